/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * tw2824src: the two composed paths of a TW2824, and its cameras one by one.
 *
 *   gst-launch-1.0 tw2824src bus=sim layout=pip ! videoconvert ! autovideosink
 *   gst-launch-1.0 tw2824src name=s bus=sim s.video_2 ! videoconvert ! autovideosink
 *
 * The chip has no output for a single camera. So the first video_N takes one path over, lays it
 * out for cutting, and keeps it until the element stops.
 */
#include "../src/gsttwsrc.h"
#include "gsttw2824splitter.h"

#include <string.h>

#define N_PATHS 2
#define NO_PATH (-1)
#define CHIP_CAMERAS 4

/* 0.618 of a 60 Hz field, and not near a simple fraction of a 50 Hz one. So the reads fall ever
 * closer to the moment of a switch. */
#define READ_INTERVAL_US 10310

G_DECLARE_FINAL_TYPE(GstTw2824Src, gst_tw2824_src, GST, TW2824_SRC, GstTwSrc)

struct _GstTw2824Src {
    GstTwSrc parent;

    /* Guards the next three, and is never held during a bus transaction. */
    GMutex lock;
    gint camera_path;
    GstTw2824Splitter *splitter; /* the bin's */
    GstPad *decoded[N_PATHS];

    /* Under the base class's lock around `serve`. */
    guint served; /* a bit for each camera that the layout was made for */
    GThread *follower;
    gint follower_stops; /* atomic */

    /* The monitor's. */
    GstTw2824Motion motion[TW_MAX_CHANNELS];
    gint stale_polls; /* atomic: for how many more polls to read where the motion cells lie */
};

G_DEFINE_TYPE(GstTw2824Src, gst_tw2824_src, GST_TYPE_TW_SRC)
GST_ELEMENT_REGISTER_DECLARE(tw2824src);
GST_ELEMENT_REGISTER_DEFINE(tw2824src, "tw2824src", GST_RANK_NONE, gst_tw2824_src_get_type());

static const char *const path_names[N_PATHS] = {"path_x", "path_y"};

/* The controls that could put something else than its camera on a pad, and the value that the
 * cameras' path gets. One without a value is worked out, or is only kept as it is. */
static const struct {
    const char *name;
    const char *value;
} reserved[] = {
    {"display-mode", "monitor"},
    {"border", "false"},
    {"pop-up", "false"},
    {"freeze", "false"},
    {"dummy-window", "off"},
    {"dummy-update", "false"},
    {"zoom", "false"},
    {"zoom-border", "false"},
    {"zoom-highlight", "false"},
    {"overlay-other-path", "false"},
    {"digital-overlays", "false"},
    {"color-bars", "false"},
    {"mode", "live"},
    {"queue", "off"},
    {"trigger", "internal"},
    {"switch-field", "odd"},
    {"layout"},
    {"main-camera"},
    {"windows"},
    {"window"},
    {"source"},
    {"cascade"},
    {"queue-period"},
    {"queue-next"},
    {"queue-interrupt"},
    {"queue-restart"},
    {"queue-restart-period"},
};

static TwDevice *device_of(GstTw2824Src *self)
{
    return gst_tw_src_get_device(GST_TW_SRC(self));
}

static gboolean get_option(GstTw2824Src *self, const char *name, gint *value, GError **error)
{
    return tw_device_get_number(device_of(self), name, TW_ALL, TW_ALL, value, error);
}

/* Returns NO_PATH unless cameras are being cut, and then gives the splitter too. */
static gint get_camera_path(GstTw2824Src *self, GstTw2824Splitter **splitter)
{
    g_mutex_lock(&self->lock);
    const gint path = self->camera_path;
    if (splitter)
        *splitter = self->splitter;
    g_mutex_unlock(&self->lock);
    return path;
}

/* With `lock` held. */
static void link_splitter(GstTw2824Src *self)
{
    if (self->camera_path == NO_PATH || !self->decoded[self->camera_path])
        return;

    g_autoptr(GstPad) sink = gst_element_get_static_pad(GST_ELEMENT(self->splitter), "sink");
    if (!gst_pad_is_linked(sink))
        gst_pad_link_full(self->decoded[self->camera_path], sink, GST_PAD_LINK_CHECK_NOTHING);
}

