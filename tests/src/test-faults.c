/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw2815src when the chip, the bus or a consumer lets it down. */
#include "support/board.h"
#include "support/pipeline.h"

#include <errno.h>

static void a_reset_chip_gets_the_users_settings_again(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) hand = open_board(bus, "");
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s ports=cif sim-video=gray:100 s.video_3 ! " SINK "3");

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);
    pipeline_set(pipeline, "video_3::contrast", "64");
    pipeline_await_luma(pipeline, "3", 58);

    g_autofree char *before = dump_board(hand);
    tw_sim_reset_chip(tw_device_get_sim(hand), 0);
    pipeline_await_event(pipeline, "techwell-reset", 0, TRUE);

    g_autofree char *after = dump_board(hand);
    g_assert_cmpstr(after, ==, before);
    pipeline_set(pipeline, "sim-video", "gray:200");
    pipeline_await_luma(pipeline, "3", 108);
    g_assert_cmpuint(pipeline_get_stat(pipeline, NULL, "resets"), ==, 1);
}

static void a_dead_bus_is_one_warning_while_video_flows(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) hand = open_board(bus, "");
    g_autoptr(Pipeline) pipeline = pipeline_new("tw2815src name=s sim-video=gray:100 ! " SINK "0");

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);
    pipeline_await_luma(pipeline, "0", 100);
    tw_sim_fail_transfers(tw_device_get_sim(hand), ETIMEDOUT, 0, G_MAXUINT);
    pipeline_await_complaint(pipeline, GST_MESSAGE_WARNING, "of the tw2815 at 0x28");
    for (const gint64 deadline = patience(); pipeline_get_stat(pipeline, NULL, "bus-errors") < 15;)
        wait_until(deadline);
    g_assert_null(
        gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_WARNING | GST_MESSAGE_ERROR));

    tw_sim_fail_transfers(tw_device_get_sim(hand), 0, 0, 0);
    pipeline_set(pipeline, "sim-video", "none");
    pipeline_await_event(pipeline, "techwell-signal", 0, FALSE);
}

static void a_dead_bus_is_an_error_when_nothing_flows(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) hand = open_board(bus, "");
    g_autoptr(Pipeline) pipeline = pipeline_new("tw2815src name=s");

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);
    tw_sim_fail_transfers(tw_device_get_sim(hand), ENXIO, 0, G_MAXUINT);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "register 0x00 of the tw2815 at 0x28");
}

static void a_stuck_consumer_costs_only_its_own_frames(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim ports=cif queue-time=300 s.video_0 ! " KEEPER "free "
                     "s.video_1 ! appsink sync=false async=false max-buffers=1 name=stuck");
    GstClockTime last = GST_CLOCK_TIME_NONE;

    pipeline_play(pipeline);
    for (guint frame = 0; frame < 40; frame++) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, "free");
        const GstClockTime time = GST_BUFFER_PTS(gst_sample_get_buffer(sample));

        if (frame > 0)
            g_assert_cmpuint(time - last, <, 50 * GST_MSECOND);
        last = time;
    }
    g_assert_cmpuint(pipeline_get_stat(pipeline, "video_1", "dropped"), >=, 20);

    /* The two frames in the sink are old, and the next says that some are missing. */
    gst_sample_unref(pipeline_pull(pipeline, "stuck"));
    gst_sample_unref(pipeline_pull(pipeline, "stuck"));

    g_autoptr(GstSample) next = pipeline_pull(pipeline, "stuck");
    g_assert_true(GST_BUFFER_IS_DISCONT(gst_sample_get_buffer(next)));
    g_assert_cmpuint(GST_BUFFER_PTS(gst_sample_get_buffer(next)) + 400 * GST_MSECOND, >, last);
}

static guint count_entries(const char *folder)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    guint count = 0;

    while (g_dir_read_name(entries))
        count++;
    return count;
}

static void five_hundred_starts_change_nothing(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) hand = open_board(bus, "");
    g_autoptr(Pipeline) pipeline = pipeline_new(
        "tw2815src name=s ports=dual saturation=99 sim-video=gray:77 s.video_1 ! " SINK "1");
    g_autofree char *first = NULL;
    guint descriptors = 0;

    pipeline_set(pipeline, "bus", bus);
    for (guint cycle = 0; cycle <= 500; cycle++) {
        pipeline_play(pipeline);
        if (cycle % 50 == 0)
            pipeline_await_luma(pipeline, "1", 77);
        else
            g_usleep(cycle % 7 * 1000);
        gst_element_set_state(pipeline, cycle % 2 ? GST_STATE_READY : GST_STATE_NULL);
        if (cycle == 0) {
            first = dump_board(hand);
            descriptors = count_entries("/proc/self/fd");
        }
    }

    g_autofree char *last = dump_board(hand);
    g_assert_cmpstr(last, ==, first);
    g_assert_cmpuint(count_entries("/proc/self/fd"), ==, descriptors);
}

static void a_failed_start_can_be_mended(void)
{
    g_autoptr(Pipeline) pipeline =
        pipeline_new("tw2815src name=s bus=sim ports=single sim-video=gray:77 s.video_0 ! " SINK
                     "0 s.video_1 ! " SINK "1");

    g_assert_cmpint(gst_element_set_state(pipeline, GST_STATE_PLAYING), ==,
                    GST_STATE_CHANGE_FAILURE);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "No port carries video_1");
    pipeline_set(pipeline, "ports", "dual");
    pipeline_play(pipeline);
    pipeline_await_luma(pipeline, "1", 77);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    ADD_TEST(a_reset_chip_gets_the_users_settings_again);
    ADD_TEST(a_dead_bus_is_one_warning_while_video_flows);
    ADD_TEST(a_dead_bus_is_an_error_when_nothing_flows);
    ADD_TEST(a_stuck_consumer_costs_only_its_own_frames);
    ADD_TEST(five_hundred_starts_change_nothing);
    ADD_TEST(a_failed_start_can_be_mended);
    return g_test_run();
}
