/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Status, the events that come from it, and keeping a running chip configured. */
#include "core/private.h"

#include <string.h>

/* Noise on an open input locks and "detects" a standard now and then, but not for long. */
#define STEADY_POLLS 3

typedef struct {
    TwStatus status[TW_MAX_CHANNELS];
    gboolean was_reset[TW_MAX_CHIPS];
    TwBurst first_bursts[TW_MAX_CHIPS];
} Poll;

const char *tw_event_type_to_string(TwEventType type)
{
    static const char *const names[] = {"signal", "motion", "blind", "audio", "reset"};

    g_return_val_if_fail((gsize)type < G_N_ELEMENTS(names), "");
    return names[type];
}

static gboolean read_chip(TwRegs *regs, gpointer data, GError **error)
{
    const TwChip *chip = regs->device->chip;
    TwStatus *status = (TwStatus *)data + tw_regs_get_channel_number(regs, 0);

    memset(status, 0, chip->n_channels * sizeof *status);
    chip->read_status(regs, status);
    for (guint channel = 0; channel < chip->n_channels; channel++) {
        if (!status[channel].signal || !status[channel].locked)
            status[channel].standard = TW_STANDARD_AUTO;
    }
    return TRUE;
}

gboolean tw_device_read_status(TwDevice *device, TwStatus status[TW_MAX_CHANNELS], GError **error)
{
    if (!tw_device_has_bus(device))
        return tw_fail(error, TW_ERROR_UNSUPPORTED, "There is no status with bus=none");
    return tw_device_transact(device, read_chip, status, error);
}

static gboolean has_been_reset(TwRegs *regs)
{
    const TwDevice *device = regs->device;
    const gboolean is_blank =
        device->chip->is_configured && !device->chip->is_configured(regs, TRUE);

    if (tw_regs_failed(regs))
        return FALSE;
    regs->resets += is_blank;
    regs->owes_repair |= tw_bus_share_resets(device->bus, regs->address, &regs->resets) || is_blank;
    return regs->owes_repair;
}

static gboolean poll_chip(TwRegs *regs, gpointer data, GError **error)
{
    const TwDevice *device = regs->device;
    const TwChip *chip = device->chip;
    Poll *poll = data;

    read_chip(regs, poll->status, error);
    if (!(device->initialised & TW_INIT_VIDEO) || !has_been_reset(regs)) {
        if (chip->tick)
            chip->tick(regs);
        return TRUE;
    }
    poll->was_reset[regs->position] = TRUE;
    if (regs->state)
        memset((guint8 *)regs->state + chip->state_kept, 0, chip->state_size - chip->state_kept);
    return tw_regs_stage_init(regs, device->initialised & ~TW_INIT_AUDIO_DEFAULTS, TRUE, error);
}

/* A second reset during a repair leaves the chip looking configured, but for the first writes. */
static gboolean check_repair(TwRegs *regs, gpointer data, GError **error)
{
    const Poll *poll = data;
    const TwBurst *burst = &poll->first_bursts[regs->position];
    const guint8 *kept = regs->device->catalog->kept;
    gboolean differs = FALSE;

    if (!poll->was_reset[regs->position])
        return TRUE;
    tw_regs_fetch(regs, burst->reg, burst->size);
    for (guint reg = burst->reg; reg < burst->reg + burst->size; reg++)
        differs |= ((tw_regs_read(regs, reg) ^ burst->data[reg - burst->reg]) & kept[reg]) != 0;
    regs->owes_repair = regs->is_half_repaired = differs;
    return TRUE;
}

static gboolean poll_and_repair(TwDevice *device, Poll *poll, GError **error)
{
    gboolean any_reset = FALSE;

    if (!tw_device_transact(device, poll_chip, poll, error))
        return FALSE;
    for (guint position = 0; position < device->n_chips; position++) {
        poll->first_bursts[position] = device->regs[position].first_burst;
        any_reset |= poll->was_reset[position];
    }
    return !any_reset || tw_device_transact(device, check_repair, poll, error);
}

static gboolean has_picture(const TwStatus *status)
{
    return status->signal && status->locked;
}

static gboolean same_signal(const TwStatus *a, const TwStatus *b)
{
    return has_picture(a) == has_picture(b) && a->standard == b->standard;
}

static void add_event(GArray *events, TwEventType type, guint channel, gboolean active,
                      const TwStatus *status)
{
    const TwEvent event = {type, channel, active, *status};

    g_array_append_val(events, event);
}

