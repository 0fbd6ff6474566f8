/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What initialisation and polling cost on the bus, counted from the trace. */
#include "core/private.h"
#include "support/board.h"

#include <string.h>
#include <unistd.h>

#define BUS_BITS_PER_SECOND 400000.0
#define POLLS 20

typedef struct {
    guint transfers;
    guint bytes; /* address bytes included */
    guint bits;
} Load;

/* Counts the trace, and empties it. A byte takes nine clocks, and a start or a stop one. */
static Load take_load(const char *path)
{
    g_autofree char *trace = NULL;
    Load load = {0};

    g_assert_true(g_file_get_contents(path, &trace, NULL, NULL));
    g_assert_cmpint(truncate(path, 0), ==, 0);

    g_auto(GStrv) lines = g_strsplit(trace, "\n", -1);
    for (char **line = lines; *line && **line; line++) {
        const gboolean is_read = **line == 'R';
        const guint bytes = (strlen(*line) - strlen("R :")) / strlen(" 00") + is_read;

        load.transfers++;
        load.bytes += bytes;
        load.bits += 9 * bytes + 2 + is_read;
    }
    return load;
}

static gdouble measure_polling(TwDevice *device, const char *path)
{
    for (guint i = 0; i < POLLS; i++)
        g_assert_true(tw_device_poll(device, NULL, NULL, NULL));
    take_load(path);
    for (guint i = 0; i < POLLS; i++)
        g_assert_true(tw_device_poll(device, NULL, NULL, NULL));
    return 100.0 * take_load(path).bits / POLLS * (1000.0 / TW_POLL_INTERVAL_MS) /
           BUS_BITS_PER_SECOND;
}

static void polling_takes_under_five_percent(gconstpointer data)
{
    const TwChip *chip = data;
    const char *path = scratch_path("trace");
    g_autofree char *one = g_strconcat("sim-video=ball chip=", chip->name, NULL);
    g_autofree char *many = g_strconcat(one, chip->max_cascade > 1 ? " address=1,2,3,4" : "", NULL);

    g_setenv("TECHWELL_TRACE", path, TRUE);

    g_autoptr(TwDevice) single = start_board(NULL, one);
    const Load init = take_load(path);
    const gdouble alone = measure_polling(single, path);
    g_autoptr(TwDevice) cascade = start_board(NULL, many);
    const gdouble together = measure_polling(cascade, path);

    g_test_message(
        "%s: init takes %u bytes in %u transfers; polling %.1f%%, and %.1f%% for %u chips",
        chip->name, init.bytes, init.transfers, alone, together, cascade->n_chips);
    g_assert_cmpfloat(alone, >, 0);
    g_assert_cmpfloat(MAX(alone, together), <, 5);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (guint i = 0; tw_chip_get(i); i++) {
        g_autofree char *path =
            g_strdup_printf("/%s/polling_takes_under_five_percent", tw_chip_get(i)->name);

        g_test_add_data_func(path, tw_chip_get(i), polling_takes_under_five_percent);
    }
    return g_test_run();
}
