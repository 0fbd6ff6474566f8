/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernel's test driver vivid, as a SoC's video port. */
#pragma once

#include <glib.h>
#include <linux/videodev2.h>

/* The second is multi-planar. The output loops back to the first. */
#define NODE_0 "/dev/video0"
#define NODE_1 "/dev/video1"
#define OUTPUT_NODE "/dev/video10"

/* Of the loop, which runs in PAL. */
#define LOOP_WIDTH 720
#define LOOP_HEIGHT 576

/* What other drivers do and vivid cannot. Each bends the ioctls of this process's captures. */
typedef struct {
    guint32 only_format; /* the one that the node lists */
    guint padding;       /* bytes after each row; vivid itself then writes with this stride */
    guint used;          /* `bytesused` of each buffer */
    gboolean has_fixed_pool;
    gint loses_every; /* atomic; vivid's own control would hit both ends of the loop */
} Quirks;

extern Quirks quirks;

/* Runs a command that must succeed. */
void guest_run(const char *command);

void vivid_load(void);

/* This process's descriptors for nodes and their buffers. */
guint vivid_count_open(void);

/* No quirks, no faults, no scaler, and both nodes in PAL. */
void vivid_reset(void);
void vivid_set(const char *control, gint value);
v4l2_std_id vivid_get_standard(void);

/* Waits until this many more have been captured. */
void vivid_await_buffers(gint count);

/* Returns the node, open and with buffers. */
int vivid_occupy(void);

/*
 * Sends `bytes` round and round through the loop, once something captures from it. Each buffer
 * takes `piece` of them, and is filled up with 0xff.
 */
typedef struct Feeder Feeder;
Feeder *feeder_new(guint32 fourcc, GBytes *bytes, gsize piece);
void feeder_free(Feeder *self);

/* Whether the host has held the guest up for so long that the loop itself may have repeated or
 * skipped a buffer, since the feeder began. */
gboolean feeder_may_have_slipped(void);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Feeder, feeder_free)
