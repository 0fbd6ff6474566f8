/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated TW2824 board whose outputs are decoded into pictures. */
#include "rig.h"

#include "sim/board.h"
#include "sim/model.h"

#include <glib/gstdio.h>
#include <string.h>

#define FIRST_ADDRESS 0x42
#define CHUNK 65536
#define SETTLING (TW_SIM_SECOND / 5)
#define PATIENCE (20 * TW_SIM_SECOND)

typedef struct {
    Rig *rig;
    guint lane;
    guint left;
    FrameFunc func;
    gpointer data;
} Watch;

typedef struct {
    guint x;
    guint y;
    guint luma;
    guint count;
} Tally;

static void add_settings(TwSettings *settings, const char *const *texts)
{
    for (; *texts; texts++) {
        g_auto(GStrv) halves = g_strsplit(*texts, "=", 2);
        g_autofree char *name = g_strndup(halves[0], strcspn(halves[0], ".@"));
        const char *path = strchr(halves[0], '.');
        const char *channel = strchr(halves[0], '@');

        tw_settings_set_at(settings, name,
                           channel ? (gint)g_ascii_strtoll(channel + 1, NULL, 10) : TW_ALL,
                           path ? path[1] - 'x' : TW_ALL, halves[1]);
    }
}

Rig *rig_open(guint n_chips, const char *const *texts)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GString) addresses = g_string_new(NULL);
    g_autoptr(GString) cameras = g_string_new(NULL);
    g_autoptr(GError) error = NULL;
    Rig *rig = g_new0(Rig, 1);

    for (guint chip = 0; chip < n_chips; chip++)
        g_string_append_printf(addresses, "%s0x%x", chip ? "," : "", FIRST_ADDRESS + chip);
    for (guint camera = 0; camera < 4 * n_chips; camera++)
        g_string_append_printf(cameras, "%sgray:%u", camera ? "," : "", CAMERA(camera));
    tw_settings_set(settings, "address", addresses->str);
    tw_settings_set(settings, "sim-video", cameras->str);
    add_settings(settings, (const char *const[]){"chip=tw2824", "bus=sim", "standard=ntsc",
                                                 "border=false", NULL});
    add_settings(settings, texts);
    rig->device = tw_device_open(NULL, settings, &error);
    g_assert_no_error(error);
    tw_device_init(rig->device, TW_INIT_ALL, &error);
    g_assert_no_error(error);
    rig->folder = g_dir_make_tmp("techwell-XXXXXX", &error);
    g_assert_no_error(error);
    return rig;
}

void rig_free(Rig *rig)
{
    g_autoptr(GDir) folder = g_dir_open(rig->folder, 0, NULL);

    tw_device_free(rig->device);
    for (const char *name = g_dir_read_name(folder); name; name = g_dir_read_name(folder)) {
        g_autofree char *path = g_build_filename(rig->folder, name, NULL);

        g_remove(path);
    }
    g_rmdir(rig->folder);
    g_free(rig->folder);
    g_free(rig);
}

void rig_apply(Rig *rig, const char *const *texts)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GError) error = NULL;

    add_settings(settings, texts);
    tw_device_apply(rig->device, settings, &error);
    g_assert_no_error(error);
}

static guint8 transfer(Rig *rig, guint reg, gboolean is_read, guint8 value)
{
    /* The board is its own bus. */
    TwBus *bus = (TwBus *)tw_device_get_sim(rig->device);
    const TwTransfer one = {FIRST_ADDRESS, TRUE, reg, is_read, &value, 1};

    g_assert_cmpint(tw_bus_transfer(bus, &one), ==, 0);
    return value;
}

void rig_write(Rig *rig, guint reg, guint8 value)
{
    transfer(rig, reg, FALSE, value);
}

guint8 rig_read(Rig *rig, guint reg)
{
    return transfer(rig, reg, TRUE, 0);
}

void rig_wait_until_clear(Rig *rig, guint reg, guint8 bits)
{
    const gint64 deadline = tw_sim_now() + PATIENCE;

    while (rig_read(rig, reg) & bits) {
        g_assert_cmpint(tw_sim_now(), <, deadline);
        g_usleep(2000);
    }
}

