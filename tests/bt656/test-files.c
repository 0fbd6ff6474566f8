/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* bt656demux on a file in a pipeline, pulling and pushed to: duration, seeking and restarts. */
#include <glib/gstdio.h>
#include <gst/app/gstappsink.h>

#include "wire.h"

#define PATIENCE (60 * GST_SECOND)
#define MS GST_MSECOND
enum {
    FRAMES = 12
};

static char *path;

/* Two PAL cameras. Their picture n starts at about 40 n - 5 ms and 40 n - 12 ms. */
typedef struct {
    GstElement *pipeline;
    GstAppSink *sinks[2];
} Player;

static void settle(Player *player)
{
    g_assert_cmpint(gst_element_get_state(player->pipeline, NULL, NULL, PATIENCE), ==,
                    GST_STATE_CHANGE_SUCCESS);
}

static void set_up(Player *player, gconstpointer before_demux)
{
    g_autofree char *description =
        g_strdup_printf("filesrc name=file blocksize=200001 ! %s bt656demux name=d "
                        "d.video_0 ! queue ! appsink name=0 sync=false wait-on-eos=false "
                        "d.video_1 ! queue ! appsink name=1 sync=false wait-on-eos=false",
                        (const char *)before_demux);

    player->pipeline = gst_object_ref_sink(gst_parse_launch(description, NULL));
    gst_child_proxy_set(GST_CHILD_PROXY(player->pipeline), "file::location", path, NULL);
    player->sinks[0] = GST_APP_SINK(gst_bin_get_by_name(GST_BIN(player->pipeline), "0"));
    player->sinks[1] = GST_APP_SINK(gst_bin_get_by_name(GST_BIN(player->pipeline), "1"));
    gst_element_set_state(player->pipeline, GST_STATE_PAUSED);
    settle(player);
}

static void tear_down(Player *player, gconstpointer unused)
{
    gst_element_set_state(player->pipeline, GST_STATE_NULL);
    gst_object_unref(player->sinks[0]);
    gst_object_unref(player->sinks[1]);
    gst_object_unref(player->pipeline);
}

/* Returns the buffer's running time. */
static GstClockTime assert_shows(GstSample *taken, guint channel, guint picture)
{
    g_autoptr(GstSample) sample = taken;

    g_assert_nonnull(sample);
    GstBuffer *buffer = gst_sample_get_buffer(sample);
    const guint line = picture * 625 + 23 - wire_first_line(channel);

    g_assert_cmpfloat_with_epsilon(buffer->pts, line * 64000.0, 64000);
    for (guint y = 0; y < 576; y++)
        g_assert_cmpint(gst_buffer_memcmp(buffer, y * 1440,
                                          wire_picture(channel, picture) + y * WIRE_STRIDE, 1440),
                        ==, 0);
    return gst_segment_to_running_time(gst_sample_get_segment(sample), GST_FORMAT_TIME,
                                       buffer->pts);
}

static GstClockTime assert_next(Player *player, guint channel, guint picture)
{
    return assert_shows(gst_app_sink_try_pull_sample(player->sinks[channel], PATIENCE), channel,
                        picture);
}

static void wait_for(Player *player, GstMessageType type)
{
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(player->pipeline), PATIENCE, type | GST_MESSAGE_ERROR | GST_MESSAGE_EOS);

    g_assert_nonnull(message);
    g_assert_cmpstr(GST_MESSAGE_TYPE_NAME(message), ==, gst_message_type_get_name(type));
}

static void assert_plays(Player *player, guint first, guint last)
{
    gst_element_set_state(player->pipeline, GST_STATE_PLAYING);
    wait_for(player, GST_MESSAGE_EOS);
    for (guint channel = 0; channel < 2; channel++) {
        for (guint picture = first; picture <= last; picture++)
            assert_next(player, channel, picture);
        g_assert_null(gst_app_sink_try_pull_sample(player->sinks[channel], 0));
    }
}

static void seek(Player *player, GstSeekFlags flags, GstClockTime start, GstClockTime stop)
{
    g_assert_true(gst_element_seek(player->pipeline, 1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                   start, GST_SEEK_TYPE_SET, stop));
    settle(player);
}

static void test_the_duration_is_the_files(Player *player, gconstpointer mode)
{
    g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_TIME);
    gboolean seekable;
    gint64 duration;

    g_assert_true(gst_element_query_duration(player->pipeline, GST_FORMAT_TIME, &duration));
    g_assert_cmpfloat_with_epsilon(duration, (FRAMES + 1) * 40 * MS, 2);
    g_assert_true(gst_element_query(player->pipeline, query));
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
    g_assert_true(seekable);
}

static void test_a_seek_shows_the_frame_at_its_target(Player *player, gconstpointer mode)
{
    static const struct {
        guint ms, pictures[2];
    } seeks[] = {{410, {10, 10}}, {111, {2, 3}}, {0, {1, 1}}, {316, {8, 8}}, {307, {7, 7}}};
    gint64 position;

    for (gsize i = 0; i < G_N_ELEMENTS(seeks); i++) {
        seek(player, GST_SEEK_FLAG_FLUSH, seeks[i].ms * MS, GST_CLOCK_TIME_NONE);
        for (guint channel = 0; channel < 2; channel++)
            assert_shows(gst_app_sink_try_pull_preroll(player->sinks[channel], PATIENCE), channel,
                         seeks[i].pictures[channel]);
    }
    g_assert_true(gst_element_query_position(player->pipeline, GST_FORMAT_TIME, &position));
    g_assert_cmpuint(position, ==, 307 * MS);
    assert_plays(player, 7, FRAMES);
}

