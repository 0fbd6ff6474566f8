/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rows of the TW9903's table that the driver uses, and what its files share. */
#pragma once

#include "core/regs.h"

typedef enum {
    TW9903_STANDARD,
    TW9903_STANDARD_CODE,
    TW9903_STANDARD_NOW,
    TW9903_DETECTING,
    TW9903_SHADOWS_OFF,
    TW9903_RECOGNIZE_NTSC, /* and the other six, in the order of Tw9903Code */
    TW9903_INPUT_TYPE = TW9903_RECOGNIZE_NTSC + 7,
    TW9903_CHROMA_OFF,
    TW9903_RASTER,
    TW9903_CROP_LEFT,
    TW9903_CROP_WIDTH,
    TW9903_CROP_TOP,
    TW9903_CROP_HEIGHT,
    TW9903_WIDTH,
    TW9903_HEIGHT,
    TW9903_HSCALE,
    TW9903_VSCALE,
    TW9903_CB_GAIN,
    TW9903_CR_GAIN,
    TW9903_IS_16_BIT,
    TW9903_GPIO_OUT,
    TW9903_OUTPUT_ENABLE,
    TW9903_SOFT_RESET,
    TW9903_ID,
    TW9903_VIDEO_LOST,
    TW9903_SYNC_LOCK,
    TW9903_VERTICAL_LOCK,
    TW9903_COLOR,
    TW9903_60HZ,
    TW9903_WEAK,
    TW9903_AGC_PULSES,
    TW9903_COLOR_STRIPE,
    TW9903_CAPTION_FIELDS,
    TW9903_CAPTION_LINE_1,
    TW9903_CAPTION_LINE_2,
    TW9903_FIFO_PARITY_ERROR,
    TW9903_FIFO_OVERFLOW,
    TW9903_FIFO_HAS_DATA,
    TW9903_FIFO_FIELD,
    TW9903_FIFO_IS_HIGH,
    TW9903_FIFO_DATA,
    TW9903_WSS,
    TW9903_WSS_DETECTED,
    TW9903_WSS_DATA,
    TW9903_WSS_CRC_ERROR,
} Tw9903Field;

/* The standards, as register 0x1c numbers them. */
typedef enum {
    TW9903_NTSC,
    TW9903_PAL,
    TW9903_SECAM,
    TW9903_NTSC_443,
    TW9903_PAL_M,
    TW9903_PAL_CN,
    TW9903_PAL_60,
    TW9903_AUTO,
} Tw9903Code;

typedef struct {
    gboolean knows_rate;
    gboolean is_50hz;  /* the field rate that the crop is meant for */
    gboolean new_rate; /* the crop has yet to be fitted to it */

    /* A caption's first byte, until the FIFO has its second. */
    gboolean has_low_byte;
    gboolean low_byte_is_bad;
    guint8 low_byte;
    guint8 low_byte_field;
} Tw9903State;

extern const TwChip tw_chip_tw9903;
extern const TwTable tw9903_table;
extern const char *const tw9903_aspects[];

static inline const TwField *tw9903_field(Tw9903Field which)
{
    return &tw9903_table.fields[which];
}

static inline gint tw9903_get(TwRegs *regs, Tw9903Field which)
{
    return tw_regs_get(regs, tw9903_field(which), TW_AT(0));
}

static inline void tw9903_set(TwRegs *regs, Tw9903Field which, gint value)
{
    tw_regs_set(regs, tw9903_field(which), TW_AT(0), value);
}

static inline void tw9903_suggest(TwRegs *regs, Tw9903Field which, gint value)
{
    tw_regs_suggest(regs, tw9903_field(which), TW_AT(0), value);
}

static inline gboolean tw9903_is_changed(TwRegs *regs, Tw9903Field which)
{
    return tw_regs_is_changed(regs, tw9903_field(which), TW_AT(0));
}

/* The field rate that the crop is meant for. */
gboolean tw9903_is_50hz(TwRegs *regs);

/* The field rate of the standard that the chip is decoding now. */
gboolean tw9903_decodes_50hz(TwRegs *regs);

gboolean tw9903_set_standard(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw9903_get_standard(TwRegs *regs, TwAt at);
gboolean tw9903_set_saturation(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw9903_get_saturation(TwRegs *regs, TwAt at);

/* window.c */
gboolean tw9903_set_size(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw9903_get_width(TwRegs *regs, TwAt at);
char *tw9903_get_height(TwRegs *regs, TwAt at);
void tw9903_measure(TwRegs *regs, guint *width, guint *height);
gboolean tw9903_resolve_window(TwRegs *regs, GError **error);

/* vbi.c */
char *tw9903_get_aspect(TwRegs *regs, TwAt at);
void tw9903_resolve_captions(TwRegs *regs);
