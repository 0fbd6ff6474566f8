/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Builds one camera's frames from its lines.
 *
 * While a frame keeps to the shape of the last one, its rows go straight to the caller's buffer. At
 * the first surprise they are read back into a staging area, where the rest join them. The whole
 * frame then shows whether it was damaged or has a new shape.
 */
#include "video/delivery.h"

#include <string.h>

#define MAX_STAGED_ROW ((gsize)TW_MAX_LINE_BYTES + TW_COMPACT_SLACK)
#define STAGING_ALIGNMENT 64
#define LINE_BYTES_TOLERANCE 4
/* Odd, so that it matches no width. */
#define UNUSABLE_BYTES 1
/* As many as one lane can take before another meets the same slip. */
#define RETRACTED_ROWS 2

void tw_assembler_init(TwAssembler *assembler, TwOutput *output)
{
    memset(assembler, 0, sizeof *assembler);
    assembler->output = output;
    assembler->channel = TW_NO_ID;
    assembler->staging = g_malloc((1 + TW_MAX_HEIGHT) * MAX_STAGED_ROW);
}

/* Frames that go straight to the caller */

static gboolean can_foresee(const TwAssembler *self, const TwLine *line)
{
    const TwDecoderSettings *settings = &self->output->settings;
    const TwShape *shape = &self->shape;
    const gboolean has_moved = self->field_change && shape->lead && !(line->bits & TW_CODE_F) &&
                               line->time - self->field_change != shape->lead;

    return self->steady && !has_moved && self->started && self->output->callbacks.acquire &&
           self->channel != TW_NO_ID &&
           ABS((gint)line->line_bytes - (gint)shape->line_bytes) <= LINE_BYTES_TOLERANCE &&
           (settings->width == 0 || settings->width == shape->width) &&
           (settings->height == 0 || settings->height == tw_shape_get_height(shape));
}

/* Whether the next row of the field is due at this line. */
static inline gboolean is_due(const TwAssembler *self, guint offset)
{
    const TwShape *shape = &self->shape;
    const guint f = self->field;
    const guint row = self->direct_rows[f];

    if (row >= shape->field[f].rows || offset != shape->field[f].offsets[row])
        return FALSE;
    if (f == 0 || row > 0 || shape->field[0].rows == 0)
        return TRUE;
    return self->direct_rows[0] == shape->field[0].rows && !self->frame.broken_between &&
           self->frame.field[1].first - self->frame.field[0].first == shape->distance;
}

static inline void record_row(TwAssembler *self, const TwLine *line, guint offset, guint bytes)
{
    TwFieldRecord *field = &self->frame.field[self->field];

    if (field->n_rows == 0) {
        field->start = line->position;
        if (self->frame.field[!self->field].n_rows == 0)
            self->frame.quiet_before = line->time - self->quiet_since;
    }
    field->rows[field->n_rows++] = (TwRow){offset, bytes, self->broken, self->staged_bytes};
    self->staged_bytes += (bytes + STAGING_ALIGNMENT - 1) & ~(STAGING_ALIGNMENT - 1U);
    field->end = line->position + (TW_CODE_BYTES + line->length - 1) * self->output->lanes + 1;
    field->damaged |= line->damaged;
    field->no_video_rows += !(line->bits & TW_CODE_TOP);
    self->quiet_since = line->time;
    self->broken = FALSE;
}

/* Were each lane to prefetch for itself, the leading one would wait for all the memory. */
static const guint8 *take_prefetch_turn(TwOutput *output, const guint8 *samples, gsize length)
{
    const guintptr lead = output->prefetched - (guintptr)samples;
    const guint8 *ahead = samples + CLAMP(lead, TW_PREFETCH_DISTANCE, 2 * TW_PREFETCH_DISTANCE);

    output->prefetched = (guintptr)ahead + TW_AHEAD_BYTES(length);
    return ahead;
}

/* Returns FALSE if the row holds invalid samples after all. */
static gboolean put_direct(TwAssembler *self, const TwLine *line, guint offset,
                           const guint8 *samples, guint lanes)
{
    const guint8 *ahead =
        lanes == 4 ? take_prefetch_turn(self->output, samples, line->length) : NULL;
    const guint f = self->field;

    if (!self->has_buffer && !tw_frame_acquire(self, self->first_field_delivered, line->position))
        return TRUE;
    if (tw_canvas_put(&self->canvas, f, self->direct_rows[f], samples, lanes, ahead))
        return FALSE;
    record_row(self, line, offset, 2 * self->shape.width);
    if (++self->direct_rows[f] < self->shape.field[f].rows)
        return TRUE;

    /* Of an odd height, the bottom field is a row short of a single field's buffer. */
    tw_canvas_put(&self->canvas, f, self->direct_rows[f], samples, lanes, ahead);
    if (ends_buffer(self, f))
        tw_frame_deliver(self, f, FALSE);
    return TRUE;
}

