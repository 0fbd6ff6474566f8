/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * tw2802src and tw2804src: two or four cameras a chip, each at two sizes.
 *
 *   gst-launch-1.0 tw2804src bus=sim ! video/x-raw,width=360,height=240 ! videoconvert \
 *       ! autovideosink
 */
#include "../src/gsttwsrc.h"

static const GstTwPadSpec pads[] = {
    {"video_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 0},
    {"sub_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 1},
};

/* Two paths with the same settings send each byte twice, which would pass for a wiring fault. */
static void setup_demux(GstTwSrc *src, GstElement *demux, const TwPort *port)
{
    if (port->n_lanes == 2)
        g_object_set(demux, "lanes", port->n_lanes, NULL);
}

/* The two elements differ in their chip alone. */
static void class_init(gpointer klass, gpointer chip)
{
    gst_tw_src_class_set_chip(klass, chip, pads, G_N_ELEMENTS(pads));
    GST_TW_SRC_CLASS(klass)->setup_demux = setup_demux;
}

static GType define_type(const char *name, const char *chip)
{
    const GTypeInfo info = {
        .class_size = sizeof(GstTwSrcClass),
        .class_init = class_init,
        .class_data = chip,
        .instance_size = sizeof(GstTwSrc),
    };
    const GType known = g_type_from_name(name);

    return known ? known : g_type_register_static(GST_TYPE_TW_SRC, name, &info, 0);
}

GST_ELEMENT_REGISTER_DECLARE(tw2802src);
GST_ELEMENT_REGISTER_DEFINE(tw2802src, "tw2802src", GST_RANK_NONE,
                            define_type("GstTw2802Src", "tw2802"));

GST_ELEMENT_REGISTER_DECLARE(tw2804src);
GST_ELEMENT_REGISTER_DEFINE(tw2804src, "tw2804src", GST_RANK_NONE,
                            define_type("GstTw2804Src", "tw2804"));
