/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A node that does not decode: to v4l2src its buffers are pictures, and to the demuxer bytes. */
#include "gsttwv4l2-private.h"

#include <gst/video/video.h>

#define WIRE_TYPE "video/x-bt656"
/* Of the slowest port, which takes longest to fill a buffer. */
#define BYTES_PER_US 27

/* The node's size is only that of its buffers, so it stays if it can. */
static void answer_caps(const GstTwNode *node, GstQuery *query)
{
    g_autoptr(GstCaps) any = gst_caps_new_simple(node->container->media_type, "format",
                                                 G_TYPE_STRING, node->container->format, NULL);
    GstCaps *sized = gst_caps_copy(any);

    gst_caps_set_simple(sized, "width", G_TYPE_INT, node->width, "height", G_TYPE_INT, node->height,
                        NULL);

    g_autoptr(GstCaps) all = gst_caps_copy(sized);
    gst_caps_set_simple(all, "interlace-mode", G_TYPE_STRING,
                        node->is_interlaced ? "interleaved" : "progressive", NULL);
    gst_caps_append(all, sized);
    gst_caps_append(all, g_steal_pointer(&any));
    gst_tw_v4l2_answer_caps(query, all);
}

/*
 * v4l2src's pool throws away a buffer that is not full if its caps are raw video, and takes those
 * caps from the answer to this query. With the video meta, v4l2src leaves padded rows to us.
 */
static void answer_allocation(GstQuery *query)
{
    GstCaps *caps;

    gst_query_parse_allocation(query, &caps, NULL);
    if (!caps || !gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw"))
        return;

    g_autoptr(GstCaps) opaque = gst_caps_copy(caps);
    gst_structure_set_name(gst_caps_get_structure(opaque, 0), WIRE_TYPE);
    gst_structure_set(gst_query_writable_structure(query), "caps", GST_TYPE_CAPS, opaque, NULL);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
}

static gboolean inner_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS:
        answer_caps(&gst_tw_v4l2_of(pad)->node, query);
        return TRUE;
    case GST_QUERY_ACCEPT_CAPS:
        gst_query_set_accept_caps_result(query, TRUE);
        return TRUE;
    case GST_QUERY_ALLOCATION:
        answer_allocation(query);
        return TRUE;
    default:
        return gst_pad_query_default(pad, parent, query);
    }
}

static gboolean inner_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
        g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(WIRE_TYPE);

        /* v4l2src announces a format before it sets it, so the first buffer reads the layout. */
        gst_tw_v4l2_of(pad)->has_layout = FALSE;
        gst_event_take(&event, gst_event_new_caps(caps));
    }
    return gst_pad_event_default(pad, parent, event);
}

static void set_latency(GstTwV4l2 *self, gsize buffer_bytes)
{
    const gint latency = (gint)MIN(buffer_bytes / BYTES_PER_US, G_MAXINT);

    if (g_atomic_int_get(&self->latency_us) == latency)
        return;
    g_atomic_int_set(&self->latency_us, latency);
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
}

/* From the driver, because v4l2src does not pass on the stride of a Bayer format. */
static gboolean read_layout(GstTwV4l2 *self)
{
    GstTwRowLayout layout;

    if (!gst_tw_node_get_layout(gst_tw_v4l2_get_fd(self), &layout))
        return FALSE;
    gst_tw_rows_set_layout(&self->rows, &layout);
    set_latency(self, layout.rows * layout.row_bytes);
    self->has_layout = TRUE;
    return TRUE;
}

static GstFlowReturn inner_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
    GstTwV4l2 *self = gst_tw_v4l2_of(pad);

    if (!self->has_layout && !read_layout(self)) {
        gst_buffer_unref(buffer);
        return GST_FLOW_NOT_NEGOTIATED;
    }

    GstBuffer *bytes = gst_tw_rows_join(&self->rows, buffer);
    return bytes ? gst_pad_push(self->src, bytes) : GST_FLOW_OK;
}

static gboolean src_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
        g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(WIRE_TYPE);

        gst_tw_v4l2_answer_caps(query, caps);
        return TRUE;
    }
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return gst_pad_query_default(pad, parent, query);

    /* v4l2src needs a frame rate for this, and a node of bytes has none that means anything. */
    gst_query_set_latency(query, TRUE,
                          g_atomic_int_get(&gst_tw_v4l2_of(pad)->latency_us) * GST_USECOND,
                          GST_CLOCK_TIME_NONE);
    return TRUE;
}

void gst_tw_v4l2_set_up_bytes(GstTwV4l2 *self)
{
    const GstTwNode *node = &self->node;

    set_latency(self, (gsize)node->width * node->height * node->container->pixel_bytes);
    gst_pad_set_chain_function(self->inner, inner_chain);
    gst_pad_set_event_function(self->inner, inner_event);
    gst_pad_set_query_function(self->inner, inner_query);
    gst_pad_set_query_function(self->src, src_query);
}
