/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The motion detector in the models of the TW2802 and TW2804. */
#pragma once

#include "sim/model.h"

/* Whether a channel has detected motion in the field at `time`, or in one since `since`. */
gboolean tw2804_sim_has_motion(TwSimChip *chip, guint channel, gint64 since, gint64 time);
