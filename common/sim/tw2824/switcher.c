/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Switch mode: the queue and its three triggers. In a cascade the last slave's are in charge. */
#include "sim/tw2824/chip.h"

#define MUX_LIVE 0x80
#define MUX_INTERNAL 0x40
#define CHANNEL_BITS 0x0f
#define ADDRESS_BITS (QUEUE_DEPTH - 1)

/* Fields from a trigger to its picture on the output. */
#define LATENCY 4

static TwSimChip *find_leader(TwSimChip *chip, guint path)
{
    const Tw2824Chain chain = tw2824_find_chain(chip, path);

    return chain.chips[chain.n_chips - 1];
}

Tw2824Field tw2824_switcher_get_field(TwSimChip *chip, guint path)
{
    const guint code = tw2824_path_reg(find_leader(chip, path), path, QUE_CH) >> 6;

    return (Tw2824Field)MIN(code, FIELD_BOTH);
}

gboolean tw2824_switcher_is_live(TwSimChip *chip, guint path)
{
    return tw2824_path_reg(find_leader(chip, path), path, MUX) & MUX_LIVE || !tw2824_has_mux(chip);
}

static guint get_size(const TwSimChip *chip, guint path)
{
    return (tw2824_path_reg(chip, path, QUE_SIZE) & ADDRESS_BITS) + 1;
}

/* Frames are switched before an odd field only. */
static gint64 round_fields(TwSimChip *chip, guint path, gint64 fields)
{
    return tw2824_switcher_get_field(chip, path) == FIELD_BOTH ? fields + fields % 2 : fields;
}

static gint64 get_period(TwSimChip *chip, guint path)
{
    const guint high = tw2824_path_reg(chip, path, QUE_SIZE) >> 6;

    return round_fields(chip, path, (high << 8 | tw2824_path_reg(chip, path, QUE_PERIOD)) + 1);
}

/* A request for a channel that is disabled or frozen is ignored. */
static gboolean is_available(TwSimChip *leader, guint path, guint channel)
{
    const guint8 system = leader->regs[SYSTEM];
    const guint stage = system & SYSTEM_LINK_EN(path) ? system & SYSTEM_LINK_NUM : 0;
    const TwSimChip *chip =
        channel / N_WINDOWS <= stage
            ? tw_sim_get_chip(leader->sim, leader->position - stage + channel / N_WINDOWS)
            : NULL;

    if (!chip)
        return FALSE;

    const guint8 *window = tw2824_window_regs(chip, path, channel % N_WINDOWS);
    return window[CONTROL] & CH_EN && window[CONTROL] & FUNC_SWITCH &&
           !(window[ATTRIBUTES] & FREEZE);
}

static void switch_to(TwSimChip *chip, guint path, Tw2824Switcher *switcher, guint channel,
                      gint64 field)
{
    if (is_available(chip, path, channel)) {
        switcher->history[switcher->n_switches++ % SWITCH_HISTORY] =
            (Tw2824Switch){round_fields(chip, path, field + LATENCY), channel};
    }
}

static void step_queue(TwSimChip *chip, guint path, Tw2824Switcher *switcher, gint64 field)
{
    const guint size = get_size(chip, path);
    const guint position = switcher->position < size ? switcher->position : 0;

    switch_to(chip, path, switcher, switcher->queue[position] & CHANNEL_BITS, field);
    switcher->position = (position + 1) % size;
}

/* Runs the internal triggers up to `field`. */
static void advance(TwSimChip *chip, guint path, Tw2824Switcher *switcher, gint64 field)
{
    const gint64 period = get_period(chip, path);
    const gint64 cycle = period * get_size(chip, path);
    const gint64 remembered = cycle + period * SWITCH_HISTORY;

    if (!(tw2824_path_reg(chip, path, MUX) & MUX_INTERNAL) || switcher->due < 0) {
        switcher->due = field + 1;
        return;
    }
    /* Whole rounds of the queue leave nothing behind that the last ones do not. */
    if (field - switcher->due > remembered)
        switcher->due += (field - switcher->due - remembered) / cycle * cycle;
    for (; switcher->due <= field; switcher->due += period)
        step_queue(chip, path, switcher, switcher->due);
}

void tw2824_switcher_settle(TwSimChip *chip, guint path, gint64 time)
{
    advance(chip, path, &tw2824_state(chip)->switchers[path], tw2824_field_at(chip, time));
}

/* A reader of video may be ahead of the host, so it must leave the chip's own state alone. */
static Tw2824Switcher foresee(TwSimChip *chip, guint path, gint64 field)
{
    Tw2824Switcher switcher = tw2824_state(chip)->switchers[path];

    advance(chip, path, &switcher, field);
    return switcher;
}

Tw2824Switch tw2824_switcher_get(TwSimChip *chip, guint path, gint64 field)
{
    const Tw2824Switcher switcher = foresee(find_leader(chip, path), path, field);
    Tw2824Switch found = {0};

    for (guint age = 1; age <= MIN(switcher.n_switches, SWITCH_HISTORY); age++) {
        found = switcher.history[(switcher.n_switches - age) % SWITCH_HISTORY];
        if (found.field <= field)
            break;
        if (age == switcher.n_switches)
            found = (Tw2824Switch){0};
    }
    found.channel &= CHANNEL_BITS;
    return found;
}

void tw2824_switcher_write(TwSimChip *chip, guint path, guint reg, guint8 value, gint64 time)
{
    Tw2824Switcher *switcher = &tw2824_state(chip)->switchers[path];
    const gint64 next = tw2824_field_at(chip, time) + 1;

    if (reg == QUE_ADDR && value & QUE_WR)
        switcher->queue[value & ADDRESS_BITS] = tw2824_path_reg(chip, path, QUE_CH) & CHANNEL_BITS;
    if (reg == QUE_CH && value & QUE_POS_RST)
        switcher->position = 0;
    if (reg == QUE_CH && value & QUE_CNT_RST)
        switcher->due = next;
    if (reg == MUX && value & MUX_EXT_TRIG && !(value & MUX_INTERNAL))
        step_queue(chip, path, switcher, next);
    if (reg == MUX && value & MUX_INTR_REQ) {
        switch_to(chip, path, switcher, value & CHANNEL_BITS, next);
        switcher->due = next + get_period(chip, path);
    }
}

guint8 tw2824_switcher_read(TwSimChip *chip, guint path, guint reg, gint64 time)
{
    const guint8 value = tw2824_path_reg(chip, path, reg);
    const guint address = tw2824_path_reg(chip, path, QUE_ADDR) & ADDRESS_BITS;
    const gint64 field = tw2824_field_at(chip, time);

    switch (reg) {
    case MUX:
        return tw2824_has_mux(chip) ? value : value | MUX_LIVE;
    case QUE_CH:
        return (value & ~CHANNEL_BITS) |
               (tw2824_state(chip)->switchers[path].queue[address] & CHANNEL_BITS);
    case QUE_POS:
        return (value & ~ADDRESS_BITS) | (foresee(chip, path, field).position & ADDRESS_BITS);
    case MUX_OUT_CH:
        return (guint8)tw2824_switcher_get(chip, path, field).channel;
    default:
        return value;
    }
}
