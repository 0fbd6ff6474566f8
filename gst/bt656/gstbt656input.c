/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sink pad of bt656demux in push and pull mode, and what concerns the input as a whole:
 * seeking, duration and latency. */
#include "gstbt656demux.h"

/* Small enough to stay in the cache between the read and the decoding. */
enum {
    BLOCK_BYTES = 256 * 1024
};

/* A seek reads this much more at each end, to get the whole of the frames that show there. */
#define SEEK_MARGIN (45 * GST_MSECOND)

static gdouble get_input_rate(GstBt656Demux *self)
{
    GST_OBJECT_LOCK(self);
    const gdouble rate = self->shared.input_rate;
    GST_OBJECT_UNLOCK(self);
    return rate;
}

static guint64 offset_for_stop(gdouble rate, GstClockTime time)
{
    return GST_CLOCK_TIME_IS_VALID(time) ? rate * (time + SEEK_MARGIN) / GST_SECOND
                                         : GST_BUFFER_OFFSET_NONE;
}

static guint64 offset_for_start(gdouble rate, GstClockTime time)
{
    return time > SEEK_MARGIN ? rate * (time - SEEK_MARGIN) / GST_SECOND : 0;
}

static GstFlowReturn feed_buffer(GstBt656Demux *self, GstBuffer *buffer)
{
    GstFlowReturn flow = GST_FLOW_OK;

    /* One memory at a time, as mapping several at once would copy them. */
    for (guint i = 0; i < gst_buffer_n_memory(buffer) && flow == GST_FLOW_OK; i++) {
        GstMapInfo map;

        if (!gst_buffer_map_range(buffer, i, 1, &map, GST_MAP_READ)) {
            GST_ELEMENT_ERROR(self, RESOURCE, READ, ("Cannot read an input buffer."), (NULL));
            return GST_FLOW_ERROR;
        }
        flow = gst_bt656_decode_feed(self, map.data, map.size);
        gst_buffer_unmap(buffer, &map);
    }
    return flow;
}

static GstClockTime get_segment_end(GstBt656Run *run)
{
    if (run->clock.rate == 0)
        return run->segment.start;

    const GstClockTime now = gst_bt656_clock_get_time(&run->clock, run->position);

    return CLAMP(now, run->segment.start, run->segment.stop);
}

/* Ends the segment of a segment seek. Returns where it ended. */
static GstClockTime finish_segment(GstBt656Demux *self)
{
    GstBt656Run *run = &self->run;
    const GstClockTime end = get_segment_end(run);

    gst_bt656_decode_finish(self, gst_event_new_segment_done(GST_FORMAT_TIME, end));
    run->segment.position = end;
    return end;
}

/* Push mode */

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *input)
{
    GstBt656Demux *self = GST_BT656_DEMUX(parent);
    GstBt656Run *run = &self->run;
    g_autoptr(GstBuffer) buffer = input;
    const gboolean has_offset = GST_BUFFER_OFFSET_IS_VALID(buffer);
    const guint64 offset = GST_BUFFER_OFFSET(buffer);
    gboolean unknown_loss = FALSE;

    if (run->ended)
        return GST_FLOW_EOS;

    if (!run->started) {
        if (has_offset && offset != run->offset)
            gst_bt656_decode_restart(self, offset);
    } else if (GST_BUFFER_IS_DISCONT(buffer) && offset != run->offset) {
        unknown_loss = !has_offset || offset < run->offset;
        gst_bt656_decode_skip(self, unknown_loss ? TW_GAP_UNKNOWN : offset);
    }

    if (run->timed && GST_BUFFER_PTS_IS_VALID(buffer)) {
        const GstClockTime span = GST_BUFFER_DURATION_IS_VALID(buffer) ? buffer->duration : 0;

        gst_bt656_decode_observe(self, gst_buffer_get_size(buffer), buffer->pts + span,
                                 unknown_loss);
    }

    return feed_buffer(self, buffer);
}

