/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The decoders of the TW2802, TW2804 and TW2824, each with a crop and a scaler for path X and
 * another for path Y. The registers on which the three chips agree are in one table.
 */
#pragma once

#include "chips/shared/decoder.h"

/* From one channel's registers to the next one's. */
#define TW_SCALER_BANK_SIZE 0x40
#define TW_SCALER_BANK TW_REGS(TW_SCALER_BANK_SIZE)
#define TW_SCALER_BITS(reg, high, low, ...) TW_BITS(reg, high, low, TW_SCALER_BANK, __VA_ARGS__)

/* The ratio of a picture that is not scaled. */
#define TW_SCALER_UNITY 0xffff

/* The rows of tw_scaler_table that drivers use. */
typedef enum {
    TW_SCALER_CROP_LEFT = TW_DECODER_N_FIELDS,
    TW_SCALER_CROP_WIDTH,
    TW_SCALER_CROP_HEIGHT,
    TW_SCALER_FIELDS,
    TW_SCALER_HORIZONTAL_RATIO,
    TW_SCALER_VERTICAL_RATIO,
    TW_SCALER_HORIZONTAL_FILTER,
    TW_SCALER_VERTICAL_FILTER,
    TW_SCALER_EXTRA_FILTER,
    TW_SCALER_PAL_DELAY,
    TW_SCALER_SHARPNESS,
    TW_SCALER_TRAP_WIDTH,
    TW_SCALER_SOFT_RESET,
} TwScalerField;

/* The values of `fields`. */
typedef enum {
    TW_SCALER_EVEN_FIELD = 1,
    TW_SCALER_ODD_FIELD = 2,
    TW_SCALER_BOTH_FIELDS = 3,
} TwScalerFields;

/*
 * It must be the chip's first table. It covers 0x00 to 0x22 of each bank, except bits 5, 1 and 0
 * of 0x22; and 0x3c to 0x3f, 0x78 to 0x7a, 0x7d, 0xb8, 0xf8 except bit 6, 0xf9 except
 * bit 2, 0xfa, 0xfb and 0xfd.
 */
extern const TwTable tw_scaler_table;

/* The rows whose recommended values differ between the chips. They must open the second table. */
#define TW_SCALER_N_CHIP_FIELDS 2
/* clang-format off */
#define TW_SCALER_CHIP_FIELDS(top_60hz, top_50hz, pedestal_60hz) \
    {"crop-top", {TW_SCALER_BITS(0x09, 7, 0, TW_REGS(2)), TW_SCALER_BITS(0x0d, 0, 0, 2)}, \
     top_60hz, "Lines from the field's reference to the picture", \
     TW_FIELD_GEOMETRY | TW_FIELD_BY_RATE, .initial_50hz = (top_50hz)}, \
    {"pedestal", {TW_SCALER_BITS(0x02, 6, 6, 0)}, pedestal_60hz, "Black is at 7.5 IRE", \
     (pedestal_60hz) ? TW_FIELD_BY_RATE : 0}
/* clang-format on */

/* Pixels by the lines of one field, or the two ratios that give them. */
typedef struct {
    gint horizontal;
    gint vertical;
} TwScale;

const TwField *tw_scaler_field(TwScalerField which);

TwCrop tw_scaler_get_crop(TwRegs *regs, TwAt at);

/* For TwChip.resolve: refuses a crop of any channel and path that leaves the raster. */
gboolean tw_scaler_check_crops(TwRegs *regs, GError **error);

/* The datasheets' ratio that makes `size` out of `cropped`; unity if it is no smaller. */
gint tw_scaler_ratio_for(gint size, gint cropped);

/* Stages both ratios, and suggests the recommended filters for them at the channel's field rate. */
void tw_scaler_set_ratios(TwRegs *regs, TwAt at, TwScale ratios);
TwScale tw_scaler_get_ratios(TwRegs *regs, TwAt at);

TwScale tw_scaler_get_size(TwRegs *regs, TwAt at);

/* Whether this transaction brings the defaults, a standard, a crop or a choice of fields, after
 * which a path's ratios and filters must be set again. */
gboolean tw_scaler_is_disturbed(TwRegs *regs, TwAt at);
