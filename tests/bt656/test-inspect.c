/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The inspector's verdicts, and the rewirer. */
#include <string.h>

#include "wire.h"

static const TwReport *inspect(const guint8 *data, gsize length)
{
    /* Odd, so that words and windows are split. */
    enum {
        PIECE = 100003
    };
    static TwInspector *inspector;

    tw_inspector_free(inspector);
    inspector = tw_inspector_new();
    for (gsize at = 0; at < length; at += PIECE)
        tw_inspector_push(inspector, data + at, MIN(PIECE, length - at));
    g_test_message("%s", tw_inspector_finish(inspector)->diagnosis);
    return tw_inspector_finish(inspector);
}

static void assert_says(const TwReport *report, TwVerdict verdict, const char *words)
{
    g_assert_cmpstr(tw_verdict_to_string(report->verdict), ==, tw_verdict_to_string(verdict));
    g_assert_nonnull(strstr(report->diagnosis, words));
}

static void test_each_camera_is_described(void)
{
    TwLaneFormat formats[] = {wire_format(2, 3, FALSE, TW_CHANNEL_IDS_SYNC),
                              wire_format(2, 1, TRUE, TW_CHANNEL_IDS_SYNC)};

    formats[0].first_active[0]++;
    g_autoptr(GByteArray) wire = wire_capture(formats, 2, 3);
    const TwReport *report = inspect(wire->data, wire->len);
    const TwLaneInfo *lane = report->stream.lane;

    assert_says(report, TW_VERDICT_VIDEO, "5 whole frames from 2 cameras, with no damage");
    g_assert_cmpuint(report->bytes, ==, wire->len);
    g_assert_cmpuint(report->stream.lanes, ==, 2);
    g_assert_cmpuint(report->stream.ids, ==, TW_CHANNEL_IDS_SYNC);
    g_assert_cmpuint(lane[0].channel, ==, 3);
    g_assert_cmpuint(lane[0].line_bytes, ==, 1716);
    g_assert_cmpuint(lane[0].field_order, ==, TW_FIELD_ORDER_BOTTOM_FIRST);
    g_assert_cmpuint(lane[1].lines, ==, 625);
    g_assert_cmpuint(lane[1].height, ==, 576);
    g_assert_cmpuint(report->counters.channel[3].frames, ==, 3);
}

static void test_damage_is_counted(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, TW_CHANNEL_IDS_NONE, 3);

    g_byte_array_remove_range(wire, 2 * NTSC_FRAME, 3000);
    const TwReport *report = inspect(wire->data, wire->len);

    assert_says(report, TW_VERDICT_VIDEO, "1 frame damaged or lost");
    g_assert_cmpuint(report->counters.total.corrupted_frames, ==, 1);
}

static void test_a_few_lines_are_no_whole_frame(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, TW_CHANNEL_IDS_NONE, 0);

    assert_says(inspect(wire->data, 20000), TW_VERDICT_NO_WHOLE_FRAME, "lines of 1716 bytes");
}

static void test_a_real_capture_of_21_lines(void)
{
    const char *shared = g_getenv("TECHWELL_SHARED");
    g_autofree char *data = NULL;
    gsize length;

    if (!shared || !*shared) {
        g_test_skip("TECHWELL_SHARED is not set");
        return;
    }
    g_autofree char *path = g_build_filename(shared, "captures/de1soc_ntsc_21lines.bt656", NULL);
    g_assert_true(g_file_get_contents(path, &data, &length, NULL));
    const TwReport *report = inspect((guint8 *)data, length);

    assert_says(report, TW_VERDICT_NO_WHOLE_FRAME, "no whole frame");
    g_assert_cmpuint(report->stream.lanes, ==, 1);
    g_assert_cmpuint(report->stream.lane[0].line_bytes, ==, 1716);
    g_assert_cmpuint(report->stream.first_code, ==, 379);
}

