/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The settings that bring a device's present state back.
 *
 * What counts as a default depends on other settings: the crop on the standard, a window on the
 * layout. So a twin of the device runs on plain memory, and each control in which the twin still
 * differs is added to the snapshot and given to the twin, compounds first.
 */
#include "core/private.h"

#include <string.h>

/* One instance of a control, and its value on the real device. */
typedef struct {
    const TwEntry *entry;
    gint channel;
    gint path;
    char *value;
} Item;

static void clear_item(gpointer data)
{
    g_free(((Item *)data)->value);
}

static gboolean is_saved(const TwEntry *entry)
{
    return (tw_field_has_place(entry->field) || entry->field->get) &&
           !(entry->control.flags & (TW_CONTROL_READ_ONLY | TW_CONTROL_ACTION)) &&
           !(entry->field->flags & TW_FIELD_NOT_SAVED);
}

static void read_entry(TwRegs *regs, const TwEntry *entry, GArray *items)
{
    const TwDevice *device = regs->device;
    const gboolean per_channel = entry->control.flags & TW_CONTROL_PER_CHANNEL;
    const gboolean per_path = entry->control.flags & TW_CONTROL_PER_PATH;

    for (guint channel = 0; channel < (per_channel ? device->chip->n_channels : 1); channel++) {
        for (guint path = 0; path < (per_path ? device->chip->n_paths : 1); path++) {
            Item item = {entry, TW_ALL, per_path ? (gint)path : TW_ALL};

            if (per_channel || device->n_chips > 1)
                item.channel = (gint)tw_regs_get_channel_number(regs, channel);
            item.value = tw_regs_read_control(regs, entry, TW_AT(channel, path, entry->index));
            g_array_append_val(items, item);
        }
    }
}

static gboolean read_items(TwRegs *regs, gpointer data, GError **error)
{
    const GArray *entries = regs->device->catalog->entries;

    tw_regs_fetch_all(regs);
    for (guint i = 0; i < entries->len; i++) {
        if (is_saved(&g_array_index(entries, TwEntry, i)))
            read_entry(regs, &g_array_index(entries, TwEntry, i), data);
    }
    return TRUE;
}

static GArray *read_device(TwDevice *device, GError **error)
{
    g_autoptr(GArray) items = g_array_new(FALSE, FALSE, sizeof(Item));

    g_array_set_clear_func(items, clear_item);
    return tw_device_transact(device, read_items, items, error) ? g_steal_pointer(&items) : NULL;
}

/* What the user gave and the chip cannot tell: the board's description, and the options. */
static TwSettings *describe_board(TwDevice *device)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);
    TwSettings *settings = tw_settings_new();

    tw_settings_set(settings, "chip", device->chip->name);
    for (guint i = 0; i < device->given->items->len; i++) {
        const TwSetting *setting = device->given->items->pdata[i];
        const TwEntry *entry = g_hash_table_lookup(device->catalog->by_name, setting->name);

        if (!tw_field_has_place(entry->field) && !entry->field->get &&
            !(entry->control.flags & TW_CONTROL_ACTION) && strcmp(setting->name, "board") != 0)
            tw_settings_set_at(settings, setting->name, setting->channel, setting->path,
                               setting->value);
    }
    return settings;
}

static gboolean follow_cameras(TwRegs *regs, gpointer data, GError **error)
{
    const TwStatus *status = data;
    const TwChip *chip = regs->device->chip;

    for (guint channel = 0; chip->follow_standard && channel < chip->n_channels; channel++) {
        const TwStatus *camera = &status[tw_regs_get_channel_number(regs, channel)];

        if (camera->standard != TW_STANDARD_AUTO)
            chip->follow_standard(regs, channel, camera->standard);
    }
    return tw_regs_resolve(regs, error);
}

/* Reads what `snapshot` makes of a chip that has the same cameras. */
static GArray *read_twin(const TwChip *chip, const TwSettings *snapshot, TwStatus *status,
                         GError **error)
{
    g_autoptr(TwSettings) settings = tw_settings_new();

    tw_settings_merge(settings, snapshot);
    tw_settings_set(settings, "bus", "none");

    g_autoptr(TwDevice) twin = tw_device_open(chip, settings, error);
    if (!twin || !tw_device_init(twin, TW_INIT_ALL, error)) {
        g_prefix_error(error, "The chip is in a state that no profile can hold; run init first: ");
        return NULL;
    }
    /* A refusal leaves the twin at the other rate, which only makes the snapshot longer. */
    tw_device_transact(twin, follow_cameras, status, NULL);
    return read_device(twin, error);
}

/* The controls of each round set the defaults or the limits of those in later ones. */
typedef enum {
    ROUND_COMPOUNDS,
    ROUND_CROPS,
    ROUND_SIZES,
    ROUND_FIELDS,
} Round;

static Round round_of(const TwField *field)
{
    if (field->flags & TW_FIELD_GEOMETRY)
        return tw_field_has_place(field) ? ROUND_CROPS : ROUND_SIZES;
    return tw_field_has_place(field) ? ROUND_FIELDS : ROUND_COMPOUNDS;
}

static void add_differences(TwSettings *snapshot, const GArray *real, const GArray *twin,
                            Round round)
{
    for (guint i = 0; i < real->len; i++) {
        const Item *item = &g_array_index(real, Item, i);

        if (round_of(item->entry->field) == round &&
            strcmp(item->value, g_array_index(twin, Item, i).value) != 0)
            tw_settings_set_at(snapshot, item->entry->control.name, item->channel, item->path,
                               item->value);
    }
}

static gboolean is_everywhere(const TwSettings *snapshot, const TwSetting *setting, gint n_channels)
{
    for (gint channel = 0; channel < n_channels; channel++) {
        if (g_strcmp0(tw_settings_get(snapshot, setting->name, channel, setting->path),
                      setting->value) != 0)
            return FALSE;
    }
    return TRUE;
}

/* Says once, for the board, what every channel has. */
static TwSettings *fold_channels(const TwSettings *snapshot, gint n_channels)
{
    TwSettings *folded = tw_settings_new();

    for (guint i = 0; i < snapshot->items->len; i++) {
        const TwSetting *setting = snapshot->items->pdata[i];

        tw_settings_set_at(folded, setting->name,
                           is_everywhere(snapshot, setting, n_channels) ? TW_ALL : setting->channel,
                           setting->path, setting->value);
    }
    return folded;
}

TwSettings *tw_device_snapshot(TwDevice *device, GError **error)
{
    g_autoptr(TwSettings) snapshot = describe_board(device);
    g_autoptr(GArray) real = read_device(device, error);
    TwStatus status[TW_MAX_CHANNELS] = {0};

    if (!real || (tw_device_has_bus(device) && !tw_device_read_status(device, status, error)))
        return NULL;
    for (Round round = ROUND_COMPOUNDS; round <= ROUND_FIELDS; round++) {
        g_autoptr(GArray) twin = read_twin(device->chip, snapshot, status, error);

        if (!twin)
            return NULL;
        add_differences(snapshot, real, twin, round);
    }

    /* Never hand out a snapshot that would be refused. */
    g_autoptr(TwSettings) folded = fold_channels(snapshot, (gint)tw_device_get_n_channels(device));
    g_autoptr(GArray) restored = read_twin(device->chip, folded, status, error);
    return restored ? g_steal_pointer(&folded) : NULL;
}
