/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the models do to UYVY pictures. */
#include "sim/picture.h"

#include <math.h>
#include <string.h>

#define ONE 1024

void tw_sim_fill(const TwSimImage *image, TwSimColor color)
{
    const guint8 pair[] = {color.cb, color.y, color.cr, color.y};

    for (guint i = 0; image->height && i < image->width * 2; i++)
        image->data[i] = pair[i % 4];
    for (guint y = 1; y < image->height; y++)
        memcpy(image->data + y * image->stride, image->data, image->width * 2);
}

static void scale_row(const guint8 *row, const TwSimArea *area, guint8 *out, guint width)
{
    /* Rounded up, so that a whole ratio never falls short of its sample. */
    const guint64 step = (((guint64)area->width << 32) + width - 1) / width;

    if (area->width == width && area->x >= 0 && area->x % 2 == 0 &&
        area->x + width <= TW_SIM_WIDTH) {
        memcpy(out, row + area->x * 2, width * 2);
        return;
    }
    for (guint x = 0; x < width; x++) {
        const guint from = (guint)(area->x + (gint)(x * step >> 32));
        const guint pair = (guint)(area->x + (gint)((x & ~1U) * step >> 32)) & ~1U;

        out[2 * x] = pair < TW_SIM_WIDTH ? row[2 * (pair + x % 2)] : TW_SIM_BLACK.cb;
        out[2 * x + 1] = from < TW_SIM_WIDTH ? row[2 * from + 1] : TW_SIM_BLACK.y;
    }
}

void tw_sim_scale(const guint8 *picture, guint rows, const TwSimArea *area, const TwSimImage *image)
{
    for (guint y = 0; image->width && y < image->height; y++) {
        const guint from = area->y + (y / 2 * area->height / image->height) * 2 + y % 2;
        const TwSimImage row = {image->data + y * image->stride, image->width, 1};

        if (from < rows)
            scale_row(picture + from * TW_SIM_STRIDE, area, row.data, row.width);
        else
            tw_sim_fill(&row, TW_SIM_BLACK);
    }
}

static guint8 limit(const TwSimAdjustment *adjustment, gint value)
{
    return CLAMP(value, adjustment->lowest, adjustment->highest);
}

void tw_sim_adjust(const TwSimImage *image, const TwSimAdjustment *adjustment)
{
    const gdouble cosine = ONE * cos(adjustment->hue * G_PI / 180);
    const gdouble sine = ONE * sin(adjustment->hue * G_PI / 180);
    const gint matrix[] = {lround(cosine * adjustment->cb_gain),
                           lround(-sine * adjustment->cb_gain), lround(sine * adjustment->cr_gain),
                           lround(cosine * adjustment->cr_gain)};
    guint8 luma[256];

    for (gint y = 0; y < 256; y++)
        luma[y] = limit(adjustment,
                        lround((y - 16) * adjustment->contrast + 16 + adjustment->brightness));
    for (guint y = 0; y < image->height; y++) {
        guint8 *pair = image->data + y * image->stride;

        for (guint x = 0; x + 1 < image->width; x += 2, pair += 4) {
            const gint cb = pair[0] - 128;
            const gint cr = pair[2] - 128;

            pair[0] = limit(adjustment,
                            (matrix[0] * cb + matrix[1] * cr) / ONE + 128 + adjustment->cb_offset);
            pair[1] = luma[pair[1]];
            pair[2] = limit(adjustment,
                            (matrix[2] * cb + matrix[3] * cr) / ONE + 128 + adjustment->cr_offset);
            pair[3] = luma[pair[3]];
        }
    }
}
