/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading a device back: controls, ports and registers. */
#include "core/private.h"

#include <string.h>

typedef struct {
    const TwEntry *entry;
    guint position;
    TwAt at;
    char *text;
} Reading;

char *tw_regs_read_control(TwRegs *regs, const TwEntry *entry, TwAt at)
{
    const TwField *field = entry->field;

    if (field->get)
        return field->get(regs, at);
    if (tw_field_has_place(field))
        return tw_control_format(&entry->control, tw_regs_get(regs, field, at));
    if (entry->control.type != TW_CONTROL_TEXT)
        return tw_control_format(&entry->control, tw_regs_option(regs, field, at));

    const char *text = tw_regs_option_text(regs, field, at);
    return g_strdup(text ? text : "");
}

static gboolean read_from_chip(TwRegs *regs, gpointer data, GError **error)
{
    Reading *reading = data;

    if (regs->position == reading->position)
        reading->text = tw_regs_read_control(regs, reading->entry, reading->at);
    return TRUE;
}

char *tw_device_get(TwDevice *device, const char *name, gint channel, gint path, GError **error)
{
    const TwControl *control = tw_chip_find_control(device->chip, name, error);

    if (!control || !tw_device_check_place(device, control, channel, path, error))
        return NULL;

    const guint number = MAX(channel, 0);
    Reading reading = {(const TwEntry *)control, number / device->chip->n_channels};

    reading.at.channel =
        control->flags & TW_CONTROL_PER_CHANNEL ? number % device->chip->n_channels : 0;
    reading.at.path = control->flags & TW_CONTROL_PER_PATH ? MAX(path, 0) : 0;
    reading.at.index = reading.entry->index;
    if (!tw_device_transact(device, read_from_chip, &reading, error))
        g_clear_pointer(&reading.text, g_free);
    return reading.text;
}

gboolean tw_device_get_number(TwDevice *device, const char *name, gint channel, gint path,
                              gint *value, GError **error)
{
    g_autofree char *text = tw_device_get(device, name, channel, path, error);
    gint64 number;

    if (!text)
        return FALSE;

    const TwControl *control = tw_chip_find_control(device->chip, name, NULL);
    if (control->type != TW_CONTROL_TEXT && tw_control_parse(control, text, value, NULL))
        return TRUE;
    /* A register can hold a value that the control does not allow. */
    if (control->type == TW_CONTROL_TEXT || !tw_parse_integer(text, &number))
        return tw_fail(error, TW_ERROR_INVALID, "%s is '%s', not a number", control->name, text);
    *value = (gint)number;
    return TRUE;
}

char *tw_device_get_given(TwDevice *device, const char *name, gint channel, gint path)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);

    return g_strdup(tw_settings_get(device->given, name, channel, path));
}

typedef struct {
    TwPort *ports;
    guint count;
} PortList;

static gboolean list_ports(TwRegs *regs, gpointer data, GError **error)
{
    const TwChip *chip = regs->device->chip;
    PortList *list = data;

    for (guint index = 0; index < chip->n_ports; index++) {
        TwPort port = {regs->position, index};

        chip->describe_port(regs, index, &port);
        for (TwLane *lane = port.lanes; lane < port.lanes + port.n_lanes; lane++) {
            if (lane->channel != TW_ALL)
                lane->channel = (gint)tw_regs_get_channel_number(regs, lane->channel);
        }
        if (port.n_lanes)
            list->ports[list->count++] = port;
    }
    return TRUE;
}

gboolean tw_device_get_ports(TwDevice *device, TwPort ports[TW_MAX_PORTS], guint *n_ports,
                             GError **error)
{
    PortList list = {ports};
    const gboolean done = tw_device_transact(device, list_ports, &list, error);

    *n_ports = done ? list.count : 0;
    return done;
}

void tw_regs_fetch_all(TwRegs *regs)
{
    const gboolean *dumped = regs->device->catalog->dumped;
    guint run = 0;

    for (guint reg = 0; reg <= TW_MAX_REGS; reg++) {
        if (reg < TW_MAX_REGS && dumped[reg]) {
            run++;
        } else if (run) {
            tw_regs_fetch(regs, reg - run, run);
            run = 0;
        }
    }
}

typedef struct {
    guint position;
    guint8 values[TW_MAX_REGS];
} Dump;

static gboolean dump_chip(TwRegs *regs, gpointer data, GError **error)
{
    Dump *dump = data;

    if (regs->position == dump->position) {
        tw_regs_fetch_all(regs);
        memcpy(dump->values, regs->value, TW_MAX_REGS);
    }
    return TRUE;
}

gboolean tw_device_dump(TwDevice *device, guint position, TwDumpFunc func, gpointer user_data,
                        GError **error)
{
    Dump dump = {position};

    g_return_val_if_fail(position < device->n_chips, FALSE);
    if (!tw_device_transact(device, dump_chip, &dump, error))
        return FALSE;
    for (guint reg = 0; reg < TW_MAX_REGS; reg++) {
        if (device->catalog->dumped[reg])
            func(reg, dump.values[reg], user_data);
    }
    return TRUE;
}
