/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's sixteen boxes, its pointer, and the four colours that users define. */
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_box_table.fields[which])

#define N_BOXES 16
#define BOX_SIZE 5
#define FIRST_BOX_REG 0x207
#define BOX(offset, high, low) TW_BITS(FIRST_BOX_REG + (offset), high, low, 0, 0, TW_REGS(BOX_SIZE))
#define N_FILLS 4
#define NO_FILL (-1)
#define N_USER_COLORS 4
#define USER_COLOR(reg) TW_BITS(reg, 7, 0, 0, 0, TW_REGS(3))

/* In frame pixels. The registers count pairs of pixels and the lines of a field. */
#define POSITION_STEP 2
#define SIZE_STEP 4

#define BOX_USAGE                                                                                  \
    "off, or x,y,width,height and then any of: a colour to fill it with, mix, outer, inner or "    \
    "double for its border, and path-y"

enum {
    BOXES,
    POINTER_POSITION,
    USER_COLORS,
    USER_Y,
    USER_CB,
    USER_CR,
    POINTER_X,
    POINTER_Y,
    BOX_PATH,
    BOX_BORDER,
    BOX_MIX,
    BOX_FILL,
    BOX_X,
    BOX_Y,
    BOX_WIDTH,
    BOX_HEIGHT,
    FILL_SHOWN,
    FILL_COLOR,
};

const char *const tw2824_colors[] = {
    "light-gray", "yellow", "cyan",   "green",  "magenta",   "red",
    "blue",       "black",  "white",  "gray",   "dark-gray", "pale-blue",
    "user-0",     "user-1", "user-2", "user-3", NULL,
};

/* By the two border bits. A box without a border is off. */
static const char *const borders[] = {"", "inner", "outer", "double", NULL};
#define BORDER_NONE 0
#define BORDER_OUTER 2

typedef struct {
    Tw2824Rect rect;
    gint color;
    gint border;
    gboolean is_mixed;
    guint path;
} Box;

static gint get(TwRegs *regs, guint which, guint index)
{
    return tw_regs_get(regs, FIELD(which), TW_AT(.index = index));
}

static void update(TwRegs *regs, guint which, guint index, gint value)
{
    tw_regs_update(regs, FIELD(which), TW_AT(.index = index), value);
}

/* The registers hold the colours of fills 2 and 3 before those of 0 and 1. */
static TwAt locate_fill_color(TwRegs *regs, TwAt at)
{
    return TW_AT(.index = at.index ^ 2);
}

static gint read_fill(TwRegs *regs, guint fill)
{
    return get(regs, FILL_SHOWN, fill) ? get(regs, FILL_COLOR, fill) : NO_FILL;
}

static Box read_box(TwRegs *regs, guint index)
{
    if (get(regs, BOX_BORDER, index) == BORDER_NONE)
        return (Box){0};
    return (Box){
        .rect = {get(regs, BOX_X, index) * POSITION_STEP, get(regs, BOX_Y, index) * POSITION_STEP,
                 get(regs, BOX_WIDTH, index) * SIZE_STEP, get(regs, BOX_HEIGHT, index) * SIZE_STEP},
        .color = read_fill(regs, get(regs, BOX_FILL, index)),
        .border = get(regs, BOX_BORDER, index),
        .is_mixed = get(regs, BOX_MIX, index),
        .path = get(regs, BOX_PATH, index),
    };
}

static gboolean parse_box(const char *name, const char *text, Box *box, GError **error)
{
    g_auto(GStrv) words = NULL;

    *box = (Box){.color = NO_FILL, .border = BORDER_OUTER};
    if (!tw2824_parse_rect(name, BOX_USAGE, text, POSITION_STEP, &box->rect, &words, error))
        return FALSE;
    for (char **word = words; *word; word++) {
        if (tw2824_find_word(*word, tw2824_colors) >= 0)
            box->color = tw2824_find_word(*word, tw2824_colors);
        else if (tw2824_find_word(*word, borders) >= 0)
            box->border = tw2824_find_word(*word, borders);
        else if (strcmp(*word, "mix") == 0)
            box->is_mixed = TRUE;
        else if (strcmp(*word, "path-x") == 0 || strcmp(*word, "path-y") == 0)
            box->path = strcmp(*word, "path-y") == 0;
        else
            return tw2824_refuse_word(name, BOX_USAGE, *word, error);
    }
    return TRUE;
}

