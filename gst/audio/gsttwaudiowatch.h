/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An open audio line, and a thread that programs it again if the chip resets. */
#pragma once

#include "gsttwaudioformat.h"

G_BEGIN_DECLS

typedef struct GstTwAudioWatch GstTwAudioWatch;

/* Warnings come from @element. It and @device must outlive the watch. */
GstTwAudioWatch *gst_tw_audio_watch_new(GstElement *element, TwDevice *device, TwAudioLine line,
                                        const TwAudioLayout *layout, GError **error);
void gst_tw_audio_watch_free(GstTwAudioWatch *watch);

G_END_DECLS
