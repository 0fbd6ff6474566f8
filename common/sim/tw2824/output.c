/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The two BT.656 encoders and their ports. The analogue outputs are left out. */
#include "sim/tw2824/chip.h"

#include <string.h>

#define CLOCKS 0x15f
#define ENC_IN 0x170
#define CCIR_OUT 0x172
#define ENC_CONTROL 0x173
#define ACTIVE_DELAY 0x176
#define ENC_TEST 0x179

#define ENCCLK_54(port) (0x20 << (port))
#define OUT_DUAL 0x02
#define IN_OVERLAYS 0x01
#define CCIR_LMT 0x40
#define CCIR_FLDPOL 0x08
#define ENC_BAR(encoder) (0x80 >> 2 * (encoder))
#define ENC_CKILL(encoder) (0x40 >> 2 * (encoder))

#define NEUTRAL_HDEL 15
#define NEUTRAL_VDEL 4

/* The F bit of a timing code, with the protection bits that follow it. */
#define CODE_F_BITS 0x47

guint tw2824_count_lanes(TwSimChip *chip, guint port)
{
    const guint8 system = chip->regs[SYSTEM];
    const gboolean is_slave =
        system & (SYSTEM_LINK_EN(0) | SYSTEM_LINK_EN(1)) && system & SYSTEM_LINK_NUM;

    /* A slave's port X carries the cascade, in a format that is not documented. */
    if (port >= N_PATHS || (port == 0 && is_slave))
        return 0;
    return chip->regs[CLOCKS] & ENCCLK_54(port) ? 2 : 1;
}

/* A 54 MHz clock on a single output takes each byte twice, and a 27 MHz one on a dual output
 * every other byte. */
static guint find_encoder(const TwSimChip *chip, const TwSimLane *lane)
{
    const guint out = chip->regs[CCIR_OUT] >> (lane->port == 0 ? 4 : 0);

    return (out & 1) ^ (out & OUT_DUAL ? lane->index & 1 : 0);
}

static void draw_bars(const TwSimImage *image)
{
    static const TwSimColor bars[] = {
        {235, 128, 128}, {210, 16, 146}, {170, 166, 16}, {145, 54, 34},
        {106, 202, 222}, {81, 90, 240},  {41, 240, 110}, {16, 128, 128},
    };
    const gint width = TW_SIM_WIDTH / G_N_ELEMENTS(bars);

    for (gint i = 0; i < (gint)G_N_ELEMENTS(bars); i++)
        tw2824_paint(image, (Tw2824Rect){i * width, 0, width, (gint)image->height}, bars[i], FALSE);
}

/* Weaves one field into the frame, shifted by ACTIVE_HDEL and ACTIVE_VDEL. */
static void place_field(const TwSimChip *chip, const TwSimImage *from, const TwSimImage *to)
{
    const gint right = 2 * ((chip->regs[ACTIVE_DELAY] >> 3) - NEUTRAL_HDEL);
    const gint down = (chip->regs[ACTIVE_DELAY] & 7) - NEUTRAL_VDEL;
    const gint height = (gint)from->height;
    const TwSimImage source = tw2824_clip(from, (Tw2824Rect){-right, -down, TW_SIM_WIDTH, height});
    const TwSimImage target = tw2824_clip(to, (Tw2824Rect){right, down, TW_SIM_WIDTH, height});

    if (right || down)
        tw_sim_fill(to, TW_SIM_BLACK);
    for (guint y = 0; y < source.height; y++)
        memcpy(target.data + y * target.stride, source.data + y * source.stride, 2 * source.width);
}

static void draw_path(TwSimChip *chip, guint encoder, gint64 field, const TwSimImage *frame)
{
    const guint in = chip->regs[ENC_IN] >> (encoder == 0 ? 2 : 0);
    /* With a single output, the first analogue encoder's choice of path holds for all. */
    const guint path = tw2824_has_dual_output(chip) ? in >> 1 & 1 : chip->regs[ENC_IN] >> 7;
    const guint lines = frame->height / 2;
    guint8 *fields = tw2824_compose(chip, path, field);

    for (guint part = 0; part < 2; part++) {
        const TwSimImage image = {fields + part * lines * TW_SIM_STRIDE, TW_SIM_WIDTH, lines,
                                  TW_SIM_STRIDE};
        const TwSimImage woven = {frame->data + part * frame->stride, TW_SIM_WIDTH, lines,
                                  2 * frame->stride};

        tw2824_draw_boxes(chip, path, field + part, &image);
        if (in & IN_OVERLAYS) {
            tw2824_draw_text(chip, path, field + part, &image);
            tw2824_draw_pointer(chip, path, field + part, &image);
        }
        place_field(chip, &image, &woven);
    }
}

/* Whole rows of a fixed length, which the compiler vectorises. */
static void limit_range(const TwSimImage *frame)
{
    for (guint y = 0; y < frame->height; y++) {
        guint8 *row = frame->data + y * frame->stride;

        for (gsize i = 0; i < TW_SIM_STRIDE; i++) {
            const guint8 raised = MAX(row[i], TW_SIM_BLACK.y);

            row[i] = MIN(raised, TW_SIM_WHITE.y);
        }
    }
}

static void kill_color(const TwSimImage *frame)
{
    for (gsize i = 0; i < frame->height * frame->stride; i += 2)
        frame->data[i] = TW_SIM_BLACK.cb;
}

static void invert_field_flags(const TwLaneFormat *format, guint8 *wire)
{
    for (guint line = 1; line <= format->lines; line++) {
        wire[(line - 1) * format->line_bytes + 3] ^= CODE_F_BITS;
        wire[tw_lane_format_get_offset(format, line) - 1] ^= CODE_F_BITS;
    }
}

/* In slave mode the board is taken to supply the timing that the chip would make as master. The
 * test pattern and the colour killer are taken to act on the digital outputs too. */
void tw2824_render(TwSimChip *chip, TwSimLane *lane)
{
    const guint encoder = find_encoder(chip, lane);
    const gboolean is_50hz = tw2824_is_50hz(chip);
    const TwSimImage frame = {lane->picture, TW_SIM_WIDTH, TW_SIM_ROWS(is_50hz), TW_SIM_STRIDE};
    const gint64 nearest_odd_field = (tw2824_field_at(chip, lane->time) + 1) & ~1;

    if (chip->regs[ENC_TEST] & ENC_BAR(encoder))
        draw_bars(&frame);
    else
        draw_path(chip, encoder, nearest_odd_field, &frame);
    if (chip->regs[ENC_TEST] & ENC_CKILL(encoder))
        kill_color(&frame);
    if (chip->regs[ENC_CONTROL] & CCIR_LMT)
        limit_range(&frame);

    tw_lane_format_init(&lane->format, is_50hz);
    tw_encode_frame(&lane->format, frame.data, frame.stride, lane->wire);
    if (chip->regs[ENC_CONTROL] & CCIR_FLDPOL)
        invert_field_flags(&lane->format, lane->wire);
}
