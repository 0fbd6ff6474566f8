/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Follows the cameras when they move to other lanes.
 *
 * Lost or added bytes move every camera by the same distance, and so turn the lanes. IDs show the
 * turn. Without them it is the one under which a single distance explains all the cameras' timing.
 */
#include "video/lines.h"

/* Enough for an SAV of each lane, also where a scaler leaves 15 lines in 16 without codes. */
#define EVIDENCE_LINES 20
#define MAX_CODES_PER_LINE 32
#define VOTES_PER_LANE 2

/* The costs of an explanation, in bytes of timing error. */
#define COST_UNEXPLAINED 64
#define COST_LARGE_SLIP 32
#define COST_MARGIN 16
#define LINE_BYTES_TOLERANCE 4

typedef struct {
    guint savs[TW_MAX_LANES]; /* by position modulo the lanes */
    gint64 sav[TW_MAX_LANES][2];
    guint votes[TW_MAX_LANES]; /* by turn */
    guint n_votes;
    guint turns[TW_MAX_LANES]; /* by camera: a bit for each turn that it voted for */
} Evidence;

typedef struct {
    gint64 cost;
    gint64 slip;
} Fit;

typedef struct {
    gint64 position;
    guint turn;
    gint64 slip;
    gboolean identified; /* by IDs */
    gboolean clear;
    gboolean unnoticed; /* by the lanes' timing */
} Verdict;

static guint phase_of(const TwPort *port, gint64 position)
{
    return position & (port->output.lanes - 1);
}

/* Noise holds false SAVs, but hardly one that is followed by a line of some camera's length. */
static gboolean opens_line(const TwPort *port, gint64 position, TwCode sav)
{
    const gint64 lanes = port->output.lanes;

    for (guint i = 0; tw_code_is_sav(sav) && i < lanes; i++) {
        const gint64 end = position + (TW_CODE_BYTES + port->lane[i].active_bytes) * lanes;
        const TwCode eav = tw_port_read_code(port, end);

        if (tw_code_is_eav(eav) && eav.nibble == sav.nibble)
            return TRUE;
        if (end + TW_CODE_BYTES * lanes <= port->window.end && port->lane[i].omits_eavs &&
            tw_code_is_omitted(tw_window_at(&port->window, end), lanes))
            return TRUE;
    }
    return FALSE;
}

static void add_sav(const TwPort *port, gint64 position, TwCode sav, Evidence *evidence)
{
    const gint id = port->ids_usable ? tw_port_read_id(port, position, sav) : TW_NO_ID;
    const guint phase = phase_of(port, position);

    if (evidence->savs[phase] < 2)
        evidence->sav[phase][evidence->savs[phase]++] = position;
    for (guint i = 0; id != TW_NO_ID && i < port->output.lanes; i++) {
        const guint turn = phase_of(port, position - port->lane[i].position);

        if (port->lane[i].id == id) {
            evidence->votes[turn]++;
            evidence->n_votes++;
            evidence->turns[i] |= 1U << turn;
        }
    }
}

static void gather(const TwPort *port, gint64 at, gint64 end, Evidence *evidence)
{
    const guint lanes = port->output.lanes;

    end = MIN(end, port->window.end - (gint64)TW_CODE_BYTES * lanes);
    for (guint codes = 0; at < end && codes < MAX_CODES_PER_LINE; codes++, at++) {
        at += (gint64)port->output.kernels->find(tw_window_at(&port->window, at), end - at, lanes,
                                                 FALSE);
        if (at == end)
            break;

        const TwCode code = tw_port_read_code(port, at);

        if (opens_line(port, at, code))
            add_sav(port, at, code, evidence);
    }
}

static gboolean is_enough(const TwPort *port, const Evidence *evidence)
{
    gboolean all_timed = TRUE;

    for (guint i = 0; i < port->output.lanes; i++)
        all_timed &= evidence->savs[i] == 2;
    return evidence->n_votes >= VOTES_PER_LANE * port->output.lanes || all_timed;
}

/* Returns FALSE if no ID was seen. */
static gboolean turn_by_ids(const TwPort *port, const Evidence *evidence, guint *turn)
{
    guint best = 0;

    for (guint i = 1; i < port->output.lanes; i++) {
        if (evidence->votes[i] > evidence->votes[best])
            best = i;
    }
    /* One ID in two lanes votes for staying as much as for turning. */
    *turn = evidence->votes[best] > 2 * evidence->votes[0] ? best : 0;
    return evidence->votes[best] > 0;
}

/* The remainder that is nearest to 0. */
static gint64 wrap(gint64 value, gint64 period)
{
    const gint64 rest = (value % period + period) % period;

    return rest > period / 2 ? rest - period : rest;
}

/* A lane that fell silent before the others, as in a field without codes, gives no evidence. */
static gboolean has_timing(const TwPort *port, const TwLane *lane)
{
    const gint64 silence = (gint64)EVIDENCE_LINES * lane->line_bytes * port->output.lanes;

    return lane->timed && lane->line_bytes > 0 && port->last_sound_line - lane->sav < silence;
}

/* How far the camera's lines have moved if it is now `turn` lanes on. FALSE if it cannot be there.
 */
static gboolean measure_slip(const TwPort *port, const Evidence *evidence, const TwLane *lane,
                             guint turn, gint64 *slip)
{
    const gint64 lanes = port->output.lanes;
    const guint phase = phase_of(port, lane->position + turn);
    const gint64 *sav = evidence->sav[phase];
    const gint64 period = lane->line_bytes * lanes;

    if (!has_timing(port, lane) || evidence->savs[phase] == 0)
        return FALSE;
    *slip = wrap(sav[0] - lane->sav, period);
    return evidence->savs[phase] == 1 ||
           ABS(wrap(sav[1] - sav[0], period)) <= LINE_BYTES_TOLERANCE * lanes;
}

