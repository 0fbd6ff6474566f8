/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Builds one camera's frames from its lines. */
#pragma once

#include "video/canvas.h"
#include "video/shape.h"

/* What all of a decoder's lanes share. */
typedef struct {
    TwDecoderSettings settings;
    TwDecoderCallbacks callbacks;
    gpointer user_data;
    const TwKernels *kernels;
    guint lanes;
    guintptr prefetched; /* the address up to which the input has been */
} TwOutput;

/* A line that is known to be this camera's. */
typedef struct {
    const guint8 *samples; /* `lanes` apart */
    guint length;
    gint64 position; /* of its SAV */
    gint64 time;     /* in lines, counting those without codes */
    guint line_bytes;
    guint8 bits;          /* top, F and V */
    gboolean after_break; /* bytes were lost or added since the line before */
    gboolean unusable;    /* its length is wrong, so its samples may be anyone's */
    gboolean damaged;     /* one of its codes was beyond correction */
} TwLine;

typedef enum {
    TW_FRAME_CLOSED,
    TW_FRAME_DIRECT,    /* as foreseen so far: rows go straight to the caller's buffer */
    TW_FRAME_STAGED,    /* rows are kept until the frame can be measured */
    TW_FRAME_SKIPPED,   /* the caller has declined it */
    TW_FRAME_DELIVERED, /* all the rows foreseen have come */
} TwFrameState;

typedef struct {
    TwOutput *output;
    gint channel; /* TW_NO_ID while unknown */
    TwChannelCounters counters;
    guint64 frames_seen;

    TwShape shape;
    TwShape candidate; /* a different shape, which the latest frames had */
    guint candidate_frames;
    guint unshown_frames; /* dropped since the last that was staged and shown */
    gboolean steady;      /* the next frame can be foreseen from `shape` */

    /* The lane's vertical timing. */
    gboolean started;
    guint8 bits; /* these three are of the latest line */
    gboolean after_break;
    gint64 time;
    gint64 field_change; /* when F last changed; 0 if unknown */
    gint64 quiet_since;  /* the latest row or break */
    gboolean broken;     /* since the latest row */
    gint64 second_field; /* when the previous frame's began */
    guint active_bytes;

    TwFrameState state;
    TwFrameRecord frame;
    guint field;
    gboolean in_field;
    gboolean from_start; /* the frame was under way when the lane's first line came */
    gboolean first_field_delivered;
    TwFrameFlags first_field_flags;
    guint direct_rows[2];
    gboolean has_buffer;
    TwCanvas canvas;
    guint8 *staging;
    guint32 staged_bytes;
} TwAssembler;

void tw_assembler_init(TwAssembler *assembler, TwOutput *output);

/* Abandons the open frame and frees the memory. */
void tw_assembler_clear(TwAssembler *assembler);

void tw_assembler_add_line(TwAssembler *assembler, const TwLine *line);

/* Adds a line that is like the one before it in all but its samples and position. */
void tw_assembler_repeat_line(TwAssembler *assembler, const guint8 *samples, gint64 position);

/* The latest rows may have been another camera's: conceals them, if they have not left. */
void tw_assembler_retract(TwAssembler *assembler);

/* The camera has gone: delivers what can be shown of the open frame. */
void tw_assembler_interrupt(TwAssembler *assembler);

/* The stream has ended: delivers the open frame only if it is whole. */
void tw_assembler_finish(TwAssembler *assembler);

/* Drops the open frame, and starts again with the next whole one. */
void tw_assembler_discard(TwAssembler *assembler);

/* Hands a line with V=1, which has been added, to the caller. */
void tw_vbi_send_line(const TwAssembler *assembler, const TwLine *line);

/* The length of a line of bare samples, and a way to hand one to the caller. */
guint tw_vbi_get_bare_length(const TwDecoderSettings *settings);
void tw_vbi_send_bare(const TwOutput *output, const guint8 *samples, gint64 position);
