/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-twaudiodemux
 *
 * Splits what a host's TDM port captured from a TW2815 into one stream for each input. The caps
 * describe the port: its word format, and as many channels as it stores words for each frame.
 *
 * |[
 * gst-launch-1.0 filesrc location=rec.wire ! audio/x-raw,format=S16LE,channels=16,rate=8000 ! \
 *     twaudiodemux name=d inputs=4  d.record_2 ! wavenc ! filesink location=2.wav
 * ]|
 */
#include <gst/base/base.h>

#include "gsttwalsa.h"

#define GST_TYPE_TW_AUDIO_DEMUX (gst_tw_audio_demux_get_type())
G_DECLARE_FINAL_TYPE(GstTwAudioDemux, gst_tw_audio_demux, GST, TW_AUDIO_DEMUX, GstElement)

typedef enum {
    STREAM_RECORD,
    STREAM_MIX,
} Stream;

struct _GstTwAudioDemux {
    GstElement parent;
    GstPad *sinkpad;

    /* Under the object lock. */
    guint inputs;
    TwAudioFraming framing;
    TwSampleFormat format;
    Stream stream;
    char *slot_map;
    gboolean interleaved;

    /* The streaming thread's. */
    TwAudioLayout layout;
    GPtrArray *pads; /* one for each channel, then perhaps the interleaved one */
    GstFlowCombiner *combiner;
    GstAdapter *adapter;
    GstClockTime anchor; /* the last timestamp from upstream */
    guint64 since_anchor;
    gboolean discont;
};

G_DEFINE_TYPE(GstTwAudioDemux, gst_tw_audio_demux, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DECLARE(twaudiodemux);
GST_ELEMENT_REGISTER_DEFINE(twaudiodemux, "twaudiodemux", GST_RANK_NONE, GST_TYPE_TW_AUDIO_DEMUX);

enum {
    PROP_INPUTS = 1,
    PROP_FRAMING,
    PROP_SAMPLE_FORMAT,
    PROP_STREAM,
    PROP_SLOT_MAP,
    PROP_INTERLEAVED,
};

enum {
    DEFAULT_INPUTS = 4,
    MIX_CHANNELS = 2
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_TW_PORT_CAPS));

#define SRC_TEMPLATE(name, channels)                                                               \
    GST_STATIC_PAD_TEMPLATE(name, GST_PAD_SRC, GST_PAD_SOMETIMES,                                  \
                            GST_STATIC_CAPS(GST_TW_SAMPLE_CAPS(channels)))

static GstStaticPadTemplate record_template = SRC_TEMPLATE("record_%u", "1");
static GstStaticPadTemplate all_template = SRC_TEMPLATE("record", "{ 2, 4, 8, 16 }");
static GstStaticPadTemplate mix_templates[MIX_CHANNELS] = {
    SRC_TEMPLATE("mix", "1"),
    SRC_TEMPLATE("playback", "1"),
};

static GType stream_get_type(void)
{
    static gsize type;
    static const GEnumValue values[] = {
        {STREAM_RECORD, "A record line", "record"},
        {STREAM_MIX, "The mix line", "mix"},
        {0},
    };

    return gst_tw_audio_register_enum(&type, "GstTwAudioStream", values);
}

static guint count_channels(const GstTwAudioDemux *self, guint pad)
{
    return pad < self->layout.channels ? 1 : self->layout.channels;
}

static GstCaps *make_caps(const GstTwAudioDemux *self, guint pad)
{
    return gst_tw_audio_caps_new(gst_tw_sample_format_to_audio_format(self->layout.format),
                                 self->layout.rate, count_channels(self, pad));
}

static void start_stream(GstTwAudioDemux *self, GstPad *pad)
{
    g_autofree char *id = gst_pad_create_stream_id(pad, GST_ELEMENT(self), GST_PAD_NAME(pad));
    g_autoptr(GstEvent) upstream =
        gst_pad_get_sticky_event(self->sinkpad, GST_EVENT_STREAM_START, 0);
    GstEvent *event = gst_event_new_stream_start(id);
    guint group;

    if (upstream && gst_event_parse_group_id(upstream, &group))
        gst_event_set_group_id(event, group);
    gst_pad_push_event(pad, event);
}

/* Upstream counts the wire's bytes, which mean nothing downstream. */
static gboolean src_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    GstFormat format = GST_FORMAT_TIME;

    if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION)
        gst_query_parse_duration(query, &format, NULL);
    else if (GST_QUERY_TYPE(query) == GST_QUERY_POSITION)
        gst_query_parse_position(query, &format, NULL);
    return format != GST_FORMAT_BYTES && gst_pad_query_default(pad, parent, query);
}

