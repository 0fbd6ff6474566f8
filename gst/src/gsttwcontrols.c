/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chip's controls as GObject properties. */
#include "gsttwcontrols.h"

#include <gst/gst.h>

static GQuark control_quark(void)
{
    return g_quark_from_static_string("techwell-control");
}

/* Call from class_init alone, where GObject's lock keeps two threads from one name. */
static GType enum_of(const TwChip *chip, const TwControl *control)
{
    g_autofree char *name = g_strdup_printf("GstTw-%s-%s", tw_chip_get_name(chip), control->name);
    const GType existing = g_type_from_name(name);

    if (existing)
        return existing;

    /* GObject keeps the array for as long as the type lives. */
    GEnumValue *values = g_new0(GEnumValue, control->maximum + 2);
    GEnumValue *next = values;
    for (gint i = 0; i <= control->maximum; i++) {
        gint first;

        if (tw_control_parse(control, control->choices[i], &first, NULL) && first == i)
            *next++ = (GEnumValue){i, control->choices[i], control->choices[i]};
    }
    return g_enum_register_static(name, values);
}

static GParamFlags flags_of(const TwControl *control)
{
    if (control->flags & TW_CONTROL_READ_ONLY)
        return G_PARAM_READABLE;
    if (control->flags & TW_CONTROL_ACTION)
        return G_PARAM_WRITABLE | GST_PARAM_MUTABLE_PLAYING;
    return G_PARAM_READWRITE | (control->flags & TW_CONTROL_AT_OPEN ? GST_PARAM_MUTABLE_READY
                                                                    : GST_PARAM_MUTABLE_PLAYING);
}

static GParamSpec *make_spec(const TwChip *chip, const TwControl *control)
{
    const GParamFlags flags = flags_of(control) | G_PARAM_STATIC_STRINGS;
    const char *name = control->name;
    g_autofree char *initial = tw_control_format(control, control->initial);
    gint number = control->minimum;

    /* Leaves the minimum where a status field's initial value is none that it can have. */
    tw_control_parse(control, initial, &number, NULL);
    switch (control->type) {
    case TW_CONTROL_BOOLEAN:
        return g_param_spec_boolean(name, name, control->description, number, flags);
    case TW_CONTROL_INTEGER:
        return g_param_spec_int(name, name, control->description, control->minimum,
                                control->maximum, number, flags);
    case TW_CONTROL_CHOICE:
        while (!*control->choices[number])
            number++;
        return g_param_spec_enum(name, name, control->description, enum_of(chip, control), number,
                                 flags);
    default:
        return g_param_spec_string(name, name, control->description, control->initial_text, flags);
    }
}

GParamSpec *gst_tw_control_make_spec(const TwChip *chip, const TwControl *control)
{
    GParamSpec *spec = make_spec(chip, control);

    g_param_spec_set_qdata(spec, control_quark(), (gpointer)control);
    return spec;
}

const TwControl *gst_tw_control_of_spec(GParamSpec *spec)
{
    return g_param_spec_get_qdata(spec, control_quark());
}

char *gst_tw_control_value_to_text(const TwControl *control, const GValue *value)
{
    switch (control->type) {
    case TW_CONTROL_BOOLEAN:
        return tw_control_format(control, g_value_get_boolean(value));
    case TW_CONTROL_INTEGER:
        return tw_control_format(control, g_value_get_int(value));
    case TW_CONTROL_CHOICE:
        return tw_control_format(control, g_value_get_enum(value));
    default:
        return g_value_dup_string(value);
    }
}

void gst_tw_control_text_to_value(GParamSpec *spec, const char *text, GValue *value)
{
    const TwControl *control = gst_tw_control_of_spec(spec);
    gint number;

    if (!text || !tw_control_parse(control, text, &number, NULL))
        g_param_value_set_default(spec, value);
    else if (control->type == TW_CONTROL_BOOLEAN)
        g_value_set_boolean(value, number);
    else if (control->type == TW_CONTROL_INTEGER)
        g_value_set_int(value, number);
    else if (control->type == TW_CONTROL_CHOICE)
        g_value_set_enum(value, number);
    else
        g_value_set_string(value, text);
}
