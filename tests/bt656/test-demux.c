/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* bt656demux on a byte stream: frames, caps, buffers, flow and errors. */
#include <string.h>

#include "rig.h"

#define NO_IDS TW_CHANNEL_IDS_NONE
#define has_flag(rig, channel, index, flag)                                                        \
    GST_BUFFER_FLAG_IS_SET(rig_buffer(rig, channel, index), flag)

static Rig *play(const char *properties, GByteArray *input)
{
    g_autoptr(GByteArray) wire = input;
    Rig *rig = rig_new(properties, FALSE);

    rig_play(rig, wire);
    return rig;
}

static void assert_complaint(Rig *rig, const char *pattern)
{
    g_autofree char *text = rig_complaints(rig);

    g_assert_true(g_pattern_match_simple(pattern, text));
    g_assert_true(strchr(text, '\n') == strrchr(text, '\n'));
}

/* Frames and caps */

static void test_frames_do_not_depend_on_chunks(void)
{
    static const gsize pieces[] = {333, 4096, 65537, G_MAXINT};
    g_autoptr(GByteArray) wire = wire_ntsc(4, TW_CHANNEL_IDS_BOTH, 2);

    for (gsize i = 0; i < G_N_ELEMENTS(pieces); i++) {
        g_autoptr(Rig) rig = rig_new("", FALSE);

        g_assert_cmpint(rig_push(rig, wire->data, wire->len, pieces[i]), ==, GST_FLOW_OK);
        gst_pad_push_event(rig->source, gst_event_new_eos());
        for (guint channel = 0; channel < 4; channel++) {
            rig_assert_pictures(rig, channel, 2);
            g_assert_true(rig->out[channel].eos);
            g_assert_cmpuint(rig->out[channel].gap_time, ==, 0);
        }
        g_assert_cmpuint(rig->no_more_pads, ==, 1);
        g_assert_cmpuint(rig->pads_at_no_more_pads, ==, 4);
        assert_complaint(rig, "");
    }
}

static void test_pads_are_named_by_channel_id(void)
{
    const TwLaneFormat formats[] = {wire_format(2, 3, FALSE, TW_CHANNEL_IDS_SYNC),
                                    wire_format(2, 2, FALSE, TW_CHANNEL_IDS_SYNC)};
    g_autoptr(Rig) rig = play("", wire_capture(formats, 2, 1));

    rig_assert_pictures(rig, 2, 1);
    rig_assert_pictures(rig, 3, 1);
    g_assert_null(rig->out[0].source);
}

static void test_statistics_are_current_when_a_pad_is_added(void)
{
    /* The second lane starts 50 bytes into a line, so with 301 bytes cut its SAV comes first. */
    g_autoptr(Rig) rig = play("", g_byte_array_remove_range(wire_ntsc(2, NO_IDS, 1), 0, 301));

    g_assert_cmpuint(rig->out[0].first_code, ==, 2 * (272 - 50) + 1 - 301);
}

static void test_caps_are_complete_and_flags_match(void)
{
    TwLaneFormat formats[] = {wire_format(2, 0, TRUE, NO_IDS), wire_format(2, 1, FALSE, NO_IDS)};

    formats[1].first_active[0]++;
    g_autoptr(Rig) rig = play("", wire_capture(formats, 2, 1));

    rig_assert_caps(rig_caps(rig, 0, 0),
                    "format=UYVY, width=720, height=576, framerate=25/1, pixel-aspect-ratio=12/11, "
                    "colorimetry=bt601, chroma-site=mpeg2, interlace-mode=interleaved, "
                    "field-order=top-field-first");
    rig_assert_caps(rig_caps(rig, 1, 0),
                    "height=480, framerate=30000/1001, "
                    "pixel-aspect-ratio=10/11, field-order=bottom-field-first");
    g_assert_true(has_flag(rig, 0, 0, GST_VIDEO_BUFFER_FLAG_INTERLACED));
    g_assert_true(has_flag(rig, 0, 0, GST_VIDEO_BUFFER_FLAG_TFF));
    g_assert_true(has_flag(rig, 1, 0, GST_VIDEO_BUFFER_FLAG_INTERLACED));
    g_assert_false(has_flag(rig, 1, 0, GST_VIDEO_BUFFER_FLAG_TFF));
}

