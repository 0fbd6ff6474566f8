/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the audio elements do over time: timestamps, messages, and changes while playing. */
#include <gst/app/app.h>
#include <gst/check/gstharness.h>

#include <techwell/techwell.h>

#include "scratch.h"

#define PATIENCE (30 * GST_SECOND)
#define FRAME_TIME (GST_SECOND / 8000)

typedef struct {
    GstElement *pipeline;
    GstElement *src;
    GstElement *sink;
} Rig;

static void rig_clear(Rig *rig)
{
    gst_element_set_state(rig->pipeline, GST_STATE_NULL);
    gst_clear_object(&rig->src);
    gst_clear_object(&rig->sink);
    gst_object_unref(rig->pipeline);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Rig, rig_clear)

static Rig rig_new(const char *line)
{
    g_autoptr(GError) error = NULL;
    GstElement *pipeline = gst_parse_launch(line, &error);

    g_assert_no_error(error);
    return (Rig){pipeline, gst_bin_get_by_name(GST_BIN(pipeline), "s"),
                 gst_bin_get_by_name(GST_BIN(pipeline), "out")};
}

static void play(const Rig *rig)
{
    g_assert_cmpint(gst_element_set_state(rig->pipeline, GST_STATE_PLAYING), !=,
                    GST_STATE_CHANGE_FAILURE);
}

static GstBuffer *pull(const Rig *rig)
{
    g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(GST_APP_SINK(rig->sink), PATIENCE);

    g_assert_nonnull(sample);
    return gst_buffer_ref(gst_sample_get_buffer(sample));
}

/* The first sample that is not silent, or -1. */
static gint find_sound(GstBuffer *buffer)
{
    gint16 sample;

    for (gint i = 0; gst_buffer_extract(buffer, 2 * i, &sample, 2) == 2; i++) {
        if (sample != 0)
            return i;
    }
    return -1;
}

static void wait_for_sound(const Rig *rig, gboolean wanted)
{
    for (guint i = 0; i < PATIENCE / (20 * GST_MSECOND); i++) {
        g_autoptr(GstBuffer) buffer = pull(rig);

        if ((find_sound(buffer) >= 0) == wanted)
            return;
    }
    g_assert_not_reached();
}

/* In five minutes a count of samples would be 60 ms out, which is nearly two video frames. */
static void test_beeps_keep_time_on_a_fast_clock(gconstpointer ppm)
{
    g_auto(Rig) rig = rig_new("tw2815src name=s bus=sim sim-audio=beep queue-time=10000 "
                              "s.record_0 ! appsink name=out sync=false max-buffers=100");
    g_autoptr(GstClock) clock = g_object_new(GST_TYPE_SYSTEM_CLOCK, NULL);
    GstClockTime first = 0, last = 0, silent_until = 0;

    gst_object_ref_sink(clock);
    gst_clock_set_calibration(clock, gst_clock_get_internal_time(clock), 0, 300, 1);
    gst_pipeline_use_clock(GST_PIPELINE(rig.pipeline), clock);
    g_object_set(rig.src, "sim-audio-ppm", ppm, NULL);
    play(&rig);
    while (last - first < 300 * GST_SECOND) {
        g_autoptr(GstBuffer) buffer = pull(&rig);
        const gint sound = find_sound(buffer);

        if (sound >= 0 && silent_until && GST_BUFFER_PTS(buffer) < silent_until + GST_MSECOND) {
            last = GST_BUFFER_PTS(buffer) + sound * FRAME_TIME;
            first = first ? first : last;
            g_assert_cmpuint((last - first + GST_MSECOND) % GST_SECOND, <, 2 * GST_MSECOND);
        }
        silent_until = sound < 0 ? GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer) : 0;
        g_assert_cmpuint(GST_BUFFER_PTS(buffer), <, 300 * PATIENCE);
    }
}

static void expect_audio_message(const Rig *rig, guint channel, gboolean active)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(rig->pipeline);
    g_autoptr(GstMessage) message = NULL;
    g_autoptr(GstStructure) expected = gst_structure_new(
        "techwell-audio", "channel", G_TYPE_UINT, channel, "active", G_TYPE_BOOLEAN, active, NULL);

    do {
        gst_clear_message(&message);
        message = gst_bus_timed_pop_filtered(bus, PATIENCE, GST_MESSAGE_ELEMENT);
        g_assert_nonnull(message);
    } while (!gst_message_has_name(message, "techwell-audio"));
    g_assert_true(gst_structure_is_subset(gst_message_get_structure(message), expected));
}

