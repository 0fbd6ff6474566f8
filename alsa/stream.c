/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ring of samples between an application and a port, and its states. */
#include "stream.h"
#include "arguments.h"

/* The most frames that pass through the port at once. */
#define CHUNK_FRAMES 4096

/*
 * alsa-lib sleeps only when no frame at all is there. A position that followed a clock frame by
 * frame would keep a slow machine reading one frame at a time, so it moves in steps.
 */
#define STEPS_PER_SECOND 200

/* After its last frame, how long a stream lasts for an application that never polls. */
#define END_GRACE TW_ALSA_SECOND

struct TwAlsaStream {
    TwAlsaPort *port;
    TwAlsaWaiter *waiter;
    TwAlsaEnding ending;
    snd_pcm_state_t state;
    gint64 avail_min;
    gint64 stop_threshold;

    snd_pcm_format_t format;
    gsize frame_bytes;
    guint8 *ring;
    snd_pcm_channel_area_t areas[TW_AUDIO_MAX_CHANNELS];
    guint8 *wire;

    gint64 application;
    gint64 moved;    /* frames that have passed to or from the port */
    gint64 position; /* behind @moved by what a playback port has queued */
    gint64 port_delay;
    gint64 last_progress;

    GError *end; /* why the port has no more; the ring may still have some */
    gboolean has_polled;
};

static gboolean is_moving(const TwAlsaStream *self)
{
    return self->state == SND_PCM_STATE_RUNNING || self->state == SND_PCM_STATE_DRAINING;
}

static gint64 get_avail(const TwAlsaStream *self)
{
    const gint64 ahead = self->position - self->application;

    return self->port->is_capture ? ahead : ahead + self->port->shape.buffer;
}

unsigned short tw_alsa_stream_get_events(const TwAlsaStream *self)
{
    const unsigned short ready = self->port->is_capture ? POLLIN : POLLOUT;

    switch (self->state) {
    case SND_PCM_STATE_PREPARED:
    case SND_PCM_STATE_RUNNING:
    case SND_PCM_STATE_PAUSED:
        return get_avail(self) >= (self->end ? 1 : self->avail_min) ? ready : 0;
    case SND_PCM_STATE_DRAINING:
        return 0;
    default:
        return ready | POLLERR;
    }
}

/* Returns: the time at which a port that stands still counts as dead */
static gint64 get_give_up_time(const TwAlsaStream *self)
{
    /* A controller may move only once a period. */
    const gint64 period = tw_alsa_port_get_duration(self->port, self->port->shape.period);

    return self->ending.timeout ? self->last_progress + period + self->ending.timeout
                                : TW_ALSA_NEVER;
}

static void set_waiter(TwAlsaStream *self)
{
    const gint64 goal =
        self->state == SND_PCM_STATE_DRAINING ? self->port->shape.buffer : self->avail_min;
    const gint64 missing = goal - get_avail(self);
    TwAlsaWake wake = {.deadline = TW_ALSA_NEVER};

    if (tw_alsa_stream_get_events(self) || (is_moving(self) && (self->end || missing <= 0))) {
        tw_alsa_waiter_raise(self->waiter);
        return;
    }
    if (is_moving(self)) {
        self->port->ops->expect(self->port, missing, &wake);
        wake.deadline = MIN(wake.deadline, get_give_up_time(self));
    }
    tw_alsa_waiter_sleep(self->waiter, &wake);
}

static void halt(TwAlsaStream *self, snd_pcm_state_t state)
{
    if (is_moving(self))
        self->port->ops->stop(self->port);
    if (self->state != SND_PCM_STATE_DISCONNECTED)
        self->state = state;
    self->moved = self->position;
    self->port_delay = 0;
}

/* Returns: how many of @frames from @moved on lie in one piece, which starts at @samples */
static gint64 get_chunk(const TwAlsaStream *self, gint64 frames, guint8 **samples)
{
    const gint64 offset = self->moved % self->port->shape.buffer;
    const gint64 most = MIN(self->port->shape.buffer - offset, CHUNK_FRAMES);

    *samples = self->ring + offset * self->frame_bytes;
    return MIN(frames, most);
}

