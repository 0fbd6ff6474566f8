/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's strobe and switch modes, saved pictures and busy bits. */
#include "rig.h"

#include "sim/model.h"

#include <string.h>

/* Appends the camera that fills each field, as a hexadecimal digit. */
static void name_fields(const Frame *frame, gpointer data)
{
    for (guint field = 0; field < 2; field++) {
        const guint luma = luma_at(frame, 0, field);

        for (guint y = field; y < frame->height; y += 2)
            assert_area(frame, 0, y, 720, 1, luma);
        g_string_append_printf(data, "%x", (luma - CAMERA(0)) / (CAMERA(1) - CAMERA(0)));
    }
}

/* Checks that the fields go round `cycle`, wherever in it they start. */
static void assert_sequence(Rig *rig, const char *cycle)
{
    g_autoptr(GString) seen = g_string_new(NULL);
    g_autofree char *rounds = g_strconcat(cycle, cycle, cycle, NULL);

    rig_watch(rig, X, strlen(cycle), name_fields, seen);
    if (!strstr(rounds, seen->str))
        g_error("The fields are %s, which is not rounds of %s", seen->str, cycle);
}

static void test_field_switching(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "queue=3,0,1,0,2", "queue-period=1");

    assert_sequence(rig, "30102");
    rig_set(rig, "queue-period=3", "queue=2,1");
    assert_sequence(rig, "222111");
}

static void test_frame_switching(void)
{
    g_autoptr(Rig) rig =
        rig_new(1, "layout=full", "queue=0,1,3", "queue-period=2", "switch-field=frame");

    assert_sequence(rig, "001133");
    assert_area(&rig->frame, 0, 0, 720, 480, luma_at(&rig->frame, 0, 0));
}

static void test_whole_queue(void)
{
    g_autoptr(GString) queue = g_string_new("queue=3");
    g_autoptr(GString) cycle = g_string_new("3");

    for (guint entry = 1; entry < 64; entry++) {
        g_string_append_printf(queue, ",%u", entry % 3);
        g_string_append_printf(cycle, "%u", entry % 3);
    }

    g_autoptr(Rig) rig = rig_new(1, "layout=full", queue->str, "queue-period=1");
    assert_sequence(rig, cycle->str);
}

static void test_frozen_is_passed_over(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "queue=0,1,2", "queue-period=1");

    rig_write(rig, 0x118, 0x40);
    assert_sequence(rig, "002");
}

static void test_external_trigger(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "queue=2,3,1", "trigger=external");
    static const char *const shown[] = {"2", "3", "1", "2"};

    rig_set(rig, "queue-restart.x=true");
    for (guint step = 0; step < G_N_ELEMENTS(shown); step++) {
        rig_set(rig, "queue-next.x=true");
        assert_sequence(rig, shown[step]);
        g_assert_cmpuint(rig_read(rig, 0x10a) & 0x3f, ==, (step + 1) % 3);
    }
}

static void test_interrupt(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "queue=2,3,1", "trigger=external");

    rig_set(rig, "queue-restart.x=true");
    rig_set(rig, "queue-next.x=true");
    rig_set(rig, "queue-interrupt.x=1");
    assert_sequence(rig, "1");
    rig_wait_until_clear(rig, 0x10b, 0x02);
    rig_set(rig, "queue-next.x=true");
    assert_sequence(rig, "3");
}

static void test_cascade_queue(void)
{
    g_autoptr(Rig) rig = rig_new(4, "layout=full", "queue=15,0,6,9", "queue-period=1");

    assert_sequence(rig, "f069");
}

static guint8 counting(guint x, guint y, guint frame)
{
    return 50 + 50 * frame;
}

static void test_still_and_live(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "queue=0", "trigger=external");

    rig_show(rig, counting, 3);
    rig_set(rig, "switch-picture=still", "queue-next.x=true");
    g_assert_cmpuint(rig_count_frames(rig, 6, 0, 0, luma_at(rig_grab(rig, X), 0, 0)), ==, 6);
    rig_set(rig, "switch-picture=live");
    g_assert_cmpuint(rig_count_frames(rig, 6, 0, 0, 100), ==, 2);
}

static void test_strobe(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    rig_set(rig, "mode.x@0=strobe");
    rig_set(rig, "sim-video=gray:200");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
    rig_set(rig, "strobe.x@0=true");
    rig_wait_until_clear(rig, 0x104, 0x0f);
    rig_set(rig, "sim-video=gray:150");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, 200);
    assert_area(&rig->frame, 360, 0, 360, 240, 150);
}

static guint8 striped(guint x, guint y, guint frame)
{
    return y % 2 ? 200 : 100;
}

static void test_strobe_field(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "mode.x@0=strobe");

    rig_show(rig, striped, 1);
    rig_set(rig, "strobe-field=odd", "strobe.x@0=true");
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, 100);
    rig_set(rig, "strobe-field=even", "strobe.x@0=true");
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, 200);
    rig_set(rig, "strobe-field=frame", "strobe.x@0=true");
    assert_area(rig_grab(rig, X), 0, 100, 720, 1, 100);
    assert_area(&rig->frame, 0, 101, 720, 1, 200);
}

