/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The queue behind one source pad. */
#include "gsttwoutlet.h"

/* Bounds the queue where timestamps do not. */
#define MAX_BUFFERS 512
/* How long upstream waits for downstream's pool before it uses its own. */
#define QUERY_PATIENCE (100 * G_TIME_SPAN_MILLISECOND)
/* Caps do not wait for preroll, so only a consumer that is stuck takes this long over them. */
#define CAPS_PATIENCE (2 * G_TIME_SPAN_SECOND)
/* Live buffers that may still come in the old form after a new link, and after a new size. */
#define MAX_REFUSALS 10
#define MAX_SCALER_REFUSALS 60
#define FLOW_FORGIVEN GST_FLOW_CUSTOM_SUCCESS

struct _GstTwOutlet {
    GstElement parent;
    const char *pad_name;
    GstPad *sink;
    GstPad *src;

    /* The sink pad's streaming thread alone. */
    GstSegment segment;
    GstCaps *input_caps;

    /* The task alone. */
    gboolean has_started;
    gboolean has_segment;
    GstCaps *output_caps;
    guint refusals;

    /* Never held while pushing or querying. */
    GMutex lock;
    GCond changed;
    GstTwOutletSetup setup;
    GstTwOutletState state;
    GQueue samples;
    GstCaps *expected_caps;
    GstQuery *question;
    GstQuery *answer;
    GstClockTime position; /* the end of what has gone out */
    GstClockTime silence_end;
    guint64 counted;
    gboolean flushing;
    gboolean closed;
    gboolean sent_eos;
    gboolean discont;
    gboolean starts_anew;
    gboolean owes_caps;
    gboolean reconfigure;
};

G_DEFINE_TYPE(GstTwOutlet, gst_tw_outlet, GST_TYPE_ELEMENT)

static void clear_queue(GstTwOutlet *self)
{
    g_queue_clear_full(&self->samples, (GDestroyNotify)gst_sample_unref);
    gst_clear_query(&self->question);
    gst_clear_query(&self->answer);
    g_cond_broadcast(&self->changed);
}

static gboolean is_full(GstTwOutlet *self, GstClockTime newest)
{
    GstSample *head = g_queue_peek_head(&self->samples);
    const GstClockTime oldest = head ? GST_BUFFER_PTS(gst_sample_get_buffer(head)) : newest;

    return self->samples.length >= MAX_BUFFERS ||
           (head && GST_CLOCK_TIME_IS_VALID(oldest) && GST_CLOCK_TIME_IS_VALID(newest) &&
            newest > oldest + self->setup.max_time);
}

static gboolean is_taking(const GstTwOutlet *self)
{
    return !self->flushing && !self->closed && !self->state.has_ended;
}

static GstClockTime to_running_time(const GstTwOutlet *self, GstClockTime time)
{
    if (self->segment.format != GST_FORMAT_TIME)
        return time;
    return gst_segment_to_running_time(&self->segment, GST_FORMAT_TIME, time);
}

static GstFlowReturn outlet_chain(GstPad *pad, GstObject *parent, GstBuffer *input)
{
    GstTwOutlet *self = GST_TW_OUTLET(parent);
    const GstClockTime time = to_running_time(self, GST_BUFFER_PTS(input));
    g_autoptr(GstBuffer) buffer =
        time == GST_BUFFER_PTS(input) ? input : gst_buffer_make_writable(input);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    if (time != GST_BUFFER_PTS(buffer))
        GST_BUFFER_PTS(buffer) = time;
    while (is_taking(self) && is_full(self, time)) {
        if (!self->setup.is_live) {
            g_cond_wait(&self->changed, &self->lock);
            continue;
        }
        gst_sample_unref(g_queue_pop_head(&self->samples));
        self->state.dropped++;
        self->discont = TRUE;
    }
    self->state.last_buffer_time = g_get_monotonic_time();
    self->state.is_silent = FALSE;
    if (is_taking(self)) {
        g_queue_push_tail(&self->samples, gst_sample_new(buffer, self->input_caps, NULL, NULL));
        g_clear_pointer(&buffer, gst_buffer_unref);
        g_cond_broadcast(&self->changed);
    }
    return self->flushing ? GST_FLOW_FLUSHING : GST_FLOW_OK;
}

