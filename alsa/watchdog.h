/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the chip configured while a line is in use. */
#pragma once

#include <techwell/techwell.h>

/* It has its own thread, since a busy I2C bus must not hold up the samples. */
typedef struct TwAlsaWatchdog TwAlsaWatchdog;

/* @line is the watchdog's to use until it is freed. */
TwAlsaWatchdog *tw_alsa_watchdog_new(TwAudioStream *line, GError **error);
void tw_alsa_watchdog_free(TwAlsaWatchdog *self);

/* Returns: whether the chip was reset, and configured again, since the last call */
gboolean tw_alsa_watchdog_take_reset(TwAlsaWatchdog *self);