static void tw2824_route(GstTwSrc *src, const char *name, GstPad *decoded)
{
    GstTw2824Src *self = GST_TW2824_SRC(src);
    gboolean is_taken = FALSE;

    g_mutex_lock(&self->lock);
    for (gint path = 0; path < N_PATHS; path++) {
        if (strcmp(name, path_names[path]) == 0) {
            gst_object_replace((GstObject **)&self->decoded[path], GST_OBJECT(decoded));
            is_taken = path == self->camera_path;
        }
    }
    link_splitter(self);
    g_mutex_unlock(&self->lock);
    if (!is_taken)
        gst_tw_src_feed(src, name, decoded);
}

/* Path X usually drives the monitor, so it is the second choice. */
static gboolean take_path(GstTw2824Src *self, const char *name, GError **error)
{
    GstTwSrc *src = GST_TW_SRC(self);
    g_autoptr(GError) failure = NULL;
    gint choice;

    if (!get_option(self, "camera-path", &choice, error))
        return FALSE;
    for (gint path = N_PATHS - 1; path >= 0; path--) {
        if ((choice > 0 && path != choice - 1) || gst_tw_src_is_requested(src, path_names[path]))
            continue;
        g_clear_error(&failure);
        if (!gst_tw_src_start_capture(src, path_names[path], &failure)) {
            if (failure->code == TW_ERROR_INVALID)
                continue;
            break;
        }

        GstTw2824Splitter *splitter = g_object_new(GST_TYPE_TW2824_SPLITTER, NULL);
        gst_tw_src_add_child(src, GST_ELEMENT(splitter));
        gst_tw_src_start_child(src, GST_ELEMENT(splitter));

        g_mutex_lock(&self->lock);
        self->camera_path = path;
        self->splitter = splitter;
        link_splitter(self);
        g_mutex_unlock(&self->lock);
        return TRUE;
    }
    return tw_fail(
        error, failure ? (TwError)failure->code : TW_ERROR_INVALID, "%s needs a path to itself. %s",
        name, failure ? failure->message : "Do without path_x or path_y, or change camera-path");
}

static void describe_grid(const GstTw2824Plan *plan, gint path, TwSettings *settings)
{
    g_autofree char *cells = g_strdup_printf("%u", plan->side * plan->side);

    tw_settings_set_at(settings, "layout", TW_ALL, path, plan->side == 2 ? "quad" : cells);
    tw_settings_set_at(settings, "main-camera", TW_ALL, path, "0");
}

static void describe_queue(const GstTw2824Plan *plan, gint path, guint n_cameras,
                           TwSettings *settings)
{
    g_autoptr(GString) queue = g_string_new(NULL);

    tw_settings_set_at(settings, "layout", TW_ALL, path, "full");
    tw_settings_set_at(settings, "main-camera", TW_ALL, path, "0");
    for (guint camera = 0; camera < n_cameras; camera++) {
        if (memchr(plan->queue, (int)camera, plan->n_entries)) {
            g_string_append_printf(queue, "%s%u", queue->len ? "," : "", camera);
            tw_settings_set_at(settings, "mode", (gint)camera, path, "switch");
        } else {
            tw_settings_set_at(settings, "window", (gint)camera, path, "off");
        }
    }
    tw_settings_set_at(settings, "queue", TW_ALL, path, queue->str);
}

static gboolean apply_plan(GstTw2824Src *self, const GstTw2824Plan *plan, GError **error)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    const guint n_cameras = tw_device_get_n_channels(device_of(self));
    const gint path = self->camera_path;

    for (gsize i = 0; i < G_N_ELEMENTS(reserved); i++) {
        if (reserved[i].value)
            tw_settings_set_at(settings, reserved[i].name, TW_ALL, path, reserved[i].value);
    }
    for (guint camera = 0; camera < n_cameras; camera++) {
        const char source[] = {(char)('0' + camera % CHIP_CAMERAS), '\0'};

        tw_settings_set_at(settings, "source", (gint)camera, path, source);
    }
    if (n_cameras > CHIP_CAMERAS)
        tw_settings_set_at(settings, "cascade", TW_ALL, path, "true");
    if (plan->side)
        describe_grid(plan, path, settings);
    else
        describe_queue(plan, path, n_cameras, settings);
    return tw_device_apply(device_of(self), settings, error);
}

