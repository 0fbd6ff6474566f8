/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Fuzzes board profiles: each is parsed, written and parsed again, and then given to every chip
 * with bus=none. That reaches the parsers of all controls, and the TW2824's text layout.
 */
#include "fuzz.h"

#include <string.h>

#define MASK_ROWS(row) row "/" row "/" row "/" row "/" row "/" row

/* Values that a text control's default does not hint at. */
static const char *const samples[] = {
    "address = 0x28,0x29,0x2a,0x2b\nports = cif,off,dual,quad",
    "record-sequence = 3,2,1,0\nslot-map = 1,0",
    "motion-mask = " MASK_ROWS("xx........../............"),
    "motion-mask = " MASK_ROWS("xx............../................"),
    "queue = 0,1,0,2\nrecall = 4",
    "box-0 = 8,8,64,32,red,mix,double,path-y\nuser-0 = 20ff80",
    "grid-0 = 8,8,16,16,4,3,fill,mix,path-y\ngrid-0-cursor = 1,2",
    "windows = 0:0,0,360,240;1:360,240,360,240",
    "[channel 1 path x]\nwindow = 0,0,360,240\ndummy-window = 360,0,180,120",
    "text = \"Gate \\\"2\\\"\\nCaf\xc3\xa9 \xe2\x86\x92\" ; shown\ntext-position = -1,3",
    "text-style = solid,blink,red\ntext = A\ntext-0 = top-right,mix:Hall",
    "layout = quad\ntitles = all\n[channel 2]\ntitle = Car park\ntitle-position = bottom",
    "clock = %F %T\nclock-time = 2001-02-03T04:05:06Z",
    "bitmap-0 = \"2,3,green:.o+#/#+o.\"",
    "font = \"A:.o+#/#+o.;\xc3\xa9:##/..\"\ntext = A\xc3\xa9",
};

static void check_round_trip(const TwSettings *settings)
{
    g_autofree char *text = tw_settings_to_profile(settings);
    g_autoptr(GError) error = NULL;
    g_autoptr(TwSettings) again = tw_settings_parse((guint8 *)text, strlen(text), "saved", &error);

    g_assert_no_error(error);

    g_autofree char *text_again = tw_settings_to_profile(again);
    g_assert_cmpstr(text_again, ==, text);
}

static void read_texts(TwDevice *device)
{
    const TwChip *chip = tw_device_get_chip(device);
    g_autoptr(GError) error = NULL;

    for (guint i = 0; tw_chip_get_control(chip, i); i++) {
        const TwControl *control = tw_chip_get_control(chip, i);

        if (control->type == TW_CONTROL_TEXT) {
            g_autofree char *text = tw_device_get(device, control->name, TW_ALL, TW_ALL, &error);

            fuzz_check_outcome(text != NULL, &error);
        }
    }
}

static void use(const TwChip *chip, const TwSettings *settings)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(TwDevice) device = tw_device_open(chip, settings, &error);
    TwPort ports[TW_MAX_PORTS];
    TwAudioLayout layout;
    guint n_ports;

    fuzz_check_outcome(device != NULL, &error);
    if (!device)
        return;
    fuzz_check_outcome(tw_device_init(device, TW_INIT_ALL, &error), &error);
    read_texts(device);
    fuzz_check_outcome(tw_device_get_ports(device, ports, &n_ports, &error), &error);
    fuzz_check_outcome(tw_device_get_audio_layout(device, TW_AUDIO_LINE_RECORD, &layout, &error),
                       &error);
}

void fuzz_one(FuzzInput *input)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(TwSettings) settings = tw_settings_parse(input->bytes, input->size, "fuzz", &error);

    fuzz_check_outcome(settings != NULL, &error);
    if (!settings)
        return;
    check_round_trip(settings);

    /* Whatever the input says, no device or file is opened. */
    tw_settings_set(settings, "bus", "none");
    tw_settings_set(settings, "board", NULL);
    tw_settings_set(settings, "chip", NULL);
    for (guint i = 0; tw_chip_get(i); i++)
        use(tw_chip_get(i), settings);
}

/* A few controls to a seed, as one bad line has the whole profile refused. */
static void add_controls(const TwChip *chip, GRand *random)
{
    enum {
        CONTROLS_PER_SEED = 8
    };

    for (guint index = 0; tw_chip_get_control(chip, index);) {
        GString *seed = g_string_new("[board]\n");

        for (guint i = 0; i < CONTROLS_PER_SEED && tw_chip_get_control(chip, index); i++) {
            const TwControl *control = tw_chip_get_control(chip, index++);
            g_autofree char *value =
                control->type == TW_CONTROL_TEXT
                    ? g_strdup(control->initial_text)
                    : tw_control_format(control, g_rand_boolean(random) ? control->initial
                                                                        : control->maximum);

            if (value && !(control->flags & (TW_CONTROL_READ_ONLY | TW_CONTROL_ACTION)))
                g_string_append_printf(seed, "%s = %s\n", control->name, value);
        }
        fuzz_add_seed(seed);
    }
}

void fuzz_make_seeds(GRand *random)
{
    GString *wide = g_string_new("\xff\xfe");

    for (const char *at = "[Board]\r\nHue = 0x10\r\n"; *at; at++)
        fuzz_put(wide, *at, 2);
    fuzz_add_seed(wide);
    for (gsize i = 0; i < G_N_ELEMENTS(samples); i++)
        fuzz_add_seed(g_string_append(g_string_new("[board]\n"), samples[i]));
    for (guint i = 0; tw_chip_get(i); i++)
        add_controls(tw_chip_get(i), random);
}
