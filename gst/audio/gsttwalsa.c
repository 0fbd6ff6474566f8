/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Using the stock ALSA elements for a wire, which is not sound. */
#include "gsttwalsa.h"

/* The ALSA elements offer no more channels than this, unless the PCM can have no fewer. */
#define MAX_OFFERED_CHANNELS 8

gboolean gst_tw_alsa_find_pcm(TwDevice *device, const char *setting, char **pcm, GError **error)
{
    *pcm = tw_device_get_given(device, setting, TW_ALL, TW_ALL);
    if (*pcm && !**pcm)
        g_clear_pointer(pcm, g_free);
    return *pcm || tw_device_get_sim(device) ||
           tw_fail(error, TW_ERROR_INVALID,
                   "%s is not set; give the ALSA PCM that the chip is wired to, such as hw:1,0",
                   setting);
}

static GstPadProbeReturn answer_caps(GstPad *pad, GstPadProbeInfo *info, gpointer offered)
{
    GstQuery *query = GST_PAD_PROBE_INFO_QUERY(info);
    GstCaps *filter;

    if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS)
        return GST_PAD_PROBE_OK;
    gst_query_parse_caps(query, &filter);

    g_autoptr(GstCaps) result = gst_caps_intersect(offered, filter ? filter : offered);

    gst_query_set_caps_result(query, result);
    return GST_PAD_PROBE_HANDLED;
}

/*
 * A TDM port can usually have any number of channels up to its most, so a whole frame of 12, 16 or
 * 24 words would never be offered. The elements open a PCM with that many all the same, and say so
 * if it refuses.
 */
static void offer_whole_frame(GstPad *pad, const TwAudioLayout *layout)
{
    g_autoptr(GstCaps) widest = gst_tw_audio_port_caps_new(layout);
    const GstPadProbeType towards_pad = GST_PAD_IS_SRC(pad) ? GST_PAD_PROBE_TYPE_QUERY_UPSTREAM
                                                            : GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM;

    gst_caps_set_simple(widest, "channels", G_TYPE_INT, MAX_OFFERED_CHANNELS, NULL);
    gst_structure_remove_field(gst_caps_get_structure(widest, 0), "rate");

    GstCaps *offered = gst_caps_make_writable(gst_pad_query_caps(pad, widest));

    gst_caps_set_simple(offered, "channels", G_TYPE_INT, tw_audio_layout_get_words(layout),
                        "channel-mask", GST_TYPE_BITMASK, (guint64)0, NULL);
    if (gst_caps_is_empty(offered))
        gst_caps_unref(offered);
    else
        gst_pad_add_probe(pad, towards_pad | GST_PAD_PROBE_TYPE_PUSH, answer_caps, offered,
                          (GDestroyNotify)gst_caps_unref);
}

/* Left to itself, a port of the wrong shape would fail later with only "not negotiated". */
static gboolean check_port(GstElement *element, const char *pcm, const TwAudioLayout *layout,
                           GError **error)
{
    GstPad *pad = element->pads->data;
    g_autoptr(GstBus) bus = gst_bus_new();
    g_autoptr(GstCaps) wanted = gst_tw_audio_port_caps_new(layout);

    gst_element_set_bus(element, bus);
    gst_element_set_state(element, GST_STATE_READY);
    if (tw_audio_layout_get_words(layout) > MAX_OFFERED_CHANNELS)
        offer_whole_frame(pad, layout);

    g_autoptr(GstMessage) failure = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
    g_autoptr(GstCaps) usable = gst_pad_query_caps(pad, wanted);

    gst_element_set_bus(element, NULL);
    if (failure) {
        gst_message_parse_error(failure, error, NULL);
        g_prefix_error(error, "Cannot use the ALSA PCM %s: ", pcm);
        return FALSE;
    }
    return !gst_caps_is_empty(usable) ||
           tw_fail(error, TW_ERROR_UNSUPPORTED,
                   "The ALSA PCM %s cannot carry %u channels of S%u_LE at %u Hz; see audio-word, "
                   "audio-clocks and audio-port-channels",
                   pcm, tw_audio_layout_get_words(layout), layout->word_bits, layout->rate);
}

GstElement *gst_tw_alsa_make(const char *factory, const char *pcm, const TwAudioLayout *layout,
                             GError **error)
{
    GstElement *element = gst_element_factory_make_full(factory, "device", pcm, NULL);

    if (!element) {
        tw_fail(error, TW_ERROR_UNSUPPORTED, "There is no %s; install GStreamer's ALSA plugin",
                factory);
    } else if (!check_port(element, pcm, layout, error)) {
        gst_element_set_state(element, GST_STATE_NULL);
        gst_object_unref(gst_object_ref_sink(g_steal_pointer(&element)));
    }
    return element;
}

static GstAudioRingBuffer *ref_ring_buffer(GstElement *element)
{
    GstAudioRingBuffer *ring = NULL;

    GST_OBJECT_LOCK(element);
    if (GST_IS_AUDIO_BASE_SRC(element))
        ring = GST_AUDIO_BASE_SRC(element)->ringbuffer;
    else if (GST_IS_AUDIO_BASE_SINK(element))
        ring = GST_AUDIO_BASE_SINK(element)->ringbuffer;
    if (ring)
        gst_object_ref(ring);
    GST_OBJECT_UNLOCK(element);
    return ring;
}

void gst_tw_alsa_keep_wire_order(GstPad *pad)
{
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
    g_autoptr(GstElement) element = peer ? gst_pad_get_parent_element(peer) : NULL;

    if (!element)
        return;

    g_autoptr(GstAudioRingBuffer) ring = ref_ring_buffer(element);
    g_autoptr(GstPad) next =
        gst_element_get_static_pad(element, GST_PAD_IS_SRC(pad) ? "src" : "sink");

    if (ring && gst_audio_ring_buffer_is_acquired(ring))
        gst_audio_ring_buffer_set_channel_positions(ring, ring->spec.info.position);
    else if (next)
        gst_tw_alsa_keep_wire_order(next);
}
