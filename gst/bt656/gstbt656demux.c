/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* bt656demux: BT.656 bytes in, one pad of frames per camera out.
 *
 *   gst-launch-1.0 filesrc location=dump.bin ! bt656demux name=d \
 *       d.video_0 ! queue ! filesink location=0.uyvy  d.video_1 ! queue ! filesink location=1.uyvy
 */
#include "gstbt656demux.h"

G_DEFINE_TYPE(GstBt656Demux, gst_bt656_demux, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DECLARE(bt656demux);
GST_ELEMENT_REGISTER_DEFINE(bt656demux, "bt656demux", GST_RANK_PRIMARY, GST_TYPE_BT656_DEMUX)

enum {
    PROP_LANES = 1,
    PROP_RASTER,
    PROP_IDS,
    PROP_WIDTH,
    PROP_HEIGHT,
    PROP_FIELD_ORDER,
    PROP_GIVE_UP_BYTES,
    PROP_PACKING,
    PROP_REVERSE_BITS,
    PROP_VBI,
    PROP_VBI_WHOLE_FRAME,
    PROP_VBI_BYTES,
    PROP_VBI_SWAPPED,
    PROP_ALLOW_NOT_LINKED,
    PROP_STATS,
    N_PROPERTIES,
};

enum {
    IDS_AUTO = -1
};

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_BT656_CAPS));

static GstStaticPadTemplate video_template = GST_STATIC_PAD_TEMPLATE(
    "video_%u", GST_PAD_SRC, GST_PAD_SOMETIMES,
    GST_STATIC_CAPS(GST_VIDEO_CAPS_MAKE(GST_BT656_FORMATS) "; " GST_VIDEO_CAPS_MAKE_WITH_FEATURES(
        GST_CAPS_FEATURE_FORMAT_INTERLACED, GST_BT656_FORMATS) ", interlace-mode=alternate"));

static GstStaticPadTemplate vbi_template = GST_STATIC_PAD_TEMPLATE(
    "vbi", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS(GST_VIDEO_CAPS_MAKE("GRAY8")));

static const GEnumValue rasters[] = {
    {0, "Measure it", "auto"},
    {525, "525 lines, 59.94 fields a second", "525"},
    {625, "625 lines, 50 fields a second", "625"},
    {0},
};

static const GEnumValue ids[] = {{IDS_AUTO, "Find out", "auto"}, GST_BT656_IDS_VALUES, {0}};

static const GEnumValue field_orders[] = {
    {TW_FIELD_ORDER_AUTO, "Measure it", "auto"},
    {TW_FIELD_ORDER_TOP_FIRST, "The F=0 field is the top one", "top-field-first"},
    {TW_FIELD_ORDER_BOTTOM_FIRST, "The F=0 field is the bottom one", "bottom-field-first"},
    {0},
};

static const GEnumValue packings[] = {
    {TW_PACKING_BYTES, "Bytes in order", "bytes"},
    {TW_PACKING_SWAPPED_16, "Each two bytes in reverse order", "swapped-16"},
    {TW_PACKING_SWAPPED_32, "Each four bytes in reverse order", "swapped-32"},
    {TW_PACKING_DOUBLED, "Every byte twice", "doubled"},
    {TW_PACKING_LOW_BYTE, "Bits 7:0 of little-endian 16-bit words", "low-byte"},
    {TW_PACKING_HIGH_BYTE, "Bits 15:8 of little-endian 16-bit words", "high-byte"},
    {TW_PACKING_10_BIT, "Bits 9:2 of little-endian 16-bit words", "10-bit"},
    {TW_PACKING_12_BIT, "Bits 11:4 of little-endian 16-bit words", "12-bit"},
    {0},
};

static void add_counters(GstStructure *stats, const TwChannelCounters *counters)
{
    const struct {
        const char *name;
        guint64 value;
    } fields[] = {
        {"frames", counters->frames},
        {"corrupted-frames", counters->corrupted_frames},
        {"no-video-frames", counters->no_video_frames},
        {"skipped-frames", counters->skipped_frames},
        {"dropped-frames", counters->dropped_frames},
        {"lines", counters->lines},
        {"concealed-lines", counters->concealed_lines},
        {"corrected-codes", counters->corrected_codes},
        {"damaged-codes", counters->damaged_codes},
        {"sync-losses", counters->sync_losses},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(fields); i++)
        gst_structure_set(stats, fields[i].name, G_TYPE_UINT64, fields[i].value, NULL);
}

