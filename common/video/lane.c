/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Follows one camera's lines.
 *
 * A lost byte hands the rest of a line to another camera. So a line is passed on only when a code
 * after its last sample has shown, by its place and its ID, that the lane was still the camera's.
 */
#include "video/lines.h"

/* The chips' line length follows the camera's, to within a few samples. */
#define JITTER_BYTES 8
#define JITTER_GAIN 16
#define JITTER_TRUSTED 32
#define JITTER_MAX 1024
#define HABIT_MAX 3
#define LINES_FOR_NEW_LENGTH 3
#define LINES_FOR_NEW_ID 16
void tw_lane_advance(const TwPort *port, TwLane *lane, gint64 position)
{
    if (position > lane->position)
        lane->position = position + ((lane->position - position) & (lanes_of(port) - 1));
}

static inline gboolean can_predict(const TwLane *lane)
{
    /* An unusual length with room for two lines may be that of two, one of them without codes. */
    return lane->timed && lane->line_bytes > 0 &&
           (lane->line_bytes < 2 * (lane->active_bytes + 2 * TW_CODE_BYTES) ||
            tw_lines_from_line_bytes(lane->line_bytes) != 0);
}

/* The four bytes of a code, or with `count` 2 those of a blanking ID. */
static inline guint32 read_word(const guint8 *wire, gsize lanes, guint count)
{
    const guint32 half = wire[0] | wire[lanes] << 8;

    return count == 2 ? half : half | wire[2 * lanes] << 16 | (guint32)wire[3 * lanes] << 24;
}

static inline guint64 read_codes(const guint8 *sav, const guint8 *eav, gsize lanes)
{
    return read_word(sav, lanes, TW_CODE_BYTES) | (guint64)read_word(eav, lanes, TW_CODE_BYTES)
                                                      << 32;
}

static inline guint32 read_marks(const guint8 *sav, const guint8 *eav, gsize lanes)
{
    return read_word(sav - TW_MARK_BYTES * lanes, lanes, TW_MARK_BYTES) |
           read_word(eav + TW_CODE_BYTES * lanes, lanes, TW_MARK_BYTES) << 16;
}

/* Passing lines on */

static void learn_lengths(const TwPort *port, TwLane *lane, const Candidate *line, guint8 bits,
                          Timing timing)
{
    if (lane->active_bytes == 0 || (line->length == lane->last_active_bytes && !(bits & TW_CODE_V)))
        lane->active_bytes = line->length;
    lane->last_active_bytes = line->length;

    /* Lines without codes make the distance a multiple of the length. */
    if (!lane->timed || (lane->line_bytes && timing.deviation == 0) ||
        (timing.lines > 1 && ABS(timing.deviation) <= JITTER_BYTES)) {
        lane->new_lines = 0;
        return;
    }

    const guint line_bytes = tw_line_bytes_from_distance(
        (line->position - lane->sav) / lanes_of(port), line->length, port->output.lanes);

    const gint tolerance = ABS(timing.deviation) > JITTER_BYTES ? JITTER_BYTES : 0;

    if (ABS((gint)line_bytes - (gint)lane->new_line_bytes) > tolerance)
        lane->new_lines = 0;
    lane->new_lines++;
    lane->new_line_bytes = line_bytes;
    if (line_bytes && (lane->line_bytes == 0 || lane->new_lines >= LINES_FOR_NEW_LENGTH))
        lane->line_bytes = line_bytes;
}

/*
 * A line's top, F and V bits. Each is in the EAV before it, in its SAV and, except at a change, in
 * the EAV after it. The majority also mends codes that have no protection bits.
 */
static inline guint8 vote_on_bits(const TwLane *lane, const Candidate *line, Timing timing)
{
    const gboolean has_before = lane->eav.state != TW_CODE_ABSENT && !lane->broken;
    const guint8 before = lane->eav.bits;
    const guint8 after = line->eav.bits;
    guint8 bits = line->sav.bits;

    if (line->sav.state == TW_CODE_ABSENT)
        bits = has_before && timing.lines == 1 ? before : after;
    else if (has_before && line->eav.state != TW_CODE_ABSENT)
        bits = (before & bits) | (bits & after) | (before & after);
    return bits & ~TW_CODE_H;
}

