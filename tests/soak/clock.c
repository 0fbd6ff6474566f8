/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A pipeline clock that stands still until it is moved. GstTestClock would need a round trip to its
 * driver for every wait, even one that is due already.
 */
#include "clock.h"

struct _SoakClock {
    GstClock parent;
    guint n_sources;

    GMutex lock;
    GCond moved;
    GCond settled;
    GstClockTime now;
    guint n_waiting; /* of those that have seen the present time */
};

G_DEFINE_TYPE(SoakClock, soak_clock, GST_TYPE_CLOCK)

static GstClockTime get_time(GstClock *clock)
{
    SoakClock *self = SOAK_CLOCK(clock);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    return self->now;
}

static GstClockReturn wait_for(GstClock *clock, GstClockEntry *entry, GstClockTimeDiff *jitter)
{
    SoakClock *self = SOAK_CLOCK(clock);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    GstClockTime seen = GST_CLOCK_TIME_NONE;

    if (jitter)
        *jitter = GST_CLOCK_DIFF(GST_CLOCK_ENTRY_TIME(entry), self->now);
    while (GST_CLOCK_ENTRY_STATUS(entry) != GST_CLOCK_UNSCHEDULED &&
           GST_CLOCK_ENTRY_TIME(entry) > self->now) {
        if (seen != self->now && ++self->n_waiting == self->n_sources)
            g_cond_signal(&self->settled);
        seen = self->now;
        g_cond_wait(&self->moved, &self->lock);
    }
    return GST_CLOCK_ENTRY_STATUS(entry);
}

static void unschedule(GstClock *clock, GstClockEntry *entry)
{
    SoakClock *self = SOAK_CLOCK(clock);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    GST_CLOCK_ENTRY_STATUS(entry) = GST_CLOCK_UNSCHEDULED;
    g_cond_broadcast(&self->moved);
}

void soak_clock_advance(SoakClock *self, GstClockTime step)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    self->now += step;
    self->n_waiting = 0;
    g_cond_broadcast(&self->moved);
}

gboolean soak_clock_await_sources(SoakClock *self, gint64 deadline)
{
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

    while (self->n_waiting < self->n_sources &&
           g_cond_wait_until(&self->settled, &self->lock, deadline))
        continue;
    return self->n_waiting >= self->n_sources;
}

SoakClock *soak_clock_new(guint n_sources)
{
    SoakClock *self = gst_object_ref_sink(g_object_new(soak_clock_get_type(), NULL));

    self->n_sources = n_sources;
    return self;
}

static void finalize(GObject *object)
{
    SoakClock *self = SOAK_CLOCK(object);

    g_mutex_clear(&self->lock);
    g_cond_clear(&self->moved);
    g_cond_clear(&self->settled);
    G_OBJECT_CLASS(soak_clock_parent_class)->finalize(object);
}

static void soak_clock_init(SoakClock *self)
{
    g_mutex_init(&self->lock);
    g_cond_init(&self->moved);
    g_cond_init(&self->settled);
}

static void soak_clock_class_init(SoakClockClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = finalize;
    GST_CLOCK_CLASS(klass)->get_internal_time = get_time;
    GST_CLOCK_CLASS(klass)->wait = wait_for;
    GST_CLOCK_CLASS(klass)->unschedule = unschedule;
}