static void test_scaling_changes_the_pixel_aspect_and_cropping_does_not(void)
{
    static const struct {
        guint line_bytes, active_bytes, width, active_lines, height[2];
        const char *caps;
    } cases[] = {
        {858, 720, 360, 240, {240, 240}, "width=360, height=480, pixel-aspect-ratio=20/11"},
        {858, 720, 360, 240, {120, 120}, "width=360, height=240, pixel-aspect-ratio=10/11"},
        {1716, 1440, 180, 240, {120, 120}, "width=180, height=240, pixel-aspect-ratio=20/11"},
        {1716, 1440, 720, 240, {228, 228}, "width=720, height=456, pixel-aspect-ratio=19/22"},
        {1716, 800, 400, 100, {100, 100}, "width=400, height=200, pixel-aspect-ratio=10/11"},
        {1560, 1280, 640, 240, {240, 240}, "width=640, height=480, pixel-aspect-ratio=1/1"},
        {1716, 1440, 360, 240, {240, 0}, "pixel-aspect-ratio=10/11, interlace-mode=progressive"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        TwLaneFormat format = wire_format(1, 0, FALSE, NO_IDS);

        format.line_bytes = cases[i].line_bytes;
        format.active_bytes = cases[i].active_bytes;
        format.width = cases[i].width;
        format.active_lines = cases[i].active_lines;
        memcpy(format.height, cases[i].height, sizeof format.height);
        format.zero_blanking = TRUE;
        g_autoptr(Rig) rig = play("", wire_capture(&format, 1, 2));

        rig_assert_caps(rig_caps(rig, 0, 0), cases[i].caps);
        g_assert_cmpint(rig_picture(rig, 0, 0), ==, 1);
    }
}

static void test_timestamps_come_from_the_position(void)
{
    g_autoptr(Rig) rig = play("", wire_ntsc(2, NO_IDS, 3));
    /* From the capture's first line to the SAV of line 20, at 27 MHz. */
    const guint64 first = (525 - wire_first_line(0) + 20) * NTSC_LINE + 272;

    for (guint i = 0; i < 3; i++) {
        const GstBuffer *buffer = rig_buffer(rig, 0, i);

        g_assert_cmpfloat_with_epsilon(buffer->pts, (first + i * NTSC_FRAME) / 0.027, 200);
        g_assert_cmpuint(buffer->duration, ==, 33366667);
        g_assert_cmpint(GST_BUFFER_IS_DISCONT(buffer), ==, i == 0);
    }
}

static void test_a_change_of_standard_changes_the_caps(void)
{
    const TwLaneFormat pal = wire_format(1, 0, TRUE, NO_IDS);
    g_autoptr(GByteArray) after = wire_capture(&pal, 1, 2);
    g_autoptr(Rig) rig =
        play("", g_byte_array_append(wire_ntsc(1, NO_IDS, 2), after->data, after->len));
    const guint last = rig->out[0].samples->len - 1;

    rig_assert_caps(rig_caps(rig, 0, 1), "height=480");
    rig_assert_caps(rig_caps(rig, 0, last), "height=576, framerate=25/1");
    g_assert_cmpint(rig_picture(rig, 0, last), ==, 2);
}

static void test_a_missing_line_is_flagged_and_counted(void)
{
    g_autoptr(Rig) rig = play(
        "", g_byte_array_remove_range(wire_ntsc(1, NO_IDS, 3), 2 * NTSC_FRAME + 500, NTSC_LINE));

    for (guint i = 0; i < 3; i++) {
        g_assert_cmpint(has_flag(rig, 0, i, GST_BUFFER_FLAG_CORRUPTED), ==, i == 1);
        g_assert_true(rig_caps(rig, 0, i) == rig_caps(rig, 0, 0));
    }
    g_assert_cmpint(rig_picture(rig, 0, 2), ==, 3);
    g_assert_cmpuint(rig_stat(rig, NULL, "frames"), ==, 3);
    g_assert_cmpuint(rig_stat(rig, "video_0", "corrupted-frames"), ==, 1);
    assert_complaint(rig, "");
}

/* Properties */

static void test_the_field_order_can_be_forced(void)
{
    g_autoptr(Rig) rig = play("field-order=bottom-field-first", wire_ntsc(1, NO_IDS, 1));

    rig_assert_caps(rig_caps(rig, 0, 0), "field-order=bottom-field-first");
    g_assert_cmpint(gst_buffer_memcmp(rig_buffer(rig, 0, 0), 1440, wire_picture(0, 1), 1440), ==,
                    0);
}

static void test_the_size_can_be_forced(void)
{
    g_autoptr(Rig) rig = play("width=704 height=448 raster=525 lanes=1", wire_ntsc(1, NO_IDS, 1));

    rig_assert_caps(rig_caps(rig, 0, 0), "width=704, height=448, pixel-aspect-ratio=10/11");
}

static void test_channel_ids_can_be_ignored(void)
{
    const TwLaneFormat format = wire_format(1, 2, FALSE, TW_CHANNEL_IDS_BLANKING);
    g_autoptr(Rig) rig = play("ids=none", wire_capture(&format, 1, 1));

    g_assert_cmpuint(rig->out[0].samples->len, ==, 1);
    g_assert_null(rig->out[2].source);
}

static void test_three_lanes_are_refused(void)
{
    g_autoptr(Rig) rig = rig_new("lanes=3", FALSE);

    g_assert_cmpint(GST_STATE(rig->demux), <, GST_STATE_PAUSED);
    assert_complaint(rig, "E: *1, 2 or 4*");
}

static void test_every_miswired_port_can_be_read(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 1);

    for (TwPacking packing = 0; packing <= TW_PACKING_12_BIT; packing++) {
        const TwWiring wiring = {packing, packing % 3 == 0};
        g_autofree char *properties = g_strdup_printf(
            "packing=%s reverse-bits=%d", tw_packing_to_string(packing), wiring.reverse_bits);
        g_autoptr(Rig) rig = play(properties, wire_miswire(wire, wiring));

        rig_assert_pictures(rig, 0, 1);
        g_assert_cmpuint(rig_buffer(rig, 0, 0)->pts / GST_MSECOND, ==, 28);
        assert_complaint(rig, "");
    }
}

