/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * tw9903src: one camera from a TW9903, with its closed captions and its raw VBI lines.
 *
 *   gst-launch-1.0 tw9903src bus=sim ! video/x-raw,width=360,height=240 ! videoconvert !
 * autovideosink
 *
 *   gst-launch-1.0 tw9903src name=s bus=sim sim-captions="9420 c8e9 942f," \
 *       s.video_0 ! cccombiner name=c ! fakesink  s.captions ! c.caption
 */
#include "gsttwaspect.h"
#include "gsttwcaptions.h"
#include "gsttwslicer.h"

#include <string.h>

#define VIDEO "video_0"
#define SQUARE_LINE_BYTES(is_50hz) ((is_50hz) ? 1888 : 1560)

/* The controls that shape a run. A change of one counts from the next. */
typedef struct {
    gint is_bt656;
    gint is_bt601_rate;
    gint is_whole_frame;
    gint is_in_order;
    gint vbi_bytes;
    gint wss;
} Setup;

/* Zeros between runs. */
typedef struct {
    Setup setup;
    gboolean slices; /* there is no chip, or it is not where the bytes come from */
    gboolean has_demux;
    GstTwCaptions *captions;
    GstTwAspect aspect;
    GstElement *tap; /* takes the raw lines whether or not their pad is requested */

    /* The capture's streaming thread. */
    GstTwSlicer *slicer;
    gboolean lines_are_50hz;
    gint frames_left; /* of num-frames; -1 for no limit */
} Run;

G_DECLARE_FINAL_TYPE(GstTw9903Src, gst_tw9903_src, GST, TW9903_SRC, GstTwSrc)

struct _GstTw9903Src {
    GstTwSrc parent;
    Run run;
};

G_DEFINE_TYPE(GstTw9903Src, gst_tw9903_src, GST_TYPE_TW_SRC)
GST_ELEMENT_REGISTER_DECLARE(tw9903src);
GST_ELEMENT_REGISTER_DEFINE(tw9903src, "tw9903src", GST_RANK_NONE, gst_tw9903_src_get_type());

static Run *run_of(gpointer src)
{
    return &GST_TW9903_SRC(src)->run;
}

static gboolean get(GstTwSrc *src, const char *name, gint *value, GError **error)
{
    return tw_device_get_number(gst_tw_src_get_device(src), name, TW_ALL, TW_ALL, value, error);
}

static gboolean set_unless_given(GstTwSrc *src, const char *name, const char *value, GError **error)
{
    TwDevice *device = gst_tw_src_get_device(src);
    g_autofree char *given = tw_device_get_given(device, name, TW_ALL, TW_ALL);

    return given || tw_device_set(device, name, TW_ALL, TW_ALL, value, error);
}

static gboolean src_start(GstTwSrc *src, GError **error)
{
    Run *run = run_of(src);
    Setup *setup = &run->setup;

    run->slices = !tw_device_has_bus(gst_tw_src_get_device(src)) || !gst_tw_src_is_live(src);
    run->captions = gst_tw_captions_new(src);
    g_object_get(src, "num-frames", &run->frames_left, NULL);
    return set_unless_given(src, "wss", "true", error) && get(src, "wss", &setup->wss, error) &&
           get(src, "output-format", &setup->is_bt656, error) &&
           get(src, "sampling", &setup->is_bt601_rate, error) &&
           get(src, "vbi-whole-frame", &setup->is_whole_frame, error) &&
           get(src, "vbi-order", &setup->is_in_order, error) &&
           get(src, "vbi-bytes", &setup->vbi_bytes, error);
}

/* `needs_lines` names what cannot do without raw lines, if anything. */
static gboolean start_capture(GstTwSrc *src, const char *needs_lines, GError **error)
{
    const Run *run = run_of(src);

    if (!gst_tw_src_start_capture(src, VIDEO, error))
        return FALSE;
    if (needs_lines && !run->has_demux) {
        return tw_fail(error, TW_ERROR_UNSUPPORTED,
                       "The %s pad needs the raw VBI lines, but the V4L2 node gives decoded "
                       "frames; set capture-format=bytes if it can give the wire's bytes",
                       needs_lines);
    }
    if (run->has_demux && !run->setup.is_bt656 && !run->setup.is_whole_frame) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "output-format=bt601 has no timing codes, so it needs a V4L2 node that "
                       "uses the sync pins; for a capture of bytes, set output-format=bt656");
    }
    return TRUE;
}

