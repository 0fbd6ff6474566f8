/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Motion masks as text. */
#include "chips/tw2804/mask.h"

#include <string.h>

/* The first of each is the one that is written. */
#define MASKED "xX#1"
#define WATCHED ".0"
#define BETWEEN_ROWS "/, \t\r\n"

static guint16 parse_row(const char *cells, guint n_columns)
{
    guint16 row = 0;

    for (guint column = 0; column < n_columns; column++)
        row |= (strchr(MASKED, cells[column]) != NULL) << column;
    return row;
}

/* Returns what is wrong with the text, or NULL. */
static char *parse_rows(const char *text, guint n_rows, guint n_columns, guint16 *rows)
{
    guint count = 0;

    while (*text) {
        const gsize length = strcspn(text, BETWEEN_ROWS);
        const gsize n_cells = strspn(text, MASKED WATCHED);

        if (n_cells < length)
            return g_strdup_printf("cell %zu of row %u is neither", n_cells + 1, count + 1);
        if (length != n_columns)
            return g_strdup_printf("row %u has %zu", count + 1, length);
        if (count < n_rows)
            rows[count] = parse_row(text, n_columns);
        count++;
        text += length;
        text += strspn(text, BETWEEN_ROWS);
    }
    return count == n_rows ? NULL : g_strdup_printf("the number of rows is %u", count);
}

gboolean tw_mask_parse(const char *name, const char *text, guint n_rows, guint n_columns,
                       guint16 *rows, GError **error)
{
    g_autofree char *trimmed = g_strstrip(g_strdup(text));

    memset(rows, 0, n_rows * sizeof *rows);
    if (!*trimmed || g_ascii_strcasecmp(trimmed, "none") == 0)
        return TRUE;

    g_autofree char *fault = parse_rows(trimmed, n_rows, n_columns, rows);
    return !fault || tw_fail(error, TW_ERROR_INVALID,
                             "%s takes none, or %u rows of %u cells with / between the rows, each "
                             "cell x (masked) or . (watched); but %s",
                             name, n_rows, n_columns, fault);
}

char *tw_mask_format(guint n_rows, guint n_columns, const guint16 *rows)
{
    if (tw_mask_count_watched(n_rows, n_columns, rows) == n_rows * n_columns)
        return g_strdup("none");

    GString *text = g_string_new(NULL);
    for (guint row = 0; row < n_rows; row++) {
        if (row)
            g_string_append_c(text, BETWEEN_ROWS[0]);
        for (guint column = 0; column < n_columns; column++)
            g_string_append_c(text, rows[row] >> column & 1 ? MASKED[0] : WATCHED[0]);
    }
    return g_string_free(text, FALSE);
}

guint tw_mask_count_watched(guint n_rows, guint n_columns, const guint16 *rows)
{
    guint count = 0;

    for (guint row = 0; row < n_rows; row++) {
        for (guint column = 0; column < n_columns; column++)
            count += !(rows[row] >> column & 1);
    }
    return count;
}
