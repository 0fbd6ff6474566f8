/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Composes text and bitmaps into cells and glyphs.
 *
 * A built-in character always has its ASCII code as its index in the font RAM, so that processes
 * agree on it. Tiles of bitmaps and the user's glyphs take the indexes that are left.
 */
#include "chips/tw2824/page.h"

#include "chips/tw2824/tw2824.h"

#include <string.h>

#define BLANK 0
#define FIRST_TILE TW2824_N_GLYPHS
#define PIXELS_PER_DOT 2

/* In the order of Tw2824Dot, and then again as digits. */
#define DOT_MARKS ".o+#0123"
#define BETWEEN_LINES "/ \t\r\n"

#define POSITION_USAGE                                                                             \
    "column,row, or top-left, top, top-right, left, center, right, bottom-left, bottom or "        \
    "bottom-right"

typedef struct {
    gboolean is_set;
    guint16 style;
    guint glyph; /* BLANK, a built-in character, or from FIRST_TILE an index into `tiles` */
} Cell;

struct Tw2824Page {
    Tw2824Metrics metrics;
    gboolean is_strict;
    Cell cells[TW2824_ROWS][TW2824_COLUMNS];
    GArray *tiles;
    GHashTable *font; /* from a character to its Tw2824Glyph */
};

Tw2824Page *tw2824_page_new(const Tw2824Metrics *metrics, gboolean is_strict)
{
    Tw2824Page *page = g_new0(Tw2824Page, 1);

    page->metrics = *metrics;
    page->is_strict = is_strict;
    page->tiles = g_array_new(FALSE, FALSE, sizeof(Tw2824Glyph));
    page->font = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return page;
}

void tw2824_page_free(Tw2824Page *page)
{
    g_array_unref(page->tiles);
    g_hash_table_unref(page->font);
    g_free(page);
}

gboolean tw2824_parse_position(const char *name, const char *text, Tw2824Position *position,
                               GError **error)
{
    static const char *const anchors[] = {
        "top-left", "top",         "top-right", "left",         "center",
        "right",    "bottom-left", "bottom",    "bottom-right", NULL,
    };
    g_autofree char *word = g_strstrip(g_ascii_strdown(text, -1));
    const gint anchor = tw2824_find_word(word, anchors);
    gint cell[2];

    if (anchor >= 0) {
        *position = (Tw2824Position){anchor % 3, anchor / 3};
        return TRUE;
    }
    if (!tw2824_parse_list(name, POSITION_USAGE, text, 2, cell, NULL, error))
        return FALSE;
    *position = (Tw2824Position){cell[0] < 0 ? 2 : 0, cell[1] < 0 ? 2 : 0, cell[0] + (cell[0] < 0),
                                 cell[1] + (cell[1] < 0)};
    return TRUE;
}

static gboolean find_ink(const Tw2824Page *page, const char *name, const char *word, guint16 *style,
                         GError **error)
{
    static const char *const numbered[] = {"color-0", "color-1", "color-2", "color-3", NULL};
    const gboolean is_solid = (*style & TW2824_CELL_SOLID) != 0;
    const gint *inks = page->metrics.inks[is_solid];
    const gint color = tw2824_find_word(word, tw2824_colors);

    for (gint ink = 0; ink < TW2824_N_INKS; ink++) {
        if (inks[ink] == color || tw2824_find_word(word, numbered) == ink) {
            *style |= ink << TW2824_CELL_INK_SHIFT;
            return TRUE;
        }
    }
    /* Another process may have changed the colours since the style was accepted. */
    return !page->is_strict ||
           tw_fail(error, TW_ERROR_INVALID,
                   "%s does not know '%s'; it takes solid, mix, blink and one of the %d colours "
                   "%s, %s, %s and %s, which %s-color-0 to 3 set",
                   name, word, TW2824_N_INKS, tw2824_colors[inks[0]], tw2824_colors[inks[1]],
                   tw2824_colors[inks[2]], tw2824_colors[inks[3]], is_solid ? "solid" : "text");
}

