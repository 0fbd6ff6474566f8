/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source elements on a real V4L2 driver. */
#include "support/pipeline.h"
#include "vivid.h"

#include <string.h>
#include <techwell/techwell.h>
#include <unistd.h>

#define ROW_BYTES (2 * LOOP_WIDTH)
#define PICTURE_BYTES ((gsize)ROW_BYTES * LOOP_HEIGHT)
#define GREY_BYTES ((gsize)LOOP_WIDTH * LOOP_HEIGHT)
#define WIRE_FRAME_BYTES ((gsize)1728 * 625)
#define CAMERAS 2
#define PICTURES 3
/* Frames in a row that must be exact, which is more than one round of the pictures. */
#define RUN 4

#define SOURCE(settings) "tw2815src name=s timeout=30000 " settings
#define ONE_PAD(settings) SOURCE(settings) " s.video_0 ! " SINK "a"
#define BYTES_PAD(settings)                                                                        \
    SOURCE("bus=none capture=" NODE_0 " demux-properties=p,give-up-bytes=0 " settings)             \
    " s.video_0 ! " KEEPER "a"

/* Noise in 1 to 254, which the wire carries unchanged. */
static GBytes *pictures[CAMERAS][PICTURES];

static void make_pictures(void)
{
    guint32 state = 1;

    for (guint i = 0; i < CAMERAS * PICTURES; i++) {
        guint8 *bytes = g_malloc(PICTURE_BYTES);

        for (gsize at = 0; at < PICTURE_BYTES; at++) {
            state = state * 1664525 + 1013904223;
            bytes[at] = 1 + ((state >> 16) * 254 >> 16);
        }
        pictures[i / PICTURES][i % PICTURES] = g_bytes_new_take(bytes, PICTURE_BYTES);
    }
}

static GBytes *make_wire(guint cameras)
{
    const gsize lane_bytes = PICTURES * WIRE_FRAME_BYTES;
    g_autofree guint8 *lanes = g_malloc(CAMERAS * lane_bytes);
    guint8 *wire = g_malloc(cameras * lane_bytes);
    TwLaneFormat format;

    tw_lane_format_init(&format, TRUE);
    format.ids = cameras > 1 ? TW_CHANNEL_IDS_SYNC : TW_CHANNEL_IDS_NONE;
    for (guint i = 0; i < cameras * PICTURES; i++) {
        format.channel = i / PICTURES;
        tw_encode_frame(&format, g_bytes_get_data(pictures[i / PICTURES][i % PICTURES], NULL),
                        ROW_BYTES, lanes + i * WIRE_FRAME_BYTES);
    }
    tw_interleave((const guint8 *[]){lanes, lanes + lane_bytes}, cameras, lane_bytes, wire);
    return g_bytes_new_take(wire, cameras * lane_bytes);
}

static gboolean shows(GstSample *sample, GBytes *picture)
{
    const guint8 *wanted = g_bytes_get_data(picture, NULL);
    GstVideoInfo info;
    GstVideoFrame frame;
    gboolean is_same = TRUE;

    g_assert_true(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
    if (GST_VIDEO_INFO_FORMAT(&info) != GST_VIDEO_FORMAT_UYVY || info.width != LOOP_WIDTH ||
        info.height != LOOP_HEIGHT)
        return FALSE;
    g_assert_true(gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ));
    for (gsize row = 0; row < LOOP_HEIGHT && is_same; row++) {
        is_same = memcmp((guint8 *)frame.data[0] + row * frame.info.stride[0],
                         wanted + row * ROW_BYTES, ROW_BYTES) == 0;
    }
    gst_video_frame_unmap(&frame);
    return is_same;
}

