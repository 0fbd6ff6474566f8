/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* V4L2 nodes as captures, through stock v4l2src. */
#include "gsttwv4l2.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

#define V4L2_MAJOR 81

gboolean gst_tw_v4l2_is_node(const char *path)
{
    struct stat file;

    return stat(path, &file) == 0 && S_ISCHR(file.st_mode) && major(file.st_rdev) == V4L2_MAJOR;
}

gboolean gst_tw_v4l2_gives_frames(const char *path, GstTwCaptureFormat format,
                                  gboolean *gives_frames, GError **error)
{
    *gives_frames = FALSE;
    return !gst_tw_v4l2_is_node(path) ||
           tw_fail(error, TW_ERROR_UNSUPPORTED, "%s is a V4L2 node, which is not supported", path);
}

GstElement *gst_tw_v4l2_new(const char *path, gboolean gives_frames, const TwLane *lane,
                            GstElement **v4l2src, GError **error)
{
    tw_fail(error, TW_ERROR_UNSUPPORTED, "%s is a V4L2 node, which is not supported", path);
    return NULL;
}
