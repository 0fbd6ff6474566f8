/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's registers and caption FIFO. Its filters and analogue loops are left out. */
#include "sim/tw9903/tw9903.h"

#include <string.h>

#define N_INPUTS 4
#define FIFO_SIZE 17
#define FIFO_HALF 8
#define EMPTY_CC_DATA 0x80

#define CSTATUS_VDLOSS 0x80
#define CSTATUS_HLOCK 0x40
#define CSTATUS_SLOCK 0x20
#define CSTATUS_VLOCK 0x08
#define CSTATUS_CCVALID 0x04
#define CSTATUS_MONO 0x02
#define INFORM_IFSEL 0x30
#define INFORM_SEL 0x01
#define OPFORM_LEN 0x40
#define ACNTL_SRESET 0x80
#define ACNTL_CLK_PDN 0x08
#define ACNTL_Y_PDN 0x04
#define ACNTL_C_PDN 0x02
#define CROP_HI_VACTIVE 0x30
#define CC_STATUS_CC_EN 0x20
#define CC_STATUS_PARITY 0x10
#define CC_STATUS_FF_OVF 0x08
#define CC_STATUS_FF_EMP 0x04
#define SDT_DETSTUS 0x80
#define SDT_ATREG 0x08
#define VBI_CNTL2_WSSEN 0x20
#define CSTATUS3_WKAIR 0x20
#define CSTATUS3_VSTD 0x10
#define CSTATUS3_WSSDET 0x04
#define LINE_MASK 0x1f

#define CODE_SECAM 2
#define CODE_AUTO 7

typedef struct {
    guint8 code; /* the standard in use, which stays when the camera goes */
    guint8 vactive_hi_50hz;
    guint8 vactive_lo_50hz;
    guint8 hdelay_lo[2]; /* PAL's and SECAM's */
    guint8 n_bytes;
    guint16 fifo[FIFO_SIZE]; /* the byte, then LO_HI and CC_EDS */
    gint64 fifo_time;        /* up to which it has been filled */
} State;

static const TwStandard standards[] = {
    TW_STANDARD_NTSC,  TW_STANDARD_PAL,    TW_STANDARD_SECAM,  TW_STANDARD_NTSC_443,
    TW_STANDARD_PAL_M, TW_STANDARD_PAL_CN, TW_STANDARD_PAL_60, TW_STANDARD_NTSC,
};

/* The values in the datasheet's register summary. */
static void reset(TwSimChip *chip)
{
    static const guint8 values[] = {
        0x19, 0x00, 0x40, 0x04, 0x00, 0x00, 0x03, 0x02, 0x13, 0xf0, 0x78, 0xd0, 0x8c, 0x00, 0x11,
        0x00, 0x00, 0x60, 0x01, 0x7f, 0x5a, 0x00, 0xc3, 0x80, 0x44, 0x58, 0x80, 0x00, 0x00, 0x00,
        0x00, 0x00, 0xa0, 0x22, 0xf0, 0xfe, 0x3c, 0x38, 0x44, 0x20, 0x00, 0x15, 0xa0, 0x44, 0x38,
        0x00, 0xa5, 0xe0, 0x00, 0x00, 0xa0, 0x22, 0x11, 0x35, 0x72, 0x00, 0x00, 0x00, 0x00, 0x05,
    };
    State *state = chip->state;

    G_STATIC_ASSERT(sizeof values == CLAMP_MODE + 1);
    memcpy(chip->regs, values, sizeof values);
    /* The datasheet does not say what the shadows hold, so a driver may rely on nothing here. */
    state->vactive_lo_50hz = values[VACTIVE_LO];
    memset(state->hdelay_lo, values[HDELAY_LO], sizeof state->hdelay_lo);
}

/* Prefers the camera's own standard, then another of its field rate, then the one in use. */
static guint recognize(const TwSimChip *chip, TwStandard standard)
{
    guint found = ((const State *)chip->state)->code % CODE_AUTO;

    for (guint code = CODE_AUTO; code-- > 0;) {
        if (!(chip->regs[SDTR] >> code & 1))
            continue;
        if (standards[code] == standard)
            return code;
        if (tw_standard_is_50hz(standards[code]) == tw_standard_is_50hz(standard))
            found = code;
    }
    return found;
}

