/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What must hold for every chip's table. */
#include "core/private.h"
#include "support/board.h"

#include <string.h>

static void names_are_unique_and_fit_every_front_end(gconstpointer chip)
{
    static const char *const taken[] = {"name",     "parent", "caps",  "direction",
                                        "template", "offset", "stats", "version",
                                        "timeout",  "live",   NULL};
    const TwControl *control;

    for (guint i = 0; (control = tw_chip_get_control(chip, i)); i++) {
        g_test_message("%s", control->name);
        g_assert_true(g_regex_match_simple("^[a-z][a-z0-9]*(-[a-z0-9]+)*$", control->name, 0, 0));
        g_assert_false(g_strv_contains(taken, control->name));
        g_assert_true(tw_chip_find_control(chip, control->name, NULL) == control);
        g_assert_nonnull(control->description);
    }
}

static void claim_bits(const TwField *field, TwAt at, gpointer data)
{
    const TwField **owners = data;

    for (guint part = 0; part < TW_FIELD_PLACES && field->place[part].width; part++) {
        guint low;
        const guint reg = tw_place_locate(&field->place[part], at, &low);

        /* A status may share its bits with what is written there. */
        for (guint bit = 0; !(field->flags & TW_FIELD_STATUS) && bit < field->place[part].width;
             bit++) {
            if (owners[reg * 8 + low + bit])
                g_error("Register 0x%x bit %u is in two rows", reg, low + bit);
            owners[reg * 8 + low + bit] = field;
        }
    }
}

static void no_bit_has_two_writers(gconstpointer chip)
{
    g_autofree const TwField **owners = g_new0(const TwField *, TW_MAX_REGS * 8);

    tw_chip_for_each_instance(chip, claim_bits, owners);
}

static TwDevice *start_chip(const TwChip *chip, const char *bus)
{
    g_autofree char *words = g_strconcat("chip=", chip->name, NULL);

    return start_board(bus, words);
}

typedef struct {
    const guint8 *writable;
    guint8 values[TW_MAX_REGS];
} Written;

static void keep_writable_bits(guint reg, guint8 value, gpointer data)
{
    Written *written = data;

    written->values[reg] = value & written->writable[reg];
}

/* Status bits are left out: some count fields. */
static void initialisation_is_repeatable(gconstpointer chip)
{
    g_autoptr(TwDevice) device = start_chip(chip, NULL);
    Written first = {device->catalog->kept};
    Written second = first;

    g_assert_true(tw_device_dump(device, 0, keep_writable_bits, &first, NULL));
    g_assert_true(tw_device_init(device, TW_INIT_ALL, NULL));
    g_assert_true(tw_device_dump(device, 0, keep_writable_bits, &second, NULL));
    g_assert_cmpmem(second.values, TW_MAX_REGS, first.values, TW_MAX_REGS);
}

/* Stands between a device and its simulated board, to reset the chip before one transfer. */
static struct {
    const TwBusOps *ops;
    TwSim *sim;
    gint transfers_left;
} saboteur;

static int transfer_or_reset(TwBus *bus, const TwTransfer *transfer)
{
    if (saboteur.transfers_left-- == 0)
        tw_sim_reset_chip(saboteur.sim, 0);
    return saboteur.ops->transfer(bus, transfer);
}

static void a_reset_at_any_point_of_a_repair_is_repaired(gconstpointer chip)
{
    g_autoptr(TwDevice) device = start_chip(chip, NULL);
    TwBusOps ops = *device->bus->ops;
    Written wanted = {device->catalog->kept};
    Written found = wanted;

    saboteur.ops = device->bus->ops;
    saboteur.sim = tw_device_get_sim(device);
    saboteur.transfers_left = -1;
    ops.transfer = transfer_or_reset;
    device->bus->ops = &ops;
    g_assert_true(tw_device_dump(device, 0, keep_writable_bits, &wanted, NULL));

    gboolean was_reached = TRUE;
    for (gint point = 0; was_reached; point++) {
        tw_sim_reset_chip(saboteur.sim, 0);
        saboteur.transfers_left = point;
        g_assert_true(tw_device_poll(device, NULL, NULL, NULL));
        was_reached = saboteur.transfers_left < 0;
        saboteur.transfers_left = -1;
        g_assert_true(tw_device_poll(device, NULL, NULL, NULL));
        g_assert_true(tw_device_dump(device, 0, keep_writable_bits, &found, NULL));
        for (guint reg = 0; reg < TW_MAX_REGS; reg++) {
            if (found.values[reg] != wanted.values[reg])
                g_error("A reset before transfer %d leaves register 0x%x wrong", point, reg);
        }
    }
    device->bus->ops = saboteur.ops;
}

