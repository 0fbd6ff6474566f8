/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bit decoder, on waveforms drawn here from the I2S bus specification. */
#include <string.h>

#include <techwell/techwell.h>

enum {
    CLOCK = 1,
    SYNC = 2,
    DATA = 4
};
enum {
    CHANNELS = 4,
    BITS = 16,
    FRAME_CLOCKS = 128,
    FRAME_SAMPLES = 2 * FRAME_CLOCKS,
    FRAMES = 24
};

typedef struct {
    guint count;
    guint first;    /* the first frame's number, which its words carry */
    guint last;     /* the last one's */
    guint mistimed; /* frames whose index disagrees with their number */
} Heard;

static guint16 word_of(guint frame, guint channel)
{
    return 0x8001 | frame << 4 | channel << 1;
}

static gboolean bit_at(const TwI2sFormat *format, guint clock)
{
    guint halves = format->framing == TW_AUDIO_FRAMING_I2S ? 2 : 1;
    guint half = clock % FRAME_CLOCKS / (FRAME_CLOCKS / halves);
    guint position = clock % (FRAME_CLOCKS / halves);

    if (position >= CHANNELS / halves * BITS)
        return FALSE;
    return word_of(clock / FRAME_CLOCKS, half * CHANNELS / 2 + position / BITS) >>
               (BITS - 1 - position % BITS) &
           1;
}

/* Two samples for each clock, starting with the first data bit of frame 0. */
static GByteArray *draw(const TwI2sFormat *format, guint frames)
{
    GByteArray *wave = g_byte_array_new();
    guint8 inversion = (format->clock_inverted ? CLOCK : 0) | (format->sync_inverted ? SYNC : 0);

    for (guint clock = 0; clock < frames * FRAME_CLOCKS; clock++) {
        guint phase = (clock + format->delay) % FRAME_CLOCKS;
        gboolean sync =
            format->framing == TW_AUDIO_FRAMING_I2S ? phase >= FRAME_CLOCKS / 2 : phase == 0;
        guint8 levels = (sync ? SYNC : 0) | (bit_at(format, clock) ? DATA : 0);
        const guint8 pair[] = {levels ^ inversion, (levels | CLOCK) ^ inversion};

        g_byte_array_append(wave, pair, sizeof pair);
    }
    return wave;
}

static TwI2sFormat format_of(gconstpointer framing)
{
    TwI2sFormat format;

    tw_i2s_format_init(&format);
    format.framing = GPOINTER_TO_INT(framing);
    format.channels = CHANNELS;
    return format;
}

static void check_frame(const guint8 *samples, guint64 index, gpointer user_data)
{
    Heard *heard = user_data;
    guint frame = (samples[0] | (samples[1] & 0x7F) << 8) >> 4;

    for (guint channel = 0; channel < CHANNELS; channel++)
        g_assert_cmphex(samples[2 * channel] | samples[2 * channel + 1] << 8, ==,
                        word_of(frame, channel));
    if (heard->count++ == 0)
        heard->first = frame;
    heard->last = frame;
    heard->mistimed += index != frame - heard->first;
}

static Heard listen(const TwI2sFormat *format, const guint8 *wave, gsize length, gsize chunk)
{
    Heard heard = {0};
    g_autoptr(TwI2sDecoder) decoder = tw_i2s_decoder_new(format, check_frame, &heard, NULL);

    for (gsize at = 0; at < length; at += chunk)
        tw_i2s_decoder_push(decoder, wave + at, MIN(chunk, length - at));
    g_assert_true(tw_i2s_decoder_finish(decoder, NULL));
    g_assert_cmpuint(heard.mistimed, ==, 0);
    return heard;
}

static void test_locks_at_any_sample(gconstpointer framing)
{
    TwI2sFormat format = format_of(framing);
    g_autoptr(GByteArray) wave = draw(&format, FRAMES);

    /* Frame 1 is whole for as long as the clock edge that carries its sync is in the recording. */
    for (gsize skip = 0; skip <= FRAME_SAMPLES - 2; skip++) {
        Heard heard = listen(&format, wave->data + skip, wave->len - skip, wave->len);

        g_assert_cmpuint(heard.first, ==, 1);
        g_assert_cmpuint(heard.count, ==, FRAMES - 1);
    }
}

static void test_ends_with_the_last_whole_frame(gconstpointer framing)
{
    TwI2sFormat format = format_of(framing);
    g_autoptr(GByteArray) wave = draw(&format, FRAMES);
    guint last_bit = format.framing == TW_AUDIO_FRAMING_I2S ? 64 + 32 : 64;

    for (guint frame = 1; frame < FRAMES; frame++) {
        gsize end = frame * FRAME_SAMPLES + 2 * last_bit;

        g_assert_cmpuint(listen(&format, wave->data, end, end).count, ==, frame);
        if (frame > 1)
            g_assert_cmpuint(listen(&format, wave->data, end - 1, end).count, ==, frame - 1);
    }
}

typedef enum {
    LOST_CLOCK,
    EXTRA_CLOCK,
    FALSE_SYNC,
    N_GLITCHES
} Glitch;

