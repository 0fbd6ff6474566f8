/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Joins the rows of v4l2src's buffers into the byte stream that bt656demux takes. */
#include "gsttwrows.h"

#include <string.h>

/* v4l2src numbers its first buffer itself, and adds one to the driver's number from then on. */
#define FIRST_STEP 2
/* A greater step is a counter that has wrapped or was reset. */
#define MAX_STEP 100000

void gst_tw_rows_set_layout(GstTwRows *rows, const GstTwRowLayout *layout)
{
    *rows =
        (GstTwRows){.layout = *layout, .offset = rows->offset, .lost_unknown = rows->offset > 0};
}

static gsize full_size(const GstTwRowLayout *layout)
{
    return layout->rows * layout->row_bytes;
}

/* A short buffer can end inside a row, and a full one can have a tail after its last. */
static gsize count_bytes(const GstTwRowLayout *layout, gsize used)
{
    const gsize in_last_row = MIN(used % layout->stride, layout->row_bytes);

    return MIN(used / layout->stride * layout->row_bytes + in_last_row, full_size(layout));
}

static void note_sequence(GstTwRows *rows, guint64 sequence)
{
    const guint64 step = sequence - rows->sequence;

    rows->sequence = sequence;
    rows->seen++;
    /* The two fields of a frame share a number. */
    if (rows->seen == 1 || step == 0)
        return;
    if (rows->seen == 2)
        rows->lost_unknown |= step > FIRST_STEP;
    else if (step > MAX_STEP)
        rows->lost_unknown = TRUE;
    else
        rows->lost += step - 1;
}

static GstBuffer *strip_padding(const GstTwRowLayout *layout, GstBuffer *padded, gsize size)
{
    GstMapInfo map;

    if (!gst_buffer_map(padded, &map, GST_MAP_READ))
        return NULL;

    guint8 *bytes = g_malloc(size);
    for (gsize row = 0, done = 0; done < size; row++, done += layout->row_bytes)
        memcpy(bytes + done, map.data + row * layout->stride, MIN(layout->row_bytes, size - done));
    gst_buffer_unmap(padded, &map);

    GstBuffer *joined = gst_buffer_new_wrapped(bytes, size);
    GST_BUFFER_PTS(joined) = GST_BUFFER_PTS(padded);
    return joined;
}

static GstBuffer *take_bytes(const GstTwRowLayout *layout, GstBuffer *input, gsize size)
{
    g_autoptr(GstBuffer) buffer = input;

    if (layout->stride != layout->row_bytes)
        return strip_padding(layout, buffer, size);
    buffer = gst_buffer_make_writable(buffer);
    gst_buffer_set_size(buffer, (gssize)size);
    return g_steal_pointer(&buffer);
}

static void stamp(GstTwRows *rows, GstBuffer *buffer)
{
    /* This assumes that the port runs on while it has no buffer, and that the driver counts each
     * buffer that it could have filled. */
    const gboolean is_measured = !rows->lost_unknown && !(rows->lost && rows->sizes_vary);

    if (is_measured)
        rows->offset += rows->lost * full_size(&rows->layout);
    GST_BUFFER_OFFSET(buffer) = is_measured ? rows->offset : GST_BUFFER_OFFSET_NONE;
    rows->offset += gst_buffer_get_size(buffer);
    GST_BUFFER_OFFSET_END(buffer) = is_measured ? rows->offset : GST_BUFFER_OFFSET_NONE;
    /* A driver stamps the end of a buffer, which is the time that the demuxer wants. */
    GST_BUFFER_DURATION(buffer) = GST_CLOCK_TIME_NONE;
    if (rows->lost || rows->lost_unknown)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    else
        GST_BUFFER_FLAG_UNSET(buffer, GST_BUFFER_FLAG_DISCONT);
    rows->lost = 0;
    rows->lost_unknown = FALSE;
}

GstBuffer *gst_tw_rows_join(GstTwRows *rows, GstBuffer *input)
{
    g_autoptr(GstBuffer) buffer = input;
    const gsize size = count_bytes(&rows->layout, gst_buffer_get_size(buffer));

    note_sequence(rows, GST_BUFFER_OFFSET(buffer));
    /* What the driver failed to write is an older buffer's, and would decode without a fault. */
    if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED)) {
        rows->lost++;
        return NULL;
    }
    rows->sizes_vary |= size != full_size(&rows->layout);
    if (size == 0)
        return NULL;

    GstBuffer *joined = take_bytes(&rows->layout, g_steal_pointer(&buffer), size);
    if (joined)
        stamp(rows, joined);
    else
        rows->lost++;
    return joined;
}
