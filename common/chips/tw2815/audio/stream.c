/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Audio streams: who may use which line, and keeping it programmed. */
#include "bus/bus.h"
#include "chips/tw2815/audio/audio.h"

/* The parts of the chip that streams claim. */
typedef enum {
    PART_CLOCK,
    PART_SEQUENCE,
    PART_MIX_PIN,
    PART_PLAYBACK,
    N_PARTS,
} Part;

G_STATIC_ASSERT(TW_CLAIM_AUDIO_0 + N_PARTS == TW_CLAIM_SLOTS);

static const guint parts_of_line[] = {
    [TW_AUDIO_LINE_RECORD] = 1 << PART_CLOCK | 1 << PART_SEQUENCE,
    [TW_AUDIO_LINE_MIX] = 1 << PART_CLOCK | 1 << PART_MIX_PIN,
    [TW_AUDIO_LINE_RECORD_2] = 1 << PART_CLOCK | 1 << PART_SEQUENCE | 1 << PART_MIX_PIN,
    [TW_AUDIO_LINE_PLAYBACK] = 1 << PART_PLAYBACK,
};

struct TwAudioStream {
    TwDevice *device;
    TwAudioLine line;
    TwAudioLayout layout;
    Tw2815LinePlan plan;
    const TwRegs *chips[TW_MAX_CHIPS];
    gboolean is_lost[TW_MAX_CHIPS];
    guint8 mixer[TW_MAX_CHIPS][TW2815_N_MIXER_FIELDS][TW_CHIP_CHANNELS];
};

/*
 * A claim belongs to a device, so it cannot keep two streams of one device apart. This list does.
 * Its lock is the innermost, and a device's entries change only inside its transactions.
 */
G_LOCK_DEFINE_STATIC(streams);
static GSList *streams;

static gboolean uses(const TwAudioStream *stream, Part part)
{
    return (parts_of_line[stream->line] >> part & 1) != 0;
}

/* Stands for the settings of that part which the stream relies on. */
static guint32 get_need(const TwAudioStream *stream, Part part)
{
    const Tw2815LinePlan *plan = &stream->plan;
    guint32 hash = plan->record_size;

    if (part == PART_MIX_PIN)
        return stream->line;
    if (part != PART_SEQUENCE)
        return plan->format;
    for (guint number = 0; number < TW_AUDIO_MAX_CHANNELS; number++)
        hash = hash * 31 + plan->sequence[number];
    return hash;
}

/* Another stream of the same device that uses the part. */
static const TwAudioStream *find_sibling(const TwAudioStream *stream, Part part)
{
    const TwAudioStream *found = NULL;

    G_LOCK(streams);
    for (const GSList *link = streams; link; link = link->next) {
        const TwAudioStream *other = link->data;

        if (other != stream && other->device == stream->device && uses(other, part))
            found = other;
    }
    G_UNLOCK(streams);
    return found;
}

gboolean tw2815_has_streams(TwRegs *regs)
{
    gboolean found = tw_regs_is_claimed(regs, TW_CLAIM_AUDIO_0, N_PARTS);

    G_LOCK(streams);
    for (const GSList *link = streams; link; link = link->next)
        found |= ((const TwAudioStream *)link->data)->chips[tw_regs_get_position(regs)] == regs;
    G_UNLOCK(streams);
    return found;
}

static gboolean refuse(TwRegs *regs, Part part, GError **error)
{
    const TwField *size = tw2815_audio_field(TW2815_RECORD_SIZE);
    g_autofree char *format = tw2815_describe_format(
        tw_regs_get(regs, tw2815_audio_field(TW2815_RECORD_FORMAT), TW_AT(0)));

    switch (part) {
    case PART_CLOCK:
        return tw_fail(error, TW_ERROR_BUSY,
                       "Another stream runs the record and mix lines at %s; stop it, or ask for "
                       "the same",
                       format);
    case PART_SEQUENCE:
        return tw_fail(error, TW_ERROR_BUSY,
                       "Another stream is recording %s channels; stop it, or ask for as many, with "
                       "the same record-sequence",
                       size->choices[tw_regs_get(regs, size, TW_AT(0))]);
    case PART_MIX_PIN:
        return tw_fail(error, TW_ERROR_BUSY,
                       "Pin ADATM carries either the mix or a second record line, and another "
                       "stream uses it the other way; stop that one");
    default:
        return tw_fail(error, TW_ERROR_BUSY,
                       "Another stream is playing to the chip, which takes one at a time");
    }
}

static gboolean claim_part(TwRegs *regs, const TwAudioStream *stream, Part part)
{
    const TwAudioStream *sibling = find_sibling(stream, part);
    const guint slot = TW_CLAIM_AUDIO_0 + part;

    if (part == PART_PLAYBACK && (sibling || tw_regs_is_claimed(regs, slot, 1)))
        return FALSE;
    return (!sibling || get_need(sibling, part) == get_need(stream, part)) &&
           tw_regs_claim(regs, slot, get_need(stream, part));
}