gboolean tw2824_page_parse_style(const Tw2824Page *page, const char *name, const char *text,
                                 guint16 *style, GError **error)
{
    static const char *const effects[] = {"plain", "solid", "mix", "blink", NULL};
    static const guint16 bits[] = {0, TW2824_CELL_SOLID, TW2824_CELL_MIX, TW2824_CELL_BLINK};
    g_autofree char *lower = g_ascii_strdown(text, -1);
    g_auto(GStrv) words = tw_split_list(lower);
    const char *color = NULL;

    *style = 0;
    for (char **word = words; *word; word++) {
        const gint effect = tw2824_find_word(*word, effects);

        if (effect >= 0)
            *style |= bits[effect];
        else if (color)
            return tw_fail(error, TW_ERROR_INVALID,
                           "%s has both '%s' and '%s'; it takes solid, mix, blink and one colour",
                           name, color, *word);
        else
            color = *word;
    }
    return !color || find_ink(page, name, color, style, error);
}

/* Returns the lines of a picture, and its width. */
static char **split_dots(const char *name, const char *text, gint *width, GError **error)
{
    g_autoptr(GPtrArray) lines = g_ptr_array_new_with_free_func(g_free);

    *width = 0;
    for (text += strspn(text, BETWEEN_LINES); *text; text += strspn(text, BETWEEN_LINES)) {
        const gsize length = strcspn(text, BETWEEN_LINES);

        if (strspn(text, DOT_MARKS) < length) {
            tw_fail(error, TW_ERROR_INVALID,
                    "Dot %zu of line %u of %s is none of . (background), o (outline), + (shade) "
                    "and # (ink)",
                    strspn(text, DOT_MARKS) + 1, lines->len + 1, name);
            return NULL;
        }
        g_ptr_array_add(lines, g_strndup(text, length));
        *width = MAX(*width, (gint)MIN(length, G_MAXINT16));
        text += length;
    }
    g_ptr_array_add(lines, NULL);
    return (char **)g_ptr_array_free(g_steal_pointer(&lines), FALSE);
}

/* The cell of a picture that starts at dot `left` of the first of `lines`. */
static Tw2824Glyph cut_glyph(const Tw2824Metrics *metrics, char *const *lines, gint left)
{
    Tw2824Glyph glyph = {0};

    for (gint y = 0; y < metrics->lines && lines[y]; y++) {
        const gint length = (gint)strnlen(lines[y], left + metrics->dots);

        for (gint x = left; x < length; x++) {
            const gsize mark = strchr(DOT_MARKS, lines[y][x]) - DOT_MARKS;

            tw2824_glyph_set_dot(&glyph, x - left, y, mark % (TW2824_DOT_INK + 1));
        }
    }
    return glyph;
}

static gboolean load_glyph(Tw2824Page *page, gunichar character, const char *dots, GError **error)
{
    const Tw2824Metrics *metrics = &page->metrics;
    g_autofree char *name = g_strdup_printf("the font's U+%04X", character);
    gint width;
    g_auto(GStrv) lines = split_dots(name, dots, &width, error);

    if (!lines)
        return FALSE;
    if (page->is_strict && (width > metrics->dots || (gint)g_strv_length(lines) > metrics->lines)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Glyph U+%04X of the font has %d by %u dots, but a cell has %d by %d",
                       character, width, g_strv_length(lines), metrics->dots, metrics->lines);
    }

    Tw2824Glyph *glyph = g_new(Tw2824Glyph, 1);
    *glyph = cut_glyph(metrics, lines, 0);
    g_hash_table_insert(page->font, GUINT_TO_POINTER(character), glyph);
    return TRUE;
}

/* Valid UTF-8, with each accent joined to its letter so that they take one cell. */
static char *clean_text(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);

    return g_utf8_normalize(valid, -1, G_NORMALIZE_NFC);
}

