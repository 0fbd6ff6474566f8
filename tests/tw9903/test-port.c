/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the TW9903's model puts on its port for the driver's registers, and how it decodes. */
#include "board.h"

#define WIRE_BYTES (4 * 625 * 1888)
#define STRIDE (2 * TW_MAX_WIDTH)

typedef struct {
    TwFrameInfo info;
    guint frames;
    guint8 picture[TW_MAX_HEIGHT * STRIDE];
} Capture;

static guint8 *read_wire(const char *settings)
{
    g_autoptr(TwDevice) device = board_new(settings);
    const TwPort port = {0};
    g_autoptr(TwSimVideo) video = tw_sim_video_new(tw_device_get_sim(device), &port, 0);
    guint8 *wire = g_malloc(WIRE_BYTES);

    tw_sim_video_read(video, wire, WIRE_BYTES);
    return wire;
}

static gboolean acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Capture *capture = data;

    buffer->planes[0] = capture->picture;
    buffer->strides[0] = STRIDE;
    return capture->frames < 2;
}

static void deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Capture *capture = data;

    g_assert_false(info->flags & TW_FRAME_CORRUPTED);
    capture->info = *info;
    capture->frames++;
}

static Capture *capture_frames(const char *settings)
{
    static const TwDecoderCallbacks callbacks = {acquire, deliver};
    g_autofree guint8 *wire = read_wire(settings);
    Capture *capture = g_new0(Capture, 1);
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, &callbacks, capture, NULL);

    g_test_message("%s", settings);
    g_assert_true(tw_decoder_push(decoder, wire, WIRE_BYTES, NULL));
    g_assert_cmpuint(capture->frames, ==, 2);
    return capture;
}

static void frames_have_the_size_asked_for(void)
{
    static const struct {
        const char *settings;
        guint width;
        guint height;
        guint line_bytes;
    } cases[] = {
        {"standard=ntsc", 720, 480, 1716},
        {"standard=secam", 720, 576, 1728},
        {"standard=ntsc sampling=square", 640, 480, 1560},
        {"standard=pal sampling=square", 768, 576, 1888},
        {"standard=pal sampling=square width=192 height=144", 192, 144, 1888},
        {"width=360 height=240", 360, 240, 1716},
        {"width=250 height=166", 250, 166, 1716},
        {"standard=pal width=508 height=570", 508, 570, 1728},
        {"width=45 height=30", 45, 30, 1716},
        {"standard=pal width=45 height=36", 45, 36, 1728},
        {"width=90 height=60 dropped-line-codes=1", 90, 60, 1716},
        {"crop-width=400 crop-height=100 width=100", 100, 200, 1716},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree Capture *capture = capture_frames(cases[i].settings);

        g_assert_cmpuint(capture->info.width, ==, cases[i].width);
        g_assert_cmpuint(capture->info.height, ==, cases[i].height);
        g_assert_cmpuint(capture->info.line_bytes, ==, cases[i].line_bytes);
    }
}

static void random_windows_have_the_size_asked_for(void)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(9903);

    for (guint i = 0; i < 24; i++) {
        const gboolean is_pal = g_rand_boolean(rand);
        const gint pixels = 2 * g_rand_int_range(rand, 64, 361);
        const gint lines = g_rand_int_range(rand, 64, is_pal ? 289 : 241);
        const gint width = g_rand_int_range(rand, (pixels + 15) / 16, pixels + 1);
        const gint height = 2 * g_rand_int_range(rand, (lines + 15) / 16, lines + 1);
        g_autofree char *settings = g_strdup_printf(
            "standard=%s crop-width=%d crop-height=%d width=%d height=%d vbi-lines=%u",
            is_pal ? "pal" : "ntsc", pixels, lines, width, height, i % 2);
        g_autofree Capture *capture = capture_frames(settings);

        g_assert_cmpint(capture->info.width, ==, width);
        g_assert_cmpint(capture->info.height, ==, height);
    }
}

static void vbi_and_port_options_leave_the_picture_alone(void)
{
    static const char *const cases[] = {
        "vbi-lines=1 sim-captions=9420",
        "sliced-packets=1 sim-captions=ff00",
        "sliced-packets=1 sliced-in-active=1 sim-captions=9420",
        "output-width=16-bit",
        "input-type=s-video",
        "vip-task=b",
        "blank-line-codes=0 vbi-lines=1",
    };
    g_autofree Capture *plain = capture_frames("");

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree Capture *capture = capture_frames(cases[i]);

        g_assert_cmpmem(capture->picture, sizeof capture->picture, plain->picture,
                        sizeof plain->picture);
    }
}

static void crop_moves_the_picture(void)
{
    g_autofree Capture *whole = capture_frames("");
    g_autofree Capture *part =
        capture_frames("crop-left=229 crop-width=200 crop-top=30 crop-height=200");

    for (guint row = 0; row < 400; row++)
        g_assert_cmpmem(part->picture + row * STRIDE, 400,
                        whole->picture + (row + 20) * STRIDE + 200, 400);
}

static void picture_controls_show(void)
{
    static const struct {
        const char *settings;
        guint8 pixel[3];
    } cases[] = {
        {"sim-video=gray:116", {128, 116, 128}},
        {"sim-video=gray:116 brightness=-30", {128, 86, 128}},
        {"sim-video=gray:116 contrast=48", {128, 66, 128}},
        {"sim-video=none auto-background=1 background-color=blue", {240, 41, 110}},
        {"background=1", {128, 16, 128}},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree Capture *capture = capture_frames(cases[i].settings);

        g_assert_cmpmem(capture->picture + 100 * STRIDE + 400, 3, cases[i].pixel, 3);
    }
}

/* Counts the timing codes whose fourth byte has these bits. */
static guint count_codes(const char *settings, guint8 mask, guint8 bits)
{
    g_autofree guint8 *wire = read_wire(settings);
    guint count = 0;

    for (const guint8 *at = wire; at + 4 <= wire + WIRE_BYTES; at++)
        count += at[0] == 0xff && at[1] == 0 && at[2] == 0 && (at[3] & mask) == bits;
    return count;
}

static void task_b_clears_the_top_bit(void)
{
    g_assert_cmpuint(count_codes("", 0x80, 0), ==, 0);
    g_assert_cmpuint(count_codes("vip-task=b", 0x80, 0x80), ==, 0);
    g_assert_cmpuint(count_codes("vip-task=b", 0xff, 0x1d), >, 240);
}

static void some_modes_have_no_timing_codes(void)
{
    static const char *const cases[] = {"output-format=bt601", "vbi-whole-frame=1",
                                        "output-enable=0", "clock-power-down=1"};

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++)
        g_assert_cmpuint(count_codes(cases[i], 0, 0), ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(frames_have_the_size_asked_for);
    ADD_TEST(random_windows_have_the_size_asked_for);
    ADD_TEST(vbi_and_port_options_leave_the_picture_alone);
    ADD_TEST(crop_moves_the_picture);
    ADD_TEST(picture_controls_show);
    ADD_TEST(task_b_clears_the_top_bit);
    ADD_TEST(some_modes_have_no_timing_codes);
    return g_test_run();
}
