/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the TW2824 writes on the screen: text, titles, a clock and bitmaps. */
#include "chips/tw2824/page.h"
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_text_table.fields[which])

#define N_LABELS 8
#define N_BITMAPS 4
/* For each chip, so that the cost on the bus does not grow with a cascade. */
#define POLLS_PER_PLAN 10

/* Each of the first three is followed by its position and its style. */
enum {
    TEXT,
    TEXT_POSITION,
    TEXT_STYLE,
    TITLE,
    TITLE_POSITION,
    TITLE_STYLE,
    CLOCK,
    CLOCK_POSITION,
    CLOCK_STYLE,
    TITLES,
    CLOCK_TIME,
    LABELS,
    BITMAPS,
    FONT,
};

typedef enum {
    TITLES_GIVEN,
    TITLES_ALL,
    TITLES_OFF,
} Titles;

/* One path while it is composed. */
typedef struct {
    TwRegs *master;
    guint path;
    Tw2824Screen *screen;
    Tw2824Page *page;
    gboolean is_strict;
    gboolean checks_all;
} Drawing;

/*
 * Text that a change of cameras has pushed off the screen must not make later changes fail. So
 * an item is checked when it, or the size of the screen or of the cells, is what the user changes.
 */
static gboolean must_fit(const Drawing *drawing, TwRegs *regs, guint which, TwAt at)
{
    at.path = drawing->path;
    return drawing->is_strict &&
           (drawing->checks_all || tw_regs_is_changed(regs, FIELD(which), at));
}

static const char *option(const Drawing *drawing, guint which)
{
    return tw_regs_option_text(drawing->master, FIELD(which), TW_AT(.path = drawing->path));
}

static gboolean read_item(const Drawing *drawing, guint which, Tw2824Item *item, GError **error)
{
    item->name = FIELD(which)->name;
    item->must_fit = must_fit(drawing, drawing->master, which, TW_AT(0)) ||
                     must_fit(drawing, drawing->master, which + 1, TW_AT(0));
    return tw2824_parse_position(FIELD(which + 1)->name, option(drawing, which + 1),
                                 &item->position, error) &&
           tw2824_page_parse_style(drawing->page, FIELD(which + 2)->name,
                                   option(drawing, which + 2), &item->style, error);
}

/* Parses "POSITION[,STYLE]:", and returns what follows it. */
static const char *parse_prefix(const Drawing *drawing, const char *text, Tw2824Item *item,
                                GError **error)
{
    const char *colon = strchr(text, ':');

    if (!colon) {
        tw_fail(error, TW_ERROR_INVALID,
                "%s takes off, or a position, any styles, a colon and its content, such as "
                "'2,5,yellow:...' or 'top-right:...'",
                item->name);
        return NULL;
    }

    g_autofree char *prefix = g_strchug(g_strndup(text, colon - text));
    char *style = prefix + strcspn(prefix, ",");

    /* A position in numbers has a comma of its own. */
    if (*style && !g_ascii_isalpha(*prefix))
        style += 1 + strcspn(style + 1, ",");
    if (*style)
        *style++ = '\0';
    if (!tw2824_parse_position(item->name, prefix, &item->position, error) ||
        !tw2824_page_parse_style(drawing->page, item->name, style, &item->style, error))
        return NULL;
    return colon + 1;
}

static gboolean draw_numbered(const Drawing *drawing, guint which, GError **error)
{
    for (guint index = 0; index < FIELD(which)->count; index++) {
        const char *text =
            tw_regs_option_text(drawing->master, FIELD(which), TW_AT(0, drawing->path, index));

        if (tw2824_is_off(text))
            continue;

        g_autofree char *name =
            g_strdup_printf("%s-%u", which == LABELS ? "text" : "bitmap", index);
        Tw2824Item item = {name, must_fit(drawing, drawing->master, which, TW_AT(.index = index))};
        const char *content = parse_prefix(drawing, text, &item, error);
        if (!content ||
            !(which == LABELS ? tw2824_page_draw_text(drawing->page, &item, content, FALSE, error)
                              : tw2824_page_draw_bitmap(drawing->page, &item, content, error)))
            return FALSE;
    }
    return TRUE;
}

static const char *given_title(const Drawing *drawing, guint camera)
{
    return tw_regs_option_text(tw_regs_get_peer(drawing->master, camera / TW_CHIP_CHANNELS),
                               FIELD(TITLE), TW_AT(camera % TW_CHIP_CHANNELS, drawing->path));
}

static Titles get_titles(const Drawing *drawing)
{
    return tw_regs_option(drawing->master, FIELD(TITLES), TW_AT(.path = drawing->path));
}

static gboolean has_titles(const Drawing *drawing)
{
    for (guint camera = 0; camera < tw2824_count_cameras(drawing->master); camera++) {
        if (given_title(drawing, camera))
            return TRUE;
    }
    return get_titles(drawing) != TITLES_GIVEN;
}

