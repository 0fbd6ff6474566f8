/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets a chip's scaler from the caps that follow a pad. */
#include "gsttwsrc-private.h"

gboolean gst_tw_scaler_exists(GstTwSrc *src, const GstTwSlot *slot)
{
    const TwControl *width = tw_chip_find_control(GST_TW_SRC_GET_CLASS(src)->chip, "width", NULL);

    return slot->spec->kind == GST_TW_PAD_CAMERA && width &&
           !(width->flags & TW_CONTROL_READ_ONLY) && tw_device_has_bus(gst_tw_src_get_device(src));
}

static gboolean accepts_size(GstCaps *wanted, gint width, gint height)
{
    g_autoptr(GstCaps) caps = gst_caps_new_simple("video/x-raw", "width", G_TYPE_INT, width,
                                                  "height", G_TYPE_INT, height, NULL);

    return gst_caps_can_intersect(wanted, caps);
}

/* Whether downstream refuses woven frames, and the chip can drop a field that nobody chose. */
static gboolean needs_one_field(GstTwSrc *src, const GstTwSlot *slot, GstCaps *wanted)
{
    g_autoptr(GstCaps) woven = gst_caps_from_string("video/x-raw,interlace-mode=interleaved");
    g_autoptr(GstCaps) single = gst_caps_from_string("video/x-raw,interlace-mode=progressive");
    g_autofree char *given =
        tw_device_get_given(gst_tw_src_get_device(src), "fields", slot->channel, slot->path);

    return !given && tw_chip_find_control(GST_TW_SRC_GET_CLASS(src)->chip, "fields", NULL) &&
           !gst_caps_can_intersect(wanted, woven) && gst_caps_can_intersect(wanted, single);
}

gboolean gst_tw_scaler_fit(GstTwSrc *src, const GstTwSlot *slot, GError **error)
{
    static const char *const sides[] = {"width", "height"};
    TwDevice *device = gst_tw_src_get_device(src);
    const gint path = slot->path;
    gint size[2];

    if (!gst_tw_scaler_exists(src, slot))
        return TRUE;
    for (guint i = 0; i < 2; i++) {
        if (!tw_device_get_number(device, sides[i], slot->channel, path, &size[i], error))
            return FALSE;
    }

    g_autoptr(GstCaps) any = gst_caps_new_empty_simple("video/x-raw");
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(slot->pad, any);
    const gboolean drops_field = needs_one_field(src, slot, wanted);
    if (gst_caps_is_empty(wanted) || (!drops_field && accepts_size(wanted, size[0], size[1])))
        return TRUE;

    g_autoptr(GstStructure) nearest = gst_structure_copy(gst_caps_get_structure(wanted, 0));
    g_autoptr(TwSettings) settings = tw_settings_new();
    if (drops_field) {
        tw_settings_set_at(settings, "fields", slot->channel, path, "odd");
        size[1] /= 2;
    }
    for (guint i = 0; i < 2; i++) {
        gint side = size[i];

        if (gst_structure_has_field(nearest, sides[i]))
            gst_structure_fixate_field_nearest_int(nearest, sides[i], side);
        gst_structure_get_int(nearest, sides[i], &side);
        /* The scalers make even sizes, and a range may end on an odd one. */
        if (side < size[i] &&
            !gst_structure_has_field_typed(gst_caps_get_structure(wanted, 0), sides[i], G_TYPE_INT))
            side -= side % 2;

        g_autofree char *text = g_strdup_printf("%d", side);
        if (side != size[i] || (drops_field && i == 1))
            tw_settings_set_at(settings, sides[i], slot->channel, path, text);
    }
    if (tw_device_apply(device, settings, error)) {
        g_atomic_int_set(&gst_tw_src_get_private(src)->lanes_are_stale, TRUE);
        return TRUE;
    }
    g_prefix_error(error,
                   "The caps after %s ask for a size that the scaler cannot make: ", slot->name);
    return FALSE;
}
