/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's layouts, display modes, window attributes and outputs, read from its pixels. */
#include "rig.h"

#include <string.h>
#include <sys/stat.h>

static void assert_grid(const Frame *frame, guint side, guint n_cameras)
{
    const guint width = RIG_WIDTH / side;
    const guint height = frame->height / side;

    for (guint cell = 0; cell < side * side; cell++)
        assert_area(frame, cell % side * width, cell / side * height, width, height,
                    cell < n_cameras ? CAMERA(cell) : GRAY_40);
}

/* Four quarters of 50, 90, 130 and 170. */
static guint8 quarters(guint x, guint y, guint frame)
{
    return 50 + 40 * (x / 360) + 80 * (y / 240);
}

static void assert_quarters(const Frame *frame, guint x, guint y, guint width, guint height)
{
    /* The recommended ratio for a third is a little over one, so edges may be off by a line. */
    const guint slack = 4;

    for (guint part = 0; part < 4; part++)
        assert_area(frame, x + part % 2 * width / 2 + slack, y + part / 2 * height / 2 + slack,
                    width / 2 - 2 * slack, height / 2 - 2 * slack, 50 + 40 * part);
}

static void test_grids(gconstpointer standard)
{
    g_autoptr(Rig) rig = rig_new(1, standard);

    g_assert_cmpuint(rig_grab(rig, X)->height, ==, strstr(standard, "pal") ? 576 : 480);
    assert_grid(rig_grab(rig, X), 2, 4);
    rig_set(rig, "layout.x=9");
    assert_grid(rig_grab(rig, X), 3, 4);
    assert_grid(rig_grab(rig, Y), 2, 4);
    rig_set(rig, "layout.y=16");
    assert_grid(rig_grab(rig, Y), 4, 4);
}

static void test_full_screen(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "main-camera.y=2");

    assert_area(rig_grab(rig, X), 0, 0, 720, 480, CAMERA(0));
    assert_area(rig_grab(rig, Y), 0, 0, 720, 480, CAMERA(2));
}

static void test_picture_in_picture(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=pip", "main-camera=1");
    const Frame *frame = rig_grab(rig, X);
    guint covered = 0;

    for (guint camera = 0; camera < 4; camera++)
        covered += count_luma(frame, 0, 0, 720, 480, CAMERA(camera));
    g_assert_cmpuint(covered, ==, 720 * 480);
    g_assert_cmpuint(count_luma(frame, 0, 0, 720, 480, CAMERA(1)), >, 720 * 480 / 2);
    g_assert_cmpuint(count_luma(frame, 0, 0, 720, 480, CAMERA(0)), >=, 160 * 100);
}

static void test_scaler_fits_window(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full");

    rig_show(rig, quarters, 1);
    assert_quarters(rig_grab(rig, X), 0, 0, 720, 480);
    rig_set(rig, "layout=quad");
    assert_quarters(rig_grab(rig, X), 0, 0, 360, 240);
    rig_set(rig, "layout=9");
    assert_quarters(rig_grab(rig, X), 0, 0, 240, 160);
    rig_set(rig, "layout=16");
    assert_quarters(rig_grab(rig, X), 0, 0, 180, 120);
    rig_set(rig, "windows=0:100,40,520,200");
    assert_quarters(rig_grab(rig, X), 100, 40, 520, 200);
}

static void test_priority_and_pop_up(void)
{
    g_autoptr(Rig) rig = rig_new(1, "windows=0:0,0,400,400;3:200,200,400,200");

    assert_area(rig_grab(rig, X), 200, 200, 200, 200, CAMERA(0));
    assert_area(&rig->frame, 400, 200, 200, 200, CAMERA(3));
    rig_set(rig, "pop-up@3=true");
    assert_area(rig_grab(rig, X), 200, 200, 400, 200, CAMERA(3));
}

static void test_source(void)
{
    g_autoptr(Rig) rig = rig_new(1, "source.x@0=3", "source.x@3=0");

    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(3));
    assert_area(&rig->frame, 360, 240, 360, 240, CAMERA(0));
}

static void test_background_and_blank(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=9", "blank@1=true", "screen-color=light-gray");

    assert_area(rig_grab(rig, X), 0, 320, 720, 160, GRAY_75);
    assert_area(&rig->frame, 240, 0, 240, 160, BLUE);
    assert_area(&rig->frame, 0, 0, 240, 160, CAMERA(0));
    rig_set(rig, "blank-color=black");
    assert_area(rig_grab(rig, X), 240, 0, 240, 160, BLACK);
}