static void add_pad(GstTwAudioDemux *self, GstStaticPadTemplate *template, const char *name)
{
    GstPad *pad = gst_pad_new_from_static_template(template, name);
    g_autoptr(GstCaps) caps = make_caps(self, self->pads->len);

    gst_pad_use_fixed_caps(pad);
    gst_pad_set_query_function(pad, src_query);
    gst_pad_set_active(pad, TRUE);
    start_stream(self, pad);
    gst_pad_set_caps(pad, caps);
    g_ptr_array_add(self->pads, pad);
    gst_flow_combiner_add_pad(self->combiner, pad);
    gst_element_add_pad(GST_ELEMENT(self), pad);
}

static void add_pads(GstTwAudioDemux *self, Stream stream, gboolean interleaved)
{
    for (guint channel = 0; channel < self->layout.channels; channel++) {
        g_autofree char *name = g_strdup_printf("record_%u", channel);

        if (stream == STREAM_MIX)
            add_pad(self, &mix_templates[channel], mix_templates[channel].name_template);
        else
            add_pad(self, &record_template, name);
    }
    if (interleaved && stream == STREAM_RECORD)
        add_pad(self, &all_template, all_template.name_template);
    gst_element_no_more_pads(GST_ELEMENT(self));
}

static void remove_pads(GstTwAudioDemux *self)
{
    gst_flow_combiner_clear(self->combiner);
    for (guint i = 0; i < self->pads->len; i++)
        gst_element_remove_pad(GST_ELEMENT(self), self->pads->pdata[i]);
    g_ptr_array_set_size(self->pads, 0);
}

/* Reads the fields directly: GstAudioInfo would insist on a channel mask, which a wire lacks. */
static gboolean read_port(TwAudioLayout *layout, const GstCaps *caps, GError **error)
{
    const GstStructure *fields = gst_caps_get_structure(caps, 0);
    const char *format = gst_structure_get_string(fields, "format");
    int rate, words;

    if (!format || !gst_structure_get_int(fields, "rate", &rate) ||
        !gst_structure_get_int(fields, "channels", &words) ||
        g_strcmp0(gst_structure_get_string(fields, "layout"), "non-interleaved") == 0)
        return tw_fail(error, TW_ERROR_INVALID,
                       "The caps must give the format, rate and channels of an interleaved port");
    layout->rate = rate;
    layout->words = words;
    layout->word_bits = g_str_equal(format, "S32LE") ? 32 : 16;
    layout->clocks = layout->words * layout->word_bits > 256 ? 384 : 256;
    return TRUE;
}

static gboolean set_caps(GstTwAudioDemux *self, const GstCaps *caps)
{
    g_autoptr(GError) error = NULL;
    TwAudioLayout layout = self->layout;
    gboolean valid = TRUE;

    GST_OBJECT_LOCK(self);
    Stream stream = self->stream;
    gboolean interleaved = self->interleaved;
    /* The pads are made once, so new caps can change only the port. */
    if (self->pads->len == 0) {
        layout.channels = stream == STREAM_MIX ? MIX_CHANNELS : self->inputs;
        layout.framing = self->framing;
        layout.format = self->format;
        valid = tw_audio_layout_set_slot_map(&layout, self->slot_map, &error);
    }
    GST_OBJECT_UNLOCK(self);

    if (!valid || !read_port(&layout, caps, &error) || !tw_audio_layout_check(&layout, &error)) {
        GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", error->message), ("%" GST_PTR_FORMAT, caps));
        return FALSE;
    }
    self->anchor += GST_FRAMES_TO_CLOCK_TIME(self->since_anchor, self->layout.rate);
    self->since_anchor = 0;
    self->layout = layout;
    gst_tw_alsa_keep_wire_order(self->sinkpad);
    gst_adapter_clear(self->adapter);
    for (guint i = 0; i < self->pads->len; i++) {
        g_autoptr(GstCaps) own = make_caps(self, i);

        gst_pad_set_caps(self->pads->pdata[i], own);
    }
    if (self->pads->len == 0)
        add_pads(self, stream, interleaved);
    return TRUE;
}