/* Completes the last pair of pixels of a row of odd width, which lacks its V and second Y. */
static void pad_odd_row(guint8 *row, gsize bytes)
{
    if (bytes % 4 == 2) {
        row[bytes] = bytes > 4 ? row[bytes - 4] : 0x80;
        row[bytes + 1] = row[bytes - 1];
    }
}

/* Drops the invalid samples, and returns how many bytes are left. */
static guint compact_row(const TwAssembler *self, const TwLine *line, guint8 *row)
{
    const guint lanes = self->output->lanes;
    const guint8 *samples = line->samples;

    if (line->unusable)
        return UNUSABLE_BYTES;
    /* An ancillary packet, such as the TW9903's sliced VBI, is no picture. */
    if (line->length >= 3 && samples[0] == 0 && samples[lanes] == 0xFF &&
        samples[2 * lanes] == 0xFF)
        return 0;

    const guint bytes =
        self->output->kernels->compact[TW_LANES_INDEX(lanes)](row, samples, line->length);

    pad_odd_row(row, bytes);
    return bytes;
}

static void add_row(TwAssembler *self, const TwLine *line, guint offset)
{
    const guint f = self->field;
    const guint row_bytes = 2 * self->shape.width;
    const gboolean direct = self->state == TW_FRAME_DIRECT;
    const gboolean due = direct && is_due(self, offset);

    if (due && !line->unusable && line->length == row_bytes && row_bytes % 4 == 0 &&
        put_direct(self, line, offset, line->samples, self->output->lanes))
        return;

    const gboolean cut = direct && offset < self->shape.field[f].cut;
    guint8 *staged = self->staging + self->staged_bytes;
    guint8 *row = cut || self->state == TW_FRAME_STAGED ? staged : scratch_row(self);
    const guint bytes = compact_row(self, line, row);

    if (bytes == 0 || (due && bytes == row_bytes && put_direct(self, line, offset, row, 1)))
        return;
    if (self->state == TW_FRAME_DELIVERED || (f == 0 && self->first_field_delivered)) {
        self->steady = FALSE;
        return;
    }
    if (row != staged) {
        tw_frame_spill(self);
        memcpy(staged, row, bytes + 2);
    }
    record_row(self, line, offset, bytes);
}

/* Fields and frames */

static void close_frame(TwAssembler *self, gint64 now, gboolean at_end)
{
    self->frame.quiet_after = self->broken ? 0 : now - self->quiet_since;
    if (self->state == TW_FRAME_DIRECT)
        tw_frame_spill(self);
    if (self->state == TW_FRAME_STAGED)
        tw_frame_close_staged(self, at_end);
    if (self->state != TW_FRAME_CLOSED)
        self->second_field = self->frame.field[1].first;
    self->state = TW_FRAME_CLOSED;
    self->in_field = FALSE;
}

static void open_frame(TwAssembler *self, const TwLine *line)
{
    for (guint f = 0; f < 2; f++) {
        memset(&self->frame.field[f], 0, G_STRUCT_OFFSET(TwFieldRecord, rows));
        self->direct_rows[f] = 0;
    }
    self->staged_bytes = MAX_STAGED_ROW;
    self->frame.broken_between = FALSE;
    self->frame.line_bytes = line->line_bytes;
    self->first_field_delivered = FALSE;
    self->first_field_flags = 0;
    /* A second field is part of an earlier frame unless the lane has been watched for longer. */
    self->from_start = !self->started || (self->second_field == 0 && (line->bits & TW_CODE_F));
    self->state = can_foresee(self, line) ? TW_FRAME_DIRECT : TW_FRAME_STAGED;
}

static void begin_field(TwAssembler *self, const TwLine *line, guint f)
{
    TwFieldRecord *field = &self->frame.field[f];

    if (self->state != TW_FRAME_CLOSED &&
        (f == 0 || line->time - self->frame.field[0].first > 2 * TW_MAX_FIELD_ROWS))
        close_frame(self, line->time, FALSE);
    if (self->state == TW_FRAME_CLOSED)
        open_frame(self, line);
    else
        self->frame.broken_between = self->broken && self->frame.field[0].n_rows > 0;
    self->field = f;
    self->in_field = TRUE;
    field->first = line->time;
    field->lead = self->field_change ? line->time - self->field_change : 0;
    field->start_seen = self->started && !line->after_break && !self->after_break;
    field->start_exact = field->start_seen && line->time == self->time + 1;
}

