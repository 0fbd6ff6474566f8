/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stream behind tw9903src's `captions` pad, from the chip's FIFO or from sliced lines. */
#pragma once

#include "../src/gsttwsrc.h"

#define GST_TW_CAPTION_CAPS "closedcaption/x-cea-608, format=(string)s334-1a"

typedef struct GstTwCaptions GstTwCaptions;

/* Feeds the pad of `src`, whose device is open until gst_tw_captions_free(). */
GstTwCaptions *gst_tw_captions_new(GstTwSrc *src);
void gst_tw_captions_free(GstTwCaptions *self);

/* Returns the pad's new caps for a field rate. */
GstCaps *gst_tw_captions_make_caps(gboolean is_50hz);

/* One source or the other: starts a thread that empties the chip's FIFO, unless it runs already. */
void gst_tw_captions_read_fifo(GstTwCaptions *self, gboolean is_50hz);

/* Or sends what was sliced from the frame at `time`, which may be nothing. */
void gst_tw_captions_send_sliced(GstTwCaptions *self, const TwCaptions *sliced, GstClockTime time,
                                 gboolean is_50hz);

/* From the thread that sends sliced frames. */
void gst_tw_captions_end(GstTwCaptions *self);

void gst_tw_captions_add_stats(GstTwCaptions *self, GstStructure *stats);
