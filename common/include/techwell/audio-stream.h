/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Setting up a TW2815's serial audio lines, and the simulated board's side of them. */
#pragma once

#include <techwell/audio-layout.h>
#include <techwell/sim.h>

G_BEGIN_DECLS

/** How often to call tw_audio_stream_poll(). */
#define TW_AUDIO_POLL_INTERVAL_MS 1000

/**
 * TwAudioLine:
 * @TW_AUDIO_LINE_RECORD: pin ADATR. Channel N is input N, or entry N of `record-sequence`.
 * @TW_AUDIO_LINE_MIX: pin ADATM: the mix and then the playback input, unless `mix-swap` is on
 * @TW_AUDIO_LINE_RECORD_2: pin ADATM as a second record line, in place of the mix. It has as many
 *   channels as the first, and carries the inputs that follow the first one's. With 16 channels it
 *   carries the same ones, in reverse.
 * @TW_AUDIO_LINE_PLAYBACK: pin ADATP. Of two channels, the chip takes the one on `playback-side`.
 *
 * The first three share a clock, and so a rate, a sample format and a framing.
 */
typedef enum {
    TW_AUDIO_LINE_RECORD,
    TW_AUDIO_LINE_MIX,
    TW_AUDIO_LINE_RECORD_2,
    TW_AUDIO_LINE_PLAYBACK,
} TwAudioLine;

/**
 * TwAudioStream:
 *
 * The right to use one line in one layout. It moves no samples: a PCM or a #TwSimAudio does. One
 * thread at a time may use it.
 */
typedef struct TwAudioStream TwAudioStream;

/**
 * tw_device_get_audio_layout:
 * @layout: (out): not checked yet, so that the caller can first put in its own rate, format and
 *   channels
 *
 * The layout that the device's settings give @line: `audio-framing`, `audio-clocks`, `audio-word`,
 * `audio-port-channels`, `audio-rate` and `audio-format`; for a record line also `audio-inputs`
 * and `slot-map`.
 */
TW_API gboolean tw_device_get_audio_layout(TwDevice *device, TwAudioLine line,
                                           TwAudioLayout *layout, GError **error);

/**
 * tw_audio_stream_open:
 * @layout: the mix and playback lines have 1 or 2 channels
 *
 * Claims the line, does tw_device_init() with %TW_INIT_AUDIO and programs the layout. Video, gains
 * and other lines stay as they are. Any number of streams can share a record or mix line; one that
 * needs other settings, or a second playback stream, fails with %TW_ERROR_BUSY and changes nothing.
 * With `bus=none` it only checks the layout.
 *
 * Returns: (transfer full) (nullable): a stream, to be freed before @device
 */
TW_API TwAudioStream *tw_audio_stream_open(TwDevice *device, TwAudioLine line,
                                           const TwAudioLayout *layout, GError **error);

/** Gives the line back. The chip runs on as it is. */
TW_API void tw_audio_stream_free(TwAudioStream *stream);

/**
 * tw_audio_stream_poll:
 * @restored: (out) (optional): whether the chip had lost its settings
 *
 * Notices a chip that was reset, and gives it back the layout and the gains that it last had.
 * It uses the bus, for about a millisecond a chip.
 */
TW_API gboolean tw_audio_stream_poll(TwAudioStream *stream, gboolean *restored, GError **error);

/**
 * TwSimAudio:
 *
 * A host's port on one line of a simulated board. Frames are numbered from board time 0. Calls
 * return at once; pacing them is up to the caller. One thread at a time may use it.
 */
typedef struct TwSimAudio TwSimAudio;

/**
 * tw_sim_audio_new:
 * @layout: how the port is set up. What is on the wire depends only on the chips' registers.
 *
 * Returns: (transfer full): a port, to be freed before the device
 */
TW_API TwSimAudio *tw_sim_audio_new(TwSim *sim, TwAudioLine line, const TwAudioLayout *layout);
TW_API void tw_sim_audio_free(TwSimAudio *audio);

/** Returns: the frame that is on the wire at board time @time; all earlier ones are complete */
TW_API guint64 tw_sim_audio_get_frame(const TwSimAudio *audio, gint64 time);

/** Returns: the board time at which @frame starts */
TW_API gint64 tw_sim_audio_get_time(const TwSimAudio *audio, guint64 frame);

/**
 * tw_sim_audio_read:
 * @wire: (out): @frames frames from number @first on, for tw_audio_decode()
 *
 * Uses the registers as they are now, so read frames soon after they are complete. WAV files
 * start at the first frame that is read through this device.
 */
TW_API void tw_sim_audio_read(TwSimAudio *audio, guint64 first, gsize frames, guint8 *wire);

/**
 * tw_sim_audio_write:
 * @wire: @frames frames from tw_audio_encode()
 *
 * Queues frames for the playback input from number @first on, in place of all that was queued
 * from there on: so writing no frames cancels the rest. The input is silent where nothing was
 * written. The board keeps the last 8 seconds written, which bounds how far a writer can be ahead
 * of a reader.
 */
TW_API void tw_sim_audio_write(TwSimAudio *audio, guint64 first, gsize frames, const guint8 *wire);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwAudioStream, tw_audio_stream_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwSimAudio, tw_sim_audio_free)

G_END_DECLS