/* The boxes share four fills. Returns one that has the colour or that no other box uses, or -1. */
static gint find_fill(TwRegs *regs, guint box, gint color)
{
    guint in_use = 0;

    for (guint fill = 0; fill < N_FILLS; fill++) {
        if (read_fill(regs, fill) == color)
            return (gint)fill;
    }
    if (!tw2824_is_fresh(regs))
        tw_regs_fetch(regs, FIRST_BOX_REG, N_BOXES * BOX_SIZE);
    for (guint other = 0; other < N_BOXES; other++) {
        if (other != box && get(regs, BOX_BORDER, other) != BORDER_NONE)
            in_use |= 1U << get(regs, BOX_FILL, other);
    }
    return g_bit_nth_lsf(~in_use & ((1U << N_FILLS) - 1), -1);
}

/* The screen's height is known only when the transaction concludes, and is checked again then. */
static gboolean check_on_any_screen(TwRegs *regs, const char *name, const Tw2824Rect *rect,
                                    GError **error)
{
    return tw2824_check_on_screen(name, rect, TW2824_HEIGHT_50HZ, NULL) ||
           tw2824_check_on_screen(name, rect, tw2824_get_screen_height(regs), error);
}

static gboolean set_box(TwRegs *chip, TwAt at, const TwValue *value, GError **error)
{
    TwRegs *regs = tw2824_master(chip);
    g_autofree char *name = g_strdup_printf("box-%u", at.index);
    Box box;

    if (tw2824_is_off(value->text)) {
        update(regs, BOX_BORDER, at.index, BORDER_NONE);
        return TRUE;
    }
    if (!parse_box(name, value->text, &box, error) ||
        !check_on_any_screen(regs, name, &box.rect, error))
        return FALSE;

    const gint fill = find_fill(regs, at.index, box.color);
    if (fill < 0) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s needs a fill of its own, but all boxes together have at most %d, of "
                       "which no fill is one; use another box's colour",
                       name, N_FILLS);
    }
    update(regs, FILL_SHOWN, fill, box.color != NO_FILL);
    if (box.color != NO_FILL)
        update(regs, FILL_COLOR, fill, box.color);

    tw_regs_fetch(regs, FIRST_BOX_REG + at.index * BOX_SIZE, BOX_SIZE);
    update(regs, BOX_FILL, at.index, fill);
    update(regs, BOX_PATH, at.index, (gint)box.path);
    update(regs, BOX_BORDER, at.index, box.border);
    update(regs, BOX_MIX, at.index, box.is_mixed);
    update(regs, BOX_X, at.index, box.rect.x / POSITION_STEP);
    update(regs, BOX_Y, at.index, box.rect.y / POSITION_STEP);
    update(regs, BOX_WIDTH, at.index, box.rect.width / SIZE_STEP);
    update(regs, BOX_HEIGHT, at.index, box.rect.height / SIZE_STEP);
    tw2824_work(regs)->given_boxes |= 1U << at.index;
    return TRUE;
}

static char *get_box(TwRegs *chip, TwAt at)
{
    const Box box = read_box(tw2824_master(chip), at.index);
    g_autofree char *rect = tw2824_format_rect(&box.rect);

    if (!box.rect.width)
        return g_steal_pointer(&rect);

    GString *text = g_string_new(rect);
    if (box.color != NO_FILL)
        g_string_append_printf(text, ",%s", tw2824_colors[box.color]);
    if (box.is_mixed)
        g_string_append(text, ",mix");
    if (box.border != BORDER_OUTER)
        g_string_append_printf(text, ",%s", borders[box.border]);
    if (box.path)
        g_string_append(text, ",path-y");
    return g_string_free(text, FALSE);
}