/* Negotiation */

static void test_fields_come_singly_when_asked_for(void)
{
    TwLaneFormat format = wire_format(1, 0, FALSE, NO_IDS);

    format.first_active[0]++;
    g_autoptr(GByteArray) wire = wire_capture(&format, 1, 2);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig->out[0].accepts = "video/x-raw(format:Interlaced), interlace-mode=alternate";
    rig_play(rig, wire);
    rig_assert_caps(rig_caps(rig, 0, 0), "height=480, field-order=bottom-field-first");
    g_assert_cmpuint(rig->out[0].samples->len, ==, 4);
    for (guint i = 0; i < 4; i++) {
        GstBuffer *field = rig_buffer(rig, 0, i);
        const guint8 *rows = wire_picture(0, 1 + i / 2) + (i % 2 == 0) * WIRE_STRIDE;

        g_assert_cmpint(GST_VIDEO_BUFFER_IS_TOP_FIELD(field), ==, i % 2 == 1);
        g_assert_cmpint(GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(field), ==, i % 2 == 0);
        g_assert_cmpuint(field->duration, ==, 16683333);
        g_assert_cmpfloat_with_epsilon(field->pts - rig_buffer(rig, 0, 0)->pts, i * 16683333, 1e5);
        g_assert_cmpuint(gst_buffer_get_size(field), ==, 1440 * 240);
        for (guint y = 0; y < 240; y++)
            g_assert_cmpint(gst_buffer_memcmp(field, y * 1440, rows + 2 * y * WIRE_STRIDE, 1440),
                            ==, 0);
    }
}

