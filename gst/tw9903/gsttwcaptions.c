/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns caption pairs into a buffer a frame, in the form of SMPTE 334-1 annex A. */
#include "gsttwcaptions.h"
#include "../bt656/gstbt656caps.h"

#define TRIPLET_BYTES 3
#define FIRST_FIELD 0x80
/* Line 21 counted from line 9, and line 22 from line 5. The second field's offsets are the same. */
#define LINE_OFFSET(is_50hz) ((is_50hz) ? 17 : 12)

/* A frame's pairs are read up to two polls after it starts, and its timestamp may be early. */
#define FIFO_LATENCY (120 * GST_MSECOND)

/* One frame's pairs, by field. */
typedef struct {
    gboolean has[2];
    guint8 bytes[2][2];
} Frame;

struct GstTwCaptions {
    GstTwSrc *src;
    GstPad *pad;

    /* The thread that sends. */
    guint lines; /* of the caps; 0 before there are any */
    gboolean is_50hz;
    gboolean discont;
    Frame open_frame;
    GstClockTime last_time;

    GThread *reader;
    GMutex lock; /* guards the rest */
    GCond wake;
    gboolean stops;
    guint64 pairs;
    guint64 parity_errors;
    guint64 overflows;
};

static guint lines_at(gboolean is_50hz)
{
    return is_50hz ? 625 : 525;
}

GstCaps *gst_tw_captions_make_caps(gboolean is_50hz)
{
    GstCaps *caps = gst_caps_from_string(GST_TW_CAPTION_CAPS);

    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, is_50hz ? 25 : 30000,
                        is_50hz ? 1 : 1001, NULL);
    return caps;
}

static void announce(GstTwCaptions *self)
{
    GstSegment segment;

    if (self->lines == lines_at(self->is_50hz))
        return;

    g_autoptr(GstCaps) caps = gst_tw_captions_make_caps(self->is_50hz);
    if (!self->lines)
        gst_pad_push_event(self->pad, gst_event_new_stream_start("captions"));
    gst_pad_push_event(self->pad, gst_event_new_caps(caps));
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_push_event(self->pad, gst_event_new_segment(&segment));
    self->lines = lines_at(self->is_50hz);
}

/* The outlet deals with whatever goes wrong downstream, so the flow is of no interest here. */
static void send_frame(GstTwCaptions *self, const Frame *frame, GstClockTime time)
{
    const GstClockTime duration = gst_bt656_frame_duration(lines_at(self->is_50hz));
    guint8 triplets[2 * TRIPLET_BYTES];
    gsize size = 0;

    for (guint field = 0; field < 2; field++) {
        if (!frame->has[field])
            continue;
        triplets[size++] = (field ? 0 : FIRST_FIELD) | LINE_OFFSET(self->is_50hz);
        triplets[size++] = frame->bytes[field][0];
        triplets[size++] = frame->bytes[field][1];
    }
    announce(self);
    if (size == 0) {
        gst_pad_push_event(self->pad, gst_event_new_gap(time, duration));
        return;
    }

    GstBuffer *buffer = gst_buffer_new_memdup(triplets, size);
    GST_BUFFER_PTS(buffer) = time;
    GST_BUFFER_DURATION(buffer) = duration;
    if (self->discont)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    self->discont = FALSE;
    gst_pad_push(self->pad, buffer);
}

static void add_pair(Frame *frame, const TwCaptionPair *pair)
{
    frame->has[pair->field] = TRUE;
    frame->bytes[pair->field][0] = pair->bytes[0];
    frame->bytes[pair->field][1] = pair->bytes[1];
}

static void count(GstTwCaptions *self, const TwCaptions *captions)
{
    g_mutex_lock(&self->lock);
    self->pairs += captions->n_pairs;
    self->parity_errors += captions->parity_errors;
    self->overflows += captions->overflowed;
    g_mutex_unlock(&self->lock);
}

void gst_tw_captions_send_sliced(GstTwCaptions *self, const TwCaptions *sliced, GstClockTime time,
                                 gboolean is_50hz)
{
    Frame frame = {0};

    count(self, sliced);
    for (guint i = 0; i < sliced->n_pairs; i++)
        add_pair(&frame, &sliced->pairs[i]);
    self->is_50hz = is_50hz;
    send_frame(self, &frame, time);
}

void gst_tw_captions_end(GstTwCaptions *self)
{
    announce(self);
    gst_pad_push_event(self->pad, gst_event_new_eos());
}

/* The FIFO */

/* A read may fall between a frame's fields, so a lone first field waits for the next one. */
static guint gather_frames(GstTwCaptions *self, const TwCaptions *captions,
                           Frame frames[TW_MAX_CAPTION_PAIRS + 1])
{
    Frame *open = &self->open_frame;
    guint n_frames = 0;

    for (const TwCaptionPair *pair = captions->pairs; pair < captions->pairs + captions->n_pairs;
         pair++) {
        if (pair->field == 0 && open->has[0])
            frames[n_frames++] = *open;
        add_pair(open, pair);
        if (pair->field == 1) {
            frames[n_frames++] = *open;
            *open = (Frame){0};
        }
    }
    if (open->has[0] && (captions->n_pairs == 0 || captions->overflowed)) {
        frames[n_frames++] = *open;
        *open = (Frame){0};
    }
    return n_frames;
}