/* Next to a change of F or V the vote can go wrong, and move a field's edge by a line. */
static inline gboolean is_edge_in_dispute(TwLane *lane, const Candidate *line, guint8 bits,
                                          Timing timing)
{
    const guint8 vertical = TW_CODE_F | TW_CODE_V;

    if (!((bits ^ lane->assembler.bits) & vertical) || timing.lines != 1 || lane->broken ||
        lane->eav.state == TW_CODE_ABSENT || line->sav.state == TW_CODE_ABSENT)
        return FALSE;

    const gboolean announced = !((lane->eav.bits ^ line->sav.bits) & vertical);
    const gboolean disputed = !announced && lane->eav_habit > 0;

    lane->eav_habit = CLAMP(lane->eav_habit + (announced ? 1 : -1), -HABIT_MAX, HABIT_MAX);
    return disputed;
}

static inline void count_line(TwPort *port, TwLane *lane, const Candidate *line, guint8 bits)
{
    TwChannelCounters *counters = &lane->assembler.counters;
    const gboolean outvoted = line->sav.state == TW_CODE_EXACT && line->sav.bits != bits;

    counters->lines++;
    counters->corrected_codes +=
        outvoted + (line->sav.state == TW_CODE_CORRECTED) + (line->eav.state == TW_CODE_CORRECTED);
    counters->damaged_codes += line->damaged;
    counters->sync_losses += lane->broken && !lane->was_broken;
    if (!line->damaged)
        port->last_sound_line = MAX(port->last_sound_line, line->position);
}

/* Returns whether bytes were lost or added before the line. */
static inline gboolean follow_timing(const TwPort *port, TwLane *lane, const Candidate *line,
                                     Timing timing)
{
    const gint64 deviation = lane->drift + timing.deviation;

    /* Raw VBI lines may have a length and a start of their own. The next usual line will tell. */
    lane->drift =
        (line->sav.bits & TW_CODE_V) && line->length != lane->active_bytes ? deviation : 0;
    if (deviation == 0 || lane->drift != 0) {
        lane->jitter -= lane->jitter > 0;
        return FALSE;
    }
    /* Jitter is in the blanking, and comes in whole pixels, which 4 x CIF halves. */
    if (lacks_blanking(lane) || ABS(deviation) > JITTER_BYTES + 2 * (timing.lines - 1) ||
        (deviation % 2 != 0 && port->output.lanes < 4))
        return TRUE;
    lane->jitter = MIN(lane->jitter + JITTER_GAIN, JITTER_MAX);
    return FALSE;
}

/* Notes what repeat_line() needs, if the line that has just been accepted was a usual one. */
static void remember_line(const TwPort *port, TwLane *lane, const Candidate *line, guint8 bits,
                          Timing timing)
{
    const gint64 lanes = lanes_of(port);
    const gint64 end = eav_position(port, line->position, line->length);
    const gboolean reads_blanking = port->output.settings.vbi != TW_VBI_OFF || lacks_blanking(lane);

    lane->repeatable = timing.lines == 1 && timing.deviation == 0 && !lane->was_broken &&
                       line->sav.state == TW_CODE_EXACT && line->eav.state == TW_CODE_EXACT &&
                       line->sav.bits == bits && line->eav.bits == (bits | TW_CODE_H) &&
                       line->length == lane->active_bytes && lane->drift == 0 &&
                       !(reads_blanking && (bits & TW_CODE_V)) && can_predict(lane) &&
                       lane->sav + line_time(port, lane) >= lane->position &&
                       line->position - TW_MARK_BYTES * lanes >= port->origin &&
                       end + (TW_CODE_BYTES + TW_MARK_BYTES) * lanes <= port->window.end;
    if (lane->repeatable) {
        const guint8 *sav = tw_window_at(&port->window, line->position);

        lane->codes = read_codes(sav, tw_window_at(&port->window, end), lanes);
        lane->marks = read_marks(sav, tw_window_at(&port->window, end), lanes);
    }
}

