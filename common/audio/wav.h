/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads samples from a WAV file in memory. */
#pragma once

#include <techwell/base.h>

typedef struct {
    const guint8 *data; /* inside the bytes that were parsed */
    gsize frames;       /* at least one */
    guint rate;
    guint channels;
    guint sample_bytes;
    gboolean is_float;
} TwWav;

/* Takes integer PCM of 8 to 32 bits and 32-bit float. A file cut short keeps its whole frames. */
gboolean tw_wav_parse(TwWav *wav, const guint8 *bytes, gsize length, GError **error);

/* The mean of that frame's channels, from -1 to 1. */
double tw_wav_get_level(const TwWav *wav, gsize frame);
