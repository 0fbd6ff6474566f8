/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw2815src on the simulator: ports, controls and events. */
#include "support/board.h"
#include "support/pipeline.h"

#define GRAYS "sim-video=gray:40,gray:80,gray:120,gray:160 "
#define FOUR_SINKS                                                                                 \
    "s.video_0 ! " SINK "0 s.video_1 ! " SINK "1 s.video_2 ! " SINK "2 s.video_3 ! " SINK "3 "

typedef struct {
    const char *settings;
    const char *caps;
} Format;

static const Format formats[] = {
    {"", "video/x-raw,format=UYVY,width=720,height=480,framerate=30000/1001"},
    {"standard=pal", "video/x-raw,width=720,height=576,framerate=25/1"},
    {"ports=dual,off,dual", "video/x-raw,width=720,height=480"},
    {"ports=off,dual,off,dual channel-ids=none", "video/x-raw,width=720,height=480"},
    {"ports=cif", "video/x-raw,width=360,height=480,field-order=top-field-first"},
    {"ports=cif channel-ids=blanking standard=pal-n", "video/x-raw,width=360,height=576"},
    {"ports=off,quad channel-ids=sync", "video/x-raw,width=360,height=240"},
    {"ports=cif crop-left=40 crop-width=704 crop-height=200", "video/x-raw,width=352,height=400"},
};

static void each_pad_has_its_own_camera(gconstpointer data)
{
    const Format *format = data;
    g_autofree char *description =
        g_strconcat("tw2815src name=s bus=sim " GRAYS, format->settings, " " FOUR_SINKS, NULL);
    g_autoptr(Pipeline) pipeline = pipeline_new(description);

    pipeline_play(pipeline);
    for (guint channel = 0; channel < 4; channel++) {
        const char sink[] = {'0' + channel, '\0'};
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

        sample_assert_caps(sample, format->caps);
        g_assert_cmpuint(sample_get_pixel(sample, 0, 100, 100), ==, 40 * (channel + 1));
    }
}

static void full_size_and_cif_at_once(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim ports=dual,cif " GRAYS "s.video_1 ! " SINK
                     "full s.sub_1 ! " SINK "small s.video_3 ! " SINK "only");

    pipeline_play(pipeline);

    g_autoptr(GstSample) full = pipeline_pull(pipeline, "full");
    g_autoptr(GstSample) small = pipeline_pull(pipeline, "small");
    g_autoptr(GstSample) only = pipeline_pull(pipeline, "only");
    sample_assert_caps(full, "video/x-raw,width=720");
    sample_assert_caps(small, "video/x-raw,width=360");
    sample_assert_caps(only, "video/x-raw,width=360");
    g_assert_cmpuint(sample_get_pixel(small, 0, 9, 9), ==, 80);
    g_assert_cmpuint(sample_get_pixel(only, 0, 9, 9), ==, 160);
}

static void a_cascade_gives_sixteen_cameras(void)
{
    g_autoptr(GString) description = g_string_new(
        "tw2815src name=s bus=sim ports=cif address=0x28,0x29,0x2a,0x2b num-frames=3 sim-video=");

    for (guint channel = 0; channel < 16; channel++)
        g_string_append_printf(description, "%sgray:%u", channel ? "," : "", 20 + 10 * channel);
    for (guint channel = 0; channel < 16; channel++)
        g_string_append_printf(description, " s.video_%u ! " KEEPER "%c", channel, 'a' + channel);

    g_autoptr(Pipeline) pipeline = pipeline_new(description->str);
    pipeline_play(pipeline);
    for (guint channel = 0; channel < 16; channel++) {
        const char sink[] = {'a' + channel, '\0'};
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

        g_assert_nonnull(sample);
        g_assert_cmpuint(sample_get_pixel(sample, 0, 9, 9), ==, 20 + 10 * channel);
        g_assert_cmpuint(pipeline_drain(pipeline, sink), ==, 2);
    }
}

