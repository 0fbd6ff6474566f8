/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The encoder, against the tables of ITU-R BT.656 and the TW2815's datasheet. */
#include <string.h>

#include <techwell/techwell.h>

enum {
    STRIDE = 1500
};

/* Every sample of row y is 1 + y % 250. */
static guint8 *encode_rows(const TwLaneFormat *format)
{
    g_autofree guint8 *picture = g_malloc(STRIDE * 576);
    guint8 *wire = g_malloc(format->lines * format->line_bytes);

    g_assert_true(tw_lane_format_check(format, NULL));
    for (guint y = 0; y < 576; y++)
        memset(picture + y * STRIDE, 1 + y % 250, STRIDE);
    tw_encode_frame(format, picture, STRIDE, wire);
    return wire;
}

static const guint8 *samples_of(const TwLaneFormat *format, const guint8 *wire, guint line)
{
    return wire + tw_lane_format_get_offset(format, line);
}

static void assert_codes(const TwLaneFormat *format, const guint8 *wire, guint line, guint8 eav,
                         guint8 sav)
{
    const guint8 expected[2][4] = {{0xff, 0, 0, eav}, {0xff, 0, 0, sav}};

    g_assert_cmpmem(wire + (line - 1) * format->line_bytes, 4, expected[0], 4);
    g_assert_cmpmem(samples_of(format, wire, line) - 4, 4, expected[1], 4);
}

static void test_625_line_codes_follow_the_standard(void)
{
    static const struct {
        guint last_line;
        guint8 eav, sav;
    } spans[] = {{22, 0xb6, 0xab},  {310, 0x9d, 0x80}, {312, 0xb6, 0xab},
                 {335, 0xf1, 0xec}, {623, 0xda, 0xc7}, {625, 0xf1, 0xec}};
    TwLaneFormat format;

    tw_lane_format_init(&format, TRUE);
    g_autofree guint8 *wire = encode_rows(&format);

    for (guint line = 1, span = 0; line <= 625; span += line++ == spans[span].last_line)
        assert_codes(&format, wire, line, spans[span].eav, spans[span].sav);
}

static void test_525_line_fields_change_at_lines_4_and_266(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    g_autofree guint8 *wire = encode_rows(&format);

    assert_codes(&format, wire, 3, 0xf1, 0xec);
    assert_codes(&format, wire, 4, 0xb6, 0xab);
    assert_codes(&format, wire, 265, 0xb6, 0xab);
    assert_codes(&format, wire, 266, 0xf1, 0xec);
}

static void test_the_distance_between_fields_decides_the_weave(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    g_autofree guint8 *top_first = encode_rows(&format);
    g_assert_cmpuint(samples_of(&format, top_first, 21)[1439], ==, 3);
    g_assert_cmpuint(samples_of(&format, top_first, 283)[0], ==, 2);

    format.first_active[0] = 21;
    g_autofree guint8 *bottom_first = encode_rows(&format);
    g_assert_cmpuint(samples_of(&format, bottom_first, 21)[0], ==, 2);
    g_assert_cmpuint(samples_of(&format, bottom_first, 283)[0], ==, 1);
}

static void test_channel_ids_follow_the_datasheet(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    format.ids = TW_CHANNEL_IDS_BOTH;
    format.channel = 2;
    g_autofree guint8 *wire = encode_rows(&format);

    assert_codes(&format, wire, 1, 0xf2, 0xe2);
    assert_codes(&format, wire, 20, 0x92, 0x82);
    g_assert_cmpmem(wire + 4, 4, "\x82\x12\x82\x12", 4);
}

static void test_no_video_clears_the_top_bit(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    format.clear_top_bit = TRUE;
    g_autofree guint8 *wire = encode_rows(&format);

    assert_codes(&format, wire, 20, 0x1d, 0x00);
}

static void test_reserved_samples_are_replaced(void)
{
    TwLaneFormat format;
    guint8 row[1438];

    tw_lane_format_init(&format, FALSE);
    format.active_bytes = sizeof row;
    format.width = sizeof row / 2;
    for (gsize i = 0; i < sizeof row; i++)
        row[i] = i + 100;
    g_autofree guint8 *wire = g_malloc(format.lines * format.line_bytes);
    tw_encode_frame(&format, row, 0, wire);

    for (gsize i = 0; i < sizeof row; i++)
        g_assert_cmpuint(samples_of(&format, wire, 20)[i], ==, CLAMP(row[i], 1, 254));
}

