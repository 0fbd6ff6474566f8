/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the chip configured while a line is in use. */
#include "watchdog.h"
#include "arguments.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>

struct TwAlsaWatchdog {
    TwAudioStream *line;
    pthread_t thread;
    int quit;
    atomic_bool was_reset;
};

static void *run(void *data)
{
    TwAlsaWatchdog *self = data;
    struct pollfd quit = {.fd = self->quit, .events = POLLIN};
    gboolean answered = TRUE;

    while (poll(&quit, 1, TW_AUDIO_POLL_INTERVAL_MS) <= 0) {
        g_autoptr(GError) error = NULL;
        gboolean restored = FALSE;
        const gboolean answers = tw_audio_stream_poll(self->line, &restored, &error);

        /* The samples do not need the bus, so its failure is told once and ends nothing. */
        if (answered && !answers)
            tw_alsa_report(error);
        answered = answers;
        if (answers && restored) {
            SNDERR("techwell: The chip was reset, and has been configured again");
            atomic_store(&self->was_reset, TRUE);
        }
    }
    return NULL;
}

/* The application's signals are meant to interrupt its own threads. */
static int start_without_signals(TwAlsaWatchdog *self)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int failure = pthread_create(&self->thread, NULL, run, self);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return failure;
}

TwAlsaWatchdog *tw_alsa_watchdog_new(TwAudioStream *line, GError **error)
{
    g_autofree TwAlsaWatchdog *self = g_new0(TwAlsaWatchdog, 1);

    self->line = line;
    self->quit = eventfd(0, EFD_CLOEXEC);

    const int failure = self->quit < 0 ? errno : start_without_signals(self);
    if (failure == 0)
        return g_steal_pointer(&self);
    if (self->quit >= 0)
        close(self->quit);
    tw_fail_errno(error, failure, "Cannot start the thread that watches the chip");
    return NULL;
}

void tw_alsa_watchdog_free(TwAlsaWatchdog *self)
{
    eventfd_write(self->quit, 1);
    pthread_join(self->thread, NULL);
    close(self->quit);
    g_free(self);
}

gboolean tw_alsa_watchdog_take_reset(TwAlsaWatchdog *self)
{
    return atomic_exchange(&self->was_reset, FALSE);
}
