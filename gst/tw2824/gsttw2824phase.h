/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Works out from timed register reads which entry of a switching queue is on the wire when. */
#pragma once

#include <glib.h>

/*
 * The chip marks no field with its camera, and a read of MUX_OUT_CH comes too late to say what a
 * captured field was. But the queue turns at a known rate, so each read narrows down when a round
 * starts. Times are in nanoseconds of any one clock.
 */
typedef struct {
    guint n_entries;
    gint64 dwell; /* how long each entry stays */
    gboolean is_known;
    gint64 earliest; /* bounds on the start of one round */
    gint64 latest;
    gint64 first_read; /* the reads from here to `last_read` agree with each other */
    gint64 last_read;
} GstTw2824Phase;

void gst_tw2824_phase_init(GstTw2824Phase *phase, guint n_entries, gint64 dwell);

/* `entry` was on the wire at some moment from `before` to `after`. */
void gst_tw2824_phase_observe(GstTw2824Phase *phase, guint entry, gint64 before, gint64 after);

/* The entry that was on the wire all through `time` plus or minus `margin`, or -1 if there is
 * doubt. Only a time that has agreeing reads on both sides is beyond doubt. */
gint gst_tw2824_phase_get_entry(const GstTw2824Phase *phase, gint64 time, gint64 margin);
