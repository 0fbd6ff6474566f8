/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the decoder for bt656demux, and gives each camera that it finds a pad. */
#include "gstbt656demux.h"

enum {
    /* Input is decoded in slices of at most this, so that a huge buffer still gets timely gaps. */
    SLICE_BYTES = 256 * 1024,
    WATCH_BYTES = 64 * 1024,
};

/* A frame in progress began up to this long ago. */
#define GAP_DELAY (GST_BT656_LONGEST_FRAME * 3 / 2)

static gboolean is_fatal(GstFlowReturn flow)
{
    return flow == GST_FLOW_FLUSHING || flow <= GST_FLOW_NOT_NEGOTIATED;
}

static void note_flow(GstBt656Demux *self, GstBt656Pad *pad, GstFlowReturn flow)
{
    GstBt656Run *run = &self->run;

    flow = gst_flow_combiner_update_pad_flow(run->combiner, GST_PAD(pad), flow);
    if (flow == GST_FLOW_NOT_LINKED &&
        (!run->announced || g_atomic_int_get(&self->allow_not_linked)))
        flow = GST_FLOW_OK;
    if (!is_fatal(run->flow))
        run->flow = flow;
}

static void publish_state(GstBt656Demux *self)
{
    GST_OBJECT_LOCK(self);
    tw_decoder_get_counters(self->run.decoder, &self->shared.counters);
    tw_decoder_describe(self->run.decoder, &self->shared.stream);
    self->shared.time =
        gst_segment_to_stream_time(&self->run.segment, GST_FORMAT_TIME, self->run.segment.position);
    GST_OBJECT_UNLOCK(self);
}

void gst_bt656_decode_set_rate(GstBt656Demux *self, gdouble rate, guint64 position)
{
    GstBt656Run *run = &self->run;

    if (!gst_bt656_clock_set_rate(&run->clock, rate, position) || run->timed)
        return;
    GST_OBJECT_LOCK(self);
    self->shared.input_rate = run->clock.rate * tw_rewirer_get_ratio(run->rewirer);
    GST_OBJECT_UNLOCK(self);
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_duration_changed(GST_OBJECT(self)));
}

/* Pads */

static GstEvent *new_segment_event(const GstBt656Run *run)
{
    GstEvent *event = gst_event_new_segment(&run->segment);

    gst_event_set_seqnum(event, run->seqnum);
    return event;
}

static void prepare_pad(GstBt656Demux *self, GstBt656Pad *pad)
{
    GstBt656Run *run = &self->run;
    const GstClockTime latency = pad->duration;

    pad->may_wait = run->n_pads == 1 && !run->live;

    const GstFlowReturn flow = gst_bt656_pad_prepare(pad);

    run->failed |= flow == GST_FLOW_NOT_NEGOTIATED;
    if (flow != GST_FLOW_OK)
        note_flow(self, pad, flow);
    if (run->live && pad->duration != latency)
        gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
}

static GstBt656Pad *new_pad(GstBt656Demux *self, guint index)
{
    GstElement *element = GST_ELEMENT(self);
    const gboolean is_vbi = index == GST_BT656_VBI_PAD;
    g_autofree char *name = is_vbi ? g_strdup("vbi") : g_strdup_printf("video_%u", index);
    GstBt656Pad *pad =
        gst_bt656_pad_new(gst_element_get_pad_template(element, is_vbi ? "vbi" : "video_%u"), name);
    g_autofree char *id = gst_pad_create_stream_id(GST_PAD(pad), element, name);
    g_autoptr(GstEvent) segment = new_segment_event(&self->run);
    GstEvent *start = gst_event_new_stream_start(id);

    gst_bt656_input_init_source_pad(GST_PAD(pad));
    gst_event_set_group_id(start, self->run.group_id);
    gst_pad_push_event(GST_PAD(pad), start);
    gst_bt656_pad_set_segment(pad, segment);
    return pad;
}