/* 52 steps of 0.2 IRE, at 2.19 codes an IRE, are 23 codes. */
static void brightness_goes_through_the_register(void)
{
    const char *bus = scratch_bus();
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s sim-video=gray:100 video_0::brightness=180 s.video_0 ! " SINK
                     "0 s.video_1 ! " SINK "1");

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);
    pipeline_await_luma(pipeline, "0", 123);
    pipeline_await_luma(pipeline, "1", 100);

    g_autoptr(TwDevice) other = open_board(bus, "");
    g_autofree char *dump = dump_board(other);
    g_assert_nonnull(strstr(dump, " 0a=b4 "));
    g_assert_nonnull(strstr(dump, " 1a=80 "));

    pipeline_set(pipeline, "video_1::contrast", "64");
    pipeline_await_luma(pipeline, "1", 16 + (100 - 16) / 2);

    gint seen;
    set_controls(other, "hue=7");
    gst_child_proxy_get(GST_CHILD_PROXY(pipeline_get(pipeline, "s")), "video_1::hue", &seen, NULL);
    g_assert_cmpint(seen, ==, 7);
}

static void a_refused_control_is_a_warning(void)
{
    g_autoptr(Pipeline) pipeline = pipeline_new("tw2815src name=s bus=sim ! " SINK "0");
    gint width;

    pipeline_play(pipeline);
    pipeline_set(pipeline, "video_0::crop-width", "900");
    pipeline_await_complaint(pipeline, GST_MESSAGE_WARNING, "at most 857");
    g_object_get(pipeline_get(pipeline, "s"), "crop-width", &width, NULL);
    g_assert_cmpint(width, ==, 720);
}

static void downstream_chooses_the_pixel_format(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src bus=sim " GRAYS "! video/x-raw,format=I420 ! " SINK "0");

    pipeline_play(pipeline);
    pipeline_await_luma(pipeline, "0", 40);
}

static void a_compositor_outlives_an_unplugged_camera(void)
{
    g_autoptr(Pipeline) pipeline = pipeline_new(
        "tw2815src name=s bus=sim ports=quad no-video-codes=true " GRAYS
        "compositor name=c sink_1::xpos=360 sink_2::ypos=240 sink_3::xpos=360 sink_3::ypos=240 ! "
        "video/x-raw,format=UYVY ! " SINK "out "
        "s.video_0 ! c.sink_0 s.video_1 ! c.sink_1 s.video_2 ! c.sink_2 s.video_3 ! c.sink_3");

    pipeline_play(pipeline);
    pipeline_await_event(pipeline, "techwell-signal", 2, TRUE);
    pipeline_set(pipeline, "sim-video", "gray:50,gray:90,none,gray:170");
    pipeline_await_event(pipeline, "techwell-signal", 2, FALSE);

    for (const gint64 deadline = patience();; wait_until(deadline)) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, "out");

        if (sample_get_pixel(sample, 0, 100, 100) == 50 &&
            sample_get_pixel(sample, 0, 500, 100) == 90 &&
            sample_get_pixel(sample, 0, 500, 400) == 170 &&
            sample_get_pixel(sample, 0, 100, 400) != 120)
            break;
    }
    pipeline_set(pipeline, "sim-video", "bars");
    pipeline_await_event(pipeline, "techwell-signal", 2, TRUE);
}

static void a_camera_may_change_its_standard(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim ports=cif " GRAYS FOUR_SINKS);

    pipeline_play(pipeline);
    pipeline_await_luma(pipeline, "1", 80);
    pipeline_set(pipeline, "sim-video", "gray:40,pal:gray:200");
    for (const gint64 deadline = patience();; wait_until(deadline)) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, "1");
        GstVideoInfo info;

        gst_video_info_from_caps(&info, gst_sample_get_caps(sample));
        if (info.height == 576 && info.fps_n == 25 && sample_get_pixel(sample, 0, 9, 575) == 200)
            break;
    }

    g_autoptr(GstSample) other = pipeline_pull(pipeline, "0");
    sample_assert_caps(other, "video/x-raw,height=480");
}

static void latency_is_live_and_bounded(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim queue-time=300 ! " SINK "0");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(pipeline_get(pipeline, "s"), "video_0");
    g_autoptr(GstQuery) query = gst_query_new_latency();
    GstClockTime least;
    GstClockTime most;
    gboolean live;

    g_assert_cmpint(gst_element_set_state(pipeline, GST_STATE_PAUSED), ==,
                    GST_STATE_CHANGE_NO_PREROLL);
    g_assert_true(gst_pad_query(pad, query));
    gst_query_parse_latency(query, &live, &least, &most);
    g_assert_true(live);
    g_assert_cmpuint(least, >=, 40 * GST_MSECOND);
    g_assert_cmpuint(least, <=, 60 * GST_MSECOND);
    g_assert_cmpuint(most - least, ==, 300 * GST_MSECOND);
}