static void test_sound_coming_and_going_is_posted(void)
{
    g_auto(Rig) rig = rig_new("tw2815src name=s bus=sim sim-audio=none s.mix ! fakesink");

    play(&rig);
    g_object_set(rig.src, "sim-audio", "none,none,tone:440,none", NULL);
    expect_audio_message(&rig, 2, TRUE);
    g_object_set(rig.src, "sim-audio", "none", NULL);
    expect_audio_message(&rig, 2, FALSE);
}

static void test_pads_come_and_go_while_playing(void)
{
    g_auto(Rig) rig = rig_new("tw2815src name=s bus=sim appsink name=out sync=false async=false");
    const char *const names[] = {"record_1", "mix", "record_1", "record"};
    g_autoptr(GstPad) sink = gst_element_get_static_pad(rig.sink, "sink");
    g_autoptr(GstBus) bus = gst_element_get_bus(rig.pipeline);

    play(&rig);
    for (gsize i = 0; i < G_N_ELEMENTS(names); i++) {
        g_autoptr(GstPad) pad = gst_element_request_pad_simple(rig.src, names[i]);

        g_assert_cmpint(gst_pad_link(pad, sink), ==, GST_PAD_LINK_OK);
        wait_for_sound(&rig, TRUE);
        gst_element_release_request_pad(rig.src, pad);
        /* Long enough for the port to deliver with no pad left. */
        g_usleep(60 * G_TIME_SPAN_MILLISECOND);
        gst_element_set_state(rig.sink, GST_STATE_READY);
        gst_element_set_state(rig.sink, GST_STATE_PLAYING);
    }
    g_assert_null(gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR));
}

static void test_time_runs_on_after_a_pause(void)
{
    g_auto(Rig) rig = rig_new("tw2815src name=s bus=sim s.record_0 ! appsink name=out sync=false");
    GstClockTime end = 0;

    play(&rig);
    for (guint restarts = 0, count = 0; restarts < 2; count++) {
        g_autoptr(GstBuffer) buffer = pull(&rig);

        g_assert_cmpuint(GST_BUFFER_PTS(buffer), >=, end);
        g_assert_cmpuint(GST_BUFFER_PTS(buffer), <, PATIENCE);
        end = GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer);
        restarts += GST_BUFFER_IS_DISCONT(buffer);
        if (count == 2) {
            gst_element_set_state(rig.pipeline, GST_STATE_PAUSED);
            play(&rig);
        }
    }
}

static void test_sound_returns_after_a_chip_reset(void)
{
    g_auto(Rig) rig = rig_new("tw2815src name=s audio-rate=16000 s.record_3 ! appsink name=out");
    static char *board;
    g_autofree char *bus = g_strconcat("sim:", get_scratch(&board), NULL);
    g_autoptr(TwSettings) settings = tw_settings_new();

    tw_settings_set(settings, "bus", bus);
    g_object_set(rig.src, "bus", bus, NULL);
    play(&rig);
    wait_for_sound(&rig, TRUE);

    g_autoptr(TwDevice) device = tw_device_open(NULL, settings, NULL);
    g_autoptr(GstBus) messages = gst_element_get_bus(rig.pipeline);

    tw_sim_reset_chip(tw_device_get_sim(device), 0);

    g_autoptr(GstMessage) warning =
        gst_bus_timed_pop_filtered(messages, PATIENCE, GST_MESSAGE_WARNING);
    GstSample *stale;

    g_assert_nonnull(warning);
    while ((stale = gst_app_sink_try_pull_sample(GST_APP_SINK(rig.sink), 0)))
        gst_sample_unref(stale);
    wait_for_sound(&rig, TRUE);
}

