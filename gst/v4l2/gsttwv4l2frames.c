/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A node that decodes: its buffers pass untouched, in the standard and size of its lane. */
#include "../bt656/gstbt656caps.h"
#include "../src/gsttwsrc.h"
#include "gsttwv4l2-private.h"

#include <linux/videodev2.h>

/* The values of v4l2src's `io-mode` in which it fills downstream's buffers. */
enum {
    IO_MODE_USERPTR = 3,
    IO_MODE_DMABUF_IMPORT = 5,
};

/* What v4l2src adds to its pool when downstream proposes none. */
#define SPARE_BUFFERS 2

static GstFlowReturn frames_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
    const GstFlowReturn flow = gst_proxy_pad_chain_default(pad, parent, buffer);

    /* The pad was released, and may be requested again. */
    return flow == GST_FLOW_NOT_LINKED ? GST_FLOW_OK : flow;
}

/* The lane as the demuxer would give it, and then ever less of that. */
static GstCaps *list_preferences(GstTwV4l2 *self)
{
    static const char *const concessions[] = {"format", "framerate", "interlace-mode"};
    GstCaps *all = gst_caps_new_empty();

    GST_OBJECT_LOCK(self);
    const TwLane lane = self->lane;
    GST_OBJECT_UNLOCK(self);

    g_autoptr(GstCaps) caps =
        gst_bt656_caps_new("UYVY", lane.width, lane.height, lane.is_50hz ? 625 : 525);
    gst_caps_set_simple(caps, "interlace-mode", G_TYPE_STRING,
                        lane.progressive ? "progressive" : "interleaved", NULL);
    gst_caps_append(all, gst_caps_copy(caps));
    for (gsize i = 0; i < G_N_ELEMENTS(concessions); i++) {
        gst_structure_remove_field(gst_caps_get_structure(caps, 0), concessions[i]);
        gst_caps_append(all, gst_caps_copy(caps));
    }
    /* A node that lacks the size still should not lose the fields. */
    if (!lane.progressive)
        gst_caps_append(all, gst_caps_from_string("video/x-raw,interlace-mode=interleaved"));
    gst_caps_append(all, gst_caps_from_string("video/x-raw; video/x-raw(format:Interlaced)"));
    return all;
}

/* v4l2src aims at the size of the first structure, and by itself at the largest that there is. */
static void answer_caps(GstTwV4l2 *self, GstQuery *query)
{
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(self->src, NULL);
    g_autoptr(GstCaps) preferences = list_preferences(self);
    g_autoptr(GstCaps) result = gst_caps_new_empty();

    for (guint i = 0; i < gst_caps_get_size(preferences); i++) {
        g_autoptr(GstCaps) preference = gst_caps_copy_nth(preferences, i);

        gst_caps_append(result,
                        gst_caps_intersect_full(wanted, preference, GST_CAPS_INTERSECT_FIRST));
    }
    gst_tw_v4l2_answer_caps(query, result);
}

/*
 * A slow consumer's queue can come to hold all of the node's buffers. v4l2src then copies the last
 * ones rather than stall, but only if no pool was proposed, which it would not have used anyway.
 */
static void withhold_pools(GstTwV4l2 *self, GstQuery *query)
{
    guint needed = 0;
    gint mode;

    g_object_get(self->v4l2src, "io-mode", &mode, NULL);
    if (gst_query_get_n_allocation_pools(query) > 0)
        gst_query_parse_nth_allocation_pool(query, 0, NULL, NULL, &needed, NULL);
    if (mode == IO_MODE_USERPTR || mode == IO_MODE_DMABUF_IMPORT || needed > SPARE_BUFFERS)
        return;
    while (gst_query_get_n_allocation_pools(query) > 0)
        gst_query_remove_nth_allocation_pool(query, 0);
}

static gboolean frames_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
        answer_caps(gst_tw_v4l2_of(pad), query);
        return TRUE;
    }

    const gboolean answered = gst_pad_query_default(pad, parent, query);
    if (answered && GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION)
        withhold_pools(gst_tw_v4l2_of(pad), query);
    return answered;
}

/* A port needs only the raster, so a node that has the right one keeps its standard. */
static void choose_norm(GstTwV4l2 *self, gboolean is_50hz)
{
    if (!self->node.has_standard || self->node.is_50hz == is_50hz)
        return;
    self->node.is_50hz = is_50hz;
    g_object_set(self->v4l2src, "norm", (gint)(is_50hz ? V4L2_STD_PAL : V4L2_STD_NTSC_M), NULL);
}

/* A port cannot know of the chip's scaler, and v4l2src takes a driver's ratio upside down. */
static void set_aspect(GstTwV4l2 *self, const TwLane *lane)
{
    g_autoptr(GstCaps) caps = gst_tw_caps_for_lane(lane);
    g_autofree char *ratio = gst_value_serialize(
        gst_structure_get_value(gst_caps_get_structure(caps, 0), "pixel-aspect-ratio"));

    g_object_set(self->v4l2src, "pixel-aspect-ratio", ratio, NULL);
}

void gst_tw_v4l2_set_up_frames(GstTwV4l2 *self, const TwLane *lane)
{
    const TwLane own = {
        .width = self->node.width,
        .height = self->node.height,
        .is_50hz = self->node.is_50hz,
        .progressive = !self->node.is_interlaced,
    };

    self->lane = lane ? *lane : own;
    choose_norm(self, self->lane.is_50hz);
    if (lane || self->node.has_standard)
        set_aspect(self, &self->lane);
    gst_pad_set_chain_function(self->inner, frames_chain);
    gst_pad_set_query_function(self->inner, frames_query);
}

void gst_tw_v4l2_follow(GstElement *source, const TwLane *lane)
{
    GstTwV4l2 *self = GST_TW_V4L2(source);

    GST_OBJECT_LOCK(self);
    const gboolean is_same = lane->width == self->lane.width && lane->height == self->lane.height &&
                             lane->is_50hz == self->lane.is_50hz &&
                             lane->progressive == self->lane.progressive;
    self->lane = *lane;
    GST_OBJECT_UNLOCK(self);
    if (is_same)
        return;

    /* v4l2src sets the standard, and lists the sizes, only when it opens the node. */
    GST_STATE_LOCK(self);
    g_autoptr(GstClock) clock = gst_element_get_clock(source);
    gst_element_set_state(self->v4l2src, GST_STATE_NULL);
    choose_norm(self, lane->is_50hz);
    set_aspect(self, lane);
    gst_element_set_clock(self->v4l2src, clock);
    gst_element_set_base_time(self->v4l2src, gst_element_get_base_time(source));
    gst_element_sync_state_with_parent(self->v4l2src);
    GST_STATE_UNLOCK(self);
}
