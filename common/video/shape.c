/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures a frame's size and field order from the lines that made it up. */
#include "video/shape.h"

/* The 487- and 507-line rasters keep this many lines of each field, counted from the bottom. */
#define KEPT_LINES 243
#define LONG_FIELD_LINES 253
/* No 525-line raster has more active lines in a field. */
#define MAX_525_SPAN 262
#define FIELD_TOLERANCE 3
/* From where F turns 0 to the first active line, when the first field is the top one. */
#define USUAL_525_LEAD 16
#define USUAL_625_LEAD 22
/* A scaler leaves out more lines than this; fewer have been lost. */
#define MAX_LOST_LINES 2
/* The furthest apart that a scaler puts two rows. */
#define MAX_ROW_GAP 16

static guint span_of(const TwFieldRecord *field)
{
    return field->coded_lines ? field->last - field->first + 1 : 0;
}

static gboolean spans_agree(const TwFieldRecord *field)
{
    return ABS((gint)span_of(&field[0]) - (gint)span_of(&field[1])) <= 1;
}

/* The span, or 0 if bytes lost or added may have changed it. */
static guint trusted_span(const TwFieldRecord *field, guint f)
{
    return !field[f].broken || (field[!f].broken && spans_agree(field)) ? span_of(&field[f]) : 0;
}

/* The row length of the majority, if there is one (Boyer and Moore's vote). */
static guint vote_on_row_bytes(const TwFrameRecord *frame)
{
    guint leader = 0;
    guint lead = 0;

    for (guint f = 0; f < 2; f++) {
        for (guint i = 0; i < frame->field[f].n_rows; i++) {
            if (lead == 0)
                leader = frame->field[f].rows[i].bytes;
            lead += frame->field[f].rows[i].bytes == leader ? 1 : -1;
        }
    }
    return leader;
}

static guint lines_from_field_time(gint64 time)
{
    if (ABS(time - 525 / 2) <= FIELD_TOLERANCE)
        return 525;
    return ABS(time - 625 / 2) <= FIELD_TOLERANCE ? 625 : 0;
}

static guint measure_lines(const TwFrameRecord *frame, gint64 distance)
{
    const TwFieldRecord *field = frame->field;
    const gboolean in_step = !field[0].broken && !frame->broken_between && spans_agree(field);
    /* The line length comes late, because the chips fix only the active part of it. */
    const guint witnesses[] = {
        in_step ? lines_from_field_time(distance) : 0,
        lines_from_field_time(frame->field_lines),
        tw_lines_from_line_bytes(frame->line_bytes),
    };

    for (guint i = 0; i < G_N_ELEMENTS(witnesses); i++) {
        if (witnesses[i])
            return witnesses[i];
    }
    return MAX(span_of(&field[0]), span_of(&field[1])) > MAX_525_SPAN ? 625 : 525;
}

/* Lines that are gone between the fields, going by how long F stayed 0. */
static gint64 count_lost_lines(const TwShape *shape, const TwFieldRecord *field)
{
    if (!field[0].lead || !field[1].lead)
        return 0;
    return MAX(0, shape->lines / 2 - (shape->distance - field[1].lead + field[0].lead));
}

/*
 * The active lines of the second field if this is the 487- or 507-line raster, else 0. Their first
 * field has one more. Either field may be short or absent.
 */
static guint find_long_raster(const TwShape *shape, const TwFieldRecord *field)
{
    const gboolean first_is_whole = field[0].start_exact && field[0].end_exact;
    const guint second = trusted_span(field, 1);
    guint first = trusted_span(field, 0);

    if (first == second)
        first += MAX(count_lost_lines(shape, field), !first_is_whole && field[1].end_exact);
    if (shape->lines != 525 || first == second)
        return 0;
    if (first == LONG_FIELD_LINES + 1 || second == LONG_FIELD_LINES)
        return LONG_FIELD_LINES;
    return first == KEPT_LINES + 1 || second == KEPT_LINES ? KEPT_LINES : 0;
}

