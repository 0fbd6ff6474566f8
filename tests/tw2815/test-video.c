/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2815's video driver and model: the bytes on its ports, and its events. */
#include "support/board.h"

#include <string.h>

#define WIRE_BYTES 4000000

static guint8 *read_port(const char *words, guint index)
{
    g_autoptr(TwDevice) device = start_board(NULL, words);
    g_autoptr(TwSimVideo) video =
        tw_sim_video_new(tw_device_get_sim(device), &(TwPort){0, index}, 1);
    guint8 *wire = g_malloc(WIRE_BYTES);

    tw_sim_video_read(video, wire, WIRE_BYTES);
    return wire;
}

/* Whether one lane of the wire holds these bytes in a row. */
static gboolean lane_has(const guint8 *wire, guint lane, guint n_lanes, const char *bytes,
                         gsize count)
{
    g_autofree guint8 *own = g_malloc(WIRE_BYTES / n_lanes);

    for (gsize i = 0; i < WIRE_BYTES / n_lanes; i++)
        own[i] = wire[i * n_lanes + lane];
    return memmem(own, WIRE_BYTES / n_lanes, bytes, count) != NULL;
}

#define HAS(wire, lane, n_lanes, bytes) lane_has(wire, lane, n_lanes, bytes, sizeof(bytes) - 1)

/* The expected codes are those of the datasheet's tables 2 and 3. */
static void ports_carry_the_datasheets_codes(void)
{
    g_autofree guint8 *single = read_port("", 0);
    g_autofree guint8 *lost = read_port("sim-video=none no-video-codes=on", 0);
    g_autofree guint8 *dual = read_port("ports=off,off,dual channel-ids=blanking", 2);
    g_autofree guint8 *cif = read_port("ports=cif", 0);

    g_assert_true(HAS(single, 0, 1, "\xff\0\0\x9d\x80\x10"));
    g_assert_true(HAS(single, 0, 1, "\xff\0\0\xec"));
    g_assert_true(HAS(lost, 0, 1, "\xff\0\0\x1d"));
    g_assert_true(HAS(lost, 0, 1, "\xff\0\0\x47"));
    g_assert_true(HAS(dual, 0, 2, "\xff\0\0\xda\x82\x12"));
    g_assert_true(HAS(dual, 1, 2, "\xff\0\0\xda\x83\x13"));
    g_assert_true(HAS(cif, 1, 4, "\xff\0\0\xf1\x81\x11"));
    g_assert_true(HAS(cif, 3, 4, "\xff\0\0\x83"));
}

/* After an SAV: the first pixel pair, as Cb Y Cr. The bars start with white and then yellow. */
static void picture_controls_change_the_samples(void)
{
    static const struct {
        const char *words;
        guint8 pair[3];
    } cases[] = {
        {"", {128, 180, 128}},
        {"crop-left=122", {44, 162, 142}},
        {"crop-left=122 saturation=64", {86, 162, 135}},
        {"crop-left=122 hue=0", {212, 162, 114}},
        {"crop-left=122 color-kill=always", {128, 162, 128}},
        {"crop-left=122 cb-gain=0 cr-offset=140", {128, 162, 152}},
        {"contrast=255", {128, 254, 128}},
        {"contrast=255 limit-range=on", {128, 239, 128}},
        {"background=on background-color=black", {128, 16, 128}},
        {"power-down=on auto-background=off", {128, 16, 128}},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree guint8 *wire = read_port(cases[i].words, 0);
        const guint8 *field = memmem(wire, WIRE_BYTES, "\xff\0\0\xab", 4);
        const guint8 *line = memmem(field + 40 * 1716, 300 * 1716, "\xff\0\0\xc7", 4);

        g_test_message("%s", cases[i].words);
        g_assert_nonnull(line);
        g_assert_cmpmem(line + 4, 3, cases[i].pair, 3);
    }
}

static void record_signal(const TwEvent *event, gpointer log)
{
    if (event->type == TW_EVENT_SIGNAL && event->channel == 0)
        g_string_append_printf(
            log, "%s ", event->active ? tw_standard_to_string(event->status.standard) : "lost");
}

static void see(TwDevice *device, const char *camera, guint polls, GString *log)
{
    g_assert_true(tw_device_set(device, "sim-video", TW_ALL, TW_ALL, camera, NULL));
    for (guint i = 0; i < polls; i++)
        g_assert_true(tw_device_poll(device, record_signal, log, NULL));
}

static void every_standard_is_detected_once(void)
{
    static const char *const standards[] = {"ntsc",   "pal",    "pal-m",   "pal-n",
                                            "pal-60", "ntsc-n", "ntsc-443"};
    g_autoptr(TwDevice) device = start_board(NULL, "");
    g_autoptr(GString) log = g_string_new(NULL);

    for (gsize i = 0; i < G_N_ELEMENTS(standards); i++) {
        g_autofree char *camera = g_strconcat(standards[i], ":bars", NULL);

        see(device, camera, 6, log);
        g_assert_cmpint(get_number(device, "crop-height", 0), ==, i % 2 ? 288 : 240);
    }
    see(device, "none", 6, log);
    g_assert_cmpstr(log->str, ==, "ntsc pal pal-m pal-n pal-60 ntsc-n ntsc-443 lost ");
}

static void a_passing_detection_is_not_believed(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "sim-video=none");
    g_autoptr(GString) log = g_string_new(NULL);

    for (guint i = 0; i < 5; i++) {
        see(device, "none", 3, log);
        see(device, "pal:bars", 2, log);
    }
    g_assert_cmpstr(log->str, ==, "lost ");
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 240);
}

static void the_users_crop_is_kept_while_it_fits(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "sim-video=pal:bars crop-height=280");
    g_autoptr(GString) log = g_string_new(NULL);

    see(device, "pal:bars", 3, log);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    see(device, "none", 4, log);
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 280);
    see(device, "ntsc:bars", 3, log);
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 240);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    see(device, "ntsc:bars", 4, log);
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 240);
    see(device, "pal:bars", 3, log);
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 280);
}

static void a_crop_that_gives_way_leaves_the_others(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "sim-video=pal:bars crop-height=280");
    g_autoptr(GString) log = g_string_new(NULL);

    see(device, "ntsc:bars,pal:bars,pal:bars,pal:bars", 3, log);
    see(device, "ntsc:bars,pal:bars,none,pal:bars", 3, log);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    see(device, "ntsc:bars,pal:bars,none,pal:bars", 1, log);
    g_assert_cmpint(get_number(device, "crop-height", 0), ==, 240);
    g_assert_cmpint(get_number(device, "crop-height", 1), ==, 280);
    g_assert_cmpint(get_number(device, "crop-height", 2), ==, 280);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(ports_carry_the_datasheets_codes);
    ADD_TEST(picture_controls_change_the_samples);
    ADD_TEST(every_standard_is_detected_once);
    ADD_TEST(a_passing_detection_is_not_believed);
    ADD_TEST(the_users_crop_is_kept_while_it_fits);
    ADD_TEST(a_crop_that_gives_way_leaves_the_others);
    return g_test_run();
}
