/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a miswired capture back into the bytes of the wire. */
#include <string.h>

#include <techwell/inspect.h>

enum {
    MAX_WORD = 4,
    /* Stands for the part of a word before a seek. It cannot complete a timing code. */
    FILLER = 0x55,
};

static const struct {
    const char *name;
    guint word;  /* bytes of the capture */
    guint ratio; /* bytes of the capture for each of the wire */
    guint shift; /* with a ratio of 2, the lowest bit that carries data */
} packings[] = {
    [TW_PACKING_BYTES] = {"bytes", 1, 1},           [TW_PACKING_SWAPPED_16] = {"swapped-16", 2, 1},
    [TW_PACKING_SWAPPED_32] = {"swapped-32", 4, 1}, [TW_PACKING_DOUBLED] = {"doubled", 2, 2, 0},
    [TW_PACKING_LOW_BYTE] = {"low-byte", 2, 2, 0},  [TW_PACKING_HIGH_BYTE] = {"high-byte", 2, 2, 8},
    [TW_PACKING_10_BIT] = {"10-bit", 2, 2, 2},      [TW_PACKING_12_BIT] = {"12-bit", 2, 2, 4},
};

/* The compiler turns these into SSE2 or NEON, and into plain code where there is neither. */
typedef guint8 Bytes8 __attribute__((vector_size(8)));
typedef guint16 Words16 __attribute__((vector_size(16)));
typedef guint32 Words32 __attribute__((vector_size(16)));

enum {
    BLOCK = sizeof(Words16)
};

struct TwRewirer {
    TwWiring wiring;
    guint8 partial[MAX_WORD];
    guint n_partial;
    GByteArray *output;
};

const char *tw_packing_to_string(TwPacking packing)
{
    return packing < G_N_ELEMENTS(packings) ? packings[packing].name : "unknown";
}

TwRewirer *tw_rewirer_new(const TwWiring *wiring)
{
    g_return_val_if_fail(wiring->packing < G_N_ELEMENTS(packings), NULL);

    TwRewirer *rewirer = g_new0(TwRewirer, 1);

    rewirer->wiring = *wiring;
    rewirer->output = g_byte_array_new();
    return rewirer;
}

void tw_rewirer_free(TwRewirer *rewirer)
{
    if (!rewirer)
        return;
    g_byte_array_unref(rewirer->output);
    g_free(rewirer);
}

guint tw_rewirer_get_ratio(const TwRewirer *rewirer)
{
    return packings[rewirer->wiring.packing].ratio;
}

guint64 tw_rewirer_seek(TwRewirer *rewirer, guint64 offset)
{
    rewirer->n_partial = offset % packings[rewirer->wiring.packing].word;
    memset(rewirer->partial, FILLER, sizeof rewirer->partial);
    return (offset - rewirer->n_partial) / tw_rewirer_get_ratio(rewirer);
}

static Words16 swap_bytes(Words16 words)
{
    return words << 8 | words >> 8;
}

static Words16 reverse_bits(Words16 words)
{
    words = (words & 0x0f0f) << 4 | (words >> 4 & 0x0f0f);
    words = (words & 0x3333) << 2 | (words >> 2 & 0x3333);
    return (words & 0x5555) << 1 | (words >> 1 & 0x5555);
}

/* Reads BLOCK bytes, and writes BLOCK / ratio. */
static inline void convert_block(TwWiring wiring, const guint8 *in, guint8 *out)
{
    const gboolean narrow = packings[wiring.packing].ratio == 2;
    Words16 words;

    memcpy(&words, in, sizeof words);
    if (wiring.packing == TW_PACKING_SWAPPED_32)
        words = (Words16)((Words32)words << 16 | (Words32)words >> 16);
    if (narrow ? G_BYTE_ORDER == G_BIG_ENDIAN : wiring.packing != TW_PACKING_BYTES)
        words = swap_bytes(words);
    if (narrow)
        words >>= packings[wiring.packing].shift;
    if (wiring.reverse_bits)
        words = reverse_bits(words);

    if (narrow) {
        const Bytes8 bytes = __builtin_convertvector(words, Bytes8);
        memcpy(out, &bytes, sizeof bytes);
    } else {
        memcpy(out, &words, sizeof words);
    }
}

/* Returns the end of what it wrote. */
static guint8 *convert_words(TwWiring wiring, const guint8 *in, gsize length, guint8 *out)
{
    const guint ratio = packings[wiring.packing].ratio;
    const guint step = BLOCK / ratio;
    guint8 tail[BLOCK] = {0};

    for (; length >= BLOCK; length -= BLOCK, in += BLOCK, out += step)
        convert_block(wiring, in, out);
    memcpy(tail, in, length);
    convert_block(wiring, tail, tail);
    memcpy(out, tail, length / ratio);
    return out + length / ratio;
}

const guint8 *tw_rewirer_convert(TwRewirer *rewirer, const guint8 *data, gsize *length)
{
    const guint word = packings[rewirer->wiring.packing].word;
    gsize left = *length;

    if (left == 0 || (word == 1 && !rewirer->wiring.reverse_bits))
        return data;

    g_byte_array_set_size(rewirer->output, left + MAX_WORD);
    guint8 *out = rewirer->output->data;

    for (; rewirer->n_partial > 0 && left > 0; left--) {
        rewirer->partial[rewirer->n_partial++] = *data++;
        if (rewirer->n_partial == word) {
            out = convert_words(rewirer->wiring, rewirer->partial, word, out);
            rewirer->n_partial = 0;
        }
    }
    if (left > 0) {
        rewirer->n_partial = left % word;
        out = convert_words(rewirer->wiring, data, left - rewirer->n_partial, out);
        memcpy(rewirer->partial, data + left - rewirer->n_partial, rewirer->n_partial);
    }
    *length = out - rewirer->output->data;
    return rewirer->output->data;
}
