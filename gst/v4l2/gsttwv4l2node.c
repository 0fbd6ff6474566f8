/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a V4L2 node says of itself. */
#include "gsttwv4l2node.h"

#include "gsttwv4l2.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define V4L2_MAJOR 81

/* Those that v4l2src knows, best first. */
static const GstTwContainer containers[] = {
    {V4L2_PIX_FMT_GREY, "video/x-raw", "GRAY8", 1},
    {V4L2_PIX_FMT_SBGGR8, "video/x-bayer", "bggr", 1},
    {V4L2_PIX_FMT_SGBRG8, "video/x-bayer", "gbrg", 1},
    {V4L2_PIX_FMT_SGRBG8, "video/x-bayer", "grbg", 1},
    {V4L2_PIX_FMT_SRGGB8, "video/x-bayer", "rggb", 1},
    {V4L2_PIX_FMT_Y16, "video/x-raw", "GRAY16_LE", 2},
    {V4L2_PIX_FMT_UYVY, "video/x-raw", "UYVY", 2, TRUE},
    {V4L2_PIX_FMT_YUYV, "video/x-raw", "YUY2", 2, TRUE},
    {V4L2_PIX_FMT_YVYU, "video/x-raw", "YVYU", 2, TRUE},
    {V4L2_PIX_FMT_RGB565, "video/x-raw", "RGB16", 2, TRUE},
};

/* A node with one of these has found the picture. Deep grey and Bayer formats prove nothing. */
static const guint32 other_colour_formats[] = {
    V4L2_PIX_FMT_VYUY,    V4L2_PIX_FMT_NV12,   V4L2_PIX_FMT_NV21,   V4L2_PIX_FMT_NV16,
    V4L2_PIX_FMT_NV61,    V4L2_PIX_FMT_NV12M,  V4L2_PIX_FMT_NV21M,  V4L2_PIX_FMT_NV16M,
    V4L2_PIX_FMT_NV61M,   V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_YVU420, V4L2_PIX_FMT_YUV420M,
    V4L2_PIX_FMT_YUV422P, V4L2_PIX_FMT_RGB24,  V4L2_PIX_FMT_BGR24,  V4L2_PIX_FMT_XBGR32,
    V4L2_PIX_FMT_XRGB32,
};

gboolean gst_tw_v4l2_is_node(const char *path)
{
    struct stat file;

    return stat(path, &file) == 0 && S_ISCHR(file.st_mode) && major(file.st_rdev) == V4L2_MAJOR;
}

/* Returns 0 or an errno value. */
static int ask(int fd, unsigned long request, void *argument)
{
    return TEMP_FAILURE_RETRY(ioctl(fd, request, argument)) < 0 ? errno : 0;
}

static const GstTwContainer *find_container(guint32 fourcc)
{
    for (gsize i = 0; i < G_N_ELEMENTS(containers); i++) {
        if (containers[i].fourcc == fourcc)
            return &containers[i];
    }
    return NULL;
}

static gboolean is_colour(guint32 fourcc)
{
    const GstTwContainer *container = find_container(fourcc);

    for (gsize i = 0; i < G_N_ELEMENTS(other_colour_formats); i++) {
        if (other_colour_formats[i] == fourcc)
            return TRUE;
    }
    return container && container->is_colour;
}

