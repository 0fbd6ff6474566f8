/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* bt656enc: UYVY frames in, one lane of BT.656 bytes out.
 *
 *   gst-launch-1.0 videotestsrc num-buffers=50 ! bt656enc ! filesink location=bars.bt656
 */
#include <gst/base/gstbasetransform.h>
#include <gst/video/video.h>

#include "gstbt656.h"

#define GST_TYPE_BT656_ENC (gst_bt656_enc_get_type())
G_DECLARE_FINAL_TYPE(GstBt656Enc, gst_bt656_enc, GST, BT656_ENC, GstBaseTransform)

struct _GstBt656Enc {
    GstBaseTransform parent;

    /* Properties, under the object lock. */
    TwChannelIds ids;
    guint channel;

    GstVideoInfo info;
    TwLaneFormat format;
};

G_DEFINE_TYPE(GstBt656Enc, gst_bt656_enc, GST_TYPE_BASE_TRANSFORM)
GST_ELEMENT_REGISTER_DECLARE(bt656enc);
GST_ELEMENT_REGISTER_DEFINE(bt656enc, "bt656enc", GST_RANK_NONE, GST_TYPE_BT656_ENC)

enum {
    PROP_IDS = 1,
    PROP_CHANNEL,
};

enum {
    NTSC_HEIGHT = 480,
    NTSC_MAX_HEIGHT = 486,
};

/* The full sizes come first, so that a source with a free choice takes one of them. */
static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS,
    GST_STATIC_CAPS("video/x-raw, format=UYVY, width=720, height=480, framerate=30000/1001; "
                    "video/x-raw, format=UYVY, width=720, height=576, framerate=25/1; "
                    "video/x-raw, format=UYVY, width=[2, 720, 2], height=[2, 576, 2], "
                    "framerate=" GST_VIDEO_FPS_RANGE));

static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS(GST_BT656_CAPS));

static GstCaps *transform_caps(GstBaseTransform *base, GstPadDirection direction, GstCaps *caps,
                               GstCaps *filter)
{
    GstPad *other = direction == GST_PAD_SINK ? base->srcpad : base->sinkpad;
    g_autoptr(GstCaps) all = gst_pad_get_pad_template_caps(other);

    if (gst_caps_is_empty(caps))
        return gst_caps_new_empty();
    if (filter)
        return gst_caps_intersect_full(filter, all, GST_CAPS_INTERSECT_FIRST);
    return g_steal_pointer(&all);
}

/* The height decides where it can, as files of raw frames often carry a made-up frame rate. */
static gboolean is_50hz(const GstVideoInfo *info)
{
    if (info->height >= NTSC_HEIGHT)
        return info->height > NTSC_MAX_HEIGHT;
    return info->fps_n > 0 && info->fps_d == 1 && info->fps_n % 25 == 0;
}

static gboolean set_caps(GstBaseTransform *base, GstCaps *in, GstCaps *out)
{
    GstBt656Enc *self = GST_BT656_ENC(base);
    TwLaneFormat *format = &self->format;
    g_autoptr(GError) error = NULL;

    if (!gst_video_info_from_caps(&self->info, in))
        return FALSE;

    tw_lane_format_init(format, is_50hz(&self->info));
    const guint rows = self->info.height / 2;
    format->zero_blanking = (guint)self->info.width < format->width || rows < format->active_lines;
    format->active_lines = MAX(format->active_lines, rows);
    format->width = self->info.width;
    format->height[0] = format->height[1] = rows;

    if (!tw_lane_format_check(format, &error)) {
        GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", error->message), (NULL));
        return FALSE;
    }
    return TRUE;
}

static gboolean transform_size(GstBaseTransform *base, GstPadDirection direction, GstCaps *caps,
                               gsize size, GstCaps *other_caps, gsize *other_size)
{
    const GstBt656Enc *self = GST_BT656_ENC(base);

    *other_size =
        direction == GST_PAD_SINK ? self->format.lines * self->format.line_bytes : self->info.size;
    return TRUE;
}

static gboolean propose_allocation(GstBaseTransform *base, GstQuery *decided, GstQuery *query)
{
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
    return TRUE;
}

