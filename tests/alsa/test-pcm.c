/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The PCM plugin's samples, ends and faults, through alsa-lib's interface. */
#include "support.h"

#include <sys/stat.h>
#include <techwell/techwell.h>

/* Sixteen S16 channels fill a frame of 256 clocks, so the wire is the samples themselves. */
#define CHANNELS 16
#define FRAME_BYTES (CHANNELS * sizeof(gint16))
#define FRAMES 3001

static const Shape wide = {.channels = CHANNELS};
static gint16 wire[FRAMES][CHANNELS];
static gint16 heard[LONG_BUFFER][CHANNELS];

static char *name_file(const char *path, const char *more)
{
    return g_strdup_printf("techwell:BUS=none,FILE=%s%s", path, more);
}

/* Returns: the name of a PCM on a file of the first @bytes of the wire */
static char *make_recording(gsize bytes, const char *more)
{
    g_autofree char *path = scratch_path("recording");

    g_assert_true(g_file_set_contents(path, (const char *)wire, bytes, NULL));
    return name_file(path, more);
}

static char *make_fifo(void)
{
    char *path = scratch_path("fifo");

    assert_ok(mkfifo(path, 0600));
    return path;
}

static char *name_slave(const char *slave, const char *more)
{
    return g_strdup_printf("techwell:BUS=none,SLAVE=\"%s\"%s", slave, more);
}

static gsize read_to_end(snd_pcm_t *pcm)
{
    snd_pcm_sframes_t result;
    gsize total = 0;

    while ((result = snd_pcm_readi(pcm, heard[total], 333)) > 0)
        total += result;
    g_assert_cmpint(result, ==, -ENODEV);
    return total;
}

static void assert_heard_wire(gsize frames)
{
    g_assert_cmpmem(heard, frames * FRAME_BYTES, wire, frames * FRAME_BYTES);
    /* So that the next case cannot pass on these. */
    memset(heard, 0, sizeof heard);
}

static void assert_gone(snd_pcm_t *pcm)
{
    Poller poller = new_poller(pcm);

    assert_state(pcm, DISCONNECTED);
    g_assert_true(wait_for_events(&poller, 0) & POLLERR);
    g_assert_cmpint(snd_pcm_prepare(pcm), ==, -ENODEV);
    g_assert_cmpint(snd_pcm_drain(pcm), ==, -ENODEV);
}

