/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libtechwell's audio layouts as GObject enums and as caps. */
#include "gsttwaudioformat.h"

GType gst_tw_audio_register_enum(gsize *type, const char *name, const GEnumValue *values)
{
    if (g_once_init_enter(type)) {
        GType registered = g_enum_register_static(name, values);

        gst_type_mark_as_plugin_api(registered, 0);
        g_once_init_leave(type, registered);
    }
    return *type;
}

GType gst_tw_audio_framing_get_type(void)
{
    static gsize type;
    static const GEnumValue values[] = {
        {TW_AUDIO_FRAMING_I2S, "Half of the words after each sync edge", "i2s"},
        {TW_AUDIO_FRAMING_DSP, "All words after one sync pulse", "dsp"},
        {0},
    };

    return gst_tw_audio_register_enum(&type, "GstTwAudioFraming", values);
}

GType gst_tw_sample_format_get_type(void)
{
    static gsize type;
    /* A launch line may use a name or a nick, so the spelling of caps works too. */
    static const GEnumValue values[] = {
        {TW_SAMPLE_FORMAT_S16, "S16LE", "s16le"},
        {TW_SAMPLE_FORMAT_U16, "U16LE", "u16le"},
        {TW_SAMPLE_FORMAT_S8, "S8", "s8"},
        {TW_SAMPLE_FORMAT_U8, "U8", "u8"},
        {0},
    };

    return gst_tw_audio_register_enum(&type, "GstTwSampleFormat", values);
}

GstAudioFormat gst_tw_sample_format_to_audio_format(TwSampleFormat format)
{
    static const GstAudioFormat formats[] = {
        [TW_SAMPLE_FORMAT_S16] = GST_AUDIO_FORMAT_S16LE,
        [TW_SAMPLE_FORMAT_U16] = GST_AUDIO_FORMAT_U16LE,
        [TW_SAMPLE_FORMAT_S8] = GST_AUDIO_FORMAT_S8,
        [TW_SAMPLE_FORMAT_U8] = GST_AUDIO_FORMAT_U8,
    };

    return formats[format];
}

GstCaps *gst_tw_audio_caps_new(GstAudioFormat format, guint rate, guint channels)
{
    GstAudioInfo info;

    gst_audio_info_set_format(&info, format, (int)rate, (int)channels, NULL);
    return gst_audio_info_to_caps(&info);
}

GstCaps *gst_tw_audio_port_caps_new(const TwAudioLayout *layout)
{
    return gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING,
                               layout->word_bits == 32 ? "S32LE" : "S16LE", "layout", G_TYPE_STRING,
                               "interleaved", "rate", G_TYPE_INT, layout->rate, "channels",
                               G_TYPE_INT, tw_audio_layout_get_words(layout), NULL);
}
