/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Keeps track of which camera is in which lane.
 *
 * Lost or added bytes move every camera by the same distance, and so turn the lanes. IDs show the
 * turn. Without them it is the one under which a single distance explains all the cameras' timing.
 */
#include "video/lane.h"

/* Enough for an SAV of each lane, also where a scaler leaves 15 lines in 16 without codes. */
#define EVIDENCE_LINES 20
#define MAX_CODES_PER_LINE 32
#define ENOUGH_VOTES 6
#define EXCUSED_LINES 20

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
} Evidence;

typedef struct {
    gint64 cost;
    gint64 slip;
} Fit;

void tw_port_notify(const TwPort *port, TwNotice notice, gint64 position)
{
    if (port->output.callbacks.notice)
        port->output.callbacks.notice(notice, position, port->output.user_data);
}

void tw_port_assign_channels(TwPort *port)
{
    guint taken = 0;
    gboolean shared = FALSE;

    for (guint i = 0; i < port->output.lanes; i++) {
        if (port->lane[i].id != TW_NO_ID) {
            shared |= taken >> port->lane[i].id & 1;
            taken |= 1U << port->lane[i].id;
        }
    }
    /* Blanking ID 0 is also the usual blanking level. */
    if (port->id_source == TW_CHANNEL_IDS_BLANKING)
        port->marks_seen = taken > 1;
    port->ids_usable = !shared && port->id_source != TW_CHANNEL_IDS_NONE &&
                       (port->id_source == TW_CHANNEL_IDS_SYNC || port->marks_seen ||
                        port->output.settings.force_ids);

    for (guint i = 0; i < port->output.lanes; i++) {
        TwAssembler *assembler = &port->lane[i].assembler;
        const gint channel = port->ids_usable ? port->lane[i].id : (gint)i;

        if (channel != assembler->channel && assembler->has_buffer)
            tw_assembler_discard(assembler);
        assembler->channel = channel;
    }
}

guint tw_lane_get_channel(const TwPort *port, const TwLane *lane)
{
    return lane->assembler.channel == TW_NO_ID ? lane - port->lane : lane->assembler.channel;
}

static void add_counters(TwChannelCounters *sum, const TwChannelCounters *part)
{
    sum->frames += part->frames;
    sum->corrupted_frames += part->corrupted_frames;
    sum->no_video_frames += part->no_video_frames;
    sum->skipped_frames += part->skipped_frames;
    sum->dropped_frames += part->dropped_frames;
    sum->lines += part->lines;
    sum->concealed_lines += part->concealed_lines;
    sum->corrected_codes += part->corrected_codes;
    sum->damaged_codes += part->damaged_codes;
    sum->sync_losses += part->sync_losses;
}

void tw_lane_add_counters(const TwPort *port, const TwLane *lane, TwDecoderCounters *counters)
{
    add_counters(&counters->channel[tw_lane_get_channel(port, lane)], &lane->assembler.counters);
    add_counters(&counters->total, &lane->assembler.counters);
}

static guint phase_of(const TwPort *port, gint64 position)
{
    return position & (port->output.lanes - 1);
}

static void gather(const TwPort *port, gint64 start, gint64 end, Evidence *evidence)
{
    const guint lanes = port->output.lanes;
    gint64 at = start;

    end = MIN(end, port->window.end - (gint64)TW_CODE_BYTES * lanes);
    for (guint codes = 0; at < end && codes < MAX_CODES_PER_LINE; codes++, at++) {
        at += (gint64)port->output.kernels->find(tw_window_at(&port->window, at), end - at, lanes,
                                                 FALSE);
        if (at == end)
            break;

        const TwCode code = tw_port_read_code(port, at);
        const gint id = port->ids_usable ? tw_port_read_id(port, at, code) : TW_NO_ID;
        const guint phase = phase_of(port, at);

        if (tw_code_is_sav(code) && evidence->savs[phase] < 2)
            evidence->sav[phase][evidence->savs[phase]++] = at;
        for (guint i = 0; id != TW_NO_ID && evidence->n_votes < ENOUGH_VOTES && i < lanes; i++) {
            if (port->lane[i].id == id) {
                evidence->votes[phase_of(port, at - port->lane[i].position)]++;
                evidence->n_votes++;
            }
        }
    }
}

static gboolean is_enough(const TwPort *port, const Evidence *evidence)
{
    gboolean all_timed = TRUE;

    for (guint i = 0; i < port->output.lanes; i++)
        all_timed &= evidence->savs[i] == 2;
    return evidence->n_votes == ENOUGH_VOTES || all_timed;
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

gboolean tw_port_realign(TwPort *port, gint64 position, gboolean by_id)
{
    const gint64 lanes = port->output.lanes;
    const gint64 line_time = TW_MAX_LINE_BYTES * MIN(lanes, 2);
    gint64 end = position;
    Evidence evidence = {0};
    guint turn = 0;

    for (guint i = 0; i < EVIDENCE_LINES && !is_enough(port, &evidence); i++, end += line_time) {
        if (!tw_window_reach(&port->window, end + line_time + 2 * lanes * TW_CODE_BYTES))
            return FALSE;
        gather(port, end, end + line_time, &evidence);
    }

    const gboolean identified = turn_by_ids(port, &evidence, &turn);
    gint64 slip = turn;
    const gboolean clear = identified || turn_by_timing(port, &evidence, &turn, &slip);

    if (!clear)
        report_doubt(port, position, line_time);
    /* This bounds the time that any input can spend here. */
    port->next_realign = position + MAX(line_time, (end - position) / 4);
    port->counters.slips += turn != 0;

    for (guint i = 0; i < lanes; i++) {
        TwLane *lane = &port->lane[i];
        const gboolean ids_are_rare = port->id_source == TW_CHANNEL_IDS_BLANKING &&
                                      lane->line_bytes == lane->active_bytes + 2 * TW_CODE_BYTES;

        lane->excused_until = position + EXCUSED_LINES * line_time;
        /* Without horizontal blanking, another camera's rows may already be in the frame. */
        if (port->ids_usable && ids_are_rare && (!clear || (by_id && turn != 0)))
            tw_assembler_discard(&lane->assembler);
        if (turn == 0)
            continue;
        lane->position += turn;
        lane->sav += slip;
        lane->broken = TRUE;
        lane->stranger_lines = 0;
        /* Nothing would tell the lines from before the slip, which are another camera's. */
        if (!identified || ids_are_rare)
            tw_lane_advance(port, lane, position);
    }
    return TRUE;
}