Tw9903Decoded tw9903_model_decode(TwSimChip *chip, gint64 time)
{
    State *state = chip->state;
    const guint8 *regs = chip->regs;
    const guint selected = regs[SDT] & 7;
    /* The board ties the SEL pins low. */
    Tw9903Decoded decoded = {.input = regs[INFORM] & INFORM_SEL ? 0 : regs[INFORM] >> 2 & 3};
    TwSimSignal signal = tw_sim_sense(chip, decoded.input, standards[selected], time);

    if (signal.standard == TW_STANDARD_PAL_N)
        signal.standard = TW_STANDARD_PAL_CN;
    decoded.present = signal.present && !(regs[ACNTL] & (ACNTL_Y_PDN | ACNTL_CLK_PDN));
    if (selected != CODE_AUTO)
        state->code = selected;
    else if (decoded.present && !signal.is_noise)
        state->code = recognize(chip, signal.standard);

    decoded.code = state->code % CODE_AUTO;
    decoded.is_50hz = tw_standard_is_50hz(standards[decoded.code]);
    decoded.input_is_50hz = decoded.present && tw_standard_is_50hz(signal.standard);
    decoded.locked = decoded.present && decoded.input_is_50hz == decoded.is_50hz;
    decoded.color = decoded.locked && standards[decoded.code] == signal.standard &&
                    !(regs[INFORM] & INFORM_IFSEL && regs[ACNTL] & ACNTL_C_PDN);
    return decoded;
}

/* Where a register's shadowed bits are kept, or NULL if the register itself is in use. */
static guint8 *find_shadow(TwSimChip *chip, guint reg, guint code)
{
    State *state = chip->state;

    if (chip->regs[SDT] & SDT_ATREG || !tw_standard_is_50hz(standards[code]))
        return NULL;
    if (reg == HDELAY_LO)
        return &state->hdelay_lo[code == CODE_SECAM];
    if (reg == VACTIVE_LO)
        return &state->vactive_lo_50hz;
    return reg == CROP_HI ? &state->vactive_hi_50hz : NULL;
}

static guint8 shadowed_bits(guint reg)
{
    return reg == CROP_HI ? CROP_HI_VACTIVE : 0xff;
}

guint8 tw9903_model_read_shadowed(TwSimChip *chip, guint reg, guint code)
{
    const guint8 *shadow = find_shadow(chip, reg, code);
    const guint8 mask = shadowed_bits(reg);

    return shadow ? (chip->regs[reg] & ~mask) | (*shadow & mask) : chip->regs[reg];
}

static gboolean finds_caption(const TwSimChip *chip, const Tw9903Vbi *vbi, guint field)
{
    return vbi->has_caption[field] && (chip->regs[field ? VCNTL2 : MISC4] & LINE_MASK) ==
                                          tw9903_signal_get_caption_line(vbi->is_50hz);
}

/* Once the FIFO is full, each new byte replaces the last. */
static void push_byte(State *state, guint16 entry)
{
    state->n_bytes = MIN(state->n_bytes + 1, FIFO_SIZE);
    state->fifo[state->n_bytes - 1] = entry;
}

/* Adds the frames that have passed since the last access. */
static void fill_fifo(TwSimChip *chip, const Tw9903Decoded *decoded, gint64 now)
{
    State *state = chip->state;
    const guint64 first = tw9903_signal_count_frames(state->fifo_time, decoded->is_50hz) + 1;
    const guint64 last = tw9903_signal_count_frames(now, decoded->is_50hz);

    state->fifo_time = now;
    for (guint64 frame = first; frame <= MIN(last, first + FIFO_SIZE); frame++) {
        const Tw9903Vbi vbi = tw9903_signal_get_vbi(chip, decoded, frame);

        for (guint field = 0; field < 2; field++) {
            if (!(chip->regs[CC_STATUS] & CC_STATUS_CC_EN << field) ||
                !finds_caption(chip, &vbi, field))
                continue;
            push_byte(state, field << 9 | vbi.caption[field][0]);
            push_byte(state, field << 9 | 1 << 8 | vbi.caption[field][1]);
        }
    }
}

static guint8 read_fifo_status(const State *state)
{
    if (state->n_bytes == 0)
        return 0;
    return (__builtin_parity(state->fifo[0] & 0xff) ? 0 : CC_STATUS_PARITY) |
           (state->n_bytes >= FIFO_SIZE ? CC_STATUS_FF_OVF : 0) | CC_STATUS_FF_EMP |
           (state->fifo[0] >> 8 & 3);
}

static guint8 pop_byte(State *state)
{
    const guint8 byte = state->fifo[0] & 0xff;

    if (state->n_bytes == 0)
        return EMPTY_CC_DATA;
    state->n_bytes = MIN(state->n_bytes, FIFO_SIZE) - 1;
    memmove(state->fifo, state->fifo + 1, state->n_bytes * sizeof *state->fifo);
    return byte;
}

