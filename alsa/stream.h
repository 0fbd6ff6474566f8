/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ring of samples between an application and a port, and its states. */
#pragma once

#include "port.h"

/* How a stream ends. */
typedef struct {
    gint64 timeout;   /* how long the port may stand still; 0 for ever */
    gboolean pad_end; /* complete the last period with silence */
} TwAlsaEnding;

/*
 * No thread moves the samples: each call brings the ring up to date, and sets the waiter to wake
 * the application when there is more to do. Positions count frames from the last prepare. One
 * thread at a time may use a stream. Functions that return int give 0 or a negative errno value.
 */
typedef struct TwAlsaStream TwAlsaStream;

/* Sets @port up for @shape. The port and the waiter must outlive the stream. */
TwAlsaStream *tw_alsa_stream_new(TwAlsaPort *port, TwAlsaWaiter *waiter, const TwAlsaShape *shape,
                                 snd_pcm_format_t format, const TwAlsaEnding *ending,
                                 GError **error);
void tw_alsa_stream_free(TwAlsaStream *self);

int tw_alsa_stream_set_thresholds(TwAlsaStream *self, gint64 avail_min, gint64 stop_threshold);
int tw_alsa_stream_prepare(TwAlsaStream *self);
int tw_alsa_stream_start(TwAlsaStream *self);
int tw_alsa_stream_pause(TwAlsaStream *self, gboolean pause);
void tw_alsa_stream_stop(TwAlsaStream *self);

/* Plays what is in the ring. That is done when the port's position meets the application's. */
void tw_alsa_stream_drain(TwAlsaStream *self);

/* Says that a live line has had a gap, which the application learns of as an xrun. */
void tw_alsa_stream_interrupt(TwAlsaStream *self);

/* Tells where the application is now. It may have gone back. */
void tw_alsa_stream_seek(TwAlsaStream *self, gint64 position);

/* Moves what frames can move between the ring and the port. */
void tw_alsa_stream_update(TwAlsaStream *self);

/* Says that the application has woken from a poll. An update should follow. */
void tw_alsa_stream_acknowledge(TwAlsaStream *self);

/* Copies between @areas and the ring, from @skip frames past the application's position. */
void tw_alsa_stream_copy(TwAlsaStream *self, gint64 skip, const snd_pcm_channel_area_t *areas,
                         snd_pcm_uframes_t offset, snd_pcm_uframes_t frames);

/* As tw_alsa_stream_seek(), past @frames that the application has now read or written. */
void tw_alsa_stream_commit(TwAlsaStream *self, gint64 frames);

snd_pcm_state_t tw_alsa_stream_get_state(const TwAlsaStream *self);

/* Returns: the frames that the port has captured or played */
gint64 tw_alsa_stream_get_position(const TwAlsaStream *self);

/* Returns: the frames between the chip and the application */
gint64 tw_alsa_stream_get_delay(const TwAlsaStream *self);

/* Returns: what poll() would give for a kernel PCM in this state */
unsigned short tw_alsa_stream_get_events(const TwAlsaStream *self);