static gboolean upstream_is_live(GstBt656Demux *self)
{
    g_autoptr(GstQuery) query = gst_query_new_latency();
    gboolean live = FALSE;

    if (gst_pad_peer_query(self->sinkpad, query))
        gst_query_parse_latency(query, &live, NULL, NULL);
    return live;
}

static void take_time_segment(GstBt656Demux *self, const GstSegment *segment)
{
    GstBt656Run *run = &self->run;

    run->segment = *segment;
    if (run->started && !run->ended)
        gst_bt656_clock_restart(&run->clock, run->position, segment->start);
    else
        gst_bt656_decode_restart(self, 0);
}

static void take_byte_segment(GstBt656Demux *self, const GstSegment *bytes)
{
    GstBt656Run *run = &self->run;
    const guint64 offset = bytes->format == GST_FORMAT_BYTES ? bytes->start : 0;
    /* Without a flush, running time goes on from where the last segment ended. */
    const GstClockTime elapsed =
        run->started
            ? gst_segment_to_running_time(&run->segment, GST_FORMAT_TIME, get_segment_end(run))
            : 0;

    GST_OBJECT_LOCK(self);
    if (self->shared.seek_seqnum == run->seqnum) {
        run->segment = self->shared.seek_segment;
    } else {
        gst_segment_init(&run->segment, GST_FORMAT_TIME);
        if (self->shared.input_rate > 0)
            run->segment.time = run->segment.start = offset / self->shared.input_rate * GST_SECOND;
    }
    GST_OBJECT_UNLOCK(self);
    run->segment.base = elapsed;
    gst_bt656_decode_restart(self, offset);
}

static void take_segment(GstBt656Demux *self, GstEvent *event)
{
    GstBt656Run *run = &self->run;
    const GstSegment *segment;

    gst_event_parse_segment(event, &segment);
    run->seqnum = gst_event_get_seqnum(event);
    run->timed = segment->format == GST_FORMAT_TIME;
    run->live = upstream_is_live(self);
    if (run->timed)
        take_time_segment(self, segment);
    else
        take_byte_segment(self, segment);
    gst_bt656_decode_set_segment(self);
}

static void take_gap(GstBt656Demux *self, GstEvent *event)
{
    GstClockTime time, duration;

    gst_event_parse_gap(event, &time, &duration);
    self->run.flow = GST_FLOW_OK;
    if (self->run.timed)
        gst_bt656_decode_fill_gaps(self, time + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstBt656Demux *self = GST_BT656_DEMUX(parent);

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
    case GST_EVENT_CAPS:
        break;
    case GST_EVENT_SEGMENT:
        take_segment(self, event);
        break;
    case GST_EVENT_GAP:
        take_gap(self, event);
        break;
    case GST_EVENT_EOS:
        gst_bt656_decode_finish(self, gst_event_new_eos());
        break;
    case GST_EVENT_SEGMENT_DONE:
        if (self->run.timed)
            return gst_pad_event_default(pad, parent, event);
        finish_segment(self);
        break;
    case GST_EVENT_FLUSH_STOP:
        gst_bt656_decode_restart(self, 0);
        gst_bt656_decode_flush(self);
        return gst_pad_event_default(pad, parent, event);
    default:
        return gst_pad_event_default(pad, parent, event);
    }
    gst_event_unref(event);
    return TRUE;
}

static gboolean sink_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    /* Downstream's pools are for frames, and of no use to the source of the bytes. */
    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION)
        return FALSE;
    return gst_pad_query_default(pad, parent, query);
}

/* Pull mode */

