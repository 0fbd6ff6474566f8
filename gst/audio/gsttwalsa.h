/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Using the stock ALSA elements for a wire, which is not sound. */
#pragma once

#include "gsttwaudioformat.h"

G_BEGIN_DECLS

/* Sets @pcm to the new text of @setting, or to NULL if the simulator stands in for it. */
gboolean gst_tw_alsa_find_pcm(TwDevice *device, const char *setting, char **pcm, GError **error);

/* Returns a floating alsasrc or alsasink, if @pcm opens and can carry the frames of @layout. */
GstElement *gst_tw_alsa_make(const char *factory, const char *pcm, const TwAudioLayout *layout,
                             GError **error);

/*
 * ALSA's elements take a port with up to 8 channels for surround sound, and shuffle its words into
 * GStreamer's speaker order. This finds such an element beyond @pad, once it has its caps, and
 * makes it leave the words as they are.
 */
void gst_tw_alsa_keep_wire_order(GstPad *pad);

G_END_DECLS
