/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Footage in YUV4MPEG2 files. */
#include "sim/y4m.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SIGNATURE "YUV4MPEG2 "
#define FRAME_MARK "FRAME\n"
#define MARK_BYTES (sizeof FRAME_MARK - 1)
#define MAX_HEADER 1024
#define MAX_SIDE 8192

typedef struct {
    const char *name;
    guint x_shift;
    guint y_shift;
    gboolean has_chroma;
} Sampling;

static const Sampling samplings[] = {
    {"420", 1, 1, TRUE},      {"420jpeg", 1, 1, TRUE}, {"420mpeg2", 1, 1, TRUE},
    {"420paldv", 1, 1, TRUE}, {"422", 1, 0, TRUE},     {"444", 0, 0, TRUE},
    {"mono", 0, 0, FALSE},
};

struct TwY4m {
    int fd;
    guint width;
    guint height;
    gdouble rate;
    const Sampling *sampling;
    guint chroma_width;
    gsize chroma_bytes;
    gsize header_bytes;
    gsize frame_bytes;
    guint64 n_frames;
    guint8 *frame;
};

static guint parse_side(const char *text)
{
    guint64 side;

    return g_ascii_string_to_unsigned(text, 10, 1, MAX_SIDE, &side, NULL) ? (guint)side : 0;
}

static gdouble parse_rate(const char *text)
{
    char *end;
    const guint64 numerator = g_ascii_strtoull(text, &end, 10);
    const guint64 denominator = *end == ':' ? g_ascii_strtoull(end + 1, NULL, 10) : 0;

    /* 0:0 is the format's word for an unknown rate. */
    return numerator && denominator ? MIN((gdouble)numerator / (gdouble)denominator, 1000) : 25;
}

static const Sampling *find_sampling(const char *name)
{
    for (gsize i = 0; i < G_N_ELEMENTS(samplings); i++) {
        if (strcmp(name, samplings[i].name) == 0)
            return &samplings[i];
    }
    return NULL;
}

static gboolean parse_header(TwY4m *y4m, const char *path, GError **error)
{
    char header[MAX_HEADER + 1] = "";

    if (pread(y4m->fd, header, MAX_HEADER, 0) < 0 || !g_str_has_prefix(header, SIGNATURE) ||
        !strchr(header, '\n')) {
        return tw_fail(
            error, TW_ERROR_FORMAT,
            "%s is not a Y4M file; convert it with 'ffmpeg -i IN -pix_fmt yuv422p OUT.y4m'", path);
    }
    y4m->header_bytes = strcspn(header, "\n") + 1;
    header[y4m->header_bytes - 1] = '\0';

    g_auto(GStrv) tags = g_strsplit(header + strlen(SIGNATURE), " ", -1);
    for (char **tag = tags; *tag; tag++) {
        if (**tag == 'W')
            y4m->width = parse_side(*tag + 1);
        else if (**tag == 'H')
            y4m->height = parse_side(*tag + 1);
        else if (**tag == 'F')
            y4m->rate = parse_rate(*tag + 1);
        else if (**tag == 'C')
            y4m->sampling = find_sampling(*tag + 1);
    }
    if (!y4m->sampling) {
        return tw_fail(error, TW_ERROR_FORMAT, "%s is not 8-bit 4:2:0, 4:2:2, 4:4:4 or mono", path);
    }
    return (y4m->width && y4m->height) ||
           tw_fail(error, TW_ERROR_FORMAT, "%s needs a width and a height from 1 to %d", path,
                   MAX_SIDE);
}

TwY4m *tw_y4m_open(const char *path, GError **error)
{
    g_autoptr(TwY4m) y4m = g_new0(TwY4m, 1);
    struct stat file;

    /* Without O_NONBLOCK, a FIFO would hold us here. */
    y4m->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    y4m->rate = 25;
    y4m->sampling = &samplings[0];
    if (y4m->fd < 0 || fstat(y4m->fd, &file) < 0) {
        tw_fail_errno(error, errno, "Cannot open the footage %s", path);
        return NULL;
    }
    if (!parse_header(y4m, path, error))
        return NULL;

    const Sampling *sampling = y4m->sampling;
    y4m->chroma_width = (y4m->width + sampling->x_shift) >> sampling->x_shift;
    if (sampling->has_chroma)
        y4m->chroma_bytes =
            y4m->chroma_width * ((y4m->height + sampling->y_shift) >> sampling->y_shift);
    y4m->frame_bytes = MARK_BYTES + y4m->width * y4m->height + 2 * y4m->chroma_bytes;
    if (file.st_size > (off_t)y4m->header_bytes)
        y4m->n_frames = (file.st_size - y4m->header_bytes) / y4m->frame_bytes;

    char mark[MARK_BYTES];
    if (y4m->n_frames == 0 ||
        pread(y4m->fd, mark, MARK_BYTES, (off_t)y4m->header_bytes) != MARK_BYTES ||
        memcmp(mark, FRAME_MARK, MARK_BYTES) != 0) {
        tw_fail(error, TW_ERROR_FORMAT, "%s holds no whole frame after a plain FRAME line", path);
        return NULL;
    }
    return g_steal_pointer(&y4m);
}

void tw_y4m_free(TwY4m *y4m)
{
    if (y4m->fd >= 0)
        close(y4m->fd);
    g_free(y4m->frame);
    g_free(y4m);
}

gboolean tw_y4m_is_50hz(const TwY4m *y4m)
{
    if (y4m->height == 480 || y4m->height == 486 || y4m->height == 240)
        return FALSE;
    return y4m->height == 576 || y4m->height == 288 || y4m->rate == 25 || y4m->rate == 50;
}

guint64 tw_y4m_get_frame_at(const TwY4m *y4m, gint64 time)
{
    return (guint64)((gdouble)MAX(time, 0) * 1e-9 * y4m->rate) % y4m->n_frames;
}

static void scale_row(const TwY4m *y4m, guint row, guint8 *out, guint width)
{
    const Sampling *sampling = y4m->sampling;
    const guint8 *planes = y4m->frame + MARK_BYTES;
    const guint8 *luma = planes + row * y4m->width;
    const guint8 *cb = planes + y4m->width * y4m->height;

    if (sampling->has_chroma)
        cb += (row >> sampling->y_shift) * y4m->chroma_width;
    for (guint x = 0; x < width; x += 2, out += 4) {
        const guint from = x * y4m->width / width;

        out[0] = sampling->has_chroma ? cb[from >> sampling->x_shift] : 128;
        out[1] = luma[from];
        out[2] = sampling->has_chroma ? cb[y4m->chroma_bytes + (from >> sampling->x_shift)] : 128;
        out[3] = luma[(x + 1) * y4m->width / width];
    }
}

gboolean tw_y4m_read(TwY4m *y4m, guint64 frame, guint8 *picture, guint width, guint height)
{
    const off_t offset = (off_t)(y4m->header_bytes + frame * y4m->frame_bytes);

    if (!y4m->frame)
        y4m->frame = g_malloc(y4m->frame_bytes);
    if (pread(y4m->fd, y4m->frame, y4m->frame_bytes, offset) != (gssize)y4m->frame_bytes ||
        memcmp(y4m->frame, FRAME_MARK, MARK_BYTES) != 0)
        return FALSE;
    for (guint y = 0; y < height; y++)
        scale_row(y4m, y * y4m->height / height, picture + (gsize)y * width * 2, width);
    return TRUE;
}