/* Brings the chip up to the present, as each access must before it has its own effect. */
static Tw9903Decoded catch_up(TwSimChip *chip)
{
    const gint64 now = tw_sim_now();
    const Tw9903Decoded decoded = tw9903_model_decode(chip, now);

    fill_fifo(chip, &decoded, now);
    return decoded;
}

static guint8 writable_bits(guint reg)
{
    switch (reg) {
    case ACNTL:
    case SDTR:
        return 0x7f; /* SRESET and ATSTART clear themselves */
    case CC_STATUS:
        return 0xe0;
    case SDT:
    case GPIO:
        return 0x0f;
    case CC_DATA:
    case MACROVISION:
        return 0;
    default:
        return reg <= CSTATUS || (reg >= WSS1 && reg != CLAMP_MODE) ? 0 : 0xff;
    }
}

static void write_register(TwSimChip *chip, guint reg, guint8 value)
{
    guint8 *shadow = find_shadow(chip, reg, catch_up(chip).code);
    const guint8 mask = shadow ? ~shadowed_bits(reg) : writable_bits(reg);

    if (shadow)
        *shadow = value;
    chip->regs[reg] = (chip->regs[reg] & ~mask) | (value & mask);
    if (reg == ACNTL && value & ACNTL_SRESET)
        ((State *)chip->state)->n_bytes = 0;
}

static guint8 read_status(const State *state, const Tw9903Decoded *decoded)
{
    return (decoded->present ? CSTATUS_HLOCK : CSTATUS_VDLOSS) |
           (decoded->locked ? CSTATUS_VLOCK : 0) | (decoded->color ? CSTATUS_SLOCK : CSTATUS_MONO) |
           (state->n_bytes > FIFO_HALF ? CSTATUS_CCVALID : 0) | decoded->input_is_50hz;
}

static guint8 read_macrovision(TwSimChip *chip)
{
    const gboolean type_2 = tw9903_signal_has(chip, "stripe-2");

    return tw9903_signal_has(chip, "pulses") << 2 |
           (type_2 || tw9903_signal_has(chip, "stripe-3")) << 1 | type_2;
}

static guint8 read_vbi(TwSimChip *chip, const Tw9903Decoded *decoded, guint reg)
{
    const Tw9903Vbi vbi = tw9903_signal_get_vbi(chip, decoded, 0);
    const gboolean has_wss = vbi.has_wss && chip->regs[VBI_CNTL2] & VBI_CNTL2_WSSEN;

    if (reg != CSTATUS3)
        return has_wss ? vbi.wss >> (reg == WSS1 ? 8 : 0) : 0;
    return (decoded->present && tw9903_signal_has(chip, "weak") ? CSTATUS3_WKAIR : 0) |
           (decoded->locked ? CSTATUS3_VSTD : 0) | (has_wss ? CSTATUS3_WSSDET : 0) |
           finds_caption(chip, &vbi, 1) << 1 | finds_caption(chip, &vbi, 0);
}

static guint8 read_register(TwSimChip *chip, guint reg)
{
    const Tw9903Decoded decoded = catch_up(chip);
    const guint8 value = tw9903_model_read_shadowed(chip, reg, decoded.code);
    const gboolean searches = (chip->regs[SDT] & 7) == CODE_AUTO && !decoded.locked;

    switch (reg) {
    case CSTATUS:
        return read_status(chip->state, &decoded);
    case CC_STATUS:
        return value | read_fifo_status(chip->state);
    case CC_DATA:
        return pop_byte(chip->state);
    case SDT:
        return value | decoded.code << 4 | (searches ? SDT_DETSTUS : 0);
    case GPIO:
        return value | (chip->regs[OPFORM] & OPFORM_LEN ? 0 : tw9903_signal_get_gpio(chip) << 4);
    case MACROVISION:
        return decoded.locked ? read_macrovision(chip) : 0;
    case WSS1:
    case WSS2:
    case CSTATUS3:
        return read_vbi(chip, &decoded, reg);
    default:
        return value;
    }
}

const TwModel tw_model_tw9903 = {
    .chip = "tw9903",
    .n_inputs = N_INPUTS,
    .state_size = sizeof(State),
    .reset = reset,
    .write = write_register,
    .read = read_register,
    .count_lanes = tw9903_model_count_lanes,
    .render = tw9903_model_render,
    .check_option = tw9903_signal_check_option,
};
