/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes one path's frames apart: by their place in a grid, or by their time in a queue. */
#include "gsttw2824splitter.h"

#include "gsttw2824phase.h"

#include <string.h>

/* The chip's memory holds four fields, so the old layout shows for as long, and a frame more. */
#define SETTLING_FIELDS 6
/* How long a frame waits for the read of the chip that vouches for it. */
#define PATIENCE (100 * GST_MSECOND)
/* Dropping every field for this long gets a warning. */
#define HOPELESS_FIELDS 180
/* The middle of a field, in hundredths of one from its first row: its blanking comes before. */
#define FIELD_MIDDLE 43

typedef struct {
    GstBuffer *buffer;
    GstClockTime time;
    gint64 wire_time; /* on the monotonic clock, which a pause does not move */
    gint64 doubt;     /* of the conversion between the two */
} Arrival;

struct _GstTw2824Splitter {
    GstElement parent;

    /* The streaming thread's. */
    GstVideoInfo info;
    GstSegment segment;
    GstTw2824Camera *cameras[TW_MAX_CHANNELS];
    GQueue waiting;
    guint64 uncertain_in_a_row;

    /* Under the object lock. */
    GstPad *pads[TW_MAX_CHANNELS];
    GstTw2824Plan plan;
    gboolean has_plan;
    gint64 settled;
    GstTw2824Phase phase;
    GstTw2824Motion motion[TW_MAX_CHANNELS];
    guint64 uncertain;
};

G_DEFINE_TYPE(GstTw2824Splitter, gst_tw2824_splitter, GST_TYPE_ELEMENT)

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS,
    GST_STATIC_CAPS("video/x-raw, format={ UYVY, YUY2, YVYU, VYUY, NV16, Y42B, I420, YV12, NV12, "
                    "NV21 }"));

static gint64 monotonic_now(void)
{
    return g_get_monotonic_time() * (gint64)GST_USECOND;
}

static GstTw2824Shape shape_of(const GstTw2824Plan *plan)
{
    return (GstTw2824Shape){
        .is_50hz = plan->is_50hz,
        .side = plan->side,
        .interval = plan->side ? 2 : plan->n_entries * plan->period,
        .turn = plan->period,
    };
}

/* With the object lock held. */
static void restart(GstTw2824Splitter *self)
{
    const gint64 field = (gint64)gst_tw2824_field_duration(self->plan.is_50hz);

    self->settled = monotonic_now() + SETTLING_FIELDS * field;
    gst_tw2824_phase_init(&self->phase, self->plan.n_entries, self->plan.period * field);
}

void gst_tw2824_splitter_suspend(GstTw2824Splitter *self)
{
    GST_OBJECT_LOCK(self);
    self->has_plan = FALSE;
    GST_OBJECT_UNLOCK(self);
}

void gst_tw2824_splitter_set_plan(GstTw2824Splitter *self, const GstTw2824Plan *plan)
{
    GST_OBJECT_LOCK(self);
    self->plan = *plan;
    self->has_plan = TRUE;
    restart(self);
    GST_OBJECT_UNLOCK(self);
}

GstCaps *gst_tw2824_splitter_get_caps(GstTw2824Splitter *self)
{
    GST_OBJECT_LOCK(self);
    const GstTw2824Shape shape = shape_of(&self->plan);
    GST_OBJECT_UNLOCK(self);
    return gst_tw2824_shape_to_caps(&shape);
}

void gst_tw2824_splitter_observe(GstTw2824Splitter *self, guint camera, gint64 before, gint64 after)
{
    GST_OBJECT_LOCK(self);
    const guint8 *entry = memchr(self->plan.queue, (int)camera, self->plan.n_entries);

    if (!entry)
        self->phase.is_known = FALSE;
    else if (before >= self->settled)
        gst_tw2824_phase_observe(&self->phase, entry - self->plan.queue, before, after);
    GST_OBJECT_UNLOCK(self);
}

void gst_tw2824_splitter_set_motion(GstTw2824Splitter *self, guint camera,
                                    const GstTw2824Motion *motion)
{
    GST_OBJECT_LOCK(self);
    self->motion[camera] = *motion;
    GST_OBJECT_UNLOCK(self);
}

guint64 gst_tw2824_splitter_count_uncertain(GstTw2824Splitter *self)
{
    GST_OBJECT_LOCK(self);
    const guint64 count = self->uncertain;
    GST_OBJECT_UNLOCK(self);
    return count;
}

