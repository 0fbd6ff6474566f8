/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernels' operations in SSE2. */
#include "video/kernels.h"

#include <emmintrin.h>
#include <string.h>

typedef __m128i Vector;
#define WIDTH ((gsize)16)

TW_INLINE Vector load(const guint8 *from)
{
    return _mm_loadu_si128((const Vector *)from);
}

TW_INLINE void store(guint8 *to, Vector v)
{
    _mm_storeu_si128((Vector *)to, v);
}

TW_INLINE Vector repeat(guint32 pattern)
{
    return _mm_set1_epi32((int)pattern);
}

TW_INLINE Vector either(Vector a, Vector b)
{
    return _mm_or_si128(a, b);
}

TW_INLINE Vector invert(Vector v)
{
    return _mm_xor_si128(v, repeat(G_MAXUINT32));
}

TW_INLINE Vector least(Vector a, Vector b)
{
    return _mm_min_epu8(a, b);
}

TW_INLINE Vector mean(Vector a, Vector b)
{
    return _mm_avg_epu8(a, b);
}

TW_INLINE Vector swap_pairs(Vector v)
{
    return either(_mm_slli_epi16(v, 8), _mm_srli_epi16(v, 8));
}

TW_INLINE guint zero_mask(Vector v)
{
    return _mm_movemask_epi8(_mm_cmpeq_epi8(v, _mm_setzero_si128()));
}

/* Every fourth byte of two vectors, widened to 16 bits. */
TW_INLINE Vector load_fourths(const guint8 *wire)
{
    const Vector low = repeat(0xFF);

    return _mm_packs_epi32(_mm_and_si128(load(wire), low), _mm_and_si128(load(wire + WIDTH), low));
}

TW_INLINE Vector evens(Vector a, Vector b)
{
    const Vector low = repeat(0x00FF00FF);

    return _mm_packus_epi16(_mm_and_si128(a, low), _mm_and_si128(b, low));
}

TW_INLINE Vector odds(Vector a, Vector b)
{
    return _mm_packus_epi16(_mm_srli_epi16(a, 8), _mm_srli_epi16(b, 8));
}

TW_INLINE Vector load_lane(const guint8 *lane, gsize at, guint lanes)
{
    const guint8 *wire = lane + at * lanes;

    if (lanes == 1)
        return load(wire);
    if (lanes == 2)
        return evens(load(wire), load(wire + WIDTH));
    return _mm_packus_epi16(load_fourths(wire), load_fourths(wire + 2 * WIDTH));
}

TW_INLINE void zip(Vector a, Vector b, Vector *low, Vector *high)
{
    *low = _mm_unpacklo_epi8(a, b);
    *high = _mm_unpackhi_epi8(a, b);
}

TW_INLINE void store_apart(guint8 *even, guint8 *odd, Vector v)
{
    _mm_storel_epi64((Vector *)even, evens(v, v));
    _mm_storel_epi64((Vector *)odd, odds(v, v));
}

TW_INLINE gsize first_zero(Vector v)
{
    return __builtin_ctz(zero_mask(v) | 1U << WIDTH);
}

TW_INLINE gsize store_nonzero(guint8 *to, Vector v)
{
    const guint zeros = zero_mask(v);
    guint8 bytes[WIDTH];
    gsize count = 0;

    if (zeros == 0xFFFF)
        return 0;
    store(bytes, v);
    /* SSE2 has no byte shuffle. The chips drop samples in pairs, which halves the scalar work. */
    if (((zeros ^ zeros >> 1) & 0x5555) != 0)
        return tw_kernels_c.compact[0](to, bytes, WIDTH);
#pragma GCC unroll 8
    for (gsize i = 0; i < WIDTH; i += 2) {
        memcpy(to + count, bytes + i, 2);
        count += ~zeros >> i & 2;
    }
    return count;
}

#include "video/kernels-vector.h"

TW_DEFINE_KERNELS(sse2);
