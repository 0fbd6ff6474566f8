/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw2824src on a simulated board: its paths, and that each video_N holds its own camera only. */
#include "support/board.h"
#include "support/pipeline.h"

#include <string.h>
#include <sys/stat.h>

#define CAMERA(number) (30 + 12 * (number))
#define LONG_SINK "appsink sync=false async=false max-buffers=60 drop=true"

/* Each of `pads` is a name, and perhaps `!` and elements; its appsink gets the name. */
static Pipeline *run_new(guint n_chips, const char *properties, const char *pads)
{
    g_autoptr(GString) text = g_string_new("tw2824src name=s bus=sim address=0x40");
    g_auto(GStrv) branches = g_strsplit(pads, ";", -1);

    for (guint chip = 1; chip < n_chips; chip++)
        g_string_append_printf(text, ",0x%x", 0x40 + chip);
    for (guint camera = 0; camera < 4 * n_chips; camera++)
        g_string_append_printf(text, "%sgray:%u", camera ? "," : " sim-video=", CAMERA(camera));
    g_string_append_printf(text, " %s", properties);
    for (char **branch = branches; *branch; branch++)
        g_string_append_printf(text, " s.%s ! " LONG_SINK " name=%.*s", *branch,
                               (int)strcspn(*branch, " "), *branch);

    Pipeline *run = pipeline_new(text->str);
    gst_element_set_state(run, GST_STATE_PLAYING);
    return run;
}

static GstVideoInfo info_of(GstSample *sample)
{
    GstVideoInfo info;

    g_assert_true(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
    return info;
}

/* The luma that every pixel of a rectangle has, or -1. */
static gint luma_of(GstSample *sample, GstVideoRectangle rect)
{
    GstVideoInfo info = info_of(sample);
    GstVideoFrame frame;

    g_assert_true(gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ));
    const gint step = GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, 0);
    const gint stride = GST_VIDEO_FRAME_COMP_STRIDE(&frame, 0);
    const guint8 *corner = GST_VIDEO_FRAME_COMP_DATA(&frame, 0) + rect.y * stride + rect.x * step;
    gint luma = *corner;

    for (gint y = 0; y < rect.h; y++) {
        for (gint x = 0; x < rect.w; x++)
            luma = corner[y * stride + x * step] == luma ? luma : -1;
    }
    gst_video_frame_unmap(&frame);
    return luma;
}

static void assert_camera(Pipeline *run, guint camera, guint count, gint width, gint height)
{
    g_autofree char *name = g_strdup_printf("video_%u", camera);

    for (guint i = 0; i < count; i++) {
        g_autoptr(GstSample) sample = pipeline_pull(run, name);

        g_assert_cmpint(info_of(sample).width, ==, width);
        g_assert_cmpint(info_of(sample).height, ==, height);
        g_assert_cmpint(luma_of(sample, (GstVideoRectangle){0, 0, width, height}), ==,
                        CAMERA(camera));
    }
}

static void await_luma(Pipeline *run, const char *name, GstVideoRectangle rect, gint luma)
{
    for (guint frames = 0;; frames++) {
        g_autoptr(GstSample) sample = pipeline_pull(run, name);

        g_assert_cmpuint(frames, <, 600);
        if (luma_of(sample, rect) == luma)
            return;
    }
}

static char *list_cameras(guint count)
{
    GString *pads = g_string_new("video_0");

    for (guint camera = 1; camera < count; camera++)
        g_string_append_printf(pads, ";video_%u", camera);
    return g_string_free(pads, FALSE);
}

static void test_paths(gconstpointer ports)
{
    g_autofree char *properties = g_strconcat(ports, " border=false path_y::layout=9", NULL);
    g_autoptr(Pipeline) run = run_new(1, properties, "path_x;path_y");

    await_luma(run, "path_x", (GstVideoRectangle){360, 240, 360, 240}, CAMERA(3));
    await_luma(run, "path_y", (GstVideoRectangle){480, 0, 240, 160}, CAMERA(2));
}

static void test_grid(void)
{
    g_autoptr(Pipeline) run = run_new(1, "titles=all clock=%T pointer=true zoom=true layout=pip",
                                      "video_0;video_1 ! video/x-raw,format=I420;video_2;video_3");

    for (guint camera = 0; camera < 4; camera++)
        assert_camera(run, camera, 5, 360, 240);

    g_autoptr(GstSample) sample = pipeline_pull(run, "video_1");
    const GstVideoInfo info = info_of(sample);
    g_assert_cmpint(GST_VIDEO_INFO_FORMAT(&info), ==, GST_VIDEO_FORMAT_I420);
    g_assert_cmpint(GST_VIDEO_INFO_FIELD_ORDER(&info), ==, GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST);
    g_assert_cmpint(info.par_n * 11, ==, info.par_d * 10);
    g_assert_cmpint(info.fps_n * 1001, ==, info.fps_d * 30000);
}

