/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The one descriptor that an application polls, and the clock behind it. */
#include "waiter.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* How often to try a device whose driver has no poll. */
#define RETRY_INTERVAL (5 * TW_ALSA_MILLISECOND)

struct TwAlsaWaiter {
    int epoll;
    /* A timer set in the past fires only a moment later, which a poll with no timeout can miss. */
    int flag;
    int timer;
    gboolean is_raised;
    gboolean has_unpollable;
    TwAlsaWake armed;
};

gint64 tw_alsa_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * TW_ALSA_SECOND + now.tv_nsec;
}

static gboolean watch(TwAlsaWaiter *waiter, int fd, short events)
{
    struct epoll_event event = {.events = (events & POLLIN ? EPOLLIN : 0) |
                                          (events & POLLOUT ? EPOLLOUT : 0)};

    return epoll_ctl(waiter->epoll, EPOLL_CTL_ADD, fd, &event) == 0;
}

TwAlsaWaiter *tw_alsa_waiter_new(GError **error)
{
    TwAlsaWaiter *waiter = g_new0(TwAlsaWaiter, 1);

    waiter->armed.deadline = TW_ALSA_NEVER;
    waiter->epoll = epoll_create1(EPOLL_CLOEXEC);
    waiter->flag = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    waiter->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (waiter->epoll >= 0 && waiter->flag >= 0 && waiter->timer >= 0 &&
        watch(waiter, waiter->flag, POLLIN) && watch(waiter, waiter->timer, POLLIN))
        return waiter;
    tw_fail_errno(error, errno, "Cannot make a descriptor to poll");
    tw_alsa_waiter_free(waiter);
    return NULL;
}

void tw_alsa_waiter_free(TwAlsaWaiter *waiter)
{
    const int fds[] = {waiter->epoll, waiter->flag, waiter->timer};

    for (gsize i = 0; i < G_N_ELEMENTS(fds); i++) {
        if (fds[i] >= 0)
            close(fds[i]);
    }
    g_free(waiter);
}

int tw_alsa_waiter_get_fd(const TwAlsaWaiter *waiter)
{
    return waiter->epoll;
}

void tw_alsa_waiter_raise(TwAlsaWaiter *waiter)
{
    if (!waiter->is_raised)
        waiter->is_raised = eventfd_write(waiter->flag, 1) == 0;
}

static void set_fds(TwAlsaWaiter *waiter, const TwAlsaWake *wake)
{
    TwAlsaWake *armed = &waiter->armed;
    const gsize size = wake->n_fds * sizeof wake->fds[0];

    if (armed->n_fds == wake->n_fds && memcmp(armed->fds, wake->fds, size) == 0)
        return;
    for (guint i = 0; i < armed->n_fds; i++)
        epoll_ctl(waiter->epoll, EPOLL_CTL_DEL, armed->fds[i].fd, NULL);
    waiter->has_unpollable = FALSE;
    for (guint i = 0; i < wake->n_fds; i++) {
        if (!watch(waiter, wake->fds[i].fd, wake->fds[i].events))
            waiter->has_unpollable = TRUE;
    }
    armed->n_fds = wake->n_fds;
    memcpy(armed->fds, wake->fds, size);
}

static void set_timer(TwAlsaWaiter *waiter, gint64 deadline)
{
    struct itimerspec when = {0};

    if (deadline == waiter->armed.deadline)
        return;
    if (deadline != TW_ALSA_NEVER) {
        when.it_value.tv_sec = deadline / TW_ALSA_SECOND;
        when.it_value.tv_nsec = deadline % TW_ALSA_SECOND;
    }
    /* This also takes back an expiry that nobody has read. */
    timerfd_settime(waiter->timer, TFD_TIMER_ABSTIME, &when, NULL);
    waiter->armed.deadline = deadline;
}

void tw_alsa_waiter_sleep(TwAlsaWaiter *waiter, const TwAlsaWake *wake)
{
    const gint64 now = tw_alsa_now();
    eventfd_t count;

    if (wake->deadline <= now) {
        tw_alsa_waiter_raise(waiter);
        return;
    }
    set_fds(waiter, wake);
    set_timer(waiter,
              waiter->has_unpollable ? MIN(wake->deadline, now + RETRY_INTERVAL) : wake->deadline);
    if (waiter->is_raised)
        waiter->is_raised = eventfd_read(waiter->flag, &count) < 0;
}

int tw_alsa_waiter_block(const TwAlsaWaiter *waiter)
{
    struct pollfd fd = {.fd = waiter->epoll, .events = POLLIN};

    return poll(&fd, 1, -1) < 0 ? -errno : 0;
}
