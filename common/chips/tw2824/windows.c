/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Between rectangles and the TW2824's registers: display modes, windows, scalers and zoom. */
#include "chips/tw2804/scaler.h"
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_window_table.fields[which])

/* A step of a window's edge in frame pixels, across and down alike. */
#define STEP 4
/* In the DVR modes only the top two bits of the left and top edges count: they pick a cell. */
#define CELL_SHIFT 6
#define MAX_DIVISION 4
/* The recommended ratio for a third. The formula gives 0x5555, which leaves nothing to spare. */
#define THIRD 0x55ff
#define SOURCE_PLAYBACK 4

#define FIRST_WINDOW_REG 0x110
#define N_WINDOW_REGS 28
#define FIRST_RATIO_REG 0x18
#define N_RATIO_REGS 8

enum {
    SOURCE,
    MODE,
    POP_UP,
    UPDATES_DUMMY,
    ZOOM,
    ZOOM_POSITION,
    ZOOM_LEFT,
    ZOOM_TOP,
    DISPLAY_MODE,
    COLUMNS,
    ROWS,
    SHOWN,
    DUMMY_SHOWN,
    EDGES,
    DUMMY_EDGES,
};

enum {
    LEFT,
    RIGHT,
    TOP,
    BOTTOM,
    N_EDGES,
};

static const char path_letters[] = "xy";

void tw2824_start_windows(TwRegs *regs)
{
    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++)
            tw_regs_set(regs, FIELD(SOURCE), TW_AT(channel, path), (gint)channel);
    }
}

void tw2824_resolve_windows(TwRegs *regs)
{
    Tw2824Work *work = tw2824_work(regs);

    if (tw2824_is_touched(regs, &tw2824_window_table) ||
        tw2824_is_touched(regs, &tw2824_layout_table))
        work->parts |= TW2824_WINDOWS;
    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
            if (tw_regs_is_changed(regs, FIELD(POP_UP), TW_AT(channel, path)))
                work->paths[path].given_pop_ups |= 1U << channel;
        }
    }
}

Tw2824WindowMode tw2824_get_window_mode(TwRegs *regs, TwAt at)
{
    const gint mode = tw_regs_get(regs, FIELD(MODE), at);

    return MIN(mode, TW2824_SWITCH);
}

void tw2824_set_window_mode(TwRegs *regs, TwAt at, Tw2824WindowMode mode)
{
    if (tw2824_get_window_mode(regs, at) == mode)
        return;
    tw_regs_set(regs, FIELD(MODE), at, mode);
    tw2824_work(regs)->parts |= TW2824_WINDOWS;
    tw2824_work(tw2824_master(regs))->paths[at.path].has_other_turns = TRUE;
}

static Tw2824Rect read_rect(TwRegs *regs, const Tw2824Plan *plan, guint which, TwAt at)
{
    gint edges[N_EDGES];

    for (at.index = 0; at.index < N_EDGES; at.index++)
        edges[at.index] = tw_regs_get(regs, FIELD(which), at);
    if (!(plan->mode & TW2824_DVR)) {
        if (edges[RIGHT] <= edges[LEFT] || edges[BOTTOM] <= edges[TOP])
            return (Tw2824Rect){0};
        return (Tw2824Rect){edges[LEFT] * STEP, edges[TOP] * STEP,
                            (edges[RIGHT] - edges[LEFT]) * STEP,
                            (edges[BOTTOM] - edges[TOP]) * STEP};
    }

    const gint columns = tw_regs_get(regs, FIELD(COLUMNS), TW_AT(.path = at.path)) + 1;
    const gint rows = tw_regs_get(regs, FIELD(ROWS), TW_AT(.path = at.path)) + 1;
    const gint column = edges[LEFT] >> CELL_SHIFT;
    const gint row = edges[TOP] >> CELL_SHIFT;
    const gint width = TW2824_WIDTH / columns;
    const gint height = plan->screen_height / rows;

    if (column >= columns || row >= rows)
        return (Tw2824Rect){0};
    return (Tw2824Rect){column * width, row * height, width, height};
}

