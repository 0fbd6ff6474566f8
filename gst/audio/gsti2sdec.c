/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-i2sdec
 *
 * Turns a logic analyser's recording of an I2S or DSP bus into sound.
 *
 * |[
 * gst-launch-1.0 filesrc location=bus.logic ! i2sdec framing=i2s channels=2 slot-bits=32 \
 *     rate=8000 ! wavenc ! filesink location=bus.wav
 * ]|
 */
#include "gsttwaudioformat.h"

#define GST_TYPE_I2S_DEC (gst_i2s_dec_get_type())
G_DECLARE_FINAL_TYPE(GstI2sDec, gst_i2s_dec, GST, I2S_DEC, GstElement)

struct _GstI2sDec {
    GstElement parent;
    GstPad *sinkpad;
    GstPad *srcpad;

    /* Under the object lock. */
    TwI2sFormat format;
    guint rate;
    guint64 lost_frames;

    /* The streaming thread's. */
    TwI2sDecoder *decoder;
    GstAudioInfo info;
    GByteArray *run; /* frames that follow one another, not pushed yet */
    guint64 run_end; /* the index after its last frame */
    gboolean discont;
    GstFlowReturn flow;
};

G_DEFINE_TYPE(GstI2sDec, gst_i2s_dec, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DECLARE(i2sdec);
GST_ELEMENT_REGISTER_DEFINE(i2sdec, "i2sdec", GST_RANK_NONE, GST_TYPE_I2S_DEC);

enum {
    PROP_UNIT_SIZE = 1,
    PROP_CLOCK_BIT,
    PROP_SYNC_BIT,
    PROP_DATA_BIT,
    PROP_CHANNELS,
    PROP_SLOT_BITS,
    PROP_DELAY,
    PROP_RATE,
    PROP_FRAMING,
    PROP_CLOCK_INVERTED,
    PROP_SYNC_INVERTED,
    PROP_LOST_FRAMES,
};

enum {
    DEFAULT_RATE = 8000
};

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE(
    "src", GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS("audio/x-raw, format = (string) { S8, S16LE, S32LE }, "
                    "layout = (string) interleaved, rate = (int) [ 1, max ], "
                    "channels = (int) [ 1, " G_STRINGIFY(TW_I2S_MAX_CHANNELS) " ]"));

static void push_run(GstI2sDec *self)
{
    if (self->run->len == 0)
        return;

    GstBuffer *buffer = gst_buffer_new_memdup(self->run->data, self->run->len);
    guint64 start = self->run_end - self->run->len / self->info.bpf;

    g_byte_array_set_size(self->run, 0);
    GST_BUFFER_OFFSET(buffer) = start;
    GST_BUFFER_OFFSET_END(buffer) = self->run_end;
    GST_BUFFER_PTS(buffer) = GST_FRAMES_TO_CLOCK_TIME(start, self->info.rate);
    GST_BUFFER_DURATION(buffer) =
        GST_FRAMES_TO_CLOCK_TIME(self->run_end, self->info.rate) - GST_BUFFER_PTS(buffer);
    if (self->discont)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    self->discont = FALSE;
    if (self->flow == GST_FLOW_OK)
        self->flow = gst_pad_push(self->srcpad, buffer);
    else
        gst_buffer_unref(buffer);
}

static void count_lost(GstI2sDec *self, guint64 frames)
{
    GST_OBJECT_LOCK(self);
    gboolean is_first = self->lost_frames == 0;
    self->lost_frames += frames;
    GST_OBJECT_UNLOCK(self);

    if (is_first)
        GST_ELEMENT_WARNING(self, STREAM, DECODE,
                            ("A glitch spoiled frame %" G_GUINT64_FORMAT
                             "; the lost-frames property counts this and later ones",
                             self->run_end),
                            (NULL));
}

static void take_frame(const guint8 *samples, guint64 index, gpointer user_data)
{
    GstI2sDec *self = user_data;

    if (index != self->run_end) {
        push_run(self);
        count_lost(self, index - self->run_end);
        self->discont = TRUE;
    }
    g_byte_array_append(self->run, samples, self->info.bpf);
    self->run_end = index + 1;
}

static gboolean start(GstI2sDec *self)
{
    g_autoptr(GError) error = NULL;
    GstSegment segment;

    GST_OBJECT_LOCK(self);
    TwI2sFormat format = self->format;
    guint rate = self->rate;
    self->lost_frames = 0;
    GST_OBJECT_UNLOCK(self);

    self->decoder = tw_i2s_decoder_new(&format, take_frame, self, &error);
    if (!self->decoder) {
        GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
        return FALSE;
    }

    int width = 8 * (int)tw_i2s_format_get_sample_bytes(&format);
    g_autoptr(GstCaps) caps = gst_tw_audio_caps_new(
        gst_audio_format_build_integer(TRUE, G_LITTLE_ENDIAN, width, width), rate, format.channels);

    gst_audio_info_from_caps(&self->info, caps);
    self->run_end = 0;
    self->discont = TRUE;
    gst_pad_set_caps(self->srcpad, caps);
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_push_event(self->srcpad, gst_event_new_segment(&segment));
    return TRUE;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *input)
{
    GstI2sDec *self = GST_I2S_DEC(parent);
    g_autoptr(GstBuffer) buffer = input;
    GstMapInfo map;

    if ((!self->decoder && !start(self)) || !gst_buffer_map(buffer, &map, GST_MAP_READ))
        return GST_FLOW_ERROR;
    self->flow = GST_FLOW_OK;
    tw_i2s_decoder_push(self->decoder, map.data, map.size);
    gst_buffer_unmap(buffer, &map);
    push_run(self);
    return self->flow;
}

static void finish(GstI2sDec *self)
{
    g_autoptr(GError) error = NULL;

    if (!self->decoder && !start(self))
        return;
    self->flow = GST_FLOW_OK;
    if (!tw_i2s_decoder_finish(self->decoder, &error))
        GST_ELEMENT_ERROR(self, STREAM, DECODE, ("%s", error->message), (NULL));
    push_run(self);
    g_clear_pointer(&self->decoder, tw_i2s_decoder_free);
    /* A short recording gives its only buffer here, where no source sees the result. */
    if (self->flow == GST_FLOW_NOT_LINKED || self->flow < GST_FLOW_EOS)
        GST_ELEMENT_FLOW_ERROR(self, self->flow);
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstI2sDec *self = GST_I2S_DEC(parent);

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
    case GST_EVENT_SEGMENT:
        gst_event_unref(event);
        return TRUE;
    case GST_EVENT_EOS:
        finish(self);
        break;
    case GST_EVENT_FLUSH_STOP:
        g_clear_pointer(&self->decoder, tw_i2s_decoder_free);
        break;
    default:
        break;
    }
    return gst_pad_event_default(pad, parent, event);
}