static GstStructure *new_stats(const GstBt656Shared *shared)
{
    const TwDecoderCounters *counters = &shared->counters;
    GstStructure *stats = gst_structure_new(
        "bt656-stats", "lanes", G_TYPE_UINT, shared->stream.lanes, "first-code", G_TYPE_UINT64,
        shared->stream.first_code, "bytes", G_TYPE_UINT64, counters->bytes, "gaps", G_TYPE_UINT64,
        counters->gaps, "slips", G_TYPE_UINT64, counters->slips, "doubts", G_TYPE_UINT64,
        counters->doubts, NULL);

    add_counters(stats, &counters->total);
    for (guint channel = 0; channel < TW_MAX_CHANNEL_IDS; channel++) {
        if (counters->channel[channel].lines == 0)
            continue;

        g_autofree char *name = g_strdup_printf("video_%u", channel);
        g_autoptr(GstStructure) camera = gst_structure_new_empty("bt656-channel-stats");

        add_counters(camera, &counters->channel[channel]);
        gst_structure_set(stats, name, GST_TYPE_STRUCTURE, camera, NULL);
    }
    return stats;
}

/* Returns where an unsigned, boolean or enum property is kept, all of which are int-sized. */
static gpointer field_of(GstBt656Settings *settings, guint id)
{
    const gpointer fields[N_PROPERTIES] = {
        [PROP_LANES] = &settings->decoder.lanes,
        [PROP_RASTER] = &settings->decoder.lines,
        [PROP_WIDTH] = &settings->decoder.width,
        [PROP_HEIGHT] = &settings->decoder.height,
        [PROP_FIELD_ORDER] = &settings->decoder.field_order,
        [PROP_PACKING] = &settings->wiring.packing,
        [PROP_REVERSE_BITS] = &settings->wiring.reverse_bits,
        [PROP_VBI] = &settings->vbi,
        [PROP_VBI_WHOLE_FRAME] = &settings->vbi_whole_frame,
        [PROP_VBI_BYTES] = &settings->decoder.vbi_bytes,
        [PROP_VBI_SWAPPED] = &settings->decoder.vbi_swapped,
    };

    return fields[id];
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    GstBt656Demux *self = GST_BT656_DEMUX(object);
    TwDecoderSettings *decoder = &self->settings.decoder;
    guint *field = field_of(&self->settings, id);

    GST_OBJECT_LOCK(self);
    if (id == PROP_IDS) {
        decoder->force_ids = g_value_get_enum(value) != IDS_AUTO;
        decoder->ids = decoder->force_ids ? g_value_get_enum(value) : TW_CHANNEL_IDS_NONE;
    } else if (id == PROP_GIVE_UP_BYTES) {
        decoder->give_up_bytes = g_value_get_uint64(value);
    } else if (id == PROP_ALLOW_NOT_LINKED) {
        g_atomic_int_set(&self->allow_not_linked, g_value_get_boolean(value));
    } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
        *field = g_value_get_boolean(value);
    } else if (G_VALUE_HOLDS_ENUM(value)) {
        *field = g_value_get_enum(value);
    } else {
        *field = g_value_get_uint(value);
    }
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    GstBt656Demux *self = GST_BT656_DEMUX(object);
    const TwDecoderSettings *decoder = &self->settings.decoder;
    const guint *field = field_of(&self->settings, id);

    GST_OBJECT_LOCK(self);
    if (id == PROP_IDS)
        g_value_set_enum(value, decoder->force_ids ? (gint)decoder->ids : IDS_AUTO);
    else if (id == PROP_GIVE_UP_BYTES)
        g_value_set_uint64(value, decoder->give_up_bytes);
    else if (id == PROP_ALLOW_NOT_LINKED)
        g_value_set_boolean(value, g_atomic_int_get(&self->allow_not_linked));
    else if (id == PROP_STATS)
        g_value_take_boxed(value, new_stats(&self->shared));
    else if (G_VALUE_HOLDS_BOOLEAN(value))
        g_value_set_boolean(value, *field);
    else if (G_VALUE_HOLDS_ENUM(value))
        g_value_set_enum(value, *field);
    else
        g_value_set_uint(value, *field);
    GST_OBJECT_UNLOCK(self);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
{
    GstBt656Demux *self = GST_BT656_DEMUX(element);
    const gboolean starting = transition == GST_STATE_CHANGE_READY_TO_PAUSED;
    g_autoptr(GError) error = NULL;

    if (starting && !gst_bt656_decode_start(self, &error)) {
        GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
        return GST_STATE_CHANGE_FAILURE;
    }

    const GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_bt656_demux_parent_class)->change_state(element, transition);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
        (starting && result == GST_STATE_CHANGE_FAILURE)) {
        GST_PAD_STREAM_LOCK(self->sinkpad);
        gst_bt656_decode_stop(self);
        GST_PAD_STREAM_UNLOCK(self->sinkpad);
    }
    return result;
}

