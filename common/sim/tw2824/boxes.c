/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sixteen single boxes and the four cell grids. */
#include "sim/tw2824/chip.h"

#define N_BOXES 16
#define BOX_STYLE 0x203
#define BOX_BNDCOL 0x204
#define BOX_PLNCOL 0x206 /* planes 2 and 3 come before it */
#define BOXES 0x207
#define GRID_COLORS 0x260
#define GRIDS 0x261

#define BOX_3D 0x80
#define BOX_EMP 0x40
#define BOX_PATH_Y 0x80
#define BOX_OBND 0x40
#define BOX_IBND 0x20
#define BOX_PLNMIX 0x10

#define GRID_MOTION 0x20
#define GRID_PATH_Y 0x10
#define GRID_MIX 0x08
#define GRID_PLNEN 0x04
#define GRID_CUREN 0x02
#define GRID_BNDEN 0x01

#define EMPHASIS_IRE 20

enum {
    BOX_FLAGS,
    BOX_HL,
    BOX_HW,
    BOX_VT,
    BOX_VW,
    BOX_REGS
};
enum {
    GRID_FLAGS,
    GRID_VT,
    GRID_HL,
    GRID_VW,
    GRID_HW,
    GRID_COUNTS,
    GRID_CURSOR,
    GRID_REGS
};

static Tw2824Rect inset(Tw2824Rect rect)
{
    return (Tw2824Rect){rect.x + 2, rect.y + 1, rect.width - 4, rect.height - 2};
}

static TwSimColor plane_color(const TwSimChip *chip, guint plane)
{
    return tw2824_table_color(chip, chip->regs[BOX_PLNCOL - plane / 2] >> 4 * (plane % 2));
}

static TwSimColor flat_color(const TwSimChip *chip, guint code, TwSimColor plane, gint ire)
{
    if (code <= 10)
        return tw2824_gray(10 * code);
    return code < 15 ? plane_color(chip, code - 11) : tw2824_brighten(plane, ire);
}

static void draw_flat_edges(const TwSimChip *chip, guint8 flags, Tw2824Rect rect, TwSimColor plane,
                            const TwSimImage *image)
{
    const TwSimColor outer = flat_color(chip, chip->regs[BOX_BNDCOL] >> 4, plane, -EMPHASIS_IRE);
    const TwSimColor inner = flat_color(chip, chip->regs[BOX_BNDCOL] & 0x0f, plane, EMPHASIS_IRE);

    if (flags & BOX_OBND)
        tw2824_outline(image, rect, outer, outer);
    if (flags & BOX_IBND)
        tw2824_outline(image, inset(rect), inner, inner);
}

/* The datasheet's table 4: a raised box, or with BOX_IBND a sunken one. */
static void draw_3d_edges(guint8 colors, guint8 flags, Tw2824Rect rect, TwSimColor plane,
                          const TwSimImage *image)
{
    const guint outer_light = 10 * (colors >> 6);
    const guint outer_shade = 10 * (colors >> 4 & 3);
    const guint inner_light = 10 * (colors >> 2 & 3);
    const guint inner_shade = 10 * (colors & 3);

    if (!(flags & BOX_OBND))
        return;
    if (flags & BOX_IBND) {
        tw2824_outline(image, rect, tw2824_gray(outer_light), tw2824_gray(90 - outer_shade));
        tw2824_outline(image, inset(rect), tw2824_gray(30 + inner_light),
                       tw2824_gray(70 - inner_shade));
    } else {
        tw2824_outline(image, rect, tw2824_gray(90 - outer_light), tw2824_gray(outer_shade));
        tw2824_outline(image, inset(rect), plane, tw2824_gray(30 + inner_shade));
    }
}

static void draw_box(const TwSimChip *chip, const guint8 *box, const TwSimImage *image)
{
    const guint8 style = chip->regs[BOX_STYLE];
    const guint8 flags = box[BOX_FLAGS];
    const guint plane = flags >> 2 & 3;
    const Tw2824Rect rect = {2 * (box[BOX_HL] << 1 | (flags >> 1 & 1)),
                             box[BOX_VT] << 1 | (flags & 1), 4 * box[BOX_HW], 2 * box[BOX_VW]};
    TwSimColor color = plane_color(chip, plane);

    if (style & BOX_EMP)
        color = tw2824_brighten(color, flags & BOX_IBND ? -EMPHASIS_IRE : EMPHASIS_IRE);
    if (style >> plane & 1)
        tw2824_paint(image, rect, color, flags & BOX_PLNMIX);
    if (style & BOX_3D)
        draw_3d_edges(chip->regs[BOX_BNDCOL], flags, rect, color, image);
    else
        draw_flat_edges(chip, flags, rect, color, image);
}

