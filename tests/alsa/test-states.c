/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * States and poll(), as a kernel PCM has them. Nothing here knows the plugin:
 *
 *     test-alsa-states [CAPTURE-PCM PLAYBACK-PCM]
 *
 * The PCMs must take stereo S16_LE at 8 kHz, with periods of 400 frames and buffers of up to 32000.
 * With no names it tests the plugin on the simulator, and on a slave that is itself simulated.
 */
#include "support.h"

#include <pthread.h>

#define QUIET_MS 60

typedef struct {
    const char *group;
    const char *name;
    snd_pcm_stream_t direction;
} Subject;

static gint16 samples[2 * LONG_BUFFER];

static gboolean is_capture(snd_pcm_t *pcm)
{
    return snd_pcm_stream(pcm) == SND_PCM_STREAM_CAPTURE;
}

static guint ready_event(snd_pcm_t *pcm)
{
    return is_capture(pcm) ? POLLIN : POLLOUT;
}

static snd_pcm_sframes_t transfer(snd_pcm_t *pcm, snd_pcm_uframes_t frames)
{
    return is_capture(pcm) ? snd_pcm_readi(pcm, samples, frames)
                           : snd_pcm_writei(pcm, samples, frames);
}

static void commit_all(snd_pcm_t *pcm)
{
    for (snd_pcm_sframes_t left = snd_pcm_avail_update(pcm); left > 0;) {
        const snd_pcm_channel_area_t *areas;
        snd_pcm_uframes_t offset;
        snd_pcm_uframes_t frames = left;

        assert_ok(snd_pcm_mmap_begin(pcm, &areas, &offset, &frames));
        g_assert_cmpint(snd_pcm_mmap_commit(pcm, offset, frames), ==, frames);
        left -= (snd_pcm_sframes_t)frames;
    }
}

static void transfer_all(snd_pcm_t *pcm)
{
    const snd_pcm_sframes_t avail = snd_pcm_avail(pcm);

    g_assert_cmpint(avail, >=, 0);
    g_assert_cmpint(transfer(pcm, avail), ==, avail);
}

static snd_pcm_t *open_prepared(gconstpointer data, Shape shape)
{
    const Subject *subject = data;

    return open_shaped(subject->name, subject->direction, shape);
}

/* Starts with nothing available: an empty buffer for capture, and a full one for playback. */
static snd_pcm_t *open_running(gconstpointer data, Shape shape)
{
    snd_pcm_t *pcm = open_prepared(data, shape);

    (shape.is_mapped ? commit_all : transfer_all)(pcm);
    assert_ok(snd_pcm_start(pcm));
    return pcm;
}

static gint64 frames_since(gint64 time)
{
    return (g_get_monotonic_time() - time) * RATE / G_TIME_SPAN_SECOND;
}

static void test_prepared_is_ready_only_with_room(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){0});
    Poller poller = new_poller(pcm);

    assert_state(pcm, PREPARED);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, is_capture(pcm) ? 0 : LONG_BUFFER);
    g_assert_cmphex(wait_for_events(&poller, 0), ==, is_capture(pcm) ? 0 : POLLOUT);
    transfer_all(pcm);
    poller.wakes = 0;
    g_assert_cmphex(wait_for_events(&poller, QUIET_MS), ==, 0);
    g_assert_cmpuint(poller.wakes, ==, 0);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, 0);
}

static void test_stopped_polls_as_error(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});
    Poller poller = new_poller(pcm);
    snd_pcm_sframes_t delay;

    assert_state(pcm, RUNNING);
    g_assert_cmpint(snd_pcm_start(pcm), ==, -EBADFD);
    assert_ok(snd_pcm_drop(pcm));
    assert_state(pcm, SETUP);
    g_assert_cmphex(wait_for_events(&poller, 0), ==, ready_event(pcm) | POLLERR);
    g_assert_cmpint(transfer(pcm, 1), ==, -EBADFD);
    g_assert_cmpint(snd_pcm_delay(pcm, &delay), ==, -EBADFD);
    assert_ok(snd_pcm_prepare(pcm));
    g_assert_cmphex(wait_for_events(&poller, 0), ==, is_capture(pcm) ? 0 : POLLOUT);
}

static void test_freed_is_open_and_can_be_shaped_again(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});

    assert_ok(snd_pcm_drop(pcm));
    assert_ok(snd_pcm_hw_free(pcm));
    assert_state(pcm, OPEN);
    assert_ok(try_shape(pcm, (Shape){.buffer = LONG_BUFFER / 2}));
    transfer_all(pcm);
    assert_ok(snd_pcm_start(pcm));
    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
}