GstBt656Pad *gst_bt656_decode_offer(GstBt656Demux *self, guint index, GstCaps *offer)
{
    GstBt656Run *run = &self->run;

    if (run->pads[index]) {
        gst_bt656_pad_set_offer(run->pads[index], offer);
        return run->pads[index];
    }

    GstBt656Pad *pad = run->pads[index] = new_pad(self, index);
    GstBt656Pad **end = &run->first_pad;

    while (*end)
        end = &(*end)->next;
    *end = pad;
    if (run->n_pads++ == 0)
        run->first_pad_position = run->position;
    pad->last_seen = pad->signal_confirmed = gst_bt656_clock_get_time(&run->clock, run->position);
    /* A pad-added handler sees the default caps. Linking settles them again. */
    gst_bt656_pad_set_offer(pad, offer);
    prepare_pad(self, pad);
    pad->holding = !run->announced;
    gst_flow_combiner_add_pad(run->combiner, GST_PAD(pad));
    publish_state(self);
    gst_element_add_pad(GST_ELEMENT(self), GST_PAD(pad));
    return pad;
}

static GstBt656Pad *offer_frames(GstBt656Demux *self, const TwFrameInfo *info)
{
    GstBt656Pad *pad = self->run.pads[info->channel];

    if (!pad || !gst_bt656_same_shape(&pad->shape, info)) {
        pad = gst_bt656_decode_offer(self, info->channel, gst_bt656_caps_for_frame(info));
        pad->shape = *info;
    }
    return pad;
}

/* A lane with lines but no frame still gets a pad, or whatever waits for it would never preroll. */
static void offer_guess(GstBt656Demux *self, const TwStreamInfo *stream, const TwLaneInfo *lane)
{
    const TwDecoderSettings *forced = &self->run.settings.decoder;
    const guint lines = lane->lines ? lane->lines : 525;
    const guint width = CLAMP(lane->active_bytes / 2, 2, TW_MAX_WIDTH);
    const TwFrameInfo guess = {
        .channel = lane->channel,
        .width = forced->width ? forced->width : width,
        .height = forced->height ? forced->height : (lines == 625 ? 576 : 480),
        .lines = lines,
        .field_order = TW_FIELD_ORDER_TOP_FIRST,
        .lanes = stream->lanes,
        .line_bytes = lane->line_bytes,
        .active_bytes = lane->active_bytes,
    };

    if (!self->run.pads[lane->channel])
        prepare_pad(self, offer_frames(self, &guess));
    if (self->run.settings.vbi && !self->run.pads[GST_BT656_VBI_PAD])
        prepare_pad(self, gst_bt656_vbi_offer(self, lines,
                                              forced->vbi_bytes ? forced->vbi_bytes : 2 * width));
}

/* Signals no-more-pads once every lane has its pad. Until then the pads hold their frames and ask
 * for no pool: decodebin answers no query before that signal. */
static void announce_pads(GstBt656Demux *self, gboolean out_of_patience)
{
    GstBt656Run *run = &self->run;
    TwStreamInfo stream = {0};
    gboolean complete = !run->settings.vbi || run->pads[GST_BT656_VBI_PAD];

    if (run->announced || run->n_pads == 0)
        return;

    tw_decoder_describe(run->decoder, &stream);
    for (const TwLaneInfo *lane = stream.lane; lane < stream.lane + stream.lanes; lane++) {
        if (lane->present && out_of_patience)
            offer_guess(self, &stream, lane);
        complete &= !lane->present || run->pads[lane->channel];
    }
    if (!complete && !out_of_patience)
        return;

    run->announced = TRUE;
    gst_element_no_more_pads(GST_ELEMENT(self));
    for (GstBt656Pad *pad = run->first_pad; pad; pad = pad->next)
        note_flow(self, pad, gst_bt656_pad_release(pad));
}

/* Frames */

GstBt656Picture *gst_bt656_decode_begin(GstBt656Demux *self, GstBt656Pad *pad, guint64 position,
                                        gboolean may_renegotiate)
{
    GstBt656Run *run = &self->run;
    const GstClockTime time = gst_bt656_clock_get_time(&run->clock, position);

    pad->last_seen = time;
    if (may_renegotiate && !is_fatal(run->flow))
        prepare_pad(self, pad);
    if (is_fatal(run->flow) || !pad->caps ||
        !gst_segment_clip(&run->segment, GST_FORMAT_TIME, time, time + pad->duration, NULL, NULL))
        return NULL;

    /* An application may link from no-more-pads, so the first frames are decoded regardless. */
    if (!pad->holding && !gst_pad_is_linked(GST_PAD(pad))) {
        gst_bt656_pad_pass_over(pad, time);
        note_flow(self, pad, GST_FLOW_NOT_LINKED);
        return NULL;
    }

    GstBt656Picture *picture = gst_bt656_pad_begin(pad, time);

    if (!picture) {
        GST_ELEMENT_ERROR(self, RESOURCE, NO_SPACE_LEFT, ("No memory is left for a frame."),
                          (NULL));
        run->flow = GST_FLOW_ERROR;
    }
    return picture;
}

