/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a line's two ends and its ID in a lane, whoever's line it is. */
#pragma once

#include "video/lane.h"

#define DEFAULT_LINE_BYTES 1716
/* The line starts as one camera's and ends as another's. */
#define MIXED_IDS (-2)
/* A line's codes and the blanking ID after it. */
#define LINE_OVERHEAD (2 * TW_CODE_BYTES + TW_MARK_BYTES)

/* A line that has been found in the lane, and may or may not be the camera's. */
typedef struct {
    gint64 position;
    guint length;
    TwCode sav;
    TwCode eav;
    gint id;
    gboolean damaged;
} Candidate;

typedef enum {
    FOUND,
    NOT_FOUND,
    MUST_WAIT
} Search;

/* When a line came, against when it was due. */
typedef struct {
    gint64 lines;
    gint64 deviation;
} Timing;

static inline gint64 lanes_of(const TwPort *port)
{
    return port->output.lanes;
}

static inline gint64 eav_position(const TwPort *port, gint64 sav, guint length)
{
    return sav + (TW_CODE_BYTES + length) * lanes_of(port);
}

static inline gint64 line_time(const TwPort *port, const TwLane *lane)
{
    return (lane->line_bytes ? lane->line_bytes : DEFAULT_LINE_BYTES) * lanes_of(port);
}

static inline Timing time_line(const TwPort *port, const TwLane *lane, gint64 position)
{
    const gint64 period = line_time(port, lane);
    const gint64 distance = position - lane->sav;

    if (!lane->timed || !lane->line_bytes || distance == period)
        return (Timing){1, 0};

    const gint64 lines = MAX(1, (distance + period / 2) / period);

    return (Timing){lines, (distance - lines * period) / lanes_of(port)};
}

static inline gboolean is_on_time(const TwPort *port, const TwLane *lane, gint64 sav)
{
    return lane->timed && lane->line_bytes && time_line(port, lane, sav).deviation == 0;
}

static inline gboolean lacks_blanking(const TwLane *lane)
{
    return lane->line_bytes == lane->active_bytes + 2 * TW_CODE_BYTES;
}

/* Whether only the vertical blanking has IDs. */
static inline gboolean has_rare_ids(const TwPort *port, const TwLane *lane)
{
    return port->ids_usable && port->id_source == TW_CHANNEL_IDS_BLANKING && lacks_blanking(lane);
}

/* Reads the line that is due at `line->position`, also if its SAV is beyond correction. */
gboolean tw_line_read_due(const TwPort *port, const TwLane *lane, Candidate *line);

/* Finds the lane's first preamble from `*position`, within about a line. Moves `*position` on. */
Search tw_line_find_preamble(TwPort *port, const TwLane *lane, gint64 *position);

/* Finds the end of a line whose SAV has been read. */
Search tw_line_close(TwPort *port, const TwLane *lane, Candidate *line);

/* The ID in the blanking beside the code at `position`, or TW_NO_ID. */
gint tw_port_read_blanking_id(const TwPort *port, gint64 position, TwCode code);