static gboolean is_plain_setting(const TwControl *control)
{
    return *control->place && !(control->flags & (TW_CONTROL_READ_ONLY | TW_CONTROL_ACTION));
}

/* Sets a random plain control to a random value. Returns it, or NULL if the driver refused. */
static const TwControl *set_at_random(TwDevice *device, GRand *random, gint channel, char **text)
{
    const TwControl *control;

    do
        control = tw_chip_get_control(
            device->chip, g_rand_int_range(random, 0, (gint)device->catalog->entries->len));
    while (!is_plain_setting(control));
    *text = tw_control_format(control,
                              g_rand_int_range(random, control->minimum, control->maximum + 1));
    return tw_device_set(device, control->name, channel, TW_ALL, *text, NULL) ? control : NULL;
}

static char *dump_settings(TwDevice *device)
{
    GString *text = g_string_new(NULL);
    const TwControl *control;

    for (guint i = 0; (control = tw_chip_get_control(device->chip, i)); i++) {
        for (gint channel = 0;
             is_plain_setting(control) && channel < (gint)device->chip->n_channels; channel++) {
            g_autofree char *value = tw_device_get(device, control->name, channel, TW_ALL, NULL);

            g_string_append_printf(text, "%s.%d=%s\n", control->name, channel, value);
        }
    }
    return g_string_free(text, FALSE);
}

static void assert_same_lines(const char *a, const char *b)
{
    g_auto(GStrv) first = g_strsplit(a, "\n", -1);
    g_auto(GStrv) second = g_strsplit(b, "\n", -1);

    for (guint i = 0; first[i]; i++)
        g_assert_cmpstr(first[i], ==, second[i]);
}

static void a_saved_profile_brings_random_settings_back(gconstpointer data)
{
    const TwChip *chip = data;
    g_autoptr(GRand) random = g_rand_new_with_seed(2815);

    for (guint round = 0; round < 6; round++) {
        const char *bus = scratch_bus();
        const char *path = scratch_path("saved.ini");
        g_autofree char *words = g_strconcat("chip=", chip->name, NULL);
        g_autoptr(GError) error = NULL;

        tw_device_free(start_chip(chip, bus));
        for (guint i = 0; i < 25; i++) {
            g_autoptr(TwDevice) setter = open_board(bus, words);
            g_autofree char *text = NULL;

            set_at_random(setter, random, g_rand_int_range(random, TW_ALL, (gint)chip->n_channels),
                          &text);
        }

        g_autoptr(TwDevice) saver = open_board(bus, words);
        g_autoptr(TwSettings) snapshot = tw_device_snapshot(saver, &error);
        g_assert_no_error(error);
        g_assert_true(tw_settings_save(snapshot, path, NULL));

        g_autofree char *board = g_strconcat("board=", path, NULL);
        g_autoptr(TwDevice) restored = start_board(NULL, board);
        g_autofree char *before = dump_settings(saver);
        g_autofree char *after = dump_settings(restored);
        assert_same_lines(before, after);
    }
}

static void what_is_set_reads_back(gconstpointer chip)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(656);
    g_autoptr(TwDevice) device = start_chip(chip, NULL);
    guint accepted = 0;

    for (guint i = 0; i < 300; i++) {
        g_autofree char *text = NULL;
        const TwControl *control = set_at_random(device, random, 0, &text);
        g_autofree char *read =
            control ? tw_device_get(device, control->name, 0, TW_ALL, NULL) : NULL;

        g_test_message("%s", control ? control->name : "refused");
        g_assert_cmpstr(read, ==, control ? text : NULL);
        accepted += control != NULL;
    }
    g_assert_cmpuint(accepted, >, 150);
}

#define ADD_CHIP_TEST(function) add_for_each_chip(#function, function)

static void add_for_each_chip(const char *name, GTestDataFunc function)
{
    for (guint i = 0; tw_chip_get(i); i++) {
        g_autofree char *path = g_strdup_printf("/%s/%s", tw_chip_get(i)->name, name);

        g_test_add_data_func(path, tw_chip_get(i), function);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_CHIP_TEST(names_are_unique_and_fit_every_front_end);
    ADD_CHIP_TEST(no_bit_has_two_writers);
    ADD_CHIP_TEST(initialisation_is_repeatable);
    ADD_CHIP_TEST(a_reset_at_any_point_of_a_repair_is_repaired);
    ADD_CHIP_TEST(what_is_set_reads_back);
    ADD_CHIP_TEST(a_saved_profile_brings_random_settings_back);
    return g_test_run();
}