/* The caps decide. Where they leave the order open, the buffer's flags do. */
static gboolean is_bottom_first(const GstVideoFrame *frame)
{
    return GST_VIDEO_INFO_FIELD_ORDER(&frame->info) == GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST ||
           (GST_VIDEO_FRAME_IS_INTERLACED(frame) && !GST_VIDEO_FRAME_IS_TFF(frame));
}

static GstFlowReturn transform(GstBaseTransform *base, GstBuffer *in, GstBuffer *out)
{
    GstBt656Enc *self = GST_BT656_ENC(base);
    TwLaneFormat format = self->format;
    GstVideoFrame frame;
    GstMapInfo wire;

    GST_OBJECT_LOCK(self);
    format.ids = self->ids;
    format.channel = self->channel;
    GST_OBJECT_UNLOCK(self);

    if (gst_buffer_get_size(in) < self->info.size ||
        !gst_video_frame_map(&frame, &self->info, in, GST_MAP_READ)) {
        GST_ELEMENT_ERROR(self, STREAM, FORMAT,
                          ("A buffer of %" G_GSIZE_FORMAT " bytes is not a %dx%d UYVY frame. Put "
                           "rawvideoparse after a source of raw bytes.",
                           gst_buffer_get_size(in), self->info.width, self->info.height),
                          (NULL));
        return GST_FLOW_ERROR;
    }
    if (!gst_buffer_map(out, &wire, GST_MAP_WRITE)) {
        gst_video_frame_unmap(&frame);
        GST_ELEMENT_ERROR(self, RESOURCE, WRITE, ("Cannot write to an output buffer."), (NULL));
        return GST_FLOW_ERROR;
    }
    if (is_bottom_first(&frame))
        format.first_active[0]++;
    tw_encode_frame(&format, GST_VIDEO_FRAME_PLANE_DATA(&frame, 0),
                    GST_VIDEO_FRAME_PLANE_STRIDE(&frame, 0), wire.data);
    gst_buffer_unmap(out, &wire);
    gst_video_frame_unmap(&frame);

    /* On a byte stream, offsets count bytes and not frames. */
    GST_BUFFER_OFFSET(out) = GST_BUFFER_OFFSET_END(out) = GST_BUFFER_OFFSET_NONE;
    GST_BUFFER_FLAG_UNSET(out, GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
    return GST_FLOW_OK;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    GstBt656Enc *self = GST_BT656_ENC(object);

    GST_OBJECT_LOCK(self);
    if (id == PROP_IDS)
        self->ids = g_value_get_enum(value);
    else if (id == PROP_CHANNEL)
        self->channel = g_value_get_uint(value);
    GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    GstBt656Enc *self = GST_BT656_ENC(object);

    GST_OBJECT_LOCK(self);
    if (id == PROP_IDS)
        g_value_set_enum(value, self->ids);
    else if (id == PROP_CHANNEL)
        g_value_set_uint(value, self->channel);
    GST_OBJECT_UNLOCK(self);
}

static void gst_bt656_enc_init(GstBt656Enc *self)
{
}

static void gst_bt656_enc_class_init(GstBt656EncClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);
    GstBaseTransformClass *transform_class = GST_BASE_TRANSFORM_CLASS(klass);
    const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
    static const GEnumValue ids[] = {GST_BT656_IDS_VALUES, {0}};

    object_class->set_property = set_property;
    object_class->get_property = get_property;
    g_object_class_install_property(object_class, PROP_IDS,
                                    g_param_spec_enum("ids", "Channel IDs",
                                                      "Where the stream carries its channel number",
                                                      g_enum_register_static("GstBt656EncIds", ids),
                                                      TW_CHANNEL_IDS_NONE, flags));
    g_object_class_install_property(object_class, PROP_CHANNEL,
                                    g_param_spec_uint("channel", "Channel",
                                                      "The number that the channel IDs carry", 0, 3,
                                                      0, flags));

    gst_element_class_set_static_metadata(element_class, "BT.656 encoder", "Codec/Encoder/Video",
                                          "Puts video frames into an ITU-R BT.656 byte stream",
                                          GST_BT656_AUTHOR);
    gst_element_class_add_static_pad_template(element_class, &sink_template);
    gst_element_class_add_static_pad_template(element_class, &src_template);

    transform_class->transform_caps = transform_caps;
    transform_class->set_caps = set_caps;
    transform_class->transform_size = transform_size;
    transform_class->propose_allocation = propose_allocation;
    transform_class->transform = transform;
}
