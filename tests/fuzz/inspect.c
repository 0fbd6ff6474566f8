/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fuzzes the inspector and the rewirer, with captures from straight and from faulty ports. */
#include "capture.h"

#include <string.h>

#define N_SEEDS 16
#define N_PACKINGS (TW_PACKING_12_BIT + 1)

typedef struct {
    TwWiring wiring;
    guint8 stuck_low;
    guint8 stuck_high;
} Port;

static guint8 reverse(guint8 byte)
{
    return (guint8)((byte * 0x0202020202ULL & 0x010884422010ULL) % 1023);
}

/* `out` has room for twice the wire. Returns how much of it is used. */
__attribute__((no_sanitize("address", "undefined"))) static gsize
miswire(const Port *port, const GByteArray *wire, guint8 *out)
{
    static const guint swaps[N_PACKINGS] = {
        [TW_PACKING_SWAPPED_16] = 1, [TW_PACKING_SWAPPED_32] = 3};
    static const guint factors[N_PACKINGS] = {
        [TW_PACKING_DOUBLED] = 0x101, [TW_PACKING_LOW_BYTE] = 1, [TW_PACKING_HIGH_BYTE] = 0x100,
        [TW_PACKING_10_BIT] = 4,      [TW_PACKING_12_BIT] = 16,
    };
    const guint swap = swaps[port->wiring.packing];
    const guint factor = factors[port->wiring.packing];
    gsize size = 0;

    for (gsize i = 0; i < (wire->len & ~swap); i++) {
        const guint8 sent = (wire->data[i ^ swap] & ~port->stuck_low) | port->stuck_high;
        const guint8 byte = port->wiring.reverse_bits ? reverse(sent) : sent;

        out[size++] = (guint8)(factor ? byte * factor : byte);
        if (factor)
            out[size++] = (guint8)(byte * factor >> 8);
    }
    return size;
}

void fuzz_one(FuzzInput *input)
{
    Port port;

    port.wiring.packing = (TwPacking)(fuzz_take(input, 1) % N_PACKINGS);
    port.wiring.reverse_bits = fuzz_take(input, 1) % 2;
    port.stuck_low = fuzz_take(input, 1);
    port.stuck_high = fuzz_take(input, 1);

    g_autoptr(GRand) random = g_rand_new_with_seed(fuzz_take(input, 1));
    g_autoptr(GByteArray) wire = fuzz_make_capture(input);
    g_autofree guint8 *capture = g_malloc(2 * wire->len);
    const gsize size = miswire(&port, wire, capture);
    g_autoptr(TwInspector) inspector = tw_inspector_new();

    for (gsize done = 0; done < size;) {
        const gsize length = fuzz_next_chunk(random, size - done);
        g_autofree guint8 *piece = memcpy(g_malloc(length), capture + done, length);

        tw_inspector_push(inspector, piece, length);
        done += length;
    }

    const TwReport *report = tw_inspector_finish(inspector);
    g_assert_cmpuint(report->bytes, ==, size);
    g_assert_cmpint(report->verdict == TW_VERDICT_EMPTY, ==, size == 0);
    g_assert_nonnull(tw_verdict_to_string(report->verdict));
    g_assert_true(*report->diagnosis && g_utf8_validate(report->diagnosis, -1, NULL));
}

void fuzz_make_seeds(GRand *random)
{
    for (guint number = 0; number < N_SEEDS; number++) {
        GString *seed = g_string_new(NULL);

        fuzz_put(seed, number, 1);
        fuzz_put(seed, number % 5 == 4, 1);
        fuzz_put(seed, number == N_PACKINGS ? 0x04 : 0, 2);
        fuzz_put_random(seed, random, 1);
        fuzz_put_recipe(seed, random, number);
        fuzz_add_seed(seed);
    }
}
