/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A camera's luma, cell by cell. */
#include "sim/tw2804/cells.h"

#include <string.h>

/* Every other pixel of one field is enough for a mean. */
#define STEP 2

gint64 tw_sim_field_duration(gboolean is_50hz)
{
    return is_50hz ? TW_SIM_SECOND / 50 : TW_SIM_SECOND * 1001 / 60000;
}

static guint8 mean_luma(const guint8 *corner, guint width, guint height)
{
    guint sum = 0;
    guint count = 0;

    for (guint y = 0; y < height; y += STEP) {
        for (guint x = 0; x < width; x += STEP, count++)
            sum += corner[y * TW_SIM_STRIDE + 2 * x + 1];
    }
    return count ? sum / count : 0;
}

void tw_sim_measure_luma(TwSimChip *chip, const TwSimGrid *grid, gint64 time, guint8 *means)
{
    const guint8 *picture = tw_sim_get_picture(chip, grid->input, grid->is_50hz, time);
    const guint width = grid->width / grid->columns;
    const guint height = TW_SIM_ROWS(grid->is_50hz) / grid->rows;

    for (guint row = 0; row < grid->rows; row++) {
        const guint8 *corner = picture + row * height * TW_SIM_STRIDE + 2 * grid->left;

        for (guint column = 0; column < grid->columns; column++, corner += 2 * width)
            *means++ = mean_luma(corner, width, height);
    }
}

gboolean tw_sim_measure_motion(TwSimChip *chip, const TwSimGrid *grid, gint64 time,
                               gint64 reference_time, guint8 *differences)
{
    const guint n_cells = grid->columns * grid->rows;
    guint8 reference[TW_SIM_MAX_CELLS] = {0};

    g_assert(n_cells <= TW_SIM_MAX_CELLS);
    if (tw_sim_shows_the_same(chip, grid->input, time, reference_time)) {
        memset(differences, 0, n_cells);
        return FALSE;
    }
    tw_sim_measure_luma(chip, grid, reference_time, reference);
    tw_sim_measure_luma(chip, grid, time, differences);
    for (guint cell = 0; cell < n_cells; cell++)
        differences[cell] = ABS(differences[cell] - reference[cell]);
    return TRUE;
}
