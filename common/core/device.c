/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opening a device: the bus, the addresses and the chips' identity. */
#include "core/private.h"
#include "sim/board.h"

#include <string.h>

#define LAST_ADDRESS 0x7f
/* Where the chips that have no usual address sit when the bus is not a real one. */
#define STAND_IN_ADDRESS 0x40

static const TwSetting *find(const TwSettings *settings, const char *name)
{
    const TwSetting *setting = tw_settings_find(settings, name, TW_ALL, TW_ALL);

    return setting && *setting->value ? setting : NULL;
}

static gboolean is_none(const char *bus)
{
    return g_ascii_strcasecmp(bus, "none") == 0;
}

static gboolean parse_addresses(const TwChip *chip, const char *text, TwBoardPlan *plan,
                                GError **error)
{
    g_auto(GStrv) entries = tw_split_list(text);

    plan->n_chips = g_strv_length(entries);
    if (plan->n_chips > chip->max_cascade) {
        return tw_fail(error, TW_ERROR_INVALID, "address lists %u chips; the %s allows %u",
                       plan->n_chips, chip->name, chip->max_cascade);
    }
    for (guint i = 0; i < plan->n_chips; i++) {
        gint64 address;

        if (!tw_parse_integer(entries[i], &address) || address < 0 || address > LAST_ADDRESS) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "address cannot be '%s'; it takes 7-bit addresses, 0x00 to 0x7f (halve "
                           "one that includes the read/write bit)",
                           entries[i]);
        }
        if (memchr(plan->addresses, (int)address, i))
            return tw_fail(error, TW_ERROR_INVALID, "address lists %s twice", entries[i]);
        plan->addresses[i] = (guint8)address;
    }
    return TRUE;
}

static gboolean plan_board(const TwChip *chip, const TwSettings *settings, const char *bus,
                           TwBoardPlan *plan, GError **error)
{
    const TwSetting *address = find(settings, "address");

    *plan = (TwBoardPlan){chip->name, 1, {STAND_IN_ADDRESS}};
    if (address)
        return parse_addresses(chip, address->value, plan, error) ||
               tw_setting_blame(address, error);
    if (chip->default_address >= 0) {
        plan->addresses[0] = (guint8)chip->default_address;
    } else if (!tw_bus_name_is_sim(bus) && !is_none(bus)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "The %s has no fixed address; set address to the one that its pins select",
                       chip->name);
    }
    return TRUE;
}

static TwBus *open_i2c(const TwChip *chip, const TwSettings *settings, const char *bus,
                       GError **error)
{
    const TwSetting *style = find(settings, "i2c-read");
    gint stop_before_read = 0;
    gint64 number;

    if (style && !tw_control_parse(tw_chip_find_control(chip, "i2c-read", NULL), style->value,
                                   &stop_before_read, error))
        return NULL;
    if (tw_parse_integer(bus, &number)) {
        g_autofree char *path = g_strdup_printf("/dev/i2c-%" G_GINT64_FORMAT, number);
        return tw_i2c_open(path, stop_before_read, error);
    }
    if (strchr(bus, '/'))
        return tw_i2c_open(bus, stop_before_read, error);
    tw_fail(error, TW_ERROR_INVALID,
            "bus cannot be '%s'; it takes /dev/i2c-N, N, sim, sim:FILE or none", bus);
    return NULL;
}

static TwDevice *new_device(const TwChip *chip, const TwBoardPlan *plan)
{
    TwDevice *device = g_new0(TwDevice, 1);

    device->chip = chip;
    device->catalog = tw_chip_get_catalog(chip);
    device->n_chips = plan->n_chips;
    device->given = tw_settings_new();
    g_rec_mutex_init(&device->mutex);
    for (guint i = 0; i < plan->n_chips; i++)
        tw_regs_construct(&device->regs[i], device, i, plan->addresses[i]);
    return device;
}

TwDevice *tw_device_connect(const TwChip *chip, const TwSettings *settings, GError **error)
{
    const TwSetting *bus = find(settings, "bus");
    TwBoardPlan plan;

    if (!bus) {
        tw_fail(error, TW_ERROR_INVALID,
                "No bus is set; give /dev/i2c-N or N for a board, sim for the simulator, or none "
                "to decode only");
        return NULL;
    }
    if (!plan_board(chip, settings, bus->value, &plan, error))
        return NULL;

    g_autoptr(TwDevice) device = new_device(chip, &plan);
    if (is_none(bus->value))
        device->bus = tw_memory_bus_new();
    else if (tw_bus_name_is_sim(bus->value))
        device->bus = tw_sim_open(bus->value[3] ? bus->value + 4 : NULL, &plan, error);
    else
        device->bus = open_i2c(chip, settings, bus->value, error);
    if (!device->bus) {
        tw_setting_blame(bus, error);
        return NULL;
    }
    for (guint i = 0; device->bus->ops->attach && i < plan.n_chips; i++) {
        if (!device->bus->ops->attach(device->bus, plan.addresses[i], error))
            return NULL;
    }
    return g_steal_pointer(&device);
}

static const TwChip *choose_chip(const TwChip *wanted, const TwSettings *settings, GError **error)
{
    const TwSetting *setting = find(settings, "chip");

    if (!setting)
        return wanted ? wanted : tw_chip_get(0);

    const TwChip *named = tw_chip_find(setting->value, error);
    if (named && (!wanted || named == wanted))
        return named;
    if (named)
        tw_fail(error, TW_ERROR_INVALID, "The board has a %s, not a %s", named->name, wanted->name);
    tw_setting_blame(setting, error);
    return NULL;
}

TwDevice *tw_device_open(const TwChip *chip, const TwSettings *settings, GError **error)
{
    g_autoptr(TwSettings) all = tw_settings_with_profile(settings, error);

    chip = all ? choose_chip(chip, all, error) : NULL;
    if (!chip || !tw_settings_check_names(all, chip, error))
        return NULL;

    g_autoptr(TwDevice) device = tw_device_connect(chip, all, error);
    g_autoptr(TwSettings) checked = device ? tw_device_check(device, all, error) : NULL;
    if (!checked || !tw_device_identify(device, error) ||
        !tw_device_forward(device, checked, FALSE, error) ||
        !tw_device_forward(device, checked, TRUE, error))
        return NULL;
    tw_settings_merge(device->given, checked);
    return g_steal_pointer(&device);
}

void tw_device_free(TwDevice *device)
{
    if (!device)
        return;
    for (guint i = 0; i < device->n_chips; i++)
        tw_regs_destruct(&device->regs[i]);
    g_clear_pointer(&device->bus, tw_bus_free);
    tw_settings_free(device->given);
    g_rec_mutex_clear(&device->mutex);
    g_free(device);
}

const TwChip *tw_device_get_chip(const TwDevice *device)
{
    return device->chip;
}

guint tw_device_get_n_chips(const TwDevice *device)
{
    return device->n_chips;
}

guint tw_device_get_n_channels(const TwDevice *device)
{
    return device->n_chips * device->chip->n_channels;
}

guint tw_device_get_address(const TwDevice *device, guint position)
{
    g_return_val_if_fail(position < device->n_chips, 0);
    return device->regs[position].address;
}

gboolean tw_device_has_bus(const TwDevice *device)
{
    return device->bus->fd >= 0;
}

TwSim *tw_device_get_sim(TwDevice *device)
{
    return tw_sim_from_bus(device->bus);
}
