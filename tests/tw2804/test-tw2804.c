/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2804's driver and model together: pictures on the wire, polling and motion. */
#include "sim/tw2804/motion.h"

#include <glib/gstdio.h>
#include <string.h>
#include <techwell/techwell.h>

/* Enough for a signal to count as steady. */
#define N_POLLS 5

/* Three frame times of one lane hold a whole frame. */
#define LANE_BYTES (3 * 625 * 1728)

/* The luma of 75% bars, from BT.601. */
static const guint8 bar_luma[] = {180, 162, 131, 112, 84, 65, 35, 16};

static TwSettings *parse(const char *profile)
{
    g_autofree char *text = g_strconcat("[board]\n", profile, NULL);
    g_autoptr(GError) error = NULL;
    TwSettings *settings = tw_settings_parse((guint8 *)text, strlen(text), "test", &error);

    g_assert_no_error(error);
    return settings;
}

static TwDevice *start(const char *profile)
{
    g_autoptr(TwSettings) settings = parse(profile);
    g_autoptr(GError) error = NULL;

    tw_settings_set(settings, "bus", "sim");
    TwDevice *device = tw_device_open(tw_chip_find("tw2804", NULL), settings, &error);
    g_assert_no_error(error);
    tw_device_init(device, TW_INIT_ALL, &error);
    g_assert_no_error(error);
    return device;
}

static void apply(TwDevice *device, const char *profile)
{
    g_autoptr(TwSettings) settings = parse(profile);
    g_autoptr(GError) error = NULL;

    tw_device_apply(device, settings, &error);
    g_assert_no_error(error);
}

static gint get(TwDevice *device, const char *name)
{
    gint value = -1;

    g_assert_true(tw_device_get_number(device, name, 0, 0, &value, NULL));
    return value;
}

static void note_event(const TwEvent *event, gpointer data)
{
    *(guint *)data |= (event->active ? 1U : 0U) << event->type;
}

/* Returns a bit for each type of event that was active. */
static guint settle(TwDevice *device)
{
    guint seen = 0;

    for (guint i = 0; i < N_POLLS; i++) {
        g_autoptr(GError) error = NULL;

        tw_device_poll(device, note_event, &seen, &error);
        g_assert_no_error(error);
    }
    return seen;
}

/* The last frame of each lane of the first port. */
typedef struct {
    TwPort port;
    TwFrameInfo info[2];
    guint8 row[2][2 * TW_MAX_WIDTH];
    guint8 pixels[2][TW_MAX_HEIGHT][2 * TW_MAX_WIDTH];
} Capture;

static gboolean lend(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Capture *capture = data;

    g_assert_cmpuint(info->channel, <, capture->port.n_lanes);
    buffer->planes[0] = capture->pixels[info->channel][0];
    buffer->strides[0] = sizeof capture->pixels[0][0];
    return TRUE;
}

static void keep(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Capture *capture = data;

    capture->info[info->channel] = *info;
    memcpy(capture->row[info->channel], buffer->planes[0], sizeof capture->row[0]);
}

static void drop(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
}

static guint8 *read_wire(TwDevice *device, TwPort *port)
{
    TwPort ports[TW_MAX_PORTS];
    guint n_ports = 0;

    g_assert_true(tw_device_get_ports(device, ports, &n_ports, NULL));
    *port = ports[0];

    g_autoptr(TwSimVideo) video = tw_sim_video_new(tw_device_get_sim(device), port, TW_SIM_SECOND);
    guint8 *wire = g_malloc(port->n_lanes * LANE_BYTES);
    tw_sim_video_read(video, wire, port->n_lanes * LANE_BYTES);
    return wire;
}

static Capture *capture_port(TwDevice *device)
{
    const TwDecoderCallbacks callbacks = {lend, keep, drop};
    Capture *capture = g_new0(Capture, 1);
    g_autofree guint8 *wire = read_wire(device, &capture->port);
    TwDecoderSettings settings;

    tw_decoder_settings_init(&settings);
    g_autoptr(TwDecoder) decoder = tw_decoder_new(&settings, &callbacks, capture, NULL);
    g_assert_true(tw_decoder_push(decoder, wire, capture->port.n_lanes * LANE_BYTES, NULL));
    return capture;
}

/* The driver's word and the wire must both give this size. */
static void assert_size(const Capture *capture, guint lane, guint width, guint height)
{
    g_assert_cmpuint(capture->port.lanes[lane].width, ==, width);
    g_assert_cmpuint(capture->port.lanes[lane].height, ==, height);
    g_assert_cmpuint(capture->info[lane].width, ==, width);
    g_assert_cmpuint(capture->info[lane].height, ==, height);
    g_assert_false(capture->info[lane].flags & TW_FRAME_CORRUPTED);
}

