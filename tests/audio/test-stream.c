/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The audio driver and model together. Register values and ratios are the datasheet's. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include <techwell/techwell.h>

#include "scratch.h"

#define RECORD TW_AUDIO_LINE_RECORD
#define RECORD_2 TW_AUDIO_LINE_RECORD_2
#define MIX TW_AUDIO_LINE_MIX
#define PLAYBACK TW_AUDIO_LINE_PLAYBACK
/* A stream that keeps its line until the end of the block. */
#define HELD G_GNUC_UNUSED g_autoptr(TwAudioStream)
#define CASCADE "address=0x28,0x29,0x2a,0x2b"

/* 50 ms at 8 kHz: whole cycles of every default tone. */
enum {
    FRAMES = 400,
    FIRST = 1000000,
    TONE_PEAK = 4096
};

typedef struct {
    TwAudioLayout layout;
    guint8 samples[FRAMES * TW_AUDIO_MAX_CHANNELS * 2];
} Take;

/* Opens this case's shared board. `text` is settings, with spaces between them. */
static TwDevice *open_board(const char *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(TwSettings) settings = tw_settings_new();
    static char *board;
    g_autofree char *bus = g_strconcat("sim:", get_scratch(&board), NULL);
    g_auto(GStrv) words = g_strsplit(text, " ", 0);

    tw_settings_set(settings, "bus", bus);
    for (char **word = words; *word; word++) {
        g_auto(GStrv) pair = g_strsplit(*word, "=", 2);

        tw_settings_set(settings, pair[0], pair[1]);
    }

    TwDevice *device = tw_device_open(NULL, settings, &error);

    g_assert_no_error(error);
    return device;
}

static void set(TwDevice *device, const char *name, gint channel, const char *value)
{
    g_autoptr(GError) error = NULL;

    tw_device_set(device, name, channel, TW_ALL, value, &error);
    g_assert_no_error(error);
}

static TwAudioLayout layout_of(TwDevice *device, TwAudioLine line)
{
    TwAudioLayout layout;

    g_assert_true(tw_device_get_audio_layout(device, line, &layout, NULL));
    return layout;
}

static TwAudioStream *try_line(TwDevice *device, TwAudioLine line, GError **error)
{
    TwAudioLayout layout = layout_of(device, line);

    return tw_audio_stream_open(device, line, &layout, error);
}

static TwAudioStream *open_line(TwDevice *device, TwAudioLine line)
{
    g_autoptr(GError) error = NULL;
    TwAudioStream *stream = try_line(device, line, &error);

    g_assert_no_error(error);
    return stream;
}

static void keep_register(guint reg, guint8 value, gpointer regs)
{
    ((guint8 *)regs)[reg] = value;
}

static guint8 read_register(TwDevice *device, guint position, guint reg)
{
    guint8 regs[256] = {0};

    g_assert_true(tw_device_dump(device, position, keep_register, regs, NULL));
    return regs[reg];
}

static Take listen_at(TwDevice *device, TwAudioLine line, guint64 first)
{
    Take take = {layout_of(device, line)};
    g_autoptr(TwSimAudio) port = tw_sim_audio_new(tw_device_get_sim(device), line, &take.layout);
    guint8 wire[FRAMES * 48];

    tw_sim_audio_read(port, first, FRAMES, wire);
    tw_audio_decode(&take.layout, wire, FRAMES, take.samples);
    return take;
}

static Take listen(TwDevice *device, TwAudioLine line)
{
    return listen_at(device, line, FIRST);
}

static gint sample_of(const Take *take, guint channel, guint frame)
{
    const TwSampleFormat format = take->layout.format;
    const gsize bytes = tw_sample_format_get_bytes(format);
    const guint8 *at = take->samples + (frame * take->layout.channels + channel) * bytes;
    const guint bits = bytes == 1 ? at[0] << 8 : at[1] << 8 | at[0];

    if (format == TW_SAMPLE_FORMAT_U16 || format == TW_SAMPLE_FORMAT_U8)
        return (gint)bits - 0x8000;
    return (gint16)bits;
}

