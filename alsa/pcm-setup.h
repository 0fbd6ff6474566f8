/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a PCM's definition to the chip, the line and the port that it names. */
#pragma once

#include "stream.h"

typedef struct {
    TwDevice *device;
    TwAudioLine line;
    TwAudioLayout layout; /* but for the rate, format and channels, which the application chooses */
    TwAlsaPort *port;
    TwAlsaEnding ending;
    guint rates[2];
    guint n_rates;
} TwAlsaSetup;

/* Writes no register. Clear @setup afterwards, whatever the result. */
gboolean tw_alsa_setup_open(TwAlsaSetup *setup, snd_config_t *root, snd_config_t *definition,
                            snd_pcm_stream_t direction, GError **error);
void tw_alsa_setup_clear(TwAlsaSetup *setup);
