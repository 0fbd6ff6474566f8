/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's driver against the datasheet's numbers. */
#include "board.h"

static guint hscale_of(const Registers *registers)
{
    return (registers->at[0x0e] & 15) << 8 | registers->at[0x0f];
}

static guint vscale_of(const Registers *registers)
{
    return (registers->at[0x0e] >> 4) << 8 | registers->at[0x0d];
}

static TwStatus read_status(TwDevice *device)
{
    TwStatus status[TW_MAX_CHANNELS];

    g_assert_true(tw_device_read_status(device, status, NULL));
    return status[0];
}

static void scaler_matches_table_4(void)
{
    static const struct {
        const char *raster;
        guint width;
        guint height;
    } rasters[] = {
        {"standard=ntsc sampling=square", 640, 480},
        {"standard=ntsc", 720, 480},
        {"standard=pal sampling=square", 768, 576},
        {"standard=pal", 720, 576},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(rasters); i++) {
        for (guint ratio = 1; ratio <= 16; ratio *= 2) {
            g_autofree char *settings =
                g_strdup_printf("%s width=%u height=%u", rasters[i].raster,
                                rasters[i].width / ratio, rasters[i].height / ratio);
            g_autoptr(TwDevice) device = board_new(settings);
            const Registers registers = board_dump(device);

            g_assert_cmphex(hscale_of(&registers), ==, MIN(0x100 * ratio, 0xfff));
            g_assert_cmphex(vscale_of(&registers), ==, MIN(0x100 * ratio, 0xfff));
            g_assert_cmphex(registers.at[0x0b], ==, rasters[i].width & 0xff);
        }
    }
}

static void every_size_is_reached_exactly(void)
{
    static const struct {
        const char *raster;
        const char *side;
        gint least;
        gint most;
        gint step;
    } cases[] = {
        {"standard=ntsc", "width", 45, 720, 1},
        {"standard=ntsc sampling=square", "width", 40, 640, 1},
        {"standard=pal sampling=square", "width", 48, 768, 1},
        {"standard=ntsc", "height", 30, 480, 2},
        {"standard=pal", "height", 36, 576, 2},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(TwDevice) device = board_new(cases[i].raster);

        for (gint size = cases[i].least; size <= cases[i].most; size += cases[i].step) {
            g_autofree char *text = g_strdup_printf("%d", size);

            g_assert_true(tw_device_set(device, cases[i].side, 0, 0, text, NULL));
            board_expect(device, cases[i].side, text);
        }
    }
}

static void trimmed_crop_is_given_back(void)
{
    g_autoptr(TwDevice) device = board_new("width=704");

    board_expect(device, "hscale", "261");
    board_expect(device, "crop-width", "718");
    set_controls(device, "width=360");
    board_expect(device, "hscale", "512");
    board_expect(device, "crop-width", "720");
}

static void size_survives_a_new_crop(void)
{
    g_autoptr(TwDevice) device = board_new("width=320");

    set_controls(device, "crop-width=640");

    const Registers registers = board_dump(device);
    g_assert_cmphex(hscale_of(&registers), ==, 0x200);
    set_controls(device, "width=0");
    board_expect(device, "width", "640");
}

static void bad_input_is_refused_and_writes_nothing(void)
{
    static const char *const cases[][2] = {
        {"width=44", "45 to 720"},
        {"width=722", "45 to 720"},
        {"height=28", "30 to 480"},
        {"height=482", "30 to 480"},
        {"height=241", "even numbers from 30 to 480"},
        {"standard=pal height=34", "36 to 576"},
        {"crop-width=320 width=360", "20 to 320"},
        {"crop-left=138", "at most 857"},
        {"standard=pal crop-left=144", "at most 863"},
        {"sampling=square crop-width=720", "at most 779"},
        {"standard=pal sampling=square crop-left=176", "at most 943"},
        {"crop-width=719", "multiple of 2"},
        {"crop-width=0", "from 16"},
        {"crop-top=23", "at most 262"},
        {"standard=pal crop-height=290", "at most 312"},
        {"shadow-registers=on width=8", "45 to 720"},
        {"hscale=255", "256 to 4095"},
        {"brightness=128", "-128 to 127"},
        {"input=4", "0 to 3"},
        {"standard=ntsc-n", "secam, pal-cn"},
        {"input-type=s-video chroma-power-down=1", "chroma-power-down=false"},
        {"output-width=16-bit gpio-out=1", "8-bit"},
        {"recognize-ntsc=0 recognize-pal=0 recognize-secam=0 recognize-ntsc-443=0 "
         "recognize-pal-m=0 recognize-pal-cn=0 recognize-pal-60=0",
         "At least one"},
        {"sim-captions=942", "byte pairs in hex"},
        {"sim-wss=0x4000", "0 to 0x3fff"},
        {"sim-signal=strong", "weak, pulses"},
        {"sim-gpio=16", "0 to 15"},
    };
    g_autoptr(TwDevice) device = board_new("");
    const Registers before = board_dump(device);

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = g_strconcat("contrast=1 ", cases[i][0], NULL);
        g_autoptr(TwSettings) settings = settings_from(text);
        g_autoptr(GError) error = NULL;

        g_test_message("%s", text);
        g_assert_false(tw_device_apply(device, settings, &error));
        assert_refused(&error, TW_ERROR_INVALID, cases[i][1]);

        const Registers after = board_dump(device);
        g_assert_cmpmem(after.at, N_REGISTERS, before.at, N_REGISTERS);
    }
}

