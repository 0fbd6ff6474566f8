/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Named layouts and free windows: from what the user asks for to a plan of each path. */
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_layout_table.fields[which])

#define STEP 4
#define RECT_USAGE "off, or x,y,width,height"
#define WINDOWS_USAGE "entries such as 0:0,0,360,240 with ; between them"

/* Picture in picture has a column of three quarter-size insets. Heights are in 24ths of the
 * screen, which are whole steps at both field rates. */
#define N_INSETS 3
#define INSET_LEFT 520
#define INSET_PARTS 24
#define INSET_PITCH 7

enum {
    LAYOUT,
    MAIN_CAMERA,
};

typedef enum {
    LAYOUT_FULL,
    LAYOUT_QUAD,
    LAYOUT_9,
    LAYOUT_16,
    LAYOUT_PIP,
    LAYOUT_CUSTOM,
} Layout;

static const char *const layout_names[] = {"full", "quad", "9", "16", "pip", "custom", NULL};
static const char *const mode_names[] = {"monitor", "dvr", "frame", "dvr-frame", NULL};

typedef struct {
    Layout layout;
    guint main_camera;
} Arrangement;

static Tw2824Request *request_of(TwRegs *regs, guint path)
{
    return &tw2824_work(regs)->paths[path];
}

static Tw2824Rect place_inset(const Tw2824Plan *plan, guint main_camera, guint window)
{
    const gint part = plan->screen_height / INSET_PARTS;
    const gint turn = (gint)((window + plan->n_windows - main_camera) % plan->n_windows) - 1;

    if (turn >= N_INSETS)
        return (Tw2824Rect){0};
    return (Tw2824Rect){INSET_LEFT, part * (1 + turn * INSET_PITCH), TW2824_WIDTH / 4,
                        plan->screen_height / 4};
}

/* A grid shows the page of cameras that holds the main one. */
static Tw2824Rect place_in_grid(const Tw2824Plan *plan, gint side, guint main_camera, guint window)
{
    const guint n_cells = side * side;
    const gint cell = (gint)(window % n_cells);
    const gint width = TW2824_WIDTH / side;
    const gint height = plan->screen_height / side;

    if (window / n_cells != main_camera / n_cells)
        return (Tw2824Rect){0};
    return (Tw2824Rect){cell % side * width, cell / side * height, width, height};
}

static Tw2824Rect place(const Tw2824Plan *plan, Arrangement wanted, guint window)
{
    if (wanted.layout == LAYOUT_FULL ||
        (wanted.layout == LAYOUT_PIP && window == wanted.main_camera))
        return (Tw2824Rect){0, 0, TW2824_WIDTH, plan->screen_height};
    if (wanted.layout == LAYOUT_PIP)
        return place_inset(plan, wanted.main_camera, window);
    return place_in_grid(plan, (gint)wanted.layout + 1, wanted.main_camera, window);
}

static gboolean pops_up(const Tw2824Plan *plan, Arrangement wanted, guint window)
{
    if (wanted.layout == LAYOUT_PIP)
        return window != wanted.main_camera;
    /* A live window would hide those that take turns. */
    if (wanted.layout == LAYOUT_FULL && tw2824_is_switching(plan))
        return plan->windows[window].mode == TW2824_SWITCH;
    /* Window 0 is on top by itself. */
    return wanted.layout == LAYOUT_FULL && window == wanted.main_camera && window > 0;
}

static gboolean matches(const Tw2824Plan *plan, Arrangement candidate)
{
    for (guint i = 0; i < plan->n_windows; i++) {
        const Tw2824Rect rect = place(plan, candidate, i);

        if (memcmp(&rect, &plan->windows[i].rect, sizeof rect) != 0 ||
            (candidate.layout == LAYOUT_FULL && tw2824_is_above(plan, i, candidate.main_camera)))
            return FALSE;
    }
    return TRUE;
}

static Arrangement recognise(const Tw2824Plan *plan)
{
    for (Layout layout = LAYOUT_FULL; layout < LAYOUT_CUSTOM; layout++) {
        for (guint camera = 0; camera < plan->n_windows; camera++) {
            if (matches(plan, (Arrangement){layout, camera}))
                return (Arrangement){layout, camera};
        }
    }
    return (Arrangement){LAYOUT_CUSTOM, 0};
}

static gint stretch(gint lines, gint from, gint to)
{
    return (lines * to / from + STEP / 2) / STEP * STEP;
}

/* Carries a rectangle to a screen of another height. Those of one size stay of one size. */
static Tw2824Rect carry(Tw2824Rect rect, gint from, gint to)
{
    if (from == to || !rect.width)
        return rect;
    rect.height = CLAMP(stretch(rect.height, from, to), STEP, to);
    rect.y = MIN(stretch(rect.y, from, to), to - rect.height);
    return rect;
}