static gboolean serve_captions(GstTwSrc *src, GError **error)
{
    Run *run = run_of(src);
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    if (!tw_device_get_ports(gst_tw_src_get_device(src), ports, &n_ports, error))
        return FALSE;
    gst_tw_src_expect(src, "captions", gst_tw_captions_make_caps(ports[0].lanes[0].is_50hz));
    if (run->slices && !gst_tw_slicer_is_available()) {
        return tw_fail(error, TW_ERROR_UNSUPPORTED,
                       "Captions from a dump need libzvbi, which this build lacks; install it and "
                       "build with -Dzvbi=enabled");
    }
    if (run->slices)
        return start_capture(src, "captions", error);
    if (!set_unless_given(src, "caption-fields", "both", error))
        return FALSE;
    gst_tw_captions_read_fifo(run->captions, ports[0].lanes[0].is_50hz);
    return TRUE;
}

static gboolean src_serve(GstTwSrc *src, const char *name, GError **error)
{
    if (strcmp(name, "captions") == 0)
        return serve_captions(src, error);
    if (strcmp(name, "vbi") == 0)
        return start_capture(src, name, error) && set_unless_given(src, "vbi-lines", "true", error);
    if (run_of(src)->setup.is_whole_frame) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "With vbi-whole-frame the chip sends no video; request the vbi pad in "
                       "place of %s, or turn it off",
                       name);
    }
    return start_capture(src, NULL, error);
}

static void start_slicer(GstTwSrc *src, GstEvent *event)
{
    Run *run = run_of(src);
    GstVideoInfo info;
    GstCaps *caps;

    gst_event_parse_caps(event, &caps);
    g_clear_pointer(&run->slicer, gst_tw_slicer_free);
    run->slicer = gst_tw_slicer_new(caps, !run->setup.is_bt601_rate);
    run->lines_are_50hz = gst_video_info_from_caps(&info, caps) && info.fps_n == 25;
    if (!run->slicer && gst_tw_src_is_requested(src, "captions")) {
        GST_ELEMENT_WARNING(src, STREAM, DECODE,
                            ("The dump's raw lines are too short to hold captions; check sampling "
                             "and vbi-bytes, or capture with a wider crop"),
                            (NULL));
    }
}

static void slice(GstTwSrc *src, GstBuffer *buffer)
{
    Run *run = run_of(src);
    TwCaptions captions = {0};
    TwAspect aspect = TW_ASPECT_NONE;

    if (run->slicer)
        gst_tw_slicer_read(run->slicer, buffer, &captions, &aspect);
    if (run->setup.wss)
        gst_tw_aspect_report(&run->aspect, GST_ELEMENT(src), aspect,
                             GST_TIME_AS_MSECONDS(GST_BUFFER_DURATION(buffer)));

    /* A file is read faster than the base class looks at num-frames, and has no clock to count. */
    if (run->frames_left == 0) {
        gst_tw_captions_end(run->captions);
        return;
    }
    run->frames_left -= run->frames_left > 0;
    gst_tw_captions_send_sliced(run->captions, &captions, GST_BUFFER_PTS(buffer),
                                run->lines_are_50hz);
}

static GstPadProbeReturn on_lines(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
        slice(data, GST_PAD_PROBE_INFO_BUFFER(info));
    else if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_CAPS)
        start_slicer(data, GST_PAD_PROBE_INFO_EVENT(info));
    return GST_PAD_PROBE_OK;
}

static void add_tap(GstTwSrc *src)
{
    GstElement *tap = run_of(src)->tap = gst_element_factory_make("identity", NULL);
    g_autoptr(GstPad) sink = gst_element_get_static_pad(tap, "sink");

    gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                      on_lines, src, NULL);
    gst_tw_src_add_child(src, tap);
    gst_tw_src_start_child(src, tap);
}

