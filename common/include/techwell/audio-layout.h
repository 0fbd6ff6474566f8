/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where samples sit on a TW2815 serial audio line, as a host's port stores it. */
#pragma once

#include <techwell/base.h>

G_BEGIN_DECLS

/** The most words that one line carries: four inputs on each of four chips. */
#define TW_AUDIO_MAX_CHANNELS 16

/**
 * TwAudioFraming:
 * @TW_AUDIO_FRAMING_I2S: half of the words follow each edge of the sync signal
 * @TW_AUDIO_FRAMING_DSP: all words follow one sync pulse
 */
typedef enum {
    TW_AUDIO_FRAMING_I2S,
    TW_AUDIO_FRAMING_DSP,
} TwAudioFraming;

/**
 * TwSampleFormat:
 *
 * Signed samples are the chip's two's complement mode and unsigned ones its straight binary mode,
 * so no value changes between the wire and memory. In memory, 16-bit samples are little-endian.
 */
typedef enum {
    TW_SAMPLE_FORMAT_S16,
    TW_SAMPLE_FORMAT_U16,
    TW_SAMPLE_FORMAT_S8,
    TW_SAMPLE_FORMAT_U8,
} TwSampleFormat;

/**
 * TwAudioLayout:
 * @rate: 8000 or 16000
 * @channels: 2, 4, 8 or 16, which is also the number of slots in use. Or 1, on a line of two slots.
 * @clocks: bit clocks in a frame, 256 or 384
 * @word_bits: the width of the host port's little-endian words, 16 or 32
 * @words: how many of them the port stores for each frame, which is its channel count; 0 for the
 *   whole frame. A plain stereo port has 2: the first word of each half frame. With DSP framing a
 *   port may store the first @words words, however many.
 * @slot_map: for each channel, its slot, counted in wire order among the slots in use
 *
 * One serial line: the application's samples, the wire, and the host's view of the wire. Fill it
 * with tw_audio_layout_init(), then change what differs.
 */
typedef struct {
    guint rate;
    guint channels;
    TwSampleFormat format;
    TwAudioFraming framing;
    guint clocks;
    guint word_bits;
    guint words;
    guint8 slot_map[TW_AUDIO_MAX_CHANNELS];
} TwAudioLayout;

/** Describes the chip after reset, seen in 16-bit words: 2 x S16 at 8 kHz, I2S, 256 clocks. */
TW_API void tw_audio_layout_init(TwAudioLayout *layout);

/**
 * tw_audio_layout_set_slot_map:
 * @text: (nullable): a slot for each of the first channels, such as "2,3,0,1". The other channels
 *   keep their own number.
 *
 * Returns: whether @text is such a list. tw_audio_layout_check() holds it against the channels.
 */
TW_API gboolean tw_audio_layout_set_slot_map(TwAudioLayout *layout, const char *text,
                                             GError **error);

/**
 * tw_audio_layout_check:
 *
 * The functions below need a layout that passes.
 *
 * Returns: whether the chip has this layout and the host's port sees every slot in use
 */
TW_API gboolean tw_audio_layout_check(const TwAudioLayout *layout, GError **error);

/** Returns: the channel count to ask of the host's port */
TW_API guint tw_audio_layout_get_words(const TwAudioLayout *layout);

/** Returns: the bytes that the host's port stores for one frame */
TW_API gsize tw_audio_layout_get_wire_bytes(const TwAudioLayout *layout);

/** Returns: 1 or 2 */
TW_API gsize tw_sample_format_get_bytes(TwSampleFormat format);

/**
 * tw_audio_decode:
 * @wire: @frames whole frames from the host's port
 * @samples: (out): @frames frames of `layout->channels` interleaved samples
 */
TW_API void tw_audio_decode(const TwAudioLayout *layout, const guint8 *wire, gsize frames,
                            guint8 *samples);

/**
 * tw_audio_decode_channel:
 * @samples: (out): @frames samples of that channel alone
 */
TW_API void tw_audio_decode_channel(const TwAudioLayout *layout, guint channel, const guint8 *wire,
                                    gsize frames, guint8 *samples);

/**
 * tw_audio_encode:
 * @wire: (out): @frames whole frames for the host's port
 *
 * The inverse of tw_audio_decode(). Unused clocks carry zeros. A single channel goes into both
 * slots, so that the chip hears it whichever side it listens to.
 */
TW_API void tw_audio_encode(const TwAudioLayout *layout, const guint8 *samples, gsize frames,
                            guint8 *wire);

G_END_DECLS
