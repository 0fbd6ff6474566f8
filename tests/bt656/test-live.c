/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* bt656demux on live input: timestamps, losses, cameras that come and go, latency. */
#include <string.h>

#include "rig.h"

#define START (10 * GST_SECOND)
#define FRAME_TIME 33366667
enum {
    BLOCK = 54000,
    DUAL_FRAME = 2 * NTSC_FRAME
};

/* The time at which a two-lane capture's byte is on the wire. */
static GstClockTime time_of(gsize offset)
{
    return START + gst_util_uint64_scale(offset, GST_SECOND, 54000000);
}

static GstClockTime start_of(guint lane, guint picture)
{
    const guint lines = picture * 525 + 20 - wire_first_line(lane);

    return time_of(2 * (lines * NTSC_LINE + 272 - 50 * lane));
}

typedef enum {
    WITH_OFFSETS = 1,
    AFTER_LOSS = 2,
} Manner;

static void capture(Rig *rig, const GByteArray *wire, gsize from, gsize to, Manner manner)
{
    for (gsize at = from; at < to; at += BLOCK) {
        const gsize length = MIN(BLOCK, to - at);
        GstBuffer *buffer = rig_wrap(wire->data + at, length);

        buffer->pts = time_of(at);
        buffer->duration = time_of(at + length) - time_of(at);
        if (manner & WITH_OFFSETS)
            buffer->offset = at;
        if (manner & AFTER_LOSS && at == from)
            GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
        g_assert_cmpint(gst_pad_push(rig->source, buffer), ==, GST_FLOW_OK);
    }
}

/* Returns the last exact picture's number, having checked that each is stamped with its start. */
static int assert_timely(const Rig *rig, guint channel)
{
    int last = -1;

    for (guint i = 0; i < rig->out[channel].samples->len; i++) {
        const GstBuffer *buffer = rig_buffer(rig, channel, i);
        const int picture = rig_picture(rig, channel, i);

        g_assert_cmpint(picture < 0, ==, GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED));
        if (picture < 0)
            continue;
        g_assert_cmpfloat_with_epsilon(buffer->pts, start_of(channel, picture), 2 * GST_USECOND);
        last = picture;
    }
    return last;
}

static guint count_disconts(const Rig *rig, guint channel)
{
    guint count = 0;

    for (guint i = 0; i < rig->out[channel].samples->len; i++)
        count += GST_BUFFER_IS_DISCONT(rig_buffer(rig, channel, i));
    return count;
}

/* Returns the techwell-signal messages so far, as "channel:reason ...". */
static char *signals(Rig *rig)
{
    GString *text = g_string_new(NULL);
    GstMessage *message;

    while ((message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT))) {
        const GstStructure *news = gst_message_get_structure(message);
        const char *reason = gst_structure_get_string(news, "reason");
        gboolean active;
        guint channel;

        g_assert_true(gst_message_has_name(message, "techwell-signal"));
        g_assert_true(gst_structure_get_uint(news, "channel", &channel));
        g_assert_true(gst_structure_get_boolean(news, "active", &active));
        g_assert_cmpint(active, ==, g_str_equal(reason, "video"));
        g_string_append_printf(text, "%u:%s ", channel, reason);
        gst_message_unref(message);
    }
    return g_string_free(text, FALSE);
}

static void test_frames_are_stamped_with_their_start(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 4);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    capture(rig, wire, 0, wire->len, AFTER_LOSS);
    for (guint channel = 0; channel < 2; channel++) {
        rig_assert_pictures(rig, channel, 4);
        assert_timely(rig, channel);
        g_assert_cmpuint(count_disconts(rig, channel), ==, 1);
        g_assert_cmpuint(rig->out[channel].gap_time, ==, 0);
    }
    g_assert_cmpuint(rig_stat(rig, NULL, "gaps"), ==, 0);
}

static void check_loss(TwChannelIds ids, Manner manner)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, ids, 9);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    capture(rig, wire, 0, 3 * DUAL_FRAME, manner);
    capture(rig, wire, 6 * DUAL_FRAME + 70001, wire->len, manner | AFTER_LOSS);
    for (guint channel = 0; channel < 2; channel++) {
        g_assert_cmpint(assert_timely(rig, channel), ==, 9);
        g_assert_cmpuint(count_disconts(rig, channel), >=, 2);
    }
    g_assert_cmpuint(rig_stat(rig, NULL, "gaps"), ==, 1);
}

static void test_a_counted_loss_moves_time_on_and_keeps_the_lanes(void)
{
    check_loss(TW_CHANNEL_IDS_NONE, WITH_OFFSETS);
}

static void test_an_uncounted_loss_moves_time_on(void)
{
    check_loss(TW_CHANNEL_IDS_SYNC, 0);
}

