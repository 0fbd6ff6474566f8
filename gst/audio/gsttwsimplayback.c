/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board's playback port: what alsasink is on a real one. */
#include "gsttwsimplayback.h"

/*
 * As a port's DMA buffer does, this much in hand lets the writer be late without a gap. It is taken
 * at once at the start, so it must be well under the 200 ms that the base class has ready.
 */
#define LEAD (100 * GST_MSECOND)

struct _GstTwSimPlayback {
    GstAudioSink parent;
    TwSim *sim;
    TwAudioLayout layout;

    GMutex mutex;
    GCond cancelled;
    TwSimAudio *port;
    guint64 next; /* the frame after the last one written */
};

G_DEFINE_TYPE(GstTwSimPlayback, gst_tw_sim_playback, GST_TYPE_AUDIO_SINK)

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PORT_CAPS));

GstElement *gst_tw_sim_playback_new(TwSim *sim, const TwAudioLayout *layout)
{
    GstTwSimPlayback *self = g_object_new(GST_TYPE_TW_SIM_PLAYBACK, NULL);

    self->sim = sim;
    self->layout = *layout;
    return GST_ELEMENT(self);
}

static gboolean prepare(GstAudioSink *sink, GstAudioRingBufferSpec *spec)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(sink);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->mutex);

    self->layout.rate = spec->info.rate;
    self->port = tw_sim_audio_new(self->sim, TW_AUDIO_LINE_PLAYBACK, &self->layout);
    self->next = 0;
    return TRUE;
}

static gboolean unprepare(GstAudioSink *sink)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(sink);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->mutex);

    g_clear_pointer(&self->port, tw_sim_audio_free);
    return TRUE;
}

static guint64 get_present_frame(const GstTwSimPlayback *self)
{
    return tw_sim_audio_get_frame(self->port, tw_sim_now());
}

static gint write_frames(GstAudioSink *sink, gpointer wire, guint length)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(sink);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->mutex);
    const gsize frames = length / tw_audio_layout_get_wire_bytes(&self->layout);

    self->next = MAX(self->next, get_present_frame(self) + 1);
    tw_sim_audio_write(self->port, self->next, frames, wire);
    self->next += frames;
    /* Board time and GLib's monotonic time are one clock. */
    g_cond_wait_until(
        &self->cancelled, &self->mutex,
        GST_TIME_AS_USECONDS(tw_sim_audio_get_time(self->port, self->next) - (gint64)LEAD));
    return (gint)length;
}

static guint get_delay(GstAudioSink *sink)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(sink);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->mutex);

    return self->port ? self->next - MIN(self->next, get_present_frame(self)) : 0;
}

static void reset(GstAudioSink *sink)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(sink);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->mutex);

    if (self->port) {
        self->next = get_present_frame(self) + 1;
        tw_sim_audio_write(self->port, self->next, 0, NULL);
    }
    g_cond_signal(&self->cancelled);
}

static void finalize(GObject *object)
{
    GstTwSimPlayback *self = GST_TW_SIM_PLAYBACK(object);

    g_mutex_clear(&self->mutex);
    g_cond_clear(&self->cancelled);
    G_OBJECT_CLASS(gst_tw_sim_playback_parent_class)->finalize(object);
}

static void gst_tw_sim_playback_class_init(GstTwSimPlaybackClass *klass)
{
    GstAudioSinkClass *sink_class = GST_AUDIO_SINK_CLASS(klass);

    G_OBJECT_CLASS(klass)->finalize = finalize;
    gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &sink_template);
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Simulated playback port",
                                          "Sink/Audio", "Plays to a simulated TW2815",
                                          "The techwell project");
    sink_class->prepare = prepare;
    sink_class->unprepare = unprepare;
    sink_class->write = write_frames;
    sink_class->delay = get_delay;
    sink_class->reset = reset;
}

static void gst_tw_sim_playback_init(GstTwSimPlayback *self)
{
    g_mutex_init(&self->mutex);
    g_cond_init(&self->cancelled);
}