static void test_border(void)
{
    g_autoptr(Rig) rig = rig_new(1, "border@1=true");
    const Frame *frame = rig_grab(rig, X);

    assert_area(frame, 360, 0, 360, 2, WHITE);
    assert_area(frame, 718, 0, 2, 240, WHITE);
    assert_area(frame, 364, 4, 352, 232, CAMERA(1));
    assert_area(frame, 0, 0, 360, 240, CAMERA(0));
    rig_set(rig, "border-color=dark-gray");
    assert_area(rig_grab(rig, X), 360, 238, 360, 2, GRAY_25);
}

static void test_border_blink(void)
{
    g_autoptr(Rig) rig = rig_new(1, "border=true", "border-blink@0=true");

    g_assert_cmpuint(rig_count_frames(rig, 30, 0, 0, BLACK), ==, 15);
    g_assert_cmpuint(rig_count_frames(rig, 30, 718, 0, WHITE), ==, 30);
}

static void test_mirror(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "sim-video=bars", "mirror.x@0=true");

    /* Yellow is the second of the eight 75% bars. */
    assert_color(rig_grab(rig, Y), 134, 100, 162, 44, 142);
    assert_color(rig_grab(rig, X), 720 - 134, 100, 162, 44, 142);
}

static void test_freeze(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    rig_set(rig, "freeze.x@0=true");
    rig_set(rig, "sim-video=gray:200");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
    assert_area(&rig->frame, 360, 0, 360, 240, 200);
    assert_area(rig_grab(rig, Y), 0, 0, 360, 240, 200);
    rig_set(rig, "freeze.x@0=false");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, 200);
}

/* A still picture is one field shown twice, which makes an edge jump unless it is filtered. */
static void test_enhance(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full");

    rig_show(rig, quarters, 1);
    rig_set(rig, "freeze@0=true");
    g_assert_cmpuint(count_luma(rig_grab(rig, X), 0, 230, 1, 20, (50 + 130) / 2), ==, 0);
    rig_set(rig, "enhance@0=true");
    g_assert_cmpuint(count_luma(rig_grab(rig, X), 0, 230, 1, 20, (50 + 130) / 2), ==, 1);
}

static void test_video_loss(void)
{
    g_autoptr(Rig) rig = rig_new(1, "video-loss=last");

    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
    rig_set(rig, "sim-video=none,gray:200");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, CAMERA(0));
    assert_area(&rig->frame, 360, 0, 360, 240, 200);
    rig_set(rig, "video-loss=last-blink");
    g_assert_cmpuint(rig_count_frames(rig, 30, 0, 0, WHITE), ==, 15);
    assert_area(&rig->frame, 4, 4, 352, 232, CAMERA(0));
    rig_set(rig, "video-loss=blank");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, BLUE);
    rig_set(rig, "video-loss=bypass");
    assert_area(rig_grab(rig, X), 0, 0, 360, 240, BLACK);
}

static void test_zoom(void)
{
    g_autoptr(Rig) rig = rig_new(1, "zoom.x=true", "zoom-position=360,240");

    assert_area(rig_grab(rig, X), 0, 0, 720, 480, CAMERA(3));
    rig_set(rig, "zoom-position=300,200");
    assert_area(rig_grab(rig, X), 0, 0, 120, 80, CAMERA(0));
    assert_area(&rig->frame, 120, 80, 600, 400, CAMERA(3));
}

static void test_zoom_area_mark(void)
{
    g_autoptr(Rig) rig = rig_new(1, "zoom-position=360,240");

    /* A 75% gray boundary, and the inside 20 IRE brighter. */
    rig_write(rig, 0x10c, 0x2d);
    assert_area(rig_grab(rig, X), 360, 240, 360, 2, GRAY_75);
    assert_area(&rig->frame, 364, 244, 352, 232, CAMERA(3) + 44);
    assert_area(&rig->frame, 0, 0, 360, 240, CAMERA(0));
}

static void test_dummy_channel(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=9", "dummy-window.x@0=480,320,240,160");

    rig_set(rig, "dummy-update.x@0=true");
    rig_set(rig, "sim-video=gray:200");
    assert_area(rig_grab(rig, X), 0, 0, 240, 160, CAMERA(0));
    assert_area(&rig->frame, 480, 320, 240, 160, 200);
    rig_set(rig, "dummy-update.x@0=false");
    rig_set(rig, "sim-video=gray:150");
    assert_area(rig_grab(rig, X), 0, 0, 240, 160, 150);
    assert_area(&rig->frame, 480, 320, 240, 160, 200);
}