static void test_a_burst_keeps_timestamps_in_order(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 6);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    for (gsize at = 0; at < wire->len; at += DUAL_FRAME / 4) {
        GstBuffer *buffer = rig_wrap(wire->data + at, DUAL_FRAME / 4);

        buffer->pts = 0;
        gst_pad_push(rig->source, buffer);
    }
    rig_assert_pictures(rig, 0, 6);
    for (guint i = 1; i < 6; i++)
        g_assert_cmpuint(rig_buffer(rig, 0, i)->pts, >, rig_buffer(rig, 0, i - 1)->pts);
}

static void test_a_vanished_camera_gets_gaps_and_one_message(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_SYNC, 20);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    for (gsize at = 3 * DUAL_FRAME + 1; at < 15 * DUAL_FRAME; at += 2)
        wire->data[at] = 0x10;
    capture(rig, wire, 0, 15 * DUAL_FRAME, 0);
    g_autofree char *gone = signals(rig);
    g_assert_cmpstr(gone, ==, "1:vanished ");
    g_assert_cmpuint(rig->out[1].covered + 3 * FRAME_TIME, >, time_of(15 * DUAL_FRAME));

    capture(rig, wire, 15 * DUAL_FRAME, wire->len, 0);
    g_autofree char *back = signals(rig);
    g_assert_cmpstr(back, ==, "1:video ");
    g_assert_cmpint(assert_timely(rig, 1), ==, 20);
    rig_assert_pictures(rig, 0, 20);
    g_assert_cmpuint(rig->out[0].gap_time, ==, 0);
}

static void test_no_video_codes_give_frames_and_one_message(void)
{
    TwLaneFormat formats[] = {wire_format(2, 0, FALSE, 0), wire_format(2, 1, FALSE, 0)};

    formats[1].clear_top_bit = TRUE;
    g_autoptr(GByteArray) wire = wire_capture(formats, 2, 8);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    capture(rig, wire, 0, wire->len, 0);
    g_autofree char *news = signals(rig);
    g_assert_cmpstr(news, ==, "1:no-video ");
    rig_assert_pictures(rig, 1, 8);
}

static void test_a_late_camera_gets_a_pad_after_the_others(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_SYNC, 7);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    for (gsize at = 1; at < 4 * DUAL_FRAME; at += 2)
        wire->data[at] = at / 2 % 2 ? 0x10 : 0x80;
    capture(rig, wire, 0, wire->len, 0);
    g_assert_cmpuint(rig->no_more_pads, ==, 1);
    g_assert_cmpuint(rig->pads_at_no_more_pads, ==, 1);
    rig_assert_pictures(rig, 0, 7);
    g_assert_cmpint(assert_timely(rig, 1), ==, 7);
}

static void test_doubt_about_lanes_is_one_warning(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 12);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    /* Cameras in step cannot be told apart by their timing. */
    for (gsize at = 0; at < wire->len; at += 2)
        wire->data[at + 1] = wire->data[at] >= 2 && wire->data[at] < 0x70 ? 0x10 : wire->data[at];
    for (gsize at = 0; at < 12 * DUAL_FRAME; at += 3 * DUAL_FRAME)
        capture(rig, wire, at + 10001, at + 3 * DUAL_FRAME, AFTER_LOSS);

    g_autofree char *text = rig_complaints(rig);
    g_assert_cmpuint(rig_stat(rig, NULL, "doubts"), >, 1);
    g_assert_true(g_pattern_match_simple("W: *channel IDs*\n", text));
    g_assert_true(strchr(text, '\n') == strrchr(text, '\n'));
}

/* Feeds two lines at a time, and checks each buffer's age against the answer. */
static void check_latency(const char *accepts, GstClockTime expected)
{
    enum {
        STEP = 4 * NTSC_LINE
    };
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 5);
    g_autoptr(Rig) rig = rig_new("", TRUE);
    g_autoptr(GstQuery) query = gst_query_new_latency();
    GstClockTime min, max, oldest = 0;
    gboolean live;

    rig->out[0].accepts = accepts;
    capture(rig, wire, 0, 3 * DUAL_FRAME, 0);
    for (gsize at = 3 * DUAL_FRAME; at + STEP <= wire->len; at += STEP) {
        const guint before = rig->out[0].samples->len;

        capture(rig, wire, at, at + STEP, 0);
        if (rig->out[0].samples->len > before)
            oldest = MAX(oldest, time_of(at + STEP) - rig_buffer(rig, 0, before)->pts);
    }

    g_assert_true(gst_pad_peer_query(rig->out[0].sink, query));
    gst_query_parse_latency(query, &live, &min, &max);
    g_assert_true(live);
    g_assert_cmpuint(min, ==, RIG_SOURCE_LATENCY + expected);
    g_assert_cmpuint(max, ==, 2 * RIG_SOURCE_LATENCY + expected);
    g_assert_cmpuint(oldest, <=, expected);
    g_assert_cmpuint(oldest, >, expected * 9 / 10);
}

static void test_the_latency_is_a_frame(void)
{
    check_latency(NULL, FRAME_TIME);
}

