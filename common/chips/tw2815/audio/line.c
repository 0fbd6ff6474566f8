/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a board's settings to a layout, and from a layout to register values. */
#include "chips/tw2815/audio/audio.h"

/* The bits of both format fields. */
enum {
    FORMAT_DSP = 1 << 0,
    FORMAT_8_BIT = 1 << 1,
    FORMAT_16_KHZ = 1 << 2,
    FORMAT_UNSIGNED = 1 << 3,
    FORMAT_384_CLOCKS = 1 << 4,
};

enum {
    STAGE_MIDDLE,
    STAGE_FIRST,
    STAGE_LAST,
    STAGE_SINGLE
};

/* Table 5: with I2S framing, the right half frame starts at this sequence number. */
enum {
    RIGHT_SEQUENCE = 8,
    LAST_SEQUENCE = TW_AUDIO_MAX_CHANNELS - 1,
    STEREO = 2
};

static gint option(TwRegs *regs, Tw2815AudioField which)
{
    return tw_regs_option(regs, tw2815_audio_field(which), TW_AT(0));
}

static const char *option_text(TwRegs *regs, Tw2815AudioField which)
{
    return tw_regs_option_text(regs, tw2815_audio_field(which), TW_AT(0));
}

static gboolean is_record(TwAudioLine line)
{
    return line == TW_AUDIO_LINE_RECORD || line == TW_AUDIO_LINE_RECORD_2;
}

/* Every input of the cascade, or as many as the port sees. */
static guint count_usable_inputs(TwRegs *regs, const TwAudioLayout *layout)
{
    const gsize room =
        tw_audio_layout_get_wire_bytes(layout) / tw_sample_format_get_bytes(layout->format);
    guint channels = STEREO;

    while (channels < TW_CHIP_CHANNELS * tw_regs_get_n_chips(regs) && 2 * channels <= room)
        channels *= 2;
    return channels;
}

gboolean tw2815_read_layout(TwRegs *regs, TwAudioLine line, TwAudioLayout *layout, GError **error)
{
    const gint inputs = option(regs, TW2815_OPTION_INPUTS);

    tw_audio_layout_init(layout);
    layout->rate = option(regs, TW2815_OPTION_RATE) ? 16000 : 8000;
    layout->format = (TwSampleFormat)option(regs, TW2815_OPTION_FORMAT);
    layout->framing = (TwAudioFraming)option(regs, TW2815_OPTION_FRAMING);
    layout->clocks = option(regs, TW2815_OPTION_CLOCKS) ? 384 : 256;
    layout->word_bits = option(regs, TW2815_OPTION_WORD) ? 32 : 16;
    layout->words = option(regs, TW2815_OPTION_PORT_CHANNELS);
    if (!is_record(line))
        return TRUE;
    layout->channels = inputs ? 1U << inputs : count_usable_inputs(regs, layout);
    return tw_audio_layout_set_slot_map(layout, option_text(regs, TW2815_OPTION_SLOT_MAP), error);
}

static gint encode_format(const TwAudioLayout *layout)
{
    const gboolean is_unsigned =
        layout->format == TW_SAMPLE_FORMAT_U16 || layout->format == TW_SAMPLE_FORMAT_U8;

    return (layout->framing == TW_AUDIO_FRAMING_DSP ? FORMAT_DSP : 0) |
           (tw_sample_format_get_bytes(layout->format) == 1 ? FORMAT_8_BIT : 0) |
           (layout->rate == 16000 ? FORMAT_16_KHZ : 0) | (is_unsigned ? FORMAT_UNSIGNED : 0) |
           (layout->clocks == 384 ? FORMAT_384_CLOCKS : 0);
}

char *tw2815_describe_format(gint format)
{
    return g_strdup_printf(
        "%d Hz, %s %d bits, %s, %d clocks", format & FORMAT_16_KHZ ? 16000 : 8000,
        format & FORMAT_UNSIGNED ? "unsigned" : "signed", format & FORMAT_8_BIT ? 8 : 16,
        format & FORMAT_DSP ? "DSP" : "I2S", format & FORMAT_384_CLOCKS ? 384 : 256);
}

static guint sequence_number(TwAudioFraming framing, guint slots, guint slot)
{
    if (framing == TW_AUDIO_FRAMING_DSP || slot < slots / 2)
        return slot;
    return RIGHT_SEQUENCE + slot - slots / 2;
}

static gboolean plan_sequence(TwRegs *regs, const TwAudioLayout *layout, Tw2815LinePlan *plan,
                              GError **error)
{
    const char *text = option_text(regs, TW2815_OPTION_SEQUENCE);
    const guint slots = MAX(layout->channels, STEREO);
    TwAudioLayout list; /* a sequence is written as a slot map is */

    if (!tw_audio_layout_set_slot_map(&list, text, NULL)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "record-sequence cannot be '%s'; it takes up to 16 inputs from 0 to 15",
                       text);
    }
    plan->record_size = g_bit_nth_lsf(slots, 0) - 1;
    for (guint number = 0; number < TW_AUDIO_MAX_CHANNELS; number++)
        plan->sequence[number] = number;
    /* The second line counts down from the last number. With 16 slots it has none of its own. */
    for (guint slot = 0; slot < slots; slot++) {
        const guint number = sequence_number(layout->framing, slots, slot);

        plan->sequence[number] = list.slot_map[slot];
        if (slots < TW_AUDIO_MAX_CHANNELS)
            plan->sequence[LAST_SEQUENCE - number] = list.slot_map[slots + slot];
    }
    return TRUE;
}

