/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the pixel aspect ratio of a video pad in step with wide-screen signalling. */
#pragma once

#include <gst/gst.h>
#include <techwell/techwell.h>

/* Starts as zeros, and outlives the pad's streaming. */
typedef struct {
    /* The one thread that reports. */
    TwAspect aspect;
    guint missing_ms;

    gint is_wide; /* atomic */

    /* The pad's streaming thread. */
    gboolean caps_are_wide;
} GstTwAspect;

/* Takes a reading that stands for `duration_ms`, and posts a change from `element`. */
void gst_tw_aspect_report(GstTwAspect *self, GstElement *element, TwAspect aspect,
                          guint duration_ms);

/* Corrects the caps that leave `pad`, a source pad that describes a 4:3 frame. */
void gst_tw_aspect_watch(GstTwAspect *self, GstPad *pad);
