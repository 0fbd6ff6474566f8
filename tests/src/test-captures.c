/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* tw2815src on files, FIFOs and character devices. */
#include "support/board.h"
#include "support/pipeline.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define FRAMES 24

/* Plain NTSC lanes whose frame N on lane L has luma 20 + 50 L + N. */
static GBytes *make_wire(guint n_lanes)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);

    const gsize frame_bytes = format.lines * format.line_bytes;
    g_autofree guint8 *frames = g_malloc(n_lanes * frame_bytes);
    guint8 *wire = g_malloc(FRAMES * n_lanes * frame_bytes);
    const guint8 *lanes[TW_MAX_LANES];
    guint8 row[1440];

    for (guint frame = 0; frame < FRAMES; frame++) {
        for (guint lane = 0; lane < n_lanes; lane++) {
            memset(row, (int)(20 + 50 * lane + frame), sizeof row);
            tw_encode_frame(&format, row, 0, frames + lane * frame_bytes);
            lanes[lane] = frames + lane * frame_bytes;
        }
        tw_interleave(lanes, n_lanes, frame_bytes, wire + frame * n_lanes * frame_bytes);
    }
    return g_bytes_new_take(wire, FRAMES * n_lanes * frame_bytes);
}

static const char *make_dump(guint n_lanes)
{
    const char *path = scratch_path("a dump ! with=odd \"name\"");
    g_autoptr(GBytes) wire = make_wire(n_lanes);

    g_assert_true(g_file_set_contents_full(path, g_bytes_get_data(wire, NULL),
                                           (gssize)g_bytes_get_size(wire), 0, 0600, NULL));
    return path;
}

static const char *make_fifo(void)
{
    const char *path = scratch_path("fifo");

    g_assert_cmpint(mkfifo(path, 0600), ==, 0);
    return path;
}

static Pipeline *capture(const char *path, const char *rest)
{
    g_autofree char *description = g_strconcat("tw2815src name=s bus=none ", rest, NULL);
    Pipeline *pipeline = pipeline_new(description);

    pipeline_set(pipeline, "capture", path);
    return pipeline;
}

static void assert_every_frame(Pipeline *pipeline, const char *sink, guint lane)
{
    for (guint frame = 0; frame < FRAMES; frame++) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);

        g_assert_nonnull(sample);
        g_assert_cmpuint(sample_get_pixel(sample, 0, 719, 479), ==, 20 + 50 * lane + frame);
    }
    g_assert_null(pipeline_pull(pipeline, sink));
}

static void a_file_waits_for_a_slow_consumer(void)
{
    g_autoptr(Pipeline) pipeline =
        capture(make_dump(2), "queue-time=70 s.video_1 ! identity sleep-time=5000 ! " KEEPER "1");

    pipeline_play(pipeline);
    assert_every_frame(pipeline, "1", 1);
    g_assert_cmpuint(pipeline_get_stat(pipeline, "video_1", "dropped"), ==, 0);
}

static void ports_say_which_camera_a_file_holds(void)
{
    g_autofree char *list = g_strjoin(",", make_dump(1), make_dump(2), NULL);
    g_autoptr(Pipeline) pipeline =
        capture(list, "ports=off,single,dual channel-ids=none s.video_1 ! " KEEPER
                      "1 s.video_3 ! " KEEPER "3");

    pipeline_play(pipeline);
    assert_every_frame(pipeline, "1", 0);
    assert_every_frame(pipeline, "3", 1);
}

static void an_absent_camera_does_not_stop_preroll(void)
{
    g_autoptr(Pipeline) pipeline =
        capture(make_dump(1), "s.video_0 ! fakesink s.video_1 ! fakesink");

    pipeline_play(pipeline);
    pipeline_await_complaint(pipeline, GST_MESSAGE_WARNING, "without a frame for video_1");
    pipeline_await_eos(pipeline);
    g_assert_cmpuint(pipeline_get_stat(pipeline, "video_0", "delivered"), ==, FRAMES);
}

static GstBusSyncReply dawdle(GstBus *bus, GstMessage *message, gpointer data)
{
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_STATE_CHANGED &&
        GST_OBJECT_FLAG_IS_SET(message->src, GST_ELEMENT_FLAG_SOURCE))
        g_usleep(150000);
    return GST_BUS_PASS;
}

static void a_slow_start_loses_no_frame_of_a_file(void)
{
    g_autoptr(Pipeline) pipeline = capture(make_dump(1), "! " KEEPER "0");

    gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline), dawdle, NULL, NULL);
    pipeline_play(pipeline);
    assert_every_frame(pipeline, "0", 0);
}