static void place_given(TwRegs *regs, Tw2824Plan *plan, Tw2824Window *windows)
{
    const Tw2824Request *request = request_of(regs, plan->path);
    gint *given_on = &tw2824_state(regs)->memory.window_height[plan->path];

    if (!request->given_windows && !request->given_dummies)
        return;
    if (!tw2824_work(regs)->is_replay || !*given_on)
        *given_on = plan->screen_height;
    for (guint i = 0; i < TW_CHIP_CHANNELS; i++) {
        if (request->given_windows & 1U << i)
            windows[i].rect = carry(request->windows[i], *given_on, plan->screen_height);
        if (request->given_dummies & 1U << i)
            windows[i].dummy = carry(request->dummies[i], *given_on, plan->screen_height);
    }
}

static void apply_request(TwRegs *regs, Tw2824Plan *plan, Arrangement wanted)
{
    const Tw2824Request *request = request_of(regs, plan->path);
    const TwAt at = {.path = plan->path};
    const guint first = tw_regs_get_channel_number(regs, 0);
    const gboolean restacks = wanted.layout == LAYOUT_FULL &&
                              request_of(tw2824_master(regs), plan->path)->has_other_turns;

    /* The window that is on top now is there for the queue's sake. */
    if (restacks)
        wanted.main_camera = 0;
    if (request->has_mode)
        plan->mode = request->mode;
    if (request->has_layout)
        wanted.layout = request->layout;
    if (tw_regs_is_given(regs, FIELD(MAIN_CAMERA), at))
        wanted.main_camera = tw_regs_option(regs, FIELD(MAIN_CAMERA), at);

    const gboolean arranges = (request->has_layout || request->has_main_camera || restacks) &&
                              wanted.layout != LAYOUT_CUSTOM;
    for (guint i = 0; arranges && i < TW_CHIP_CHANNELS; i++) {
        plan->windows[first + i].rect = place(plan, wanted, first + i);
        if (!(request->given_pop_ups & 1U << i))
            plan->windows[first + i].pops_up = pops_up(plan, wanted, first + i);
    }
    place_given(regs, plan, plan->windows + first);
}

gboolean tw2824_lay_out(TwRegs *master, Tw2824Plan plans[TW2824_N_PATHS], GError **error)
{
    const gint height = tw2824_get_screen_height(master);

    for (Tw2824Plan *plan = plans; plan < plans + TW2824_N_PATHS; plan++) {
        const Arrangement present = recognise(plan);

        for (guint i = 0; i < plan->n_windows; i++) {
            plan->windows[i].rect = carry(plan->windows[i].rect, plan->screen_height, height);
            plan->windows[i].dummy = carry(plan->windows[i].dummy, plan->screen_height, height);
        }
        plan->screen_height = height;
        for (guint position = 0; position < tw_regs_get_n_chips(master); position++)
            apply_request(tw_regs_get_peer(master, position), plan, present);
    }
    return tw2824_write_plans(master, plans, error);
}

static gboolean set_layout(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = request_of(regs, at.path);

    if (value->number != LAYOUT_CUSTOM) {
        request->has_layout = TRUE;
        request->layout = value->number;
        request->given_windows = 0;
    }
    return TRUE;
}

void tw2824_start_layout(TwRegs *regs)
{
    for (guint path = 0; path < TW2824_N_PATHS; path++)
        set_layout(regs, TW_AT(.path = path), &(TwValue){LAYOUT_QUAD}, NULL);
}

static Arrangement read_arrangement(TwRegs *regs, TwAt at)
{
    Tw2824Plan plan;

    tw2824_read_plan(regs, at.path, &plan);
    return recognise(&plan);
}

static char *get_layout(TwRegs *regs, TwAt at)
{
    return g_strdup(layout_names[read_arrangement(regs, at).layout]);
}

static gboolean check_window_number(TwRegs *regs, const char *name, gint number, GError **error)
{
    return (number >= 0 && number < (gint)tw2824_count_cameras(regs)) ||
           tw_fail(error, TW_ERROR_INVALID, "%s cannot name %d; this board has 0 to %u", name,
                   number, tw2824_count_cameras(regs) - 1);
}

static gboolean set_main_camera(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    request_of(regs, at.path)->has_main_camera = TRUE;
    return check_window_number(regs, "main-camera", value->number, error);
}

static char *get_main_camera(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%u", read_arrangement(regs, at).main_camera);
}

static gboolean parse_window(const char *name, const char *text, Tw2824Rect *rect, GError **error)
{
    *rect = (Tw2824Rect){0};
    return tw2824_is_off(text) ||
           tw2824_parse_rect(name, RECT_USAGE, text, STEP, rect, NULL, error);
}

static gboolean set_window(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = request_of(regs, at.path);

    request->given_windows |= 1U << at.channel;
    return parse_window("window", value->text, &request->windows[at.channel], error);
}

