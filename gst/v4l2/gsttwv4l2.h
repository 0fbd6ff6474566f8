/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* V4L2 nodes as captures, through stock v4l2src. */
#pragma once

#include <gst/gst.h>
#include <techwell/techwell.h>

/* The values of the `capture-format` setting. */
typedef enum {
    GST_TW_CAPTURE_AUTO,
    GST_TW_CAPTURE_FRAMES,
    GST_TW_CAPTURE_BYTES,
} GstTwCaptureFormat;

gboolean gst_tw_v4l2_is_node(const char *path);

/* Tells from a node's formats whether it decodes. Anything but a node gives bytes. */
gboolean gst_tw_v4l2_gives_frames(const char *path, GstTwCaptureFormat format,
                                  gboolean *gives_frames, GError **error);

/* Returns a floating source whose `src` pad has the frames of `lane`, or video/x-bt656. Without a
 * lane, the node keeps its standard and size. */
GstElement *gst_tw_v4l2_new(const char *path, gboolean gives_frames, const TwLane *lane,
                            GstElement **v4l2src, GError **error);

/* For a source of frames: restarts the node if the lane's standard or size has changed. Not for a
 * streaming thread. */
void gst_tw_v4l2_follow(GstElement *source, const TwLane *lane);
