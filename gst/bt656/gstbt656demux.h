/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state of bt656demux, shared by its parts:
 *
 *   gstbt656demux.c   properties, statistics and state changes
 *   gstbt656input.c   the sink pad, seeking and queries
 *   gstbt656decode.c  the decoder's frames, and the pads' comings and goings
 *   gstbt656report.c  errors, warnings and messages
 *   gstbt656vbi.c     raw lines gathered into pictures
 */
#pragma once

#include <gst/base/gstflowcombiner.h>

#include "gstbt656clock.h"
#include "gstbt656pad.h"

#define GST_TYPE_BT656_DEMUX (gst_bt656_demux_get_type())
G_DECLARE_FINAL_TYPE(GstBt656Demux, gst_bt656_demux, GST, BT656_DEMUX, GstElement)

/* In GstBt656Run.pads, after the cameras. */
#define GST_BT656_VBI_PAD TW_MAX_CHANNEL_IDS

#define GST_BT656_LONGEST_FRAME (40 * GST_MSECOND)
/* A camera's first whole frame is due within this time of its first line. */
#define GST_BT656_FRAME_PATIENCE (3 * GST_BT656_LONGEST_FRAME)

typedef struct {
    TwDecoderSettings decoder;
    TwWiring wiring;
    gboolean vbi;
    gboolean vbi_whole_frame;
} GstBt656Settings;

/* What lasts from PAUSED back to READY. It is under the sink pad's stream lock. */
typedef struct {
    GstBt656Settings settings;
    TwDecoder *decoder;
    TwRewirer *rewirer;
    TwInspector *inspector; /* explains a failure; gone once there is a pad */
    GstBt656Clock clock;

    guint64 offset;   /* in the input */
    guint64 position; /* on the wire; less than `offset` if bytes come in words */
    gboolean started; /* bytes have come since the last restart */
    gboolean ended;
    gboolean failed;  /* an error has been posted */
    GstBuffer *block; /* reused for every read in pull mode */

    gboolean timed; /* the input is in a TIME segment */
    gboolean live;
    GstSegment segment;
    guint32 seqnum;
    guint group_id;

    GstBt656Pad *pads[GST_BT656_VBI_PAD + 1];
    GstBt656Pad *first_pad; /* the same pads, in the order of their coming */
    guint n_pads;
    GstFlowCombiner *combiner;
    GstFlowReturn flow;
    gboolean announced; /* no-more-pads */
    guint64 first_pad_position;
    guint64 watched_position;
    GstClockTime last_doubt;
    gboolean warned_of_no_frames;

    GstBt656Picture *vbi_picture;
    guint vbi_last_line;
} GstBt656Run;

/* What other threads read and write. It is under the object lock. */
typedef struct {
    TwDecoderCounters counters;
    TwStreamInfo stream;
    gdouble input_rate; /* bytes a second; 0 until known, and for timed input */
    GstClockTime time;
    GstSegment seek_segment; /* for when upstream answers our seek in bytes */
    guint32 seek_seqnum;
} GstBt656Shared;

struct _GstBt656Demux {
    GstElement parent;

    GstPad *sinkpad;
    GstBt656Settings settings; /* under the object lock */
    gint allow_not_linked;     /* atomic */
    gint eos_requested;        /* atomic */
    GstBt656Shared shared;
    GstBt656Run run;
};

/* gstbt656input.c */

void gst_bt656_input_init_sink_pad(GstPad *pad);
void gst_bt656_input_init_source_pad(GstPad *pad);

/* Both take the event. */
gboolean gst_bt656_input_request_eos(GstBt656Demux *self, GstEvent *event);
gboolean gst_bt656_input_seek(GstBt656Demux *self, GstEvent *seek);

/* gstbt656decode.c */

gboolean gst_bt656_decode_start(GstBt656Demux *self, GError **error);
void gst_bt656_decode_stop(GstBt656Demux *self);

/* Forgets the frames in progress. The next byte is at `offset` in the input. */
void gst_bt656_decode_restart(GstBt656Demux *self, guint64 offset);

/* After a flush, forgets what the pads hold and what they last returned. */
void gst_bt656_decode_flush(GstBt656Demux *self);

/* Gives every pad GstBt656Run.segment. */
void gst_bt656_decode_set_segment(GstBt656Demux *self);

/* Tells that input is missing, up to `offset` or, if that is TW_GAP_UNKNOWN, for nobody knows how
 * long. */
void gst_bt656_decode_skip(GstBt656Demux *self, guint64 offset);

/* Tells that the next `length` bytes had all arrived at `time`. */
void gst_bt656_decode_observe(GstBt656Demux *self, gsize length, GstClockTime time,
                              gboolean after_unknown_loss);

GstFlowReturn gst_bt656_decode_feed(GstBt656Demux *self, const guint8 *data, gsize length);

/* Sends gaps on the pads that have had nothing for a while before `now`. */
void gst_bt656_decode_fill_gaps(GstBt656Demux *self, GstClockTime now);

/* Sends the last frames, then `event` on every pad. With no pad it posts an error. */
void gst_bt656_decode_finish(GstBt656Demux *self, GstEvent *event);

/* Gives a pad new caps to offer, and adds it to the element if it is new. */
GstBt656Pad *gst_bt656_decode_offer(GstBt656Demux *self, guint index, GstCaps *offer);

void gst_bt656_decode_set_rate(GstBt656Demux *self, gdouble rate, guint64 position);

/* Returns a buffer for what starts at `position`, or NULL if it is not wanted. */
GstBt656Picture *gst_bt656_decode_begin(GstBt656Demux *self, GstBt656Pad *pad, guint64 position,
                                        gboolean may_renegotiate);

void gst_bt656_decode_push(GstBt656Demux *self, GstBt656Picture *picture, guint flags);

/* gstbt656report.c */

/* Shows the inspector the input, from which to explain a failure. */
void gst_bt656_report_inspect(GstBt656Demux *self, const guint8 *input, gsize length);

/* Posts the error for input without video. `error` is the decoder's, or NULL. */
void gst_bt656_report_failure(GstBt656Demux *self, const GError *error);
void gst_bt656_report_not_linked(GstBt656Demux *self);

/* Each of these posts only if there is news. The first is called once, and frees the inspector. */
void gst_bt656_report_wiring(GstBt656Demux *self);
void gst_bt656_report_doubt(GstBt656Demux *self, guint64 position);
void gst_bt656_report_no_frames(GstBt656Demux *self, const TwStreamInfo *stream);
void gst_bt656_report_signals(GstBt656Demux *self, const TwStreamInfo *stream, GstClockTime now);

/* gstbt656vbi.c */

void gst_bt656_vbi_add_line(const TwVbiLine *line, gpointer user_data);

/* Adds or updates the pad, for lines of `length` samples. */
GstBt656Pad *gst_bt656_vbi_offer(GstBt656Demux *self, guint lines, guint length);
