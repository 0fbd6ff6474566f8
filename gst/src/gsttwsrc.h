/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The base class of the source elements.
 *
 * A source is a bin. Each video port in use is a capture: a byte reader, v4l2src or the simulator,
 * and then a demuxer. Each requested pad is an outlet, which queues, leaks and fills silences, so
 * that a capture never waits for a consumer. The two meet by name: whatever is fed as "video_0" is
 * linked to the outlet of that name for as long as it is requested.
 *
 * Properties of the element and of its pads come from the chip's controls.
 */
#pragma once

#include <gst/gst.h>
#include <techwell/techwell.h>

/* What a pad of decoded video can give. A V4L2 node that decodes gives whatever it has. */
#define GST_TW_VIDEO_CAPS "video/x-raw; video/x-raw(format:Interlaced)"

typedef enum {
    GST_TW_PAD_CAMERA,     /* has the per-channel video controls; counts for num-frames */
    GST_TW_PAD_PATH,       /* has the per-path controls; counts for num-frames */
    GST_TW_PAD_MICROPHONE, /* has the per-channel audio controls */
    GST_TW_PAD_AUDIO,
    GST_TW_PAD_OTHER,
} GstTwPadKind;

/* A request pad. The number that ends a camera's or a microphone's name is its channel. */
typedef struct {
    const char *name;
    const char *caps;
    GstTwPadKind kind;
    gint path; /* of its controls, or TW_ALL */
} GstTwPadSpec;

#define GST_TYPE_TW_SRC (gst_tw_src_get_type())
G_DECLARE_DERIVABLE_TYPE(GstTwSrc, gst_tw_src, GST, TW_SRC, GstBin)

/* Every hook is optional. Those that the base class has too say so; chain up for its part. */
struct _GstTwSrcClass {
    GstBinClass parent_class;

    const TwChip *chip;
    const GstTwPadSpec *pads;
    gsize n_pads;

    /* From READY to PAUSED, once the chip is configured. */
    gboolean (*start)(GstTwSrc *src, GError **error);
    /* For each requested pad, then and later: starts what will feed it. The base class starts the
     * capture that has a lane of that name. A pad that was released may be served again. */
    gboolean (*serve)(GstTwSrc *src, const char *name, GError **error);

    /* A new demuxer, before it starts. */
    void (*setup_demux)(GstTwSrc *src, GstElement *demux, const TwPort *port);
    /* From a streaming thread: a capture has a new pad. `name` is a lane's (video_N, sub_N, path_x
     * or path_y) or the demuxer's own (vbi). The base class feeds it under that name. */
    void (*route)(GstTwSrc *src, const char *name, GstPad *decoded);

    /* With the device open, before a per-path control is set or read: may change the path, or
     * refuse. */
    gboolean (*aim)(GstTwSrc *src, const TwControl *control, gint *path, GError **error);

    /* From the monitor's thread, every TW_POLL_INTERVAL_MS. A failure counts as one of the bus. */
    gboolean (*poll)(GstTwSrc *src, GError **error);
    void (*add_stats)(GstTwSrc *src, GstStructure *stats);

    /* Back in READY, also after a failed start. The children have stopped, and are removed next;
     * then the device closes. */
    void (*stop)(GstTwSrc *src);
};

/* For class_init. `pads` is static, and its first is what an unnamed link gets. It takes the
 * class's property functions: an option of the element is a row of the chip's table. */
void gst_tw_src_class_set_chip(GstTwSrcClass *klass, const char *chip, const GstTwPadSpec *pads,
                               gsize n_pads);

/* Valid, from any thread, from `start` until `stop` has returned. */
TwDevice *gst_tw_src_get_device(GstTwSrc *src);

/* FALSE when the captures are files, which are read as fast as the pads take them. */
gboolean gst_tw_src_is_live(GstTwSrc *src);

gboolean gst_tw_src_is_requested(GstTwSrc *src, const char *name);

/* Adds a child for this run, taking a floating reference. Once it is linked and fed, start it;
 * start a chain from its last element to its first. */
void gst_tw_src_add_child(GstTwSrc *src, GstElement *child);
void gst_tw_src_start_child(GstTwSrc *src, GstElement *child);

/* Starts the capture that has the lane `name`, unless it runs already. */
gboolean gst_tw_src_start_capture(GstTwSrc *src, const char *name, GError **error);

/* Offers a child's source pad as `name`. It is unlinked while nobody requests that pad, so its
 * element must put up with GST_FLOW_NOT_LINKED. A linked push always succeeds while running. */
void gst_tw_src_feed(GstTwSrc *src, const char *name, GstPad *pad);

/* The caps that a requested pad announces before its first buffer: at once if it is live, and else
 * if it must send a GAP. The first structure that downstream accepts is used. Takes `caps`. */
void gst_tw_src_expect(GstTwSrc *src, const char *name, GstCaps *caps);

/* The caps that the demuxer would offer for a lane. */
GstCaps *gst_tw_caps_for_lane(const TwLane *lane);

/* A simulated board's time less the running time. It changes after each pause. */
gint64 gst_tw_src_get_board_offset(GstTwSrc *src);

/* Posts an error or a warning with the text of `error`, in the matching GStreamer domain. */
void gst_tw_post_error(GstElement *element, const GError *error);
void gst_tw_post_warning(GstElement *element, const GError *error);