gboolean tw2824_page_load_font(Tw2824Page *page, const char *text, GError **error)
{
    g_autofree char *clean = clean_text(text);
    const char *entry = clean;

    while (*(entry += strspn(entry, " \t\r\n"))) {
        const char *colon = g_utf8_next_char(entry);

        if (*colon != ':') {
            return tw_fail(error, TW_ERROR_INVALID,
                           "font takes a character, a colon and its lines of dots, such as "
                           "'~:.#./#.#', with ; between such entries");
        }

        const gsize length = strcspn(colon + 1, ";");
        g_autofree char *dots = g_strndup(colon + 1, length);
        if (!load_glyph(page, g_utf8_get_char(entry), dots, error))
            return FALSE;
        entry = colon + 1 + length;
        entry += *entry == ';';
    }
    return TRUE;
}

static guint add_tile(Tw2824Page *page, const Tw2824Glyph *glyph)
{
    static const Tw2824Glyph blank;

    if (memcmp(glyph, &blank, sizeof blank) == 0)
        return BLANK;
    for (guint i = 0; i < page->tiles->len; i++) {
        if (memcmp(glyph, &g_array_index(page->tiles, Tw2824Glyph, i), sizeof *glyph) == 0)
            return FIRST_TILE + i;
    }
    g_array_append_vals(page->tiles, glyph, 1);
    return FIRST_TILE + page->tiles->len - 1;
}

static guint find_glyph(Tw2824Page *page, gunichar character)
{
    const Tw2824Glyph *given = g_hash_table_lookup(page->font, GUINT_TO_POINTER(character));

    if (given)
        return add_tile(page, given);
    if (g_unichar_type(character) == G_UNICODE_SPACE_SEPARATOR)
        return BLANK;
    return character < TW2824_FIRST_CHARACTER ? TW2824_PLACEHOLDER
                                              : MIN(character, TW2824_PLACEHOLDER);
}

static Cell *find_cell(Tw2824Page *page, gint column, gint row)
{
    const gboolean is_inside =
        column >= 0 && column < page->metrics.columns && row >= 0 && row < page->metrics.rows;

    return is_inside ? &page->cells[row][column] : NULL;
}

static void put(Cell *cell, guint glyph, guint16 style)
{
    /* A plain space looks the same in every style, and costs nothing on a cleared screen. */
    *cell = (Cell){TRUE, glyph == BLANK && !(style & TW2824_CELL_SOLID) ? 0 : style, glyph};
}

/* Rectangles of cells. */
static Tw2824Rect place(const Tw2824Rect *area, const Tw2824Position *position, gint columns,
                        gint rows)
{
    return (Tw2824Rect){area->x + (area->width - columns) * position->across / 2 + position->column,
                        area->y + (area->height - rows) * position->down / 2 + position->row,
                        columns, rows};
}

static gboolean place_on_screen(const Tw2824Page *page, const Tw2824Item *item, gint columns,
                                gint rows, Tw2824Rect *block, GError **error)
{
    const Tw2824Rect screen = {0, 0, page->metrics.columns, page->metrics.rows};

    *block = place(&screen, &item->position, columns, rows);
    if (!item->must_fit || (block->x >= 0 && block->x + columns <= screen.width && block->y >= 0 &&
                            block->y + rows <= screen.height))
        return TRUE;
    return tw_fail(error, TW_ERROR_INVALID,
                   "%s goes past the screen: it has %d by %d cells from column %d, row %d, and the "
                   "screen has %d columns and %d rows",
                   item->name, columns, rows, block->x, block->y, screen.width, screen.height);
}

static gint count_characters(const char *line)
{
    const glong length = g_utf8_strlen(line, -1);

    return (gint)MIN(length, G_MAXINT16);
}

static char **split_lines(const char *text, gint *columns)
{
    g_autofree char *clean = clean_text(text);

    if (g_str_has_suffix(clean, "\n"))
        clean[strlen(clean) - 1] = '\0';

    char **lines = g_strsplit(clean, "\n", G_MAXINT16);
    *columns = 0;
    for (char **line = lines; *line; line++) {
        if (g_str_has_suffix(*line, "\r"))
            (*line)[strlen(*line) - 1] = '\0';
        *columns = MAX(*columns, count_characters(*line));
    }
    return lines;
}