static GstFlowReturn read_block(GstBt656Demux *self)
{
    GstBt656Run *run = &self->run;

    if (g_atomic_int_get(&self->eos_requested) ||
        run->offset >= offset_for_stop(get_input_rate(self), run->segment.stop))
        return GST_FLOW_EOS;
    if (!run->block)
        run->block =
            gst_buffer_new_allocate(NULL, BLOCK_BYTES, &(GstAllocationParams){.align = 63});
    gst_buffer_set_size(run->block, BLOCK_BYTES);
    GST_BUFFER_OFFSET_END(run->block) = GST_BUFFER_OFFSET_NONE;

    const GstFlowReturn flow =
        gst_pad_pull_range(self->sinkpad, run->offset, BLOCK_BYTES, &run->block);

    if (flow != GST_FLOW_OK)
        return flow;
    /* At the end of the file, filesrc fills part of a lent buffer and leaves its size alone. */
    if (run->block->offset_end - run->offset < gst_buffer_get_size(run->block))
        gst_buffer_set_size(run->block, run->block->offset_end - run->offset);
    return gst_buffer_get_size(run->block) > 0 ? feed_buffer(self, run->block) : GST_FLOW_EOS;
}

static void end_pulling(GstBt656Demux *self)
{
    if (!(self->run.segment.flags & GST_SEGMENT_FLAG_SEGMENT) ||
        g_atomic_int_get(&self->eos_requested)) {
        gst_bt656_decode_finish(self, gst_event_new_eos());
        return;
    }

    GstMessage *message =
        gst_message_new_segment_done(GST_OBJECT(self), GST_FORMAT_TIME, finish_segment(self));

    gst_message_set_seqnum(message, self->run.seqnum);
    gst_element_post_message(GST_ELEMENT(self), message);
}

static void loop(gpointer user_data)
{
    GstBt656Demux *self = user_data;
    const GstFlowReturn flow = read_block(self);

    if (flow == GST_FLOW_OK)
        return;
    gst_pad_pause_task(self->sinkpad);
    if (flow == GST_FLOW_FLUSHING || self->run.failed)
        return;
    if (flow == GST_FLOW_EOS) {
        end_pulling(self);
        return;
    }

    if (flow == GST_FLOW_NOT_LINKED)
        gst_bt656_report_not_linked(self);
    else
        GST_ELEMENT_FLOW_ERROR(self, flow);
    self->run.failed = TRUE;
    gst_bt656_decode_finish(self, gst_event_new_eos());
}

