/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recognises a BT.656 dump, so that decodebin can open one. */
#include "gstbt656.h"

enum {
    MOST_BYTES = 128 * 1024,
    LEAST_BYTES = 8 * 1024,
};

static void find_type(GstTypeFind *find, gpointer user_data)
{
    for (guint size = MOST_BYTES; size >= LEAST_BYTES; size /= 2) {
        const guint8 *data = gst_type_find_peek(find, 0, size);

        if (!data)
            continue;
        /* Short of certain, so that a container with BT.656 inside still wins. */
        if (tw_decoder_probe(data, size, NULL))
            gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_NEARLY_CERTAIN, GST_BT656_CAPS);
        return;
    }
}

static gboolean register_finder(GstPlugin *plugin)
{
    g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(GST_BT656_CAPS);

    return gst_type_find_register(plugin, GST_BT656_CAPS, GST_RANK_SECONDARY, find_type,
                                  "bt656,656", caps, NULL, NULL);
}

GST_TYPE_FIND_REGISTER_DECLARE(bt656);
GST_TYPE_FIND_REGISTER_DEFINE_CUSTOM(bt656, register_finder)