/* Returns which of the camera's pictures comes next, or -1 for a damaged one. */
static gint pull_picture(Pipeline *pipeline, const char *sink, guint camera)
{
    g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

    g_assert_nonnull(sample);
    if (GST_BUFFER_FLAG_IS_SET(gst_sample_get_buffer(sample), GST_BUFFER_FLAG_CORRUPTED))
        return -1;
    for (gint i = 0; i < PICTURES; i++) {
        if (shows(sample, pictures[camera][i]))
            return i;
    }
    g_assert_true(feeder_may_have_slipped());
    g_test_message("A wrong frame is excused: the guest was held up");
    return -1;
}

/* A guest that is held up loses buffers as a board would, so a run may need several tries. */
static void await_exact_run(Pipeline *pipeline, const char *sink, guint camera)
{
    const gint64 deadline = patience();

    for (gint run = 0, last = -1; run < RUN; wait_until(deadline)) {
        const gint index = pull_picture(pipeline, sink, camera);

        run = index < 0 ? 0 : 1 + (index == (last + 1) % PICTURES ? run : 0);
        last = index;
    }
}

static Pipeline *play(const char *description)
{
    Pipeline *pipeline = pipeline_new(description);

    pipeline_play(pipeline);
    return pipeline;
}

static void await_caps(Pipeline *pipeline, const char *sink, const char *text)
{
    g_autoptr(GstCaps) caps = gst_caps_from_string(text);

    for (const gint64 deadline = patience();; wait_until(deadline)) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

        g_assert_nonnull(sample);
        if (gst_caps_is_subset(gst_sample_get_caps(sample), caps))
            return;
    }
}

static void assert_next(Pipeline *pipeline, const char *sink, const char *caps)
{
    g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

    g_assert_nonnull(sample);
    sample_assert_caps(sample, caps);
}

static void assert_refusal(const char *description, const char *words)
{
    g_autoptr(Pipeline) pipeline = pipeline_new(description);

    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, words);
}

/* Frames */

static void check_frames(const char *description, const char *memory_type)
{
    G_GNUC_UNUSED g_autoptr(Feeder) feeder =
        feeder_new(V4L2_PIX_FMT_UYVY, pictures[0][0], PICTURE_BYTES);
    g_autoptr(Pipeline) pipeline = play(description);
    const gint64 deadline = patience();

    /* Until the loop runs, vivid gives its colour bars. */
    for (guint exact = 0; exact < RUN; wait_until(deadline)) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, "a");
        const GstMemory *memory = gst_buffer_peek_memory(gst_sample_get_buffer(sample), 0);

        exact += shows(sample, pictures[0][0]);
        g_assert_true(exact == 0 || shows(sample, pictures[0][0]));
        sample_assert_caps(sample, "video/x-raw,interlace-mode=interleaved,framerate=25/1");
        g_assert_cmpstr(memory->allocator->mem_type, ==, memory_type);
    }
}

static void test_frames_are_exact_and_not_copied(void)
{
    check_frames(ONE_PAD("bus=sim standard=pal v4l2-properties=p,io-mode=mmap capture=" NODE_0),
                 "V4l2Memory");
}

static void test_frames_are_exact_as_dmabuf(void)
{
    check_frames(ONE_PAD("bus=sim standard=pal v4l2-properties=p,io-mode=dmabuf capture=" NODE_0),
                 "dmabuf");
}

static void test_padded_frames_suit_a_consumer_without_strides(void)
{
    quirks.padding = 96;
    check_frames(ONE_PAD("bus=none capture=" NODE_0), GST_ALLOCATOR_SYSMEM);
}

static void test_each_camera_has_a_node(void)
{
    g_autoptr(Pipeline) pipeline =
        play(ONE_PAD("bus=sim standard=ntsc ports=dual capture=" NODE_0
                     "," NODE_1) " s.video_1 ! video/x-raw,format=NV12 ! " SINK "b");

    assert_next(pipeline, "a",
                "video/x-raw,format=UYVY,width=720,height=480,pixel-aspect-ratio=10/11");
    assert_next(pipeline, "b", "video/x-raw,format=NV12,height=480,framerate=30000/1001");
}

