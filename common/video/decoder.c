/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The decoder's public face: takes bytes in any pieces, finds their layout and runs the lanes.
 *
 * The lanes read the caller's bytes in place. Only the few lines that straddle two pieces are
 * copied, into the carry.
 */
#include "video/lane.h"
#include "video/survey.h"

#include <string.h>

/* More than a survey and the longest look ahead of a lane together. */
#define CARRY_BYTES ((gsize)512 * 1024)
/* A kernel reads whole groups of lanes, also at the end of the stream. */
#define CARRY_PADDING TW_MAX_LANES
#define CARRY_STEP ((gsize)4096)
/* Spent bytes are dropped from the carry early, to keep it in the cache. */
#define CARRY_SLACK ((gsize)16 * 1024)
#define SURVEY_REST (7 * TW_SURVEY_HOP)
/* Leaves room for every sum of positions. */
#define MAX_POSITION ((guint64)G_MAXINT64 / 2)

struct TwDecoder {
    TwPort port;
    gboolean locked;    /* the lanes are running */
    gint64 survey_from; /* all before it has been surveyed, or decoded */
    gint64 first_code;
    gint64 position; /* of the next byte to be pushed */

    guint8 *carry; /* the bytes just before `position` */
    gsize carried;

    TwDiagnosis diagnosis;
    guint64 fruitless_bytes;
    gboolean gave_up;
};

void tw_decoder_settings_init(TwDecoderSettings *settings)
{
    *settings = (TwDecoderSettings){.give_up_bytes = (guint64)TW_DEFAULT_GIVE_UP_BYTES};
}

static gboolean check_settings(const TwDecoderSettings *settings, GError **error)
{
    if (settings->lanes == 3 || settings->lanes > TW_MAX_LANES)
        return tw_fail(error, TW_ERROR_INVALID, "A stream has 1, 2 or 4 lanes, not %u",
                       settings->lanes);
    if (settings->lines != 0 && settings->lines != 525 && settings->lines != 625)
        return tw_fail(error, TW_ERROR_INVALID, "A raster has 525 or 625 lines, not %u",
                       settings->lines);
    if (settings->width > TW_MAX_WIDTH || settings->height > TW_MAX_HEIGHT)
        return tw_fail(error, TW_ERROR_INVALID, "A picture is at most %ux%u, not %ux%u",
                       TW_MAX_WIDTH, TW_MAX_HEIGHT, settings->width, settings->height);
    if (settings->vbi_bytes > TW_MAX_LINE_BYTES)
        return tw_fail(error, TW_ERROR_INVALID, "A raw line has at most %u bytes, not %u",
                       TW_MAX_LINE_BYTES, settings->vbi_bytes);
    if ((guint)settings->field_order > TW_FIELD_ORDER_BOTTOM_FIRST)
        return tw_fail(error, TW_ERROR_INVALID,
                       "The field order can be set to top first or bottom first only");
    if ((guint)settings->ids > TW_CHANNEL_IDS_BOTH || (guint)settings->vbi > TW_VBI_WHOLE_FRAME)
        return tw_fail(error, TW_ERROR_INVALID, "Unknown kind of channel ID or VBI mode");
    return TRUE;
}

TwDecoder *tw_decoder_new(const TwDecoderSettings *settings, const TwDecoderCallbacks *callbacks,
                          gpointer user_data, GError **error)
{
    if (settings && !check_settings(settings, error))
        return NULL;

    TwDecoder *decoder = g_new0(TwDecoder, 1);
    TwOutput *output = &decoder->port.output;

    if (settings)
        output->settings = *settings;
    else
        tw_decoder_settings_init(&output->settings);
    if (callbacks)
        output->callbacks = *callbacks;
    output->user_data = user_data;
    output->kernels = tw_kernels_get();
    decoder->carry = g_malloc0(CARRY_BYTES + CARRY_PADDING);
    return decoder;
}

static void clear_lanes(TwPort *port)
{
    for (guint i = 0; i < port->output.lanes; i++) {
        tw_lane_add_counters(port, &port->lane[i], &port->counters);
        tw_assembler_clear(&port->lane[i].assembler);
    }
    port->output.lanes = 0;
}