static void check_readiness(gconstpointer data, gboolean is_mapped, snd_pcm_sframes_t avail_min)
{
    const guint rounds = 4;
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){.is_mapped = is_mapped});
    Poller poller = new_poller(pcm);

    set_sw(pcm, snd_pcm_sw_params_set_avail_min, avail_min);
    for (guint round = 0; round < rounds; round++) {
        g_assert_cmphex(wait_for_events(&poller, PATIENCE_MS), ==, ready_event(pcm));
        g_assert_cmpint(snd_pcm_avail(pcm), >=, avail_min);
        /* Readiness is a level: it lasts until the frames are taken. */
        g_assert_cmphex(wait_for_events(&poller, 0), ==, ready_event(pcm));
        poller.wakes--;
        (is_mapped ? commit_all : transfer_all)(pcm);
    }
    /* A plugin cannot see the commit of a mapped capture, which costs it one more wake. */
    g_assert_cmpuint(poller.wakes, <=, rounds * (is_mapped ? 2 : 1) + 2);
}

static void test_ready_once_a_period(gconstpointer data)
{
    check_readiness(data, FALSE, PERIOD);
}

static void test_ready_once_a_period_mapped(gconstpointer data)
{
    check_readiness(data, TRUE, PERIOD);
}

static void test_ready_at_avail_min(gconstpointer data)
{
    check_readiness(data, FALSE, 5 * PERIOD / 2);
}

static void test_nonblocking_does_not_wait(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){0});
    snd_pcm_sframes_t result = 0;

    /* The kernel looks at the flag when it prepares. */
    assert_ok(snd_pcm_nonblock(pcm, 1));
    assert_ok(snd_pcm_prepare(pcm));
    transfer_all(pcm);
    assert_ok(snd_pcm_start(pcm));
    for (guint attempt = 0; attempt < 100 && result >= 0; attempt++) {
        result = transfer(pcm, LONG_BUFFER);
        g_assert_cmpint(result, <, LONG_BUFFER);
    }
    g_assert_cmpint(result, ==, -EAGAIN);
    assert_state(pcm, RUNNING);
}

static void test_blocking_takes_real_time(gconstpointer data)
{
    const gint64 start = g_get_monotonic_time();
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});

    g_assert_cmpint(transfer(pcm, 4 * PERIOD), ==, 4 * PERIOD);
    g_assert_cmpint(frames_since(start), >=, 3 * PERIOD);
}

static void test_xrun_is_told_and_prepare_recovers(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){.buffer = SHORT_BUFFER});
    const gint64 deadline = g_get_monotonic_time() + PATIENCE_MS * G_TIME_SPAN_MILLISECOND;
    Poller poller = new_poller(pcm);
    snd_pcm_sframes_t delay;

    while (!(wait_for_events(&poller, PATIENCE_MS) & POLLERR)) {
        g_assert_cmpint(g_get_monotonic_time(), <, deadline);
        g_usleep(QUIET_MS * G_TIME_SPAN_MILLISECOND);
    }
    assert_state(pcm, XRUN);
    g_assert_cmphex(wait_for_events(&poller, 0), ==, ready_event(pcm) | POLLERR);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, -EPIPE);
    g_assert_cmpint(snd_pcm_delay(pcm, &delay), ==, -EPIPE);
    g_assert_cmpint(transfer(pcm, 1), ==, -EPIPE);

    assert_ok(snd_pcm_recover(pcm, -EPIPE, TRUE));
    assert_state(pcm, PREPARED);
    /* So that a loaded machine cannot cause a second one. */
    set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, G_MAXULONG);
    transfer_all(pcm);
    assert_ok(snd_pcm_start(pcm));
    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
}

static void test_no_xrun_without_stop_threshold(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){.buffer = SHORT_BUFFER});

    set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, G_MAXULONG);
    transfer_all(pcm);
    assert_ok(snd_pcm_start(pcm));
    for (guint round = 0; round < 3; round++) {
        g_usleep(SHORT_BUFFER * G_TIME_SPAN_SECOND / RATE);
        g_assert_cmpint(snd_pcm_avail(pcm), >=, 0);
    }
    assert_state(pcm, RUNNING);
}

