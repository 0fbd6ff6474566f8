/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw2824src on a simulated board: its paths, and that each video_N holds its own camera only. */
#include <glib/gstdio.h>
#include <gst/app/app.h>
#include <gst/video/video.h>
#include <string.h>
#include <sys/stat.h>

#define PATIENCE (30 * GST_SECOND)
#define CAMERA(number) (30 + 12 * (number))
#define SINK "appsink sync=false async=false max-buffers=60 drop=true"

typedef struct {
    GstElement *pipeline;
    GstElement *src;
} Run;

static void run_free(Run *run)
{
    gst_element_set_state(run->pipeline, GST_STATE_NULL);
    gst_object_unref(run->src);
    gst_object_unref(run->pipeline);
    g_free(run);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Run, run_free)

/* Each of `pads` is a name, and perhaps `!` and elements; its appsink gets the name. */
static Run *run_new(guint n_chips, const char *properties, const char *pads)
{
    g_autoptr(GString) text = g_string_new("tw2824src name=s bus=sim address=0x40");
    g_auto(GStrv) branches = g_strsplit(pads, ";", -1);
    g_autoptr(GError) error = NULL;
    Run *run = g_new0(Run, 1);

    for (guint chip = 1; chip < n_chips; chip++)
        g_string_append_printf(text, ",0x%x", 0x40 + chip);
    for (guint camera = 0; camera < 4 * n_chips; camera++)
        g_string_append_printf(text, "%sgray:%u", camera ? "," : " sim-video=", CAMERA(camera));
    g_string_append_printf(text, " %s", properties);
    for (char **branch = branches; *branch; branch++)
        g_string_append_printf(text, " s.%s ! " SINK " name=%.*s", *branch,
                               (int)strcspn(*branch, " "), *branch);
    run->pipeline = gst_parse_launch(text->str, &error);
    g_assert_no_error(error);
    run->src = gst_bin_get_by_name(GST_BIN(run->pipeline), "s");
    gst_element_set_state(run->pipeline, GST_STATE_PLAYING);
    return run;
}

static GstSample *pull(Run *run, const char *name)
{
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(run->pipeline), name);
    GstSample *sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), PATIENCE);
    GstStructure *stats;

    if (!sample) {
        g_object_get(run->src, "stats", &stats, NULL);
        g_error("Nothing came on %s: %s", name, gst_structure_to_string(stats));
    }
    return sample;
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

static void assert_camera(Run *run, guint camera, guint count, gint width, gint height)
{
    g_autofree char *name = g_strdup_printf("video_%u", camera);

    for (guint i = 0; i < count; i++) {
        g_autoptr(GstSample) sample = pull(run, name);

        g_assert_cmpint(info_of(sample).width, ==, width);
        g_assert_cmpint(info_of(sample).height, ==, height);
        g_assert_cmpint(luma_of(sample, (GstVideoRectangle){0, 0, width, height}), ==,
                        CAMERA(camera));
    }
}

static void await_luma(Run *run, const char *name, GstVideoRectangle rect, gint luma)
{
    for (guint frames = 0;; frames++) {
        g_autoptr(GstSample) sample = pull(run, name);

        g_assert_cmpuint(frames, <, 600);
        if (luma_of(sample, rect) == luma)
            return;
    }
}

static GstMessage *await_message(Run *run, GstMessageType type)
{
    GstMessage *message =
        gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(run->pipeline), PATIENCE, type);

    g_assert_nonnull(message);
    return message;
}

static void assert_complaint(Run *run, GstMessageType type, const char *words)
{
    g_autoptr(GstMessage) message = await_message(run, type);
    g_autoptr(GError) error = NULL;

    (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(message,
                                                                                      &error, NULL);
    if (!strstr(error->message, words))
        g_error("'%s' lacks '%s'", error->message, words);
}

static GstMessage *await_event(Run *run, const char *name, guint channel)
{
    for (;;) {
        g_autoptr(GstMessage) message = await_message(run, GST_MESSAGE_ELEMENT);
        gboolean active = FALSE;
        guint from = 0;

        gst_structure_get(gst_message_get_structure(message), "channel", G_TYPE_UINT, &from,
                          "active", G_TYPE_BOOLEAN, &active, NULL);
        if (gst_message_has_name(message, name) && from == channel && active)
            return g_steal_pointer(&message);
    }
}

static guint64 count_uncertain(Run *run)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 count = 0;

    g_object_get(run->src, "stats", &stats, NULL);
    g_assert_true(gst_structure_get_uint64(stats, "uncertain-fields", &count));
    return count;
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
    g_autoptr(Run) run = run_new(1, properties, "path_x;path_y");

    await_luma(run, "path_x", (GstVideoRectangle){360, 240, 360, 240}, CAMERA(3));
    await_luma(run, "path_y", (GstVideoRectangle){480, 0, 240, 160}, CAMERA(2));
}