static void test_cut_recording_gives_its_whole_frames(void)
{
    g_autofree char *name = make_recording(sizeof wire - 5, ",PACE=no,PAD=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);

    g_assert_cmpuint(read_to_end(pcm), ==, FRAMES - 1);
    assert_heard_wire(FRAMES - 1);
    assert_gone(pcm);
    assert_said("after 3000 frames and a part of one");
}

static void test_end_reaches_a_reader_that_never_polls(void)
{
    g_autofree char *name = make_recording(sizeof wire, ",PACE=no,PAD=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);
    snd_pcm_sframes_t result = -EAGAIN;

    assert_ok(snd_pcm_nonblock(pcm, 1));
    g_assert_cmpint(snd_pcm_readi(pcm, heard, LONG_BUFFER), ==, FRAMES);
    for (guint waited = 0; result == -EAGAIN && waited < PATIENCE_MS; waited += 50) {
        g_usleep(50 * G_TIME_SPAN_MILLISECOND);
        result = snd_pcm_readi(pcm, heard, 1);
    }
    g_assert_cmpint(result, ==, -ENODEV);
}

static void test_file_waits_for_a_late_reader(void)
{
    const Shape shape = {.channels = CHANNELS, .buffer = SHORT_BUFFER};
    g_autofree char *name = make_recording(sizeof wire, ",PAD=no,TIMEOUT=0.01");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, shape);

    assert_ok(snd_pcm_start(pcm));
    for (guint round = 0; round < 2; round++) {
        g_usleep(SHORT_BUFFER * G_TIME_SPAN_SECOND / RATE);
        g_assert_cmpint(snd_pcm_avail(pcm), ==, SHORT_BUFFER);
    }
    g_assert_cmpuint(read_to_end(pcm), ==, FRAMES);
    assert_heard_wire(FRAMES);
}

/* Begins twice, and commits less than it began, in a buffer of two and a half periods. */
static void test_mapping_repeats_nothing(void)
{
    const Shape shape = {.channels = CHANNELS, .buffer = 5 * PERIOD / 2, .is_mapped = TRUE};
    g_autofree char *name = make_recording(sizeof wire, ",PACE=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, shape);

    assert_ok(snd_pcm_start(pcm));
    for (gsize total = 0; total < FRAMES;) {
        const snd_pcm_channel_area_t *areas;
        snd_pcm_uframes_t offset;
        snd_pcm_uframes_t frames = 7;

        g_assert_cmpint(snd_pcm_avail_update(pcm), >, 0);
        assert_ok(snd_pcm_mmap_begin(pcm, &areas, &offset, &frames));
        frames = 301;
        assert_ok(snd_pcm_mmap_begin(pcm, &areas, &offset, &frames));
        frames = (frames + 1) / 2;
        memcpy(heard[total], (const guint8 *)areas->addr + offset * FRAME_BYTES,
               frames * FRAME_BYTES);
        g_assert_cmpint(snd_pcm_mmap_commit(pcm, offset, frames), ==, frames);
        total += frames;
    }
    assert_heard_wire(FRAMES);
}

static void test_planar_access_separates_channels(void)
{
    static gint16 planes[CHANNELS][FRAMES];
    g_autofree char *name = make_recording(sizeof wire, ",PACE=no");
    void *starts[CHANNELS];

    for (guint channel = 0; channel < CHANNELS; channel++)
        starts[channel] = planes[channel];
    for (gboolean is_mapped = FALSE; is_mapped <= TRUE; is_mapped++) {
        const Shape shape = {CHANNELS, PERIOD, SHORT_BUFFER, is_mapped, TRUE};
        g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, shape);

        memset(planes, 0, sizeof planes);
        g_assert_cmpint((is_mapped ? snd_pcm_mmap_readn : snd_pcm_readn)(pcm, starts, FRAMES), ==,
                        FRAMES);
        for (guint i = 0; i < FRAMES * CHANNELS; i++)
            g_assert_cmpint(planes[i % CHANNELS][i / CHANNELS], ==,
                            wire[i / CHANNELS][i % CHANNELS]);
    }
}

static void test_rewound_capture_gives_the_same_frames(void)
{
    g_autofree char *name = make_recording(sizeof wire, ",PACE=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);

    g_assert_cmpint(snd_pcm_readi(pcm, heard, 1000), ==, 1000);
    g_assert_cmpint(snd_pcm_rewind(pcm, 300), ==, 300);
    g_assert_cmpint(snd_pcm_readi(pcm, heard[700], 1000), ==, 1000);
    assert_heard_wire(1700);
}

static void test_fifo_keeps_frames_whole_across_odd_writes(void)
{
    g_autofree char *path = make_fifo();
    g_autofree char *name = name_file(path, ",PAD=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);

    /* No writer has come yet, which is not the end. */
    assert_ok(snd_pcm_start(pcm));
    g_assert_cmpint(snd_pcm_wait(pcm, 30), ==, 0);

    const int fd = open(path, O_WRONLY);
    for (gsize sent = 0; sent < sizeof wire;) {
        const gsize wanted = g_rand_int_range(random, 1, 200);
        const gsize size = MIN(wanted, sizeof wire - sent);

        g_assert_cmpint(write(fd, (const guint8 *)wire + sent, size), ==, size);
        sent += size;
        g_assert_cmpint(snd_pcm_avail(pcm), ==, sent / FRAME_BYTES);
    }
    close(fd);
    g_assert_cmpuint(read_to_end(pcm), ==, FRAMES);
    assert_heard_wire(FRAMES);
}

static void check_timeout(const char *name, snd_pcm_stream_t direction, const char *message)
{
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, direction, (Shape){0});
    Poller poller = new_poller(pcm);

    if (direction == SND_PCM_STREAM_PLAYBACK)
        g_assert_cmpint(snd_pcm_writei(pcm, heard, LONG_BUFFER), ==, LONG_BUFFER);
    assert_ok(snd_pcm_start(pcm));
    g_assert_true(wait_for_events(&poller, PATIENCE_MS) & POLLERR);
    assert_gone(pcm);
    g_assert_cmpuint(count_said(message), ==, 1);
}

static void test_silent_fifo_times_out(void)
{
    g_autofree char *path = make_fifo();
    g_autofree char *name = name_file(path, ",TIMEOUT=0.2");

    check_timeout(name, SND_PCM_STREAM_CAPTURE, "fifo has given no data for 0.2 s");
    check_timeout(name, SND_PCM_STREAM_PLAYBACK, "fifo has taken no data for 0.2 s");
}

static void test_slave_without_a_clock_times_out(void)
{
    g_autofree char *path = make_fifo();
    g_autofree char *slave = name_file(path, ",TIMEOUT=0");
    g_autofree char *name = name_slave(slave, ",TIMEOUT=0.2");

    check_timeout(name, SND_PCM_STREAM_CAPTURE, "TIMEOUT=0 has given no data");
    check_timeout(name, SND_PCM_STREAM_PLAYBACK, "TIMEOUT=0 has taken no data");
}

static void test_drain_into_a_dead_port_returns(void)
{
    g_autofree char *path = make_fifo();
    g_autofree char *name = name_file(path, ",TIMEOUT=0.1");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_PLAYBACK, (Shape){0});

    g_assert_cmpint(snd_pcm_writei(pcm, wire, PERIOD), ==, PERIOD);
    g_assert_cmpint(snd_pcm_drain(pcm), ==, -ENODEV);
}

static void test_vanished_slave_is_no_overrun(void)
{
    g_autofree char *slave = make_recording(sizeof wire, ",PAD=no");
    g_autofree char *name = name_slave(slave, ",PAD=no");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);

    g_assert_cmpuint(read_to_end(pcm), ==, FRAMES);
    assert_heard_wire(FRAMES);
    assert_gone(pcm);
    assert_said("Cannot read the slave");
}

