/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2815's video table, and the rows of it that the driver uses. */
#pragma once

#include "chips/shared/decoder.h"

typedef enum {
    TW2815_PORTS = TW_DECODER_N_FIELDS,
    TW2815_CROP_LEFT,
    TW2815_CROP_WIDTH,
    TW2815_CROP_TOP,
    TW2815_CROP_HEIGHT,
    TW2815_DUAL,
    TW2815_NEIGHBOUR,
    TW2815_CIF,
    TW2815_CIF_FILTER,
    TW2815_QUAD,
    TW2815_QUAD_SKIP,
    TW2815_CHANNEL_IDS,
    TW2815_CLKP_RATE,
    TW2815_CLKN_RATE,
    TW2815_CLKP_DELAY,
    TW2815_OUTPUT_ENABLE,
    TW2815_FIELD_MODE,
    TW2815_CB_OFFSET,
    TW2815_ID,
    TW2815_REVISION,
    TW2815_VIDEO_LOST,
    TW2815_AUDIO_DETECTED,
} Tw2815Field;

extern const TwTable tw2815_video_table;
extern const TwTable tw2815_audio_table;

gboolean tw2815_set_ports(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw2815_get_ports(TwRegs *regs, TwAt at);
