/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Builds one camera's frames from its lines.
 *
 * While a frame keeps to the shape of the last one, its rows go straight to the caller's buffer. At
 * the first surprise they are read back into a staging area, where the rest join them. The whole
 * frame then shows whether it was damaged or has a new shape.
 */
#include "video/assembler.h"

#include <string.h>

#define MAX_STAGED_ROW ((gsize)TW_MAX_LINE_BYTES + TW_COMPACT_SLACK)
#define STAGING_ALIGNMENT 64
#define LINE_BYTES_TOLERANCE 4
/* Odd, so that it matches no width. */
#define UNUSABLE_BYTES 1
/* As many as one lane can take before another meets the same slip. */
#define RETRACTED_ROWS 2
/* How many frames must agree on a shape that might be damage, if they are whole and if not. */
#define SURE_FRAMES 2
#define UNSURE_FRAMES 8

/* The staging area has a scratch row, then the frame's rows back to back to touch few pages. */
static guint8 *scratch_row(const TwAssembler *self)
{
    return self->staging;
}

static guint8 *staged_row(const TwAssembler *self, guint field, guint index)
{
    return self->staging + self->frame.field[field].rows[index].staged_at;
}

static guint last_field(const TwAssembler *self)
{
    return self->shape.field[1].rows > 0;
}

void tw_assembler_init(TwAssembler *assembler, TwOutput *output)
{
    memset(assembler, 0, sizeof *assembler);
    assembler->output = output;
    assembler->channel = TW_NO_ID;
    assembler->staging = g_malloc((1 + TW_MAX_HEIGHT) * MAX_STAGED_ROW);
}

/* The caller's buffers */

TW_COLD static gboolean acquire(TwAssembler *self, guint field, gint64 start)
{
    const TwOutput *output = self->output;
    const TwDecoderSettings *settings = &output->settings;
    TwCanvas *canvas = &self->canvas;

    canvas->buffer = (TwFrameBuffer){0};
    canvas->info = (TwFrameInfo){
        .channel = self->channel,
        .width = settings->width ? settings->width : self->shape.width,
        .height = settings->height ? settings->height : tw_shape_get_height(&self->shape),
        .lines = self->shape.lines,
        .field_order = self->shape.order,
        .lanes = output->lanes,
        .line_bytes = self->frame.line_bytes,
        .active_bytes = self->active_bytes,
        .active_lines = self->shape.field[last_field(self)].active_lines,
        .picture_width = self->shape.width,
        .picture_height = tw_shape_get_height(&self->shape),
        .field = field,
        .start = start,
    };
    self->has_buffer = output->callbacks.acquire &&
                       output->callbacks.acquire(&canvas->info, &canvas->buffer, output->user_data);
    if (!self->has_buffer) {
        self->counters.skipped_frames++;
        self->frames_seen++;
        self->state = TW_FRAME_SKIPPED;
    }
    tw_canvas_prepare(canvas, output->kernels);
    return self->has_buffer;
}

static void abandon(TwAssembler *self)
{
    const TwOutput *output = self->output;

    if (self->has_buffer && output->callbacks.abandon)
        output->callbacks.abandon(&self->canvas.info, &self->canvas.buffer, output->user_data);
    self->has_buffer = FALSE;
}

static TwFrameFlags flags_of(const TwAssembler *self, guint from, guint to, gboolean corrupted)
{
    guint rows = 0;
    guint no_video_rows = 0;

    for (guint f = from; f <= to; f++) {
        const TwFieldRecord *field = &self->frame.field[f];

        corrupted |= self->shape.field[f].rows > 0 && (field->broken || field->damaged);
        rows += field->n_rows;
        no_video_rows += field->no_video_rows;
    }
    return (corrupted ? TW_FRAME_CORRUPTED : 0) |
           (2 * no_video_rows > rows ? TW_FRAME_NO_VIDEO : 0);
}

static void count_flags(TwAssembler *self, TwFrameFlags flags)
{
    self->counters.corrupted_frames += (flags & TW_FRAME_CORRUPTED) != 0;
    self->counters.no_video_frames += (flags & TW_FRAME_NO_VIDEO) != 0;
}

/* Hands over the buffer, whose last rows are those of `field`. */
TW_COLD static void deliver(TwAssembler *self, guint field, gboolean corrupted)
{
    const TwOutput *output = self->output;
    TwFrameInfo *info = &self->canvas.info;
    const TwFieldRecord *record = &self->frame.field[field];

    info->flags = flags_of(self, info->field, field, corrupted);
    info->end = record->n_rows ? record->end : self->frame.field[!field].end;
    if (field == last_field(self)) {
        self->counters.frames++;
        self->frames_seen++;
        count_flags(self, info->flags | self->first_field_flags);
        self->state = TW_FRAME_DELIVERED;
    } else {
        self->first_field_delivered = TRUE;
        self->first_field_flags = info->flags;
    }
    self->has_buffer = FALSE;
    if (output->callbacks.deliver)
        output->callbacks.deliver(info, &self->canvas.buffer, output->user_data);
}

