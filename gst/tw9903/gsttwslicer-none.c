/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The slicer of a build without libzvbi: there is none. */
#include "gsttwslicer.h"

gboolean gst_tw_slicer_is_available(void)
{
    return FALSE;
}

GstTwSlicer *gst_tw_slicer_new(const GstCaps *caps, gboolean square_pixels)
{
    return NULL;
}

void gst_tw_slicer_free(GstTwSlicer *slicer)
{
}

void gst_tw_slicer_read(GstTwSlicer *slicer, GstBuffer *buffer, TwCaptions *captions,
                        TwAspect *aspect)
{
    g_return_if_reached();
}
