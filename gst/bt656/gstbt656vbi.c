/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gathers each frame's raw VBI lines into one grey picture. */
#include <string.h>

#include "gstbt656demux.h"

/* The lines that a picture holds: `count` from each of `first`. */
typedef struct {
    guint first[2];
    guint count;
    guint n_fields;
} Layout;

/* The lines that can carry data, from "VBI Data Processing" in the TW9903's datasheet. */
static Layout layout_of(const GstBt656Demux *self, guint lines)
{
    if (self->run.settings.vbi_whole_frame)
        return (Layout){{1}, lines, 1};
    return lines == 625 ? (Layout){{6, 319}, 18, 2} : (Layout){{10, 273}, 13, 2};
}

/* Returns -1 for a line that the picture leaves out. */
static int row_of(const Layout *layout, guint line)
{
    for (guint field = 0; field < layout->n_fields; field++)
        if (line >= layout->first[field] && line < layout->first[field] + layout->count)
            return field * layout->count + line - layout->first[field];
    return -1;
}

GstBt656Pad *gst_bt656_vbi_offer(GstBt656Demux *self, guint lines, guint length)
{
    GstBt656Pad *pad = self->run.pads[GST_BT656_VBI_PAD];
    const Layout layout = layout_of(self, lines);

    if (pad && pad->shape.lines == lines && pad->shape.width == length)
        return pad;

    GstCaps *caps = gst_bt656_caps_new("GRAY8", length, layout.count * layout.n_fields, lines);

    gst_caps_set_simple(caps, "interlace-mode", G_TYPE_STRING, "progressive", "pixel-aspect-ratio",
                        GST_TYPE_FRACTION, 1, 1, NULL);
    if (layout.n_fields == 2)
        gst_caps_set_simple(caps, "first-line", G_TYPE_INT, layout.first[0], "second-field-line",
                            G_TYPE_INT, layout.first[1], NULL);
    pad = gst_bt656_decode_offer(self, GST_BT656_VBI_PAD, caps);
    pad->shape.lines = lines;
    pad->shape.width = length;
    return pad;
}

static void begin_picture(GstBt656Demux *self, const TwVbiLine *line)
{
    GstBt656Run *run = &self->run;

    if (run->settings.vbi_whole_frame)
        gst_bt656_decode_set_rate(self, gst_bt656_byte_rate(line->lines, line->length),
                                  line->position);
    if (run->clock.rate == 0)
        return;

    GstBt656Pad *pad = gst_bt656_vbi_offer(self, line->lines, line->length);

    run->vbi_picture = gst_bt656_decode_begin(self, pad, line->position, TRUE);
    if (run->vbi_picture) {
        GstVideoFrame *frame = &run->vbi_picture->frame;

        memset(frame->data[0], 0, (gsize)frame->info.stride[0] * frame->info.height);
    }
}

static void end_picture(GstBt656Demux *self)
{
    if (self->run.vbi_picture)
        gst_bt656_decode_push(self, g_steal_pointer(&self->run.vbi_picture), 0);
}

/* Only the TW9903 sends raw lines, and it has one lane. Of several, the first is taken. */
static gboolean is_first_lane(const GstBt656Demux *self, guint channel)
{
    TwStreamInfo stream;

    if (!tw_decoder_describe(self->run.decoder, &stream))
        return TRUE;
    for (guint lane = 0; lane < stream.lanes; lane++)
        if (stream.lane[lane].present && stream.lane[lane].channel < channel)
            return FALSE;
    return TRUE;
}

void gst_bt656_vbi_add_line(const TwVbiLine *line, gpointer user_data)
{
    GstBt656Demux *self = user_data;
    GstBt656Run *run = &self->run;

    if (line->line == 0 || line->lines == 0 || line->length == 0 ||
        !is_first_lane(self, line->channel))
        return;

    const Layout layout = layout_of(self, line->lines);
    const guint last_line = layout.first[layout.n_fields - 1] + layout.count - 1;
    const int row = row_of(&layout, line->line);

    if (line->line <= run->vbi_last_line)
        end_picture(self);
    run->vbi_last_line = line->line;
    if (row == 0)
        begin_picture(self, line);

    GstVideoFrame *frame = run->vbi_picture ? &run->vbi_picture->frame : NULL;

    if (frame && row >= 0 && row < frame->info.height)
        memcpy((guint8 *)frame->data[0] + row * frame->info.stride[0], line->samples,
               MIN(line->length, (gsize)frame->info.width));
    if (line->line >= last_line)
        end_picture(self);
}
