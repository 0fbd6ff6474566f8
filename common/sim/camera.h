/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The board's cameras, and the patterns that they can show. */
#pragma once

#include "sim/model.h"

typedef struct TwSimCamera TwSimCamera;

typedef enum {
    TW_PATTERN_NONE,
    TW_PATTERN_BARS,
    TW_PATTERN_BALL,
    TW_PATTERN_FLASH,
    TW_PATTERN_NOISE,
    TW_PATTERN_GRAY,
} TwPattern;

/* `number` tells cameras apart; for gray it is the luma. */
void tw_pattern_draw(TwPattern pattern, guint number, gint64 time, guint8 *picture, guint rows);

/* Whether the flash pattern is white: for the first tenth of each second. */
gboolean tw_pattern_is_flashing(gint64 time);

/* Where the board keeps camera `number`, which starts as NULL. */
TwSimCamera **tw_sim_get_camera_slot(TwSim *sim, guint number);
void tw_sim_camera_free(TwSimCamera *camera);

/* Refuses a bad `sim-video` or `sim-video-ppm`, and accepts any other setting. */
gboolean tw_sim_camera_check_option(const char *name, const char *value, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwSimCamera, tw_sim_camera_free)
