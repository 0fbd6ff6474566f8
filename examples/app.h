/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the GStreamer examples share: a command line, and a main loop that Ctrl-C ends. */
#pragma once

#include <gst/app/app.h>

/* Prints the message and exits. */
G_NORETURN void app_fail(const char *format, ...) G_GNUC_PRINTF(1, 2);

/*
 * Reads `options` (which may be NULL) and starts GStreamer. Returns a pipeline that holds a new
 * `factory` element, whose properties are the NAME=VALUE words of the command line.
 */
GstElement *app_start(char **argv, const GOptionEntry *options, const char *factory,
                      GstElement **source);

/* Links a request pad to an appsink, which calls `on_sample` from a streaming thread. */
void app_tap(GstElement *source, const char *pad, const char *caps,
             GstFlowReturn (*on_sample)(GstAppSink *sink, gpointer data), gpointer data);

/* Gets techwell-signal, techwell-motion and their kin, in the main thread. */
typedef void (*AppEventFunc)(const char *name, guint channel, gboolean active, gpointer data);

/* Plays until the end, an error or Ctrl-C, and then stops the pipeline. Returns an exit status. */
int app_run(GstElement *pipeline, AppEventFunc on_event, gpointer data);
