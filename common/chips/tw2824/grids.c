/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's four grids of cells. Each is a table, or shows the motion of its own camera. */
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_grid_table.fields[which])

#define N_GRIDS 4
#define GRID_SIZE 7
#define FIRST_GRID_REG 0x261
#define GRID(offset, high, low)                                                                    \
    TW_BITS(FIRST_GRID_REG + (offset), high, low, 0, 0, TW_REGS(GRID_SIZE))

/* In frame pixels. The registers count pairs of pixels and the lines of a field. */
#define STEP 2
#define LARGEST_CELL (255 * STEP)
#define MOST_CELLS 16
#define MOTION_COLUMNS 16
#define MOTION_CELL_WIDTH 44

#define GRID_USAGE                                                                                 \
    "off, or x,y,cell width,cell height,columns,rows and then any of fill, mix, path-y"

enum {
    MOTION_GRID,
    GRIDS,
    CURSORS,
    LINES,
    SHOWS_MOTION,
    PATH,
    MIX,
    FILL,
    CURSOR,
    X,
    Y,
    CELL_WIDTH,
    CELL_HEIGHT,
    LAST_COLUMN,
    LAST_ROW,
    CURSOR_COLUMN,
    CURSOR_ROW,
};

typedef struct {
    Tw2824Rect cell; /* the first */
    gint columns;
    gint rows;
} Cells;

static gint get(TwRegs *regs, guint which, guint index)
{
    return tw_regs_get(regs, FIELD(which), TW_AT(.index = index));
}

static void update(TwRegs *regs, guint which, guint index, gint value)
{
    tw_regs_update(regs, FIELD(which), TW_AT(.index = index), value);
}

static Cells read_cells(TwRegs *regs, guint index)
{
    return (Cells){{get(regs, X, index) * STEP, get(regs, Y, index) * STEP,
                    get(regs, CELL_WIDTH, index) * STEP, get(regs, CELL_HEIGHT, index) * STEP},
                   get(regs, LAST_COLUMN, index) + 1,
                   get(regs, LAST_ROW, index) + 1};
}

static void write_cells(TwRegs *regs, guint index, const Cells *cells)
{
    tw_regs_fetch(regs, FIRST_GRID_REG + index * GRID_SIZE, GRID_SIZE);
    update(regs, X, index, cells->cell.x / STEP);
    update(regs, Y, index, cells->cell.y / STEP);
    update(regs, CELL_WIDTH, index, cells->cell.width / STEP);
    update(regs, CELL_HEIGHT, index, cells->cell.height / STEP);
    update(regs, LAST_COLUMN, index, cells->columns - 1);
    update(regs, LAST_ROW, index, cells->rows - 1);
}

static Tw2824Rect get_extent(const Cells *cells)
{
    return (Tw2824Rect){cells->cell.x, cells->cell.y, cells->cell.width * cells->columns,
                        cells->cell.height * cells->rows};
}

static void switch_off(TwRegs *regs, guint index)
{
    static const guint flags[] = {SHOWS_MOTION, PATH, LINES, MIX, FILL};

    write_cells(regs, index, &(Cells){.columns = 1, .rows = 1});
    for (gsize i = 0; i < G_N_ELEMENTS(flags); i++)
        update(regs, flags[i], index, FALSE);
}

static gboolean parse_cells(const char *name, const char *text, Cells *cells, char ***words,
                            GError **error)
{
    gint numbers[6];

    if (!tw2824_parse_list(name, GRID_USAGE, text, G_N_ELEMENTS(numbers), numbers, words, error))
        return FALSE;
    *cells = (Cells){{numbers[0], numbers[1], numbers[2], numbers[3]}, numbers[4], numbers[5]};

    const Tw2824Rect *cell = &cells->cell;
    if (cell->x % STEP || cell->y % STEP || cell->width % STEP || cell->height % STEP ||
        MIN(cell->width, cell->height) < STEP || MAX(cell->width, cell->height) > LARGEST_CELL ||
        MIN(cells->columns, cells->rows) < 1 || MAX(cells->columns, cells->rows) > MOST_CELLS) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s cannot be '%s'; it has 1 to %d columns and rows of %d to %d pixels, and "
                       "its pixels are even numbers",
                       name, text, MOST_CELLS, STEP, LARGEST_CELL);
    }
    return TRUE;
}