static Tw2824Window read_window(TwRegs *regs, const Tw2824Plan *plan, TwAt at)
{
    const gint source = tw_regs_get(regs, FIELD(SOURCE), at);
    Tw2824Window window = {
        .camera = source < SOURCE_PLAYBACK ? (gint)tw_regs_get_channel_number(regs, source)
                                           : TW2824_PLAYBACK,
        .mode = tw2824_get_window_mode(regs, at),
        .pops_up = tw_regs_get(regs, FIELD(POP_UP), at),
        .updates_dummy = tw_regs_get(regs, FIELD(UPDATES_DUMMY), at),
    };

    if (tw_regs_get(regs, FIELD(SHOWN), at))
        window.rect = read_rect(regs, plan, EDGES, at);
    if (tw_regs_get(regs, FIELD(DUMMY_SHOWN), at))
        window.dummy = read_rect(regs, plan, DUMMY_EDGES, at);
    return window;
}

void tw2824_read_plan(TwRegs *regs, guint path, Tw2824Plan *plan)
{
    /* A chip that has just been reset knows less about the cascade than the others do. */
    TwRegs *witness = tw2824_master(regs);

    if (tw2824_is_fresh(witness))
        witness = tw_regs_get_peer(regs, tw_regs_get_n_chips(regs) - 1);
    *plan = (Tw2824Plan){
        .path = path,
        .screen_height = tw2824_get_screen_height(witness),
        .mode = tw_regs_get(witness, FIELD(DISPLAY_MODE), TW_AT(.path = path)),
        .is_zoomed = tw_regs_get(witness, FIELD(ZOOM), TW_AT(.path = path)),
        .n_windows = tw2824_count_cameras(regs),
    };
    for (guint i = 0; i < plan->n_windows; i++) {
        TwRegs *chip = tw_regs_get_peer(regs, i / TW_CHIP_CHANNELS);

        if (!tw2824_is_fresh(chip))
            tw_regs_fetch(chip, FIRST_WINDOW_REG + path * TW2824_PATH_SIZE, N_WINDOW_REGS);
        plan->windows[i] = read_window(chip, plan, TW_AT(i % TW_CHIP_CHANNELS, path));
    }
}

gboolean tw2824_is_switching(const Tw2824Plan *plan)
{
    for (guint i = 0; i < plan->n_windows; i++) {
        if (plan->windows[i].mode == TW2824_SWITCH)
            return TRUE;
    }
    return FALSE;
}

gboolean tw2824_is_above(const Tw2824Plan *plan, guint window, guint other)
{
    if (plan->windows[window].pops_up != plan->windows[other].pops_up)
        return plan->windows[window].pops_up;
    return window < other;
}

static gboolean have_same_size(const Tw2824Rect *a, const Tw2824Rect *b)
{
    return a->width == b->width && a->height == b->height;
}

/* In the DVR modes, the window whose size all must have. */
static const Tw2824Rect *find_cell(const Tw2824Plan *plan)
{
    for (guint i = 0; i < plan->n_windows; i++) {
        if (plan->windows[i].rect.width)
            return &plan->windows[i].rect;
    }
    return NULL;
}

static gboolean is_cell(const Tw2824Plan *plan, const Tw2824Rect *rect)
{
    const Tw2824Rect *cell = find_cell(plan);

    return cell && have_same_size(rect, cell) && TW2824_WIDTH % rect->width == 0 &&
           plan->screen_height % rect->height == 0 && TW2824_WIDTH / rect->width <= MAX_DIVISION &&
           plan->screen_height / rect->height <= MAX_DIVISION && rect->x % rect->width == 0 &&
           rect->y % rect->height == 0;
}

