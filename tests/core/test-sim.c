/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board's file and its footage. */
#include "sim/y4m.h"
#include "support/board.h"

#include <string.h>

static TwY4m *open_footage(const char *bytes, GError **error)
{
    const char *path = scratch_path("clip.y4m");

    g_assert_true(g_file_set_contents(path, bytes, -1, NULL));
    return tw_y4m_open(path, error);
}

static void every_sampling_becomes_uyvy(void)
{
    static const char *const cases[][2] = {
        {"YUV4MPEG2 W2 H2 C420jpeg\nFRAME\nabcdUV", "UaVbUcVd"},
        {"YUV4MPEG2 W2 H2 Ip XYSCSS=422 C422\nFRAME\nabcdUuVv", "UaVbucvd"},
        {"YUV4MPEG2 C444 W2 H2\nFRAME\nabcdU.u.V.v.", "UaVbucvd"},
        {"YUV4MPEG2 W1 H1 Cmono\nFRAME\nz", "\x80z\x80z\x80z\x80z"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(TwY4m) y4m = open_footage(cases[i][0], NULL);
        guint8 picture[8];

        g_assert_true(tw_y4m_read(y4m, 0, picture, 2, 2));
        g_assert_cmpmem(picture, 8, cases[i][1], 8);
    }
}

static void footage_loops_at_its_own_rate(void)
{
    g_autoptr(TwY4m) y4m =
        open_footage("YUV4MPEG2 W1 H1 F10:1 Cmono\nFRAME\naFRAME\nbFRAME\ncFRA", NULL);

    g_assert_cmpuint(tw_y4m_get_frame_at(y4m, 250000000), ==, 2);
    g_assert_cmpuint(tw_y4m_get_frame_at(y4m, 450000000), ==, 1);
}

static void bad_footage_is_refused(void)
{
    static const char *const cases[][2] = {
        {"RIFF....AVI ", "not a Y4M file"},
        {"YUV4MPEG2 W2 H2 C420p10\nFRAME\n", "8-bit"},
        {"YUV4MPEG2 W99999 H2\nFRAME\n", "from 1 to 8192"},
        {"YUV4MPEG2 W2 H2\nFRAME\nabc", "no whole frame"},
    };
    g_autoptr(GError) error = NULL;

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_assert_null(open_footage(cases[i][0], &error));
        assert_refused(&error, TW_ERROR_FORMAT, cases[i][1]);
    }
}

static void a_file_that_is_no_board_is_left_whole(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GError) error = NULL;
    g_autofree char *text = NULL;

    g_assert_true(g_file_set_contents(bus + strlen("sim:"), "precious", -1, NULL));
    tw_settings_set(settings, "bus", bus);
    g_assert_null(tw_device_open(NULL, settings, &error));
    assert_refused(&error, TW_ERROR_FORMAT, "not a simulated board");
    g_assert_true(g_file_get_contents(bus + strlen("sim:"), &text, NULL, NULL));
    g_assert_cmpstr(text, ==, "precious");
}

static guint count_line_starts(const guint8 *wire, gsize size)
{
    guint count = 0;

    for (const guint8 *at = wire; (at = memmem(at, wire + size - at, "\xff\0\0", 3)); at += 3)
        count += at + 3 < wire + size && at[3] & 0x10;
    return count;
}

/* NTSC has 15,734.27 lines a second, and 27 million bytes. */
static void a_fast_camera_fits_more_lines_into_a_second(void)
{
    const gsize size = 27000000;
    g_autofree guint8 *wire = g_malloc(size);
    g_autoptr(TwDevice) device = start_board(NULL, "sim-video-ppm=0,1000,-1000");
    static const gdouble expected[] = {15734.27, 15750.00, 15718.53};

    for (guint index = 0; index < 3; index++) {
        g_autoptr(TwSimVideo) video =
            tw_sim_video_new(tw_device_get_sim(device), &(TwPort){0, index}, 5);

        g_assert_cmpfloat_with_epsilon(tw_sim_video_read(video, wire, size), 1e9 + 5, 2);
        g_assert_cmpfloat_with_epsilon(count_line_starts(wire, size), expected[index], 1.5);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(every_sampling_becomes_uyvy);
    ADD_TEST(footage_loops_at_its_own_rate);
    ADD_TEST(bad_footage_is_refused);
    ADD_TEST(a_file_that_is_no_board_is_left_whole);
    ADD_TEST(a_fast_camera_fits_more_lines_into_a_second);
    return g_test_run();
}