/* How strongly a channel holds the default tone of an input; 1 is unity gain. */
static double level(const Take *take, guint channel, guint input)
{
    const double step = 2 * G_PI * (400 + 100 * input) / take->layout.rate;
    double real = 0, imaginary = 0;
    const guint frames = take->layout.rate / 50;

    for (guint frame = 0; frame < frames; frame++) {
        real += sample_of(take, channel, frame) * cos(step * frame);
        imaginary += sample_of(take, channel, frame) * sin(step * frame);
    }
    return 2 * hypot(real, imaginary) / frames / TONE_PEAK;
}

#define assert_level(take, channel, input, ratio)                                                  \
    g_assert_cmpfloat_with_epsilon(level(&(take), channel, input), ratio, 0.002)

/* Plays the constants `left` and `right`. */
static void play(TwDevice *device, gint16 left, gint16 right)
{
    TwAudioLayout layout = layout_of(device, PLAYBACK);
    g_autoptr(TwSimAudio) port = tw_sim_audio_new(tw_device_get_sim(device), PLAYBACK, &layout);
    gint16 samples[FRAMES][2];
    guint8 wire[FRAMES * 48];

    for (guint frame = 0; frame < FRAMES; frame++) {
        samples[frame][0] = GINT16_TO_LE(left);
        samples[frame][1] = GINT16_TO_LE(right);
    }
    tw_audio_encode(&layout, (const guint8 *)samples, FRAMES, wire);
    tw_sim_audio_write(port, (guint64)FIRST * (layout.rate / 8000), FRAMES, wire);
}

static void test_channel_n_is_input_n_in_every_layout(void)
{
    static const char *const formats[] = {"s16le", "u16le", "s8", "u8"};

    for (guint i = 0; i < 256; i++) {
        g_autofree char *settings = g_strdup_printf(
            CASCADE " audio-inputs=%u audio-format=%s audio-framing=%s audio-rate=%u "
                    "audio-clocks=%u audio-word=s%ule",
            2U << (i & 3), formats[i >> 2 & 3], i & 16 ? "dsp" : "i2s", i & 32 ? 16000 : 8000,
            i & 64 ? 384 : 256, i & 128 ? 32 : 16);
        g_autoptr(TwDevice) device = open_board(settings);
        HELD stream = open_line(device, RECORD);
        Take take = listen(device, RECORD);

        for (guint channel = 0; channel < take.layout.channels; channel++)
            g_assert_cmpfloat_with_epsilon(level(&take, channel, channel), 1, 0.04);
    }
}

static void test_registers_follow_the_datasheet(void)
{
    g_autoptr(TwDevice) device = open_board("audio-rate=16000 audio-format=u8 playback-master=on");
    HELD record = open_line(device, RECORD);
    HELD playback = open_line(device, PLAYBACK);

    g_assert_cmphex(read_register(device, 0, 0x62), ==, 0xce);
    g_assert_cmphex(read_register(device, 0, 0x63), ==, 0x01);
    g_assert_cmphex(read_register(device, 0, 0x64), ==, 0x10);
    g_assert_cmphex(read_register(device, 0, 0x68), ==, 0x32);
    g_assert_cmphex(read_register(device, 0, 0x6c), ==, 0x4e);
    g_assert_cmphex(read_register(device, 0, 0x6d), ==, 0x00);
    g_assert_cmphex(read_register(device, 0, 0x43) & 0x80, ==, 0x80);
}

static void test_cascade_has_its_stages(void)
{
    g_autoptr(TwDevice) device = open_board(CASCADE " audio-framing=dsp audio-clocks=384");
    HELD stream = open_line(device, MIX);
    const guint8 expected[] = {0x51, 0x11, 0x11, 0x91};
    Take take = listen(device, MIX);

    for (guint position = 0; position < 4; position++)
        g_assert_cmphex(read_register(device, position, 0x62), ==, expected[position]);
    set(device, "input-gain", TW_ALL, "0");
    take = listen(device, MIX);
    for (guint input = 0; input < 16; input++)
        assert_level(take, 0, input, 0.25);
}

