/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes board profiles. */
#include "core/private.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static gboolean needs_quotes(const char *value)
{
    for (const char *at = value; *at; at++) {
        if (!g_ascii_isalnum(*at) && !strchr("-_+.,:/", *at))
            return TRUE;
    }
    return FALSE;
}

static void append_value(GString *text, const char *value)
{
    static const char specials[] = "\"\\\n\r\t";
    static const char escapes[] = "\"\\nrt";

    if (!needs_quotes(value)) {
        g_string_append(text, value);
        return;
    }
    g_string_append_c(text, '"');
    for (; *value; value++) {
        const char *special = strchr(specials, *value);

        if (special)
            g_string_append_c(text, '\\');
        g_string_append_c(text, special ? escapes[special - specials] : *value);
    }
    g_string_append_c(text, '"');
}

static void append_heading(GString *text, gint channel, gint path)
{
    g_string_append(text, "\n[");
    if (channel != TW_ALL)
        g_string_append_printf(text, "channel %d%s", channel, path != TW_ALL ? " " : "");
    if (path != TW_ALL)
        g_string_append_printf(text, "path %c", 'x' + path);
    g_string_append(text, "]\n");
}

static gint compare_places(gconstpointer a, gconstpointer b)
{
    const TwSetting *first = *(TwSetting *const *)a;
    const TwSetting *second = *(TwSetting *const *)b;

    return first->channel != second->channel ? first->channel - second->channel
                                             : first->path - second->path;
}

char *tw_settings_to_profile(const TwSettings *settings)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_new();
    GString *text = g_string_new(NULL);
    gint channel = TW_ALL;
    gint path = TW_ALL;

    g_ptr_array_extend(sorted, settings->items, NULL, NULL);
    g_ptr_array_sort(sorted, compare_places);
    g_string_printf(text, "[board]\nversion = %d\n", TW_PROFILE_VERSION);
    for (guint i = 0; i < sorted->len; i++) {
        const TwSetting *setting = sorted->pdata[i];

        if (setting->channel != channel || setting->path != path)
            append_heading(text, setting->channel, setting->path);
        channel = setting->channel;
        path = setting->path;
        g_string_append_printf(text, "%s = ", setting->name);
        append_value(text, setting->value);
        g_string_append_c(text, '\n');
    }
    return g_string_free(text, FALSE);
}

gboolean tw_settings_save(const TwSettings *settings, const char *path, GError **error)
{
    g_autofree char *text = tw_settings_to_profile(settings);
    /* Replace the file that a link leads to, and keep its permissions. */
    g_autofree char *target = realpath(path, NULL);
    g_autoptr(GError) failure = NULL;
    struct stat old;
    const gboolean exists = stat(path, &old) == 0;

    if (exists && !S_ISREG(old.st_mode))
        return tw_fail(error, TW_ERROR_INVALID, "Cannot save to %s: it is not a plain file", path);
    if (g_file_set_contents_full(target ? target : path, text, -1,
                                 G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE,
                                 exists ? (int)(old.st_mode & 0777) : 0666, &failure))
        return TRUE;
    return tw_fail(error, TW_ERROR_IO, "Cannot save the profile %s: %s", path, failure->message);
}
