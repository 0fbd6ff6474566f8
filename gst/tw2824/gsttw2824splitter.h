/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element inside tw2824src that takes one path's frames apart into cameras. */
#pragma once

#include "gsttw2824camera.h"

/* How the path is laid out. */
typedef struct {
    guint side; /* of the grid, whose cell N is camera N; 0 in switch mode */
    guint n_entries;
    guint8 queue[TW_MAX_CHANNELS]; /* no camera is in it twice */
    guint period;                  /* fields for each entry */
    GstClockTime margin;           /* how wrong a timestamp may be */
    gboolean is_live;
    gboolean is_50hz; /* until frames tell */
} GstTw2824Plan;

#define GST_TYPE_TW2824_SPLITTER (gst_tw2824_splitter_get_type())
G_DECLARE_FINAL_TYPE(GstTw2824Splitter, gst_tw2824_splitter, GST, TW2824_SPLITTER, GstElement)

/* Any thread may call these. */

/* Passes nothing on until the next plan, so that the path can be changed meanwhile. */
void gst_tw2824_splitter_suspend(GstTw2824Splitter *self);

/* The chip has just been given `plan`. */
void gst_tw2824_splitter_set_plan(GstTw2824Splitter *self, const GstTw2824Plan *plan);

/* The caps that each camera's pad would offer now. */
GstCaps *gst_tw2824_splitter_get_caps(GstTw2824Splitter *self);

/* Returns: (transfer none): a camera's pad, which is made on the first call. One at a time. */
GstPad *gst_tw2824_splitter_get_pad(GstTw2824Splitter *self, guint camera);

/* The chip named `camera` as the one on its output, between two times of the monotonic clock in
 * nanoseconds. */
void gst_tw2824_splitter_observe(GstTw2824Splitter *self, guint camera, gint64 before,
                                 gint64 after);

void gst_tw2824_splitter_set_motion(GstTw2824Splitter *self, guint camera,
                                    const GstTw2824Motion *motion);

/* Fields that were dropped because their camera was in doubt. */
guint64 gst_tw2824_splitter_count_uncertain(GstTw2824Splitter *self);