static GstBuffer *decode(GstTwAudioDemux *self, guint pad, const guint8 *wire, gsize frames)
{
    const TwAudioLayout *layout = &self->layout;
    gsize size = frames * count_channels(self, pad) * tw_sample_format_get_bytes(layout->format);
    guint8 *samples = g_malloc(size);
    GstBuffer *buffer = gst_buffer_new_wrapped(samples, size);
    GstClockTime start = GST_FRAMES_TO_CLOCK_TIME(self->since_anchor, layout->rate);
    GstClockTime end = GST_FRAMES_TO_CLOCK_TIME(self->since_anchor + frames, layout->rate);

    if (pad < layout->channels)
        tw_audio_decode_channel(layout, pad, wire, frames, samples);
    else
        tw_audio_decode(layout, wire, frames, samples);
    GST_BUFFER_PTS(buffer) = self->anchor + start;
    GST_BUFFER_DURATION(buffer) = end - start;
    if (self->discont)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    return buffer;
}

static GstFlowReturn push_frames(GstTwAudioDemux *self, const guint8 *wire, gsize frames)
{
    GstFlowReturn combined = GST_FLOW_OK;

    for (guint i = 0; i < self->pads->len; i++) {
        GstPad *pad = self->pads->pdata[i];
        GstFlowReturn flow = gst_pad_push(pad, decode(self, i, wire, frames));

        combined = gst_flow_combiner_update_pad_flow(self->combiner, pad, flow);
        if (combined == GST_FLOW_FLUSHING || combined < GST_FLOW_EOS)
            break;
    }
    self->since_anchor += frames;
    self->discont = FALSE;
    return combined;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(parent);

    if (self->pads->len == 0) {
        gst_buffer_unref(buffer);
        GST_ELEMENT_ERROR(self, CORE, NEGOTIATION,
                          ("The input needs caps that describe the port, such as "
                           "audio/x-raw,format=S16LE,channels=16,rate=8000"),
                          (NULL));
        return GST_FLOW_NOT_NEGOTIATED;
    }
    /* A source restarts on a frame edge. Part of an older frame would rotate the channels. */
    if (GST_BUFFER_IS_DISCONT(buffer)) {
        gst_adapter_clear(self->adapter);
        self->discont = TRUE;
    }
    if (GST_BUFFER_PTS_IS_VALID(buffer) && gst_adapter_available(self->adapter) == 0) {
        self->anchor = GST_BUFFER_PTS(buffer);
        self->since_anchor = 0;
    }
    gst_adapter_push(self->adapter, buffer);

    gsize wire_bytes = tw_audio_layout_get_wire_bytes(&self->layout);
    gsize frames = gst_adapter_available(self->adapter) / wire_bytes;

    if (frames == 0)
        return GST_FLOW_OK;

    GstFlowReturn flow =
        push_frames(self, gst_adapter_map(self->adapter, frames * wire_bytes), frames);

    gst_adapter_unmap(self->adapter);
    gst_adapter_flush(self->adapter, frames * wire_bytes);
    return flow;
}

/* Returns the event itself, or for a file's bytes one in time. */
static GstEvent *convert_segment(GstTwAudioDemux *self, GstEvent *event)
{
    GstSegment segment;
    guint32 seqnum = gst_event_get_seqnum(event);

    gst_event_copy_segment(event, &segment);
    if (segment.format != GST_FORMAT_TIME) {
        gst_segment_init(&segment, GST_FORMAT_TIME);
        gst_event_unref(event);
        event = gst_event_new_segment(&segment);
        gst_event_set_seqnum(event, seqnum);
    }
    self->anchor = segment.start;
    self->since_anchor = 0;
    return event;
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(parent);
    GstCaps *caps;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
        gst_pad_store_sticky_event(pad, event);
        gst_event_unref(event);
        for (guint i = 0; i < self->pads->len; i++)
            start_stream(self, self->pads->pdata[i]);
        return TRUE;
    case GST_EVENT_CAPS: {
        gst_event_parse_caps(event, &caps);
        gboolean accepted = set_caps(self, caps);
        gst_event_unref(event);
        return accepted;
    }
    case GST_EVENT_SEGMENT:
        event = convert_segment(self, event);
        break;
    case GST_EVENT_FLUSH_STOP:
        gst_adapter_clear(self->adapter);
        gst_flow_combiner_reset(self->combiner);
        break;
    case GST_EVENT_EOS:
        if (self->pads->len == 0)
            GST_ELEMENT_ERROR(self, STREAM, DEMUX, ("The input ended before any audio"), (NULL));
        break;
    default:
        break;
    }
    return gst_pad_event_default(pad, parent, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(element);
    GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_tw_audio_demux_parent_class)->change_state(element, transition);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
        remove_pads(self);
        gst_adapter_clear(self->adapter);
        self->discont = TRUE;
    }
    return result;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(object);

    GST_OBJECT_LOCK(self);
    switch (id) {
    case PROP_INPUTS:
        self->inputs = g_value_get_uint(value);
        break;
    case PROP_FRAMING:
        self->framing = g_value_get_enum(value);
        break;
    case PROP_SAMPLE_FORMAT:
        self->format = g_value_get_enum(value);
        break;
    case PROP_STREAM:
        self->stream = g_value_get_enum(value);
        break;
    case PROP_SLOT_MAP:
        g_free(self->slot_map);
        self->slot_map = g_value_dup_string(value);
        break;
    case PROP_INTERLEAVED:
        self->interleaved = g_value_get_boolean(value);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, pspec);
    }
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(object);

    GST_OBJECT_LOCK(self);
    switch (id) {
    case PROP_INPUTS:
        g_value_set_uint(value, self->inputs);
        break;
    case PROP_FRAMING:
        g_value_set_enum(value, self->framing);
        break;
    case PROP_SAMPLE_FORMAT:
        g_value_set_enum(value, self->format);
        break;
    case PROP_STREAM:
        g_value_set_enum(value, self->stream);
        break;
    case PROP_SLOT_MAP:
        g_value_set_string(value, self->slot_map);
        break;
    case PROP_INTERLEAVED:
        g_value_set_boolean(value, self->interleaved);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, pspec);
    }
    GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object)
{
    GstTwAudioDemux *self = GST_TW_AUDIO_DEMUX(object);

    g_free(self->slot_map);
    g_ptr_array_unref(self->pads);
    gst_flow_combiner_free(self->combiner);
    g_object_unref(self->adapter);
    G_OBJECT_CLASS(gst_tw_audio_demux_parent_class)->finalize(object);
}