void tw_decoder_free(TwDecoder *decoder)
{
    if (!decoder)
        return;
    clear_lanes(&decoder->port);
    g_free(decoder->carry);
    g_free(decoder);
}

static gboolean is_bare(const TwDecoder *decoder)
{
    return decoder->port.output.settings.vbi == TW_VBI_WHOLE_FRAME;
}

static TwChannelIds choose_id_source(const TwDecoderSettings *settings, const TwSurvey *survey)
{
    if (settings->force_ids)
        return settings->ids == TW_CHANNEL_IDS_BOTH ? TW_CHANNEL_IDS_SYNC : settings->ids;
    return survey->nibble_ids ? TW_CHANNEL_IDS_SYNC : TW_CHANNEL_IDS_BLANKING;
}

static gboolean is_new_layout(const TwPort *port, const TwSurvey *survey)
{
    return survey->lanes != port->output.lanes || survey->nibble_ids != port->nibble_ids;
}

static void start_lanes(TwDecoder *decoder, const TwSurvey *survey, gint64 start)
{
    TwPort *port = &decoder->port;
    const gboolean is_new = is_new_layout(port, survey);

    for (guint i = 0; i < port->output.lanes; i++)
        tw_assembler_finish(&port->lane[i].assembler);
    clear_lanes(port);

    port->output.lanes = survey->lanes;
    port->nibble_ids = survey->nibble_ids;
    port->id_source = choose_id_source(&port->output.settings, survey);
    port->marks_seen = port->ids_differ = FALSE;
    port->origin = port->last_sound_line = port->next_realign = port->next_doubt = start;
    for (guint offset = 0; offset < survey->lanes; offset++) {
        TwLane *lane = &port->lane[(start + offset) % survey->lanes];

        memset(lane, 0, sizeof *lane);
        lane->position = start + offset;
        lane->id = lane->stranger = TW_NO_ID;
        lane->line_bytes = survey->lane[offset].line_bytes;
        lane->active_bytes = survey->lane[offset].active_bytes;
        lane->present = survey->lane[offset].lines > 0;
        port->ids_differ |=
            port->id_source == TW_CHANNEL_IDS_BLANKING && survey->lane[offset].mark > 0;
        lane->excused_until = lane->present ? start + TW_SURVEY_BYTES : 0;
        tw_assembler_init(&lane->assembler, &port->output);
    }
    tw_port_assign_channels(port);
    decoder->locked = TRUE;
    if (is_new) {
        decoder->first_code = start + (gint64)survey->first_code;
        port->counters.layouts++;
        tw_port_notify(port, TW_NOTICE_LAYOUT, decoder->first_code);
    }
}

/* Where the bytes begin that no layout has explained. */
static gint64 unexplained_from(const TwDecoder *decoder)
{
    return decoder->locked ? MAX(decoder->survey_from, decoder->port.last_sound_line)
                           : decoder->survey_from;
}

static gboolean has_lines_after(const TwPort *port, gint64 position)
{
    for (guint i = 0; i < port->output.lanes; i++) {
        if (port->lane[i].timed && port->lane[i].sav > position)
            return TRUE;
    }
    return FALSE;
}

/* Looks for a layout in those bytes. Returns FALSE if it must wait for more. */
static gboolean survey_next(TwDecoder *decoder)
{
    TwPort *port = &decoder->port;
    const TwDecoderSettings *settings = &port->output.settings;
    const gint64 start = unexplained_from(decoder);
    const gint64 length = MIN(TW_SURVEY_BYTES, port->window.end - start);
    TwSurvey survey;

    if (!tw_window_reach(&port->window, start + TW_SURVEY_BYTES) || length <= 0)
        return FALSE;

    const guint8 *data = tw_window_at(&port->window, start);

    decoder->survey_from = start + MIN(length, TW_SURVEY_HOP);
    if (tw_survey(data, length, settings, &survey)) {
        if (!decoder->locked || is_new_layout(port, &survey))
            start_lanes(decoder, &survey, start);
    } else if (decoder->locked && has_lines_after(port, start + TW_SURVEY_HOP)) {
        /* The layout still serves, with a damaged code in every line. */
        decoder->survey_from += SURVEY_REST;
    } else if (port->output.lanes == 0) {
        tw_diagnosis_add(&decoder->diagnosis, data, length, settings);
        decoder->gave_up = settings->give_up_bytes > 0 &&
                           decoder->fruitless_bytes + length >= settings->give_up_bytes;
        decoder->fruitless_bytes += decoder->gave_up ? length : decoder->survey_from - start;
    }
    return !decoder->gave_up;
}