static inline void accept(TwPort *port, TwLane *lane, const Candidate *line, Timing timing)
{
    const gint64 end = eav_position(port, line->position, line->length);

    lane->broken |= follow_timing(port, lane, line, timing);

    const guint8 bits = vote_on_bits(lane, line, timing);
    const gboolean disputed = is_edge_in_dispute(lane, line, bits, timing);

    learn_lengths(port, lane, line, bits, timing);
    const gboolean unusable = !(bits & TW_CODE_V) && line->length != lane->active_bytes;

    lane->broken |= unusable || disputed;
    count_line(port, lane, line, bits);
    if (port->nibble_ids && !port->marks_seen && line->eav.state != TW_CODE_ABSENT)
        port->marks_seen = tw_port_read_blanking_id(port, end, line->eav) > 0;

    const TwLine whole = {
        .samples = tw_window_at(&port->window, eav_position(port, line->position, 0)),
        .length = line->length,
        .position = line->position,
        .time = lane->time + timing.lines,
        .line_bytes = lane->line_bytes,
        .bits = bits,
        .after_break = lane->broken,
        .unusable = unusable,
        .damaged = line->damaged,
    };

    lane->position = end + TW_CODE_BYTES * lanes_of(port);
    lane->present = lane->timed = TRUE;
    lane->sav = line->position;
    lane->time = whole.time;
    lane->eav = line->eav;
    lane->eav.nibble = line->sav.nibble;
    lane->omits_eavs |= line->eav.state == TW_CODE_ABSENT && !line->damaged;
    lane->was_broken = lane->broken;
    lane->broken = disputed;
    if (line->length == lane->active_bytes)
        lane->excused_until = 0;
    remember_line(port, lane, line, bits, timing);
    tw_assembler_add_line(&lane->assembler, &whole);
    if ((bits & TW_CODE_V) && port->output.settings.vbi == TW_VBI_LINES)
        tw_vbi_send_line(&lane->assembler, &whole);
}

/* Whose line it is */

static void reject(TwPort *port, TwLane *lane, const Candidate *line)
{
    lane->position = eav_position(port, line->position, 0);
    lane->broken = TRUE;
    if (line->id == TW_NO_ID || line->id == MIXED_IDS || line->id == lane->id)
        return;

    /* An ID that stays though no camera has moved means that the port has been set up anew. */
    lane->stranger_lines = line->id == lane->stranger ? lane->stranger_lines + 1 : 1;
    lane->stranger = line->id;
    if (lane->stranger_lines >= LINES_FOR_NEW_ID)
        tw_port_change_id(port, lane, line->id, line->position);
}

/* Whether timing alone vouches for the line. */
static inline gboolean keeps_step(const TwPort *port, const TwLane *lane, const Candidate *line,
                                  Timing timing)
{
    const gboolean lenient = lane->jitter > JITTER_TRUSTED || line->position < port->next_realign;
    const gint64 tolerance = lenient ? JITTER_BYTES : 0;

    if (port->output.lanes == 1 || line->position < lane->excused_until)
        return TRUE;
    return lane->timed && line->length == lane->active_bytes && ABS(timing.deviation) <= tolerance;
}

/* Whether lines without an ID follow blanking that had another camera's. */
static gboolean is_usurped(const TwPort *port, const TwLane *lane)
{
    return lane->stranger_lines > 1 && has_rare_ids(port, lane);
}

/* A false SAV in noise. Should the crop really have changed, the next line will be as long. */
static inline gboolean is_stray(const TwLane *lane, const Candidate *line, Timing timing)
{
    return line->length != lane->active_bytes && line->length != lane->last_active_bytes &&
           !(line->sav.bits & TW_CODE_V) && timing.deviation != 0;
}

/* Returns FALSE if it must wait for bytes. */
static inline gboolean judge(TwPort *port, TwLane *lane, const Candidate *line)
{
    const Timing timing = time_line(port, lane, line->position);
    const gboolean has_id = line->id != TW_NO_ID;

    if (line->id == MIXED_IDS || is_stray(lane, line, timing)) {
        lane->last_active_bytes = line->length;
        reject(port, lane, line);
        return TRUE;
    }

    if (G_UNLIKELY(has_id && lane->id == TW_NO_ID))
        tw_port_claim_id(port, lane, line->id);

    const gboolean foreign = has_id && line->id != lane->id;
    const gboolean own = has_id && !foreign && port->ids_usable;

    if (has_id && !foreign)
        lane->stranger_lines = 0;
    if (own || (!foreign && !is_usurped(port, lane) && keeps_step(port, lane, line, timing))) {
        accept(port, lane, line, timing);
        return TRUE;
    }

    /* If the line's length is wrong, bytes slipped inside it, and only what follows is evidence. */
    const gint64 evidence = line->length == lane->active_bytes && !line->damaged
                                ? line->position
                                : eav_position(port, line->position, line->length);

    if (port->output.lanes > 1 && evidence >= port->next_realign)
        return tw_port_realign(port, evidence, foreign && timing.deviation == 0);
    reject(port, lane, line);
    return TRUE;
}

