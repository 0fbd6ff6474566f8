/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What feeds the audio pads of tw2815src. */
#pragma once

#include "../src/gsttwsrc.h"
#include "gsttwaudioformat.h"

G_BEGIN_DECLS

typedef struct GstTwAudioCapture GstTwAudioCapture;

/* One capture for each of the chip's two output pins. It starts as zeros. */
typedef struct {
    GstTwAudioCapture *pins[2];
} GstTwAudioCaptures;

gboolean gst_tw_audio_is_pad_name(const char *name);

/* For the hooks of GstTwSrcClass that have the same names. */
gboolean gst_tw_audio_captures_serve(GstTwAudioCaptures *captures, GstTwSrc *src, const char *name,
                                     GError **error);
void gst_tw_audio_captures_poll(GstTwAudioCaptures *captures);
void gst_tw_audio_captures_stop(GstTwAudioCaptures *captures);

G_END_DECLS