static void test_every_element_takes_a_node(void)
{
    static const char *const elements[] = {"tw2802src", "tw2804src", "tw9903src", "tw2824src"};

    for (gsize i = 0; i < G_N_ELEMENTS(elements); i++) {
        g_autofree char *description = g_strdup_printf(
            "%s name=s bus=sim standard=pal capture=" NODE_0 " ! " SINK "a", elements[i]);
        g_autoptr(Pipeline) pipeline = play(description);

        assert_next(pipeline, "a", "video/x-raw,format=UYVY,width=720,height=576");
    }
}

static void test_lane_size_is_preferred(void)
{
    vivid_set("Enable Capture Scaler", TRUE);

    g_autoptr(Pipeline) pipeline = play(ONE_PAD("bus=sim standard=pal ports=cif capture=" NODE_0));
    assert_next(pipeline, "a", "video/x-raw,width=360,height=576,pixel-aspect-ratio=24/11");
}

static void test_node_follows_the_camera(void)
{
    g_autoptr(Pipeline) pipeline = play(ONE_PAD("bus=sim sim-video=ntsc:bars capture=" NODE_0));

    await_caps(pipeline, "a", "video/x-raw,height=480,framerate=30000/1001");
    pipeline_set(pipeline, "sim-video", "none");
    pipeline_await_event(pipeline, "techwell-signal", 0, FALSE);
    pipeline_set(pipeline, "sim-video", "pal:bars");
    await_caps(pipeline, "a", "video/x-raw,height=576,framerate=25/1,pixel-aspect-ratio=12/11");
    g_assert_true(vivid_get_standard() & V4L2_STD_625_50);

    /* Time goes on from where it was. */
    g_autoptr(GstSample) sample = pipeline_pull(pipeline, "a");
    const GstClockTime time = GST_BUFFER_PTS(gst_sample_get_buffer(sample));
    g_assert_cmpuint(time, >, 0);
    g_assert_cmpuint(time, <=, gst_element_get_current_running_time(pipeline));
}

static void test_released_pad_can_be_requested_again(void)
{
    g_autoptr(Pipeline) pipeline = play(ONE_PAD("bus=none capture=" NODE_0));
    GstElement *source = pipeline_get(pipeline, "s");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "video_0");

    assert_next(pipeline, "a", "video/x-raw");
    gst_element_release_request_pad(source, pad);
    vivid_await_buffers(RUN);
    g_assert_true(gst_element_link_pads(source, "video_0", pipeline_get(pipeline, "a"), "sink"));
    /* More than the sink can have kept. */
    for (guint i = 0; i < 2 * RUN; i++)
        assert_next(pipeline, "a", "video/x-raw");
}

static GstPadProbeReturn propose_pool(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_ALLOCATION)
        return GST_PAD_PROBE_OK;
    gst_query_add_allocation_pool(GST_PAD_PROBE_INFO_QUERY(info), NULL, PICTURE_BYTES, 0, 0);
    return GST_PAD_PROBE_HANDLED;
}

static void test_blocked_consumer_does_not_stall_the_node(void)
{
    g_autoptr(Pipeline) pipeline = pipeline_new(
        SOURCE("bus=none capture=" NODE_0) " ! appsink name=a sync=false max-buffers=1");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(pipeline_get(pipeline, "a"), "sink");

    quirks.has_fixed_pool = TRUE;
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, propose_pool, NULL, NULL);
    pipeline_play(pipeline);
    for (const gint64 deadline = patience(); !pipeline_get_stat(pipeline, "video_0", "dropped");)
        wait_until(deadline);
}

static guint count_left_open(const char *description)
{
    const guint before = vivid_count_open();
    Pipeline *pipeline = play(description);

    assert_next(pipeline, "a", "video/x-raw");
    pipeline_free(pipeline);
    return vivid_count_open() - before;
}

/* In GStreamer 1.22.0 it leaves one. */
static void test_no_more_stays_open_than_v4l2src_leaves(void)
{
    const guint stock = count_left_open("v4l2src device=" NODE_0 " ! video/x-raw ! " SINK "a");

    g_assert_cmpuint(count_left_open(ONE_PAD("bus=none capture=" NODE_0)), <=, stock);
}

