/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The bit decoder for I2S and DSP buses.
 *
 * Every frame is read from its own sync edge, so channels cannot rotate. The bus has no checksum,
 * but a lost or extra edge changes a frame's shape: its count of clocks. Frames of the usual shape
 * pass. The others wait in a short queue, and if that fills, the commonest shape in it becomes the
 * usual one. This also gives the first lock.
 */
#include <string.h>

#include <techwell/i2s.h>

enum {
    QUEUE_FRAMES = 8,
    /* One false sync pulse can make two equal frames, so two prove nothing. */
    VOTES_TO_LOCK = 3,
};

typedef struct {
    guint64 start;     /* in clocks since the recording began */
    guint64 clocks[2]; /* in each half; DSP framing has only the first */
    gboolean guessed;  /* its sync edge came before the recording began, or may have */
    guint32 words[TW_I2S_MAX_CHANNELS];
} Frame;

struct TwI2sDecoder {
    TwI2sFormat format;
    TwI2sFrameFunc func;
    gpointer user_data;
    guint halves;
    guint half_bits; /* clocks that carry the words of one half */

    guint8 unit[TW_I2S_MAX_UNIT_SIZE]; /* a sample that the end of a chunk cut in two */
    guint unit_length;
    gboolean clock;
    gboolean sync; /* at the last clock edge; TRUE is the level that opens a frame */
    guint64 clocks;

    gboolean in_frame;
    guint half;
    Frame frame;

    Frame queue[QUEUE_FRAMES];
    guint queued;
    guint64 usual[2]; /* zeros until locked */
    guint64 longest;  /* the longest first half seen, to explain a failure */

    guint64 next_index;
    guint64 next_start; /* where the last delivered frame ended */
};

void tw_i2s_format_init(TwI2sFormat *format)
{
    *format = (TwI2sFormat){
        .unit_size = 1, .sync_bit = 1, .data_bit = 2, .channels = 2, .slot_bits = 16, .delay = 1};
}

gsize tw_i2s_format_get_sample_bytes(const TwI2sFormat *format)
{
    if (format->slot_bits <= 8)
        return 1;
    return format->slot_bits <= 16 ? 2 : 4;
}

static gboolean check_range(const char *name, guint value, guint low, guint high, GError **error)
{
    if (value < low || value > high)
        return tw_fail(error, TW_ERROR_INVALID, "%s is %u, but must be from %u to %u", name, value,
                       low, high);
    return TRUE;
}

static gboolean check_format(const TwI2sFormat *format, GError **error)
{
    guint top_bit = 8 * format->unit_size - 1;

    if (!check_range("unit-size", format->unit_size, 1, TW_I2S_MAX_UNIT_SIZE, error) ||
        !check_range("clock-bit", format->clock_bit, 0, top_bit, error) ||
        !check_range("sync-bit", format->sync_bit, 0, top_bit, error) ||
        !check_range("data-bit", format->data_bit, 0, top_bit, error) ||
        !check_range("framing", format->framing, 0, TW_AUDIO_FRAMING_DSP, error) ||
        !check_range("channels", format->channels, 1, TW_I2S_MAX_CHANNELS, error) ||
        !check_range("slot-bits", format->slot_bits, 1, TW_I2S_MAX_SLOT_BITS, error) ||
        !check_range("delay", format->delay, 0, 1, error))
        return FALSE;
    if (format->clock_bit == format->sync_bit || format->clock_bit == format->data_bit ||
        format->sync_bit == format->data_bit)
        return tw_fail(error, TW_ERROR_INVALID, "clock-bit, sync-bit and data-bit must differ");
    if (format->framing == TW_AUDIO_FRAMING_I2S && format->channels % 2 != 0)
        return tw_fail(error, TW_ERROR_INVALID,
                       "channels is %u, but I2S framing has as many words in each half frame",
                       format->channels);
    return TRUE;
}