static void push_part(GstTw2824Splitter *self, const GstTw2824Plan *plan, guint camera,
                      const Arrival *arrival, guint part)
{
    const GstClockTime delay = plan->side ? 0 : part * gst_tw2824_field_duration(plan->is_50hz);
    GstTw2824Shape shape = shape_of(plan);
    GstVideoFrame frame;

    GST_OBJECT_LOCK(self);
    GstPad *pad = self->pads[camera];
    const GstTw2824Motion motion = self->motion[camera];
    GST_OBJECT_UNLOCK(self);

    if (!pad || !gst_video_frame_map(&frame, &self->info, arrival->buffer, GST_MAP_READ))
        return;
    if (!self->cameras[camera])
        self->cameras[camera] = gst_tw2824_camera_new(pad);
    shape.bottom_first =
        GST_VIDEO_INFO_FIELD_ORDER(&self->info) == GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
    gst_tw2824_camera_push(self->cameras[camera], &shape, &frame, part, arrival->time + delay,
                           &motion);
    gst_video_frame_unmap(&frame);
}

static void count_uncertain(GstTw2824Splitter *self)
{
    GST_OBJECT_LOCK(self);
    self->uncertain++;
    GST_OBJECT_UNLOCK(self);
    if (++self->uncertain_in_a_row == HOPELESS_FIELDS) {
        GST_ELEMENT_WARNING(self, STREAM, DEMUX,
                            ("Cannot tell which camera the fields show, so they are dropped; check "
                             "that nothing else changes the queue, and that queue-period fields "
                             "last well over twice camera-margin"),
                            (NULL));
    }
}

static gint64 middle_of(const GstTw2824Plan *plan, const Arrival *arrival, guint part)
{
    return arrival->wire_time +
           (gint64)gst_tw2824_field_duration(plan->is_50hz) * (100 * part + FIELD_MIDDLE) / 100;
}

/* A damaged frame may be out of step, and concealed from the other field's camera. */
static void deal_fields(GstTw2824Splitter *self, const GstTw2824Plan *plan,
                        const GstTw2824Phase *phase, const Arrival *arrival)
{
    for (guint part = 0; part < 2; part++) {
        const gint entry = gst_tw2824_phase_get_entry(phase, middle_of(plan, arrival, part),
                                                      (gint64)plan->margin + arrival->doubt);

        if (entry < 0 || GST_BUFFER_FLAG_IS_SET(arrival->buffer, GST_BUFFER_FLAG_CORRUPTED)) {
            count_uncertain(self);
            continue;
        }
        self->uncertain_in_a_row = 0;
        push_part(self, plan, plan->queue[entry], arrival, part);
    }
}

static void free_arrival(gpointer data)
{
    gst_buffer_unref(((Arrival *)data)->buffer);
    g_free(data);
}

/* Deals out each frame that the chip has been read after, or that has waited long enough. */
static void deal_waiting(GstTw2824Splitter *self, const GstTw2824Plan *plan,
                         const GstTw2824Phase *phase)
{
    /* Counted in frames, so that memory is bounded whatever the timestamps are. */
    const guint most = (plan->margin + PATIENCE) / (2 * gst_tw2824_field_duration(FALSE)) + 2;

    while (self->waiting.length > 0) {
        Arrival *arrival = g_queue_peek_head(&self->waiting);
        const gint64 needed = middle_of(plan, arrival, 1) + (gint64)plan->margin + arrival->doubt;

        if (phase->last_read < needed && self->waiting.length < most)
            break;
        deal_fields(self, plan, phase, arrival);
        free_arrival(g_queue_pop_head(&self->waiting));
    }
}

