/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands that report on the inputs: status and watch. */
#include "json.h"
#include "twctl.h"

#include <stddef.h>
#include <stdio.h>

/* The flags that only some chips report. */
static const struct {
    TwFeatures feature;
    const char *name;
    gsize offset;
} flags[] = {
    {TW_FEATURE_AUDIO, "audio", offsetof(TwStatus, audio)},
    {TW_FEATURE_MOTION, "motion", offsetof(TwStatus, motion)},
    {TW_FEATURE_BLIND, "blind", offsetof(TwStatus, blind)},
    {TW_FEATURE_SIGNAL_QUALITY, "weak", offsetof(TwStatus, weak)},
    {TW_FEATURE_SIGNAL_QUALITY, "copy-protected", offsetof(TwStatus, copy_protected)},
};

static void json_status(TwFeatures features, guint channel, const TwStatus *status)
{
    json_number("channel", channel);
    json_boolean("signal", status->signal);
    json_boolean("locked", status->locked);
    json_text("standard", status->standard == TW_STANDARD_AUTO
                              ? NULL
                              : tw_standard_to_string(status->standard));
    json_boolean("color", status->color);
    for (gsize i = 0; i < G_N_ELEMENTS(flags); i++) {
        if (features & flags[i].feature)
            json_boolean(flags[i].name, G_STRUCT_MEMBER(gboolean, status, flags[i].offset));
    }
    if (features & TW_FEATURE_MOTION_CELLS) {
        json_open("motion-cells", '[');
        for (guint row = 0; row < TW_MOTION_ROWS; row++)
            json_number(NULL, status->motion_cells[row]);
        json_close(']');
    }
}

static void print_status(TwFeatures features, guint channel, const TwStatus *status)
{
    printf("channel %u: ", channel);
    if (!status->signal)
        fputs("no signal", stdout);
    else if (!status->locked)
        fputs("a signal, but not locked", stdout);
    else
        printf("locked, %s, %s",
               status->standard == TW_STANDARD_AUTO ? "unknown standard"
                                                    : tw_standard_to_string(status->standard),
               status->color ? "color" : "no color");
    for (gsize i = 0; i < G_N_ELEMENTS(flags); i++) {
        if (features & flags[i].feature)
            printf(", %s %s", flags[i].name,
                   G_STRUCT_MEMBER(gboolean, status, flags[i].offset) ? "yes" : "no");
    }
    putchar('\n');
}

gboolean run_status(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = open_device(request, error);
    TwStatus status[TW_MAX_CHANNELS];

    if (!device || !tw_device_read_status(device, status, error))
        return FALSE;

    const TwFeatures features = tw_chip_get_features(tw_device_get_chip(device));
    if (request->json)
        json_open(NULL, '[');
    for (guint channel = 0; channel < tw_device_get_n_channels(device); channel++) {
        if (request->channel != TW_ALL && (guint)request->channel != channel)
            continue;
        if (request->json) {
            json_open(NULL, '{');
            json_status(features, channel, &status[channel]);
            json_close('}');
        } else {
            print_status(features, channel, &status[channel]);
        }
    }
    if (request->json)
        json_close(']');
    return TRUE;
}

typedef struct {
    const Request *request;
    TwFeatures features;
    gint printed;
} Watch;

static gboolean wants_more(const Watch *watch)
{
    return (watch->request->count <= 0 || watch->printed < watch->request->count) &&
           !ferror(stdout);
}

static void print_event(const TwEvent *event, gpointer data)
{
    Watch *watch = data;
    const gint channel = watch->request->channel;
    g_autoptr(GDateTime) now = g_date_time_new_now_local();
    g_autofree char *time = g_date_time_format_iso8601(now);

    if (!wants_more(watch) || (channel != TW_ALL && (guint)channel != event->channel))
        return;
    if (watch->request->json) {
        json_open(NULL, '{');
        json_text("time", time);
        json_text("event", tw_event_type_to_string(event->type));
        json_boolean("active", event->active);
        json_status(watch->features, event->channel, &event->status);
        json_close('}');
    } else {
        printf("%s %s %s, ", time, tw_event_type_to_string(event->type),
               event->active ? "on" : "off");
        print_status(watch->features, event->channel, &event->status);
    }
    fflush(stdout);
    watch->printed++;
}

gboolean run_watch(const Request *request, GError **error)
{
    g_autoptr(TwDevice) device = open_device(request, error);
    TwStatus status[TW_MAX_CHANNELS];

    /* Polling alone would be silent for ever on a bus that has no status. */
    if (!device || !tw_device_read_status(device, status, error))
        return FALSE;

    Watch watch = {request, tw_chip_get_features(tw_device_get_chip(device))};
    while (tw_device_poll(device, print_event, &watch, error)) {
        if (!wants_more(&watch))
            return TRUE;
        g_usleep(TW_POLL_INTERVAL_MS * G_TIME_SPAN_MILLISECOND);
    }
    return FALSE;
}
