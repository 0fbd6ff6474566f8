/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The vector kernels, written once for all instruction sets. The including file first defines
 * `Vector`, its size `WIDTH`, and these operations on bytes:
 *
 *   load, store            unaligned
 *   load_lane              WIDTH samples of one lane, from a sample's index
 *   repeat                 a 32-bit pattern
 *   either, invert         bitwise
 *   least, mean            per byte; the mean rounds up
 *   swap_pairs             each byte with its neighbour
 *   evens, odds            every other byte of two vectors
 *   zip                    the reverse of those
 *   store_apart            even bytes to one place, odd bytes to another
 *   first_zero             the index of the first 0x00, or WIDTH
 *   store_nonzero          returns how many it kept; may write WIDTH bytes
 */
#pragma once

#include "video/kernels.h"

#define CACHE_LINE 64

TW_INLINE void prefetch(const guint8 *from, gsize length)
{
#pragma GCC unroll 4
    for (gsize i = 0; i < length; i += CACHE_LINE)
        __builtin_prefetch(from + i);
}

/* Converts the 2 * WIDTH samples from `at`, and returns their least values. */
TW_INLINE Vector convert_block(TwRowTarget to, const guint8 *wire, gsize at, guint lanes,
                               TwRowKind kind)
{
    const Vector a = load_lane(wire, at, lanes);
    const Vector b = load_lane(wire, at + WIDTH, lanes);

    if (lanes == 4)
        prefetch(to.ahead + TW_AHEAD_BYTES(at), TW_AHEAD_BYTES(2 * WIDTH));
    else
        prefetch(wire + TW_PREFETCH_DISTANCE + at * lanes, 2 * WIDTH * lanes);

    if (kind == TW_ROW_UYVY || kind == TW_ROW_YUY2) {
        /* A field's rows are not adjacent, so the CPU does not foresee the next. */
        prefetch(to.planes[0] + to.step + at, 2 * WIDTH);
        store(to.planes[0] + at, kind == TW_ROW_UYVY ? a : swap_pairs(a));
        store(to.planes[0] + at + WIDTH, kind == TW_ROW_UYVY ? b : swap_pairs(b));
        return least(a, b);
    }

    const Vector chroma = evens(a, b);

    prefetch(to.planes[0] + to.step + at / 2, WIDTH);
    store(to.planes[0] + at / 2, odds(a, b));
    if (kind == TW_ROW_HOLD)
        store(to.held + at / 2, chroma);
    else if (kind == TW_ROW_NV12)
        store(to.planes[1] + at / 2, mean(chroma, load(to.held + at / 2)));
    else
        store_apart(to.planes[1] + at / 4, to.planes[2] + at / 4,
                    mean(chroma, load(to.held + at / 2)));
    return least(a, b);
}

TW_INLINE gboolean convert_row(const TwRowTarget *target, const guint8 *wire, gsize length,
                               guint lanes, TwRowKind kind)
{
    if (length < 2 * WIDTH)
        return tw_kernels_c.row[TW_LANES_INDEX(lanes)][kind](target, wire, length);

    /* A copy, which the stores cannot alias. Whole, it would be read too wide to be forwarded. */
    const TwRowTarget to = {{target->planes[0], target->planes[1], target->planes[2]},
                            target->held,
                            target->step,
                            target->ahead};
    Vector lowest = repeat(G_MAXUINT32);
    gsize at = 0;

    /* Four lanes are bound by their loads, which cost double across cache lines. */
    if (lanes == 4 && kind == TW_ROW_UYVY) {
        lowest = load_lane(wire, 0, lanes);
        prefetch(to.planes[0] + to.step, WIDTH);
        prefetch(to.ahead, TW_AHEAD_BYTES(WIDTH));
        store(to.planes[0], lowest);
        at = WIDTH - (guintptr)wire % WIDTH / 4;
    }
    for (; at + 2 * WIDTH < length; at += 2 * WIDTH)
        lowest = least(lowest, convert_block(to, wire, at, lanes, kind));
    /* The last block overlaps the one before it, which is cheaper than a scalar tail. */
    if (kind == TW_ROW_UYVY && at + WIDTH >= length) {
        const Vector last = load_lane(wire, length - WIDTH, lanes);

        prefetch(to.planes[0] + to.step + length - WIDTH, WIDTH);
        store(to.planes[0] + length - WIDTH, last);
        return first_zero(least(lowest, last)) < WIDTH;
    }
    lowest = least(lowest, convert_block(to, wire, length - 2 * WIDTH, lanes, kind));
    return first_zero(lowest) < WIDTH;
}