gboolean tw2815_plan_line(TwRegs *regs, TwAudioLine line, const TwAudioLayout *layout,
                          Tw2815LinePlan *plan, GError **error)
{
    if (!tw_audio_layout_check(layout, error))
        return FALSE;
    if (!is_record(line) && layout->channels > STEREO) {
        return tw_fail(error, TW_ERROR_INVALID, "The %s line has 2 channels, not %u",
                       line == TW_AUDIO_LINE_MIX ? "mix" : "playback", layout->channels);
    }
    *plan = (Tw2815LinePlan){line, encode_format(layout)};
    return !is_record(line) || plan_sequence(regs, layout, plan, error);
}

static gboolean is_last(TwRegs *regs)
{
    return tw_regs_get_position(regs) + 1 == tw_regs_get_n_chips(regs);
}

static gint choose_stage(TwRegs *regs)
{
    if (tw_regs_get_position(regs) == 0)
        return is_last(regs) ? STAGE_SINGLE : STAGE_FIRST;
    return is_last(regs) ? STAGE_LAST : STAGE_MIDDLE;
}

gboolean tw2815_has_own_stage(TwRegs *regs)
{
    return tw_regs_get(regs, tw2815_audio_field(TW2815_STAGE), TW_AT(0)) == choose_stage(regs);
}

void tw2815_audio_start(TwRegs *regs)
{
    if (!(tw_regs_get_defaulted(regs) & TW_INIT_AUDIO_DEFAULTS))
        return;
    tw_regs_set(regs, tw2815_audio_field(TW2815_STAGE), TW_AT(0), choose_stage(regs));
    for (guint i = 0; i < TW_AUDIO_MAX_CHANNELS; i++)
        tw_regs_set(regs, tw2815_audio_field(TW2815_SEQUENCE), TW_AT(.index = i), (gint)i);
}

typedef struct {
    TwRegs *regs;
    gboolean may_write;
    gboolean differs;
} Comparison;

static void compare(Comparison *comparison, Tw2815AudioField which, guint index, gint value)
{
    const TwField *field = tw2815_audio_field(which);

    if (tw_regs_get(comparison->regs, field, TW_AT(.index = index)) == value)
        return;
    comparison->differs = TRUE;
    if (comparison->may_write)
        tw_regs_set(comparison->regs, field, TW_AT(.index = index), value);
}

static gboolean compare_plan(TwRegs *regs, const Tw2815LinePlan *plan, gboolean may_write)
{
    const guint first = tw2815_audio_field(TW2815_INPUT_GAIN)->place[0].reg;
    const guint last = tw2815_audio_field(TW2815_DETECT_THRESHOLD)->place[0].reg + 1;
    Comparison comparison = {regs, may_write};

    tw_regs_fetch(regs, first, last - first + 1);
    compare(&comparison, TW2815_STAGE, 0, choose_stage(regs));
    if (plan->line != TW_AUDIO_LINE_PLAYBACK) {
        compare(&comparison, TW2815_RECORD_FORMAT, 0, plan->format);
    } else if (is_last(regs)) {
        /* The other chips' playback pins carry the cascade. */
        compare(&comparison, TW2815_PLAYBACK_FORMAT, 0, plan->format);
        compare(&comparison, TW2815_PLAYBACK_CLOCK, 0, option(regs, TW2815_OPTION_PLAYBACK_MASTER));
    }
    if (plan->line == TW_AUDIO_LINE_MIX || plan->line == TW_AUDIO_LINE_RECORD_2)
        compare(&comparison, TW2815_SECOND_RECORD, 0, plan->line == TW_AUDIO_LINE_RECORD_2);
    if (is_record(plan->line)) {
        compare(&comparison, TW2815_RECORD_SIZE, 0, plan->record_size);
        for (guint number = 0; number < TW_AUDIO_MAX_CHANNELS; number++)
            compare(&comparison, TW2815_SEQUENCE, number, plan->sequence[number]);
    }
    return comparison.differs;
}

void tw2815_stage_line(TwRegs *regs, const Tw2815LinePlan *plan)
{
    compare_plan(regs, plan, TRUE);
}

gboolean tw2815_has_line(TwRegs *regs, const Tw2815LinePlan *plan)
{
    return tw_regs_get_chip(regs)->is_configured(regs, FALSE) && !compare_plan(regs, plan, FALSE);
}

gboolean tw2815_set_record_setup(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    TwAudioLayout layout;
    Tw2815LinePlan plan;

    /* An open stream has programmed the line for itself, and keeps it. */
    if (!value->number || tw2815_has_streams(regs))
        return TRUE;
    if (!tw2815_read_layout(regs, TW_AUDIO_LINE_RECORD, &layout, error) ||
        !tw2815_plan_line(regs, TW_AUDIO_LINE_RECORD, &layout, &plan, error))
        return FALSE;
    tw2815_stage_line(regs, &plan);
    return TRUE;
}
