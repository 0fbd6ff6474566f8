/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads the wire's bytes from a file, a FIFO or a character device.
 *
 * fdsrc cannot be stopped on a DMA device that has no poll, because it blocks in read(). Here a
 * thread of its own reads, and is cancelled to stop; that needs no signal from the application.
 */
#include "gsttwbytesrc.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/stat.h>
#include <techwell/techwell.h>
#include <unistd.h>

#define READ_AHEAD 16
#define PIPE_BYTES (1 << 20)
/* For a device that says EAGAIN although it has no poll. */
#define RETRY_PAUSE_US 1000

struct _GstTwByteSrc {
    GstPushSrc parent;
    char *path;
    int fd;
    gboolean is_fifo;
    gboolean is_device;
    GstBufferPool *pool;
    pthread_t reader;
    gboolean has_reader;
    GstClockTime last_time;

    /* The reader's. They are not on its stack, so that they can be freed after a cancellation. */
    GstBuffer *filling;
    GstMapInfo map;
    struct pollfd readable;
    gboolean has_missed;

    GMutex lock;
    GCond changed;
    GQueue filled; /* each with its arrival on the monotonic clock as the PTS */
    gboolean has_ended;
    int failure;
    gboolean flushing;
    gboolean stopping;
    gboolean was_paused;
};

G_DEFINE_TYPE(GstTwByteSrc, gst_tw_byte_src, GST_TYPE_PUSH_SRC)

/* The only place where the reader can be cancelled. It holds no lock here. */
static gssize read_some(GstTwByteSrc *self)
{
    gssize count;

    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    do {
        /* Reading a FIFO that has had no writer yet would look like its end. */
        if (self->is_fifo)
            poll(&self->readable, 1, -1);
        count = read(self->fd, self->map.data, self->map.size);
    } while (count < 0 && (errno == EINTR || (errno == EAGAIN && usleep(RETRY_PAUSE_US) <= 0)));
    if (count < 0)
        count = -errno;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    return count;
}

/* Returns whether to read on. */
static gboolean hand_over(GstTwByteSrc *self, gssize count)
{
    gst_buffer_unmap(self->filling, &self->map);
    gst_buffer_set_size(self->filling, MAX(count, 0));
    GST_BUFFER_PTS(self->filling) = g_get_monotonic_time() * GST_USECOND;

    if (self->has_missed)
        GST_BUFFER_FLAG_SET(self->filling, GST_BUFFER_FLAG_DISCONT);

    g_mutex_lock(&self->lock);
    if (count > 0)
        g_queue_push_tail(&self->filled, g_steal_pointer(&self->filling));
    self->has_ended = count <= 0;
    self->failure = count < 0 ? (int)-count : 0;
    g_cond_broadcast(&self->changed);
    const gboolean is_held_up = self->filled.length >= READ_AHEAD;
    while (self->filled.length >= READ_AHEAD && !self->stopping)
        g_cond_wait(&self->changed, &self->lock);
    /* A device goes on while we pause, and a FIFO waits. The hole comes after what is queued. */
    self->has_missed = is_held_up && self->is_device &&
                       g_atomic_int_compare_and_exchange(&self->was_paused, TRUE, FALSE);
    const gboolean read_on = !self->has_ended && !self->stopping;
    g_mutex_unlock(&self->lock);

    gst_clear_buffer(&self->filling);
    return read_on;
}

static void *run_reader(void *data)
{
    GstTwByteSrc *self = data;

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    do {
        gst_buffer_pool_acquire_buffer(self->pool, &self->filling, NULL);
        gst_buffer_map(self->filling, &self->map, GST_MAP_WRITE);
    } while (hand_over(self, read_some(self)));
    return NULL;
}

static void stamp(GstTwByteSrc *self, GstBuffer *buffer)
{
    const GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
    const GstClockTime age = g_get_monotonic_time() * GST_USECOND - GST_BUFFER_PTS(buffer);

    GST_BUFFER_PTS(buffer) = GST_CLOCK_TIME_NONE;
    if (!gst_base_src_is_live(GST_BASE_SRC(self)))
        return;
    if (GST_CLOCK_TIME_IS_VALID(now) && now > age + self->last_time)
        self->last_time = now - age;
    GST_BUFFER_PTS(buffer) = self->last_time;
}

static GstFlowReturn byte_src_create(GstPushSrc *src, GstBuffer **buffer)
{
    GstTwByteSrc *self = GST_TW_BYTE_SRC(src);
    int failure = self->has_reader ? 0 : pthread_create(&self->reader, NULL, run_reader, self);

    self->has_reader = failure == 0;
    g_mutex_lock(&self->lock);
    while (!failure && !self->flushing && !self->filled.length && !self->has_ended)
        g_cond_wait(&self->changed, &self->lock);
    const gboolean flushing = self->flushing;
    GstBuffer *filled = flushing ? NULL : g_queue_pop_head(&self->filled);
    failure = failure ? failure : self->failure;
    g_cond_broadcast(&self->changed);
    g_mutex_unlock(&self->lock);

    if (filled) {
        stamp(self, filled);
        *buffer = filled;
        return GST_FLOW_OK;
    }
    /* A file and a FIFO have an end. A device that ends has been unplugged. */
    if (flushing || (!failure && !self->is_device))
        return flushing ? GST_FLOW_FLUSHING : GST_FLOW_EOS;
    GST_ELEMENT_ERROR(self, RESOURCE, READ,
                      ("Cannot read the capture %s: %s; check that the device is still there",
                       self->path, failure ? g_strerror(failure) : "it has ended"),
                      (NULL));
    return GST_FLOW_ERROR;
}