static gboolean check_rect(const Tw2824Plan *plan, const char *kind, guint number,
                           const Tw2824Rect *rect, GError **error)
{
    g_autofree char *name =
        g_strdup_printf("%s %u of path %c", kind, number, path_letters[plan->path]);

    if (!rect->width)
        return TRUE;
    if (!tw2824_check_on_screen(name, rect, plan->screen_height, error))
        return FALSE;
    if (plan->mode & TW2824_FRAME && rect->height > plan->screen_height / 2) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s is %d lines high, but in the frame display modes a window has at most "
                       "%d; use a layout such as quad",
                       name, rect->height, plan->screen_height / 2);
    }
    if (plan->mode & TW2824_DVR && !is_cell(plan, rect)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s is not a cell of the grid; in the DVR display modes all windows are "
                       "cells of one grid of 1 to %d columns and rows",
                       name, MAX_DIVISION);
    }
    return TRUE;
}

static gboolean check_window(const Tw2824Plan *plan, guint number, GError **error)
{
    const Tw2824Window *window = &plan->windows[number];

    if (!check_rect(plan, "Window", number, &window->rect, error) ||
        !check_rect(plan, "Dummy window", number, &window->dummy, error))
        return FALSE;
    if (window->camera == TW2824_PLAYBACK && number < plan->n_windows - TW_CHIP_CHANNELS) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Window %u cannot show the playback input; in a cascade only the last chip "
                       "has one, for windows %u to %u",
                       number, plan->n_windows - TW_CHIP_CHANNELS, plan->n_windows - 1);
    }
    if (window->mode != TW2824_SWITCH || !window->rect.width)
        return TRUE;
    if (window->dummy.width) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Window %u cannot have a dummy-window in switch mode; use live or strobe",
                       number);
    }
    for (guint other = 0; other < number; other++) {
        const Tw2824Window *first = &plan->windows[other];

        if (first->mode == TW2824_SWITCH && first->rect.width &&
            !have_same_size(&first->rect, &window->rect)) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "Windows %u and %u of path %c are in switch mode, so they must have one "
                           "size; change the layout or the queue",
                           other, number, path_letters[plan->path]);
        }
    }
    return TRUE;
}

static gboolean check_zoom(TwRegs *master, const Tw2824Plan *plan, GError **error)
{
    const TwAt at = {.path = plan->path};

    if (plan->mode != TW2824_MONITOR && tw_regs_get(master, FIELD(ZOOM), at)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Path %c cannot zoom in this display-mode; zoom needs monitor",
                       path_letters[plan->path]);
    }
    if (!tw2824_work(master)->is_strict || !tw2824_work(master)->paths[plan->path].moves_zoom)
        return TRUE;

    const Tw2824Rect area = {tw_regs_get(master, FIELD(ZOOM_LEFT), at) * STEP,
                             tw_regs_get(master, FIELD(ZOOM_TOP), at) * STEP, TW2824_WIDTH / 2,
                             plan->screen_height / 2};
    return tw2824_check_on_screen("The zoomed area", &area, plan->screen_height, error);
}

static void encode(const Tw2824Plan *plan, const Tw2824Rect *rect, gint edges[N_EDGES])
{
    const gboolean is_dvr = plan->mode & TW2824_DVR;

    edges[LEFT] = is_dvr ? rect->x / rect->width << CELL_SHIFT : rect->x / STEP;
    edges[TOP] = is_dvr ? rect->y / rect->height << CELL_SHIFT : rect->y / STEP;
    edges[RIGHT] = (rect->x + rect->width) / STEP;
    edges[BOTTOM] = (rect->y + rect->height) / STEP;
}

static gboolean check_shared_dummy(const Tw2824Plan plans[TW2824_N_PATHS], guint number,
                                   GError **error)
{
    gint edges[TW2824_N_PATHS][N_EDGES];

    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        if (!plans[path].windows[number].dummy.width)
            return TRUE;
        encode(&plans[path], &plans[path].windows[number].dummy, edges[path]);
    }
    return memcmp(edges[0], edges[1], sizeof edges[0]) == 0 ||
           tw_fail(error, TW_ERROR_INVALID,
                   "Both paths share the place of dummy window %u; give them the same one, or "
                   "switch one off",
                   number);
}

static void write_rect(TwRegs *regs, const Tw2824Plan *plan, guint shown, guint which, TwAt at,
                       const Tw2824Rect *rect)
{
    gint edges[N_EDGES];

    tw_regs_update(regs, FIELD(shown), at, rect->width != 0);
    if (!rect->width)
        return;
    encode(plan, rect, edges);
    for (at.index = 0; at.index < N_EDGES; at.index++)
        tw_regs_update(regs, FIELD(which), at, edges[at.index]);
}

