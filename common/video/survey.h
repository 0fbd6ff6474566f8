/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds how a stretch of unknown bytes is laid out, or why it holds no video. */
#pragma once

#include "video/codes.h"

/* Three lines of a stream scaled to 1/16 whose invalid lines have no codes, with room to spare. */
#define TW_SURVEY_BYTES ((gint64)128 * 1024)
#define TW_SURVEY_HOP (TW_SURVEY_BYTES * 3 / 4)

typedef struct {
    guint lines; /* of the commonest length */
    guint active_bytes;
    guint line_bytes;
    gint nibble;
    gint mark;
    gboolean no_video;
} TwLaneSurvey;

typedef struct {
    guint lanes;
    gboolean nibble_ids; /* the codes carry IDs in place of protection bits */
    gsize first_code;
    TwLaneSurvey lane[TW_MAX_LANES]; /* by offset from the first byte */
} TwSurvey;

/* Returns whether there is video of a kind that `settings` allow. */
gboolean tw_survey(const guint8 *data, gsize length, const TwDecoderSettings *settings,
                   TwSurvey *survey);

/* What can be learnt from bytes in which no video was found. */
typedef struct {
    guint8 ever_set; /* bits that were 1 in some byte */
    guint8 ever_clear;
    guint other_lanes; /* an interleave that has timing codes but is not allowed */
    gboolean lacks_ids;
    gboolean has_codes;
} TwDiagnosis;

void tw_diagnosis_add(TwDiagnosis *diagnosis, const guint8 *data, gsize length,
                      const TwDecoderSettings *settings);

/* Sets `error` to the likeliest reason why `bytes` bytes held no video, and returns FALSE. */
gboolean tw_diagnosis_fail(const TwDiagnosis *diagnosis, guint64 bytes,
                           const TwDecoderSettings *settings, GError **error);
