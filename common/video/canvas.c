/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes rows into the caller's buffer, in its format. */
#include "video/canvas.h"

#include <string.h>

void tw_canvas_prepare(TwCanvas *canvas, const TwKernels *kernels)
{
    const TwFrameInfo *info = &canvas->info;
    const gboolean interlaced = info->field_order != TW_FIELD_ORDER_PROGRESSIVE;
    const gboolean single_field = interlaced && (canvas->buffer.single_field || info->field == 1);
    const guint height = single_field ? (info->height + 1) / 2 : info->height;

    canvas->kernels = kernels;
    canvas->single_field = single_field;
    canvas->chroma_rows = MAX((height + 1) / 2, canvas->buffer.chroma_rows);
    canvas->row_bytes = (gsize)(info->width + 1) / 2 * 4;
    for (guint f = 0; f < 2; f++) {
        const guint first_row = f ^ (info->field_order == TW_FIELD_ORDER_BOTTOM_FIRST);

        canvas->field[f] = interlaced && !single_field
                               ? (TwPlacement){first_row, 2, (height + 1 - first_row) / 2}
                               : (TwPlacement){0, 1, height};
    }
}

static guint8 *locate(const TwCanvas *canvas, guint plane, guint row)
{
    return canvas->buffer.planes[plane] + row * canvas->buffer.strides[plane];
}

gboolean tw_canvas_put_planar(TwCanvas *canvas, TwRowTarget *target, const TwPlacement *at,
                              guint row, const guint8 *wire, guint lanes)
{
    const TwRowFunc *convert = canvas->kernels->row[TW_LANES_INDEX(lanes)];
    const guint chroma_row = at->first_row + row / 2 * at->step;

    target->held = canvas->held_chroma;
    if (row % 2 == 0) {
        const gboolean zero = convert[TW_ROW_HOLD](target, wire, canvas->row_bytes);

        /* A last row with no partner goes on to pair with itself. */
        if (row + 1 < at->rows || chroma_row >= canvas->chroma_rows)
            return zero;
    }
    target->planes[1] = locate(canvas, 1, chroma_row);
    if (canvas->buffer.format == TW_PIXEL_FORMAT_NV12)
        return convert[TW_ROW_NV12](target, wire, canvas->row_bytes);
    target->planes[2] = locate(canvas, 2, chroma_row);
    return convert[TW_ROW_I420](target, wire, canvas->row_bytes);
}

void tw_canvas_get(const TwCanvas *canvas, guint field, guint row, guint written, guint8 *uyvy)
{
    const TwPixelFormat format = canvas->buffer.format;
    const TwPlacement at = canvas->field[field];
    const gsize length = canvas->row_bytes;
    const guint8 *luma = locate(canvas, 0, at.first_row + MIN(row, at.rows - 1) * at.step);

    if (format == TW_PIXEL_FORMAT_UYVY) {
        memcpy(uyvy, luma, length);
        return;
    }
    if (format == TW_PIXEL_FORMAT_YUY2) {
        canvas->kernels->row[0][TW_ROW_YUY2](&(TwRowTarget){{uyvy}}, luma, length);
        return;
    }

    /* Both rows of a pair get their mean, which writing them again leaves as it is. */
    const guint own_row = at.first_row + MIN(row, at.rows - 1) / 2 * at.step;
    /* A last row may have no chroma row. The other field's may be unwritten, so it takes the one
     * before from its own field. */
    const gboolean has_own = own_row < canvas->chroma_rows;
    const guint chroma_row = has_own ? own_row : own_row - at.step;
    const gboolean held = (row % 2 == 0 && row + 1 == written && written < at.rows) ||
                          (!has_own && own_row < at.step);
    const guint8 *chroma = held ? canvas->held_chroma : locate(canvas, 1, chroma_row);
    guint8 pairs[TW_MAX_WIDTH];

    if (!held && format == TW_PIXEL_FORMAT_I420) {
        tw_interleave((const guint8 *[]){chroma, locate(canvas, 2, chroma_row)}, 2, length / 4,
                      pairs);
        chroma = pairs;
    }
    tw_interleave((const guint8 *[]){chroma, luma}, 2, length / 2, uyvy);
}
