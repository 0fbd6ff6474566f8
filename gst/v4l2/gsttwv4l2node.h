/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a V4L2 node says of itself. Nothing here changes a node or streams from it. */
#pragma once

#include "gsttwrows.h"

/* A pixel format in which a node can hand over the wire's bytes. */
typedef struct {
    guint32 fourcc;
    const char *media_type;
    const char *format;
    guint pixel_bytes;
    gboolean is_colour;
} GstTwContainer;

typedef struct {
    gboolean gives_frames;           /* going by its formats */
    const GstTwContainer *container; /* the best one for bytes, or NULL */
    gboolean is_busy;
    gboolean has_standard;
    gboolean is_50hz;

    /* The format that it has now. */
    guint width;
    guint height;
    gboolean is_interlaced;
} GstTwNode;

gboolean gst_tw_node_probe(const char *path, GstTwNode *node, GError **error);
gboolean gst_tw_node_check_free(const char *path, const GstTwNode *node, GError **error);

/* Returns FALSE unless the open node's format is a container. */
gboolean gst_tw_node_get_layout(int fd, GstTwRowLayout *layout);

gboolean gst_tw_node_has_vanished(int fd);
