/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The playback input: BT.656 bytes from the file or FIFO that `sim-playback` names. */
#include "sim/tw2824/chip.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <techwell/decoder.h>
#include <unistd.h>

#define CHUNK 65536
#define STRIDE (2 * TW_MAX_WIDTH)

/* The board's lock is held, so one step reads little and waits little. */
#define MAX_CHUNKS 64
#define WAIT_MS 2
#define PIPE_BYTES (1 << 20)

/* The readers of two ports may be this many frames apart. */
#define MAX_LAG 4

struct Tw2824Playback {
    char *path;
    int fd;
    TwDecoder *decoder;
    gint64 frame;
    guint delivered;
    TwSimImage latest;
    guint8 pixels[2][TW_MAX_HEIGHT * STRIDE];
    guint8 chunk[CHUNK];
};

static gboolean acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Tw2824Playback *playback = data;

    buffer->format = TW_PIXEL_FORMAT_UYVY;
    buffer->planes[0] = playback->pixels[playback->delivered % 2];
    buffer->strides[0] = STRIDE;
    return info->lanes == 1 && info->width >= 2 && info->height >= 2;
}

static void deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Tw2824Playback *playback = data;

    playback->latest =
        (TwSimImage){buffer->planes[0], info->width & ~1U, info->height & ~1U, STRIDE};
    playback->delivered++;
}

static void abandon(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
}

static Tw2824Playback *open_playback(const char *path)
{
    static const TwDecoderCallbacks callbacks = {acquire, deliver, abandon};
    Tw2824Playback *playback = g_new0(Tw2824Playback, 1);
    TwDecoderSettings settings;

    tw_decoder_settings_init(&settings);
    settings.give_up_bytes = 0;
    playback->path = g_strdup(path);
    playback->decoder = tw_decoder_new(&settings, &callbacks, playback, NULL);
    playback->fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    /* Only a FIFO takes this, and one that refuses is just slower. */
    if (playback->fd >= 0)
        fcntl(playback->fd, F_SETPIPE_SZ, PIPE_BYTES);
    return playback;
}

void tw2824_playback_free(Tw2824Playback *playback)
{
    if (playback->fd >= 0)
        close(playback->fd);
    tw_decoder_free(playback->decoder);
    g_free(playback->path);
    g_free(playback);
}

/* Returns whether more may follow at once. A file plays in a loop. */
static gboolean read_chunk(Tw2824Playback *playback, gboolean is_flowing)
{
    const gssize length = read(playback->fd, playback->chunk, CHUNK);

    if (length > 0)
        return tw_decoder_push(playback->decoder, playback->chunk, length, NULL);
    if (length < 0)
        return errno == EAGAIN && is_flowing &&
               poll(&(struct pollfd){playback->fd, POLLIN}, 1, WAIT_MS) > 0;
    tw_decoder_finish(playback->decoder, NULL);
    tw_decoder_reset(playback->decoder, 0);
    return lseek(playback->fd, 0, SEEK_SET) == 0;
}

void tw2824_playback_advance(TwSimChip *chip, gint64 frame)
{
    Tw2824Local *local = tw2824_local(chip);
    g_autofree char *given = tw_sim_get_option(chip->sim, "sim-playback");
    /* Every other chip's input pins are taken by its slave. */
    const gboolean is_wired = given && *given && !tw_sim_get_chip(chip->sim, chip->position + 1);
    g_autofree char *path = is_wired ? tw_sim_resolve_path(chip->sim, "sim-playback", given) : NULL;

    if (local->playback && g_strcmp0(local->playback->path, path) != 0)
        g_clear_pointer(&local->playback, tw2824_playback_free);
    if (!path)
        return;
    if (!local->playback)
        local->playback = open_playback(path);

    Tw2824Playback *playback = local->playback;
    const guint delivered = playback->delivered;
    if (playback->fd < 0 || (frame <= playback->frame && frame >= playback->frame - MAX_LAG))
        return;
    playback->frame = frame;
    for (guint count = 0; count < MAX_CHUNKS && playback->delivered == delivered; count++) {
        if (!read_chunk(playback, count > 0))
            break;
    }
}

const TwSimImage *tw2824_playback_get(TwSimChip *chip)
{
    const Tw2824Playback *playback = tw2824_local(chip)->playback;

    return playback && playback->latest.data ? &playback->latest : NULL;
}

/* Opening a FIFO here would release its writer too early. */
gboolean tw2824_playback_check(const char *path, GError **error)
{
    if (access(path, R_OK) < 0)
        return tw_fail_errno(error, errno, "sim-playback cannot read %s", path);
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
        return tw_fail(error, TW_ERROR_INVALID,
                       "sim-playback takes a file or FIFO of BT.656 bytes, and %s is a folder",
                       path);
    return TRUE;
}
