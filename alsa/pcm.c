/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The PCM plugin: alsa-lib's ioplug callbacks, on top of a stream. */
#include "arguments.h"
#include "pcm-setup.h"
#include "watchdog.h"

#include <alsa/pcm_external.h>
#include <pthread.h>

#define MIN_PERIOD_BYTES 64
/* Four seconds of 16 channels at 16 kHz. */
#define MAX_BUFFER_BYTES (2 * 1024 * 1024)

/*
 * alsa-lib holds its own lock around start, stop, pause, pointer, transfer and delay, and only
 * those may touch the state and pointers in @io. It lets go for the other callbacks, so @mutex
 * guards the stream. Order: alsa-lib's lock, then @mutex, then a slave's lock.
 */
typedef struct {
    snd_pcm_ioplug_t io;
    TwAlsaSetup setup;
    TwAlsaWaiter *waiter;
    pthread_mutex_t mutex;

    /* From hw_params to hw_free. */
    TwAudioStream *line;
    TwAlsaWatchdog *watchdog;
    TwAlsaStream *stream;

    gint64 boundary; /* where alsa-lib's pointers wrap */
    gint64 origin;   /* the stream's position when they were 0 */
    gint64 reported; /* the position that io.hw_ptr stands for */
} Pcm;

typedef Pcm LockedPcm;

static const guint formats[] = {
    [TW_SAMPLE_FORMAT_S16] = SND_PCM_FORMAT_S16_LE,
    [TW_SAMPLE_FORMAT_U16] = SND_PCM_FORMAT_U16_LE,
    [TW_SAMPLE_FORMAT_S8] = SND_PCM_FORMAT_S8,
    [TW_SAMPLE_FORMAT_U8] = SND_PCM_FORMAT_U8,
};

static LockedPcm *lock(snd_pcm_ioplug_t *io)
{
    Pcm *self = io->private_data;

    pthread_mutex_lock(&self->mutex);
    return self;
}

static void unlock(LockedPcm *self)
{
    pthread_mutex_unlock(&self->mutex);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LockedPcm, unlock)

static snd_pcm_uframes_t get_pointer(const Pcm *self)
{
    return (self->reported - self->origin) % self->boundary;
}

/* No callback tells of a reset, a rewind, a forward or the commit of a mapped capture. */
static void follow_application(Pcm *self)
{
    gint64 ahead = (gint64)self->io.appl_ptr - (gint64)self->io.hw_ptr;

    if (self->io.hw_ptr != get_pointer(self)) {
        tw_alsa_stream_update(self->stream);
        self->origin = self->reported = tw_alsa_stream_get_position(self->stream);
    }
    if (ahead > self->boundary / 2)
        ahead -= self->boundary;
    else if (ahead < -self->boundary / 2)
        ahead += self->boundary;
    tw_alsa_stream_seek(self->stream, self->reported + ahead);
}

/*
 * Passes on a state that the stream has entered by itself. A negative pointer would not do: it
 * always means an xrun, from which an application would try to recover for ever.
 *
 * Returns: the error that goes with that state, or 0
 */
static int publish_state(Pcm *self)
{
    const snd_pcm_state_t state = tw_alsa_stream_get_state(self->stream);

    if (state != SND_PCM_STATE_XRUN && state != SND_PCM_STATE_DISCONNECTED)
        return 0;
    snd_pcm_ioplug_set_state(&self->io, state);
    return state == SND_PCM_STATE_XRUN ? -EPIPE : -ENODEV;
}

static int update(Pcm *self)
{
    follow_application(self);
    if (self->watchdog && tw_alsa_watchdog_take_reset(self->watchdog))
        tw_alsa_stream_interrupt(self->stream);
    tw_alsa_stream_update(self->stream);
    return publish_state(self);
}

static snd_pcm_sframes_t pcm_pointer(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    if (!self->stream)
        return (snd_pcm_sframes_t)io->hw_ptr;
    update(self);
    self->reported = tw_alsa_stream_get_position(self->stream);
    return (snd_pcm_sframes_t)get_pointer(self);
}

static int pcm_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay)
{
    g_autoptr(LockedPcm) self = lock(io);

    if (!self->stream || io->state == SND_PCM_STATE_SETUP)
        return -EBADFD;

    const int result = update(self);
    *delay = tw_alsa_stream_get_delay(self->stream);
    return result;
}