/* Bytes */

static void check_bytes(const char *description, guint32 fourcc, gsize piece)
{
    g_autoptr(GBytes) wire = make_wire(1);
    G_GNUC_UNUSED g_autoptr(Feeder) feeder = feeder_new(fourcc, wire, piece);
    g_autoptr(Pipeline) pipeline = play(description);

    await_exact_run(pipeline, "a", 0);
}

static void test_grey_node_gives_bytes(void)
{
    quirks.only_format = V4L2_PIX_FMT_GREY;
    check_bytes(BYTES_PAD(""), V4L2_PIX_FMT_GREY, GREY_BYTES);
}

static void test_grey_node_can_be_forced_to_frames(void)
{
    quirks.only_format = V4L2_PIX_FMT_GREY;

    g_autoptr(Pipeline) pipeline = play(ONE_PAD("bus=none capture-format=frames capture=" NODE_0));
    assert_next(pipeline, "a", "video/x-raw,format=GRAY8");
}

static void test_two_cameras_are_exact_in_forced_bytes(void)
{
    g_autoptr(GBytes) wire = make_wire(CAMERAS);
    G_GNUC_UNUSED g_autoptr(Feeder) feeder = feeder_new(V4L2_PIX_FMT_GREY, wire, GREY_BYTES);
    g_autoptr(Pipeline) pipeline =
        play(BYTES_PAD("ports=dual capture-format=bytes") " s.video_1 ! " KEEPER "b");

    await_exact_run(pipeline, "a", 0);
    await_exact_run(pipeline, "b", 1);
}

static void test_padded_short_buffers_are_exact(void)
{
    const guint rows = 500;
    const guint rest = 123;

    quirks.padding = 48;
    quirks.used = rows * (LOOP_WIDTH + quirks.padding) + rest;
    check_bytes(BYTES_PAD("capture-format=bytes"), V4L2_PIX_FMT_GREY, rows * LOOP_WIDTH + rest);
}

static void test_padded_bayer_is_exact(void)
{
    quirks.only_format = V4L2_PIX_FMT_SBGGR8;
    quirks.padding = 16;
    check_bytes(BYTES_PAD(""), V4L2_PIX_FMT_SBGGR8, GREY_BYTES);
}

static void test_uyvy_can_be_forced_to_bytes(void)
{
    quirks.only_format = V4L2_PIX_FMT_UYVY;
    check_bytes(BYTES_PAD("capture-format=bytes"), V4L2_PIX_FMT_UYVY, PICTURE_BYTES);
}

static void test_lost_buffers_are_gaps(void)
{
    g_autoptr(GBytes) wire = make_wire(1);
    G_GNUC_UNUSED g_autoptr(Feeder) feeder = feeder_new(V4L2_PIX_FMT_GREY, wire, GREY_BYTES);
    g_autoptr(Pipeline) pipeline = play(BYTES_PAD("capture-format=bytes"));
    const gint64 deadline = patience();

    await_exact_run(pipeline, "a", 0);

    const guint64 before = pipeline_get_stat(pipeline, "capture_0", "gaps");
    const guint64 delivered = pipeline_get_stat(pipeline, "video_0", "delivered");
    g_atomic_int_set(&quirks.loses_every, 7);
    while (pipeline_get_stat(pipeline, "capture_0", "gaps") < before + 3)
        wait_until(deadline);
    g_atomic_int_set(&quirks.loses_every, 0);

    /* Each frame meanwhile is exact or flagged. */
    for (guint64 left = pipeline_get_stat(pipeline, "video_0", "delivered") - delivered; left;
         left--)
        pull_picture(pipeline, "a", 0);
    await_exact_run(pipeline, "a", 0);
}