static gboolean follow_channel(TwRegs *regs, gpointer data, GError **error)
{
    const guint channel = *(const guint *)data;
    const TwDevice *device = regs->device;

    if (channel / device->chip->n_channels != regs->position)
        return TRUE;
    device->chip->follow_standard(regs, channel % device->chip->n_channels,
                                  device->watches[channel].latest.standard);
    return tw_regs_resolve(regs, error);
}

/* Keeps the user's crop if it fits the new standard, and else shows the whole picture. */
static gboolean follow_standard(TwDevice *device, guint channel, GError **error)
{
    g_autoptr(GError) failure = NULL;

    if (!(device->initialised & TW_INIT_VIDEO) || !device->chip->follow_standard ||
        device->watches[channel].latest.standard == TW_STANDARD_AUTO)
        return TRUE;

    device->restore_user = TRUE;
    gboolean done = tw_device_transact(device, follow_channel, &channel, &failure);
    device->restore_user = FALSE;
    if (!done && failure->code == TW_ERROR_INVALID) {
        g_clear_error(&failure);
        device->overrule_user = TRUE;
        done = tw_device_transact(device, follow_channel, &channel, &failure);
        device->overrule_user = FALSE;
    }
    if (!done)
        g_propagate_error(error, g_steal_pointer(&failure));
    return done;
}

static gboolean watch_channel(TwDevice *device, guint channel, const TwStatus *now, GArray *events,
                              GError **error)
{
    TwWatch *watch = &device->watches[channel];

    if (now->motion != watch->latest.motion ||
        memcmp(now->motion_cells, watch->latest.motion_cells, sizeof now->motion_cells) != 0)
        add_event(events, TW_EVENT_MOTION, channel, now->motion, now);
    if (now->blind != watch->latest.blind)
        add_event(events, TW_EVENT_BLIND, channel, now->blind, now);
    if (now->audio != watch->latest.audio)
        add_event(events, TW_EVENT_AUDIO, channel, now->audio, now);

    watch->steady_polls = same_signal(now, &watch->latest) ? watch->steady_polls + 1 : 1;
    watch->steady_polls = MIN(watch->steady_polls, STEADY_POLLS + 1);
    watch->latest = *now;
    if (watch->steady_polls != STEADY_POLLS)
        return TRUE;
    if (!follow_standard(device, channel, error)) {
        watch->steady_polls = 0;
        return FALSE;
    }
    if (!watch->has_reported || !same_signal(now, &watch->reported))
        add_event(events, TW_EVENT_SIGNAL, channel, has_picture(now), now);
    if (now->standard != TW_STANDARD_AUTO)
        watch->last_standard = now->standard;
    watch->reported = *now;
    watch->has_reported = TRUE;
    return TRUE;
}

static gboolean collect_events(TwDevice *device, GArray *events, GError **error)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);
    const guint per_chip = device->chip->n_channels;
    Poll poll = {0};

    if (!poll_and_repair(device, &poll, error))
        return FALSE;
    for (guint channel = 0; channel < tw_device_get_n_channels(device); channel++) {
        if (!poll.was_reset[channel / per_chip]) {
            if (!watch_channel(device, channel, &poll.status[channel], events, error))
                return FALSE;
            continue;
        }
        /* What a reset chip said is worthless, and its crop must be fitted afresh. */
        device->watches[channel].steady_polls = 0;
        if (channel % per_chip == 0)
            add_event(events, TW_EVENT_RESET, channel, TRUE, &poll.status[channel]);
    }
    return TRUE;
}

gboolean tw_device_poll(TwDevice *device, TwEventFunc func, gpointer user_data, GError **error)
{
    g_autoptr(GArray) events = g_array_new(FALSE, FALSE, sizeof(TwEvent));
    const gboolean done = !tw_device_has_bus(device) || collect_events(device, events, error);

    for (guint i = 0; func && i < events->len; i++)
        func(&g_array_index(events, TwEvent, i), user_data);
    return done;
}

void tw_device_get_polled_status(TwDevice *device, guint channel, TwStatus *status)
{
    g_return_if_fail(channel < TW_MAX_CHANNELS);
    g_rec_mutex_lock(&device->mutex);
    *status = device->watches[channel].latest;
    g_rec_mutex_unlock(&device->mutex);
}
