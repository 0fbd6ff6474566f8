/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a driver can ask about the user's settings and its place on the board. */
#include "core/private.h"

static const TwControl *control_of(const TwRegs *regs, const TwField *field, TwAt at)
{
    const TwEntry *first = g_hash_table_lookup(regs->device->catalog->by_field, field);

    return first ? &first[at.index].control : NULL;
}

static const char *look_up(const TwRegs *regs, const TwSettings *settings, const TwField *field,
                           TwAt at)
{
    const TwControl *control = settings ? control_of(regs, field, at) : NULL;

    if (!control)
        return NULL;

    /* tw_device_check() files a chip-wide setting under the chip's first channel. */
    const guint channel = control->flags & TW_CONTROL_PER_CHANNEL ? at.channel : 0;
    const TwSetting *setting = tw_settings_find(
        settings, control->name, (gint)tw_regs_get_channel_number(regs, channel), (gint)at.path);
    return setting ? setting->value : NULL;
}

static const char *given_text(const TwRegs *regs, const TwField *field, TwAt at)
{
    const char *text = look_up(regs, regs->device->incoming, field, at);

    return text ? text : look_up(regs, regs->device->given, field, at);
}

gboolean tw_regs_is_given(TwRegs *regs, const TwField *field, TwAt at)
{
    return given_text(regs, field, at) != NULL;
}

gboolean tw_regs_is_changed(TwRegs *regs, const TwField *field, TwAt at)
{
    return look_up(regs, regs->device->incoming, field, at) != NULL;
}

const char *tw_regs_option_text(TwRegs *regs, const TwField *field, TwAt at)
{
    const char *text = given_text(regs, field, at);

    return text ? text : field->initial_text;
}

gint tw_regs_option(TwRegs *regs, const TwField *field, TwAt at)
{
    const char *text = given_text(regs, field, at);
    gint value = field->initial;

    if (text)
        tw_control_parse(control_of(regs, field, at), text, &value, NULL);
    return value;
}

void tw_regs_suggest(TwRegs *regs, const TwField *field, TwAt at, gint value)
{
    if (regs->device->overrule_user || !tw_regs_is_given(regs, field, at))
        tw_regs_set(regs, field, at, value);
    else if (regs->device->restore_user)
        tw_regs_set(regs, field, at, tw_regs_option(regs, field, at));
}

typedef struct {
    TwRegs *regs;
    gint channel;
    gboolean is_50hz;
} RateChange;

static void suggest_rate_default(const TwField *field, TwAt at, gpointer data)
{
    const RateChange *change = data;
    const guint flags = tw_field_get_flags(field);
    const gint channel = flags & TW_CONTROL_PER_CHANNEL ? (gint)at.channel : TW_ALL;

    if (flags & TW_FIELD_BY_RATE && channel == change->channel)
        tw_regs_suggest(change->regs, field, at,
                        change->is_50hz ? field->initial_50hz : field->initial);
}

void tw_regs_load_rate_defaults(TwRegs *regs, gint channel, gboolean is_50hz)
{
    RateChange change = {regs, channel, is_50hz};

    tw_chip_for_each_instance(regs->device->chip, suggest_rate_default, &change);
}

TwInitFlags tw_regs_get_defaulted(const TwRegs *regs)
{
    return regs->defaulted;
}

gpointer tw_regs_state(TwRegs *regs)
{
    return regs->state;
}

const TwChip *tw_regs_get_chip(const TwRegs *regs)
{
    return regs->device->chip;
}

guint tw_regs_get_position(const TwRegs *regs)
{
    return regs->position;
}

guint tw_regs_get_n_chips(const TwRegs *regs)
{
    return regs->device->n_chips;
}

TwRegs *tw_regs_get_peer(TwRegs *regs, guint position)
{
    g_assert(position < regs->device->n_chips);
    return &regs->device->regs[position];
}

guint tw_regs_get_channel_number(const TwRegs *regs, guint channel)
{
    return regs->position * regs->device->chip->n_channels + channel;
}

gint tw_regs_count_captures(TwRegs *regs)
{
    const gint n_ports = (gint)regs->device->chip->n_ports;
    g_auto(GStrv) captures =
        tw_split_list(tw_settings_get(regs->device->given, "capture", TW_ALL, TW_ALL));

    if (!captures[0])
        return -1;

    const gint left = (gint)g_strv_length(captures) - (gint)regs->position * n_ports;
    return CLAMP(left, 0, n_ports);
}
