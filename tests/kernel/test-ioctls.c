/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What we ask of i2c-dev, ioctl by ioctl, where i2c-stub cannot tell: it has no raw transfers.
 *
 * This program's ioctl() plays the adapter, and writes down the wire: S is a start, Sr a repeated
 * one and P a stop, an address has w or r after it, and ? is a byte that is read.
 */
#include "bus/bus.h"
#include "support/board.h"

#include <errno.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>

#define ADDRESS 0x42
#define SMBUS_BYTES (I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA)

/* With one chip on it, which takes a page and an index, as a TW2824 does. */
static struct {
    unsigned long functions;
    gboolean cannot_repeat_start;
    guint calls;
    guint failing_calls; /* a bit for each */
    int failure;         /* 0 for a transfer that stops early */
    guint selected;
    guint8 pages[3][0x100];
    guint8 page;
    guint8 index;
    GString *wire;
} adapter;

static void write_chip(const guint8 *bytes, guint size)
{
    for (guint i = 0; i < size; i++) {
        g_string_append_printf(adapter.wire, " %02x", bytes[i]);
        if (i == 0)
            adapter.page = bytes[i] % G_N_ELEMENTS(adapter.pages);
        else if (i == 1)
            adapter.index = bytes[i];
        else
            adapter.pages[adapter.page][adapter.index++] = bytes[i];
    }
}

static void read_chip(guint8 *bytes, guint size)
{
    for (guint i = 0; i < size; i++) {
        g_string_append(adapter.wire, " ?");
        bytes[i] = adapter.pages[adapter.page][adapter.index++];
    }
}

static int play_messages(const struct i2c_msg *messages, guint count)
{
    const guint call = adapter.calls++;

    if (call < 32 && adapter.failing_calls >> call & 1) {
        g_string_append(adapter.wire, "failed ");
        errno = adapter.failure;
        return adapter.failure ? -1 : (int)count - 1;
    }
    for (guint i = 0; i < count; i++) {
        const struct i2c_msg *message = &messages[i];

        g_assert_cmphex(message->flags & ~I2C_M_RD, ==, 0);
        g_string_append_printf(adapter.wire, "%s %02x%c", i ? " Sr" : "S", message->addr,
                               message->flags ? 'r' : 'w');
        if (message->flags)
            read_chip(message->buf, message->len);
        else
            write_chip(message->buf, message->len);
    }
    g_string_append(adapter.wire, " P ");
    return (int)count;
}

static int play_raw(const struct i2c_rdwr_ioctl_data *request)
{
    g_assert_true(adapter.functions & I2C_FUNC_I2C);
    if (request->nmsgs > 1 && adapter.cannot_repeat_start) {
        errno = EOPNOTSUPP;
        return -1;
    }
    return play_messages(request->msgs, request->nmsgs);
}

/* Only the calls that a paged chip can use. A word goes out with its low byte first. */
static int play_smbus(const struct i2c_smbus_ioctl_data *request)
{
    guint8 bytes[I2C_SMBUS_BLOCK_MAX + 1] = {request->command};
    struct i2c_msg message = {.addr = adapter.selected, .len = 1, .buf = bytes};

    if (request->read_write == I2C_SMBUS_READ) {
        g_assert_cmpuint(request->size, ==, I2C_SMBUS_BYTE);
        message.flags = I2C_M_RD;
        message.buf = &request->data->byte;
    } else if (request->size == I2C_SMBUS_BYTE_DATA) {
        bytes[message.len++] = request->data->byte;
    } else if (request->size == I2C_SMBUS_WORD_DATA) {
        g_assert_true(adapter.functions & I2C_FUNC_SMBUS_WRITE_WORD_DATA);
        bytes[message.len++] = request->data->word & 0xff;
        bytes[message.len++] = request->data->word >> 8;
    } else {
        g_assert_true(adapter.functions & I2C_FUNC_SMBUS_WRITE_I2C_BLOCK);
        g_assert_cmpuint(request->data->block[0], <=, I2C_SMBUS_BLOCK_MAX);
        memcpy(bytes + 1, request->data->block + 1, request->data->block[0]);
        message.len += request->data->block[0];
    }
    return MIN(play_messages(&message, 1), 0);
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    switch (request) {
    case I2C_FUNCS:
        *(unsigned long *)argument = adapter.functions;
        return 0;
    case I2C_SLAVE:
        adapter.selected = GPOINTER_TO_UINT(argument);
        return 0;
    case I2C_RDWR:
        return play_raw(argument);
    case I2C_SMBUS:
        return play_smbus(argument);
    default:
        errno = ENOTTY;
        return -1;
    }
}

