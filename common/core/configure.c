/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writing settings: initialisation and later changes. */
#include "core/private.h"

#include <string.h>

static gboolean stage_instance(TwRegs *regs, const TwField *field, TwAt at, const TwValue *value,
                               GError **error)
{
    if (field->set)
        return field->set(regs, at, value, error);
    tw_regs_set(regs, field, at, value->number);
    return TRUE;
}

static gboolean stage_setting(TwRegs *regs, const TwSetting *setting, GError **error)
{
    const TwChip *chip = regs->device->chip;
    const TwEntry *entry = tw_device_get_entry(regs->device, setting);
    const guint n_channels = entry->control.flags & TW_CONTROL_PER_CHANNEL ? chip->n_channels : 1;
    const guint n_paths = entry->control.flags & TW_CONTROL_PER_PATH ? chip->n_paths : 1;
    TwValue value = {.text = setting->value};

    if (!tw_control_parse(&entry->control, setting->value, &value.number, error))
        return FALSE;
    for (guint channel = 0; channel < n_channels; channel++) {
        if (setting->channel != TW_ALL &&
            (guint)setting->channel != tw_regs_get_channel_number(regs, channel))
            continue;
        for (guint path = 0; path < n_paths; path++) {
            if ((setting->path == TW_ALL || (guint)setting->path == path) &&
                !stage_instance(regs, entry->field, TW_AT(channel, path, entry->index), &value,
                                error))
                return FALSE;
        }
    }
    return TRUE;
}

static gboolean stage_settings(TwRegs *regs, const TwSettings *settings, TwInitFlags functions,
                               GError **error)
{
    for (guint i = 0; i < settings->items->len; i++) {
        const TwSetting *setting = settings->items->pdata[i];
        const gboolean is_audio =
            tw_device_get_entry(regs->device, setting)->control.flags & TW_CONTROL_AUDIO;

        if (functions & (is_audio ? TW_INIT_AUDIO : TW_INIT_VIDEO) &&
            !stage_setting(regs, setting, error))
            return tw_setting_blame(setting, error);
    }
    return TRUE;
}

static void stage_default(const TwField *field, TwAt at, gpointer data)
{
    TwRegs *regs = data;
    const TwInitFlags owner =
        field->flags & TW_CONTROL_AUDIO ? TW_INIT_AUDIO_DEFAULTS : TW_INIT_VIDEO;

    if (regs->defaulted & owner &&
        !(field->flags & (TW_FIELD_STATUS | TW_FIELD_SELF_CLEARING | TW_FIELD_NO_DEFAULT)))
        tw_regs_set(regs, field, at, field->initial);
}

static gboolean is_blank(TwRegs *regs, gboolean video)
{
    const TwChip *chip = regs->device->chip;

    return regs->is_half_repaired || (chip->is_configured && !chip->is_configured(regs, video));
}

static TwInitFlags choose_defaults(TwRegs *regs, TwInitFlags flags)
{
    const TwChip *chip = regs->device->chip;
    const guint n_audio_slots = TW_CLAIM_SLOTS - TW_CLAIM_AUDIO_0;
    TwInitFlags defaults = 0;

    if (flags & TW_INIT_VIDEO &&
        (!tw_regs_is_claimed(regs, TW_CLAIM_PORT_0, chip->n_ports) || is_blank(regs, TRUE)))
        defaults |= TW_INIT_VIDEO;
    if (!(chip->features & TW_FEATURE_AUDIO))
        return defaults;
    if (is_blank(regs, FALSE) ||
        (flags & TW_INIT_AUDIO_DEFAULTS && regs->claims >> TW_CLAIM_AUDIO_0 == 0 &&
         !tw_regs_is_claimed(regs, TW_CLAIM_AUDIO_0, n_audio_slots)))
        defaults |= TW_INIT_AUDIO_DEFAULTS;
    return defaults;
}

gboolean tw_regs_resolve(TwRegs *regs, GError **error)
{
    const TwChip *chip = regs->device->chip;

    return !chip->resolve || chip->resolve(regs, error);
}

/* A driver's refusal speaks of controls by name, so the last of them that was given is its place.
 */
