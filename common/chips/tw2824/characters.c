/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes the TW2824's font and display RAMs, sending only what has changed. */
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define CELL_FIELD(which) (&tw2824_cell_table.fields[which])
#define FIELD(which) (&tw2824_character_table.fields[which])

/* Four bytes of dots, the glyph's index, and the line with a request bit for each path. */
#define FONT_REG 0x17a
#define N_FONT_REGS 6
#define FONT_REQUEST_X 0x80
#define ODD_FONT_ONLY 1
#define BOTH_PATHS 3

#define ROW_REG 0x19c
#define ROW_PATH_SHIFT 7
#define COLUMN_REG 0x19d
#define CELL_REG 0x19e

#define FEWEST_DOTS 8
#define FEWEST_LINES 10
#define SIZE_STEP 2
#define PIXELS_PER_DOT 2

enum {
    TEXT_SIZE,
    WIDTH,
    HEIGHT,
    GAP_X,
    GAP_Y,
    LEFT,
    TOP,
};

enum {
    PLAIN_INKS,
    SOLID_INKS,
    FONT_BUSY,
    CLEAR_BUSY,
    FONT_FIELDS,
};

static gint get_cell(TwRegs *regs, guint which, guint path)
{
    return tw_regs_get(regs, CELL_FIELD(which), TW_AT(.path = path));
}

void tw2824_resolve_characters(TwRegs *regs)
{
    Tw2824Work *work = tw2824_work(regs);

    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        for (gsize i = 0; i < tw2824_cell_table.n_fields; i++)
            work->paths[path].moves_cells |=
                tw_regs_is_changed(regs, CELL_FIELD(i), TW_AT(.path = path));
    }
    if (tw2824_is_touched(regs, &tw2824_cell_table) ||
        tw2824_is_touched(regs, &tw2824_character_table))
        work->parts |= TW2824_CELLS;
}

/* The last cell needs no gap after it. */
static gint count_cells(gint room, gint size, gint pitch, gint most)
{
    return MIN((room - size) / pitch + 1, most);
}

Tw2824Metrics tw2824_read_metrics(TwRegs *master, guint path)
{
    Tw2824Metrics metrics = {
        .dots = FEWEST_DOTS + SIZE_STEP * get_cell(master, WIDTH, path),
        .lines = FEWEST_LINES + SIZE_STEP * get_cell(master, HEIGHT, path),
        .left = PIXELS_PER_DOT * get_cell(master, LEFT, path),
        .top = PIXELS_PER_DOT * get_cell(master, TOP, path),
    };

    metrics.pitch_x = PIXELS_PER_DOT * (metrics.dots + get_cell(master, GAP_X, path));
    metrics.pitch_y = PIXELS_PER_DOT * (metrics.lines + get_cell(master, GAP_Y, path));
    metrics.columns = count_cells(TW2824_WIDTH - metrics.left, PIXELS_PER_DOT * metrics.dots,
                                  metrics.pitch_x, TW2824_COLUMNS);
    metrics.rows = count_cells(tw2824_get_screen_height(master) - metrics.top,
                               PIXELS_PER_DOT * metrics.lines, metrics.pitch_y, TW2824_ROWS);
    for (guint ink = 0; ink < TW2824_N_INKS; ink++) {
        metrics.inks[0][ink] = tw_regs_get(master, FIELD(PLAIN_INKS), TW_AT(.index = ink));
        metrics.inks[1][ink] = tw_regs_get(master, FIELD(SOLID_INKS), TW_AT(.index = ink));
    }
    return metrics;
}