/* Returns 0 for a node that captures no video. */
static guint32 get_buffer_type(int fd)
{
    struct v4l2_capability about = {0};

    if (ask(fd, VIDIOC_QUERYCAP, &about))
        return 0;

    const guint32 caps =
        about.capabilities & V4L2_CAP_DEVICE_CAPS ? about.device_caps : about.capabilities;
    if (caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
        return V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
    return caps & V4L2_CAP_VIDEO_CAPTURE ? V4L2_BUF_TYPE_VIDEO_CAPTURE : 0;
}

/* All zeros if the node does not say. */
static struct v4l2_pix_format get_format(int fd, guint32 type)
{
    struct v4l2_format format = {.type = type};

    if (ask(fd, VIDIOC_G_FMT, &format))
        return (struct v4l2_pix_format){0};
    if (!V4L2_TYPE_IS_MULTIPLANAR(type))
        return format.fmt.pix;
    return (struct v4l2_pix_format){
        .width = format.fmt.pix_mp.width,
        .height = format.fmt.pix_mp.height,
        .pixelformat = format.fmt.pix_mp.pixelformat,
        .field = format.fmt.pix_mp.field,
        .bytesperline = format.fmt.pix_mp.plane_fmt[0].bytesperline,
    };
}

static void survey_formats(int fd, guint32 type, guint32 current_fourcc, GstTwNode *node)
{
    const GstTwContainer *current = NULL;

    for (struct v4l2_fmtdesc entry = {.type = type}; !ask(fd, VIDIOC_ENUM_FMT, &entry);
         entry.index++) {
        const GstTwContainer *container = find_container(entry.pixelformat);

        node->gives_frames |= is_colour(entry.pixelformat);
        if (entry.pixelformat == current_fourcc)
            current = container;
        if (container && (!node->container || container < node->container))
            node->container = container;
    }
    node->gives_frames |= !node->container;
    /* A media graph may have been set up for the current format. */
    if (current && (!current->is_colour || node->container->is_colour))
        node->container = current;
}

static gboolean survey(int fd, GstTwNode *node)
{
    const guint32 type = get_buffer_type(fd);

    if (!type)
        return FALSE;

    const struct v4l2_pix_format format = get_format(fd, type);
    /* Asking for no buffers does nothing, and is refused while another file has some. */
    struct v4l2_requestbuffers no_buffers = {.type = type, .memory = V4L2_MEMORY_MMAP};
    v4l2_std_id standard = 0;

    *node = (GstTwNode){
        .is_busy = ask(fd, VIDIOC_REQBUFS, &no_buffers) == EBUSY,
        .has_standard = !ask(fd, VIDIOC_G_STD, &standard) && standard & V4L2_STD_ALL,
        .width = format.width,
        .height = format.height,
        .is_interlaced = V4L2_FIELD_HAS_BOTH(format.field),
    };
    node->is_50hz = !(standard & V4L2_STD_525_60);
    survey_formats(fd, type, format.pixelformat, node);
    return TRUE;
}

static gboolean fail_as_busy(const char *path, GError **error)
{
    return tw_fail(error, TW_ERROR_BUSY,
                   "The V4L2 node %s is busy; stop the program that has it, which fuser can name",
                   path);
}

static gboolean explain_open(const char *path, int failure, GError **error)
{
    if (failure == ENOENT || failure == ENODEV || failure == ENXIO) {
        return tw_fail(error, TW_ERROR_NOT_FOUND,
                       "There is no V4L2 node %s; load the port's driver, and list the nodes with "
                       "'v4l2-ctl --list-devices'",
                       path);
    }
    if (failure == EACCES || failure == EPERM) {
        return tw_fail(error, TW_ERROR_PERMISSION,
                       "No permission to open %s; add this user to the group that owns it, usually "
                       "video",
                       path);
    }
    if (failure == EBUSY)
        return fail_as_busy(path, error);
    return tw_fail_errno(error, failure, "Cannot open the V4L2 node %s", path);
}

gboolean gst_tw_node_probe(const char *path, GstTwNode *node, GError **error)
{
    if (!gst_tw_v4l2_is_node(path) && g_file_test(path, G_FILE_TEST_EXISTS)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s is not a V4L2 node, so it cannot give decoded frames; check "
                       "capture-format, and that capture has a node for each camera of the port",
                       path);
    }

    const int fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (fd < 0)
        return explain_open(path, errno, error);

    const gboolean captures = survey(fd, node);
    close(fd);
    return captures || tw_fail(error, TW_ERROR_INVALID,
                               "The V4L2 node %s does not capture video; list the others with "
                               "'v4l2-ctl --list-devices'",
                               path);
}

gboolean gst_tw_node_check_free(const char *path, const GstTwNode *node, GError **error)
{
    return !node->is_busy || fail_as_busy(path, error);
}

gboolean gst_tw_node_get_layout(int fd, GstTwRowLayout *layout)
{
    const struct v4l2_pix_format format = get_format(fd, get_buffer_type(fd));
    const GstTwContainer *container = find_container(format.pixelformat);

    if (!container || !format.width || !format.height)
        return FALSE;
    layout->row_bytes = (gsize)format.width * container->pixel_bytes;
    layout->stride = MAX(format.bytesperline, layout->row_bytes);
    layout->rows = format.height;
    return TRUE;
}

gboolean gst_tw_node_has_vanished(int fd)
{
    struct v4l2_capability about = {0};

    return ask(fd, VIDIOC_QUERYCAP, &about) == ENODEV;
}
