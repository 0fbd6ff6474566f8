/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Works out from a sample of a capture how its port is wired. */
#pragma once

#include <techwell/inspect.h>

/* Returns whether some wiring, the straight one included, turns the sample into video. The sample
 * must start on a word boundary. */
gboolean tw_wiring_detect(const guint8 *sample, gsize length, TwWiring *wiring);

/* Returns whether the sample holds timing codes but for a few bits that never change. If so, sets
 * the masks of those that are always 0 and always 1. */
gboolean tw_wiring_find_stuck_bits(const guint8 *sample, gsize length, guint8 *low, guint8 *high);
