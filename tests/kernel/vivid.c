/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernel's test driver vivid, as a SoC's video port. */
#include "vivid.h"

#include "support/pipeline.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define OUTPUT_BUFFERS 16
#define FRAME_US 40000

Quirks quirks;
static gint captured;
static gint was_held_up;

struct Feeder {
    int fd;
    GBytes *bytes;
    gsize piece;
    gsize position;
    gsize size;
    guint8 *maps[OUTPUT_BUFFERS];
    GThread *thread;
    GThread *watcher;
    gint stops;
};

static int list_only_format(struct v4l2_fmtdesc *entry)
{
    entry->pixelformat = quirks.only_format;
    errno = EINVAL;
    return entry->index == 0 ? 0 : -1;
}

static void ask_for_padding(struct v4l2_format *format)
{
    const guint pixel_bytes = format->fmt.pix.pixelformat == V4L2_PIX_FMT_UYVY ? 2 : 1;

    if (format->type == V4L2_BUF_TYPE_VIDEO_CAPTURE)
        format->fmt.pix.bytesperline = format->fmt.pix.width * pixel_bytes + quirks.padding;
}

static void note_buffer(int fd, struct v4l2_buffer *buffer)
{
    const gint every = g_atomic_int_get(&quirks.loses_every);

    if (buffer->type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
        return;
    if (every && buffer->sequence % every == 0) {
        g_assert_no_errno(syscall(SYS_ioctl, fd, VIDIOC_QBUF, buffer));
        g_assert_no_errno(syscall(SYS_ioctl, fd, VIDIOC_DQBUF, buffer));
    }
    if (quirks.used)
        buffer->bytesused = quirks.used;
    g_atomic_int_inc(&captured);
}

/* Takes the place of the C library's, also for v4l2src. */
int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    const guint32 code = request;
    if (code == VIDIOC_ENUM_FMT && quirks.only_format)
        return list_only_format(argument);
    if (code == VIDIOC_CREATE_BUFS && quirks.has_fixed_pool) {
        errno = ENOTTY;
        return -1;
    }
    if ((code == VIDIOC_S_FMT || code == VIDIOC_TRY_FMT) && quirks.padding)
        ask_for_padding(argument);

    const int result = (int)syscall(SYS_ioctl, fd, request, argument);
    if (code == VIDIOC_DQBUF && result == 0)
        note_buffer(fd, argument);
    return result;
}

static int open_node(const char *path)
{
    const int fd = open(path, O_RDWR | O_CLOEXEC);

    g_assert_no_errno(fd);
    return fd;
}

static void ask_node(const char *path, unsigned long request, void *argument)
{
    const int fd = open_node(path);

    g_assert_no_errno(ioctl(fd, request, argument));
    close(fd);
}

void guest_run(const char *command)
{
    gint status = -1;

    g_spawn_command_line_sync(command, NULL, NULL, &status, NULL);
    g_assert_cmpint(status, ==, 0);
}

void vivid_load(void)
{
    /* Two ports, each with one S-Video input and output. */
    guest_run("/load vivid n_devs=2 node_types=0x101,0x101 multiplanar=1,2 "
              "num_inputs=1,1 input_types=2,2 num_outputs=1,1 output_types=0,0 "
              "ccs_cap_mode=-1,0 ccs_out_mode=0,0 vid_cap_nr=0,1 vid_out_nr=10,11");
}

guint vivid_count_open(void)
{
    guint count = 0;
    g_autoptr(GDir) files = g_dir_open("/proc/self/fd", 0, NULL);

    for (const char *name; (name = g_dir_read_name(files));) {
        g_autofree char *link = g_build_filename("/proc/self/fd", name, NULL);
        g_autofree char *target = g_file_read_link(link, NULL);

        count += target && (strstr(target, "video") || strstr(target, "dmabuf"));
    }
    return count;
}

void vivid_set(const char *control, gint value)
{
    const int fd = open_node(NODE_0);
    struct v4l2_queryctrl about = {0};

    do {
        about.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
        g_assert_no_errno(ioctl(fd, VIDIOC_QUERYCTRL, &about));
    } while (strcmp((const char *)about.name, control) != 0);

    struct v4l2_control setting = {about.id, value};
    g_assert_no_errno(ioctl(fd, VIDIOC_S_CTRL, &setting));
    close(fd);
}

static struct v4l2_format loop_format(guint32 type, guint32 fourcc)
{
    return (struct v4l2_format){
        .type = type,
        .fmt.pix = {LOOP_WIDTH, LOOP_HEIGHT, fourcc, V4L2_FIELD_INTERLACED},
    };
}

void vivid_reset(void)
{
    enum {
        NO_TEXT = 2
    };
    struct v4l2_format format = loop_format(V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_PIX_FMT_YUYV);
    v4l2_std_id standard = V4L2_STD_PAL;

    quirks = (Quirks){0};
    vivid_set("Enable Capture Cropping", FALSE);
    vivid_set("Enable Capture Composing", FALSE);
    vivid_set("Enable Capture Scaler", FALSE);
    ask_node(NODE_0, VIDIOC_S_STD, &standard);
    ask_node(NODE_1, VIDIOC_S_STD, &standard);
    ask_node(NODE_0, VIDIOC_S_FMT, &format);
    vivid_set("OSD Text Mode", NO_TEXT);
    vivid_set("Loop Video", FALSE);
    vivid_set("Percentage of Dropped Buffers", 0);
}