void tw2824_clear_characters(TwRegs *master, guint path)
{
    Tw2824Screen *screen = &tw2824_state(master)->screens[path];

    tw_regs_set(master, FIELD(CLEAR_BUSY), TW_AT(.path = path), TRUE);
    tw_regs_wait(master, FIELD(CLEAR_BUSY), TW_AT(.path = path), FALSE, TW2824_BUSY_TIMEOUT_US);
    for (guint row = 0; row < TW2824_ROWS; row++) {
        for (guint column = 0; column < TW2824_COLUMNS; column++)
            screen->copy.cells[row][column] = TW2824_CELL_SET;
    }
    screen->is_ours = TRUE;
}

/* The font registers as this transaction has left them. */
typedef struct {
    TwRegs *regs;
    gboolean is_known;
    guint8 bytes[N_FONT_REGS];
} FontPort;

static void write_font_line(FontPort *port, guint paths, guint index, guint line, guint32 dots)
{
    const guint8 requests =
        (paths & 1 ? FONT_REQUEST_X : 0) | (paths & 2 ? FONT_REQUEST_X >> 1 : 0);
    const guint8 bytes[N_FONT_REGS] = {dots >> 24, dots >> 16, dots >> 8,
                                       dots,       index,      requests | line};
    guint first = 0;

    while (port->is_known && first < N_FONT_REGS - 1 && bytes[first] == port->bytes[first])
        first++;
    for (guint i = first; i < N_FONT_REGS; i++)
        tw_regs_write(port->regs, FONT_REG + i, bytes[i]);
    memcpy(port->bytes, bytes, sizeof bytes);
    port->is_known = TRUE;

    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        if (paths & 1U << path) {
            tw_regs_wait(port->regs, FIELD(FONT_BUSY), TW_AT(.path = path), FALSE,
                         TW2824_BUSY_TIMEOUT_US);
        }
    }
}

static void write_glyph(FontPort *port, const Tw2824Image images[TW2824_N_PATHS], guint index)
{
    Tw2824Screen *screens = tw2824_state(port->regs)->screens;

    for (guint line = 0; line < TW2824_GLYPH_LINES; line++) {
        guint32 dots[TW2824_N_PATHS];
        guint stale = 0;

        for (guint path = 0; path < TW2824_N_PATHS; path++) {
            Tw2824Image *copy = &screens[path].copy;

            dots[path] = images[path].glyphs[index].lines[line];
            if (line >= images[path].n_lines[index] ||
                (line < copy->n_lines[index] && copy->glyphs[index].lines[line] == dots[path]))
                continue;
            stale |= 1U << path;
            copy->glyphs[index].lines[line] = dots[path];
            copy->n_lines[index] = MAX(copy->n_lines[index], line + 1);
        }
        if (stale == BOTH_PATHS && dots[0] == dots[1]) {
            write_font_line(port, stale, index, line, dots[0]);
            continue;
        }
        for (guint path = 0; path < TW2824_N_PATHS; path++) {
            if (stale & 1U << path)
                write_font_line(port, 1U << path, index, line, dots[path]);
        }
    }
}

/* Both halves of a cell go to one register, so each is a transfer. The column steps by itself. */
static void write_row(TwRegs *regs, guint path, guint row, const guint16 *cells)
{
    guint16 *copy = tw2824_state(regs)->screens[path].copy.cells[row];
    gint next_column = -1;

    for (gint column = 0; column < TW2824_COLUMNS; column++) {
        const guint16 cell = cells[column] | (copy[column] & TW2824_CELL_SET);

        if (cell == copy[column])
            continue;
        if (column != next_column) {
            tw_regs_write(regs, ROW_REG, path << ROW_PATH_SHIFT | row);
            tw_regs_write(regs, COLUMN_REG, column);
        }
        tw_regs_write(regs, CELL_REG, (cell & TW2824_CELL_BITS) >> 8);
        tw_regs_barrier(regs);
        tw_regs_write(regs, CELL_REG, cell & 0xff);
        tw_regs_barrier(regs);
        copy[column] = cell;
        next_column = column + 1;
    }
}

