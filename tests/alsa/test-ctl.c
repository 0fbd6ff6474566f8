/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The control plugin's values, scales and events, through alsa-lib's interface. */
#include "support.h"

#include <math.h>

#define GAIN "iface=MIXER,name='Mic Capture Volume',index=2"

G_DEFINE_AUTOPTR_CLEANUP_FUNC(snd_ctl_elem_id_t, snd_ctl_elem_id_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(snd_ctl_elem_value_t, snd_ctl_elem_value_free)

static snd_ctl_t *open_mixer(int mode)
{
    g_autofree char *path = scratch_path("board");
    g_autofree char *name = g_strconcat("techwell:BUS=sim:", path, NULL);
    snd_ctl_t *ctl;

    assert_ok(snd_ctl_open(&ctl, name, mode));
    return ctl;
}

static snd_ctl_elem_id_t *new_id(const char *text)
{
    snd_ctl_elem_id_t *id;

    assert_ok(snd_ctl_elem_id_malloc(&id));
    assert_ok(snd_ctl_ascii_elem_id_parse(id, text));
    return id;
}

static snd_ctl_elem_value_t *new_value(const char *text)
{
    g_autoptr(snd_ctl_elem_id_t) id = new_id(text);
    snd_ctl_elem_value_t *value;

    assert_ok(snd_ctl_elem_value_malloc(&value));
    snd_ctl_elem_value_set_id(value, id);
    return value;
}

static int write_number(snd_ctl_t *ctl, const char *id, long number)
{
    g_autoptr(snd_ctl_elem_value_t) value = new_value(id);

    snd_ctl_elem_value_set_integer(value, 0, number);
    return snd_ctl_elem_write(ctl, value);
}

static long read_number(snd_ctl_t *ctl, const char *id)
{
    g_autoptr(snd_ctl_elem_value_t) value = new_value(id);

    assert_ok(snd_ctl_elem_read(ctl, value));
    return snd_ctl_elem_value_get_integer(value, 0);
}

static void test_every_step_has_the_datasheets_decibels(void)
{
    static const double ratios[] = {0.25, 0.31, 0.38, 0.44, 0.50, 0.63, 0.75, 0.88,
                                    1.00, 1.25, 1.50, 1.75, 2.00, 2.25, 2.50, 2.75};
    static const char *const gains[] = {
        GAIN,
        "iface=MIXER,name='Mic Playback Volume'",
        "iface=MIXER,name='PCM Playback Volume'",
        "iface=MIXER,name='Master Playback Volume'",
    };
    g_autoptr(snd_ctl_t) ctl = open_mixer(0);

    for (gsize i = 0; i < G_N_ELEMENTS(gains); i++) {
        g_autoptr(snd_ctl_elem_id_t) id = new_id(gains[i]);

        for (long step = 0; step < (long)G_N_ELEMENTS(ratios); step++) {
            long hundredths;
            long back;

            assert_ok(snd_ctl_convert_to_dB(ctl, id, step, &hundredths));
            g_assert_cmpfloat_with_epsilon(hundredths / 100.0, 20 * log10(ratios[step]), 0.006);
            assert_ok(snd_ctl_convert_from_dB(ctl, id, hundredths, &back, 0));
            g_assert_cmpint(back, ==, step);
        }
    }
}

static void test_write_tells_whether_it_changed_anything(void)
{
    g_autoptr(snd_ctl_t) ctl = open_mixer(0);

    g_assert_cmpint(write_number(ctl, GAIN, 3), ==, 1);
    g_assert_cmpint(write_number(ctl, GAIN, 3), ==, 0);
    g_assert_cmpint(read_number(ctl, GAIN), ==, 3);
}

static void test_value_out_of_range_changes_nothing(void)
{
    g_autoptr(snd_ctl_t) ctl = open_mixer(0);

    g_assert_cmpint(write_number(ctl, GAIN, 16), ==, -EINVAL);
    g_assert_cmpint(write_number(ctl, GAIN, -1), ==, -EINVAL);
    assert_said("Mic Capture Volume cannot be 16");
    g_assert_cmpint(read_number(ctl, GAIN), ==, 8);
}

static void test_unknown_element_is_not_found(void)
{
    g_autoptr(snd_ctl_t) ctl = open_mixer(0);

    g_assert_cmpint(write_number(ctl, "numid=9999", 1), ==, -ENOENT);
    g_assert_cmpint(write_number(ctl, "iface=MIXER,name='Mic Capture Volume',index=4", 1), ==,
                    -ENOENT);
}

static void assert_event_for_gain(snd_ctl_t *ctl)
{
    snd_ctl_event_t *event;

    snd_ctl_event_alloca(&event);
    g_assert_cmpint(snd_ctl_read(ctl, event), ==, 1);
    g_assert_cmpstr(snd_ctl_event_elem_get_name(event), ==, "Mic Capture Volume");
    g_assert_cmpuint(snd_ctl_event_elem_get_index(event), ==, 2);
    g_assert_cmphex(snd_ctl_event_elem_get_mask(event), ==, SND_CTL_EVENT_MASK_VALUE);
}

static void test_anothers_change_wakes_a_poll_once(void)
{
    g_autoptr(snd_ctl_t) watcher = open_mixer(SND_CTL_NONBLOCK);
    g_autoptr(snd_ctl_t) other = open_mixer(0);
    snd_ctl_event_t *event;

    snd_ctl_event_alloca(&event);
    assert_ok(snd_ctl_subscribe_events(watcher, 1));
    g_assert_cmpint(snd_ctl_read(watcher, event), ==, -EAGAIN);
    g_assert_cmpint(write_number(other, GAIN, 3), ==, 1);
    g_assert_cmpint(snd_ctl_wait(watcher, PATIENCE_MS), ==, 1);
    assert_event_for_gain(watcher);
    g_assert_cmpint(snd_ctl_read(watcher, event), ==, -EAGAIN);
    g_assert_cmpint(snd_ctl_wait(watcher, 0), ==, 0);
}

static void test_blocking_read_waits_for_a_change(void)
{
    g_autoptr(snd_ctl_t) watcher = open_mixer(0);
    g_autoptr(snd_ctl_t) other = open_mixer(0);

    assert_ok(snd_ctl_subscribe_events(watcher, 1));
    g_assert_cmpint(write_number(other, GAIN, 3), ==, 1);
    assert_event_for_gain(watcher);
}

#define ADD(name) add_case("/ctl/" #name, test_##name)

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD(every_step_has_the_datasheets_decibels);
    ADD(write_tells_whether_it_changed_anything);
    ADD(value_out_of_range_changes_nothing);
    ADD(unknown_element_is_not_found);
    ADD(anothers_change_wakes_a_poll_once);
    ADD(blocking_read_waits_for_a_change);
    return g_test_run();
}