static void test_leaving_reader_kills_nobody(void)
{
    g_autofree char *path = make_fifo();
    g_autofree char *name = name_file(path, "");
    const int reader = open(path, O_RDONLY | O_NONBLOCK);
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_PLAYBACK, (Shape){0});

    signal(SIGPIPE, SIG_DFL);
    g_assert_cmpint(snd_pcm_writei(pcm, wire, PERIOD), ==, PERIOD);
    assert_ok(snd_pcm_start(pcm));
    close(reader);
    g_assert_cmpint(snd_pcm_writei(pcm, wire, PERIOD), ==, -ENODEV);
    assert_gone(pcm);
    assert_said("Broken pipe");
}

/* Returns: a bit for each channel that is not silent in the next period */
static guint find_sound(snd_pcm_t *pcm)
{
    guint found = 0;

    g_assert_cmpint(snd_pcm_readi(pcm, heard, PERIOD), ==, PERIOD);
    for (guint i = 0; i < PERIOD * CHANNELS; i++)
        found |= (heard[i / CHANNELS][i % CHANNELS] != 0) << i % CHANNELS;
    return found;
}

static void test_overrun_rotates_no_channels(void)
{
    const Shape shape = {.channels = CHANNELS, .buffer = SHORT_BUFFER};
    g_autofree char *name = name_slave("techwell:BUS=sim,SIM_AUDIO='none,tone:500,none,none'", "");
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, shape);

    assert_ok(snd_pcm_start(pcm));
    g_usleep(2 * SHORT_BUFFER * G_TIME_SPAN_SECOND / RATE);
    g_assert_cmpint(snd_pcm_readi(pcm, heard, PERIOD), ==, -EPIPE);
    assert_ok(snd_pcm_prepare(pcm));
    set_sw(pcm, snd_pcm_sw_params_set_stop_threshold, G_MAXULONG);
    g_assert_cmphex(find_sound(pcm), ==, 1 << 1);
}

