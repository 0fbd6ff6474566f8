/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a simulated microphone hears, as a function of time. */
#pragma once

#include <techwell/base.h>

typedef struct TwSound TwSound;

/*
 * @name is `none`, `tone:HZ`, `beep` (1 kHz for the first 100 ms of each second) or a WAV file,
 * which repeats. Tones peak at an eighth of full scale, so that four mix without clipping.
 */
TwSound *tw_sound_new(const char *name, GError **error);
void tw_sound_free(TwSound *sound);

/* A converter's clock. A WAV file at its rate, with no error, comes out unchanged. */
typedef struct {
    guint rate;
    gint ppm;           /* how fast it is */
    guint64 file_start; /* the sample at which a file begins */
} TwSoundClock;

/* The level, from -1 to 1, at sample @index since time 0. */
double tw_sound_get_level(const TwSound *sound, const TwSoundClock *clock, guint64 index);

/* Whether tw_sound_new() would take @name for a path. */
gboolean tw_sound_is_file(const char *name);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwSound, tw_sound_free)