static void test_nothing_is_empty(void)
{
    g_assert_cmpuint(inspect(NULL, 0)->verdict, ==, TW_VERDICT_EMPTY);
}

static void test_noise_has_no_timing_codes(void)
{
    g_autoptr(GByteArray) noise = wire_noise(600000);

    assert_says(inspect(noise->data, noise->len), TW_VERDICT_NO_TIMING_CODES, "timing codes");
    for (gsize length = 1; length < 20; length++)
        g_assert_cmpuint(inspect(noise->data, length)->verdict, ==, TW_VERDICT_NO_TIMING_CODES);
}

static void test_seven_bit_data_is_not_a_stuck_bit(void)
{
    g_autoptr(GByteArray) text = wire_noise(300000);

    for (guint i = 0; i < text->len; i++)
        text->data[i] &= 0x7f;
    g_assert_cmpuint(inspect(text->data, text->len)->verdict, ==, TW_VERDICT_NO_TIMING_CODES);
}

static void test_every_stuck_bit_is_named(void)
{
    enum {
        LENGTH = 100000
    };

    for (guint lanes = 1; lanes <= 4; lanes *= 2) {
        g_autoptr(GByteArray) wire = wire_ntsc(lanes, TW_CHANNEL_IDS_NONE, 0);
        g_autofree guint8 *stuck = g_malloc(LENGTH);

        for (guint fault = 0; fault < 16; fault++) {
            const guint bit = fault / 2, level = fault % 2;
            g_autofree char *words = g_strdup_printf("data bit %u stuck at %u", bit, level);

            for (gsize i = 0; i < LENGTH; i++)
                stuck[i] = (wire->data[i] & ~(1 << bit)) | level << bit;
            const TwReport *report = inspect(stuck, LENGTH);

            assert_says(report, TW_VERDICT_STUCK_BITS, words);
            g_assert_cmpuint(report->stuck_high, ==, level << bit);
            g_assert_cmpuint(report->stuck_low, ==, !level << bit);
        }
    }
}

static void assert_wiring_is_found(const GByteArray *wire, guint lanes, TwWiring wiring)
{
    g_autoptr(GByteArray) capture = wire_miswire(wire, wiring);
    const TwReport *report = inspect(capture->data, capture->len);

    assert_says(report, TW_VERDICT_MISWIRED,
                wiring.reverse_bits ? "reverse-bits=true" : tw_packing_to_string(wiring.packing));
    g_assert_cmpstr(tw_packing_to_string(report->wiring.packing), ==,
                    tw_packing_to_string(wiring.packing));
    g_assert_cmpint(report->wiring.reverse_bits, ==, wiring.reverse_bits);
    g_assert_cmpuint(report->stream.lanes, ==, lanes);
}

static void test_every_miswiring_is_named(void)
{
    for (guint lanes = 1; lanes <= 4; lanes *= 2) {
        g_autoptr(GByteArray) wire =
            wire_ntsc(lanes, lanes == 4 ? TW_CHANNEL_IDS_BOTH : TW_CHANNEL_IDS_NONE, 0);

        g_byte_array_set_size(wire, 140000);
        for (TwPacking packing = 0; packing <= TW_PACKING_12_BIT; packing++) {
            /* Swapping bytes of different lanes only reorders the lanes. */
            if ((packing == TW_PACKING_SWAPPED_16 && lanes >= 2) ||
                (packing == TW_PACKING_SWAPPED_32 && lanes == 4))
                continue;
            if (packing != TW_PACKING_BYTES)
                assert_wiring_is_found(wire, lanes, (TwWiring){packing, FALSE});
            assert_wiring_is_found(wire, lanes, (TwWiring){packing, TRUE});
        }
    }
}

static void test_zero_blanking_is_not_miswiring(void)
{
    TwLaneFormat formats[2];

    for (guint lane = 0; lane < 2; lane++) {
        formats[lane] = wire_format(2, lane, FALSE, TW_CHANNEL_IDS_NONE);
        formats[lane].zero_blanking = formats[lane].clear_top_bit = TRUE;
        formats[lane].width = 180;
    }
    g_autoptr(GByteArray) wire = wire_capture(formats, 2, 1);

    assert_says(inspect(wire->data, wire->len), TW_VERDICT_VIDEO, "2 of them marked");
}

