/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's driver: standards, status and start-up. */
#include "chips/tw9903/tw9903.h"

#define CHIP_ID 3
#define OPFORM_AFTER_RESET 0x04

static const TwStandard standards[] = {
    [TW9903_NTSC] = TW_STANDARD_NTSC,     [TW9903_PAL] = TW_STANDARD_PAL,
    [TW9903_SECAM] = TW_STANDARD_SECAM,   [TW9903_NTSC_443] = TW_STANDARD_NTSC_443,
    [TW9903_PAL_M] = TW_STANDARD_PAL_M,   [TW9903_PAL_CN] = TW_STANDARD_PAL_CN,
    [TW9903_PAL_60] = TW_STANDARD_PAL_60, [TW9903_AUTO] = TW_STANDARD_AUTO,
};

static Tw9903Code code_of(TwStandard standard)
{
    Tw9903Code code = TW9903_NTSC;

    /* The datasheet uses "PAL (N)" for both subcarriers. The one at 4.43 MHz is plain `pal`. */
    if (standard == TW_STANDARD_PAL_N)
        return TW9903_PAL_CN;
    while (code < TW9903_AUTO && standards[code] != standard)
        code++;
    return code;
}

static guint8 read_register_of(TwRegs *regs, Tw9903Field which)
{
    return tw_regs_read(regs, tw9903_field(which)->place[0].reg);
}

static gboolean identify(TwRegs *regs, GError **error)
{
    return tw9903_get(regs, TW9903_ID) == CHIP_ID ||
           tw_fail(error, TW_ERROR_WRONG_CHIP, "register 0x00 is 0x%02x, not 0x18 to 0x1f",
                   read_register_of(regs, TW9903_ID));
}

/* A reset tri-states the outputs and clears the recognition mask, which is never set to 0. */
static gboolean is_configured(TwRegs *regs, gboolean video)
{
    return read_register_of(regs, TW9903_OUTPUT_ENABLE) != OPFORM_AFTER_RESET ||
           (!tw_regs_option(regs, tw9903_field(TW9903_OUTPUT_ENABLE), TW_AT(0)) &&
            read_register_of(regs, TW9903_RECOGNIZE_NTSC) != 0);
}

gboolean tw9903_decodes_50hz(TwRegs *regs)
{
    return tw_standard_is_50hz(standards[tw9903_get(regs, TW9903_STANDARD_NOW)]);
}

static gboolean recognizes_rate(TwRegs *regs, gboolean is_50hz)
{
    for (Tw9903Code code = TW9903_NTSC; code < TW9903_AUTO; code++) {
        if (tw_standard_is_50hz(standards[code]) == is_50hz &&
            tw9903_get(regs, TW9903_RECOGNIZE_NTSC + code))
            return TRUE;
    }
    return FALSE;
}

/* The input's field rate shows even while another standard is forced, as one is after a reset. */
static gboolean will_detect_50hz(TwRegs *regs)
{
    const gboolean seen = !tw9903_get(regs, TW9903_60HZ);

    if (!tw9903_get(regs, TW9903_VIDEO_LOST) && tw9903_get(regs, TW9903_SYNC_LOCK) &&
        recognizes_rate(regs, seen))
        return seen;
    return tw9903_decodes_50hz(regs);
}

gboolean tw9903_is_50hz(TwRegs *regs)
{
    const Tw9903State *state = tw_regs_state(regs);
    const Tw9903Code code = (Tw9903Code)tw9903_get(regs, TW9903_STANDARD_CODE);

    if (code != TW9903_AUTO)
        return tw_standard_is_50hz(standards[code]);
    return state->knows_rate ? state->is_50hz : will_detect_50hz(regs);
}

static void use_rate(TwRegs *regs, gboolean is_50hz)
{
    Tw9903State *state = tw_regs_state(regs);

    state->knows_rate = state->new_rate = TRUE;
    state->is_50hz = is_50hz;
}

gboolean tw9903_set_standard(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    tw9903_set(regs, TW9903_STANDARD_CODE, code_of((TwStandard)value->number));
    return TRUE;
}

char *tw9903_get_standard(TwRegs *regs, TwAt at)
{
    return g_strdup(tw_standard_to_string(standards[tw9903_get(regs, TW9903_STANDARD_CODE)]));
}

static void follow_standard(TwRegs *regs, guint channel, TwStandard standard)
{
    const Tw9903State *state = tw_regs_state(regs);

    if (tw9903_get(regs, TW9903_STANDARD_CODE) == TW9903_AUTO &&
        state->is_50hz != tw_standard_is_50hz(standard))
        use_rate(regs, tw_standard_is_50hz(standard));
}

