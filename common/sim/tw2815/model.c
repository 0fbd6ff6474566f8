/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2815's registers and video ports. Its filters and analogue loops are left out. */
#include "sim/decoder.h"
#include "sim/tw2815/audio/codec.h"

#include <string.h>

#define N_CHANNELS 4
#define BANK 0x10

/* In each channel's bank */
#define VIDSTAT 0x00
#define FORMAT 0x01
#define HDELAY 0x02
#define HACTIVE 0x03
#define VDELAY 0x04
#define VACTIVE 0x05
#define MSB_ACTV 0x06
#define HUE 0x07
#define COLRCON 0x0c
#define CH_CON 0x0d

#define DET_SYNC 0x40
#define PEAKAGC2 0x42
#define MISC 0x43
#define U_GAIN 0x49
#define ADC_PWDN 0x50
#define DEV_ID 0x58
#define AVDET_STATE 0x5a
#define AVDET_ENA 0x5b
#define MIX_OUTSEL 0x71
#define CIF_54M 0x75

#define CH_CON_BGND_EN 0x40
#define CH_CON_BGND_BLACK 0x20
#define CH_CON_SW_RESET 0x08
#define CH_CON_DUAL 0x04
#define MISC_OE 0x80
#define MISC_AUTO_BGND 0x40
#define MISC_LIM16 0x20
#define MISC_NOVID_656 0x10
#define OUTSEL_VSCL_ENA 0x40
#define OUTSEL_VSCL_SYNC 0x20
#define CKIL_ALWAYS 3

/* The crop that shows a camera's whole picture. */
#define FULL_HDELAY 32
#define FULL_VDELAY(is_50hz) ((is_50hz) ? 5 : 6)

/* The values that the register descriptions mark as defaults. */
static void reset(TwSimChip *chip)
{
    static const guint8 bank[] = {0x00, 0x00, 0x20, 0xd0, 0x06, 0xf0, 0x08, 0x80,
                                  0x80, 0x80, 0x80, 0x00, 0x06, 0x00, 0x11};
    static const guint8 video[] = {0x00, 0x00, 0x00, 0x00, 0x45, 0xa0, 0x02, 0x1f, 0x64, 0x80,
                                   0x80, 0x80, 0x80, 0x00, 0x00, 0x00, 0x00, 0x0f, 0x05, 0x00,
                                   0x00, 0x80, 0x06, 0x00, 0xc0, 0x20, 0x00, 0xff, 0x2f};
    static const guint8 audio[] = {0x88, 0x88, 0xc0, 0x00, 0x10, 0x32, 0x54, 0x76, 0x98,
                                   0xba, 0xdc, 0xfe, 0x00, 0x1f, 0x88, 0x88, 0x88, 0x11};

    for (guint channel = 0; channel < N_CHANNELS; channel++)
        memcpy(chip->regs + channel * BANK, bank, sizeof bank);
    memcpy(chip->regs + 0x40, video, sizeof video);
    memcpy(chip->regs + 0x60, audio, sizeof audio);
}

static void write_register(TwSimChip *chip, guint reg, guint8 value)
{
    const gboolean in_bank = reg < N_CHANNELS * BANK;

    if (reg > CIF_54M || (reg >= DEV_ID && reg <= AVDET_STATE))
        return;
    chip->regs[reg] = in_bank && reg % BANK == CH_CON ? value & ~CH_CON_SW_RESET : value;
}

static TwSimDecoded decode(TwSimChip *chip, guint channel, gint64 time)
{
    return tw_sim_decode(chip, channel, chip->regs[channel * BANK + FORMAT],
                         !(chip->regs[ADC_PWDN] >> channel & 1), time);
}

static guint8 read_register(TwSimChip *chip, guint reg)
{
    const gboolean in_bank = reg < N_CHANNELS * BANK;
    const gint64 now = tw_sim_now();
    guint8 detected = 0;

    if (in_bank && reg % BANK == VIDSTAT)
        return decode(chip, reg / BANK, now).status;
    if (in_bank && reg % BANK == FORMAT)
        return (chip->regs[reg] & ~3) | decode(chip, reg / BANK, now).format_status;
    if (reg == DET_SYNC)
        return 0;
    if (reg != AVDET_STATE)
        return chip->regs[reg];
    for (guint channel = 0; channel < N_CHANNELS; channel++)
        detected |= decode(chip, channel, now).present << channel;
    return (detected | tw_codec_detect(chip) << N_CHANNELS) & chip->regs[AVDET_ENA];
}

