/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads audio frames out of a logic analyser's recording of an I2S or DSP bus. */
#pragma once

#include <techwell/audio-layout.h>

G_BEGIN_DECLS

#define TW_I2S_MAX_UNIT_SIZE 8
#define TW_I2S_MAX_CHANNELS 64
#define TW_I2S_MAX_SLOT_BITS 32

/**
 * TwI2sFormat:
 * @unit_size: bytes in one little-endian sample of the analyser
 * @clock_bit: the bit of such a sample that holds the bit clock
 * @sync_bit: the one that holds the word select or frame sync
 * @data_bit: the one that holds the data
 * @channels: words to take from each frame; an even number for I2S. Later clocks are ignored.
 * @slot_bits: clocks in a word, which comes top bit first
 * @delay: clocks from the sync edge to the first bit, 1 or 0
 * @clock_inverted: bits are valid on the falling clock edge, not the rising one
 * @sync_inverted: a frame starts where sync rises (I2S) or falls (DSP), not the other way round
 *
 * Fill it with tw_i2s_format_init(), then change what differs.
 */
typedef struct {
    guint unit_size;
    guint clock_bit;
    guint sync_bit;
    guint data_bit;
    TwAudioFraming framing;
    guint channels;
    guint slot_bits;
    guint delay;
    gboolean clock_inverted;
    gboolean sync_inverted;
} TwI2sFormat;

/** Describes standard 2 x 16-bit I2S with clock, sync and data in bits 0, 1 and 2 of each byte. */
TW_API void tw_i2s_format_init(TwI2sFormat *format);

/** Returns: the size of a decoded sample: 1, 2 or 4 bytes, the least that holds a word */
TW_API gsize tw_i2s_format_get_sample_bytes(const TwI2sFormat *format);

/**
 * TwI2sFrameFunc:
 * @samples: one little-endian sample for each channel, with the word in its top bits
 * @index: the frame's place in time, from 0. It jumps over frames that a glitch spoiled.
 */
typedef void (*TwI2sFrameFunc)(const guint8 *samples, guint64 index, gpointer user_data);

/**
 * TwI2sDecoder:
 *
 * Starts at any sample and learns the length of a frame from the bus. A frame of another length
 * has had a glitch and is dropped whole. The result does not depend on how input is chunked.
 */
typedef struct TwI2sDecoder TwI2sDecoder;

/** Returns: (transfer full) (nullable): a decoder, unless @format is impossible */
TW_API TwI2sDecoder *tw_i2s_decoder_new(const TwI2sFormat *format, TwI2sFrameFunc func,
                                        gpointer user_data, GError **error);
TW_API void tw_i2s_decoder_free(TwI2sDecoder *decoder);

/** Takes any number of bytes, and calls the function for each frame that is now certain. */
TW_API void tw_i2s_decoder_push(TwI2sDecoder *decoder, const guint8 *bytes, gsize length);

/**
 * tw_i2s_decoder_finish:
 *
 * Ends the recording and gives its last whole frames. Nothing may be pushed afterwards.
 *
 * Returns: whether the recording held any frame. If not, @error says which signal was at fault.
 */
TW_API gboolean tw_i2s_decoder_finish(TwI2sDecoder *decoder, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwI2sDecoder, tw_i2s_decoder_free)

G_END_DECLS