void rig_show(Rig *rig, guint8 (*luma)(guint x, guint y, guint frame), guint n_frames)
{
    g_autoptr(GString) file = g_string_new("YUV4MPEG2 W720 H480 F30000:1001 Ip C420\n");
    g_autofree char *path = g_build_filename(rig->folder, "camera.y4m", NULL);
    g_autofree char *setting = g_strdup_printf("sim-video=%s,gray:%u,gray:%u,gray:%u", path,
                                               CAMERA(1), CAMERA(2), CAMERA(3));

    for (guint frame = 0; frame < n_frames; frame++) {
        g_string_append(file, "FRAME\n");
        for (guint i = 0; i < RIG_WIDTH * 480; i++)
            g_string_append_c(file, luma(i % RIG_WIDTH, i / RIG_WIDTH, frame));
        for (guint i = 0; i < RIG_WIDTH * 480 / 2; i++)
            g_string_append_c(file, (char)128);
    }
    g_assert_true(g_file_set_contents_full(path, file->str, file->len, 0, 0600, NULL));
    rig_set(rig, setting);
}

static gboolean acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Watch *watch = data;

    g_assert_cmpuint(info->width, ==, RIG_WIDTH);
    g_assert_cmpuint(info->height, <=, G_N_ELEMENTS(watch->rig->frame.pixels));
    buffer->planes[0] = watch->rig->frame.pixels[0];
    buffer->strides[0] = 2 * RIG_WIDTH;
    return info->channel == watch->lane && watch->left > 0;
}

static void deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Watch *watch = data;

    g_assert_cmpuint(info->flags, ==, 0);
    watch->rig->frame.height = info->height;
    watch->left--;
    if (watch->func)
        watch->func(&watch->rig->frame, watch->data);
}

static void abandon(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
}

static TwPort find_port(Rig *rig, guint path, guint *lane)
{
    TwPort ports[TW_MAX_PORTS];
    guint n_ports = 0;

    g_assert_true(tw_device_get_ports(rig->device, ports, &n_ports, NULL));
    for (const TwPort *port = ports; port < ports + n_ports; port++) {
        for (*lane = 0; *lane < port->n_lanes; ++*lane) {
            if (port->lanes[*lane].path == path)
                return *port;
        }
    }
    g_error("No port carries path %u", path);
}

void rig_watch(Rig *rig, guint path, guint count, FrameFunc func, gpointer data)
{
    static const TwDecoderCallbacks callbacks = {acquire, deliver, abandon};
    Watch watch = {rig, 0, count, func, data};
    const TwPort port = find_port(rig, path, &watch.lane);
    const gint64 start = tw_sim_now() + SETTLING;
    g_autoptr(TwSimVideo) video = tw_sim_video_new(tw_device_get_sim(rig->device), &port, start);
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, &callbacks, &watch, NULL);
    g_autofree guint8 *wire = g_malloc(CHUNK);

    while (watch.left > 0) {
        g_assert_cmpint(tw_sim_video_read(video, wire, CHUNK), <, start + PATIENCE);
        g_assert_true(tw_decoder_push(decoder, wire, CHUNK, NULL));
    }
}

const Frame *rig_grab(Rig *rig, guint path)
{
    rig_watch(rig, path, 1, NULL, NULL);
    return &rig->frame;
}

guint count_luma(const Frame *frame, guint x, guint y, guint width, guint height, guint luma)
{
    guint count = 0;

    g_assert_cmpuint(y + height, <=, frame->height);
    for (guint row = y; row < y + height; row++) {
        for (guint column = x; column < x + width; column++)
            count += luma_at(frame, column, row) == luma;
    }
    return count;
}

gint luma_of(const Frame *frame, guint x, guint y, guint width, guint height)
{
    const guint luma = luma_at(frame, x, y);

    return count_luma(frame, x, y, width, height, luma) == width * height ? (gint)luma : -1;
}

static void tally_frame(const Frame *frame, gpointer data)
{
    Tally *tally = data;

    tally->count += luma_at(frame, tally->x, tally->y) == tally->luma;
}

guint rig_count_frames(Rig *rig, guint count, guint x, guint y, guint luma)
{
    Tally tally = {x, y, luma};

    rig_watch(rig, X, count, tally_frame, &tally);
    return tally.count;
}