static void a_pause_resets_nothing_and_time_goes_on(void)
{
    const char *bus = scratch_bus();
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s sim-video=gray:100 ! " KEEPER "0");
    g_autoptr(TwDevice) other = open_board(bus, "");
    GstClockTime last = 0;

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);
    set_controls(other, "saturation=9");
    for (guint i = 0; i < 20; i++) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, "0");

        g_assert_cmpuint(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), >=, last);
        last = GST_BUFFER_PTS(gst_sample_get_buffer(sample)) + 1;
        if (i % 5 == 0) {
            gst_element_set_state(pipeline, GST_STATE_PAUSED);
            g_usleep(50000);
            pipeline_play(pipeline);
        }
    }
    g_assert_cmpint(get_number(other, "saturation", 0), ==, 9);
    g_assert_cmpint(get_number(other, "power-down", 0), ==, 0);
}

static void pads_come_and_go_while_playing(void)
{
    g_autoptr(Pipeline) pipeline = pipeline_new(
        "tw2815src name=s bus=sim ports=dual,off,single " GRAYS "s.video_0 ! " SINK "0");
    GstElement *src = pipeline_get(pipeline, "s");

    pipeline_play(pipeline);
    for (guint round = 0; round < 12; round++) {
        GstElement *sink = gst_parse_launch(SINK "late", NULL);
        const char *name = round % 2 ? "video_2" : "video_1";

        gst_bin_add(GST_BIN(pipeline), sink);
        gst_element_sync_state_with_parent(sink);
        g_assert_true(gst_element_link_pads(src, name, sink, "sink"));
        pipeline_await_luma(pipeline, "late", round % 2 ? 120 : 80);

        g_autoptr(GstPad) pad = gst_element_get_static_pad(src, name);
        /* As a recorder ends a branch. The next consumer of this name must not inherit the end. */
        if (round % 3 == 0) {
            g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

            gst_pad_send_event(peer, gst_event_new_eos());
            pipeline_drain(pipeline, "late");
            g_usleep(100000);
        }
        gst_element_release_request_pad(src, pad);
        gst_element_set_state(sink, GST_STATE_NULL);
        gst_bin_remove(GST_BIN(pipeline), sink);
        pipeline_await_luma(pipeline, "0", 40);
    }
    g_assert_null(gst_element_request_pad_simple(src, "video_3"));
    pipeline_await_complaint(pipeline, GST_MESSAGE_WARNING, "No port carries video_3");
}

static void an_unlinked_pad_stops_nothing(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim ports=cif num-frames=10 s.video_0 ! " KEEPER "0");
    g_autoptr(GstPad) unlinked =
        gst_element_request_pad_simple(pipeline_get(pipeline, "s"), "video_1");

    pipeline_play(pipeline);
    g_assert_cmpuint(pipeline_drain(pipeline, "0"), ==, 10);
    pipeline_await_eos(pipeline);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    for (gsize i = 0; i < G_N_ELEMENTS(formats); i++) {
        g_autofree char *path = g_strdup_printf("/src/each-pad-has-its-own-camera/%zu", i);

        g_test_add_data_func(path, &formats[i], each_pad_has_its_own_camera);
    }
    ADD_TEST(full_size_and_cif_at_once);
    ADD_TEST(a_cascade_gives_sixteen_cameras);
    ADD_TEST(brightness_goes_through_the_register);
    ADD_TEST(a_refused_control_is_a_warning);
    ADD_TEST(downstream_chooses_the_pixel_format);
    ADD_TEST(a_compositor_outlives_an_unplugged_camera);
    ADD_TEST(a_camera_may_change_its_standard);
    ADD_TEST(latency_is_live_and_bounded);
    ADD_TEST(a_pause_resets_nothing_and_time_goes_on);
    ADD_TEST(pads_come_and_go_while_playing);
    ADD_TEST(an_unlinked_pad_stops_nothing);
    return g_test_run();
}