static void test_record_sequence_picks_inputs(void)
{
    g_autoptr(TwDevice) device = open_board("record-sequence=3,1 audio-port-channels=2");
    HELD stream = open_line(device, RECORD);
    Take take = listen(device, RECORD);

    g_assert_cmpuint(take.layout.channels, ==, 2);
    assert_level(take, 0, 3, 1);
    assert_level(take, 1, 1, 1);
}

static void test_second_line_carries_the_next_inputs(void)
{
    for (guint i = 0; i < 6; i++) {
        const guint inputs = 2U << i / 2;
        g_autofree char *settings = g_strdup_printf(CASCADE " audio-inputs=%u audio-framing=%s",
                                                    inputs, i % 2 ? "dsp" : "i2s");
        g_autoptr(TwDevice) device = open_board(settings);
        HELD stream = open_line(device, RECORD_2);
        Take take = listen(device, RECORD_2);

        for (guint channel = 0; channel < inputs; channel++)
            assert_level(take, channel, inputs + channel, 1);
    }
}

static void test_gains_and_mutes_have_their_ratios(void)
{
    g_autoptr(TwDevice) device = open_board("");
    HELD record = open_line(device, RECORD);
    HELD mix = open_line(device, MIX);

    set(device, "input-gain", 0, "12");
    set(device, "mix-gain", 1, "5");
    set(device, "mix-mute", 2, "on");
    set(device, "output-gain", TW_ALL, "0");

    Take inputs = listen(device, RECORD);
    Take mixed = listen(device, MIX);
    const double ratios[] = {2, 0.63, 0, 1};

    for (guint input = 0; input < 4; input++) {
        assert_level(inputs, input, input, input == 0 ? 2 : 1);
        assert_level(mixed, 0, input, ratios[input]);
    }
    set(device, "mix-unity", TW_ALL, "on");
    mixed = listen(device, MIX);
    assert_level(mixed, 0, 1, 1);
    set(device, "mix-output", TW_ALL, "input-2");
    mixed = listen(device, MIX);
    assert_level(mixed, 0, 2, 1);
    assert_level(mixed, 0, 3, 0);
}

static void test_input_gain_order_of_the_datasheet(void)
{
    g_autoptr(TwDevice) device = open_board("input-gain-order=datasheet");

    set(device, "input-gain", 0, "1");
    set(device, "input-gain", 1, "2");
    g_assert_cmphex(read_register(device, 0, 0x60), ==, 0x82);
    g_assert_cmphex(read_register(device, 0, 0x61), ==, 0x18);
}

static void test_playback_reaches_another_opener(void)
{
    g_autoptr(TwDevice) player = open_board(CASCADE " sim-audio=none audio-rate=16000");
    g_autoptr(TwDevice) recorder = open_board(CASCADE " audio-framing=dsp");
    HELD playback = open_line(player, PLAYBACK);
    HELD mix = open_line(recorder, MIX);

    play(player, 1000, -3000);
    set(player, "playback-gain", TW_ALL, "4");

    Take take = listen(recorder, MIX);

    g_assert_cmpint(sample_of(&take, 0, 0), ==, 500);
    g_assert_cmpint(sample_of(&take, 1, FRAMES / 2 - 1), ==, 1000);
    g_assert_cmpint(sample_of(&take, 1, FRAMES / 2), ==, 0);

    set(player, "playback-side", TW_ALL, "right");
    set(player, "playback-mute", TW_ALL, "on");
    set(player, "mix-swap", TW_ALL, "on");
    play(player, 1000, -3000);
    take = listen(recorder, MIX);
    g_assert_cmpint(sample_of(&take, 0, 0), ==, -3000);
    g_assert_cmpint(sample_of(&take, 1, 0), ==, 0);
}

static void assert_busy(TwDevice *device, TwAudioLine line, const char *cause)
{
    g_autoptr(GError) error = NULL;
    guint8 before[256] = {0}, after[256] = {0};

    tw_device_dump(device, 0, keep_register, before, NULL);
    g_assert_null(try_line(device, line, &error));
    g_assert_error(error, TW_ERROR, TW_ERROR_BUSY);
    g_assert_nonnull(strstr(error->message, cause));
    tw_device_dump(device, 0, keep_register, after, NULL);
    g_assert_cmpmem(before + 0x60, 0x16, after + 0x60, 0x16);
}