static void test_grid_at_50hz_on_one_port(void)
{
    g_autoptr(Pipeline) run = run_new(1, "standard=pal ports=dual border=false", "path_x;video_3");

    assert_camera(run, 3, 3, 360, 288);
    await_luma(run, "path_x", (GstVideoRectangle){360, 0, 360, 288}, CAMERA(1));
}

static void test_cascade(gconstpointer mode)
{
    const gboolean switches = strstr(mode, "switch") != NULL;
    g_autofree char *pads = list_cameras(16);
    g_autoptr(Pipeline) run = run_new(4, mode, pads);

    for (guint camera = 0; camera < 16; camera++)
        assert_camera(run, camera, 3, switches ? 720 : 180, switches ? 240 : 120);
}

static void test_switch(void)
{
    g_autofree char *pads = list_cameras(4);
    g_autoptr(Pipeline) run = run_new(1, "camera-mode=switch titles=all", pads);

    for (guint round = 0; round < 15; round++) {
        for (guint camera = 0; camera < 4; camera++)
            assert_camera(run, camera, 1, 720, 240);
    }

    g_autoptr(GstSample) sample = pipeline_pull(run, "video_0");
    const GstVideoInfo info = info_of(sample);
    g_assert_false(GST_VIDEO_INFO_IS_INTERLACED(&info));
    g_assert_cmpint(info.par_n * 11, ==, info.par_d * 5);
    g_assert_cmpint(info.fps_n * 1001, ==, info.fps_d * 15000);
}

static void test_switch_slowly(void)
{
    g_autoptr(Pipeline) run = run_new(
        1, "camera-mode=switch standard=pal queue-period=5 camera-margin=30", "video_1;video_3");

    assert_camera(run, 1, 3, 720, 288);
    assert_camera(run, 3, 3, 720, 288);
    /* The first and last field of each turn are within the margin of a switch. */
    g_assert_cmpuint(pipeline_get_stat(run, NULL, "uncertain-fields"), >=, 8);

    g_autoptr(GstSample) first = pipeline_pull(run, "video_1");
    g_autoptr(GstSample) second = pipeline_pull(run, "video_1");
    g_assert_cmpuint(GST_BUFFER_PTS(gst_sample_get_buffer(second)) -
                         GST_BUFFER_PTS(gst_sample_get_buffer(first)),
                     >, 150 * GST_MSECOND);
}

static void test_switch_across_a_pause(void)
{
    g_autoptr(Pipeline) run = run_new(1, "camera-mode=switch", "video_0;video_1;video_2");

    for (guint round = 0; round < 3; round++) {
        for (guint camera = 0; camera < 3; camera++)
            assert_camera(run, camera, 4, 720, 240);
        gst_element_set_state(run, GST_STATE_PAUSED);
        g_usleep(21000);
        gst_element_set_state(run, GST_STATE_PLAYING);
    }
}

static void add_camera(Pipeline *run, const char *name)
{
    GstElement *sink = gst_parse_launch(LONG_SINK, NULL);

    gst_object_set_name(GST_OBJECT(sink), name);
    gst_bin_add(GST_BIN(run), sink);
    gst_element_sync_state_with_parent(sink);
    g_assert_true(gst_element_link_pads(pipeline_get(run, "s"), name, sink, "sink"));
}

static void test_late_request(gconstpointer properties)
{
    const gint width = strstr(properties, "switch") ? 720 : 360;
    g_autoptr(Pipeline) run = run_new(1, properties, "path_x");

    gst_sample_unref(pipeline_pull(run, "path_x"));
    add_camera(run, "video_2");
    assert_camera(run, 2, 3, width, 240);
    add_camera(run, "video_0");
    assert_camera(run, 0, 5, width, 240);
    assert_camera(run, 2, 10, width, 240);
}

static void test_restart(void)
{
    g_autoptr(Pipeline) run = run_new(1, "camera-mode=switch", "video_1");

    assert_camera(run, 1, 2, 720, 240);
    gst_element_set_state(run, GST_STATE_NULL);
    pipeline_set(run, "camera-mode", "grid");
    gst_element_set_state(run, GST_STATE_PLAYING);
    assert_camera(run, 1, 2, 360, 240);
}