void gst_bt656_decode_push(GstBt656Demux *self, GstBt656Picture *picture, guint flags)
{
    GstBt656Pad *pad = picture->pad;

    if (is_fatal(self->run.flow)) {
        gst_bt656_picture_drop(picture);
        return;
    }
    self->run.segment.position = MAX(self->run.segment.position, picture->time);
    publish_state(self);
    note_flow(self, pad, gst_bt656_picture_push(picture, flags));
    announce_pads(self, FALSE);
}

static gboolean is_alternate(const GstBt656Pad *pad)
{
    return pad->info.interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE;
}

/* GStreamer rounds interlaced 4:2:0 chroma up to an even number of rows, and reads the last. A
 * driver's buffer may have no room for it. Returns 0 for the usual number. */
static guint extra_chroma_rows(const GstVideoFrame *frame)
{
    const GstVideoInfo *info = &frame->info;
    const guint planes = GST_VIDEO_INFO_N_PLANES(info);
    const guint rows = GST_ROUND_UP_4(GST_VIDEO_INFO_FIELD_HEIGHT(info)) / 2;

    if (planes == 1 || !GST_VIDEO_INFO_IS_INTERLACED(info))
        return 0;
    for (guint plane = 1; plane < planes; plane++) {
        const gsize end =
            plane + 1 < planes ? info->offset[plane + 1] : gst_buffer_get_size(frame->buffer);

        if (info->offset[plane] + (gsize)rows * info->stride[plane] > end)
            return 0;
    }
    return rows;
}

static gboolean on_acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer user_data)
{
    GstBt656Demux *self = user_data;
    GstBt656Pad *pad = self->run.pads[info->channel];

    /* Caps change only between frames. */
    if (info->field == 1 && !(pad && is_alternate(pad) && gst_bt656_same_shape(&pad->shape, info)))
        return FALSE;
    gst_bt656_decode_set_rate(
        self, gst_bt656_byte_rate(info->lines, info->lanes * info->line_bytes), info->start);
    pad = offer_frames(self, info);

    GstBt656Picture *picture = gst_bt656_decode_begin(self, pad, info->start, info->field == 0);

    if (!picture)
        return FALSE;
    buffer->handle = picture;
    buffer->format = gst_bt656_pixel_format(GST_VIDEO_INFO_FORMAT(&pad->info));
    buffer->single_field = is_alternate(pad);
    buffer->chroma_rows = extra_chroma_rows(&picture->frame);
    for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(&picture->frame); plane++) {
        buffer->planes[plane] = GST_VIDEO_FRAME_PLANE_DATA(&picture->frame, plane);
        buffer->strides[plane] = GST_VIDEO_FRAME_PLANE_STRIDE(&picture->frame, plane);
    }
    return TRUE;
}

static void on_deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data)
{
    const gboolean top_first = info->field_order == TW_FIELD_ORDER_TOP_FIRST;
    guint flags = info->flags & TW_FRAME_CORRUPTED ? GST_BUFFER_FLAG_CORRUPTED : 0;

    if (info->field_order == TW_FIELD_ORDER_PROGRESSIVE) {
        /* No flag says so. */
    } else if (buffer->single_field) {
        flags |= GST_VIDEO_BUFFER_FLAG_INTERLACED;
        flags |= top_first == (info->field == 0) ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                 : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD;
    } else {
        flags |= GST_VIDEO_BUFFER_FLAG_INTERLACED | (top_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0);
    }
    gst_bt656_decode_push(user_data, buffer->handle, flags);
}

static void on_abandon(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data)
{
    gst_bt656_picture_drop(buffer->handle);
}

/* The line length gives the rate before any frame does, which lets the clock settle meanwhile. */
static void guess_rate(GstBt656Demux *self, guint64 position)
{
    TwStreamInfo stream;

    if (self->run.clock.rate > 0 || !tw_decoder_describe(self->run.decoder, &stream))
        return;
    for (const TwLaneInfo *lane = stream.lane; lane < stream.lane + stream.lanes; lane++) {
        if (lane->present && lane->line_bytes > 0) {
            gst_bt656_decode_set_rate(self,
                                      gst_bt656_byte_rate(lane->lines ? lane->lines : 525,
                                                          stream.lanes * lane->line_bytes),
                                      position);
            return;
        }
    }
}