static gboolean sink_activate(GstPad *pad, GstObject *parent)
{
    g_autoptr(GstQuery) query = gst_query_new_scheduling();
    const gboolean can_pull = gst_pad_peer_query(pad, query) &&
                              gst_query_has_scheduling_mode_with_flags(
                                  query, GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);

    return gst_pad_activate_mode(pad, can_pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
}

static gboolean sink_activate_mode(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
    if (mode != GST_PAD_MODE_PULL)
        return TRUE;
    return active ? gst_pad_start_task(pad, loop, parent, NULL) : gst_pad_stop_task(pad);
}

gboolean gst_bt656_input_request_eos(GstBt656Demux *self, GstEvent *event)
{
    g_atomic_int_set(&self->eos_requested, TRUE);
    if (GST_PAD_MODE(self->sinkpad) != GST_PAD_MODE_PULL)
        return gst_pad_send_event(self->sinkpad, event);
    gst_event_unref(event);
    return TRUE;
}

void gst_bt656_input_init_sink_pad(GstPad *pad)
{
    gst_pad_set_chain_function(pad, chain);
    gst_pad_set_event_function(pad, sink_event);
    gst_pad_set_query_function(pad, sink_query);
    gst_pad_set_activate_function(pad, sink_activate);
    gst_pad_set_activatemode_function(pad, sink_activate_mode);
}

/* Seeking */

static gboolean get_duration(GstBt656Demux *self, gint64 *duration)
{
    const gdouble rate = get_input_rate(self);
    gint64 bytes;

    if (rate == 0 || !gst_pad_peer_query_duration(self->sinkpad, GST_FORMAT_BYTES, &bytes) ||
        bytes < 0)
        return FALSE;
    *duration = bytes / rate * GST_SECOND;
    return TRUE;
}

/* Returns FALSE for a seek that is not forward in time, or that starts after its stop. */
static gboolean apply_seek(GstBt656Demux *self, GstEvent *event, GstSegment *segment)
{
    gdouble rate;
    GstFormat format;
    GstSeekFlags flags;
    GstSeekType start_type, stop_type;
    gint64 start, stop, duration;

    gst_event_parse_seek(event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
    if (format != GST_FORMAT_TIME || rate <= 0 || flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE)
        return FALSE;
    if (get_duration(self, &duration))
        segment->duration = duration;
    if (start_type == GST_SEEK_TYPE_NONE) {
        start_type = GST_SEEK_TYPE_SET;
        start = segment->position;
    }
    return gst_segment_do_seek(segment, rate, format, flags, start_type, start, stop_type, stop,
                               NULL);
}

static void send_flush(GstBt656Demux *self, GstEvent *event, guint32 seqnum)
{
    gst_event_set_seqnum(event, seqnum);
    gst_pad_push_event(self->sinkpad, gst_event_ref(event));
    gst_pad_event_default(self->sinkpad, GST_OBJECT(self), event);
}

static void seek_pulling(GstBt656Demux *self, GstEvent *event, gboolean flush)
{
    GstBt656Run *run = &self->run;
    const guint32 seqnum = gst_event_get_seqnum(event);

    if (flush)
        send_flush(self, gst_event_new_flush_start(), seqnum);
    gst_pad_pause_task(self->sinkpad);

    GST_PAD_STREAM_LOCK(self->sinkpad);
    if (flush)
        send_flush(self, gst_event_new_flush_stop(TRUE), seqnum);
    if (run->decoder) {
        if (flush)
            gst_bt656_decode_flush(self);
        apply_seek(self, event, &run->segment);
        run->seqnum = seqnum;
        gst_bt656_decode_restart(self, offset_for_start(get_input_rate(self), run->segment.start));
        gst_bt656_decode_set_segment(self);
        gst_pad_start_task(self->sinkpad, loop, self, NULL);
    }
    GST_PAD_STREAM_UNLOCK(self->sinkpad);
}

gboolean gst_bt656_input_seek(GstBt656Demux *self, GstEvent *seek)
{
    g_autoptr(GstEvent) event = seek;
    const guint32 seqnum = gst_event_get_seqnum(event);
    const gdouble rate = get_input_rate(self);
    GstSeekFlags flags;
    GstSegment segment;

    if (rate == 0)
        return gst_pad_push_event(self->sinkpad, gst_event_ref(event));

    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_element_query_position(GST_ELEMENT(self), GST_FORMAT_TIME, (gint64 *)&segment.position);
    if (!apply_seek(self, event, &segment))
        return FALSE;

    /* A pipeline sends one seek up from each of its sinks. */
    GST_OBJECT_LOCK(self);
    const gboolean is_repeat = self->shared.seek_seqnum == seqnum;
    self->shared.seek_seqnum = seqnum;
    self->shared.seek_segment = segment;
    GST_OBJECT_UNLOCK(self);
    if (is_repeat)
        return TRUE;

    gst_event_parse_seek(event, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
    if (GST_PAD_MODE(self->sinkpad) == GST_PAD_MODE_PULL) {
        seek_pulling(self, event, flags & GST_SEEK_FLAG_FLUSH);
        return TRUE;
    }

    GstEvent *in_bytes = gst_event_new_seek(
        1.0, GST_FORMAT_BYTES, flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT),
        GST_SEEK_TYPE_SET, offset_for_start(rate, segment.start), GST_SEEK_TYPE_SET,
        offset_for_stop(rate, segment.stop));

    gst_event_set_seqnum(in_bytes, seqnum);
    if (gst_pad_push_event(self->sinkpad, in_bytes))
        return TRUE;
    GST_OBJECT_LOCK(self);
    self->shared.seek_seqnum = GST_SEQNUM_INVALID;
    GST_OBJECT_UNLOCK(self);
    return FALSE;
}

static gboolean source_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_SEEK:
        return gst_bt656_input_seek(GST_BT656_DEMUX(parent), event);
    case GST_EVENT_RECONFIGURE:
    case GST_EVENT_QOS:
        /* What one camera's branch wants is no concern of the source, which serves them all. */
        gst_event_unref(event);
        return TRUE;
    default:
        return gst_pad_event_default(pad, parent, event);
    }
}