TW_INLINE gsize compact(guint8 *out, const guint8 *wire, gsize length, guint lanes)
{
    /* A window on this keeps only the bytes of the last vector that are new. */
    static const guint8 ramp[128] = {[64 ... 127] = 0xFF};
    gsize count = 0;
    gsize at = 0;

    if (length < WIDTH)
        return tw_kernels_c.compact[TW_LANES_INDEX(lanes)](out, wire, length);
    for (; at + WIDTH <= length; at += WIDTH) {
        prefetch(wire + TW_PREFETCH_DISTANCE + at * lanes, WIDTH * lanes);
        count += store_nonzero(out + count, load_lane(wire, at, lanes));
    }

    const Vector tail = load_lane(wire, length - WIDTH, lanes);

    return count + store_nonzero(out + count, least(tail, load(ramp + 64 - WIDTH + length - at)));
}

/* Zero in each byte at which FF 00 00 starts, unless `ignored` is set there. */
TW_INLINE Vector match_preamble(const guint8 *wire, guint lanes, Vector ignored)
{
    return either(either(invert(load(wire)), ignored),
                  either(load(wire + lanes), load(wire + 2 * lanes)));
}

static gsize find(const guint8 *wire, gsize length, guint lanes, gboolean one_lane)
{
    static const guint32 other_lanes[TW_LANE_COUNTS] = {0, 0xFF00FF00, 0xFFFFFF00};
    const Vector ignored = repeat(one_lane ? GUINT32_TO_LE(other_lanes[TW_LANES_INDEX(lanes)]) : 0);
    gsize at = 0;

    for (; at + 2 * WIDTH <= length; at += 2 * WIDTH) {
        const Vector a = match_preamble(wire + at, lanes, ignored);
        const Vector b = match_preamble(wire + at + WIDTH, lanes, ignored);

        prefetch(wire + TW_PREFETCH_DISTANCE + at, 2 * WIDTH);
        if (first_zero(least(a, b)) < WIDTH)
            break;
    }
    while (at < length && length >= WIDTH) {
        /* The last vector overlaps the one before it, and still starts in the first lane. */
        const gsize from = MIN(at, (length - WIDTH) & ~(gsize)(lanes - 1));
        const gsize index = first_zero(match_preamble(wire + from, lanes, ignored));

        if (index < WIDTH)
            return from + index;
        if (from + WIDTH == at)
            break;
        at = from + WIDTH;
    }
    return at + tw_kernels_c.find(wire + at, length - at, lanes, one_lane);
}

TW_INLINE void store_zipped(guint8 *wire, Vector a, Vector b)
{
    Vector low, high;

    zip(a, b, &low, &high);
    store(wire, low);
    store(wire + WIDTH, high);
}

TW_INLINE void interleave(const guint8 *const *lanes, gsize length, guint8 *wire, guint count)
{
    const guint8 *from[4];

    if (length < WIDTH) {
        (count == 2 ? tw_kernels_c.interleave2 : tw_kernels_c.interleave4)(lanes, length, wire);
        return;
    }
    for (guint lane = 0; lane < count; lane++)
        from[lane] = lanes[lane];
    for (gsize next = 0; next < length; next += WIDTH) {
        const gsize at = MIN(next, length - WIDTH);

        if (count == 2) {
            store_zipped(wire + 2 * at, load(from[0] + at), load(from[1] + at));
        } else {
            Vector even[2], odd[2];

            zip(load(from[0] + at), load(from[2] + at), &even[0], &even[1]);
            zip(load(from[1] + at), load(from[3] + at), &odd[0], &odd[1]);
            store_zipped(wire + 4 * at, even[0], odd[0]);
            store_zipped(wire + 4 * at + 2 * WIDTH, even[1], odd[1]);
        }
    }
}
