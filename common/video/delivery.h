/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The assembler's work for each frame, as against that for each line. */
#pragma once

#include "video/assembler.h"

/* The staging area has a scratch row, then the frame's rows back to back to touch few pages. */
static inline guint8 *scratch_row(const TwAssembler *self)
{
    return self->staging;
}

static inline guint last_field(const TwAssembler *self)
{
    return self->shape.field[1].rows > 0;
}

static inline gboolean ends_buffer(const TwAssembler *self, guint field)
{
    return field == last_field(self) || self->canvas.single_field;
}

/* Asks for a buffer for the frame, or for one field of it. Without one, the frame is skipped. */
gboolean tw_frame_acquire(TwAssembler *self, guint field, gint64 start);

/* Hands over the buffer, whose last rows are those of `field`. */
void tw_frame_deliver(TwAssembler *self, guint field, gboolean corrupted);

void tw_frame_abandon(TwAssembler *self);

/* Takes back the rows that went to the caller's buffer, and goes on in the staging area. */
void tw_frame_spill(TwAssembler *self);

/* Measures a staged frame, then shows or drops it. At the end of the stream it must be whole. */
void tw_frame_close_staged(TwAssembler *self, gboolean at_end);
