/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernels' operations in AVX-512, with the byte permutes of VBMI and the compress of VBMI2. */
#include "video/kernels.h"

#include <immintrin.h>

typedef __m512i Vector;
#define WIDTH ((gsize)64)

TW_INLINE Vector load(const guint8 *from)
{
    return _mm512_loadu_si512(from);
}

TW_INLINE void store(guint8 *to, Vector v)
{
    _mm512_storeu_si512(to, v);
}

TW_INLINE Vector repeat(guint32 pattern)
{
    return _mm512_set1_epi32((int)pattern);
}

TW_INLINE Vector either(Vector a, Vector b)
{
    return _mm512_or_si512(a, b);
}

TW_INLINE Vector invert(Vector v)
{
    return _mm512_xor_si512(v, repeat(G_MAXUINT32));
}

TW_INLINE Vector least(Vector a, Vector b)
{
    return _mm512_min_epu8(a, b);
}

TW_INLINE Vector mean(Vector a, Vector b)
{
    return _mm512_avg_epu8(a, b);
}

TW_INLINE Vector swap_pairs(Vector v)
{
    return _mm512_shldi_epi16(v, v, 8);
}

typedef guint8 Bytes __attribute__((vector_size(64)));

/* The compiler folds arithmetic on this into each permute's constant. */
static const Bytes indices = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                              16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
                              32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47,
                              48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63};

/* Every fourth byte of two vectors, in both halves. Loading from `skew` bytes back aligns it. */
TW_INLINE Vector load_fourths(const guint8 *wire, guint8 skew)
{
    return _mm512_permutex2var_epi8(load(wire - skew), (Vector)(indices * 4 + skew),
                                    load(wire - skew + WIDTH));
}

TW_INLINE Vector evens(Vector a, Vector b)
{
    return _mm512_permutex2var_epi8(a, (Vector)(indices * 2), b);
}

TW_INLINE Vector odds(Vector a, Vector b)
{
    return _mm512_permutex2var_epi8(a, (Vector)(indices * 2 + 1), b);
}

TW_INLINE Vector load_lane(const guint8 *lane, gsize at, guint lanes)
{
    const guint8 *wire = lane + at * lanes;
    const guint8 skew = (guintptr)lane % 4;

    if (lanes == 1)
        return load(wire);
    if (lanes == 2)
        return evens(load(wire), load(wire + WIDTH));
    return _mm512_mask_blend_epi64(0xF0, load_fourths(wire, skew),
                                   load_fourths(wire + 2 * WIDTH, skew));
}

TW_INLINE void zip(Vector a, Vector b, Vector *low, Vector *high)
{
    const Bytes order = indices / 2 + (indices & 1) * 64;

    *low = _mm512_permutex2var_epi8(a, (Vector)order, b);
    *high = _mm512_permutex2var_epi8(a, (Vector)(order + 32), b);
}

TW_INLINE void store_apart(guint8 *even, guint8 *odd, Vector v)
{
    const Vector apart = _mm512_permutexvar_epi8((Vector)(indices * 2 + indices / 32), v);

    _mm256_storeu_si256((__m256i *)even, _mm512_castsi512_si256(apart));
    _mm256_storeu_si256((__m256i *)odd, _mm512_extracti64x4_epi64(apart, 1));
}

TW_INLINE gsize first_zero(Vector v)
{
    const guint64 zeros = _mm512_testn_epi8_mask(v, v);

    return zeros ? (gsize)__builtin_ctzll(zeros) : WIDTH;
}

TW_INLINE gsize store_nonzero(guint8 *to, Vector v)
{
    const guint64 valid = _mm512_test_epi8_mask(v, v);

    /* Compressing straight to memory is microcoded on some CPUs. */
    store(to, _mm512_mask_compress_epi8(v, valid, v));
    return __builtin_popcountll(valid);
}

#include "video/kernels-vector.h"

TW_DEFINE_KERNELS(avx512);
