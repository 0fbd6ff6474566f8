/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks the caption and WSS lines out of raw samples, for libzvbi to slice. */
#include "gsttwslicer.h"

#include <libzvbi.h>
#include <string.h>

#define MAX_ROWS 3
/* A caption line's data end 52 us after their start. */
#define MIN_LINE_US 52
/* libzvbi may look a few samples past a line. */
#define SLACK_BYTES 64

/* Samples are judged in means of this many, which leaves out the colour and the noise. */
#define BLOCK 8
/* Both levels of the data show here, whether a row starts at the sync or at the picture. */
#define LEVELS_FROM_US 12
#define LEVELS_TO_US 22
#define MIN_SWING 16
/* Where libzvbi's threshold starts. It takes frames to move far. */
#define THRESHOLD 105

#define BROAD_PULSE_US 20
#define SYNC_MIDDLE_US 2
#define BURST_END_US 9
/* A line this far after the broad pulses has an ordinary sync. */
#define ORDINARY_LINE 12

typedef struct {
    guint lines;
    guint services;
    guint start[2];
    guint count[2];
    guint first_broad_line[2]; /* the second field's pulses start half way along theirs */
    gint square_rate;
} System;

static const System system_525 = {525,     VBI_SLICED_CAPTION_525, {21, 284}, {1, 1}, {4, 266},
                                  24545454};
static const System system_625 = {
    625, VBI_SLICED_CAPTION_625 | VBI_SLICED_WSS_625, {22, 335}, {2, 1}, {1, 313}, 29500000};

struct GstTwSlicer {
    const System *system;
    GstVideoInfo info;
    gint rate;
    gint first_line[2]; /* of each field's rows; 0 for a whole frame that starts anywhere */
    vbi_raw_decoder decoder;
    guint8 *rows;     /* the lines that the decoder takes */
    guint8 *last_row; /* of the previous whole frame */
};

static gint samples_in(const GstTwSlicer *self, gint microseconds)
{
    return self->rate / 1000 * microseconds / 1000;
}

static gboolean start_decoder(GstTwSlicer *self)
{
    vbi_raw_decoder *decoder = &self->decoder;

    vbi_raw_decoder_init(decoder);
    decoder->scanning = (int)self->system->lines;
    decoder->sampling_format = VBI_PIXFMT_YUV420;
    decoder->sampling_rate = self->rate;
    decoder->bytes_per_line = self->info.width;
    decoder->offset = samples_in(self, BURST_END_US);
    decoder->synchronous = TRUE;
    for (guint field = 0; field < 2; field++) {
        decoder->start[field] = (int)self->system->start[field];
        decoder->count[field] = (int)self->system->count[field];
    }
    return self->info.width >= samples_in(self, MIN_LINE_US) &&
           vbi_raw_decoder_add_services(decoder, self->system->services, 0) != 0;
}

gboolean gst_tw_slicer_is_available(void)
{
    return TRUE;
}

GstTwSlicer *gst_tw_slicer_new(const GstCaps *caps, gboolean square_pixels)
{
    const GstStructure *structure = gst_caps_get_structure(caps, 0);
    GstVideoInfo info;

    if (!gst_video_info_from_caps(&info, caps))
        return NULL;

    GstTwSlicer *self = g_new0(GstTwSlicer, 1);
    self->info = info;
    self->system = info.fps_n == 25 ? &system_625 : &system_525;
    self->rate = square_pixels ? self->system->square_rate : 27000000;
    self->rows = g_malloc0(MAX_ROWS * info.width + SLACK_BYTES);
    self->last_row = g_malloc0(info.width);
    gst_structure_get_int(structure, "first-line", &self->first_line[0]);
    gst_structure_get_int(structure, "second-field-line", &self->first_line[1]);
    if (!start_decoder(self))
        g_clear_pointer(&self, gst_tw_slicer_free);
    return self;
}

void gst_tw_slicer_free(GstTwSlicer *slicer)
{
    vbi_raw_decoder_destroy(&slicer->decoder);
    g_free(slicer->rows);
    g_free(slicer->last_row);
    g_free(slicer);
}

static gint mean_of(const guint8 *samples)
{
    gint sum = 0;

    for (guint i = 0; i < BLOCK; i++)
        sum += samples[i];
    return sum / BLOCK;
}

/* Whole frames: the bytes are one run of samples, and sync pulses tell the lines apart. */

static const guint8 *row_of(const GstVideoFrame *frame, gint row)
{
    return (const guint8 *)frame->data[0] + (gsize)row * frame->info.stride[0];
}

/* Positions wrap, as the sync pulses are the same in the next frame. */
static gint level_at(const GstVideoFrame *frame, gint position)
{
    const gint width = frame->info.width;

    return mean_of(row_of(frame, position / width % frame->info.height) +
                   MIN(position % width, width - BLOCK));
}

static gint find_sync_tip(const GstVideoFrame *frame)
{
    gint lowest = G_MAXUINT8;

    /* Any one line has a sync pulse. */
    for (gint position = 0; position < 2 * frame->info.width; position += BLOCK)
        lowest = MIN(lowest, level_at(frame, position));
    return lowest;
}

