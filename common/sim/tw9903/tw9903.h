/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the TW9903's model share. */
#pragma once

#include "sim/picture.h"

#define CSTATUS 0x01
#define INFORM 0x02
#define OPFORM 0x03
#define ACNTL 0x06
#define CROP_HI 0x07
#define VDELAY_LO 0x08
#define VACTIVE_LO 0x09
#define HDELAY_LO 0x0a
#define HACTIVE_LO 0x0b
#define VSCALE_LO 0x0d
#define SCALE_HI 0x0e
#define HSCALE_LO 0x0f
#define BRIGHT 0x10
#define CONTRAST 0x11
#define SAT_U 0x13
#define SAT_V 0x14
#define HUE 0x15
#define VBICNTL 0x19
#define CC_STATUS 0x1a
#define CC_DATA 0x1b
#define SDT 0x1c
#define SDTR 0x1d
#define GPIO 0x1e
#define VCNTL2 0x29
#define MISC3 0x2f
#define MACROVISION 0x30
#define FILLDATA 0x32
#define VBI_CNTL1 0x33
#define VBI_CNTL2 0x34
#define MISC4 0x35
#define WSS1 0x37
#define WSS2 0x38
#define CSTATUS3 0x39
#define HFREF 0x3a
#define CLAMP_MODE 0x3b

/* What the decoder makes of the input that is selected. */
typedef struct {
    guint input;
    gboolean present;
    gboolean locked;
    gboolean color;
    gboolean input_is_50hz;
    gboolean is_50hz; /* the raster that comes out */
    guint code;       /* of the standard in use */
} Tw9903Decoded;

/* What a camera sends in one frame's vertical blanking. */
typedef struct {
    gboolean is_50hz;
    gboolean has_caption[2];
    guint8 caption[2][2];
    gboolean has_wss;
    guint wss;
} Tw9903Vbi;

/* model.c */
Tw9903Decoded tw9903_model_decode(TwSimChip *chip, gint64 time);

/* A register's value, from its shadow if the standard with that code has one in use. */
guint8 tw9903_model_read_shadowed(TwSimChip *chip, guint reg, guint code);

/* port.c */
guint tw9903_model_count_lanes(TwSimChip *chip, guint port);
void tw9903_model_render(TwSimChip *chip, TwSimLane *lane);

/* signal.c */
gboolean tw9903_signal_check_option(const char *name, const char *value, GError **error);
gboolean tw9903_signal_has(TwSimChip *chip, const char *quality);
guint tw9903_signal_get_gpio(TwSimChip *chip);
guint64 tw9903_signal_count_frames(gint64 time, gboolean is_50hz);
Tw9903Vbi tw9903_signal_get_vbi(TwSimChip *chip, const Tw9903Decoded *decoded, guint64 frame);

/* A field's caption line, counted within the field. */
guint tw9903_signal_get_caption_line(gboolean is_50hz);

/* The converter's `length` samples of a line, from its sync edge. `row` is a camera's, or NULL. */
void tw9903_signal_sample(const Tw9903Vbi *vbi, guint line, const guint8 *row, guint8 *samples,
                          guint length);