static void test_bytes_go_on_after_a_pause(void)
{
    g_autoptr(GBytes) wire = make_wire(1);
    G_GNUC_UNUSED g_autoptr(Feeder) feeder = feeder_new(V4L2_PIX_FMT_GREY, wire, GREY_BYTES);
    g_autoptr(Pipeline) pipeline = play(BYTES_PAD("capture-format=bytes"));

    await_exact_run(pipeline, "a", 0);
    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    /* For longer than the node has buffers. */
    g_usleep(G_USEC_PER_SEC / 2);

    const guint64 gaps = pipeline_get_stat(pipeline, "capture_0", "gaps");
    pipeline_play(pipeline);
    await_exact_run(pipeline, "a", 0);
    await_exact_run(pipeline, "a", 0);
    g_assert_cmpuint(pipeline_get_stat(pipeline, "capture_0", "gaps"), >, gaps);
}

/* The manual */

static void run_to_the_end(const char *arguments)
{
    g_autoptr(GBytes) wire = make_wire(CAMERAS);
    G_GNUC_UNUSED g_autoptr(Feeder) feeder = feeder_new(V4L2_PIX_FMT_GREY, wire, GREY_BYTES);
    g_autoptr(GError) error = NULL;
    g_auto(GStrv) words = NULL;

    g_assert_true(g_shell_parse_argv(arguments, NULL, &words, NULL));

    g_autoptr(Pipeline) pipeline = gst_parse_launchv((const char **)words, &error);
    g_assert_no_error(error);
    gst_object_ref_sink(pipeline);
    pipeline_play(pipeline);
    pipeline_await_eos(pipeline);
    g_assert_cmpuint(pipeline_get_stat(pipeline, "video_0", "delivered"), >, 0);
}

static void test_pipelines_of_the_manual_run(void)
{
    g_autofree char *path = g_build_filename(g_getenv("TECHWELL_SOURCE"), "docs/v4l2.md", NULL);
    g_autofree char *page = NULL;

    guest_run("/load i2c_dev");
    guest_run("/load i2c_stub chip_addr=0x28");
    guest_run("i2cset -y 0 0x28 0x59 0x20");
    g_assert_true(g_file_get_contents(path, &page, NULL, NULL));

    g_auto(GStrv) blocks = g_strsplit(page, "```sh\ngst-launch-1.0", -1);
    g_assert_cmpuint(g_strv_length(blocks), >, 1);
    for (char **block = blocks + 1; *block; block++) {
        *strstr(*block, "```") = '\0';
        run_to_the_end(*block);
    }
}

/* Faults */

static void test_wrong_nodes_are_named(void)
{
    assert_refusal(ONE_PAD("bus=none ports=dual capture=/dev/video7," NODE_1),
                   "There is no V4L2 node /dev/video7");
    assert_refusal(ONE_PAD("bus=none capture=" OUTPUT_NODE), OUTPUT_NODE " does not capture");
    assert_refusal(ONE_PAD("bus=none capture-format=frames capture=/dev/null"),
                   "/dev/null is not a V4L2 node");
    quirks.only_format = V4L2_PIX_FMT_NV12;
    assert_refusal(ONE_PAD("bus=none capture-format=bytes capture=" NODE_0),
                   "no format that can hold the wire's bytes");
    assert_refusal(SOURCE("bus=none capture=" NODE_0) " ! video/x-raw,format=v210 ! " SINK "a",
                   NODE_0 " has no format that will do");
}

static void test_busy_node_stops_only_its_camera(void)
{
    const int fd = vivid_occupy();

    assert_refusal(ONE_PAD("bus=none capture=" NODE_0), NODE_0 " is busy");

    g_autoptr(Pipeline) pipeline =
        play(SOURCE("bus=none ports=dual capture=" NODE_0 "," NODE_1) " s.video_1 ! " SINK "a");
    assert_next(pipeline, "a", "video/x-raw");
    close(fd);
}

static void test_forbidden_node_names_the_group(void)
{
    enum {
        NOBODY = 65534
    };

    g_assert_no_errno(seteuid(NOBODY));
    assert_refusal(ONE_PAD("bus=none capture=" NODE_0), "usually video");
    g_assert_no_errno(seteuid(0));
}