static void test_delay_follows_the_clock(gconstpointer data)
{
    const gint64 start = g_get_monotonic_time();
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});
    snd_pcm_sframes_t delay;

    set_sw(pcm, snd_pcm_sw_params_set_avail_min, 4 * PERIOD);
    g_assert_cmpint(snd_pcm_wait(pcm, PATIENCE_MS), ==, 1);
    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
    assert_ok(snd_pcm_delay(pcm, &delay));

    /* The frames that have passed the pins, going by the delay. */
    const gint64 passed = is_capture(pcm) ? PERIOD + delay : LONG_BUFFER + PERIOD - delay;
    g_assert_cmpint(passed, >=, 4 * PERIOD - PERIOD / 2);
    g_assert_cmpint(passed, <=, frames_since(start) + PERIOD / 2);
}

static void test_pause_holds_the_position(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});
    Poller poller = new_poller(pcm);

    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
    assert_ok(snd_pcm_pause(pcm, 1));
    assert_state(pcm, PAUSED);
    transfer_all(pcm);
    g_assert_cmphex(wait_for_events(&poller, 2 * QUIET_MS), ==, 0);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, 0);
    assert_ok(snd_pcm_pause(pcm, 0));
    assert_state(pcm, RUNNING);
    g_assert_cmphex(wait_for_events(&poller, PATIENCE_MS), ==, ready_event(pcm));
}

static void test_rewind_and_forward_move_avail(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});

    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
    assert_ok(snd_pcm_pause(pcm, 1));

    const snd_pcm_sframes_t avail = snd_pcm_avail(pcm);
    g_assert_cmpint(snd_pcm_rewind(pcm, 100), ==, 100);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, avail + 100);
    g_assert_cmpint(snd_pcm_forward(pcm, 30), ==, 30);
    g_assert_cmpint(snd_pcm_avail(pcm), ==, avail + 70);
}

typedef struct {
    snd_pcm_t *pcm;
    snd_pcm_sframes_t result;
} Worker;

static void *transfer_until_error(void *data)
{
    Worker *worker = data;

    while (worker->result >= 0)
        worker->result = transfer(worker->pcm, PERIOD);
    return NULL;
}

static void test_drop_frees_a_blocked_thread(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});
    Worker worker = {pcm};
    snd_pcm_sframes_t delay;
    pthread_t thread;

    assert_ok(pthread_create(&thread, NULL, transfer_until_error, &worker));
    for (guint round = 0; round < 2 * QUIET_MS; round++) {
        assert_ok(snd_pcm_delay(pcm, &delay));
        g_usleep(G_TIME_SPAN_MILLISECOND);
    }
    assert_ok(snd_pcm_drop(pcm));
    assert_ok(pthread_join(thread, NULL));
    g_assert_true(worker.result == -EBADFD || worker.result == -EIO);
}

static void test_drain_returns_at_once(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});
    const gint64 start = g_get_monotonic_time();

    assert_ok(snd_pcm_drain(pcm));
    g_assert_cmpint(frames_since(start), <, LONG_BUFFER - PERIOD);
    /* A kernel PCM stays DRAINING while frames are left to read. */
    if (snd_pcm_state(pcm) != SND_PCM_STATE_DRAINING)
        assert_state(pcm, SETUP);
}

static void test_reset_discards_frames(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_running(data, (Shape){0});

    set_sw(pcm, snd_pcm_sw_params_set_avail_min, 3 * PERIOD);
    g_assert_cmpint(snd_pcm_wait(pcm, PATIENCE_MS), ==, 1);

    const gint64 start = g_get_monotonic_time();
    assert_ok(snd_pcm_reset(pcm));

    const snd_pcm_sframes_t avail = snd_pcm_avail(pcm);
    g_assert_cmpint(avail, >=, 0);
    g_assert_cmpint(avail, <=, frames_since(start) + PERIOD);
    g_assert_cmpint(transfer(pcm, PERIOD), ==, PERIOD);
}

static void test_empty_cannot_start_but_drains(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){0});

    g_assert_cmpint(snd_pcm_start(pcm), ==, -EPIPE);
    assert_state(pcm, PREPARED);
    assert_ok(snd_pcm_drain(pcm));
    assert_state(pcm, SETUP);
}

static void test_drain_starts_and_plays_everything(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){0});
    const gint64 start = g_get_monotonic_time();

    g_assert_cmpint(transfer(pcm, 3 * PERIOD + 123), ==, 3 * PERIOD + 123);
    assert_ok(snd_pcm_drain(pcm));
    g_assert_cmpint(frames_since(start), >=, 3 * PERIOD);
    assert_state(pcm, SETUP);
}