static void controls_reach_their_bits(void)
{
    static const struct {
        const char *settings;
        guint reg;
        guint8 value;
    } cases[] = {
        {"input=3", 0x02, 0x4c},
        {"input=1 input-type=s-video chroma-input=cin1", 0x02, 0x56},
        {"sampling=square", 0x02, 0x00},
        {"output-width=16-bit", 0x03, 0xd2},
        {"output-format=bt601", 0x03, 0x12},
        {"output-enable=0", 0x03, 0x96},
        {"power-down=1 chroma-power-down=1 clock-power-down=1", 0x06, 0x4e},
        {"agc=0", 0x06, 0x50},
        {"brightness=-2", 0x10, 0xfe},
        {"saturation=254", 0x13, 0xfe},
        {"saturation=254", 0x14, 0xb4},
        {"hue=-128", 0x15, 0x80},
        {"vbi-lines=1 vbi-order=swapped", 0x19, 0x98},
        {"vbi-whole-frame=1", 0x19, 0x78},
        {"caption-fields=second", 0x1a, 0xc0},
        {"recognize-secam=0 recognize-pal-60=0", 0x1d, 0x3b},
        {"gpio-out=5 sim-gpio=12", 0x1e, 0xc5},
        {"standard=pal caption-fields=both", 0x29, 0x16},
        {"standard=pal caption-fields=both", 0x35, 0x36},
        {"white-peak-reference=200", 0x23, 0xc8},
        {"hsync-width=15", 0x2c, 0x3f},
        {"horizontal-filter=full", 0x2d, 0x40},
        {"wss=1", 0x34, 0x31},
        {"vip-task=b", 0x35, 0x15},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(TwDevice) device = board_new(cases[i].settings);

        g_test_message("%s", cases[i].settings);
        g_assert_cmphex(board_dump(device).at[cases[i].reg], ==, cases[i].value);
    }
}

static void each_standard_is_forced_and_detected(void)
{
    static const char *const by_code[] = {"ntsc",  "pal",    "secam", "ntsc-443",
                                          "pal-m", "pal-cn", "pal-60"};

    for (guint code = 0; code < G_N_ELEMENTS(by_code); code++) {
        g_autofree char *camera = g_strdup_printf("sim-video=%s:bars", by_code[code]);
        g_autofree char *standard = g_strdup_printf("standard=%s", by_code[code]);
        g_autoptr(TwDevice) device = board_new(camera);
        const TwStatus status = read_status(device);

        g_assert_cmpstr(tw_standard_to_string(status.standard), ==, by_code[code]);
        g_assert_true(status.color);
        board_expect(device, "height", code == 1 || code == 2 || code == 5 ? "576" : "480");
        set_controls(device, standard);
        g_assert_cmphex(board_dump(device).at[0x1c], ==, code << 4 | 8 | code);
    }
}

static void masked_standard_is_not_recognized(void)
{
    g_autoptr(TwDevice) device = board_new("sim-video=secam:bars recognize-secam=0");
    const TwStatus status = read_status(device);

    g_assert_cmpint(status.standard, ==, TW_STANDARD_PAL);
    g_assert_false(status.color);
}

static void inputs_have_their_own_cameras(void)
{
    g_autoptr(TwDevice) device = board_new("sim-video=none,pal:bars,secam:bars,pal-m:bars");

    g_assert_false(read_status(device).signal);
    set_controls(device, "input=1");
    g_assert_cmpint(read_status(device).standard, ==, TW_STANDARD_PAL);
    set_controls(device, "input=3");
    g_assert_cmpint(read_status(device).standard, ==, TW_STANDARD_PAL_M);
    set_controls(device, "power-down=1");
    g_assert_false(read_status(device).signal);
}