/* The FIFO has no timestamps. Frames follow one another evenly, near when they must have come. */
static GstClockTime stamp(GstTwCaptions *self, GstClockTime now, guint frames_ago)
{
    const GstClockTime duration = gst_bt656_frame_duration(lines_at(self->is_50hz));
    const GstClockTime tolerance = duration * 3 / 2;
    const GstClockTime estimate = now - MIN(now, frames_ago * duration);

    if (!GST_CLOCK_TIME_IS_VALID(self->last_time) ||
        self->last_time + duration + tolerance < estimate)
        self->last_time = estimate;
    else
        self->last_time =
            CLAMP(estimate + tolerance, self->last_time + duration / 2, self->last_time + duration);
    return self->last_time;
}

static GstClockTime get_time_if_playing(GstElement *element)
{
    GST_OBJECT_LOCK(element);
    const gboolean is_playing = GST_STATE(element) == GST_STATE_PLAYING;
    GST_OBJECT_UNLOCK(element);
    return is_playing ? gst_element_get_current_running_time(element) : GST_CLOCK_TIME_NONE;
}

/* Also during a pause, so that nothing stale is left. The status poll reports a failing bus. */
static void empty_fifo(GstTwCaptions *self)
{
    TwDevice *device = gst_tw_src_get_device(self->src);
    Frame frames[TW_MAX_CAPTION_PAIRS + 1];
    TwCaptions captions;
    TwStatus status;

    const gboolean is_whole = tw_device_read_captions(device, &captions, NULL);
    const GstClockTime now = get_time_if_playing(GST_ELEMENT(self->src));
    if (!GST_CLOCK_TIME_IS_VALID(now)) {
        self->open_frame = (Frame){0};
        self->discont = TRUE;
        return;
    }
    count(self, &captions);
    tw_device_get_polled_status(device, 0, &status);
    if (status.standard != TW_STANDARD_AUTO)
        self->is_50hz = tw_standard_is_50hz(status.standard);

    const guint n_frames = gather_frames(self, &captions, frames);
    for (guint i = 0; i < n_frames; i++)
        send_frame(self, &frames[i], stamp(self, now, n_frames - i + self->open_frame.has[0]));
    self->discont |= !is_whole || captions.overflowed;
}

static gpointer run_reader(gpointer data)
{
    GstTwCaptions *self = data;

    g_mutex_lock(&self->lock);
    while (!self->stops) {
        const gint64 next =
            g_get_monotonic_time() + TW_CAPTION_INTERVAL_MS * G_TIME_SPAN_MILLISECOND;

        g_mutex_unlock(&self->lock);
        empty_fifo(self);
        g_mutex_lock(&self->lock);
        while (!self->stops && g_cond_wait_until(&self->wake, &self->lock, next))
            continue;
    }
    g_mutex_unlock(&self->lock);
    return NULL;
}

void gst_tw_captions_read_fifo(GstTwCaptions *self, gboolean is_50hz)
{
    if (self->reader)
        return;
    self->is_50hz = is_50hz;
    self->reader = g_thread_new("captions", run_reader, self);
}

void gst_tw_captions_add_stats(GstTwCaptions *self, GstStructure *stats)
{
    g_mutex_lock(&self->lock);
    gst_structure_set(stats, "caption-pairs", G_TYPE_UINT64, self->pairs, "caption-parity-errors",
                      G_TYPE_UINT64, self->parity_errors, "caption-overflows", G_TYPE_UINT64,
                      self->overflows, NULL);
    g_mutex_unlock(&self->lock);
}

static gboolean answer_latency(GstPad *pad, GstObject *parent, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return gst_pad_query_default(pad, parent, query);
    gst_query_set_latency(query, TRUE, FIFO_LATENCY, GST_CLOCK_TIME_NONE);
    return TRUE;
}

/* The pad has no element: the outlet that it feeds has the queue and the streaming thread. */
GstTwCaptions *gst_tw_captions_new(GstTwSrc *src)
{
    GstTwCaptions *self = g_new0(GstTwCaptions, 1);

    self->src = src;
    self->last_time = GST_CLOCK_TIME_NONE;
    g_mutex_init(&self->lock);
    g_cond_init(&self->wake);
    self->pad = gst_object_ref_sink(gst_pad_new("captions", GST_PAD_SRC));
    gst_pad_set_query_function(self->pad, answer_latency);
    gst_pad_set_active(self->pad, TRUE);
    gst_tw_src_feed(src, "captions", self->pad);
    return self;
}

void gst_tw_captions_free(GstTwCaptions *self)
{
    g_mutex_lock(&self->lock);
    self->stops = TRUE;
    g_cond_signal(&self->wake);
    g_mutex_unlock(&self->lock);
    g_clear_pointer(&self->reader, g_thread_join);
    gst_pad_set_active(self->pad, FALSE);
    gst_object_unref(self->pad);
    g_mutex_clear(&self->lock);
    g_cond_clear(&self->wake);
    g_free(self);
}