/* The rectangle that the window's source is written into. */
static const Tw2824Rect *get_target(const Tw2824Window *window)
{
    const gboolean is_dummy = window->updates_dummy && window->rect.width && window->dummy.width;

    return is_dummy ? &window->dummy : &window->rect;
}

static gint ratio_for(gint size, gint cropped)
{
    return size * 3 == cropped ? THIRD : tw_scaler_ratio_for(size, cropped);
}

static gboolean fit_scaler(TwRegs *regs, const Tw2824Plan *plan, guint camera, GError **error)
{
    const TwAt at = {camera % TW_CHIP_CHANNELS, plan->path};
    const Tw2824Rect *target = NULL;

    for (guint i = 0; i < plan->n_windows; i++) {
        const Tw2824Rect *rect = get_target(&plan->windows[i]);

        if (plan->windows[i].camera != (gint)camera || !rect->width)
            continue;
        if (target && !have_same_size(target, rect)) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "Camera %u has one scaler on path %c, so its windows there must have "
                           "one size; change a source or a window",
                           camera, path_letters[plan->path]);
        }
        target = rect;
    }
    tw_regs_fetch(regs, at.channel * TW_SCALER_BANK_SIZE + FIRST_RATIO_REG, N_RATIO_REGS);

    const TwScale present = tw_scaler_get_ratios(regs, at);
    TwScale ratios = present;
    if (target) {
        const TwCrop crop = tw_scaler_get_crop(regs, at);
        /* The frame modes spread one field over the lines of both. */
        const gint lines = plan->mode & TW2824_FRAME ? target->height : target->height / 2;

        ratios = (TwScale){ratio_for(target->width, crop.width), ratio_for(lines, crop.height)};
    }
    if (ratios.horizontal != present.horizontal || ratios.vertical != present.vertical ||
        tw2824_work(regs)->paths[plan->path].stale_scalers & 1U << at.channel)
        tw_scaler_set_ratios(regs, at, ratios);
    return TRUE;
}

static void write_mode(TwRegs *regs, const Tw2824Plan *plan)
{
    const TwAt at = {.path = plan->path};
    const Tw2824Rect *cell = plan->mode & TW2824_DVR ? find_cell(plan) : NULL;
    const gint fewest_rows = plan->mode == (TW2824_DVR | TW2824_FRAME) ? 2 : 1;

    tw_regs_update(regs, FIELD(DISPLAY_MODE), at, plan->mode);
    tw_regs_update(regs, FIELD(COLUMNS), at, cell ? TW2824_WIDTH / cell->width - 1 : 0);
    tw_regs_update(regs, FIELD(ROWS), at,
                   (cell ? plan->screen_height / cell->height : fewest_rows) - 1);
}

static gboolean write_plan(TwRegs *master, const Tw2824Plan *plan, GError **error)
{
    for (guint i = 0; i < plan->n_windows; i++) {
        TwRegs *regs = tw_regs_get_peer(master, i / TW_CHIP_CHANNELS);
        const TwAt at = {i % TW_CHIP_CHANNELS, plan->path};

        write_mode(regs, plan);
        write_rect(regs, plan, SHOWN, EDGES, at, &plan->windows[i].rect);
        write_rect(regs, plan, DUMMY_SHOWN, DUMMY_EDGES, at, &plan->windows[i].dummy);
        tw_regs_update(regs, FIELD(POP_UP), at, plan->windows[i].pops_up);
        if (!fit_scaler(regs, plan, i, error))
            return FALSE;
    }
    return TRUE;
}

gboolean tw2824_write_plans(TwRegs *master, const Tw2824Plan plans[TW2824_N_PATHS], GError **error)
{
    for (guint i = 0; i < plans[0].n_windows; i++) {
        if (!check_window(&plans[0], i, error) || !check_window(&plans[1], i, error) ||
            !check_shared_dummy(plans, i, error))
            return FALSE;
    }
    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        if (!check_zoom(master, &plans[path], error) || !write_plan(master, &plans[path], error))
            return FALSE;
    }
    return TRUE;
}

