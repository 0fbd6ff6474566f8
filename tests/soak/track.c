/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows what comes out of one pad. */
#include "track.h"

#include <math.h>

#define BRIGHT_LUMA 128
/* A beep peaks at 4096. */
#define LOUD_SAMPLE 100
/* A pulse starts after this much darkness or silence, which a beep's zero crossings are not. */
#define QUIET_SECONDS 0.05

struct Track {
    gboolean is_video;
    gdouble rate;

    GMutex lock;
    GCond changed;
    gboolean is_held;
    guint64 quiet_units;
    Tally tally;
};

static void take_unit(Track *track, gboolean is_on, const Mark *buffer)
{
    Tally *tally = &track->tally;

    if (is_on && (gdouble)track->quiet_units > QUIET_SECONDS * track->rate) {
        const gdouble delay = (gdouble)(tally->units - buffer->index) / track->rate;

        tally->last_pulse = (Mark){tally->units, buffer->time + llround(delay * GST_SECOND)};
        if (tally->pulses++ == 0)
            tally->first_pulse = tally->last_pulse;
    }
    track->quiet_units = is_on ? 0 : track->quiet_units + 1;
    tally->units++;
}

static gboolean follows_on(const Track *track, const Mark *buffer)
{
    const Mark *last = &track->tally.last_buffer;
    const gdouble seconds = (gdouble)GST_CLOCK_DIFF(last->time, buffer->time) / GST_SECOND;

    return fabs(seconds * track->rate - (gdouble)(buffer->index - last->index)) < 0.5;
}

static GstPadProbeReturn take_buffer(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Track *track = data;
    Tally *tally = &track->tally;
    GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&track->lock);
    const Mark mark = {tally->units, GST_BUFFER_PTS(buffer)};
    GstMapInfo map;

    while (track->is_held)
        g_cond_wait(&track->changed, &track->lock);
    if (mark.index == 0)
        tally->first_buffer = tally->last_buffer = mark;
    tally->faults +=
        !follows_on(track, &mark) || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED);
    tally->last_buffer = mark;

    g_assert_true(gst_buffer_map(buffer, &map, GST_MAP_READ));
    if (track->is_video)
        take_unit(track, map.data[map.size / 2 | 1] > BRIGHT_LUMA, &mark);
    for (gsize at = 0; !track->is_video && at < map.size; at += sizeof(gint16))
        take_unit(track, ABS((gint16)GST_READ_UINT16_LE(map.data + at)) > LOUD_SAMPLE, &mark);
    gst_buffer_unmap(buffer, &map);
    g_cond_broadcast(&track->changed);
    return GST_PAD_PROBE_OK;
}

Track *track_new(GstPad *pad, gboolean is_video, gdouble rate)
{
    Track *track = g_new0(Track, 1);

    track->is_video = is_video;
    track->rate = rate;
    g_mutex_init(&track->lock);
    g_cond_init(&track->changed);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, take_buffer, track, NULL);
    return track;
}

void track_free(Track *track)
{
    g_mutex_clear(&track->lock);
    g_cond_clear(&track->changed);
    g_free(track);
}

void track_hold(Track *track, gboolean is_held)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&track->lock);

    track->is_held = is_held;
    g_cond_broadcast(&track->changed);
}

gboolean track_await(Track *track, GstClockTime time, gint64 deadline)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&track->lock);

    while (track->tally.last_buffer.time < time &&
           g_cond_wait_until(&track->changed, &track->lock, deadline))
        continue;
    return track->tally.last_buffer.time >= time;
}

Tally track_get_tally(Track *track)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&track->lock);

    return track->tally;
}
