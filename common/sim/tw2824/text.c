/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The overlays that an output can leave out: characters, bitmaps and the pointer. */
#include "sim/tw2824/chip.h"

#include <string.h>

#define FONT_DATA 0x17a
#define FONT_INDEX 0x17e
#define FONT_READ 0x180
#define CHAR_SIZE 0x182
#define CHAR_SPACE 0x183 /* this and the next are two further on for path Y */
#define CHAR_DELAY 0x184
#define CHAR_MIX 0x187
#define CHAR_BLK 0x188
#define CLASS3COL_C 0x189
#define CLASS3COL_B 0x18b
#define CLASS0COL 0x18f /* classes 1 and 2 come before it */
#define CURSOR 0x200

#define CLASSEN0(path) (0x04 << (path))
#define PHIGH 0x02
#define PLOW 0x01
#define ATTR_MIX 0x800
#define ATTR_BLINK 0x400
#define ATTR_BITMAP 0x080
#define CUR_ON(path) (0x80 >> (path))
#define CUR_LARGE 0x20
#define CUR_SUB 0x10
#define CUR_BLINK 0x08

#define N_CLASSES 4
#define JUNK 0x03

/* The datasheet does not say at which end of a font line the leftmost dot is. */
#define LEFTMOST_DOT_SHIFT 26

/* How one class of dots is drawn in one character. */
typedef struct {
    gboolean visible;
    gboolean mix;
    TwSimColor color;
} Ink;

/* Nothing defines what the two RAMs hold at first. This shows if a driver relies on it. */
void tw2824_text_reset(TwSimChip *chip)
{
    Tw2824State *state = tw2824_state(chip);

    memset(state->font, JUNK, sizeof state->font);
    memset(state->text, JUNK, sizeof state->text);
}

static void load_font_line(TwSimChip *chip, guint path, guint8 control)
{
    const guint8 *data = chip->regs + FONT_DATA;
    const guint glyph = chip->regs[FONT_INDEX] % FONT_GLYPHS;

    tw2824_state(chip)->font[path][control >> 5 & 1][control >> 4 & 1][glyph][control & 0x0f] =
        data[0] << 20 | data[1] << 12 | data[2] << 4 | data[3] >> 4;
}

/* NULL if the position is past the display RAM. */
static guint16 *find_cell(TwSimChip *chip)
{
    const guint row = chip->regs[CHAR_VLOC] & 0x1f;
    const guint column = chip->regs[CHAR_HLOC] & 0x3f;

    if (row >= TEXT_ROWS || column >= TEXT_COLUMNS)
        return NULL;
    return &tw2824_state(chip)->text[chip->regs[CHAR_VLOC] >> 7][row][column];
}

/* An attribute passes as two bytes, high first, and then the position moves right. */
static void pass_attribute_byte(TwSimChip *chip)
{
    Tw2824State *state = tw2824_state(chip);

    if (state->in_attribute)
        chip->regs[CHAR_HLOC] = (chip->regs[CHAR_HLOC] + 1) & 0x3f;
    state->in_attribute = !state->in_attribute;
}

guint8 tw2824_text_read_attribute(TwSimChip *chip)
{
    const guint16 *cell = find_cell(chip);
    const guint attribute = cell ? *cell : 0;
    const guint8 value = tw2824_state(chip)->in_attribute ? attribute & 0xff : attribute >> 8;

    pass_attribute_byte(chip);
    return value;
}

void tw2824_text_write(TwSimChip *chip, guint reg, guint8 value)
{
    Tw2824State *state = tw2824_state(chip);

    for (guint path = 0; path < N_PATHS; path++) {
        if (reg == FONT_CONTROL && value & FONT_REQ(path))
            load_font_line(chip, path, value);
        if (reg == TEXT_CONTROL && value & RAMCLR(path))
            memset(state->text[path], 0, sizeof state->text[path]);
    }
    if (reg == CHAR_VLOC || reg == CHAR_HLOC)
        state->in_attribute = FALSE;
    if (reg != CHAR_ATTR)
        return;

    guint16 *cell = find_cell(chip);
    if (!state->in_attribute)
        chip->regs[CHAR_ATTR] = value & 0x0f;
    else if (cell)
        *cell = chip->regs[CHAR_ATTR] << 8 | value;
    pass_attribute_byte(chip);
}

/* Times are in quarters of a second. */
static gboolean is_dark(const TwSimChip *chip, gint64 field, guint lit, guint dark)
{
    return tw2824_time_of(chip, field) / (TW_SIM_SECOND / 4) % (lit + dark) >= lit;
}