static gboolean claim(TwRegs *regs, gpointer data, GError **error)
{
    TwAudioStream *stream = data;

    if (!tw2815_plan_line(regs, stream->line, &stream->layout, &stream->plan, error))
        return FALSE;
    if (tw_regs_is_claimed(regs, TW_CLAIM_AUDIO_0, N_PARTS) && !tw2815_has_own_stage(regs)) {
        return tw_fail(error, TW_ERROR_BUSY,
                       "Another stream uses the chip in a different cascade; stop it, or give the "
                       "same addresses");
    }
    for (Part part = 0; part < N_PARTS; part++) {
        if (uses(stream, part) && !claim_part(regs, stream, part))
            return refuse(regs, part, error);
    }
    G_LOCK(streams);
    stream->chips[tw_regs_get_position(regs)] = regs;
    if (tw_regs_get_position(regs) == 0)
        streams = g_slist_prepend(streams, stream);
    G_UNLOCK(streams);
    return TRUE;
}

static void forget(TwAudioStream *stream)
{
    G_LOCK(streams);
    streams = g_slist_remove(streams, stream);
    G_UNLOCK(streams);
}

static gboolean release(TwRegs *regs, gpointer data, GError **error)
{
    TwAudioStream *stream = data;

    forget(stream);
    for (Part part = 0; part < N_PARTS; part++) {
        if (uses(stream, part) && !find_sibling(stream, part))
            tw_regs_unclaim(regs, TW_CLAIM_AUDIO_0 + part);
    }
    return TRUE;
}

/* Copies the mixer from the chip or, with `restore`, back to it. */
static void copy_mixer(TwRegs *regs, TwAudioStream *stream, gboolean restore)
{
    for (Tw2815AudioField which = 0; which < TW2815_N_MIXER_FIELDS; which++) {
        const TwField *field = tw2815_audio_field(which);
        const guint count = field->place[0].channel_step ? TW_CHIP_CHANNELS : 1;
        guint8 *kept = stream->mixer[tw_regs_get_position(regs)][which];

        for (guint channel = 0; channel < count; channel++) {
            const gint present = tw_regs_get(regs, field, TW_AT(channel));

            if (restore && present != kept[channel])
                tw_regs_set(regs, field, TW_AT(channel), kept[channel]);
            else if (!tw_regs_failed(regs))
                kept[channel] = present;
        }
    }
}

static gboolean program(TwRegs *regs, gpointer data, GError **error)
{
    TwAudioStream *stream = data;

    tw2815_stage_line(regs, &stream->plan);
    copy_mixer(regs, stream, stream->is_lost[tw_regs_get_position(regs)]);
    return TRUE;
}

static gboolean configure(TwAudioStream *stream, GError **error)
{
    return tw_device_init(stream->device, TW_INIT_AUDIO, error) &&
           tw_device_transact(stream->device, program, stream, error);
}

static gboolean check_line(const TwDevice *device, TwAudioLine line, GError **error)
{
    const TwChip *chip = tw_device_get_chip(device);

    if (!(tw_chip_get_features(chip) & TW_FEATURE_AUDIO))
        return tw_fail(error, TW_ERROR_UNSUPPORTED, "The %s has no audio", tw_chip_get_name(chip));
    return (gsize)line < G_N_ELEMENTS(parts_of_line) ||
           tw_fail(error, TW_ERROR_INVALID, "There is no audio line %d", line);
}

static gboolean read_layout(TwRegs *regs, gpointer data, GError **error)
{
    TwAudioStream *query = data;

    return tw2815_read_layout(regs, query->line, &query->layout, error);
}

gboolean tw_device_get_audio_layout(TwDevice *device, TwAudioLine line, TwAudioLayout *layout,
                                    GError **error)
{
    TwAudioStream query = {device, line};

    if (!check_line(device, line, error) || !tw_device_transact(device, read_layout, &query, error))
        return FALSE;
    *layout = query.layout;
    return TRUE;
}

TwAudioStream *tw_audio_stream_open(TwDevice *device, TwAudioLine line, const TwAudioLayout *layout,
                                    GError **error)
{
    if (!check_line(device, line, error))
        return NULL;

    g_autoptr(TwAudioStream) stream = g_new(TwAudioStream, 1);

    *stream = (TwAudioStream){device, line, *layout};
    if (!tw_device_transact(device, claim, stream, error) || !configure(stream, error))
        return NULL;
    return g_steal_pointer(&stream);
}

void tw_audio_stream_free(TwAudioStream *stream)
{
    if (!stream)
        return;
    /* If the bus cannot be locked, the claims go when the device does. */
    if (!tw_device_transact(stream->device, release, stream, NULL))
        forget(stream);
    g_free(stream);
}

static gboolean inspect(TwRegs *regs, gpointer data, GError **error)
{
    TwAudioStream *stream = data;
    gboolean *is_lost = &stream->is_lost[tw_regs_get_position(regs)];

    if (!tw2815_has_line(regs, &stream->plan) && !tw_regs_failed(regs))
        *is_lost = TRUE;
    if (!*is_lost)
        copy_mixer(regs, stream, FALSE);
    return TRUE;
}

gboolean tw_audio_stream_poll(TwAudioStream *stream, gboolean *restored, GError **error)
{
    gboolean any_lost = FALSE;

    if (restored)
        *restored = FALSE;
    if (!tw_device_transact(stream->device, inspect, stream, error))
        return FALSE;
    for (guint position = 0; position < TW_MAX_CHIPS; position++)
        any_lost |= stream->is_lost[position];
    if (any_lost && !configure(stream, error))
        return FALSE;
    for (guint position = 0; position < TW_MAX_CHIPS; position++)
        stream->is_lost[position] = FALSE;
    if (restored)
        *restored = any_lost;
    return TRUE;
}
