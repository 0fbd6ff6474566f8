/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Writes a Motion JPEG clip for each camera on which a TW2804 sees motion.
 *
 *   motion-recorder --folder clips bus=sim sim-video=ball,bars,bars,ball
 */
#include "app.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_CAMERAS 16
/* The chip scales to this and drops a field, so the CPU only encodes. */
#define PICTURE "video/x-raw,width=352,height=240,interlace-mode=progressive"
#define CLIP                                                                                       \
    "appsrc name=frames format=time max-bytes=8000000 leaky-type=downstream ! jpegenc ! "          \
    "matroskamux offset-to-zero=true ! filesink name=file async=false sync=false"

/* Each clip is a pipeline of its own, so that ending one, or a full disk, disturbs no capture. */
typedef struct {
    GMutex lock; /* between the main thread and the streaming thread, over `frames` */
    GstElement *frames;
    GstElement *clip;
    char *path;
    guint timer;
} Camera;

static Camera cameras[MAX_CAMERAS];
static gint n_cameras = 4;
static gint hold_seconds = 2;
static char *folder;
static gboolean any_failed;

static GstFlowReturn on_frame(GstAppSink *sink, gpointer data)
{
    Camera *camera = data;
    g_autoptr(GstSample) sample = gst_app_sink_pull_sample(sink);

    g_mutex_lock(&camera->lock);
    if (sample && camera->frames)
        gst_app_src_push_sample(GST_APP_SRC(camera->frames), sample);
    g_mutex_unlock(&camera->lock);
    return GST_FLOW_OK;
}

static void start_clip(Camera *camera, guint channel)
{
    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    g_autofree char *time = g_date_time_format(now, "%Y%m%dT%H%M%S.%fZ");
    g_autoptr(GError) error = NULL;

    camera->clip = gst_parse_launch(CLIP, &error);
    if (error)
        app_fail("%s", error->message);
    camera->path = g_strdup_printf("%s/camera%u-%s.mkv", folder ? folder : ".", channel, time);
    gst_child_proxy_set(GST_CHILD_PROXY(camera->clip), "file::location", camera->path, NULL);
    gst_element_set_state(camera->clip, GST_STATE_PLAYING);
    printf("recording %s\n", camera->path);

    g_mutex_lock(&camera->lock);
    camera->frames = gst_bin_get_by_name(GST_BIN(camera->clip), "frames");
    g_mutex_unlock(&camera->lock);
}

static gboolean end_clip(gpointer data)
{
    Camera *camera = data;
    g_autoptr(GstBus) bus = gst_element_get_bus(camera->clip);
    g_autoptr(GError) error = NULL;

    g_mutex_lock(&camera->lock);
    gst_app_src_end_of_stream(GST_APP_SRC(camera->frames));
    gst_clear_object(&camera->frames);
    g_mutex_unlock(&camera->lock);

    /* The muxer writes its index at the end of the stream. */
    g_autoptr(GstMessage) end =
        gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR) {
        gst_message_parse_error(end, &error, NULL);
        fprintf(stderr, "%s is incomplete: %s\n", camera->path, error->message);
        any_failed = TRUE;
    } else {
        printf("finished %s\n", camera->path);
    }
    gst_element_set_state(camera->clip, GST_STATE_NULL);
    gst_clear_object(&camera->clip);
    g_clear_pointer(&camera->path, g_free);
    camera->timer = 0;
    return G_SOURCE_REMOVE;
}

static void on_event(const char *name, guint channel, gboolean active, gpointer data)
{
    if (!g_str_equal(name, "techwell-motion") || channel >= (guint)n_cameras)
        return;

    Camera *camera = &cameras[channel];
    g_clear_handle_id(&camera->timer, g_source_remove);
    if (active && !camera->clip)
        start_clip(camera, channel);
    else if (!active && camera->clip)
        camera->timer = g_timeout_add_seconds(hold_seconds, end_clip, camera);
}

int main(int argc, char **argv)
{
    const GOptionEntry options[] = {
        {"folder", 0, 0, G_OPTION_ARG_FILENAME, &folder, "Where clips go (.)", "FOLDER"},
        {"cameras", 0, 0, G_OPTION_ARG_INT, &n_cameras, "How many to watch (4)", "N"},
        {"hold", 0, 0, G_OPTION_ARG_INT, &hold_seconds, "Record on after motion (2)", "SECONDS"},
        {NULL},
    };
    GstElement *source;
    g_autoptr(GstElement) pipeline = app_start(argv, options, "tw2804src", &source);

    if (n_cameras < 1 || n_cameras > MAX_CAMERAS || hold_seconds < 0)
        app_fail("--cameras is 1 to %d, and --hold is 0 or more", MAX_CAMERAS);
    if (folder && g_mkdir_with_parents(folder, 0777) != 0)
        app_fail("Cannot make %s: %s", folder, g_strerror(errno));
    for (gint i = 0; i < n_cameras; i++) {
        g_autofree char *pad = g_strdup_printf("video_%d", i);

        app_tap(source, pad, PICTURE, on_frame, &cameras[i]);
    }

    const int status = app_run(pipeline, on_event, NULL);
    for (gint i = 0; i < n_cameras; i++) {
        if (cameras[i].clip)
            end_clip(&cameras[i]);
    }
    return any_failed ? EXIT_FAILURE : status;
}
