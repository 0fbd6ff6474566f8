/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the decoders of the TW2802, TW2804, TW2815 and TW2824 share. Each channel has a bank of
 * registers, whose first two hold its status and its standard.
 */
#pragma once

#include "core/regs.h"

/* The rows that TW_DECODER_FIELDS() makes, by index. They must open the chip's first table. */
typedef enum {
    TW_DECODER_STANDARD,
    TW_DECODER_FREE_RUN,
    TW_DECODER_DETECTED,
    TW_DECODER_COLOR,
    TW_DECODER_COLOR_LOCK,
    TW_DECODER_GAIN_LOCK,
    TW_DECODER_CLAMP_LOCK,
    TW_DECODER_SYNC_LOCK,
    TW_DECODER_FORCED,
    TW_DECODER_FORMAT,
    TW_DECODER_NONSTANDARD,
    TW_DECODER_60HZ,
    TW_DECODER_N_FIELDS,
} TwDecoderField;

#define TW_DECODER_NTSC 4

/* clang-format off */
#define TW_DECODER_FIELDS(step) \
    {"standard", .description = "The colour standard; setting it also sets the crop's defaults", \
     .flags = TW_CONTROL_PER_CHANNEL, .choices = tw_standard_choices, \
     .set = tw_decoder_set_standard, .get = tw_decoder_get_standard}, \
    {"free-run-standard", .initial = TW_DECODER_NTSC, \
     .description = "The standard that auto keeps until it has seen a camera", \
     .flags = TW_CONTROL_PER_CHANNEL, .choices = tw_decoder_formats, \
     .set = tw_decoder_set_free_run, .get = tw_decoder_get_free_run}, \
    {"detected-standard", {TW_BITS(0, 7, 5, step)}, 0, "The standard that the decoder sees", \
     TW_FIELD_STATUS, .choices = tw_decoder_formats}, \
    {"color-detected", {TW_BITS(0, 4, 4, step)}, 0, "The input has colour", TW_FIELD_STATUS}, \
    {"color-locked", {TW_BITS(0, 3, 3, step)}, 0, "The colour loop is locked", TW_FIELD_STATUS}, \
    {"gain-locked", {TW_BITS(0, 2, 2, step)}, 0, "The gain loop is locked", TW_FIELD_STATUS}, \
    {"clamp-locked", {TW_BITS(0, 1, 1, step)}, 0, "The clamp loop is locked", TW_FIELD_STATUS}, \
    {"sync-locked", {TW_BITS(0, 0, 0, step)}, 0, "The line PLL is locked", TW_FIELD_STATUS}, \
    {"standard-forced", {TW_BITS(1, 7, 7, step)}, 0, "Detection is off", TW_FIELD_MANAGED}, \
    {"standard-in-use", {TW_BITS(1, 6, 4, step)}, TW_DECODER_NTSC, \
     "The standard that is forced, or kept without a camera", TW_FIELD_MANAGED, \
     .choices = tw_decoder_formats}, \
    {"nonstandard", {TW_BITS(1, 1, 1, step)}, 0, "The input's timing is off-standard", \
     TW_FIELD_STATUS}, \
    {"field-rate-60", {TW_BITS(1, 0, 0, step)}, 0, "The input has 60 fields a second", \
     TW_FIELD_STATUS}
/* clang-format on */

/* The standards in the order of the registers' codes. */
extern const char *const tw_decoder_formats[];
extern const char *const tw_decoder_speeds[];

gboolean tw_decoder_set_standard(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw_decoder_get_standard(TwRegs *regs, TwAt at);
gboolean tw_decoder_set_free_run(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw_decoder_get_free_run(TwRegs *regs, TwAt at);

/* The field rate that a channel's crop is meant for. */
gboolean tw_decoder_is_50hz(TwRegs *regs, guint channel);

/* Fills `locked`, `standard` and `color`. */
void tw_decoder_read_status(TwRegs *regs, guint channel, TwStatus *status);

/* For TwChip.follow_standard. */
void tw_decoder_follow_standard(TwRegs *regs, guint channel, TwStandard standard);

/* For TwChip.start: after the defaults, takes on what the decoders have detected already. */
void tw_decoder_adopt_standards(TwRegs *regs);

/* In pixels, and lines of one field. */
typedef struct {
    gint left;
    gint width;
    gint top;
    gint height;
    gint line_pixels; /* 0 for a line at 13.5 MHz */
    gint spare_lines; /* how far the chip may go past the usual last line */
} TwCrop;

/* Refuses a crop that leaves the raster, or whose width is no multiple of `width_step`. */
gboolean tw_crop_check(const TwCrop *crop, guint channel_number, gboolean is_50hz, gint width_step,
                       GError **error);