static Tw2824Rect pointer_tip(gint x, gint y)
{
    return (Tw2824Rect){x, y, POSITION_STEP, POSITION_STEP};
}

static gboolean set_pointer(TwRegs *chip, TwAt at, const TwValue *value, GError **error)
{
    TwRegs *regs = tw2824_master(chip);
    gint point[2];

    if (!tw2824_parse_list("pointer-position", "x,y", value->text, 2, point, NULL, error))
        return FALSE;

    /* A mouse reports odd positions too. */
    const Tw2824Rect tip = pointer_tip(point[0] & ~1, point[1] & ~1);
    if (!check_on_any_screen(regs, "The pointer's tip", &tip, error))
        return FALSE;
    tw_regs_set(regs, FIELD(POINTER_X), at, tip.x / POSITION_STEP);
    tw_regs_set(regs, FIELD(POINTER_Y), at, tip.y / POSITION_STEP);
    tw2824_work(regs)->moves_pointer = TRUE;
    return TRUE;
}

static Tw2824Rect read_pointer(TwRegs *regs)
{
    return pointer_tip(get(regs, POINTER_X, 0) * POSITION_STEP,
                       get(regs, POINTER_Y, 0) * POSITION_STEP);
}

static char *get_pointer(TwRegs *chip, TwAt at)
{
    const Tw2824Rect tip = read_pointer(tw2824_master(chip));

    return g_strdup_printf("%d,%d", tip.x, tip.y);
}

gboolean tw2824_check_boxes(TwRegs *master, GError **error)
{
    const Tw2824Work *work = tw2824_work(master);

    for (guint index = 0; index < N_BOXES; index++) {
        if (!(work->given_boxes & 1U << index))
            continue;

        g_autofree char *name = g_strdup_printf("box-%u", index);
        const Box box = read_box(master, index);
        if (!tw2824_check_on_screen(name, &box.rect, tw2824_get_screen_height(master), error))
            return FALSE;
    }
    if (!work->moves_pointer)
        return TRUE;

    const Tw2824Rect tip = read_pointer(master);
    return tw2824_check_on_screen("The pointer's tip", &tip, tw2824_get_screen_height(master),
                                  error);
}

static gboolean set_user_color(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    g_autofree char *text = g_strstrip(g_ascii_strdown(value->text, -1));
    const char *digits = text + (g_str_has_prefix(text, "0x") ? 2 : *text == '#');
    guint64 rgb;

    if (strlen(digits) != 6 || !g_ascii_string_to_unsigned(digits, 16, 0, 0xffffff, &rgb, NULL)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "user-%u cannot be '%s'; it takes six hex digits of red, green and blue, "
                       "such as ff8000",
                       at.index, value->text);
    }

    /* ITU-R BT.601 */
    const double red = (double)(rgb >> 16) / 255;
    const double green = (double)(rgb >> 8 & 0xff) / 255;
    const double blue = (double)(rgb & 0xff) / 255;
    const double luma = 0.299 * red + 0.587 * green + 0.114 * blue;

    tw_regs_set(regs, FIELD(USER_Y), at, (gint)(16.5 + 219 * luma));
    tw_regs_set(regs, FIELD(USER_CB), at, (gint)(128.5 + 224 * (blue - luma) / 1.772));
    tw_regs_set(regs, FIELD(USER_CR), at, (gint)(128.5 + 224 * (red - luma) / 1.402));
    return TRUE;
}

