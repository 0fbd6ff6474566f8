/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recognises a BT.656 dump, so that decodebin can open one. */
#include "gstbt656.h"

enum {
    MOST_BYTES = 128 * 1024,
    /* With less, the decoder may not see enough lines to tell. */
    ENOUGH_BYTES = 32 * 1024,
    LEAST_BYTES = 2 * 1024,
};

/* Returns whether every 0xFF starts a timing code, and both kinds of code occur. */
static gboolean has_only_codes(const guint8 *data, gsize size, gsize lanes)
{
    enum {
        TOP_BIT = 0x80,
        H_BIT = 0x10
    };
    gboolean seen[2] = {FALSE, FALSE};

    for (gsize at = 0; at + 3 * lanes < size; at++) {
        if (data[at] != 0xff)
            continue;
        if (data[at + lanes] != 0 || data[at + 2 * lanes] != 0)
            return FALSE;
        if (data[at + 3 * lanes] & TOP_BIT)
            seen[(data[at + 3 * lanes] & H_BIT) != 0] = TRUE;
    }
    return seen[0] && seen[1];
}

static GstTypeFindProbability judge(const guint8 *data, gsize size)
{
    /* Short of certain, so that a container with BT.656 inside still wins. */
    if (tw_decoder_probe(data, size, NULL))
        return GST_TYPE_FIND_NEARLY_CERTAIN;
    /* On a pipe the first guess wins, and timing codes pass for MPEG audio within a few lines. */
    for (gsize lanes = 1; lanes <= TW_MAX_LANES && size < ENOUGH_BYTES; lanes *= 2)
        if (has_only_codes(data, size, lanes))
            return GST_TYPE_FIND_LIKELY;
    return GST_TYPE_FIND_NONE;
}

static void find_type(GstTypeFind *find, gpointer user_data)
{
    for (guint size = MOST_BYTES; size >= LEAST_BYTES; size /= 2) {
        const guint8 *data = gst_type_find_peek(find, 0, size);

        if (!data)
            continue;

        const GstTypeFindProbability probability = judge(data, size);

        if (probability != GST_TYPE_FIND_NONE)
            gst_type_find_suggest_empty_simple(find, probability, GST_BT656_CAPS);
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
