/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the source base class share. */
#pragma once

#include "gsttwoutlet.h"
#include "gsttwsrc.h"

typedef enum {
    GST_TW_LIVE_AUTO,
    GST_TW_LIVE_YES,
    GST_TW_LIVE_NO,
} GstTwLive;

/* One name: its outlet, what feeds it, and the pad that shows it. Each may be missing. */
typedef struct {
    char *name;
    const GstTwPadSpec *spec;
    gint channel;
    gint path;
    GstTwOutlet *outlet; /* stays after a release, as a push may be on its way to it */
    GstPad *feed;
    GstPad *pad;
} GstTwSlot;

/* One entry of `capture`, or one simulated port. */
typedef struct {
    GstTwSrc *src;
    TwPort port; /* for a node that decodes, only its own lane */
    char *path;  /* NULL for the simulator */
    gboolean gives_frames;
    gboolean takes_any_lane; /* nothing says what the dump holds, so its IDs are the channels */
    GstElement *source;      /* NULL until a pad needs it */
    GstElement *demux;
    gint buffers;    /* atomic; wraps */
    gint has_ended;  /* atomic */
    gint has_failed; /* atomic; one of its elements has posted an error */
    guint n_pads;    /* the streaming thread's */

    /* The monitor's. */
    gint buffers_seen;
    gint64 quiet_since;
} GstTwCapture;

/* The properties that are no controls. */
typedef struct {
    gint num_frames;
    guint timeout_ms;
    guint queue_ms;
    guint read_size;
    GstTwLive live;
    GstStructure *demux_properties;
    GstStructure *v4l2_properties;
} GstTwOptions;

/*
 * Lock order: the element's state lock, `setup_lock`, `slot_lock`, an outlet's lock.
 *
 * `setup_lock` guards the settings and the coming and going of the device and the captures, and is
 * held during bus transactions. Streaming threads take only `slot_lock`, which guards `slots` and
 * is never held for long. The monitor stops before the device and the captures go.
 */
typedef struct {
    GRecMutex setup_lock;
    TwSettings *settings;
    GstTwOptions options;
    TwDevice *device;
    GPtrArray *captures;
    GPtrArray *children; /* of this run */
    gboolean is_running;
    gboolean is_live;
    gboolean has_video; /* it is configured, and the captures are planned */
    guint group_id;

    GRecMutex slot_lock;
    GPtrArray *slots;
    gboolean has_ended;
    gint64 board_offset;
    gint64 playing_since; /* on the monotonic clock; 0 unless playing */
    gint lanes_are_stale; /* atomic; a standard or a size may have changed */
    guint64 resets;
    guint64 bus_errors;

    GThread *chip_monitor;
    GThread *pad_monitor;
    GMutex monitor_lock;
    GCond monitor_wake;
    gboolean monitor_stops;
    gint64 failing_since;      /* of the bus; 0 while it works */
    GstMessageType bus_report; /* what has been said of a bus that is failing */
} GstTwSrcPrivate;

GstTwSrcPrivate *gst_tw_src_get_private(GstTwSrc *src);

/* gsttwsrc.c: a control at one place, in the settings and on the chip. */
void gst_tw_src_set_control(GstTwSrc *src, GParamSpec *spec, gint channel, gint path,
                            const GValue *value);
void gst_tw_src_get_control(GstTwSrc *src, GParamSpec *spec, gint channel, gint path,
                            GValue *value);

/* gsttwpad.c */
void gst_tw_pad_add_templates(GstTwSrcClass *klass);
void gst_tw_pad_child_proxy_init(gpointer interface, gpointer data);
GstPad *gst_tw_pad_new(GstPadTemplate *template, const GstTwSlot *slot);

/* gsttwslots.c */
GstPad *gst_tw_slots_request(GstElement *element, GstPadTemplate *template, const char *asked,
                             const GstCaps *caps);
void gst_tw_slots_release(GstElement *element, GstPad *released);
void gst_tw_slot_free(gpointer data);
gboolean gst_tw_slots_serve_all(GstTwSrc *src, GError **error);
gboolean gst_tw_slots_are_audio_only(GstTwSrc *src);
void gst_tw_slots_forget_feeds(GstTwSrc *src);
/* With `slot_lock` held. NULL if nobody has requested or fed the name. */
GstTwSlot *gst_tw_slots_find(GstTwSrc *src, const char *name);
/* Copies of the slots that have a pad, with references, for use without the lock. */
GPtrArray *gst_tw_slots_list(GstTwSrc *src);
void gst_tw_slots_end_all(GstTwSrc *src);

/* gsttwscaler.c */
gboolean gst_tw_scaler_exists(GstTwSrc *src, const GstTwSlot *slot);
/* Sets the scaler, if there is one, to a size that the pad's peer accepts. */
gboolean gst_tw_scaler_fit(GstTwSrc *src, const GstTwSlot *slot, GError **error);

/* gsttwcapture.c */
/* Configures the video and plans the captures, unless that has been done. */
gboolean gst_tw_captures_plan(GstTwSrc *src, GError **error);
/* A copy of the list, for a thread that does not hold `setup_lock`. */
GPtrArray *gst_tw_captures_list(GstTwSrc *src);
/* From the monitor: a node that decodes must be told when its lane's standard or size changes.
 * Returns FALSE if the bus failed. */
gboolean gst_tw_captures_follow(GstTwSrc *src);
void gst_tw_capture_free(gpointer data);
const TwLane *gst_tw_capture_find_lane(const GstTwCapture *capture, const char *name);
/* Returns the new name of the pad on which a demuxer's lane `id` belongs, or NULL. */
char *gst_tw_capture_name_lane(const GstTwCapture *capture, guint id, gint *channel);

/* gsttwmonitor.c */
void gst_tw_monitor_start(GstTwSrc *src);
void gst_tw_monitor_stop(GstTwSrc *src);
GstStructure *gst_tw_monitor_get_stats(GstTwSrc *src);
/* Returns the message to pass on in place of a child's, or NULL. Takes `message`. */
GstMessage *gst_tw_monitor_filter_message(GstTwSrc *src, GstMessage *message);
