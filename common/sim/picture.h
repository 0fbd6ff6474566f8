/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the models do to UYVY pictures. */
#pragma once

#include "sim/model.h"

typedef struct {
    guint8 y;
    guint8 cb;
    guint8 cr;
} TwSimColor;

#define TW_SIM_BLACK ((TwSimColor){16, 128, 128})
#define TW_SIM_WHITE ((TwSimColor){235, 128, 128})
#define TW_SIM_BLUE ((TwSimColor){41, 240, 110})

/* A picture, or a part of one that starts on an even pixel. */
typedef struct {
    guint8 *data;
    guint width;
    guint height;
    gsize stride;
} TwSimImage;

/* In pixels and rows of a camera's picture. What lies outside that is black. */
typedef struct {
    gint x;
    gint y;
    guint width;
    guint height;
} TwSimArea;

/* Gains are 1 and offsets 0 where nothing changes; TW_SIM_NEUTRAL starts so. */
typedef struct {
    gdouble brightness; /* in codes */
    gdouble contrast;   /* about black */
    gdouble hue;        /* in degrees */
    gdouble cb_gain;
    gdouble cr_gain;
    gint cb_offset;
    gint cr_offset;
    guint8 lowest;
    guint8 highest;
} TwSimAdjustment;

#define TW_SIM_NEUTRAL ((TwSimAdjustment){0, 1, 0, 1, 1, 0, 0, 2, 254})

void tw_sim_fill(const TwSimImage *image, TwSimColor color);

/* Fills `image` from an area of a camera's picture by the nearest sample, each field from its
 * own rows. The area starts on an even row. */
void tw_sim_scale(const guint8 *picture, guint rows, const TwSimArea *area,
                  const TwSimImage *image);

void tw_sim_adjust(const TwSimImage *image, const TwSimAdjustment *adjustment);
