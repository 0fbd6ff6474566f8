/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Describes the decoder's frames as caps. */
#pragma once

#include <gst/video/video.h>

#include "gstbt656.h"

#define GST_BT656_FORMATS "{ UYVY, YUY2, I420, NV12 }"

GstClockTime gst_bt656_frame_duration(guint lines);

/* The bytes a second of a stream whose lines, over all lanes, have `line_bytes`. */
gdouble gst_bt656_byte_rate(guint lines, guint line_bytes);

/* Returns fixed caps for a raster's frame rate, to which the caller adds. */
GstCaps *gst_bt656_caps_new(const char *format, guint width, guint height, guint lines);

/* Returns every form in which such frames can be delivered, each fixed, the default first. */
GstCaps *gst_bt656_caps_for_frame(const TwFrameInfo *info);

/* Returns whether two frames have the same caps. */
gboolean gst_bt656_same_shape(const TwFrameInfo *a, const TwFrameInfo *b);

TwPixelFormat gst_bt656_pixel_format(GstVideoFormat format);
