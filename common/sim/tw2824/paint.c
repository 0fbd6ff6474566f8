/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's colours, and clipped rectangles to paint with them. */
#include "sim/tw2824/chip.h"

#define CLUT 0x190
#define LUMA_RANGE 219

TwSimColor tw2824_gray(guint percent)
{
    return (TwSimColor){TW_SIM_BLACK.y + (LUMA_RANGE * percent + 50) / 100, 128, 128};
}

TwSimColor tw2824_table_color(const TwSimChip *chip, guint index)
{
    static const TwSimColor fixed[] = {
        {180, 128, 128}, {162, 44, 142},  {131, 156, 44}, {112, 72, 58},
        {84, 184, 198},  {65, 100, 212},  {35, 212, 114}, {16, 128, 128},
        {235, 128, 128}, {126, 128, 128}, {71, 128, 128}, {71, 191, 118},
    };

    index &= 0x0f;
    if (index < G_N_ELEMENTS(fixed))
        return fixed[index];

    const guint8 *entry = chip->regs + CLUT + 3 * (index - G_N_ELEMENTS(fixed));
    return (TwSimColor){entry[0], entry[1], entry[2]};
}

TwSimColor tw2824_brighten(TwSimColor color, gint ire)
{
    color.y = CLAMP(color.y + (LUMA_RANGE + 1) * ire / 100, 1, 254);
    return color;
}

TwSimImage tw2824_clip(const TwSimImage *image, Tw2824Rect rect)
{
    const gint left = MAX(rect.x, 0);
    const gint top = MAX(rect.y, 0);
    const gint right = MIN(rect.x + rect.width, (gint)image->width);
    const gint bottom = MIN(rect.y + rect.height, (gint)image->height);

    if (left >= right || top >= bottom)
        return (TwSimImage){0};
    return (TwSimImage){image->data + top * image->stride + 2 * left, right - left, bottom - top,
                        image->stride};
}

void tw2824_paint(const TwSimImage *image, Tw2824Rect rect, TwSimColor color, gboolean mix)
{
    const TwSimImage part = tw2824_clip(image, rect);
    const guint8 pair[] = {color.cb, color.y, color.cr, color.y};

    if (!mix) {
        tw_sim_fill(&part, color);
        return;
    }
    for (guint y = 0; y < part.height; y++) {
        guint8 *row = part.data + y * part.stride;

        for (guint i = 0; i < 2 * part.width; i++)
            row[i] = (row[i] + pair[i % 4]) / 2;
    }
}

void tw2824_outline(const TwSimImage *image, Tw2824Rect rect, TwSimColor top_left,
                    TwSimColor bottom_right)
{
    const gint right = rect.x + rect.width - 2;
    const gint bottom = rect.y + rect.height - 1;

    if (rect.width <= 0 || rect.height <= 0)
        return;
    tw2824_paint(image, (Tw2824Rect){rect.x, bottom, rect.width, 1}, bottom_right, FALSE);
    tw2824_paint(image, (Tw2824Rect){right, rect.y, 2, rect.height}, bottom_right, FALSE);
    tw2824_paint(image, (Tw2824Rect){rect.x, rect.y, rect.width, 1}, top_left, FALSE);
    tw2824_paint(image, (Tw2824Rect){rect.x, rect.y, 2, rect.height}, top_left, FALSE);
}