static guint cut_of(guint long_raster, guint f)
{
    return long_raster ? long_raster + (f == 0) - KEPT_LINES : 0;
}

static void take_field(TwShape *shape, guint f, const TwFieldRecord *record, guint long_raster)
{
    const guint span = span_of(record);

    shape->field[f].span = span;
    shape->field[f].cut = MIN(cut_of(long_raster, f), span);
    /* A capture may start among the lines that are cut. */
    if (long_raster && !record->start_seen)
        shape->field[f].cut = span - MIN(span, KEPT_LINES);
    shape->field[f].rows = 0;
    for (guint i = 0; i < record->n_rows; i++) {
        if (record->rows[i].offset >= shape->field[f].cut)
            shape->field[f].offsets[shape->field[f].rows++] = record->rows[i].offset;
    }

    const guint rows = shape->field[f].rows;

    shape->field[f].active_lines = span - shape->field[f].cut;
    /* Invalid lines without codes cannot be seen after the last row, but follow the same pattern.
     */
    if (record->coded_lines == rows && rows > 1)
        shape->field[f].active_lines += ((span - 1) + (rows - 1) / 2) / (rows - 1) - 1;
}

static gboolean have_same_rows(const TwFieldRecord *field)
{
    gboolean same = field[0].n_rows == field[1].n_rows;

    for (guint i = 0; same && i < field[0].n_rows; i++)
        same = field[0].rows[i].offset == field[1].rows[i].offset;
    return same;
}

/* Whether a field lacks lines that no scaler has left out. A scaler treats both fields alike. */
static gboolean has_holes(const TwFrameRecord *frame, guint f)
{
    const TwFieldRecord *field = &frame->field[f];
    const guint missing = span_of(field) - field->n_rows;

    return missing > 0 && field->coded_lines == field->n_rows && field->n_rows > MAX_ROW_GAP &&
           missing <= (field->broken ? span_of(field) / 4 : MAX_LOST_LINES) &&
           !have_same_rows(frame->field);
}

static gboolean is_unbroken(const TwFieldRecord *field)
{
    return !field->broken && field->start_seen && field->end_seen;
}

/* Whether the rows have one width, and are spread as evenly as a scaler spreads them. */
static gboolean is_intact(const TwFrameRecord *frame, guint f, guint width)
{
    const TwFieldRecord *field = &frame->field[f];
    guint least = G_MAXUINT;
    guint most = 0;

    for (guint i = 0; i < field->n_rows; i++) {
        if (field->rows[i].bytes != 2 * width)
            return FALSE;
        if (i > 0) {
            least = MIN(least, (guint)field->rows[i].offset - field->rows[i - 1].offset);
            most = MAX(most, (guint)field->rows[i].offset - field->rows[i - 1].offset);
        }
    }
    /* Invalid lines all have codes, or none has. */
    if (field->coded_lines != field->n_rows && field->coded_lines != span_of(field))
        return FALSE;
    return !field->broken && !has_holes(frame, f) &&
           (most <= least + 1 || have_same_rows(frame->field));
}

static void fill_holes(TwShape *shape, guint f)
{
    shape->field[f].rows = shape->field[f].span - shape->field[f].cut;
    for (guint row = 0; row < shape->field[f].rows; row++)
        shape->field[f].offsets[row] = shape->field[f].cut + row;
}

/* Gives both fields of a damaged frame the rows of the better one. */
static void guess_fields(TwShape *shape, const TwFrameRecord *frame, guint long_raster)
{
    guint merit[2];

    for (guint f = 0; f < 2; f++) {
        const TwFieldRecord *field = &frame->field[f];

        if (has_holes(frame, f))
            fill_holes(shape, f);
        merit[f] = shape->field[f].rows;
        if (is_unbroken(field))
            merit[f] += TW_MAX_FIELD_ROWS * (1 + is_intact(frame, f, shape->width));
    }

    const guint better = merit[1] > merit[0];
    const guint cut = shape->field[better].cut;
    const guint other_cut = cut_of(long_raster, !better);

    shape->field[!better] = shape->field[better];
    shape->field[!better].cut = other_cut;
    shape->field[!better].span += other_cut - cut;
    for (guint row = 0; row < shape->field[better].rows; row++)
        shape->field[!better].offsets[row] += other_cut - cut;
}

