/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the ALSA tests share. It uses only alsa-lib's public interface. */
#pragma once

#include <alsa/asoundlib.h>
#include <glib.h>

#define RATE 8000
#define PERIOD 400
/* Four seconds, so that a loaded machine causes no xrun. */
#define LONG_BUFFER (80 * PERIOD)
#define SHORT_BUFFER (3 * PERIOD)
/* How long to wait for what must happen. */
#define PATIENCE_MS 20000

#define assert_ok(call) g_assert_cmpint(call, ==, 0)
#define assert_state(pcm, state) g_assert_cmpstr(snd_pcm_state_name(snd_pcm_state(pcm)), ==, #state)

/* Samples are S16_LE at RATE. Members left 0 mean: stereo, PERIOD, LONG_BUFFER, read and write. */
typedef struct {
    guint channels;
    snd_pcm_uframes_t period;
    snd_pcm_uframes_t buffer;
    gboolean is_mapped;
    gboolean is_planar;
} Shape;

/* Returns: the result of snd_pcm_hw_params(). The stream starts only when told to. */
int try_shape(snd_pcm_t *pcm, Shape shape);

snd_pcm_t *open_shaped(const char *name, snd_pcm_stream_t direction, Shape shape);

typedef int (*SwSetter)(snd_pcm_t *pcm, snd_pcm_sw_params_t *params, snd_pcm_uframes_t frames);
/* @frames is cut down to the boundary. */
void set_sw(snd_pcm_t *pcm, SwSetter setter, snd_pcm_uframes_t frames);

/* Descriptors that are fetched once, as an event loop does. */
typedef struct {
    snd_pcm_t *pcm;
    struct pollfd fds[16];
    guint n_fds;
    guint wakes;
} Poller;

Poller new_poller(snd_pcm_t *pcm);

/* Returns: the first events among POLLIN, POLLOUT and POLLERR; 0 if none comes in time */
guint wait_for_events(Poller *poller, int timeout_ms);

/* Adds a case that has a scratch folder, and keeps alsa-lib's messages for assert_said(). */
void add_case(const char *path, GTestFunc func);

/* Returns: how many of the messages so far hold @text */
guint count_said(const char *text);
#define assert_said(text) g_assert_cmpuint(count_said(text), >, 0)

/* Returns: a path in a folder that goes when the case does. */
char *scratch_path(const char *name);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(snd_pcm_t, snd_pcm_close)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(snd_ctl_t, snd_ctl_close)
