/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The one descriptor that an application polls, and the clock behind it. */
#pragma once

#include <poll.h>
#include <techwell/techwell.h>

/* Times are in nanoseconds of the monotonic clock. */
#define TW_ALSA_SECOND G_GINT64_CONSTANT(1000000000)
#define TW_ALSA_MILLISECOND (TW_ALSA_SECOND / 1000)
#define TW_ALSA_NEVER G_MAXINT64

#define TW_ALSA_MAX_FDS 15

/* When to wake: at @deadline, or sooner if one of @fds is ready. */
typedef struct {
    gint64 deadline;
    guint n_fds;
    struct pollfd fds[TW_ALSA_MAX_FDS];
} TwAlsaWake;

/*
 * Applications fetch their descriptors once, while what is worth waiting for changes with every
 * state. So they get an epoll descriptor, whose members change.
 */
typedef struct TwAlsaWaiter TwAlsaWaiter;

gint64 tw_alsa_now(void);

TwAlsaWaiter *tw_alsa_waiter_new(GError **error);
void tw_alsa_waiter_free(TwAlsaWaiter *waiter);
int tw_alsa_waiter_get_fd(const TwAlsaWaiter *waiter);

/* Makes the descriptor readable, until the next tw_alsa_waiter_sleep(). */
void tw_alsa_waiter_raise(TwAlsaWaiter *waiter);

/* Makes the descriptor quiet until @wake comes true. */
void tw_alsa_waiter_sleep(TwAlsaWaiter *waiter, const TwAlsaWake *wake);

/* Blocks until the descriptor is readable. Returns: 0, or a negative errno value */
int tw_alsa_waiter_block(const TwAlsaWaiter *waiter);
