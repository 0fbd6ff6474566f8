/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated TW9903 for the tests. */
#pragma once

#include "support/board.h"

#define N_REGISTERS 0x3c

typedef struct {
    guint8 at[N_REGISTERS];
} Registers;

/* Opens and initialises the chip. */
TwDevice *board_new(const char *words);

void board_expect(TwDevice *device, const char *name, const char *value);
Registers board_dump(TwDevice *device);

/* Polls until a signal counts as steady. Returns a bit for each TwEventType that came. */
guint board_settle(TwDevice *device);
