/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Parses the text of the TW2824's compounds. */
#include "chips/tw2824/syntax.h"

#include <string.h>

/* Far past any screen, and small enough that sums and products cannot overflow. */
#define LARGEST_NUMBER 99999
#define SIZE_STEP 4

gboolean tw2824_is_off(const char *text)
{
    g_autofree char *word = g_strstrip(g_ascii_strdown(text, -1));

    return !*word || strcmp(word, "off") == 0 || strcmp(word, "none") == 0;
}

gboolean tw2824_parse_list(const char *name, const char *usage, const char *text, guint count,
                           gint *numbers, char ***words, GError **error)
{
    g_autofree char *lower = g_ascii_strdown(text, -1);
    g_auto(GStrv) entries = tw_split_list(lower);
    const guint n_entries = g_strv_length(entries);
    gboolean is_valid = words ? n_entries >= count : n_entries == count;

    for (guint i = 0; is_valid && i < count; i++) {
        gint64 number = 0;

        is_valid = g_ascii_string_to_signed(entries[i], 10, -LARGEST_NUMBER, LARGEST_NUMBER,
                                            &number, NULL);
        numbers[i] = (gint)number;
    }
    if (!is_valid)
        return tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; it takes %s", name, text,
                       usage);
    if (words)
        *words = g_strdupv(entries + count);
    return TRUE;
}

gboolean tw2824_parse_rect(const char *name, const char *usage, const char *text,
                           gint position_step, Tw2824Rect *rect, char ***words, GError **error)
{
    gint numbers[4];

    if (!tw2824_parse_list(name, usage, text, G_N_ELEMENTS(numbers), numbers, words, error))
        return FALSE;
    *rect = (Tw2824Rect){numbers[0], numbers[1], numbers[2], numbers[3]};
    if (rect->x % position_step || rect->y % position_step || rect->width % SIZE_STEP ||
        rect->height % SIZE_STEP || rect->width <= 0 || rect->height <= 0) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s cannot be '%s'; its position is a multiple of %d pixels, and its size "
                       "a multiple of %d from %d",
                       name, text, position_step, SIZE_STEP, SIZE_STEP);
    }
    return TRUE;
}

char *tw2824_format_rect(const Tw2824Rect *rect)
{
    if (!rect->width)
        return g_strdup("off");
    return g_strdup_printf("%d,%d,%d,%d", rect->x, rect->y, rect->width, rect->height);
}

gboolean tw2824_parse_point(const char *name, const char *text, gint step, gint point[2],
                            GError **error)
{
    if (!tw2824_parse_list(name, "x,y", text, 2, point, NULL, error))
        return FALSE;
    return (point[0] % step == 0 && point[1] % step == 0) ||
           tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; x and y are multiples of %d", name,
                   text, step);
}

gboolean tw2824_check_on_screen(const char *name, const Tw2824Rect *rect, gint screen_height,
                                GError **error)
{
    const gint bottom = rect->y + rect->height;
    const gboolean fits_across = rect->x >= 0 && rect->x + rect->width <= TW2824_WIDTH;

    if (fits_across && rect->y >= 0 && bottom <= screen_height)
        return TRUE;

    const gboolean fits_50hz = fits_across && rect->y >= 0 && bottom <= TW2824_HEIGHT_50HZ;
    return tw_fail(error, TW_ERROR_INVALID,
                   "%s would reach from %d,%d to %d,%d, off the screen of %d by %d pixels%s", name,
                   rect->x, rect->y, rect->x + rect->width, bottom, TW2824_WIDTH, screen_height,
                   fits_50hz ? " (it has 576 lines with a 50 Hz standard or output-standard)" : "");
}

gint tw2824_find_word(const char *word, const char *const *words)
{
    for (gint i = 0; words[i]; i++) {
        if (*word && strcmp(word, words[i]) == 0)
            return i;
    }
    return -1;
}

gboolean tw2824_refuse_word(const char *name, const char *usage, const char *word, GError **error)
{
    return tw_fail(error, TW_ERROR_INVALID, "%s does not know '%s'; it takes %s", name, word,
                   usage);
}
