/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernels' operations in NEON, in the subset that AArch64 and 32-bit ARM share. */
#include "video/kernels.h"

#include <arm_neon.h>

typedef uint8x16_t Vector;
#define WIDTH ((gsize)16)

TW_INLINE Vector load(const guint8 *from)
{
    return vld1q_u8(from);
}

TW_INLINE void store(guint8 *to, Vector v)
{
    vst1q_u8(to, v);
}

TW_INLINE Vector repeat(guint32 pattern)
{
    return vreinterpretq_u8_u32(vdupq_n_u32(pattern));
}

TW_INLINE Vector either(Vector a, Vector b)
{
    return vorrq_u8(a, b);
}

TW_INLINE Vector invert(Vector v)
{
    return vmvnq_u8(v);
}

TW_INLINE Vector least(Vector a, Vector b)
{
    return vminq_u8(a, b);
}

TW_INLINE Vector mean(Vector a, Vector b)
{
    return vrhaddq_u8(a, b);
}

TW_INLINE Vector swap_pairs(Vector v)
{
    return vrev16q_u8(v);
}

TW_INLINE Vector evens(Vector a, Vector b)
{
    return vuzpq_u8(a, b).val[0];
}

TW_INLINE Vector odds(Vector a, Vector b)
{
    return vuzpq_u8(a, b).val[1];
}

TW_INLINE Vector load_lane(const guint8 *lane, gsize at, guint lanes)
{
    const guint8 *wire = lane + at * lanes;

    if (lanes == 1)
        return load(wire);
    return lanes == 2 ? vld2q_u8(wire).val[0] : vld4q_u8(wire).val[0];
}

TW_INLINE void zip(Vector a, Vector b, Vector *low, Vector *high)
{
    const uint8x16x2_t zipped = vzipq_u8(a, b);

    *low = zipped.val[0];
    *high = zipped.val[1];
}

TW_INLINE void store_apart(guint8 *even, guint8 *odd, Vector v)
{
    const uint8x8x2_t apart = vuzp_u8(vget_low_u8(v), vget_high_u8(v));

    vst1_u8(even, apart.val[0]);
    vst1_u8(odd, apart.val[1]);
}

TW_INLINE gsize first_zero(Vector v)
{
    /* Narrowing by four bits leaves one nibble for each byte. */
    const uint16x8_t zeros = vreinterpretq_u16_u8(vceqq_u8(v, vdupq_n_u8(0)));
    const guint64 nibbles = vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(zeros, 4)), 0);

    return nibbles ? (gsize)__builtin_ctzll(nibbles) / 4 : WIDTH;
}

TW_INLINE gsize store_nonzero(guint8 *to, Vector v)
{
    static const guint8 weights[] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    const Vector bits = vandq_u8(vtstq_u8(v, v), load(weights));
    uint8x8_t masks = vpadd_u8(vget_low_u8(bits), vget_high_u8(bits));

    masks = vpadd_u8(masks, masks);
    masks = vpadd_u8(masks, masks);

    /* Moves to the core's registers are slow, so one carries both masks and both counts. */
    const guint32 word = vget_lane_u32(vreinterpret_u32_u8(vext_u8(masks, vcnt_u8(masks), 6)), 0);
    const gsize low_count = word >> 16 & 0xFF;

    if (word == 0)
        return 0;
    vst1_u8(to, vtbl1_u8(vget_low_u8(v), vld1_u8(tw_compact_shuffles[word & 0xFF])));
    vst1_u8(to + low_count,
            vtbl1_u8(vget_high_u8(v), vld1_u8(tw_compact_shuffles[word >> 8 & 0xFF])));
    return low_count + (word >> 24);
}

#include "video/kernels-vector.h"

TW_DEFINE_KERNELS(neon);