static void end_field(TwAssembler *self, const TwLine *line)
{
    TwFieldRecord *field = &self->frame.field[self->field];

    field->end_seen = !line->after_break;
    field->end_exact = field->end_seen && line->time == field->last + 1;
    self->in_field = FALSE;
}

/* Follows F. Returns whether it has changed. */
static gboolean follow_field_bit(TwAssembler *self, const TwLine *line)
{
    const gboolean changed = self->started && ((line->bits ^ self->bits) & TW_CODE_F);

    if (changed) {
        self->frame.field_lines = self->field_change ? line->time - self->field_change : 0;
        self->field_change = line->time == self->time + 1 ? line->time : 0;
    }
    if (line->after_break || !self->started) {
        self->field_change = 0;
        self->quiet_since = line->time;
        self->broken = TRUE;
    }
    return changed;
}

TW_COLD void tw_assembler_add_line(TwAssembler *assembler, const TwLine *line)
{
    const guint f = (line->bits & TW_CODE_F) != 0;
    const gboolean active = !(line->bits & TW_CODE_V);
    const gboolean f_changed = follow_field_bit(assembler, line);
    TwFieldRecord *field = &assembler->frame.field[f];
    gboolean ends_frame = f_changed && f == 0;

    if (assembler->in_field &&
        (!active || f_changed || line->time - field->first >= TW_MAX_FIELD_ROWS)) {
        end_field(assembler, line);
        ends_frame |= assembler->field == 1;
    }
    if (ends_frame)
        close_frame(assembler, line->time, FALSE);
    if (active) {
        if (assembler->in_field)
            field->broken |= line->after_break;
        else
            begin_field(assembler, line, f);
        field->last = line->time;
        field->coded_lines++;
        if (!line->unusable)
            assembler->active_bytes = line->length;
        if (assembler->state != TW_FRAME_SKIPPED)
            add_row(assembler, line, line->time - field->first);
    }
    assembler->started = TRUE;
    assembler->bits = line->bits;
    assembler->after_break = line->after_break && active;
    assembler->time = line->time;
}

TW_FLATTEN void tw_assembler_repeat_line(TwAssembler *assembler, const guint8 *samples,
                                         gint64 position)
{
    TwFieldRecord *field = &assembler->frame.field[assembler->field];
    const TwLine line = {
        .samples = samples,
        .length = assembler->active_bytes,
        .position = position,
        .time = assembler->time + 1,
        .line_bytes = assembler->frame.line_bytes,
        .bits = assembler->bits,
    };

    if (line.bits & TW_CODE_V) {
        assembler->time = line.time;
        return;
    }
    if (G_UNLIKELY(line.time - field->first >= TW_MAX_FIELD_ROWS)) {
        const TwLine surplus = line;

        tw_assembler_add_line(assembler, &surplus);
        return;
    }
    assembler->time = field->last = line.time;
    field->coded_lines++;
    if (assembler->state != TW_FRAME_SKIPPED)
        add_row(assembler, &line, line.time - field->first);
}

void tw_assembler_retract(TwAssembler *assembler)
{
    TwFieldRecord *field = &assembler->frame.field[assembler->field];

    if (!assembler->in_field || (assembler->field == 0 && assembler->first_field_delivered))
        return;
    if (assembler->state == TW_FRAME_DIRECT)
        tw_frame_spill(assembler);
    for (guint i = field->n_rows - MIN(field->n_rows, RETRACTED_ROWS); i < field->n_rows; i++)
        field->rows[i].bytes = UNUSABLE_BYTES;
}

void tw_assembler_discard(TwAssembler *assembler)
{
    tw_frame_abandon(assembler);
    assembler->state = TW_FRAME_CLOSED;
    assembler->in_field = FALSE;
    assembler->started = FALSE;
    assembler->second_field = 0;
    assembler->frame.field_lines = 0;
}

void tw_assembler_interrupt(TwAssembler *assembler)
{
    close_frame(assembler, assembler->time, FALSE);
    tw_assembler_discard(assembler);
    assembler->steady = FALSE;
}

void tw_assembler_finish(TwAssembler *assembler)
{
    /* Had a frame that kept to its shape been whole, it would have been delivered. */
    if (assembler->state == TW_FRAME_STAGED)
        close_frame(assembler, assembler->time, TRUE);
    tw_assembler_discard(assembler);
}

void tw_assembler_clear(TwAssembler *assembler)
{
    tw_frame_abandon(assembler);
    g_clear_pointer(&assembler->staging, g_free);
}
