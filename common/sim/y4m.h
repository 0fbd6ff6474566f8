/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Footage in YUV4MPEG2 files: 8-bit 4:2:0, 4:2:2, 4:4:4 or mono, up to 8192 pixels either way. */
#pragma once

#include <techwell/base.h>

typedef struct TwY4m TwY4m;

TwY4m *tw_y4m_open(const char *path, GError **error);
void tw_y4m_free(TwY4m *y4m);

/* Whether its height or its rate suggests a 50 Hz camera. */
gboolean tw_y4m_is_50hz(const TwY4m *y4m);

/* The frame that shows `time` nanoseconds in, as the footage loops at its own rate. */
guint64 tw_y4m_get_frame_at(const TwY4m *y4m, gint64 time);

/* Scales a frame to UYVY by the nearest sample. FALSE if the file no longer holds it. */
gboolean tw_y4m_read(TwY4m *y4m, guint64 frame, guint8 *picture, guint width, guint height);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwY4m, tw_y4m_free)
