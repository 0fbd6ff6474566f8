/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The slot layout, against frames written out from the datasheet's table 5. */
#include <string.h>

#include <techwell/techwell.h>

typedef struct {
    const char *name;
    guint channels;
    TwSampleFormat format;
    TwAudioFraming framing;
    guint clocks;
    guint word_bits;
    guint words;
    guint32 frame[24]; /* the words as a port reads them off the wire */
} Example;

#define S16 TW_SAMPLE_FORMAT_S16
#define S8 TW_SAMPLE_FORMAT_S8
#define I2S TW_AUDIO_FRAMING_I2S
#define DSP TW_AUDIO_FRAMING_DSP

/* Channel N holds 0xAN0N, or 0xAN in 8 bits. */
static const Example examples[] = {
    {"i2s", 4, S16, I2S, 256, 16, 0, {0xA000, 0xA101, [8] = 0xA202, 0xA303}},
    {"i2s-384-clocks", 4, S16, I2S, 384, 16, 0, {0xA000, 0xA101, [12] = 0xA202, 0xA303}},
    {"dsp", 4, S16, DSP, 256, 16, 0, {0xA000, 0xA101, 0xA202, 0xA303}},
    {"32-bit-words", 4, S16, I2S, 256, 32, 0, {0xA000A101, [4] = 0xA202A303}},
    {"32-bit-words-half-full", 2, S16, I2S, 384, 32, 0, {0xA0000000, [6] = 0xA1010000}},
    {"8-bit", 4, S8, I2S, 256, 16, 0, {0xA0A1, [8] = 0xA2A3}},
    {"8-bit-in-32-bit-words", 8, S8, DSP, 256, 32, 0, {0xA0A1A2A3, 0xA4A5A6A7}},
    {"stereo-port", 2, S16, I2S, 256, 16, 2, {0xA000, 0xA101}},
    {"stereo-port-with-32-bit-words", 4, S16, I2S, 384, 32, 2, {0xA000A101, 0xA202A303}},
    {"stereo-port-with-8-bit-samples", 2, S8, I2S, 256, 16, 2, {0xA000, 0xA100}},
    {"dsp-port-with-four-slots", 4, S16, DSP, 256, 16, 4, {0xA000, 0xA101, 0xA202, 0xA303}},
};

static TwAudioLayout layout_of(guint channels)
{
    TwAudioLayout layout;

    tw_audio_layout_init(&layout);
    layout.channels = channels;
    return layout;
}

static void test_example(gconstpointer data)
{
    const Example *example = data;
    TwAudioLayout layout = layout_of(example->channels);
    guint8 wire[48], samples[32], got[48];
    gsize size = 0;

    layout.format = example->format;
    layout.framing = example->framing;
    layout.clocks = example->clocks;
    layout.word_bits = example->word_bits;
    layout.words = example->words;
    g_assert_true(tw_audio_layout_check(&layout, NULL));

    gsize word_bytes = example->word_bits / 8;
    gsize wire_bytes = example->words ? example->words * word_bytes : example->clocks / 8;

    for (gsize i = 0; i < wire_bytes; i++)
        wire[i] = example->frame[i / word_bytes] >> 8 * (i % word_bytes);
    for (guint channel = 0; channel < example->channels; channel++) {
        if (example->format == S16)
            samples[size++] = channel;
        samples[size++] = 0xA0 + channel;
    }
    tw_audio_decode(&layout, wire, 1, got);
    g_assert_cmpmem(got, size, samples, size);
    memset(got, 0xEE, sizeof got);
    tw_audio_encode(&layout, samples, 1, got);
    g_assert_cmpmem(got, tw_audio_layout_get_wire_bytes(&layout), wire, wire_bytes);
}

static void test_slot_map_undoes_swapped_halves(void)
{
    TwAudioLayout layout = layout_of(4);
    const guint8 wire[32] = {3, 0, 4, 0, [16] = 1, 0, 2, 0};
    const guint8 expected[] = {1, 0, 2, 0, 3, 0, 4, 0};
    guint8 samples[8];

    g_assert_true(tw_audio_layout_set_slot_map(&layout, "2, 3, 0, 1", NULL));
    tw_audio_decode(&layout, wire, 1, samples);
    g_assert_cmpmem(samples, sizeof samples, expected, sizeof expected);
    tw_audio_decode_channel(&layout, 3, wire, 1, samples);
    g_assert_cmpuint(samples[0], ==, 4);
}

static void test_mono_fills_both_sides(void)
{
    TwAudioLayout layout = layout_of(1);
    const guint8 sample[] = {0x34, 0x12};
    const guint8 expected[32] = {0x34, 0x12, [16] = 0x34, 0x12};
    guint8 wire[32];

    tw_audio_encode(&layout, sample, 1, wire);
    g_assert_cmpmem(wire, sizeof wire, expected, sizeof expected);
}

static void assert_refused(const TwAudioLayout *layout, const char *cause)
{
    g_autoptr(GError) error = NULL;

    g_assert_false(tw_audio_layout_check(layout, &error));
    g_assert_error(error, TW_ERROR, TW_ERROR_INVALID);
    g_assert_nonnull(strstr(error->message, cause));
}

#define ASSERT_REFUSED(field, value, cause)                                                        \
    do {                                                                                           \
        TwAudioLayout layout = layout_of(4);                                                       \
        layout.field = (value);                                                                    \
        assert_refused(&layout, cause);                                                            \
    } while (0)

static void test_impossible_layouts_name_their_fault(void)
{
    ASSERT_REFUSED(rate, 48000, "48000");
    ASSERT_REFUSED(channels, 0, "not 0");
    ASSERT_REFUSED(channels, 6, "not 6");
    ASSERT_REFUSED(channels, 32, "not 32");
    ASSERT_REFUSED(clocks, 64, "not 64");
    ASSERT_REFUSED(word_bits, 0, "not 0");
    ASSERT_REFUSED(words, 2, "cannot carry 4 samples");
    ASSERT_REFUSED(words, 4, "needs 16 channels");
    ASSERT_REFUSED(words, 17, "does not fit");
    ASSERT_REFUSED(slot_map[3], 4, "slot 4");
}

static void test_bad_slot_map_changes_nothing(void)
{
    const char *const bad[] = {"1,x", "1,16", "1,-1", "1,,0", "1,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0"};

    for (gsize i = 0; i < G_N_ELEMENTS(bad); i++) {
        TwAudioLayout layout = layout_of(2);

        g_assert_false(tw_audio_layout_set_slot_map(&layout, bad[i], NULL));
        g_assert_cmpuint(layout.slot_map[0], ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (gsize i = 0; i < G_N_ELEMENTS(examples); i++) {
        g_autofree char *path = g_strconcat("/layout/frame/", examples[i].name, NULL);

        g_test_add_data_func(path, &examples[i], test_example);
    }
    g_test_add_func("/layout/slot-map-undoes-swapped-halves", test_slot_map_undoes_swapped_halves);
    g_test_add_func("/layout/mono-fills-both-sides", test_mono_fills_both_sides);
    g_test_add_func("/layout/impossible-layouts-name-their-fault",
                    test_impossible_layouts_name_their_fault);
    g_test_add_func("/layout/bad-slot-map-changes-nothing", test_bad_slot_map_changes_nothing);
    return g_test_run();
}