static gboolean set_dummy(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = request_of(regs, at.path);

    request->given_dummies |= 1U << at.channel;
    return parse_window("dummy-window", value->text, &request->dummies[at.channel], error);
}

static Tw2824Window read_window(TwRegs *regs, TwAt at)
{
    Tw2824Plan plan;

    tw2824_read_plan(regs, at.path, &plan);
    return plan.windows[tw_regs_get_channel_number(regs, at.channel)];
}

static char *get_window(TwRegs *regs, TwAt at)
{
    const Tw2824Window window = read_window(regs, at);

    return tw2824_format_rect(&window.rect);
}

static char *get_dummy(TwRegs *regs, TwAt at)
{
    const Tw2824Window window = read_window(regs, at);

    return tw2824_format_rect(&window.dummy);
}

static gboolean parse_entry(TwRegs *regs, char *entry, Tw2824Rect rects[TW_MAX_CHANNELS],
                            GError **error)
{
    char *colon = strchr(entry, ':');
    gint number;

    if (!colon)
        return tw2824_refuse_word("windows", WINDOWS_USAGE, entry, error);
    *colon = '\0';
    if (!tw2824_parse_list("A number in windows", "a window's number", entry, 1, &number, NULL,
                           error) ||
        !check_window_number(regs, "windows", number, error))
        return FALSE;
    if (rects[number].width)
        return tw_fail(error, TW_ERROR_INVALID, "windows lists %d twice", number);
    return parse_window("An entry of windows", colon + 1, &rects[number], error);
}

static gboolean set_windows(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = request_of(regs, at.path);
    g_auto(GStrv) entries =
        g_strsplit_set(tw2824_is_off(value->text) ? "" : value->text, ";\n", -1);
    Tw2824Rect rects[TW_MAX_CHANNELS] = {0};

    for (char **entry = entries; *entry; entry++) {
        if (*g_strstrip(*entry) && !parse_entry(regs, *entry, rects, error))
            return FALSE;
    }
    memcpy(request->windows, rects + tw_regs_get_channel_number(regs, 0), sizeof request->windows);
    request->given_windows = (1U << TW_CHIP_CHANNELS) - 1;
    return TRUE;
}

static char *get_windows(TwRegs *regs, TwAt at)
{
    GString *list = g_string_new(NULL);
    Tw2824Plan plan;

    tw2824_read_plan(regs, at.path, &plan);
    for (guint i = 0; i < plan.n_windows; i++) {
        g_autofree char *rect = tw2824_format_rect(&plan.windows[i].rect);

        if (plan.windows[i].rect.width)
            g_string_append_printf(list, "%s%u:%s", list->len ? ";" : "", i, rect);
    }
    return g_string_free(list, FALSE);
}

static gboolean set_display_mode(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    request_of(regs, at.path)->has_mode = TRUE;
    request_of(regs, at.path)->mode = value->number;
    return TRUE;
}

static char *get_display_mode(TwRegs *regs, TwAt at)
{
    Tw2824Plan plan;

    tw2824_read_plan(regs, at.path, &plan);
    return g_strdup(mode_names[plan.mode]);
}

#define WINDOW_TEXT (TW_CONTROL_PER_CHANNEL | TW_CONTROL_PER_PATH | TW_FIELD_TEXT)

/* clang-format off */
static const TwField fields[] = {
    [LAYOUT] = {"layout", .initial = LAYOUT_QUAD, .flags = TW_CONTROL_PER_PATH,
     .choices = layout_names, .set = set_layout, .get = get_layout,
     .description = "Places every window and fits the scalers; custom leaves them where they are"},
    [MAIN_CAMERA] = {"main-camera", .maximum = TW_MAX_CHANNELS - 1, .flags = TW_CONTROL_PER_PATH,
     .set = set_main_camera, .get = get_main_camera,
     .description = "The window that full and pip show large, and whose page a grid shows"},
    {"windows", .flags = TW_CONTROL_PER_PATH | TW_FIELD_TEXT | TW_FIELD_NOT_SAVED,
     .set = set_windows, .get = get_windows,
     .description = "Every window that shows, as NUMBER:x,y,width,height with ; between them"},
    {"window", .flags = WINDOW_TEXT, .set = set_window, .get = get_window,
     .description = "The window's x,y,width,height in frame pixels and steps of 4, or off"},
    {"dummy-window", .flags = WINDOW_TEXT, .initial_text = "off", .set = set_dummy,
     .get = get_dummy,
     .description = "A second place for the window's source, as x,y,width,height, or off"},
    {"display-mode", .flags = TW_CONTROL_PER_PATH, .choices = mode_names, .set = set_display_mode,
     .get = get_display_mode,
     .description = "Whether windows are composed for a monitor or sent one after another for a "
                    "recorder, and whether a field or a frame holds them"},
};
/* clang-format on */

const TwTable tw2824_layout_table = TW_TABLE(fields);
