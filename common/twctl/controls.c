/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands for named controls: list, get and set. */
#include "json.h"
#include "twctl.h"

#include <stdio.h>
#include <string.h>

gboolean parse_assignments(const Request *request, TwSettings *settings, GError **error)
{
    for (char **argument = request->arguments; *argument; argument++) {
        g_auto(GStrv) parts = g_strsplit(*argument, "=", 2);

        if (g_strv_length(parts) != 2)
            return tw_fail(error, TW_ERROR_INVALID, "Expected NAME=VALUE, not '%s'", *argument);
        tw_settings_set_at(settings, parts[0], request->channel, request->path, parts[1]);
    }
    return TRUE;
}

gboolean run_set(const Request *request, GError **error)
{
    g_autoptr(TwSettings) changes = tw_settings_new();

    if (!parse_assignments(request, changes, error))
        return FALSE;

    g_autoptr(TwDevice) device = open_device(request, error);
    return device && tw_device_apply(device, changes, error);
}

static const char *scope_of(const TwControl *control)
{
    if (control->flags & TW_CONTROL_PER_CHANNEL)
        return control->flags & TW_CONTROL_PER_PATH ? "channel, path" : "channel";
    if (control->flags & TW_CONTROL_PER_PATH)
        return "path";
    return control->flags & (TW_CONTROL_AT_OPEN | TW_CONTROL_SIM) ? "board" : "chip";
}

static const char *access_of(const TwControl *control)
{
    if (control->flags & TW_CONTROL_READ_ONLY)
        return "read-only";
    if (control->flags & TW_CONTROL_ACTION)
        return "action";
    return control->flags & TW_CONTROL_AT_OPEN ? "at-open" : "read-write";
}

/* Numbers and truths keep their JSON type. */
static void json_value(const char *key, const TwControl *control, const char *text)
{
    if (control->type == TW_CONTROL_BOOLEAN)
        json_boolean(key, strcmp(text, "true") == 0);
    else if (control->type == TW_CONTROL_INTEGER)
        json_number(key, g_ascii_strtoll(text, NULL, 10));
    else
        json_text(key, text);
}

static char *initial_of(const TwControl *control)
{
    if (control->type == TW_CONTROL_TEXT)
        return g_strdup(control->initial_text ? control->initial_text : "");
    return tw_control_format(control, control->initial);
}

static void json_control(const TwControl *control)
{
    static const char *const types[] = {"integer", "boolean", "choice", "text"};
    g_autofree char *initial = initial_of(control);
    g_autofree char *values = tw_control_describe_values(control);

    json_open(NULL, '{');
    json_text("name", control->name);
    json_text("type", types[control->type]);
    json_text("scope", scope_of(control));
    json_text("access", access_of(control));
    json_value("default", control, initial);
    if (control->type == TW_CONTROL_INTEGER) {
        json_number("minimum", control->minimum);
        json_number("maximum", control->maximum);
    } else if (control->type == TW_CONTROL_CHOICE) {
        g_auto(GStrv) choices = tw_split_list(values);

        json_open("choices", '[');
        for (char **choice = choices; *choice; choice++)
            json_text(NULL, *choice);
        json_close(']');
    }
    json_text("register", control->place);
    json_text("description", control->description);
    json_close('}');
}

static void print_control(const TwControl *control)
{
    g_autofree char *initial = initial_of(control);
    g_autofree char *values = tw_control_describe_values(control);

    printf("%s (%s; %s): %s", control->name, scope_of(control), access_of(control), values);
    if (*initial && !(control->flags & (TW_CONTROL_READ_ONLY | TW_CONTROL_ACTION)))
        printf("; default %s", initial);
    printf("\n    %s\n", control->description);
}