/* The outlet makes its own stream, so of upstream's events it needs only what they say. */
static gboolean outlet_sink_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstTwOutlet *self = GST_TW_OUTLET(parent);
    GstClockTime start;
    GstClockTime duration;
    GstCaps *caps;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
        gst_event_parse_caps(event, &caps);
        gst_caps_replace(&self->input_caps, caps);
        gst_tw_outlet_expect(self, gst_caps_ref(caps));
        break;
    case GST_EVENT_SEGMENT:
        gst_event_copy_segment(event, &self->segment);
        break;
    case GST_EVENT_GAP:
        gst_event_parse_gap(event, &start, &duration);
        gst_tw_outlet_advance(
            self,
            to_running_time(self, start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0)));
        break;
    case GST_EVENT_EOS:
        gst_tw_outlet_end(self);
        break;
    default:
        break;
    }
    gst_event_unref(event);
    return TRUE;
}

static void copy_allocation(GstQuery *from, GstQuery *to)
{
    for (guint i = 0; i < gst_query_get_n_allocation_pools(from); i++) {
        g_autoptr(GstBufferPool) pool = NULL;
        guint size;
        guint fewest;
        guint most;

        gst_query_parse_nth_allocation_pool(from, i, &pool, &size, &fewest, &most);
        gst_query_add_allocation_pool(to, pool, size, fewest, most);
    }
    for (guint i = 0; i < gst_query_get_n_allocation_params(from); i++) {
        g_autoptr(GstAllocator) allocator = NULL;
        GstAllocationParams params;

        gst_query_parse_nth_allocation_param(from, i, &allocator, &params);
        gst_query_add_allocation_param(to, allocator, &params);
    }
    for (guint i = 0; i < gst_query_get_n_allocation_metas(from); i++) {
        const GstStructure *params;
        const GType api = gst_query_parse_nth_allocation_meta(from, i, &params);

        gst_query_add_allocation_meta(to, api, params);
    }
}

/* The task asks a copy, so that upstream can walk away from a consumer that does not answer. */
static gboolean ask_for_allocation(GstTwOutlet *self, GstQuery *query)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    const gint64 deadline = g_get_monotonic_time() + QUERY_PATIENCE;
    GstCaps *caps;
    GstCaps *answered_caps = NULL;

    gst_query_parse_allocation(query, &caps, NULL);
    if (!caps || !is_taking(self) || self->question)
        return FALSE;
    gst_clear_query(&self->answer);
    self->question = gst_query_copy(query);
    g_cond_broadcast(&self->changed);
    while (!self->answer && is_taking(self) &&
           g_cond_wait_until(&self->changed, &self->lock, deadline))
        continue;

    g_autoptr(GstQuery) answer = g_steal_pointer(&self->answer);
    if (answer)
        gst_query_parse_allocation(answer, &answered_caps, NULL);
    if (answered_caps != caps)
        return FALSE;
    copy_allocation(answer, query);
    return TRUE;
}

/* Upstream may choose a format, but a size that this pad refuses must not stop the other pads. */
static void answer_caps(GstTwOutlet *self, GstQuery *query)
{
    g_autoptr(GstCaps) wanted = gst_caps_make_writable(gst_pad_peer_query_caps(self->src, NULL));
    GstCaps *filter;

    for (guint i = 0; i < gst_caps_get_size(wanted); i++) {
        GstStructure *structure = gst_caps_get_structure(wanted, i);

        if (gst_structure_has_name(structure, "video/x-raw"))
            gst_structure_remove_fields(structure, "width", "height", "framerate",
                                        "pixel-aspect-ratio", NULL);
    }
    gst_query_parse_caps(query, &filter);

    g_autoptr(GstCaps) result =
        filter ? gst_caps_intersect_full(filter, wanted, GST_CAPS_INTERSECT_FIRST)
               : gst_caps_ref(wanted);
    gst_query_set_caps_result(query, filter && gst_caps_is_empty(result) ? filter : result);
}

static gboolean outlet_sink_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_ALLOCATION:
        return ask_for_allocation(GST_TW_OUTLET(parent), query);
    case GST_QUERY_CAPS:
        answer_caps(GST_TW_OUTLET(parent), query);
        return TRUE;
    case GST_QUERY_ACCEPT_CAPS:
        gst_query_set_accept_caps_result(query, TRUE);
        return TRUE;
    default:
        return !GST_QUERY_IS_SERIALIZED(query) && gst_pad_query_default(pad, parent, query);
    }
}