static snd_pcm_sframes_t pcm_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                      snd_pcm_uframes_t offset, snd_pcm_uframes_t size)
{
    g_autoptr(LockedPcm) self = lock(io);
    const gboolean is_mapped = io->access == SND_PCM_ACCESS_MMAP_INTERLEAVED ||
                               io->access == SND_PCM_ACCESS_MMAP_NONINTERLEAVED;

    /* In a mapping the offset says which frames are meant, however often they are asked for. */
    const snd_pcm_uframes_t start = io->appl_ptr % io->buffer_size;
    const snd_pcm_uframes_t skip =
        is_mapped ? (offset + io->buffer_size - start) % io->buffer_size : 0;

    follow_application(self);
    tw_alsa_stream_copy(self->stream, (gint64)skip, areas, offset, size);
    /* A mapped capture comes here from mmap_begin, and may then commit less, or nothing. */
    if (io->stream == SND_PCM_STREAM_CAPTURE && is_mapped)
        return (snd_pcm_sframes_t)size;
    tw_alsa_stream_commit(self->stream, (gint64)size);
    return publish_state(self) == -ENODEV ? -ENODEV : (snd_pcm_sframes_t)size;
}

static int pcm_start(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    /* A reset from before the start has cost this stream nothing. */
    if (self->watchdog)
        tw_alsa_watchdog_take_reset(self->watchdog);
    follow_application(self);

    const int result = tw_alsa_stream_start(self->stream);
    publish_state(self);
    return result;
}

static int pcm_pause(snd_pcm_ioplug_t *io, int enable)
{
    g_autoptr(LockedPcm) self = lock(io);

    follow_application(self);

    const int result = tw_alsa_stream_pause(self->stream, enable);
    publish_state(self);
    return result;
}

static int pcm_stop(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    if (self->stream)
        tw_alsa_stream_stop(self->stream);
    return 0;
}

static int pcm_prepare(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    self->origin = self->reported = 0;
    return tw_alsa_stream_prepare(self->stream);
}

/* Updates the stream from a callback that lacks alsa-lib's lock, by way of pcm_pointer(). */
static void refresh(snd_pcm_ioplug_t *io)
{
    if (snd_pcm_state(io->pcm) != SND_PCM_STATE_OPEN)
        snd_pcm_avail_update(io->pcm);
}

static void acknowledge(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    if (self->stream)
        tw_alsa_stream_acknowledge(self->stream);
}

/* alsa-lib's own drain waits for a capture to fill its buffer, and takes a failure for success. */
static int pcm_drain(snd_pcm_ioplug_t *io)
{
    if (io->stream == SND_PCM_STREAM_CAPTURE)
        return 0;
    refresh(io);

    LockedPcm *self = lock(io);
    tw_alsa_stream_drain(self->stream);
    unlock(self);

    /* alsa-lib stops the stream when it sees the last frame played. */
    for (refresh(io); snd_pcm_state(io->pcm) == SND_PCM_STATE_DRAINING; refresh(io)) {
        if (io->nonblock)
            return -EAGAIN;

        const int result = tw_alsa_waiter_block(self->waiter);
        if (result < 0 && result != -EINTR)
            return result;
        acknowledge(io);
    }
    return snd_pcm_state(io->pcm) == SND_PCM_STATE_DISCONNECTED ? -ENODEV : 0;
}

static int pcm_poll_descriptors(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned int space)
{
    if (space < 1)
        return 0;
    /* The descriptor may still be raised for frames that were since taken through the mapping. */
    refresh(io);
    fds[0] = (struct pollfd){.fd = io->poll_fd, .events = POLLIN};
    return 1;
}

static int pcm_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned int n_fds,
                            unsigned short *events)
{
    acknowledge(io);
    refresh(io);

    g_autoptr(LockedPcm) self = lock(io);
    if (self->stream)
        *events = tw_alsa_stream_get_events(self->stream);
    else
        *events = POLLERR | (io->stream == SND_PCM_STREAM_CAPTURE ? POLLIN : POLLOUT);
    return 0;
}

