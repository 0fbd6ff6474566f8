/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Borrows and returns the caller's buffers, and shows the frames that had to be staged. */
#include "video/delivery.h"

#include <string.h>

/* How many frames must agree on a shape that might be damage, if they are whole and if not. */
#define SURE_FRAMES 2
#define UNSURE_FRAMES 8

/* The caller's buffers */

gboolean tw_frame_acquire(TwAssembler *self, guint field, gint64 start)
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

void tw_frame_abandon(TwAssembler *self)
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

void tw_frame_deliver(TwAssembler *self, guint field, gboolean corrupted)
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

/* Frames that are staged */

static guint8 *staged_row(const TwAssembler *self, guint field, guint index)
{
    return self->staging + self->frame.field[field].rows[index].staged_at;
}

static void fill_black(guint8 *row, gsize from, gsize to)
{
    for (gsize i = from; i < to; i++)
        row[i] = i % 2 ? 0x10 : 0x80;
}

void tw_frame_spill(TwAssembler *self)
{
    for (guint f = self->first_field_delivered; self->has_buffer && f < 2; f++) {
        const guint written = self->direct_rows[f];
        const guint cut_rows = self->frame.field[f].n_rows - written;

        for (guint row = 0; row < written; row++)
            tw_canvas_get(&self->canvas, f, row, written, staged_row(self, f, cut_rows + row));
    }
    tw_frame_abandon(self);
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
        if (!self->has_buffer && !tw_frame_acquire(self, self->first_field_delivered, start))
            return;
        draw_field(self, &plan, f);
        if (ends_buffer(self, f)) {
            tw_frame_deliver(self, f, corrupted);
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

void tw_frame_close_staged(TwAssembler *self, gboolean at_end)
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
