/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board's playback port: what alsasink is on a real one. */
#pragma once

#include "gsttwaudioformat.h"

G_BEGIN_DECLS

#define GST_TYPE_TW_SIM_PLAYBACK (gst_tw_sim_playback_get_type())
G_DECLARE_FINAL_TYPE(GstTwSimPlayback, gst_tw_sim_playback, GST, TW_SIM_PLAYBACK, GstAudioSink)

/* @sim must outlive the element's time above READY. Caps give the rate; @layout gives the rest. */
GstElement *gst_tw_sim_playback_new(TwSim *sim, const TwAudioLayout *layout);

G_END_DECLS