static void test_grid(void)
{
    g_autoptr(Run) run = run_new(1, "titles=all clock=%T pointer=true zoom=true layout=pip",
                                 "video_0;video_1 ! video/x-raw,format=I420;video_2;video_3");

    for (guint camera = 0; camera < 4; camera++)
        assert_camera(run, camera, 5, 360, 240);

    g_autoptr(GstSample) sample = pull(run, "video_1");
    const GstVideoInfo info = info_of(sample);
    g_assert_cmpint(GST_VIDEO_INFO_FORMAT(&info), ==, GST_VIDEO_FORMAT_I420);
    g_assert_cmpint(GST_VIDEO_INFO_FIELD_ORDER(&info), ==, GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST);
    g_assert_cmpint(info.par_n * 11, ==, info.par_d * 10);
    g_assert_cmpint(info.fps_n * 1001, ==, info.fps_d * 30000);
}

static void test_grid_at_50hz_on_one_port(void)
{
    g_autoptr(Run) run = run_new(1, "standard=pal ports=dual border=false", "path_x;video_3");

    assert_camera(run, 3, 3, 360, 288);
    await_luma(run, "path_x", (GstVideoRectangle){360, 0, 360, 288}, CAMERA(1));
}

static void test_cascade(gconstpointer mode)
{
    const gboolean switches = strstr(mode, "switch") != NULL;
    g_autofree char *pads = list_cameras(16);
    g_autoptr(Run) run = run_new(4, mode, pads);

    for (guint camera = 0; camera < 16; camera++)
        assert_camera(run, camera, 3, switches ? 720 : 180, switches ? 240 : 120);
}

static void test_switch(void)
{
    g_autofree char *pads = list_cameras(4);
    g_autoptr(Run) run = run_new(1, "camera-mode=switch titles=all", pads);

    for (guint round = 0; round < 15; round++) {
        for (guint camera = 0; camera < 4; camera++)
            assert_camera(run, camera, 1, 720, 240);
    }

    g_autoptr(GstSample) sample = pull(run, "video_0");
    const GstVideoInfo info = info_of(sample);
    g_assert_false(GST_VIDEO_INFO_IS_INTERLACED(&info));
    g_assert_cmpint(info.par_n * 11, ==, info.par_d * 5);
    g_assert_cmpint(info.fps_n * 1001, ==, info.fps_d * 15000);
}

static void test_switch_slowly(void)
{
    g_autoptr(Run) run = run_new(
        1, "camera-mode=switch standard=pal queue-period=5 camera-margin=30", "video_1;video_3");

    assert_camera(run, 1, 3, 720, 288);
    assert_camera(run, 3, 3, 720, 288);
    /* The first and last field of each turn are within the margin of a switch. */
    g_assert_cmpuint(count_uncertain(run), >=, 8);

    g_autoptr(GstSample) first = pull(run, "video_1");
    g_autoptr(GstSample) second = pull(run, "video_1");
    g_assert_cmpuint(GST_BUFFER_PTS(gst_sample_get_buffer(second)) -
                         GST_BUFFER_PTS(gst_sample_get_buffer(first)),
                     >, 150 * GST_MSECOND);
}

static void test_switch_across_a_pause(void)
{
    g_autoptr(Run) run = run_new(1, "camera-mode=switch", "video_0;video_1;video_2");

    for (guint round = 0; round < 3; round++) {
        for (guint camera = 0; camera < 3; camera++)
            assert_camera(run, camera, 4, 720, 240);
        gst_element_set_state(run->pipeline, GST_STATE_PAUSED);
        g_usleep(21000);
        gst_element_set_state(run->pipeline, GST_STATE_PLAYING);
    }
}

static void add_camera(Run *run, const char *name)
{
    GstElement *sink = gst_parse_launch(SINK, NULL);

    gst_object_set_name(GST_OBJECT(sink), name);
    gst_bin_add(GST_BIN(run->pipeline), sink);
    gst_element_sync_state_with_parent(sink);
    g_assert_true(gst_element_link_pads(run->src, name, sink, "sink"));
}

static void test_late_request(gconstpointer properties)
{
    const gint width = strstr(properties, "switch") ? 720 : 360;
    g_autoptr(Run) run = run_new(1, properties, "path_x");

    gst_sample_unref(pull(run, "path_x"));
    add_camera(run, "video_2");
    assert_camera(run, 2, 3, width, 240);
    add_camera(run, "video_0");
    assert_camera(run, 0, 5, width, 240);
    assert_camera(run, 2, 10, width, 240);
}

static void test_restart(void)
{
    g_autoptr(Run) run = run_new(1, "camera-mode=switch", "video_1");

    assert_camera(run, 1, 2, 720, 240);
    gst_element_set_state(run->pipeline, GST_STATE_NULL);
    gst_util_set_object_arg(G_OBJECT(run->src), "camera-mode", "grid");
    gst_element_set_state(run->pipeline, GST_STATE_PLAYING);
    assert_camera(run, 1, 2, 360, 240);
}