static void answer_latency(GstTwOutlet *self, GstQuery *query)
{
    GstClockTime least = 0;

    if (gst_pad_peer_query(self->sink, query))
        gst_query_parse_latency(query, NULL, &least, NULL);

    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    least = MAX(least, self->setup.min_latency);
    if (self->setup.is_live)
        gst_query_set_latency(query, TRUE, least, least + self->setup.max_time);
    else
        gst_query_set_latency(query, FALSE, 0, GST_CLOCK_TIME_NONE);
}

static gboolean outlet_src_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
        answer_latency(GST_TW_OUTLET(parent), query);
        return TRUE;
    case GST_QUERY_SEEKING:
        gst_query_set_seeking(query, GST_FORMAT_TIME, FALSE, 0, -1);
        return TRUE;
    default:
        return gst_pad_query_default(pad, parent, query);
    }
}

static gboolean outlet_src_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstTwOutlet *self = GST_TW_OUTLET(parent);
    const GstEventType type = GST_EVENT_TYPE(event);

    if (type == GST_EVENT_RECONFIGURE) {
        g_atomic_int_set(&self->reconfigure, TRUE);
        gst_pad_push_event(self->sink, event);
    } else {
        gst_event_unref(event);
    }
    return type == GST_EVENT_RECONFIGURE || type == GST_EVENT_LATENCY || type == GST_EVENT_QOS;
}

static void start_stream(GstTwOutlet *self)
{
    if (self->has_started)
        return;

    /* Unique among the pads of all boards, and the same in every run. */
    g_autofree char *id = gst_object_get_path_string(GST_OBJECT(self));
    GstEvent *event = gst_event_new_stream_start(id);

    gst_event_set_group_id(event, self->setup.group_id);
    gst_pad_push_event(self->src, event);
    self->has_started = TRUE;
}

/* Returns whether downstream takes `caps`, which are then in force. */
static gboolean announce(GstTwOutlet *self, GstCaps *caps)
{
    GstSegment segment;

    start_stream(self);
    if (caps && (!self->output_caps || !gst_caps_is_equal(caps, self->output_caps))) {
        if (!gst_pad_peer_query_accept_caps(self->src, caps))
            return FALSE;
        gst_caps_replace(&self->output_caps, caps);
        gst_pad_push_event(self->src, gst_event_new_caps(caps));
    }
    if (!self->has_segment) {
        gst_segment_init(&segment, GST_FORMAT_TIME);
        gst_pad_push_event(self->src, gst_event_new_segment(&segment));
        self->has_segment = TRUE;
    }
    return TRUE;
}

static void fail(GstTwOutlet *self, GstFlowReturn flow, GstCaps *caps)
{
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(self->src, NULL);
    g_autofree char *text = caps ? gst_caps_to_string(caps) : NULL;

    if (flow == GST_FLOW_NOT_NEGOTIATED) {
        GST_ELEMENT_ERROR(
            self, CORE, NEGOTIATION,
            ("What follows the pad %s does not accept its format; %s. The format is %s",
             self->pad_name,
             text && g_str_has_prefix(text, "audio/")
                 ? "set audio-rate and audio-format, or convert it"
                 : "put a converter or a scaler between them",
             GST_STR_NULL(text)),
            ("downstream accepts %" GST_PTR_FORMAT, wanted));
    } else {
        GST_ELEMENT_FLOW_ERROR(self, flow);
    }
}

static GstFlowReturn push_sample(GstTwOutlet *self, GstSample *sample, gboolean discont)
{
    g_autoptr(GstBuffer) buffer = gst_buffer_ref(gst_sample_get_buffer(sample));
    g_autoptr(GstCaps) caps =
        gst_sample_get_caps(sample) ? gst_caps_ref(gst_sample_get_caps(sample)) : NULL;
    GstFlowReturn flow = GST_FLOW_NOT_NEGOTIATED;

    /* Downstream can write to the buffer only if the sample lets go of it. */
    gst_sample_unref(sample);
    if (discont) {
        buffer = gst_buffer_make_writable(buffer);
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    }
    if (announce(self, caps))
        flow = gst_pad_push(self->src, g_steal_pointer(&buffer));
    self->refusals = flow == GST_FLOW_NOT_NEGOTIATED ? self->refusals + 1 : 0;
    if (self->refusals && self->setup.is_live &&
        self->refusals < (self->setup.is_scalable ? MAX_SCALER_REFUSALS : MAX_REFUSALS))
        return FLOW_FORGIVEN;
    self->refusals = 0;
    if (flow < GST_FLOW_EOS)
        fail(self, flow, caps);
    return flow;
}