static char *name_board(const char *more)
{
    g_autofree char *path = scratch_path("board");

    return g_strdup_printf("techwell:BUS=sim:%s%s", path, more);
}

static TwDevice *open_board(void)
{
    g_autofree char *path = scratch_path("board");
    g_autofree char *bus = g_strconcat("sim:", path, NULL);
    g_autoptr(TwSettings) settings = tw_settings_new();

    tw_settings_set(settings, "bus", bus);
    return tw_device_open(NULL, settings, NULL);
}

static void test_second_opener_with_other_settings_is_busy(void)
{
    g_autofree char *name = name_board("");
    g_autoptr(snd_pcm_t) first = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);
    g_autoptr(snd_pcm_t) second = NULL;

    assert_ok(snd_pcm_open(&second, name, SND_PCM_STREAM_CAPTURE, 0));
    g_assert_cmpint(try_shape(second, (Shape){.channels = 4}), ==, -EBUSY);
    assert_said("recording 16 channels");
    g_assert_cmphex(find_sound(first), ==, 0xf);
    assert_ok(try_shape(second, wide));
    g_assert_cmphex(find_sound(second), ==, 0xf);
}

static void test_freed_line_is_anyones(void)
{
    g_autofree char *name = name_board("");
    g_autoptr(snd_pcm_t) first = open_shaped(name, SND_PCM_STREAM_PLAYBACK, (Shape){0});
    g_autoptr(snd_pcm_t) second = NULL;

    assert_ok(snd_pcm_open(&second, name, SND_PCM_STREAM_PLAYBACK, 0));
    g_assert_cmpint(try_shape(second, (Shape){0}), ==, -EBUSY);
    assert_ok(snd_pcm_hw_free(first));
    assert_ok(try_shape(second, (Shape){0}));
}

static void test_reset_chip_is_an_xrun_and_then_as_before(void)
{
    g_autofree char *name = name_board("");
    g_autoptr(TwDevice) device = open_board();
    snd_pcm_sframes_t result = 0;
    gint gain;

    g_assert_true(tw_device_init(device, TW_INIT_AUDIO, NULL));
    g_assert_true(tw_device_set(device, "input-gain", 2, TW_ALL, "12", NULL));

    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);
    g_assert_cmphex(find_sound(pcm), ==, 0xf);
    tw_sim_reset_chip(tw_device_get_sim(device), 0);
    for (guint frames = 0; result >= 0 && frames < PATIENCE_MS / 1000 * RATE; frames += PERIOD)
        result = snd_pcm_readi(pcm, heard, PERIOD);
    g_assert_cmpint(result, ==, -EPIPE);
    assert_said("The chip was reset");

    assert_ok(snd_pcm_prepare(pcm));
    g_assert_cmphex(find_sound(pcm), ==, 0xf);
    g_assert_true(tw_device_get_number(device, "input-gain", 2, TW_ALL, &gain, NULL));
    g_assert_cmpint(gain, ==, 12);
}

static void test_dead_bus_is_told_once_and_sound_goes_on(void)
{
    const guint periods_per_poll = TW_AUDIO_POLL_INTERVAL_MS * RATE / PERIOD / 1000;
    g_autofree char *name = name_board("");
    g_autoptr(TwDevice) device = open_board();
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);

    tw_sim_fail_transfers(tw_device_get_sim(device), ENXIO, 0, G_MAXINT);
    for (guint round = 0; !count_said("0x28") && round < 20 * periods_per_poll; round++)
        g_assert_cmphex(find_sound(pcm), ==, 0xf);
    for (guint round = 0; round < periods_per_poll * 3 / 2; round++)
        g_assert_cmphex(find_sound(pcm), ==, 0xf);
    g_assert_cmpuint(count_said("0x28"), ==, 1);
}

