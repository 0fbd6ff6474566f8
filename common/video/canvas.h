/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes rows into the caller's buffer, in its format. */
#pragma once

#include "video/kernels.h"

#include <techwell/decoder.h>

/* Where a field lies in the buffer. */
typedef struct {
    guint first_row;
    guint step;
    guint rows;
} TwPlacement;

typedef struct {
    TwFrameInfo info;
    TwFrameBuffer buffer;

    /* Set by tw_canvas_prepare(). */
    const TwKernels *kernels;
    gboolean single_field; /* each field goes into a buffer of its own */
    TwPlacement field[2];  /* the earlier field, and the later */
    guint chroma_rows;
    gsize row_bytes; /* in UYVY, of the width rounded up to even */

    guint8 held_chroma[TW_MAX_WIDTH];
} TwCanvas;

/* Call it once `info` and `buffer` are set. */
void tw_canvas_prepare(TwCanvas *canvas, const TwKernels *kernels);

/* The part of tw_canvas_put() for 4:2:0. */
gboolean tw_canvas_put_planar(TwCanvas *canvas, TwRowTarget *target, const TwPlacement *at,
                              guint row, const guint8 *wire, guint lanes);

/*
 * Writes one row from UYVY samples that are `lanes` apart. A field's rows come in order; the latest
 * may be written again. `ahead` is for #TwRowTarget. Returns whether a sample was 0x00.
 */
static inline gboolean tw_canvas_put(TwCanvas *canvas, guint field, guint row, const guint8 *wire,
                                     guint lanes, const guint8 *ahead)
{
    const TwRowFunc *convert = canvas->kernels->row[TW_LANES_INDEX(lanes)];
    const TwPlacement *at = &canvas->field[field];
    const gsize stride = canvas->buffer.strides[0];

    if (row >= at->rows)
        return FALSE;

    TwRowTarget target = {
        .planes = {canvas->buffer.planes[0] + (at->first_row + row * at->step) * stride},
        .step = at->step * stride,
        .ahead = ahead,
    };

    if (canvas->buffer.format == TW_PIXEL_FORMAT_UYVY)
        return convert[TW_ROW_UYVY](&target, wire, canvas->row_bytes);
    if (canvas->buffer.format == TW_PIXEL_FORMAT_YUY2)
        return convert[TW_ROW_YUY2](&target, wire, canvas->row_bytes);
    return tw_canvas_put_planar(canvas, &target, at, row, wire, lanes);
}

/* Reads back as UYVY one of the `written` rows of a field. */
void tw_canvas_get(const TwCanvas *canvas, guint field, guint row, guint written, guint8 *uyvy);
