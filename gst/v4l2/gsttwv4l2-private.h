/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bin around a v4l2src, for the two kinds of node. */
#pragma once

#include "gsttwv4l2.h"
#include "gsttwv4l2node.h"

#define GST_TYPE_TW_V4L2 (gst_tw_v4l2_get_type())
G_DECLARE_FINAL_TYPE(GstTwV4l2, gst_tw_v4l2, GST, TW_V4L2, GstBin)

struct _GstTwV4l2 {
    GstBin parent;
    char *path;
    GstTwNode node; /* as it was found */
    GstElement *v4l2src;
    GstPad *src;
    GstPad *inner; /* the ghost pad's other half, and so v4l2src's peer */

    /* For frames. Under the object lock. */
    TwLane lane;

    /* For bytes. The streaming thread's, but for the atomic latency. */
    GstTwRows rows;
    gboolean has_layout;
    gint latency_us;
};

/* For a function of `src` or `inner`. */
GstTwV4l2 *gst_tw_v4l2_of(GstPad *pad);

/* The node as v4l2src has it open, or -1. */
int gst_tw_v4l2_get_fd(GstTwV4l2 *self);

/* Answers a caps query with what its filter leaves of `caps`, in their order. */
void gst_tw_v4l2_answer_caps(GstQuery *query, GstCaps *caps);

/* Each sets the pads' functions. */
void gst_tw_v4l2_set_up_frames(GstTwV4l2 *self, const TwLane *lane);
void gst_tw_v4l2_set_up_bytes(GstTwV4l2 *self);