static const char *plug_adapter(unsigned long functions)
{
    static GString *wire;
    const char *path = scratch_path("i2c");

    wire = wire ? g_string_truncate(wire, 0) : g_string_new(NULL);
    memset(&adapter, 0, sizeof adapter);
    adapter.functions = functions;
    adapter.wire = wire;
    g_assert_true(g_file_set_contents(path, "", 0, NULL));
    return path;
}

static TwBus *open_bus(unsigned long functions, gboolean stop_before_read)
{
    TwBus *bus = tw_i2c_open(plug_adapter(functions), stop_before_read, NULL);

    g_assert_nonnull(bus);
    memcpy(&adapter.pages[1][0x17], "\x81\x82", 2);
    return bus;
}

static void assert_wire(const char *wanted)
{
    g_assert_cmpstr(g_strchomp(adapter.wire->str), ==, wanted);
    g_string_truncate(adapter.wire, 0);
}

static int write_bytes(TwBus *bus, guint reg, const char *bytes)
{
    return tw_bus_transfer(
        bus, &(TwTransfer){ADDRESS, TRUE, reg, FALSE, (guint8 *)bytes, strlen(bytes)});
}

static void assert_read(TwBus *bus, const char *wire)
{
    guint8 bytes[2] = {0};

    g_assert_cmpint(tw_bus_transfer(bus, &(TwTransfer){ADDRESS, TRUE, 0x117, TRUE, bytes, 2}), ==,
                    0);
    g_assert_cmpmem(bytes, 2, "\x81\x82", 2);
    assert_wire(wire);
}

static void test_write_is_page_index_data(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);

    g_assert_cmpint(write_bytes(bus, 0x1fe, "\xa1\xa2\xa3"), ==, 0);
    assert_wire("S 42w 01 fe a1 a2 P S 42w 02 00 a3 P");
}

static void test_read_repeats_the_start(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);

    assert_read(bus, "S 42w 01 17 Sr 42r ? ? P");
}

static void test_read_can_stop_first(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, TRUE);

    assert_read(bus, "S 42w 01 17 P S 42r ? ? P");
}

static void test_read_stops_if_the_adapter_must(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);

    adapter.cannot_repeat_start = TRUE;
    assert_read(bus, "S 42w 01 17 P S 42r ? ? P");
}

static void test_plain_chip_gets_no_page(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);
    guint8 byte;

    g_assert_cmpint(tw_bus_transfer(bus, &(TwTransfer){0x28, FALSE, 0x59, TRUE, &byte, 1}), ==, 0);
    assert_wire("S 28w 59 Sr 28r ? P");
}

/* The codes are those of the kernel's i2c/fault-codes, and what adapters use in their place. */
static void test_passing_failures_are_retried(void)
{
    static const int failures[] = {ENXIO, EREMOTEIO, EIO, EAGAIN, ETIMEDOUT, 0};

    for (gsize i = 0; i < G_N_ELEMENTS(failures); i++) {
        g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);

        adapter.failing_calls = 0x1;
        adapter.failure = failures[i];
        assert_read(bus, "failed S 42w 01 17 Sr 42r ? ? P");
    }
}

static void test_retry_sends_the_index_again(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, TRUE);

    adapter.failing_calls = 0x2;
    adapter.failure = ENXIO;
    assert_read(bus, "S 42w 01 17 P failed S 42w 01 17 P S 42r ? ? P");
}

