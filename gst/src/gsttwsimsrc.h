/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bytes of a simulated video port, paced by the pipeline's clock. */
#pragma once

#include <gst/base/gstpushsrc.h>

#include "gsttwsrc.h"

#define GST_TYPE_TW_SIM_SRC (gst_tw_sim_src_get_type())
G_DECLARE_FINAL_TYPE(GstTwSimSrc, gst_tw_sim_src, GST, TW_SIM_SRC, GstPushSrc)

/* It must become a child of `owner`, whose device is on a simulated board. */
GstElement *gst_tw_sim_src_new(GstTwSrc *owner, const TwPort *port);
