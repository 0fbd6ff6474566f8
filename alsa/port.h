/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The host's end of a serial audio line: a slave PCM, a file or the simulator. */
#pragma once

#include "waiter.h"

#include <alsa/asoundlib.h>

typedef enum {
    TW_ALSA_FLOW_OK,
    TW_ALSA_FLOW_XRUN, /* frames were lost; the port must be prepared again */
    TW_ALSA_FLOW_END,  /* no frame will ever pass again, and the error says why */
} TwAlsaFlow;

/* What the application chose. Sizes are in frames. */
typedef struct {
    TwAudioLayout layout;
    gint64 period;
    gint64 buffer;
    guint channels; /* the application's: the first of the layout's */
} TwAlsaShape;

/* A port's state, in frames. */
typedef struct {
    gint64 ready;  /* the most that can move now */
    gint64 queued; /* written and not yet played; negative once the line has run ahead */
    gint64 delay;  /* between the chip and the next frame to move */
} TwAlsaLevel;

typedef struct TwAlsaPort TwAlsaPort;

/* No operation blocks. Those marked optional may be NULL. */
typedef struct {
    gboolean (*set_up)(TwAlsaPort *port, GError **error);
    /* Optional: undoes set_up(). */
    void (*tear_down)(TwAlsaPort *port);
    /* Optional: the fill at which the application wants an xrun; above the buffer for never. */
    gboolean (*set_stop_threshold)(TwAlsaPort *port, gint64 frames, GError **error);
    /* Optional. From here on, a playback port may take frames. */
    gboolean (*prepare)(TwAlsaPort *port, GError **error);
    gboolean (*start)(TwAlsaPort *port, GError **error);
    /* Drops what is queued. */
    void (*stop)(TwAlsaPort *port);
    TwAlsaFlow (*measure)(TwAlsaPort *port, TwAlsaLevel *level, GError **error);
    /* Reads or writes up to @frames whole frames, and leaves there how many it moved. */
    TwAlsaFlow (*move)(TwAlsaPort *port, guint8 *wire, gint64 *frames, GError **error);
    /* Optional: takes back up to @frames queued frames, and returns how many. */
    gint64 (*rewind)(TwAlsaPort *port, gint64 frames);
    /* Says when @frames can be read, or that many more have been played. It may wake sooner. */
    void (*expect)(TwAlsaPort *port, gint64 frames, TwAlsaWake *wake);
    /* Optional: the application has woken, perhaps through the port's descriptors. */
    void (*acknowledge)(TwAlsaPort *port);
    void (*free)(TwAlsaPort *port);
} TwAlsaPortOps;

/* What happens to the line while the application is late. */
typedef enum {
    TW_ALSA_LATE_WAITS,   /* nothing is lost */
    TW_ALSA_LATE_REPORTS, /* the port tells of its own xruns */
    TW_ALSA_LATE_RUNS_ON, /* the port's level shows them */
} TwAlsaLateness;

struct TwAlsaPort {
    const TwAlsaPortOps *ops;
    char *name; /* for messages, such as "slave hw:1,0" */
    gboolean is_capture;
    TwAlsaLateness lateness;
    TwAlsaShape shape; /* valid from just before set_up() */
};

TwAlsaPort *tw_alsa_sim_port_new(TwSim *sim, TwAudioLine line);

/* With @is_paced, a regular file passes at the sample rate. Other files have their own pace. */
TwAlsaPort *tw_alsa_file_port_new(const char *path, gboolean is_capture, gboolean is_paced,
                                  GError **error);

TwAlsaPort *tw_alsa_slave_port_new(const char *name, snd_config_t *root, gboolean is_capture,
                                   GError **error);

/*
 * Holds the slave against the host's side of @layout. If that leaves the number of words open, and
 * the slave is a plain stereo port, it becomes 2. Takes from @rates those that the slave lacks.
 */
gboolean tw_alsa_slave_port_fit(TwAlsaPort *port, TwAudioLayout *layout, guint *rates,
                                guint *n_rates, GError **error);

static inline void tw_alsa_port_free(TwAlsaPort *port)
{
    g_free(port->name);
    port->ops->free(port);
}

/* Returns: how long @frames frames last, rounded up */
static inline gint64 tw_alsa_port_get_duration(const TwAlsaPort *port, gint64 frames)
{
    const gint64 rate = port->shape.layout.rate;

    /* Whole seconds go apart, as months of frames times a second would overflow. */
    return frames / rate * TW_ALSA_SECOND + (frames % rate * TW_ALSA_SECOND + rate - 1) / rate;
}
