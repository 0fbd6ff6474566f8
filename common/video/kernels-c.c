/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernels in plain C: what every vector version must equal. */
#include "video/kernels.h"

TW_INLINE guint8 mean(guint8 a, guint8 b)
{
    return (a + b + 1) / 2;
}

TW_INLINE gboolean convert_row(const TwRowTarget *target, const guint8 *wire, gsize length,
                               guint lanes, TwRowKind kind)
{
    const TwRowTarget to = *target;
    gboolean zero = FALSE;

    for (gsize i = 0; i < length; i += 4) {
        const guint8 u = wire[i * lanes];
        const guint8 y0 = wire[(i + 1) * lanes];
        const guint8 v = wire[(i + 2) * lanes];
        const guint8 y1 = wire[(i + 3) * lanes];

        zero |= (u == 0) | (y0 == 0) | (v == 0) | (y1 == 0);
        if (kind == TW_ROW_UYVY || kind == TW_ROW_YUY2) {
            const gsize luma = kind == TW_ROW_UYVY;

            to.planes[0][i + luma] = y0;
            to.planes[0][i + luma + 2] = y1;
            to.planes[0][i + 1 - luma] = u;
            to.planes[0][i + 3 - luma] = v;
            continue;
        }
        to.planes[0][i / 2] = y0;
        to.planes[0][i / 2 + 1] = y1;
        if (kind == TW_ROW_HOLD) {
            to.held[i / 2] = u;
            to.held[i / 2 + 1] = v;
        } else if (kind == TW_ROW_NV12) {
            to.planes[1][i / 2] = mean(u, to.held[i / 2]);
            to.planes[1][i / 2 + 1] = mean(v, to.held[i / 2 + 1]);
        } else {
            to.planes[1][i / 4] = mean(u, to.held[i / 2]);
            to.planes[2][i / 4] = mean(v, to.held[i / 2 + 1]);
        }
    }
    return zero;
}

TW_INLINE gsize compact(guint8 *out, const guint8 *wire, gsize length, guint lanes)
{
    gsize count = 0;

    for (gsize i = 0; i < length; i++) {
        const guint8 sample = wire[i * lanes];

        out[count] = sample;
        count += sample != 0;
    }
    return count;
}

static gsize find(const guint8 *wire, gsize length, guint lanes, gboolean one_lane)
{
    const gsize step = one_lane ? lanes : 1;

    for (gsize i = 0; i < length; i += step) {
        if (wire[i] == 0xFF && wire[i + lanes] == 0 && wire[i + 2 * lanes] == 0)
            return i;
    }
    return length;
}

TW_INLINE void interleave(const guint8 *const *lanes, gsize length, guint8 *wire, guint count)
{
    for (gsize i = 0; i < length; i++) {
        for (guint lane = 0; lane < count; lane++)
            wire[i * count + lane] = lanes[lane][i];
    }
}

TW_DEFINE_KERNELS(c);