static void test_layout_while_playing(void)
{
    g_autoptr(Pipeline) run = run_new(1, "border=false", "path_x;video_1");

    await_luma(run, "path_x", (GstVideoRectangle){360, 0, 360, 240}, CAMERA(1));
    pipeline_set(run, "layout", "9");
    await_luma(run, "path_x", (GstVideoRectangle){480, 0, 240, 160}, CAMERA(2));
    /* Every frame from the start, up to one that was composed after the change. */
    pipeline_set(run, "sim-video", "gray:200");
    for (gint luma = CAMERA(1); luma != 200;) {
        g_autoptr(GstSample) sample = pipeline_pull(run, "video_1");

        luma = luma_of(sample, (GstVideoRectangle){0, 0, 360, 240});
        g_assert_true(luma == CAMERA(1) || luma == 200);
    }
}

static void test_clock_ticks(void)
{
    g_autoptr(Pipeline) run = run_new(1, "clock=%S", "path_x");
    g_autoptr(GstSample) first = pipeline_pull(run, "path_x");
    g_autoptr(GstMemory) memory = gst_buffer_get_all_memory(gst_sample_get_buffer(first));
    GstMapInfo map;
    gboolean is_same = TRUE;

    g_assert_true(gst_memory_map(memory, &map, GST_MAP_READ));
    for (guint frames = 0; is_same; frames++) {
        g_autoptr(GstSample) sample = pipeline_pull(run, "path_x");

        g_assert_cmpuint(frames, <, 600);
        is_same = gst_buffer_memcmp(gst_sample_get_buffer(sample), 0, map.data, map.size) == 0;
    }
    gst_memory_unmap(memory, &map);
}

static char *await_cells(Pipeline *run)
{
    for (;;) {
        g_autoptr(GstMessage) message = pipeline_await(run, GST_MESSAGE_ELEMENT);
        const char *cells = gst_structure_get_string(gst_message_get_structure(message), "cells");

        if (gst_message_has_name(message, "techwell-motion") && strchr(cells, '#'))
            return g_strdup(cells);
    }
}

/* The mask leaves columns 2 to 7 of row 1, and the flash changes the whole picture. */
static void test_motion(gconstpointer mirror)
{
    g_autoptr(GString) properties = g_string_new(mirror);
    const gboolean is_mirrored = strstr(mirror, "true") != NULL;

    g_string_append(properties, " sim-video=bars,flash motion-temporal=0 motion-mask=");
    for (guint row = 0; row < 12; row++)
        g_string_append_printf(properties, "%s%s", row ? "/" : "",
                               row == 1 ? "xx......xxxxxxxx" : "xxxxxxxxxxxxxxxx");

    g_autoptr(Pipeline) run = run_new(1, properties->str, "video_0;video_1");
    g_autofree char *cells = await_cells(run);
    g_assert_true(g_str_has_prefix(cells, "................/..######......../................"));

    for (guint frames = 0;; frames++) {
        g_autoptr(GstSample) still = pipeline_pull(run, "video_0");
        g_autoptr(GstSample) moving = pipeline_pull(run, "video_1");
        const GType api = GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE;
        GstBuffer *buffer = gst_sample_get_buffer(moving);
        const GstVideoRegionOfInterestMeta *cell =
            gst_buffer_get_video_region_of_interest_meta_id(buffer, 16 + 2);

        g_assert_cmpuint(frames, <, 600);
        g_assert_cmpuint(gst_buffer_get_n_meta(gst_sample_get_buffer(still), api), ==, 0);
        if (!cell)
            continue;
        /* Cells are 44 pixels by 40 rows from pixel 7, and the picture is half size. */
        g_assert_cmpuint(gst_buffer_get_n_meta(buffer, api), ==, 6);
        g_assert_cmpuint(cell->x, ==, is_mirrored ? 360 - 69 : 47);
        g_assert_cmpuint(cell->y, ==, 20);
        g_assert_cmpuint(cell->w, ==, 22);
        g_assert_cmpuint(cell->h, ==, 20);
        break;
    }
}

static void test_blind(void)
{
    g_autoptr(Pipeline) run = run_new(1, "sim-video=bars,bars,gray:40,bars", "path_x");

    pipeline_await_event(run, "techwell-blind", 2, TRUE);
}

