/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Finds the number of lanes and the kind of timing code.
 *
 * One code proves nothing: with zero blanking, each interleave holds false codes of the others.
 * What counts is an SAV followed in its lane by a matching EAV, at the same distance many times.
 */
#include "video/survey.h"

#include "video/kernels.h"

#define MIN_LINES 3
#define MAX_LINES 64
/* Twice what four lanes of real video hold. It bounds the time spent on input full of codes. */
#define MAX_CODES 1024

typedef struct {
    guint32 position;
    guint16 active_bytes;
    guint8 sav;
    gint8 mark;
} Line;

typedef struct {
    guint count;
    Line lines[MAX_LINES];
} Lines;

/* By whether the codes carry IDs, and by lane. */
typedef Lines LineTable[2][TW_MAX_LANES];

static void add_line(LineTable table, const guint8 *data, gsize length, guint lanes, gsize sav_at,
                     gsize eav_at)
{
    const guint8 sav = data[sav_at + 3 * lanes];
    const guint8 eav = data[eav_at + 3 * lanes];
    const gsize distance = (eav_at - sav_at) / lanes;
    const gsize mark_at = eav_at + TW_CODE_BYTES * lanes;
    const gboolean nibble_ids = ((sav ^ eav) & TW_CODE_NIBBLE) == 0;
    Lines *lines = &table[nibble_ids][sav_at % lanes];

    if ((sav & TW_CODE_H) || !(eav & TW_CODE_H) || ((sav ^ eav) & TW_CODE_TOP))
        return;
    if (!nibble_ids && !(tw_code_is_protected(sav) && tw_code_is_protected(eav)))
        return;
    if (distance <= TW_CODE_BYTES || distance > TW_CODE_BYTES + TW_MAX_LINE_BYTES ||
        lines->count == MAX_LINES)
        return;
    lines->lines[lines->count++] = (Line){
        .position = sav_at,
        .active_bytes = distance - TW_CODE_BYTES,
        .sav = sav,
        .mark = mark_at + lanes < length ? tw_mark_read(data + mark_at, lanes) : TW_NO_ID,
    };
}

/* Returns the offset of the first code. */
static gsize collect_lines(LineTable table, const guint8 *data, gsize length, guint lanes)
{
    const TwFindFunc find = tw_kernels_get()->find;
    const gsize end = length > 3 * lanes ? length - 3 * lanes : 0;
    gssize previous[TW_MAX_LANES] = {-1, -1, -1, -1};
    gsize first = 0;

    for (guint lane = 0; lane < lanes; lane++)
        table[FALSE][lane].count = table[TRUE][lane].count = 0;
    for (gsize at = 0, codes = 0; at < end && codes < MAX_CODES; at++, codes++) {
        at += find(data + at, end - at, lanes, FALSE);
        if (at == end)
            break;
        if (codes == 0)
            first = at;
        if (previous[at % lanes] >= 0)
            add_line(table, data, length, lanes, previous[at % lanes], at);
        previous[at % lanes] = at;
    }
    return first;
}

/* Returns how often the commonest value other than 0 occurs, and its first index. */
static guint find_commonest(const guint *values, guint count, guint *index)
{
    guint most = 0;

    for (guint i = 0; i + most < count; i++) {
        guint same = 0;

        for (guint k = i; k < count; k++)
            same += values[i] != 0 && values[k] == values[i];
        if (same > most) {
            most = same;
            *index = i;
        }
    }
    return most;
}

static TwLaneSurvey summarise(const Lines *found, guint lanes)
{
    const Line *lines = found->lines;
    guint values[MAX_LINES];
    guint index = 0;

    for (guint i = 0; i < found->count; i++)
        values[i] = lines[i].active_bytes;

    const guint regular = find_commonest(values, found->count, &index);

    if (regular < MIN_LINES)
        return (TwLaneSurvey){0};

    TwLaneSurvey lane = {
        .lines = regular,
        .active_bytes = lines[index].active_bytes,
        .nibble = lines[index].sav & TW_CODE_NIBBLE,
        .mark = lines[index].mark,
        .no_video = !(lines[index].sav & TW_CODE_TOP),
    };

    for (guint i = 0; i + 1 < found->count; i++) {
        values[i] = tw_line_bytes_from_distance((lines[i + 1].position - lines[i].position) / lanes,
                                                lane.active_bytes, lanes);
    }
    if (find_commonest(values, found->count - 1, &index) > 0)
        lane.line_bytes = values[index];
    return lane;
}

gboolean tw_survey(const guint8 *data, gsize length, const TwDecoderSettings *settings,
                   TwSurvey *survey)
{
    const gboolean need_ids = settings->force_ids && (settings->ids & TW_CHANNEL_IDS_SYNC);
    guint best = 0;

    for (guint lanes = 1; lanes <= TW_MAX_LANES; lanes *= 2) {
        LineTable table;

        if (settings->lanes && settings->lanes != lanes)
            continue;

        const gsize first_code = collect_lines(table, data, length, lanes);

        for (gboolean nibble_ids = need_ids; nibble_ids <= TRUE; nibble_ids++) {
            TwSurvey candidate = {lanes, nibble_ids, first_code};
            guint score = 0;

            for (guint lane = 0; lane < lanes; lane++) {
                candidate.lane[lane] = summarise(&table[nibble_ids][lane], lanes);
                score += candidate.lane[lane].lines;
            }
            if (score > best) {
                best = score;
                *survey = candidate;
            }
        }
    }
    return best > 0;
}

gboolean tw_decoder_probe(const guint8 *data, gsize length, TwStreamInfo *info)
{
    const TwDecoderSettings anything = {0};
    TwStreamInfo found = {0};
    TwSurvey survey = {0};

    if (tw_survey(data, MIN(length, (gsize)TW_SURVEY_BYTES), &anything, &survey)) {
        found.lanes = survey.lanes;
        found.first_code = survey.first_code;
        found.ids = survey.nibble_ids ? TW_CHANNEL_IDS_SYNC : TW_CHANNEL_IDS_NONE;
    }
    for (guint i = 0; i < found.lanes; i++) {
        if (survey.lane[i].mark > 0)
            found.ids |= TW_CHANNEL_IDS_BLANKING;
    }
    for (guint i = 0; i < found.lanes; i++) {
        const TwLaneSurvey *lane = &survey.lane[i];
        const gint mark = found.ids ? lane->mark : TW_NO_ID;
        const gint id = survey.nibble_ids ? lane->nibble : mark;

        if (lane->lines == 0)
            continue;
        found.lane[i] = (TwLaneInfo){
            .present = TRUE,
            .channel = id == TW_NO_ID ? i : (guint)id,
            .line_bytes = lane->line_bytes,
            .active_bytes = lane->active_bytes,
            .lines = tw_lines_from_line_bytes(lane->line_bytes),
            .no_video = lane->no_video,
        };
    }
    if (info)
        *info = found;
    return found.lanes > 0;
}
