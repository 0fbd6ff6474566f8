/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board as a bus backend. */
#pragma once

#include <techwell/sim.h>

#include "bus/bus.h"

/* What to solder on a new board. A board that exists already stays as it is. */
typedef struct {
    const char *chip;
    guint n_chips;
    guint8 addresses[TW_MAX_CHIPS];
} TwBoardPlan;

/* `path` is the file that processes share, or NULL for a private board. */
TwBus *tw_sim_open(const char *path, const TwBoardPlan *plan, GError **error);

/* NULL for another backend. */
TwSim *tw_sim_from_bus(TwBus *bus);
