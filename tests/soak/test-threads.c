/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Several threads on one device and one simulated board. tests/soak/threads runs this under
 * ThreadSanitizer, which cannot see a GMutex or a GCond: so the cases use neither.
 */
#include "support/board.h"

#include <errno.h>

#define ROUNDS 40
#define VIDEO_BYTES 60000
#define AUDIO_FRAMES 80

typedef void (*Job)(TwDevice *device, guint round);

typedef struct {
    TwDevice *device;
    Job job;
} Worker;

static gpointer work(gpointer data)
{
    const Worker *worker = data;

    for (guint round = 0; round < ROUNDS; round++) {
        worker->job(worker->device, round);
        g_thread_yield();
    }
    return NULL;
}

static void run_together(Worker *workers, gsize n_workers)
{
    g_autoptr(GPtrArray) threads = g_ptr_array_new();

    for (gsize i = 0; i < n_workers; i++)
        g_ptr_array_add(threads, g_thread_new(NULL, work, &workers[i]));
    for (gsize i = 0; i < n_workers; i++)
        g_thread_join(threads->pdata[i]);
}

static void set_and_get(TwDevice *device, const char *name, guint round)
{
    g_autofree char *value = g_strdup_printf("%u", round);

    g_assert_true(tw_device_set(device, name, 0, TW_ALL, value, NULL));
    g_assert_cmpint(get_number(device, name, 0), ==, round);

    g_autofree char *given = tw_device_get_given(device, name, 0, TW_ALL);
    g_assert_cmpstr(given, ==, value);
}

static void turn_brightness(TwDevice *device, guint round)
{
    set_and_get(device, "brightness", round);
}

static void turn_contrast(TwDevice *device, guint round)
{
    set_and_get(device, "contrast", round);
}

static void poll_chip(TwDevice *device, guint round)
{
    g_assert_true(tw_device_poll(device, NULL, NULL, NULL));
}

static void read_state(TwDevice *device, guint round)
{
    TwStatus status[TW_MAX_CHANNELS];
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    tw_device_get_polled_status(device, 0, status);
    g_assert_true(tw_device_read_status(device, status, NULL));
    g_assert_true(tw_device_get_ports(device, ports, &n_ports, NULL));
    if (round % 20 == 0) {
        g_autoptr(TwSettings) snapshot = tw_device_snapshot(device, NULL);
        g_autofree char *dump = dump_board(device);

        g_assert_nonnull(snapshot);
        g_assert_cmpstr(dump, !=, "");
    }
}

static void swap_cameras(TwDevice *device, guint round)
{
    set_controls(device, round % 2 ? "sim-video=gray:99" : "sim-video=none");
}

static void swap_sounds(TwDevice *device, guint round)
{
    set_controls(device, round % 2 ? "sim-audio=beep" : "sim-audio=tone:440");
}

/* Each new reader has the model draw whole frames, which is slow under the sanitizer. */
static void read_video(TwDevice *device, guint round)
{
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    if (round % 20 != 0)
        return;
    g_assert_true(tw_device_get_ports(device, ports, &n_ports, NULL));

    const gint64 now = tw_sim_now();
    g_autoptr(TwSimVideo) video = tw_sim_video_new(tw_device_get_sim(device), &ports[0], now);
    g_autofree guint8 *wire = g_malloc(VIDEO_BYTES);

    g_assert_cmpint(tw_sim_video_read(video, wire, VIDEO_BYTES), >, now);
    g_assert_true(tw_decoder_probe(wire, VIDEO_BYTES, NULL));
}

static void use_line(TwDevice *device, TwAudioLine line)
{
    TwAudioLayout layout;

    g_assert_true(tw_device_get_audio_layout(device, line, &layout, NULL));

    g_autoptr(TwAudioStream) stream = tw_audio_stream_open(device, line, &layout, NULL);
    g_autoptr(TwSimAudio) port = tw_sim_audio_new(tw_device_get_sim(device), line, &layout);
    g_autofree guint8 *wire = g_malloc0(AUDIO_FRAMES * tw_audio_layout_get_wire_bytes(&layout));
    const guint64 frame = tw_sim_audio_get_frame(port, tw_sim_now());

    g_assert_nonnull(stream);
    if (line == TW_AUDIO_LINE_PLAYBACK)
        tw_sim_audio_write(port, frame, AUDIO_FRAMES, wire);
    else
        tw_sim_audio_read(port, frame, AUDIO_FRAMES, wire);
    g_assert_true(tw_audio_stream_poll(stream, NULL, NULL));
}

static void record(TwDevice *device, guint round)
{
    use_line(device, round % 2 ? TW_AUDIO_LINE_RECORD : TW_AUDIO_LINE_MIX);
}

static void play(TwDevice *device, guint round)
{
    use_line(device, TW_AUDIO_LINE_PLAYBACK);
}

static void misbehave(TwDevice *device, guint round)
{
    if (round == 0)
        tw_sim_fail_transfers(tw_device_get_sim(device), ENXIO, 3, 1);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
}

static void one_device_serves_many_threads(gconstpointer chip)
{
    g_autofree char *words = g_strconcat("chip=", chip, NULL);
    g_autoptr(TwDevice) device = start_board(NULL, words);
    Worker workers[] = {
        {device, turn_brightness}, {device, turn_contrast}, {device, poll_chip},
        {device, read_state},      {device, swap_cameras},  {device, read_video},
        {device, read_video},
    };

    run_together(workers, G_N_ELEMENTS(workers));
    g_assert_cmpint(get_number(device, "brightness", 0), ==, ROUNDS - 1);
    g_assert_cmpint(get_number(device, "contrast", 0), ==, ROUNDS - 1);
}

static void one_board_gives_video_and_sound_at_once(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "address=0x28,0x29 ports=quad");
    Worker workers[] = {
        {device, read_video},  {device, record},    {device, record},          {device, play},
        {device, swap_sounds}, {device, poll_chip}, {device, turn_brightness},
    };

    run_together(workers, G_N_ELEMENTS(workers));
    g_assert_cmpint(get_number(device, "brightness", 0), ==, ROUNDS - 1);
}

static void resets_during_polls_lose_no_setting(void)
{
    g_autoptr(TwDevice) device = start_board(NULL, "hue=9");
    Worker workers[] = {{device, misbehave}, {device, poll_chip}, {device, poll_chip}};

    run_together(workers, G_N_ELEMENTS(workers));
    poll_chip(device, 0);
    g_assert_cmpint(get_number(device, "hue", 0), ==, 9);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    /* The sanitizer cannot see the lock inside g_once_init_enter() either. */
    tw_decoder_get_cpu();
    for (guint i = 0; tw_chip_get(i); i++) {
        const char *chip = tw_chip_get_name(tw_chip_get(i));
        g_autofree char *path = g_strconcat("/one_device_serves_many_threads/", chip, NULL);

        g_test_add_data_func(path, chip, one_device_serves_many_threads);
    }
    ADD_TEST(one_board_gives_video_and_sound_at_once);
    ADD_TEST(resets_during_polls_lose_no_setting);
    return g_test_run();
}
