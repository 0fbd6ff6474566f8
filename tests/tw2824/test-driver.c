/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's driver over time: what it costs on the bus, and how it meets faults. */
#include "model/rig.h"

#include "core/regs.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>
#include <unistd.h>

#define POLLS_TO_SETTLE 4
#define BUS_BITS_PER_SECOND 400000
/* With the acknowledge. */
#define BITS_PER_BYTE 9

static char *trace_path;

/* The bytes on the wire since the last call, address bytes included. */
static guint take_bus_bytes(void)
{
    g_autofree char *trace = NULL;
    guint count = 0;

    g_assert_true(g_file_get_contents(trace_path, &trace, NULL, NULL));
    /* A space stands before each byte and before the colon. A read sends the address again. */
    for (const char *at = trace; *at; at++)
        count += (*at == ' ') + (*at == 'R') - (*at == ':');
    g_assert_cmpint(truncate(trace_path, 0), ==, 0);
    return count;
}

static void count_resets(const TwEvent *event, gpointer data)
{
    *(guint *)data += event->type == TW_EVENT_RESET;
}

/* Returns how many resets were noticed. */
static guint poll_times(Rig *rig, guint count)
{
    g_autoptr(GError) error = NULL;
    guint n_resets = 0;

    for (guint i = 0; i < count; i++) {
        tw_device_poll(rig->device, count_resets, &n_resets, &error);
        g_assert_no_error(error);
    }
    return n_resets;
}

static void assert_control(Rig *rig, const char *name, gint channel, const char *expected)
{
    g_autofree char *value = tw_device_get(rig->device, name, channel, X, NULL);

    g_assert_cmpstr(value, ==, expected);
}

static void test_init_cost(void)
{
    take_bus_bytes();
    rig_free(rig_new(1, "layout=quad"));
    const guint plain_bytes = take_bus_bytes();
    rig_free(rig_new(1, "titles=all", "clock=%F %T", "clock-time=2030-01-31T12:00:00"));
    const guint titled_bytes = take_bus_bytes();

    g_test_message("init: %u bytes, and %u with titles and a clock", plain_bytes, titled_bytes);
    g_assert_cmpuint(plain_bytes, <, 1500);
    g_assert_cmpuint(titled_bytes, <, 5000);
}

static void test_clock_digit_cost(void)
{
    g_autoptr(Rig) rig = rig_new(1, "titles=all", "clock.x=%T", "clock-time=2030-01-01T00:00:00");

    for (guint digit = 1; digit <= 9; digit++) {
        g_autofree char *setting = g_strdup_printf("clock-time=2030-01-01T00:00:0%u", digit);

        take_bus_bytes();
        rig_set(rig, setting);

        const guint bytes = take_bus_bytes();
        g_test_message("a digit of the clock: %u bytes", bytes);
        g_assert_cmpuint(bytes, >, 0);
        g_assert_cmpuint(bytes, <, 20);
    }
}

static void test_text_digit_cost(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text.x=12:00:00");

    take_bus_bytes();
    rig_set(rig, "text.x=12:00:07");
    g_assert_cmpuint(take_bus_bytes(), <, 20);
    rig_set(rig, "text.x=12:00:07");
    g_assert_cmpuint(take_bus_bytes(), ==, 0);
}

static void test_polling_ticks_the_clock(void)
{
    g_autoptr(Rig) rig = rig_new(1, "clock.x=%s");
    g_autofree Frame *before = g_new(Frame, 1);
    const gint64 second = g_get_real_time() / G_USEC_PER_SEC;

    *before = *rig_grab(rig, X);
    while (g_get_real_time() / G_USEC_PER_SEC == second)
        g_usleep(20000);
    g_assert_cmpint(memcmp(before, rig_grab(rig, X), sizeof *before), ==, 0);
    poll_times(rig, 1);
    g_assert_cmpint(memcmp(before, rig_grab(rig, X), sizeof *before), !=, 0);
}

static guint count_moving(Rig *rig)
{
    guint count = 0;

    for (guint channel = 0; channel < tw_device_get_n_channels(rig->device); channel++) {
        TwStatus status;

        tw_device_get_polled_status(rig->device, channel, &status);
        count += status.motion && status.motion_cells[TW_MOTION_ROWS / 2];
    }
    return count;
}

