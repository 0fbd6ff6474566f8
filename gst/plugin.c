/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <gst/gst.h>

#include "plugin-features.h"

#define ELEMENT(name) FEATURE(ELEMENT, name)
#define TYPE_FIND(name) FEATURE(TYPE_FIND, name)
#define DEVICE_PROVIDER(name) FEATURE(DEVICE_PROVIDER, name)

#define FEATURE(kind, name) GST_##kind##_REGISTER_DECLARE(name);
TW_FEATURES
#undef FEATURE

static gboolean plugin_init(GstPlugin *plugin)
{
    gboolean registered = TRUE;

#define FEATURE(kind, name) registered &= GST_##kind##_REGISTER(name, plugin);
    TW_FEATURES
    return registered;
}

#define PACKAGE "techwell"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, techwell,
                  "Techwell analogue video decoders", plugin_init, TW_VERSION, "LGPL", PACKAGE,
                  "Unknown package origin")
