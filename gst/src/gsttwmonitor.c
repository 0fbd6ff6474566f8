/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A source's own threads. One polls the chip and posts its events. The other watches over silent
 * inputs, which it must go on doing while the bus is stuck.
 */
#include "gsttwsrc-private.h"

/* A pad that has had nothing for this long gets GAP events. */
#define SILENCE (250 * G_TIME_SPAN_MILLISECOND)
/* They end this far in the past, before the start of a frame that may be on its way. */
#define GAP_MARGIN (100 * GST_MSECOND)
/* num-frames waits this long for a camera, which may only be late on a busy machine. */
#define ABSENCE (2 * G_TIME_SPAN_SECOND)
/* Data this recent shows that the chip still works, whatever the bus says. */
#define STILL_FLOWING G_TIME_SPAN_SECOND

static GstStructure *describe_event(const char *name, guint channel, gboolean active)
{
    return gst_structure_new(name, "channel", G_TYPE_UINT, channel, "active", G_TYPE_BOOLEAN,
                             active, NULL);
}

/* Rows from the top with / between them, and # for a cell with motion. */
static void add_cells(GstStructure *structure, const TwStatus *status)
{
    g_autoptr(GString) cells = g_string_new(NULL);

    for (guint row = 0; row < TW_MOTION_ROWS; row++) {
        g_string_append(cells, row ? "/" : "");
        for (guint column = 0; column < 16; column++)
            g_string_append_c(cells, status->motion_cells[row] >> column & 1 ? '#' : '.');
    }
    gst_structure_set(structure, "cells", G_TYPE_STRING, cells->str, NULL);
}

static void count(GstTwSrcPrivate *self, guint64 *counter)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    (*counter)++;
}

static void post_event(const TwEvent *event, gpointer data)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(data);
    const TwFeatures features = tw_chip_get_features(tw_device_get_chip(self->device));
    g_autofree char *name = g_strconcat("techwell-", tw_event_type_to_string(event->type), NULL);
    GstStructure *structure = describe_event(name, event->channel, event->active);

    if (event->type == TW_EVENT_SIGNAL && event->status.standard != TW_STANDARD_AUTO)
        gst_structure_set(structure, "standard", G_TYPE_STRING,
                          tw_standard_to_string(event->status.standard), NULL);
    if (event->type == TW_EVENT_MOTION && features & TW_FEATURE_MOTION_CELLS)
        add_cells(structure, &event->status);
    if (event->type == TW_EVENT_SIGNAL)
        g_atomic_int_set(&self->lanes_are_stale, TRUE);
    if (event->type == TW_EVENT_RESET)
        count(self, &self->resets);
    gst_element_post_message(data, gst_message_new_element(data, structure));
}

static gboolean is_flowing(const GPtrArray *slots)
{
    for (guint i = 0; i < slots->len; i++) {
        const gint64 last =
            gst_tw_outlet_get_state(((GstTwSlot *)slots->pdata[i])->outlet).last_buffer_time;

        if (last && g_get_monotonic_time() - last < STILL_FLOWING)
            return TRUE;
    }
    return FALSE;
}

/* One warning while data flows, and one error if it does not. */
static void poll_chip(GstTwSrc *src, const GPtrArray *slots, gint64 playing_since)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    const GstTwSrcClass *klass = GST_TW_SRC_GET_CLASS(src);
    g_autoptr(GError) error = NULL;

    if (tw_device_poll(self->device, post_event, src, &error) &&
        (!klass->poll || klass->poll(src, &error))) {
        self->bus_report = GST_MESSAGE_UNKNOWN;
        self->failing_since = 0;
        return;
    }
    count(self, &self->bus_errors);

    const gint64 now = g_get_monotonic_time();
    self->failing_since = self->failing_since ? self->failing_since : now;

    const gboolean should_flow =
        playing_since && now - MAX(playing_since, self->failing_since) > STILL_FLOWING;
    if (should_flow && !is_flowing(slots) && self->bus_report != GST_MESSAGE_ERROR) {
        self->bus_report = GST_MESSAGE_ERROR;
        gst_tw_post_error(GST_ELEMENT(src), error);
    } else if (self->bus_report == GST_MESSAGE_UNKNOWN) {
        self->bus_report = GST_MESSAGE_WARNING;
        gst_tw_post_warning(GST_ELEMENT(src), error);
    }
}

static void refit_scalers(GstTwSrc *src, const GPtrArray *slots)
{
    for (guint i = 0; i < slots->len; i++) {
        const GstTwSlot *slot = slots->pdata[i];
        g_autoptr(GError) error = NULL;

        if (gst_tw_outlet_take_reconfigure(slot->outlet) && !gst_tw_scaler_fit(src, slot, &error))
            gst_tw_post_warning(GST_ELEMENT(src), error);
    }
}

