/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated TW9903 for the tests. */
#include "board.h"

TwSettings *board_parse(const char *text)
{
    g_auto(GStrv) items = g_strsplit(text, ";", -1);
    TwSettings *settings = tw_settings_new();

    for (char **item = items; *item; item++) {
        g_auto(GStrv) parts = g_strsplit(g_strstrip(*item), "=", 2);

        tw_settings_set(settings, parts[0], parts[1]);
    }
    return settings;
}

TwDevice *board_new(const char *settings)
{
    g_autoptr(TwSettings) all = board_parse("bus=sim; chip=tw9903");
    g_autoptr(TwSettings) given = board_parse(settings);
    g_autoptr(GError) error = NULL;

    tw_settings_merge(all, given);

    TwDevice *device = tw_device_open(NULL, all, &error);
    g_assert_no_error(error);
    tw_device_init(device, TW_INIT_ALL, &error);
    g_assert_no_error(error);
    return device;
}

void board_set(TwDevice *device, const char *settings)
{
    g_autoptr(TwSettings) parsed = board_parse(settings);
    g_autoptr(GError) error = NULL;

    tw_device_apply(device, parsed, &error);
    g_assert_no_error(error);
}

void board_expect(TwDevice *device, const char *name, const char *value)
{
    g_autofree char *found = tw_device_get(device, name, TW_ALL, TW_ALL, NULL);
    g_autofree char *actual = g_strconcat(name, "=", found, NULL);
    g_autofree char *expected = g_strconcat(name, "=", value, NULL);

    g_assert_cmpstr(actual, ==, expected);
}

static void keep_register(guint reg, guint8 value, gpointer data)
{
    g_assert_cmpuint(reg, <, N_REGISTERS);
    ((Registers *)data)->at[reg] = value;
}

Registers board_dump(TwDevice *device)
{
    Registers registers = {0};

    g_assert_true(tw_device_dump(device, 0, keep_register, &registers, NULL));
    return registers;
}

static void note_event(const TwEvent *event, gpointer data)
{
    *(guint *)data |= 1U << event->type;
}

guint board_settle(TwDevice *device)
{
    g_autoptr(GError) error = NULL;
    guint events = 0;

    for (guint i = 0; i < 5; i++) {
        tw_device_poll(device, note_event, &events, &error);
        g_assert_no_error(error);
    }
    return events;
}