static void test_miswired_video_is_found_after_junk(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, TW_CHANNEL_IDS_NONE, 2);
    g_autoptr(GByteArray) swapped = wire_miswire(wire, (TwWiring){TW_PACKING_SWAPPED_16});
    g_autoptr(GByteArray) capture = wire_noise(700000);

    g_byte_array_append(capture, swapped->data, swapped->len);
    const TwReport *report = inspect(capture->data, capture->len);

    assert_says(report, TW_VERDICT_MISWIRED, "packing=swapped-16");
    g_assert_cmpuint(report->counters.total.frames, ==, 2);
}

static void test_rewiring_does_not_depend_on_chunks(void)
{
    g_autoptr(GByteArray) wire = wire_noise(2000);

    for (guint kind = 0; kind < 2 * (TW_PACKING_12_BIT + 1); kind++) {
        const TwWiring wiring = {kind / 2, kind % 2};
        g_autoptr(GByteArray) capture = wire_miswire(wire, wiring);
        g_autoptr(GByteArray) result = g_byte_array_new();
        g_autoptr(TwRewirer) rewirer = tw_rewirer_new(&wiring);

        for (gsize at = 0, piece = 0; at < capture->len; at += piece, piece = (piece + 1) % 50) {
            gsize length = MIN(piece, capture->len - at);
            const guint8 *bytes = tw_rewirer_convert(rewirer, capture->data + at, &length);

            g_byte_array_append(result, bytes, length);
        }
        g_assert_cmpmem(result->data, result->len, wire->data, wire->len);
    }
}

static void test_rewiring_resumes_inside_a_word(void)
{
    g_autoptr(TwRewirer) rewirer = tw_rewirer_new(&(TwWiring){TW_PACKING_SWAPPED_32});
    gsize length = 5;

    g_assert_cmpuint(tw_rewirer_seek(rewirer, 103), ==, 100);
    const guint8 *bytes = tw_rewirer_convert(rewirer, (const guint8 *)"ahgfe", &length);

    g_assert_cmpuint(length, ==, 8);
    g_assert_cmpuint(bytes[0], ==, 'a');
    g_assert_cmpmem(bytes + 4, 4, "efgh", 4);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/inspect/each-camera-is-described", test_each_camera_is_described);
    g_test_add_func("/inspect/damage-is-counted", test_damage_is_counted);
    g_test_add_func("/inspect/a-few-lines-are-no-whole-frame", test_a_few_lines_are_no_whole_frame);
    g_test_add_func("/inspect/a-real-capture-of-21-lines", test_a_real_capture_of_21_lines);
    g_test_add_func("/inspect/nothing-is-empty", test_nothing_is_empty);
    g_test_add_func("/inspect/noise-has-no-timing-codes", test_noise_has_no_timing_codes);
    g_test_add_func("/inspect/seven-bit-data-is-not-a-stuck-bit",
                    test_seven_bit_data_is_not_a_stuck_bit);
    g_test_add_func("/inspect/every-stuck-bit-is-named", test_every_stuck_bit_is_named);
    g_test_add_func("/inspect/every-miswiring-is-named", test_every_miswiring_is_named);
    g_test_add_func("/inspect/zero-blanking-is-not-miswiring", test_zero_blanking_is_not_miswiring);
    g_test_add_func("/inspect/miswired-video-is-found-after-junk",
                    test_miswired_video_is_found_after_junk);
    g_test_add_func("/inspect/rewiring-does-not-depend-on-chunks",
                    test_rewiring_does_not_depend_on_chunks);
    g_test_add_func("/inspect/rewiring-resumes-inside-a-word", test_rewiring_resumes_inside_a_word);
    return g_test_run();
}