/* Footage whose frames all differ in luma everywhere, so that every cell always moves. */
static void show_flicker(Rig *rig)
{
    enum {
        SIDE = 16,
        N_FRAMES = 7,
        LUMA_STEP = 30
    };
    g_autoptr(GString) file = g_string_new("YUV4MPEG2 W16 H16 F30000:1001 Ip Cmono\n");
    g_autofree char *path = g_build_filename(rig->folder, "flicker.y4m", NULL);
    g_autofree char *setting = g_strconcat("sim-video=", path, NULL);

    for (guint frame = 0; frame < N_FRAMES; frame++) {
        g_autofree char *pixels = g_strnfill((gsize)SIDE * SIDE, (char)(BLACK + frame * LUMA_STEP));

        g_string_append_printf(file, "FRAME\n%s", pixels);
    }
    g_assert_true(g_file_set_contents(path, file->str, (gssize)file->len, NULL));
    rig_set(rig, setting);
}

static void test_polling_cost(gconstpointer data)
{
    const guint n_chips = GPOINTER_TO_UINT(data);
    /* A whole number of every cycle in the polling. */
    const guint n_polls = 120;
    g_autoptr(Rig) rig = rig_new(n_chips, "motion-temporal=0", "titles=all");

    show_flicker(rig);
    for (guint tries = 0; count_moving(rig) < 4 * n_chips; tries++) {
        g_assert_cmpuint(tries, <, 500);
        g_usleep(20000);
        poll_times(rig, 1);
    }
    poll_times(rig, 3 * POLLS_TO_SETTLE);
    take_bus_bytes();
    poll_times(rig, n_polls);
    g_assert_cmpuint(count_moving(rig), ==, 4 * n_chips);

    const double seconds = n_polls * TW_POLL_INTERVAL_MS / 1000.0;
    const double share = take_bus_bytes() * BITS_PER_BYTE / seconds / BUS_BITS_PER_SECOND;
    g_test_message("polling %u chips with motion everywhere: %.2f%%", n_chips, 100 * share);
    g_assert_cmpfloat(share, <, 0.05);
}

static void test_stuck_bits(void)
{
    static const char *const cases[][3] = {
        {"sim-stuck=0x17f", "text", "A"},
        {"sim-stuck=0x181", "clear-text", "true"},
        {"sim-stuck=0x109", "queue", "0,1"},
        {"sim-stuck=0x103", "save", "4"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Rig) rig = rig_new(1, "layout=quad");
        g_autoptr(GError) error = NULL;

        rig_set(rig, cases[i][0]);
        tw_device_set(rig->device, cases[i][1], 0, X, cases[i][2], &error);
        g_assert_error(error, TW_ERROR, TW_ERROR_TIMEOUT);
        g_assert_nonnull(strstr(error->message, strchr(cases[i][0], '=') + 1));
    }
}

static void test_stuck_strobe(void)
{
    g_autoptr(Rig) rig = rig_new(1, "mode=strobe", "sim-stuck=0x104", "strobe.x@0=true");
    g_autoptr(GError) error = NULL;

    tw_device_set(rig->device, "strobe", 0, X, "true", &error);
    g_assert_error(error, TW_ERROR, TW_ERROR_TIMEOUT);
}

static void test_stuck_memory(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");
    g_autoptr(GError) error = NULL;

    rig_set(rig, "sim-stuck=0x15f");
    tw_device_init(rig->device, TW_INIT_ALL, &error);
    g_assert_error(error, TW_ERROR, TW_ERROR_TIMEOUT);
}

static void test_refusal_leaves_no_trace(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text=kept");
    g_autoptr(GError) error = NULL;

    tw_device_set(rig->device, "text-position", TW_ALL, TW_ALL, "43,0", &error);
    g_assert_error(error, TW_ERROR, TW_ERROR_INVALID);
    take_bus_bytes();
    rig_set(rig, "text=kept");
    g_assert_cmpuint(take_bus_bytes(), ==, 0);
}

static void assert_reset_is_healed(Rig *rig, guint position)
{
    g_autofree Frame *before = g_new(Frame, 1);

    g_assert_cmpuint(poll_times(rig, POLLS_TO_SETTLE), ==, 0);
    *before = *rig_grab(rig, X);
    tw_sim_reset_chip(tw_device_get_sim(rig->device), position);
    g_assert_cmpuint(poll_times(rig, POLLS_TO_SETTLE), ==, 1);
    g_assert_cmpint(memcmp(before, rig_grab(rig, X), sizeof *before), ==, 0);
}

static void test_reset(void)
{
    g_autoptr(Rig) rig = rig_new(1, "titles=all", "box-0=40,40,80,80,red", "pointer=on");

    rig_set(rig, "layout=pip", "text=Back", "bitmap-0=3,9:#o+/+o#", "grid-1=0,300,20,20,4,4");
    rig_set(rig, "window@2=100,300,200,100", "motion-grid@3=x", "pointer-position=300,100");
    assert_reset_is_healed(rig, 0);
}