static void blame_named(const TwSettings *settings, GError **error)
{
    for (guint i = settings->items->len; error && *error && i-- > 0;) {
        const TwSetting *setting = settings->items->pdata[i];

        if (strstr((*error)->message, setting->name)) {
            tw_setting_blame(setting, error);
            return;
        }
    }
}

static TwStandard last_standard(const TwRegs *regs, guint channel)
{
    return regs->device->watches[tw_regs_get_channel_number(regs, channel)].last_standard;
}

/* A decoder has not locked again this soon after a reset, but its camera is probably the same. */
static void recall_standards(TwRegs *regs)
{
    const TwChip *chip = regs->device->chip;

    for (guint channel = 0; chip->follow_standard && channel < chip->n_channels; channel++) {
        if (last_standard(regs, channel) != TW_STANDARD_AUTO)
            chip->follow_standard(regs, channel, last_standard(regs, channel));
    }
}

static void load_crop(TwRegs *regs, guint channel, gboolean keep_users)
{
    TwDevice *device = regs->device;
    const TwEntry *entry = g_hash_table_lookup(device->catalog->by_name, "standard");
    g_autofree char *forced = tw_regs_read_control(regs, entry, TW_AT(channel));
    TwStandard standard = TW_STANDARD_AUTO;

    tw_standard_from_string(forced, &standard);
    device->overrule_user = !keep_users;
    device->restore_user = keep_users;
    tw_regs_load_rate_defaults(regs, (gint)channel,
                               tw_standard_is_50hz(standard == TW_STANDARD_AUTO
                                                       ? last_standard(regs, channel)
                                                       : standard));
    device->overrule_user = device->restore_user = FALSE;
}

/* A user's crop may be for the standard of an earlier camera. A whole picture beats none. */
static gboolean resolve_after_reset(TwRegs *regs, GError **error)
{
    const guint n_channels = regs->device->chip->n_channels;

    if (tw_regs_resolve(regs, NULL))
        return TRUE;
    for (guint channel = 0; channel < n_channels; channel++)
        load_crop(regs, channel, FALSE);
    for (guint channel = 0; channel < n_channels; channel++) {
        load_crop(regs, channel, TRUE);
        if (!tw_regs_resolve(regs, NULL))
            load_crop(regs, channel, FALSE);
    }
    /* The user's picture sizes may not fit either. */
    regs->device->overrule_user = !tw_regs_resolve(regs, NULL);

    const gboolean resolved = tw_regs_resolve(regs, error);
    regs->device->overrule_user = FALSE;
    return resolved;
}

gboolean tw_regs_stage_init(TwRegs *regs, TwInitFlags flags, gboolean after_reset, GError **error)
{
    TwDevice *device = regs->device;
    const TwChip *chip = device->chip;

    regs->defaulted = choose_defaults(regs, flags);
    tw_chip_for_each_instance(chip, stage_default, regs);

    device->incoming = device->given;
    if (chip->start)
        chip->start(regs);
    if (after_reset)
        recall_standards(regs);

    gboolean staged = stage_settings(regs, device->given, flags, error);
    if (staged && flags & TW_INIT_VIDEO) {
        staged = after_reset ? resolve_after_reset(regs, error) : tw_regs_resolve(regs, error);
        blame_named(device->given, error);
    }
    if (staged && chip->finish)
        chip->finish(regs);
    device->incoming = NULL;
    return staged;
}

/* Stands for what a capture relies on staying the same. */
static guint32 hash_port(TwRegs *regs, guint index)
{
    TwPort port = {0};

    regs->device->chip->describe_port(regs, index, &port);

    guint32 hash = port.n_lanes;
    for (guint i = 0; i < port.n_lanes; i++)
        hash = hash << 6 | (port.lanes[i].channel & 7U) << 3 | (port.lanes[i].id & 7);
    return hash;
}

static gboolean refuse_port(const TwRegs *regs, guint index, GError **error)
{
    return tw_fail(error, TW_ERROR_BUSY,
                   "Another program is capturing port %u of the %s at 0x%02x in another format; "
                   "stop it, or use the same ports",
                   index, regs->device->chip->name, regs->address);
}