static void take_row(Tw2824Page *page, gint row)
{
    for (gint column = 0; find_cell(page, column, row); column++)
        find_cell(page, column, row)->is_set = TRUE;
}

gboolean tw2824_page_draw_text(Tw2824Page *page, const Tw2824Item *item, const char *text,
                               gboolean takes_rows, GError **error)
{
    gint columns;
    g_auto(GStrv) lines = split_lines(text, &columns);
    const gint rows = (gint)g_strv_length(lines);
    Tw2824Rect block;

    if (!place_on_screen(page, item, columns, MAX(rows, 1), &block, error))
        return FALSE;
    for (gint row = 0; takes_rows && row < block.height; row++)
        take_row(page, block.y + row);
    for (gint row = 0; row < rows; row++) {
        gint column = block.x;

        for (const char *at = lines[row]; *at; at = g_utf8_next_char(at)) {
            Cell *cell = find_cell(page, column++, block.y + row);

            if (cell)
                put(cell, find_glyph(page, g_utf8_get_char(at)), item->style);
        }
    }
    return TRUE;
}

/* The cells that lie wholly between two pixels. Returns their number, and in `first` the first. */
static gint cells_between(gint start, gint end, gint size, gint pitch, gint *first)
{
    *first = (MAX(start, 0) + pitch - 1) / pitch;
    return end < size ? 0 : (end - size) / pitch + 1 - *first;
}

static Tw2824Rect cells_inside(const Tw2824Metrics *metrics, const Tw2824Rect *window)
{
    const gint left = window->x - metrics->left;
    const gint top = window->y - metrics->top;
    Tw2824Rect area;

    area.width = cells_between(left, left + window->width, PIXELS_PER_DOT * metrics->dots,
                               metrics->pitch_x, &area.x);
    area.height = cells_between(top, top + window->height, PIXELS_PER_DOT * metrics->lines,
                                metrics->pitch_y, &area.y);
    return area;
}

/* Whether another camera may show in the middle of a cell. */
static gboolean is_covered(const Tw2824Metrics *metrics, const Tw2824Plan *plan, guint window,
                           gint column, gint row)
{
    const gint x = metrics->left + column * metrics->pitch_x + metrics->dots;
    const gint y = metrics->top + row * metrics->pitch_y + metrics->lines;

    for (guint other = 0; other < plan->n_windows; other++) {
        const Tw2824Rect *rect = &plan->windows[other].rect;
        const gboolean takes_turns = other != window &&
                                     plan->windows[other].mode == TW2824_SWITCH &&
                                     plan->windows[window].mode == TW2824_SWITCH;

        if ((takes_turns || tw2824_is_above(plan, other, window)) && x >= rect->x &&
            x < rect->x + rect->width && y >= rect->y && y < rect->y + rect->height)
            return TRUE;
    }
    return FALSE;
}

gboolean tw2824_page_draw_title(Tw2824Page *page, const Tw2824Item *item, const char *text,
                                const Tw2824Plan *plan, guint window, GError **error)
{
    g_autofree char *title = clean_text(text);
    const gint length = count_characters(title);
    const Tw2824Rect area = cells_inside(&page->metrics, &plan->windows[window].rect);
    const Tw2824Rect block = place(&area, &item->position, MIN(length, area.width), 1);
    const char *at = title;

    if (item->must_fit && length > page->metrics.columns) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s goes past the screen: it has %d characters, and the screen has %d "
                       "columns",
                       item->name, length, page->metrics.columns);
    }
    if (plan->mode != TW2824_MONITOR || plan->is_zoomed || block.y < area.y ||
        block.y >= area.y + area.height)
        return TRUE;

    for (gint column = MIN(block.x, area.x); column < area.x + area.width; column++) {
        const gunichar character = column >= block.x ? g_utf8_get_char(at) : 0;
        Cell *cell = find_cell(page, column, block.y);

        if (character)
            at = g_utf8_next_char(at);
        if (!cell || column < area.x || is_covered(&page->metrics, plan, window, column, block.y))
            continue;
        /* The rest of the window's row may hold a longer title from another process. */
        cell->is_set = TRUE;
        if (character)
            put(cell, find_glyph(page, character), item->style);
    }
    return TRUE;
}