static void test_reset_in_a_cascade(void)
{
    g_autoptr(Rig) rig = rig_new(2, "standard=pal", "layout=9", "titles=all");

    rig_set(rig, "window@0=480,384,240,192", "window@5=0,0,120,96");
    assert_reset_is_healed(rig, 1);
    assert_reset_is_healed(rig, 0);
}

static void test_reset_without_cameras(void)
{
    g_autoptr(Rig) rig = rig_new(1, "standard=auto", "sim-video=pal:bars");

    rig_set(rig, "window@0=0,500,100,76", "text-0=0,27:low", "sim-video=none");
    tw_sim_reset_chip(tw_device_get_sim(rig->device), 0);
    g_assert_cmpuint(poll_times(rig, POLLS_TO_SETTLE), ==, 1);
    assert_control(rig, "window", 0, "0,500,100,76");
}

static void test_interrupted_recovery(void)
{
    g_autoptr(Rig) rig = rig_new(1, "text=Back");
    g_autofree Frame *before = g_new(Frame, 1);
    TwSim *sim = tw_device_get_sim(rig->device);

    *before = *rig_grab(rig, X);
    tw_sim_reset_chip(sim, 0);
    tw_sim_fail_transfers(sim, ENXIO, 150, 4);
    g_assert_false(tw_device_poll(rig->device, NULL, NULL, NULL));
    g_assert_cmpuint(poll_times(rig, 1), ==, 1);
    g_assert_cmpint(memcmp(before, rig_grab(rig, X), sizeof *before), ==, 0);
}

static void test_output_follows_the_cameras(void)
{
    g_autoptr(Rig) rig = rig_new(2, "standard=auto", "sim-video=pal:bars", "layout=9");

    assert_control(rig, "window", 7, "240,384,240,192");
    rig_set(rig, "text-0=0,27:low", "window@0=0,288,360,288");

    /* One camera that fits is reason enough to keep the raster. */
    rig_set(rig, "sim-video=ntsc:bars,ntsc:bars,none,none,none,pal:bars,none,none");
    poll_times(rig, POLLS_TO_SETTLE);
    assert_control(rig, "output-standard", 0, "pal");

    rig_set(rig, "sim-video=ntsc:bars");
    poll_times(rig, POLLS_TO_SETTLE);
    assert_control(rig, "output-standard", 4, "ntsc");
    assert_control(rig, "window", 7, "240,320,240,160");
    assert_control(rig, "window", 0, "0,240,360,240");

    /* The window was given for 576 lines, and the text no longer fits. */
    assert_reset_is_healed(rig, 0);
}

static void test_text_that_no_longer_fits_blocks_nothing(void)
{
    g_autoptr(Rig) rig = rig_new(1, "standard=auto", "sim-video=pal:bars", "text-0=0,27:low");

    rig_set(rig, "zoom-position=0,288", "sim-video=ntsc:bars");
    poll_times(rig, POLLS_TO_SETTLE);
    rig_set(rig, "layout=full");
    rig_set(rig, "text=Still here");
}

static void assert_ports(Rig *rig, const char *expected)
{
    g_autoptr(GString) text = g_string_new(NULL);
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    g_assert_true(tw_device_get_ports(rig->device, ports, &n_ports, NULL));
    for (const TwPort *port = ports; port < ports + n_ports; port++) {
        g_string_append_printf(text, "[%u.%u ", port->position, port->index);
        for (guint lane = 0; lane < port->n_lanes; lane++) {
            g_assert_cmpint(port->lanes[lane].channel, ==, TW_ALL);
            g_string_append_c(text, "xy"[port->lanes[lane].path]);
        }
        g_string_append_c(text, ']');
    }
    g_assert_cmpstr(text->str, ==, expected);
}

static void test_ports(void)
{
    g_autoptr(Rig) dual = rig_new(1, "ports=off,dual-yx");
    g_autoptr(Rig) single = rig_new(1, "variant=ms");
    g_autoptr(Rig) linked = rig_new(2, "layout=9");
    g_autoptr(Rig) half_linked = rig_new(2, "cascade.y=off");

    assert_ports(dual, "[0.1 yx]");
    assert_ports(single, "[0.0 x]");
    assert_ports(linked, "[0.0 x][0.1 y]");
    assert_ports(half_linked, "[0.0 x][0.1 y][1.1 y]");
}

