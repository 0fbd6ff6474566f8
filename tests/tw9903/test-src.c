/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw9903src while things change under it. */
#include "board.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <gst/app/gstappsink.h>
#include <gst/video/video.h>

#define PATIENCE (60 * GST_SECOND)
#define MAX_SAMPLES 1000

typedef struct {
    char *folder;
    char *path;
    TwDevice *board; /* a second user of the same chip */
    GstElement *pipeline;
    GstElement *src;
    GstElement *sink;
} Rig;

static void start(Rig *rig, const char *description)
{
    rig->folder = g_dir_make_tmp(NULL, NULL);
    rig->path = g_build_filename(rig->folder, "board", NULL);

    g_autofree char *bus = g_strconcat("sim:", rig->path, NULL);
    g_autoptr(TwSettings) settings = board_parse("chip=tw9903");
    tw_settings_set(settings, "bus", bus);
    rig->board = tw_device_open(NULL, settings, NULL);
    rig->pipeline = gst_parse_launch(description, NULL);
    rig->src = gst_bin_get_by_name(GST_BIN(rig->pipeline), "s");
    rig->sink = gst_bin_get_by_name(GST_BIN(rig->pipeline), "out");
    g_object_set(rig->src, "bus", bus, NULL);
    g_object_set(rig->sink, "sync", FALSE, "max-buffers", 2, NULL);
    g_assert_cmpint(gst_element_set_state(rig->pipeline, GST_STATE_PLAYING), !=,
                    GST_STATE_CHANGE_FAILURE);
}

static void stop(Rig *rig)
{
    gst_element_set_state(rig->pipeline, GST_STATE_NULL);
    gst_object_unref(rig->src);
    gst_object_unref(rig->sink);
    gst_object_unref(rig->pipeline);
    tw_device_free(rig->board);
    g_unlink(rig->path);
    g_rmdir(rig->folder);
    g_free(rig->path);
    g_free(rig->folder);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Rig, stop)

static GstSample *pull(GstElement *sink)
{
    GstSample *sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), PATIENCE);

    g_assert_nonnull(sample);
    return sample;
}

static void await_caps(GstElement *sink, const char *text)
{
    g_autoptr(GstCaps) wanted = gst_caps_from_string(text);

    for (guint i = 0; i < MAX_SAMPLES; i++) {
        g_autoptr(GstSample) sample = pull(sink);

        if (gst_caps_can_intersect(gst_sample_get_caps(sample), wanted))
            return;
    }
    g_error("No sample had %s", text);
}

static void await_bytes(GstElement *sink, const char *bytes, gsize size)
{
    GstClockTime last = 0;

    for (guint i = 0; i < MAX_SAMPLES; i++) {
        g_autoptr(GstSample) sample = pull(sink);
        GstBuffer *buffer = gst_sample_get_buffer(sample);

        g_assert_cmpuint(GST_BUFFER_PTS(buffer), >=, last);
        last = GST_BUFFER_PTS(buffer) + 1;
        if (gst_buffer_get_size(buffer) == size && gst_buffer_memcmp(buffer, 0, bytes, size) == 0)
            return;
    }
    g_error("No sample had the bytes");
}

static guint64 get_count(const Rig *rig, const char *name)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 count = 0;

    g_object_get(rig->src, "stats", &stats, NULL);
    g_assert_true(gst_structure_get_uint64(stats, name, &count));
    return count;
}

static void await_count(const Rig *rig, const char *name, guint64 count)
{
    const gint64 deadline = g_get_monotonic_time() + GST_TIME_AS_USECONDS(PATIENCE);

    while (get_count(rig, name) < count) {
        g_assert_cmpint(g_get_monotonic_time(), <, deadline);
        g_usleep(10000);
    }
}

static void test_aspect_follows_wss_while_playing(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s standard=pal sim-wss=8 s.video_0 ! appsink name=out");
    await_caps(rig.sink, "video/x-raw, pixel-aspect-ratio=12/11");
    board_set(rig.board, "sim-wss=7");
    await_caps(rig.sink, "video/x-raw, pixel-aspect-ratio=16/11");
    board_set(rig.board, "width=360");
    await_caps(rig.sink, "video/x-raw, width=360, pixel-aspect-ratio=32/11");
    board_set(rig.board, "sim-wss=none");
    await_caps(rig.sink, "video/x-raw, pixel-aspect-ratio=24/11");
}

