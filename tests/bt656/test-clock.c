/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The timestamps of bt656demux, over hours of made-up arrival times. */
#include <math.h>

#include "../gst/bt656/gstbt656clock.h"

#define RATE 27e6
#define MS ((gdouble)GST_MSECOND)
enum {
    BLOCK = 270000
}; /* 10 ms */

typedef struct {
    GstBt656Clock clock;
    guint64 position;
    gdouble truth; /* when the byte at `position` was on the wire */
    gdouble ppm;
    guint jumps;
} Port;

static Port port_new(gdouble ppm)
{
    Port port = {.truth = 1000 * MS, .ppm = ppm};

    gst_bt656_clock_restart(&port.clock, 0, 0);
    gst_bt656_clock_set_rate(&port.clock, RATE, 0);
    return port;
}

/* Returns the error of the timestamp. */
static gdouble arrive(Port *port, gdouble delay, gboolean after_loss)
{
    port->position += BLOCK;
    port->truth += BLOCK / RATE * GST_SECOND * (1 + port->ppm / 1e6);
    port->jumps +=
        gst_bt656_clock_observe(&port->clock, port->position, port->truth + delay, after_loss);
    return gst_bt656_clock_get_time(&port->clock, port->position) - port->truth;
}

static gdouble run(Port *port, guint blocks)
{
    gdouble error = 0;

    while (blocks-- > 0)
        error = arrive(port, 0, FALSE);
    return error;
}

static void test_it_follows_a_drifting_port_smoothly_for_hours(void)
{
    enum {
        MINUTE = 6000
    };

    for (int ppm = -800; ppm <= 800; ppm += 800) {
        g_autoptr(GRand) random = g_rand_new_with_seed(1);
        Port port = port_new(ppm);
        gdouble previous = arrive(&port, 5 * MS, FALSE);

        for (guint block = 0; block < 240 * MINUTE; block++) {
            const gdouble most = block % 97 == 0 ? 100 * MS : 8 * MS;
            const gdouble error = arrive(&port, g_rand_double(random) * most, FALSE);

            g_assert_cmpfloat(fabs(error - previous), <, 0.06 * MS);
            g_assert_cmpfloat(fabs(error), <, block < MINUTE ? 6 * MS : MS);
            previous = error;
        }
        g_assert_cmpuint(port.jumps, ==, 0);
    }
}

static void test_a_backlog_leaves_time_alone(void)
{
    Port port = port_new(0);

    run(&port, 100);
    /* A stall of two seconds, worked off at twice the speed of the wire. */
    for (int late = 2000; late > 0; late -= 5)
        g_assert_cmpfloat(fabs(arrive(&port, late * MS, FALSE)), <, 3 * MS);
    g_assert_cmpuint(port.jumps, ==, 0);
}

static void test_a_reported_loss_moves_time_on_at_once(void)
{
    Port port = port_new(0);

    run(&port, 100);
    port.truth += 25 * MS;
    g_assert_cmpfloat(fabs(arrive(&port, 0, TRUE)), <, 0.01 * MS);
    g_assert_cmpuint(port.jumps, ==, 1);
}

static void test_a_silent_loss_moves_time_on_soon(void)
{
    Port port = port_new(0);

    run(&port, 100);
    port.truth += 3000 * MS;
    g_assert_cmpfloat(fabs(run(&port, 25)), <, 0.01 * MS);
    g_assert_cmpuint(port.jumps, ==, 1);
}

static void test_a_late_start_is_made_good(void)
{
    Port port = port_new(0);

    arrive(&port, 300 * MS, FALSE);
    g_assert_cmpfloat(fabs(run(&port, 1)), <, 0.01 * MS);
}

static void test_uneven_lines_do_not_change_the_rate(void)
{
    GstBt656Clock clock = {0};

    g_assert_true(gst_bt656_clock_set_rate(&clock, RATE * 1718 / 1716, 0));
    g_assert_false(gst_bt656_clock_set_rate(&clock, RATE * 1714 / 1716, 0));
    g_assert_cmpuint(gst_bt656_clock_get_time(&clock, 3600 * RATE), ==, 3600 * GST_SECOND);
}

static void test_time_is_continuous_when_the_rate_changes(void)
{
    GstBt656Clock clock = {0};

    gst_bt656_clock_set_rate(&clock, RATE, 0);
    g_assert_cmpuint(gst_bt656_clock_get_time(&clock, RATE), ==, GST_SECOND);
    gst_bt656_clock_set_rate(&clock, 2 * RATE, RATE);
    g_assert_cmpuint(gst_bt656_clock_get_time(&clock, 3 * RATE), ==, 2 * GST_SECOND);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/clock/it-follows-a-drifting-port-smoothly-for-hours",
                    test_it_follows_a_drifting_port_smoothly_for_hours);
    g_test_add_func("/clock/a-backlog-leaves-time-alone", test_a_backlog_leaves_time_alone);
    g_test_add_func("/clock/a-reported-loss-moves-time-on-at-once",
                    test_a_reported_loss_moves_time_on_at_once);
    g_test_add_func("/clock/a-silent-loss-moves-time-on-soon",
                    test_a_silent_loss_moves_time_on_soon);
    g_test_add_func("/clock/a-late-start-is-made-good", test_a_late_start_is_made_good);
    g_test_add_func("/clock/uneven-lines-do-not-change-the-rate",
                    test_uneven_lines_do_not_change_the_rate);
    g_test_add_func("/clock/time-is-continuous-when-the-rate-changes",
                    test_time_is_continuous_when_the_rate_changes);
    return g_test_run();
}
