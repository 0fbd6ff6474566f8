/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source pad of bt656demux: its caps, its buffers and its timeline. */
#include "gstbt656pad.h"

#include <string.h>

G_DEFINE_TYPE(GstBt656Pad, gst_bt656_pad, GST_TYPE_PAD)

static void clear_pool(GstBufferPool **pool)
{
    if (*pool)
        gst_buffer_pool_set_active(*pool, FALSE);
    gst_clear_object(pool);
}

static gboolean start_pool(const GstBt656Pad *pad, GstBufferPool *pool, GstStructure *config,
                           guint size, guint min, guint max)
{
    size = MAX(size, pad->info.size);
    gst_buffer_pool_config_set_params(config, pad->caps, size, min, max);
    if (!gst_buffer_pool_set_config(pool, config)) {
        /* The pool has made a counter-offer. */
        config = gst_buffer_pool_get_config(pool);
        if (!gst_buffer_pool_config_validate_params(config, pad->caps, size, min, max)) {
            gst_structure_free(config);
            return FALSE;
        }
        if (!gst_buffer_pool_set_config(pool, config))
            return FALSE;
    }
    return gst_buffer_pool_set_active(pool, TRUE);
}

static void make_own_pool(GstBt656Pad *pad)
{
    const GstAllocationParams cache_line = {.align = 63};

    clear_pool(&pad->own_pool);
    pad->own_pool = gst_buffer_pool_new();

    GstStructure *config = gst_buffer_pool_get_config(pad->own_pool);

    gst_buffer_pool_config_set_allocator(config, NULL, &cache_line);
    start_pool(pad, pad->own_pool, config, 0, 0, 0);
}

/* The allocation query waits until downstream has consumed all that this pad has sent. A muxer
 * consumes nothing until the other pads deliver, and they share our thread. So it is asked only
 * when it cannot be made to wait; otherwise the pad's own pool serves. */
static void ask_for_pool(GstBt656Pad *pad)
{
    if (pad->holding || !pad->caps || !(pad->may_wait || g_atomic_int_get(&pad->nothing_pushed)))
        return;

    g_autoptr(GstQuery) query = gst_query_new_allocation(pad->caps, TRUE);
    g_autoptr(GstBufferPool) pool = NULL;
    guint size, min, max;

    clear_pool(&pad->peer_pool);
    if (!gst_pad_peer_query(GST_PAD(pad), query) || gst_query_get_n_allocation_pools(query) == 0)
        return;
    gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &min, &max);
    if (!pool)
        return;

    GstStructure *config = gst_buffer_pool_get_config(pool);

    if (gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL))
        gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    /* One more than downstream keeps, for the frame being filled. */
    if (start_pool(pad, pool, config, size, max > 0 ? MIN(min + 1, max) : min + 1, max))
        pad->peer_pool = g_steal_pointer(&pool);
    pad->peer_pool_pads_rows = FALSE;
}

void gst_bt656_pad_send_segment(GstBt656Pad *pad)
{
    if (pad->segment && pad->caps)
        gst_pad_push_event(GST_PAD(pad), g_steal_pointer(&pad->segment));
}

static GstFlowReturn push_now(GstBt656Pad *pad, GstBuffer *buffer)
{
    /* A branch that was linked while this frame was being filled may want another format. */
    if (g_atomic_int_get(&pad->nothing_pushed) && gst_pad_needs_reconfigure(GST_PAD(pad)) &&
        !gst_pad_peer_query_accept_caps(GST_PAD(pad), pad->caps)) {
        gst_buffer_unref(buffer);
        pad->discont = TRUE;
        return GST_FLOW_OK;
    }
    gst_bt656_pad_send_segment(pad);
    g_atomic_int_set(&pad->nothing_pushed, FALSE);

    const GstFlowReturn flow = gst_pad_push(GST_PAD(pad), buffer);

    if (flow != GST_FLOW_OK)
        pad->discont = TRUE;
    /* A branch that is being taken away shuts down under a push in progress. */
    if (flow == GST_FLOW_FLUSHING && !gst_pad_is_linked(GST_PAD(pad)) && !GST_PAD_IS_FLUSHING(pad))
        return GST_FLOW_NOT_LINKED;
    return flow;
}

static GstFlowReturn push_held(GstBt656Pad *pad)
{
    GstFlowReturn flow = GST_FLOW_OK;

    while (!g_queue_is_empty(&pad->held))
        flow = push_now(pad, g_queue_pop_head(&pad->held));
    return flow;
}

/* Returns the first of our forms that downstream takes. Downstream's own order does not count, as
 * a converter lists whatever it prefers for its output. */
static GstCaps *choose_caps(GstBt656Pad *pad)
{
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(GST_PAD(pad), pad->offer);

    for (guint i = 0; i < gst_caps_get_size(pad->offer); i++) {
        g_autoptr(GstCaps) form = gst_caps_copy_nth(pad->offer, i);

        if (gst_caps_can_intersect(form, wanted))
            return g_steal_pointer(&form);
    }
    return NULL;
}

