/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2802's and TW2804's own table, and the rows of it that the driver uses. */
#pragma once

#include "chips/tw2804/scaler.h"

#define TW2804_MIN_WIDTH 16
#define TW2804_MIN_HEIGHT 8

/* The mask has this many rows, and as many columns. */
#define TW2804_MASK_SIZE 12

typedef enum {
    TW2804_PORTS = TW_SCALER_N_CHIP_FIELDS,
    TW2804_PORT_FORMAT,
    TW2804_DUAL_ORDER,
    TW2804_OUTPUT_ENABLE,
    TW2804_WIDTH,
    TW2804_HEIGHT,
    TW2804_MOTION_TEMPORAL,
    TW2804_MOTION_PERIOD,
    TW2804_MOTION_MASK,
    TW2804_MASK_EVEN_ROWS,
    TW2804_MASK_ODD_ROWS,
    TW2804_VIDEO_LOST,
    TW2804_MOTION_DETECTED,
    TW2804_CLEAR_LOSS,
    TW2804_CLEAR_MOTION,
    TW2804_AUTO_CLEAR,
} Tw2804Field;

/* For tw_regs_state(). It outlasts a reset of the chip. */
typedef struct {
    gboolean was_initialised;
} Tw2804State;

extern const TwTable tw2804_table;

/* What a TW2802 needs beside that. */
extern const TwTable tw2802_table;

static inline const TwField *tw2804_field(Tw2804Field which)
{
    return &tw2804_table.fields[which];
}

/* driver.c */
gboolean tw2804_set_ports(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw2804_get_ports(TwRegs *regs, TwAt at);

/* size.c */
char *tw2804_get_width(TwRegs *regs, TwAt at);
char *tw2804_get_height(TwRegs *regs, TwAt at);
void tw2804_describe_lane(TwRegs *regs, TwAt at, TwLane *lane);
gboolean tw2804_resolve_sizes(TwRegs *regs, GError **error);
void tw2804_follow_standard(TwRegs *regs, guint channel, TwStandard standard);

/* motion.c */
gboolean tw2804_set_mask(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
char *tw2804_get_mask(TwRegs *regs, TwAt at);
gboolean tw2804_check_motion(TwRegs *regs, GError **error);