TwI2sDecoder *tw_i2s_decoder_new(const TwI2sFormat *format, TwI2sFrameFunc func, gpointer user_data,
                                 GError **error)
{
    if (!check_format(format, error))
        return NULL;

    TwI2sDecoder *self = g_new0(TwI2sDecoder, 1);

    self->format = *format;
    self->func = func;
    self->user_data = user_data;
    self->halves = format->framing == TW_AUDIO_FRAMING_I2S ? 2 : 1;
    self->half_bits = format->channels / self->halves * format->slot_bits;
    /* A clock that is already high at the first sample has made no edge. */
    self->clock = TRUE;
    return self;
}

void tw_i2s_decoder_free(TwI2sDecoder *decoder)
{
    g_free(decoder);
}

static void deliver(TwI2sDecoder *self, const Frame *frame)
{
    gsize sample_bytes = tw_i2s_format_get_sample_bytes(&self->format);
    guint64 length = frame->clocks[0] + frame->clocks[1];
    guint8 samples[sizeof frame->words];

    for (guint channel = 0; channel < self->format.channels; channel++) {
        guint32 word = frame->words[channel] << (8 * sample_bytes - self->format.slot_bits);

        word = GUINT32_TO_LE(word);
        memcpy(samples + channel * sample_bytes, &word, sample_bytes);
    }
    if (self->next_index > 0 && frame->start > self->next_start)
        self->next_index += MAX(1, (frame->start - self->next_start + length / 2) / length);
    self->next_start = frame->start + length;
    self->func(samples, self->next_index++, self->user_data);
}

static gboolean has_all_words(const TwI2sDecoder *self, const Frame *frame)
{
    return frame->clocks[0] >= self->half_bits &&
           frame->clocks[self->halves - 1] >= self->half_bits;
}

static gboolean has_shape(const Frame *frame, const guint64 *clocks)
{
    return frame->clocks[0] == clocks[0] && frame->clocks[1] == clocks[1];
}

/* Adopts the commonest shape in the queue if it has enough votes, and empties the queue. */
static void vote(TwI2sDecoder *self, guint needed)
{
    for (guint i = 0; i < self->queued; i++) {
        const Frame *candidate = &self->queue[i];
        guint votes = 0;

        for (guint j = 0; j < self->queued; j++)
            votes += !self->queue[j].guessed && has_shape(&self->queue[j], candidate->clocks);
        if (votes >= needed) {
            memcpy(self->usual, candidate->clocks, sizeof self->usual);
            needed = votes + 1;
        }
    }
    for (guint i = 0; i < self->queued; i++) {
        if (has_shape(&self->queue[i], self->usual))
            deliver(self, &self->queue[i]);
    }
    self->queued = 0;
}

static void end_frame(TwI2sDecoder *self)
{
    const Frame *frame = &self->frame;

    self->longest = MAX(self->longest, MIN(frame->clocks[0], frame->clocks[self->halves - 1]));
    if (!has_all_words(self, frame))
        return;
    if (has_shape(frame, self->usual)) {
        self->queued = 0;
        deliver(self, frame);
        return;
    }
    self->queue[self->queued++] = *frame;
    if (self->queued == QUEUE_FRAMES)
        vote(self, VOTES_TO_LOCK);
}

static void take_sync(TwI2sDecoder *self, gboolean sync, gboolean is_first)
{
    if (sync == self->sync)
        return;
    self->sync = sync;
    if (!sync) {
        self->half = self->halves - 1;
        return;
    }
    if (self->in_frame)
        end_frame(self);
    self->frame = (Frame){.start = self->clocks, .guessed = is_first};
    self->in_frame = TRUE;
    self->half = 0;
}

static void take_bit(TwI2sDecoder *self, gboolean bit)
{
    guint64 position = self->frame.clocks[self->half]++;

    self->clocks++;
    if (position < self->half_bits) {
        guint32 *word =
            &self->frame.words[(self->half * self->half_bits + position) / self->format.slot_bits];

        *word = *word << 1 | (guint32)bit;
    }
}

static inline gboolean get_bit(const guint8 *unit, guint bit)
{
    return unit[bit / 8] >> bit % 8 & 1;
}