static void on_notice(TwNotice notice, guint64 position, gpointer user_data)
{
    if (notice == TW_NOTICE_LAYOUT)
        guess_rate(user_data, position);
    else if (notice == TW_NOTICE_LANES_IN_DOUBT)
        gst_bt656_report_doubt(user_data, position);
}

/* Watching the cameras */

void gst_bt656_decode_fill_gaps(GstBt656Demux *self, GstClockTime now)
{
    GstBt656Run *run = &self->run;

    if (!run->announced || now < GAP_DELAY)
        return;

    const GstClockTime settled = MIN(now - GAP_DELAY, run->segment.stop);

    for (GstBt656Pad *pad = run->first_pad; pad; pad = pad->next) {
        if (!gst_bt656_pad_lags(pad, settled) || is_fatal(run->flow))
            continue;
        if (pad->n_pictures == 0)
            prepare_pad(self, pad);
        if (gst_bt656_pad_lags(pad, settled))
            note_flow(self, pad, gst_bt656_pad_push_gap(pad, settled));
    }
}

static void watch(GstBt656Demux *self)
{
    GstBt656Run *run = &self->run;
    TwStreamInfo stream = {0};

    run->watched_position = run->position;
    tw_decoder_describe(run->decoder, &stream);
    publish_state(self);
    if (run->n_pads == 0) {
        gst_bt656_report_no_frames(self, &stream);
        return;
    }
    if (run->inspector)
        gst_bt656_report_wiring(self);

    const GstClockTime now = gst_bt656_clock_get_time(&run->clock, run->position);

    announce_pads(self,
                  gst_bt656_clock_get_span(&run->clock, run->position - run->first_pad_position) >
                      GST_BT656_FRAME_PATIENCE);
    gst_bt656_decode_fill_gaps(self, now);
    gst_bt656_report_signals(self, &stream, now);
}

/* Input */

GstFlowReturn gst_bt656_decode_feed(GstBt656Demux *self, const guint8 *data, gsize length)
{
    GstBt656Run *run = &self->run;
    g_autoptr(GError) error = NULL;

    run->flow = run->failed ? GST_FLOW_ERROR : GST_FLOW_OK;
    run->started |= length > 0;
    while (length > 0 && !run->failed) {
        const gsize slice = MIN(length, SLICE_BYTES);
        gsize wire_length = slice;
        const guint8 *wire = tw_rewirer_convert(run->rewirer, data, &wire_length);

        gst_bt656_report_inspect(self, data, slice);
        run->offset += slice;
        run->position += wire_length;
        if (!tw_decoder_push(run->decoder, wire, wire_length, &error))
            gst_bt656_report_failure(self, error);
        else if (run->position - run->watched_position >= WATCH_BYTES)
            watch(self);
        data += slice;
        length -= slice;
    }
    return run->flow;
}

static void mark_discont(GstBt656Run *run)
{
    for (GstBt656Pad *pad = run->first_pad; pad; pad = pad->next)
        pad->discont = TRUE;
}

void gst_bt656_decode_skip(GstBt656Demux *self, guint64 offset)
{
    GstBt656Run *run = &self->run;
    guint64 lost = TW_GAP_UNKNOWN;

    if (offset != TW_GAP_UNKNOWN) {
        lost = tw_rewirer_seek(run->rewirer, offset) - run->position;
        run->offset = offset;
        run->position += lost;
    }
    mark_discont(run);
    tw_decoder_skip(run->decoder, lost);
}

void gst_bt656_decode_observe(GstBt656Demux *self, gsize length, GstClockTime time,
                              gboolean after_unknown_loss)
{
    GstBt656Run *run = &self->run;
    const guint64 end = run->position + length / tw_rewirer_get_ratio(run->rewirer);

    if (gst_bt656_clock_observe(&run->clock, end, time, after_unknown_loss))
        mark_discont(run);
}

