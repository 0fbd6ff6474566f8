/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes rows into the caller's buffer, in its format. */
#include "video/canvas.h"

#include <string.h>

/* Where a field lies in the buffer. */
typedef struct {
    guint first_row;
    guint step;
    guint rows;
    guint chroma_rows; /* of the whole buffer */
} Placement;

gboolean tw_canvas_is_single_field(const TwCanvas *canvas)
{
    return canvas->info.field_order != TW_FIELD_ORDER_PROGRESSIVE &&
           (canvas->buffer.single_field || canvas->info.field == 1);
}

static inline Placement place(const TwCanvas *canvas, guint field)
{
    const TwFrameInfo *info = &canvas->info;
    const guint height = tw_canvas_is_single_field(canvas) ? (info->height + 1) / 2 : info->height;
    Placement at = {0, 1, height, MAX((height + 1) / 2, canvas->buffer.chroma_rows)};

    if (info->field_order != TW_FIELD_ORDER_PROGRESSIVE && !tw_canvas_is_single_field(canvas)) {
        at.first_row = field ^ (info->field_order == TW_FIELD_ORDER_BOTTOM_FIRST);
        at.step = 2;
        at.rows = (height + 1 - at.first_row) / 2;
    }
    return at;
}

static inline guint8 *locate(const TwCanvas *canvas, guint plane, guint row)
{
    return canvas->buffer.planes[plane] + row * canvas->buffer.strides[plane];
}

static inline gsize row_bytes(const TwCanvas *canvas)
{
    return (gsize)(canvas->info.width + 1) / 2 * 4;
}

guint tw_canvas_get_rows(const TwCanvas *canvas, guint field)
{
    return place(canvas, field).rows;
}

gboolean tw_canvas_put(TwCanvas *canvas, const TwKernels *kernels, guint field, guint row,
                       const guint8 *wire, guint lanes)
{
    const TwRowFunc *convert = kernels->row[TW_LANES_INDEX(lanes)];
    const TwPixelFormat format = canvas->buffer.format;
    const Placement at = place(canvas, field);
    const guint chroma_row = at.first_row + row / 2 * at.step;
    const gsize length = row_bytes(canvas);

    if (row >= at.rows)
        return FALSE;

    TwRowTarget target = {{locate(canvas, 0, at.first_row + row * at.step)}, canvas->held_chroma};

    if (format == TW_PIXEL_FORMAT_UYVY)
        return convert[TW_ROW_UYVY](&target, wire, length);
    if (format == TW_PIXEL_FORMAT_YUY2)
        return convert[TW_ROW_YUY2](&target, wire, length);
    if (row % 2 == 0) {
        const gboolean zero = convert[TW_ROW_HOLD](&target, wire, length);

        /* A last row with no partner goes on to pair with itself. */
        if (row + 1 < at.rows || chroma_row >= at.chroma_rows)
            return zero;
    }
    target.planes[1] = locate(canvas, 1, chroma_row);
    if (format == TW_PIXEL_FORMAT_NV12)
        return convert[TW_ROW_NV12](&target, wire, length);
    target.planes[2] = locate(canvas, 2, chroma_row);
    return convert[TW_ROW_I420](&target, wire, length);
}

void tw_canvas_get(const TwCanvas *canvas, guint field, guint row, guint written, guint8 *uyvy)
{
    const TwPixelFormat format = canvas->buffer.format;
    const Placement at = place(canvas, field);
    const gsize length = row_bytes(canvas);
    const guint8 *luma = locate(canvas, 0, at.first_row + MIN(row, at.rows - 1) * at.step);

    if (format == TW_PIXEL_FORMAT_UYVY) {
        memcpy(uyvy, luma, length);
        return;
    }
    if (format == TW_PIXEL_FORMAT_YUY2) {
        tw_kernels_get()->row[0][TW_ROW_YUY2](&(TwRowTarget){{uyvy}}, luma, length);
        return;
    }

    /* Both rows of a pair get their mean, which writing them again leaves as it is. */
    const guint chroma_row = MIN(at.first_row + row / 2 * at.step, at.chroma_rows - 1);
    const gboolean held = row % 2 == 0 && row + 1 == written && written < at.rows;
    const guint8 *chroma = held ? canvas->held_chroma : locate(canvas, 1, chroma_row);
    guint8 pairs[TW_MAX_WIDTH];

    if (!held && format == TW_PIXEL_FORMAT_I420) {
        tw_interleave((const guint8 *[]){chroma, locate(canvas, 2, chroma_row)}, 2, length / 4,
                      pairs);
        chroma = pairs;
    }
    tw_interleave((const guint8 *[]){chroma, luma}, 2, length / 2, uyvy);
}
