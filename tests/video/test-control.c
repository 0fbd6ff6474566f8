/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a caller can set and ask, what it is told of bad input, and the decoder's bounds. */
#include "video/sink.h"

#include <malloc.h>
#include <string.h>

#define MEGABYTE ((gsize)1024 * 1024)

static Wire *capture(const char *format, TwChannelIds ids)
{
    return wire_capture_format(format, camera_new("ntsc", 0, ids), 5);
}

static void test_forced_field_order(void)
{
    Camera camera = camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE);

    /* The timing says top first, but the camera means the opposite. */
    camera.order = TW_FIELD_ORDER_BOTTOM_FIRST;

    g_autoptr(Wire) wire = wire_capture(&camera, 1, 4);
    g_autoptr(Sink) sink = sink_new(wire);

    sink->settings.field_order = TW_FIELD_ORDER_BOTTOM_FIRST;
    sink_play(sink);
    sink_assert_all(sink);
}

static void test_forced_lines(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    g_autoptr(Sink) sink = sink_new(wire);

    sink->settings.lines = 625;
    sink_play(sink);
    g_assert_cmpuint(sink_get(sink, 0, 2)->info.lines, ==, 625);
}

static void test_forced_size(void)
{
    static const guint sizes[][2] = {{704, 400}, {768, 576}};
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);

    for (guint i = 0; i < G_N_ELEMENTS(sizes); i++) {
        g_autoptr(Sink) sink = sink_new(wire);

        sink->settings.width = sizes[i][0];
        sink->settings.height = sizes[i][1];
        sink->keep_pixels = TRUE;
        sink_play(sink);

        const Seen *seen = sink_get(sink, 0, 1);

        g_assert_cmpuint(seen->info.width, ==, sizes[i][0]);
        g_assert_cmpuint(seen->info.height, ==, sizes[i][1]);
        g_assert_cmpuint(seen->info.picture_width, ==, 720);
        g_assert_cmpuint(seen->info.picture_height, ==, 480);
        for (guint y = 0; y < seen->info.height; y++) {
            const guint8 *row = shot_get_row(wire_get_shot(wire, 0, 2), y % 2, y / 2);

            for (guint x = 0; x < 2 * seen->info.width; x++) {
                const guint8 black = x % 2 ? 0x10 : 0x80;

                g_assert_cmpuint(seen->pixels[y * seen->stride + x], ==,
                                 y < 480 && x < 1440 ? row[x] : black);
            }
        }
    }
}

static void test_forced_ids(void)
{
    const Camera cameras[] = {camera_new("ntsc", 2, TW_CHANNEL_IDS_BOTH),
                              camera_new("ntsc", 3, TW_CHANNEL_IDS_BOTH)};
    g_autoptr(Wire) wire = wire_capture(cameras, 2, 4);

    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_BOTH; ids++) {
        g_autoptr(Sink) sink = sink_new(wire);

        sink->settings.lanes = 2;
        sink->settings.force_ids = TRUE;
        sink->settings.ids = ids;
        sink_play(sink);
        for (guint lane = 0; lane < 2; lane++)
            sink_assert_lane(sink, lane, ids ? 2 + lane : lane);
    }
}

static void test_bad_settings(void)
{
    const TwDecoderSettings bad[] = {
        {.lanes = 3},    {.lanes = 8},    {.lines = 480},
        {.width = 1025}, {.height = 641}, {.field_order = TW_FIELD_ORDER_PROGRESSIVE},
        {.ids = 4},      {.vbi = 3},      {.vbi_bytes = 2049},
    };

    for (guint i = 0; i < G_N_ELEMENTS(bad); i++) {
        g_autoptr(GError) error = NULL;

        g_assert_null(tw_decoder_new(&bad[i], NULL, NULL, &error));
        g_assert_error(error, TW_ERROR, TW_ERROR_INVALID);
    }
}

static void test_declined_lanes(void)
{
    g_autoptr(Wire) wire = capture("dual", TW_CHANNEL_IDS_SYNC);
    g_autoptr(Sink) sink = sink_new(wire);

    sink->declined = 1 << 0;
    sink_push(sink, 0, wire_locate_sav(wire, 0, 2, 100), 65536);
    sink->declined = 0;
    sink_push(sink, wire_locate_sav(wire, 0, 2, 100), wire->length, 65536);
    sink_finish(sink);
    assert_frames(sink, 0, "3");
    sink_assert_lane(sink, 1, 1);
    g_assert_cmpuint(sink->counters.channel[0].skipped_frames, ==, 2);
}