static void assert_bars(const Capture *capture, guint lane, guint first, guint count)
{
    for (guint bar = 0; bar < count; bar++) {
        const guint x = (2 * bar + 1) * capture->info[lane].width / (2 * count);

        g_assert_cmpuint(capture->row[lane][2 * x + 1], ==, bar_luma[first + bar]);
    }
}

static void test_any_size_reaches_the_wire(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2804);

    for (guint i = 0; i < 24; i++) {
        const gboolean is_pal = i % 2;
        const guint width = i < 2 ? 16 : 2 * g_rand_int_range(random, 8, 361);
        const guint height = i < 2 ? 8 : 2 * g_rand_int_range(random, 4, is_pal ? 289 : 241);
        g_autofree char *profile = g_strdup_printf("standard=%s\nwidth=%u\nheight=%u",
                                                   is_pal ? "pal" : "ntsc", width, height);
        g_autoptr(TwDevice) device = start(profile);
        g_autofree Capture *capture = capture_port(device);

        assert_size(capture, 0, width, height);
        assert_bars(capture, 0, 0, 8);
    }
}

static void test_one_field_is_progressive(gconstpointer profile)
{
    g_autoptr(TwDevice) device = start(profile);
    g_autofree Capture *capture = capture_port(device);

    assert_size(capture, 0, 720, 240);
    assert_bars(capture, 0, 0, 8);
    g_assert_true(capture->port.lanes[0].progressive);
    g_assert_cmpint(capture->info[0].field_order, ==, TW_FIELD_ORDER_PROGRESSIVE);
}

static void test_dual_port_carries_both_paths(void)
{
    g_autoptr(TwDevice) device =
        start("ports=dual\n[path y]\ncrop-left=392\ncrop-width=360\nwidth=120\nheight=160");
    g_autofree Capture *capture = capture_port(device);

    g_assert_cmpuint(capture->port.lanes[1].path, ==, 1);
    assert_size(capture, 0, 720, 480);
    assert_bars(capture, 0, 0, 8);
    assert_size(capture, 1, 120, 160);
    assert_bars(capture, 1, 4, 4);
}

static void test_dual_order_swaps_the_lanes(void)
{
    g_autoptr(TwDevice) device = start("ports=dual\ndual-order=y-first\n[path y]\nwidth=360");
    TwPort port;

    g_free(read_wire(device, &port));
    g_assert_cmpuint(port.lanes[0].path, ==, 1);
    g_assert_cmpuint(port.lanes[0].width, ==, 360);
    g_assert_cmpuint(port.lanes[1].path, ==, 0);
}

static void test_bt601_has_no_codes(void)
{
    g_autoptr(TwDevice) device = start("ports=bt601");
    TwPort port;
    g_autofree guint8 *wire = read_wire(device, &port);

    g_assert_null(memchr(wire, 0xff, LANE_BYTES));
    g_assert_nonnull(memchr(wire, bar_luma[0], LANE_BYTES));
}

static void test_no_video_codes(void)
{
    g_autoptr(TwDevice) device = start("sim-video=none\nno-video-codes=true");
    g_autofree Capture *capture = capture_port(device);

    assert_size(capture, 0, 720, 480);
    g_assert_true(capture->info[0].flags & TW_FRAME_NO_VIDEO);
}

static void test_contrast_changes_the_picture(void)
{
    g_autoptr(TwDevice) device = start("sim-video=gray:116\ncontrast=64");
    g_autofree Capture *capture = capture_port(device);

    g_assert_cmpuint(capture->row[0][1], ==, 16 + 100 / 2);
}

static void test_given_size_holds_through_a_standard(void)
{
    g_autoptr(TwDevice) device = start("sim-video=ntsc:bars\nwidth=360\nheight=240");

    apply(device, "sim-video=pal:bars");
    settle(device);

    g_autofree Capture *capture = capture_port(device);
    assert_size(capture, 0, 360, 240);
    g_assert_cmpuint(capture->info[0].lines, ==, 625);
    g_assert_false(get(device, "pal-delay-line"));
}

static void test_full_size_follows_the_standard(void)
{
    g_autoptr(TwDevice) device = start("sim-video=ntsc:bars");

    apply(device, "sim-video=pal:bars");
    settle(device);
    g_assert_cmpint(get(device, "height"), ==, 576);
    g_assert_true(get(device, "pal-delay-line"));
}

static void test_given_size_holds_through_a_crop(void)
{
    g_autoptr(TwDevice) device = start("width=360");

    apply(device, "crop-width=400");
    g_assert_cmpint(get(device, "width"), ==, 360);
}

