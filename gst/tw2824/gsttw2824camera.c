/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One camera's pad on a TW2824: its part of a path's frames, its caps and its motion. */
#include "gsttw2824camera.h"

#include "../bt656/gstbt656caps.h"

#include <string.h>

#define MOTION_COLUMNS 16
#define MOTION_CELL_WIDTH 44

struct GstTw2824Camera {
    GstPad *pad;
    GstTw2824Shape shape;
    GstVideoInfo input; /* of the part */
    GstVideoInfo output;
    GstVideoConverter *converter;
    GstBufferPool *pool;
    GstClockTime last_time;
};

static guint lines_of(gboolean is_50hz)
{
    return is_50hz ? 625 : 525;
}

GstClockTime gst_tw2824_field_duration(gboolean is_50hz)
{
    return gst_bt656_frame_duration(lines_of(is_50hz)) / 2;
}

GstCaps *gst_tw2824_shape_to_caps(const GstTw2824Shape *shape)
{
    const guint rows = GST_TW2824_HEIGHT(shape->is_50hz);
    const guint width = GST_TW2824_WIDTH / MAX(shape->side, 1);
    const guint height = rows / (shape->side ? shape->side : 2);
    const TwFieldOrder order =
        shape->bottom_first ? TW_FIELD_ORDER_BOTTOM_FIRST : TW_FIELD_ORDER_TOP_FIRST;
    TwLaneFormat raster;
    gint rate_n;
    gint rate_d;

    tw_lane_format_init(&raster, shape->is_50hz);
    GstCaps *caps = gst_bt656_caps_for_frame(&(TwFrameInfo){
        .width = width,
        .height = height,
        .lines = raster.lines,
        .field_order = shape->side ? order : TW_FIELD_ORDER_PROGRESSIVE,
        .line_bytes = raster.line_bytes,
        .active_bytes = raster.active_bytes,
        .active_lines = raster.active_lines,
        .picture_width = width,
        .picture_height = height,
    });

    for (guint i = gst_caps_get_size(caps); i-- > 0;) {
        if (gst_caps_features_contains(gst_caps_get_features(caps, i),
                                       GST_CAPS_FEATURE_FORMAT_INTERLACED))
            gst_caps_remove_structure(caps, i);
    }
    gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &rate_n, &rate_d);
    gst_util_fraction_multiply(rate_n, rate_d, 2, (gint)shape->interval, &rate_n, &rate_d);
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, rate_n, rate_d, NULL);
    return caps;
}

GstTw2824Camera *gst_tw2824_camera_new(GstPad *pad)
{
    GstTw2824Camera *camera = g_new0(GstTw2824Camera, 1);

    camera->pad = pad;
    camera->last_time = GST_CLOCK_TIME_NONE;
    gst_pad_push_event(pad, gst_event_new_stream_start(GST_PAD_NAME(pad)));
    return camera;
}

static void forget_format(GstTw2824Camera *camera)
{
    if (camera->pool)
        gst_buffer_pool_set_active(camera->pool, FALSE);
    gst_clear_object(&camera->pool);
    g_clear_pointer(&camera->converter, gst_video_converter_free);
}

void gst_tw2824_camera_free(GstTw2824Camera *camera)
{
    forget_format(camera);
    g_free(camera);
}

/* If downstream takes no form it gets the first, and the outlet reports the refusal. */
static GstCaps *choose_caps(GstPad *pad, const GstTw2824Shape *shape)
{
    g_autoptr(GstCaps) offer = gst_tw2824_shape_to_caps(shape);
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(pad, offer);

    for (guint i = 0; i < gst_caps_get_size(offer); i++) {
        g_autoptr(GstCaps) form = gst_caps_copy_nth(offer, i);

        if (gst_caps_can_intersect(form, wanted))
            return g_steal_pointer(&form);
    }
    return gst_caps_copy_nth(offer, 0);
}

static void negotiate(GstTw2824Camera *camera, const GstTw2824Shape *shape, GstVideoFormat format)
{
    g_autoptr(GstCaps) caps = choose_caps(camera->pad, shape);
    GstSegment segment;

    forget_format(camera);
    camera->shape = *shape;
    gst_video_info_from_caps(&camera->output, caps);
    gst_video_info_set_interlaced_format(&camera->input, format, camera->output.interlace_mode,
                                         camera->output.width, camera->output.height);
    camera->input.colorimetry = camera->output.colorimetry;
    camera->input.chroma_site = camera->output.chroma_site;
    camera->input.fps_n = camera->output.fps_n;
    camera->input.fps_d = camera->output.fps_d;
    camera->converter = gst_video_converter_new(&camera->input, &camera->output, NULL);

    camera->pool = gst_video_buffer_pool_new();
    GstStructure *config = gst_buffer_pool_get_config(camera->pool);
    gst_buffer_pool_config_set_params(config, caps, camera->output.size, 0, 0);
    gst_buffer_pool_set_config(camera->pool, config);
    gst_buffer_pool_set_active(camera->pool, TRUE);

    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_push_event(camera->pad, gst_event_new_caps(caps));
    gst_pad_push_event(camera->pad, gst_event_new_segment(&segment));
}