static gboolean identify_as(TwRegs *regs, gpointer data, GError **error)
{
    tw_regs_write(regs, 0xfe, GPOINTER_TO_UINT(data));
    return tw_regs_get_chip(regs)->identify(regs, error);
}

static void test_successors_are_named(void)
{
    static const struct {
        guint id;
        const char *complaint;
    } cases[] = {{0x28, "TW2835"}, {0x31, "TW2837"}, {0xff, "0xff"}};
    g_autoptr(Rig) rig = rig_new(1, "bus=none");

    g_assert_true(tw_device_transact(rig->device, identify_as, GUINT_TO_POINTER(0x09), NULL));
    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;

        tw_device_transact(rig->device, identify_as, GUINT_TO_POINTER(cases[i].id), &error);
        g_assert_error(error, TW_ERROR, TW_ERROR_WRONG_CHIP);
        g_assert_nonnull(strstr(error->message, cases[i].complaint));
    }
}

/* Values made of the pieces of real ones are taken or refused, and never crash. */
static void test_garbled_values(void)
{
    static const char *const pieces[] = {
        "0",  "4",  "-1",  "44", "360",  "720", "99999", ",",     ",",
        ",",  ":",  ":",   ";",  "/",    "#",   ".",     "o",     " ",
        "\n", "%T", "red", "é",  "\xff", "x",   "top",   "solid", "\xe2\x82",
    };
    static const char *const names[] = {
        "window", "windows", "dummy-window", "queue",  "recall",        "text",
        "title",  "text-0",  "bitmap-0",     "font",   "text-position", "title-position",
        "clock",  "box-0",   "grid-0",       "user-0", "text-style",    "zoom-position",
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(2824);
    g_autoptr(Rig) rig = rig_new(1, "bus=none", "titles=all");

    for (guint round = 0; round < 1500; round++) {
        g_autoptr(GString) value = g_string_new(NULL);
        g_autoptr(GError) error = NULL;

        for (gint left = g_rand_int_range(random, 0, 8); left > 0; left--)
            g_string_append(value, pieces[g_rand_int_range(random, 0, G_N_ELEMENTS(pieces))]);
        if (!tw_device_set(rig->device, names[round % G_N_ELEMENTS(names)], 0, X, value->str,
                           &error))
            g_assert_error(error, TW_ERROR, TW_ERROR_INVALID);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    close(g_file_open_tmp("techwell-XXXXXX", &trace_path, NULL));
    g_setenv("TECHWELL_TRACE", trace_path, TRUE);

    g_test_add_func("/cost/init", test_init_cost);
    g_test_add_func("/cost/digit-of-the-clock", test_clock_digit_cost);
    g_test_add_func("/cost/digit-of-a-text", test_text_digit_cost);
    g_test_add_data_func("/cost/polling-one-chip", GUINT_TO_POINTER(1), test_polling_cost);
    g_test_add_data_func("/cost/polling-two-chips", GUINT_TO_POINTER(2), test_polling_cost);
    g_test_add_data_func("/cost/polling-three-chips", GUINT_TO_POINTER(3), test_polling_cost);
    g_test_add_data_func("/cost/polling-four-chips", GUINT_TO_POINTER(4), test_polling_cost);
    g_test_add_func("/clock/polling-ticks-it", test_polling_ticks_the_clock);
    g_test_add_func("/timeout/font-clear-queue-and-save", test_stuck_bits);
    g_test_add_func("/timeout/strobe", test_stuck_strobe);
    g_test_add_func("/timeout/memory", test_stuck_memory);
    g_test_add_func("/refusal/leaves-no-trace", test_refusal_leaves_no_trace);
    g_test_add_func("/refusal/garbled-values", test_garbled_values);
    g_test_add_func("/reset/overlays-come-back", test_reset);
    g_test_add_func("/reset/one-chip-of-a-cascade", test_reset_in_a_cascade);
    g_test_add_func("/reset/raster-is-kept-without-cameras", test_reset_without_cameras);
    g_test_add_func("/reset/interrupted-recovery-starts-again", test_interrupted_recovery);
    g_test_add_func("/standard/output-follows-the-cameras", test_output_follows_the_cameras);
    g_test_add_func("/standard/text-that-no-longer-fits-blocks-nothing",
                    test_text_that_no_longer_fits_blocks_nothing);
    g_test_add_func("/ports/lanes", test_ports);
    g_test_add_func("/identity/successors-are-named", test_successors_are_named);

    const int status = g_test_run();
    g_remove(trace_path);
    g_free(trace_path);
    return status;
}
