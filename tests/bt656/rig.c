/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A bt656demux between pads of the test's own, all in the test's thread. */
#include "rig.h"

#include <string.h>

static GstFlowReturn output_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
    Output *out = gst_pad_get_element_private(pad);
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);

    g_assert_cmpuint(buffer->pts + buffer->duration / 2 + 1, >=, out->covered);
    out->covered = buffer->pts + buffer->duration;
    g_ptr_array_add(out->samples, gst_sample_new(buffer, caps, NULL, NULL));
    gst_buffer_unref(buffer);
    return out->flow;
}

static gboolean output_event(GstPad *pad, GstObject *parent, GstEvent *event)
{
    Output *out = gst_pad_get_element_private(pad);
    GstClockTime time, duration;

    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
        gst_event_parse_gap(event, &time, &duration);
        g_assert_true(gst_pad_has_current_caps(pad));
        g_assert_cmpuint(time, >=, out->covered);
        out->covered = time + duration;
        out->gap_time += duration;
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
        out->covered = 0;
    }
    out->eos = GST_EVENT_TYPE(event) == GST_EVENT_EOS;
    gst_event_unref(event);
    return TRUE;
}

static gboolean output_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    Output *out = gst_pad_get_element_private(pad);

    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
        g_autoptr(GstCaps) caps = gst_caps_from_string(out->accepts ? out->accepts : "ANY");

        gst_query_set_caps_result(query, caps);
        return TRUE;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
        out->allocation_queries++;
        if (out->pool) {
            gst_query_add_allocation_pool(query, out->pool, 0, 0, 2);
            gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
        }
        return TRUE;
    }
    return gst_pad_query_default(pad, parent, query);
}

static gboolean source_query(GstPad *pad, GstObject *parent, GstQuery *query)
{
    const Rig *rig = gst_pad_get_element_private(pad);

    if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
        return FALSE;
    gst_query_set_latency(query, rig->live, RIG_SOURCE_LATENCY, 2 * RIG_SOURCE_LATENCY);
    return TRUE;
}

static void on_pad_added(GstElement *demux, GstPad *pad, Rig *rig)
{
    const char *name = GST_PAD_NAME(pad);
    Output *out =
        &rig->out[g_str_equal(name, "vbi") ? RIG_VBI
                                           : g_ascii_strtoull(name + strlen("video_"), NULL, 10)];

    g_assert_true(gst_pad_has_current_caps(pad));
    out->source = pad;
    out->first_code = rig_stat(rig, NULL, "first-code");
    if (!out->unlinked)
        g_assert_cmpint(gst_pad_link_full(pad, out->sink, GST_PAD_LINK_CHECK_NOTHING), ==,
                        GST_PAD_LINK_OK);
}

static void on_no_more_pads(GstElement *demux, Rig *rig)
{
    rig->no_more_pads++;
    rig->pads_at_no_more_pads = demux->numsrcpads;
}

static void init_output(Output *out)
{
    out->samples = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
    out->sink = gst_object_ref_sink(gst_pad_new("sink", GST_PAD_SINK));
    gst_pad_set_element_private(out->sink, out);
    gst_pad_set_chain_function(out->sink, output_chain);
    gst_pad_set_event_function(out->sink, output_event);
    gst_pad_set_query_function(out->sink, output_query);
    gst_pad_set_active(out->sink, TRUE);
}

Rig *rig_new(const char *properties, gboolean live)
{
    g_autofree char *description = g_strconcat("bt656demux ", properties, NULL);
    g_autoptr(GError) error = NULL;
    Rig *rig = g_new0(Rig, 1);
    GstSegment segment;

    rig->demux = gst_object_ref_sink(gst_parse_launch(description, &error));
    g_assert_no_error(error);
    rig->live = live;
    rig->bus = gst_bus_new();
    gst_element_set_bus(rig->demux, rig->bus);
    g_signal_connect(rig->demux, "pad-added", G_CALLBACK(on_pad_added), rig);
    g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(on_no_more_pads), rig);
    for (gsize i = 0; i < G_N_ELEMENTS(rig->out); i++)
        init_output(&rig->out[i]);

    rig->source = gst_object_ref_sink(gst_pad_new("src", GST_PAD_SRC));
    gst_pad_set_element_private(rig->source, rig);
    gst_pad_set_query_function(rig->source, source_query);
    gst_pad_link_full(rig->source, rig->demux->sinkpads->data, GST_PAD_LINK_CHECK_NOTHING);
    gst_pad_set_active(rig->source, TRUE);
    gst_element_set_state(rig->demux, GST_STATE_PLAYING);

    gst_segment_init(&segment, live ? GST_FORMAT_TIME : GST_FORMAT_BYTES);
    gst_pad_push_event(rig->source, gst_event_new_stream_start("rig"));
    gst_pad_push_event(rig->source, gst_event_new_segment(&segment));
    return rig;
}

