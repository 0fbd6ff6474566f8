/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes rows into the caller's buffer, in its format. */
#pragma once

#include "video/kernels.h"

#include <techwell/decoder.h>

typedef struct {
    TwFrameInfo info;
    TwFrameBuffer buffer;
    guint8 held_chroma[TW_MAX_WIDTH];
} TwCanvas;

/* Whether each field goes into a buffer of its own. */
gboolean tw_canvas_is_single_field(const TwCanvas *canvas);

/* The rows that the buffer has for a field: 0 is the earlier field, 1 the later. */
guint tw_canvas_get_rows(const TwCanvas *canvas, guint field);

/*
 * Writes one row from UYVY samples that are `lanes` apart, of the width rounded up to even. A
 * field's rows come in order; the latest may be written again. Returns whether a sample was 0x00.
 */
gboolean tw_canvas_put(TwCanvas *canvas, const TwKernels *kernels, guint field, guint row,
                       const guint8 *wire, guint lanes);

/* Reads back as UYVY one of the `written` rows of a field. */
void tw_canvas_get(const TwCanvas *canvas, guint field, guint row, guint written, guint8 *uyvy);
