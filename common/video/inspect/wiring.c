/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Works out from a sample of a capture how its port is wired. */
#include "wiring.h"

#include <string.h>

#include "video/codes.h"

enum {
    MIN_LINES = 3,
    /* The ends of the sample, and a slip or two inside it. */
    MAX_UNPAIRED = 4,
    /* With more, noise would pass for timing codes. */
    MAX_STUCK_BITS = 3,
    /* Video has a code at least every 1728 bytes. Noise with three stuck bits has one in 32768. */
    MAX_BYTES_PER_CODE = 8192,
};

/* The decoder forgives much in a code's fourth byte, and so finds lines in some miswired captures.
 * This asks for both kinds of code, either all protected or all with channel IDs. */
static gboolean has_exact_codes(const guint8 *data, gsize length, gsize lanes)
{
    guint guarded[2] = {0};
    guint with_id[2] = {0};

    if (length <= 3 * lanes)
        return FALSE;

    const guint8 *end = data + length - 3 * lanes;

    for (const guint8 *at = data; (at = memchr(at, 0xff, end - at)); at++) {
        const guint word = at[3 * lanes];
        const gboolean h = (word & TW_CODE_H) != 0;

        if (at[lanes] != 0 || at[2 * lanes] != 0)
            continue;
        guarded[h] += tw_code_is_protected(word) != FALSE;
        with_id[h] += (word & TW_CODE_NIBBLE) < TW_MAX_LANES;
    }
    return MIN(guarded[0], guarded[1]) >= MIN_LINES || MIN(with_id[0], with_id[1]) >= MIN_LINES;
}

static gboolean is_doubled(const guint8 *sample, gsize length)
{
    guint unpaired = 0;

    for (gsize at = 0; at + 1 < length && unpaired <= MAX_UNPAIRED; at++) {
        if (sample[at] == sample[at + 1])
            at++;
        else
            unpaired++;
    }
    return unpaired <= MAX_UNPAIRED;
}

static gboolean is_padding(const guint8 *sample, gsize length, gsize first)
{
    for (gsize at = first + 2; at < length; at += 2)
        if (sample[at] != sample[first])
            return FALSE;
    return TRUE;
}

/* Every other byte of a healthy two-lane stream is video too, so these packings need more proof. */
static gboolean drops_nothing(TwPacking packing, const guint8 *sample, gsize length)
{
    switch (packing) {
    case TW_PACKING_DOUBLED:
        return is_doubled(sample, length);
    case TW_PACKING_LOW_BYTE:
        return is_padding(sample, length, 1);
    case TW_PACKING_HIGH_BYTE:
        return is_padding(sample, length, 0);
    default:
        return TRUE;
    }
}

static gboolean gives_video(const TwWiring *wiring, const guint8 *sample, gsize length)
{
    if (!drops_nothing(wiring->packing, sample, length))
        return FALSE;

    g_autoptr(TwRewirer) rewirer = tw_rewirer_new(wiring);
    const guint8 *wire = tw_rewirer_convert(rewirer, sample, &length);
    TwStreamInfo info;

    return tw_decoder_probe(wire, length, &info) && has_exact_codes(wire, length, info.lanes);
}

gboolean tw_wiring_detect(const guint8 *sample, gsize length, TwWiring *wiring)
{
    /* The first three also read as straight streams, with twice the lanes. */
    static const TwPacking order[] = {
        TW_PACKING_DOUBLED,    TW_PACKING_LOW_BYTE,   TW_PACKING_HIGH_BYTE, TW_PACKING_BYTES,
        TW_PACKING_SWAPPED_16, TW_PACKING_SWAPPED_32, TW_PACKING_10_BIT,    TW_PACKING_12_BIT,
    };

    for (gsize i = 0; i < G_N_ELEMENTS(order); i++) {
        for (gboolean reverse = FALSE; reverse <= TRUE; reverse++) {
            const TwWiring candidate = {order[i], reverse};

            if (gives_video(&candidate, sample, length)) {
                *wiring = candidate;
                return TRUE;
            }
        }
    }
    return FALSE;
}

static gsize count_preambles(const guint8 *sample, gsize length, gsize lanes, guint8 stuck)
{
    gsize count = 0;

    for (gsize at = 0; at + 2 * lanes < length; at++)
        count += (sample[at] | stuck) == 0xff &&
                 ((sample[at + lanes] | sample[at + 2 * lanes]) & ~stuck) == 0;
    return count;
}

gboolean tw_wiring_find_stuck_bits(const guint8 *sample, gsize length, guint8 *low, guint8 *high)
{
    guint8 ever_set = 0x00;
    guint8 always_set = 0xff;

    for (gsize at = 0; at < length; at++) {
        ever_set |= sample[at];
        always_set &= sample[at];
    }

    const guint8 stuck = ~ever_set | always_set;
    const gsize enough = MAX(2 * MIN_LINES, length / MAX_BYTES_PER_CODE);

    if (stuck == 0 || __builtin_popcount(stuck) > MAX_STUCK_BITS)
        return FALSE;
    for (gsize lanes = 1; lanes <= TW_MAX_LANES; lanes *= 2) {
        if (count_preambles(sample, length, lanes, stuck) >= enough) {
            *low = ~ever_set;
            *high = always_set;
            return TRUE;
        }
    }
    return FALSE;
}
