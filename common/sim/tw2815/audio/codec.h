/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The model of the TW2815's audio codec: converters, mixer and detector. */
#pragma once

#include <techwell/audio-layout.h>

#include "audio/sound.h"
#include "sim/model.h"

#define TW_CODEC_INPUTS 4
#define TW_CODEC_REGS 0x76

/* Playback is kept at the faster of the two rates, for a little over 8 seconds. */
#define TW_CODEC_TAPE_RATE 16000
#define TW_CODEC_TAPE_LENGTH (1 << 17)

/* A chip's shared state: what its playback input received, up to the sample before `end`. */
typedef struct {
    guint64 end;
    gint16 samples[TW_CODEC_TAPE_LENGTH];
} TwCodecTape;

/* What one process knows of the board. It is refreshed under the lock, and used outside it. */
typedef struct {
    guint n_chips; /* in the cascade that the stage bits make, from the first chip on */
    guint8 regs[TW_MAX_CHIPS][TW_CODEC_REGS];
    TwSound *sounds[TW_AUDIO_MAX_CHANNELS];
    char *names[TW_AUDIO_MAX_CHANNELS];
    gboolean has_sounds;
    guint32 generation;
} TwCodec;

/* These need the board's lock. */
void tw_codec_refresh(TwCodec *codec, TwSim *sim);
gint tw_codec_get_ppm(TwSim *sim);

/* Frees a codec that g_new0() made. */
void tw_codec_free(gpointer codec);

/* An input's sample after its amplifier. Inputs count through the board. */
gint16 tw_codec_convert(const TwCodec *codec, guint input, const TwSoundClock *clock,
                        guint64 frame);

/* The final output that MIX_OUTSEL selects, given every input's sample and the playback's. */
gint16 tw_codec_mix(const TwCodec *codec, const gint16 inputs[TW_AUDIO_MAX_CHANNELS],
                    gint16 playback);

/* For the chip's model: a bit for each of its inputs that has sound now. */
guint8 tw_codec_detect(TwSimChip *chip);
gboolean tw_codec_check_option(const char *name, const char *value, GError **error);