static void test_other_settings_are_busy_and_change_nothing(void)
{
    g_autoptr(TwDevice) first = open_board(CASCADE);
    g_autoptr(TwDevice) same = open_board(CASCADE);
    g_autoptr(TwDevice) faster = open_board(CASCADE " audio-rate=16000 input-gain=3");
    g_autoptr(TwDevice) fewer = open_board(CASCADE " audio-inputs=2");
    g_autoptr(TwDevice) alone = open_board("");
    HELD record = open_line(first, RECORD);
    HELD mix = open_line(first, MIX);
    HELD playback = open_line(first, PLAYBACK);

    assert_busy(faster, MIX, "8000 Hz");
    assert_busy(fewer, RECORD, "16 channels");
    assert_busy(same, RECORD_2, "ADATM");
    assert_busy(first, RECORD_2, "ADATM");
    assert_busy(same, PLAYBACK, "one at a time");
    assert_busy(first, PLAYBACK, "one at a time");
    assert_busy(alone, MIX, "cascade");
    tw_audio_stream_free(open_line(same, RECORD));

    g_clear_pointer(&mix, tw_audio_stream_free);
    assert_busy(faster, MIX, "8000 Hz");
    g_clear_pointer(&record, tw_audio_stream_free);
    tw_audio_stream_free(open_line(faster, RECORD));
}

static void test_opening_keeps_gains_and_video(void)
{
    g_autoptr(TwDevice) video = open_board("ports=quad brightness=140");
    g_autoptr(TwDevice) audio = open_board("audio-rate=16000");
    guint8 before[256] = {0}, after[256] = {0};

    g_assert_true(tw_device_init(video, TW_INIT_VIDEO, NULL));
    set(video, "mix-gain", 1, "3");
    tw_device_dump(video, 0, keep_register, before, NULL);
    tw_audio_stream_free(open_line(audio, RECORD));
    tw_device_dump(video, 0, keep_register, after, NULL);
    g_assert_cmpmem(before, 0x5a, after, 0x5a);
    g_assert_cmpmem(before + 0x6c, 10, after + 0x6c, 10);
}

static void test_reset_chip_gets_layout_and_gains_back(void)
{
    g_autoptr(TwDevice) device = open_board(CASCADE " audio-rate=16000");
    g_autoptr(TwDevice) mixer = open_board(CASCADE);
    HELD stream = open_line(device, RECORD);
    TwSim *sim = tw_device_get_sim(device);
    gboolean restored;

    set(mixer, "input-gain", 6, "4");
    g_assert_true(tw_audio_stream_poll(stream, &restored, NULL));
    g_assert_false(restored);
    tw_sim_reset_chip(sim, 1);
    tw_sim_fail_transfers(sim, ENXIO, 0, G_MAXUINT);
    g_assert_false(tw_audio_stream_poll(stream, &restored, NULL));
    tw_sim_fail_transfers(sim, 0, 0, 0);
    g_assert_true(tw_audio_stream_poll(stream, &restored, NULL));
    g_assert_true(restored);

    Take take = listen(device, RECORD);

    assert_level(take, 6, 6, 0.5);
    assert_level(take, 15, 15, 1);
}

static void test_record_setup_needs_no_stream(void)
{
    g_autoptr(TwDevice) device = open_board("record-setup=on audio-rate=16000");

    g_assert_true(tw_device_init(device, TW_INIT_ALL, NULL));

    Take take = listen(device, RECORD);

    assert_level(take, 3, 3, 1);
}

static void test_detection_follows_sound_and_threshold(void)
{
    g_autoptr(TwDevice) device = open_board("sim-audio=tone:440,none,tone:440,tone:100");
    TwStatus status[TW_MAX_CHANNELS];

    g_assert_true(tw_device_init(device, TW_INIT_ALL, NULL));
    set(device, "audio-detect-threshold", 2, "31");
    set(device, "input-gain", 2, "4");
    g_assert_true(tw_device_read_status(device, status, NULL));
    g_assert_true(status[0].audio && !status[1].audio && !status[2].audio && status[3].audio);
    set(device, "audio-detect-method", TW_ALL, "differential");
    g_assert_true(tw_device_read_status(device, status, NULL));
    g_assert_true(status[0].audio && !status[3].audio);
}

