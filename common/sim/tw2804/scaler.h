/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The decoders, crops and scalers that the models of the TW2802, TW2804 and TW2824 share. */
#pragma once

#include "sim/decoder.h"

#define TW_SIM_BANK 0x40

/* No crop is wider, whatever the registers hold. */
#define TW_SIM_MAX_CROP_WIDTH 856

/* What one path of a channel gives at a moment. No size in it is 0. */
typedef struct {
    guint channel;
    guint input;
    gint64 time;
    TwSimDecoded decoded;
    TwSimArea crop;
    guint width;           /* after scaling; even */
    guint lines;           /* in one field, after scaling */
    gboolean has_field[2]; /* ODD_EN and EVEN_EN */
} TwSimPath;

/* Puts the reset values in 0x00 to 0x22 of each bank, and in the shared chroma registers. */
void tw_sim_scaler_reset(TwSimChip *chip);

/* For a register of the decoders' page: what it holds after `value` is written to it, and what a
 * read gives. They see to SW_RESET and the status, and leave other registers alone. */
guint8 tw_sim_scaler_filter_write(guint reg, guint8 value);
guint8 tw_sim_scaler_read(TwSimChip *chip, guint reg);

/*
 * The input that a channel's switch selects. The model's `n_inputs` is its number of channels:
 * `sim-video` lists input A of every channel on the board, and then input B of every one.
 */
guint tw_sim_scaler_get_input(TwSimChip *chip, guint channel);

TwSimDecoded tw_sim_scaler_decode(TwSimChip *chip, guint channel, gint64 time);

/* `full_vdelay` is the VDELAY that shows the whole picture on this chip, at 60 Hz and 50 Hz. */
TwSimPath tw_sim_scaler_get_path(TwSimChip *chip, guint channel, guint path,
                                 const guint8 full_vdelay[2], gint64 time);

/* Scales the crop to `image`, both fields woven, with the picture controls. The path's own size
 * is `width` by 2 * `lines`. */
void tw_sim_scaler_draw(TwSimChip *chip, const TwSimPath *path, const TwSimImage *image);