static gboolean fields_agree(const TwShape *shape, const TwFrameRecord *frame)
{
    const gint excess = (gint)shape->field[0].rows - (gint)shape->field[1].rows;
    const gboolean scaled =
        shape->field[0].rows + MAX_LOST_LINES + shape->field[0].cut < shape->field[0].span;

    /* Only a scaler makes an odd height, and then all of both fields must have been seen. */
    return excess == 0 || (ABS(excess) == 1 && scaled && is_unbroken(&frame->field[0]) &&
                           is_unbroken(&frame->field[1]));
}

/* F changes a fixed time apart, so each field's lead gives the distance though lines are lost. */
static gint64 distance_from_leads(const TwShape *shape, const TwFieldRecord *field)
{
    const gint64 usual = shape->lines == 525 ? USUAL_525_LEAD : USUAL_625_LEAD;

    return shape->lines / 2 + (field[1].lead ? field[1].lead : usual + 1) -
           (field[0].lead ? field[0].lead : usual);
}

static void measure_two_fields(TwShape *shape, const TwFrameRecord *frame, guint long_raster)
{
    const TwFieldRecord *field = frame->field;
    const gboolean stripped = shape->distance == span_of(&field[0]); /* no vertical blanking */
    const gboolean has_leads = field[0].lead && field[1].lead;
    const gboolean in_step = !field[0].broken && !frame->broken_between &&
                             lines_from_field_time(shape->distance) &&
                             count_lost_lines(shape, field) == 0;
    const gint64 distance = in_step ? shape->distance : distance_from_leads(shape, field);

    shape->sure = is_intact(frame, 0, shape->width) && is_intact(frame, 1, shape->width) &&
                  fields_agree(shape, frame) &&
                  (stripped || in_step || (frame->broken_between && has_leads));
    shape->likely = shape->sure || is_unbroken(&field[0]) || is_unbroken(&field[1]) ||
                    (spans_agree(field) && lines_from_field_time(shape->distance));
    if (!shape->sure)
        guess_fields(shape, frame, long_raster);
    shape->order = long_raster || distance == shape->lines / 2 ? TW_FIELD_ORDER_BOTTOM_FIRST
                                                               : TW_FIELD_ORDER_TOP_FIRST;
}

/* Returns FALSE unless the other field is known to have passed without rows. */
static gboolean measure_one_field(TwShape *shape, const TwFrameRecord *frame, guint f)
{
    const TwFieldRecord *field = &frame->field[f];
    const gint64 half = (shape->lines + 1) / 2;
    const gint64 rows_time = field->rows[field->n_rows - 1].offset - field->rows[0].offset;

    shape->order = TW_FIELD_ORDER_PROGRESSIVE;
    shape->likely = is_unbroken(field);
    shape->sure = shape->likely && is_intact(frame, f, shape->width);
    if (has_holes(frame, f))
        fill_holes(shape, f);
    return f == 0 ? rows_time + frame->quiet_after > half + MAX_ROW_GAP
                  : frame->quiet_before >= half;
}

gboolean tw_shape_measure(TwShape *shape, const TwFrameRecord *frame,
                          const TwDecoderSettings *settings)
{
    const TwFieldRecord *field = frame->field;
    const guint row_bytes = vote_on_row_bytes(frame);

    shape->width = row_bytes / 2;
    shape->line_bytes = frame->line_bytes;
    shape->lead = field[0].lead;
    shape->distance =
        field[0].coded_lines && field[1].coded_lines ? field[1].first - field[0].first : 0;
    shape->lines = settings->lines ? settings->lines : measure_lines(frame, shape->distance);
    if (row_bytes == 0 || row_bytes % 2 != 0)
        return FALSE;

    const guint long_raster = find_long_raster(shape, field);

    take_field(shape, 0, &field[0], long_raster);
    take_field(shape, 1, &field[1], long_raster);
    if (shape->field[0].rows == 0 && shape->field[1].rows == 0)
        return FALSE;
    if (shape->field[0].rows == 0 || shape->field[1].rows == 0)
        return measure_one_field(shape, frame, shape->field[0].rows == 0);
    measure_two_fields(shape, frame, long_raster);
    if (settings->field_order != TW_FIELD_ORDER_AUTO)
        shape->order = settings->field_order;
    return TRUE;
}

