/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Undamaged streams of every kind come out exact, with nothing set. */
#include "video/sink.h"

#include <string.h>

static const char *const formats[] = {"single", "dual", "cif", "quad"};
static const char *const rasters[] = {"ntsc", "ntsc-bff", "ntsc-487", "ntsc-507", "pal"};

static void assert_decodes(const char *format, Camera camera)
{
    g_autoptr(Wire) wire = wire_capture_format(format, camera, 5);
    g_autoptr(Sink) sink = sink_decode(wire);

    sink_assert_all(sink);
    g_assert_cmpuint(sink->counters.total.sync_losses, ==, 0);
    g_assert_cmpuint(sink->counters.total.damaged_codes, ==, 0);
    g_assert_cmpuint(sink->counters.total.dropped_frames, ==, 0);
    /* Only the partial frames at the end. More would mean that rows were copied twice. */
    g_assert_cmpuint(sink->abandoned, <=, wire->n_lanes);
}

static void test_rasters(gconstpointer format)
{
    for (guint i = 0; i < G_N_ELEMENTS(rasters); i++)
        assert_decodes(format, camera_new(rasters[i], 0, i % 4));
}

static void test_stripped_blanking(gconstpointer format)
{
    for (guint i = 0; i < 4; i++) {
        Camera camera = camera_new(rasters[i + 1], 0, i);

        camera_strip_blanking(&camera);
        assert_decodes(format, camera);
    }
}

static void test_no_video_codes(gconstpointer format)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_SYNC; ids++) {
        Camera camera = camera_new("ntsc", 0, ids);

        camera.no_video = camera.zero_blanking = TRUE;
        assert_decodes(format, camera);
    }
}

static void test_ancillary_packets(gconstpointer format)
{
    Camera camera = camera_new("pal", 0, TW_CHANNEL_IDS_BLANKING);

    camera.ancillary = TRUE;
    assert_decodes(format, camera);
}

static void test_varying_line_length(gconstpointer format)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_SYNC; ids++) {
        Camera camera = camera_new("ntsc", 0, ids);

        camera.jitter = TRUE;
        assert_decodes(format, camera);
    }
}

static void test_unusual_line_length(void)
{
    Camera camera = camera_new("pal", 0, TW_CHANNEL_IDS_SYNC);

    camera.line_bytes = 1716;
    assert_decodes("single", camera);
    camera.line_bytes = 1640;
    assert_decodes("quad", camera);
}

static void test_square_pixels(void)
{
    assert_decodes("single", camera_new("ntsc-square", 0, TW_CHANNEL_IDS_NONE));
    assert_decodes("single", camera_new("pal-square", 0, TW_CHANNEL_IDS_NONE));
}

static void test_crops(void)
{
    static const guint sizes[][2] = {{704, 240}, {640, 200}, {333, 101}, {16, 8}, {2, 2}};

    for (guint i = 0; i < G_N_ELEMENTS(sizes); i++) {
        Camera camera = camera_new(i % 2 ? "pal" : "ntsc", 0, TW_CHANNEL_IDS_NONE);

        camera_crop(&camera, sizes[i][0], sizes[i][1]);
        assert_decodes(i % 2 ? "single" : "dual", camera);
    }
}

static void test_scaled(gconstpointer invalid)
{
    static const guint sizes[][2] = {{360, 240}, {250, 170}, {181, 101}, {720, 120},
                                     {718, 470}, {360, 480}, {46, 30}};

    for (guint i = 0; i < G_N_ELEMENTS(sizes); i++) {
        Camera camera = camera_new(i % 2 ? "ntsc-507" : "ntsc", 0, TW_CHANNEL_IDS_NONE);

        camera_scale(&camera, sizes[i][0], sizes[i][1]);
        camera.invalid = GPOINTER_TO_INT(invalid);
        assert_decodes(i % 3 ? "dual" : "single", camera);
    }
}

/* The TW2804's two scalers share one camera, so their lanes are exactly in step. */
static void test_two_scalers(void)
{
    g_autoptr(Wire) wire = wire_new(2);

    for (guint lane = 0; lane < 2; lane++) {
        Camera camera = camera_new("pal", lane, TW_CHANNEL_IDS_NONE);

        camera_scale(&camera, lane ? 180 : 720, lane ? 144 : 576);
        wire_add_frames(wire, lane, &camera, 3);
    }
    wire_mux(wire);

    g_autoptr(Sink) sink = sink_decode(wire);

    sink_assert_all(sink);
    g_assert_cmpuint(sink_get(sink, 1, 2)->info.active_lines, ==, 288);
    g_assert_cmpuint(sink_get(sink, 1, 2)->info.active_bytes, ==, 1440);
}