static void test_nonblocking_drain_ends_in_a_wake(gconstpointer data)
{
    g_autoptr(snd_pcm_t) pcm = open_prepared(data, (Shape){0});
    Poller poller = new_poller(pcm);
    const gint64 start = g_get_monotonic_time();

    assert_ok(snd_pcm_nonblock(pcm, 1));
    g_assert_cmpint(transfer(pcm, 10 * PERIOD), ==, 10 * PERIOD);
    g_assert_cmpint(snd_pcm_drain(pcm), ==, -EAGAIN);
    g_assert_cmphex(wait_for_events(&poller, PATIENCE_MS), ==, POLLOUT | POLLERR);
    g_assert_cmpint(frames_since(start), >=, 9 * PERIOD);
    assert_state(pcm, SETUP);
}

enum {
    CAPTURE = 1 << SND_PCM_STREAM_CAPTURE,
    PLAYBACK = 1 << SND_PCM_STREAM_PLAYBACK,
    BOTH = CAPTURE | PLAYBACK,
};

static const struct {
    const char *name;
    GTestDataFunc func;
    guint directions;
} cases[] = {
    {"prepared-is-ready-only-with-room", test_prepared_is_ready_only_with_room, BOTH},
    {"stopped-polls-as-error", test_stopped_polls_as_error, BOTH},
    {"freed-is-open-and-can-be-shaped-again", test_freed_is_open_and_can_be_shaped_again, BOTH},
    {"ready-once-a-period", test_ready_once_a_period, BOTH},
    {"ready-once-a-period-mapped", test_ready_once_a_period_mapped, BOTH},
    {"ready-at-avail-min", test_ready_at_avail_min, BOTH},
    {"nonblocking-does-not-wait", test_nonblocking_does_not_wait, BOTH},
    {"blocking-takes-real-time", test_blocking_takes_real_time, BOTH},
    {"xrun-is-told-and-prepare-recovers", test_xrun_is_told_and_prepare_recovers, BOTH},
    {"no-xrun-without-stop-threshold", test_no_xrun_without_stop_threshold, BOTH},
    {"delay-follows-the-clock", test_delay_follows_the_clock, BOTH},
    {"pause-holds-the-position", test_pause_holds_the_position, BOTH},
    {"rewind-and-forward-move-avail", test_rewind_and_forward_move_avail, BOTH},
    {"drop-frees-a-blocked-thread", test_drop_frees_a_blocked_thread, BOTH},
    {"drain-returns-at-once", test_drain_returns_at_once, CAPTURE},
    {"reset-discards-frames", test_reset_discards_frames, CAPTURE},
    {"empty-cannot-start-but-drains", test_empty_cannot_start_but_drains, PLAYBACK},
    {"drain-starts-and-plays-everything", test_drain_starts_and_plays_everything, PLAYBACK},
    {"nonblocking-drain-ends-in-a-wake", test_nonblocking_drain_ends_in_a_wake, PLAYBACK},
};

static void add_cases(const Subject *subject)
{
    const char *direction = subject->direction == SND_PCM_STREAM_CAPTURE ? "capture" : "playback";

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *path =
            g_strdup_printf("/%s/%s/%s", subject->group, direction, cases[i].name);

        if (cases[i].directions >> subject->direction & 1)
            g_test_add_data_func(path, subject, cases[i].func);
    }
}

int main(int argc, char **argv)
{
    static const char slave[] = "techwell:BUS=none,SLAVE=\"techwell:BUS=sim\"";
    static const Subject own[] = {
        {"sim", "techwell:BUS=sim", SND_PCM_STREAM_CAPTURE},
        {"sim", "techwell:BUS=sim", SND_PCM_STREAM_PLAYBACK},
        {"slave", slave, SND_PCM_STREAM_CAPTURE},
        {"slave", slave, SND_PCM_STREAM_PLAYBACK},
    };

    g_test_init(&argc, &argv, NULL);
    if (argc == 3) {
        const Subject capture = {"pcm", argv[1], SND_PCM_STREAM_CAPTURE};
        const Subject playback = {"pcm", argv[2], SND_PCM_STREAM_PLAYBACK};

        add_cases(&capture);
        add_cases(&playback);
        return g_test_run();
    }
    if (argc != 1) {
        g_printerr("Usage: %s [CAPTURE-PCM PLAYBACK-PCM]\n", argv[0]);
        return 2;
    }
    for (gsize i = 0; i < G_N_ELEMENTS(own); i++)
        add_cases(&own[i]);
    return g_test_run();
}