static void spoil(GByteArray *wave, Glitch glitch, gsize clock)
{
    if (glitch == LOST_CLOCK) {
        wave->data[2 * clock + 1] &= ~CLOCK;
    } else if (glitch == FALSE_SYNC) {
        wave->data[2 * clock + 1] ^= SYNC;
    } else {
        g_byte_array_set_size(wave, wave->len + 2);
        memmove(wave->data + 2 * clock + 2, wave->data + 2 * clock, wave->len - 2 * clock - 2);
    }
}

static void test_glitch_costs_whole_frames(gconstpointer framing)
{
    TwI2sFormat format = format_of(framing);
    const guint frames[] = {2, 12}; /* before and after the first lock */

    for (guint i = 0; i < G_N_ELEMENTS(frames) * N_GLITCHES; i++) {
        for (guint clock = 0; clock < FRAME_CLOCKS; clock++) {
            g_autoptr(GByteArray) wave = draw(&format, FRAMES);

            spoil(wave, i % N_GLITCHES, frames[i / N_GLITCHES] * FRAME_CLOCKS + clock);

            Heard heard = listen(&format, wave->data, wave->len, wave->len);

            /* A glitch on a sync edge spoils the frames on both sides of it. */
            g_assert_cmpuint(heard.count, >=, FRAMES - 3);
            g_assert_cmpuint(heard.last, ==, FRAMES - 1);
        }
    }
}

static void test_follows_each_timing_variant(gconstpointer framing)
{
    for (guint variant = 0; variant < 8; variant++) {
        TwI2sFormat format = format_of(framing);

        format.delay = variant & 1;
        format.clock_inverted = (variant & 2) != 0;
        format.sync_inverted = (variant & 4) != 0;

        g_autoptr(GByteArray) wave = draw(&format, FRAMES);

        g_assert_cmpuint(listen(&format, wave->data + 6, wave->len - 6, 999).count, ==, FRAMES - 1);
    }
}

static void test_chunks_may_split_a_sample(gconstpointer framing)
{
    TwI2sFormat format = format_of(framing);
    g_autoptr(GByteArray) wave = draw(&format, FRAMES);
    g_autofree guint8 *wide = g_malloc0_n(wave->len, 3);

    format.unit_size = 3;
    format.clock_bit = 16;
    format.sync_bit = 9;
    for (gsize i = 0; i < wave->len; i++) {
        wide[3 * i] = wave->data[i] & DATA;
        wide[3 * i + 1] = wave->data[i] & SYNC;
        wide[3 * i + 2] = wave->data[i] & CLOCK;
    }
    for (gsize chunk = 1; chunk < 12; chunk++)
        g_assert_cmpuint(listen(&format, wide, 3 * wave->len, chunk).count, ==, FRAMES - 1);
}

static void assert_explained(const TwI2sFormat *format, const GByteArray *wave, const char *cause)
{
    g_autoptr(GError) error = NULL;
    Heard heard = {0};
    g_autoptr(TwI2sDecoder) decoder = tw_i2s_decoder_new(format, check_frame, &heard, &error);

    if (decoder) {
        tw_i2s_decoder_push(decoder, wave->data, wave->len);
        g_assert_false(tw_i2s_decoder_finish(decoder, &error));
    }
    g_assert_nonnull(strstr(error->message, cause));
}

static void test_wrong_settings_are_explained(gconstpointer framing)
{
    const TwI2sFormat right = format_of(framing);
    g_autoptr(GByteArray) wave = draw(&right, FRAMES);
    TwI2sFormat wrong[] = {right, right, right, right, right};

    wrong[0].clock_bit = 7;
    assert_explained(&wrong[0], wave, "carries no clock");
    wrong[1].sync_bit = 7;
    assert_explained(&wrong[1], wave, "check sync-bit");
    wrong[2].channels = 16;
    assert_explained(&wrong[2], wave, "do not fit");
    wrong[3].data_bit = 8;
    assert_explained(&wrong[3], wave, "data-bit is 8");
    wrong[4].data_bit = 0;
    assert_explained(&wrong[4], wave, "must differ");
}

static void add(const char *name, GTestDataFunc test)
{
    g_autofree char *i2s = g_strconcat("/i2s/", name, NULL);
    g_autofree char *dsp = g_strconcat("/dsp/", name, NULL);

    g_test_add_data_func(i2s, GINT_TO_POINTER(TW_AUDIO_FRAMING_I2S), test);
    g_test_add_data_func(dsp, GINT_TO_POINTER(TW_AUDIO_FRAMING_DSP), test);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    add("locks-at-any-sample", test_locks_at_any_sample);
    add("ends-with-the-last-whole-frame", test_ends_with_the_last_whole_frame);
    add("glitch-costs-whole-frames", test_glitch_costs_whole_frames);
    add("follows-each-timing-variant", test_follows_each_timing_variant);
    add("chunks-may-split-a-sample", test_chunks_may_split_a_sample);
    add("wrong-settings-are-explained", test_wrong_settings_are_explained);
    return g_test_run();
}
