/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Programs the playback input for the caps that arrive, and puts their samples on its wire. */
#include "gsttwaudiopacker.h"

#include "../src/gsttwsrc.h"
#include "gsttwalsa.h"
#include "gsttwaudiowatch.h"

struct _GstTwAudioPacker {
    GstBaseTransform parent;
    TwDevice *device;
    TwAudioLayout port; /* never changes, so any thread may read it */

    TwAudioLayout layout;
    GstTwAudioWatch *watch;
    gboolean is_unsigned;
    gboolean has_new_caps;
};

G_DEFINE_TYPE(GstTwAudioPacker, gst_tw_audio_packer, GST_TYPE_BASE_TRANSFORM)

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PLAYBACK_CAPS));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PORT_CAPS));

GstElement *gst_tw_audio_packer_new(TwDevice *device, const TwAudioLayout *layout)
{
    GstTwAudioPacker *self = g_object_new(GST_TYPE_TW_AUDIO_PACKER, NULL);

    self->device = device;
    self->port = *layout;
    return GST_ELEMENT(self);
}

/* Only the rate passes from one side to the other. */
static GstCaps *transform_caps(GstBaseTransform *transform, GstPadDirection direction,
                               GstCaps *caps, GstCaps *filter)
{
    GstTwAudioPacker *self = GST_TW_AUDIO_PACKER(transform);
    GstCaps *result = gst_caps_new_empty();

    for (guint i = 0; i < gst_caps_get_size(caps); i++) {
        const GValue *rate = gst_structure_get_value(gst_caps_get_structure(caps, i), "rate");
        GstCaps *other = direction == GST_PAD_SINK ? gst_tw_audio_port_caps_new(&self->port)
                                                   : gst_caps_from_string(GST_TW_PLAYBACK_CAPS);

        if (rate)
            gst_caps_set_value(other, "rate", rate);
        result = gst_caps_merge(result, other);
    }
    if (!filter)
        return result;

    g_autoptr(GstCaps) unfiltered = result;

    return gst_caps_intersect_full(filter, unfiltered, GST_CAPS_INTERSECT_FIRST);
}

/* The port's caps look complete, but still need whatever channel mask the sink wants. */
static GstCaps *fixate_caps(GstBaseTransform *transform, GstPadDirection direction, GstCaps *caps,
                            GstCaps *other)
{
    if (direction == GST_PAD_SRC)
        return gst_caps_fixate(other);

    g_autoptr(GstCaps) port = other;
    GstCaps *usable = gst_caps_make_writable(gst_pad_peer_query_caps(transform->srcpad, port));

    if (gst_caps_is_empty(usable))
        return usable;
    usable = gst_caps_fixate(usable);
    if (!gst_structure_has_field(gst_caps_get_structure(usable, 0), "channel-mask"))
        gst_caps_set_simple(usable, "channel-mask", GST_TYPE_BITMASK, (guint64)0, NULL);
    return usable;
}

static gboolean get_unit_size(GstBaseTransform *transform, GstCaps *caps, gsize *size)
{
    GstAudioInfo info;

    if (!gst_audio_info_from_caps(&info, caps))
        return FALSE;
    *size = info.bpf;
    return TRUE;
}

/*
 * The chip always gets two's complement. An audio sink fills gaps with zeros, and in straight
 * binary those would be the most negative level, not silence.
 */
static gboolean set_caps(GstBaseTransform *transform, GstCaps *input, GstCaps *output)
{
    GstTwAudioPacker *self = GST_TW_AUDIO_PACKER(transform);
    g_autoptr(GError) error = NULL;
    GstAudioInfo info;

    if (!gst_audio_info_from_caps(&info, input))
        return FALSE;
    self->layout = self->port;
    self->layout.rate = info.rate;
    self->layout.channels = info.channels;
    self->layout.format =
        GST_AUDIO_INFO_WIDTH(&info) == 8 ? TW_SAMPLE_FORMAT_S8 : TW_SAMPLE_FORMAT_S16;
    self->is_unsigned = !GST_AUDIO_INFO_IS_SIGNED(&info);
    self->has_new_caps = TRUE;
    g_clear_pointer(&self->watch, gst_tw_audio_watch_free);
    self->watch = gst_tw_audio_watch_new(GST_ELEMENT(self), self->device, TW_AUDIO_LINE_PLAYBACK,
                                         &self->layout, &error);
    if (!self->watch)
        gst_tw_post_error(GST_ELEMENT(self), error);
    return self->watch != NULL;
}

static void encode(const GstTwAudioPacker *self, const GstMapInfo *input, const GstMapInfo *output)
{
    const gsize sample_bytes = tw_sample_format_get_bytes(self->layout.format);
    g_autofree guint8 *converted = self->is_unsigned ? g_memdup2(input->data, input->size) : NULL;

    for (gsize top = sample_bytes - 1; converted && top < input->size; top += sample_bytes)
        converted[top] ^= 0x80;
    tw_audio_encode(&self->layout, converted ? converted : input->data,
                    output->size / tw_audio_layout_get_wire_bytes(&self->layout), output->data);
}

static GstFlowReturn transform_buffer(GstBaseTransform *transform, GstBuffer *samples,
                                      GstBuffer *wire)
{
    GstTwAudioPacker *self = GST_TW_AUDIO_PACKER(transform);
    GstMapInfo input, output;

    if (self->has_new_caps)
        gst_tw_alsa_keep_wire_order(transform->srcpad);
    self->has_new_caps = FALSE;

    if (!gst_buffer_map(samples, &input, GST_MAP_READ))
        return GST_FLOW_ERROR;

    const gboolean is_mapped = gst_buffer_map(wire, &output, GST_MAP_WRITE);

    if (is_mapped) {
        encode(self, &input, &output);
        gst_buffer_unmap(wire, &output);
    }
    gst_buffer_unmap(samples, &input);
    return is_mapped ? GST_FLOW_OK : GST_FLOW_ERROR;
}

static gboolean stop(GstBaseTransform *transform)
{
    g_clear_pointer(&GST_TW_AUDIO_PACKER(transform)->watch, gst_tw_audio_watch_free);
    return TRUE;
}

static void gst_tw_audio_packer_class_init(GstTwAudioPackerClass *klass)
{
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);
    GstBaseTransformClass *transform_class = GST_BASE_TRANSFORM_CLASS(klass);

    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_add_static_pad_template(element_class, &src_template);
    gst_element_class_set_static_metadata(
        element_class, "TW2815 playback packer", "Filter/Converter/Audio",
        "Puts samples on the playback line", "The techwell project");
    transform_class->transform_caps = transform_caps;
    transform_class->fixate_caps = fixate_caps;
    transform_class->get_unit_size = get_unit_size;
    transform_class->set_caps = set_caps;
    transform_class->transform = transform_buffer;
    transform_class->stop = stop;
}

static void gst_tw_audio_packer_init(GstTwAudioPacker *self)
{
}