static void test_one_field(gconstpointer invalid)
{
    for (guint i = 0; i < 4; i++) {
        Camera camera = camera_new(i < 2 ? "ntsc" : "pal", 0, TW_CHANNEL_IDS_NONE);

        if (i % 3 == 0)
            camera_scale(&camera, 360, 240);
        camera_keep_field(&camera, i % 2);
        camera.invalid = GPOINTER_TO_INT(invalid);
        assert_decodes(i < 2 ? "dual" : "single", camera);
    }
}

/* The TW9903 with HA_EN and VSCTL clear. */
static void test_codes_on_rows_only(void)
{
    Camera camera = camera_new("pal", 0, TW_CHANNEL_IDS_NONE);

    camera.silent_vblank = TRUE;
    assert_decodes("single", camera);
    camera_scale(&camera, 48, 36);
    camera.invalid = INVALID_WITHOUT_CODES;
    assert_decodes("single", camera);
}

static void test_mixed_standards(void)
{
    Camera cameras[4];

    for (guint i = 0; i < 4; i++) {
        cameras[i] = camera_new(rasters[i + 1], i, TW_CHANNEL_IDS_NONE);
        camera_halve_width(&cameras[i]);
    }

    g_autoptr(Wire) wire = wire_capture(cameras, 4, 5);
    g_autoptr(Sink) sink = sink_decode(wire);

    sink_assert_all(sink);
}

static void test_channel_is_id_or_offset(void)
{
    for (guint i = 0; i < 8; i++) {
        const TwChannelIds ids = i % 4;
        Camera cameras[] = {camera_new("ntsc", 3, ids), camera_new("ntsc", 0, ids)};

        for (guint lane = 0; i >= 4 && lane < 2; lane++)
            camera_strip_blanking(&cameras[lane]);

        g_autoptr(Wire) wire = wire_capture(cameras, 2, 4);
        g_autoptr(Sink) sink = sink_new(wire);

        sink_push(sink, 1, wire->length, 65536);
        sink_finish(sink);
        sink_assert_lane(sink, 0, ids ? 3 : 1);
        sink_assert_lane(sink, 1, 0);
    }
}

/* As an encoder writes them: from line 1, and ending without the EAV of the next frame. */
static void test_first_and_last_frame(void)
{
    for (guint i = 0; i < 2 * G_N_ELEMENTS(rasters); i++) {
        const Camera camera = camera_new(rasters[i / 2], 0, TW_CHANNEL_IDS_NONE);
        g_autoptr(Wire) wire = wire_new(1);

        wire_add_frames(wire, 0, &camera, 1 + i % 2);
        wire_mux(wire);

        g_autoptr(Sink) sink = sink_decode(wire);

        sink_assert_all(sink);
    }
}

static void test_frame_edges(void)
{
    const Camera camera = camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE);
    g_autoptr(Wire) wire = wire_new(1);

    wire_add_frames(wire, 0, &camera, 2);
    wire_mux(wire);
    for (guint i = 0; i < 4; i++) {
        static const char *const expected[] = {"0 1", "1", "0", ""};
        const gsize start = wire_get_shot(wire, 0, 0)->start + (i & 1);
        g_autoptr(Sink) sink = sink_new(wire);

        sink_push(sink, start, wire_get_shot(wire, 0, 1)->end - i / 2, 65536);
        sink_finish(sink);
        assert_frames(sink, 0, expected[i]);
    }
}

static void assert_output(TwPixelFormat format, gboolean single_fields, const char *port,
                          Camera camera)
{
    g_autoptr(Wire) wire = wire_new(g_str_equal(port, "single") ? 1 : port[0] == 'd' ? 2 : 4);
    g_autoptr(Sink) sink = sink_new(wire);

    for (camera.channel = 0; camera.channel < wire->n_lanes; camera.channel++)
        wire_add_frames(wire, camera.channel, &camera, 2);
    wire_mux(wire);
    sink->format = format;
    sink->single_fields = single_fields;
    sink->spare_chroma_row = wire->n_lanes == 2 && !single_fields;
    sink_play(sink);
    sink_assert_all(sink);
    for (guint i = 0; single_fields && i < 4 && camera.order != TW_FIELD_ORDER_PROGRESSIVE; i++)
        g_assert_cmpuint(sink_get(sink, 0, i)->info.field, ==, i % 2);
}

static void test_output(gconstpointer data)
{
    const TwPixelFormat format = GPOINTER_TO_INT(data);

    for (gboolean single_fields = FALSE; single_fields <= TRUE; single_fields++) {
        Camera camera = camera_new("ntsc-487", 0, TW_CHANNEL_IDS_SYNC);

        assert_output(format, single_fields, "single", camera);
        assert_output(format, single_fields, "dual", camera);
        camera = camera_new("pal", 0, TW_CHANNEL_IDS_SYNC);
        camera_halve_width(&camera);
        assert_output(format, single_fields, "cif", camera);
        camera_scale(&camera, 181, 103);
        assert_output(format, single_fields, "single", camera);
        camera_keep_field(&camera, 1);
        assert_output(format, single_fields, "single", camera);
    }
}