static void test_counting_alone(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, NULL, NULL, NULL);
    TwDecoderCounters counters;

    wire_splice(wire, wire_locate_sav(wire, 0, 2, 100) + 100, 1, 0);
    g_assert_true(tw_decoder_push(decoder, wire->data, wire->length, NULL));
    g_assert_true(tw_decoder_finish(decoder, NULL));
    tw_decoder_get_counters(decoder, &counters);
    g_assert_cmpuint(counters.bytes, ==, wire->length);
    g_assert_cmpuint(counters.total.skipped_frames, ==, 3);
    g_assert_cmpuint(counters.total.corrupted_frames, ==, 1);
    g_assert_cmpuint(counters.total.sync_losses, ==, 1);
}

static void test_positions_and_latency(void)
{
    static const char *const formats[] = {"single", "dual", "cif", "quad", "dual"};
    const gsize chunk = 64;

    for (guint i = 0; i < G_N_ELEMENTS(formats); i++) {
        Camera camera = camera_new("pal", 0, TW_CHANNEL_IDS_NONE);

        if (i == 4)
            camera_scale(&camera, 180, 72);

        g_autoptr(Wire) wire = wire_capture_format(formats[i], camera, 5);
        g_autoptr(Sink) sink = sink_new(wire);

        sink_push(sink, 0, wire->length, chunk);
        for (guint lane = 0; lane < wire->n_lanes; lane++) {
            const Seen *seen = sink_get(sink, lane, 1);
            const TwFrameInfo *info = &seen->info;

            g_assert_cmpuint(info->start, ==, wire_locate(wire, lane, seen->shot->start));
            g_assert_cmpuint(info->end, ==, wire_locate(wire, lane, seen->shot->end - 1) + 1);
            g_assert_cmpuint(info->line_bytes, ==, seen->shot->camera.line_bytes);
            g_assert_cmpuint(info->active_lines, ==, 288);
            g_assert_cmpuint(seen->pushed - info->end, <=, 2 * info->line_bytes * info->lanes);
        }
    }
}

static void test_first_field_leaves_early(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    g_autoptr(Sink) sink = sink_new(wire);

    sink->single_fields = TRUE;
    sink_push(sink, 0, wire_locate_sav(wire, 0, 2, 262), 65536);
    assert_frames(sink, 0, "1 1 2");
}

static void test_damage_in_one_field(void)
{
    for (guint field = 0; field < 2; field++) {
        g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
        g_autoptr(Sink) sink = sink_new(wire);

        wire_splice(wire, wire_locate_sav(wire, 0, 2, 100 + 263 * field) + 100, 1, 0);
        sink->single_fields = TRUE;
        sink_play(sink);
        assert_frames(sink, 0, field ? "1 1 2 ?! 3 3" : "1 1 ?! 2 3 3");
        g_assert_cmpuint(sink->counters.total.frames, ==, 3);
        g_assert_cmpuint(sink->counters.total.corrupted_frames, ==, 1);
    }
}

static void test_seek(void)
{
    g_autoptr(Wire) wire = capture("dual", TW_CHANNEL_IDS_NONE);
    g_autoptr(Sink) sink = sink_new(wire);
    const gsize target = wire_locate_sav(wire, 0, 1, 300) + 1;

    sink_play(sink);
    tw_decoder_reset(sink->decoder, target);
    sink_push(sink, target, wire->length, 65536);
    sink_finish(sink);
    assert_frames(sink, 0, "1 2 3 2 3");
    g_assert_cmpuint(sink_get(sink, 0, 3)->info.start, ==, sink_get(sink, 0, 1)->info.start);
    g_assert_cmpuint(sink->layouts, ==, 1);
    g_assert_cmpuint(sink->counters.channel[0].frames, ==, 5);
}

