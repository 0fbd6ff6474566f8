/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The queue behind one source pad.
 *
 * A stock leaky queue is not enough here. It holds its upstream for as long as a query waits behind
 * a blocked consumer, it keeps every GAP event while it leaks, and it hands one pad's flow errors
 * back to a demuxer that feeds the others.
 */
#pragma once

#include <gst/gst.h>

#define GST_TYPE_TW_OUTLET (gst_tw_outlet_get_type())
G_DECLARE_FINAL_TYPE(GstTwOutlet, gst_tw_outlet, GST, TW_OUTLET, GstElement)

typedef struct {
    gboolean is_live;        /* leak when full, and do not block */
    GstClockTime start_time; /* where its first gap may start */
    GstClockTime max_time;
    GstClockTime min_latency; /* what to answer while upstream cannot */
    gint limit;               /* buffers before the end, or -1 */
    gboolean is_scalable;     /* a refused size is about to change, so be patient */
    guint group_id;
} GstTwOutletSetup;

typedef struct {
    guint64 delivered;
    guint64 dropped;
    gboolean has_ended;
    gboolean reached_limit;
    gboolean is_silent; /* the latest thing that came was a gap */
    gint64 set_up_time;
    gint64 last_buffer_time; /* on the monotonic clock; 0 before the first */
} GstTwOutletState;

/* `name` is that of the pad that it serves. */
GstTwOutlet *gst_tw_outlet_new(const char *name, GstCaps *caps);

/* Before each run, and when the pad is requested again. */
void gst_tw_outlet_set_up(GstTwOutlet *self, const GstTwOutletSetup *setup);

/* Takes `caps`. */
void gst_tw_outlet_expect(GstTwOutlet *self, GstCaps *caps);

/* Sends the expected caps, unless the pad has some, and waits until they have gone. */
void gst_tw_outlet_announce(GstTwOutlet *self);

/* Says that nothing will come before this running time. */
void gst_tw_outlet_advance(GstTwOutlet *self, GstClockTime time);

/* Sends EOS after what is queued, and takes no more. */
void gst_tw_outlet_end(GstTwOutlet *self);

/* Throws away what is queued, and whatever comes until the next set-up. */
void gst_tw_outlet_close(GstTwOutlet *self);

GstTwOutletState gst_tw_outlet_get_state(GstTwOutlet *self);

/* Whether downstream has changed since the last call. */
gboolean gst_tw_outlet_take_reconfigure(GstTwOutlet *self);
