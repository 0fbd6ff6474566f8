/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The backend of `bus=none`: plain memory, so that a driver can still describe its ports. */
#include "bus/bus.h"

#include <string.h>

#define ADDRESSES 128
#define PAGES 3

typedef struct {
    TwBus bus;
    guint8 *chips[ADDRESSES];
} MemoryBus;

static int memory_transfer(TwBus *bus, const TwTransfer *transfer)
{
    guint8 **chip = &((MemoryBus *)bus)->chips[transfer->address];

    if (!*chip)
        *chip = g_malloc0_n(PAGES, 0x100);
    if (transfer->is_read)
        memcpy(transfer->data, *chip + transfer->reg, transfer->size);
    else
        memcpy(*chip + transfer->reg, transfer->data, transfer->size);
    return 0;
}

static void memory_finalize(TwBus *bus)
{
    for (guint address = 0; address < ADDRESSES; address++)
        g_free(((MemoryBus *)bus)->chips[address]);
}

TwBus *tw_memory_bus_new(void)
{
    static const TwBusOps ops = {.transfer = memory_transfer, .finalize = memory_finalize};

    return tw_bus_new(sizeof(MemoryBus), &ops, "none", -1);
}
