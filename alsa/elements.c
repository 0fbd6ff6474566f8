/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chip's audio controls, as the elements of an ALSA mixer. */
#include "elements.h"

#include <alsa/asoundlib.h>
#include <math.h>

#define UNITY_GAIN 100.0
#define NOT_FOR_A_MIXER                                                                            \
    (TW_CONTROL_READ_ONLY | TW_CONTROL_ACTION | TW_CONTROL_AT_OPEN | TW_CONTROL_SIM)

/*
 * The names that mixers know, from the kernel's control-names.rst. There, an input's "Playback"
 * controls are those of its way to the output. Any other control is named after its row.
 */
static const struct {
    const char *control;
    const char *name;
    gboolean is_inverted;
} conventions[] = {
    {"output-gain", "Master Playback Volume"},
    {"audio-output-power-down", "Master Playback Switch", TRUE},
    {"playback-gain", "PCM Playback Volume"},
    {"playback-mute", "PCM Playback Switch", TRUE},
    {"input-gain", "Mic Capture Volume"},
    {"mix-gain", "Mic Playback Volume"},
    {"mix-mute", "Mic Playback Switch", TRUE},
    {"audio-input-power-down", "Capture Switch", TRUE},
    {"mix-output", "Output Playback Route"},
};

/* Turns "mix-swap" into "Mix Swap". */
static void make_title(const char *text, char *title, gsize size)
{
    g_strlcpy(title, text, size);
    g_strdelimit(title, "-", ' ');
    for (char *letter = title; *letter; letter++) {
        if (letter == title || letter[-1] == ' ')
            *letter = g_ascii_toupper(*letter);
    }
}

static void name_element(TwAlsaElement *element)
{
    const TwControl *control = element->control;

    for (gsize i = 0; i < G_N_ELEMENTS(conventions); i++) {
        if (g_str_equal(control->name, conventions[i].control)) {
            g_strlcpy(element->name, conventions[i].name, sizeof element->name);
            element->is_inverted = conventions[i].is_inverted;
            return;
        }
    }
    make_title(control->name, element->name, sizeof element->name);
    if (control->gains)
        g_strlcat(element->name, " Volume", sizeof element->name);
    else if (control->type == TW_CONTROL_BOOLEAN)
        g_strlcat(element->name, " Switch", sizeof element->name);
}

/* A control with no register behind it would be forgotten as soon as the mixer closed. */
static gboolean is_for_a_mixer(const TwControl *control)
{
    return control->flags & TW_CONTROL_AUDIO && !(control->flags & NOT_FOR_A_MIXER) &&
           control->type != TW_CONTROL_TEXT && *control->place;
}

GArray *tw_alsa_list_elements(TwDevice *device)
{
    GArray *elements = g_array_new(FALSE, FALSE, sizeof(TwAlsaElement));
    const TwChip *chip = tw_device_get_chip(device);
    const TwControl *control;

    for (guint index = 0; (control = tw_chip_get_control(chip, index)); index++) {
        TwAlsaElement element = {control, TW_ALL};

        if (!is_for_a_mixer(control))
            continue;
        name_element(&element);
        if (!(control->flags & TW_CONTROL_PER_CHANNEL)) {
            g_array_append_val(elements, element);
            continue;
        }
        for (element.channel = 0; element.channel < (gint)tw_device_get_n_channels(device);
             element.channel++)
            g_array_append_val(elements, element);
    }
    return elements;
}

gboolean tw_alsa_element_read(const TwAlsaElement *element, TwDevice *device, long *value,
                              GError **error)
{
    const TwControl *control = element->control;
    gint number;

    if (!tw_device_get_number(device, control->name, element->channel, TW_ALL, &number, error))
        return FALSE;
    /* A register can hold more than its control allows, and mixers use the value as an index. */
    *value = element->is_inverted ? !number : CLAMP(number, control->minimum, control->maximum);
    return TRUE;
}

gboolean tw_alsa_element_write(const TwAlsaElement *element, TwDevice *device, long value,
                               GError **error)
{
    const TwControl *control = element->control;

    if (value < control->minimum || value > control->maximum) {
        return tw_fail(error, TW_ERROR_INVALID, "%s cannot be %ld; it takes %d to %d",
                       element->name, value, control->minimum, control->maximum);
    }

    g_autofree char *text = tw_control_format(control, element->is_inverted ? !value : (gint)value);
    return tw_device_set(device, control->name, element->channel, TW_ALL, text, error);
}

void tw_alsa_element_name_choice(const TwAlsaElement *element, guint choice, char *name, gsize size)
{
    make_title(element->control->choices[MIN(choice, (guint)element->control->maximum)], name,
               size);
}

static guint to_centibels(guint16 gain)
{
    return (guint)lround(100 * 20 * log10(gain / UNITY_GAIN));
}

/*
 * The steps are uneven in dB, and alsa-lib reads at most ten ranges. A range is exact at both of
 * its ends, so each takes two steps.
 */
gboolean tw_alsa_element_describe_gain(const TwAlsaElement *element, guint *tlv, gsize size)
{
    const TwControl *control = element->control;
    gsize used = 2;

    for (gint low = control->minimum; low <= control->maximum; low += 2) {
        const gint high = MIN(low + 1, control->maximum);
        const guint range[] = {
            low,
            high,
            SND_CTL_TLVT_DB_MINMAX,
            2 * sizeof *tlv,
            to_centibels(control->gains[low]),
            to_centibels(control->gains[high]),
        };

        if (used * sizeof *tlv + sizeof range > size)
            return FALSE;
        memcpy(tlv + used, range, sizeof range);
        used += G_N_ELEMENTS(range);
    }
    tlv[0] = SND_CTL_TLVT_DB_RANGE;
    tlv[1] = (used - 2) * sizeof *tlv;
    return TRUE;
}