static void test_missing_v4l2src_names_the_plugin(void)
{
    g_autoptr(GstElementFactory) factory = gst_element_factory_find("v4l2src");

    gst_registry_remove_feature(gst_registry_get(), GST_PLUGIN_FEATURE(factory));
    assert_refusal(ONE_PAD("bus=none capture=" NODE_0), "gst-plugins-good");
    gst_registry_add_feature(gst_registry_get(), GST_PLUGIN_FEATURE(factory));
}

static void check_fault(const char *control, gint value, const char *words)
{
    g_autoptr(Pipeline) pipeline = play(ONE_PAD("bus=none timeout=2000 capture=" NODE_0));

    assert_next(pipeline, "a", "video/x-raw");
    vivid_set(control, value);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, words);
}

static void test_stalled_node_is_an_error(void)
{
    check_fault("Percentage of Dropped Buffers", 100, NODE_0 " for 2000 ms");
}

static void test_failed_node_is_an_error(void)
{
    check_fault("Inject Fatal Streaming Error", 1, NODE_0 " failed");
}

static void test_vanished_node_is_an_error(void)
{
    check_fault("Disconnect", 1, NODE_0 " has vanished");
}

static const struct {
    const char *path;
    GTestFunc func;
} cases[] = {
    {"/frames/exact-and-not-copied", test_frames_are_exact_and_not_copied},
    {"/frames/exact-as-dmabuf", test_frames_are_exact_as_dmabuf},
    {"/frames/padded-suit-any-consumer", test_padded_frames_suit_a_consumer_without_strides},
    {"/frames/each-camera-has-a-node", test_each_camera_has_a_node},
    {"/frames/every-element-takes-a-node", test_every_element_takes_a_node},
    {"/frames/lane-size-is-preferred", test_lane_size_is_preferred},
    {"/frames/node-follows-the-camera", test_node_follows_the_camera},
    {"/frames/released-pad-can-be-requested-again", test_released_pad_can_be_requested_again},
    {"/frames/blocked-consumer-does-not-stall", test_blocked_consumer_does_not_stall_the_node},
    {"/frames/nothing-more-stays-open", test_no_more_stays_open_than_v4l2src_leaves},
    {"/frames/grey-can-be-forced", test_grey_node_can_be_forced_to_frames},
    {"/bytes/grey-node-gives-them", test_grey_node_gives_bytes},
    {"/bytes/two-cameras-are-exact", test_two_cameras_are_exact_in_forced_bytes},
    {"/bytes/padded-short-buffers-are-exact", test_padded_short_buffers_are_exact},
    {"/bytes/padded-bayer-is-exact", test_padded_bayer_is_exact},
    {"/bytes/uyvy-can-be-forced", test_uyvy_can_be_forced_to_bytes},
    {"/bytes/lost-buffers-are-gaps", test_lost_buffers_are_gaps},
    {"/bytes/go-on-after-a-pause", test_bytes_go_on_after_a_pause},
    {"/manual/pipelines-run", test_pipelines_of_the_manual_run},
    {"/faults/wrong-nodes-are-named", test_wrong_nodes_are_named},
    {"/faults/busy-node-stops-only-its-camera", test_busy_node_stops_only_its_camera},
    {"/faults/forbidden-node-names-the-group", test_forbidden_node_names_the_group},
    {"/faults/missing-v4l2src-names-the-plugin", test_missing_v4l2src_names_the_plugin},
    {"/faults/stalled-node", test_stalled_node_is_an_error},
    {"/faults/failed-node", test_failed_node_is_an_error},
    {"/faults/vanished-node", test_vanished_node_is_an_error},
};

static void run_case(gconstpointer func)
{
    vivid_reset();
    (*(const GTestFunc *)func)();
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    vivid_load();
    make_pictures();
    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++)
        g_test_add_data_func(cases[i].path, &cases[i].func, run_case);
    return g_test_run();
}