static void test_playback_from_fifo(void)
{
    const char *fifo = scratch_path("playback");
    g_autoptr(Pipeline) feeder =
        pipeline_new("videotestsrc pattern=white num-buffers=5 ! video/x-raw,width=720,height=480,"
                     "framerate=30000/1001 ! bt656enc ! filesink name=s");
    g_autoptr(Pipeline) run = run_new(1, "layout=full border=false source=playback", "path_x");

    g_assert_cmpint(mkfifo(fifo, 0600), ==, 0);
    pipeline_set(run, "sim-playback", fifo);
    g_object_set(pipeline_get(feeder, "s"), "location", fifo, NULL);
    gst_element_set_state(feeder, GST_STATE_PLAYING);
    await_luma(run, "path_x", (GstVideoRectangle){0, 0, 720, 480}, 235);
    gst_element_set_state(feeder, GST_STATE_NULL);
}

static void test_num_frames(void)
{
    g_autoptr(Pipeline) run = run_new(1, "num-frames=3", "video_2");

    g_assert_cmpuint(pipeline_drain(run, "video_2"), ==, 3);
}

/* Another user of the board restarts the queue under the element. */
static void test_switch_disturbed(void)
{
    const char *bus = scratch_bus();
    g_autoptr(Pipeline) run = run_new(1, "camera-mode=switch", "video_0;video_1;video_2");

    gst_element_set_state(run, GST_STATE_NULL);
    pipeline_set(run, "bus", bus);
    pipeline_play(run);

    g_autoptr(TwDevice) other = open_board(bus, "chip=tw2824 address=0x40");
    for (guint round = 0; round < 8; round++) {
        for (guint camera = 0; camera < 3; camera++)
            assert_camera(run, camera, 3, 720, 240);
        set_controls(other, "queue-restart=true");
    }
    g_assert_cmpuint(pipeline_get_stat(run, NULL, "uncertain-fields"), >, 0);
}

static void test_refusals(void)
{
    static const char *const cases[][3] = {
        {"", "path_x;path_y;video_0", "needs a path to itself"},
        {"camera-path=x", "video_0;path_x", "needs a path to itself"},
        {"ports=x,off", "path_x;video_0", "No port carries path_y"},
        {"camera-mode=switch camera-margin=9", "video_0;video_1", "raise queue-period"},
        {"shift-right=16", "video_0", "shift-right"},
        {"", "video_4", "channels 0 to 3"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Pipeline) run = run_new(1, cases[i][0], cases[i][1]);

        pipeline_await_complaint(run, GST_MESSAGE_ERROR, cases[i][2]);
    }
}

static void test_single_output_variant(void)
{
    g_autoptr(Pipeline) run =
        run_new(1, "variant=qs sim-variant=qs camera-mode=switch", "video_0;video_3");

    assert_camera(run, 0, 2, 720, 240);
    assert_camera(run, 3, 2, 720, 240);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(&argc, &argv);
    g_test_add_data_func("/paths/two-ports", "ports=single,single", test_paths);
    g_test_add_data_func("/paths/one-port", "ports=dual", test_paths);
    g_test_add_func("/paths/layout-changes-spare-the-cameras", test_layout_while_playing);
    g_test_add_func("/paths/clock-ticks", test_clock_ticks);
    g_test_add_func("/paths/playback-from-bt656enc", test_playback_from_fifo);
    g_test_add_func("/grid/own-camera-only", test_grid);
    g_test_add_func("/grid/at-50hz-on-one-port", test_grid_at_50hz_on_one_port);
    g_test_add_data_func("/grid/sixteen-cameras", "camera-mode=grid", test_cascade);
    g_test_add_data_func("/grid/late-request", "ports=dual", test_late_request);
    g_test_add_func("/grid/num-frames", test_num_frames);
    g_test_add_func("/switch/own-camera-only", test_switch);
    g_test_add_func("/switch/uncertain-fields-are-counted", test_switch_slowly);
    g_test_add_func("/switch/queue-disturbed", test_switch_disturbed);
    g_test_add_func("/switch/across-a-pause", test_switch_across_a_pause);
    g_test_add_data_func("/switch/sixteen-cameras", "camera-mode=switch", test_cascade);
    g_test_add_data_func("/switch/late-request", "camera-mode=switch", test_late_request);
    g_test_add_func("/switch/single-output-variant", test_single_output_variant);
    g_test_add_func("/switch/then-grid-after-a-stop", test_restart);
    g_test_add_data_func("/events/motion", "mirror=false", test_motion);
    g_test_add_data_func("/events/motion-mirrored", "video_1::mirror=true", test_motion);
    g_test_add_func("/events/blind", test_blind);
    g_test_add_func("/errors/name-the-cause", test_refusals);

    const int status = g_test_run();
    gst_deinit();
    return status;
}
