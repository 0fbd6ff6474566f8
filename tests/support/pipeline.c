/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running pipelines in tests. */
#include "support/pipeline.h"

#include <string.h>

#define PATIENCE (40 * GST_SECOND)

gint64 patience(void)
{
    return g_get_monotonic_time() + (gint64)GST_TIME_AS_USECONDS(PATIENCE);
}

void wait_until(gint64 deadline)
{
    g_assert_cmpint(g_get_monotonic_time(), <, deadline);
    g_usleep(5000);
}

Pipeline *pipeline_new(const char *description)
{
    g_autoptr(GError) error = NULL;
    GstElement *parsed = gst_parse_launch(description, &error);

    g_assert_no_error(error);
    if (GST_IS_PIPELINE(parsed))
        return gst_object_ref_sink(parsed);

    GstElement *pipeline = gst_pipeline_new(NULL);
    gst_bin_add(GST_BIN(pipeline), parsed);
    return gst_object_ref_sink(pipeline);
}

void pipeline_free(Pipeline *pipeline)
{
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(pipeline);
}

GstElement *pipeline_get(Pipeline *pipeline, const char *name)
{
    GstElement *element = gst_bin_get_by_name(GST_BIN(pipeline), name);

    g_assert_nonnull(element);
    gst_object_unref(element);
    return element;
}

void pipeline_set(Pipeline *pipeline, const char *property, const char *value)
{
    g_autoptr(GObject) owner = NULL;
    GParamSpec *spec;

    g_assert_true(gst_child_proxy_lookup(GST_CHILD_PROXY(pipeline_get(pipeline, "s")), property,
                                         &owner, &spec));
    gst_util_set_object_arg(owner, spec->name, value);
}

static void fail_on(GstMessage *message)
{
    g_autoptr(GError) error = NULL;

    if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
        gst_message_parse_error(message, &error, NULL);
    g_assert_no_error(error);
}

static void fail_on_error(Pipeline *pipeline)
{
    fail_on(gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_ERROR));
}

void pipeline_play(Pipeline *pipeline)
{
    if (gst_element_set_state(pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) {
        fail_on_error(pipeline);
        g_assert_not_reached();
    }
}

GstSample *pipeline_pull(Pipeline *pipeline, const char *name)
{
    GstAppSink *sink = GST_APP_SINK(pipeline_get(pipeline, name));
    GstSample *sample = gst_app_sink_try_pull_sample(sink, PATIENCE);

    if (!sample && !gst_app_sink_is_eos(sink)) {
        fail_on_error(pipeline);
        g_error("Nothing came to %s", name);
    }
    return sample;
}

guint pipeline_drain(Pipeline *pipeline, const char *sink)
{
    guint count = 0;

    for (GstSample *sample; (sample = pipeline_pull(pipeline, sink)); count++)
        gst_sample_unref(sample);
    return count;
}

void pipeline_await_luma(Pipeline *pipeline, const char *sink, guint luma)
{
    for (const gint64 deadline = patience();;) {
        g_autoptr(GstSample) sample = pipeline_pull(pipeline, sink);
        GstVideoInfo info;

        g_assert_nonnull(sample);
        g_assert_true(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));

        const guint seen = sample_get_pixel(sample, 0, info.width / 2, info.height / 2);
        if (seen == luma)
            return;
        if (g_get_monotonic_time() > deadline)
            g_error("%s shows luma %u, not %u", sink, seen, luma);
    }
}

GstMessage *pipeline_await(Pipeline *pipeline, GstMessageType types)
{
    GstMessage *message =
        gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), PATIENCE, types | GST_MESSAGE_ERROR);

    g_assert_nonnull(message);
    if (!(types & GST_MESSAGE_ERROR))
        fail_on(message);
    return message;
}

void pipeline_await_eos(Pipeline *pipeline)
{
    gst_message_unref(pipeline_await(pipeline, GST_MESSAGE_EOS));
}

void pipeline_await_event(Pipeline *pipeline, const char *name, guint channel, gboolean active)
{
    g_autoptr(GstStructure) wanted = gst_structure_new(name, "channel", G_TYPE_UINT, channel,
                                                       "active", G_TYPE_BOOLEAN, active, NULL);

    for (const gint64 deadline = patience(); g_get_monotonic_time() < deadline;) {
        g_autoptr(GstMessage) message = pipeline_await(pipeline, GST_MESSAGE_ELEMENT);

        if (gst_structure_is_subset(gst_message_get_structure(message), wanted))
            return;
    }
    g_error("No %s came for channel %u", name, channel);
}

void pipeline_await_complaint(Pipeline *pipeline, GstMessageType type, const char *words)
{
    g_autoptr(GstMessage) message = pipeline_await(pipeline, type);
    g_autoptr(GError) error = NULL;

    if (type == GST_MESSAGE_ERROR)
        gst_message_parse_error(message, &error, NULL);
    else
        gst_message_parse_warning(message, &error, NULL);
    if (!strstr(error->message, words))
        g_error("'%s' does not say '%s'", error->message, words);
}

guint64 pipeline_get_stat(Pipeline *pipeline, const char *part, const char *name)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 value;

    g_object_get(pipeline_get(pipeline, "s"), "stats", &stats, NULL);
    g_assert_true(gst_structure_get_uint64(
        part ? gst_value_get_structure(gst_structure_get_value(stats, part)) : stats, name,
        &value));
    return value;
}

guint sample_get_pixel(GstSample *sample, guint component, guint x, guint y)
{
    GstVideoInfo info;
    GstVideoFrame frame;

    g_assert_true(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
    g_assert_true(gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ));

    const guint8 *row =
        GST_VIDEO_FRAME_COMP_DATA(&frame, component) +
        (y >> info.finfo->h_sub[component]) * GST_VIDEO_FRAME_COMP_STRIDE(&frame, component);
    const guint value =
        row[(x >> info.finfo->w_sub[component]) * GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, component)];

    gst_video_frame_unmap(&frame);
    return value;
}

void sample_assert_caps(GstSample *sample, const char *text)
{
    g_autoptr(GstCaps) caps = gst_caps_from_string(text);

    g_assert_nonnull(sample);
    if (!gst_caps_is_subset(gst_sample_get_caps(sample), caps))
        g_error("%s is not %s", gst_caps_to_string(gst_sample_get_caps(sample)), text);
}
