/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw9903src while things change under it. */
#include "board.h"
#include "support/pipeline.h"

#include <errno.h>

typedef struct {
    TwDevice *board; /* a second user of the same chip */
    Pipeline *pipeline;
} Rig;

static void start(Rig *rig, const char *description)
{
    const char *bus = scratch_bus();

    rig->board = open_board(bus, "chip=tw9903");
    rig->pipeline = pipeline_new(description);
    pipeline_set(rig->pipeline, "bus", bus);
    pipeline_play(rig->pipeline);
}

static void stop(Rig *rig)
{
    pipeline_free(rig->pipeline);
    tw_device_free(rig->board);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Rig, stop)

static GstSample *pull(const Rig *rig, const char *sink, gint64 deadline)
{
    GstSample *sample = pipeline_pull(rig->pipeline, sink);

    g_assert_nonnull(sample);
    g_assert_cmpint(g_get_monotonic_time(), <, deadline);
    return sample;
}

static void await_caps(const Rig *rig, const char *sink, const char *text)
{
    g_autoptr(GstCaps) wanted = gst_caps_from_string(text);

    for (const gint64 deadline = patience();;) {
        g_autoptr(GstSample) sample = pull(rig, sink, deadline);

        if (gst_caps_can_intersect(gst_sample_get_caps(sample), wanted))
            return;
    }
}

static void await_bytes(const Rig *rig, const char *sink, const char *bytes, gsize size)
{
    GstClockTime last = 0;

    for (const gint64 deadline = patience();;) {
        g_autoptr(GstSample) sample = pull(rig, sink, deadline);
        GstBuffer *buffer = gst_sample_get_buffer(sample);

        g_assert_cmpuint(GST_BUFFER_PTS(buffer), >=, last);
        last = GST_BUFFER_PTS(buffer) + 1;
        if (gst_buffer_get_size(buffer) == size && gst_buffer_memcmp(buffer, 0, bytes, size) == 0)
            return;
    }
}

static void await_count(const Rig *rig, const char *name, guint64 count)
{
    const gint64 deadline = patience();

    while (pipeline_get_stat(rig->pipeline, NULL, name) < count)
        wait_until(deadline);
}

static void aspect_follows_wss_while_playing(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s standard=pal sim-wss=8 s.video_0 ! " SINK "out");
    await_caps(&rig, "out", "video/x-raw, pixel-aspect-ratio=12/11");
    set_controls(rig.board, "sim-wss=7");
    await_caps(&rig, "out", "video/x-raw, pixel-aspect-ratio=16/11");
    set_controls(rig.board, "width=360");
    await_caps(&rig, "out", "video/x-raw, width=360, pixel-aspect-ratio=32/11");
    set_controls(rig.board, "sim-wss=none");
    await_caps(&rig, "out", "video/x-raw, pixel-aspect-ratio=24/11");
}

static void captions_go_on_after_an_overflow(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420,1520 s.captions ! " SINK "out");
    await_bytes(&rig, "out", "\x8c\x94\x20\x0c\x15\x20", 6);

    const guint64 overflows = pipeline_get_stat(rig.pipeline, NULL, "caption-overflows");
    tw_sim_fail_transfers(tw_device_get_sim(rig.board), EIO, 0, G_MAXINT);
    g_usleep(300000);
    tw_sim_fail_transfers(tw_device_get_sim(rig.board), EIO, 0, 0);
    await_count(&rig, "caption-overflows", overflows + 1);
    set_controls(rig.board, "sim-captions=942f,152f");
    await_bytes(&rig, "out", "\x8c\x94\x2f\x0c\x15\x2f", 6);
}

static void bad_parity_is_counted_and_left_out(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=1420,1520 s.captions ! " SINK "out");
    await_bytes(&rig, "out", "\x0c\x15\x20", 3);
    await_count(&rig, "caption-parity-errors", 1);
}

static void captions_follow_the_camera_and_outlive_a_reset(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.captions ! " SINK "out");
    await_caps(&rig, "out", "closedcaption/x-cea-608, framerate=30000/1001");
    set_controls(rig.board, "sim-video=pal:bars");
    await_caps(&rig, "out", "closedcaption/x-cea-608, framerate=25/1");
    tw_sim_reset_chip(tw_device_get_sim(rig.board), 0);
    await_count(&rig, "resets", 1);
    set_controls(rig.board, "sim-captions=942f,");
    await_bytes(&rig, "out", "\x91\x94\x2f", 3);
}

static void add_sink(const Rig *rig, const char *pad)
{
    GstElement *sink = gst_element_factory_make("appsink", pad);

    g_object_set(sink, "sync", FALSE, "async", FALSE, "max-buffers", 2, NULL);
    gst_bin_add(GST_BIN(rig->pipeline), sink);
    gst_element_sync_state_with_parent(sink);
    g_assert_true(gst_element_link_pads(pipeline_get(rig->pipeline, "s"), pad, sink, "sink"));
}

static void pads_can_be_requested_while_playing(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.video_0 ! " SINK "out");
    await_caps(&rig, "out", "video/x-raw, width=720");
    board_expect(rig.board, "vbi-lines", "false");
    add_sink(&rig, "captions");
    await_bytes(&rig, "captions", "\x8c\x94\x20", 3);
    add_sink(&rig, "vbi");
    await_caps(&rig, "vbi", "video/x-raw, format=GRAY8, width=1440, height=26");
    board_expect(rig.board, "vbi-lines", "true");
}

static void it_starts_again_after_a_stop(void)
{
    g_auto(Rig) rig = {0};

    start(&rig, "tw9903src name=s sim-captions=9420, s.captions ! " SINK "out");
    for (guint i = 0; i < 3; i++) {
        await_bytes(&rig, "out", "\x8c\x94\x20", 3);
        gst_element_set_state(rig.pipeline, i % 2 ? GST_STATE_NULL : GST_STATE_READY);
        gst_element_set_state(rig.pipeline, GST_STATE_PLAYING);
    }
}

int main(int argc, char **argv)
{
    gst_init(NULL, NULL);
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(aspect_follows_wss_while_playing);
    ADD_TEST(captions_go_on_after_an_overflow);
    ADD_TEST(bad_parity_is_counted_and_left_out);
    ADD_TEST(captions_follow_the_camera_and_outlive_a_reset);
    ADD_TEST(pads_can_be_requested_while_playing);
    ADD_TEST(it_starts_again_after_a_stop);
    return g_test_run();
}