static GstFlowReturn refuse(GstBt656Pad *pad)
{
    g_autoptr(GstElement) element = gst_pad_get_parent_element(GST_PAD(pad));
    g_autofree char *offered = gst_structure_to_string(gst_caps_get_structure(pad->offer, 0));

    gst_pad_mark_reconfigure(GST_PAD(pad));
    if (GST_PAD_IS_FLUSHING(pad) || !element)
        return GST_FLOW_FLUSHING;
    GST_ELEMENT_ERROR(element, CORE, NEGOTIATION,
                      ("What follows %s does not take its %s Add videoconvert, videoscale or "
                       "deinterlace, or loosen the caps filter.",
                       GST_PAD_NAME(pad), offered),
                      (NULL));
    return GST_FLOW_NOT_NEGOTIATED;
}

static GstFlowReturn send_caps(GstBt656Pad *pad, GstCaps *caps)
{
    GstVideoInfo info;

    push_held(pad);
    if (!gst_video_info_from_caps(&info, caps) || !gst_pad_set_caps(GST_PAD(pad), caps))
        return refuse(pad);

    const guint fields = info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE ? 2 : 1;

    gst_caps_replace(&pad->caps, caps);
    pad->info = info;
    GST_OBJECT_LOCK(pad);
    pad->duration = gst_util_uint64_scale_int_round(GST_SECOND, info.fps_d, info.fps_n * fields);
    GST_OBJECT_UNLOCK(pad);
    clear_pool(&pad->peer_pool);
    make_own_pool(pad);
    return GST_FLOW_OK;
}

static GstFlowReturn negotiate(GstBt656Pad *pad)
{
    g_autoptr(GstCaps) caps = choose_caps(pad);

    if (!caps)
        return refuse(pad);
    if (!pad->caps || !gst_caps_is_equal(caps, pad->caps)) {
        const GstFlowReturn flow = send_caps(pad, caps);

        if (flow != GST_FLOW_OK)
            return flow;
    }
    /* Whoever is downstream now may not understand strides. */
    if (pad->peer_pool_pads_rows)
        clear_pool(&pad->peer_pool);
    ask_for_pool(pad);
    return GST_FLOW_OK;
}

GstFlowReturn gst_bt656_pad_prepare(GstBt656Pad *pad)
{
    if (gst_pad_check_reconfigure(GST_PAD(pad))) {
        const GstFlowReturn flow = negotiate(pad);

        if (flow != GST_FLOW_OK)
            return flow;
    }
    /* The segment waits for a link, so as to carry the caps along to the new peer: decodebin needs
     * those of every pad before it answers a query on any. */
    if (gst_pad_is_linked(GST_PAD(pad)))
        gst_bt656_pad_send_segment(pad);
    return GST_FLOW_OK;
}

GstFlowReturn gst_bt656_pad_release(GstBt656Pad *pad)
{
    pad->holding = FALSE;
    if (!gst_pad_is_linked(GST_PAD(pad))) {
        gst_bt656_pad_flush(pad);
        return GST_FLOW_NOT_LINKED;
    }
    ask_for_pool(pad);
    return push_held(pad);
}

void gst_bt656_pad_set_offer(GstBt656Pad *pad, GstCaps *offer)
{
    GST_OBJECT_LOCK(pad);
    gst_caps_take(&pad->offer, offer);
    GST_OBJECT_UNLOCK(pad);
    gst_pad_mark_reconfigure(GST_PAD(pad));
}

void gst_bt656_pad_set_segment(GstBt656Pad *pad, GstEvent *segment)
{
    const GstSegment *range;

    gst_event_parse_segment(segment, &range);
    gst_event_replace(&pad->segment, segment);
    pad->covered = pad->last_seen = pad->signal_confirmed = range->start;
    pad->earliest = 0;
    pad->discont = TRUE;
}

void gst_bt656_pad_flush(GstBt656Pad *pad)
{
    g_queue_clear_full(&pad->held, (GDestroyNotify)gst_mini_object_unref);
    g_atomic_int_set(&pad->nothing_pushed, TRUE);
    pad->discont = TRUE;
}

static gboolean map_from(GstBt656Pad *pad, GstBufferPool *pool, GstVideoFrame *frame)
{
    GstBufferPoolAcquireParams params = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
    GstBuffer *buffer = NULL;

    if (!pool || gst_buffer_pool_acquire_buffer(pool, &buffer, &params) != GST_FLOW_OK)
        return FALSE;
    /* The decoder reads rows back to conceal damage. */
    if (!gst_video_frame_map(frame, &pad->info, buffer,
                             GST_MAP_READWRITE | GST_VIDEO_FRAME_MAP_FLAG_NO_REF)) {
        gst_buffer_unref(buffer);
        return FALSE;
    }
    if (memcmp(frame->info.stride, pad->info.stride, sizeof pad->info.stride) != 0 ||
        memcmp(frame->info.offset, pad->info.offset, sizeof pad->info.offset) != 0)
        pad->peer_pool_pads_rows = TRUE;
    return TRUE;
}