static gboolean plan_switching(GstTw2824Src *self, GstTw2824Plan *plan, GError **error)
{
    gint period;
    gint margin;

    if (!plan->is_live || !tw_device_has_bus(device_of(self))) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "camera-mode=switch needs a bus and a live capture, as only the chip knows "
                       "which camera a field shows; use camera-mode=grid for a recording");
    }
    if (!get_option(self, "camera-margin", &margin, error) ||
        !tw_device_get_number(device_of(self), "queue-period", TW_ALL, self->camera_path, &period,
                              error))
        return FALSE;
    plan->period = period;
    plan->margin = margin * GST_MSECOND;

    const GstClockTime field = gst_tw2824_field_duration(plan->is_50hz);
    /* The middle of some field of each turn must be further than the margin from both ends. */
    const GstClockTime room = (period - (period % 2 == 0)) * field / 2;
    if (plan->margin + GST_MSECOND > room) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "With camera-margin=%d no field of a turn of %d is certain; raise "
                       "queue-period, or keep camera-margin to %d",
                       margin, period, (gint)(room / GST_MSECOND) - 1);
    }
    for (guint camera = 0; camera < tw_device_get_n_channels(device_of(self)); camera++) {
        g_autofree char *name = g_strdup_printf("video_%u", camera);

        if (gst_tw_src_is_requested(GST_TW_SRC(self), name))
            plan->queue[plan->n_entries++] = camera;
    }
    return TRUE;
}

static gboolean plan_grid(GstTw2824Src *self, GstTw2824Plan *plan, GError **error)
{
    static const char *const shifts[] = {"shift-right", "shift-down"};
    TwDevice *device = device_of(self);

    for (gsize i = 0; i < G_N_ELEMENTS(shifts); i++) {
        const TwControl *control =
            tw_chip_find_control(tw_device_get_chip(device), shifts[i], NULL);
        gint shift;

        if (!get_option(self, shifts[i], &shift, error))
            return FALSE;
        if (shift != control->initial) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "%s=%d would move each camera into its neighbour's cell; leave it at %d",
                           shifts[i], shift, control->initial);
        }
    }
    while (plan->side * plan->side < tw_device_get_n_channels(device))
        plan->side++;
    return TRUE;
}

/* A failed read is left to the monitor, which meets the same bus, to report. */
static gpointer follow_queue(gpointer data)
{
    GstTw2824Src *self = data;
    GstTw2824Splitter *splitter;
    const gint path = get_camera_path(self, &splitter);

    while (!g_atomic_int_get(&self->follower_stops)) {
        const gint64 before = g_get_monotonic_time();
        gint camera;

        if (tw_device_get_number(device_of(self), "queue-camera", TW_ALL, path, &camera, NULL)) {
            gst_tw2824_splitter_observe(splitter, camera, before * (gint64)GST_USECOND,
                                        g_get_monotonic_time() * (gint64)GST_USECOND);
        }
        g_usleep(READ_INTERVAL_US);
    }
    return NULL;
}

static gboolean lay_out(GstTw2824Src *self, GError **error)
{
    GstTw2824Plan plan = {.is_live = gst_tw_src_is_live(GST_TW_SRC(self))};
    gint switches;

    if (!get_option(self, "camera-mode", &switches, error) ||
        !get_option(self, "output-50hz", &plan.is_50hz, error) ||
        !(switches ? plan_switching(self, &plan, error) : plan_grid(self, &plan, error)))
        return FALSE;

    gst_tw2824_splitter_suspend(self->splitter);
    self->served = 0;
    if (!apply_plan(self, &plan, error))
        return FALSE;
    gst_tw2824_splitter_set_plan(self->splitter, &plan);
    self->served = switches ? 0 : G_MAXUINT;
    for (guint entry = 0; entry < plan.n_entries; entry++)
        self->served |= 1U << plan.queue[entry];
    if (switches && !self->follower)
        self->follower = g_thread_new("techwell-queue", follow_queue, self);
    return TRUE;
}

static gboolean tw2824_serve(GstTwSrc *src, const char *name, GError **error)
{
    GstTw2824Src *self = GST_TW2824_SRC(src);

    if (self->camera_path != NO_PATH && strcmp(name, path_names[self->camera_path]) == 0) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s is taken, as the video pads are cut from it; request the other path, "
                       "or change camera-path",
                       name);
    }
    if (!g_str_has_prefix(name, "video_"))
        return gst_tw_src_start_capture(src, name, error);

    const guint camera = (guint)g_ascii_strtoull(name + strlen("video_"), NULL, 10);
    if ((self->camera_path == NO_PATH && !take_path(self, name, error)) ||
        (!(self->served >> camera & 1) && !lay_out(self, error)))
        return FALSE;
    gst_tw_src_expect(src, name, gst_tw2824_splitter_get_caps(self->splitter));
    gst_tw_src_feed(src, name, gst_tw2824_splitter_get_pad(self->splitter, camera));
    return TRUE;
}

