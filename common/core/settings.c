/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An ordered list of settings. */
#include "core/private.h"

#include <string.h>

static void free_setting(gpointer data)
{
    TwSetting *setting = data;

    g_free(setting->name);
    g_free(setting->value);
    g_free(setting->origin);
    g_free(setting);
}

TwSettings *tw_settings_new(void)
{
    TwSettings *settings = g_new(TwSettings, 1);

    settings->items = g_ptr_array_new_with_free_func(free_setting);
    return settings;
}

void tw_settings_free(TwSettings *settings)
{
    if (!settings)
        return;
    g_ptr_array_unref(settings->items);
    g_free(settings);
}

static gboolean covers(const TwSetting *setting, const char *name, gint channel, gint path)
{
    return (setting->channel == TW_ALL || setting->channel == channel) &&
           (setting->path == TW_ALL || setting->path == path) && strcmp(setting->name, name) == 0;
}

void tw_settings_add(TwSettings *settings, const TwSetting *setting)
{
    TwSetting *copy = g_new(TwSetting, 1);

    *copy = (TwSetting){tw_normalize_name(setting->name), setting->channel, setting->path,
                        g_strdup(setting->value), g_strdup(setting->origin)};
    for (guint i = settings->items->len; i-- > 0;) {
        const TwSetting *earlier = settings->items->pdata[i];

        if (covers(copy, earlier->name, earlier->channel, earlier->path))
            g_ptr_array_remove_index(settings->items, i);
    }
    if (copy->value)
        g_ptr_array_add(settings->items, copy);
    else
        free_setting(copy);
}

void tw_settings_set_at(TwSettings *settings, const char *name, gint channel, gint path,
                        const char *value)
{
    const TwSetting setting = {(char *)name, channel, path, (char *)value, NULL};

    tw_settings_add(settings, &setting);
}

void tw_settings_set(TwSettings *settings, const char *name, const char *value)
{
    tw_settings_set_at(settings, name, TW_ALL, TW_ALL, value);
}

const TwSetting *tw_settings_find(const TwSettings *settings, const char *name, gint channel,
                                  gint path)
{
    for (guint i = settings->items->len; i-- > 0;) {
        if (covers(settings->items->pdata[i], name, channel, path))
            return settings->items->pdata[i];
    }
    return NULL;
}

const char *tw_settings_get(const TwSettings *settings, const char *name, gint channel, gint path)
{
    g_autofree char *wanted = tw_normalize_name(name);
    const TwSetting *setting = tw_settings_find(settings, wanted, channel, path);

    return setting ? setting->value : NULL;
}

void tw_settings_merge(TwSettings *settings, const TwSettings *other)
{
    g_return_if_fail(settings != other);
    for (guint i = 0; i < other->items->len; i++)
        tw_settings_add(settings, other->items->pdata[i]);
}

gboolean tw_bus_name_is_sim(const char *bus)
{
    return bus && (g_ascii_strcasecmp(bus, "sim") == 0 || g_ascii_strncasecmp(bus, "sim:", 4) == 0);
}

static gboolean is_simulated(const TwSettings *settings)
{
    return tw_bus_name_is_sim(tw_settings_get(settings, "bus", TW_ALL, TW_ALL));
}

/* A real board's devices do not carry what its simulated stand-in sends. */
static void forget_devices(TwSettings *profile)
{
    static const char *const names[] = {"capture", "audio-capture", "mix-capture",
                                        "playback-device"};

    for (gsize i = 0; i < G_N_ELEMENTS(names); i++)
        tw_settings_set(profile, names[i], NULL);
}

TwSettings *tw_settings_with_profile(const TwSettings *settings, GError **error)
{
    const char *path = tw_settings_get(settings, "board", TW_ALL, TW_ALL);
    TwSettings *merged = path && *path ? tw_settings_load(path, error) : tw_settings_new();

    if (!merged)
        return NULL;
    if (is_simulated(settings) && tw_settings_get(merged, "bus", TW_ALL, TW_ALL) &&
        !is_simulated(merged))
        forget_devices(merged);
    tw_settings_merge(merged, settings);
    return merged;
}

gboolean tw_setting_blame(const TwSetting *setting, GError **error)
{
    if (setting && setting->origin)
        g_prefix_error(error, "%s: ", setting->origin);
    return FALSE;
}