/* How long a pad has been playing without a buffer. */
static gint64 measure_silence(const GstTwOutletState *state, gint64 playing_since)
{
    const gint64 start = MAX(state->set_up_time, playing_since);

    return g_get_monotonic_time() - MAX(state->last_buffer_time, start);
}

static void fill_silences(const GPtrArray *slots, gint64 playing_since, GstClockTime now)
{
    for (guint i = 0; GST_CLOCK_TIME_IS_VALID(now) && now > GAP_MARGIN && i < slots->len; i++) {
        GstTwOutlet *outlet = ((GstTwSlot *)slots->pdata[i])->outlet;
        const GstTwOutletState state = gst_tw_outlet_get_state(outlet);

        if (measure_silence(&state, playing_since) > SILENCE)
            gst_tw_outlet_advance(outlet, now - GAP_MARGIN);
    }
}

static void check_capture(GstTwCapture *capture, gint64 playing_since, guint timeout_ms)
{
    const gint buffers = g_atomic_int_get(&capture->buffers);
    const gint64 now = g_get_monotonic_time();

    if (!g_atomic_pointer_get(&capture->source) || g_atomic_int_get(&capture->has_ended) ||
        buffers != capture->buffers_seen || !capture->quiet_since)
        capture->quiet_since = now;
    capture->buffers_seen = buffers;
    if (!timeout_ms ||
        now - MAX(capture->quiet_since, playing_since) < timeout_ms * G_TIME_SPAN_MILLISECOND ||
        !g_atomic_int_compare_and_exchange(&capture->has_failed, FALSE, TRUE))
        return;
    GST_ELEMENT_ERROR(capture->src, RESOURCE, READ,
                      ("No bytes have come from %s for %u ms; check the port's clock and that the "
                       "capture is running, or raise timeout",
                       capture->path ? capture->path : "the simulator", timeout_ms),
                      (NULL));
}

/* Whether each camera that is there has had its frames. Without cameras, time counts. */
static gboolean has_all_frames(const GPtrArray *slots, gint num_frames, gint64 live_since,
                               GstClockTime now)
{
    gboolean any_counted = FALSE;
    gboolean any_reached = FALSE;

    for (guint i = 0; i < slots->len; i++) {
        const GstTwSlot *slot = slots->pdata[i];
        const GstTwOutletState state = gst_tw_outlet_get_state(slot->outlet);

        if (slot->spec->kind != GST_TW_PAD_CAMERA && slot->spec->kind != GST_TW_PAD_PATH)
            continue;

        const gboolean may_be_late = live_since && measure_silence(&state, live_since) < ABSENCE;
        if (!state.has_ended && (!state.is_silent || may_be_late))
            return FALSE;
        any_counted = TRUE;
        any_reached |= state.reached_limit;
    }
    if (any_counted)
        return any_reached;
    return GST_CLOCK_TIME_IS_VALID(now) &&
           now >= gst_util_uint64_scale(num_frames, 1001 * GST_SECOND, 30000);
}

/* When a live stream that has not ended began to play, or else 0. */
static gint64 get_live_since(GstTwSrcPrivate *self)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    return self->is_live && !g_atomic_int_get(&self->has_ended) ? self->playing_since : 0;
}

static void watch_pads(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);
    g_autoptr(GPtrArray) captures = gst_tw_captures_list(src);
    const gint64 live_since = get_live_since(self);
    const GstClockTime now =
        live_since ? gst_element_get_current_running_time(GST_ELEMENT(src)) : GST_CLOCK_TIME_NONE;

    fill_silences(slots, live_since, now);
    for (guint i = 0; live_since && i < captures->len; i++)
        check_capture(captures->pdata[i], live_since, self->options.timeout_ms);
    if (self->options.num_frames >= 0 &&
        has_all_frames(slots, self->options.num_frames, live_since, now))
        gst_tw_slots_end_all(src);
}

static void watch_chip(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    refit_scalers(src, slots);
    poll_chip(src, slots, get_live_since(self));
    if (g_atomic_int_compare_and_exchange(&self->lanes_are_stale, TRUE, FALSE) &&
        !gst_tw_captures_follow(src))
        g_atomic_int_set(&self->lanes_are_stale, TRUE);
}

static gpointer repeat(GstTwSrc *src, void (*watch)(GstTwSrc *src))
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    gboolean stops = FALSE;

    while (!stops) {
        const gint64 next = g_get_monotonic_time() + TW_POLL_INTERVAL_MS * G_TIME_SPAN_MILLISECOND;

        watch(src);
        g_mutex_lock(&self->monitor_lock);
        while (!self->monitor_stops &&
               g_cond_wait_until(&self->monitor_wake, &self->monitor_lock, next))
            continue;
        stops = self->monitor_stops;
        g_mutex_unlock(&self->monitor_lock);
    }
    return NULL;
}

