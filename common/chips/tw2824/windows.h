/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A path's windows as rectangles, whatever the display mode makes of them in the registers.
 * There is a window for each channel, and they count on through a cascade.
 */
#pragma once

#include "chips/tw2824/syntax.h"

#define TW2824_PLAYBACK (-1)

/* Flags, in the order of the choices of `display-mode`. */
typedef enum {
    TW2824_MONITOR = 0,
    TW2824_DVR = 1 << 0,
    TW2824_FRAME = 1 << 1,
} Tw2824DisplayMode;

typedef enum {
    TW2824_LIVE,
    TW2824_STROBE,
    TW2824_SWITCH,
} Tw2824WindowMode;

typedef struct {
    Tw2824Rect rect;
    Tw2824Rect dummy;
    gint camera; /* or TW2824_PLAYBACK */
    Tw2824WindowMode mode;
    gboolean pops_up;
    gboolean updates_dummy;
} Tw2824Window;

typedef struct {
    guint path;
    gint screen_height;
    Tw2824DisplayMode mode;
    gboolean is_zoomed;
    guint n_windows;
    Tw2824Window windows[TW_MAX_CHANNELS];
} Tw2824Plan;

extern const TwTable tw2824_window_table;

void tw2824_start_windows(TwRegs *regs);
void tw2824_resolve_windows(TwRegs *regs);

Tw2824WindowMode tw2824_get_window_mode(TwRegs *regs, TwAt at);
void tw2824_set_window_mode(TwRegs *regs, TwAt at, Tw2824WindowMode mode);

/* Reads a path of the whole cascade that `regs` is in. */
void tw2824_read_plan(TwRegs *regs, guint path, Tw2824Plan *plan);

/* Checks both paths, then stages what differs: the mode, the rectangles, pop-ups and scalers. */
gboolean tw2824_write_plans(TwRegs *master, const Tw2824Plan plans[TW2824_N_PATHS], GError **error);

gboolean tw2824_is_switching(const Tw2824Plan *plan);

/* Whether a window lies over another where they meet. */
gboolean tw2824_is_above(const Tw2824Plan *plan, guint window, guint other);
