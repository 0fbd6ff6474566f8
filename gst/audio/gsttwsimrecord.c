/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A simulated board's capture port: what alsasrc is on a real one. Board time is derived from the
 * running time, so the board runs as fast as the pipeline's clock does.
 */
#include "gsttwsimrecord.h"

/* A port that starts this soon is taken to have run from the start, so that a WAV file is whole. */
#define PROMPT_START (100 * GST_MSECOND)

struct _GstTwSimRecord {
    GstPushSrc parent;
    GstTwSrc *owner;
    TwAudioLine line;
    TwAudioLayout layout;

    /* The streaming thread's. */
    TwSimAudio *port;
    gint64 board_offset;
    guint64 next;

    /* Under the object lock. */
    GstClockID alarm;
    gboolean is_unlocked;
};

G_DEFINE_TYPE(GstTwSimRecord, gst_tw_sim_record, GST_TYPE_PUSH_SRC)

static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PORT_CAPS));

GstElement *gst_tw_sim_record_new(GstTwSrc *owner, TwAudioLine line, const TwAudioLayout *layout)
{
    GstTwSimRecord *self = g_object_new(GST_TYPE_TW_SIM_RECORD, NULL);

    self->owner = owner;
    self->line = line;
    self->layout = *layout;
    return GST_ELEMENT(self);
}

static GstClockTime get_running_time(const GstTwSimRecord *self, guint64 frame)
{
    return tw_sim_audio_get_time(self->port, frame) - self->board_offset;
}

/* Returns whether it had to join the line afresh: at the start, and after a pause. */
static gboolean join(GstTwSimRecord *self)
{
    const gint64 offset = gst_tw_src_get_board_offset(self->owner);

    if (self->port && offset == self->board_offset)
        return FALSE;

    const GstClockTime reached = self->port ? get_running_time(self, self->next) : 0;
    GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));

    if (!GST_CLOCK_TIME_IS_VALID(now) || now < PROMPT_START)
        now = 0;
    if (!self->port)
        self->port = tw_sim_audio_new(tw_device_get_sim(gst_tw_src_get_device(self->owner)),
                                      self->line, &self->layout);
    self->board_offset = offset;
    self->next = tw_sim_audio_get_frame(self->port, offset + (gint64)MAX(now, reached)) + 1;
    return TRUE;
}

/* Returns FALSE if the element is told to stop waiting. */
static gboolean wait_until(GstTwSimRecord *self, GstClockTime running_time)
{
    GST_OBJECT_LOCK(self);
    GstClock *clock = GST_ELEMENT_CLOCK(self);

    if (clock && !self->is_unlocked) {
        self->alarm =
            gst_clock_new_single_shot_id(clock, GST_ELEMENT(self)->base_time + running_time);
        GST_OBJECT_UNLOCK(self);
        gst_clock_id_wait(self->alarm, NULL);
        GST_OBJECT_LOCK(self);
        g_clear_pointer(&self->alarm, gst_clock_id_unref);
    }

    const gboolean is_due = !self->is_unlocked;

    GST_OBJECT_UNLOCK(self);
    return is_due;
}

static GstFlowReturn create(GstPushSrc *src, GstBuffer **buffer)
{
    GstTwSimRecord *self = GST_TW_SIM_RECORD(src);
    const gsize frames = GST_CLOCK_TIME_TO_FRAMES(GST_TW_AUDIO_PERIOD, self->layout.rate);
    const gsize size = frames * tw_audio_layout_get_wire_bytes(&self->layout);
    const gboolean has_joined = join(self);
    const GstClockTime start = get_running_time(self, self->next);
    const GstClockTime end = get_running_time(self, self->next + frames);

    if (!wait_until(self, end))
        return GST_FLOW_FLUSHING;

    guint8 *wire = g_malloc(size);

    tw_sim_audio_read(self->port, self->next, frames, wire);
    self->next += frames;
    *buffer = gst_buffer_new_wrapped(wire, size);
    GST_BUFFER_PTS(*buffer) = start;
    GST_BUFFER_DURATION(*buffer) = end - start;
    if (has_joined)
        GST_BUFFER_FLAG_SET(*buffer, GST_BUFFER_FLAG_DISCONT);
    return GST_FLOW_OK;
}

static gboolean unlock(GstBaseSrc *src)
{
    GstTwSimRecord *self = GST_TW_SIM_RECORD(src);

    GST_OBJECT_LOCK(self);
    self->is_unlocked = TRUE;
    if (self->alarm)
        gst_clock_id_unschedule(self->alarm);
    GST_OBJECT_UNLOCK(self);
    return TRUE;
}

static gboolean unlock_stop(GstBaseSrc *src)
{
    GST_OBJECT_LOCK(src);
    GST_TW_SIM_RECORD(src)->is_unlocked = FALSE;
    GST_OBJECT_UNLOCK(src);
    return TRUE;
}

static gboolean answer_query(GstBaseSrc *src, GstQuery *query)
{
    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return GST_BASE_SRC_CLASS(gst_tw_sim_record_parent_class)->query(src, query);
    gst_query_set_latency(query, TRUE, GST_TW_AUDIO_PERIOD, GST_CLOCK_TIME_NONE);
    return TRUE;
}

static gboolean stop(GstBaseSrc *src)
{
    g_clear_pointer(&GST_TW_SIM_RECORD(src)->port, tw_sim_audio_free);
    return TRUE;
}

static void gst_tw_sim_record_class_init(GstTwSimRecordClass *klass)
{
    GstBaseSrcClass *base_class = GST_BASE_SRC_CLASS(klass);

    gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &src_template);
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Simulated capture port",
                                          "Source/Audio", "Records from a simulated TW2815",
                                          "The techwell project");
    base_class->unlock = unlock;
    base_class->unlock_stop = unlock_stop;
    base_class->query = answer_query;
    base_class->stop = stop;
    GST_PUSH_SRC_CLASS(klass)->create = create;
}

static void gst_tw_sim_record_init(GstTwSimRecord *self)
{
    gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
    gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}