/* A window that shows the playback input has its own channel's title. */
static guint find_namesake(const Drawing *drawing, guint window)
{
    const gint camera = drawing->screen->plan.windows[window].camera;

    return camera == TW2824_PLAYBACK ? window : (guint)camera;
}

/* Returns NULL if we have nothing to say about the window. */
static char *title_of(const Drawing *drawing, guint window)
{
    const gint camera = drawing->screen->plan.windows[window].camera;
    const char *given = given_title(drawing, find_namesake(drawing, window));

    if (get_titles(drawing) == TITLES_OFF)
        return g_strdup("");
    if (given || get_titles(drawing) != TITLES_ALL)
        return g_strdup(given);
    return camera == TW2824_PLAYBACK ? g_strdup("PLAYBACK") : g_strdup_printf("CAM %d", camera);
}

static gboolean draw_titles(const Drawing *drawing, GError **error)
{
    Tw2824Screen *screen = drawing->screen;
    Tw2824Item item;

    if (!read_item(drawing, TITLE, &item, error))
        return FALSE;
    if (!has_titles(drawing))
        return TRUE;
    if (!screen->has_plan)
        tw2824_read_plan(drawing->master, drawing->path, &screen->plan);
    screen->has_plan = TRUE;

    for (guint window = 0; window < screen->plan.n_windows; window++) {
        g_autofree char *title = title_of(drawing, window);
        const guint channel = find_namesake(drawing, window);

        item.must_fit =
            must_fit(drawing, tw_regs_get_peer(drawing->master, channel / TW_CHIP_CHANNELS), TITLE,
                     TW_AT(channel % TW_CHIP_CHANNELS));
        if (title &&
            !tw2824_page_draw_title(drawing->page, &item, title, &screen->plan, window, error))
            return FALSE;
    }
    return TRUE;
}

static GDateTime *parse_time(const char *text, GError **error)
{
    if (!*text || g_ascii_strcasecmp(text, "now") == 0)
        return g_date_time_new_now_local();

    g_autoptr(GTimeZone) local = g_time_zone_new_local();
    GDateTime *time = g_date_time_new_from_iso8601(text, local);
    if (!time) {
        tw_fail(error, TW_ERROR_INVALID,
                "clock-time cannot be '%s'; it takes now, or a time such as 2030-01-31T23:59:00",
                text);
    }
    return time;
}

static gboolean draw_clock(const Drawing *drawing, GError **error)
{
    g_autofree char *format = g_utf8_make_valid(option(drawing, CLOCK), -1);
    g_autoptr(GDateTime) time = parse_time(option(drawing, CLOCK_TIME), error);
    Tw2824Item item;

    if (!time || !read_item(drawing, CLOCK, &item, error))
        return FALSE;
    if (tw2824_is_off(format))
        return TRUE;

    /* Without a conversion it would never change: most likely the user wrote "true". */
    g_autofree char *text = strchr(format, '%') ? g_date_time_format(time, format) : NULL;
    if (!text) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "clock cannot be '%s'; it takes off, or a format such as %%F %%H:%%M:%%S",
                       format);
    }
    return tw2824_page_draw_text(drawing->page, &item, text, FALSE, error);
}

static gboolean draw_message(const Drawing *drawing, GError **error)
{
    const char *text = option(drawing, TEXT);
    Tw2824Item item;

    return read_item(drawing, TEXT, &item, error) &&
           (!text || tw2824_page_draw_text(drawing->page, &item, text, TRUE, error));
}

/* Whether to start from a blank screen: cells that another process wrote cannot be moved. */
static gboolean needs_clearing(const Drawing *drawing, Tw2824Parts parts)
{
    if (tw2824_is_fresh(drawing->master) ||
        tw2824_work(drawing->master)->paths[drawing->path].clears_text)
        return TRUE;
    if (drawing->screen->is_ours)
        return FALSE;
    return tw2824_work(drawing->master)->paths[drawing->path].moves_cells ||
           (parts & TW2824_WINDOWS && has_titles(drawing));
}

static gboolean compose(Drawing *drawing, Tw2824Parts parts, Tw2824Image *image, GError **error)
{
    Tw2824Screen *screen = drawing->screen;

    if (parts & TW2824_WINDOWS)
        screen->has_plan = FALSE;
    if (parts & (TW2824_WINDOWS | TW2824_CELLS) || !screen->has_metrics)
        screen->metrics = tw2824_read_metrics(drawing->master, drawing->path);
    screen->has_metrics = TRUE;

    g_autoptr(Tw2824Page) page = tw2824_page_new(&screen->metrics, drawing->is_strict);
    drawing->page = page;
    return tw2824_page_load_font(page, option(drawing, FONT), error) &&
           draw_numbered(drawing, BITMAPS, error) && draw_titles(drawing, error) &&
           draw_numbered(drawing, LABELS, error) && draw_clock(drawing, error) &&
           draw_message(drawing, error) && tw2824_page_finish(page, image, error);
}