static const TwChip *choose_chip(const Request *request, GError **error)
{
    const char *board = tw_settings_get(request->settings, "board", TW_ALL, TW_ALL);

    if (request->chip || !board)
        return request->chip ? request->chip : tw_chip_get(0);

    g_autoptr(TwSettings) profile = tw_settings_load(board, error);
    if (!profile)
        return NULL;

    const char *name = tw_settings_get(profile, "chip", TW_ALL, TW_ALL);
    return name ? tw_chip_find(name, error) : tw_chip_get(0);
}

gboolean run_list(const Request *request, GError **error)
{
    const TwChip *chip = choose_chip(request, error);
    const TwControl *control;

    if (!chip)
        return FALSE;
    if (request->json)
        json_open(NULL, '[');
    for (guint i = 0; (control = tw_chip_get_control(chip, i)); i++) {
        if (request->json)
            json_control(control);
        else
            print_control(control);
    }
    if (request->json)
        json_close(']');
    return TRUE;
}

typedef struct {
    const TwControl *control;
    gint channel;
    gint path;
    char *value;
} Reading;

static void clear_reading(gpointer data)
{
    g_free(((Reading *)data)->value);
}

/* Reads a control at each place that the request leaves open. */
static gboolean read_control(const Request *request, TwDevice *device, const char *name,
                             GArray *readings, GError **error)
{
    const TwChip *chip = tw_device_get_chip(device);
    const TwControl *control = tw_chip_find_control(chip, name, error);

    if (!control)
        return FALSE;

    /* What each chip of a cascade has once goes by the chip's first channel. */
    const gboolean per_channel = control->flags & TW_CONTROL_PER_CHANNEL;
    const gboolean per_chip = !per_channel && tw_device_get_n_chips(device) > 1 &&
                              strcmp(scope_of(control), "board") != 0;
    const gboolean each_channel = request->channel == TW_ALL && (per_channel || per_chip);
    const guint step = per_chip ? tw_chip_get_n_channels(chip) : 1;
    const gboolean each_path = request->path == TW_ALL && control->flags & TW_CONTROL_PER_PATH;
    for (guint channel = 0; channel < (each_channel ? tw_device_get_n_channels(device) : 1);
         channel += step) {
        for (guint path = 0; path < (each_path ? tw_chip_get_n_paths(chip) : 1); path++) {
            Reading reading = {control, each_channel ? (gint)channel : request->channel,
                               each_path ? (gint)path : request->path};

            reading.value = tw_device_get(device, name, reading.channel, reading.path, error);
            if (!reading.value)
                return FALSE;
            g_array_append_val(readings, reading);
        }
    }
    return TRUE;
}

static void json_reading(const Reading *reading)
{
    json_open(NULL, '{');
    json_text("name", reading->control->name);
    if (reading->channel != TW_ALL)
        json_number("channel", reading->channel);
    if (reading->path != TW_ALL)
        json_text("path", reading->path ? "y" : "x");
    json_value("value", reading->control, reading->value);
    json_close('}');
}

static void print_label(const Reading *reading)
{
    if (reading->channel != TW_ALL)
        printf("channel %d ", reading->channel);
    if (reading->path != TW_ALL)
        printf("path %c ", 'x' + reading->path);
    printf("%s=", reading->control->name);
}

gboolean run_get(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = open_device(request, error);
    g_autoptr(GArray) readings = g_array_new(FALSE, FALSE, sizeof(Reading));

    if (!device)
        return FALSE;
    g_array_set_clear_func(readings, clear_reading);
    for (char **name = request->arguments; *name; name++) {
        if (!read_control(request, device, *name, readings, error))
            return FALSE;
    }

    if (request->json)
        json_open(NULL, '[');
    for (guint i = 0; i < readings->len; i++) {
        const Reading *reading = &g_array_index(readings, Reading, i);

        if (request->json) {
            json_reading(reading);
            continue;
        }
        /* A value alone is bare, for scripts. */
        if (readings->len > 1)
            print_label(reading);
        puts(reading->value);
    }
    if (request->json)
        json_close(']');
    return TRUE;
}