void tw2824_write_characters(TwRegs *master, const Tw2824Image images[TW2824_N_PATHS])
{
    FontPort port = {master};

    tw_regs_barrier(master);
    for (guint index = 0; index < TW2824_N_GLYPHS; index++)
        write_glyph(&port, images, index);
    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        for (guint row = 0; row < TW2824_ROWS; row++)
            write_row(master, path, row, images[path].cells[row]);
    }
}

void tw2824_blank_characters(TwRegs *slave)
{
    FontPort port = {slave};

    tw_regs_barrier(slave);
    for (guint line = 0; line < TW2824_GLYPH_LINES; line++)
        write_font_line(&port, BOTH_PATHS, 0, line, 0);
    for (guint path = 0; path < TW2824_N_PATHS; path++)
        tw2824_clear_characters(slave, path);
}

void tw2824_enable_characters(TwRegs *regs)
{
    tw_regs_barrier(regs);
    for (guint path = 0; path < TW2824_N_PATHS; path++)
        tw_regs_set(regs, FIELD(FONT_FIELDS), TW_AT(.path = path), ODD_FONT_ONLY);
}

gboolean tw2824_are_characters_enabled(TwRegs *regs)
{
    return tw_regs_get(regs, FIELD(FONT_FIELDS), TW_AT(0)) != 0;
}

#define LARGE_WIDTH 2
#define LARGE_HEIGHT 3

static gboolean set_text_size(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    tw_regs_set(regs, CELL_FIELD(WIDTH), at, value->number ? LARGE_WIDTH : 0);
    tw_regs_set(regs, CELL_FIELD(HEIGHT), at, value->number ? LARGE_HEIGHT : 0);
    return TRUE;
}

static char *get_text_size(TwRegs *regs, TwAt at)
{
    const gboolean is_large = get_cell(regs, WIDTH, at.path) >= LARGE_WIDTH &&
                              get_cell(regs, HEIGHT, at.path) >= LARGE_HEIGHT;

    return g_strdup(is_large ? "large" : "small");
}

enum {
    LIGHT_GRAY,
    YELLOW,
    GREEN = 3,
    RED = 5,
    BLACK = 7,
    WHITE,
    GRAY,
};

void tw2824_start_characters(TwRegs *regs)
{
    static const gint inks[TW2824_N_INKS] = {WHITE, YELLOW, RED, GREEN};

    for (guint ink = 0; ink < TW2824_N_INKS; ink++) {
        tw_regs_set(regs, FIELD(PLAIN_INKS), TW_AT(.index = ink), inks[ink]);
        tw_regs_set(regs, FIELD(SOLID_INKS), TW_AT(.index = ink), inks[ink]);
    }
}

static const char *const blink_times[] = {"500ms", "750ms", NULL};

/* clang-format off */
static const TwField cell_fields[] = {
    [TEXT_SIZE] = {"text-size", .flags = TW_CONTROL_PER_PATH, TW_CHOICES("small", "large"),
     .set = set_text_size, .get = get_text_size,
     .description = "Cells of 16 by 20 pixels, or of 24 by 32 with the font at twice the size"},
    [WIDTH] = {"cell-width", {TW_BITS(0x182, 1, 0, 0, 4)}, 0,
     "A text cell's width in dots of 2 pixels", TW_CHOICES("8", "10", "12", "14")},
    [HEIGHT] = {"cell-height", {TW_BITS(0x182, 3, 2, 0, 4)}, 0,
     "A text cell's height in dots of 2 lines", TW_CHOICES("10", "12", "14", "16")},
    [GAP_X] = {"cell-gap-x", {TW_BITS(0x183, 3, 0, 0, TW_REGS(2))}, 0, "Dots between columns"},
    [GAP_Y] = {"cell-gap-y", {TW_BITS(0x183, 7, 4, 0, TW_REGS(2))}, 0, "Dots between rows"},
    [LEFT] = {"cell-left", {TW_BITS(0x184, 3, 0, 0, TW_REGS(2))}, 0, "Dots before the first column"},
    [TOP] = {"cell-top", {TW_BITS(0x184, 7, 4, 0, TW_REGS(2))}, 0, "Dots above the first row"},
};