gboolean tw_shape_equal(const TwShape *a, const TwShape *b)
{
    return a->width == b->width && a->lines == b->lines && a->order == b->order &&
           a->field[0].rows == b->field[0].rows && a->field[1].rows == b->field[1].rows;
}

gboolean tw_shape_is_new(const TwShape *measured, const TwShape *known)
{
    const gboolean one_field = measured->order == TW_FIELD_ORDER_PROGRESSIVE;
    guint grown = 0;
    guint shrunk = 0;

    if (measured->width != known->width || measured->lines != known->lines)
        return TRUE;
    for (guint f = 0; f < 2; f++) {
        const guint rows = measured->field[f].rows;
        const guint before = known->field[f].rows;

        /* A field that appears, or whose lines all come as invalid ones. */
        if ((rows > 0 && before == 0) || (rows == 0 && before > 0 && measured->field[f].span > 0))
            return TRUE;
        grown += rows > before;
        shrunk += rows + before / 50 < before;
    }
    if (one_field && known->order == TW_FIELD_ORDER_PROGRESSIVE) {
        const guint f = measured->field[0].rows == 0;

        /* Lost lines would have shortened the field too. */
        return grown > 0 || (shrunk > 0 && measured->field[f].span == known->field[f].span);
    }
    return shrunk == 2 || (grown > 0 && shrunk == 0);
}

guint tw_shape_get_height(const TwShape *shape)
{
    const guint top = shape->order == TW_FIELD_ORDER_BOTTOM_FIRST;
    const guint both = shape->field[0].rows + shape->field[1].rows;

    /* A bottom field's extra row has no row above it to be woven with. */
    return shape->order == TW_FIELD_ORDER_PROGRESSIVE ? both
                                                      : MIN(both, 2 * shape->field[top].rows);
}

/* The index of the first row that is better placed from the field's end than from its start. */
static guint find_bottom_part(const TwFieldRecord *record)
{
    if (!record->end_exact && (record->start_exact || !record->end_seen))
        return record->n_rows;
    for (guint i = record->n_rows; i-- > 1;) {
        if (record->rows[i].after_break)
            return i;
    }
    return record->start_exact ? record->n_rows : 0;
}

guint tw_shape_place_rows(const TwShape *shape, guint field, const TwFieldRecord *record,
                          gint *sources, gboolean *surplus)
{
    const guint16 *offsets = shape->field[field].offsets;
    const guint rows = shape->field[field].rows;
    const gint cut = shape->field[field].cut;
    const gint lost = (gint)shape->field[field].span - (gint)span_of(record);
    const guint bottom_part = find_bottom_part(record);
    guint kept = 0;
    guint filled = 0;

    for (guint i = 0; i < record->n_rows; i++)
        kept += record->rows[i].offset >= cut;
    *surplus = kept > rows;
    for (guint row = 0; row < rows; row++)
        sources[row] = TW_NO_ROW;

    for (guint i = 0, row = 0; i < record->n_rows; i++) {
        const gint offset = record->rows[i].offset + (i >= bottom_part && kept != rows ? lost : 0);

        if (offset < cut || record->rows[i].bytes != 2 * shape->width)
            continue;
        if (kept == rows) {
            /* With every row there, counting is right even if a scaler's pattern has moved. */
            row = i - (record->n_rows - kept);
        } else {
            row = i == bottom_part ? 0 : row;
            while (row < rows && offsets[row] < offset)
                row++;
        }
        if (row < rows) {
            filled += sources[row] == TW_NO_ROW;
            sources[row] = i;
        }
    }
    return filled;
}