static gboolean ends_buffer(const TwAssembler *self, guint field)
{
    return field == last_field(self) || self->canvas.single_field;
}

/* Frames that are staged */

static void fill_black(guint8 *row, gsize from, gsize to)
{
    for (gsize i = from; i < to; i++)
        row[i] = i % 2 ? 0x10 : 0x80;
}

/* Completes the last pair of pixels of a row of odd width, which lacks its V and second Y. */
static void pad_odd_row(guint8 *row, gsize bytes)
{
    if (bytes % 4 == 2) {
        row[bytes] = bytes > 4 ? row[bytes - 4] : 0x80;
        row[bytes + 1] = row[bytes - 1];
    }
}

/* Takes back the rows that went to the caller's buffer, and goes on in the staging area. */
TW_COLD static void spill(TwAssembler *self)
{
    for (guint f = self->first_field_delivered; self->has_buffer && f < 2; f++) {
        const guint written = self->direct_rows[f];
        const guint cut_rows = self->frame.field[f].n_rows - written;

        for (guint row = 0; row < written; row++)
            tw_canvas_get(&self->canvas, f, row, written, staged_row(self, f, cut_rows + row));
    }
    abandon(self);
    self->state = TW_FRAME_STAGED;
}

typedef struct {
    gint sources[2][TW_MAX_FIELD_ROWS];
    guint filled[2];
    gboolean corrupted[2];
} Plan;

/* The nearest row above in the same field, else below, else the other field's. */
static const guint8 *find_source(const TwAssembler *self, const Plan *plan, guint field, guint row)
{
    const guint f = plan->filled[field] ? field : !field;
    const gint *sources = plan->sources[f];
    guint at = MIN(row, self->shape.field[f].rows - 1);

    while (at > 0 && sources[at] == TW_NO_ROW)
        at--;
    while (sources[at] == TW_NO_ROW)
        at++;
    return staged_row(self, f, sources[at]);
}

static void draw_field(TwAssembler *self, const Plan *plan, guint field)
{
    const gsize picture_bytes = (self->shape.width + 1) / 2 * 4;
    const gsize canvas_bytes = self->canvas.row_bytes;
    const gboolean taller = self->canvas.info.height > tw_shape_get_height(&self->shape);
    guint8 *scratch = scratch_row(self);

    for (guint row = 0; row < self->canvas.field[field].rows; row++) {
        const guint8 *source = find_source(self, plan, field, row);
        const gsize shown = taller && row >= self->shape.field[field].rows ? 0 : picture_bytes;

        if (shown < canvas_bytes) {
            memcpy(scratch, source, shown);
            fill_black(scratch, shown, canvas_bytes);
            source = scratch;
        }
        tw_canvas_put(&self->canvas, field, row, source, 1, NULL);
    }
}

/* Returns whether enough of the frame has come to show it. */
static gboolean make_plan(const TwAssembler *self, Plan *plan)
{
    const TwShape *shape = &self->shape;

    for (guint f = 0; f < 2; f++) {
        gboolean surplus;

        plan->filled[f] =
            tw_shape_place_rows(shape, f, &self->frame.field[f], plan->sources[f], &surplus);
        plan->corrupted[f] = surplus || plan->filled[f] < shape->field[f].rows;
    }
    if (self->first_field_delivered)
        return plan->filled[1] > 0;
    if (shape->field[0].rows > 0 && plan->filled[0] == 0)
        return FALSE;
    return 2 * (plan->filled[0] + plan->filled[1]) >= shape->field[0].rows + shape->field[1].rows;
}

static void drop(TwAssembler *self)
{
    self->counters.dropped_frames++;
    self->unshown_frames++;
}

static void show_staged(TwAssembler *self, gboolean mismatched)
{
    const TwShape *shape = &self->shape;
    const TwFieldRecord *record = self->frame.field;
    gboolean corrupted = mismatched;
    Plan plan;

    if (self->channel == TW_NO_ID || !make_plan(self, &plan)) {
        drop(self);
        return;
    }
    self->unshown_frames = 0;
    for (guint f = 0; f < 2; f++)
        self->counters.concealed_lines += shape->field[f].rows - plan.filled[f];
    if (!self->output->callbacks.acquire)
        count_flags(self,
                    flags_of(self, 0, 1, corrupted || plan.corrupted[0] || plan.corrupted[1]));

    for (guint f = self->first_field_delivered; f < 2; f++) {
        const gint64 start = record[f].n_rows ? record[f].start : record[!f].end;

        corrupted |= plan.corrupted[f];
        if (shape->field[f].rows == 0)
            continue;
        if (!self->has_buffer && !acquire(self, self->first_field_delivered, start))
            return;
        draw_field(self, &plan, f);
        if (ends_buffer(self, f)) {
            deliver(self, f, corrupted);
            corrupted = mismatched;
        }
    }
}

