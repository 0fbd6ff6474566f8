/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The decoder that the models of the TW2802, TW2804, TW2815 and TW2824 share. */
#pragma once

#include "sim/picture.h"

typedef struct {
    gboolean present;
    gboolean locked; /* the picture is the camera's */
    gboolean color;
    gboolean is_50hz;     /* the raster that comes out */
    guint8 status;        /* VIDSTAT */
    guint8 format_status; /* the read-only bits of FORMAT */
} TwSimDecoded;

/* What a decoder whose FORMAT register holds `format` makes of an input. */
TwSimDecoded tw_sim_decode(TwSimChip *chip, guint input, guint8 format, gboolean powered,
                           gint64 time);

/* `picture` is HUE, SAT, CONT and BRT; `chroma` is U_GAIN, V_GAIN, U_OFF and V_OFF. */
TwSimAdjustment tw_sim_decode_adjustment(const guint8 picture[4], const guint8 chroma[4],
                                         gboolean color, gboolean limit_range);

/* Makes `lines` lines of each field active, `shift` lines below the usual first one if they fit. */
void tw_sim_place_lines(TwLaneFormat *format, gint shift, guint lines);