gboolean tw2824_update_text(TwRegs *master, Tw2824Parts parts, gboolean is_strict, GError **error)
{
    const Tw2824Work *work = tw2824_work(master);
    g_autofree Tw2824Image *images = g_new0(Tw2824Image, TW2824_N_PATHS);

    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        Drawing drawing = {
            master,
            path,
            &tw2824_state(master)->screens[path],
            .is_strict = is_strict,
            .checks_all = work->is_init || work->paths[path].moves_cells || parts & TW2824_STANDARD,
        };

        if (tw2824_is_fresh(master)) {
            /* Glyph 0 fills a cleared screen, so it must be blank at every size. */
            *drawing.screen = (Tw2824Screen){0};
            images[path].n_lines[0] = TW2824_GLYPH_LINES;
        }
        if (!compose(&drawing, parts, &images[path], error))
            return FALSE;
        if (needs_clearing(&drawing, parts))
            tw2824_clear_characters(master, path);
    }
    tw2824_write_characters(master, images);
    return TRUE;
}

void tw2824_tick(TwRegs *regs)
{
    Tw2824State *state = tw2824_state(regs);
    const gint64 second = g_get_real_time() / G_USEC_PER_SEC;
    /* Another process may move the windows, and a title must not stay on the wrong camera. */
    const gboolean rereads_windows =
        state->n_polls % (POLLS_PER_PLAN * tw_regs_get_n_chips(regs)) == 0;

    for (guint path = 0; tw_regs_get_position(regs) == 0 && path < TW2824_N_PATHS; path++) {
        if (second != state->clock_second &&
            !tw2824_is_off(tw_regs_option_text(regs, FIELD(CLOCK), TW_AT(.path = path))))
            state->work.parts |= TW2824_TEXT;
        if (rereads_windows && state->screens[path].has_plan) {
            state->screens[path].has_plan = FALSE;
            state->work.parts |= TW2824_TEXT;
        }
    }
    state->clock_second = second;
}

static gboolean set_clear(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    tw2824_work(regs)->paths[at.path].clears_text = value->number;
    return TRUE;
}

#define PATH_TEXT (TW_CONTROL_PER_PATH | TW_FIELD_TEXT)

/* clang-format off */
static const TwField fields[] = {
    [TEXT] = {"text", .flags = PATH_TEXT, .description = "Lines of text to show as they are"},
    [TEXT_POSITION] = {"text-position", .flags = PATH_TEXT, .initial_text = "center",
     .description = "column,row, where -1 is the last; or a place such as center or top-left"},
    [TEXT_STYLE] = {"text-style", .flags = PATH_TEXT, .initial_text = "plain",
     .description = "Any of solid, mix, blink and a colour, with commas between them"},
    [TITLE] = {"title", .flags = PATH_TEXT | TW_CONTROL_PER_CHANNEL,
     .description = "The camera's name, shown in its window"},
    [TITLE_POSITION] = {"title-position", .flags = PATH_TEXT, .initial_text = "top-left",
     .description = "As text-position, within each window"},
    [TITLE_STYLE] = {"title-style", .flags = PATH_TEXT, .initial_text = "plain",
     .description = "As text-style, for the titles"},
    [CLOCK] = {"clock", .flags = PATH_TEXT, .initial_text = "off",
     .description = "A strftime format such as %F %T, or off; it runs while the device is polled"},
    [CLOCK_POSITION] = {"clock-position", .flags = PATH_TEXT, .initial_text = "bottom-right",
     .description = "As text-position, for the clock"},
    [CLOCK_STYLE] = {"clock-style", .flags = PATH_TEXT, .initial_text = "plain",
     .description = "As text-style, for the clock"},
    [TITLES] = {"titles", .flags = TW_CONTROL_PER_PATH, TW_CHOICES("given", "all", "off"),
     .description = "Which cameras get a title; with all, one without a name is CAM and its number"},
    [CLOCK_TIME] = {"clock-time", .flags = PATH_TEXT, .initial_text = "now",
     .description = "What the clock shows: now, or a time in ISO 8601, as for a recording"},
    [LABELS] = {"text-#", .count = N_LABELS, .flags = PATH_TEXT, .initial_text = "off",
     .description = "More text, as POSITION[,STYLE]:TEXT, or off"},
    [BITMAPS] = {"bitmap-#", .count = N_BITMAPS, .flags = PATH_TEXT, .initial_text = "off",
     .description = "A picture, as POSITION[,STYLE]: and lines of the dots . o + # with / between "
                    "them; or off"},
    [FONT] = {"font", .flags = PATH_TEXT, .initial_text = "",
     .description = "Glyphs of your own, as CHARACTER: and lines of dots, with ; between glyphs"},
    {"clear-text", .maximum = 1, .flags = TW_CONTROL_PER_PATH | TW_CONTROL_ACTION, .set = set_clear,
     .description = "Remove the text and bitmaps that other programs have left"},
};
/* clang-format on */

const TwTable tw2824_text_table = TW_TABLE(fields);
