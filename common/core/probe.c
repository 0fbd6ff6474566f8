/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding out which chip answers at an address. */
#include "core/private.h"

/* The page byte of a paged read is a register write to any other chip. */
static gboolean is_safe_to_ask(const TwChip *chip)
{
    return chip->identify && !chip->paged;
}

static gboolean identify_chip(TwRegs *regs, gpointer data, GError **error)
{
    const TwChip *chip = regs->device->chip;

    *(guint *)data = regs->address;
    if (chip->identify)
        return chip->identify(regs, error);
    tw_regs_read(regs, 0);
    return TRUE;
}

/* Asks the chip at `address` on the same bus whether it is an `other`. */
static gboolean answers_as(const TwDevice *device, guint address, const TwChip *other)
{
    g_autofree TwDevice *view = g_new0(TwDevice, 1);

    view->chip = other;
    view->catalog = tw_chip_get_catalog(other);
    view->bus = device->bus;
    view->given = device->given;
    view->n_chips = 1;
    g_rec_mutex_init(&view->mutex);
    tw_regs_construct(&view->regs[0], view, 0, address);

    const gboolean answers = tw_device_transact(view, identify_chip, &address, NULL);
    tw_regs_destruct(&view->regs[0]);
    g_rec_mutex_clear(&view->mutex);
    return answers;
}

static const TwChip *find_other_chip(const TwDevice *device, guint address)
{
    const TwChip *other;

    for (guint i = 0; (other = tw_chip_get(i)); i++) {
        if (other != device->chip && is_safe_to_ask(other) && answers_as(device, address, other))
            return other;
    }
    return NULL;
}

gboolean tw_device_identify(TwDevice *device, GError **error)
{
    g_autoptr(GError) failure = NULL;
    guint address = 0;

    if (!tw_device_has_bus(device) || tw_device_transact(device, identify_chip, &address, &failure))
        return TRUE;

    /* Some adapters report a NAK as a plain I/O error. */
    if (failure->code == TW_ERROR_NO_CHIP || failure->code == TW_ERROR_IO) {
        return tw_fail(
            error, TW_ERROR_NO_CHIP,
            "No chip answers at 0x%02x on %s, where a %s was expected; check the choice of chip, "
            "the address pins, the power and the reset line, and look for it with i2cdetect",
            address, device->bus->name, device->chip->name);
    }
    if (failure->code != TW_ERROR_WRONG_CHIP) {
        g_propagate_error(error, g_steal_pointer(&failure));
        return FALSE;
    }

    const TwChip *other = find_other_chip(device, address);
    return tw_fail(error, TW_ERROR_WRONG_CHIP,
                   "The chip at 0x%02x on %s is not a %s: %s%s; check the bus, the address and the "
                   "choice of chip",
                   address, device->bus->name, device->chip->name,
                   other ? "it is a " : failure->message, other ? other->name : "");
}

static gboolean probe_as(const TwChip *chip, const TwSettings *settings, guint *address,
                         GError **error)
{
    g_autoptr(TwDevice) device = tw_device_connect(chip, settings, error);

    if (!device)
        return FALSE;
    if (!tw_device_has_bus(device))
        return tw_fail(error, TW_ERROR_INVALID, "There is nothing to probe with bus=none");
    *address = device->regs[0].address;
    return tw_device_identify(device, error);
}

static const TwChip *probe_any(const TwSettings *settings, guint *address, GError **error)
{
    g_autoptr(GError) first = NULL;
    const TwChip *chip;

    for (guint i = 0; (chip = tw_chip_get(i)); i++) {
        if (is_safe_to_ask(chip) && probe_as(chip, settings, address, first ? NULL : &first))
            return chip;
    }
    if (first && first->code == TW_ERROR_WRONG_CHIP) {
        tw_fail(error, TW_ERROR_WRONG_CHIP,
                "%s. A chip that has pages or no ID register is probed only when it is named",
                first->message);
    } else {
        g_propagate_error(error, g_steal_pointer(&first));
    }
    return NULL;
}

const TwChip *tw_device_probe(const TwChip *chip, const TwSettings *settings, guint *address,
                              GError **error)
{
    g_autoptr(TwSettings) all = tw_settings_with_profile(settings, error);

    if (!all)
        return NULL;

    const char *name = tw_settings_get(all, "chip", TW_ALL, TW_ALL);
    if (!chip && !name)
        return probe_any(all, address, error);
    if (!chip)
        chip = tw_chip_find(name, error);
    return chip && probe_as(chip, all, address, error) ? chip : NULL;
}