/* Moves up to @frames frames, of those that @level has ready. */
static TwAlsaFlow move(TwAlsaStream *self, gint64 frames, const TwAlsaLevel *level)
{
    TwAlsaPort *port = self->port;
    TwAlsaFlow flow = TW_ALSA_FLOW_OK;
    gint64 count = 1;

    for (frames = MIN(frames, level->ready); frames > 0 && count > 0 && flow == TW_ALSA_FLOW_OK;
         frames -= count) {
        guint8 *samples;

        count = get_chunk(self, frames, &samples);
        if (!port->is_capture)
            tw_audio_encode(&port->shape.layout, samples, count, self->wire);
        flow = port->ops->move(port, self->wire, &count, &self->end);
        if (port->is_capture)
            tw_audio_decode(&port->shape.layout, self->wire, count, samples);
        self->moved += count;
    }
    return flow;
}

static gboolean is_too_late(const TwAlsaStream *self, gint64 avail)
{
    return self->port->lateness == TW_ALSA_LATE_RUNS_ON && avail >= self->stop_threshold &&
           self->stop_threshold <= self->port->shape.buffer;
}

static TwAlsaFlow capture(TwAlsaStream *self)
{
    TwAlsaPort *port = self->port;
    const gint64 avail = get_avail(self);
    const gint64 before = self->moved;
    TwAlsaLevel level = {0};
    TwAlsaFlow flow = port->ops->measure(port, &level, &self->end);

    if (flow != TW_ALSA_FLOW_OK)
        return flow;
    if (is_too_late(self, avail + level.ready))
        return TW_ALSA_FLOW_XRUN;
    if (level.ready >= port->shape.layout.rate / STEPS_PER_SECOND ||
        (avail < self->avail_min && avail + level.ready >= self->avail_min))
        flow = move(self, port->shape.buffer - MAX(avail, 0), &level);
    self->position = self->moved;
    self->port_delay = MAX(level.delay - (self->moved - before), 0);
    return flow;
}

static TwAlsaFlow play(TwAlsaStream *self)
{
    TwAlsaPort *port = self->port;
    const gint64 before = self->moved;
    TwAlsaLevel level = {0};
    TwAlsaFlow flow = port->ops->measure(port, &level, &self->end);

    if (flow != TW_ALSA_FLOW_OK)
        return flow;
    flow = move(self, self->application - self->moved, &level);
    /* Measured again, as a file has played at once what a controller has only queued. */
    if (flow == TW_ALSA_FLOW_OK && self->moved != before)
        flow = port->ops->measure(port, &level, &self->end);
    if (flow != TW_ALSA_FLOW_OK)
        return flow;
    self->position = MAX(self->position, self->moved - level.queued);
    self->port_delay = level.delay;
    return is_too_late(self, get_avail(self)) ? TW_ALSA_FLOW_XRUN : TW_ALSA_FLOW_OK;
}

/* arecord, alsasrc and alsa-lib's rate converter all throw away a period that is not whole. */
static void pad_last_period(TwAlsaStream *self)
{
    const TwAlsaShape *shape = &self->port->shape;

    while (self->ending.pad_end && self->moved % shape->period && get_avail(self) < shape->buffer) {
        guint8 *samples;
        const gint64 room = shape->buffer - get_avail(self);
        const gint64 count =
            get_chunk(self, MIN(room, shape->period - self->moved % shape->period), &samples);

        snd_pcm_format_set_silence(self->format, samples, count * shape->layout.channels);
        self->position = self->moved += count;
    }
}

/*
 * What was captured is delivered first. An empty ring is not enough to go by, since `plug` takes
 * frames into a buffer of its own: the application must also have waited for more.
 */
static void wind_down(TwAlsaStream *self, gint64 now)
{
    if (self->port->is_capture) {
        pad_last_period(self);
        if (get_avail(self) > 0)
            self->last_progress = now;
        if (get_avail(self) > 0 || (!self->has_polled && now < self->last_progress + END_GRACE))
            return;
    }
    tw_alsa_report(self->end);
    halt(self, SND_PCM_STATE_DISCONNECTED);
}

static void time_out(TwAlsaStream *self)
{
    tw_fail(&self->end, TW_ERROR_TIMEOUT,
            "The %s has %s no data for %g s; check that its clock or its other end runs, or "
            "raise TIMEOUT",
            self->port->name, self->port->is_capture ? "given" : "taken",
            (double)self->ending.timeout / TW_ALSA_SECOND);
}