static const TwField fields[] = {
    [PLAIN_INKS] = {"text-color-#", {TW_BITS(0x189, 3, 0, 0, 0, 4)}, WHITE,
     "A colour for text styles to name; at first white, yellow, red and green",
     .count = TW2824_N_INKS, .choices = tw2824_colors},
    [SOLID_INKS] = {"solid-color-#", {TW_BITS(0x18b, 3, 0, 0, 0, 4)}, WHITE,
     "The same for the solid style", .count = TW2824_N_INKS, .choices = tw2824_colors},
    [FONT_BUSY] = {"font-busy", {TW_BITS(0x17f, 7, 7, 0, -1)}, 0,
     "A line of the font is being stored", TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    [CLEAR_BUSY] = {"clear-busy", {TW_BITS(0x181, 4, 4, 0, 1)}, 0, "The text is being cleared",
     TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    [FONT_FIELDS] = {NULL, {TW_BITS(0x180, 5, 4, 0, -4)}},

    {"text-outline-color", {TW_BITS(0x18e, 7, 4)}, BLACK, "The colour of outline dots",
     .choices = tw2824_colors},
    {"text-shade-color", {TW_BITS(0x18d, 7, 4)}, GRAY, "The colour of shade dots",
     .choices = tw2824_colors},
    {"text-background-color", {TW_BITS(0x18f, 7, 4)}, BLACK, "The colour of text-background",
     .choices = tw2824_colors},
    {"text-background", {TW_BITS(0x181, 2, 2, 0, 1)}, 0,
     "Fill every cell, blank ones too, with a background, as for a menu"},
    {"solid-outline-color", {TW_BITS(0x18e, 3, 0)}, BLACK, "Outline dots in the solid style",
     .choices = tw2824_colors},
    {"solid-shade-color", {TW_BITS(0x18d, 3, 0)}, GRAY, "Shade dots in the solid style",
     .choices = tw2824_colors},
    {"solid-background-color", {TW_BITS(0x18f, 3, 0)}, BLACK, "The background of the solid style",
     .choices = tw2824_colors},
    {"text-mix-dots", {TW_BITS(0x187, 7, 4)}, 15,
     "The dots that the mix style acts on: the sum of 1 background, 2 outline, 4 shade, 8 ink"},
    {"text-blink-dots", {TW_BITS(0x188, 7, 4)}, 15, "The same for the blink style"},
    {"solid-mix-dots", {TW_BITS(0x187, 3, 0)}, 3, "The same for mix with solid"},
    {"solid-blink-dots", {TW_BITS(0x188, 3, 0)}, 14, "The same for blink with solid"},
    {"text-blink-on", {TW_BITS(0x181, 1, 1)}, 0, "How long blinking text shows",
     .choices = blink_times},
    {"text-blink-off", {TW_BITS(0x181, 0, 0)}, 0, "How long it hides", .choices = blink_times},

    /* The ports to the two RAMs */
    {NULL, {TW_BITS(FONT_REG, 7, 0, 0, 0, TW_REGS(1))}, 0, NULL, TW_FIELD_NO_DEFAULT,
     .count = N_FONT_REGS - 1},
    {NULL, {TW_BITS(ROW_REG, 7, 0, 0, 0, TW_REGS(1))}, 0, NULL, TW_FIELD_NO_DEFAULT, .count = 2},
    {NULL, {TW_BITS(CELL_REG, 7, 0)}, 0, NULL, TW_FIELD_NO_DEFAULT | TW_FIELD_READ_CHANGES},
};
/* clang-format on */

const TwTable tw2824_cell_table = TW_TABLE(cell_fields);
const TwTable tw2824_character_table = TW_TABLE(fields);
