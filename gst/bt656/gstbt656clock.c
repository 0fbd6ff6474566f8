/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a position on the wire into a time. */
#include "gstbt656clock.h"

#include <math.h>

/* A free-running camera's lines are a few bytes longer or shorter than the standard's, while the
 * port's clock stays what it is. Rates this close are taken as equal. */
static const gdouble RATE_TOLERANCE = 0.005;

/* A proportional-integral loop, run once a window and damped so that it does not ring. */
static const gdouble STEERING_WINDOW = 0.5 * GST_SECOND;
static const gdouble OFFSET_GAIN = 0.25;
static const gdouble DRIFT_GAIN = 0.016;
static const gdouble MAX_DRIFT_ERROR = 2.0 * GST_MSECOND;
static const gdouble MAX_SKEW = 0.005;

/* Keeps the conversion to an integer defined, whatever offsets the input claims. */
static const gdouble MAX_TIME = 4e18;

/* Errors beyond these are not drift. */
static const gdouble EARLY_LIMIT = 10.0 * GST_MSECOND;
static const gdouble LATE_LIMIT = 40.0 * GST_MSECOND;
/* Lateness that lasts this long, and shrinks by under a tenth of that, is a loss and no backlog. */
static const gdouble LATE_WINDOW = 0.2 * GST_SECOND;
static const gdouble CATCHING_UP = 0.1;

static gboolean is_near(gdouble rate, gdouble other)
{
    return fabs(rate - other) <= RATE_TOLERANCE * other;
}

static gdouble nominal_rate(gdouble measured)
{
    /* BT.601, and square pixels at 525 and 625 lines. */
    static const gdouble pixel_clocks[] = {13.5e6, 135e6 / 11, 14.75e6};

    for (gsize i = 0; i < G_N_ELEMENTS(pixel_clocks); i++)
        for (guint factor = 1; factor <= 8; factor *= 2)
            if (is_near(measured, factor * pixel_clocks[i]))
                return factor * pixel_clocks[i];
    return measured;
}

static gdouble time_at(const GstBt656Clock *clock, guint64 position)
{
    const gdouble bytes = (gint64)(position - clock->anchor.position);

    return clock->anchor.time + bytes * GST_SECOND / clock->rate * (1 + clock->skew);
}

static void move_anchor(GstBt656Clock *clock, guint64 position, gdouble shift)
{
    clock->anchor = (GstBt656Mark){position, time_at(clock, position) + shift};
}

void gst_bt656_clock_restart(GstBt656Clock *clock, guint64 position, GstClockTime time)
{
    *clock = (GstBt656Clock){.rate = clock->rate, .anchor = {position, time}};
}

gboolean gst_bt656_clock_set_rate(GstBt656Clock *clock, gdouble rate, guint64 position)
{
    if (is_near(rate, clock->rate))
        return FALSE;

    if (clock->in_use)
        move_anchor(clock, position, 0);
    else if (clock->following)
        clock->anchor = clock->latest;
    clock->rate = nominal_rate(rate);
    return TRUE;
}

/* Returns how long the window has been open. */
static gdouble add_to_window(GstBt656Window *window, gdouble now, gdouble error)
{
    if (!window->open)
        *window = (GstBt656Window){TRUE, now, error, error};
    window->least_error = MIN(window->least_error, error);
    return now - window->since;
}

static void jump(GstBt656Clock *clock, gdouble shift)
{
    move_anchor(clock, clock->latest.position, shift);
    clock->steering.open = clock->lateness.open = FALSE;
}

static void steer(GstBt656Clock *clock, gdouble error)
{
    const gdouble span = add_to_window(&clock->steering, clock->latest.time, error);
    const gdouble offset = clock->steering.least_error;

    if (span < STEERING_WINDOW)
        return;
    move_anchor(clock, clock->latest.position, 0);
    clock->drift += DRIFT_GAIN * CLAMP(offset, -MAX_DRIFT_ERROR, MAX_DRIFT_ERROR) / span;
    clock->drift = CLAMP(clock->drift, -MAX_SKEW, MAX_SKEW);
    clock->skew = CLAMP(clock->drift + OFFSET_GAIN * offset / span, -MAX_SKEW, MAX_SKEW);
    clock->steering.open = FALSE;
}

static gboolean bear_lateness(GstBt656Clock *clock, gdouble error)
{
    GstBt656Window *window = &clock->lateness;
    const gdouble span = add_to_window(window, clock->latest.time, error);

    if (span < LATE_WINDOW)
        return FALSE;
    window->open = FALSE;
    if (window->first_error - window->least_error > MAX(CATCHING_UP * span, LATE_LIMIT))
        return FALSE;
    jump(clock, window->least_error);
    return TRUE;
}

gboolean gst_bt656_clock_observe(GstBt656Clock *clock, guint64 position, GstClockTime time,
                                 gboolean after_loss)
{
    clock->latest = (GstBt656Mark){position, time};
    if (!clock->following || clock->rate == 0) {
        clock->following = TRUE;
        clock->anchor = clock->latest;
        return FALSE;
    }

    const gdouble error = clock->latest.time - time_at(clock, position);

    /* Bytes cannot arrive before their time. While no time is in use, a move costs nothing. */
    if (error < (clock->in_use ? -EARLY_LIMIT : 0) || (after_loss && error > 0)) {
        jump(clock, error);
        return error > 0;
    }
    if (error > LATE_LIMIT)
        return bear_lateness(clock, error);
    clock->lateness.open = FALSE;
    steer(clock, error);
    return FALSE;
}

GstClockTime gst_bt656_clock_get_span(const GstBt656Clock *clock, guint64 bytes)
{
    return clock->rate > 0 ? MIN(bytes / clock->rate * GST_SECOND, MAX_TIME) : 0;
}

GstClockTime gst_bt656_clock_get_time(GstBt656Clock *clock, guint64 position)
{
    clock->in_use = TRUE;
    return llround(CLAMP(time_at(clock, position), 0, MAX_TIME));
}