static void test_sink_plays_to_its_end_again_and_again(void)
{
    g_auto(Rig) rig = rig_new("audiotestsrc num-buffers=1 samplesperbuffer=200 ! "
                              "audio/x-raw,format=U8,channels=2 ! tw2815sink bus=sim");
    g_autoptr(GstBus) bus = gst_element_get_bus(rig.pipeline);

    for (guint run = 0; run < 2; run++) {
        play(&rig);

        g_autoptr(GstMessage) end =
            gst_bus_timed_pop_filtered(bus, PATIENCE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

        g_assert_true(end && GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS);
        gst_element_set_state(rig.pipeline, GST_STATE_READY);
    }
}

static void link_first_pad(GstElement *demux, GstPad *pad, gpointer harness)
{
    if (g_str_equal(GST_PAD_NAME(pad), "record_0"))
        gst_harness_add_element_src_pad(harness, pad);
}

static void test_demux_restarts_on_a_frame_edge(void)
{
    GstHarness *harness = gst_harness_new_with_padnames("twaudiodemux", "sink", NULL);
    const guint8 frames[] = {1, 0, 2, 0, 3, 0};

    g_signal_connect(harness->element, "pad-added", G_CALLBACK(link_first_pad), harness);
    g_object_set(harness->element, "inputs", 2, NULL);
    gst_harness_set_src_caps_str(harness, "audio/x-raw,format=S16LE,channels=2,rate=8000");
    for (guint second = 0; second < 2; second++) {
        GstBuffer *input = gst_buffer_new_memdup(frames, sizeof frames);

        GST_BUFFER_PTS(input) = second * GST_SECOND;
        GST_BUFFER_FLAG_SET(input, GST_BUFFER_FLAG_DISCONT);

        g_autoptr(GstBuffer) output = gst_harness_push_and_pull(harness, input);

        g_assert_cmpuint(gst_buffer_get_size(output), ==, 2);
        g_assert_cmpint(gst_buffer_memcmp(output, 0, frames, 2), ==, 0);
        g_assert_cmpuint(GST_BUFFER_PTS(output), ==, second * GST_SECOND);
        g_assert_true(GST_BUFFER_IS_DISCONT(output));
    }
    gst_harness_teardown(harness);
}

static void test_bit_decoder_moves_time_over_a_glitch(void)
{
    enum {
        FRAMES = 20,
        CLOCKS = 16,
        SPOILED = 12,
        CLOCK = 1,
        SYNC = 2
    };
    GstHarness *harness = gst_harness_new("i2sdec");
    guint8 wave[FRAMES][CLOCKS][2] = {0};
    guint64 lost;

    for (guint i = 0; i < FRAMES * CLOCKS; i++)
        wave[i / CLOCKS][i % CLOCKS][1] = CLOCK | (i % CLOCKS == 0 ? SYNC : 0);
    wave[SPOILED][5][1] = 0;
    gst_util_set_object_arg(G_OBJECT(harness->element), "framing", "dsp");
    g_object_set(harness->element, "channels", 1, "slot-bits", 8, NULL);
    gst_harness_set_src_caps_str(harness, "application/octet-stream");
    gst_harness_push(harness, gst_buffer_new_memdup(wave, sizeof wave));

    g_autoptr(GstBuffer) before = gst_harness_pull(harness);
    g_autoptr(GstBuffer) after = gst_harness_pull(harness);

    g_object_get(harness->element, "lost-frames", &lost, NULL);
    g_assert_cmpuint(lost, ==, 1);
    g_assert_cmpuint(gst_buffer_get_size(before), ==, SPOILED);
    g_assert_cmpuint(GST_BUFFER_PTS(after), ==, (SPOILED + 1) * FRAME_TIME);
    g_assert_true(GST_BUFFER_IS_DISCONT(after));
    gst_harness_teardown(harness);
}

#define ADD(name) g_test_add_func("/live/" #name, test_##name)

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    g_test_init(&argc, &argv, NULL);
    g_test_add_data_func("/live/beeps_keep_time/200", "200", test_beeps_keep_time_on_a_fast_clock);
    g_test_add_data_func("/live/beeps_keep_time/-200", "-200",
                         test_beeps_keep_time_on_a_fast_clock);
    ADD(sound_coming_and_going_is_posted);
    ADD(pads_come_and_go_while_playing);
    ADD(time_runs_on_after_a_pause);
    ADD(sound_returns_after_a_chip_reset);
    ADD(sink_plays_to_its_end_again_and_again);
    ADD(demux_restarts_on_a_frame_edge);
    ADD(bit_decoder_moves_time_over_a_glitch);
    return g_test_run();
}