static void warn_of_unknown_raster(GstTwSrc *src)
{
    gint standard;

    if (get(src, "standard", &standard, NULL) && standard == TW_STANDARD_AUTO) {
        GST_ELEMENT_WARNING(src, RESOURCE, SETTINGS,
                            ("A dump of whole frames has no timing codes to measure, so its line "
                             "length is a guess; set standard"),
                            (NULL));
    }
}

/* The demuxer always offers the raw lines, as their pad may be requested later. */
static void src_setup_demux(GstTwSrc *src, GstElement *demux, const TwPort *port)
{
    Run *run = run_of(src);
    const Setup *setup = &run->setup;
    const gboolean is_50hz = port->lanes[0].is_50hz;

    run->has_demux = TRUE;
    g_object_set(demux, "vbi", TRUE, "vbi-swapped", !setup->is_in_order, "vbi-bytes",
                 setup->vbi_bytes, NULL);
    if (setup->is_whole_frame)
        g_object_set(demux, "vbi-whole-frame", TRUE, "raster", is_50hz ? 625 : 525, NULL);
    if (setup->is_whole_frame && !setup->is_bt601_rate && !setup->vbi_bytes)
        g_object_set(demux, "vbi-bytes", SQUARE_LINE_BYTES(is_50hz), NULL);
    if (setup->is_whole_frame && run->slices)
        warn_of_unknown_raster(src);
    if (run->slices && gst_tw_slicer_is_available())
        add_tap(src);
}

static void src_route(GstTwSrc *src, const char *name, GstPad *decoded)
{
    Run *run = run_of(src);

    if (strcmp(name, VIDEO) == 0)
        gst_tw_aspect_watch(&run->aspect, decoded);
    if (strcmp(name, "vbi") != 0 || !run->tap) {
        gst_tw_src_feed(src, name, decoded);
        return;
    }

    g_autoptr(GstPad) sink = gst_element_get_static_pad(run->tap, "sink");
    g_autoptr(GstPad) tapped = gst_element_get_static_pad(run->tap, "src");
    gst_tw_src_feed(src, name, tapped);
    gst_pad_link_full(decoded, sink, GST_PAD_LINK_CHECK_NOTHING);
}

static gboolean src_poll(GstTwSrc *src, GError **error)
{
    Run *run = run_of(src);
    gint aspect;

    if (run->slices)
        return TRUE;
    if (!get(src, "aspect", &aspect, error))
        return FALSE;
    gst_tw_aspect_report(&run->aspect, GST_ELEMENT(src), (TwAspect)aspect, TW_POLL_INTERVAL_MS);
    return TRUE;
}

static void src_add_stats(GstTwSrc *src, GstStructure *stats)
{
    gst_tw_captions_add_stats(run_of(src)->captions, stats);
}

static void src_stop(GstTwSrc *src)
{
    Run *run = run_of(src);

    g_clear_pointer(&run->captions, gst_tw_captions_free);
    g_clear_pointer(&run->slicer, gst_tw_slicer_free);
    *run = (Run){0};
}

static void gst_tw9903_src_init(GstTw9903Src *self)
{
}

static void gst_tw9903_src_class_init(GstTw9903SrcClass *klass)
{
    /* The raw lines are pictures, so they count for num-frames as a path's do. */
    static const GstTwPadSpec pads[] = {
        {"video_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA},
        {"captions", GST_TW_CAPTION_CAPS, GST_TW_PAD_OTHER},
        {"vbi", "video/x-raw, format=(string)GRAY8", GST_TW_PAD_PATH},
    };
    GstTwSrcClass *src_class = GST_TW_SRC_CLASS(klass);

    gst_tw_src_class_set_chip(src_class, "tw9903", pads, G_N_ELEMENTS(pads));
    src_class->start = src_start;
    src_class->serve = src_serve;
    src_class->setup_demux = src_setup_demux;
    src_class->route = src_route;
    src_class->poll = src_poll;
    src_class->add_stats = src_add_stats;
    src_class->stop = src_stop;
}
