/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A page of text and bitmaps for one path, composed in memory before anything is written. */
#pragma once

#include "chips/tw2824/characters.h"

typedef struct Tw2824Page Tw2824Page;

/* Where a block of cells goes within an area. */
typedef struct {
    /* In halves of the room that is left: 0 is left or top, 1 the middle, 2 right or bottom. */
    gint across;
    gint down;
    /* Cells from there. */
    gint column;
    gint row;
} Tw2824Position;

/* Something to draw. */
typedef struct {
    const char *name;  /* the control to blame */
    gboolean must_fit; /* or else it is cut at the edge of the screen */
    Tw2824Position position;
    guint16 style; /* the bits of a cell above its glyph */
} Tw2824Item;

/* Without `is_strict` it makes do where a colour, a cell or the font RAM falls short. */
Tw2824Page *tw2824_page_new(const Tw2824Metrics *metrics, gboolean is_strict);
void tw2824_page_free(Tw2824Page *page);

/* A corner, an edge's middle or "center"; or "column,row", where -1 is the last. */
gboolean tw2824_parse_position(const char *name, const char *text, Tw2824Position *position,
                               GError **error);

/* Any of a colour, solid, mix and blink, with commas between them. */
gboolean tw2824_page_parse_style(const Tw2824Page *page, const char *name, const char *text,
                                 guint16 *style, GError **error);

/* Adds the user's glyphs: "CHARACTER:DOTS" with ; between them. */
gboolean tw2824_page_load_font(Tw2824Page *page, const char *text, GError **error);

/* With `takes_rows`, whatever another process has left in the text's rows is blanked. */
gboolean tw2824_page_draw_text(Tw2824Page *page, const Tw2824Item *item, const char *text,
                               gboolean takes_rows, GError **error);

/* Draws one line inside a window of the plan, where no other window covers it. */
gboolean tw2824_page_draw_title(Tw2824Page *page, const Tw2824Item *item, const char *text,
                                const Tw2824Plan *plan, guint window, GError **error);

/* `dots` has lines of . (background), o (outline), + (shade) and # (ink), with / between them. */
gboolean tw2824_page_draw_bitmap(Tw2824Page *page, const Tw2824Item *item, const char *dots,
                                 GError **error);

/* Gives each glyph a place in the font RAM. */
gboolean tw2824_page_finish(const Tw2824Page *page, Tw2824Image *image, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tw2824Page, tw2824_page_free)
