/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Controls' names and values as people type them. */
#include "core/private.h"

#include <string.h>

/* Names are compared by their first characters alone, which bounds the work. */
#define LONGEST_COMPARED 64

char *tw_normalize_name(const char *name)
{
    return g_strdelimit(g_strstrip(g_ascii_strdown(name, -1)), "_ \t", '-');
}

/* Two swapped neighbours count as one edit, being the commonest slip. */
static guint edit_distance(const char *from, const char *to)
{
    const gsize rows = strnlen(from, LONGEST_COMPARED);
    const gsize columns = strnlen(to, LONGEST_COMPARED);
    guint8 cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];

    for (gsize i = 0; i <= rows; i++) {
        for (gsize j = 0; j <= columns; j++) {
            guint best = i + j;

            if (i && j) {
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1U;
                best = MIN(best, cost[i - 1][j - 1] + (guint)(from[i - 1] != to[j - 1]));
            }
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}

const char *tw_nearest_name(const char *name, const char *const *names, gsize count)
{
    const char *nearest = "";
    guint least = G_MAXUINT;

    for (gsize i = 0; i < count; i++) {
        const guint distance = edit_distance(name, names[i]);

        if (*names[i] && distance < least) {
            least = distance;
            nearest = names[i];
        }
    }
    return nearest;
}

gboolean tw_parse_integer(const char *text, gint64 *value)
{
    const gboolean negative = *text == '-';
    guint64 magnitude;

    if (*text == '-' || *text == '+')
        text++;

    /* A leading zero does not mean octal: people pad numbers to line them up. */
    const gboolean hex = g_ascii_strncasecmp(text, "0x", 2) == 0;
    if (!g_ascii_string_to_unsigned(text + (hex ? 2 : 0), hex ? 16 : 10, 0, G_MAXINT64, &magnitude,
                                    NULL))
        return FALSE;
    *value = negative ? -(gint64)magnitude : (gint64)magnitude;
    return TRUE;
}

static gint find_word(const char *word, const char *const *words)
{
    for (gint i = 0; *word && words[i]; i++) {
        if (strcmp(word, words[i]) == 0)
            return i;
    }
    return -1;
}

static gboolean parse_number(const TwControl *control, const char *word, gint64 *value)
{
    static const char *const truths[] = {"false", "true", "no", "yes", "off", "on", NULL};

    if (control->type == TW_CONTROL_CHOICE) {
        *value = find_word(word, control->choices);
        return *value >= 0;
    }

    const gint truth = control->type == TW_CONTROL_BOOLEAN ? find_word(word, truths) : -1;
    if (truth >= 0)
        *value = truth % 2;
    else if (!tw_parse_integer(word, value))
        return FALSE;
    return *value >= control->minimum && *value <= control->maximum;
}

gboolean tw_control_parse(const TwControl *control, const char *text, gint *value, GError **error)
{
    g_autofree char *word = control->type == TW_CONTROL_CHOICE
                                ? tw_normalize_name(text)
                                : g_strstrip(g_ascii_strdown(text, -1));
    gint64 number = 0;

    if (control->type == TW_CONTROL_TEXT || parse_number(control, word, &number)) {
        *value = (gint)number;
        return TRUE;
    }

    g_autofree char *allowed = tw_control_describe_values(control);
    if (control->type != TW_CONTROL_CHOICE) {
        return tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; it takes %s", control->name,
                       text, allowed);
    }
    return tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; the nearest is '%s', of %s",
                   control->name, text,
                   tw_nearest_name(word, control->choices, control->maximum + 1), allowed);
}

char *tw_control_format(const TwControl *control, gint value)
{
    if (control->type == TW_CONTROL_BOOLEAN)
        return g_strdup(value ? "true" : "false");
    if (control->type == TW_CONTROL_CHOICE && value >= 0 && value <= control->maximum &&
        *control->choices[value])
        return g_strdup(control->choices[value]);
    return g_strdup_printf("%d", value);
}

char *tw_control_describe_values(const TwControl *control)
{
    if (control->type == TW_CONTROL_TEXT)
        return g_strdup("text");
    if (control->type == TW_CONTROL_BOOLEAN)
        return g_strdup("true or false");
    if (control->type == TW_CONTROL_INTEGER)
        return g_strdup_printf("%d to %d", control->minimum, control->maximum);

    GString *names = g_string_new(NULL);
    for (gint i = 0; i <= control->maximum; i++) {
        /* A name may stand twice, where two values do the same. */
        if (find_word(control->choices[i], control->choices) == i)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", control->choices[i]);
    }
    return g_string_free(names, FALSE);
}
