/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * tw2815src: four cameras from a TW2815, or sixteen from a cascade.
 *
 *   gst-launch-1.0 tw2815src bus=sim ! videoconvert ! autovideosink
 */
#include "gsttwsrc.h"

G_DECLARE_FINAL_TYPE(GstTw2815Src, gst_tw2815_src, GST, TW2815_SRC, GstTwSrc)

struct _GstTw2815Src {
    GstTwSrc parent;
};

G_DEFINE_TYPE(GstTw2815Src, gst_tw2815_src, GST_TYPE_TW_SRC)
GST_ELEMENT_REGISTER_DECLARE(tw2815src);
GST_ELEMENT_REGISTER_DEFINE(tw2815src, "tw2815src", GST_RANK_NONE, gst_tw2815_src_get_type());

static void gst_tw2815_src_init(GstTw2815Src *self)
{
}

static void gst_tw2815_src_class_init(GstTw2815SrcClass *klass)
{
    static const GstTwPadSpec pads[] = {
        {"video_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 0},
        {"sub_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 1},
    };

    gst_tw_src_class_set_chip(GST_TW_SRC_CLASS(klass), "tw2815", pads, G_N_ELEMENTS(pads));
}