static gboolean cut_bare_line(TwDecoder *decoder)
{
    TwWindow *window = &decoder->port.window;
    const gint64 length = tw_vbi_get_bare_length(&decoder->port.output.settings);
    const gint64 start = (decoder->survey_from + length - 1) / length * length;

    if (!tw_window_reach(window, start + length) || start + length > window->end)
        return FALSE;
    tw_vbi_send_bare(&decoder->port.output, tw_window_at(window, start), start);
    decoder->survey_from = start + length;
    return TRUE;
}

static gboolean step(TwDecoder *decoder)
{
    TwPort *port = &decoder->port;

    if (!decoder->locked)
        return is_bare(decoder) ? cut_bare_line(decoder) : survey_next(decoder);

    TwLane *lane = tw_port_repeat_lines(port);

    if (lane->position - unexplained_from(decoder) >= TW_SURVEY_BYTES && survey_next(decoder))
        return TRUE;
    if (port->window.final && lane->position >= port->window.end)
        return FALSE;
    return tw_lane_step(port, lane);
}

/* Decodes as far as these bytes allow. Returns the position of the first that is still needed. */
static gint64 run(TwDecoder *decoder, const guint8 *data, gsize length, gboolean final)
{
    TwWindow *window = &decoder->port.window;

    window->data = data;
    window->start = decoder->position - (gint64)length;
    window->end = decoder->position;
    window->final = final;
    if (final || window->wanted <= window->end) {
        while (step(decoder))
            continue;
    }

    gint64 needed = MIN(unexplained_from(decoder), window->end);

    for (guint i = 0; decoder->locked && i < decoder->port.output.lanes; i++)
        needed = MIN(needed, decoder->port.lane[i].position - TW_LOOK_BEHIND);
    return MAX(needed, window->start);
}

static void keep(TwDecoder *decoder, const guint8 *end, gint64 needed)
{
    decoder->carried = decoder->position - needed;
    memmove(decoder->carry, end - decoder->carried, decoder->carried);
}

static gboolean fail(const TwDecoder *decoder, GError **error)
{
    return tw_diagnosis_fail(&decoder->diagnosis, decoder->fruitless_bytes,
                             &decoder->port.output.settings, error);
}

gboolean tw_decoder_push(TwDecoder *decoder, const guint8 *data, gsize length, GError **error)
{
    const gint64 start = decoder->position;
    const gint64 end = start + (gint64)length;

    decoder->port.counters.bytes += length;
    while (decoder->position < end && !decoder->gave_up) {
        const gint64 lacking = MAX(decoder->port.window.wanted - decoder->position, 0);
        const gsize wish = MIN((gsize)lacking + CARRY_STEP, CARRY_BYTES - decoder->carried);
        const gsize count = MIN(wish, (gsize)(end - decoder->position));

        memcpy(decoder->carry + decoder->carried, data + (decoder->position - start), count);
        decoder->carried += count;
        decoder->position += (gint64)count;

        gint64 needed = run(decoder, decoder->carry, decoder->carried, FALSE);
        const gsize live = decoder->position - needed;

        if (needed >= start && decoder->position < end && !decoder->gave_up) {
            decoder->position = end;
            needed = run(decoder, data, length, FALSE);
            keep(decoder, data + length, decoder->gave_up ? end : needed);
        } else if (decoder->carried - live > CLAMP(live, CARRY_SLACK, CARRY_BYTES / 8)) {
            keep(decoder, decoder->carry + decoder->carried, needed);
        }
    }
    return !decoder->gave_up || fail(decoder, error);
}