static void weak_and_protected_signals_show(void)
{
    g_autoptr(TwDevice) device = board_new("sim-signal=weak");

    g_assert_true(read_status(device).weak);
    g_assert_false(read_status(device).copy_protected);
    set_controls(device, "sim-signal=stripe-2");
    g_assert_false(read_status(device).weak);
    g_assert_true(read_status(device).copy_protected);
    board_expect(device, "macrovision-stripe-type", "type-2");
    set_controls(device, "sim-signal=pulses");
    g_assert_true(read_status(device).copy_protected);
}

static void crop_and_size_follow_the_camera(void)
{
    g_autoptr(TwDevice) device = board_new("sim-video=pal:bars height=576 crop-height=288");

    board_settle(device);
    set_controls(device, "sim-video=ntsc:bars");
    set_controls(device, "brightness=1");
    g_assert_cmphex(board_settle(device), ==, 1 << TW_EVENT_SIGNAL);
    board_expect(device, "crop-top", "20");
    board_expect(device, "height", "480");
    set_controls(device, "sim-video=pal:bars");
    board_settle(device);
    board_expect(device, "crop-top", "24");
    board_expect(device, "height", "576");
}

static void shadows_change_the_crop_without_a_poll(void)
{
    g_autoptr(TwDevice) device = board_new("shadow-registers=on crop-left=131 crop-height=200");

    set_controls(device, "sim-video=secam:bars");
    board_expect(device, "crop-height", "288");
    board_expect(device, "crop-left", "131");
    set_controls(device, "sim-video=pal:bars");
    board_expect(device, "crop-left", "131");
    set_controls(device, "sim-video=ntsc:bars");
    board_expect(device, "crop-height", "200");
    board_expect(device, "standard", "auto");
}

static void init_reaches_the_registers_behind_the_shadows(void)
{
    const char *bus = scratch_bus();

    tw_device_free(start_board(bus, "chip=tw9903 standard=pal shadow-registers=on crop-left=100"));

    g_autoptr(TwDevice) device = start_board(bus, "chip=tw9903 standard=pal");
    board_expect(device, "crop-left", "129");
    board_expect(device, "crop-height", "288");
}

static void reset_is_noticed_and_undone(void)
{
    g_autoptr(TwDevice) device = board_new("sim-video=pal:bars width=360 caption-fields=both");

    set_controls(device, "hue=9");
    g_assert_cmphex(board_settle(device), ==, 1 << TW_EVENT_SIGNAL);

    const Registers before = board_dump(device);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    g_assert_cmphex(board_settle(device), ==, 1 << TW_EVENT_RESET);

    const Registers after = board_dump(device);
    g_assert_cmpmem(after.at, N_REGISTERS, before.at, N_REGISTERS);
}

static void outputs_off_is_no_reset(void)
{
    g_autoptr(TwDevice) device = board_new(
        "output-format=bt601 data-strobe=vclk tri-state-pins=data-timing output-enable=0");

    g_assert_cmphex(board_dump(device).at[0x03], ==, 0x04);
    g_assert_cmphex(board_settle(device), ==, 1 << TW_EVENT_SIGNAL);
}

static void snapshot_restores_the_registers(void)
{
    g_autoptr(TwDevice) device =
        board_new("standard=secam sampling=square width=700 height=288 saturation=64 input=2");
    g_autoptr(GError) error = NULL;
    g_autoptr(TwSettings) snapshot = tw_device_snapshot(device, &error);

    g_assert_no_error(error);

    g_autoptr(TwDevice) twin = tw_device_open(NULL, snapshot, NULL);
    g_assert_true(tw_device_init(twin, TW_INIT_ALL, NULL));

    const Registers original = board_dump(device);
    const Registers restored = board_dump(twin);
    g_assert_cmpmem(restored.at, N_REGISTERS, original.at, N_REGISTERS);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(scaler_matches_table_4);
    ADD_TEST(every_size_is_reached_exactly);
    ADD_TEST(trimmed_crop_is_given_back);
    ADD_TEST(size_survives_a_new_crop);
    ADD_TEST(bad_input_is_refused_and_writes_nothing);
    ADD_TEST(controls_reach_their_bits);
    ADD_TEST(each_standard_is_forced_and_detected);
    ADD_TEST(masked_standard_is_not_recognized);
    ADD_TEST(inputs_have_their_own_cameras);
    ADD_TEST(weak_and_protected_signals_show);
    ADD_TEST(crop_and_size_follow_the_camera);
    ADD_TEST(shadows_change_the_crop_without_a_poll);
    ADD_TEST(init_reaches_the_registers_behind_the_shadows);
    ADD_TEST(reset_is_noticed_and_undone);
    ADD_TEST(outputs_off_is_no_reset);
    ADD_TEST(snapshot_restores_the_registers);
    return g_test_run();
}
