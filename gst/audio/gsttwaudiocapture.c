/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What feeds the audio pads of tw2815src. Each pin in use has
 *
 *   alsasrc, or the simulator ! capsfilter ! tee ! twaudiodemux
 *
 * The tee is there to go on while no pad is requested.
 */
#include "gsttwaudiocapture.h"

#include <string.h>

#include "gsttwalsa.h"
#include "gsttwaudiowatch.h"
#include "gsttwsimrecord.h"

#define RECORD_PREFIX "record_"
#define PORT_BUFFER (500 * GST_MSECOND)

/* Under half a video frame, and under a period, so that a step back keeps timestamps in order. */
#define MAX_DRIFT (10 * GST_MSECOND)
/* Scheduling delays pass sooner than this; a drifting clock and lost data do not. */
#define DRIFT_PATIENCE GST_SECOND

enum {
    PIN_ADATR,
    PIN_ADATM
};

struct GstTwAudioCapture {
    GstTwSrc *src;
    TwAudioLine line;
    TwAudioLayout layout;
    char *pcm; /* NULL for the simulator */
    GstTwAudioWatch *watch;

    /* The streaming thread's. */
    GstAudioStreamAlign *align;
    GstClockTime last_time;

    guint timeout_ms;
    gint quiet_ms; /* atomic; each buffer clears it */
};

gboolean gst_tw_audio_is_pad_name(const char *name)
{
    return g_str_has_prefix(name, "record") || g_str_equal(name, "mix") ||
           g_str_equal(name, "playback");
}

/* -1 for a name without one. */
static gint number_of(const char *name)
{
    if (!g_str_has_prefix(name, RECORD_PREFIX))
        return -1;
    return (gint)g_ascii_strtoull(name + strlen(RECORD_PREFIX), NULL, 10);
}

/* alsasrc stamps each buffer with the time at which its thread woke. This takes the jitter out. */
static GstPadProbeReturn steady_timestamps(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstTwAudioCapture *capture = data;
    GstBuffer *buffer = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
    const guint frames =
        gst_buffer_get_size(buffer) / tw_audio_layout_get_wire_bytes(&capture->layout);
    GstClockTime time;

    if (gst_audio_stream_align_process(capture->align, GST_BUFFER_IS_DISCONT(buffer),
                                       GST_BUFFER_PTS(buffer), frames, &time, NULL, NULL))
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    GST_BUFFER_PTS(buffer) = capture->last_time = MAX(time, capture->last_time);
    GST_PAD_PROBE_INFO_DATA(info) = buffer;
    g_atomic_int_set(&capture->quiet_ms, 0);
    return GST_PAD_PROBE_OK;
}

static GstElement *make_alsa_source(GstTwAudioCapture *capture, GError **error)
{
    GstElement *source = gst_tw_alsa_make("alsasrc", capture->pcm, &capture->layout, error);

    if (!source)
        return NULL;
    /* The usual slaving lets the sound drift by the whole buffer, or for ever if the chip is the
     * faster one. And not every PCM has driver timestamps on the pipeline's clock. */
    g_object_set(source, "provide-clock", FALSE, "slave-method",
                 GST_AUDIO_BASE_SRC_SLAVE_RE_TIMESTAMP, "use-driver-timestamps", FALSE,
                 "latency-time", (gint64)GST_TIME_AS_USECONDS(GST_TW_AUDIO_PERIOD), "buffer-time",
                 (gint64)GST_TIME_AS_USECONDS(PORT_BUFFER), NULL);
    capture->align =
        gst_audio_stream_align_new((gint)capture->layout.rate, MAX_DRIFT, DRIFT_PATIENCE);
    gst_pad_add_probe(GST_BASE_SRC_PAD(source), GST_PAD_PROBE_TYPE_BUFFER, steady_timestamps,
                      capture, NULL);
    g_object_get(capture->src, "timeout", &capture->timeout_ms, NULL);
    return source;
}

