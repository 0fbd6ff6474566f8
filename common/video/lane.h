/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows each camera's lines through the interleaved bytes of one port. */
#pragma once

#include "video/assembler.h"

/* A lane with no line for this many line times has lost its camera. */
#define TW_GONE_LINES 700
/* How far before its position a lane may read: the blanking ID in front of an SAV. */
#define TW_LOOK_BEHIND ((gint64)TW_MARK_BYTES * TW_MAX_LANES)

/*
 * The bytes at hand. So that results do not depend on chunking, a step first asks for all that it
 * may read, and changes nothing if that has not come.
 */
typedef struct {
    const guint8 *data;
    gint64 start;
    gint64 end;
    gboolean final; /* nothing follows, so steps make do */
    gint64 wanted;  /* what the step that had to wait asked for */
} TwWindow;

static inline gboolean tw_window_reach(TwWindow *window, gint64 end)
{
    if (end <= window->end || window->final)
        return TRUE;
    window->wanted = end;
    return FALSE;
}

static inline const guint8 *tw_window_at(const TwWindow *window, gint64 position)
{
    return window->data + (position - window->start);
}

/* One camera. Positions are in the stream; lengths count this lane's bytes only. */
typedef struct {
    gint64 position; /* the next byte to look at; modulo the lanes, where the camera is now */
    gboolean present;
    gint id;
    gint stranger; /* another ID, which the latest lines had */
    guint stranger_lines;

    guint line_bytes;   /* 0 while unknown */
    guint active_bytes; /* 0 while unknown */
    guint last_active_bytes;
    guint new_line_bytes; /* another length, which the latest lines had */
    guint new_lines;
    gint64 drift; /* how far off time the latest blanking lines of another length were */
    guint jitter; /* rises with lines that are slightly off time */

    gboolean timed; /* `sav` is that of a recent line */
    gint64 sav;
    gint64 time;
    TwCode eav;     /* the latest, whose F and V are those of the line after it */
    gint eav_habit; /* above 0 if F and V change at an EAV, as BT.656 has it, and not at an SAV */
    gboolean omits_eavs;  /* with the codes of the invalid line that follows */
    gboolean broken;      /* it has lost step since the latest line */
    gboolean was_broken;  /* or before that one */
    gint64 excused_until; /* its next line may be off time, as the cause has been looked into */

    /* If the latest line was a faultless one, what a like one would have around it. */
    gboolean repeatable;
    guint64 codes;
    guint32 marks;

    TwAssembler assembler;
} TwLane;

typedef struct {
    TwOutput output;
    TwWindow window;
    TwLane lane[TW_MAX_LANES]; /* by byte offset when the layout was found */
    gboolean nibble_ids;       /* the codes have no protection bits */
    TwChannelIds id_source;    /* none, sync or blanking */
    gboolean ids_differ;       /* one other than 0 has been seen */
    gboolean ids_usable;       /* they tell the lanes apart */
    gboolean marks_seen;       /* some blanking has had an ID other than 0 */
    gint64 origin;             /* nothing before it may be read */
    gint64 last_sound_line;    /* where the latest line with both codes began */
    gint64 next_realign;
    gint64 next_doubt;
    TwDecoderCounters counters; /* without what the lanes still hold */
} TwPort;

/*
 * Takes lines for as long as each is like the one before it. Returns the lane that is furthest
 * behind, and so due for a step: in stream order, the bytes that lanes share stay in the cache.
 */
TwLane *tw_port_repeat_lines(TwPort *port);

/* Moves the lane on, by about a line. Returns FALSE if it must wait for bytes. */
gboolean tw_lane_step(TwPort *port, TwLane *lane);

/* Moves the lane on to its first byte at or after `position`. */
void tw_lane_advance(const TwPort *port, TwLane *lane, gint64 position);

/* Adds the lane's counts to those of its channel in `counters`. */
void tw_lane_add_counters(const TwPort *port, const TwLane *lane, TwDecoderCounters *counters);

/* The lane's channel number, or its offset while that is unknown. */
guint tw_lane_get_channel(const TwPort *port, const TwLane *lane);

/* The code at a position, which may lie beyond the end of the stream. */
static inline TwCode tw_port_read_code(const TwPort *port, gint64 position)
{
    if (position + (TW_CODE_BYTES - 1) * (gint64)port->output.lanes >= port->window.end)
        return (TwCode){.state = TW_CODE_ABSENT};
    return tw_code_read(tw_window_at(&port->window, position), port->output.lanes,
                        port->nibble_ids);
}

/* The ID that goes with the code at `position`, or TW_NO_ID. */
gint tw_port_read_id(const TwPort *port, gint64 position, TwCode code);

/* Gives each lane its channel number, from the IDs known so far. */
void tw_port_assign_channels(TwPort *port);

/* Gives the lane an ID, unless another has it. */
void tw_port_claim_id(TwPort *port, TwLane *lane, gint id);

/* The same for a lane that has had another: its camera has been replaced. */
void tw_port_change_id(TwPort *port, TwLane *lane, gint id, gint64 position);

/* The lane is to learn its ID again, and deliver nothing until then. */
void tw_port_forget_id(TwPort *port, TwLane *lane);

void tw_port_notify(const TwPort *port, TwNotice notice, gint64 position);

/*
 * Finds out from the bytes after `position` whether the cameras have moved to other lanes, and
 * follows them. `unnoticed` tells that timing showed nothing. Returns FALSE if it must wait for
 * bytes.
 */
gboolean tw_port_realign(TwPort *port, gint64 position, gboolean unnoticed);
