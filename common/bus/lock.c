/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The lock between processes, and claims on the parts of a chip. */
#include "bus/bus.h"

#include <errno.h>
#include <fcntl.h>

/* The longest transaction, a font download at 100 kbit/s, holds the lock for a few seconds. */
#define LOCK_TIMEOUT_S 15
#define LOCK_PAUSE_US 500

/* A slot is a range of the file with one byte for each format. */
#define SLOT_BYTES ((off_t)1 << 32)
G_STATIC_ASSERT(sizeof(off_t) == 8);

/* After the claims. Each opener holds one byte of it for each reset that it knows of. */
#define RESET_SLOT TW_CLAIM_SLOTS

static int set_range(const TwBus *bus, short type, off_t start, off_t length)
{
    struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = length};

    return bus->fd < 0 || fcntl(bus->fd, F_OFD_SETLK, &range) == 0 ? 0 : errno;
}

static gboolean held_by_another(const TwBus *bus, off_t start, off_t length)
{
    struct flock range = {
        .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = start, .l_len = length};

    return bus->fd >= 0 && length > 0 && fcntl(bus->fd, F_OFD_GETLK, &range) == 0 &&
           range.l_type != F_UNLCK;
}

gboolean tw_bus_lock(TwBus *bus, GError **error)
{
    const gint64 deadline = g_get_monotonic_time() + LOCK_TIMEOUT_S * G_TIME_SPAN_SECOND;
    int failure;

    /* The kernel's own wait has no limit, and a stopped process would hold us for ever. */
    while ((failure = set_range(bus, F_WRLCK, 0, 1)) == EAGAIN || failure == EACCES) {
        if (g_get_monotonic_time() > deadline) {
            return tw_fail(error, TW_ERROR_TIMEOUT,
                           "Another process has kept %s locked for %d s; look for a stopped one",
                           bus->name, LOCK_TIMEOUT_S);
        }
        g_usleep(LOCK_PAUSE_US);
    }
    return failure == 0 || tw_fail_errno(error, failure, "Cannot lock %s", bus->name);
}

void tw_bus_unlock(TwBus *bus)
{
    set_range(bus, F_UNLCK, 0, 1);
}

static off_t slot_start(guint address, guint slot)
{
    return (1 + address * (RESET_SLOT + 1) + slot) * SLOT_BYTES;
}

gboolean tw_bus_claim(TwBus *bus, guint address, guint slot, guint32 format)
{
    const off_t start = slot_start(address, slot);

    if (held_by_another(bus, start, format) ||
        held_by_another(bus, start + format + 1, SLOT_BYTES - format - 1))
        return FALSE;
    tw_bus_unclaim(bus, address, slot);
    return set_range(bus, F_RDLCK, start + format, 1) == 0;
}

void tw_bus_unclaim(TwBus *bus, guint address, guint slot)
{
    set_range(bus, F_UNLCK, slot_start(address, slot), SLOT_BYTES);
}

gboolean tw_bus_is_claimed(TwBus *bus, guint address, guint slot, guint count)
{
    return held_by_another(bus, slot_start(address, slot), count * SLOT_BYTES);
}

gboolean tw_bus_share_resets(TwBus *bus, guint address, guint32 *count)
{
    const off_t start = slot_start(address, RESET_SLOT);
    const guint32 known = *count;

    while (held_by_another(bus, start + *count, 1))
        (*count)++;
    if (*count > 0)
        set_range(bus, F_RDLCK, start, *count);
    return *count != known;
}