static void test_reset_is_mended(void)
{
    g_autoptr(TwDevice) device = start("standard=pal\nwidth=360\nheight=288");

    g_assert_false(settle(device) & 1U << TW_EVENT_RESET);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    g_assert_true(settle(device) & 1U << TW_EVENT_RESET);

    g_autofree Capture *capture = capture_port(device);
    assert_size(capture, 0, 360, 288);
}

static void test_reset_without_the_tall_camera(void)
{
    g_autoptr(TwDevice) device = start("sim-video=pal:bars\nheight=540");

    apply(device, "sim-video=none");
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    g_assert_true(settle(device) & 1U << TW_EVENT_RESET);
    g_assert_cmpint(get(device, "height"), ==, 480);
    apply(device, "sim-video=pal:bars");
    settle(device);
    g_assert_cmpint(get(device, "height"), ==, 540);
}

/* A line of the trace is "R 40 38 : 00". A read sends the address twice. */
static guint count_bus_bytes(const char *trace, guint *n_transfers)
{
    g_auto(GStrv) lines = g_strsplit(trace, "\n", -1);
    guint n_bytes = 0;

    for (*n_transfers = 0; lines[*n_transfers] && *lines[*n_transfers]; ++*n_transfers) {
        const char *line = lines[*n_transfers];

        n_bytes += (*line == 'R' ? 3 : 2) + strlen(strchr(line, ':') + 1) / 3;
    }
    return n_bytes;
}

static char *read_text(const char *path)
{
    char *text = NULL;

    g_assert_true(g_file_get_contents(path, &text, NULL, NULL));
    return text;
}

/* A byte takes 9 clocks, and a transfer up to 3 more for its start and stop conditions. */
static void test_polling_leaves_the_bus_free(void)
{
    g_autofree char *path = NULL;
    guint n_transfers;

    g_close(g_file_open_tmp("techwell-XXXXXX.trace", &path, NULL), NULL);
    g_setenv("TECHWELL_TRACE", path, TRUE);
    /* Each chip has an interrupt to clear at every poll. */
    g_autoptr(TwDevice) device = start("address=0x40,0x41,0x42,0x43\nsim-video=none");
    g_unsetenv("TECHWELL_TRACE");

    g_autofree char *of_init = read_text(path);
    g_test_message("Open and init: %u bytes a chip", count_bus_bytes(of_init, &n_transfers) / 4);
    settle(device);

    g_autofree char *all = read_text(path);
    const guint clocks = 9 * count_bus_bytes(all + strlen(of_init), &n_transfers);
    const guint rate = (clocks + 3 * n_transfers) * 1000 / (N_POLLS * TW_POLL_INTERVAL_MS);
    g_test_message("Polling four chips: %u bit/s", rate);
    g_assert_cmpuint(n_transfers, >=, 4 * N_POLLS);
    g_assert_cmpuint(rate, <, 400000 / 20);
    g_unlink(path);
}

/* Two PAL frames, a second each: grey, then with a brighter box in row 3, column 9 of the mask. */
static char *write_clip(guint box_width, guint8 rise)
{
    enum {
        WIDTH = 720,
        HEIGHT = 576,
        GREY = 100
    };
    g_autoptr(GString) clip = g_string_new("YUV4MPEG2 W720 H576 F1:1 Cmono\n");
    g_autofree char *picture = g_malloc(WIDTH * HEIGHT);
    char *path = NULL;

    memset(picture, GREY, WIDTH * HEIGHT);
    for (guint frame = 0; frame < 2; frame++) {
        g_string_append_len(g_string_append(clip, "FRAME\n"), picture, WIDTH * HEIGHT);
        for (guint y = 3 * 48; y < 4 * 48; y++)
            memset(picture + y * WIDTH + 9 * 60, GREY + rise, box_width);
    }
    g_close(g_file_open_tmp("techwell-XXXXXX.y4m", &path, NULL), NULL);
    g_assert_true(g_file_set_contents(path, clip->str, (gssize)clip->len, NULL));
    return path;
}

/* Asks the model about a moment `after_ms` from one at which the box comes or goes. */
static gboolean sees_box_after(gint after_ms, guint box_width, guint8 rise, const char *profile)
{
    g_autofree char *path = write_clip(box_width, rise);
    g_autoptr(TwDevice) device = start(profile);
    TwSim *sim = tw_device_get_sim(device);
    const gint64 time = 10 * TW_SIM_SECOND + after_ms * (TW_SIM_SECOND / 1000);

    g_assert_true(tw_device_set(device, "sim-video", TW_ALL, TW_ALL, path, NULL));
    tw_sim_lock(sim);
    const gboolean sees = tw2804_sim_has_motion(tw_sim_get_chip(sim, 0), 0, time, time);
    tw_sim_unlock(sim);
    g_unlink(path);
    return sees;
}