static gint64 cost_of(const TwPort *port, const Evidence *evidence, guint turn, gint64 slip)
{
    gint64 cost = slip == 0 ? 0 : MIN(1 + ABS(slip) / 8, COST_LARGE_SLIP);

    for (guint i = 0; i < port->output.lanes; i++) {
        const TwLane *lane = &port->lane[i];
        const gint64 period = (gint64)lane->line_bytes * port->output.lanes;
        gint64 own;

        if (measure_slip(port, evidence, lane, turn, &own))
            cost += MIN(ABS(wrap(own - slip, period)), COST_UNEXPLAINED);
        else if (has_timing(port, lane))
            cost += COST_UNEXPLAINED;
    }
    return cost;
}

static Fit fit_turn(const TwPort *port, const Evidence *evidence, guint turn)
{
    Fit best = {turn == 0 ? cost_of(port, evidence, 0, 0) : G_MAXINT32, turn};

    for (guint i = 0; i < port->output.lanes; i++) {
        Fit fit;

        if (!measure_slip(port, evidence, &port->lane[i], turn, &fit.slip))
            continue;
        fit.cost = cost_of(port, evidence, turn, fit.slip);
        if (fit.cost < best.cost)
            best = fit;
    }
    return best;
}

/* Returns whether the answer is clear. */
static gboolean turn_by_timing(const TwPort *port, const Evidence *evidence, guint *turn,
                               gint64 *slip)
{
    Fit best = fit_turn(port, evidence, 0);
    gint64 second = G_MAXINT32;
    gboolean any_timed = FALSE;
    gboolean any_seen = FALSE;

    for (guint i = 0; i < port->output.lanes; i++) {
        any_timed |= has_timing(port, &port->lane[i]);
        any_seen |= port->lane[i].time > 0;
    }
    *turn = 0;
    for (guint i = 1; i < port->output.lanes; i++) {
        const Fit fit = fit_turn(port, evidence, i);

        second = MIN(second, MAX(fit.cost, best.cost));
        if (fit.cost < best.cost) {
            best = fit;
            *turn = i;
        }
    }
    *slip = best.slip;
    return any_timed ? second - best.cost >= COST_MARGIN : !any_seen;
}

static void report_doubt(TwPort *port, gint64 position, gint64 line_time)
{
    port->counters.doubts++;
    if (position >= port->next_doubt) {
        port->next_doubt = position + 625 * line_time;
        tw_port_notify(port, TW_NOTICE_LANES_IN_DOUBT, position);
    }
}

static void follow(TwPort *port, TwLane *lane, const Verdict *verdict, guint own_turns)
{
    const gboolean rare_ids = has_rare_ids(port, lane);
    /* The slip may lie far back, and another camera's rows be anywhere in the frame. */
    const gboolean misled = rare_ids && (!verdict->clear || (verdict->unnoticed && verdict->turn));

    lane->repeatable = FALSE;
    if (misled)
        tw_assembler_discard(&lane->assembler);
    /* IDs that were learnt on either side of a slip fit no single turn. */
    if (verdict->identified && !(own_turns >> verdict->turn & 1) && (own_turns || misled))
        tw_port_forget_id(port, lane);
    if (verdict->turn == 0)
        return;

    lane->position += verdict->turn;
    lane->sav += verdict->slip;
    lane->broken = TRUE;
    lane->stranger_lines = 0;
    if (!port->ids_usable || rare_ids) {
        /* A neighbour's line may have come on time; and those before the slip are not its own. */
        tw_assembler_retract(&lane->assembler);
        tw_lane_advance(port, lane, verdict->position);
    }
}

gboolean tw_port_realign(TwPort *port, gint64 position, gboolean unnoticed)
{
    const gint64 lanes = port->output.lanes;
    const gint64 line_time = TW_MAX_LINE_BYTES * MIN(lanes, 2);
    const gint64 longest_line = (TW_MAX_LINE_BYTES + 2 * TW_CODE_BYTES) * lanes;
    Verdict verdict = {.position = position, .unnoticed = unnoticed};
    Evidence evidence = {0};
    gint64 end = position;

    for (guint i = 0; i < EVIDENCE_LINES && !is_enough(port, &evidence); i++, end += line_time) {
        if (!tw_window_reach(&port->window, end + line_time + longest_line))
            return FALSE;
        gather(port, end, end + line_time, &evidence);
    }
    verdict.identified = turn_by_ids(port, &evidence, &verdict.turn);
    verdict.slip = verdict.turn;
    verdict.clear =
        verdict.identified || turn_by_timing(port, &evidence, &verdict.turn, &verdict.slip);

    /* Where every line has an ID, a wrong guess mixes nothing up. */
    if (!verdict.clear && (!port->ids_usable || has_rare_ids(port, port->lane)))
        report_doubt(port, position, line_time);
    /* This bounds the time that any input can spend here. */
    port->next_realign = position + MAX(line_time, (end - position) / 4);
    port->counters.slips += verdict.turn != 0;
    for (guint i = 0; i < lanes; i++) {
        follow(port, &port->lane[i], &verdict, evidence.turns[i]);
        port->lane[i].excused_until = end + EVIDENCE_LINES * line_time;
    }
    return TRUE;
}
