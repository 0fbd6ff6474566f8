/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bytes of a simulated video port, paced by the pipeline's clock. */
#include "gsttwsimsrc.h"

/* 5 ms of a 54 MHz port. */
#define CHUNK_BYTES 270000

struct _GstTwSimSrc {
    GstPushSrc parent;
    GstTwSrc *owner;
    TwPort port;
    TwSimVideo *video;
    gint64 board_offset;
    GstClockTime time;

    /* Under the object lock. */
    GstClockID wait;
    gboolean flushing;
};

G_DEFINE_TYPE(GstTwSimSrc, gst_tw_sim_src, GST_TYPE_PUSH_SRC)

/* The cameras run on during a pause, so the stream is joined afresh after one. */
static gboolean rejoin(GstTwSimSrc *self)
{
    const gint64 offset = gst_tw_src_get_board_offset(self->owner);

    if (self->video && offset == self->board_offset)
        return FALSE;

    const GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
    if (GST_CLOCK_TIME_IS_VALID(now))
        self->time = MAX(self->time, now);
    tw_sim_video_free(self->video);
    self->board_offset = offset;
    self->video = tw_sim_video_new(tw_device_get_sim(gst_tw_src_get_device(self->owner)),
                                   &self->port, (gint64)self->time + offset);
    return TRUE;
}

static GstFlowReturn sim_src_fill(GstPushSrc *src, GstBuffer *buffer)
{
    GstTwSimSrc *self = GST_TW_SIM_SRC(src);
    GstMapInfo map;

    if (rejoin(self))
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    if (!gst_buffer_map(buffer, &map, GST_MAP_WRITE))
        return GST_FLOW_ERROR;
    self->time = tw_sim_video_read(self->video, map.data, map.size) - self->board_offset;
    gst_buffer_unmap(buffer, &map);
    GST_BUFFER_PTS(buffer) = self->time;
    return GST_FLOW_OK;
}

/* GstBaseSrc's way of waiting would shift the timestamps by the time that the first one took. */
static GstFlowReturn sim_src_create(GstBaseSrc *src, guint64 offset, guint size, GstBuffer **buffer)
{
    GstTwSimSrc *self = GST_TW_SIM_SRC(src);
    const GstFlowReturn flow =
        GST_BASE_SRC_CLASS(gst_tw_sim_src_parent_class)->create(src, offset, size, buffer);
    g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(src));

    if (flow == GST_FLOW_OK && clock) {
        GstClockID id = gst_clock_new_single_shot_id(
            clock, gst_element_get_base_time(GST_ELEMENT(src)) + self->time);

        GST_OBJECT_LOCK(self);
        self->wait = self->flushing ? NULL : id;
        GST_OBJECT_UNLOCK(self);
        if (self->wait)
            gst_clock_id_wait(id, NULL);
        GST_OBJECT_LOCK(self);
        self->wait = NULL;
        GST_OBJECT_UNLOCK(self);
        gst_clock_id_unref(id);
    }
    return flow;
}

static gboolean set_flushing(GstTwSimSrc *self, gboolean flushing)
{
    GST_OBJECT_LOCK(self);
    self->flushing = flushing;
    if (flushing && self->wait)
        gst_clock_id_unschedule(self->wait);
    GST_OBJECT_UNLOCK(self);
    return TRUE;
}

static gboolean sim_src_unlock(GstBaseSrc *src)
{
    return set_flushing(GST_TW_SIM_SRC(src), TRUE);
}

static gboolean sim_src_unlock_stop(GstBaseSrc *src)
{
    return set_flushing(GST_TW_SIM_SRC(src), FALSE);
}

static gboolean sim_src_decide_allocation(GstBaseSrc *src, GstQuery *query)
{
    g_autoptr(GstBufferPool) pool = gst_buffer_pool_new();

    while (gst_query_get_n_allocation_pools(query))
        gst_query_remove_nth_allocation_pool(query, 0);
    gst_query_add_allocation_pool(query, pool, CHUNK_BYTES, 0, 0);
    return GST_BASE_SRC_CLASS(gst_tw_sim_src_parent_class)->decide_allocation(src, query);
}

static gboolean sim_src_stop(GstBaseSrc *src)
{
    g_clear_pointer(&GST_TW_SIM_SRC(src)->video, tw_sim_video_free);
    return TRUE;
}

GstElement *gst_tw_sim_src_new(GstTwSrc *owner, const TwPort *port)
{
    GstTwSimSrc *self = g_object_new(GST_TYPE_TW_SIM_SRC, NULL);

    self->owner = owner;
    self->port = *port;
    return GST_ELEMENT(self);
}

static void gst_tw_sim_src_init(GstTwSimSrc *self)
{
    gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
    gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
    gst_base_src_set_blocksize(GST_BASE_SRC(self), CHUNK_BYTES);
}

static void gst_tw_sim_src_class_init(GstTwSimSrcClass *klass)
{
    static GstStaticPadTemplate template = GST_STATIC_PAD_TEMPLATE(
        "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS("video/x-bt656"));

    GST_BASE_SRC_CLASS(klass)->create = sim_src_create;
    GST_BASE_SRC_CLASS(klass)->unlock = sim_src_unlock;
    GST_BASE_SRC_CLASS(klass)->unlock_stop = sim_src_unlock_stop;
    GST_BASE_SRC_CLASS(klass)->decide_allocation = sim_src_decide_allocation;
    GST_BASE_SRC_CLASS(klass)->stop = sim_src_stop;
    GST_PUSH_SRC_CLASS(klass)->fill = sim_src_fill;
    gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &template);
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Techwell simulated port",
                                          "Source/Video", "Makes a simulated chip's bytes",
                                          "The techwell project");
}
