/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A port on another PCM: the host's TDM or I2S controller. */
#include "port.h"

#define STEREO 2
/* Deeper than any real chain of definitions. */
#define MAX_NESTING 8

/* A `plug` that converted the wire's words would scramble the slots. */
#define OPEN_MODE                                                                                  \
    (SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_RESAMPLE | SND_PCM_NO_AUTO_CHANNELS |                      \
     SND_PCM_NO_AUTO_FORMAT | SND_PCM_NO_SOFTVOL)

typedef struct {
    TwAlsaPort port;
    snd_pcm_t *pcm;
    snd_pcm_hw_params_t *hw;
    snd_pcm_sw_params_t *sw;
    gboolean is_mapped;
    gint64 buffer;
    gint64 avail; /* as of the last measure() or move() */
    gint64 avail_min;
} SlavePort;

static gboolean check(const SlavePort *self, long result, const char *action, GError **error)
{
    return result >= 0 ||
           tw_fail_errno(error, (int)-result, "Cannot %s the %s", action, self->port.name);
}

static TwAlsaFlow judge(const SlavePort *self, long result, GError **error)
{
    if (result >= 0 || result == -EAGAIN || result == -EINTR)
        return TW_ALSA_FLOW_OK;
    /* After a suspend, as after an xrun, only a restart finds the edge of a frame again. */
    if (result == -EPIPE || result == -ESTRPIPE)
        return TW_ALSA_FLOW_XRUN;
    check(self, result, self->port.is_capture ? "read" : "write", error);
    return TW_ALSA_FLOW_END;
}

static snd_pcm_format_t word_format(const TwAudioLayout *layout)
{
    return layout->word_bits == 32 ? SND_PCM_FORMAT_S32_LE : SND_PCM_FORMAT_S16_LE;
}

/* Narrows the slave's parameters to interleaved words of the right width. */
static gboolean choose_words(SlavePort *self, const TwAudioLayout *layout, GError **error)
{
    if (!check(self, snd_pcm_hw_params_any(self->pcm, self->hw), "query", error))
        return FALSE;
    self->is_mapped =
        snd_pcm_hw_params_test_access(self->pcm, self->hw, SND_PCM_ACCESS_RW_INTERLEAVED) < 0;
    if (snd_pcm_hw_params_set_access(self->pcm, self->hw,
                                     self->is_mapped ? SND_PCM_ACCESS_MMAP_INTERLEAVED
                                                     : SND_PCM_ACCESS_RW_INTERLEAVED) < 0)
        return tw_fail(error, TW_ERROR_INVALID, "The %s has no interleaved access",
                       self->port.name);
    if (snd_pcm_hw_params_set_format(self->pcm, self->hw, word_format(layout)) < 0) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "The %s cannot carry the frame in %s words; set WORD to S16_LE or S32_LE, "
                       "whichever it has",
                       self->port.name, snd_pcm_format_name(word_format(layout)));
    }
    return TRUE;
}

static gboolean choose_channels(SlavePort *self, const TwAudioLayout *layout, GError **error)
{
    const guint words = tw_audio_layout_get_words(layout);
    guint fewest = 0;
    guint most = 0;

    snd_pcm_hw_params_get_channels_min(self->hw, &fewest);
    snd_pcm_hw_params_get_channels_max(self->hw, &most);
    if (snd_pcm_hw_params_set_channels(self->pcm, self->hw, words) == 0)
        return TRUE;
    return tw_fail(error, TW_ERROR_INVALID,
                   "The %s cannot carry the frame, which needs %u channels of %s where it has %u "
                   "to %u; see WORD, FS and PORT_CHANNELS",
                   self->port.name, words, snd_pcm_format_name(word_format(layout)), fewest, most);
}

gboolean tw_alsa_slave_port_fit(TwAlsaPort *port, TwAudioLayout *layout, guint *rates,
                                guint *n_rates, GError **error)
{
    SlavePort *self = (SlavePort *)port;
    guint kept = 0;

    if (!choose_words(self, layout, error))
        return FALSE;
    if (layout->words == 0 &&
        snd_pcm_hw_params_test_channels(self->pcm, self->hw, tw_audio_layout_get_words(layout)) &&
        snd_pcm_hw_params_test_channels(self->pcm, self->hw, STEREO) == 0)
        layout->words = STEREO;
    if (!choose_channels(self, layout, error))
        return FALSE;
    for (guint i = 0; i < *n_rates; i++) {
        if (snd_pcm_hw_params_test_rate(self->pcm, self->hw, rates[i], 0) == 0)
            rates[kept++] = rates[i];
    }
    *n_rates = kept;
    return kept > 0 ||
           tw_fail(error, TW_ERROR_INVALID, "The %s runs at neither 8000 nor 16000 Hz", port->name);
}

