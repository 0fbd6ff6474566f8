/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A port on the simulated board, paced by the board's clock. */
#include "port.h"

/* Playback starts this much later, so that no other process reads a frame before it is written. */
#define PLAYBACK_LEAD (10 * TW_ALSA_MILLISECOND)
/* Half of what the board keeps; the other half is for readers that lag. */
#define MAX_QUEUED_SECONDS 4

typedef struct {
    TwAlsaPort port;
    TwSim *sim;
    TwAudioLine line;
    TwSimAudio *audio;
    gboolean is_running;
    gint64 next;    /* the board's number for the next frame to move */
    gint64 on_wire; /* the frame that the last measure() found on the wire */
} SimPort;

static gint64 frame_at(const SimPort *self, gint64 time)
{
    return (gint64)tw_sim_audio_get_frame(self->audio, time);
}

static gint64 max_queued(const TwAlsaPort *port)
{
    return (gint64)port->shape.layout.rate * MAX_QUEUED_SECONDS;
}

static gboolean sim_set_up(TwAlsaPort *port, GError **error)
{
    SimPort *self = (SimPort *)port;

    self->audio = tw_sim_audio_new(self->sim, self->line, &port->shape.layout);
    return TRUE;
}

static void sim_tear_down(TwAlsaPort *port)
{
    g_clear_pointer(&((SimPort *)port)->audio, tw_sim_audio_free);
}

static gboolean sim_start(TwAlsaPort *port, GError **error)
{
    SimPort *self = (SimPort *)port;

    self->next = frame_at(self, tw_sim_now() + (port->is_capture ? 0 : PLAYBACK_LEAD));
    self->is_running = TRUE;
    return TRUE;
}

static gint64 sim_rewind(TwAlsaPort *port, gint64 frames)
{
    SimPort *self = (SimPort *)port;
    const gint64 count = MIN(frames, self->next - frame_at(self, tw_sim_now()));

    if (count <= 0)
        return 0;
    self->next -= count;
    tw_sim_audio_write(self->audio, self->next, 0, NULL);
    return count;
}

static void sim_stop(TwAlsaPort *port)
{
    SimPort *self = (SimPort *)port;

    if (self->is_running && !port->is_capture)
        sim_rewind(port, G_MAXINT64);
    self->is_running = FALSE;
}

static TwAlsaFlow sim_measure(TwAlsaPort *port, TwAlsaLevel *level, GError **error)
{
    SimPort *self = (SimPort *)port;

    if (!self->is_running)
        return TW_ALSA_FLOW_OK;
    self->on_wire = frame_at(self, tw_sim_now());
    if (port->is_capture) {
        level->ready = level->delay = self->on_wire - self->next;
    } else {
        level->queued = level->delay = self->next - self->on_wire;
        level->ready = max_queued(port) - level->queued;
    }
    return TW_ALSA_FLOW_OK;
}

static TwAlsaFlow sim_move(TwAlsaPort *port, guint8 *wire, gint64 *frames, GError **error)
{
    SimPort *self = (SimPort *)port;

    if (port->is_capture)
        tw_sim_audio_read(self->audio, self->next, *frames, wire);
    else
        tw_sim_audio_write(self->audio, self->next, *frames, wire);
    self->next += *frames;
    return TW_ALSA_FLOW_OK;
}

static void sim_expect(TwAlsaPort *port, gint64 frames, TwAlsaWake *wake)
{
    const SimPort *self = (SimPort *)port;
    const gint64 frame =
        port->is_capture ? self->next + frames : self->on_wire + MIN(frames, max_queued(port) / 2);

    wake->deadline = tw_sim_audio_get_time(self->audio, frame);
}

static void sim_free(TwAlsaPort *port)
{
    g_free(port);
}

TwAlsaPort *tw_alsa_sim_port_new(TwSim *sim, TwAudioLine line)
{
    static const TwAlsaPortOps ops = {
        .set_up = sim_set_up,
        .tear_down = sim_tear_down,
        .start = sim_start,
        .stop = sim_stop,
        .measure = sim_measure,
        .move = sim_move,
        .rewind = sim_rewind,
        .expect = sim_expect,
        .free = sim_free,
    };
    SimPort *self = g_new0(SimPort, 1);

    self->port = (TwAlsaPort){&ops, g_strdup("simulated board"), line != TW_AUDIO_LINE_PLAYBACK,
                              TW_ALSA_LATE_RUNS_ON};
    self->sim = sim;
    self->line = line;
    return &self->port;
}