/* A cell has its top and left lines. Those of the cells past the last ones close the grid. */
static void draw_grid_lines(const TwSimImage *image, Tw2824Rect cell, gint columns, gint rows,
                            TwSimColor color)
{
    for (gint row = 0; row <= rows; row++) {
        const Tw2824Rect line = {cell.x, cell.y + row * cell.height, columns * cell.width + 2, 1};

        tw2824_paint(image, line, color, FALSE);
    }
    for (gint column = 0; column <= columns; column++) {
        const Tw2824Rect line = {cell.x + column * cell.width, cell.y, 2, rows * cell.height};

        tw2824_paint(image, line, color, FALSE);
    }
}

/* In motion mode, grid N's plane shows input N's mask, and a cell with motion has an inner edge. */
static void draw_grid(TwSimChip *chip, guint input, gint64 time, const TwSimImage *image)
{
    const guint8 *grid = chip->regs + GRIDS + input * GRID_REGS;
    const guint8 flags = grid[GRID_FLAGS];
    const guint line_code = chip->regs[GRID_COLORS] >> 4 & 3;
    const TwSimColor mark = tw2824_gray(line_code < 2 ? 75 : 0);
    const TwSimColor plane = tw2824_table_color(chip, chip->regs[GRID_COLORS]);
    const gint columns = (grid[GRID_COUNTS] & 0x0f) + 1;
    const gint rows = (grid[GRID_COUNTS] >> 4) + 1;
    const Tw2824Rect first = {2 * (grid[GRID_HL] << 1 | (flags >> 6 & 1)),
                              grid[GRID_VT] << 1 | flags >> 7, 2 * grid[GRID_HW], grid[GRID_VW]};

    for (gint row = 0; row < rows; row++) {
        const gboolean is_watched = flags & GRID_MOTION && row < TW_MOTION_ROWS;
        const guint mask = is_watched ? tw2824_get_mask(chip, input, row) : 0;
        const guint planes = flags & GRID_MOTION ? mask : G_MAXUINT16;
        guint marks = is_watched ? tw2824_detect(chip, input, time)->cells[row] : 0;

        if (flags & GRID_CUREN && row == (grid[GRID_CURSOR] & 0x0f))
            marks |= 1U << (grid[GRID_CURSOR] >> 4);
        for (gint column = 0; column < columns; column++) {
            const Tw2824Rect cell = {first.x + column * first.width, first.y + row * first.height,
                                     first.width, first.height};
            const Tw2824Rect inside = {cell.x + 2, cell.y + 1, cell.width - 2, cell.height - 1};

            if (flags & GRID_PLNEN && planes >> column & 1)
                tw2824_paint(image, cell, plane, flags & GRID_MIX);
            if (marks >> column & 1)
                tw2824_outline(image, inside, mark, mark);
        }
    }
    if (flags & GRID_BNDEN)
        draw_grid_lines(image, first, columns, rows, tw2824_gray(25 * line_code));
}

/* Box 0 and grid 0 are the topmost of their kinds. */
void tw2824_draw_boxes(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image)
{
    for (guint input = N_INPUTS; input-- > 0;) {
        const guint8 flags = chip->regs[GRIDS + input * GRID_REGS];

        if (flags & (GRID_PLNEN | GRID_CUREN | GRID_BNDEN) && ((flags & GRID_PATH_Y) != 0) == path)
            draw_grid(chip, input, tw2824_time_of(chip, field), image);
    }
    for (guint index = N_BOXES; index-- > 0;) {
        const guint8 *box = chip->regs + BOXES + index * BOX_REGS;

        if (box[BOX_FLAGS] & (BOX_OBND | BOX_IBND) && ((box[BOX_FLAGS] & BOX_PATH_Y) != 0) == path)
            draw_box(chip, box, image);
    }
}
