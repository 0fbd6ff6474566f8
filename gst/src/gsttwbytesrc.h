/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the wire's bytes from a file, a FIFO or a character device. */
#pragma once

#include <gst/base/gstpushsrc.h>

#define GST_TYPE_TW_BYTE_SRC (gst_tw_byte_src_get_type())
G_DECLARE_FINAL_TYPE(GstTwByteSrc, gst_tw_byte_src, GST, TW_BYTE_SRC, GstPushSrc)

/* Opens `path` now. A live source stamps each buffer with the time at which its read returned. */
GstElement *gst_tw_byte_src_new(const char *path, gboolean is_live, guint read_size,
                                GError **error);