/* Whether to believe a shape that differs from the known one. */
static gboolean believes(TwAssembler *self, const TwShape *measured)
{
    const TwShape *known = &self->shape;
    const TwFrameRecord *frame = &self->frame;

    if (!tw_shape_equal(measured, &self->candidate))
        self->candidate_frames = 0;
    self->candidate = *measured;
    self->candidate_frames++;
    if (!measured->sure && measured->width != known->width)
        return measured->likely || self->unshown_frames >= SURE_FRAMES;
    if (!measured->sure)
        return self->candidate_frames >= UNSURE_FRAMES;
    if (!known->sure || self->candidate_frames >= SURE_FRAMES || tw_shape_is_new(measured, known))
        return TRUE;
    /* Had lines been lost, the second field would not have come a whole frame after the last. */
    return frame->field[1].coded_lines > 0 && !frame->broken_between &&
           frame->field[1].first - self->second_field == measured->lines &&
           measured->field[0].rows == known->field[0].rows &&
           measured->field[1].rows == known->field[1].rows;
}

static gboolean has_all_rows(const TwAssembler *self)
{
    const guint f = last_field(self);
    const TwFieldRecord *field = &self->frame.field[f];

    return self->shape.width > 0 && field->n_rows >= self->shape.field[f].rows &&
           field->rows[field->n_rows - 1].offset >=
               self->shape.field[f].offsets[self->shape.field[f].rows - 1] &&
           self->frame.line_bytes == self->shape.line_bytes;
}

/* The rows may all be there, yet be woven wrongly or belong to two frames. */
static gboolean is_mismatched(const TwAssembler *self, const TwShape *measured, gboolean sure)
{
    const TwShape *shape = &self->shape;

    if (shape->order == TW_FIELD_ORDER_PROGRESSIVE)
        return FALSE;
    if (self->frame.broken_between)
        return TRUE;
    return sure ? measured->order != shape->order : measured->distance != shape->distance;
}

static void close_staged(TwAssembler *self, gboolean at_end)
{
    const TwFrameRecord *frame = &self->frame;
    TwShape measured;

    if (frame->field[0].n_rows + frame->field[1].n_rows == 0)
        return;

    const gboolean usable = tw_shape_measure(&measured, frame, &self->output->settings);
    const gboolean sure = usable && measured.sure;
    const gboolean known = usable && tw_shape_equal(&measured, &self->shape);

    if (self->from_start && !sure)
        return;
    if (at_end && !(sure && (frame->field[0].start_seen || frame->field[1].end_seen)) &&
        !has_all_rows(self))
        return;

    if (known ? sure && !frame->broken_between
              : usable && !self->first_field_delivered && believes(self, &measured))
        self->shape = measured;
    self->steady = self->shape.sure;
    if (usable && tw_shape_equal(&measured, &self->shape))
        self->candidate_frames = 0;
    else if (sure)
        self->steady = FALSE;

    if (self->shape.width == 0) {
        drop(self);
        return;
    }
    show_staged(self, is_mismatched(self, &measured, sure));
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

    if (!self->has_buffer && !acquire(self, self->first_field_delivered, line->position))
        return TRUE;
    if (tw_canvas_put(&self->canvas, f, self->direct_rows[f], samples, lanes, ahead))
        return FALSE;
    record_row(self, line, offset, 2 * self->shape.width);
    if (++self->direct_rows[f] < self->shape.field[f].rows)
        return TRUE;

    /* Of an odd height, the bottom field is a row short of a single field's buffer. */
    tw_canvas_put(&self->canvas, f, self->direct_rows[f], samples, lanes, ahead);
    if (ends_buffer(self, f))
        deliver(self, f, FALSE);
    return TRUE;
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
        spill(self);
        memcpy(staged, row, bytes + 2);
    }
    record_row(self, line, offset, bytes);
}

/* Fields and frames */

static void close_frame(TwAssembler *self, gint64 now, gboolean at_end)
{
    self->frame.quiet_after = self->broken ? 0 : now - self->quiet_since;
    if (self->state == TW_FRAME_DIRECT)
        spill(self);
    if (self->state == TW_FRAME_STAGED)
        close_staged(self, at_end);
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
        spill(assembler);
    for (guint i = field->n_rows - MIN(field->n_rows, RETRACTED_ROWS); i < field->n_rows; i++)
        field->rows[i].bytes = UNUSABLE_BYTES;
}

void tw_assembler_discard(TwAssembler *assembler)
{
    abandon(assembler);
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
    abandon(assembler);
    g_clear_pointer(&assembler->staging, g_free);
}
