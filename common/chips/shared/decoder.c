/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Standards, status and crop limits of the four-channel chips' decoders. */
#include "chips/shared/decoder.h"

#define MIN_CROP_WIDTH 16
#define MIN_CROP_HEIGHT 8

const char *const tw_decoder_formats[] = {
    "pal", "pal-m", "pal-n", "pal-60", "ntsc", "ntsc-443", "ntsc-n", NULL,
};
const char *const tw_decoder_speeds[] = {"slower", "slow", "fast", "faster", NULL};

static const TwField *field_of(const TwRegs *regs, TwDecoderField which)
{
    return &tw_regs_get_chip(regs)->tables[0]->fields[which];
}

static gint get(TwRegs *regs, TwDecoderField which, guint channel)
{
    return tw_regs_get(regs, field_of(regs, which), TW_AT(channel));
}

static TwStandard standard_of(gint code)
{
    TwStandard standard = TW_STANDARD_AUTO;

    if (tw_decoder_formats[code])
        tw_standard_from_string(tw_decoder_formats[code], &standard);
    return standard;
}

static void use_standard(TwRegs *regs, guint channel, TwStandard standard)
{
    for (gint code = 0; tw_decoder_formats[code]; code++) {
        if (standard_of(code) == standard)
            tw_regs_set(regs, field_of(regs, TW_DECODER_FORMAT), TW_AT(channel), code);
    }
}

gboolean tw_decoder_is_50hz(TwRegs *regs, guint channel)
{
    return tw_standard_is_50hz(standard_of(get(regs, TW_DECODER_FORMAT, channel)));
}

gboolean tw_decoder_set_standard(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const TwStandard standard = (TwStandard)value->number;

    tw_regs_set(regs, field_of(regs, TW_DECODER_FORCED), at, standard != TW_STANDARD_AUTO);
    if (standard != TW_STANDARD_AUTO) {
        use_standard(regs, at.channel, standard);
        tw_regs_load_rate_defaults(regs, (gint)at.channel, tw_standard_is_50hz(standard));
    }
    return TRUE;
}

char *tw_decoder_get_standard(TwRegs *regs, TwAt at)
{
    if (!get(regs, TW_DECODER_FORCED, at.channel))
        return g_strdup("auto");
    return g_strdup(tw_standard_to_string(standard_of(get(regs, TW_DECODER_FORMAT, at.channel))));
}

gboolean tw_decoder_set_free_run(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    if (!get(regs, TW_DECODER_SYNC_LOCK, at.channel))
        tw_decoder_follow_standard(regs, at.channel, standard_of(value->number));
    return TRUE;
}

char *tw_decoder_get_free_run(TwRegs *regs, TwAt at)
{
    const char *name = tw_decoder_formats[get(regs, TW_DECODER_FORMAT, at.channel)];

    return g_strdup(name ? name : "ntsc");
}

void tw_decoder_read_status(TwRegs *regs, guint channel, TwStatus *status)
{
    status->locked = get(regs, TW_DECODER_SYNC_LOCK, channel);
    status->color = get(regs, TW_DECODER_COLOR, channel);
    status->standard = standard_of(get(regs, TW_DECODER_DETECTED, channel));
}

void tw_decoder_follow_standard(TwRegs *regs, guint channel, TwStandard standard)
{
    const TwStandard before = standard_of(get(regs, TW_DECODER_FORMAT, channel));

    if (get(regs, TW_DECODER_FORCED, channel) || standard == before)
        return;
    /* The decoder free-runs in this standard, so the picture keeps its size if the camera goes. */
    use_standard(regs, channel, standard);
    if (tw_standard_is_50hz(standard) != tw_standard_is_50hz(before))
        tw_regs_load_rate_defaults(regs, (gint)channel, tw_standard_is_50hz(standard));
}

void tw_decoder_adopt_standards(TwRegs *regs)
{
    if (!(tw_regs_get_defaulted(regs) & TW_INIT_VIDEO))
        return;
    for (guint channel = 0; channel < tw_regs_get_chip(regs)->n_channels; channel++) {
        TwStatus status = {0};

        tw_decoder_read_status(regs, channel, &status);
        if (status.locked && status.standard != TW_STANDARD_AUTO)
            tw_decoder_follow_standard(regs, channel, status.standard);
    }
}

gboolean tw_crop_check(const TwCrop *crop, guint channel_number, gboolean is_50hz, gint width_step,
                       GError **error)
{
    const gint usual_pixels = is_50hz ? 864 : 858;
    const gint pixels = crop->line_pixels ? crop->line_pixels : usual_pixels;
    const gint lines = (is_50hz ? 312 : 262) + crop->spare_lines;
    const gint rate = is_50hz ? 50 : 60;

    if (crop->width < MIN_CROP_WIDTH || crop->width % width_step ||
        crop->height < MIN_CROP_HEIGHT) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Channel %u cannot be cropped to %d pixels by %d lines a field; crop-width "
                       "is a multiple of %d from %d, and crop-height at least %d",
                       channel_number, crop->width, crop->height, width_step, MIN_CROP_WIDTH,
                       MIN_CROP_HEIGHT);
    }
    if (crop->left + crop->width >= pixels) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Channel %u cannot have crop-left %d with crop-width %d; at %d Hz their sum "
                       "is at most %d",
                       channel_number, crop->left, crop->width, rate, pixels - 1);
    }
    if (crop->top + crop->height >= lines) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Channel %u cannot have crop-top %d with crop-height %d; they count the "
                       "lines of one field, and at %d Hz their sum is at most %d%s",
                       channel_number, crop->top, crop->height, rate, lines - 1,
                       is_50hz ? "" : " (set standard for a 50 Hz camera)");
    }
    return TRUE;
}
