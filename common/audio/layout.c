/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The slot layout of a TW2815 serial line (datasheet table 5), read and written. */
#include <string.h>

#include <techwell/audio-layout.h>

enum {
    STEREO = 2
};

void tw_audio_layout_init(TwAudioLayout *layout)
{
    *layout = (TwAudioLayout){.rate = 8000, .channels = STEREO, .clocks = 256, .word_bits = 16};
    tw_audio_layout_set_slot_map(layout, NULL, NULL);
}

gboolean tw_audio_layout_set_slot_map(TwAudioLayout *layout, const char *text, GError **error)
{
    g_auto(GStrv) entries = tw_split_list(text);
    guint count = g_strv_length(entries);
    guint8 map[TW_AUDIO_MAX_CHANNELS];
    gboolean valid = count <= TW_AUDIO_MAX_CHANNELS;

    for (guint channel = 0; valid && channel < TW_AUDIO_MAX_CHANNELS; channel++) {
        guint64 slot = channel;

        if (channel < count)
            valid = g_ascii_string_to_unsigned(entries[channel], 10, 0, TW_AUDIO_MAX_CHANNELS - 1,
                                               &slot, NULL);
        map[channel] = (guint8)slot;
    }
    if (!valid)
        return tw_fail(error, TW_ERROR_INVALID,
                       "\"%s\" is no slot map: give up to 16 numbers from 0 to 15, such as 2,3,0,1",
                       text);
    memcpy(layout->slot_map, map, sizeof map);
    return TRUE;
}

gsize tw_sample_format_get_bytes(TwSampleFormat format)
{
    return format == TW_SAMPLE_FORMAT_S8 || format == TW_SAMPLE_FORMAT_U8 ? 1 : 2;
}

guint tw_audio_layout_get_words(const TwAudioLayout *layout)
{
    return layout->words ? layout->words : layout->clocks / layout->word_bits;
}

gsize tw_audio_layout_get_wire_bytes(const TwAudioLayout *layout)
{
    return (gsize)tw_audio_layout_get_words(layout) * layout->word_bits / 8;
}

static guint count_slots(const TwAudioLayout *layout)
{
    return MAX(layout->channels, STEREO);
}

static gboolean check_wire(const TwAudioLayout *layout, GError **error)
{
    guint channels = layout->channels;

    if (layout->rate != 8000 && layout->rate != 16000)
        return tw_fail(error, TW_ERROR_INVALID, "The chip samples at 8000 or 16000 Hz, not at %u",
                       layout->rate);
    if (channels == 0 || channels > TW_AUDIO_MAX_CHANNELS || (channels & (channels - 1)) != 0)
        return tw_fail(error, TW_ERROR_INVALID, "A line carries 2, 4, 8 or 16 channels, not %u",
                       channels);
    if ((guint)layout->format > TW_SAMPLE_FORMAT_U8)
        return tw_fail(error, TW_ERROR_INVALID, "There is no sample format %d", layout->format);
    if ((guint)layout->framing > TW_AUDIO_FRAMING_DSP)
        return tw_fail(error, TW_ERROR_INVALID, "There is no framing %d", layout->framing);
    if (layout->clocks != 256 && layout->clocks != 384)
        return tw_fail(error, TW_ERROR_INVALID, "A frame has 256 or 384 clocks, not %u",
                       layout->clocks);
    for (guint channel = 0; channel < channels; channel++) {
        if (layout->slot_map[channel] >= count_slots(layout))
            return tw_fail(error, TW_ERROR_INVALID,
                           "The slot map names slot %u, but only slots 0 to %u are in use",
                           layout->slot_map[channel], count_slots(layout) - 1);
    }
    return TRUE;
}

