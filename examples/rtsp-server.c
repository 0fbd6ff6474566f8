/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Serves each camera of a TW2815, with its microphone, at rtsp://127.0.0.1:8554/cameraN.
 *
 *   rtsp-server bus=sim ports=quad
 *
 * Cameras share ports, so one pipeline captures them all. Each URL's pipeline encodes, and exists
 * only while it has clients. There is no authentication: --address opens it to whoever can connect.
 */
#include "app.h"

#include <gst/rtsp-server/rtsp-server.h>
#include <stdio.h>

#define MAX_CAMERAS 16
#define FEED "is-live=true format=time max-bytes=0 max-time=500000000 leaky-type=downstream"
/* On a board, put its hardware encoder and rtph264pay in place of jpegenc and rtpjpegpay. */
#define MEDIA                                                                                      \
    "( appsrc name=video " FEED " ! videoconvert ! video/x-raw,format=I420 ! jpegenc ! "           \
    "rtpjpegpay name=pay0  appsrc name=audio " FEED " ! audioconvert ! audioresample ! "           \
    "audio/x-raw,rate=8000 ! alawenc ! rtppcmapay name=pay1 )"

/* The appsrc elements of a camera's media, while it has one. */
typedef struct {
    GWeakRef video;
    GWeakRef audio;
} Camera;

static GstFlowReturn forward(GstAppSink *sink, gpointer feed_ref)
{
    g_autoptr(GstSample) sample = gst_app_sink_pull_sample(sink);
    g_autoptr(GstElement) feed = g_weak_ref_get(feed_ref);
    GstState state = GST_STATE_NULL;

    if (feed)
        gst_element_get_state(feed, &state, NULL, 0);
    if (!sample || state != GST_STATE_PLAYING)
        return GST_FLOW_OK;

    /* The pipelines share a clock but began at different times. This keeps lips in step. */
    const GstClockTime began = gst_element_get_base_time(feed);
    const GstClockTime captured =
        gst_element_get_base_time(GST_ELEMENT(sink)) +
        gst_segment_to_running_time(gst_sample_get_segment(sample), GST_FORMAT_TIME,
                                    GST_BUFFER_PTS(gst_sample_get_buffer(sample)));
    if (captured >= began) {
        GstBuffer *buffer = gst_buffer_copy(gst_sample_get_buffer(sample));

        GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) = captured - began;
        gst_app_src_set_caps(GST_APP_SRC(feed), gst_sample_get_caps(sample));
        gst_app_src_push_buffer(GST_APP_SRC(feed), buffer);
    }
    return GST_FLOW_OK;
}

static void on_media(GstRTSPMediaFactory *factory, GstRTSPMedia *media, Camera *camera)
{
    g_autoptr(GstElement) bin = gst_rtsp_media_get_element(media);
    g_autoptr(GstElement) video = gst_bin_get_by_name(GST_BIN(bin), "video");
    g_autoptr(GstElement) audio = gst_bin_get_by_name(GST_BIN(bin), "audio");

    g_weak_ref_set(&camera->video, video);
    g_weak_ref_set(&camera->audio, audio);
}

static void add_camera(GstRTSPServer *server, GstElement *source, gint channel, Camera *camera)
{
    g_autoptr(GstRTSPMountPoints) mounts = gst_rtsp_server_get_mount_points(server);
    GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new();
    g_autofree char *video = g_strdup_printf("video_%d", channel);
    g_autofree char *audio = g_strdup_printf("record_%d", channel);
    g_autofree char *path = g_strdup_printf("/camera%d", channel);

    app_tap(source, video, "video/x-raw", forward, &camera->video);
    app_tap(source, audio, "audio/x-raw", forward, &camera->audio);
    gst_rtsp_media_factory_set_launch(factory, MEDIA);
    gst_rtsp_media_factory_set_shared(factory, TRUE);
    /* UDP would open more ports, on every interface. */
    gst_rtsp_media_factory_set_protocols(factory, GST_RTSP_LOWER_TRANS_TCP);
    g_signal_connect(factory, "media-configure", G_CALLBACK(on_media), camera);
    gst_rtsp_mount_points_add_factory(mounts, path, factory);
}

/* Frees what clients that vanished have left behind. */
static gboolean expire_sessions(gpointer server)
{
    g_autoptr(GstRTSPSessionPool) sessions = gst_rtsp_server_get_session_pool(server);

    gst_rtsp_session_pool_cleanup(sessions);
    return G_SOURCE_CONTINUE;
}

int main(int argc, char **argv)
{
    static Camera cameras[MAX_CAMERAS];
    g_autofree char *given_address = NULL;
    g_autofree char *port = NULL;
    gint n_cameras = 4;
    const GOptionEntry options[] = {
        {"address", 0, 0, G_OPTION_ARG_STRING, &given_address, "Listen here (127.0.0.1)", "IP"},
        {"port", 0, 0, G_OPTION_ARG_STRING, &port, "The TCP port, or 0 for any (8554)", "PORT"},
        {"cameras", 0, 0, G_OPTION_ARG_INT, &n_cameras, "How many to serve (4)", "N"},
        {NULL},
    };
    GstElement *source;
    g_autoptr(GstElement) pipeline = app_start(argv, options, "tw2815src", &source);
    g_autoptr(GstRTSPServer) server = gst_rtsp_server_new();
    g_autoptr(GstClock) clock = gst_system_clock_obtain();
    g_autoptr(GError) error = NULL;
    const char *address = given_address ? given_address : "127.0.0.1";

    if (n_cameras < 1 || n_cameras > MAX_CAMERAS)
        app_fail("--cameras is 1 to %d", MAX_CAMERAS);
    gst_pipeline_use_clock(GST_PIPELINE(pipeline), clock);
    for (gint i = 0; i < n_cameras; i++)
        add_camera(server, source, i, &cameras[i]);

    g_object_set(server, "address", address, "service", port ? port : "8554", NULL);
    g_autoptr(GSource) listener = gst_rtsp_server_create_source(server, NULL, &error);
    if (!listener)
        app_fail("Cannot listen on %s: %s", address, error->message);
    g_source_attach(listener, NULL);
    g_timeout_add_seconds(5, expire_sessions, server);
    for (gint i = 0; i < n_cameras; i++)
        printf("rtsp://%s:%d/camera%d\n", address, gst_rtsp_server_get_bound_port(server), i);
    return app_run(pipeline, NULL, NULL);
}
