/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rows of the TW2815's audio table that its driver uses, and what its files share. */
#pragma once

#include <techwell/audio-stream.h>

#include "chips/tw2815/tw2815.h"

typedef enum {
    /* What users adjust, and what a stream gives back to a chip that was reset. */
    TW2815_INPUT_GAIN,
    TW2815_MIX_GAIN,
    TW2815_MIX_MUTE,
    TW2815_PLAYBACK_GAIN,
    TW2815_PLAYBACK_MUTE,
    TW2815_PLAYBACK_SIDE,
    TW2815_MIX_UNITY,
    TW2815_MIX_OUTPUT,
    TW2815_MIX_SWAP,
    TW2815_OUTPUT_GAIN,
    TW2815_DETECT_METHOD,
    TW2815_DETECT_FILTER,
    TW2815_DETECT_THRESHOLD,
    TW2815_INPUT_POWER_DOWN,
    TW2815_OUTPUT_POWER_DOWN,
    TW2815_N_MIXER_FIELDS,

    /* What streams program. */
    TW2815_STAGE = TW2815_N_MIXER_FIELDS,
    TW2815_RECORD_FORMAT,
    TW2815_RECORD_SIZE,
    TW2815_SECOND_RECORD,
    TW2815_SEQUENCE,
    TW2815_PLAYBACK_FORMAT,
    TW2815_PLAYBACK_CLOCK,

    /* The board's description. */
    TW2815_OPTION_RATE,
    TW2815_OPTION_FORMAT,
    TW2815_OPTION_INPUTS,
    TW2815_OPTION_FRAMING,
    TW2815_OPTION_CLOCKS,
    TW2815_OPTION_WORD,
    TW2815_OPTION_PORT_CHANNELS,
    TW2815_OPTION_SLOT_MAP,
    TW2815_OPTION_SEQUENCE,
    TW2815_OPTION_PLAYBACK_MASTER,
    TW2815_OPTION_GAIN_ORDER,
} Tw2815AudioField;

static inline const TwField *tw2815_audio_field(Tw2815AudioField which)
{
    return &tw2815_audio_table.fields[which];
}

/* The register values that put one line in one layout. */
typedef struct {
    TwAudioLine line;
    gint format;
    gint record_size;
    guint8 sequence[TW_AUDIO_MAX_CHANNELS];
} Tw2815LinePlan;

gboolean tw2815_read_layout(TwRegs *regs, TwAudioLine line, TwAudioLayout *layout, GError **error);
gboolean tw2815_plan_line(TwRegs *regs, TwAudioLine line, const TwAudioLayout *layout,
                          Tw2815LinePlan *plan, GError **error);

/* Stages what this chip lacks of the plan. */
void tw2815_stage_line(TwRegs *regs, const Tw2815LinePlan *plan);

/* Whether this chip holds the plan, which needs its outputs enabled. Stages nothing. */
gboolean tw2815_has_line(TwRegs *regs, const Tw2815LinePlan *plan);

/* Whether the chip is set for the place that it has in this device's cascade. */
gboolean tw2815_has_own_stage(TwRegs *regs);

/* Whether any process has a stream open on this chip. */
gboolean tw2815_has_streams(TwRegs *regs);

/* Stages the defaults that a table cannot give. */
void tw2815_audio_start(TwRegs *regs);

/* The value of a format field in words, such as "16000 Hz, signed 16 bits, I2S, 256 clocks". */
char *tw2815_describe_format(gint format);

/* The `record-setup` control. */
gboolean tw2815_set_record_setup(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