static gboolean set_zoom_position(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    gint point[2];

    if (!tw2824_parse_point("zoom-position", value->text, STEP, point, error))
        return FALSE;
    if (point[0] < 0 || point[0] > TW2824_WIDTH / 2 || point[1] < 0 ||
        point[1] > TW2824_HEIGHT_50HZ / 2) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "zoom-position cannot be '%s'; it is from 0,0 to %d,%d (%d at 50 Hz)",
                       value->text, TW2824_WIDTH / 2, TW2824_HEIGHT_60HZ / 2,
                       TW2824_HEIGHT_50HZ / 2);
    }
    tw_regs_set(regs, FIELD(ZOOM_LEFT), at, point[0] / STEP);
    tw_regs_set(regs, FIELD(ZOOM_TOP), at, point[1] / STEP);
    tw2824_work(regs)->paths[at.path].moves_zoom = TRUE;
    return TRUE;
}

static char *get_zoom_position(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%d,%d", tw_regs_get(regs, FIELD(ZOOM_LEFT), at) * STEP,
                           tw_regs_get(regs, FIELD(ZOOM_TOP), at) * STEP);
}

/* clang-format off */
static const TwField fields[] = {
    [SOURCE] = {"source", {TW2824_WINDOW_BITS(0x110, 2, 0)}, 0,
     "What the window shows: a camera of its chip, at first its own, or the playback input",
     TW_CHOICES("0", "1", "2", "3", "playback", "playback", "playback", "playback")},
    [MODE] = {"mode", {TW2824_WINDOW_BITS(0x110, 4, 3)}, 0,
     "When the window gets a new picture: always, on a strobe, or in its turn in the queue",
     TW_CHOICES("live", "strobe", "switch", "switch")},
    [POP_UP] = {"pop-up", {TW2824_WINDOW_BITS(0x111, 3, 3)}, 0,
     "The window lies over those that do not pop up; a layout sets it"},
    [UPDATES_DUMMY] = {"dummy-update", {TW2824_WINDOW_BITS(0x110, 5, 5)}, 0,
     "New pictures go to the dummy window, and the window keeps its last one"},
    [ZOOM] = {"zoom", {TW2824_PATH_BITS(0x10c, 7, 7)}, 0,
     "Show a quarter of the screen at twice the size"},
    [ZOOM_POSITION] = {"zoom-position", .flags = TW_CONTROL_PER_PATH | TW_FIELD_TEXT,
     .initial_text = "0,0", .set = set_zoom_position, .get = get_zoom_position,
     .description = "x,y of that quarter's top left corner"},
    [ZOOM_LEFT] = {NULL, {TW2824_PATH_BITS(0x10d, 7, 0)}},
    [ZOOM_TOP] = {NULL, {TW2824_PATH_BITS(0x10e, 7, 0)}},
    [DISPLAY_MODE] = {NULL, {TW2824_PATH_BITS(0x101, 4, 4), TW2824_PATH_BITS(0x101, 6, 6)}},
    [COLUMNS] = {NULL, {TW2824_PATH_BITS(0x101, 3, 2)}},
    [ROWS] = {NULL, {TW2824_PATH_BITS(0x101, 1, 0)}},
    [SHOWN] = {NULL, {TW2824_WINDOW_BITS(0x110, 7, 7)}},
    [DUMMY_SHOWN] = {NULL, {TW2824_WINDOW_BITS(0x110, 6, 6)}},
    [EDGES] = {NULL, {TW_BITS(0x113, 7, 0, TW_REGS(7), TW_REGS(TW2824_PATH_SIZE), TW_REGS(1))},
     .count = N_EDGES},
    [DUMMY_EDGES] = {NULL, {TW_BITS(0x160, 7, 0, TW_REGS(N_EDGES), 0, TW_REGS(1))},
     .count = N_EDGES},
};
/* clang-format on */

const TwTable tw2824_window_table = TW_TABLE(fields);