static gboolean set_flag(GstTwByteSrc *self, gboolean *flag, gboolean value)
{
    g_mutex_lock(&self->lock);
    *flag = value;
    g_cond_broadcast(&self->changed);
    g_mutex_unlock(&self->lock);
    return TRUE;
}

static gboolean byte_src_unlock(GstBaseSrc *src)
{
    return set_flag(GST_TW_BYTE_SRC(src), &GST_TW_BYTE_SRC(src)->flushing, TRUE);
}

static gboolean byte_src_unlock_stop(GstBaseSrc *src)
{
    return set_flag(GST_TW_BYTE_SRC(src), &GST_TW_BYTE_SRC(src)->flushing, FALSE);
}

static gboolean byte_src_stop(GstBaseSrc *src)
{
    GstTwByteSrc *self = GST_TW_BYTE_SRC(src);

    set_flag(self, &self->stopping, TRUE);
    if (self->has_reader) {
        pthread_cancel(self->reader);
        pthread_join(self->reader, NULL);
        self->has_reader = FALSE;
    }
    if (self->filling)
        gst_buffer_unmap(self->filling, &self->map);
    gst_clear_buffer(&self->filling);
    g_queue_clear_full(&self->filled, (GDestroyNotify)gst_buffer_unref);
    return TRUE;
}

static GstStateChangeReturn byte_src_change_state(GstElement *element, GstStateChange transition)
{
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
        g_atomic_int_set(&GST_TW_BYTE_SRC(element)->was_paused, TRUE);
    return GST_ELEMENT_CLASS(gst_tw_byte_src_parent_class)->change_state(element, transition);
}

GstElement *gst_tw_byte_src_new(const char *path, gboolean is_live, guint read_size, GError **error)
{
    /* Without O_NONBLOCK, opening a FIFO waits for its writer. */
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    struct stat file = {0};

    if (fd < 0) {
        tw_fail_errno(error, errno, "Cannot open the capture %s", path);
        return NULL;
    }

    GstTwByteSrc *self = g_object_new(GST_TYPE_TW_BYTE_SRC, NULL);
    GstStructure *config = gst_buffer_pool_get_config(self->pool);

    self->path = g_strdup(path);
    self->fd = fd;
    self->readable = (struct pollfd){fd, POLLIN};
    fstat(fd, &file);
    self->is_fifo = S_ISFIFO(file.st_mode);
    self->is_device = S_ISCHR(file.st_mode);
    fcntl(fd, F_SETFL, 0);
    /* The usual 64 KiB last about a millisecond. A refusal only costs more wake-ups. */
    if (self->is_fifo)
        fcntl(fd, F_SETPIPE_SZ, PIPE_BYTES);
    gst_buffer_pool_config_set_params(config, NULL, read_size, 0, 0);
    gst_buffer_pool_set_config(self->pool, config);
    gst_buffer_pool_set_active(self->pool, TRUE);
    gst_base_src_set_live(GST_BASE_SRC(self), is_live);
    gst_base_src_set_format(GST_BASE_SRC(self), is_live ? GST_FORMAT_TIME : GST_FORMAT_BYTES);
    return GST_ELEMENT(self);
}

static void gst_tw_byte_src_finalize(GObject *object)
{
    GstTwByteSrc *self = GST_TW_BYTE_SRC(object);

    close(self->fd);
    gst_buffer_pool_set_active(self->pool, FALSE);
    gst_object_unref(self->pool);
    g_free(self->path);
    g_mutex_clear(&self->lock);
    g_cond_clear(&self->changed);
    G_OBJECT_CLASS(gst_tw_byte_src_parent_class)->finalize(object);
}

static void gst_tw_byte_src_init(GstTwByteSrc *self)
{
    g_mutex_init(&self->lock);
    g_cond_init(&self->changed);
    self->pool = gst_buffer_pool_new();
}

static void gst_tw_byte_src_class_init(GstTwByteSrcClass *klass)
{
    static GstStaticPadTemplate template = GST_STATIC_PAD_TEMPLATE(
        "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS("video/x-bt656"));

    G_OBJECT_CLASS(klass)->finalize = gst_tw_byte_src_finalize;
    GST_ELEMENT_CLASS(klass)->change_state = byte_src_change_state;
    GST_BASE_SRC_CLASS(klass)->unlock = byte_src_unlock;
    GST_BASE_SRC_CLASS(klass)->unlock_stop = byte_src_unlock_stop;
    GST_BASE_SRC_CLASS(klass)->stop = byte_src_stop;
    GST_PUSH_SRC_CLASS(klass)->create = byte_src_create;
    gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &template);
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Techwell byte reader",
                                          "Source/File", "Reads a file, FIFO or device",
                                          "The techwell project");
}