static void feed_pad(GstElement *demux, GstPad *pad, gpointer data)
{
    const GstTwAudioCapture *capture = data;
    g_autofree char *name = gst_pad_get_name(pad);

    if (capture->line == TW_AUDIO_LINE_RECORD_2) {
        const guint channel = capture->layout.channels + number_of(name);

        g_free(name);
        name = g_strdup_printf(RECORD_PREFIX "%u", channel);
    }
    gst_tw_src_feed(capture->src, name, pad);
}

/* Until now a latency query could not reach the port. */
static void announce_latency(GstElement *demux, gpointer data)
{
    gst_element_post_message(demux, gst_message_new_latency(GST_OBJECT(demux)));
}

static GstElement *make_demux(GstTwAudioCapture *capture)
{
    const TwAudioLayout *layout = &capture->layout;
    GstElement *demux = gst_element_factory_make("twaudiodemux", NULL);
    g_autoptr(GString) map = g_string_new(NULL);

    for (guint channel = 0; channel < layout->channels; channel++)
        g_string_append_printf(map, "%s%u", channel ? "," : "", layout->slot_map[channel]);
    g_object_set(demux, "inputs", layout->channels, "framing", layout->framing, "sample-format",
                 layout->format, "slot-map", map->str, "interleaved",
                 capture->line == TW_AUDIO_LINE_RECORD, NULL);
    if (capture->line == TW_AUDIO_LINE_MIX)
        gst_util_set_object_arg(G_OBJECT(demux), "stream", "mix");
    g_signal_connect(demux, "pad-added", G_CALLBACK(feed_pad), capture);
    g_signal_connect(demux, "no-more-pads", G_CALLBACK(announce_latency), NULL);
    return demux;
}

static void run_chain(GstTwAudioCapture *capture, GstElement *source)
{
    g_autoptr(GstCaps) caps = gst_tw_audio_port_caps_new(&capture->layout);
    GstElement *const chain[] = {
        source,
        gst_element_factory_make_full("capsfilter", "caps", caps, NULL),
        gst_element_factory_make_full("tee", "allow-not-linked", TRUE, NULL),
        make_demux(capture),
    };

    for (gsize i = 0; i < G_N_ELEMENTS(chain); i++) {
        gst_tw_src_add_child(capture->src, chain[i]);
        if (i > 0)
            gst_element_link(chain[i - 1], chain[i]);
    }
    for (gsize i = G_N_ELEMENTS(chain); i > 0; i--)
        gst_tw_src_start_child(capture->src, chain[i - 1]);
}

static void free_capture(GstTwAudioCapture *capture)
{
    g_clear_pointer(&capture->watch, gst_tw_audio_watch_free);
    g_clear_pointer(&capture->align, gst_audio_stream_align_free);
    g_free(capture->pcm);
    g_free(capture);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstTwAudioCapture, free_capture)

/* Whichever side the chip sends the mix on, it comes out of the pad of that name. */
static gboolean undo_swap(TwDevice *device, TwAudioLayout *layout, GError **error)
{
    gint is_swapped;

    return tw_device_get_number(device, "mix-swap", 0, TW_ALL, &is_swapped, error) &&
           tw_audio_layout_set_slot_map(layout, is_swapped ? "1,0" : NULL, error);
}

static GstTwAudioCapture *start_capture(GstTwSrc *src, TwAudioLine line, GError **error)
{
    TwDevice *device = gst_tw_src_get_device(src);
    g_autoptr(GstTwAudioCapture) capture = g_new0(GstTwAudioCapture, 1);
    const char *setting = line == TW_AUDIO_LINE_RECORD ? "audio-capture" : "mix-capture";

    capture->src = src;
    capture->line = line;
    if (!gst_tw_alsa_find_pcm(device, setting, &capture->pcm, error) ||
        !tw_device_get_audio_layout(device, line, &capture->layout, error) ||
        (line == TW_AUDIO_LINE_MIX && !undo_swap(device, &capture->layout, error)))
        return NULL;
    capture->watch =
        gst_tw_audio_watch_new(GST_ELEMENT(src), device, line, &capture->layout, error);
    if (!capture->watch)
        return NULL;

    GstElement *source = capture->pcm ? make_alsa_source(capture, error)
                                      : gst_tw_sim_record_new(src, line, &capture->layout);

    if (!source)
        return NULL;
    run_chain(capture, source);
    return g_steal_pointer(&capture);
}

