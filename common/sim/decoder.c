/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The decoder that the models of the four-channel chips share. */
#include "sim/decoder.h"

#define FORMAT_FORCED 0x80
#define STATUS_COLOR 0x18
#define STATUS_LOCKS 0x07

/* The recommended offset. It makes up for the analogue path, which the model leaves out. */
#define NEUTRAL_OFFSET 0x82
#define CODES_PER_IRE 2.19

static const TwStandard standards[8] = {
    TW_STANDARD_PAL,  TW_STANDARD_PAL_M,    TW_STANDARD_PAL_N,  TW_STANDARD_PAL_60,
    TW_STANDARD_NTSC, TW_STANDARD_NTSC_443, TW_STANDARD_NTSC_N, TW_STANDARD_NTSC,
};

static gint code_of(TwStandard standard)
{
    for (gint code = 0; code < 8; code++) {
        if (standards[code] == standard)
            return code;
    }
    return -1;
}

TwSimDecoded tw_sim_decode(TwSimChip *chip, guint input, guint8 format, gboolean powered,
                           gint64 time)
{
    const TwStandard programmed = standards[format >> 4 & 7];
    const gboolean forced = format & FORMAT_FORCED;
    const TwSimSignal signal =
        tw_sim_sense(chip, input, forced ? programmed : TW_STANDARD_NTSC, time);
    const gboolean signal_50hz = tw_standard_is_50hz(signal.standard);
    const gint code = code_of(signal.standard);
    TwSimDecoded decoded = {.present = signal.present && powered};

    decoded.locked = decoded.present && (!forced || signal_50hz == tw_standard_is_50hz(programmed));
    decoded.color = decoded.locked && code >= 0 && (!forced || signal.standard == programmed);
    decoded.is_50hz =
        decoded.locked && !signal.is_noise ? signal_50hz : tw_standard_is_50hz(programmed);
    decoded.status = (decoded.locked ? MAX(code, 0) : code_of(programmed)) << 5 |
                     (decoded.color ? STATUS_COLOR : 0) | (decoded.locked ? STATUS_LOCKS : 0);
    decoded.format_status = decoded.present ? !signal_50hz : !decoded.is_50hz;
    return decoded;
}

TwSimAdjustment tw_sim_decode_adjustment(const guint8 picture[4], const guint8 chroma[4],
                                         gboolean color, gboolean limit_range)
{
    const gdouble saturation = color ? picture[1] / 128.0 : 0;

    return (TwSimAdjustment){
        .brightness = (picture[3] - 128) * 0.2 * CODES_PER_IRE,
        .contrast = picture[2] / 128.0,
        .hue = (picture[0] - 128) * 180.0 / 128,
        .cb_gain = saturation * chroma[0] / 128,
        .cr_gain = saturation * chroma[1] / 128,
        .cb_offset = chroma[2] - NEUTRAL_OFFSET,
        .cr_offset = chroma[3] - NEUTRAL_OFFSET,
        .lowest = limit_range ? 16 : 2,
        .highest = limit_range ? 239 : 254,
    };
}

void tw_sim_place_lines(TwLaneFormat *format, gint shift, guint lines)
{
    /* The first field's active lines lie where F is 0, and the second's before the frame ends. */
    const gint earliest = format->lines == 625 ? 2 : 5;
    const gint last = (gint)format->lines / 2 - 1;
    const gint count = CLAMP((gint)lines, 1, last - earliest + 1);
    const gint first = CLAMP((gint)format->first_active[0] + shift, earliest, last - count + 1);

    format->first_active[0] = first;
    format->first_active[1] = first + (format->lines + 1) / 2;
    format->active_lines = format->height[0] = format->height[1] = count;
}