static gboolean check_port(const TwAudioLayout *layout, GError **error)
{
    if (layout->word_bits != 16 && layout->word_bits != 32)
        return tw_fail(error, TW_ERROR_INVALID, "The host's words have 16 or 32 bits, not %u",
                       layout->word_bits);

    guint words = tw_audio_layout_get_words(layout);
    guint whole = layout->clocks / layout->word_bits;
    guint sample_bits = 8 * tw_sample_format_get_bytes(layout->format);
    gboolean is_i2s = layout->framing == TW_AUDIO_FRAMING_I2S;

    if (words > whole || (is_i2s && words != whole && words != STEREO))
        return tw_fail(error, TW_ERROR_INVALID,
                       "A port with %u channels of %u bits does not fit a frame of %u clocks: "
                       "it needs %u channels, or 2 if it is a plain stereo port",
                       words, layout->word_bits, layout->clocks, whole);
    if (count_slots(layout) * sample_bits > words * layout->word_bits)
        return tw_fail(error, TW_ERROR_INVALID,
                       "A port with %u channels of %u bits cannot carry %u samples of %u bits: "
                       "use fewer channels, 8-bit samples or a TDM port",
                       words, layout->word_bits, count_slots(layout), sample_bits);
    return TRUE;
}

gboolean tw_audio_layout_check(const TwAudioLayout *layout, GError **error)
{
    return check_wire(layout, error) && check_port(layout, error);
}

/*
 * Where a slot's sample lies in a stored frame. The wire sends top bits first and the host's words
 * are little-endian, so the bytes of each word are reversed, and a sample's last byte on the wire
 * is its first in memory. That 8-bit samples come back to back is unconfirmed on silicon.
 */
static gsize locate_slot(const TwAudioLayout *layout, guint slot)
{
    gsize sample_bytes = tw_sample_format_get_bytes(layout->format);
    guint groups = layout->framing == TW_AUDIO_FRAMING_I2S ? 2 : 1;
    guint group_slots = count_slots(layout) / groups;
    gsize start = slot / group_slots * (tw_audio_layout_get_wire_bytes(layout) / groups) +
                  slot % group_slots * sample_bytes;

    return (start + sample_bytes - 1) ^ (layout->word_bits / 8 - 1);
}

static void copy_samples(guint8 *to, gsize to_stride, const guint8 *from, gsize from_stride,
                         gsize sample_bytes, gsize count)
{
    /* A constant size lets the compiler make each copy one load and one store. */
    if (sample_bytes == 2) {
        for (gsize i = 0; i < count; i++)
            memcpy(to + i * to_stride, from + i * from_stride, 2);
    } else {
        for (gsize i = 0; i < count; i++)
            to[i * to_stride] = from[i * from_stride];
    }
}

static void decode_channel(const TwAudioLayout *layout, guint channel, const guint8 *wire,
                           gsize frames, guint8 *samples, gsize stride)
{
    copy_samples(samples, stride, wire + locate_slot(layout, layout->slot_map[channel]),
                 tw_audio_layout_get_wire_bytes(layout), tw_sample_format_get_bytes(layout->format),
                 frames);
}

void tw_audio_decode_channel(const TwAudioLayout *layout, guint channel, const guint8 *wire,
                             gsize frames, guint8 *samples)
{
    g_return_if_fail(channel < layout->channels);
    decode_channel(layout, channel, wire, frames, samples,
                   tw_sample_format_get_bytes(layout->format));
}

void tw_audio_decode(const TwAudioLayout *layout, const guint8 *wire, gsize frames, guint8 *samples)
{
    gsize sample_bytes = tw_sample_format_get_bytes(layout->format);

    for (guint channel = 0; channel < layout->channels; channel++)
        decode_channel(layout, channel, wire, frames, samples + channel * sample_bytes,
                       layout->channels * sample_bytes);
}

void tw_audio_encode(const TwAudioLayout *layout, const guint8 *samples, gsize frames, guint8 *wire)
{
    gsize sample_bytes = tw_sample_format_get_bytes(layout->format);
    gsize wire_bytes = tw_audio_layout_get_wire_bytes(layout);
    gboolean is_mono = layout->channels == 1;

    memset(wire, 0, frames * wire_bytes);
    for (guint i = 0; i < count_slots(layout); i++) {
        guint channel = is_mono ? 0 : i;
        guint slot = is_mono ? i : layout->slot_map[i];

        copy_samples(wire + locate_slot(layout, slot), wire_bytes, samples + channel * sample_bytes,
                     layout->channels * sample_bytes, sample_bytes, frames);
    }
}
