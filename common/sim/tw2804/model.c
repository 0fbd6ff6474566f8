/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The registers, interrupts and video ports of the TW2802 and TW2804. */
#include "sim/tw2804/motion.h"
#include "sim/tw2804/scaler.h"

#include <string.h>

/* In each channel's bank */
#define OUTFMT 0x22
#define SENSCTL 0x24
#define MPERIOD 0x25

#define DET_NVMD 0x38
#define IRQCLR 0x39
#define IRQENA 0x3a
#define MISC 0x3b

#define OUTFMT_NOVID_656 0x20
#define OUTFMT_FORMAT 0x03
#define FORMAT_BT601 1
#define FORMAT_DUAL 2
#define MISC_OE 0x80
#define MOTION_FLAG(channel) (0x01 << (channel))
#define NOVID_FLAG(channel) (0x10 << (channel))

#define CODE_BYTES 4

typedef struct {
    gint64 read_at; /* when DET_NVMD was last read */
    guint8 pending; /* the interrupts that have not been cleared */
} State;

/* The values that the register descriptions mark as defaults. */
static void reset(TwSimChip *chip)
{
    tw_sim_scaler_reset(chip);
    for (guint channel = 0; channel < chip->model->n_inputs; channel++) {
        chip->regs[channel * TW_SIM_BANK + SENSCTL] = 0x35;
        chip->regs[channel * TW_SIM_BANK + MPERIOD] = 3;
    }
}

static void write_register(TwSimChip *chip, guint reg, guint8 value)
{
    State *state = chip->state;

    if (reg == IRQCLR)
        state->pending &= ~value;
    else
        chip->regs[reg] = tw_sim_scaler_filter_write(reg, value);
}

/* A flag whose interrupt is enabled stays set until it is cleared. The others show the present. */
static guint8 read_flags(TwSimChip *chip)
{
    State *state = chip->state;
    const gint64 now = tw_sim_now();
    guint8 flags = 0;

    for (guint channel = 0; channel < chip->model->n_inputs; channel++) {
        const gboolean is_held = chip->regs[IRQENA] & MOTION_FLAG(channel);

        if (!tw_sim_scaler_decode(chip, channel, now).present)
            flags |= NOVID_FLAG(channel);
        if (tw2804_sim_has_motion(chip, channel, is_held ? state->read_at : now, now))
            flags |= MOTION_FLAG(channel);
    }
    state->read_at = now;
    state->pending = (state->pending | flags) & chip->regs[IRQENA];
    return flags | state->pending;
}

static guint8 read_register(TwSimChip *chip, guint reg)
{
    return reg == DET_NVMD ? read_flags(chip) : tw_sim_scaler_read(chip, reg);
}

static guint count_lanes(TwSimChip *chip, guint port)
{
    if (port >= chip->model->n_inputs || !(chip->regs[MISC] & MISC_OE))
        return 0;
    return (chip->regs[port * TW_SIM_BANK + OUTFMT] & OUTFMT_FORMAT) == FORMAT_DUAL ? 2 : 1;
}

/* The crop sets the active part of the raster, in which what is scaled away is zeros. */
static void shape_lane(const TwSimPath *path, TwLaneFormat *format)
{
    tw_lane_format_init(format, path->decoded.is_50hz);
    tw_sim_place_lines(format, path->crop.y / 2, path->crop.height / 2);
    format->zero_blanking = TRUE;
    format->active_bytes = MIN(2 * path->crop.width, format->line_bytes - 2 * CODE_BYTES);
    format->width = MIN(path->width, format->active_bytes / 2);
    for (guint field = 0; field < 2; field++)
        format->height[field] = path->has_field[field] ? MIN(path->lines, format->active_lines) : 0;
}

/* BT.601 has its timing on pins, which the model lacks. */
static void remove_codes(const TwLaneFormat *format, guint8 *wire)
{
    for (guint line = 0; line < format->lines; line++, wire += format->line_bytes)
        memset(wire, 0, format->line_bytes - format->active_bytes);
}

static void render(TwSimChip *chip, TwSimLane *lane)
{
    static const guint8 full_vdelay[] = {7, 4};
    const guint8 output = chip->regs[lane->port * TW_SIM_BANK + OUTFMT];
    const TwSimPath path =
        tw_sim_scaler_get_path(chip, lane->port, lane->index, full_vdelay, lane->time);
    TwLaneFormat *format = &lane->format;

    if (!lane->changed && tw_sim_shows_the_same(chip, path.input, lane->time, lane->previous_time))
        return;

    lane->input = (gint)path.input;
    shape_lane(&path, format);
    format->clear_top_bit = !path.decoded.present && output & OUTFMT_NOVID_656;

    const TwSimImage image = {lane->picture, format->width,
                              2 * MAX(format->height[0], format->height[1]), 2 * format->width};
    tw_sim_scaler_draw(chip, &path, &image);

    /* One field alone is every other row of the woven picture. */
    const gboolean is_woven = path.has_field[0] && path.has_field[1];
    tw_encode_frame(format, image.data + (path.has_field[0] ? 0 : image.stride),
                    is_woven ? image.stride : 2 * image.stride, lane->wire);
    if ((output & OUTFMT_FORMAT) == FORMAT_BT601)
        remove_codes(format, lane->wire);
}

#define FAMILY                                                                                     \
    .state_size = sizeof(State), .reset = reset, .write = write_register, .read = read_register,   \
    .count_lanes = count_lanes, .render = render

const TwModel tw_model_tw2802 = {.chip = "tw2802", .n_inputs = 2, FAMILY};
const TwModel tw_model_tw2804 = {.chip = "tw2804", .n_inputs = 4, FAMILY};