static Arrival note_arrival(GstTw2824Splitter *self, GstBuffer *buffer)
{
    const GstClockTime time =
        gst_segment_to_running_time(&self->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
    const gint64 before = monotonic_now();
    const GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
    const gint64 after = monotonic_now();

    if (!GST_CLOCK_TIME_IS_VALID(now) || !GST_CLOCK_TIME_IS_VALID(time))
        return (Arrival){buffer, time, after};
    return (Arrival){buffer, time, after - GST_CLOCK_DIFF(time, now), after - before};
}

static GstFlowReturn splitter_chain(GstPad *pad, GstObject *parent, GstBuffer *input)
{
    GstTw2824Splitter *self = GST_TW2824_SPLITTER(parent);
    g_autoptr(GstBuffer) buffer = input;
    const Arrival arrival = note_arrival(self, buffer);

    if (!self->info.finfo)
        return GST_FLOW_NOT_NEGOTIATED;

    GST_OBJECT_LOCK(self);
    const GstTw2824Plan plan = self->plan;
    const GstTw2824Phase phase = self->phase;
    const gboolean follows_plan =
        self->has_plan && (!plan.is_live || arrival.wire_time >= self->settled);
    GST_OBJECT_UNLOCK(self);

    if (!follows_plan || !GST_CLOCK_TIME_IS_VALID(arrival.time))
        return GST_FLOW_OK;
    for (guint cell = 0; cell < plan.side * plan.side; cell++)
        push_part(self, &plan, cell, &arrival, cell);
    if (!plan.side) {
        gst_buffer_ref(buffer);
        g_queue_push_tail(&self->waiting, g_memdup2(&arrival, sizeof arrival));
        deal_waiting(self, &plan, &phase);
    }
    return GST_FLOW_OK;
}

static gboolean take_caps(GstTw2824Splitter *self, GstCaps *caps)
{
    GstVideoInfo info;

    g_queue_clear_full(&self->waiting, free_arrival);
    self->info.finfo = NULL;
    if (!gst_video_info_from_caps(&info, caps))
        return FALSE;

    const gboolean is_50hz = info.height == GST_TW2824_HEIGHT(TRUE);
    if (info.width != GST_TW2824_WIDTH || info.height != GST_TW2824_HEIGHT(is_50hz)) {
        GST_ELEMENT_ERROR(self, STREAM, FORMAT,
                          ("Cameras cannot be cut from frames of %d x %d; capture the TW2824's "
                           "path whole, at 720 x 480 or 720 x 576",
                           info.width, info.height),
                          (NULL));
        return FALSE;
    }
    self->info = info;
    GST_OBJECT_LOCK(self);
    if (self->plan.is_50hz != is_50hz) {
        self->plan.is_50hz = is_50hz;
        restart(self);
    }
    GST_OBJECT_UNLOCK(self);
    return TRUE;
}

/* Each camera makes its own stream, in running time. */
static gboolean splitter_sink_event(GstPad *pad, GstObject *parent, GstEvent *input)
{
    GstTw2824Splitter *self = GST_TW2824_SPLITTER(parent);
    g_autoptr(GstEvent) event = input;
    GstCaps *caps;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
        gst_event_parse_caps(event, &caps);
        return take_caps(self, caps);
    case GST_EVENT_SEGMENT:
        gst_event_copy_segment(event, &self->segment);
        return self->segment.format == GST_FORMAT_TIME;
    case GST_EVENT_EOS:
        gst_pad_event_default(pad, parent, g_steal_pointer(&event));
        return TRUE;
    default:
        return TRUE;
    }
}

static gboolean splitter_sink_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION)
        return gst_pad_query_default(pad, parent, query);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
    return TRUE;
}

/* In switch mode a frame waits for a later read, which is looked for when the next one comes. */
static gboolean splitter_src_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    GstTw2824Splitter *self = GST_TW2824_SPLITTER(parent);
    GstClockTime least = 0;

    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return gst_pad_query_default(pad, parent, query);
    if (gst_pad_query_default(pad, parent, query))
        gst_query_parse_latency(query, NULL, &least, NULL);

    GST_OBJECT_LOCK(self);
    const GstTw2824Plan plan = self->plan;
    GST_OBJECT_UNLOCK(self);

    const GstClockTime frame = 2 * gst_tw2824_field_duration(TRUE);
    if (!plan.side)
        least = MAX(least, frame) + frame + plan.margin;
    gst_query_set_latency(query, plan.is_live, least, GST_CLOCK_TIME_NONE);
    return TRUE;
}

/* What one camera's consumer wants is no concern of the path's. */
static gboolean splitter_src_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    gst_event_unref(event);
    return TRUE;
}

GstPad *gst_tw2824_splitter_get_pad(GstTw2824Splitter *self, guint camera)
{
    if (self->pads[camera])
        return self->pads[camera];

    g_autofree char *name = g_strdup_printf("video_%u", camera);
    GstPad *pad = gst_pad_new(name, GST_PAD_SRC);

    gst_pad_set_query_function(pad, splitter_src_query);
    gst_pad_set_event_function(pad, splitter_src_event);
    gst_element_add_pad(GST_ELEMENT(self), pad);
    GST_OBJECT_LOCK(self);
    self->pads[camera] = pad;
    GST_OBJECT_UNLOCK(self);
    return pad;
}

static void gst_tw2824_splitter_finalize(GObject *object)
{
    GstTw2824Splitter *self = GST_TW2824_SPLITTER(object);

    g_queue_clear_full(&self->waiting, free_arrival);
    for (guint camera = 0; camera < TW_MAX_CHANNELS; camera++)
        g_clear_pointer(&self->cameras[camera], gst_tw2824_camera_free);
    G_OBJECT_CLASS(gst_tw2824_splitter_parent_class)->finalize(object);
}

static void gst_tw2824_splitter_init(GstTw2824Splitter *self)
{
    GstPad *sink = gst_pad_new_from_static_template(&sink_template, "sink");

    gst_segment_init(&self->segment, GST_FORMAT_TIME);
    gst_pad_set_chain_function(sink, splitter_chain);
    gst_pad_set_event_function(sink, splitter_sink_event);
    gst_pad_set_query_function(sink, splitter_sink_query);
    gst_element_add_pad(GST_ELEMENT(self), sink);
}

static void gst_tw2824_splitter_class_init(GstTw2824SplitterClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = gst_tw2824_splitter_finalize;
    gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &sink_template);
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "TW2824 splitter",
                                          "Demuxer/Video", "Takes a path apart into cameras",
                                          "The techwell project");
}