static void test_dual_page(void)
{
    g_autoptr(Rig) rig = rig_new(1, "dual-page=true");

    rig_set(rig, "mode.x@0=strobe", "mode.x@1=strobe");
    rig_set(rig, "sim-video=gray:200");
    rig_set(rig, "strobe.x@0=true");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
    rig_set(rig, "strobe.x@1=true");
    assert_area(rig_grab(rig, X), 0, 0, 720, 240, 200);
}

static void test_save_and_recall(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    rig_set(rig, "save@1=4");
    rig_wait_until_clear(rig, 0x103, 0x0f);
    rig_set(rig, "sim-video=gray:200");
    rig_set(rig, "save@1=6");
    rig_wait_until_clear(rig, 0x103, 0x0f);
    rig_set(rig, "sim-video=gray:150", "recall@1=4");
    assert_area(rig_grab(rig, X), 360, 0, 360, 240, CAMERA(1));
    assert_area(&rig->frame, 0, 0, 360, 240, 150);
    rig_set(rig, "recall@1=6");
    assert_area(rig_grab(rig, X), 360, 0, 360, 240, 200);
    rig_set(rig, "recall@1=off");
    assert_area(rig_grab(rig, X), 360, 0, 360, 240, 150);
}

static void test_busy_bits(void)
{
    static const struct {
        guint reg;
        guint8 bits;
    } busy[] = {{0x022, 0x08}, {0x103, 0x01}, {0x134, 0x08}, {0x105, 0x30}, {0x138, 0x30},
                {0x109, 0x80}, {0x15f, 0x80}, {0x17f, 0xc0}, {0x181, 0x30}};
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    for (gsize i = 0; i < G_N_ELEMENTS(busy); i++) {
        g_autofree char *stuck = g_strdup_printf("sim-stuck=0x%x", busy[i].reg);

        rig_write(rig, busy[i].reg, busy[i].bits);
        rig_wait_until_clear(rig, busy[i].reg, busy[i].bits);
        rig_set(rig, stuck);
        rig_write(rig, busy[i].reg, busy[i].bits);
        rig_write(rig, busy[i].reg, 0);
        g_assert_cmphex(rig_read(rig, busy[i].reg) & busy[i].bits, ==, busy[i].bits);
        rig_set(rig, "sim-stuck=");
        g_assert_cmphex(rig_read(rig, busy[i].reg) & busy[i].bits, ==, 0);
    }
}

static void test_bad_sim_settings(void)
{
    static const char *const bad[][2] = {
        {"sim-stuck", "0x110"},       {"sim-stuck", "0x300"}, {"sim-stuck", "yes"},
        {"sim-playback", "/nowhere"}, {"sim-playback", "/"},
    };
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    for (gsize i = 0; i < G_N_ELEMENTS(bad); i++) {
        g_autoptr(GError) error = NULL;

        g_assert_false(tw_device_set(rig->device, bad[i][0], TW_ALL, TW_ALL, bad[i][1], &error));
        g_assert_nonnull(strstr(error->message, bad[i][1]));
    }
}

/* The board's file is open to anybody. Whatever it holds, a port still sends whole lines. */
static void test_any_state(void)
{
    g_autoptr(Rig) rig = rig_new(2, "layout=quad");
    g_autoptr(GRand) random = g_rand_new_with_seed(2824);
    TwSim *sim = tw_device_get_sim(rig->device);
    guint8 wire[16384];

    for (guint round = 0; round < 60; round++) {
        for (guint position = 0; position < 2; position++) {
            TwSimChip *chip = tw_sim_get_chip(sim, position);
            const gsize size = TW_SIM_REGS + (round % 2 ? chip->model->state_size : 0);

            for (gsize i = 0; i < size; i++)
                chip->regs[i] = g_rand_int(random);
        }
        for (guint count = 0; count < 100; count++) {
            rig_write(rig, g_rand_int_range(random, 0, TW_SIM_REGS), g_rand_int(random));
            rig_read(rig, g_rand_int_range(random, 0, TW_SIM_REGS));
        }

        g_autoptr(TwSimVideo) video = tw_sim_video_new(sim, &(TwPort){0, 1}, tw_sim_now());
        tw_sim_video_read(video, wire, sizeof wire);
        g_assert_true(tw_decoder_probe(wire, sizeof wire, NULL));
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/switch/fields-follow-the-queue", test_field_switching);
    g_test_add_func("/switch/frames-follow-the-queue", test_frame_switching);
    g_test_add_func("/switch/sixty-four-entries", test_whole_queue);
    g_test_add_func("/switch/frozen-is-passed-over", test_frozen_is_passed_over);
    g_test_add_func("/switch/external-trigger", test_external_trigger);
    g_test_add_func("/switch/interrupt-is-inserted", test_interrupt);
    g_test_add_func("/switch/across-a-cascade", test_cascade_queue);
    g_test_add_func("/switch/still-and-live", test_still_and_live);
    g_test_add_func("/strobe/updates-on-request", test_strobe);
    g_test_add_func("/strobe/takes-the-field-asked-for", test_strobe_field);
    g_test_add_func("/strobe/dual-page-waits-for-all", test_dual_page);
    g_test_add_func("/memory/save-and-recall", test_save_and_recall);
    g_test_add_func("/model/busy-bits-clear-unless-stuck", test_busy_bits);
    g_test_add_func("/model/bad-settings-are-named", test_bad_sim_settings);
    g_test_add_func("/model/any-state-is-safe", test_any_state);
    return g_test_run();
}