static gboolean claim_ports(TwRegs *regs, GError **error)
{
    for (guint index = 0; index < regs->device->chip->n_ports; index++) {
        const guint32 hash = hash_port(regs, index);

        if (hash && !tw_regs_claim(regs, TW_CLAIM_PORT_0 + index, hash))
            return refuse_port(regs, index, error);
    }
    return TRUE;
}

static gboolean init_chip(TwRegs *regs, gpointer data, GError **error)
{
    const TwInitFlags flags = *(const TwInitFlags *)data;
    const TwChip *chip = regs->device->chip;

    if (flags & TW_INIT_IF_FRESH && chip->is_configured && chip->is_configured(regs, FALSE))
        return TRUE;
    tw_bus_share_resets(regs->device->bus, regs->address, &regs->resets);
    return tw_regs_stage_init(regs, flags, FALSE, error) &&
           (!(flags & TW_INIT_VIDEO) || claim_ports(regs, error));
}

static void remember(TwDevice *device, const TwSettings *settings)
{
    for (guint i = 0; i < settings->items->len; i++) {
        const TwSetting *setting = settings->items->pdata[i];

        if (!(tw_device_get_entry(device, setting)->control.flags & TW_CONTROL_ACTION))
            tw_settings_add(device->given, setting);
    }
}

gboolean tw_device_init(TwDevice *device, TwInitFlags flags, GError **error)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);

    if (!tw_device_transact(device, init_chip, &flags, error))
        return FALSE;
    device->initialised |= flags & TW_INIT_ALL;

    /* The actions among the first settings have now run. */
    g_autoptr(TwSettings) first = g_steal_pointer(&device->given);
    device->given = tw_settings_new();
    remember(device, first);
    return TRUE;
}

static gboolean has_video_setting(const TwDevice *device, const TwSettings *settings)
{
    for (guint i = 0; i < settings->items->len; i++) {
        const TwControl *control = &tw_device_get_entry(device, settings->items->pdata[i])->control;

        if (!(control->flags & (TW_CONTROL_AUDIO | TW_CONTROL_SIM)))
            return TRUE;
    }
    return FALSE;
}

static gboolean apply_to_chip(TwRegs *regs, gpointer data, GError **error)
{
    const TwSettings *settings = data;
    const gboolean is_video = has_video_setting(regs->device, settings);
    const guint n_ports = is_video ? regs->device->chip->n_ports : 0;
    guint32 captured[TW_CHIP_CHANNELS] = {0};

    for (guint index = 0; index < n_ports; index++) {
        if (tw_regs_is_claimed(regs, TW_CLAIM_PORT_0 + index, 1))
            captured[index] = hash_port(regs, index);
    }
    if (!stage_settings(regs, settings, TW_INIT_VIDEO | TW_INIT_AUDIO, error) ||
        (is_video && !tw_regs_resolve(regs, error)))
        return FALSE;
    for (guint index = 0; index < n_ports; index++) {
        if (captured[index] && hash_port(regs, index) != captured[index])
            return refuse_port(regs, index, error);
    }
    return TRUE;
}

gboolean tw_device_apply(TwDevice *device, const TwSettings *settings, GError **error)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);
    g_autoptr(TwSettings) checked = tw_device_check(device, settings, error);

    if (!checked || !tw_device_forward(device, checked, FALSE, error))
        return FALSE;
    for (guint i = 0; i < checked->items->len; i++) {
        const TwControl *control = &tw_device_get_entry(device, checked->items->pdata[i])->control;

        if (control->flags & TW_CONTROL_AT_OPEN) {
            return tw_fail(error, TW_ERROR_INVALID, "%s cannot change while the device is open",
                           control->name);
        }
    }

    device->incoming = checked;
    const gboolean done = tw_device_transact(device, apply_to_chip, checked, error);
    device->incoming = NULL;
    if (done)
        remember(device, checked);
    return done && tw_device_forward(device, checked, TRUE, error);
}

gboolean tw_device_set(TwDevice *device, const char *name, gint channel, gint path,
                       const char *value, GError **error)
{
    g_autoptr(TwSettings) settings = tw_settings_new();

    tw_settings_set_at(settings, name, channel, path, value);
    return tw_device_apply(device, settings, error);
}