static gboolean set_grid(TwRegs *chip, TwAt at, const TwValue *value, GError **error)
{
    TwRegs *regs = tw2824_master(chip);
    g_autofree char *name = g_strdup_printf("grid-%u", at.index);
    g_auto(GStrv) words = NULL;
    Cells cells;

    if (tw2824_is_off(value->text)) {
        if (!get(regs, SHOWS_MOTION, at.index))
            switch_off(regs, at.index);
        return TRUE;
    }
    if (!parse_cells(name, value->text, &cells, &words, error))
        return FALSE;

    /* The screen's height is known only when the transaction concludes. */
    const Tw2824Rect extent = get_extent(&cells);
    if (!tw2824_check_on_screen(name, &extent, TW2824_HEIGHT_50HZ, NULL))
        return tw2824_check_on_screen(name, &extent, tw2824_get_screen_height(regs), error);

    switch_off(regs, at.index);
    write_cells(regs, at.index, &cells);
    update(regs, LINES, at.index, TRUE);
    for (char **word = words; *word; word++) {
        if (strcmp(*word, "fill") == 0)
            update(regs, FILL, at.index, TRUE);
        else if (strcmp(*word, "mix") == 0)
            update(regs, MIX, at.index, TRUE);
        else if (strcmp(*word, "path-x") == 0 || strcmp(*word, "path-y") == 0)
            update(regs, PATH, at.index, strcmp(*word, "path-y") == 0);
        else
            return tw2824_refuse_word(name, GRID_USAGE, *word, error);
    }
    tw2824_work(regs)->given_grids |= 1U << at.index;
    return TRUE;
}

static char *get_grid(TwRegs *chip, TwAt at)
{
    TwRegs *regs = tw2824_master(chip);
    const Cells cells = read_cells(regs, at.index);
    g_autofree char *cell = tw2824_format_rect(&cells.cell);

    if (get(regs, SHOWS_MOTION, at.index) || !cells.cell.width)
        return g_strdup("off");
    return g_strdup_printf(
        "%s,%d,%d%s%s%s", cell, cells.columns, cells.rows, get(regs, FILL, at.index) ? ",fill" : "",
        get(regs, MIX, at.index) ? ",mix" : "", get(regs, PATH, at.index) ? ",path-y" : "");
}

gboolean tw2824_check_grids(TwRegs *master, GError **error)
{
    for (guint index = 0; index < N_GRIDS; index++) {
        if (!(tw2824_work(master)->given_grids & 1U << index))
            continue;

        g_autofree char *name = g_strdup_printf("grid-%u", index);
        const Cells cells = read_cells(master, index);
        const Tw2824Rect extent = get_extent(&cells);
        if (!tw2824_check_on_screen(name, &extent, tw2824_get_screen_height(master), error))
            return FALSE;
    }
    return TRUE;
}

static gboolean set_cursor(TwRegs *chip, TwAt at, const TwValue *value, GError **error)
{
    TwRegs *regs = tw2824_master(chip);
    g_autofree char *name = g_strdup_printf("grid-%u-cursor", at.index);
    const gboolean is_on = !tw2824_is_off(value->text);
    gint cell[2] = {0};

    if (is_on && !tw2824_parse_list(name, "off or column,row", value->text, 2, cell, NULL, error))
        return FALSE;
    if (MIN(cell[0], cell[1]) < 0 || MAX(cell[0], cell[1]) >= MOST_CELLS) {
        return tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; columns and rows are 0 to %d",
                       name, value->text, MOST_CELLS - 1);
    }
    update(regs, CURSOR, at.index, is_on);
    update(regs, CURSOR_COLUMN, at.index, cell[0]);
    update(regs, CURSOR_ROW, at.index, cell[1]);
    return TRUE;
}

static char *get_cursor(TwRegs *chip, TwAt at)
{
    TwRegs *regs = tw2824_master(chip);

    if (!get(regs, CURSOR, at.index))
        return g_strdup("off");
    return g_strdup_printf("%d,%d", get(regs, CURSOR_COLUMN, at.index),
                           get(regs, CURSOR_ROW, at.index));
}

static const char *const motion_paths[] = {"off", "x", "y", NULL};

static gboolean set_motion_grid(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const guint index = at.channel;

    if (tw_regs_get_position(regs) > 0) {
        /* A setting for every channel reaches the slaves too, and is no mistake. */
        return !value->number || tw_regs_is_given(tw2824_master(regs), FIELD(MOTION_GRID), at) ||
               tw_fail(error, TW_ERROR_INVALID,
                       "Channel %u cannot have a motion-grid; a cascade shows only the grids of "
                       "its first chip, for channels 0 to %d",
                       tw_regs_get_channel_number(regs, index), N_GRIDS - 1);
    }
    if (!value->number) {
        if (get(regs, SHOWS_MOTION, index))
            switch_off(regs, index);
        return TRUE;
    }
    update(regs, SHOWS_MOTION, index, TRUE);
    update(regs, PATH, index, value->number - 1);
    update(regs, FILL, index, FALSE); /* until it is fitted */
    update(regs, MIX, index, TRUE);
    tw2824_work(regs)->parts |= TW2824_GRIDS;
    return TRUE;
}

static char *get_motion_grid(TwRegs *regs, TwAt at)
{
    const gboolean is_on = get(regs, SHOWS_MOTION, at.channel);

    return g_strdup(motion_paths[is_on ? 1 + get(regs, PATH, at.channel) : 0]);
}

static gboolean is_hidden(const Tw2824Plan *plan, guint window)
{
    const Tw2824Rect *rect = &plan->windows[window].rect;

    for (guint other = 0; other < plan->n_windows; other++) {
        const Tw2824Rect *cover = &plan->windows[other].rect;

        if (tw2824_is_above(plan, other, window) && cover->x <= rect->x && cover->y <= rect->y &&
            cover->x + cover->width >= rect->x + rect->width &&
            cover->y + cover->height >= rect->y + rect->height)
            return TRUE;
    }
    return !rect->width;
}

