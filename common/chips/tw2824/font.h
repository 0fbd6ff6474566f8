/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Glyphs as the TW2824's font RAM holds them, and the built-in font. */
#pragma once

#include <techwell/base.h>

#define TW2824_GLYPH_LINES 16

/* What a dot can be. The chip calls these classes, and has a colour for each. */
typedef enum {
    TW2824_DOT_BACKGROUND,
    TW2824_DOT_OUTLINE,
    TW2824_DOT_SHADE,
    TW2824_DOT_INK,
} Tw2824Dot;

/* A dot is two pixels by one line of a field. A line is its four registers, the first on top. */
typedef struct {
    guint32 lines[TW2824_GLYPH_LINES];
} Tw2824Glyph;

/* The font has the printable characters of ASCII, and a placeholder after them. */
#define TW2824_FIRST_CHARACTER '!'
#define TW2824_PLACEHOLDER 0x7f

void tw2824_glyph_set_dot(Tw2824Glyph *glyph, guint x, guint y, Tw2824Dot dot);

/* Draws a character with its outline, for a cell of `width` by `height` dots. */
Tw2824Glyph tw2824_font_render(guint character, guint width, guint height);
