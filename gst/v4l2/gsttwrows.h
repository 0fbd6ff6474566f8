/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Joins the rows of v4l2src's buffers into the byte stream that bt656demux takes. */
#pragma once

#include <gst/gst.h>

/* Where the wire's bytes are in a full buffer. No member is 0. */
typedef struct {
    gsize row_bytes;
    gsize stride;
    gsize rows;
} GstTwRowLayout;

/* All zeros is the start of a stream. */
typedef struct {
    GstTwRowLayout layout;
    guint64 offset;   /* of the next byte, lost ones included */
    guint64 seen;     /* buffers in this layout */
    guint64 sequence; /* of the latest */
    guint64 lost;     /* buffers since the latest that went out */
    gboolean lost_unknown;
    gboolean sizes_vary;
} GstTwRows;

/* Before the first buffer, and whenever v4l2src has started the node again. */
void gst_tw_rows_set_layout(GstTwRows *rows, const GstTwRowLayout *layout);

/*
 * Takes a buffer whose size is `bytesused` and whose offset is v4l2src's sequence number. Returns
 * its bytes, in the same memory unless the rows are padded, or NULL if it has none to trust.
 */
GstBuffer *gst_tw_rows_join(GstTwRows *rows, GstBuffer *input);