static void test_lasting_failure_ends(void)
{
    g_autoptr(TwBus) bus = open_bus(I2C_FUNC_I2C, FALSE);

    adapter.failing_calls = G_MAXUINT;
    adapter.failure = ENXIO;
    g_assert_cmpint(write_bytes(bus, 0x117, "\xa1"), ==, ENXIO);
    assert_wire("failed failed failed failed");
    adapter.failure = ENODEV;
    g_assert_cmpint(write_bytes(bus, 0x117, "\xa1"), ==, ENODEV);
    assert_wire("failed");
}

static void test_smbus_carries_pages(void)
{
    g_autoptr(TwBus) words = open_bus(SMBUS_BYTES | I2C_FUNC_SMBUS_WORD_DATA, FALSE);

    assert_read(words, "S 42w 01 17 P S 42r ? P S 42w 01 18 P S 42r ? P");
    g_assert_cmpint(write_bytes(words, 0x210, "\xa1\xa2"), ==, 0);
    assert_wire("S 42w 02 10 a1 P S 42w 02 11 a2 P");

    g_autoptr(TwBus) blocks = open_bus(SMBUS_BYTES | I2C_FUNC_SMBUS_I2C_BLOCK, FALSE);
    g_autofree char *many = g_strnfill(100, 'x');
    g_assert_cmpint(write_bytes(blocks, 0x210, many), ==, 0);
    g_assert_cmpmem(&adapter.pages[2][0x10], 101, many, 101);
}

static void test_smbus_is_asked_only_what_it_has(void)
{
    g_autoptr(TwBus) bus = open_bus(SMBUS_BYTES, FALSE);
    g_autoptr(GError) error = NULL;

    g_assert_cmpint(write_bytes(bus, 0x117, "\xa1"), ==, EOPNOTSUPP);
    assert_wire("");
    g_assert_null(tw_i2c_open(plug_adapter(I2C_FUNC_SMBUS_BYTE_DATA), TRUE, &error));
    assert_refused(&error, TW_ERROR_UNSUPPORTED, "cannot read after a stop");
    g_assert_null(tw_i2c_open(plug_adapter(I2C_FUNC_SMBUS_QUICK), FALSE, &error));
    assert_refused(&error, TW_ERROR_UNSUPPORTED, "neither");
}

static void test_tw2824_is_driven_by_page_and_index(void)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GError) error = NULL;

    tw_settings_set(settings, "bus", plug_adapter(I2C_FUNC_I2C));
    tw_settings_set(settings, "address", "0x42");
    adapter.pages[0][0xfe] = 1 << 3;

    g_autoptr(TwDevice) device = tw_device_open(tw_chip_find("tw2824", NULL), settings, &error);
    g_assert_no_error(error);
    g_assert_true(g_str_has_prefix(adapter.wire->str, "S 42w 00 fe Sr 42r ? P"));

    /* The brightness of the second decoder is at 0x52 of page 0. */
    g_string_truncate(adapter.wire, 0);
    tw_device_set(device, "brightness", 1, TW_ALL, "140", &error);
    g_assert_no_error(error);
    g_assert_nonnull(strstr(adapter.wire->str, "S 42w 00 52 8c P"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/raw/write-is-page-index-data", test_write_is_page_index_data);
    g_test_add_func("/raw/read-repeats-the-start", test_read_repeats_the_start);
    g_test_add_func("/raw/read-can-stop-first", test_read_can_stop_first);
    g_test_add_func("/raw/read-stops-if-the-adapter-must", test_read_stops_if_the_adapter_must);
    g_test_add_func("/raw/plain-chip-gets-no-page", test_plain_chip_gets_no_page);
    g_test_add_func("/raw/tw2824-by-page-and-index", test_tw2824_is_driven_by_page_and_index);
    g_test_add_func("/retry/passing-failures", test_passing_failures_are_retried);
    g_test_add_func("/retry/sends-the-index-again", test_retry_sends_the_index_again);
    g_test_add_func("/retry/lasting-failure-ends", test_lasting_failure_ends);
    g_test_add_func("/smbus/carries-pages", test_smbus_carries_pages);
    g_test_add_func("/smbus/is-asked-only-what-it-has", test_smbus_is_asked_only_what_it_has);
    return g_test_run();
}