/* The two gains differ at their normal settings, and keep that ratio. */
gboolean tw9903_set_saturation(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const gint normal_cb = tw9903_field(TW9903_CB_GAIN)->initial;
    const gint normal_cr = tw9903_field(TW9903_CR_GAIN)->initial;

    tw9903_set(regs, TW9903_CB_GAIN, value->number);
    tw9903_set(regs, TW9903_CR_GAIN, (value->number * normal_cr + normal_cb / 2) / normal_cb);
    return TRUE;
}

char *tw9903_get_saturation(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%d", tw9903_get(regs, TW9903_CB_GAIN));
}

static gboolean changes_recognition(TwRegs *regs)
{
    for (Tw9903Code code = TW9903_NTSC; code < TW9903_AUTO; code++) {
        if (tw9903_is_changed(regs, TW9903_RECOGNIZE_NTSC + code))
            return TRUE;
    }
    return FALSE;
}

static gboolean changes_either(TwRegs *regs, Tw9903Field one, Tw9903Field other)
{
    return tw9903_is_changed(regs, one) || tw9903_is_changed(regs, other);
}

/* Judges only what is being changed: a chip that is fresh from reset breaks these rules. */
static gboolean check_combinations(TwRegs *regs, GError **error)
{
    if (changes_recognition(regs) && !recognizes_rate(regs, FALSE) &&
        !recognizes_rate(regs, TRUE)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "At least one of the seven recognize- controls must stay on; to use one "
                       "standard alone, set standard");
    }
    if (changes_either(regs, TW9903_INPUT_TYPE, TW9903_CHROMA_OFF) &&
        tw9903_get(regs, TW9903_INPUT_TYPE) && tw9903_get(regs, TW9903_CHROMA_OFF)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Only input-type=composite works with the chroma converter off; set "
                       "chroma-power-down=false");
    }
    if (changes_either(regs, TW9903_IS_16_BIT, TW9903_GPIO_OUT) &&
        tw9903_get(regs, TW9903_IS_16_BIT) && tw9903_get(regs, TW9903_GPIO_OUT)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "With output-width=16-bit the GPIO pins carry chroma, so gpio-out must be "
                       "0; use output-width=8-bit for GPIO");
    }
    return TRUE;
}

static gboolean resolve(TwRegs *regs, GError **error)
{
    Tw9903State *state = tw_regs_state(regs);

    if (tw_regs_get_defaulted(regs) & TW_INIT_VIDEO || tw9903_is_changed(regs, TW9903_STANDARD)) {
        state->knows_rate = FALSE;
        use_rate(regs, tw9903_is_50hz(regs));
    }
    if (!check_combinations(regs, error) || !tw9903_resolve_window(regs, error))
        return FALSE;
    tw9903_resolve_captions(regs);
    state->new_rate = FALSE;
    return TRUE;
}

/* Without the defaults another program is capturing, and a restart would cost it frames. */
static void finish(TwRegs *regs)
{
    if (!(tw_regs_get_defaulted(regs) & TW_INIT_VIDEO))
        return;
    tw_regs_barrier(regs);
    tw9903_suggest(regs, TW9903_OUTPUT_ENABLE, TRUE);
    tw9903_set(regs, TW9903_SOFT_RESET, TRUE);
}

static void describe_port(TwRegs *regs, guint index, TwPort *port)
{
    port->n_lanes = 1;
    port->lanes[0] = (TwLane){.is_50hz = tw9903_is_50hz(regs)};
    tw9903_measure(regs, &port->lanes[0].width, &port->lanes[0].height);
}

static void read_status(TwRegs *regs, TwStatus *status)
{
    status->signal = !tw9903_get(regs, TW9903_VIDEO_LOST);
    if (!status->signal)
        return;
    status->locked = tw9903_get(regs, TW9903_SYNC_LOCK) && tw9903_get(regs, TW9903_VERTICAL_LOCK) &&
                     !tw9903_get(regs, TW9903_DETECTING);
    status->standard = standards[tw9903_get(regs, TW9903_STANDARD_NOW)];
    status->color = tw9903_get(regs, TW9903_COLOR);
    status->weak = tw9903_get(regs, TW9903_WEAK);
    status->copy_protected =
        tw9903_get(regs, TW9903_AGC_PULSES) || tw9903_get(regs, TW9903_COLOR_STRIPE);
}

static const TwTable *const tables[] = {&tw9903_table, NULL};

const TwChip tw_chip_tw9903 = {
    .name = "tw9903",
    .description = "One video decoder with a scaler, captions and raw VBI",
    .features = TW_FEATURE_SIGNAL_QUALITY,
    .n_channels = 1,
    .n_paths = 1,
    .n_ports = 1,
    .max_cascade = 1,
    .default_address = 0x44,
    .tables = tables,
    .state_size = sizeof(Tw9903State),
    .identify = identify,
    .is_configured = is_configured,
    .resolve = resolve,
    .finish = finish,
    .describe_port = describe_port,
    .read_status = read_status,
    .follow_standard = follow_standard,
};