static void test_a_seek_can_set_the_end(Player *player, gconstpointer mode)
{
    seek(player, GST_SEEK_FLAG_FLUSH, 130 * MS, 210 * MS);
    assert_plays(player, 3, 5);
}

static void test_a_seek_after_the_end_plays_again(Player *player, gconstpointer mode)
{
    assert_plays(player, 1, FRAMES);
    seek(player, GST_SEEK_FLAG_FLUSH, 450 * MS, GST_CLOCK_TIME_NONE);
    assert_plays(player, 11, FRAMES);
}

static void test_a_seek_beyond_the_end_ends(Player *player, gconstpointer mode)
{
    seek(player, GST_SEEK_FLAG_FLUSH, 10 * GST_SECOND, GST_CLOCK_TIME_NONE);
    assert_plays(player, 1, 0);
}

static void test_segment_seeks_loop_in_running_time(Player *player, gconstpointer mode)
{
    seek(player, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0, 100 * MS);
    gst_element_set_state(player->pipeline, GST_STATE_PLAYING);
    wait_for(player, GST_MESSAGE_SEGMENT_DONE);
    seek(player, GST_SEEK_FLAG_NONE, 0, 100 * MS);
    wait_for(player, GST_MESSAGE_EOS);

    const GstClockTime first_time = assert_next(player, 0, 1);

    assert_next(player, 0, 2);
    g_assert_cmpuint(assert_next(player, 0, 1), ==, first_time + 100 * MS);
}

static void test_seeks_in_quick_succession_end_at_the_last(Player *player, gconstpointer mode)
{
    for (guint i = 0; i < 40; i++) {
        if (i % 10 == 0)
            gst_element_set_state(player->pipeline, i % 20 ? GST_STATE_PAUSED : GST_STATE_PLAYING);
        g_assert_true(gst_element_seek_simple(player->pipeline, GST_FORMAT_TIME,
                                              GST_SEEK_FLAG_FLUSH, i * 37 % 200 * MS));
        g_usleep(i % 4 * 300);
    }
    seek(player, GST_SEEK_FLAG_FLUSH, 450 * MS, GST_CLOCK_TIME_NONE);
    gst_bus_set_flushing(GST_ELEMENT_BUS(player->pipeline), TRUE);
    gst_bus_set_flushing(GST_ELEMENT_BUS(player->pipeline), FALSE);
    assert_plays(player, 11, FRAMES);
}

static void test_a_backward_seek_is_refused(Player *player, gconstpointer mode)
{
    g_assert_false(gst_element_seek(player->pipeline, -1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                    GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, 200 * MS));
    assert_plays(player, 1, FRAMES);
}

static void link_to_queue(GstElement *demux, GstPad *pad, Player *player)
{
    GstElement *sink = GST_ELEMENT(player->sinks[g_str_equal(GST_PAD_NAME(pad), "video_1")]);
    GstElement *queue = GST_PAD_PARENT(GST_PAD_PEER(sink->sinkpads->data));

    g_assert_cmpint(gst_pad_link(pad, queue->sinkpads->data), ==, GST_PAD_LINK_OK);
}

static void test_it_starts_afresh_after_a_stop(Player *player, gconstpointer mode)
{
    seek(player, GST_SEEK_FLAG_FLUSH, 300 * MS, GST_CLOCK_TIME_NONE);
    gst_element_set_state(player->pipeline, GST_STATE_READY);

    /* The links that gst_parse_launch() makes to sometimes pads last for one run. */
    g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(player->pipeline), "d");

    g_assert_cmpuint(demux->numsrcpads, ==, 0);
    g_signal_connect(demux, "pad-added", G_CALLBACK(link_to_queue), player);
    assert_plays(player, 1, FRAMES);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*test)(Player *, gconstpointer);
    } tests[] = {
        {"the-duration-is-the-files", test_the_duration_is_the_files},
        {"a-seek-shows-the-frame-at-its-target", test_a_seek_shows_the_frame_at_its_target},
        {"a-seek-can-set-the-end", test_a_seek_can_set_the_end},
        {"a-seek-after-the-end-plays-again", test_a_seek_after_the_end_plays_again},
        {"a-seek-beyond-the-end-ends", test_a_seek_beyond_the_end_ends},
        {"segment-seeks-loop-in-running-time", test_segment_seeks_loop_in_running_time},
        {"seeks-in-quick-succession-end-at-the-last",
         test_seeks_in_quick_succession_end_at_the_last},
        {"a-backward-seek-is-refused", test_a_backward_seek_is_refused},
        {"it-starts-afresh-after-a-stop", test_it_starts_afresh_after_a_stop},
    };
    const TwLaneFormat formats[] = {wire_format(2, 0, TRUE, 0), wire_format(2, 1, TRUE, 0)};

    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    for (gsize i = 0; i < 2 * G_N_ELEMENTS(tests); i++) {
        g_autofree char *name =
            g_strdup_printf("/files/%s/%s", i % 2 ? "push" : "pull", tests[i / 2].name);

        g_test_add(name, Player, i % 2 ? "queue !" : "", set_up, tests[i / 2].test, tear_down);
    }

    g_autoptr(GByteArray) wire = wire_capture(formats, 2, FRAMES);

    g_close(g_file_open_tmp("techwell-XXXXXX.bt656", &path, NULL), NULL);
    g_assert_true(g_file_set_contents_full(path, (char *)wire->data, wire->len,
                                           G_FILE_SET_CONTENTS_NONE, 0600, NULL));

    const int status = g_test_run();

    g_unlink(path);
    g_free(path);
    return status;
}