static void test_uyvy_is_the_default_whatever_downstream_prefers(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 1);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig->out[0].accepts = "video/x-raw, format=I420; video/x-raw, format=UYVY";
    rig_play(rig, wire);
    rig_assert_caps(rig_caps(rig, 0, 0), "format=UYVY");
}

static void test_the_format_can_change_while_playing(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, NO_IDS, 4);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig_push(rig, wire->data, wire->len / 2, 65536);
    rig->out[1].accepts = "video/x-raw, format=NV12";
    gst_pad_push_event(rig->out[1].sink, gst_event_new_reconfigure());
    rig_push(rig, wire->data + wire->len / 2, wire->len / 2, 65536);

    rig_assert_pictures(rig, 0, 4);
    rig_assert_caps(rig_caps(rig, 1, 0), "format=UYVY");
    rig_assert_caps(rig_caps(rig, 1, 3), "format=NV12");
    /* A second query could wait for a muxer that waits for the other pad. */
    g_assert_cmpuint(rig->out[1].allocation_queries, ==, 1);
}

static void test_refused_caps_are_explained(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 2);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig->out[0].accepts = "video/x-raw, format=RGB";
    g_assert_cmpint(rig_play(rig, wire), ==, GST_FLOW_NOT_NEGOTIATED);
    assert_complaint(rig, "E: *video_0*720*videoconvert*");
}

static void test_a_padded_pool_is_used_and_never_waited_for(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 4);
    g_autoptr(Rig) rig = rig_new("", TRUE);
    GstBufferPool *pool = rig->out[0].pool = gst_video_buffer_pool_new();
    GstStructure *config = gst_buffer_pool_get_config(pool);
    g_autoptr(GstCaps) caps = gst_caps_from_string("video/x-raw,format=UYVY,width=2,height=2");
    GstVideoAlignment padding = {.padding_top = 2, .padding_right = 48};

    gst_buffer_pool_config_set_params(config, caps, 8, 0, 0);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
    gst_buffer_pool_config_set_video_alignment(config, &padding);
    g_assert_true(gst_buffer_pool_set_config(pool, config));
    rig_play(rig, wire);

    /* The rig keeps every buffer, and allows the pool two. */
    rig_assert_pictures(rig, 0, 4);
    guint from_pool = 0;
    for (guint i = 0; i < 4; i++) {
        if (rig_buffer(rig, 0, i)->pool == pool) {
            g_assert_cmpint(gst_buffer_get_video_meta(rig_buffer(rig, 0, i))->stride[0], ==, 1536);
            from_pool++;
        }
    }
    g_assert_cmpuint(from_pool, ==, 2);
}

/* Flow */

static void test_an_unlinked_pad_is_skipped_and_stops_nothing(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, NO_IDS, 4);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig->out[1].unlinked = TRUE;
    g_assert_cmpint(rig_play(rig, wire), ==, GST_FLOW_OK);
    rig_assert_pictures(rig, 0, 4);
    g_assert_cmpuint(rig_stat(rig, "video_1", "skipped-frames"), >=, 2);
}

static void test_no_linked_pad_stops_the_stream_unless_allowed(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, NO_IDS, 2);
    g_autoptr(Rig) strict = rig_new("", FALSE);
    g_autoptr(Rig) lenient = rig_new("allow-not-linked=true", FALSE);

    for (guint channel = 0; channel < 2; channel++)
        strict->out[channel].unlinked = lenient->out[channel].unlinked = TRUE;
    g_assert_cmpint(rig_play(strict, wire), ==, GST_FLOW_NOT_LINKED);
    g_assert_cmpint(rig_play(lenient, wire), ==, GST_FLOW_OK);
}