/* A control that names no path goes to the one that is free. */
static gboolean tw2824_aim(GstTwSrc *src, const TwControl *control, gint *path, GError **error)
{
    GstTw2824Src *self = GST_TW2824_SRC(src);
    const gint taken = get_camera_path(self, NULL);

    /* Two, as one poll may come before the control is set. */
    g_atomic_int_set(&self->stale_polls, 2);
    for (gsize i = 0; taken != NO_PATH && i < G_N_ELEMENTS(reserved); i++) {
        if (strcmp(control->name, reserved[i].name) != 0)
            continue;
        if (*path == taken) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "%s cannot change on %s, as the video pads are cut from it",
                           control->name, path_names[taken]);
        }
        *path = !taken;
    }
    return TRUE;
}

static gboolean tw2824_poll(GstTwSrc *src, GError **error)
{
    GstTw2824Src *self = GST_TW2824_SRC(src);
    TwDevice *device = device_of(self);
    GstTw2824Splitter *splitter;
    const gint path = get_camera_path(self, &splitter);
    const gboolean is_stale = g_atomic_int_get(&self->stale_polls) > 0;

    if (path == NO_PATH)
        return TRUE;
    for (gint camera = 0; camera < (gint)tw_device_get_n_channels(device); camera++) {
        GstTw2824Motion *motion = &self->motion[camera];
        TwStatus status;

        if (is_stale &&
            !(tw_device_get_number(device, "mirror", camera, path, &motion->is_mirrored, error) &&
              tw_device_get_number(device, "motion-shift", camera, TW_ALL, &motion->shift, error)))
            return FALSE;
        tw_device_get_polled_status(device, camera, &status);
        memcpy(motion->cells, status.motion_cells, sizeof motion->cells);
        gst_tw2824_splitter_set_motion(splitter, camera, motion);
    }
    if (is_stale)
        g_atomic_int_add(&self->stale_polls, -1);
    return TRUE;
}

static void tw2824_add_stats(GstTwSrc *src, GstStructure *stats)
{
    GstTw2824Splitter *splitter;
    const gboolean is_cutting = get_camera_path(GST_TW2824_SRC(src), &splitter) != NO_PATH;

    gst_structure_set(stats, "uncertain-fields", G_TYPE_UINT64,
                      is_cutting ? gst_tw2824_splitter_count_uncertain(splitter) : (guint64)0,
                      NULL);
}

static void tw2824_stop(GstTwSrc *src)
{
    GstTw2824Src *self = GST_TW2824_SRC(src);

    g_atomic_int_set(&self->follower_stops, TRUE);
    g_clear_pointer(&self->follower, g_thread_join);
    self->follower_stops = FALSE;
    self->served = 0;
    self->stale_polls = 1;

    g_mutex_lock(&self->lock);
    self->camera_path = NO_PATH;
    self->splitter = NULL;
    for (gint path = 0; path < N_PATHS; path++)
        gst_clear_object(&self->decoded[path]);
    g_mutex_unlock(&self->lock);
}

static void gst_tw2824_src_finalize(GObject *object)
{
    g_mutex_clear(&GST_TW2824_SRC(object)->lock);
    G_OBJECT_CLASS(gst_tw2824_src_parent_class)->finalize(object);
}

static void gst_tw2824_src_init(GstTw2824Src *self)
{
    g_mutex_init(&self->lock);
    self->camera_path = NO_PATH;
    self->stale_polls = 1;
}

static void gst_tw2824_src_class_init(GstTw2824SrcClass *klass)
{
    static const GstTwPadSpec pads[] = {
        {"path_x", GST_TW_VIDEO_CAPS, GST_TW_PAD_PATH, 0},
        {"path_y", GST_TW_VIDEO_CAPS, GST_TW_PAD_PATH, 1},
        {"video_%u", GST_TW_VIDEO_CAPS, GST_TW_PAD_CAMERA, TW_ALL},
    };
    GstTwSrcClass *src_class = GST_TW_SRC_CLASS(klass);

    gst_tw_src_class_set_chip(src_class, "tw2824", pads, G_N_ELEMENTS(pads));
    G_OBJECT_CLASS(klass)->finalize = gst_tw2824_src_finalize;
    src_class->serve = tw2824_serve;
    src_class->route = tw2824_route;
    src_class->aim = tw2824_aim;
    src_class->poll = tw2824_poll;
    src_class->add_stats = tw2824_add_stats;
    src_class->stop = tw2824_stop;
}