static void test_single_fields_halve_the_latency(void)
{
    check_latency("video/x-raw(format:Interlaced)", FRAME_TIME / 2);
}

static void damage(GByteArray *wire, GRand *random)
{
    for (guint event = 0; event < 30; event++) {
        const guint at = g_rand_int_range(random, 0, wire->len / 2);
        const guint length = g_rand_int_range(random, 1, 1 << g_rand_int_range(random, 1, 20));

        if (event % 3 == 0)
            memmove(wire->data + at, wire->data + at + length, length);
        else if (event % 3 == 1)
            memset(wire->data + at, g_rand_boolean(random) ? 0x00 : 0xff, length);
        else
            wire->data[at] ^= length;
    }
}

/* The rig asserts the order of every buffer and gap. */
static void test_any_damage_leaves_the_pads_in_order_and_passes(void)
{
    static const char *const forms[] = {
        "video/x-raw, format=UYVY", "video/x-raw, format=I420",
        "video/x-raw(format:Interlaced), format=NV12; video/x-raw, interlace-mode=progressive"};

    for (guint seed = 0; seed < 12; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(GByteArray) wire = wire_ntsc(seed % 2 ? 4 : 2, TW_CHANNEL_IDS_BOTH, 11);
        g_autoptr(Rig) rig = rig_new(seed % 4 ? "" : "vbi=true", TRUE);

        for (guint channel = 0; channel < TW_MAX_CHANNEL_IDS; channel++)
            rig->out[channel].accepts = forms[seed % G_N_ELEMENTS(forms)];
        damage(wire, random);
        capture(rig, wire, 0, wire->len, 0);
        for (guint channel = 0; channel < 2; channel++) {
            const guint last = rig->out[channel].samples->len - 1;

            g_assert_cmpuint(rig->out[channel].covered + FRAME_TIME, >, time_of(wire->len));
            g_assert_false(
                GST_BUFFER_FLAG_IS_SET(rig_buffer(rig, channel, last), GST_BUFFER_FLAG_CORRUPTED));
            if (seed % G_N_ELEMENTS(forms) == 0)
                g_assert_cmpint(rig_picture(rig, channel, last), ==, 11);
        }
    }
}

static void test_eos_sent_to_the_element_ends_a_silent_stream(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 1);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    capture(rig, wire, 0, wire->len, 0);
    g_assert_true(gst_element_send_event(rig->demux, gst_event_new_eos()));
    g_assert_true(rig->out[0].eos && rig->out[1].eos);
    g_assert_cmpint(rig_push(rig, wire->data, 100, 100), ==, GST_FLOW_EOS);
}

static void test_a_gap_in_the_input_reaches_every_pad(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, TW_CHANNEL_IDS_NONE, 1);
    g_autoptr(Rig) rig = rig_new("", TRUE);

    capture(rig, wire, 0, wire->len, 0);
    gst_pad_push_event(rig->source, gst_event_new_gap(time_of(wire->len), GST_SECOND));
    for (guint channel = 0; channel < 2; channel++)
        g_assert_cmpuint(rig->out[channel].gap_time, >, 900 * GST_MSECOND);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    g_test_add_func("/live/frames-are-stamped-with-their-start",
                    test_frames_are_stamped_with_their_start);
    g_test_add_func("/live/a-counted-loss-moves-time-on-and-keeps-the-lanes",
                    test_a_counted_loss_moves_time_on_and_keeps_the_lanes);
    g_test_add_func("/live/an-uncounted-loss-moves-time-on", test_an_uncounted_loss_moves_time_on);
    g_test_add_func("/live/a-burst-keeps-timestamps-in-order",
                    test_a_burst_keeps_timestamps_in_order);
    g_test_add_func("/live/a-vanished-camera-gets-gaps-and-one-message",
                    test_a_vanished_camera_gets_gaps_and_one_message);
    g_test_add_func("/live/no-video-codes-give-frames-and-one-message",
                    test_no_video_codes_give_frames_and_one_message);
    g_test_add_func("/live/a-late-camera-gets-a-pad-after-the-others",
                    test_a_late_camera_gets_a_pad_after_the_others);
    g_test_add_func("/live/doubt-about-lanes-is-one-warning",
                    test_doubt_about_lanes_is_one_warning);
    g_test_add_func("/live/the-latency-is-a-frame", test_the_latency_is_a_frame);
    g_test_add_func("/live/single-fields-halve-the-latency", test_single_fields_halve_the_latency);
    g_test_add_func("/live/any-damage-leaves-the-pads-in-order-and-passes",
                    test_any_damage_leaves_the_pads_in_order_and_passes);
    g_test_add_func("/live/eos-sent-to-the-element-ends-a-silent-stream",
                    test_eos_sent_to_the_element_ends_a_silent_stream);
    g_test_add_func("/live/a-gap-in-the-input-reaches-every-pad",
                    test_a_gap_in_the_input_reaches_every_pad);
    return g_test_run();
}