static gboolean sees_box(guint box_width, guint8 rise, const char *profile)
{
    return sees_box_after(10, box_width, rise, profile);
}

static void test_period_reaches_further_back(void)
{
    g_assert_false(sees_box_after(450, 60, 100, "motion-period=21"));
    g_assert_true(sees_box_after(450, 60, 100, "motion-period=22"));
}

static void test_temporal_filter_waits(void)
{
    g_assert_false(sees_box_after(30, 60, 100, "motion-temporal=2"));
    g_assert_true(sees_box_after(50, 60, 100, "motion-temporal=2"));
}

static void test_level_ignores_faint_changes(void)
{
    g_assert_true(sees_box(60, 30, ""));
    g_assert_false(sees_box(60, 30, "motion-level=15"));
}

static void test_spatial_filter_ignores_narrow_changes(void)
{
    g_assert_true(sees_box(30, 100, ""));
    g_assert_false(sees_box(30, 100, "motion-spatial=3"));
}

static void test_mask_hides_its_own_cell(void)
{
    static const guint cells[][2] = {{3, 9}, {2, 9}, {4, 9}, {3, 8}, {3, 10}, {9, 3}};

    for (gsize i = 0; i < G_N_ELEMENTS(cells); i++) {
        g_autoptr(GString) profile = g_string_new("motion-mask=");
        const gsize first_cell = profile->len;

        for (guint row = 0; row < 12; row++)
            g_string_append(profile, "............/");
        profile->str[first_cell + 13 * cells[i][0] + cells[i][1]] = 'x';
        g_assert_cmpint(sees_box(60, 100, profile->str), ==, i > 0);
    }
}

static void test_any_registers_are_safe(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2802);
    g_autoptr(TwDevice) device = start("sim-video=bars,ball");
    TwSimChip *chip = tw_sim_get_chip(tw_device_get_sim(device), 0);
    TwSimLane lane = {.changed = TRUE,
                      .wire = g_malloc(TW_SIM_FRAME_BYTES),
                      .picture = g_malloc(TW_SIM_FRAME_BYTES)};

    for (guint round = 0; round < 100; round++) {
        TwStatus status[TW_MAX_CHANNELS];

        for (guint reg = 0; reg < 0x100; reg++)
            chip->regs[reg] = round < 2 ? 0xff * round : g_rand_int(random);
        lane.port = round % 4;
        lane.index = round / 4 % 2;
        chip->model->render(chip, &lane);
        g_assert_true(tw_lane_format_check(&lane.format, NULL));
        g_assert_true(tw_device_read_status(device, status, NULL));
    }
    g_free(lane.wire);
    g_free(lane.picture);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/wire/any-size", test_any_size_reaches_the_wire);
    g_test_add_data_func("/wire/odd-field", "fields=odd", test_one_field_is_progressive);
    g_test_add_data_func("/wire/even-field", "fields=even", test_one_field_is_progressive);
    g_test_add_func("/wire/dual", test_dual_port_carries_both_paths);
    g_test_add_func("/wire/dual-order", test_dual_order_swaps_the_lanes);
    g_test_add_func("/wire/bt601", test_bt601_has_no_codes);
    g_test_add_func("/wire/no-video-codes", test_no_video_codes);
    g_test_add_func("/wire/contrast", test_contrast_changes_the_picture);
    g_test_add_func("/size/given-holds-through-a-standard",
                    test_given_size_holds_through_a_standard);
    g_test_add_func("/size/full-follows-the-standard", test_full_size_follows_the_standard);
    g_test_add_func("/size/given-holds-through-a-crop", test_given_size_holds_through_a_crop);
    g_test_add_func("/reset/mended", test_reset_is_mended);
    g_test_add_func("/reset/without-the-tall-camera", test_reset_without_the_tall_camera);
    g_test_add_func("/bus/polling", test_polling_leaves_the_bus_free);
    g_test_add_func("/motion/period", test_period_reaches_further_back);
    g_test_add_func("/motion/temporal", test_temporal_filter_waits);
    g_test_add_func("/motion/level", test_level_ignores_faint_changes);
    g_test_add_func("/motion/spatial", test_spatial_filter_ignores_narrow_changes);
    g_test_add_func("/motion/mask", test_mask_hides_its_own_cell);
    g_test_add_func("/model/any-registers", test_any_registers_are_safe);
    return g_test_run();
}
