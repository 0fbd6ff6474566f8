/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures a frame's size and field order from the lines that made it up. */
#pragma once

#include "video/codes.h"

#define TW_MAX_FIELD_ROWS (TW_MAX_HEIGHT / 2)
#define TW_NO_ROW (-1)

/* A line with valid samples. */
typedef struct {
    guint16 offset; /* in lines from its field's first active one */
    guint16 bytes;
    gboolean after_break;
    guint32 staged_at; /* its place in the staging area, whether or not it has been put there */
} TwRow;

/* What arrived of one field's active lines. Times are in lines. */
typedef struct {
    guint coded_lines; /* with timing codes; 0 if the field never began */
    gint64 first;
    gint64 last;
    gint64 lead;          /* from the change of F to `first`; 0 if unknown */
    gboolean start_seen;  /* what came before was in step */
    gboolean start_exact; /* and was the line just before */
    gboolean end_seen;
    gboolean end_exact;
    gboolean broken;  /* the lane lost step within the field */
    gboolean damaged; /* a row had a code beyond correction */
    guint no_video_rows;
    gint64 start; /* stream positions */
    gint64 end;
    guint n_rows;
    TwRow rows[TW_MAX_FIELD_ROWS];
} TwFieldRecord;

typedef struct {
    TwFieldRecord field[2];
    gboolean broken_between; /* the lane lost step between the fields */
    gint64 quiet_before;     /* lines in step, and without rows, before the first row */
    gint64 quiet_after;      /* and after the last */
    guint field_lines;       /* how long F last kept its value; 0 if unknown */
    guint line_bytes;
} TwFrameRecord;

typedef struct {
    guint width; /* 0 for no shape */
    guint lines;
    TwFieldOrder order;
    guint line_bytes;
    gint64 distance; /* from one field's first active line to the other's */
    gint64 lead;     /* of the first field */
    gboolean sure;   /* measured on an undamaged frame */
    gboolean likely; /* or on one whose damage has left its extent clear */
    struct {
        guint cut;          /* active lines at the top that do not reach the frame */
        guint span;         /* from the first active line to the last */
        guint active_lines; /* those without codes included, and those cut not */
        guint rows;
        guint16 offsets[TW_MAX_FIELD_ROWS];
    } field[2];
} TwShape;

/* Makes the best guess at a damaged frame. Returns FALSE if there is too little to go on. */
gboolean tw_shape_measure(TwShape *shape, const TwFrameRecord *frame,
                          const TwDecoderSettings *settings);

/* Whether frames of the two shapes have the same caps. */
gboolean tw_shape_equal(const TwShape *a, const TwShape *b);

/* Whether `measured` differs from `known` in a way that lost lines cannot explain. */
gboolean tw_shape_is_new(const TwShape *measured, const TwShape *known);

guint tw_shape_get_height(const TwShape *shape);

/*
 * Sets `sources[row]` to the index in `record->rows` that belongs in each row of the field, or to
 * TW_NO_ROW. Returns the number of rows that are filled; `surplus` tells if some had no place.
 */
guint tw_shape_place_rows(const TwShape *shape, guint field, const TwFieldRecord *record,
                          gint *sources, gboolean *surplus);
