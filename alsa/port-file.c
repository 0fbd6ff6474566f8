/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A port on a regular file, a FIFO or a character device that holds the wire's bytes. */
#include "port.h"

#include <signal.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

/* A frame of 384 clocks. */
#define MAX_FRAME_BYTES 48
/* What Linux lets anyone ask for: over a second of the widest line. */
#define PIPE_BYTES (1024 * 1024)
/* How often to look for a reader of a FIFO, which cannot be opened for writing without one. */
#define REOPEN_INTERVAL (20 * TW_ALSA_MILLISECOND)

typedef struct {
    TwAlsaPort port;
    char *path;
    int fd;
    mode_t mode;
    gboolean is_paced;
    gboolean is_running;
    gboolean must_truncate;
    gint64 pipe_bytes;
    gint64 frame_bytes;
    gint64 started;
    gint64 moved; /* frames since then */
    gint64 total;
    gint64 last_read; /* when bytes last came */
    /* A frame that a read or a write has cut in two. Dropping it would rotate the channels. */
    guint8 partial[MAX_FRAME_BYTES];
    gint64 partial_bytes;
} FilePort;

static gboolean open_file(FilePort *self, GError **error)
{
    const int flags = self->port.is_capture ? O_RDONLY : O_WRONLY | O_CREAT;
    struct stat info;

    self->fd = open(self->path, flags | O_NONBLOCK | O_CLOEXEC | O_NOCTTY, 0666);
    if (self->fd < 0 && errno == ENXIO && stat(self->path, &info) == 0 && S_ISFIFO(info.st_mode)) {
        self->mode = info.st_mode;
        return TRUE;
    }
    if (self->fd < 0 || fstat(self->fd, &info) < 0)
        return tw_fail_errno(error, errno, "Cannot open the %s", self->port.name);
    if (S_ISDIR(info.st_mode))
        return tw_fail(error, TW_ERROR_INVALID, "FILE cannot be '%s', a folder", self->path);
    self->mode = info.st_mode;
    if (S_ISFIFO(self->mode) && self->port.is_capture) {
        if (fcntl(self->fd, F_GETPIPE_SZ) < PIPE_BYTES)
            fcntl(self->fd, F_SETPIPE_SZ, PIPE_BYTES);
        self->pipe_bytes = fcntl(self->fd, F_GETPIPE_SZ);
    }
    return TRUE;
}

static gboolean file_set_up(TwAlsaPort *port, GError **error)
{
    ((FilePort *)port)->frame_bytes = (gint64)tw_audio_layout_get_wire_bytes(&port->shape.layout);
    return TRUE;
}

static gboolean file_start(TwAlsaPort *port, GError **error)
{
    FilePort *self = (FilePort *)port;

    /* Not before now, as programs open a device just to ask what it can do. */
    if (self->must_truncate && ftruncate(self->fd, 0) < 0)
        return tw_fail_errno(error, errno, "Cannot empty the %s", port->name);
    self->must_truncate = FALSE;
    self->started = tw_alsa_now();
    self->moved = 0;
    self->is_running = TRUE;
    return TRUE;
}

static void file_stop(TwAlsaPort *port)
{
    ((FilePort *)port)->is_running = FALSE;
}

static gint64 count_due(const FilePort *self)
{
    const gint64 elapsed = tw_alsa_now() - self->started;
    const gint64 rate = self->port.shape.layout.rate;

    return elapsed / TW_ALSA_SECOND * rate + elapsed % TW_ALSA_SECOND * rate / TW_ALSA_SECOND -
           self->moved;
}

static TwAlsaFlow file_measure(TwAlsaPort *port, TwAlsaLevel *level, GError **error)
{
    FilePort *self = (FilePort *)port;
    int in_pipe;

    if (self->fd < 0 && !open_file(self, error))
        return TW_ALSA_FLOW_END;
    if (!self->is_running || self->fd < 0)
        return TW_ALSA_FLOW_OK;
    level->ready = self->is_paced ? count_due(self) : G_MAXINT;
    if (self->is_paced && port->is_capture)
        level->delay = level->ready;
    else if (S_ISFIFO(self->mode) && ioctl(self->fd, FIONREAD, &in_pipe) == 0)
        level->delay = in_pipe / self->frame_bytes;
    return TW_ALSA_FLOW_OK;
}

/* A FIFO also reads as empty before its first writer comes. Only poll() tells the two apart. */
static gboolean has_ended(const FilePort *self)
{
    struct pollfd fd = {.fd = self->fd, .events = POLLIN};

    return !S_ISFIFO(self->mode) || (poll(&fd, 1, 0) > 0 && fd.revents == POLLHUP);
}