/* The slave's buffer is what rides out a late application, so it is no smaller if it can be. */
static gboolean choose_sizes(SlavePort *self, GError **error)
{
    snd_pcm_uframes_t buffer = self->port.shape.buffer;
    snd_pcm_uframes_t most = 0;

    snd_pcm_hw_params_get_buffer_size_max(self->hw, &most);

    snd_pcm_uframes_t period = MIN((snd_pcm_uframes_t)self->port.shape.period, most / 2);
    snd_pcm_hw_params_set_period_size_near(self->pcm, self->hw, &period, NULL);
    if (snd_pcm_hw_params_set_buffer_size_min(self->pcm, self->hw, &buffer) == 0)
        snd_pcm_hw_params_set_buffer_size_first(self->pcm, self->hw, &buffer);
    if (!check(self, snd_pcm_hw_params(self->pcm, self->hw), "set up", error))
        return FALSE;
    snd_pcm_hw_params_get_buffer_size(self->hw, &buffer);
    self->buffer = (gint64)buffer;
    return TRUE;
}

static gboolean slave_set_up(TwAlsaPort *port, GError **error)
{
    SlavePort *self = (SlavePort *)port;
    const TwAudioLayout *layout = &port->shape.layout;
    snd_pcm_uframes_t boundary;

    if (!choose_words(self, layout, error) || !choose_channels(self, layout, error) ||
        !check(self, snd_pcm_hw_params_set_rate(self->pcm, self->hw, layout->rate, 0),
               "set the rate of", error) ||
        !choose_sizes(self, error) ||
        !check(self, snd_pcm_sw_params_current(self->pcm, self->sw), "query", error))
        return FALSE;
    snd_pcm_sw_params_get_boundary(self->sw, &boundary);
    snd_pcm_sw_params_set_start_threshold(self->pcm, self->sw, boundary);
    /* A controller plays on to the end of its period, where old frames would be. */
    if (!port->is_capture)
        snd_pcm_sw_params_set_silence_size(self->pcm, self->sw, boundary);
    self->avail_min = 0;
    return check(self, snd_pcm_sw_params(self->pcm, self->sw), "set up", error);
}

static void slave_tear_down(TwAlsaPort *port)
{
    snd_pcm_hw_free(((SlavePort *)port)->pcm);
}

static gboolean slave_set_stop_threshold(TwAlsaPort *port, gint64 frames, GError **error)
{
    SlavePort *self = (SlavePort *)port;
    const gint64 margin = port->shape.buffer - frames;
    snd_pcm_uframes_t threshold;

    if (margin < 0)
        snd_pcm_sw_params_get_boundary(self->sw, &threshold);
    else
        threshold = MAX(self->buffer - margin, 1);
    snd_pcm_sw_params_set_stop_threshold(self->pcm, self->sw, threshold);
    return check(self, snd_pcm_sw_params(self->pcm, self->sw), "set up", error);
}

static gboolean slave_prepare(TwAlsaPort *port, GError **error)
{
    const SlavePort *self = (SlavePort *)port;

    return check(self, snd_pcm_prepare(self->pcm), "prepare", error);
}

static gboolean slave_start(TwAlsaPort *port, GError **error)
{
    const SlavePort *self = (SlavePort *)port;

    return snd_pcm_state(self->pcm) == SND_PCM_STATE_RUNNING ||
           check(self, snd_pcm_start(self->pcm), "start", error);
}

static void slave_stop(TwAlsaPort *port)
{
    snd_pcm_drop(((SlavePort *)port)->pcm);
}

static TwAlsaFlow slave_measure(TwAlsaPort *port, TwAlsaLevel *level, GError **error)
{
    SlavePort *self = (SlavePort *)port;
    snd_pcm_sframes_t avail = 0;
    snd_pcm_sframes_t delay = 0;
    int result = snd_pcm_avail_delay(self->pcm, &avail, &delay);

    /* A plugin that has lost its device shows that only in its state. */
    if (snd_pcm_state(self->pcm) == SND_PCM_STATE_DISCONNECTED)
        result = -ENODEV;
    if (result < 0)
        return judge(self, result, error);
    self->avail = avail;
    *level = (TwAlsaLevel){avail, port->is_capture ? 0 : self->buffer - avail, delay};
    return TW_ALSA_FLOW_OK;
}