static void another_interleave_is_named(void)
{
    g_autoptr(Pipeline) pipeline = capture(make_dump(2), "ports=single ! fakesink");

    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "another interleave");
}

static void reads_of_any_size_give_the_same_frames(void)
{
    const char *path = make_fifo();
    g_autoptr(Pipeline) pipeline = capture(path, "live=false read-size=70001 ! " KEEPER "0");
    g_autoptr(GBytes) wire = make_wire(1);
    g_autoptr(GRand) random = g_rand_new_with_seed(656);
    const guint8 *bytes = g_bytes_get_data(wire, NULL);

    pipeline_play(pipeline);

    const int fd = open(path, O_WRONLY);
    for (gsize left = g_bytes_get_size(wire); left > 0;) {
        const gsize size = g_rand_int_range(random, 1, 30000);
        const gssize written = write(fd, bytes, MIN(size, left));

        g_assert_cmpint(written, >, 0);
        bytes += written;
        left -= written;
    }
    close(fd);
    assert_every_frame(pipeline, "0", 0);
}

static GstPadProbeReturn count_gap(GstPad *pad, GstPadProbeInfo *info, gpointer count)
{
    if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_GAP)
        g_atomic_int_inc((gint *)count);
    return GST_PAD_PROBE_OK;
}

static void a_silent_input_gives_caps_and_gaps_and_can_end(void)
{
    g_autoptr(Pipeline) pipeline =
        capture(make_fifo(),
                "timeout=0 standard=pal ports=cif s.video_2 ! video/x-raw,format=I420 ! fakesink");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(pipeline_get(pipeline, "s"), "video_2");
    g_autoptr(GstCaps) expected =
        gst_caps_from_string("video/x-raw,format=I420,width=360,height=576,framerate=25/1");
    gint gaps = 0;

    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, count_gap, &gaps, NULL);
    pipeline_play(pipeline);
    for (const gint64 deadline = patience(); g_atomic_int_get(&gaps) < 3;)
        wait_until(deadline);

    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
    g_assert_true(gst_caps_is_subset(caps, expected));
    g_assert_true(gst_element_send_event(pipeline, gst_event_new_eos()));
    pipeline_await_eos(pipeline);
}

/* A terminal stands in for a DMA device: the element does not poll it, and blocks in read(). */
static int open_terminal(void)
{
    const int master = posix_openpt(O_RDWR | O_NOCTTY);

    g_assert_cmpint(unlockpt(master), ==, 0);
    return master;
}

static void a_stalled_device_is_an_error_and_can_be_stopped(void)
{
    const int master = open_terminal();
    g_autoptr(Pipeline) pipeline = capture(ptsname(master), "timeout=300 ! fakesink");

    pipeline_play(pipeline);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "No bytes have come from /dev/pts/");
    g_assert_cmpint(gst_element_set_state(pipeline, GST_STATE_NULL), ==, GST_STATE_CHANGE_SUCCESS);
    close(master);
}

static void a_stuck_bus_does_not_hide_a_silent_capture(void)
{
    const char *bus = scratch_bus();
    g_autoptr(Pipeline) pipeline = capture(make_fifo(), "timeout=500 ! fakesink");
    struct flock lock = {.l_type = F_WRLCK, .l_len = 1};

    pipeline_set(pipeline, "bus", bus);
    pipeline_play(pipeline);

    /* As a process would that was stopped in a transaction. */
    const int board = open(bus + strlen("sim:"), O_RDWR);
    g_assert_cmpint(fcntl(board, F_OFD_SETLKW, &lock), ==, 0);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "No bytes have come");
    close(board);
}

static void a_vanished_device_is_an_error(void)
{
    const int master = open_terminal();
    g_autoptr(Pipeline) pipeline = capture(ptsname(master), "timeout=0 ! fakesink");

    pipeline_play(pipeline);
    close(master);
    pipeline_await_complaint(pipeline, GST_MESSAGE_ERROR, "still there");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    ADD_TEST(a_file_waits_for_a_slow_consumer);
    ADD_TEST(ports_say_which_camera_a_file_holds);
    ADD_TEST(an_absent_camera_does_not_stop_preroll);
    ADD_TEST(a_slow_start_loses_no_frame_of_a_file);
    ADD_TEST(another_interleave_is_named);
    ADD_TEST(reads_of_any_size_give_the_same_frames);
    ADD_TEST(a_silent_input_gives_caps_and_gaps_and_can_end);
    ADD_TEST(a_stalled_device_is_an_error_and_can_be_stopped);
    ADD_TEST(a_stuck_bus_does_not_hide_a_silent_capture);
    ADD_TEST(a_vanished_device_is_an_error);
    return g_test_run();
}