static void play_level(snd_pcm_t *pcm, gint16 level, gsize frames)
{
    g_autofree gint16 *samples = g_new(gint16, 2 * frames);

    for (gsize i = 0; i < 2 * frames; i++)
        samples[i] = level;
    g_assert_cmpint(snd_pcm_writei(pcm, samples, frames), ==, frames);
}

static void check_rewound_playback(const char *name)
{
    g_autofree char *mix_name = name_board(",STREAM=mix");
    g_autoptr(snd_pcm_t) mix = open_shaped(mix_name, SND_PCM_STREAM_CAPTURE, (Shape){0});
    g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_PLAYBACK, (Shape){0});
    const gint16 *played = heard[0];
    guint counts[4] = {0};

    assert_ok(snd_pcm_start(mix));
    play_level(pcm, 1, RATE);
    play_level(pcm, 2, 2 * PERIOD);
    assert_ok(snd_pcm_start(pcm));
    g_assert_cmpint(snd_pcm_rewind(pcm, 2 * PERIOD), ==, 2 * PERIOD);
    play_level(pcm, 3, PERIOD);
    assert_ok(snd_pcm_drain(pcm));

    /* The playback input is the mix line's right channel. */
    const snd_pcm_sframes_t frames = snd_pcm_readi(mix, heard, snd_pcm_avail(mix) + 2 * PERIOD);
    for (snd_pcm_sframes_t i = 0; i < frames; i++)
        counts[played[2 * i + 1] & 3]++;
    g_assert_cmpuint(counts[1], ==, RATE);
    g_assert_cmpuint(counts[2], ==, 0);
    g_assert_cmpuint(counts[3], ==, PERIOD);
}

static void test_rewound_playback_is_never_heard(void)
{
    g_autofree char *direct = name_board("");
    g_autofree char *through_slave = name_slave(direct, "");

    check_rewound_playback(direct);
    check_rewound_playback(through_slave);
}

static guint count_entries(const char *folder)
{
    g_autoptr(GDir) dir = g_dir_open(folder, 0, NULL);
    guint count = 0;

    while (g_dir_read_name(dir))
        count++;
    return count;
}

static void test_cycles_leave_no_descriptor(void)
{
    g_autofree char *name = name_slave("techwell:BUS=sim", "");
    const guint before = count_entries("/proc/self/fd");

    for (guint round = 0; round < 50; round++) {
        g_autoptr(snd_pcm_t) pcm = open_shaped(name, SND_PCM_STREAM_CAPTURE, wide);

        assert_ok(snd_pcm_start(pcm));
        /* This lets alsa-lib unload the plugin between rounds. */
        g_clear_pointer(&pcm, snd_pcm_close);
        snd_config_update_free_global();
    }
    g_assert_cmpuint(count_entries("/proc/self/fd"), ==, before);
}

#define ADD(name) add_case("/pcm/" #name, test_##name)

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (guint i = 0; i < FRAMES * CHANNELS; i++)
        wire[i / CHANNELS][i % CHANNELS] = (gint16)(i + 1);

    ADD(cut_recording_gives_its_whole_frames);
    ADD(end_reaches_a_reader_that_never_polls);
    ADD(file_waits_for_a_late_reader);
    ADD(mapping_repeats_nothing);
    ADD(planar_access_separates_channels);
    ADD(rewound_capture_gives_the_same_frames);
    ADD(fifo_keeps_frames_whole_across_odd_writes);
    ADD(silent_fifo_times_out);
    ADD(slave_without_a_clock_times_out);
    ADD(drain_into_a_dead_port_returns);
    ADD(vanished_slave_is_no_overrun);
    ADD(leaving_reader_kills_nobody);
    ADD(overrun_rotates_no_channels);
    ADD(second_opener_with_other_settings_is_busy);
    ADD(freed_line_is_anyones);
    ADD(reset_chip_is_an_xrun_and_then_as_before);
    ADD(dead_bus_is_told_once_and_sound_goes_on);
    ADD(rewound_playback_is_never_heard);
    ADD(cycles_leave_no_descriptor);
    return g_test_run();
}
