/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the GStreamer examples share. */
#include "app.h"

#include <glib-unix.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    AppEventFunc on_event;
    gpointer data;
    int status;
} Run;

static GMainLoop *loop;

void app_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fprintf(stderr, "%s: %s\n", g_get_prgname(), message);
    exit(EXIT_FAILURE);
}

/* As a property, a path may hold any character. In a pipeline string it would be parsed. */
static void set_property(GstElement *source, const char *assignment)
{
    g_auto(GStrv) parts = g_strsplit(assignment, "=", 2);
    GParamSpec *spec = g_strv_length(parts) == 2
                           ? g_object_class_find_property(G_OBJECT_GET_CLASS(source), parts[0])
                           : NULL;
    g_auto(GValue) value = G_VALUE_INIT;

    if (!spec || !(spec->flags & G_PARAM_WRITABLE))
        app_fail("'%s' is not NAME=VALUE for a property that gst-inspect-1.0 shows", assignment);
    g_value_init(&value, spec->value_type);
    if (G_VALUE_HOLDS_STRING(&value))
        g_value_set_string(&value, parts[1]);
    else if (!gst_value_deserialize(&value, parts[1]) || g_param_value_validate(spec, &value))
        app_fail("%s cannot be '%s'", parts[0], parts[1]);
    g_object_set_property(G_OBJECT(source), parts[0], &value);
}

static gboolean on_interrupt(gpointer data)
{
    g_main_loop_quit(loop);
    return G_SOURCE_CONTINUE;
}

GstElement *app_start(char **argv, const GOptionEntry *options, const char *factory,
                      GstElement **source)
{
    g_autoptr(GOptionContext) context = g_option_context_new("NAME=VALUE...");
    g_auto(GStrv) words = g_strdupv(argv);
    g_autoptr(GError) error = NULL;

    /* From the start, so that Ctrl-C at any time stops the pipeline in order. */
    loop = g_main_loop_new(NULL, FALSE);
    g_unix_signal_add(SIGINT, on_interrupt, NULL);
    g_unix_signal_add(SIGTERM, on_interrupt, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (options)
        g_option_context_add_main_entries(context, options, NULL);
    g_option_context_add_group(context, gst_init_get_option_group());
    if (!g_option_context_parse_strv(context, &words, &error))
        app_fail("%s", error->message);

    *source = gst_element_factory_make(factory, NULL);
    if (!*source)
        app_fail("GStreamer has no %s; install the plugin, or use meson devenv", factory);
    for (char **word = words + 1; *word; word++)
        set_property(*source, *word);

    GstElement *pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
    gst_bin_add(GST_BIN(pipeline), *source);
    return pipeline;
}

void app_tap(GstElement *source, const char *pad, const char *caps,
             GstFlowReturn (*on_sample)(GstAppSink *sink, gpointer data), gpointer data)
{
    GstElement *sink = gst_element_factory_make("appsink", NULL);
    GstAppSinkCallbacks callbacks = {.new_sample = on_sample};
    g_autoptr(GstCaps) wanted = gst_caps_from_string(caps);

    if (!sink)
        app_fail("GStreamer has no appsink; install its base plugins");
    /* With async, an absent camera would keep the pipeline from reaching PLAYING. */
    g_object_set(sink, "caps", wanted, "sync", FALSE, "async", FALSE, NULL);
    gst_app_sink_set_callbacks(GST_APP_SINK(sink), &callbacks, data, NULL);
    gst_bin_add(GST_BIN(GST_ELEMENT_PARENT(source)), sink);
    if (!gst_element_link_pads(source, pad, sink, "sink"))
        app_fail("Cannot link the pad %s", pad);
}

static gboolean on_message(GstBus *bus, GstMessage *message, gpointer data)
{
    Run *run = data;
    const GstStructure *event = gst_message_get_structure(message);
    g_autoptr(GError) error = NULL;
    gboolean active;
    guint channel;

    switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ELEMENT:
        if (run->on_event && gst_structure_get_uint(event, "channel", &channel) &&
            gst_structure_get_boolean(event, "active", &active))
            run->on_event(gst_structure_get_name(event), channel, active, run->data);
        break;
    case GST_MESSAGE_WARNING:
        gst_message_parse_warning(message, &error, NULL);
        break;
    case GST_MESSAGE_ERROR:
        gst_message_parse_error(message, &error, NULL);
        run->status = EXIT_FAILURE;
        g_main_loop_quit(loop);
        break;
    case GST_MESSAGE_EOS:
        g_main_loop_quit(loop);
        break;
    default:
        break;
    }
    if (error)
        fprintf(stderr, "%s: %s\n", g_get_prgname(), error->message);
    return G_SOURCE_CONTINUE;
}

int app_run(GstElement *pipeline, AppEventFunc on_event, gpointer data)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    Run run = {on_event, data, EXIT_SUCCESS};

    gst_bus_add_watch(bus, on_message, &run);
    /* A failure arrives as an error message too, with its reason. */
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    g_main_loop_run(loop);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_bus_remove_watch(bus);
    return run.status;
}
