/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows what comes out of one pad: its frames or samples, and each flash or beep among them. */
#pragma once

#include <gst/gst.h>

/* A frame or a sample. */
typedef struct {
    guint64 index;
    GstClockTime time;
} Mark;

typedef struct {
    guint64 units;  /* frames or samples */
    guint64 faults; /* buffers that are flagged as damaged, or do not follow on in time */
    Mark first_buffer;
    Mark last_buffer;
    guint64 pulses; /* flashes or beeps whose start was seen */
    Mark first_pulse;
    Mark last_pulse;
} Tally;

typedef struct Track Track;

/* Video is UYVY and audio is mono S16. `rate` is the true one, in units a second. */
Track *track_new(GstPad *pad, gboolean is_video, gdouble rate);
void track_free(Track *track);

/* While it is held, the pad's thread blocks as at a slow consumer. */
void track_hold(Track *track, gboolean is_held);

/* Waits for a buffer stamped `time` or later. FALSE at the monotonic time `deadline`. */
gboolean track_await(Track *track, GstClockTime time, gint64 deadline);

Tally track_get_tally(Track *track);