static void assert_lines_described(const TwStreamInfo *stream, TwChannelIds ids)
{
    g_assert_cmpuint(stream->lanes, ==, 4);
    g_assert_cmpint(stream->ids, ==, ids);
    for (guint i = 0; i < 4; i++) {
        g_assert_true(stream->lane[i].present);
        g_assert_cmpuint(stream->lane[i].channel, ==, ids ? (i + 1) % 4 : i);
        g_assert_cmpuint(stream->lane[i].line_bytes, ==, 858);
        g_assert_cmpuint(stream->lane[i].active_bytes, ==, 720);
        g_assert_cmpuint(stream->lane[i].lines, ==, 525);
        g_assert_cmpuint(stream->lane[i].frames, ==, 0);
    }
}

static void test_description_without_a_frame(void)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_BOTH; ids++) {
        g_autoptr(Wire) wire = wire_capture_format("quad", camera_new("ntsc", 0, ids), 2);
        g_autoptr(Sink) sink = sink_new(wire);
        TwStreamInfo probed;

        sink_push(sink, 1, 32768, 4096);
        sink_finish(sink);
        assert_lines_described(&sink->stream, ids);
        g_assert_true(tw_decoder_probe(wire->data + 1, 32768, &probed));
        assert_lines_described(&probed, ids);
    }
}

static void test_real_capture(void)
{
    const char *shared = g_getenv("TECHWELL_SHARED");
    g_autofree char *data = NULL;
    g_autoptr(Sink) sink = sink_new(NULL);
    gsize length;

    if (!shared) {
        g_test_skip("TECHWELL_SHARED is not set");
        return;
    }

    g_autofree char *path = g_build_filename(shared, "captures/de1soc_ntsc_21lines.bt656", NULL);

    g_assert_true(g_file_get_contents(path, &data, &length, NULL));
    sink_push_bytes(sink, (const guint8 *)data, length);
    sink_finish(sink);
    g_assert_cmpuint(sink->stream.lanes, ==, 1);
    g_assert_cmpuint(sink->stream.first_code, ==, 379);
    g_assert_cmpuint(sink->stream.lane[0].line_bytes, ==, 1716);
    g_assert_cmpuint(sink->seen->len, ==, 0);
}

static void assert_refused(const TwDecoderSettings *settings, const guint8 *data, gsize length,
                           const char *reason)
{
    g_autoptr(TwDecoder) decoder = tw_decoder_new(settings, NULL, NULL, NULL);
    g_autoptr(GError) error = NULL;

    g_assert_true(tw_decoder_push(decoder, data, length, NULL));
    g_assert_false(tw_decoder_finish(decoder, &error));
    g_assert_error(error, TW_ERROR, TW_ERROR_FORMAT);
    if (!strstr(error->message, reason))
        g_error("\"%s\" does not say \"%s\"", error->message, reason);
}

static void test_reasons(void)
{
    g_autoptr(Wire) wire = wire_capture_format("dual", camera_new("ntsc", 0, 0), 2);
    g_autoptr(Wire) noise = wire_new(1);
    const gsize length = 200000;
    g_autofree guint8 *bytes = g_malloc0(length);

    assert_refused(NULL, NULL, 0, "no bytes");
    assert_refused(NULL, bytes, length, "every byte is 0x00");
    assert_refused(NULL, wire->data, 5000, "three lines");
    assert_refused(&(TwDecoderSettings){.lanes = 4}, wire->data, length, "of 2 lanes, but 4");
    assert_refused(&(TwDecoderSettings){.force_ids = TRUE, .ids = TW_CHANNEL_IDS_SYNC}, wire->data,
                   length, "no channel IDs");

    wire_splice(noise, 0, 0, length);
    assert_refused(NULL, noise->data, length, "no timing codes");
    g_assert_false(tw_decoder_probe(noise->data, length, NULL));
    for (gsize at = 0; at + 50 < length; at += 6000) {
        noise->data[at] = noise->data[at + 45] = 0xFF;
        noise->data[at + 15] = noise->data[at + 30] = 0;
    }
    assert_refused(NULL, noise->data, length, "no timing codes");

    for (gsize i = 0; i < length; i++)
        bytes[i] = wire->data[i] | 0x08;
    assert_refused(NULL, bytes, length, "bit 3 is stuck at 1");
    for (gsize i = 0; i < length; i++)
        bytes[i] = wire->data[i] & ~0x20;
    assert_refused(NULL, bytes, length, "bit 5 is stuck at 0");
    for (gsize i = 0; i < length; i++)
        bytes[i] = wire->data[i / 3 * 2];
    assert_refused(NULL, bytes, length, "3 apart");
}