static void run_port(TwAlsaStream *self, gint64 now)
{
    const gint64 before = self->position;
    const TwAlsaFlow flow = self->port->is_capture ? capture(self) : play(self);

    /* A full ring, or an empty one for playback, is the application's doing. */
    if (self->position != before || get_avail(self) >= self->port->shape.buffer)
        self->last_progress = now;
    if (flow == TW_ALSA_FLOW_XRUN && self->state == SND_PCM_STATE_DRAINING)
        self->position = MAX(self->position, self->application);
    else if (flow == TW_ALSA_FLOW_XRUN)
        halt(self, SND_PCM_STATE_XRUN);
    else if (flow == TW_ALSA_FLOW_OK && now >= get_give_up_time(self))
        time_out(self);
}

void tw_alsa_stream_update(TwAlsaStream *self)
{
    const gint64 now = tw_alsa_now();

    if (is_moving(self) && !self->end)
        run_port(self, now);
    if (is_moving(self) && self->end)
        wind_down(self, now);
    self->has_polled = FALSE;
    set_waiter(self);
}

void tw_alsa_stream_acknowledge(TwAlsaStream *self)
{
    self->has_polled = TRUE;
    if (is_moving(self) && self->port->ops->acknowledge)
        self->port->ops->acknowledge(self->port);
}

void tw_alsa_stream_interrupt(TwAlsaStream *self)
{
    if (self->state == SND_PCM_STATE_RUNNING && self->port->lateness != TW_ALSA_LATE_WAITS)
        halt(self, SND_PCM_STATE_XRUN);
}

void tw_alsa_stream_seek(TwAlsaStream *self, gint64 position)
{
    TwAlsaPort *port = self->port;

    /* Frames that the port cannot take back are played as they were first written. */
    if (!port->is_capture && is_moving(self) && position < self->application &&
        position < self->moved && port->ops->rewind)
        self->moved -= port->ops->rewind(port, self->moved - MAX(position, self->position));
    self->application = position;
}

void tw_alsa_stream_copy(TwAlsaStream *self, gint64 skip, const snd_pcm_channel_area_t *areas,
                         snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    const gint64 size = self->port->shape.buffer;
    const guint channels = self->port->shape.channels;
    /* A rewind can take the application to before the first frame. */
    const gint64 place = ((self->application + skip) % size + size) % size;

    if (self->port->is_capture) {
        snd_pcm_areas_copy_wrap(areas, offset, offset + frames, self->areas, place, size, channels,
                                frames, self->format);
    } else {
        snd_pcm_areas_copy_wrap(self->areas, place, size, areas, offset, offset + frames, channels,
                                frames, self->format);
    }
}

void tw_alsa_stream_commit(TwAlsaStream *self, gint64 frames)
{
    self->application += frames;
    if (self->port->is_capture)
        set_waiter(self);
    else
        tw_alsa_stream_update(self);
}

/* A port that cannot be prepared or started is gone. */
static int disconnect(TwAlsaStream *self)
{
    tw_alsa_report(self->end);
    halt(self, SND_PCM_STATE_DISCONNECTED);
    set_waiter(self);
    return -ENODEV;
}

static gboolean prepare_port(TwAlsaStream *self)
{
    g_clear_error(&self->end);
    return !self->port->ops->prepare || self->port->ops->prepare(self->port, &self->end);
}

int tw_alsa_stream_prepare(TwAlsaStream *self)
{
    halt(self, SND_PCM_STATE_PREPARED);
    self->application = self->moved = self->position = 0;
    if (self->state == SND_PCM_STATE_DISCONNECTED)
        return -ENODEV;
    if (!prepare_port(self))
        return disconnect(self);
    set_waiter(self);
    return 0;
}

static int start_port(TwAlsaStream *self, snd_pcm_state_t state)
{
    TwAlsaPort *port = self->port;
    TwAlsaLevel level = {0};

    self->state = state;
    self->last_progress = tw_alsa_now();
    /* A controller wants frames before it starts. */
    if (!port->is_capture && port->ops->measure(port, &level, &self->end) == TW_ALSA_FLOW_OK)
        move(self, self->application - self->moved, &level);
    if (self->end || !port->ops->start(port, &self->end))
        return disconnect(self);
    tw_alsa_stream_update(self);
    return self->state == SND_PCM_STATE_DISCONNECTED ? -ENODEV : 0;
}

