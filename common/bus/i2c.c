/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The i2c-dev backend: raw transfers, or SMBus calls where the adapter has only those. */
#include "bus/bus.h"

#include <errno.h>
#include <fcntl.h>
#include <i2c/smbus.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <sys/ioctl.h>

typedef struct {
    TwBus bus;
    unsigned long functions;
    gboolean stop_before_read;
    gint selected;
} I2cBus;

static gboolean has(const I2cBus *self, unsigned long functions)
{
    return (self->functions & functions) == functions;
}

static int select_address(I2cBus *self, guint address)
{
    if (self->selected != (gint)address &&
        ioctl(self->bus.fd, I2C_SLAVE, (unsigned long)address) < 0)
        return errno;
    self->selected = (gint)address;
    return 0;
}

static int send_messages(const I2cBus *self, struct i2c_msg *messages, guint count)
{
    struct i2c_rdwr_ioctl_data request = {.msgs = messages, .nmsgs = count};
    const int sent = ioctl(self->bus.fd, I2C_RDWR, &request);

    if (sent < 0)
        return errno;
    return (guint)sent == count ? 0 : EIO;
}

static int transfer_raw(I2cBus *self, const TwTransfer *transfer)
{
    guint8 request[TW_BUS_MAX_BURST + 2];
    struct i2c_msg messages[] = {
        {.addr = transfer->address,
         .len = tw_transfer_get_request(transfer, request),
         .buf = request},
        {.addr = transfer->address,
         .flags = I2C_M_RD,
         .len = transfer->size,
         .buf = transfer->data},
    };

    if (!transfer->is_read)
        return send_messages(self, messages, 1);
    if (!self->stop_before_read) {
        const int failure = send_messages(self, messages, 2);

        /* I2C_FUNCS does not tell of an adapter that cannot repeat a start. The kernel refuses. */
        if (failure != EOPNOTSUPP)
            return failure;
        self->stop_before_read = TRUE;
    }

    const int failure = send_messages(self, &messages[0], 1);
    return failure ? failure : send_messages(self, &messages[1], 1);
}

/* libi2c returns a negated errno value. */
static int failure_of(gint32 result)
{
    return result < 0 ? -result : 0;
}

static int send_smbus(const I2cBus *self, const guint8 *bytes, gsize size)
{
    const int fd = self->bus.fd;

    if (size == 1)
        return failure_of(i2c_smbus_write_byte(fd, bytes[0]));
    if (size == 2)
        return failure_of(i2c_smbus_write_byte_data(fd, bytes[0], bytes[1]));
    if (has(self, I2C_FUNC_SMBUS_WRITE_I2C_BLOCK))
        return failure_of(i2c_smbus_write_i2c_block_data(fd, bytes[0], size - 1, bytes + 1));
    if (size == 3 && has(self, I2C_FUNC_SMBUS_WRITE_WORD_DATA))
        return failure_of(i2c_smbus_write_word_data(fd, bytes[0], bytes[1] | bytes[2] << 8));
    /* The kernel would hand any call to the adapter, whether or not that has claimed it. */
    return EOPNOTSUPP;
}

static int store_byte(gint32 result, guint8 *byte)
{
    *byte = (guint8)result;
    return failure_of(result);
}

/* SMBus has no read after two index bytes, so a paged chip is always read after a stop. */
static int read_smbus_after_stop(const I2cBus *self, const TwTransfer *transfer)
{
    int failure = has(self, I2C_FUNC_SMBUS_READ_BYTE) ? 0 : EOPNOTSUPP;

    for (guint i = 0; i < transfer->size && !failure; i++) {
        const guint8 index[] = {transfer->reg >> 8, transfer->reg + i};

        failure = transfer->paged ? send_smbus(self, index, 2) : send_smbus(self, index + 1, 1);
        if (!failure)
            failure = store_byte(i2c_smbus_read_byte(self->bus.fd), &transfer->data[i]);
    }
    return failure;
}