static gpointer run_pad_monitor(gpointer src)
{
    return repeat(src, watch_pads);
}

static gpointer run_chip_monitor(gpointer src)
{
    return repeat(src, watch_chip);
}

void gst_tw_monitor_start(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    self->monitor_stops = FALSE;
    self->bus_report = GST_MESSAGE_UNKNOWN;
    self->failing_since = 0;
    self->pad_monitor = g_thread_new("techwell-pads", run_pad_monitor, src);
    self->chip_monitor = g_thread_new("techwell-chip", run_chip_monitor, src);
}

void gst_tw_monitor_stop(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    g_mutex_lock(&self->monitor_lock);
    self->monitor_stops = TRUE;
    g_cond_broadcast(&self->monitor_wake);
    g_mutex_unlock(&self->monitor_lock);
    g_clear_pointer(&self->pad_monitor, g_thread_join);
    g_clear_pointer(&self->chip_monitor, g_thread_join);
}

static void add_structure(GstStructure *stats, const char *name, GstStructure *part)
{
    gst_structure_set(stats, name, GST_TYPE_STRUCTURE, part, NULL);
    gst_structure_free(part);
}

GstStructure *gst_tw_monitor_get_stats(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    g_rec_mutex_lock(&self->slot_lock);
    GstStructure *stats = gst_structure_new("techwell-stats", "resets", G_TYPE_UINT64, self->resets,
                                            "bus-errors", G_TYPE_UINT64, self->bus_errors, NULL);
    g_rec_mutex_unlock(&self->slot_lock);

    for (guint i = 0; i < slots->len; i++) {
        const GstTwSlot *slot = slots->pdata[i];
        const GstTwOutletState state = gst_tw_outlet_get_state(slot->outlet);

        add_structure(stats, slot->name,
                      gst_structure_new("pad", "delivered", G_TYPE_UINT64, state.delivered,
                                        "dropped", G_TYPE_UINT64, state.dropped, NULL));
    }
    for (guint i = 0; i < self->captures->len; i++) {
        const GstTwCapture *capture = self->captures->pdata[i];
        g_autofree char *name = g_strdup_printf("capture_%u", i);
        GstStructure *decoded = NULL;

        if (capture->demux)
            g_object_get(capture->demux, "stats", &decoded, NULL);
        if (decoded)
            add_structure(stats, name, decoded);
    }
    if (self->is_running && GST_TW_SRC_GET_CLASS(src)->add_stats)
        GST_TW_SRC_GET_CLASS(src)->add_stats(src, stats);
    return stats;
}

static GstTwCapture *capture_of(GstTwSrc *src, GstObject *child)
{
    g_autoptr(GPtrArray) captures = gst_tw_captures_list(src);

    for (guint i = 0; i < captures->len; i++) {
        GstTwCapture *capture = captures->pdata[i];
        GstElement *source = g_atomic_pointer_get(&capture->source);

        if (child == (GstObject *)g_atomic_pointer_get(&capture->demux) ||
            (source && gst_object_has_as_ancestor(child, GST_OBJECT(source))))
            return capture;
    }
    return NULL;
}

/* A chip knows better whether a camera is there. Without one, the demuxer's word counts. */
static GstMessage *renumber_signal(GstTwCapture *capture, const GstStructure *structure)
{
    gint channel = TW_ALL;
    gboolean active;
    guint id;

    if (tw_device_has_bus(gst_tw_src_get_device(capture->src)) ||
        !gst_structure_get_uint(structure, "channel", &id) ||
        !gst_structure_get_boolean(structure, "active", &active))
        return NULL;
    g_free(gst_tw_capture_name_lane(capture, id, &channel));
    if (channel == TW_ALL)
        return NULL;
    return gst_message_new_element(GST_OBJECT(capture->src),
                                   describe_event("techwell-signal", channel, active));
}

GstMessage *gst_tw_monitor_filter_message(GstTwSrc *src, GstMessage *message)
{
    const gboolean is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
    const gboolean is_signal = gst_message_has_name(message, "techwell-signal");
    GstTwCapture *capture = is_error || is_signal ? capture_of(src, message->src) : NULL;

    /* After the error that names the cause, GstBaseSrc adds one that names nothing. */
    if (!capture ||
        (is_error && g_atomic_int_compare_and_exchange(&capture->has_failed, FALSE, TRUE)))
        return message;

    GstMessage *replacement =
        is_signal ? renumber_signal(capture, gst_message_get_structure(message)) : NULL;
    gst_message_unref(message);
    return replacement;
}
