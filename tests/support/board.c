/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opening simulated boards in tests, and looking at them. */
#include "support/board.h"

#include <glib/gstdio.h>
#include <string.h>

void assert_refused(GError **error, TwError code, const char *words)
{
    g_assert_error(*error, TW_ERROR, (gint)code);
    if (!strstr((*error)->message, words))
        g_error("'%s' does not say '%s'", (*error)->message, words);
    g_clear_error(error);
}

static void remove_scratch(gpointer path)
{
    g_autofree char *folder = g_path_get_dirname(path);

    g_unlink(path);
    g_rmdir(folder);
    g_free(path);
}

const char *scratch_path(const char *name)
{
    g_autofree char *folder = g_dir_make_tmp("techwell-XXXXXX", NULL);
    char *path = g_build_filename(folder, name, NULL);

    g_test_queue_destroy(remove_scratch, path);
    return path;
}

const char *scratch_bus(void)
{
    char *bus = g_strconcat("sim:", scratch_path("board"), NULL);

    g_test_queue_free(bus);
    return bus;
}

TwSettings *settings_from(const char *words)
{
    g_auto(GStrv) assignments = g_strsplit(words, " ", -1);
    TwSettings *settings = tw_settings_new();

    for (char **assignment = assignments; *assignment; assignment++) {
        g_auto(GStrv) parts = g_strsplit(*assignment, "=", 2);

        tw_settings_set(settings, parts[0], parts[1]);
    }
    return settings;
}

TwDevice *open_board(const char *bus, const char *words)
{
    g_autoptr(TwSettings) settings = settings_from(words);
    g_autoptr(GError) error = NULL;

    tw_settings_set(settings, "bus", bus ? bus : "sim");

    TwDevice *device = tw_device_open(NULL, settings, &error);
    g_assert_no_error(error);
    return device;
}

TwDevice *start_board(const char *bus, const char *words)
{
    TwDevice *device = open_board(bus, words);
    g_autoptr(GError) error = NULL;

    tw_device_init(device, TW_INIT_ALL, &error);
    g_assert_no_error(error);
    return device;
}

void set_controls(TwDevice *device, const char *words)
{
    g_autoptr(TwSettings) settings = settings_from(words);
    g_autoptr(GError) error = NULL;

    tw_device_apply(device, settings, &error);
    g_assert_no_error(error);
}

gint get_number(TwDevice *device, const char *name, gint channel)
{
    g_autoptr(GError) error = NULL;
    gint value = 0;

    tw_device_get_number(device, name, channel, TW_ALL, &value, &error);
    g_assert_no_error(error);
    return value;
}

static void append_register(guint reg, guint8 value, gpointer text)
{
    g_string_append_printf(text, "%02x=%02x ", reg, value);
}

char *dump_board(TwDevice *device)
{
    GString *text = g_string_new(NULL);

    g_assert_true(tw_device_dump(device, 0, append_register, text, NULL));
    return g_string_free(text, FALSE);
}