static void test_beep_keeps_board_time_on_a_wrong_clock(void)
{
    g_autoptr(TwDevice) device = open_board("sim-audio=beep sim-audio-ppm=200");
    HELD stream = open_line(device, RECORD);
    /* In an hour, a clock that is 200 ppm fast makes 5,760 frames too many. */
    const guint64 hour = 3600 * 8000 + 5760;
    TwAudioLayout layout = layout_of(device, RECORD);
    g_autoptr(TwSimAudio) port = tw_sim_audio_new(tw_device_get_sim(device), RECORD, &layout);
    Take take = listen_at(device, RECORD, hour - 100);

    g_assert_cmpuint(tw_sim_audio_get_frame(port, G_GINT64_CONSTANT(3600000001000)), ==, hour);
    g_assert_cmpuint(tw_sim_audio_get_frame(port, tw_sim_audio_get_time(port, hour)), ==, hour);
    g_assert_cmpint(sample_of(&take, 0, 98), ==, 0);
    g_assert_cmpint(sample_of(&take, 0, 102), >, TONE_PEAK - 10);
}

static void test_wav_file_comes_out_exactly_and_repeats(void)
{
    static const char wav[] = "RIFF\0\0\0\0WAVEfmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\0\0\0\0\2\0\20\0"
                              "data\6\0\0\0\0\x80\xff\x7f\x39\x30";
    const gint samples[] = {-32768, 32767, 12345};
    static char *file;
    const char *path = get_scratch(&file);
    g_autoptr(TwDevice) device = open_board("");
    HELD stream = open_line(device, RECORD);

    g_assert_true(g_file_set_contents(path, wav, sizeof wav - 1, NULL));
    set(device, "sim-audio", TW_ALL, path);

    Take take = listen(device, RECORD);

    for (guint frame = 0; frame < FRAMES; frame++)
        g_assert_cmpint(sample_of(&take, 2, frame), ==, samples[frame % 3]);
    /* No shorter part of the file may be read past its end. */
    for (gsize length = 0; length < 46; length++) {
        g_autoptr(GError) error = NULL;

        g_assert_true(g_file_set_contents(path, wav, (gssize)length, NULL));
        g_assert_false(tw_device_set(device, "sim-audio", TW_ALL, TW_ALL, path, &error));
        g_assert_error(error, TW_ERROR, TW_ERROR_FORMAT);
    }
}

static void test_bad_sounds_are_named(void)
{
    const char *const bad[] = {"tone:", "tone:-4", "tone:nan", "tone:44k", "tone:9000", "hum"};
    g_autoptr(TwDevice) device = open_board("");

    for (gsize i = 0; i < G_N_ELEMENTS(bad); i++) {
        g_autoptr(GError) error = NULL;

        g_assert_false(tw_device_set(device, "sim-audio", TW_ALL, TW_ALL, bad[i], &error));
        g_assert_nonnull(strstr(error->message, bad[i]));
    }
}

#define ADD(name) g_test_add_func("/stream/" #name, test_##name)

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD(channel_n_is_input_n_in_every_layout);
    ADD(registers_follow_the_datasheet);
    ADD(cascade_has_its_stages);
    ADD(record_sequence_picks_inputs);
    ADD(second_line_carries_the_next_inputs);
    ADD(gains_and_mutes_have_their_ratios);
    ADD(input_gain_order_of_the_datasheet);
    ADD(playback_reaches_another_opener);
    ADD(other_settings_are_busy_and_change_nothing);
    ADD(opening_keeps_gains_and_video);
    ADD(reset_chip_gets_layout_and_gains_back);
    ADD(record_setup_needs_no_stream);
    ADD(detection_follows_sound_and_threshold);
    ADD(beep_keeps_board_time_on_a_wrong_clock);
    ADD(wav_file_comes_out_exactly_and_repeats);
    ADD(bad_sounds_are_named);
    return g_test_run();
}