/* Decodes what is held back, as nothing will join it. */
static void drain(TwDecoder *decoder)
{
    if (!decoder->gave_up)
        run(decoder, decoder->carry, decoder->carried, TRUE);
}

static void restart_at(TwDecoder *decoder, guint64 position)
{
    decoder->position = decoder->survey_from = (gint64)MIN(position, MAX_POSITION);
    decoder->carried = 0;
    decoder->port.window.wanted = 0;
}

void tw_decoder_skip(TwDecoder *decoder, guint64 length)
{
    TwPort *port = &decoder->port;

    port->counters.gaps++;
    if (length == 0)
        return;
    drain(decoder);
    restart_at(decoder, decoder->position + (length > MAX_POSITION ? 0 : length));
    for (guint i = 0; decoder->locked && i < port->output.lanes; i++) {
        TwLane *lane = &port->lane[i];

        /* Draining has taken the lane past the end of the bytes. */
        lane->position &= port->output.lanes - 1;
        tw_lane_advance(port, lane, decoder->position);
        lane->broken = TRUE;
        lane->repeatable = FALSE;
        lane->excused_until = 0;
    }
    port->origin = port->next_realign = decoder->position;
}

void tw_decoder_reset(TwDecoder *decoder, guint64 position)
{
    for (guint i = 0; i < decoder->port.output.lanes; i++)
        tw_assembler_discard(&decoder->port.lane[i].assembler);
    restart_at(decoder, position);
    decoder->locked = decoder->gave_up = FALSE;
    decoder->fruitless_bytes = 0;
    decoder->diagnosis = (TwDiagnosis){0};
}

gboolean tw_decoder_finish(TwDecoder *decoder, GError **error)
{
    TwPort *port = &decoder->port;

    drain(decoder);
    for (guint i = 0; i < port->output.lanes; i++)
        tw_assembler_finish(&port->lane[i].assembler);
    restart_at(decoder, decoder->position);
    decoder->locked = FALSE;
    if (port->output.lanes > 0 || (is_bare(decoder) && port->counters.bytes > 0))
        return TRUE;
    return fail(decoder, error);
}

static TwLaneInfo describe_lane(const TwPort *port, const TwLane *lane)
{
    const TwAssembler *assembler = &lane->assembler;
    const TwShape *shape = &assembler->shape;

    return (TwLaneInfo){
        .present = TRUE,
        .channel = tw_lane_get_channel(port, lane),
        .line_bytes = lane->line_bytes,
        .active_bytes = lane->active_bytes,
        .lines = shape->width ? shape->lines : tw_lines_from_line_bytes(lane->line_bytes),
        .width = shape->width,
        .height = tw_shape_get_height(shape),
        .field_order = shape->order,
        .no_video = lane->time > 0 && !(assembler->bits & TW_CODE_TOP),
        .frames = assembler->frames_seen,
    };
}

gboolean tw_decoder_describe(const TwDecoder *decoder, TwStreamInfo *info)
{
    const TwPort *port = &decoder->port;

    *info = (TwStreamInfo){
        .lanes = port->output.lanes,
        .ids = (port->nibble_ids ? TW_CHANNEL_IDS_SYNC : 0) |
               (port->marks_seen ? TW_CHANNEL_IDS_BLANKING : 0),
        .first_code = decoder->first_code,
    };
    for (guint i = 0; i < info->lanes; i++) {
        if (port->lane[i].present)
            info->lane[i] = describe_lane(port, &port->lane[i]);
    }
    return info->lanes > 0;
}

void tw_decoder_get_counters(const TwDecoder *decoder, TwDecoderCounters *counters)
{
    const TwPort *port = &decoder->port;

    *counters = port->counters;
    for (guint i = 0; i < port->output.lanes; i++)
        tw_lane_add_counters(port, &port->lane[i], counters);
}
