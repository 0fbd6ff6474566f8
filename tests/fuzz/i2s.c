/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fuzzes the I2S bit decoder, whose frames must not depend on how its input is cut up. */
#include "fuzz.h"

#include <string.h>

#define N_SEEDS 16
#define SEED_FRAMES 8

typedef struct {
    gsize frame_bytes;
    GByteArray *heard;
    guint64 next;
} Listener;

static void hear(const guint8 *samples, guint64 index, gpointer data)
{
    Listener *listener = data;

    g_assert_cmpuint(index, >=, listener->next);
    listener->next = index + 1;
    g_byte_array_append(listener->heard, (const guint8 *)&index, sizeof index);
    g_byte_array_append(listener->heard, samples, listener->frame_bytes);
}

static GByteArray *decode(const TwI2sFormat *format, FuzzInput bits, gsize piece_size)
{
    Listener listener = {.heard = g_byte_array_new()};
    g_autoptr(GError) error = NULL;
    g_autoptr(TwI2sDecoder) decoder = tw_i2s_decoder_new(format, hear, &listener, &error);

    fuzz_check_outcome(decoder != NULL, &error);
    if (!decoder)
        return listener.heard;
    listener.frame_bytes = format->channels * tw_i2s_format_get_sample_bytes(format);
    while (bits.size > 0) {
        const FuzzInput piece = fuzz_take_bytes(&bits, piece_size);

        tw_i2s_decoder_push(decoder, piece.bytes, piece.size);
    }

    const gboolean has_frames = tw_i2s_decoder_finish(decoder, &error);
    fuzz_check_outcome(has_frames, &error);
    g_assert_cmpint(has_frames, ==, listener.heard->len > 0);
    return listener.heard;
}

void fuzz_one(FuzzInput *input)
{
    TwI2sFormat format;
    guint *const numbers[] = {&format.unit_size, &format.clock_bit, &format.sync_bit,
                              &format.data_bit,  &format.channels,  &format.slot_bits,
                              &format.delay};

    tw_i2s_format_init(&format);
    for (gsize i = 0; i < G_N_ELEMENTS(numbers); i++)
        *numbers[i] = fuzz_take(input, 1);
    format.framing = (TwAudioFraming)(fuzz_take(input, 1) % 2);
    format.clock_inverted = fuzz_take(input, 1) % 2;
    format.sync_inverted = fuzz_take(input, 1) % 2;

    const gsize piece_size = fuzz_take(input, 1) + 1;
    g_autoptr(GByteArray) whole = decode(&format, *input, G_MAXSIZE);
    g_autoptr(GByteArray) pieces = decode(&format, *input, piece_size);
    g_assert_cmpmem(whole->data, whole->len, pieces->data, pieces->len);
}

void fuzz_make_seeds(GRand *random)
{
    for (guint number = 0; number < N_SEEDS; number++) {
        const guint unit_size = 1 + number / 8;
        const guint channels = number & 2 ? 4 : 2;
        const guint slot_bits = number & 4 ? 17 : 4;
        const gboolean is_dsp = number & 1;
        const guint8 header[] = {unit_size, 0, 1, 2, channels, slot_bits, 1, is_dsp, 0, 0, number};
        const guint clocks = channels * slot_bits;
        GString *seed = g_string_new_len((const char *)header, sizeof header);

        for (guint clock = 0; clock < SEED_FRAMES * clocks; clock++) {
            const guint sync = is_dsp ? clock % clocks == 0 : clock % clocks >= clocks / 2;
            const guint levels = sync << 1 | g_rand_boolean(random) << 2;

            fuzz_put(seed, levels, unit_size);
            fuzz_put(seed, levels | 1, unit_size);
        }
        fuzz_add_seed(seed);
    }
}
