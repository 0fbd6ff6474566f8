/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The test patterns. */
#include "sim/camera.h"
#include "sim/picture.h"

#include <math.h>

#define BALL_RADIUS 48
#define FLASH_LENGTH (TW_SIM_SECOND / 10)

/* 75% bars in BT.601 codes. */
static const TwSimColor bars[] = {
    {180, 128, 128}, {162, 44, 142}, {131, 156, 44}, {112, 72, 58},
    {84, 184, 198},  {65, 100, 212}, {35, 212, 114}, {16, 128, 128},
};

static void fill(guint8 *picture, TwSimArea area, TwSimColor color)
{
    const TwSimImage part = {picture + area.y * TW_SIM_STRIDE + (area.x & ~1) * 2, area.width & ~1U,
                             area.height, TW_SIM_STRIDE};

    tw_sim_fill(&part, color);
}

/* A black strip with one white block for camera 0, two for camera 1, and so on. */
static void draw_number(guint8 *picture, guint rows, guint number)
{
    const gint top = (gint)rows - 64;

    fill(picture, (TwSimArea){0, top, TW_SIM_WIDTH, 64}, TW_SIM_BLACK);
    for (gint block = 0; block <= (gint)(number % 16); block++)
        fill(picture, (TwSimArea){16 + 44 * block, top + 16, 28, 32}, TW_SIM_WHITE);
}

static void draw_bars(guint8 *picture, guint rows)
{
    const guint width = TW_SIM_WIDTH / G_N_ELEMENTS(bars);

    for (guint i = 0; i < G_N_ELEMENTS(bars); i++)
        fill(picture, (TwSimArea){(gint)(i * width), 0, width, rows}, bars[i]);
}

/* Goes from 0 to `range` and back, at `speed` a second. */
static gint bounce(gint64 time, gint speed, gint range)
{
    const gint travelled = (gint)(MAX(time, 0) / 1000000 * speed / 1000 % (2 * range));

    return range - ABS(travelled - range);
}

static void draw_ball(guint8 *picture, guint rows, guint number, gint64 time)
{
    const TwSimColor hue = bars[1 + number % 6];
    const TwSimColor dim = {hue.y / 2, (hue.cb + 128) / 2, (hue.cr + 128) / 2};
    const gint x =
        BALL_RADIUS + bounce(time, 240 + 20 * (gint)number, TW_SIM_WIDTH - 2 * BALL_RADIUS);
    const gint y = BALL_RADIUS +
                   bounce(time, 170 + 30 * (gint)(number % 4), (gint)rows - 64 - 2 * BALL_RADIUS);

    fill(picture, (TwSimArea){0, 0, TW_SIM_WIDTH, rows}, dim);
    for (gint row = 1 - BALL_RADIUS; row < BALL_RADIUS; row++) {
        const gint half = (gint)sqrt(BALL_RADIUS * BALL_RADIUS - row * row);

        fill(picture, (TwSimArea){x - half, y + row, 2 * half, 1}, TW_SIM_WHITE);
    }
}

static void draw_noise(guint8 *picture, guint rows, gint64 time)
{
    guint32 state = (guint32)time | 1;

    for (guint i = 0; i < rows * TW_SIM_STRIDE; i += 2) {
        state = state * 1664525 + 1013904223;
        picture[i] = 128;
        picture[i + 1] = 16 + (state >> 25);
    }
}

gboolean tw_pattern_is_flashing(gint64 time)
{
    /* By the middle of the frame that starts now, so that it is as often early as late. */
    return (time + TW_SIM_SECOND / 60) % TW_SIM_SECOND < FLASH_LENGTH;
}

void tw_pattern_draw(TwPattern pattern, guint number, gint64 time, guint8 *picture, guint rows)
{
    const TwSimArea whole = {0, 0, TW_SIM_WIDTH, rows};

    switch (pattern) {
    case TW_PATTERN_NONE:
        fill(picture, whole, TW_SIM_BLACK);
        break;
    case TW_PATTERN_BARS:
        draw_bars(picture, rows);
        draw_number(picture, rows, number);
        break;
    case TW_PATTERN_BALL:
        draw_ball(picture, rows, number, time);
        draw_number(picture, rows, number);
        break;
    case TW_PATTERN_FLASH:
        fill(picture, whole, tw_pattern_is_flashing(time) ? TW_SIM_WHITE : TW_SIM_BLACK);
        break;
    case TW_PATTERN_NOISE:
        draw_noise(picture, rows, time);
        break;
    case TW_PATTERN_GRAY:
        fill(picture, whole, (TwSimColor){(guint8)number, 128, 128});
        break;
    }
}
