/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loops that touch every byte, one table per instruction set. */
#pragma once

#include <glib.h>

/* Tables have one entry for each of 1, 2 and 4 lanes. */
#define TW_LANE_COUNTS 3
#define TW_LANES_INDEX(lanes) ((lanes) >> 1)

/* How far past its result a compaction may write. */
#define TW_COMPACT_SLACK 64

/* Over a line of the widest port: far enough to hide the memory's latency, and well inside L1. */
#define TW_PREFETCH_DISTANCE 4096

/* Four lanes take turns to prefetch. Each fetches more than its samples, to cover the blanking. */
#define TW_AHEAD_BYTES(samples) ((samples)*3 / 2)

typedef enum {
    TW_ROW_UYVY,
    TW_ROW_YUY2,
    TW_ROW_HOLD, /* the upper row of a 4:2:0 pair: luma out, chroma to `held` */
    TW_ROW_NV12, /* the lower row: luma out, and the mean of its chroma and `held` */
    TW_ROW_I420,
    TW_ROW_KINDS,
} TwRowKind;

typedef struct {
    guint8 *planes[3];
    guint8 *held;
    gsize step;          /* to the row of the first plane that will be written next */
    const guint8 *ahead; /* with four lanes: from where to prefetch TW_AHEAD_BYTES of the wire */
} TwRowTarget;

/*
 * Converts `length` UYVY samples, a multiple of 4, from one lane. May read `length * lanes` bytes,
 * and the others in the aligned 32-bit word of the first.
 * Returns whether a sample was 0x00.
 */
typedef gboolean (*TwRowFunc)(const TwRowTarget *target, const guint8 *wire, gsize length);

/* Copies those of a lane's `length` samples that are not 0x00, and returns their number. */
typedef gsize (*TwCompactFunc)(guint8 *out, const guint8 *wire, gsize length);

/*
 * Returns the first offset below `length` at which a lane has FF 00 00, or `length`. With
 * `one_lane`, only the lane of wire[0] counts. Reads `length + 2 * lanes` bytes.
 */
typedef gsize (*TwFindFunc)(const guint8 *wire, gsize length, guint lanes, gboolean one_lane);

typedef void (*TwInterleaveFunc)(const guint8 *const *lanes, gsize length, guint8 *wire);

typedef struct {
    const char *name;
    TwRowFunc row[TW_LANE_COUNTS][TW_ROW_KINDS];
    TwCompactFunc compact[TW_LANE_COUNTS];
    TwFindFunc find;
    TwInterleaveFunc interleave2;
    TwInterleaveFunc interleave4;
} TwKernels;

extern const TwKernels tw_kernels_c;
extern const TwKernels tw_kernels_sse2;
extern const TwKernels tw_kernels_avx2;
extern const TwKernels tw_kernels_avx512;
extern const TwKernels tw_kernels_neon;

/*
 * For each mask of valid bytes among eight: their indices in order, as a byte shuffle. Filled by
 * tw_kernels_list().
 */
extern guint8 tw_compact_shuffles[256][8];

/* The tables that this CPU can run, oldest first, ending with NULL. */
const TwKernels *const *tw_kernels_list(void);

/* The newest of those that `cap`, a value of TECHWELL_CPU or NULL, allows. */
const TwKernels *tw_kernels_choose(const char *cap);

/* The choice for this process. */
const TwKernels *tw_kernels_get(void);

/*
 * Defines a table from inline functions convert_row(), compact() and interleave() that take the
 * lane count, so that each entry is compiled for a constant one, and from find().
 */
#define TW_ROW_ENTRY(lanes, kind)                                                                  \
    static gboolean row_##kind##_##lanes(const TwRowTarget *target, const guint8 *wire,            \
                                         gsize length)                                             \
    {                                                                                              \
        return convert_row(target, wire, length, lanes, TW_ROW_##kind);                            \
    }

#define TW_LANE_ENTRIES(lanes)                                                                     \
    TW_ROW_ENTRY(lanes, UYVY)                                                                      \
    TW_ROW_ENTRY(lanes, YUY2)                                                                      \
    TW_ROW_ENTRY(lanes, HOLD)                                                                      \
    TW_ROW_ENTRY(lanes, NV12)                                                                      \
    TW_ROW_ENTRY(lanes, I420)                                                                      \
    static gsize compact_##lanes(guint8 *out, const guint8 *wire, gsize length)                    \
    {                                                                                              \
        return compact(out, wire, length, lanes);                                                  \
    }

#define TW_INTERLEAVE_ENTRY(count)                                                                 \
    static void interleave_##count(const guint8 *const *lanes, gsize length, guint8 *wire)         \
    {                                                                                              \
        interleave(lanes, length, wire, count);                                                    \
    }

#define TW_ROW_ENTRIES(lanes)                                                                      \
    {                                                                                              \
        row_UYVY_##lanes, row_YUY2_##lanes, row_HOLD_##lanes, row_NV12_##lanes, row_I420_##lanes   \
    }

#define TW_DEFINE_KERNELS(set)                                                                     \
    TW_LANE_ENTRIES(1)                                                                             \
    TW_LANE_ENTRIES(2)                                                                             \
    TW_LANE_ENTRIES(4)                                                                             \
    TW_INTERLEAVE_ENTRY(2)                                                                         \
    TW_INTERLEAVE_ENTRY(4)                                                                         \
    const TwKernels tw_kernels_##set = {                                                           \
        .name = #set,                                                                              \
        .row = {TW_ROW_ENTRIES(1), TW_ROW_ENTRIES(2), TW_ROW_ENTRIES(4)},                          \
        .compact = {compact_1, compact_2, compact_4},                                              \
        .find = find,                                                                              \
        .interleave2 = interleave_2,                                                               \
        .interleave4 = interleave_4,                                                               \
    }

/* For the work of each line: all of it in one function, but for what is seldom needed. */
#define TW_FLATTEN __attribute__((flatten))
#define TW_COLD __attribute__((noinline))
#define TW_INLINE static inline __attribute__((always_inline))
