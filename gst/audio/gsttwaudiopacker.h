/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Programs the playback input for the caps that arrive, and puts their samples on its wire. */
#pragma once

#include <gst/base/base.h>

#include "gsttwaudioformat.h"

G_BEGIN_DECLS

#define GST_TW_PLAYBACK_CAPS GST_TW_SAMPLE_CAPS("[ 1, 2 ]")

#define GST_TYPE_TW_AUDIO_PACKER (gst_tw_audio_packer_get_type())
G_DECLARE_FINAL_TYPE(GstTwAudioPacker, gst_tw_audio_packer, GST, TW_AUDIO_PACKER, GstBaseTransform)

/* @device must outlive the element's time above READY. @layout describes the port. */
GstElement *gst_tw_audio_packer_new(TwDevice *device, const TwAudioLayout *layout);

G_END_DECLS