/* clang-format off */
static const TwField fields[] = {
    [BOXES] = {"box-#", .count = N_BOXES, .flags = TW_FIELD_TEXT, .initial_text = "off",
     .set = set_box, .get = get_box,
     .description = "x,y,width,height and then any of: a colour, mix, inner or double, path-y; "
                    "or off"},
    [POINTER_POSITION] = {"pointer-position", .flags = TW_FIELD_TEXT, .initial_text = "0,0",
     .set = set_pointer, .get = get_pointer, .description = "x,y of the pointer on both paths"},
    [USER_COLORS] = {"user-#", .count = N_USER_COLORS, .flags = TW_FIELD_TEXT,
     .initial_text = "000000", .set = set_user_color,
     .description = "A colour of your own for text, boxes and grids, as RRGGBB"},
    [USER_Y] = {"user-#-y", {USER_COLOR(0x190)}, 16, "Its luma", .count = N_USER_COLORS},
    [USER_CB] = {"user-#-cb", {USER_COLOR(0x191)}, 128, "Its Cb", .count = N_USER_COLORS},
    [USER_CR] = {"user-#-cr", {USER_COLOR(0x192)}, 128, "Its Cr", .count = N_USER_COLORS},
    [POINTER_X] = {NULL, {TW_BITS(0x200, 1, 1), TW_BITS(0x201, 7, 0)}},
    [POINTER_Y] = {NULL, {TW_BITS(0x200, 0, 0), TW_BITS(0x202, 7, 0)}},
    [BOX_PATH] = {NULL, {BOX(0, 7, 7)}, .count = N_BOXES},
    [BOX_BORDER] = {NULL, {BOX(0, 6, 5)}, .count = N_BOXES},
    [BOX_MIX] = {NULL, {BOX(0, 4, 4)}, .count = N_BOXES},
    [BOX_FILL] = {NULL, {BOX(0, 3, 2)}, .count = N_BOXES},
    [BOX_X] = {NULL, {BOX(0, 1, 1), BOX(1, 7, 0)}, .count = N_BOXES},
    [BOX_Y] = {NULL, {BOX(0, 0, 0), BOX(3, 7, 0)}, .count = N_BOXES},
    [BOX_WIDTH] = {NULL, {BOX(2, 7, 0)}, .count = N_BOXES},
    [BOX_HEIGHT] = {NULL, {BOX(4, 7, 0)}, .count = N_BOXES},
    [FILL_SHOWN] = {NULL, {TW_BITS(0x203, 0, 0, 0, 0, 1)}, .count = N_FILLS},
    [FILL_COLOR] = {NULL, {TW_BITS(0x205, 3, 0, 0, 0, 4)}, .count = N_FILLS,
     .relocate = locate_fill_color},

    {"box-style", {TW_BITS(0x203, 7, 7)}, 0,
     "How all boxes look; in 3d an outer border is raised and a double one sunken",
     TW_CHOICES("flat", "3d")},
    {"box-emphasis", {TW_BITS(0x203, 6, 6)}, 0,
     "Fills are 20 IRE brighter, or darker in a box with an inner or double border"},
    {"box-outer-shade", {TW_BITS(0x204, 7, 4)}, 10,
     "The outer borders: 0 to 10 is black to white and 15 the fill, darker; in 3d two shades of "
     "two bits"},
    {"box-inner-shade", {TW_BITS(0x204, 3, 0)}, 0,
     "The inner borders: 0 to 10 is black to white and 15 the fill, brighter; in 3d two shades of "
     "two bits"},

    {"pointer", {TW_BITS(0x200, 7, 7, 0, -1)}, 0, "Show the mouse pointer"},
    {"pointer-size", {TW_BITS(0x200, 5, 5)}, 0, "The pointer's size", TW_CHOICES("small", "large")},
    {"pointer-filled", {TW_BITS(0x200, 4, 4)}, 1, "The pointer is white inside, not clear"},
    {"pointer-blink", {TW_BITS(0x200, 3, 3)}, 0, "The pointer blinks"},
};
/* clang-format on */

const TwTable tw2824_box_table = TW_TABLE(fields);
