/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checking settings against a chip and a board, before anything is written. */
#include "core/private.h"

const TwEntry *tw_device_get_entry(const TwDevice *device, const TwSetting *setting)
{
    return g_hash_table_lookup(device->catalog->by_name, setting->name);
}

static gboolean check_name(const TwSetting *setting, const TwChip *chip, GError **error)
{
    const TwControl *control = tw_chip_find_control(chip, setting->name, error);
    gint number;

    if (!control)
        return FALSE;
    if (control->flags & TW_CONTROL_READ_ONLY)
        return tw_fail(error, TW_ERROR_INVALID, "%s can be read but not set", control->name);
    return tw_control_parse(control, setting->value, &number, error);
}

gboolean tw_settings_check_names(const TwSettings *settings, const TwChip *chip, GError **error)
{
    for (guint i = 0; i < settings->items->len; i++) {
        if (!check_name(settings->items->pdata[i], chip, error))
            return tw_setting_blame(settings->items->pdata[i], error);
    }
    return TRUE;
}

gboolean tw_device_check_place(const TwDevice *device, const TwControl *control, gint channel,
                               gint path, GError **error)
{
    const gint n_channels = (gint)tw_device_get_n_channels(device);

    if (channel < TW_ALL || channel >= n_channels) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "There is no channel %d for %s; this %s board has channels 0 to %d", channel,
                       control->name, device->chip->name, n_channels - 1);
    }
    if (path < TW_ALL || path >= (gint)device->chip->n_paths) {
        return tw_fail(error, TW_ERROR_INVALID, "The %s has no such path for %s; it has %s",
                       device->chip->name, control->name,
                       device->chip->n_paths > 1 ? "x and y" : "only one");
    }
    return TRUE;
}

/* Files a setting under the one place by which tw_regs_option() will look for it. */
static gboolean add_placed(const TwDevice *device, TwSettings *checked, const TwSetting *setting,
                           GError **error)
{
    const TwControl *control = &tw_device_get_entry(device, setting)->control;
    const gboolean is_per_board =
        !(control->flags & (TW_CONTROL_PER_CHANNEL | TW_CONTROL_PER_PATH)) &&
        control->flags & (TW_CONTROL_AT_OPEN | TW_CONTROL_SIM);
    TwSetting placed = *setting;

    if (!tw_device_check_place(device, control, setting->channel, setting->path, error))
        return FALSE;
    if (is_per_board && (setting->channel != TW_ALL || setting->path != TW_ALL)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s belongs to the whole board, not to a channel or a path", control->name);
    }
    if (!(control->flags & TW_CONTROL_PER_PATH))
        placed.path = TW_ALL;
    if (!(control->flags & TW_CONTROL_PER_CHANNEL) && placed.channel != TW_ALL)
        placed.channel -= placed.channel % (gint)device->chip->n_channels;
    tw_settings_add(checked, &placed);
    return TRUE;
}

/* A profile's settings go first, so that explicit ones win. Of each, compounds go first, so that a
 * single field given beside one refines it. */
#define N_ROUNDS 4

static guint round_of(const TwDevice *device, const TwSetting *setting)
{
    return (setting->origin ? 0 : 2) +
           tw_field_has_place(tw_device_get_entry(device, setting)->field);
}

TwSettings *tw_device_check(const TwDevice *device, const TwSettings *settings, GError **error)
{
    g_autoptr(TwSettings) checked = tw_settings_new();

    if (!tw_settings_check_names(settings, device->chip, error))
        return NULL;

    for (guint round = 0; round < N_ROUNDS; round++) {
        for (guint i = 0; i < settings->items->len; i++) {
            const TwSetting *setting = settings->items->pdata[i];

            if (round_of(device, setting) == round &&
                !add_placed(device, checked, setting, error)) {
                tw_setting_blame(setting, error);
                return NULL;
            }
        }
    }
    return g_steal_pointer(&checked);
}

gboolean tw_device_forward(TwDevice *device, const TwSettings *settings, gboolean commit,
                           GError **error)
{
    TwBus *bus = device->bus;

    for (guint i = 0; bus->ops->set_option && i < settings->items->len; i++) {
        const TwSetting *setting = settings->items->pdata[i];

        if (tw_device_get_entry(device, setting)->control.flags & TW_CONTROL_SIM &&
            !bus->ops->set_option(bus, setting->name, setting->value, commit, error))
            return tw_setting_blame(setting, error);
    }
    return TRUE;
}
