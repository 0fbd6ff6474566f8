/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads samples from a WAV file in memory. */
#include "audio/wav.h"

#include <math.h>
#include <string.h>

enum {
    RIFF_HEADER = 12,
    CHUNK_HEADER = 8
};
enum {
    FORMAT_PCM = 1,
    FORMAT_FLOAT = 3,
    FORMAT_EXTENSIBLE = 0xFFFE
};
enum {
    AT_TAG = 0,
    AT_CHANNELS = 2,
    AT_RATE = 4,
    AT_BITS = 14,
    FORMAT_SIZE = 16,
    AT_SUBTAG = 24
};
enum {
    MAX_CHANNELS = 64,
    MAX_RATE = 768000
};

static guint32 read_le(const guint8 *bytes, guint count)
{
    guint32 value = 0;

    while (count-- > 0)
        value = value << 8 | bytes[count];
    return value;
}

static gboolean parse_format(TwWav *wav, const guint8 *chunk, gsize size, GError **error)
{
    if (size < FORMAT_SIZE)
        return tw_fail(error, TW_ERROR_FORMAT, "Its WAV header is cut short");

    guint tag = read_le(chunk + AT_TAG, 2);
    guint bits = read_le(chunk + AT_BITS, 2);

    if (tag == FORMAT_EXTENSIBLE && size >= AT_SUBTAG + 2)
        tag = read_le(chunk + AT_SUBTAG, 2);
    wav->channels = read_le(chunk + AT_CHANNELS, 2);
    wav->rate = read_le(chunk + AT_RATE, 4);
    wav->sample_bytes = (bits + 7) / 8;
    wav->is_float = tag == FORMAT_FLOAT;
    if (wav->is_float ? bits != 32 : (tag != FORMAT_PCM || bits == 0 || bits > 32))
        return tw_fail(error, TW_ERROR_FORMAT,
                       "It holds WAV format %u with %u bits: convert it to PCM", tag, bits);
    if (wav->channels == 0 || wav->channels > MAX_CHANNELS || wav->rate == 0 ||
        wav->rate > MAX_RATE)
        return tw_fail(error, TW_ERROR_FORMAT,
                       "It has %u channels at %u Hz; the limits are %d channels and %d Hz",
                       wav->channels, wav->rate, MAX_CHANNELS, MAX_RATE);
    return TRUE;
}

gboolean tw_wav_parse(TwWav *wav, const guint8 *bytes, gsize length, GError **error)
{
    *wav = (TwWav){0};
    if (length < RIFF_HEADER || memcmp(bytes, "RIFF", 4) != 0 || memcmp(bytes + 8, "WAVE", 4) != 0)
        return tw_fail(error, TW_ERROR_FORMAT, "It is no WAV file");
    for (gsize at = RIFF_HEADER; at + CHUNK_HEADER <= length;) {
        const guint8 *name = bytes + at;
        const guint8 *body = name + CHUNK_HEADER;
        /* A program that writes to a pipe cannot go back to put the true size in. */
        gsize size = MIN(read_le(name + 4, 4), length - at - CHUNK_HEADER);

        if (memcmp(name, "fmt ", 4) == 0 && !parse_format(wav, body, size, error))
            return FALSE;
        if (memcmp(name, "data", 4) == 0 && wav->channels > 0) {
            wav->data = body;
            wav->frames = size / wav->channels / wav->sample_bytes;
            break;
        }
        at += CHUNK_HEADER + size + size % 2;
    }
    return wav->frames > 0 || tw_fail(error, TW_ERROR_FORMAT, "It is a WAV file with no samples");
}

static double read_sample(const TwWav *wav, const guint8 *bytes)
{
    union {
        guint32 bits;
        gint32 integer;
        float real;
    } sample = {.bits = read_le(bytes, wav->sample_bytes) << (32 - 8 * wav->sample_bytes)};

    if (wav->is_float)
        return isnan(sample.real) ? 0 : CLAMP(sample.real, -1, 1);
    /* Only 8-bit WAV is unsigned. */
    if (wav->sample_bytes == 1)
        sample.bits ^= 0x80000000U;
    return sample.integer / -(double)G_MININT32;
}

double tw_wav_get_level(const TwWav *wav, gsize frame)
{
    const guint8 *bytes = wav->data + frame * wav->channels * wav->sample_bytes;
    double sum = 0;

    for (guint channel = 0; channel < wav->channels; channel++)
        sum += read_sample(wav, bytes + channel * wav->sample_bytes);
    return sum / wav->channels;
}