static gboolean has_nothing_to_play(const TwAlsaStream *self)
{
    return !self->port->is_capture && self->application <= self->position;
}

int tw_alsa_stream_start(TwAlsaStream *self)
{
    if (has_nothing_to_play(self) && self->stop_threshold <= self->port->shape.buffer)
        return -EPIPE;
    return start_port(self, SND_PCM_STATE_RUNNING);
}

/* Few controllers can pause. So the port stops, and gets again what it had not played. */
int tw_alsa_stream_pause(TwAlsaStream *self, gboolean pause)
{
    if (!pause)
        return prepare_port(self) ? tw_alsa_stream_start(self) : disconnect(self);
    tw_alsa_stream_update(self);
    if (self->state != SND_PCM_STATE_RUNNING)
        return -EBADFD;
    halt(self, SND_PCM_STATE_PAUSED);
    set_waiter(self);
    return 0;
}

void tw_alsa_stream_drain(TwAlsaStream *self)
{
    if (self->state == SND_PCM_STATE_PREPARED && !has_nothing_to_play(self))
        start_port(self, SND_PCM_STATE_DRAINING);
    else if (self->state == SND_PCM_STATE_RUNNING)
        self->state = SND_PCM_STATE_DRAINING;
}

void tw_alsa_stream_stop(TwAlsaStream *self)
{
    halt(self, SND_PCM_STATE_SETUP);
    set_waiter(self);
}

int tw_alsa_stream_set_thresholds(TwAlsaStream *self, gint64 avail_min, gint64 stop_threshold)
{
    TwAlsaPort *port = self->port;
    g_autoptr(GError) error = NULL;

    if (port->ops->set_stop_threshold &&
        !port->ops->set_stop_threshold(port, stop_threshold, &error))
        return tw_alsa_report(error);
    self->avail_min = CLAMP(avail_min, 1, port->shape.buffer);
    self->stop_threshold = stop_threshold;
    set_waiter(self);
    return 0;
}

snd_pcm_state_t tw_alsa_stream_get_state(const TwAlsaStream *self)
{
    return self->state;
}

gint64 tw_alsa_stream_get_position(const TwAlsaStream *self)
{
    return self->position;
}

gint64 tw_alsa_stream_get_delay(const TwAlsaStream *self)
{
    const gint64 ahead = self->moved - self->application;

    return self->port_delay + (self->port->is_capture ? ahead : -ahead);
}

TwAlsaStream *tw_alsa_stream_new(TwAlsaPort *port, TwAlsaWaiter *waiter, const TwAlsaShape *shape,
                                 snd_pcm_format_t format, const TwAlsaEnding *ending,
                                 GError **error)
{
    const guint channels = shape->layout.channels;
    const guint sample_bits = 8 * tw_sample_format_get_bytes(shape->layout.format);

    port->shape = *shape;
    if (!port->ops->set_up(port, error))
        return NULL;

    TwAlsaStream *self = g_new(TwAlsaStream, 1);
    *self =
        (TwAlsaStream){port, waiter, *ending, SND_PCM_STATE_SETUP, shape->period, shape->buffer};
    self->format = format;
    self->frame_bytes = channels * sample_bits / 8;
    self->ring = g_malloc_n(shape->buffer, self->frame_bytes);
    self->wire = g_malloc0_n(CHUNK_FRAMES, tw_audio_layout_get_wire_bytes(&shape->layout));
    snd_pcm_format_set_silence(format, self->ring, shape->buffer * channels);
    for (guint i = 0; i < channels; i++)
        self->areas[i] =
            (snd_pcm_channel_area_t){self->ring, i * sample_bits, channels * sample_bits};
    return self;
}

void tw_alsa_stream_free(TwAlsaStream *self)
{
    tw_alsa_stream_stop(self);
    if (self->port->ops->tear_down)
        self->port->ops->tear_down(self->port);
    g_clear_error(&self->end);
    g_free(self->ring);
    g_free(self->wire);
    g_free(self);
}