static Ink choose_ink(const TwSimChip *chip, guint path, guint attribute, guint kind, gboolean dark)
{
    const guint8 *regs = chip->regs;
    const gboolean is_bitmap = attribute & ATTR_BITMAP;
    const guint shift = is_bitmap ? 0 : 4;
    const guint choice = attribute >> 8 & 3;
    const guint8 *class3 = regs + (is_bitmap ? CLASS3COL_B : CLASS3COL_C);
    const guint color =
        kind == 3 ? class3[choice / 2] >> 4 * (choice % 2) : regs[CLASS0COL - kind] >> shift;
    const gboolean blinks = attribute & ATTR_BLINK && regs[CHAR_BLK] >> (shift + kind) & 1;

    return (Ink){
        .visible =
            (kind > 0 || is_bitmap || regs[TEXT_CONTROL] & CLASSEN0(path)) && !(blinks && dark),
        .mix = attribute & ATTR_MIX && regs[CHAR_MIX] >> (shift + kind) & 1,
        .color = tw2824_table_color(chip, color),
    };
}

static void draw_glyph(const TwSimImage *cell, const guint32 *lines, const Ink inks[N_CLASSES])
{
    for (guint y = 0; y < cell->height; y++) {
        guint8 *dot = cell->data + y * cell->stride;

        if (!lines[y] && !inks[0].visible)
            continue;
        for (guint x = 0; x < cell->width; x += 2, dot += 4) {
            const Ink *ink = &inks[lines[y] >> (LEFTMOST_DOT_SHIFT - x) & 3];
            const guint8 pair[] = {ink->color.cb, ink->color.y, ink->color.cr, ink->color.y};

            for (gsize i = 0; ink->visible && i < sizeof pair; i++)
                dot[i] = ink->mix ? (dot[i] + pair[i]) / 2 : pair[i];
        }
    }
}

void tw2824_draw_text(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image)
{
    const Tw2824State *state = tw2824_state(chip);
    const guint8 *regs = chip->regs;
    const guint reading = regs[FONT_READ] >> (path == PATH_X ? 4 : 0);
    const guint font_field = (reading & 3) == 3 ? (guint)(field % 2) : (reading & 3) - 1;
    const gint width = 16 + 4 * (regs[CHAR_SIZE] >> 4 * path & 3);
    const gint height = 10 + 2 * (regs[CHAR_SIZE] >> (4 * path + 2) & 3);
    const guint8 space = regs[CHAR_SPACE + 2 * path];
    const guint8 delay = regs[CHAR_DELAY + 2 * path];
    const gboolean dark =
        is_dark(chip, field, regs[TEXT_CONTROL] & PHIGH ? 3 : 2, regs[TEXT_CONTROL] & PLOW ? 3 : 2);
    guint inked = G_MAXUINT;
    Ink inks[N_CLASSES];

    for (gint index = 0; reading & 3 && index < TEXT_ROWS * TEXT_COLUMNS; index++) {
        const gint row = index / TEXT_COLUMNS;
        const gint column = index % TEXT_COLUMNS;
        const guint attribute = state->text[path][row][column];
        const TwSimImage cell = tw2824_clip(
            image, (Tw2824Rect){2 * (delay & 0x0f) + column * (width + 2 * (space & 0x0f)),
                                (delay >> 4) + row * (height + (space >> 4)), width, height});

        for (guint kind = 0; attribute / FONT_GLYPHS != inked && kind < N_CLASSES; kind++)
            inks[kind] = choose_ink(chip, path, attribute, kind, dark);
        inked = attribute / FONT_GLYPHS;
        draw_glyph(&cell, state->font[path][reading >> 2 & 1][font_field][attribute % FONT_GLYPHS],
                   inks);
    }
}

/* The datasheet's figure is the only record of the shape, so this arrow is the model's own. */
void tw2824_draw_pointer(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image)
{
    static const char *const arrow[] = {
        "#",       "##",       "#o#",    "#oo#",    "#ooo#",   "#oooo#",
        "#ooooo#", "#ooo####", "#o##o#", "## #oo#", "#   #o#", "     ##",
    };
    const guint8 *cursor = chip->regs + CURSOR;
    const gint left = 2 * (cursor[1] << 1 | (cursor[0] >> 1 & 1));
    const gint top = cursor[2] << 1 | (cursor[0] & 1);
    const gint scale = cursor[0] & CUR_LARGE ? 2 : 1;

    if (!(cursor[0] & CUR_ON(path)) || (cursor[0] & CUR_BLINK && is_dark(chip, field, 1, 1)))
        return;
    for (gint y = 0; y < (gint)G_N_ELEMENTS(arrow); y++) {
        for (gint x = 0; arrow[y][x]; x++) {
            const Tw2824Rect dot = {left + 2 * x * scale, top + y * scale, 2 * scale, scale};

            if (arrow[y][x] == '#')
                tw2824_paint(image, dot, TW_SIM_BLACK, FALSE);
            else if (arrow[y][x] == 'o' && cursor[0] & CUR_SUB)
                tw2824_paint(image, dot, TW_SIM_WHITE, FALSE);
        }
    }
}
