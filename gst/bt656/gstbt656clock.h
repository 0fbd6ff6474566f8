/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a position on the wire into a time. */
#pragma once

#include <gst/gst.h>

typedef struct {
    guint64 position;
    gdouble time; /* ns */
} GstBt656Mark;

/* The smallest lateness of any arrival since a given moment. Delays only ever add to an arrival
 * time, so the smallest is the one nearest the truth. */
typedef struct {
    gboolean open;
    gdouble since;
    gdouble first_error;
    gdouble least_error;
} GstBt656Window;

/* A straight line through `anchor`. Arrival times bend it gently, and move it only after a loss. */
typedef struct {
    gdouble rate; /* nominal bytes a second; 0 until known */
    GstBt656Mark anchor;
    gboolean in_use; /* times have been handed out, so the line must stay continuous */

    gboolean following;
    GstBt656Mark latest;
    gdouble drift; /* how much slower the wire runs than its nominal rate */
    gdouble skew;  /* drift, and the correction of the present offset */
    GstBt656Window steering;
    GstBt656Window lateness;
} GstBt656Clock;

/* Puts `position` at `time` and forgets the arrivals. The rate stays. */
void gst_bt656_clock_restart(GstBt656Clock *clock, guint64 position, GstClockTime time);

/* Tells the rate that a frame at `position` implies. Returns whether the clock's rate changed. */
gboolean gst_bt656_clock_set_rate(GstBt656Clock *clock, gdouble rate, guint64 position);

/* Tells that the bytes before `position` had arrived at `time`. `after_loss` says that an unknown
 * number are missing. Returns whether time jumped forward. */
gboolean gst_bt656_clock_observe(GstBt656Clock *clock, guint64 position, GstClockTime time,
                                 gboolean after_loss);

/* Returns how long so many bytes take at the nominal rate; 0 until that is known. */
GstClockTime gst_bt656_clock_get_span(const GstBt656Clock *clock, guint64 bytes);

/* The rate must be known. */
GstClockTime gst_bt656_clock_get_time(GstBt656Clock *clock, guint64 position);