static int transfer_smbus(const I2cBus *self, const TwTransfer *transfer)
{
    guint8 request[TW_BUS_MAX_BURST + 2];

    if (!transfer->is_read)
        return send_smbus(self, request, tw_transfer_get_request(transfer, request));
    if (transfer->paged || self->stop_before_read)
        return read_smbus_after_stop(self, transfer);
    if (transfer->size == 1)
        return store_byte(i2c_smbus_read_byte_data(self->bus.fd, transfer->reg), transfer->data);

    const gint32 count =
        i2c_smbus_read_i2c_block_data(self->bus.fd, transfer->reg, transfer->size, transfer->data);
    return count >= 0 && (gsize)count != transfer->size ? EIO : failure_of(count);
}

static int i2c_transfer(TwBus *bus, const TwTransfer *transfer)
{
    I2cBus *self = (I2cBus *)bus;

    if (has(self, I2C_FUNC_I2C))
        return transfer_raw(self, transfer);

    const int failure = select_address(self, transfer->address);
    return failure ? failure : transfer_smbus(self, transfer);
}

/* I2C_RDWR ignores kernel drivers, so ask I2C_SLAVE even when the transfers will be raw. */
static gboolean i2c_attach(TwBus *bus, guint address, GError **error)
{
    const int failure = select_address((I2cBus *)bus, address);

    if (failure == EBUSY) {
        return tw_fail(error, TW_ERROR_BUSY,
                       "A kernel driver holds address 0x%02x on %s; unbind it under "
                       "/sys/bus/i2c/drivers, or leave the chip to it and use bus=none",
                       address, bus->name);
    }
    return !failure ||
           tw_fail_errno(error, failure, "Cannot use address 0x%02x on %s", address, bus->name);
}

static void explain_open(const char *path, int failure, GError **error)
{
    if (failure == ENOENT || failure == ENODEV) {
        tw_fail(error, TW_ERROR_NOT_FOUND,
                "There is no I2C bus %s; load the i2c-dev module and list the buses with "
                "'i2cdetect -l', or try bus=sim",
                path);
    } else if (failure == EACCES || failure == EPERM) {
        tw_fail(error, TW_ERROR_PERMISSION,
                "No permission to open %s; add this user to the group that owns it, usually i2c",
                path);
    } else {
        tw_fail_errno(error, failure, "Cannot open the I2C bus %s", path);
    }
}

TwBus *tw_i2c_open(const char *path, gboolean stop_before_read, GError **error)
{
    static const TwBusOps ops = {.transfer = i2c_transfer, .attach = i2c_attach};
    const int fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);

    if (fd < 0) {
        explain_open(path, errno, error);
        return NULL;
    }

    g_autoptr(TwBus) bus = tw_bus_new(sizeof(I2cBus), &ops, path, fd);
    I2cBus *self = (I2cBus *)bus;

    self->stop_before_read = stop_before_read;
    self->selected = -1;
    if (ioctl(fd, I2C_FUNCS, &self->functions) < 0) {
        tw_fail(error, TW_ERROR_INVALID, "%s is not an I2C bus; list them with 'i2cdetect -l'",
                path);
        return NULL;
    }
    if (!has(self, I2C_FUNC_I2C) && !has(self, I2C_FUNC_SMBUS_BYTE_DATA)) {
        tw_fail(error, TW_ERROR_UNSUPPORTED,
                "The adapter of %s has neither I2C transfers nor SMBus byte calls", path);
        return NULL;
    }
    if (stop_before_read && !has(self, I2C_FUNC_I2C) && !has(self, I2C_FUNC_SMBUS_BYTE)) {
        tw_fail(error, TW_ERROR_UNSUPPORTED,
                "The adapter of %s cannot read after a stop; use i2c-read=repeated-start", path);
        return NULL;
    }
    if (!has(self, I2C_FUNC_I2C) && !has(self, I2C_FUNC_SMBUS_I2C_BLOCK))
        bus->max_burst = 1;
    return g_steal_pointer(&bus);
}
