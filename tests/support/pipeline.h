/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running pipelines in tests. Every wait is for a condition, and fails after a generous time. */
#pragma once

#include <gst/app/gstappsink.h>
#include <gst/video/video.h>

/* An appsink that never holds its branch up, and keeps the newest frames. */
#define SINK "appsink sync=false async=false drop=true max-buffers=4 name="
/* One that keeps everything. */
#define KEEPER "appsink sync=false async=false wait-on-eos=false name="

typedef GstElement Pipeline;

/* The description's source is named s. Set paths as properties of that, never in the text. */
Pipeline *pipeline_new(const char *description);
void pipeline_free(Pipeline *pipeline);

/* The pipeline owns the element. */
GstElement *pipeline_get(Pipeline *pipeline, const char *name);
void pipeline_set(Pipeline *pipeline, const char *property, const char *value);
void pipeline_play(Pipeline *pipeline);

/* The next sample, or NULL at the end of the stream. */
GstSample *pipeline_pull(Pipeline *pipeline, const char *name);

/* Counts the samples until the end of the stream. */
guint pipeline_drain(Pipeline *pipeline, const char *sink);

/* Pulls until the frame's centre has this luma. */
void pipeline_await_luma(Pipeline *pipeline, const char *sink, guint luma);

/* Waits for a message of these types, and fails on an error that is not among them. */
GstMessage *pipeline_await(Pipeline *pipeline, GstMessageType types);
void pipeline_await_eos(Pipeline *pipeline);
void pipeline_await_event(Pipeline *pipeline, const char *name, guint channel, gboolean active);

/* Waits for an error or a warning, whose text must hold `words`. */
void pipeline_await_complaint(Pipeline *pipeline, GstMessageType type, const char *words);

/* A counter in the source's stats, inside the structure `part` unless that is NULL. */
guint64 pipeline_get_stat(Pipeline *pipeline, const char *part, const char *name);

/* Component 0 is Y, 1 is Cb and 2 is Cr. */
guint sample_get_pixel(GstSample *sample, guint component, guint x, guint y);
void sample_assert_caps(GstSample *sample, const char *text);

/* For `while (!condition) wait_until(deadline)`, with a deadline from patience(). */
gint64 patience(void);
void wait_until(gint64 deadline);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Pipeline, pipeline_free)
