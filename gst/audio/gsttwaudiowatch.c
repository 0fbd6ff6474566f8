/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * An open audio line, and a thread that programs it again if the chip resets. The streaming thread
 * cannot do that: a reset stops the chip's bit clock, and with it the buffers.
 */
#include "gsttwaudiowatch.h"

struct GstTwAudioWatch {
    GstElement *element;
    TwAudioStream *stream;
    GAsyncQueue *stop;
    GThread *thread;
};

static gpointer run(gpointer data)
{
    GstTwAudioWatch *watch = data;
    const guint64 interval = TW_AUDIO_POLL_INTERVAL_MS * G_TIME_SPAN_MILLISECOND;
    gboolean was_reachable = TRUE;

    while (!g_async_queue_timeout_pop(watch->stop, interval)) {
        g_autoptr(GError) error = NULL;
        gboolean restored;
        const gboolean is_reachable = tw_audio_stream_poll(watch->stream, &restored, &error);

        if (was_reachable && !is_reachable)
            GST_ELEMENT_WARNING(watch->element, RESOURCE, READ, ("%s", error->message), (NULL));
        if (restored)
            GST_ELEMENT_WARNING(watch->element, RESOURCE, SETTINGS,
                                ("The chip had lost its audio settings, and has them again"),
                                (NULL));
        was_reachable = is_reachable;
    }
    return NULL;
}

GstTwAudioWatch *gst_tw_audio_watch_new(GstElement *element, TwDevice *device, TwAudioLine line,
                                        const TwAudioLayout *layout, GError **error)
{
    TwAudioStream *stream = tw_audio_stream_open(device, line, layout, error);

    if (!stream)
        return NULL;

    GstTwAudioWatch *watch = g_new(GstTwAudioWatch, 1);

    *watch = (GstTwAudioWatch){element, stream, g_async_queue_new()};
    watch->thread = g_thread_new("tw-audio-watch", run, watch);
    return watch;
}

void gst_tw_audio_watch_free(GstTwAudioWatch *watch)
{
    g_async_queue_push(watch->stop, watch);
    g_thread_join(watch->thread);
    g_async_queue_unref(watch->stop);
    tw_audio_stream_free(watch->stream);
    g_free(watch);
}
