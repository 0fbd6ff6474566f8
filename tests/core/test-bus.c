/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Retries, the lock, claims and chip resets. */
#include "core/private.h"
#include "support/board.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static guint count_transfers_of_init(const char *words)
{
    const char *path = scratch_path("trace");
    g_autofree char *trace = NULL;
    guint count = 0;

    g_setenv("TECHWELL_TRACE", path, TRUE);
    tw_device_free(start_board(NULL, words));
    g_unsetenv("TECHWELL_TRACE");
    g_assert_true(g_file_get_contents(path, &trace, NULL, NULL));
    for (const char *at = trace; *at; at++)
        count += *at == '\n';
    return count;
}

static void any_single_failure_is_retried(void)
{
    static const int failures[] = {ENXIO, EREMOTEIO, ETIMEDOUT, EAGAIN};
    const guint count = count_transfers_of_init("ports=cif");
    g_autoptr(TwDevice) clean = start_board(NULL, "ports=cif");
    g_autofree char *expected = dump_board(clean);

    g_assert_cmpuint(count, >, 10);
    /* The first transfer is the identification. */
    for (guint after = 0; after + 1 < count; after++) {
        g_autoptr(TwDevice) device = open_board(NULL, "ports=cif");

        tw_sim_fail_transfers(tw_device_get_sim(device), failures[after % 4], after, 1);
        g_assert_true(tw_device_init(device, TW_INIT_ALL, NULL));

        g_autofree char *dump = dump_board(device);
        g_assert_cmpstr(dump, ==, expected);
    }
}

static void a_lasting_failure_names_the_chip_and_the_register(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "address=0x2a");
    g_autoptr(GError) error = NULL;

    tw_sim_fail_transfers(tw_device_get_sim(device), ETIMEDOUT, 0, 4);
    g_assert_null(tw_device_get(device, "hue", 1, TW_ALL, &error));
    assert_refused(&error, TW_ERROR_TIMEOUT, "read register 0x17 of the tw2815 at 0x2a");
    g_assert_cmpint(get_number(device, "hue", 1), ==, 128);
}

/* Runs `func` in a child process, which then waits to be killed. */
static pid_t run_in_child(void (*func)(const char *bus), const char *bus)
{
    int ready[2];
    char byte = 0;

    g_assert_cmpint(pipe(ready), ==, 0);

    const pid_t child = fork();
    if (child == 0) {
        func(bus);
        if (write(ready[1], &byte, 1) == 1)
            pause();
        _exit(1);
    }
    close(ready[1]);
    g_assert_cmpint(read(ready[0], &byte, 1), ==, 1);
    close(ready[0]);
    return child;
}

static void kill_child(pid_t child)
{
    kill(child, SIGKILL);
    g_assert_cmpint(waitpid(child, NULL, 0), ==, child);
}

static void take_the_lock(const char *bus)
{
    g_assert_true(tw_bus_lock(start_board(bus, "ports=cif")->bus, NULL));
}

