/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernels' operations in AVX2. */
#include "video/kernels.h"

#include <immintrin.h>

typedef __m256i Vector;
#define WIDTH ((gsize)32)

TW_INLINE Vector load(const guint8 *from)
{
    return _mm256_loadu_si256((const Vector *)from);
}

TW_INLINE void store(guint8 *to, Vector v)
{
    _mm256_storeu_si256((Vector *)to, v);
}

TW_INLINE Vector repeat(guint32 pattern)
{
    return _mm256_set1_epi32((int)pattern);
}

TW_INLINE Vector either(Vector a, Vector b)
{
    return _mm256_or_si256(a, b);
}

TW_INLINE Vector invert(Vector v)
{
    return _mm256_xor_si256(v, repeat(G_MAXUINT32));
}

TW_INLINE Vector least(Vector a, Vector b)
{
    return _mm256_min_epu8(a, b);
}

TW_INLINE Vector mean(Vector a, Vector b)
{
    return _mm256_avg_epu8(a, b);
}

TW_INLINE Vector swap_pairs(Vector v)
{
    return either(_mm256_slli_epi16(v, 8), _mm256_srli_epi16(v, 8));
}

TW_INLINE guint32 zero_mask(Vector v)
{
    return _mm256_movemask_epi8(_mm256_cmpeq_epi8(v, _mm256_setzero_si256()));
}

/* Packing and unpacking work within each 128-bit half. Swapping the middle quarters undoes that. */
TW_INLINE Vector cross_halves(Vector v)
{
    return _mm256_permute4x64_epi64(v, _MM_SHUFFLE(3, 1, 2, 0));
}

/* Every fourth byte of two vectors, widened to 16 bits, each half on its own. */
TW_INLINE Vector load_fourths(const guint8 *wire)
{
    const Vector low = repeat(0xFF);

    return _mm256_packs_epi32(_mm256_and_si256(load(wire), low),
                              _mm256_and_si256(load(wire + WIDTH), low));
}

/* Stores those of the first eight bytes that have their bit in `valid`. */
TW_INLINE gsize store_valid(guint8 *to, __m128i bytes, guint8 valid)
{
    const __m128i shuffle = _mm_loadl_epi64((const __m128i *)tw_compact_shuffles[valid]);

    _mm_storel_epi64((__m128i *)to, _mm_shuffle_epi8(bytes, shuffle));
    return __builtin_popcount(valid);
}

TW_INLINE Vector evens(Vector a, Vector b)
{
    const Vector low = repeat(0x00FF00FF);

    return cross_halves(_mm256_packus_epi16(_mm256_and_si256(a, low), _mm256_and_si256(b, low)));
}

TW_INLINE Vector odds(Vector a, Vector b)
{
    return cross_halves(_mm256_packus_epi16(_mm256_srli_epi16(a, 8), _mm256_srli_epi16(b, 8)));
}

TW_INLINE Vector load_lane(const guint8 *lane, gsize at, guint lanes)
{
    const guint8 *wire = lane + at * lanes;

    if (lanes == 1)
        return load(wire);
    if (lanes == 2)
        return evens(load(wire), load(wire + WIDTH));

    const Vector packed = _mm256_packus_epi16(load_fourths(wire), load_fourths(wire + 2 * WIDTH));

    return _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

TW_INLINE void zip(Vector a, Vector b, Vector *low, Vector *high)
{
    *low = _mm256_unpacklo_epi8(cross_halves(a), cross_halves(b));
    *high = _mm256_unpackhi_epi8(cross_halves(a), cross_halves(b));
}

TW_INLINE void store_apart(guint8 *even, guint8 *odd, Vector v)
{
    const Vector apart = evens(v, _mm256_srli_epi16(v, 8));

    _mm_storeu_si128((__m128i *)even, _mm256_castsi256_si128(apart));
    _mm_storeu_si128((__m128i *)odd, _mm256_extracti128_si256(apart, 1));
}

TW_INLINE gsize first_zero(Vector v)
{
    const guint32 zeros = zero_mask(v);

    return zeros ? (gsize)__builtin_ctz(zeros) : WIDTH;
}

TW_INLINE gsize store_nonzero(guint8 *to, Vector v)
{
    const guint32 valid = ~zero_mask(v);
    const __m128i low = _mm256_castsi256_si128(v);
    const __m128i high = _mm256_extracti128_si256(v, 1);
    gsize count = 0;

    if (valid == 0)
        return 0;
    count += store_valid(to, low, valid);
    count += store_valid(to + count, _mm_srli_si128(low, 8), valid >> 8);
    count += store_valid(to + count, high, valid >> 16);
    return count + store_valid(to + count, _mm_srli_si128(high, 8), valid >> 24);
}

#include "video/kernels-vector.h"

TW_DEFINE_KERNELS(avx2);
