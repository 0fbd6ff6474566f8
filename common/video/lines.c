/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a line's two ends and its ID in a lane, whoever's line it is. */
#include "video/lines.h"

/* Scaling to 1/16 can leave this many lines between one code and the next. */
#define MAX_CODELESS_LINES 17

static inline gint read_mark(const TwPort *port, gint64 position)
{
    if (position + lanes_of(port) >= port->window.end)
        return TW_NO_ID;
    return tw_mark_read(tw_window_at(&port->window, position), port->output.lanes);
}

gint tw_port_read_blanking_id(const TwPort *port, gint64 position, TwCode code)
{
    const gint64 before = position - TW_MARK_BYTES * lanes_of(port);
    const gint64 after = position + TW_CODE_BYTES * lanes_of(port);

    if (tw_code_is_eav(code))
        return read_mark(port, after);
    if (before >= port->origin && read_mark(port, before) != TW_NO_ID)
        return read_mark(port, before);
    /* Where horizontal blanking is stripped, only the vertical blanking has the level. */
    if (!(code.bits & TW_CODE_V) || port->output.settings.vbi != TW_VBI_OFF ||
        read_mark(port, after) != read_mark(port, after + TW_MARK_BYTES * lanes_of(port)))
        return TW_NO_ID;
    return read_mark(port, after);
}

gint tw_port_read_id(const TwPort *port, gint64 position, TwCode code)
{
    if (port->id_source == TW_CHANNEL_IDS_BLANKING)
        return tw_port_read_blanking_id(port, position, code);
    return port->id_source == TW_CHANNEL_IDS_SYNC && code.state != TW_CODE_ABSENT ? code.nibble
                                                                                  : TW_NO_ID;
}

/* The ID of a line, from both of its ends. */
static inline gint read_line_id(const TwPort *port, const Candidate *line, gint64 closer_position,
                                TwCode closer)
{
    const gint start = tw_port_read_id(port, line->position, line->sav);
    const gint end =
        closer.state == TW_CODE_ABSENT ? TW_NO_ID : tw_port_read_id(port, closer_position, closer);

    if (start == TW_NO_ID || end == TW_NO_ID)
        return MAX(start, end);
    return start == end ? start : MIXED_IDS;
}

static inline gboolean close_at(const TwPort *port, Candidate *line, guint length)
{
    const gint64 position = eav_position(port, line->position, length);
    const TwCode eav = tw_port_read_code(port, position);

    if (length == 0 || !tw_code_is_eav(eav) || eav.nibble != line->sav.nibble)
        return FALSE;
    line->length = length;
    line->eav = eav;
    line->id = read_line_id(port, line, position, eav);
    return TRUE;
}

/* Whether the lane has a preamble from `from` up to `to`, all of which is at hand. */
static gboolean has_preamble(const TwPort *port, gint64 from, gint64 to)
{
    return from < to && port->output.kernels->find(tw_window_at(&port->window, from), to - from,
                                                   port->output.lanes, TRUE) < (gsize)(to - from);
}

gboolean tw_line_read_due(const TwPort *port, const TwLane *lane, Candidate *line)
{
    line->sav = tw_port_read_code(port, line->position);
    if (port->output.settings.vbi_bytes && (line->sav.bits & TW_CODE_V))
        return FALSE;
    if (tw_code_is_sav(line->sav) && close_at(port, line, lane->active_bytes))
        return TRUE;

    /* An SAV with another ID is a damaged one only between two codes that have the camera's. */
    if (lane->broken ||
        (tw_code_is_sav(line->sav) && line->position != lane->sav + line_time(port, lane)))
        return FALSE;
    line->sav = (TwCode){.state = TW_CODE_ABSENT, .nibble = lane->eav.nibble};
    line->damaged = TRUE;
    if (!close_at(port, line, lane->active_bytes) ||
        tw_code_is_omitted(tw_window_at(&port->window, line->position), port->output.lanes))
        return FALSE;
    /* With another crop, the SAV may only have moved. */
    return !has_preamble(port, lane->position, line->position) &&
           !has_preamble(port, line->position + lanes_of(port),
                         eav_position(port, line->position, line->length));
}

Search tw_line_find_preamble(TwPort *port, const TwLane *lane, gint64 *position)
{
    const gint64 lanes = lanes_of(port);
    const gint64 stop = *position + line_time(port, lane);

    if (!tw_window_reach(&port->window, stop + LINE_OVERHEAD * lanes))
        return MUST_WAIT;

    const gint64 length = MIN(stop, port->window.end - (TW_CODE_BYTES - 1) * lanes) - *position;

    if (length > 0) {
        const gint64 offset = (gint64)port->output.kernels->find(
            tw_window_at(&port->window, *position), length, lanes, TRUE);

        if (offset < length) {
            *position += offset;
            return FOUND;
        }
    }
    *position = stop;
    return NOT_FOUND;
}

/* Closes a line with the next code, wherever that is. */
static Search close_by_search(TwPort *port, const TwLane *lane, Candidate *line)
{
    const gint64 lanes = lanes_of(port);
    const gint64 first_sample = eav_position(port, line->position, 0);
    const gint64 due = eav_position(port, line->position, lane->active_bytes);
    const gint64 period = line_time(port, lane);
    const gboolean on_time = lane->active_bytes && is_on_time(port, lane, line->position);
    const gint64 limit = first_sample + MAX(on_time ? MAX_CODELESS_LINES * period : 0,
                                            (TW_MAX_LINE_BYTES + 1) * lanes);
    TwCode next = {.state = TW_CODE_ABSENT};
    gint64 at = first_sample;

    while (next.state == TW_CODE_ABSENT && at < limit) {
        const Search search = tw_line_find_preamble(port, lane, &at);

        if (search == MUST_WAIT)
            return MUST_WAIT;
        /* What is where the EAV was due has been tried, and is a damaged one. */
        if (search == FOUND && at != due)
            next = tw_port_read_code(port, at);
        if (search == FOUND && next.state == TW_CODE_ABSENT)
            at += lanes;
    }

    const gint64 anchor = tw_code_is_eav(next) ? due : line->position;
    const gboolean in_step = next.state != TW_CODE_ABSENT && next.nibble == line->sav.nibble &&
                             at > due && (at - anchor) % period == 0;
    const gboolean ends_stream = port->window.final && due - lanes < port->window.end &&
                                 due + (TW_CODE_BYTES - 1) * lanes >= port->window.end;

    if (on_time && (in_step || ends_stream)) {
        line->length = lane->active_bytes;
        line->id = read_line_id(port, line, at, next);
        line->damaged =
            !ends_stream && !tw_code_is_omitted(tw_window_at(&port->window, due), lanes);
        return FOUND;
    }

    const gint64 length = (at - first_sample) / lanes;

    return tw_code_is_eav(next) && length <= TW_MAX_LINE_BYTES && close_at(port, line, length)
               ? FOUND
               : NOT_FOUND;
}

Search tw_line_close(TwPort *port, const TwLane *lane, Candidate *line)
{
    /* Raw lines may hold anything, so the likely lengths come before any search. */
    const guint lengths[] = {
        line->sav.bits & TW_CODE_V ? port->output.settings.vbi_bytes : 0,
        lane->active_bytes,
        lane->last_active_bytes,
    };

    for (guint i = 0; i < G_N_ELEMENTS(lengths); i++) {
        if (!tw_window_reach(&port->window,
                             line->position + (lengths[i] + LINE_OVERHEAD) * lanes_of(port)))
            return MUST_WAIT;
        if (close_at(port, line, lengths[i]))
            return FOUND;
    }
    return close_by_search(port, lane, line);
}
