/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fuzzes the parser of motion masks. What it accepts must survive being written and read again. */
#include "chips/tw2804/mask.h"
#include "fuzz.h"

#define MAX_COLUMNS 16

void fuzz_one(FuzzInput *input)
{
    const guint n_rows = 1 + fuzz_take(input, 1) % TW_MOTION_ROWS;
    const guint n_columns = 1 + fuzz_take(input, 1) % MAX_COLUMNS;
    g_autofree char *text = g_strndup((const char *)input->bytes, input->size);
    g_autofree guint16 *rows = g_new(guint16, n_rows);
    g_autofree guint16 *again = g_new(guint16, n_rows);
    g_autoptr(GError) error = NULL;
    const gboolean is_valid = tw_mask_parse("mask", text, n_rows, n_columns, rows, &error);

    fuzz_check_outcome(is_valid, &error);
    if (!is_valid)
        return;

    g_autofree char *written = tw_mask_format(n_rows, n_columns, rows);
    g_assert_true(tw_mask_parse("mask", written, n_rows, n_columns, again, NULL));
    g_assert_cmpmem(rows, n_rows * sizeof *rows, again, n_rows * sizeof *again);
    g_assert_cmpuint(tw_mask_count_watched(n_rows, n_columns, rows), <=, n_rows * n_columns);
}

void fuzz_make_seeds(GRand *random)
{
    static const guint sizes[][2] = {{2, 3}, {TW_MOTION_ROWS, 12}, {TW_MOTION_ROWS, MAX_COLUMNS}};
    guint16 rows[TW_MOTION_ROWS];

    for (gsize i = 0; i < G_N_ELEMENTS(sizes); i++) {
        GString *seed = g_string_new(NULL);

        for (guint row = 0; row < TW_MOTION_ROWS; row++)
            rows[row] = (guint16)g_rand_int(random);

        g_autofree char *text = tw_mask_format(sizes[i][0], sizes[i][1], rows);
        fuzz_put(seed, sizes[i][0] - 1, 1);
        fuzz_put(seed, sizes[i][1] - 1, 1);
        fuzz_add_seed(g_string_append(seed, text));
    }
    fuzz_add_seed(g_string_new("   none"));
}