static void test_path_overlay(void)
{
    g_autoptr(Rig) rig =
        rig_new(1, "layout.x=9", "windows.y=3:120,80,240,160", "overlay-other-path.x=true");

    assert_area(rig_grab(rig, X), 120, 80, 120, 80, CAMERA(0));
    assert_area(&rig->frame, 240, 160, 120, 80, CAMERA(3));
    rig_set(rig, "pop-up.y@3=true");
    assert_area(rig_grab(rig, X), 120, 80, 240, 160, CAMERA(3));
    assert_area(rig_grab(rig, Y), 0, 0, 120, 480, GRAY_40);
}

/* The luma of the pixel that is number `index` on the wire, counting on into the second field. */
static guint sent(const Frame *frame, guint index)
{
    const guint line = index / RIG_WIDTH;

    return luma_at(frame, index % RIG_WIDTH, line % 240 * 2 + line / 240);
}

/* The upper windows fill the first field, and the lower ones the second. */
static void test_frame_mode(void)
{
    g_autoptr(Rig) rig = rig_new(1, "display-mode=frame");

    rig_show(rig, quarters, 1);
    const Frame *frame = rig_grab(rig, X);
    for (guint index = 0; index < 720 * 480; index++) {
        const guint x = index % 720;
        const guint y = index / 720;
        const guint camera = x / 360 + 2 * (y / 240);

        g_assert_cmpuint(sent(frame, index), ==,
                         camera ? CAMERA(camera) : quarters(2 * x, 2 * y, 0));
    }
}

static void assert_sent_whole(const Frame *frame, guint lines)
{
    for (guint index = 0; index < 720 * 480; index++) {
        const guint camera = index / (360 * lines) % 4;
        const guint y = index / 360 % lines;

        g_assert_cmpuint(sent(frame, index), ==,
                         camera ? CAMERA(camera) : quarters(index % 360 * 2, y * 480 / lines, 0));
    }
}

static void test_dvr_modes(void)
{
    g_autoptr(Rig) rig =
        rig_new(1, "display-mode.x=dvr", "display-mode.y=dvr-frame", "border=true");

    rig_show(rig, quarters, 1);
    assert_sent_whole(rig_grab(rig, X), 120);
    assert_sent_whole(rig_grab(rig, Y), 240);
}

static void test_one_port_for_both(gconstpointer ports)
{
    g_autoptr(Rig) rig = rig_new(1, ports, "layout.y=9");
    TwPort list[TW_MAX_PORTS];
    guint n_ports;

    g_assert_true(tw_device_get_ports(rig->device, list, &n_ports, NULL));
    g_assert_cmpuint(list[0].n_lanes, ==, 2);
    assert_grid(rig_grab(rig, X), 2, 4);
    assert_grid(rig_grab(rig, Y), 3, 4);
}

static void test_color_bars(void)
{
    g_autoptr(Rig) rig = rig_new(1, "color-bars.x=true");

    assert_color(rig_grab(rig, X), 134, 100, 210, 16, 146);
    assert_grid(rig_grab(rig, Y), 2, 4);
}

static void test_active_delay(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=quad");

    /* 4 pixels right and 1 line down. */
    rig_write(rig, 0x176, 17 << 3 | 5);
    assert_area(rig_grab(rig, X), 4, 2, 360, 240, CAMERA(0));
    assert_area(&rig->frame, 0, 0, 4, 480, BLACK);
}

static void test_cascade(void)
{
    g_autoptr(Rig) rig = rig_new(4, "layout=16");

    assert_grid(rig_grab(rig, X), 4, 16);
    assert_grid(rig_grab(rig, Y), 4, 16);
    rig_set(rig, "layout.x=full", "main-camera.x=13");
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, CAMERA(13));
    rig_set(rig, "zoom.y=true", "zoom-position.y=360,240");
    assert_area(rig_grab(rig, Y), 360, 240, 360, 240, CAMERA(15));
}

static void test_broken_cascade(void)
{
    g_autoptr(Rig) rig = rig_new(2, "layout=9");

    assert_grid(rig_grab(rig, X), 3, 8);
    rig_write(rig, 0x100, rig_read(rig, 0x100) & ~0x08);
    assert_grid(rig_grab(rig, X), 3, 4);
}