static void take_edge(TwI2sDecoder *self, const guint8 *unit)
{
    const TwI2sFormat *format = &self->format;
    gboolean opens_high = (format->framing == TW_AUDIO_FRAMING_DSP) != !!format->sync_inverted;
    gboolean sync = get_bit(unit, format->sync_bit) == opens_high;
    gboolean is_first = self->clocks == 0;

    /* With a clock of delay, the bit beside a sync edge is the last of the word before it. */
    if (format->delay == 0)
        take_sync(self, sync, is_first);
    take_bit(self, get_bit(unit, format->data_bit));
    if (format->delay != 0)
        take_sync(self, sync, is_first);
}

static void take_units(TwI2sDecoder *self, const guint8 *units, gsize length)
{
    const guint size = self->format.unit_size;
    const guint clock_bit = self->format.clock_bit;
    const gboolean inverted = !!self->format.clock_inverted;
    gboolean last = self->clock;

    for (gsize at = 0; at < length; at += size) {
        gboolean clock = get_bit(units + at, clock_bit) != inverted;

        if (clock && !last)
            take_edge(self, units + at);
        last = clock;
    }
    self->clock = last;
}

void tw_i2s_decoder_push(TwI2sDecoder *decoder, const guint8 *bytes, gsize length)
{
    const guint size = decoder->format.unit_size;

    while (length > 0) {
        gsize taken = length - length % size;

        if (decoder->unit_length == 0 && taken > 0) {
            take_units(decoder, bytes, taken);
        } else {
            taken = 1;
            decoder->unit[decoder->unit_length++] = *bytes;
            decoder->unit_length %= size;
            if (decoder->unit_length == 0)
                take_units(decoder, decoder->unit, size);
        }
        bytes += taken;
        length -= taken;
    }
}

/* No sync edge closes the last frame. It is whole if it has its words and looks right so far. */
static gboolean is_last_frame_whole(const TwI2sDecoder *self)
{
    const Frame *frame = &self->frame;
    guint last = self->halves - 1;

    if (!self->in_frame || frame->guessed || !has_all_words(self, frame))
        return FALSE;
    if (self->usual[0] == 0)
        return self->longest == 0 || self->longest >= self->half_bits;
    return frame->clocks[last] <= self->usual[last] &&
           (last == 0 || frame->clocks[0] == self->usual[0]);
}

static gboolean explain(const TwI2sDecoder *self, GError **error)
{
    const TwI2sFormat *format = &self->format;

    if (self->clocks == 0)
        return tw_fail(error, TW_ERROR_FORMAT,
                       "Bit %u of the recording carries no clock: check clock-bit and unit-size",
                       format->clock_bit);
    if (self->longest == 0)
        return tw_fail(error, TW_ERROR_FORMAT,
                       "Bit %u of the recording marks no whole frame in %" G_GUINT64_FORMAT
                       " clocks: check sync-bit, or record for longer",
                       format->sync_bit, self->clocks);
    if (self->longest < self->half_bits)
        return tw_fail(error, TW_ERROR_FORMAT,
                       "%u words of %u bits do not fit the %" G_GUINT64_FORMAT
                       " clocks between sync edges: check framing, channels and slot-bits",
                       format->channels / self->halves, format->slot_bits, self->longest);
    return tw_fail(error, TW_ERROR_FORMAT,
                   "The frames of the recording have no steady length: check clock-bit and "
                   "sync-bit, and sample at four times the bit clock or more");
}

gboolean tw_i2s_decoder_finish(TwI2sDecoder *decoder, GError **error)
{
    /* A recording of only a frame or two cannot give the usual number of votes. */
    gboolean is_short = decoder->usual[0] == 0 && decoder->queued <= VOTES_TO_LOCK;

    vote(decoder, is_short ? 1 : VOTES_TO_LOCK);
    if (is_last_frame_whole(decoder))
        deliver(decoder, &decoder->frame);
    decoder->in_frame = FALSE;
    return decoder->next_index > 0 || explain(decoder, error);
}
