/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * tw2815src: four cameras and four microphones from a TW2815, or sixteen of each from a cascade.
 *
 *   gst-launch-1.0 tw2815src bus=sim ! videoconvert ! autovideosink
 *   gst-launch-1.0 tw2815src name=s bus=sim  s.record_0 ! audioconvert ! autoaudiosink
 */
#include "../audio/gsttwaudiocapture.h"
#include "gsttwsrc.h"

G_DECLARE_FINAL_TYPE(GstTw2815Src, gst_tw2815_src, GST, TW2815_SRC, GstTwSrc)

struct _GstTw2815Src {
    GstTwSrc parent;
    GstTwAudioCaptures audio;
};

G_DEFINE_TYPE(GstTw2815Src, gst_tw2815_src, GST_TYPE_TW_SRC)
GST_ELEMENT_REGISTER_DECLARE(tw2815src);
GST_ELEMENT_REGISTER_DEFINE(tw2815src, "tw2815src", GST_RANK_NONE, gst_tw2815_src_get_type());

static gboolean serve(GstTwSrc *src, const char *name, GError **error)
{
    if (gst_tw_audio_is_pad_name(name))
        return gst_tw_audio_captures_serve(&GST_TW2815_SRC(src)->audio, src, name, error);
    return GST_TW_SRC_CLASS(gst_tw2815_src_parent_class)->serve(src, name, error);
}

static gboolean poll_audio(GstTwSrc *src, GError **error)
{
    gst_tw_audio_captures_poll(&GST_TW2815_SRC(src)->audio);
    return TRUE;
}

static void stop(GstTwSrc *src)
{
    gst_tw_audio_captures_stop(&GST_TW2815_SRC(src)->audio);
}

static void gst_tw2815_src_init(GstTw2815Src *self)
{
}

static void gst_tw2815_src_class_init(GstTw2815SrcClass *klass)
{
    static const GstTwPadSpec pads[] = {
        {"video_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 0},
        {"sub_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, 1},
        {"record_%u", GST_TW_SAMPLE_CAPS("1"), GST_TW_PAD_MICROPHONE, 0},
        {"record", GST_TW_SAMPLE_CAPS("{ 2, 4, 8, 16 }"), GST_TW_PAD_AUDIO, 0},
        {"mix", GST_TW_SAMPLE_CAPS("1"), GST_TW_PAD_AUDIO, 0},
        {"playback", GST_TW_SAMPLE_CAPS("1"), GST_TW_PAD_AUDIO, 0},
    };

    GST_TW_SRC_CLASS(klass)->serve = serve;
    GST_TW_SRC_CLASS(klass)->poll = poll_audio;
    GST_TW_SRC_CLASS(klass)->stop = stop;
    gst_tw_src_class_set_chip(GST_TW_SRC_CLASS(klass), "tw2815", pads, G_N_ELEMENTS(pads));
}