static int pcm_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params)
{
    g_autoptr(LockedPcm) self = lock(io);
    snd_pcm_uframes_t avail_min;
    snd_pcm_uframes_t stop_threshold;
    snd_pcm_uframes_t boundary;

    snd_pcm_sw_params_get_avail_min(params, &avail_min);
    snd_pcm_sw_params_get_stop_threshold(params, &stop_threshold);
    snd_pcm_sw_params_get_boundary(params, &boundary);
    self->boundary = (gint64)boundary;
    return tw_alsa_stream_set_thresholds(self->stream, (gint64)MIN(avail_min, boundary),
                                         (gint64)MIN(stop_threshold, boundary));
}

static void release_line(Pcm *self)
{
    g_clear_pointer(&self->watchdog, tw_alsa_watchdog_free);
    g_clear_pointer(&self->stream, tw_alsa_stream_free);
    g_clear_pointer(&self->line, tw_audio_stream_free);
}

/* The chip comes last, so that a port that cannot do its part leaves it as it was. */
static gboolean take_line(Pcm *self, const TwAlsaShape *shape, GError **error)
{
    const TwAlsaSetup *setup = &self->setup;

    if (!tw_audio_layout_check(&shape->layout, error)) {
        g_prefix_error(error, "The %s cannot carry this stream: ", setup->port->name);
        return FALSE;
    }
    self->stream = tw_alsa_stream_new(setup->port, self->waiter, shape, self->io.format,
                                      &setup->ending, error);
    if (self->stream)
        self->line = tw_audio_stream_open(setup->device, setup->line, &shape->layout, error);
    if (!self->line || !tw_device_has_bus(setup->device))
        return self->line != NULL;
    self->watchdog = tw_alsa_watchdog_new(self->line, error);
    return self->watchdog != NULL;
}

static gboolean has_inputs(const TwAlsaSetup *setup)
{
    return setup->line == TW_AUDIO_LINE_RECORD || setup->line == TW_AUDIO_LINE_RECORD_2;
}

static int pcm_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params)
{
    g_autoptr(LockedPcm) self = lock(io);
    g_autoptr(GError) error = NULL;
    TwAlsaShape shape = {self->setup.layout, (gint64)io->period_size, (gint64)io->buffer_size};

    shape.layout.rate = io->rate;
    shape.channels = io->channels;
    /* A record line has at least two channels, but mono is what arecord asks for by default. */
    shape.layout.channels = has_inputs(&self->setup) ? MAX(io->channels, 2) : io->channels;
    for (guint i = 0; i < G_N_ELEMENTS(formats); i++) {
        if (formats[i] == (guint)io->format)
            shape.layout.format = i;
    }
    if (take_line(self, &shape, &error))
        return 0;
    release_line(self);
    return tw_alsa_report(error);
}

static int pcm_hw_free(snd_pcm_ioplug_t *io)
{
    g_autoptr(LockedPcm) self = lock(io);

    release_line(self);
    if (io->state != SND_PCM_STATE_DISCONNECTED)
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_OPEN);
    return 0;
}

static void pcm_dump(snd_pcm_ioplug_t *io, snd_output_t *out)
{
    const TwAlsaSetup *setup = &((const Pcm *)io->private_data)->setup;
    const TwAudioLayout *layout = &setup->layout;

    snd_output_printf(out, "%s on the %s: %s framing, %u clocks, stored as %u words of %u bits\n",
                      io->name, setup->port->name,
                      layout->framing == TW_AUDIO_FRAMING_I2S ? "I2S" : "DSP", layout->clocks,
                      tw_audio_layout_get_words(layout), layout->word_bits);
    if (io->state != SND_PCM_STATE_OPEN) {
        snd_output_printf(out, "Its setup is:\n");
        snd_pcm_dump_setup(io->pcm, out);
    }
}

static int pcm_close(snd_pcm_ioplug_t *io)
{
    Pcm *self = io->private_data;

    release_line(self);
    g_clear_pointer(&self->waiter, tw_alsa_waiter_free);
    tw_alsa_setup_clear(&self->setup);
    pthread_mutex_destroy(&self->mutex);
    g_free(self);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = pcm_start,
    .stop = pcm_stop,
    .pointer = pcm_pointer,
    .transfer = pcm_transfer,
    .close = pcm_close,
    .hw_params = pcm_hw_params,
    .hw_free = pcm_hw_free,
    .sw_params = pcm_sw_params,
    .prepare = pcm_prepare,
    .drain = pcm_drain,
    .pause = pcm_pause,
    .poll_descriptors = pcm_poll_descriptors,
    .poll_revents = pcm_poll_revents,
    .dump = pcm_dump,
    .delay = pcm_delay,
};