static void test_pads_can_be_linked_and_unlinked_while_playing(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 8);
    g_autoptr(Rig) rig = rig_new("allow-not-linked=true", FALSE);
    Output *out = &rig->out[0];
    const gsize third = wire->len / 3;

    rig_push(rig, wire->data, third, 65536);
    gst_pad_unlink(out->source, out->sink);
    g_assert_cmpint(rig_push(rig, wire->data + third, third, 65536), ==, GST_FLOW_OK);
    gst_pad_link_full(out->source, out->sink, GST_PAD_LINK_CHECK_NOTHING);
    rig_push(rig, wire->data + 2 * third, third, 65536);

    g_assert_cmpuint(out->samples->len, ==, 4);
    g_assert_cmpint(rig_picture(rig, 0, 2), ==, 7);
    g_assert_true(has_flag(rig, 0, 2, GST_BUFFER_FLAG_DISCONT));
}

static void test_the_stream_ends_when_every_branch_has(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(2, NO_IDS, 5);
    g_autoptr(Rig) rig = rig_new("", FALSE);

    rig->out[0].flow = GST_FLOW_EOS;
    g_assert_cmpint(rig_push(rig, wire->data, wire->len / 2, 65536), ==, GST_FLOW_OK);
    rig->out[1].flow = GST_FLOW_EOS;
    g_assert_cmpint(rig_push(rig, wire->data + wire->len / 2, wire->len / 2, 65536), ==,
                    GST_FLOW_EOS);
}

static void test_a_camera_without_a_whole_frame_still_gets_a_pad(void)
{
    /* The second camera's first frame ends at line 840 of the capture, the first one's at 950. */
    g_autoptr(Rig) rig =
        play("", g_byte_array_set_size(wire_ntsc(2, NO_IDS, 1), 900 * 2 * NTSC_LINE));

    rig_assert_pictures(rig, 1, 1);
    g_assert_cmpuint(rig->pads_at_no_more_pads, ==, 2);
    g_assert_true(gst_pad_has_current_caps(rig->out[0].sink));
    g_assert_true(rig->out[0].eos);
}

/* Errors */

static void test_no_bytes_are_an_error(void)
{
    g_autoptr(Rig) rig = play("", g_byte_array_new());

    assert_complaint(rig, "E: *o bytes*");
}

static void test_it_gives_up_on_noise_also_when_live(void)
{
    g_autoptr(GByteArray) noise = wire_noise(1000000);

    for (gboolean live = FALSE; live <= TRUE; live++) {
        g_autoptr(Rig) rig = rig_new("give-up-bytes=500000", live);

        g_assert_cmpint(rig_push(rig, noise->data, 400000, 4096), ==, GST_FLOW_OK);
        g_assert_cmpint(rig_play(rig, noise), ==, GST_FLOW_ERROR);
        assert_complaint(rig, "E: *timing codes*");
    }
}

static void test_another_interleave_is_named(void)
{
    g_autoptr(GByteArray) lane = wire_ntsc(1, NO_IDS, 0);
    GByteArray *three = wire_noise(600000);

    for (guint i = 0; i < three->len; i++)
        three->data[i] = lane->data[i / 3 + i % 3 * 500];
    g_autoptr(Rig) rig = play("", three);

    assert_complaint(rig, "E: *3 *");
}

static void test_a_stuck_bit_is_named(void)
{
    GByteArray *wire = wire_ntsc(2, NO_IDS, 1);

    for (guint i = 0; i < wire->len; i++)
        wire->data[i] &= ~0x08;
    g_autoptr(Rig) rig = play("", wire);

    assert_complaint(rig, "E: *bit 3 stuck at 0*");
}