gboolean tw2824_page_draw_bitmap(Tw2824Page *page, const Tw2824Item *item, const char *dots,
                                 GError **error)
{
    const Tw2824Metrics *metrics = &page->metrics;
    gint width;
    g_auto(GStrv) lines = split_dots(item->name, dots, &width, error);
    Tw2824Rect block;

    if (!lines ||
        !place_on_screen(page, item, (width + metrics->dots - 1) / metrics->dots,
                         ((gint)g_strv_length(lines) + metrics->lines - 1) / metrics->lines, &block,
                         error))
        return FALSE;
    for (gint row = 0; row < block.height; row++) {
        for (gint column = 0; column < block.width; column++) {
            Cell *cell = find_cell(page, block.x + column, block.y + row);

            if (cell) {
                const Tw2824Glyph tile =
                    cut_glyph(metrics, lines + row * metrics->lines, column * metrics->dots);

                put(cell, add_tile(page, &tile), item->style);
            }
        }
    }
    return TRUE;
}

static void load_character(const Tw2824Metrics *metrics, Tw2824Image *image, guint character)
{
    if (!image->n_lines[character]) {
        image->glyphs[character] = tw2824_font_render(character, metrics->dots, metrics->lines);
        image->n_lines[character] = metrics->lines;
    }
}

static void load_characters(const Tw2824Page *page, Tw2824Image *image)
{
    const Cell *cells = page->cells[0];

    for (const Cell *cell = cells; cell < cells + TW2824_ROWS * TW2824_COLUMNS; cell++) {
        if (cell->glyph == BLANK || cell->glyph >= FIRST_TILE)
            continue;
        load_character(&page->metrics, image, cell->glyph);
        /* A number that changes, as a clock does, should never wait for a glyph. */
        for (guint digit = '0'; g_ascii_isdigit(cell->glyph) && digit <= '9'; digit++)
            load_character(&page->metrics, image, digit);
    }
}

/* Returns the tile's index in the font RAM, or BLANK if that is full. */
static guint load_tile(const Tw2824Page *page, Tw2824Image *image, guint tile)
{
    for (guint index = BLANK + 1; index < TW2824_N_GLYPHS; index++) {
        if (!image->n_lines[index]) {
            image->glyphs[index] = g_array_index(page->tiles, Tw2824Glyph, tile);
            image->n_lines[index] = page->metrics.lines;
            return index;
        }
    }
    return BLANK;
}

gboolean tw2824_page_finish(const Tw2824Page *page, Tw2824Image *image, GError **error)
{
    g_autofree guint8 *indexes = g_new0(guint8, page->tiles->len + 1);

    load_characters(page, image);
    for (guint row = 0; row < TW2824_ROWS; row++) {
        for (guint column = 0; column < TW2824_COLUMNS; column++) {
            const Cell *cell = &page->cells[row][column];
            guint index = cell->glyph;

            if (index >= FIRST_TILE) {
                const guint tile = index - FIRST_TILE;

                if (indexes[tile] == BLANK)
                    indexes[tile] = load_tile(page, image, tile);
                index = indexes[tile];
            }
            if (index == BLANK && cell->glyph != BLANK && page->is_strict) {
                return tw_fail(error, TW_ERROR_INVALID,
                               "The text and bitmaps of a path can have at most %d different cells "
                               "together; make the bitmaps smaller or plainer",
                               TW2824_N_GLYPHS - 1);
            }
            image->cells[row][column] = cell->is_set ? TW2824_CELL_SET | cell->style | index : 0;
        }
    }
    return TRUE;
}