/* From here to the loop, each function is entered and left with the lock held. */
static void send_sample(GstTwOutlet *self)
{
    GstSample *sample = g_queue_pop_head(&self->samples);
    const GstBuffer *buffer = gst_sample_get_buffer(sample);
    const gboolean discont = self->discont;

    if (GST_BUFFER_PTS_IS_VALID(buffer))
        self->position = GST_BUFFER_PTS(buffer) +
                         (GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 0);
    self->discont = FALSE;
    g_cond_broadcast(&self->changed);
    g_mutex_unlock(&self->lock);
    const GstFlowReturn flow = push_sample(self, sample, discont);
    g_mutex_lock(&self->lock);

    self->state.delivered += flow == GST_FLOW_OK;
    self->discont |= flow != GST_FLOW_OK;
    self->counted += flow != FLOW_FORGIVEN;
    self->state.reached_limit = self->setup.limit >= 0 && self->counted >= (guint)self->setup.limit;
    if (flow <= GST_FLOW_EOS || self->state.reached_limit) {
        self->state.has_ended = TRUE;
        clear_queue(self);
    }
}

static void send_question(GstTwOutlet *self)
{
    g_autoptr(GstQuery) query = g_steal_pointer(&self->question);
    GstCaps *caps;

    gst_query_parse_allocation(query, &caps, NULL);
    g_mutex_unlock(&self->lock);
    if (announce(self, caps))
        gst_pad_peer_query(self->src, query);
    g_mutex_lock(&self->lock);
    gst_query_replace(&self->answer, query);
    g_cond_broadcast(&self->changed);
}

/* Returns whether the pad has caps now. */
static gboolean send_expected_caps(GstTwOutlet *self)
{
    g_autoptr(GstCaps) expected = self->expected_caps ? gst_caps_ref(self->expected_caps) : NULL;

    g_mutex_unlock(&self->lock);
    for (guint i = 0; !self->output_caps && expected && i < gst_caps_get_size(expected); i++) {
        g_autoptr(GstCaps) caps = gst_caps_fixate(gst_caps_copy_nth(expected, i));

        announce(self, caps);
    }
    g_mutex_lock(&self->lock);
    self->owes_caps = FALSE;
    g_cond_broadcast(&self->changed);
    return self->output_caps != NULL;
}

static void send_event(GstTwOutlet *self, GstEvent *event)
{
    g_mutex_unlock(&self->lock);
    announce(self, NULL);
    gst_pad_push_event(self->src, event);
    g_mutex_lock(&self->lock);
}

static void send_gap(GstTwOutlet *self)
{
    const GstClockTime start = self->position;
    const GstClockTime end = self->silence_end;

    self->position = end;
    self->discont = TRUE;
    if (send_expected_caps(self))
        send_event(self, gst_event_new_gap(start, end - start));
}

static void send_eos(GstTwOutlet *self)
{
    g_autoptr(GstCaps) refused =
        self->refusals && self->expected_caps ? gst_caps_ref(self->expected_caps) : NULL;

    self->sent_eos = TRUE;
    /* The end has come before the patience with a refused format ran out. */
    if (refused && self->state.delivered == 0) {
        g_mutex_unlock(&self->lock);
        fail(self, GST_FLOW_NOT_NEGOTIATED, refused);
        g_mutex_lock(&self->lock);
    }
    send_expected_caps(self);
    send_event(self, gst_event_new_eos());
}

/* A new stream-start also clears the EOS that a pad keeps from its last consumer. */
static void forget_stream(GstTwOutlet *self)
{
    self->starts_anew = self->has_started = self->has_segment = FALSE;
    self->refusals = 0;
    gst_clear_caps(&self->output_caps);
}

static void outlet_loop(gpointer data)
{
    GstTwOutlet *self = data;

    g_mutex_lock(&self->lock);
    if (self->flushing)
        gst_pad_pause_task(self->src);
    else if (self->starts_anew)
        forget_stream(self);
    else if (self->samples.length)
        send_sample(self);
    else if (self->owes_caps)
        send_expected_caps(self);
    else if (self->question)
        send_question(self);
    else if (self->state.has_ended && !self->sent_eos && !self->closed)
        send_eos(self);
    else if (is_taking(self) && self->silence_end > self->position)
        send_gap(self);
    else
        g_cond_wait(&self->changed, &self->lock);
    g_mutex_unlock(&self->lock);
}