static void test_layout_while_playing(void)
{
    g_autoptr(Run) run = run_new(1, "border=false", "path_x;video_1");

    await_luma(run, "path_x", (GstVideoRectangle){360, 0, 360, 240}, CAMERA(1));
    gst_util_set_object_arg(G_OBJECT(run->src), "layout", "9");
    await_luma(run, "path_x", (GstVideoRectangle){480, 0, 240, 160}, CAMERA(2));
    /* Every frame from the start, up to one that was composed after the change. */
    g_object_set(run->src, "sim-video", "gray:200", NULL);
    for (gint luma = CAMERA(1); luma != 200;) {
        g_autoptr(GstSample) sample = pull(run, "video_1");

        luma = luma_of(sample, (GstVideoRectangle){0, 0, 360, 240});
        g_assert_true(luma == CAMERA(1) || luma == 200);
    }
}

static void test_clock_ticks(void)
{
    g_autoptr(Run) run = run_new(1, "clock=%S", "path_x");
    g_autoptr(GstSample) first = pull(run, "path_x");
    g_autoptr(GstMemory) memory = gst_buffer_get_all_memory(gst_sample_get_buffer(first));
    GstMapInfo map;
    gboolean is_same = TRUE;

    g_assert_true(gst_memory_map(memory, &map, GST_MAP_READ));
    for (guint frames = 0; is_same; frames++) {
        g_autoptr(GstSample) sample = pull(run, "path_x");

        g_assert_cmpuint(frames, <, 600);
        is_same = gst_buffer_memcmp(gst_sample_get_buffer(sample), 0, map.data, map.size) == 0;
    }
    gst_memory_unmap(memory, &map);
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

    g_autoptr(Run) run = run_new(1, properties->str, "video_0;video_1");
    g_autoptr(GstMessage) message = await_event(run, "techwell-motion", 1);
    const char *cells = gst_structure_get_string(gst_message_get_structure(message), "cells");
    g_assert_true(g_str_has_prefix(cells, "................/..######......../................"));

    for (guint frames = 0;; frames++) {
        g_autoptr(GstSample) still = pull(run, "video_0");
        g_autoptr(GstSample) moving = pull(run, "video_1");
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
    g_autoptr(Run) run = run_new(1, "sim-video=bars,bars,gray:40,bars", "path_x");

    gst_message_unref(await_event(run, "techwell-blind", 2));
}

static void test_playback_from_fifo(void)
{
    g_autofree char *folder = g_dir_make_tmp("techwell-XXXXXX", NULL);
    g_autofree char *fifo = g_build_filename(folder, "playback", NULL);
    g_autofree char *properties =
        g_strconcat("layout=full border=false source=playback sim-playback=", fifo, NULL);
    g_autofree char *feeding =
        g_strconcat("videotestsrc pattern=white num-buffers=5 ! video/x-raw,width=720,height=480,"
                    "framerate=30000/1001 ! bt656enc ! filesink location=",
                    fifo, NULL);

    g_assert_cmpint(mkfifo(fifo, 0600), ==, 0);
    g_autoptr(Run) run = run_new(1, properties, "path_x");
    g_autoptr(GstElement) feeder = gst_parse_launch(feeding, NULL);

    gst_element_set_state(feeder, GST_STATE_PLAYING);
    await_luma(run, "path_x", (GstVideoRectangle){0, 0, 720, 480}, 235);
    gst_element_set_state(feeder, GST_STATE_NULL);
    g_remove(fifo);
    g_rmdir(folder);
}

static void test_num_frames(void)
{
    g_autoptr(Run) run = run_new(1, "num-frames=3", "video_2");
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(run->pipeline), "video_2");

    assert_camera(run, 2, 3, 360, 240);
    g_assert_null(gst_app_sink_try_pull_sample(GST_APP_SINK(sink), PATIENCE));
    g_assert_true(gst_app_sink_is_eos(GST_APP_SINK(sink)));
}

static void test_refusals(void)
{
    static const char *const cases[][3] = {
        {"", "path_x;path_y;video_0", "needs a path to itself"},
        {"camera-path=x", "video_0;path_x", "needs a path to itself"},
        {"ports=x,off", "path_x;video_0", "No port carries path_y"},
        {"camera-mode=switch camera-margin=9", "video_0;video_1", "raise queue-period"},
        {"", "video_4", "channels 0 to 3"},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Run) run = run_new(1, cases[i][0], cases[i][1]);

        assert_complaint(run, GST_MESSAGE_ERROR, cases[i][2]);
    }
}

static void test_single_output_variant(void)
{
    g_autoptr(Run) run =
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
