/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds captions and WSS in the pictures of bt656demux's `vbi` pad. */
#pragma once

#include <gst/video/video.h>

#include <techwell/techwell.h>

typedef struct GstTwSlicer GstTwSlicer;

gboolean gst_tw_slicer_is_available(void);

/* Returns NULL if there is no slicer, or the lines are too short to hold data. */
GstTwSlicer *gst_tw_slicer_new(const GstCaps *caps, gboolean square_pixels);
void gst_tw_slicer_free(GstTwSlicer *slicer);

/* Slices one frame, which gives at most one caption pair from each field. */
void gst_tw_slicer_read(GstTwSlicer *slicer, GstBuffer *buffer, TwCaptions *captions,
                        TwAspect *aspect);
