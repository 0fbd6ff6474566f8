/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chip's controls as GObject properties. */
#pragma once

#include <glib-object.h>
#include <techwell/techwell.h>

GParamSpec *gst_tw_control_make_spec(const TwChip *chip, const TwControl *control);

/* NULL for a property that is no control. */
const TwControl *gst_tw_control_of_spec(GParamSpec *spec);

/* Returns new text, or NULL for a string that is not set. */
char *gst_tw_control_value_to_text(const TwControl *control, const GValue *value);

/* Gives the property's default for NULL, and for text that the control does not allow. */
void gst_tw_control_text_to_value(GParamSpec *spec, const char *text, GValue *value);
