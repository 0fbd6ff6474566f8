/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libtechwell's audio layouts as GObject enums and as caps. */
#pragma once

#include <gst/audio/audio.h>

#include <techwell/techwell.h>

G_BEGIN_DECLS

#define GST_TW_SAMPLE_CAPS(channels)                                                               \
    "audio/x-raw, format = (string) { S16LE, U16LE, S8, U8 }, layout = (string) interleaved, "     \
    "rate = (int) { 8000, 16000 }, channels = (int) " channels

/* What a host's port can make of a serial line. */
#define GST_TW_PORT_CAPS                                                                           \
    "audio/x-raw, format = (string) { S16LE, S32LE }, "                                            \
    "rate = (int) { 8000, 16000 }, channels = (int) [ 1, 24 ]"

/* The length of a captured buffer. */
#define GST_TW_AUDIO_PERIOD (20 * GST_MSECOND)

#define GST_TW_PARAM_READY (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)

#define GST_TYPE_TW_AUDIO_FRAMING (gst_tw_audio_framing_get_type())
GType gst_tw_audio_framing_get_type(void);

#define GST_TYPE_TW_SAMPLE_FORMAT (gst_tw_sample_format_get_type())
GType gst_tw_sample_format_get_type(void);

/* Registers an enum the first time, under the guard of @type. */
GType gst_tw_audio_register_enum(gsize *type, const char *name, const GEnumValue *values);

/* Caps for interleaved channels. More than two are separate inputs, not a surround layout. */
GstCaps *gst_tw_audio_caps_new(GstAudioFormat format, guint rate, guint channels);

GstAudioFormat gst_tw_sample_format_to_audio_format(TwSampleFormat format);

/* The port's caps, without a channel mask: ALSA's elements insist on their own. */
GstCaps *gst_tw_audio_port_caps_new(const TwAudioLayout *layout);

G_END_DECLS