static int offer_parameters(Pcm *self)
{
    static const guint accesses[] = {
        SND_PCM_ACCESS_RW_INTERLEAVED,
        SND_PCM_ACCESS_RW_NONINTERLEAVED,
        SND_PCM_ACCESS_MMAP_INTERLEAVED,
        SND_PCM_ACCESS_MMAP_NONINTERLEAVED,
    };
    static const guint record_channels[] = {1, 2, 4, 8, 16};
    static const guint other_channels[] = {1, 2};
    const TwAlsaSetup *setup = &self->setup;
    const gboolean is_record = has_inputs(setup);
    const struct {
        int type;
        guint count;
        const guint *values;
    } lists[] = {
        {SND_PCM_IOPLUG_HW_ACCESS, G_N_ELEMENTS(accesses), accesses},
        {SND_PCM_IOPLUG_HW_FORMAT, G_N_ELEMENTS(formats), formats},
        {SND_PCM_IOPLUG_HW_RATE, setup->n_rates, setup->rates},
        {SND_PCM_IOPLUG_HW_CHANNELS,
         is_record ? G_N_ELEMENTS(record_channels) : G_N_ELEMENTS(other_channels),
         is_record ? record_channels : other_channels},
    };
    /* Any limit on the number of periods would make alsa-lib insist on a whole number. */
    static const struct {
        int type;
        guint minimum;
        guint maximum;
    } ranges[] = {
        {SND_PCM_IOPLUG_HW_PERIOD_BYTES, MIN_PERIOD_BYTES, MAX_BUFFER_BYTES / 2},
        {SND_PCM_IOPLUG_HW_BUFFER_BYTES, MIN_PERIOD_BYTES * 2, MAX_BUFFER_BYTES},
    };
    int result = 0;

    for (gsize i = 0; result == 0 && i < G_N_ELEMENTS(lists); i++)
        result = snd_pcm_ioplug_set_param_list(&self->io, lists[i].type, lists[i].count,
                                               lists[i].values);
    for (gsize i = 0; result == 0 && i < G_N_ELEMENTS(ranges); i++)
        result = snd_pcm_ioplug_set_param_minmax(&self->io, ranges[i].type, ranges[i].minimum,
                                                 ranges[i].maximum);
    return result;
}

#pragma GCC visibility push(default)

SND_PCM_PLUGIN_DEFINE_FUNC(techwell);

SND_PCM_PLUGIN_DEFINE_FUNC(techwell)
{
    g_autoptr(GError) error = NULL;
    Pcm *self = g_new0(Pcm, 1);

    pthread_mutex_init(&self->mutex, NULL);
    self->io.private_data = self;
    if (tw_alsa_setup_open(&self->setup, root, conf, stream, &error))
        self->waiter = tw_alsa_waiter_new(&error);
    if (!self->waiter) {
        pcm_close(&self->io);
        return tw_alsa_report(error);
    }
    tw_alsa_waiter_raise(self->waiter);

    self->io.version = SND_PCM_IOPLUG_VERSION;
    self->io.name = "Techwell TW2815";
    self->io.callback = &callbacks;
    /* A pointer that wrapped at the buffer's end could not move by a whole buffer. */
    self->io.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC;
    self->io.poll_fd = tw_alsa_waiter_get_fd(self->waiter);
    self->io.poll_events = POLLIN;
    /* alsa-lib sets this only in snd_pcm_nonblock(). */
    self->io.nonblock = (mode & SND_PCM_NONBLOCK) != 0;

    int result = snd_pcm_ioplug_create(&self->io, name, stream, mode);
    if (result < 0) {
        pcm_close(&self->io);
        return result;
    }
    result = offer_parameters(self);
    if (result < 0) {
        snd_pcm_ioplug_delete(&self->io);
        return result;
    }
    *pcmp = self->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(techwell)

#pragma GCC visibility pop
