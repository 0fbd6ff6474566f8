/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A bt656demux between pads of the test's own, all in the test's thread. */
#pragma once

#include <gst/video/video.h>

#include "wire.h"

enum {
    RIG_VBI = TW_MAX_CHANNEL_IDS
};

/* What follows one source pad. */
typedef struct {
    /* Set by the test. */
    const char *accepts;
    GstBufferPool *pool;
    gboolean unlinked;
    GstFlowReturn flow;

    GstPad *source;
    GstPad *sink;
    guint64 first_code; /* in the statistics when the pad was added */
    GPtrArray *samples;
    GstClockTime covered; /* by frames and gaps, which must come in order */
    GstClockTime gap_time;
    guint allocation_queries;
    gboolean eos;
} Output;

typedef struct {
    GstElement *demux;
    GstPad *source;
    GstBus *bus;
    gboolean live;
    Output out[RIG_VBI + 1];
    guint pads_at_no_more_pads;
    guint no_more_pads;
} Rig;

#define RIG_SOURCE_LATENCY (5 * GST_MSECOND)

/* `properties` are as in gst-launch-1.0. A live rig starts a TIME segment, any other BYTES. */
Rig *rig_new(const char *properties, gboolean live);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

/* The buffer refers to `data`. */
GstBuffer *rig_wrap(const guint8 *data, gsize length);

/* Pushes in pieces until one is refused. */
GstFlowReturn rig_push(Rig *rig, const guint8 *data, gsize length, gsize piece);

/* Pushes it all and then EOS. Returns the flow that it ended with. */
GstFlowReturn rig_play(Rig *rig, const GByteArray *wire);

GstBuffer *rig_buffer(const Rig *rig, guint channel, guint index);
GstCaps *rig_caps(const Rig *rig, guint channel, guint index);

/* Returns the number of the UYVY picture in that buffer, or -1 if it is none exactly. */
int rig_picture(const Rig *rig, guint channel, guint index);

/* Asserts that the pad gave exactly pictures 1 to `frames` of the camera. */
void rig_assert_pictures(const Rig *rig, guint channel, guint frames);

/* Asserts that the caps have these fields with these values. */
void rig_assert_caps(GstCaps *caps, const char *fields);

/* Returns the texts of all errors and warnings so far, each on a line after "E: " or "W: ". */
char *rig_complaints(Rig *rig);

guint64 rig_stat(const Rig *rig, const char *camera, const char *name);