void gst_bt656_decode_restart(GstBt656Demux *self, guint64 offset)
{
    GstBt656Run *run = &self->run;

    run->offset = offset;
    run->position = tw_rewirer_seek(run->rewirer, offset);
    run->watched_position = run->first_pad_position = run->position;
    run->started = run->ended = FALSE;
    tw_decoder_reset(run->decoder, run->position);
    g_clear_pointer(&run->vbi_picture, gst_bt656_picture_drop);
    if (run->timed)
        gst_bt656_clock_restart(&run->clock, run->position, run->segment.start);
    else
        gst_bt656_clock_restart(&run->clock, 0, 0);
}

void gst_bt656_decode_flush(GstBt656Demux *self)
{
    gst_flow_combiner_reset(self->run.combiner);
    for (GstBt656Pad *pad = self->run.first_pad; pad; pad = pad->next)
        gst_bt656_pad_flush(pad);
}

void gst_bt656_decode_set_segment(GstBt656Demux *self)
{
    g_autoptr(GstEvent) event = new_segment_event(&self->run);

    self->run.segment.position = self->run.segment.start;
    for (GstBt656Pad *pad = self->run.first_pad; pad; pad = pad->next)
        gst_bt656_pad_set_segment(pad, event);
    publish_state(self);
}

void gst_bt656_decode_finish(GstBt656Demux *self, GstEvent *event)
{
    GstBt656Run *run = &self->run;
    g_autoptr(GError) error = NULL;

    run->flow = GST_FLOW_OK;
    if (!run->ended && !run->failed) {
        tw_decoder_finish(run->decoder, &error);
        g_clear_pointer(&run->vbi_picture, gst_bt656_picture_drop);
        announce_pads(self, TRUE);
        publish_state(self);
        if (run->n_pads == 0)
            gst_bt656_report_failure(self, error);
        else if (run->inspector)
            gst_bt656_report_wiring(self);
    }
    run->ended = TRUE;

    gst_event_set_seqnum(event, run->seqnum);
    for (GstBt656Pad *pad = run->first_pad; pad; pad = pad->next) {
        gst_bt656_pad_send_segment(pad);
        gst_pad_push_event(GST_PAD(pad), gst_event_ref(event));
    }
    gst_event_unref(event);
}

gboolean gst_bt656_decode_start(GstBt656Demux *self, GError **error)
{
    static const TwDecoderCallbacks callbacks = {
        .acquire = on_acquire,
        .deliver = on_deliver,
        .abandon = on_abandon,
        .notice = on_notice,
        .vbi = gst_bt656_vbi_add_line,
    };
    GstBt656Run *run = &self->run;

    GST_OBJECT_LOCK(self);
    *run = (GstBt656Run){.settings = self->settings, .last_doubt = GST_CLOCK_TIME_NONE};
    self->shared = (GstBt656Shared){0};
    GST_OBJECT_UNLOCK(self);

    run->settings.vbi |= run->settings.vbi_whole_frame;
    if (run->settings.vbi)
        run->settings.decoder.vbi =
            run->settings.vbi_whole_frame ? TW_VBI_WHOLE_FRAME : TW_VBI_LINES;
    run->decoder = tw_decoder_new(&run->settings.decoder, &callbacks, self, error);
    if (!run->decoder)
        return FALSE;

    run->rewirer = tw_rewirer_new(&run->settings.wiring);
    run->inspector = tw_inspector_new();
    run->combiner = gst_flow_combiner_new();
    run->seqnum = gst_util_seqnum_next();
    run->group_id = gst_util_group_id_next();
    gst_segment_init(&run->segment, GST_FORMAT_TIME);
    g_atomic_int_set(&self->eos_requested, FALSE);
    return TRUE;
}

void gst_bt656_decode_stop(GstBt656Demux *self)
{
    GstBt656Run *run = &self->run;

    g_clear_pointer(&run->decoder, tw_decoder_free);
    g_clear_pointer(&run->rewirer, tw_rewirer_free);
    g_clear_pointer(&run->inspector, tw_inspector_free);
    g_clear_pointer(&run->vbi_picture, gst_bt656_picture_drop);
    g_clear_pointer(&run->combiner, gst_flow_combiner_free);
    gst_clear_buffer(&run->block);
    for (gsize i = 0; i < G_N_ELEMENTS(run->pads); i++)
        if (run->pads[i])
            gst_element_remove_pad(GST_ELEMENT(self), GST_PAD(run->pads[i]));
    *run = (GstBt656Run){0};
}
