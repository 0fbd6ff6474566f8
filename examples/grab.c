/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libtechwell alone: configures a chip, decodes its first port, and saves a gray picture from each
 * camera on it as cameraN.pgm. On a board, `capture` is a file, FIFO or device that gives bytes.
 *
 *   grab bus=sim ports=cif
 */
#include <techwell/techwell.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define STRIDE (2 * TW_MAX_WIDTH)
#define READ_SIZE (256 * 1024)
/* A second of a 54 MHz port. */
#define MAX_READS 200

typedef struct {
    gboolean has_picture[TW_MAX_CHANNEL_IDS];
    guint n_pictures;
    GError *error;
} Grab;

/* The decoder writes rows straight into this buffer. Declining a frame costs no pixel work. */
static gboolean acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    const Grab *grab = data;

    if (grab->error || grab->has_picture[info->channel])
        return FALSE;
    buffer->format = TW_PIXEL_FORMAT_UYVY;
    buffer->planes[0] = g_malloc(STRIDE * info->height);
    buffer->strides[0] = STRIDE;
    return TRUE;
}

static void release(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    g_free(buffer->planes[0]);
}

static void deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Grab *grab = data;
    g_autofree char *name = g_strdup_printf("camera%u.pgm", info->channel);
    g_autoptr(GString) pgm = g_string_new(NULL);

    g_string_printf(pgm, "P5\n%u %u\n255\n", info->width, info->height);
    for (guint y = 0; y < info->height; y++) {
        for (guint x = 0; x < info->width; x++)
            g_string_append_c(pgm, (char)buffer->planes[0][y * STRIDE + 2 * x + 1]);
    }
    if (!grab->error && g_file_set_contents(name, pgm->str, (gssize)pgm->len, &grab->error))
        printf("%s: %ux%u\n", name, info->width, info->height);
    grab->has_picture[info->channel] = TRUE;
    grab->n_pictures++;
    release(info, buffer, data);
}

/* Reads from `file`, or else from the simulator. */
static gboolean decode(TwDevice *device, const TwPort *port, FILE *file, GError **error)
{
    static const TwDecoderCallbacks callbacks = {acquire, deliver, release};
    static guint8 wire[READ_SIZE];
    Grab grab = {0};
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, &callbacks, &grab, error);
    g_autoptr(TwSimVideo) sim =
        file ? NULL : tw_sim_video_new(tw_device_get_sim(device), port, tw_sim_now());
    gsize size = READ_SIZE;

    for (guint i = 0; i < MAX_READS && size && grab.n_pictures < port->n_lanes; i++) {
        if (file)
            size = fread(wire, 1, READ_SIZE, file);
        else
            tw_sim_video_read(sim, wire, READ_SIZE);
        if (!tw_decoder_push(decoder, wire, size, error))
            return FALSE;
    }
    if (!tw_decoder_finish(decoder, error))
        return FALSE;
    if (grab.error) {
        g_propagate_error(error, grab.error);
        return FALSE;
    }
    return grab.n_pictures || tw_fail(error, TW_ERROR_FORMAT, "The capture has no whole frame");
}

static gboolean run(const TwSettings *settings, GError **error)
{
    g_autoptr(TwDevice) device = tw_device_open(NULL, settings, error);
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    if (!device || !tw_device_init(device, TW_INIT_VIDEO, error) ||
        !tw_device_get_ports(device, ports, &n_ports, error))
        return FALSE;
    if (n_ports == 0)
        return tw_fail(error, TW_ERROR_INVALID, "Every port is off; set ports");
    if (tw_device_get_sim(device))
        return decode(device, &ports[0], NULL, error);

    g_autofree char *list = tw_device_get_given(device, "capture", TW_ALL, TW_ALL);
    g_auto(GStrv) captures = tw_split_list(list);
    if (!captures[0])
        return tw_fail(error, TW_ERROR_INVALID, "Set capture to where the port's bytes arrive");

    FILE *file = fopen(captures[0], "rb");
    if (!file)
        return tw_fail_errno(error, errno, "Cannot open %s", captures[0]);

    const gboolean done = decode(device, &ports[0], file, error);
    fclose(file);
    return done;
}

int main(int argc, char **argv)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GError) error = NULL;

    for (int i = 1; i < argc && !error; i++) {
        g_auto(GStrv) parts = g_strsplit(argv[i], "=", 2);

        if (g_strv_length(parts) == 2)
            tw_settings_set(settings, parts[0], parts[1]);
        else
            tw_fail(&error, TW_ERROR_INVALID, "Expected NAME=VALUE, not '%s'", argv[i]);
    }
    if (!error && run(settings, &error))
        return EXIT_SUCCESS;
    fprintf(stderr, "grab: %s\n", error->message);
    return EXIT_FAILURE;
}
