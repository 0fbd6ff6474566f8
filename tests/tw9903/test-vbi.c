/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's caption FIFO and its WSS. */
#include "board.h"

#include <errno.h>

#define PATIENCE_US (60 * G_USEC_PER_SEC)
#define BOTH_FIELDS "caption-fields=both sim-captions=9420c8e9942f,1520d9ef152f"

static const guint16 sent[2][3] = {{0x9420, 0xc8e9, 0x942f}, {0x1520, 0xd9ef, 0x152f}};

typedef struct {
    guint pairs[2];
    guint16 last[2]; /* 0 after a loss */
    guint parity_errors;
    guint overflows;
} Received;

/* Each pair must be one that was sent, and unless some were lost, the next in turn. */
static void receive_once(TwDevice *device, Received *received)
{
    g_autoptr(GError) error = NULL;
    TwCaptions captions;

    tw_device_read_captions(device, &captions, &error);
    g_assert_no_error(error);
    for (const TwCaptionPair *pair = captions.pairs; pair < captions.pairs + captions.n_pairs;
         pair++) {
        const guint16 *cycle = sent[pair->field];
        const guint16 value = pair->bytes[0] << 8 | pair->bytes[1];
        guint place = 0;

        while (place < 2 && cycle[place] != value)
            place++;
        g_assert_cmphex(value, ==, cycle[place]);
        if (received->last[pair->field])
            g_assert_cmphex(received->last[pair->field], ==, cycle[(place + 2) % 3]);
        received->last[pair->field] = value;
        received->pairs[pair->field]++;
    }
    if (captions.overflowed)
        received->last[0] = received->last[1] = 0;
    received->parity_errors += captions.parity_errors;
    received->overflows += captions.overflowed;
}

static Received receive(TwDevice *device, guint field, guint count)
{
    const gint64 deadline = g_get_monotonic_time() + PATIENCE_US;
    Received received = {0};

    while (received.pairs[field] < count) {
        g_assert_cmpint(g_get_monotonic_time(), <, deadline);
        g_usleep(TW_CAPTION_INTERVAL_MS * 1000);
        receive_once(device, &received);
    }
    return received;
}

static void overflow(TwDevice *device)
{
    const gint64 deadline = g_get_monotonic_time() + PATIENCE_US;
    gint overflowed = FALSE;

    while (!overflowed) {
        g_assert_cmpint(g_get_monotonic_time(), <, deadline);
        g_usleep(TW_CAPTION_INTERVAL_MS * 1000);
        g_assert_true(tw_device_get_number(device, "caption-overflow", 0, 0, &overflowed, NULL));
    }
}

static void both_fields_come_in_order(void)
{
    static const char *const cases[] = {BOTH_FIELDS, BOTH_FIELDS " sim-video=pal:bars"};

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(TwDevice) device = board_new(cases[i]);
        const Received received = receive(device, 1, 8);

        g_assert_cmpuint(received.pairs[0], >=, 8);
        g_assert_cmpuint(received.parity_errors, ==, 0);
    }
}

static void one_field_can_be_chosen(void)
{
    g_autoptr(TwDevice) device = board_new(BOTH_FIELDS " caption-fields=second");

    g_assert_cmpuint(receive(device, 1, 4).pairs[0], ==, 0);
}

static void pairs_with_bad_parity_are_left_out(void)
{
    g_autoptr(TwDevice) device =
        board_new("caption-fields=both sim-captions=94201420c8e994a0942f,");

    g_assert_cmpuint(receive(device, 0, 6).parity_errors, >=, 1);
}

static void overflow_keeps_the_fifo_and_recovers(void)
{
    g_autoptr(TwDevice) device = board_new(BOTH_FIELDS);
    Received received = {0};

    overflow(device);
    receive_once(device, &received);
    g_assert_cmpuint(received.overflows, ==, 1);
    g_assert_cmpuint(received.pairs[0] + received.pairs[1], ==, 8);
    board_expect(device, "caption-fields", "both");
    g_assert_cmpuint(receive(device, 1, 4).parity_errors, ==, 0);
}

static void bus_failure_in_a_recovery_is_survived(void)
{
    g_autoptr(TwDevice) device = board_new(BOTH_FIELDS);
    g_autoptr(GError) error = NULL;
    TwCaptions captions;

    overflow(device);
    tw_sim_fail_transfers(tw_device_get_sim(device), EIO, 8, 100);
    g_assert_false(tw_device_read_captions(device, &captions, &error));
    g_assert_error(error, TW_ERROR, TW_ERROR_IO);
    tw_sim_fail_transfers(tw_device_get_sim(device), EIO, 0, 0);
    board_expect(device, "caption-fields", "none");
    g_assert_true(tw_device_read_captions(device, &captions, NULL));
    receive(device, 1, 4);
}

static void dump_leaves_the_fifo_alone(void)
{
    g_autoptr(TwDevice) device = board_new(BOTH_FIELDS);

    overflow(device);
    g_assert_cmphex(board_dump(device).at[0x1a], ==, 0xec);
    g_assert_cmphex(board_dump(device).at[0x1a], ==, 0xec);
}

static void there_is_no_fifo_elsewhere(void)
{
    g_autoptr(TwDevice) no_chip = start_board("none", "chip=tw9903");
    g_autoptr(TwDevice) other_chip = start_board(NULL, "chip=tw2815");
    g_autoptr(GError) error = NULL;
    TwCaptions captions;

    g_assert_false(tw_device_read_captions(no_chip, &captions, &error));
    assert_refused(&error, TW_ERROR_UNSUPPORTED, "bus=none");
    g_assert_false(tw_device_read_captions(other_chip, &captions, &error));
    assert_refused(&error, TW_ERROR_UNSUPPORTED, "no caption decoder");
}

static void wss_gives_the_aspect(void)
{
    static const char *const cases[][2] = {
        {"standard=pal sim-wss=0x0008", "4:3"},
        {"standard=pal sim-wss=0x3f07", "16:9"},
        {"standard=pal sim-wss=0x000b", "16:9-letterbox"},
        {"standard=pal sim-wss=0x000f", "none"},
        {"standard=pal sim-wss=none", "none"},
        {"standard=ntsc sim-wss=0", "4:3"},
        {"standard=ntsc sim-wss=1", "16:9"},
        {"standard=ntsc sim-wss=1 wss=0", "none"},
    };
    g_autoptr(TwDevice) device = board_new("wss=1");

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        set_controls(device, cases[i][0]);
        board_expect(device, "aspect", cases[i][1]);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(both_fields_come_in_order);
    ADD_TEST(one_field_can_be_chosen);
    ADD_TEST(pairs_with_bad_parity_are_left_out);
    ADD_TEST(overflow_keeps_the_fifo_and_recovers);
    ADD_TEST(bus_failure_in_a_recovery_is_survived);
    ADD_TEST(dump_leaves_the_fifo_alone);
    ADD_TEST(there_is_no_fifo_elsewhere);
    ADD_TEST(wss_gives_the_aspect);
    return g_test_run();
}
