/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One transaction interface over I2C, the simulator and plain memory. */
#pragma once

#include <techwell/base.h>

/* The most data bytes in a transfer: what SMBus carries, less the index of a paged chip. */
#define TW_BUS_MAX_BURST 31

typedef struct TwBus TwBus;

/* A burst at a register. On a paged chip the page byte goes before the index. */
typedef struct {
    guint address;
    gboolean paged;
    guint reg;
    gboolean is_read;
    guint8 *data;
    gsize size;
} TwTransfer;

/* Lays out what the host sends of a burst after the address byte. Returns its length. */
gsize tw_transfer_get_request(const TwTransfer *transfer, guint8 bytes[TW_BUS_MAX_BURST + 2]);

typedef struct {
    /* Returns 0 or an errno value. */
    int (*transfer)(TwBus *bus, const TwTransfer *transfer);
    /* Optional: says whether this process may use the address. */
    gboolean (*attach)(TwBus *bus, guint address, GError **error);
    /* Optional: checks, and with `commit` takes, a setting of the simulated board. */
    gboolean (*set_option)(TwBus *bus, const char *name, const char *value, gboolean commit,
                           GError **error);
    /* Optional: frees what the backend added to the struct. */
    void (*finalize)(TwBus *bus);
} TwBusOps;

/* A backend allocates a larger struct that starts with this one. The caller serialises use. */
struct TwBus {
    const TwBusOps *ops;
    char *name;
    int fd; /* carries the locks; -1 if nobody can share the bus */
    int trace_fd;
    gsize max_burst;
};

/* Takes over `fd`. */
gpointer tw_bus_new(gsize size, const TwBusOps *ops, const char *name, int fd);
void tw_bus_free(TwBus *bus);

TwBus *tw_i2c_open(const char *path, gboolean stop_before_read, GError **error);
TwBus *tw_memory_bus_new(void);

/* Splits a transfer into bursts, retries each and traces it. Returns 0 or an errno value. */
int tw_bus_transfer(TwBus *bus, const TwTransfer *transfer);

/*
 * The lock and the claims are byte-range locks on the bus's own file. So the kernel drops them
 * when a process dies, and only somebody who can open the bus can hold one.
 */
gboolean tw_bus_lock(TwBus *bus, GError **error);
void tw_bus_unlock(TwBus *bus);

/* The first byte that the lock and the claims leave to a backend. */
#define TW_BUS_BACKEND_LOCK 1

/* A claim says that a part of a chip is in use, in a format that a number stands for. */
typedef enum {
    TW_CLAIM_PORT_0,
    TW_CLAIM_AUDIO_0 = 4,
    TW_CLAIM_SLOTS = 8,
} TwClaimSlot;

/* With the lock held: fails if another opener has the slot in another format. */
gboolean tw_bus_claim(TwBus *bus, guint address, guint slot, guint32 format);
void tw_bus_unclaim(TwBus *bus, guint address, guint slot);

/* Whether another opener has one of `count` slots. */
gboolean tw_bus_is_claimed(TwBus *bus, guint address, guint slot, guint count);

/*
 * Whoever repairs a chip's reset hides it from the others, so openers keep count of them, with the
 * lock held. This holds `*count` where the others can see it, after raising it to the highest of
 * theirs. Returns whether that was higher.
 */
gboolean tw_bus_share_resets(TwBus *bus, guint address, guint32 *count);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwBus, tw_bus_free)