GstBt656Picture *gst_bt656_pad_begin(GstBt656Pad *pad, GstClockTime time)
{
    g_autofree GstBt656Picture *picture = g_new(GstBt656Picture, 1);

    picture->pad = pad;
    picture->time = time;
    if (!map_from(pad, pad->peer_pool, &picture->frame) &&
        !map_from(pad, pad->own_pool, &picture->frame))
        return NULL;
    pad->n_pictures++;
    return g_steal_pointer(&picture);
}

static GstBuffer *take_buffer(GstBt656Picture *picture)
{
    GstBuffer *buffer = picture->frame.buffer;

    gst_video_frame_unmap(&picture->frame);
    picture->pad->n_pictures--;
    g_free(picture);
    return buffer;
}

void gst_bt656_picture_drop(GstBt656Picture *picture)
{
    gst_buffer_unref(take_buffer(picture));
}

GstFlowReturn gst_bt656_picture_push(GstBt656Picture *picture, guint flags)
{
    GstBt656Pad *pad = picture->pad;
    const GstClockTime time = MAX(picture->time, pad->earliest);
    GstBuffer *buffer = take_buffer(picture);

    if (pad->discont || time > pad->covered + pad->duration / 2)
        flags |= GST_BUFFER_FLAG_DISCONT;
    GST_BUFFER_FLAG_SET(buffer, flags);
    GST_BUFFER_PTS(buffer) = time;
    GST_BUFFER_DURATION(buffer) = pad->duration;
    pad->discont = FALSE;
    pad->covered = time + pad->duration;
    /* When the clock has been set back, timestamps close up until they meet it again. */
    pad->earliest = time + pad->duration / 2;

    if (!pad->holding)
        return push_now(pad, buffer);
    g_queue_push_tail(&pad->held, buffer);
    return GST_FLOW_OK;
}

void gst_bt656_pad_pass_over(GstBt656Pad *pad, GstClockTime time)
{
    pad->covered = MAX(pad->covered, time + pad->duration);
    pad->discont = TRUE;
}

gboolean gst_bt656_pad_lags(const GstBt656Pad *pad, GstClockTime time)
{
    return pad->caps && time >= pad->covered + pad->duration;
}

GstFlowReturn gst_bt656_pad_push_gap(GstBt656Pad *pad, GstClockTime time)
{
    const GstClockTime start = pad->covered;
    const GstClockTime length = (time - start) / pad->duration * pad->duration;

    pad->covered = pad->earliest = start + length;
    pad->discont = TRUE;
    if (!gst_pad_is_linked(GST_PAD(pad)))
        return GST_FLOW_NOT_LINKED;

    gst_bt656_pad_send_segment(pad);
    g_atomic_int_set(&pad->nothing_pushed, FALSE);
    if (gst_pad_push_event(GST_PAD(pad), gst_event_new_gap(start, length)))
        return GST_FLOW_OK;
    return gst_pad_get_last_flow_return(GST_PAD(pad));
}

GstClockTime gst_bt656_pad_get_latency(GstBt656Pad *pad)
{
    GST_OBJECT_LOCK(pad);
    const GstClockTime duration = pad->duration;
    GST_OBJECT_UNLOCK(pad);
    return duration;
}

static void linked(GstPad *base, GstPad *peer)
{
    g_atomic_int_set(&GST_BT656_PAD(base)->nothing_pushed, TRUE);
    gst_pad_mark_reconfigure(base);
}

static void finalize(GObject *object)
{
    GstBt656Pad *pad = GST_BT656_PAD(object);

    gst_bt656_pad_flush(pad);
    clear_pool(&pad->own_pool);
    clear_pool(&pad->peer_pool);
    gst_clear_caps(&pad->offer);
    gst_clear_caps(&pad->caps);
    gst_clear_event(&pad->segment);
    G_OBJECT_CLASS(gst_bt656_pad_parent_class)->finalize(object);
}

static void gst_bt656_pad_init(GstBt656Pad *pad)
{
    pad->holding = TRUE;
    pad->nothing_pushed = TRUE;
}

static void gst_bt656_pad_class_init(GstBt656PadClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = finalize;
    GST_PAD_CLASS(klass)->linked = linked;
}

GstBt656Pad *gst_bt656_pad_new(GstPadTemplate *template, const char *name)
{
    GstBt656Pad *pad = g_object_new(GST_TYPE_BT656_PAD, "name", name, "direction", GST_PAD_SRC,
                                    "template", template, NULL);

    gst_pad_set_active(GST_PAD(pad), TRUE);
    return pad;
}
