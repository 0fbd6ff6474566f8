/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a decoder, and compares each frame that it delivers with what was put on the wire. */
#pragma once

#include "video/wire.h"

typedef struct {
    TwFrameInfo info;
    const Shot *shot; /* which it equals in every byte, size and order; or NULL */
    guint foreign;    /* in UYVY and if it equals none: samples that are not this channel's */
    guint64 pushed;   /* bytes that the decoder had been given */
    guint8 *pixels;   /* with `keep_pixels`: the first plane, with `stride` */
    gsize stride;
} Seen;

typedef struct {
    /* To set before the first push. */
    TwDecoderSettings settings;
    TwPixelFormat format;
    gboolean single_fields;
    gboolean spare_chroma_row;
    gboolean keep_pixels;
    guint declined; /* a bit for each channel */

    const Wire *wire;
    TwDecoder *decoder;
    GArray *seen;
    GArray *raw_lines; /* of TwVbiLine, without samples */
    guint exact_raw_lines;
    guint layouts;
    guint doubts;
    guint abandoned;
    gint lent;
    guint64 pushed;
    guint32 history;            /* a hash of every callback */
    TwDecoderCounters counters; /* these two after sink_finish() */
    TwStreamInfo stream;
} Sink;

Sink *sink_new(const Wire *wire);
void sink_free(Sink *sink);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Sink, sink_free)

/* Pushes part of the wire in pieces of `chunk` bytes. */
void sink_push(Sink *sink, gsize from, gsize to, gsize chunk);
void sink_push_bytes(Sink *sink, const guint8 *data, gsize length);
void sink_finish(Sink *sink);

/* Pushes all of the wire, and finishes. */
void sink_play(Sink *sink);
Sink *sink_decode(const Wire *wire);

/* A channel's delivery by its index, which must exist. */
const Seen *sink_get(const Sink *sink, guint channel, guint index);

/*
 * A channel's deliveries as text: the serial of an exact frame, or `?`; then `!` if it is flagged
 * as corrupted. "1 ?! 3" is a typical one.
 */
char *sink_summarise(const Sink *sink, guint channel);

#define assert_frames(sink, channel, expected)                                                     \
    G_STMT_START                                                                                   \
    {                                                                                              \
        g_autofree char *frames = sink_summarise(sink, channel);                                   \
        g_assert_cmpstr(frames, ==, expected);                                                     \
    }                                                                                              \
    G_STMT_END

/* That a channel got every whole frame of a lane, exact and unflagged, and nothing else. */
void sink_assert_lane(const Sink *sink, guint lane, guint channel);

/* The same for every lane, on the channel of its camera. */
void sink_assert_all(const Sink *sink);
