/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One camera's pad on a TW2824: its part of a path's frames, its caps and its motion. */
#pragma once

#include <gst/video/video.h>
#include <techwell/techwell.h>

#define GST_TW2824_WIDTH 720
#define GST_TW2824_HEIGHT(is_50hz) ((is_50hz) ? 576 : 480)

/* What a camera's pictures are: cells of a grid, or with a `side` of 0 whole fields. */
typedef struct {
    gboolean is_50hz;
    gboolean bottom_first;
    guint side;
    guint interval; /* fields from one picture to the next */
    guint turn;     /* fields in a row that show the same camera */
} GstTw2824Shape;

typedef struct {
    guint16 cells[TW_MOTION_ROWS];
    gint shift; /* pixels from the picture's left edge to the first cell */
    gboolean is_mirrored;
} GstTw2824Motion;

typedef struct GstTw2824Camera GstTw2824Camera;

/* Every form in which such pictures can be delivered, each fixed, the default first. */
GstCaps *gst_tw2824_shape_to_caps(const GstTw2824Shape *shape);

GstClockTime gst_tw2824_field_duration(gboolean is_50hz);

/* For the streaming thread alone. `pad` outlives the camera. */
GstTw2824Camera *gst_tw2824_camera_new(GstPad *pad);
void gst_tw2824_camera_free(GstTw2824Camera *camera);

/* Pushes one part of `frame`: a cell, or the earlier (0) or later (1) field. */
void gst_tw2824_camera_push(GstTw2824Camera *camera, const GstTw2824Shape *shape,
                            const GstVideoFrame *frame, guint part, GstClockTime time,
                            const GstTw2824Motion *motion);
