/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A pipeline clock that stands still until it is moved, so that a slow machine loses nothing. */
#pragma once

#include <gst/gst.h>

G_DECLARE_FINAL_TYPE(SoakClock, soak_clock, SOAK, CLOCK, GstClock)

/* It starts at 0. `n_sources` threads will wait on it. */
SoakClock *soak_clock_new(guint n_sources);

void soak_clock_advance(SoakClock *self, GstClockTime step);

/* Waits until every source waits for a later time. FALSE at the monotonic time `deadline`. */
gboolean soak_clock_await_sources(SoakClock *self, gint64 deadline);
