/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fuzzes the reader of WAV files. */
#include "audio/wav.h"
#include "fuzz.h"

#define SEED_FRAMES 4
#define SEED_RATE 8000

enum {
    FORMAT_PCM = 1,
    FORMAT_FLOAT = 3,
    FORMAT_EXTENSIBLE = 0xfffe,
};

void fuzz_one(FuzzInput *input)
{
    g_autoptr(GError) error = NULL;
    TwWav wav;
    const gboolean is_valid = tw_wav_parse(&wav, input->bytes, input->size, &error);

    fuzz_check_outcome(is_valid, &error);
    if (!is_valid)
        return;
    g_assert_true(wav.frames > 0 && wav.rate > 0);
    for (gsize frame = 0; frame < wav.frames; frame++)
        g_assert_cmpfloat(ABS(tw_wav_get_level(&wav, frame)), <=, 1);
}

static void add_seed(GRand *random, guint tag, guint channels, guint bits)
{
    const guint frame_bytes = channels * bits / 8;
    const guint extension = tag == FORMAT_EXTENSIBLE ? 24 : 0;
    GString *seed = g_string_new("RIFF\xff\xff\xff\xffWAVEfmt ");

    fuzz_put(seed, 16 + extension, 4);
    fuzz_put(seed, tag, 2);
    fuzz_put(seed, channels, 2);
    fuzz_put(seed, SEED_RATE, 4);
    fuzz_put(seed, SEED_RATE * frame_bytes, 4);
    fuzz_put(seed, frame_bytes, 2);
    fuzz_put(seed, bits, 2);
    for (guint word = 0; word < extension / 2; word++)
        fuzz_put(seed, FORMAT_PCM, 2);
    g_string_append(seed, "LIST");
    fuzz_put(seed, 3, 4);
    g_string_append(seed, "odd data");
    fuzz_put(seed, SEED_FRAMES * frame_bytes, 4);
    fuzz_put_random(seed, random, SEED_FRAMES * frame_bytes);
    fuzz_add_seed(seed);
}

void fuzz_make_seeds(GRand *random)
{
    for (guint bits = 8; bits <= 32; bits += 8)
        add_seed(random, FORMAT_PCM, 1 + bits / 16, bits);
    add_seed(random, FORMAT_FLOAT, 2, 32);
    add_seed(random, FORMAT_EXTENSIBLE, 6, 24);
}
