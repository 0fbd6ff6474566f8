/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the pixel aspect ratio of a video pad in step with wide-screen signalling. */
#include "gsttwaspect.h"

/* A shorter dropout of the signalling must not make the picture jump. */
#define HOLD_MS 1000

void gst_tw_aspect_report(GstTwAspect *self, GstElement *element, TwAspect aspect,
                          guint duration_ms)
{
    self->missing_ms = aspect == TW_ASPECT_NONE ? MIN(self->missing_ms + duration_ms, HOLD_MS) : 0;
    if (aspect == self->aspect || (aspect == TW_ASPECT_NONE && self->missing_ms < HOLD_MS))
        return;
    self->aspect = aspect;
    g_atomic_int_set(&self->is_wide, aspect == TW_ASPECT_16_9);

    GstStructure *news = gst_structure_new("techwell-wss", "channel", G_TYPE_UINT, 0, "active",
                                           G_TYPE_BOOLEAN, aspect != TW_ASPECT_NONE, "aspect",
                                           G_TYPE_STRING, tw_aspect_to_string(aspect), NULL);
    gst_element_post_message(element, gst_message_new_element(GST_OBJECT(element), news));
}

static GstCaps *correct(const GstCaps *original, gboolean is_wide)
{
    GstCaps *caps = gst_caps_copy(original);
    gint n = 1;
    gint d = 1;

    gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "pixel-aspect-ratio", &n, &d);
    if (is_wide && gst_util_fraction_multiply(n, d, 4, 3, &n, &d))
        gst_caps_set_simple(caps, "pixel-aspect-ratio", GST_TYPE_FRACTION, n, d, NULL);
    return caps;
}

static GstEvent *new_caps_event(GstTwAspect *self, const GstCaps *original)
{
    self->caps_are_wide = g_atomic_int_get(&self->is_wide);

    g_autoptr(GstCaps) caps = correct(original, self->caps_are_wide);
    return gst_event_new_caps(caps);
}

static GstPadProbeReturn on_event(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
    GstCaps *original;

    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
        gst_event_parse_caps(event, &original);
        GST_PAD_PROBE_INFO_DATA(info) = new_caps_event(data, original);
        gst_event_unref(event);
    }
    return GST_PAD_PROBE_OK;
}

/* An outlet announces the caps that an allocation query names. */
static GstPadProbeReturn on_query(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstTwAspect *self = data;
    GstQuery *query = GST_PAD_PROBE_INFO_QUERY(info);
    GstCaps *original = NULL;

    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION && gst_query_is_writable(query))
        gst_query_parse_allocation(query, &original, NULL);
    if (original && g_atomic_int_get(&self->is_wide)) {
        g_autoptr(GstCaps) caps = correct(original, TRUE);

        gst_structure_set(gst_query_writable_structure(query), "caps", GST_TYPE_CAPS, caps, NULL);
    }
    return GST_PAD_PROBE_OK;
}

/* The pad keeps its own caps, so that a change needs no renegotiation and costs no frame. */
static GstPadProbeReturn on_buffer(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstTwAspect *self = data;

    if (self->caps_are_wide == g_atomic_int_get(&self->is_wide))
        return GST_PAD_PROBE_OK;

    g_autoptr(GstCaps) original = gst_pad_get_current_caps(pad);
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
    if (original && peer)
        gst_pad_send_event(peer, new_caps_event(self, original));
    return GST_PAD_PROBE_OK;
}

void gst_tw_aspect_watch(GstTwAspect *self, GstPad *pad)
{
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, self, NULL);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH, on_query,
                      self, NULL);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, on_buffer, self, NULL);
}