static void test_the_error_names_the_property_for_a_miswired_port(void)
{
    g_autoptr(GByteArray) wire = wire_ntsc(1, NO_IDS, 2);
    g_autoptr(Rig) swapped = play("", wire_miswire(wire, (TwWiring){TW_PACKING_SWAPPED_16}));
    g_autoptr(Rig) reversed = play("", wire_miswire(wire, (TwWiring){.reverse_bits = TRUE}));
    g_autoptr(Rig) doubled = play("", wire_miswire(wire, (TwWiring){TW_PACKING_DOUBLED}));

    assert_complaint(swapped, "E: *packing=swapped-16*");
    assert_complaint(reversed, "E: *reverse-bits=true*");
    assert_complaint(doubled, "W: *packing=doubled*");
}

static void test_the_error_blames_a_wrongly_forced_property(void)
{
    g_autoptr(Rig) rig = play("lanes=2", wire_ntsc(1, NO_IDS, 1));

    assert_complaint(rig, "E: *does hold video when lanes*");
}

static void test_less_than_a_frame_is_an_error(void)
{
    g_autoptr(Rig) rig = play("", wire_ntsc(1, NO_IDS, 0));

    assert_complaint(rig, "E: *1716 bytes*no whole frame*");
}

/* Raw lines */

static void test_vbi_lines_come_as_grey_pictures(void)
{
    static const struct {
        guint line, row;
    } marks[] = {{6, 0}, {22, 16}, {319, 18}, {335, 34}};
    const TwLaneFormat format = wire_format(1, 0, TRUE, NO_IDS);
    GByteArray *wire = wire_capture(&format, 1, 2);
    guint8 *second_frame = wire->data + 2 * PAL_FRAME - (wire_first_line(0) - 1) * 1728;
    g_autoptr(GByteArray) raw = wire_noise(2000);
    static const guint8 zeros[1440];

    memcpy(raw->data + 700, "\xff\0\0\x9d", 4);
    for (gsize i = 0; i < G_N_ELEMENTS(marks); i++)
        memcpy(second_frame + tw_lane_format_get_offset(&format, marks[i].line), raw->data + i,
               1440);
    g_autoptr(Rig) rig = play("vbi=true", wire);
    GstBuffer *picture = rig_buffer(rig, RIG_VBI, 1);

    rig_assert_pictures(rig, 0, 2);
    g_assert_cmpuint(rig->pads_at_no_more_pads, ==, 2);
    rig_assert_caps(rig_caps(rig, RIG_VBI, 1), "format=GRAY8, width=1440, height=36, "
                                               "first-line=6, second-field-line=319");
    for (gsize i = 0; i < G_N_ELEMENTS(marks); i++)
        g_assert_cmpint(gst_buffer_memcmp(picture, marks[i].row * 1440, raw->data + i, 1440), ==,
                        0);
    g_assert_cmpint(gst_buffer_memcmp(picture, 17 * 1440, zeros, 1440), ==, 0);
    g_assert_cmpfloat_with_epsilon(rig_buffer(rig, 0, 1)->pts - picture->pts, 17 * 64000, 500);
}