/* Where lines come without codes, the length first learnt may be that of several. */
static void divide_line_length(const TwPort *port, TwLane *lane, const Candidate *line)
{
    const gint64 distance = (line->position - lane->sav) / lanes_of(port);

    if (lane->timed && lane->line_bytes > 0 && !can_predict(lane) &&
        distance >= line->length + 2 * TW_CODE_BYTES && lane->line_bytes % distance == 0)
        lane->line_bytes = distance;
}

static gboolean hunt(TwPort *port, TwLane *lane)
{
    Candidate line = {.position = lane->position};
    Search search = tw_line_find_preamble(port, lane, &line.position);

    if (search == NOT_FOUND)
        lane->position = line.position;
    if (search != FOUND)
        return search != MUST_WAIT;

    line.sav = tw_port_read_code(port, line.position);
    search = tw_code_is_sav(line.sav) ? tw_line_close(port, lane, &line) : NOT_FOUND;
    if (search == NOT_FOUND) {
        lane->position = line.position + (TW_CODE_BYTES - 1) * lanes_of(port);
        lane->broken |= is_on_time(port, lane, line.position);
    }
    if (search != FOUND)
        return search != MUST_WAIT;
    divide_line_length(port, lane, &line);
    return judge(port, lane, &line);
}

gboolean tw_lane_step(TwPort *port, TwLane *lane)
{
    const gint64 period = line_time(port, lane);
    Candidate line = {.position = lane->sav + period};

    lane->repeatable = FALSE;
    if (lane->timed && lane->position - lane->sav > TW_GONE_LINES * period) {
        tw_assembler_interrupt(&lane->assembler);
        lane->assembler.counters.sync_losses++;
        lane->timed = lane->broken = FALSE;
        lane->eav.state = TW_CODE_ABSENT;
    }
    if (!can_predict(lane))
        return hunt(port, lane);

    if (line.position < lane->position)
        line.position += (lane->position - line.position + period - 1) / period * period;
    if (!tw_window_reach(&port->window,
                         line.position + (lane->active_bytes + LINE_OVERHEAD) * lanes_of(port)))
        return FALSE;
    return tw_line_read_due(port, lane, &line) ? judge(port, lane, &line) : hunt(port, lane);
}

/*
 * Nearly all lines come on time with the codes of the line before, and would pass every check that
 * it passed. This takes such a line, to the same effect as tw_lane_step().
 */
TW_INLINE gboolean repeat_line(TwPort *port, TwLane *lane, gint64 lanes)
{
    const gint64 position = lane->sav + lane->line_bytes * lanes;
    const gint64 end = position + (TW_CODE_BYTES + lane->active_bytes) * lanes;

    if (end + (TW_CODE_BYTES + TW_MARK_BYTES) * lanes > port->window.end)
        return FALSE;

    const guint8 *sav = tw_window_at(&port->window, position);
    const guint8 *eav = tw_window_at(&port->window, end);

    if (read_codes(sav, eav, lanes) != lane->codes ||
        (port->id_source == TW_CHANNEL_IDS_BLANKING && read_marks(sav, eav, lanes) != lane->marks))
        return FALSE;

    lane->position = end + TW_CODE_BYTES * lanes;
    lane->sav = position;
    lane->time++;
    lane->jitter -= lane->jitter > 0;
    lane->assembler.counters.lines++;
    port->last_sound_line = MAX(port->last_sound_line, position);
    tw_assembler_repeat_line(&lane->assembler, sav + TW_CODE_BYTES * lanes, position);
    return TRUE;
}

TW_INLINE TwLane *hindmost_lane(TwPort *port, guint lanes)
{
    TwLane *lane = port->lane;
    gint64 position = lane->position;

#pragma GCC unroll 4
    for (guint i = 1; i < lanes; i++) {
        lane = port->lane[i].position < position ? &port->lane[i] : lane;
        position = MIN(position, port->lane[i].position);
    }
    return lane;
}

TW_INLINE TwLane *repeat_lines(TwPort *port, guint lanes)
{
    for (;;) {
        TwLane *lane = hindmost_lane(port, lanes);

        if (!lane->repeatable || !repeat_line(port, lane, lanes))
            return lane;
    }
}

TwLane *tw_port_repeat_lines(TwPort *port)
{
    if (port->output.lanes == 4)
        return repeat_lines(port, 4);
    return port->output.lanes == 2 ? repeat_lines(port, 2) : repeat_lines(port, 1);
}
