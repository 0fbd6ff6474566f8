/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Frames, a live control and events: steers camera 0's brightness towards mid-gray.
 *
 *   auto-brightness bus=sim sim-video=gray:100
 */
#include "app.h"

#include <gst/video/video.h>
#include <stdio.h>

#define TARGET_LUMA 128
/* A change takes some frames to arrive, and steering sooner would overshoot. */
#define FRAMES_A_STEP 10

typedef struct {
    GstPad *pad;
    guint frames;
} Camera;

static gint measure_luma(const GstVideoFrame *frame)
{
    const gint width = GST_VIDEO_FRAME_WIDTH(frame);
    const gint height = GST_VIDEO_FRAME_HEIGHT(frame);
    gint64 sum = 0;

    for (gint y = 0; y < height; y++) {
        const guint8 *row =
            GST_VIDEO_FRAME_COMP_DATA(frame, 0) + y * GST_VIDEO_FRAME_COMP_STRIDE(frame, 0);

        for (gint x = 0; x < width; x++)
            sum += row[x * GST_VIDEO_FRAME_COMP_PSTRIDE(frame, 0)];
    }
    return (gint)(sum / (width * height));
}

static GstFlowReturn on_frame(GstAppSink *sink, gpointer data)
{
    Camera *camera = data;
    g_autoptr(GstSample) sample = gst_app_sink_pull_sample(sink);
    GstVideoFrame frame;
    GstVideoInfo info;
    gint brightness;

    if (!sample || camera->frames++ % FRAMES_A_STEP != 0)
        return GST_FLOW_OK;
    if (!gst_video_info_from_caps(&info, gst_sample_get_caps(sample)) ||
        !gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ))
        return GST_FLOW_ERROR;
    const gint luma = measure_luma(&frame);
    gst_video_frame_unmap(&frame);

    /* A camera's controls are properties of its pad, and go straight to the chip. */
    g_object_get(camera->pad, "brightness", &brightness, NULL);
    printf("%dx%d, luma %d at brightness %d\n", info.width, info.height, luma, brightness);
    brightness += TARGET_LUMA - luma;
    g_object_set(camera->pad, "brightness", CLAMP(brightness, 0, 255), NULL);
    return GST_FLOW_OK;
}

static void on_event(const char *name, guint channel, gboolean active, gpointer data)
{
    printf("%s %s on channel %u\n", name, active ? "present" : "absent", channel);
}

int main(int argc, char **argv)
{
    GstElement *source;
    g_autoptr(GstElement) pipeline = app_start(argv, NULL, "tw2815src", &source);
    Camera camera = {0};

    app_tap(source, "video_0", "video/x-raw,format={UYVY,YUY2,I420,NV12}", on_frame, &camera);
    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "video_0");
    camera.pad = pad;
    return app_run(pipeline, on_event, NULL);
}