static gboolean outlet_activate(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
    GstTwOutlet *self = GST_TW_OUTLET(parent);

    if (mode != GST_PAD_MODE_PUSH)
        return FALSE;
    g_mutex_lock(&self->lock);
    self->flushing = !active;
    clear_queue(self);
    g_mutex_unlock(&self->lock);
    if (active)
        return gst_pad_start_task(pad, outlet_loop, self, NULL);
    return gst_pad_stop_task(pad);
}

void gst_tw_outlet_set_up(GstTwOutlet *self, const GstTwOutletSetup *setup)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    self->setup = *setup;
    self->state =
        (GstTwOutletState){.has_ended = setup->limit == 0, .reached_limit = setup->limit == 0};
    self->position = self->silence_end = setup->start_time;
    self->state.set_up_time = g_get_monotonic_time();
    self->starts_anew = TRUE;
    self->counted = 0;
    self->closed = self->sent_eos = FALSE;
    gst_clear_caps(&self->expected_caps);
    g_cond_broadcast(&self->changed);
}

void gst_tw_outlet_expect(GstTwOutlet *self, GstCaps *caps)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    gst_caps_take(&self->expected_caps, caps);
}

void gst_tw_outlet_announce(GstTwOutlet *self)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    const gint64 deadline = g_get_monotonic_time() + CAPS_PATIENCE;

    self->owes_caps = TRUE;
    g_cond_broadcast(&self->changed);
    while (self->owes_caps && !self->flushing &&
           g_cond_wait_until(&self->changed, &self->lock, deadline))
        continue;
}

void gst_tw_outlet_advance(GstTwOutlet *self, GstClockTime time)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    if (!GST_CLOCK_TIME_IS_VALID(time))
        return;
    self->silence_end = MAX(self->silence_end, time);
    self->state.is_silent = TRUE;
    g_cond_broadcast(&self->changed);
}

void gst_tw_outlet_end(GstTwOutlet *self)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    self->state.has_ended = TRUE;
    g_cond_broadcast(&self->changed);
}

void gst_tw_outlet_close(GstTwOutlet *self)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    self->closed = TRUE;
    clear_queue(self);
}

GstTwOutletState gst_tw_outlet_get_state(GstTwOutlet *self)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    return self->state;
}

gboolean gst_tw_outlet_take_reconfigure(GstTwOutlet *self)
{
    return g_atomic_int_compare_and_exchange(&self->reconfigure, TRUE, FALSE);
}

GstTwOutlet *gst_tw_outlet_new(const char *name, GstCaps *caps)
{
    /* gst_bin_get_by_name() looks inside bins, and must not take "mix" for a user's element. */
    g_autofree char *own_name = g_strconcat("outlet-", name, NULL);
    GstTwOutlet *self = g_object_new(GST_TYPE_TW_OUTLET, "name", own_name, NULL);
    g_autoptr(GstPadTemplate) template =
        gst_object_ref_sink(gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));

    self->pad_name = g_intern_string(name);
    self->sink = gst_pad_new("sink", GST_PAD_SINK);
    gst_pad_set_chain_function(self->sink, outlet_chain);
    gst_pad_set_event_function(self->sink, outlet_sink_event);
    gst_pad_set_query_function(self->sink, outlet_sink_query);
    gst_element_add_pad(GST_ELEMENT(self), self->sink);

    self->src = gst_pad_new_from_template(template, "src");
    gst_pad_set_activatemode_function(self->src, outlet_activate);
    gst_pad_set_event_function(self->src, outlet_src_event);
    gst_pad_set_query_function(self->src, outlet_src_query);
    gst_element_add_pad(GST_ELEMENT(self), self->src);
    return self;
}

static void gst_tw_outlet_finalize(GObject *object)
{
    GstTwOutlet *self = GST_TW_OUTLET(object);

    clear_queue(self);
    gst_clear_caps(&self->input_caps);
    gst_clear_caps(&self->output_caps);
    gst_clear_caps(&self->expected_caps);
    g_mutex_clear(&self->lock);
    g_cond_clear(&self->changed);
    G_OBJECT_CLASS(gst_tw_outlet_parent_class)->finalize(object);
}

static void gst_tw_outlet_init(GstTwOutlet *self)
{
    g_mutex_init(&self->lock);
    g_cond_init(&self->changed);
    self->flushing = TRUE;
}

static void gst_tw_outlet_class_init(GstTwOutletClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = gst_tw_outlet_finalize;
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Techwell outlet", "Generic",
                                          "Queues one pad of a source", "The techwell project");
}
