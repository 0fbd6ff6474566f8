/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source pad of bt656demux: its caps, its buffers and its timeline. */
#pragma once

#include "gstbt656caps.h"

#define GST_TYPE_BT656_PAD (gst_bt656_pad_get_type())
G_DECLARE_FINAL_TYPE(GstBt656Pad, gst_bt656_pad, GST, BT656_PAD, GstPad)

typedef enum {
    GST_BT656_SIGNAL_VIDEO,
    GST_BT656_SIGNAL_NO_VIDEO,
    GST_BT656_SIGNAL_VANISHED,
} GstBt656Signal;

/* All of it belongs to the streaming thread, unless it says otherwise. */
struct _GstBt656Pad {
    GstPad parent;

    GstCaps *offer;        /* written under the object lock */
    GstClockTime duration; /* of one buffer; written under the object lock */
    GstCaps *caps;
    GstVideoInfo info;
    GstEvent *segment; /* still to be sent */

    GstBufferPool *own_pool;
    GstBufferPool *peer_pool;
    gboolean peer_pool_pads_rows;
    gint nothing_pushed; /* since the last link or flush; atomic */
    gboolean may_wait;   /* for downstream to work off its queue */

    guint n_pictures; /* being filled, so the caps must stay */
    gboolean holding;
    GQueue held;

    GstClockTime earliest; /* timestamp that the next buffer may have */
    GstClockTime covered;  /* the end of the last frame or gap */
    gboolean discont;

    /* The demuxer's notes on the camera. */
    GstBt656Pad *next;
    TwFrameInfo shape;
    GstClockTime last_seen;
    GstBt656Signal signal;
    GstClockTime signal_confirmed;
};

/* A buffer being filled. */
typedef struct {
    GstBt656Pad *pad;
    GstVideoFrame frame;
    GstClockTime time;
} GstBt656Picture;

/* Returns an active pad that holds its buffers back until gst_bt656_pad_release(). */
GstBt656Pad *gst_bt656_pad_new(GstPadTemplate *template, const char *name);

/* Takes the caps that the pad can send from now on, in order of preference. */
void gst_bt656_pad_set_offer(GstBt656Pad *pad, GstCaps *offer);

/* Starts a new timeline at the segment's start. */
void gst_bt656_pad_set_segment(GstBt656Pad *pad, GstEvent *segment);

/* Drops what is held back. */
void gst_bt656_pad_flush(GstBt656Pad *pad);

/* Settles the caps with downstream if that is due, and sends them and the segment. */
GstFlowReturn gst_bt656_pad_prepare(GstBt656Pad *pad);

void gst_bt656_pad_send_segment(GstBt656Pad *pad);

/* Sends what was held back, and ends the holding. */
GstFlowReturn gst_bt656_pad_release(GstBt656Pad *pad);

/* Returns a mapped buffer of the present caps, or NULL if memory has run out. It never waits. */
GstBt656Picture *gst_bt656_pad_begin(GstBt656Pad *pad, GstClockTime time);

/* Both free the picture. */
GstFlowReturn gst_bt656_picture_push(GstBt656Picture *picture, guint flags);
void gst_bt656_picture_drop(GstBt656Picture *picture);

/* Accounts for a frame that nobody wants. */
void gst_bt656_pad_pass_over(GstBt656Pad *pad, GstClockTime time);

/* Returns whether a whole buffer's time before `time` has neither a frame nor a gap. */
gboolean gst_bt656_pad_lags(const GstBt656Pad *pad, GstClockTime time);

/* Sends one gap for all such time. */
GstFlowReturn gst_bt656_pad_push_gap(GstBt656Pad *pad, GstClockTime time);

GstClockTime gst_bt656_pad_get_latency(GstBt656Pad *pad);