static TwAlsaFlow slave_move(TwAlsaPort *port, guint8 *wire, gint64 *frames, GError **error)
{
    SlavePort *self = (SlavePort *)port;
    snd_pcm_sframes_t result;

    if (port->is_capture)
        result = (self->is_mapped ? snd_pcm_mmap_readi : snd_pcm_readi)(self->pcm, wire, *frames);
    else
        result = (self->is_mapped ? snd_pcm_mmap_writei : snd_pcm_writei)(self->pcm, wire, *frames);
    *frames = MAX(result, 0);
    self->avail -= *frames;
    return judge(self, result, error);
}

static gint64 slave_rewind(TwAlsaPort *port, gint64 frames)
{
    const SlavePort *self = (SlavePort *)port;
    const snd_pcm_sframes_t most = snd_pcm_rewindable(self->pcm);
    const snd_pcm_sframes_t count = most > 0 ? snd_pcm_rewind(self->pcm, MIN(frames, most)) : 0;

    return MAX(count, 0);
}

static guint get_fds(const SlavePort *self, struct pollfd fds[TW_ALSA_MAX_FDS])
{
    const int count = snd_pcm_poll_descriptors_count(self->pcm);
    const int filled = snd_pcm_poll_descriptors(self->pcm, fds, CLAMP(count, 0, TW_ALSA_MAX_FDS));

    return MAX(filled, 0);
}

static void slave_expect(TwAlsaPort *port, gint64 frames, TwAlsaWake *wake)
{
    SlavePort *self = (SlavePort *)port;
    /* A slave with a small buffer must be served before the application's period is over. */
    const gint64 step = MIN(frames, self->buffer / 2);
    const gint64 wanted = port->is_capture ? step : self->avail + step;
    const gint64 avail_min = MAX(wanted, 1);

    if (avail_min != self->avail_min) {
        snd_pcm_sw_params_set_avail_min(self->pcm, self->sw, avail_min);
        if (snd_pcm_sw_params(self->pcm, self->sw) == 0)
            self->avail_min = avail_min;
    }
    wake->n_fds = get_fds(self, wake->fds);
}

/* Plugins such as dsnoop clear their descriptors only when asked for their events. */
static void slave_acknowledge(TwAlsaPort *port)
{
    const SlavePort *self = (SlavePort *)port;
    struct pollfd fds[TW_ALSA_MAX_FDS];
    const guint count = get_fds(self, fds);
    unsigned short events;

    if (poll(fds, count, 0) > 0)
        snd_pcm_poll_descriptors_revents(self->pcm, fds, count, &events);
}

static void slave_free(TwAlsaPort *port)
{
    SlavePort *self = (SlavePort *)port;

    g_clear_pointer(&self->pcm, snd_pcm_close);
    g_clear_pointer(&self->hw, snd_pcm_hw_params_free);
    g_clear_pointer(&self->sw, snd_pcm_sw_params_free);
    g_free(self);
}

static int open_pcm(SlavePort *self, const char *name, snd_config_t *root)
{
    /* alsa-lib cannot see a loop that passes through a plugin's own open. */
    static _Thread_local guint nesting;
    const snd_pcm_stream_t stream =
        self->port.is_capture ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK;

    if (nesting == MAX_NESTING)
        return -ELOOP;
    nesting++;
    const int result = snd_pcm_open_lconf(&self->pcm, name, stream, OPEN_MODE, root);
    nesting--;
    return result;
}

TwAlsaPort *tw_alsa_slave_port_new(const char *name, snd_config_t *root, gboolean is_capture,
                                   GError **error)
{
    static const TwAlsaPortOps ops = {
        .set_up = slave_set_up,
        .tear_down = slave_tear_down,
        .set_stop_threshold = slave_set_stop_threshold,
        .prepare = slave_prepare,
        .start = slave_start,
        .stop = slave_stop,
        .measure = slave_measure,
        .move = slave_move,
        .rewind = slave_rewind,
        .expect = slave_expect,
        .acknowledge = slave_acknowledge,
        .free = slave_free,
    };
    SlavePort *self = g_new0(SlavePort, 1);

    self->port =
        (TwAlsaPort){&ops, g_strdup_printf("slave %s", name), is_capture, TW_ALSA_LATE_REPORTS};
    if (check(self, snd_pcm_hw_params_malloc(&self->hw), "open", error) &&
        check(self, snd_pcm_sw_params_malloc(&self->sw), "open", error) &&
        check(self, open_pcm(self, name, root), "open", error))
        return &self->port;
    tw_alsa_port_free(&self->port);
    return NULL;
}
