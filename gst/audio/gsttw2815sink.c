/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-tw2815sink
 *
 * Plays through a TW2815's playback input. It is a bin of a packer and alsasink, or the simulator.
 *
 * |[
 * gst-launch-1.0 audiotestsrc ! audioconvert ! audioresample ! \
 *     tw2815sink bus=1 playback-device=hw:1,0
 * ]|
 */
#include "../src/gsttwcontrols.h"
#include "../src/gsttwsrc.h"
#include "gsttwalsa.h"
#include "gsttwaudiopacker.h"
#include "gsttwsimplayback.h"

#define GST_TYPE_TW2815_SINK (gst_tw2815_sink_get_type())
G_DECLARE_FINAL_TYPE(GstTw2815Sink, gst_tw2815_sink, GST, TW2815_SINK, GstBin)

struct _GstTw2815Sink {
    GstBin parent;
    GstPad *pad;

    /* From PAUSED on, under the state lock. */
    GstElement *packer;
    GstElement *port;

    GMutex lock; /* guards these two */
    TwSettings *settings;
    TwDevice *device;
};

G_DEFINE_TYPE(GstTw2815Sink, gst_tw2815_sink, GST_TYPE_BIN)
GST_ELEMENT_REGISTER_DECLARE(tw2815sink);
GST_ELEMENT_REGISTER_DEFINE(tw2815sink, "tw2815sink", GST_RANK_NONE, GST_TYPE_TW2815_SINK);

/* The chip's controls that matter to playback, which are the element's properties. */
static const char *const control_names[] = {
    "bus",
    "address",
    "board",
    "i2c-read",
    "playback-device",
    "playback-master",
    "audio-framing",
    "audio-clocks",
    "audio-word",
    "audio-port-channels",
    "playback-side",
    "playback-gain",
    "playback-mute",
    "output-gain",
    "mix-output",
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PLAYBACK_CAPS));

static const TwChip *get_chip(void)
{
    return tw_chip_find("tw2815", NULL);
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    GstTw2815Sink *self = GST_TW2815_SINK(object);
    const TwControl *control = gst_tw_control_of_spec(spec);
    g_autofree char *text = gst_tw_control_value_to_text(control, value);
    g_autoptr(GError) error = NULL;

    g_mutex_lock(&self->lock);
    if (!self->device || control->flags & TW_CONTROL_AT_OPEN ||
        tw_device_set(self->device, control->name, TW_ALL, TW_ALL, text, &error))
        tw_settings_set(self->settings, control->name, text);
    g_mutex_unlock(&self->lock);
    if (error)
        gst_tw_post_warning(GST_ELEMENT(self), error);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    GstTw2815Sink *self = GST_TW2815_SINK(object);
    G_GNUC_UNUSED g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    g_autofree char *text =
        self->device ? tw_device_get(self->device, spec->name, TW_ALL, TW_ALL, NULL)
                     : g_strdup(tw_settings_get(self->settings, spec->name, TW_ALL, TW_ALL));

    gst_tw_control_text_to_value(spec, text, value);
}

static gboolean open_board(GstTw2815Sink *self, GError **error)
{
    g_autofree char *pcm = NULL;
    TwAudioLayout layout;

    g_mutex_lock(&self->lock);
    self->device = tw_device_open(get_chip(), self->settings, error);
    g_mutex_unlock(&self->lock);
    if (!self->device || !gst_tw_alsa_find_pcm(self->device, "playback-device", &pcm, error) ||
        !tw_device_get_audio_layout(self->device, TW_AUDIO_LINE_PLAYBACK, &layout, error) ||
        !tw_audio_layout_check(&layout, error))
        return FALSE;
    self->port = pcm ? gst_tw_alsa_make("alsasink", pcm, &layout, error)
                     : gst_tw_sim_playback_new(tw_device_get_sim(self->device), &layout);
    if (!self->port)
        return FALSE;
    self->packer = gst_tw_audio_packer_new(self->device, &layout);
    gst_bin_add_many(GST_BIN(self), self->packer, self->port, NULL);
    gst_element_link(self->packer, self->port);
    return gst_ghost_pad_set_target(GST_GHOST_PAD(self->pad),
                                    GST_BASE_TRANSFORM_SINK_PAD(self->packer));
}

static void remove_child(GstTw2815Sink *self, GstElement **child)
{
    if (!*child)
        return;
    gst_element_set_state(*child, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(self), g_steal_pointer(child));
}

static void close_board(GstTw2815Sink *self)
{
    gst_ghost_pad_set_target(GST_GHOST_PAD(self->pad), NULL);
    remove_child(self, &self->port);
    remove_child(self, &self->packer);
    g_mutex_lock(&self->lock);
    g_clear_pointer(&self->device, tw_device_free);
    g_mutex_unlock(&self->lock);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstTw2815Sink *self = GST_TW2815_SINK(element);
    const gboolean is_starting = transition == GST_STATE_CHANGE_READY_TO_PAUSED;
    GstStateChangeReturn result = GST_STATE_CHANGE_FAILURE;
    g_autoptr(GError) error = NULL;

    if (!is_starting || open_board(self, &error))
        result = GST_ELEMENT_CLASS(gst_tw2815_sink_parent_class)->change_state(element, transition);
    if (error)
        gst_tw_post_error(element, error);
    if (is_starting ? result == GST_STATE_CHANGE_FAILURE
                    : GST_STATE_TRANSITION_NEXT(transition) <= GST_STATE_READY)
        close_board(self);
    return result;
}

static void finalize(GObject *object)
{
    GstTw2815Sink *self = GST_TW2815_SINK(object);

    tw_settings_free(self->settings);
    g_mutex_clear(&self->lock);
    G_OBJECT_CLASS(gst_tw2815_sink_parent_class)->finalize(object);
}

static void gst_tw2815_sink_class_init(GstTw2815SinkClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    for (guint i = 0; i < G_N_ELEMENTS(control_names); i++) {
        const TwControl *control = tw_chip_find_control(get_chip(), control_names[i], NULL);

        g_object_class_install_property(object_class, i + 1,
                                        gst_tw_control_make_spec(get_chip(), control));
    }
    element_class->change_state = change_state;
    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_set_static_metadata(
        element_class, "Techwell TW2815 sink", "Sink/Audio/Hardware",
        "Plays sound through a TW2815's playback input", "The techwell project");
}

static void gst_tw2815_sink_init(GstTw2815Sink *self)
{
    g_mutex_init(&self->lock);
    self->settings = tw_settings_new();
    self->pad = gst_ghost_pad_new_no_target_from_template(
        "sink", gst_element_get_pad_template(GST_ELEMENT(self), "sink"));
    gst_element_add_pad(GST_ELEMENT(self), self->pad);
    /* It is a sink also while it has no children. */
    gst_bin_set_suppressed_flags(GST_BIN(self), GST_ELEMENT_FLAG_SOURCE | GST_ELEMENT_FLAG_SINK);
    GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK);
}
