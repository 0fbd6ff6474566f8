/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A grid of motion cells as text: a row of characters for each row of cells from the top, with
 * `x` for a cell that is masked and `.` for one that is watched, such as "xx../..../....".
 * In memory a row is a word, whose bit N is column N from the left.
 */
#pragma once

#include <techwell/base.h>

/*
 * Also takes `#` and `1` for `x`, and `0` for `.`; commas or white space between the rows; and
 * empty text or "none" for no masked cell. `name` is the control to blame. At most 16 columns.
 */
gboolean tw_mask_parse(const char *name, const char *text, guint n_rows, guint n_columns,
                       guint16 *rows, GError **error);

/* Gives "none" if no cell is masked. */
char *tw_mask_format(guint n_rows, guint n_columns, const guint16 *rows);

guint tw_mask_count_watched(guint n_rows, guint n_columns, const guint16 *rows);
