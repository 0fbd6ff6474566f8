/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated TW9903 for the tests. */
#include "board.h"

TwDevice *board_new(const char *words)
{
    g_autofree char *all = g_strconcat("chip=tw9903 ", words, NULL);

    return start_board(NULL, g_strchomp(all));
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