static gboolean send_event(GstElement *element, GstEvent *event)
{
    GstBt656Demux *self = GST_BT656_DEMUX(element);

    if (GST_EVENT_TYPE(event) == GST_EVENT_EOS)
        return gst_bt656_input_request_eos(self, event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK)
        return gst_bt656_input_seek(self, event);
    return GST_ELEMENT_CLASS(gst_bt656_demux_parent_class)->send_event(element, event);
}

static void gst_bt656_demux_init(GstBt656Demux *self)
{
    tw_decoder_settings_init(&self->settings.decoder);
    self->sinkpad = gst_pad_new_from_static_template(&sink_template, "sink");
    gst_bt656_input_init_sink_pad(self->sinkpad);
    gst_element_add_pad(GST_ELEMENT(self), self->sinkpad);
}

static void install_properties(GObjectClass *object_class)
{
    const GParamFlags any_time = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
    const GParamFlags stopped = any_time | GST_PARAM_MUTABLE_READY;
    GParamSpec *specs[N_PROPERTIES] = {
        [PROP_LANES] =
            g_param_spec_uint("lanes", "Lanes", "Cameras in the stream: 1, 2 or 4 (0 = find out)",
                              0, TW_MAX_LANES, 0, stopped),
        [PROP_RASTER] =
            g_param_spec_enum("raster", "Raster", "Lines in a frame",
                              g_enum_register_static("GstBt656Raster", rasters), 0, stopped),
        [PROP_IDS] =
            g_param_spec_enum("ids", "Channel IDs", "Where each lane carries its channel number",
                              g_enum_register_static("GstBt656DemuxIds", ids), IDS_AUTO, stopped),
        [PROP_WIDTH] = g_param_spec_uint("width", "Width",
                                         "Cut or pad the pictures to this width (0 = measure)", 0,
                                         TW_MAX_WIDTH, 0, stopped),
        [PROP_HEIGHT] = g_param_spec_uint("height", "Height",
                                          "Cut or pad the pictures to this height (0 = measure)", 0,
                                          TW_MAX_HEIGHT, 0, stopped),
        [PROP_FIELD_ORDER] =
            g_param_spec_enum("field-order", "Field order", "How the two fields are woven",
                              g_enum_register_static("GstBt656FieldOrder", field_orders),
                              TW_FIELD_ORDER_AUTO, stopped),
        [PROP_GIVE_UP_BYTES] = g_param_spec_uint64(
            "give-up-bytes", "Give-up bytes",
            "Fail if the stream starts with this many bytes without timing codes (0 = never)", 0,
            G_MAXUINT64, TW_DEFAULT_GIVE_UP_BYTES, stopped),
        [PROP_PACKING] = g_param_spec_enum(
            "packing", "Packing", "How the capture stores the bytes of the wire",
            g_enum_register_static("GstBt656Packing", packings), TW_PACKING_BYTES, stopped),
        [PROP_REVERSE_BITS] = g_param_spec_boolean(
            "reverse-bits", "Reverse bits", "The data pins are in reverse order", FALSE, stopped),
        [PROP_VBI] = g_param_spec_boolean("vbi", "VBI", "Give the raw VBI lines on the vbi pad",
                                          FALSE, stopped),
        [PROP_VBI_WHOLE_FRAME] = g_param_spec_boolean(
            "vbi-whole-frame", "Whole-frame VBI",
            "The input is raw samples with no timing codes; give them all on the vbi pad", FALSE,
            stopped),
        [PROP_VBI_BYTES] = g_param_spec_uint("vbi-bytes", "VBI bytes",
                                             "Samples in a raw line (0 = as in a picture line)", 0,
                                             2 * TW_MAX_WIDTH, 0, stopped),
        [PROP_VBI_SWAPPED] =
            g_param_spec_boolean("vbi-swapped", "VBI swapped",
                                 "Raw samples arrive in the order 2, 1, 4, 3", FALSE, stopped),
        [PROP_ALLOW_NOT_LINKED] = g_param_spec_boolean(
            "allow-not-linked", "Allow not linked", "Go on when no pad is linked", FALSE, any_time),
        [PROP_STATS] = g_param_spec_boxed(
            "stats", "Statistics", "Frames and damage so far, in total and per camera",
            GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
    };

    for (guint id = 1; id < N_PROPERTIES; id++)
        g_object_class_install_property(object_class, id, specs[id]);
}

static void gst_bt656_demux_class_init(GstBt656DemuxClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    install_properties(object_class);

    gst_element_class_set_static_metadata(
        element_class, "BT.656 demuxer", "Codec/Demuxer/Video",
        "Splits an ITU-R BT.656 byte stream into the frames of its cameras", GST_BT656_AUTHOR);
    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_add_static_pad_template(element_class, &video_template);
    gst_element_class_add_static_pad_template(element_class, &vbi_template);
    element_class->change_state = change_state;
    element_class->send_event = send_event;
}