/* The part as a frame of its own, in the memory of the whole. A cell starts on a row that is a
 * multiple of four, and in 4:2:0 the chroma rows alternate between the fields too. */
static GstVideoFrame view_part(const GstTw2824Camera *camera, const GstVideoFrame *frame,
                               guint part)
{
    const GstVideoFormatInfo *format = frame->info.finfo;
    const guint side = camera->shape.side;
    const gint x = side ? (gint)(part % side) * camera->input.width : 0;
    const gint y = side ? (gint)(part / side) * camera->input.height : 0;
    const gint row = side ? 0 : (gint)part ^ camera->shape.bottom_first;
    GstVideoFrame view = *frame;

    view.info = camera->input;
    if (!side)
        view.flags = GST_VIDEO_FRAME_FLAG_NONE;
    /* In the formats taken, plane N starts with component N or with one of its size. */
    for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(frame); plane++) {
        const gint stride = GST_VIDEO_FRAME_PLANE_STRIDE(frame, plane);

        view.data[plane] = (guint8 *)frame->data[plane] +
                           (GST_VIDEO_FORMAT_INFO_SCALE_HEIGHT(format, plane, y) + row) * stride +
                           GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(format, plane, x) *
                               GST_VIDEO_FORMAT_INFO_PSTRIDE(format, plane);
        view.info.stride[plane] = side ? stride : 2 * stride;
    }
    return view;
}

static void add_motion(GstBuffer *buffer, const GstVideoInfo *info, const GstTw2824Motion *motion)
{
    const gint height = info->height / TW_MOTION_ROWS;

    for (gint row = 0; row < TW_MOTION_ROWS; row++) {
        for (gint column = 0; motion->cells[row] >> column; column++) {
            const gint start = motion->shift + column * MOTION_CELL_WIDTH;
            const gint left = start * info->width / GST_TW2824_WIDTH;
            const gint right = (start + MOTION_CELL_WIDTH) * info->width / GST_TW2824_WIDTH;

            if (!(motion->cells[row] >> column & 1))
                continue;
            gst_buffer_add_video_region_of_interest_meta(
                buffer, "motion", motion->is_mirrored ? info->width - right : left,
                row * info->height / TW_MOTION_ROWS, right - left, height)
                ->id = row * MOTION_COLUMNS + column;
        }
    }
}

static void stamp(GstTw2824Camera *camera, GstBuffer *buffer, const GstVideoFrame *frame,
                  GstClockTime time)
{
    const GstTw2824Shape *shape = &camera->shape;
    const GstClockTime duration = shape->interval * gst_tw2824_field_duration(shape->is_50hz);

    GST_BUFFER_PTS(buffer) = time;
    GST_BUFFER_DURATION(buffer) = duration;
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAGS(frame->buffer) & GST_BUFFER_FLAG_CORRUPTED);
    if (!GST_CLOCK_TIME_IS_VALID(camera->last_time) || time > camera->last_time + duration * 3 / 2)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    if (shape->side)
        GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED |
                                        (shape->bottom_first ? 0 : GST_VIDEO_BUFFER_FLAG_TFF));
    camera->last_time = time;
}

/* A turn that lasts several fields gives one picture. */
static gboolean has_had_turn(const GstTw2824Camera *camera, const GstTw2824Shape *shape,
                             GstClockTime time)
{
    const GstClockTime field = gst_tw2824_field_duration(shape->is_50hz);

    return !shape->side && GST_CLOCK_TIME_IS_VALID(camera->last_time) &&
           time < camera->last_time + shape->turn * field - field / 2;
}

void gst_tw2824_camera_push(GstTw2824Camera *camera, const GstTw2824Shape *shape,
                            const GstVideoFrame *frame, guint part, GstClockTime time,
                            const GstTw2824Motion *motion)
{
    g_autoptr(GstBuffer) buffer = NULL;
    GstVideoFrame output;

    if (!gst_pad_is_linked(camera->pad) || has_had_turn(camera, shape, time))
        return;
    if (gst_pad_check_reconfigure(camera->pad) || !camera->converter ||
        memcmp(shape, &camera->shape, sizeof *shape) != 0 ||
        frame->info.finfo != camera->input.finfo)
        negotiate(camera, shape, GST_VIDEO_FRAME_FORMAT(frame));
    if (gst_buffer_pool_acquire_buffer(camera->pool, &buffer, NULL) != GST_FLOW_OK)
        return;
    stamp(camera, buffer, frame, time);
    add_motion(buffer, &camera->output, motion);
    if (!gst_video_frame_map(&output, &camera->output, buffer, GST_MAP_WRITE))
        return;

    const GstVideoFrame view = view_part(camera, frame, part);
    gst_video_converter_frame(camera->converter, &view, &output);
    gst_video_frame_unmap(&output);
    /* An outlet deals with its own consumer's failures, and must not stop the other cameras. */
    gst_pad_push(camera->pad, g_steal_pointer(&buffer));
}