static guint count_lanes(TwSimChip *chip, guint port)
{
    if (port >= N_CHANNELS || !(chip->regs[MISC] & MISC_OE))
        return 0;
    if (chip->regs[CIF_54M] >> port & 1)
        return 4;
    return chip->regs[port * BANK + CH_CON] & CH_CON_DUAL ? 2 : 1;
}

static TwSimArea read_crop(const guint8 *bank, gboolean is_50hz)
{
    const guint8 high = bank[MSB_ACTV];

    return (TwSimArea){
        .x = (bank[HDELAY] | (high & 3) << 8) - FULL_HDELAY,
        .y = 2 * ((bank[VDELAY] | (high >> 4 & 1) << 8) - FULL_VDELAY(is_50hz)),
        .width = bank[HACTIVE] | (high >> 2 & 3) << 8,
        .height = 2 * (bank[VACTIVE] | (high >> 5 & 1) << 8),
    };
}

static void shape_lane(const guint8 *regs, guint n_lanes, TwSimArea *crop, TwLaneFormat *format)
{
    const guint divisor = n_lanes == 4 ? 2 : 1;

    crop->width = CLAMP(crop->width, 4, format->line_bytes / 2 - 8);
    tw_sim_place_lines(format, crop->y / 2, MAX(crop->height / 2, 2));
    crop->height = 2 * format->active_lines;
    format->line_bytes /= divisor;
    format->width = crop->width / divisor & ~1U;
    format->active_bytes = 2 * format->width;
    if (n_lanes > 1)
        format->ids = (TwChannelIds)(regs[PEAKAGC2] >> 6);
    if (n_lanes == 4 && regs[MIX_OUTSEL] & OUTSEL_VSCL_ENA) {
        format->height[0] = format->height[1] = format->active_lines / 2;
        format->skip_invalid_codes = (regs[MIX_OUTSEL] & OUTSEL_VSCL_SYNC) != 0;
    }
}

static void draw(TwSimChip *chip, const TwSimLane *lane, const TwSimDecoded *decoded,
                 const TwSimArea *crop, const TwSimImage *image)
{
    const guint8 *bank = chip->regs + lane->input * BANK;
    const guint8 misc = chip->regs[MISC];

    if (bank[CH_CON] & CH_CON_BGND_EN || (!decoded->present && misc & MISC_AUTO_BGND)) {
        tw_sim_fill(image, bank[CH_CON] & CH_CON_BGND_BLACK ? TW_SIM_BLACK : TW_SIM_BLUE);
    } else if (!decoded->locked) {
        tw_sim_fill(image, TW_SIM_BLACK);
    } else {
        const gboolean color = decoded->color && (bank[COLRCON] >> 4 & 3) != CKIL_ALWAYS;
        const TwSimAdjustment adjustment =
            tw_sim_decode_adjustment(bank + HUE, chip->regs + U_GAIN, color, misc & MISC_LIM16);

        tw_sim_scale(tw_sim_get_picture(chip, lane->input, decoded->is_50hz, lane->time),
                     TW_SIM_ROWS(decoded->is_50hz), crop, image);
        tw_sim_adjust(image, &adjustment);
    }
}

static void render(TwSimChip *chip, TwSimLane *lane)
{
    const guint n_lanes = count_lanes(chip, lane->port);
    const guint partner = lane->index ? chip->regs[lane->port * BANK + CH_CON] & 3U : lane->port;
    const guint channel = n_lanes == 4 ? lane->index : partner;
    TwLaneFormat *format = &lane->format;

    if (!lane->changed && tw_sim_shows_the_same(chip, channel, lane->time, lane->previous_time))
        return;

    const TwSimDecoded decoded = decode(chip, channel, lane->time);
    TwSimArea crop = read_crop(chip->regs + channel * BANK, decoded.is_50hz);

    lane->input = (gint)channel;
    tw_lane_format_init(format, decoded.is_50hz);
    shape_lane(chip->regs, n_lanes, &crop, format);
    format->channel = channel;
    format->clear_top_bit = !decoded.present && chip->regs[MISC] & MISC_NOVID_656;

    const TwSimImage image = {lane->picture, format->width, 2 * format->height[0],
                              2 * format->width};
    draw(chip, lane, &decoded, &crop, &image);
    tw_encode_frame(format, image.data, image.stride, lane->wire);
}

const TwModel tw_model_tw2815 = {
    .chip = "tw2815",
    .n_inputs = N_CHANNELS,
    .state_size = sizeof(TwCodecTape),
    .reset = reset,
    .write = write_register,
    .read = read_register,
    .count_lanes = count_lanes,
    .render = render,
    .check_option = tw_codec_check_option,
    .free_local = tw_codec_free,
};