static void test_scaled_pictures_are_spread_among_zeros(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    format.width = 480;
    format.height[0] = format.height[1] = 120;
    format.zero_blanking = TRUE;
    g_autofree guint8 *wire = encode_rows(&format);

    g_assert_cmpmem(samples_of(&format, wire, 22), 12, "\3\3\3\3\0\0\3\3\3\3\0\0", 12);
    assert_codes(&format, wire, 21, 0x9d, 0x80);
    for (guint i = 0; i < 1440; i++)
        g_assert_cmpuint(samples_of(&format, wire, 21)[i], ==, 0);
}

static void test_invalid_lines_can_lose_their_codes(void)
{
    TwLaneFormat format;
    guint codes = 0;

    tw_lane_format_init(&format, FALSE);
    format.height[0] = format.height[1] = 120;
    format.skip_invalid_codes = TRUE;
    g_autofree guint8 *wire = encode_rows(&format);

    for (guint i = 0; i < format.lines * format.line_bytes; i++)
        codes += wire[i] == 0xff;
    g_assert_cmpuint(codes, ==, 2 * (525 - 240));
    g_assert_cmpmem(samples_of(&format, wire, 20) + 1440, 4, "\xff\0\0\x9d", 4);
}

static void test_one_field_takes_consecutive_rows(void)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    format.height[0] = 0;
    g_autofree guint8 *wire = encode_rows(&format);

    g_assert_cmpmem(samples_of(&format, wire, 20), 2, "\x80\x10", 2);
    g_assert_cmpuint(samples_of(&format, wire, 283)[0], ==, 1);
    g_assert_cmpuint(samples_of(&format, wire, 284)[0], ==, 2);
}

static void test_impossible_formats_are_refused(void)
{
    static const struct {
        gsize field;
        guint value;
        const char *message;
    } cases[] = {
        {offsetof(TwLaneFormat, lines), 526, "*525 or 625*"},
        {offsetof(TwLaneFormat, line_bytes), 1717, "*even*"},
        {offsetof(TwLaneFormat, line_bytes), 1446, "*do not fit*"},
        {offsetof(TwLaneFormat, line_bytes), 4, "*do not fit*"},
        {offsetof(TwLaneFormat, width), 721, "*1 to 720*"},
        {offsetof(TwLaneFormat, width), 0, "*1 to 720*"},
        {offsetof(TwLaneFormat, channel), 16, "*0 to 15*"},
        {offsetof(TwLaneFormat, active_lines), 244, "*field 2*266 to 525*"},
        {offsetof(TwLaneFormat, active_lines), G_MAXUINT, "*field 1*"},
        {offsetof(TwLaneFormat, first_active[0]), 22, "*262 or 263*"},
        {offsetof(TwLaneFormat, height[1]), 241, "*room for 240*"},
        {offsetof(TwLaneFormat, height[0]), 239, "*cannot be woven*"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;
        TwLaneFormat format;

        tw_lane_format_init(&format, FALSE);
        G_STRUCT_MEMBER(guint, &format, cases[i].field) = cases[i].value;
        g_assert_false(tw_lane_format_check(&format, &error));
        g_assert_error(error, TW_ERROR, TW_ERROR_INVALID);
        g_assert_true(g_pattern_match_simple(cases[i].message, error->message));
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/encoder/625-line-codes-follow-the-standard",
                    test_625_line_codes_follow_the_standard);
    g_test_add_func("/encoder/525-line-fields-change-at-lines-4-and-266",
                    test_525_line_fields_change_at_lines_4_and_266);
    g_test_add_func("/encoder/the-distance-between-fields-decides-the-weave",
                    test_the_distance_between_fields_decides_the_weave);
    g_test_add_func("/encoder/channel-ids-follow-the-datasheet",
                    test_channel_ids_follow_the_datasheet);
    g_test_add_func("/encoder/no-video-clears-the-top-bit", test_no_video_clears_the_top_bit);
    g_test_add_func("/encoder/reserved-samples-are-replaced", test_reserved_samples_are_replaced);
    g_test_add_func("/encoder/scaled-pictures-are-spread-among-zeros",
                    test_scaled_pictures_are_spread_among_zeros);
    g_test_add_func("/encoder/invalid-lines-can-lose-their-codes",
                    test_invalid_lines_can_lose_their_codes);
    g_test_add_func("/encoder/one-field-takes-consecutive-rows",
                    test_one_field_takes_consecutive_rows);
    g_test_add_func("/encoder/impossible-formats-are-refused", test_impossible_formats_are_refused);
    return g_test_run();
}