/* Bytes of the recording say nothing of time: the analyser's own rate is unknown. */
static gboolean src_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_POSITION:
    case GST_QUERY_DURATION:
    case GST_QUERY_SEEKING:
        return FALSE;
    default:
        return gst_pad_query_default(pad, parent, query);
    }
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_i2s_dec_parent_class)->change_state(element, transition);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        g_clear_pointer(&GST_I2S_DEC(element)->decoder, tw_i2s_decoder_free);
    return result;
}

static guint *find_number(GstI2sDec *self, guint id)
{
    guint *const numbers[] = {
        [PROP_UNIT_SIZE] = &self->format.unit_size, [PROP_CLOCK_BIT] = &self->format.clock_bit,
        [PROP_SYNC_BIT] = &self->format.sync_bit,   [PROP_DATA_BIT] = &self->format.data_bit,
        [PROP_CHANNELS] = &self->format.channels,   [PROP_SLOT_BITS] = &self->format.slot_bits,
        [PROP_DELAY] = &self->format.delay,         [PROP_RATE] = &self->rate,
    };

    return numbers[id];
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
    GstI2sDec *self = GST_I2S_DEC(object);

    GST_OBJECT_LOCK(self);
    if (id == PROP_FRAMING)
        self->format.framing = g_value_get_enum(value);
    else if (id == PROP_CLOCK_INVERTED)
        self->format.clock_inverted = g_value_get_boolean(value);
    else if (id == PROP_SYNC_INVERTED)
        self->format.sync_inverted = g_value_get_boolean(value);
    else
        *find_number(self, id) = g_value_get_uint(value);
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
    GstI2sDec *self = GST_I2S_DEC(object);

    GST_OBJECT_LOCK(self);
    if (id == PROP_FRAMING)
        g_value_set_enum(value, self->format.framing);
    else if (id == PROP_CLOCK_INVERTED)
        g_value_set_boolean(value, self->format.clock_inverted);
    else if (id == PROP_SYNC_INVERTED)
        g_value_set_boolean(value, self->format.sync_inverted);
    else if (id == PROP_LOST_FRAMES)
        g_value_set_uint64(value, self->lost_frames);
    else
        g_value_set_uint(value, *find_number(self, id));
    GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object)
{
    g_byte_array_unref(GST_I2S_DEC(object)->run);
    G_OBJECT_CLASS(gst_i2s_dec_parent_class)->finalize(object);
}