static void test_giving_up(void)
{
    static const guint8 blank[4096];
    g_autoptr(TwDecoder) decoder =
        tw_decoder_new(&(TwDecoderSettings){.give_up_bytes = MEGABYTE}, NULL, NULL, NULL);
    g_autoptr(GError) error = NULL;
    gsize pushed = sizeof blank;

    while (tw_decoder_push(decoder, blank, sizeof blank, &error) && pushed < 2 * MEGABYTE)
        pushed += sizeof blank;
    g_assert_error(error, TW_ERROR, TW_ERROR_FORMAT);
    g_assert_cmpuint(pushed, >=, MEGABYTE);
    g_assert_cmpuint(pushed, <=, MEGABYTE + 96 * 1024);
    g_assert_false(tw_decoder_push(decoder, blank, 1, NULL));
    tw_decoder_reset(decoder, 0);
    g_assert_true(tw_decoder_push(decoder, blank, 1, NULL));
}

static void test_silence_after_video(void)
{
    const Camera camera = camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE);
    g_autoptr(Wire) wire = wire_new(1);
    g_autoptr(Sink) sink = sink_new(wire);

    for (guint i = 1; i <= 2; i++) {
        wire_add_silence(wire, 0, i * i * MEGABYTE / 2);
        wire_add_frames(wire, 0, &camera, 2);
    }
    wire_mux(wire);
    sink->settings.give_up_bytes = MEGABYTE;
    sink_play(sink);
    sink_assert_all(sink);
}

#if defined(__GLIBC__) && __GLIBC_PREREQ(2, 33) && !defined(__SANITIZE_ADDRESS__)
static gsize heap_in_use(void)
{
    return mallinfo2().uordblks + mallinfo2().hblkhd;
}

static void test_memory(void)
{
    g_autoptr(Wire) wire = capture("cif", TW_CHANNEL_IDS_SYNC);
    const gsize before = heap_in_use();
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, NULL, NULL, NULL);

    g_assert_true(tw_decoder_push(decoder, wire->data, wire->length, NULL));

    const gsize held = heap_in_use() - before;

    g_assert_cmpuint(held, >, MEGABYTE);
    g_assert_cmpuint(held, <, 6 * MEGABYTE);
    for (guint i = 0; i < 30; i++)
        g_assert_true(tw_decoder_push(decoder, wire->data, wire->length - i, NULL));
    g_assert_cmpuint(heap_in_use() - before, ==, held);
}
#else
static void test_memory(void)
{
    g_test_skip("this allocator does not tell what is in use");
}
#endif

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/settings/field-order-overrides", test_forced_field_order);
    g_test_add_func("/settings/lines-override", test_forced_lines);
    g_test_add_func("/settings/size-cuts-or-pads", test_forced_size);
    g_test_add_func("/settings/ids-choose-the-numbering", test_forced_ids);
    g_test_add_func("/settings/out-of-range-is-refused", test_bad_settings);
    g_test_add_func("/frames/declined-ones-are-counted", test_declined_lanes);
    g_test_add_func("/frames/damage-is-counted-without-buffers", test_counting_alone);
    g_test_add_func("/frames/leave-within-two-lines", test_positions_and_latency);
    g_test_add_func("/frames/start-afresh-after-a-seek", test_seek);
    g_test_add_func("/fields/first-does-not-wait-for-second", test_first_field_leaves_early);
    g_test_add_func("/fields/only-the-damaged-one-is-flagged", test_damage_in_one_field);
    g_test_add_func("/describe/needs-no-whole-frame", test_description_without_a_frame);
    g_test_add_func("/describe/capture-from-an-fpga-board", test_real_capture);
    g_test_add_func("/bad-input/reasons-are-told-apart", test_reasons);
    g_test_add_func("/bad-input/gives-up-after-the-set-amount", test_giving_up);
    g_test_add_func("/bad-input/silence-after-video-is-no-error", test_silence_after_video);
    g_test_add_func("/memory/is-bounded-and-flat", test_memory);
    return g_test_run();
}
