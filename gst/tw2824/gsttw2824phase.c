/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The phase of a switching queue, as an interval that each read narrows and time widens. */
#include "gsttw2824phase.h"

/* The chip's crystal and the host's clock differ by at most one part in this many: 200 ppm. */
#define DRIFT 5000

/* Reads further apart than this do not vouch for the time between them. */
#define LONGEST_GAP 100000000

void gst_tw2824_phase_init(GstTw2824Phase *phase, guint n_entries, gint64 dwell)
{
    *phase = (GstTw2824Phase){.n_entries = n_entries, .dwell = dwell};
}

static gint64 divide_down(gint64 value, gint64 divisor)
{
    return value / divisor - (value % divisor < 0);
}

void gst_tw2824_phase_observe(GstTw2824Phase *phase, guint entry, gint64 before, gint64 after)
{
    const gint64 round = phase->n_entries * phase->dwell;
    const gint64 low = before - (entry + 1) * phase->dwell;
    const gint64 high = after - entry * phase->dwell;
    const gint64 slack = ABS(after - phase->last_read) / DRIFT;
    const gint64 earliest = phase->earliest - slack;
    const gint64 latest = phase->latest + slack;
    /* The numbers of rounds since then that would explain this read. */
    const gint64 fewest = -divide_down(latest - low, round);
    const gint64 most = divide_down(high - earliest, round);

    if (after - phase->last_read > LONGEST_GAP)
        phase->first_read = after;
    if (phase->is_known && phase->n_entries == 1) {
        phase->last_read = before;
        return;
    }
    if (!phase->is_known || fewest > most || (fewest < most && high - low < latest - earliest)) {
        /* Nothing is known, the queue was disturbed, or this read alone says more. */
        phase->earliest = low;
        phase->latest = high;
        phase->first_read = after;
    } else if (fewest == most) {
        phase->earliest = MAX(earliest + most * round, low);
        phase->latest = MIN(latest + most * round, high);
    } else {
        return;
    }
    phase->is_known = TRUE;
    phase->last_read = before;
}

gint gst_tw2824_phase_get_entry(const GstTw2824Phase *phase, gint64 time, gint64 margin)
{
    if (!phase->is_known || time - margin < phase->first_read || time + margin > phase->last_read)
        return -1;

    const gint64 doubt = margin + (phase->last_read - time) / DRIFT;
    const gint64 first = divide_down(time - doubt - phase->latest, phase->dwell);
    const gint64 last = divide_down(time + doubt - phase->earliest, phase->dwell);

    if (first != last && phase->n_entries > 1)
        return -1;
    return (gint)(first - divide_down(first, phase->n_entries) * phase->n_entries);
}
