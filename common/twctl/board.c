/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands for a whole board: probe, init, dump and save. */
#include "json.h"
#include "twctl.h"

#include <stdio.h>
#include <string.h>

/* Time for a decoder to lock once detection is back on. */
#define SETTLING_POLLS 12

TwDevice *open_device(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = tw_device_open(request->chip, request->settings, error);

    if (device && request->channel >= (gint)tw_device_get_n_channels(device)) {
        tw_fail(error, TW_ERROR_INVALID,
                "There is no channel %d; this %s board has channels 0 to %u", request->channel,
                tw_chip_get_name(tw_device_get_chip(device)), tw_device_get_n_channels(device) - 1);
        return NULL;
    }
    return g_steal_pointer(&device);
}

gboolean run_probe(const Request *request, GError **error)
{
    guint address;
    const TwChip *chip = tw_device_probe(request->chip, request->settings, &address, error);

    if (!chip)
        return FALSE;

    const gboolean has_id = tw_chip_find_control(chip, "chip-id", NULL) != NULL;
    if (!request->json) {
        printf("%s at 0x%02x: %s\n", tw_chip_get_name(chip), address,
               has_id ? tw_chip_get_description(chip)
                      : "a chip answers; this kind has no ID to check");
        return TRUE;
    }
    json_open(NULL, '{');
    json_text("chip", tw_chip_get_name(chip));
    json_number("address", address);
    json_boolean("identified", has_id);
    json_close('}');
    return TRUE;
}

static gboolean has_unlocked_camera(TwDevice *device)
{
    TwStatus status[TW_MAX_CHANNELS];

    if (!tw_device_read_status(device, status, NULL))
        return FALSE;
    for (guint channel = 0; channel < tw_device_get_n_channels(device); channel++) {
        if (status[channel].signal && !status[channel].locked)
            return TRUE;
    }
    return FALSE;
}

gboolean run_init(const Request *request, GError **error)
{
    g_autofree char *standard =
        g_strdup(tw_settings_get(request->settings, "standard", TW_ALL, TW_ALL));

    /* --standard is for the channel that --channel names. */
    tw_settings_set(request->settings, "standard", NULL);
    tw_settings_set_at(request->settings, "standard", request->channel, TW_ALL, standard);
    if (!parse_assignments(request, request->settings, error))
        return FALSE;

    g_autoptr(TwDevice) device = open_device(request, error);
    if (!device)
        return FALSE;

    /* Nobody stays to follow a standard, so wait for one that could not be detected before. */
    const guint polls = has_unlocked_camera(device) ? SETTLING_POLLS : 0;
    if (!tw_device_init(device, TW_INIT_ALL, error))
        return FALSE;
    for (guint i = 0; i < polls; i++) {
        g_usleep(TW_POLL_INTERVAL_MS * G_TIME_SPAN_MILLISECOND);
        if (!tw_device_poll(device, NULL, NULL, error))
            return FALSE;
    }
    return TRUE;
}

static void collect_register(guint reg, guint8 value, gpointer data)
{
    const guint packed = reg << 8 | value;

    g_array_append_val(data, packed);
}

static void print_registers(const GArray *registers, gboolean json)
{
    const gboolean is_paged = g_array_index(registers, guint, registers->len - 1) >> 16 != 0;

    for (guint i = 0; i < registers->len; i++) {
        const guint packed = g_array_index(registers, guint, i);
        g_autofree char *name = g_strdup_printf("0x%0*x", is_paged ? 3 : 2, packed >> 8);

        if (json)
            json_number(name, packed & 0xff);
        else
            printf("%s=0x%02x\n", name, packed & 0xff);
    }
}

gboolean run_dump(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = open_device(request, error);

    for (guint position = 0; device && position < tw_device_get_n_chips(device); position++) {
        const guint per_chip = tw_chip_get_n_channels(tw_device_get_chip(device));
        g_autoptr(GArray) registers = g_array_new(FALSE, FALSE, sizeof(guint));

        if (request->channel != TW_ALL && request->channel / per_chip != position)
            continue;
        if (!tw_device_dump(device, position, collect_register, registers, error))
            return FALSE;
        if (request->json) {
            json_open(NULL, '{');
            json_number("address", tw_device_get_address(device, position));
            json_open("registers", '{');
        } else if (tw_device_get_n_chips(device) > 1) {
            printf("# address 0x%02x\n", tw_device_get_address(device, position));
        }
        print_registers(registers, request->json);
        if (request->json) {
            json_close('}');
            json_close('}');
        }
    }
    return device != NULL;
}

gboolean run_save(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = open_device(request, error);
    g_autoptr(TwSettings) snapshot = device ? tw_device_snapshot(device, error) : NULL;

    if (!snapshot)
        return FALSE;
    if (strcmp(request->arguments[0], "-") != 0)
        return tw_settings_save(snapshot, request->arguments[0], error);

    g_autofree char *profile = tw_settings_to_profile(snapshot);
    fputs(profile, stdout);
    return TRUE;
}