/* The detector's cells over the first window in which the camera shows, or else cells of no size.
 */
static Cells cover_camera(const Tw2824Plan *plan, guint camera)
{
    Cells cells = {.columns = MOTION_COLUMNS, .rows = TW_MOTION_ROWS};

    for (guint i = 0; plan->mode == TW2824_MONITOR && !plan->is_zoomed && i < plan->n_windows;
         i++) {
        const Tw2824Rect *window = &plan->windows[i].rect;

        if (plan->windows[i].camera != (gint)camera || is_hidden(plan, i))
            continue;
        cells.cell.width = window->width * MOTION_CELL_WIDTH / TW2824_WIDTH / STEP * STEP;
        cells.cell.height = window->height / TW_MOTION_ROWS / STEP * STEP;
        cells.cell.x = window->x + (window->width - cells.cell.width * cells.columns) / 2;
        cells.cell.y = window->y + (window->height - cells.cell.height * cells.rows) / 2;
        break;
    }
    return cells;
}

void tw2824_fit_motion_grids(TwRegs *master)
{
    for (guint index = 0; index < N_GRIDS; index++) {
        Tw2824Plan plan;

        if (!get(master, SHOWS_MOTION, index))
            continue;
        tw2824_read_plan(master, get(master, PATH, index), &plan);

        const Cells cells = cover_camera(&plan, index);
        const gboolean shows = cells.cell.width && cells.cell.height;
        const TwAt at = {.index = index};

        /* In this mode the fill marks the masked cells. */
        if (!shows || !get(master, FILL, index)) {
            update(master, FILL, index, shows);
            update(master, LINES, index,
                   shows && (!tw_regs_is_given(master, FIELD(LINES), at) ||
                             tw_regs_option(master, FIELD(LINES), at)));
        }
        write_cells(master, index, &cells);
    }
}

#define COLOR_BLUE 6

/* clang-format off */
static const TwField fields[] = {
    [MOTION_GRID] = {"motion-grid", .flags = TW_CONTROL_PER_CHANNEL, .choices = motion_paths,
     .set = set_motion_grid, .get = get_motion_grid,
     .description = "The path on which the grid of this number shows the camera's motion and mask "
                    "over its window"},
    [GRIDS] = {"grid-#", .count = N_GRIDS, .flags = TW_FIELD_TEXT, .initial_text = "off",
     .set = set_grid, .get = get_grid,
     .description = "A table: x,y,cell width,cell height,columns,rows and then any of fill, mix, "
                    "path-y; or off"},
    [CURSORS] = {"grid-#-cursor", .count = N_GRIDS, .flags = TW_FIELD_TEXT, .initial_text = "off",
     .set = set_cursor, .get = get_cursor, .description = "column,row of a marked cell, or off"},
    [LINES] = {"grid-#-lines", {GRID(0, 0, 0)}, 0,
     "Draw the lines between the cells; showing the grid sets it", .count = N_GRIDS},
    [SHOWS_MOTION] = {NULL, {GRID(0, 5, 5)}, .count = N_GRIDS},
    [PATH] = {NULL, {GRID(0, 4, 4)}, .count = N_GRIDS},
    [MIX] = {NULL, {GRID(0, 3, 3)}, .count = N_GRIDS},
    [FILL] = {NULL, {GRID(0, 2, 2)}, .count = N_GRIDS},
    [CURSOR] = {NULL, {GRID(0, 1, 1)}, .count = N_GRIDS},
    [X] = {NULL, {GRID(0, 6, 6), GRID(2, 7, 0)}, .count = N_GRIDS},
    [Y] = {NULL, {GRID(0, 7, 7), GRID(1, 7, 0)}, .count = N_GRIDS},
    [CELL_WIDTH] = {NULL, {GRID(4, 7, 0)}, .count = N_GRIDS},
    [CELL_HEIGHT] = {NULL, {GRID(3, 7, 0)}, .count = N_GRIDS},
    [LAST_COLUMN] = {NULL, {GRID(5, 3, 0)}, .count = N_GRIDS},
    [LAST_ROW] = {NULL, {GRID(5, 7, 4)}, .count = N_GRIDS},
    [CURSOR_COLUMN] = {NULL, {GRID(6, 7, 4)}, .count = N_GRIDS},
    [CURSOR_ROW] = {NULL, {GRID(6, 3, 0)}, .count = N_GRIDS},
    {"grid-line-color", {TW_BITS(0x260, 5, 4)}, 1,
     "The grids' lines; motion and the cursor are light on the dark two, and else black",
     TW_CHOICES("black", "dark-gray", "gray", "light-gray")},
    {"grid-fill-color", {TW_BITS(0x260, 3, 0)}, COLOR_BLUE, "The fill of tables and masked cells",
     .choices = tw2824_colors},
};
/* clang-format on */

const TwTable tw2824_grid_table = TW_TABLE(fields);