static void install_properties(GObjectClass *klass)
{
    const guint top_bit = 8 * TW_I2S_MAX_UNIT_SIZE - 1;
    TwI2sFormat usual;

    tw_i2s_format_init(&usual);

    GParamSpec *specs[] = {
        [PROP_UNIT_SIZE] =
            g_param_spec_uint("unit-size", "Unit size", "Bytes in one sample of the analyser", 1,
                              TW_I2S_MAX_UNIT_SIZE, usual.unit_size, GST_TW_PARAM_READY),
        [PROP_CLOCK_BIT] = g_param_spec_uint("clock-bit", "Clock bit", "The bit clock's probe", 0,
                                             top_bit, usual.clock_bit, GST_TW_PARAM_READY),
        [PROP_SYNC_BIT] = g_param_spec_uint("sync-bit", "Sync bit", "The frame sync's probe", 0,
                                            top_bit, usual.sync_bit, GST_TW_PARAM_READY),
        [PROP_DATA_BIT] = g_param_spec_uint("data-bit", "Data bit", "The data line's probe", 0,
                                            top_bit, usual.data_bit, GST_TW_PARAM_READY),
        [PROP_CHANNELS] =
            g_param_spec_uint("channels", "Channels", "Words to take from each frame", 1,
                              TW_I2S_MAX_CHANNELS, usual.channels, GST_TW_PARAM_READY),
        [PROP_SLOT_BITS] =
            g_param_spec_uint("slot-bits", "Slot bits", "Clocks in a word", 1, TW_I2S_MAX_SLOT_BITS,
                              usual.slot_bits, GST_TW_PARAM_READY),
        [PROP_DELAY] =
            g_param_spec_uint("delay", "Delay", "Clocks from the sync edge to the first bit", 0, 1,
                              usual.delay, GST_TW_PARAM_READY),
        [PROP_RATE] = g_param_spec_uint("rate", "Rate", "Frames a second on the bus", 1, G_MAXINT,
                                        DEFAULT_RATE, GST_TW_PARAM_READY),
        [PROP_FRAMING] =
            g_param_spec_enum("framing", "Framing", "How sync marks the words",
                              GST_TYPE_TW_AUDIO_FRAMING, usual.framing, GST_TW_PARAM_READY),
        [PROP_CLOCK_INVERTED] =
            g_param_spec_boolean("clock-inverted", "Clock inverted",
                                 "Read bits on the falling clock edge", FALSE, GST_TW_PARAM_READY),
        [PROP_SYNC_INVERTED] = g_param_spec_boolean(
            "sync-inverted", "Sync inverted",
            "A frame starts where sync rises (I2S) or falls (DSP)", FALSE, GST_TW_PARAM_READY),
        [PROP_LOST_FRAMES] =
            g_param_spec_uint64("lost-frames", "Lost frames", "Frames that glitches spoiled", 0,
                                G_MAXUINT64, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
    };

    g_object_class_install_properties(klass, G_N_ELEMENTS(specs), specs);
}

static void gst_i2s_dec_class_init(GstI2sDecClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    install_properties(object_class);
    element_class->change_state = change_state;
    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_add_static_pad_template(element_class, &src_template);
    gst_element_class_set_static_metadata(
        element_class, "I2S decoder", "Codec/Decoder/Audio",
        "Reads sound from a logic analyser's recording of an I2S or DSP bus",
        "The techwell project");
}

static void gst_i2s_dec_init(GstI2sDec *self)
{
    tw_i2s_format_init(&self->format);
    self->rate = DEFAULT_RATE;
    self->run = g_byte_array_new();

    self->sinkpad = gst_pad_new_from_static_template(&sink_template, "sink");
    gst_pad_set_chain_function(self->sinkpad, chain);
    gst_pad_set_event_function(self->sinkpad, sink_event);
    gst_element_add_pad(GST_ELEMENT(self), self->sinkpad);

    self->srcpad = gst_pad_new_from_static_template(&src_template, "src");
    gst_pad_set_query_function(self->srcpad, src_query);
    gst_pad_use_fixed_caps(self->srcpad);
    gst_element_add_pad(GST_ELEMENT(self), self->srcpad);
}