/* A 360 x 240 picture of `luma`, as an external decoder with a scaler would send it. */
static GBytes *encode_playback(guint8 luma)
{
    g_autofree guint8 *picture = g_malloc(720 * 240);
    TwLaneFormat format;

    for (guint i = 0; i < 720 * 240; i++)
        picture[i] = i % 2 ? luma : 128;
    tw_lane_format_init(&format, FALSE);
    format.width = 360;
    format.height[0] = format.height[1] = 120;

    const gsize size = format.lines * format.line_bytes;
    guint8 *wire = g_malloc(2 * size);
    tw_encode_frame(&format, picture, 720, wire);
    memcpy(wire + size, wire, size);
    return g_bytes_new_take(wire, 2 * size);
}

static void test_playback_file(void)
{
    g_autoptr(Rig) rig = rig_new(1, "source.x@1=playback");
    g_autoptr(GBytes) wire = encode_playback(200);
    g_autofree char *path = g_build_filename(rig->folder, "playback.656", NULL);
    g_autofree char *setting = g_strconcat("sim-playback=", path, NULL);

    assert_area(rig_grab(rig, X), 360, 0, 360, 240, BLACK);
    g_assert_true(g_file_set_contents_full(path, g_bytes_get_data(wire, NULL),
                                           g_bytes_get_size(wire), 0, 0600, NULL));
    rig_set(rig, setting);
    g_assert_cmpuint(rig_count_frames(rig, 8, 400, 100, 200), ==, 8);
    assert_area(&rig->frame, 360, 0, 360, 240, 200);
    assert_area(&rig->frame, 0, 0, 360, 240, CAMERA(0));
}

static void test_silent_playback_fifo(void)
{
    g_autoptr(Rig) rig = rig_new(1, "source.x@1=playback");
    g_autofree char *path = g_build_filename(rig->folder, "fifo", NULL);
    g_autofree char *setting = g_strconcat("sim-playback=", path, NULL);

    g_assert_cmpint(mkfifo(path, 0600), ==, 0);
    rig_set(rig, setting);
    assert_area(rig_grab(rig, X), 360, 0, 360, 240, BLACK);
    assert_area(&rig->frame, 0, 0, 360, 240, CAMERA(0));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_data_func("/layout/grids-at-60hz", "standard=ntsc", test_grids);
    g_test_add_data_func("/layout/grids-at-50hz", "standard=pal", test_grids);
    g_test_add_func("/layout/full-screen", test_full_screen);
    g_test_add_func("/layout/picture-in-picture", test_picture_in_picture);
    g_test_add_func("/layout/scaler-fits-window", test_scaler_fits_window);
    g_test_add_func("/layout/source", test_source);
    g_test_add_func("/layout/path-overlay", test_path_overlay);
    g_test_add_func("/attribute/priority-and-pop-up", test_priority_and_pop_up);
    g_test_add_func("/attribute/background-and-blank", test_background_and_blank);
    g_test_add_func("/attribute/border", test_border);
    g_test_add_func("/attribute/border-blink", test_border_blink);
    g_test_add_func("/attribute/mirror", test_mirror);
    g_test_add_func("/attribute/freeze", test_freeze);
    g_test_add_func("/attribute/enhance", test_enhance);
    g_test_add_func("/attribute/video-loss", test_video_loss);
    g_test_add_func("/attribute/zoom", test_zoom);
    g_test_add_func("/attribute/zoom-area-mark", test_zoom_area_mark);
    g_test_add_func("/attribute/dummy-channel", test_dummy_channel);
    g_test_add_func("/mode/frame", test_frame_mode);
    g_test_add_func("/mode/dvr-and-dvr-frame", test_dvr_modes);
    g_test_add_data_func("/output/x-then-y", "ports=dual", test_one_port_for_both);
    g_test_add_data_func("/output/y-then-x", "ports=dual-yx", test_one_port_for_both);
    g_test_add_func("/output/color-bars", test_color_bars);
    g_test_add_func("/output/active-delay", test_active_delay);
    g_test_add_func("/cascade/sixteen-cameras", test_cascade);
    g_test_add_func("/cascade/needs-its-link", test_broken_cascade);
    g_test_add_func("/playback/file-loops", test_playback_file);
    g_test_add_func("/playback/silent-fifo-holds-nothing-up", test_silent_playback_fifo);
    return g_test_run();
}
