/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The text of the TW2824's compounds: numbers and then words, with commas between them. */
#pragma once

#include "core/regs.h"

#define TW2824_WIDTH 720
#define TW2824_HEIGHT_60HZ 480
#define TW2824_HEIGHT_50HZ 576
#define TW2824_N_PATHS 2

/* In pixels of a whole frame. A width of 0 is no rectangle. */
typedef struct {
    gint x;
    gint y;
    gint width;
    gint height;
} Tw2824Rect;

/* Whether the text is empty, "off" or "none". */
gboolean tw2824_is_off(const char *text);

/*
 * Reads `count` numbers. With `words` more entries may follow, which it returns in lower case.
 * `name` is the control to blame and `usage` what it takes.
 */
gboolean tw2824_parse_list(const char *name, const char *usage, const char *text, guint count,
                           gint *numbers, char ***words, GError **error);

/* Reads "x,y,width,height" in the steps that the registers have. */
gboolean tw2824_parse_rect(const char *name, const char *usage, const char *text,
                           gint position_step, Tw2824Rect *rect, char ***words, GError **error);
char *tw2824_format_rect(const Tw2824Rect *rect);

/* Reads "x,y", both multiples of `step`. */
gboolean tw2824_parse_point(const char *name, const char *text, gint step, gint point[2],
                            GError **error);

gboolean tw2824_check_on_screen(const char *name, const Tw2824Rect *rect, gint screen_height,
                                GError **error);

/* Returns the word's index, or -1. */
gint tw2824_find_word(const char *word, const char *const *words);

gboolean tw2824_refuse_word(const char *name, const char *usage, const char *word, GError **error);