static void test_raw_lines(void)
{
    static const guint lengths[] = {1440, 1600, 1200};

    for (guint i = 0; i < G_N_ELEMENTS(lengths); i++) {
        Camera camera = camera_new(i == 1 ? "pal" : "ntsc", 0, TW_CHANNEL_IDS_NONE);
        g_autoptr(Wire) wire = wire_new(1);
        g_autoptr(Sink) sink = sink_new(wire);

        camera.raw_bytes = lengths[i];
        wire_add_frames(wire, 0, &camera, 3);
        wire_mux(wire);
        sink->settings.vbi = TW_VBI_LINES;
        sink->settings.vbi_bytes = i ? lengths[i] : 0;
        sink->settings.vbi_swapped = i == 2;
        sink_play(sink);
        sink_assert_all(sink);
        /* 625 lines start with no change of F, so the first field's lines have no number. */
        g_assert_cmpuint(sink->exact_raw_lines, ==, camera.lines == 625 ? 50 : 60);
    }
}

static void test_raw_lines_unasked(void)
{
    Camera camera = camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE);

    camera.raw_bytes = 1440;
    assert_decodes("single", camera);
}

static void test_whole_frame_raw(void)
{
    g_autoptr(Sink) sink = sink_new(NULL);
    guint8 samples[1728];

    sink->settings.vbi = TW_VBI_WHOLE_FRAME;
    sink->settings.lines = 625;
    for (guint line = 0; line < 700; line++) {
        for (guint i = 0; i < sizeof samples; i++)
            samples[i] = raw_sample(line % 625 + 1, i);
        sink_push_bytes(sink, samples, 1000);
        sink_push_bytes(sink, samples + 1000, sizeof samples - 1000);
    }
    sink_finish(sink);
    g_assert_cmpuint(sink->raw_lines->len, ==, 700);
    g_assert_cmpuint(sink->exact_raw_lines, ==, 700);
    g_assert_cmpuint(g_array_index(sink->raw_lines, TwVbiLine, 311).field, ==, 0);
    g_assert_cmpuint(g_array_index(sink->raw_lines, TwVbiLine, 312).field, ==, 1);
}

static void add_for_each(const char *name, const char *const *labels, guint count,
                         gboolean by_index, GTestDataFunc test)
{
    for (guint i = 0; i < count; i++) {
        g_autofree char *path = g_strdup_printf("/formats/%s/%s", name, labels[i]);

        g_test_add_data_func(path, by_index ? GINT_TO_POINTER(i) : labels[i], test);
    }
}

int main(int argc, char **argv)
{
    static const char *const invalid[] = {"zero-lines", "codeless-lines", "no-closing-eav"};
    static const char *const outputs[] = {"uyvy", "yuy2", "i420", "nv12"};

    g_test_init(&argc, &argv, NULL);
    add_for_each("every-raster", formats, 4, FALSE, test_rasters);
    add_for_each("stripped-blanking", formats, 4, FALSE, test_stripped_blanking);
    add_for_each("no-video-codes", formats, 3, FALSE, test_no_video_codes);
    add_for_each("ancillary-packets", formats, 3, FALSE, test_ancillary_packets);
    add_for_each("varying-line-length", formats, 4, FALSE, test_varying_line_length);
    add_for_each("scaled", invalid, 3, TRUE, test_scaled);
    add_for_each("one-field-is-progressive", invalid, 2, TRUE, test_one_field);
    add_for_each("frames-and-fields", outputs, 4, TRUE, test_output);
    g_test_add_func("/formats/unusual-line-length", test_unusual_line_length);
    g_test_add_func("/formats/square-pixels", test_square_pixels);
    g_test_add_func("/formats/any-crop", test_crops);
    g_test_add_func("/formats/two-scalers-of-one-camera", test_two_scalers);
    g_test_add_func("/formats/codes-on-rows-only", test_codes_on_rows_only);
    g_test_add_func("/formats/lanes-of-different-standards", test_mixed_standards);
    g_test_add_func("/formats/channel-is-id-or-offset", test_channel_is_id_or_offset);
    g_test_add_func("/formats/first-and-last-frame-arrive", test_first_and_last_frame);
    g_test_add_func("/formats/one-byte-short-is-partial", test_frame_edges);
    g_test_add_func("/formats/raw-lines-are-taken-by-length", test_raw_lines);
    g_test_add_func("/formats/raw-lines-leave-frames-alone", test_raw_lines_unasked);
    g_test_add_func("/formats/whole-frame-raw-is-cut-by-length", test_whole_frame_raw);
    return g_test_run();
}