static void test_captions_go_on_after_an_overflow(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420,1520 s.captions ! appsink name=out");
    await_bytes(rig.sink, "\x8c\x94\x20\x0c\x15\x20", 6);

    const guint64 overflows = get_count(&rig, "caption-overflows");
    tw_sim_fail_transfers(tw_device_get_sim(rig.board), EIO, 0, G_MAXINT);
    g_usleep(300000);
    tw_sim_fail_transfers(tw_device_get_sim(rig.board), EIO, 0, 0);
    await_count(&rig, "caption-overflows", overflows + 1);
    board_set(rig.board, "sim-captions=942f,152f");
    await_bytes(rig.sink, "\x8c\x94\x2f\x0c\x15\x2f", 6);
}

static void test_bad_parity_is_counted_and_left_out(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=1420,1520 s.captions ! appsink name=out");
    await_bytes(rig.sink, "\x0c\x15\x20", 3);
    await_count(&rig, "caption-parity-errors", 1);
}

static void test_captions_follow_the_camera_and_outlive_a_reset(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.captions ! appsink name=out");
    await_caps(rig.sink, "closedcaption/x-cea-608, framerate=30000/1001");
    board_set(rig.board, "sim-video=pal:bars");
    await_caps(rig.sink, "closedcaption/x-cea-608, framerate=25/1");
    tw_sim_reset_chip(tw_device_get_sim(rig.board), 0);
    await_count(&rig, "resets", 1);
    board_set(rig.board, "sim-captions=942f,");
    await_bytes(rig.sink, "\x91\x94\x2f", 3);
}

static GstElement *add_sink(const Rig *rig, const char *pad)
{
    GstElement *sink = gst_element_factory_make("appsink", NULL);

    g_object_set(sink, "sync", FALSE, "async", FALSE, "max-buffers", 2, NULL);
    gst_bin_add(GST_BIN(rig->pipeline), sink);
    gst_element_sync_state_with_parent(sink);
    g_assert_true(gst_element_link_pads(rig->src, pad, sink, "sink"));
    return sink;
}

static void test_pads_can_be_requested_while_playing(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.video_0 ! appsink name=out");
    await_caps(rig.sink, "video/x-raw, width=720");
    board_expect(rig.board, "vbi-lines", "false");
    await_bytes(add_sink(&rig, "captions"), "\x8c\x94\x20", 3);
    await_caps(add_sink(&rig, "vbi"), "video/x-raw, format=GRAY8, width=1440, height=26");
    board_expect(rig.board, "vbi-lines", "true");
}

static void test_it_starts_again_after_a_stop(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.captions ! appsink name=out");
    for (guint i = 0; i < 3; i++) {
        await_bytes(rig.sink, "\x8c\x94\x20", 3);
        gst_element_set_state(rig.pipeline, i % 2 ? GST_STATE_NULL : GST_STATE_READY);
        gst_element_set_state(rig.pipeline, GST_STATE_PLAYING);
    }
}

int main(int argc, char **argv)
{
    gst_init(NULL, NULL);
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/src/aspect-follows-wss-while-playing", test_aspect_follows_wss_while_playing);
    g_test_add_func("/src/captions-go-on-after-an-overflow", test_captions_go_on_after_an_overflow);
    g_test_add_func("/src/bad-parity-is-counted-and-left-out",
                    test_bad_parity_is_counted_and_left_out);
    g_test_add_func("/src/captions-follow-the-camera-and-outlive-a-reset",
                    test_captions_follow_the_camera_and_outlive_a_reset);
    g_test_add_func("/src/pads-can-be-requested-while-playing",
                    test_pads_can_be_requested_while_playing);
    g_test_add_func("/src/it-starts-again-after-a-stop", test_it_starts_again_after_a_stop);
    return g_test_run();
}
