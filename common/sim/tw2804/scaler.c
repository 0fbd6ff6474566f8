/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A channel's way from its inputs through a crop and a scaler. The filters are left out. */
#include "sim/tw2804/scaler.h"

#include <string.h>

/* In each channel's bank. Path Y's register is two on from these four, and from the ratios. */
#define HDELAY 0x03
#define HACTIVE 0x04
#define VDELAY 0x09
#define VACTIVE 0x0a
#define VSCALE 0x18
#define HSCALE 0x1c

#define VIDSTAT 0x00
#define FORMAT 0x01
#define MSB_ACTV 0x07
#define HPLL 0x0d
#define HUE 0x0f
#define PEAKCKIL 0x14
#define VSCLCON 0x20
#define OUTFMT 0x22

#define U_GAIN 0x3c
#define ADC_PWDN 0x78
#define CORE 0xf8
#define COMBCDEL 0xf9

#define FORMAT_STATUS 0x03
#define CKIL_ALWAYS 3
#define VSCLCON_ODD_EN 0x04
#define VSCLCON_EVEN_EN 0x02
#define OUTFMT_BGND_EN 0x80
#define OUTFMT_BGND_BLACK 0x40
#define OUTFMT_LIM16 0x10
#define OUTFMT_SW_RESET 0x08
#define OUTFMT_ANA_SW 0x04

#define FULL_HDELAY 32
#define UNITY 0xffff

/* The values that the register descriptions mark as defaults. */
void tw_sim_scaler_reset(TwSimChip *chip)
{
    static const guint8 bank[] = {0x00, 0x04, 0x25, 0x20, 0xd0, 0x20, 0xd0, 0x88, 0x20,
                                  0x06, 0xf0, 0x06, 0xf0, 0x40, 0x02, 0x80, 0x80, 0x80,
                                  0x80, 0x1f, 0x00, 0x00, 0x00, 0x00, 0xff, 0xff, 0xff,
                                  0xff, 0xff, 0xff, 0xff, 0xff, 0x07, 0x07, 0x00};

    for (guint channel = 0; channel < chip->model->n_inputs; channel++)
        memcpy(chip->regs + channel * TW_SIM_BANK, bank, sizeof bank);
    memset(chip->regs + U_GAIN, 0x80, 4);
    chip->regs[CORE] = 0x0a;
    chip->regs[COMBCDEL] = 0x42;
}

guint8 tw_sim_scaler_filter_write(guint reg, guint8 value)
{
    return reg % TW_SIM_BANK == OUTFMT ? value & ~OUTFMT_SW_RESET : value;
}

guint8 tw_sim_scaler_read(TwSimChip *chip, guint reg)
{
    const guint channel = reg / TW_SIM_BANK;

    if (channel >= chip->model->n_inputs || reg % TW_SIM_BANK > FORMAT)
        return chip->regs[reg];

    const TwSimDecoded decoded = tw_sim_scaler_decode(chip, channel, tw_sim_now());
    if (reg % TW_SIM_BANK == VIDSTAT)
        return decoded.status;
    return (chip->regs[reg] & ~FORMAT_STATUS) | decoded.format_status;
}

guint tw_sim_scaler_get_input(TwSimChip *chip, guint channel)
{
    const gboolean is_b = chip->regs[channel * TW_SIM_BANK + OUTFMT] & OUTFMT_ANA_SW;

    return channel + (is_b ? tw_sim_get_n_chips(chip->sim) * chip->model->n_inputs : 0);
}

TwSimDecoded tw_sim_scaler_decode(TwSimChip *chip, guint channel, gint64 time)
{
    return tw_sim_decode(chip, tw_sim_scaler_get_input(chip, channel),
                         chip->regs[channel * TW_SIM_BANK + FORMAT],
                         !(chip->regs[ADC_PWDN] >> channel & 1), time);
}

static TwSimArea read_crop(const guint8 *bank, guint path, gint full_vdelay, gboolean is_50hz)
{
    const guint8 *low = bank + 2 * path;
    const guint across = bank[MSB_ACTV] >> 4 * path;
    const guint down = bank[HPLL] >> 2 * path;
    const guint width = low[HACTIVE] | (across >> 2 & 3) << 8;
    const guint lines = low[VACTIVE] | (down >> 1 & 1) << 8;

    return (TwSimArea){
        .x = (gint)(low[HDELAY] | (across & 3) << 8) - FULL_HDELAY,
        .y = 2 * ((gint)(low[VDELAY] | (down & 1) << 8) - full_vdelay),
        .width = CLAMP(width, 2, TW_SIM_MAX_CROP_WIDTH),
        .height = 2 * CLAMP(lines, 1, is_50hz ? 312U : 262U),
    };
}

static guint scale(guint count, const guint8 ratio[2])
{
    return (count * (ratio[0] << 8 | ratio[1]) + UNITY / 2) / UNITY;
}

TwSimPath tw_sim_scaler_get_path(TwSimChip *chip, guint channel, guint path,
                                 const guint8 full_vdelay[2], gint64 time)
{
    const guint8 *bank = chip->regs + channel * TW_SIM_BANK;
    const TwSimDecoded decoded = tw_sim_scaler_decode(chip, channel, time);
    const TwSimArea crop = read_crop(bank, path, full_vdelay[decoded.is_50hz], decoded.is_50hz);
    const guint width = scale(crop.width, bank + HSCALE + 2 * path) & ~1U;
    const guint lines = scale(crop.height / 2, bank + VSCALE + 2 * path);

    return (TwSimPath){
        .channel = channel,
        .input = tw_sim_scaler_get_input(chip, channel),
        .time = time,
        .decoded = decoded,
        .crop = crop,
        .width = MAX(width, 2),
        .lines = MAX(lines, 1),
        .has_field = {(bank[VSCLCON + path] & VSCLCON_ODD_EN) != 0,
                      (bank[VSCLCON + path] & VSCLCON_EVEN_EN) != 0},
    };
}

void tw_sim_scaler_draw(TwSimChip *chip, const TwSimPath *path, const TwSimImage *image)
{
    const guint8 *bank = chip->regs + path->channel * TW_SIM_BANK;
    const TwSimDecoded *decoded = &path->decoded;

    if (bank[OUTFMT] & OUTFMT_BGND_EN) {
        tw_sim_fill(image, bank[OUTFMT] & OUTFMT_BGND_BLACK ? TW_SIM_BLACK : TW_SIM_BLUE);
    } else if (!decoded->locked) {
        tw_sim_fill(image, TW_SIM_BLACK);
    } else {
        const gboolean color = decoded->color && (bank[PEAKCKIL] & 3) != CKIL_ALWAYS;
        const TwSimAdjustment adjustment = tw_sim_decode_adjustment(
            bank + HUE, chip->regs + U_GAIN, color, bank[OUTFMT] & OUTFMT_LIM16);

        tw_sim_scale(tw_sim_get_picture(chip, path->input, decoded->is_50hz, path->time),
                     TW_SIM_ROWS(decoded->is_50hz), &path->crop, image);
        tw_sim_adjust(image, &adjustment);
    }
}