v4l2_std_id vivid_get_standard(void)
{
    v4l2_std_id standard = 0;

    ask_node(NODE_0, VIDIOC_G_STD, &standard);
    return standard;
}

void vivid_await_buffers(gint count)
{
    const gint goal = g_atomic_int_get(&captured) + count;

    for (const gint64 deadline = patience(); g_atomic_int_get(&captured) < goal;)
        wait_until(deadline);
}

static void request_buffers(int fd, guint32 type, guint count)
{
    struct v4l2_requestbuffers request = {count, type, V4L2_MEMORY_MMAP};

    g_assert_no_errno(ioctl(fd, VIDIOC_REQBUFS, &request));
    g_assert_cmpuint(request.count, ==, count);
}

int vivid_occupy(void)
{
    const int fd = open_node(NODE_0);

    request_buffers(fd, V4L2_BUF_TYPE_VIDEO_CAPTURE, 4);
    return fd;
}

static struct v4l2_buffer output_buffer(guint index)
{
    return (struct v4l2_buffer){
        .index = index, .type = V4L2_BUF_TYPE_VIDEO_OUTPUT, .memory = V4L2_MEMORY_MMAP};
}

static void queue_piece(Feeder *self, guint index)
{
    struct v4l2_buffer buffer = output_buffer(index);
    gsize total;
    const guint8 *bytes = g_bytes_get_data(self->bytes, &total);

    for (gsize done = 0, count; done < self->piece; done += count) {
        count = MIN(self->piece - done, total - self->position);
        memcpy(self->maps[index] + done, bytes + self->position, count);
        self->position = (self->position + count) % total;
    }
    memset(self->maps[index] + self->piece, 0xff, self->size - self->piece);
    buffer.bytesused = self->size;
    buffer.field = V4L2_FIELD_INTERLACED;
    g_assert_no_errno(ioctl(self->fd, VIDIOC_QBUF, &buffer));
}

static gpointer feed(gpointer data)
{
    Feeder *self = data;
    int type = V4L2_BUF_TYPE_VIDEO_OUTPUT;

    /* The loop's two ends tick by themselves. Half a frame apart, they cannot change places, and
     * so repeat or skip a buffer. */
    while (g_atomic_int_get(&captured) < 3 && !g_atomic_int_get(&self->stops))
        g_usleep(1000);
    g_usleep(FRAME_US / 2);
    g_assert_no_errno(ioctl(self->fd, VIDIOC_STREAMON, &type));
    while (!g_atomic_int_get(&self->stops)) {
        struct v4l2_buffer buffer = output_buffer(0);

        g_assert_no_errno(ioctl(self->fd, VIDIOC_DQBUF, &buffer));
        queue_piece(self, buffer.index);
    }
    return NULL;
}

static gpointer watch_for_hold_ups(gpointer data)
{
    Feeder *self = data;

    for (gint64 last = g_get_monotonic_time(); !g_atomic_int_get(&self->stops);) {
        g_usleep(FRAME_US / 8);

        const gint64 now = g_get_monotonic_time();
        if (now - last > FRAME_US / 2)
            g_atomic_int_set(&was_held_up, TRUE);
        last = now;
    }
    return NULL;
}

gboolean feeder_may_have_slipped(void)
{
    return g_atomic_int_get(&was_held_up);
}

Feeder *feeder_new(guint32 fourcc, GBytes *bytes, gsize piece)
{
    Feeder *self = g_new0(Feeder, 1);
    struct v4l2_format format = loop_format(V4L2_BUF_TYPE_VIDEO_OUTPUT, fourcc);
    v4l2_std_id standard = V4L2_STD_PAL;

    *self = (Feeder){open_node(OUTPUT_NODE), g_bytes_ref(bytes), piece};
    g_assert_no_errno(ioctl(self->fd, VIDIOC_S_STD, &standard));
    g_assert_no_errno(ioctl(self->fd, VIDIOC_S_FMT, &format));
    self->size = format.fmt.pix.sizeimage;
    g_assert_cmpuint(piece, <=, self->size);
    request_buffers(self->fd, V4L2_BUF_TYPE_VIDEO_OUTPUT, OUTPUT_BUFFERS);
    for (guint i = 0; i < OUTPUT_BUFFERS; i++) {
        struct v4l2_buffer buffer = output_buffer(i);

        g_assert_no_errno(ioctl(self->fd, VIDIOC_QUERYBUF, &buffer));
        self->maps[i] =
            mmap(NULL, self->size, PROT_READ | PROT_WRITE, MAP_SHARED, self->fd, buffer.m.offset);
        g_assert_true(self->maps[i] != MAP_FAILED);
        queue_piece(self, i);
    }
    vivid_set("Loop Video", TRUE);
    g_atomic_int_set(&captured, 0);
    g_atomic_int_set(&was_held_up, FALSE);
    self->watcher = g_thread_new("watcher", watch_for_hold_ups, self);
    self->thread = g_thread_new("feeder", feed, self);
    return self;
}

void feeder_free(Feeder *self)
{
    g_atomic_int_set(&self->stops, TRUE);
    g_thread_join(self->thread);
    g_thread_join(self->watcher);
    for (guint i = 0; i < OUTPUT_BUFFERS; i++)
        munmap(self->maps[i], self->size);
    close(self->fd);
    g_bytes_unref(self->bytes);
    g_free(self);
}
