/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated board's capture port: what alsasrc is on a real one. */
#pragma once

#include <gst/base/base.h>

#include "../src/gsttwsrc.h"
#include "gsttwaudioformat.h"

G_BEGIN_DECLS

#define GST_TYPE_TW_SIM_RECORD (gst_tw_sim_record_get_type())
G_DECLARE_FINAL_TYPE(GstTwSimRecord, gst_tw_sim_record, GST, TW_SIM_RECORD, GstPushSrc)

/* Its caps are left to the filter that follows it. */
GstElement *gst_tw_sim_record_new(GstTwSrc *owner, TwAudioLine line, const TwAudioLayout *layout);

G_END_DECLS