static void install_properties(GObjectClass *klass)
{
    GParamSpec *specs[] = {
        [PROP_INPUTS] =
            g_param_spec_uint("inputs", "Inputs", "Channels on the record line: 2, 4, 8 or 16", 2,
                              TW_AUDIO_MAX_CHANNELS, DEFAULT_INPUTS, GST_TW_PARAM_READY),
        [PROP_FRAMING] =
            g_param_spec_enum("framing", "Framing", "How sync marks the words",
                              GST_TYPE_TW_AUDIO_FRAMING, TW_AUDIO_FRAMING_I2S, GST_TW_PARAM_READY),
        [PROP_SAMPLE_FORMAT] = g_param_spec_enum(
            "sample-format", "Sample format", "The chip's samples; unsigned is straight binary",
            GST_TYPE_TW_SAMPLE_FORMAT, TW_SAMPLE_FORMAT_S16, GST_TW_PARAM_READY),
        [PROP_STREAM] = g_param_spec_enum("stream", "Stream", "Which line the port captured",
                                          stream_get_type(), STREAM_RECORD, GST_TW_PARAM_READY),
        [PROP_SLOT_MAP] = g_param_spec_string(
            "slot-map", "Slot map", "For each channel, its place in wire order, such as 2,3,0,1",
            NULL, GST_TW_PARAM_READY),
        [PROP_INTERLEAVED] = g_param_spec_boolean("interleaved", "Interleaved",
                                                  "Also give all inputs together, on pad record",
                                                  FALSE, GST_TW_PARAM_READY),
    };

    g_object_class_install_properties(klass, G_N_ELEMENTS(specs), specs);
}

static void gst_tw_audio_demux_class_init(GstTwAudioDemuxClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    object_class->finalize = finalize;
    install_properties(object_class);
    element_class->change_state = change_state;
    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_add_static_pad_template(element_class, &record_template);
    gst_element_class_add_static_pad_template(element_class, &all_template);
    for (guint i = 0; i < MIX_CHANNELS; i++)
        gst_element_class_add_static_pad_template(element_class, &mix_templates[i]);
    gst_element_class_set_static_metadata(
        element_class, "TW2815 audio demuxer", "Codec/Demuxer/Audio",
        "Splits a TDM capture of a TW2815's record or mix line", "The techwell project");
}

static void gst_tw_audio_demux_init(GstTwAudioDemux *self)
{
    self->inputs = DEFAULT_INPUTS;
    tw_audio_layout_init(&self->layout);
    self->pads = g_ptr_array_new();
    self->combiner = gst_flow_combiner_new();
    self->adapter = gst_adapter_new();
    self->discont = TRUE;

    self->sinkpad = gst_pad_new_from_static_template(&sink_template, "sink");
    gst_pad_set_chain_function(self->sinkpad, chain);
    gst_pad_set_event_function(self->sinkpad, sink_event);
    gst_element_add_pad(GST_ELEMENT(self), self->sinkpad);
}