static void test_whole_raw_frames_are_cut_by_length(void)
{
    g_autoptr(GByteArray) raw = wire_noise(5 * PAL_FRAME / 2);
    g_autoptr(Rig) rig = play("vbi-whole-frame=true raster=625", g_byte_array_ref(raw));
    GstBuffer *second = rig_buffer(rig, RIG_VBI, 1);

    g_assert_cmpuint(rig->out[RIG_VBI].samples->len, ==, 2);
    rig_assert_caps(rig_caps(rig, RIG_VBI, 1), "width=1728, height=625, framerate=25/1");
    g_assert_cmpint(gst_buffer_memcmp(second, 0, raw->data + PAL_FRAME, PAL_FRAME), ==, 0);
    g_assert_cmpuint(second->pts, ==, 40 * GST_MSECOND);
    assert_complaint(rig, "");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    g_test_add_func("/demux/frames-do-not-depend-on-chunks", test_frames_do_not_depend_on_chunks);
    g_test_add_func("/demux/pads-are-named-by-channel-id", test_pads_are_named_by_channel_id);
    g_test_add_func("/demux/statistics-are-current-when-a-pad-is-added",
                    test_statistics_are_current_when_a_pad_is_added);
    g_test_add_func("/demux/caps-are-complete-and-flags-match",
                    test_caps_are_complete_and_flags_match);
    g_test_add_func("/demux/scaling-changes-the-pixel-aspect-and-cropping-does-not",
                    test_scaling_changes_the_pixel_aspect_and_cropping_does_not);
    g_test_add_func("/demux/timestamps-come-from-the-position",
                    test_timestamps_come_from_the_position);
    g_test_add_func("/demux/a-change-of-standard-changes-the-caps",
                    test_a_change_of_standard_changes_the_caps);
    g_test_add_func("/demux/a-missing-line-is-flagged-and-counted",
                    test_a_missing_line_is_flagged_and_counted);
    g_test_add_func("/demux/the-field-order-can-be-forced", test_the_field_order_can_be_forced);
    g_test_add_func("/demux/the-size-can-be-forced", test_the_size_can_be_forced);
    g_test_add_func("/demux/channel-ids-can-be-ignored", test_channel_ids_can_be_ignored);
    g_test_add_func("/demux/three-lanes-are-refused", test_three_lanes_are_refused);
    g_test_add_func("/demux/every-miswired-port-can-be-read", test_every_miswired_port_can_be_read);
    g_test_add_func("/demux/fields-come-singly-when-asked-for",
                    test_fields_come_singly_when_asked_for);
    g_test_add_func("/demux/uyvy-is-the-default-whatever-downstream-prefers",
                    test_uyvy_is_the_default_whatever_downstream_prefers);
    g_test_add_func("/demux/the-format-can-change-while-playing",
                    test_the_format_can_change_while_playing);
    g_test_add_func("/demux/refused-caps-are-explained", test_refused_caps_are_explained);
    g_test_add_func("/demux/a-padded-pool-is-used-and-never-waited-for",
                    test_a_padded_pool_is_used_and_never_waited_for);
    g_test_add_func("/demux/an-unlinked-pad-is-skipped-and-stops-nothing",
                    test_an_unlinked_pad_is_skipped_and_stops_nothing);
    g_test_add_func("/demux/no-linked-pad-stops-the-stream-unless-allowed",
                    test_no_linked_pad_stops_the_stream_unless_allowed);
    g_test_add_func("/demux/pads-can-be-linked-and-unlinked-while-playing",
                    test_pads_can_be_linked_and_unlinked_while_playing);
    g_test_add_func("/demux/the-stream-ends-when-every-branch-has",
                    test_the_stream_ends_when_every_branch_has);
    g_test_add_func("/demux/a-camera-without-a-whole-frame-still-gets-a-pad",
                    test_a_camera_without_a_whole_frame_still_gets_a_pad);
    g_test_add_func("/demux/no-bytes-are-an-error", test_no_bytes_are_an_error);
    g_test_add_func("/demux/it-gives-up-on-noise-also-when-live",
                    test_it_gives_up_on_noise_also_when_live);
    g_test_add_func("/demux/another-interleave-is-named", test_another_interleave_is_named);
    g_test_add_func("/demux/a-stuck-bit-is-named", test_a_stuck_bit_is_named);
    g_test_add_func("/demux/the-error-names-the-property-for-a-miswired-port",
                    test_the_error_names_the_property_for_a_miswired_port);
    g_test_add_func("/demux/the-error-blames-a-wrongly-forced-property",
                    test_the_error_blames_a_wrongly_forced_property);
    g_test_add_func("/demux/less-than-a-frame-is-an-error", test_less_than_a_frame_is_an_error);
    g_test_add_func("/demux/vbi-lines-come-as-grey-pictures", test_vbi_lines_come_as_grey_pictures);
    g_test_add_func("/demux/whole-raw-frames-are-cut-by-length",
                    test_whole_raw_frames_are_cut_by_length);
    return g_test_run();
}
