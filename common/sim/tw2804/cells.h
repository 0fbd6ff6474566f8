/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the models' motion and blind detectors measure: a camera's luma, cell by cell. */
#pragma once

#include "sim/model.h"

#define TW_SIM_MAX_CELLS (48 * 48)

/* Equal cells over the whole height of an input's picture, and `width` pixels from `left`. */
typedef struct {
    guint input;
    gboolean is_50hz;
    guint left;
    guint width; /* `left + width` is at most TW_SIM_WIDTH */
    guint columns;
    guint rows;
} TwSimGrid;

/* How long a field lasts. */
gint64 tw_sim_field_duration(gboolean is_50hz);

/* Each cell's mean luma, row by row from the top left. */
void tw_sim_measure_luma(TwSimChip *chip, const TwSimGrid *grid, gint64 time, guint8 *means);

/*
 * By how many codes each cell's mean luma differs between two times. Returns FALSE, having drawn
 * nothing, if the camera shows the same at both: then every difference is 0.
 */
gboolean tw_sim_measure_motion(TwSimChip *chip, const TwSimGrid *grid, gint64 time,
                               gint64 reference_time, guint8 *differences);