static gboolean choose_line(TwDevice *device, const char *name, TwAudioLine *line, GError **error)
{
    TwAudioLayout record;
    gint has_second;

    if (!tw_device_get_audio_layout(device, TW_AUDIO_LINE_RECORD, &record, error) ||
        !tw_device_get_number(device, "mix-line", 0, TW_ALL, &has_second, error))
        return FALSE;

    const gint channels = MIN(record.channels * (has_second ? 2 : 1), TW_AUDIO_MAX_CHANNELS);

    if (!g_str_has_prefix(name, "record")) {
        *line = TW_AUDIO_LINE_MIX;
        return !has_second ||
               tw_fail(error, TW_ERROR_INVALID, "There is no pad %s with mix-line=record", name);
    }
    *line = number_of(name) < (gint)record.channels ? TW_AUDIO_LINE_RECORD : TW_AUDIO_LINE_RECORD_2;
    return number_of(name) < channels ||
           tw_fail(error, TW_ERROR_INVALID,
                   "There is no channel %d for %s; this board records channels 0 to %d. See "
                   "address, audio-inputs and audio-port-channels",
                   number_of(name), name, channels - 1);
}

gboolean gst_tw_audio_captures_serve(GstTwAudioCaptures *captures, GstTwSrc *src, const char *name,
                                     GError **error)
{
    TwAudioLine line;

    if (!choose_line(gst_tw_src_get_device(src), name, &line, error))
        return FALSE;

    GstTwAudioCapture **pin = &captures->pins[line == TW_AUDIO_LINE_RECORD ? PIN_ADATR : PIN_ADATM];

    if (!*pin)
        g_atomic_pointer_set(pin, start_capture(src, line, error));
    if (!*pin)
        return FALSE;

    const TwAudioLayout *layout = &(*pin)->layout;

    gst_tw_src_expect(src, name,
                      gst_tw_audio_caps_new(gst_tw_sample_format_to_audio_format(layout->format),
                                            layout->rate,
                                            g_str_equal(name, "record") ? layout->channels : 1));
    return TRUE;
}

static void check_flow(GstTwAudioCapture *capture)
{
    GstState state;

    gst_element_get_state(GST_ELEMENT(capture->src), &state, NULL, 0);
    if (state != GST_STATE_PLAYING || !capture->timeout_ms)
        return;
    if ((guint)g_atomic_int_add(&capture->quiet_ms, TW_POLL_INTERVAL_MS) < capture->timeout_ms)
        return;
    GST_ELEMENT_ERROR(capture->src, RESOURCE, READ,
                      ("No sound has come from %s for %u ms; check that the port takes its clock "
                       "from the chip, or raise timeout",
                       capture->pcm, capture->timeout_ms),
                      (NULL));
    capture->timeout_ms = 0;
}

void gst_tw_audio_captures_poll(GstTwAudioCaptures *captures)
{
    for (gsize i = 0; i < G_N_ELEMENTS(captures->pins); i++) {
        GstTwAudioCapture *capture = g_atomic_pointer_get(&captures->pins[i]);

        if (capture)
            check_flow(capture);
    }
}

void gst_tw_audio_captures_stop(GstTwAudioCaptures *captures)
{
    for (gsize i = 0; i < G_N_ELEMENTS(captures->pins); i++)
        g_clear_pointer(&captures->pins[i], free_capture);
}