/* Queries */

static gboolean query_caps(GstBt656Pad *pad, GstQuery *query)
{
    GstCaps *filter;

    gst_query_parse_caps(query, &filter);
    GST_OBJECT_LOCK(pad);
    g_autoptr(GstCaps) caps =
        filter ? gst_caps_intersect_full(filter, pad->offer, GST_CAPS_INTERSECT_FIRST)
               : gst_caps_ref(pad->offer);
    GST_OBJECT_UNLOCK(pad);
    gst_query_set_caps_result(query, caps);
    return TRUE;
}

/* A buffer is stamped with its first row, and leaves just after its last. */
static gboolean query_latency(GstBt656Demux *self, GstBt656Pad *pad, GstQuery *query)
{
    const GstClockTime own = gst_bt656_pad_get_latency(pad);
    GstClockTime min, max;
    gboolean live;

    if (!gst_pad_peer_query(self->sinkpad, query))
        return FALSE;
    gst_query_parse_latency(query, &live, &min, &max);
    gst_query_set_latency(query, live, min + own, GST_CLOCK_TIME_IS_VALID(max) ? max + own : max);
    return TRUE;
}

static gboolean query_position(GstBt656Demux *self, GstQuery *query)
{
    GstFormat format;

    gst_query_parse_position(query, &format, NULL);
    if (format != GST_FORMAT_TIME)
        return FALSE;
    GST_OBJECT_LOCK(self);
    gst_query_set_position(query, format, self->shared.time);
    GST_OBJECT_UNLOCK(self);
    return TRUE;
}

static gboolean query_duration(GstBt656Demux *self, GstQuery *query)
{
    GstFormat format;
    gint64 duration;

    gst_query_parse_duration(query, &format, NULL);
    if (format != GST_FORMAT_TIME)
        return FALSE;
    if (!get_duration(self, &duration))
        return gst_pad_peer_query(self->sinkpad, query);
    gst_query_set_duration(query, format, duration);
    return TRUE;
}

static gboolean query_seeking(GstBt656Demux *self, GstQuery *query)
{
    g_autoptr(GstQuery) in_bytes = gst_query_new_seeking(GST_FORMAT_BYTES);
    gboolean seekable = FALSE;
    gint64 duration = -1;
    GstFormat format;

    if (get_input_rate(self) == 0)
        return gst_pad_peer_query(self->sinkpad, query);
    gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
    if (format == GST_FORMAT_TIME && get_duration(self, &duration) &&
        gst_pad_peer_query(self->sinkpad, in_bytes))
        gst_query_parse_seeking(in_bytes, NULL, &seekable, NULL, NULL);
    gst_query_set_seeking(query, format, seekable, 0, duration);
    return TRUE;
}

static gboolean source_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS)
        return query_caps(GST_BT656_PAD(pad), query);
    if (!parent)
        return FALSE;

    GstBt656Demux *self = GST_BT656_DEMUX(parent);

    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
        return query_latency(self, GST_BT656_PAD(pad), query);
    case GST_QUERY_POSITION:
        return query_position(self, query);
    case GST_QUERY_DURATION:
        return query_duration(self, query);
    case GST_QUERY_SEEKING:
        return query_seeking(self, query);
    default:
        return gst_pad_query_default(pad, parent, query);
    }
}

void gst_bt656_input_init_source_pad(GstPad *pad)
{
    gst_pad_set_event_function(pad, source_event);
    gst_pad_set_query_function(pad, source_query);
}