static gboolean is_locked(const TwDevice *device)
{
    struct flock range = {.l_type = F_WRLCK, .l_len = 1};

    return fcntl(device->bus->fd, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

static void a_killed_holder_blocks_nobody(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) device = open_board(bus, "ports=dual");
    const pid_t child = run_in_child(take_the_lock, bus);

    g_assert_true(is_locked(device));
    kill_child(child);
    /* This needs the lock, and the port that the child had claimed in another format. */
    g_assert_true(tw_device_init(device, TW_INIT_ALL, NULL));
}

static gpointer toggle(gpointer data)
{
    g_autoptr(TwDevice) device = open_board(((const char **)data)[0], "");
    const char *name = ((const char **)data)[1];

    for (gint i = 0; i < 400; i++) {
        g_assert_true(tw_device_set(device, name, 0, TW_ALL, i % 2 ? "1" : "0", NULL));
        g_assert_cmpint(get_number(device, name, 0), ==, i % 2);
    }
    return NULL;
}

/* Register 0x50 holds a video bit and an audio bit. */
static void two_openers_never_undo_each_others_bits(void)
{
    const char *bus = scratch_bus();
    const char *video[] = {bus, "power-down"};
    const char *audio[] = {bus, "audio-output-power-down"};

    tw_device_free(start_board(bus, ""));

    GThread *thread = g_thread_new(NULL, toggle, video);
    toggle(audio);
    g_thread_join(thread);
}

static void a_second_capture_disturbs_nothing(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) first = start_board(bus, "ports=cif brightness=99");
    g_autofree char *before = dump_board(first);
    g_autoptr(TwDevice) rival = open_board(bus, "ports=dual");
    g_autoptr(GError) error = NULL;

    g_assert_false(tw_device_init(rival, TW_INIT_ALL, &error));
    assert_refused(&error, TW_ERROR_BUSY, "port 0");
    g_assert_false(tw_device_set(rival, "ports", TW_ALL, TW_ALL, "single", &error));
    assert_refused(&error, TW_ERROR_BUSY, "port 0");

    g_autofree char *after = dump_board(first);
    g_assert_cmpstr(after, ==, before);

    g_autoptr(TwDevice) neighbour = start_board(bus, "ports=off,single");
    g_assert_cmpint(get_number(first, "brightness", 0), ==, 99);
    g_assert_cmpint(get_number(first, "port-cif", 0), ==, 1);
    g_assert_cmpint(get_number(first, "channel-ids", 0), ==, TW_CHANNEL_IDS_BOTH);
}

static void video_and_audio_leave_each_other_alone(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) audio = open_board(bus, "mix-gain=3");
    g_autoptr(TwDevice) video = open_board(bus, "hue=9");

    g_assert_true(tw_device_init(audio, TW_INIT_AUDIO, NULL));
    g_assert_true(tw_device_init(video, TW_INIT_VIDEO | TW_INIT_AUDIO, NULL));
    g_assert_cmpint(get_number(video, "mix-gain", 0), ==, 3);
    g_assert_true(tw_device_init(audio, TW_INIT_AUDIO, NULL));
    g_assert_cmpint(get_number(audio, "hue", 0), ==, 9);
}

static void a_reset_is_noticed_after_audio_has_enabled_the_outputs(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) video = start_board(bus, "hue=9");
    g_autoptr(TwDevice) audio = open_board(bus, "");

    tw_sim_reset_chip(tw_device_get_sim(audio), 0);
    g_assert_true(tw_device_init(audio, TW_INIT_AUDIO, NULL));
    g_assert_cmpint(get_number(video, "hue", 0), ==, 128);
    g_assert_true(tw_device_poll(video, NULL, NULL, NULL));
    g_assert_cmpint(get_number(video, "hue", 0), ==, 9);
}

static void each_opener_gets_its_settings_back_after_a_reset(void)
{
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) first = start_board(bus, "ports=cif hue=9");
    g_autoptr(TwDevice) second = start_board(bus, "ports=off,off,dual contrast=7");
    g_autofree char *before = dump_board(first);

    for (guint round = 0; round < 4; round++) {
        tw_sim_reset_chip(tw_device_get_sim(first), 0);
        g_assert_true(tw_device_poll(round % 2 ? first : second, NULL, NULL, NULL));
        g_assert_true(tw_device_poll(round % 2 ? second : first, NULL, NULL, NULL));

        g_autofree char *after = dump_board(first);
        g_assert_cmpstr(after, ==, before);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(any_single_failure_is_retried);
    ADD_TEST(a_lasting_failure_names_the_chip_and_the_register);
    ADD_TEST(a_killed_holder_blocks_nobody);
    ADD_TEST(two_openers_never_undo_each_others_bits);
    ADD_TEST(a_second_capture_disturbs_nothing);
    ADD_TEST(video_and_audio_leave_each_other_alone);
    ADD_TEST(a_reset_is_noticed_after_audio_has_enabled_the_outputs);
    ADD_TEST(each_opener_gets_its_settings_back_after_a_reset);
    return g_test_run();
}
