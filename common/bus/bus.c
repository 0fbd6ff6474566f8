/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bursts, retries and the trace, for every backend. */
#include "bus/bus.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define ATTEMPTS 4
/* Long enough for another master's burst to end, or for a glitch to pass. */
#define RETRY_PAUSE_US 1000

static int open_trace(void)
{
    const char *path = g_getenv("TECHWELL_TRACE");

    if (!path || !*path)
        return -1;

    const int fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (fd < 0)
        g_message("TECHWELL_TRACE: cannot write to %s: %s", path, g_strerror(errno));
    return fd;
}

gpointer tw_bus_new(gsize size, const TwBusOps *ops, const char *name, int fd)
{
    TwBus *bus = g_malloc0(size);

    bus->ops = ops;
    bus->name = g_strdup(name);
    bus->fd = fd;
    bus->trace_fd = fd < 0 ? -1 : open_trace();
    bus->max_burst = TW_BUS_MAX_BURST;
    return bus;
}

void tw_bus_free(TwBus *bus)
{
    if (bus->ops->finalize)
        bus->ops->finalize(bus);
    if (bus->fd >= 0)
        close(bus->fd);
    if (bus->trace_fd >= 0)
        close(bus->trace_fd);
    g_free(bus->name);
    g_free(bus);
}

gsize tw_transfer_get_request(const TwTransfer *transfer, guint8 bytes[TW_BUS_MAX_BURST + 2])
{
    gsize size = 0;

    if (transfer->paged)
        bytes[size++] = transfer->reg >> 8;
    bytes[size++] = transfer->reg & 0xff;
    if (transfer->is_read)
        return size;
    memcpy(bytes + size, transfer->data, transfer->size);
    return size + transfer->size;
}

/* One line and one write a transfer, so that several processes can share the file. */
static void trace(TwBus *bus, const TwTransfer *transfer, int failure)
{
    g_autoptr(GString) line = g_string_new(NULL);

    g_string_printf(line, "%c %02x", transfer->is_read ? 'R' : 'W', transfer->address);
    if (transfer->paged)
        g_string_append_printf(line, " %02x", transfer->reg >> 8);
    g_string_append_printf(line, " %02x :", transfer->reg & 0xff);
    for (gsize i = 0; i < transfer->size && !(failure && transfer->is_read); i++)
        g_string_append_printf(line, " %02x", transfer->data[i]);
    if (failure)
        g_string_append_printf(line, " ! %s", g_strerror(failure));
    g_string_append_c(line, '\n');
    if (write(bus->trace_fd, line->str, line->len) < 0) {
        g_message("TECHWELL_TRACE: the trace ends here: %s", g_strerror(errno));
        close(bus->trace_fd);
        bus->trace_fd = -1;
    }
}

/* What adapters report for a NAK, lost arbitration or a stuck clock. */
static gboolean may_pass(int failure)
{
    return failure == ENXIO || failure == EREMOTEIO || failure == EIO || failure == EAGAIN ||
           failure == ETIMEDOUT || failure == EBUSY || failure == EINTR || failure == EPROTO;
}

static int transfer_burst(TwBus *bus, const TwTransfer *burst)
{
    for (guint attempt = 1;; attempt++) {
        const int failure = bus->ops->transfer(bus, burst);

        if (bus->trace_fd >= 0)
            trace(bus, burst, failure);
        if (!may_pass(failure) || attempt == ATTEMPTS)
            return failure;
        g_usleep(attempt * RETRY_PAUSE_US);
    }
}

int tw_bus_transfer(TwBus *bus, const TwTransfer *transfer)
{
    TwTransfer burst = *transfer;

    for (gsize done = 0; done < transfer->size; done += burst.size) {
        burst.reg = transfer->reg + done;
        burst.data = transfer->data + done;
        /* The index wraps inside its page. */
        burst.size = MIN(transfer->size - done, 0x100 - (burst.reg & 0xff));
        burst.size = MIN(burst.size, bus->max_burst);

        const int failure = transfer_burst(bus, &burst);
        if (failure)
            return failure;
    }
    return 0;
}