void rig_free(Rig *rig)
{
    gst_element_set_state(rig->demux, GST_STATE_NULL);
    g_assert_cmpuint(rig->demux->numsrcpads, ==, 0);
    gst_bus_set_flushing(rig->bus, TRUE);
    gst_object_unref(rig->demux);
    gst_object_unref(rig->source);
    gst_object_unref(rig->bus);
    for (gsize i = 0; i < G_N_ELEMENTS(rig->out); i++) {
        g_ptr_array_unref(rig->out[i].samples);
        gst_object_unref(rig->out[i].sink);
        gst_clear_object(&rig->out[i].pool);
    }
    g_free(rig);
}

GstBuffer *rig_wrap(const guint8 *data, gsize length)
{
    return gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, (gpointer)data, length, 0, length,
                                       NULL, NULL);
}

GstFlowReturn rig_push(Rig *rig, const guint8 *data, gsize length, gsize piece)
{
    GstFlowReturn flow = GST_FLOW_OK;

    for (gsize at = 0; at < length && flow == GST_FLOW_OK; at += piece)
        flow = gst_pad_push(rig->source, rig_wrap(data + at, MIN(piece, length - at)));
    return flow;
}

GstFlowReturn rig_play(Rig *rig, const GByteArray *wire)
{
    const GstFlowReturn flow = rig_push(rig, wire->data, wire->len, 100003);

    gst_pad_push_event(rig->source, gst_event_new_eos());
    return flow;
}

static GstSample *sample_at(const Rig *rig, guint channel, guint index)
{
    g_assert_cmpuint(index, <, rig->out[channel].samples->len);
    return rig->out[channel].samples->pdata[index];
}

GstBuffer *rig_buffer(const Rig *rig, guint channel, guint index)
{
    return gst_sample_get_buffer(sample_at(rig, channel, index));
}

GstCaps *rig_caps(const Rig *rig, guint channel, guint index)
{
    return gst_sample_get_caps(sample_at(rig, channel, index));
}

static gboolean shows(const GstVideoFrame *frame, const guint8 *picture)
{
    for (int y = 0; y < frame->info.height; y++)
        if (memcmp((guint8 *)frame->data[0] + y * frame->info.stride[0], picture + y * WIRE_STRIDE,
                   2 * frame->info.width) != 0)
            return FALSE;
    return TRUE;
}

int rig_picture(const Rig *rig, guint channel, guint index)
{
    GstVideoFrame frame;
    GstVideoInfo info;
    int number = 100;

    g_assert_true(gst_video_info_from_caps(&info, rig_caps(rig, channel, index)));
    g_assert_true(
        gst_video_frame_map(&frame, &info, rig_buffer(rig, channel, index), GST_MAP_READ));
    while (number >= 0 && !shows(&frame, wire_picture(channel, number)))
        number--;
    gst_video_frame_unmap(&frame);
    return number;
}

void rig_assert_pictures(const Rig *rig, guint channel, guint frames)
{
    g_assert_cmpuint(rig->out[channel].samples->len, ==, frames);
    for (guint i = 0; i < frames; i++)
        g_assert_cmpint(rig_picture(rig, channel, i), ==, i + 1);
}

void rig_assert_caps(GstCaps *caps, const char *fields)
{
    g_autofree char *text = g_strconcat("video/x-raw, ", fields, NULL);
    g_autoptr(GstStructure) expected = gst_structure_from_string(text, NULL);

    if (!gst_structure_is_subset(gst_caps_get_structure(caps, 0), expected))
        g_error("%s lacks %s", gst_caps_to_string(caps), fields);
}

char *rig_complaints(Rig *rig)
{
    GString *text = g_string_new(NULL);
    GstMessage *message;

    while ((message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR | GST_MESSAGE_WARNING))) {
        const gboolean is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
        g_autoptr(GError) error = NULL;

        (is_error ? gst_message_parse_error : gst_message_parse_warning)(message, &error, NULL);
        g_string_append_printf(text, "%s: %s\n", is_error ? "E" : "W", error->message);
        g_test_message("%s", error->message);
        gst_message_unref(message);
    }
    return g_string_free(text, FALSE);
}

guint64 rig_stat(const Rig *rig, const char *camera, const char *name)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 value;

    g_object_get(rig->demux, "stats", &stats, NULL);
    g_assert_true(gst_structure_get_uint64(
        camera ? gst_value_get_structure(gst_structure_get_value(stats, camera)) : stats, name,
        &value));
    return value;
}