/* Returns: the bytes read, 0 at the end, or a negative errno value */
static gssize read_bytes(FilePort *self, guint8 *wire, gint64 size)
{
    memcpy(wire, self->partial, self->partial_bytes);

    const gssize count = read(self->fd, wire + self->partial_bytes, size - self->partial_bytes);
    if (count < 0)
        return -errno;
    if (count == 0)
        return has_ended(self) ? 0 : -EAGAIN;

    const gint64 held = self->partial_bytes + count;
    const gint64 rest = held % self->frame_bytes;
    memcpy(self->partial, wire + held - rest, rest);
    self->last_read = tw_alsa_now();
    return count;
}

/* A FIFO's reader that leaves must not kill the application with SIGPIPE. */
static gssize write_bytes(const FilePort *self, const guint8 *wire, gint64 size)
{
    static const struct timespec no_wait;
    sigset_t broken_pipe;
    sigset_t before;

    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);

    const gssize count = write(self->fd, wire + self->partial_bytes, size - self->partial_bytes);
    const int failure = count < 0 ? errno : EAGAIN;
    /* A write that the reader's leaving cuts short raises the signal too. */
    if (count < size - self->partial_bytes && !sigismember(&before, SIGPIPE))
        sigtimedwait(&broken_pipe, NULL, &no_wait);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return count > 0 ? count : -failure;
}

static TwAlsaFlow file_move(TwAlsaPort *port, guint8 *wire, gint64 *frames, GError **error)
{
    FilePort *self = (FilePort *)port;
    const gint64 size = *frames * self->frame_bytes;
    const gssize count =
        port->is_capture ? read_bytes(self, wire, size) : write_bytes(self, wire, size);

    *frames = 0;
    if (count == -EAGAIN || count == -EINTR)
        return TW_ALSA_FLOW_OK;
    if (count < 0) {
        tw_fail_errno(error, (int)-count, "Cannot %s the %s", port->is_capture ? "read" : "write",
                      port->name);
        return TW_ALSA_FLOW_END;
    }
    if (count == 0) {
        tw_fail(error, TW_ERROR_IO, "The %s has ended, after %" G_GINT64_FORMAT " frames%s",
                port->name, self->total, self->partial_bytes ? " and a part of one" : "");
        return TW_ALSA_FLOW_END;
    }
    *frames = (self->partial_bytes + count) / self->frame_bytes;
    self->partial_bytes = (self->partial_bytes + count) % self->frame_bytes;
    self->moved += *frames;
    self->total += *frames;
    return TW_ALSA_FLOW_OK;
}

/*
 * A FIFO is readable after every write, however small. To wake once a period instead, sleep until
 * the frames should be there, and an eighth longer for the writer's jitter.
 */
static gint64 end_of_nap(const FilePort *self, gint64 frames)
{
    const gint64 half_pipe = self->pipe_bytes / self->frame_bytes / 2;

    return self->last_read +
           tw_alsa_port_get_duration(&self->port, MIN(frames + frames / 8, half_pipe));
}

static void file_expect(TwAlsaPort *port, gint64 frames, TwAlsaWake *wake)
{
    const FilePort *self = (FilePort *)port;
    const gint64 now = tw_alsa_now();

    if (self->is_paced)
        wake->deadline = self->started + tw_alsa_port_get_duration(port, self->moved + frames);
    else if (S_ISREG(self->mode))
        wake->deadline = now;
    else if (self->fd < 0)
        wake->deadline = now + REOPEN_INTERVAL;
    else if (self->pipe_bytes > 0 && end_of_nap(self, frames) > now)
        wake->deadline = end_of_nap(self, frames);
    else
        wake->fds[wake->n_fds++] = (struct pollfd){self->fd, port->is_capture ? POLLIN : POLLOUT};
}

static void file_free(TwAlsaPort *port)
{
    FilePort *self = (FilePort *)port;

    if (self->fd >= 0)
        close(self->fd);
    g_free(self->path);
    g_free(self);
}

TwAlsaPort *tw_alsa_file_port_new(const char *path, gboolean is_capture, gboolean is_paced,
                                  GError **error)
{
    static const TwAlsaPortOps ops = {
        .set_up = file_set_up,
        .start = file_start,
        .stop = file_stop,
        .measure = file_measure,
        .move = file_move,
        .expect = file_expect,
        .free = file_free,
    };
    FilePort *self = g_new0(FilePort, 1);

    self->port =
        (TwAlsaPort){&ops, g_strdup_printf("file %s", path), is_capture, TW_ALSA_LATE_WAITS};
    self->path = g_strdup(path);
    if (!open_file(self, error)) {
        tw_alsa_port_free(&self->port);
        return NULL;
    }
    self->is_paced = is_paced && S_ISREG(self->mode);
    self->must_truncate = !is_capture && S_ISREG(self->mode);
    return &self->port;
}