/* Returns where a field's first broad pulse starts, or -1. */
static gint find_broad_pulses(const GstTwSlicer *self, const GstVideoFrame *frame, gint threshold)
{
    const gint width = frame->info.width;
    const gint end = (frame->info.height / 2 + ORDINARY_LINE) * width;
    gint last_broad = 0;
    gint fall = 0;

    for (gint position = 0; position < end; position += BLOCK) {
        if (level_at(frame, position) > threshold) {
            fall = position + BLOCK;
        } else if (position - fall >= samples_in(self, BROAD_PULSE_US)) {
            if (fall - last_broad > width)
                return fall;
            last_broad = position;
        }
    }
    return -1;
}

/* Returns where line 1 starts, or -1 for samples with no sync. */
static gint find_first_line(const GstTwSlicer *self, const GstVideoFrame *frame)
{
    const gint width = frame->info.width;
    const gint total = width * frame->info.height;
    const gint threshold = find_sync_tip(frame) + MIN_SWING;
    const gint broad = find_broad_pulses(self, frame, threshold);

    if (broad < 0)
        return -1;

    const gint line_sync = broad + ORDINARY_LINE * width + samples_in(self, SYNC_MIDDLE_US);
    const guint field = level_at(frame, line_sync) > threshold;
    const gint before = ((gint)self->system->first_broad_line[field] - 1) * width;

    return (broad - before - (field ? width / 2 : 0) + total) % total;
}

/* A line that runs past this frame's end is taken a frame later, when all of it has come. */
static void cut_line(const GstTwSlicer *self, const GstVideoFrame *frame, gint position,
                     guint8 *out)
{
    const gint width = frame->info.width;
    const gint row = position / width % frame->info.height;
    const gint head = width - position % width;
    const gboolean wraps = row == frame->info.height - 1;

    memcpy(out, (wraps ? self->last_row : row_of(frame, row)) + width - head, head);
    memcpy(out + head, row_of(frame, wraps ? 0 : row + 1), width - head);
}

/* Slicing */

/* Puts the middle of the data's swing at the threshold, or empties a line that has none. */
static void center_line(const GstTwSlicer *self, guint8 *line)
{
    gint lowest = G_MAXUINT8;
    gint highest = 0;

    for (gint i = samples_in(self, LEVELS_FROM_US); i < samples_in(self, LEVELS_TO_US);
         i += BLOCK) {
        const gint level = mean_of(line + i);

        lowest = MIN(lowest, level);
        highest = MAX(highest, level);
    }
    for (gint i = 0; i < self->info.width; i++) {
        const gint centered = line[i] + THRESHOLD - (lowest + highest) / 2;

        line[i] = highest - lowest < MIN_SWING ? 0 : CLAMP(centered, 0, G_MAXUINT8);
    }
}

static void gather_lines(GstTwSlicer *self, const GstVideoFrame *frame)
{
    const gint width = self->info.width;
    const gint origin = self->first_line[0] ? -1 : find_first_line(self, frame);
    guint8 *out = self->rows;

    memset(out, 0, MAX_ROWS * width);
    for (guint field = 0; field < 2; field++) {
        for (guint i = 0; i < self->system->count[field]; i++, out += width) {
            const gint line = (gint)(self->system->start[field] + i);
            const gint row = (gint)field * self->info.height / 2 + line - self->first_line[field];

            if (origin >= 0)
                cut_line(self, frame, origin + (line - 1) * width + samples_in(self, BURST_END_US),
                         out);
            else if (self->first_line[0] && row >= 0 && row < self->info.height)
                memcpy(out, row_of(frame, row), width);
            center_line(self, out);
        }
    }
    memcpy(self->last_row, row_of(frame, self->info.height - 1), width);
}

void gst_tw_slicer_read(GstTwSlicer *slicer, GstBuffer *buffer, TwCaptions *captions,
                        TwAspect *aspect)
{
    vbi_sliced sliced[MAX_ROWS];
    GstVideoFrame frame;

    *captions = (TwCaptions){0};
    *aspect = TW_ASPECT_NONE;
    if (!gst_video_frame_map(&frame, &slicer->info, buffer, GST_MAP_READ))
        return;
    gather_lines(slicer, &frame);
    gst_video_frame_unmap(&frame);

    const int count = vbi_raw_decode(&slicer->decoder, slicer->rows, sliced);
    for (const vbi_sliced *line = sliced; line < sliced + count; line++) {
        const TwCaptionPair pair = {line->line >= slicer->system->start[1],
                                    {line->data[0], line->data[1]}};

        if (line->id & VBI_SLICED_WSS_625)
            *aspect = tw_aspect_from_wss(line->data[0], TRUE);
        else if (tw_caption_is_valid(pair.bytes))
            captions->pairs[captions->n_pairs++] = pair;
        else
            captions->parity_errors++;
    }
}
