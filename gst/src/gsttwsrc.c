/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source base class: its properties and its states. */
#include "gsttwcontrols.h"
#include "gsttwsrc-private.h"

#include <string.h>

#define DEFAULT_TIMEOUT_MS 5000
#define DEFAULT_QUEUE_MS 500
#define DEFAULT_READ_SIZE (256 * 1024)

enum {
    PROP_NUM_FRAMES = 1,
    PROP_TIMEOUT,
    PROP_QUEUE_TIME,
    PROP_READ_SIZE,
    PROP_LIVE,
    PROP_DEMUX_PROPERTIES,
    PROP_V4L2_PROPERTIES,
    PROP_STATS,
};

G_DEFINE_ABSTRACT_TYPE_WITH_CODE(GstTwSrc, gst_tw_src, GST_TYPE_BIN,
                                 G_ADD_PRIVATE(GstTwSrc)
                                     G_IMPLEMENT_INTERFACE(GST_TYPE_CHILD_PROXY,
                                                           gst_tw_pad_child_proxy_init))

GstTwSrcPrivate *gst_tw_src_get_private(GstTwSrc *src)
{
    return gst_tw_src_get_instance_private(src);
}

static void post(GstElement *element, GstMessageType type, const GError *error)
{
    static const GstResourceError codes[] = {
        [TW_ERROR_INVALID] = GST_RESOURCE_ERROR_SETTINGS,
        [TW_ERROR_NOT_FOUND] = GST_RESOURCE_ERROR_NOT_FOUND,
        [TW_ERROR_PERMISSION] = GST_RESOURCE_ERROR_NOT_AUTHORIZED,
        [TW_ERROR_BUSY] = GST_RESOURCE_ERROR_BUSY,
        [TW_ERROR_NO_CHIP] = GST_RESOURCE_ERROR_NOT_FOUND,
        [TW_ERROR_WRONG_CHIP] = GST_RESOURCE_ERROR_NOT_FOUND,
        [TW_ERROR_IO] = GST_RESOURCE_ERROR_READ,
        [TW_ERROR_TIMEOUT] = GST_RESOURCE_ERROR_READ,
        [TW_ERROR_FORMAT] = GST_RESOURCE_ERROR_SETTINGS,
        [TW_ERROR_UNSUPPORTED] = GST_RESOURCE_ERROR_SETTINGS,
    };
    const gboolean is_ours = error->domain == TW_ERROR && (gsize)error->code < G_N_ELEMENTS(codes);

    gst_element_message_full(
        element, type, GST_RESOURCE_ERROR, is_ours ? codes[error->code] : GST_RESOURCE_ERROR_FAILED,
        g_utf8_make_valid(error->message, -1), NULL, __FILE__, GST_FUNCTION, __LINE__);
}

void gst_tw_post_error(GstElement *element, const GError *error)
{
    post(element, GST_MESSAGE_ERROR, error);
}

void gst_tw_post_warning(GstElement *element, const GError *error)
{
    post(element, GST_MESSAGE_WARNING, error);
}

TwDevice *gst_tw_src_get_device(GstTwSrc *src)
{
    return gst_tw_src_get_private(src)->device;
}

gboolean gst_tw_src_is_live(GstTwSrc *src)
{
    return gst_tw_src_get_private(src)->is_live;
}

gint64 gst_tw_src_get_board_offset(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    return self->board_offset;
}

void gst_tw_src_add_child(GstTwSrc *src, GstElement *child)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    /* Locked, so that a state change under way does not start it before it is linked. */
    gst_element_set_locked_state(child, TRUE);
    g_rec_mutex_lock(&self->slot_lock);
    g_ptr_array_add(self->children, gst_object_ref_sink(child));
    g_rec_mutex_unlock(&self->slot_lock);
    gst_bin_add(GST_BIN(src), child);
}

void gst_tw_src_start_child(GstTwSrc *src, GstElement *child)
{
    gst_element_set_locked_state(child, FALSE);
    if (g_atomic_int_get(&gst_tw_src_get_private(src)->is_running))
        gst_element_sync_state_with_parent(child);
}

/* The captures are built around the ports, so those wait for the next run as well. */
static gboolean can_change_now(const GstTwSrcPrivate *self, const TwControl *control)
{
    return self->device && !(control->flags & TW_CONTROL_AT_OPEN) &&
           strcmp(control->name, "ports") != 0;
}

static gboolean aim(GstTwSrc *src, const TwControl *control, gint *path, GError **error)
{
    const GstTwSrcClass *klass = GST_TW_SRC_GET_CLASS(src);

    return !klass->aim || !(control->flags & TW_CONTROL_PER_PATH) ||
           klass->aim(src, control, path, error);
}

void gst_tw_src_set_control(GstTwSrc *src, GParamSpec *spec, gint channel, gint path,
                            const GValue *value)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    const TwControl *control = gst_tw_control_of_spec(spec);
    g_autofree char *text = gst_tw_control_value_to_text(control, value);
    g_autoptr(GError) error = NULL;

    g_rec_mutex_lock(&self->setup_lock);
    const gboolean now = can_change_now(self, control);
    gint aimed = path;
    if (now && aim(src, control, &aimed, &error))
        tw_device_set(self->device, control->name, channel, aimed, text ? text : "", &error);
    g_atomic_int_set(&self->lanes_are_stale, TRUE);
    if (!error && !(now && control->flags & TW_CONTROL_ACTION))
        tw_settings_set_at(self->settings, control->name, channel, path, text);
    g_rec_mutex_unlock(&self->setup_lock);
    if (error)
        gst_tw_post_warning(GST_ELEMENT(src), error);
}

void gst_tw_src_get_control(GstTwSrc *src, GParamSpec *spec, gint channel, gint path, GValue *value)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);
    g_autofree char *text = NULL;
    gint aimed = path;

    if (self->device) {
        if (!aim(src, gst_tw_control_of_spec(spec), &aimed, NULL))
            aimed = path;
        text = tw_device_get(self->device, spec->name, channel, aimed, NULL);
    }

    gst_tw_control_text_to_value(
        spec, text ? text : tw_settings_get(self->settings, spec->name, channel, path), value);
}

static void set_control_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    gst_tw_src_set_control(GST_TW_SRC(object), spec, TW_ALL, TW_ALL, value);
}

static void get_control_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    gst_tw_src_get_control(GST_TW_SRC(object), spec, TW_ALL, TW_ALL, value);
}

static void replace_structure(GstStructure **structure, const GValue *value)
{
    gst_clear_structure(structure);
    *structure = g_value_dup_boxed(value);
}

static void gst_tw_src_set_property(GObject *object, guint id, const GValue *value,
                                    GParamSpec *spec)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(GST_TW_SRC(object));
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);

    switch (id) {
    case PROP_NUM_FRAMES:
        self->options.num_frames = g_value_get_int(value);
        break;
    case PROP_TIMEOUT:
        self->options.timeout_ms = g_value_get_uint(value);
        break;
    case PROP_QUEUE_TIME:
        self->options.queue_ms = g_value_get_uint(value);
        break;
    case PROP_READ_SIZE:
        self->options.read_size = g_value_get_uint(value);
        break;
    case PROP_LIVE:
        self->options.live = g_value_get_enum(value);
        break;
    case PROP_DEMUX_PROPERTIES:
        replace_structure(&self->options.demux_properties, value);
        break;
    case PROP_V4L2_PROPERTIES:
        replace_structure(&self->options.v4l2_properties, value);
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static void gst_tw_src_get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(GST_TW_SRC(object));
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);

    switch (id) {
    case PROP_NUM_FRAMES:
        g_value_set_int(value, self->options.num_frames);
        break;
    case PROP_TIMEOUT:
        g_value_set_uint(value, self->options.timeout_ms);
        break;
    case PROP_QUEUE_TIME:
        g_value_set_uint(value, self->options.queue_ms);
        break;
    case PROP_READ_SIZE:
        g_value_set_uint(value, self->options.read_size);
        break;
    case PROP_LIVE:
        g_value_set_enum(value, self->options.live);
        break;
    case PROP_DEMUX_PROPERTIES:
        g_value_set_boxed(value, self->options.demux_properties);
        break;
    case PROP_V4L2_PROPERTIES:
        g_value_set_boxed(value, self->options.v4l2_properties);
        break;
    case PROP_STATS:
        g_value_take_boxed(value, gst_tw_monitor_get_stats(GST_TW_SRC(object)));
        break;
    default:
        G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    }
}

static gboolean open_board(GstTwSrc *src, GError **error)
{
    const GstTwSrcClass *klass = GST_TW_SRC_GET_CLASS(src);
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);

    self->device = tw_device_open(klass->chip, self->settings, error);
    self->group_id = gst_util_group_id_next();
    self->has_ended = FALSE;
    self->resets = self->bus_errors = 0;
    self->is_live = TRUE;
    self->has_video = FALSE;
    if (!self->device)
        return FALSE;

    /* Audio alone leaves the video to whichever program has it. */
    const gboolean configured = gst_tw_slots_are_audio_only(src)
                                    ? tw_device_init(self->device, TW_INIT_AUDIO, error)
                                    : gst_tw_captures_plan(src, error);
    const gboolean started = configured && (!klass->start || klass->start(src, error)) &&
                             gst_tw_slots_serve_all(src, error);

    /* Under the lock, so that a pad is served either here or when it is requested. */
    g_atomic_int_set(&self->is_running, started);
    return started;
}

static void close_board(GstTwSrc *src)
{
    const GstTwSrcClass *klass = GST_TW_SRC_GET_CLASS(src);
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    for (guint i = 0; i < self->children->len; i++)
        gst_element_set_state(self->children->pdata[i], GST_STATE_NULL);
    if (klass->stop)
        klass->stop(src);

    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);
    gst_tw_slots_forget_feeds(src);
    for (guint i = 0; i < self->children->len; i++)
        gst_bin_remove(GST_BIN(src), self->children->pdata[i]);
    g_ptr_array_set_size(self->children, 0);
    g_ptr_array_set_size(self->captures, 0);
    g_clear_pointer(&self->device, tw_device_free);
    GST_OBJECT_FLAG_UNSET(src, GST_ELEMENT_FLAG_SINK);
}

/* A thread can be put aside between the two readings, so the closest of a few pairs counts. */
static gint64 measure_board_offset(GstElement *element)
{
    gint64 shortest = G_MAXINT64;
    gint64 offset = 0;

    for (guint attempt = 0; attempt < 3; attempt++) {
        const gint64 before = tw_sim_now();
        const GstClockTime now = gst_element_get_current_running_time(element);
        const gint64 after = tw_sim_now();

        if (after - before < shortest) {
            shortest = after - before;
            offset = after - (GST_CLOCK_TIME_IS_VALID(now) ? (gint64)now : 0);
        }
    }
    return offset;
}

static void note_playing(GstTwSrc *src, gboolean is_playing)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    self->playing_since = is_playing ? g_get_monotonic_time() : 0;
    if (is_playing)
        self->board_offset = measure_board_offset(GST_ELEMENT(src));
}

static void stop_running(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    g_rec_mutex_lock(&self->setup_lock);
    g_atomic_int_set(&self->is_running, FALSE);
    g_rec_mutex_unlock(&self->setup_lock);
    gst_tw_monitor_stop(src);
}

/* A live compositor that has had no caps by its first deadline refuses interlaced video for good.
 */
static void announce_caps(GstTwSrc *src)
{
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    for (guint i = 0; gst_tw_src_is_live(src) && i < slots->len; i++)
        gst_tw_outlet_announce(((GstTwSlot *)slots->pdata[i])->outlet);
}

/* The bin sees no link to them yet, and could start a file's reader before them and their pads. */
static void set_outlets_state(GstTwSrc *src, GstState state)
{
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    for (guint i = 0; i < slots->len; i++) {
        const GstTwSlot *slot = slots->pdata[i];

        gst_pad_set_active(slot->pad, state == GST_STATE_PAUSED);
        gst_element_set_state(GST_ELEMENT(slot->outlet), state);
    }
}

static GstStateChangeReturn start_running(GstTwSrc *src)
{
    GstElement *element = GST_ELEMENT(src);
    GstElementClass *parent = GST_ELEMENT_CLASS(gst_tw_src_parent_class);
    GstStateChangeReturn result = GST_STATE_CHANGE_FAILURE;
    g_autoptr(GError) error = NULL;

    if (open_board(src, &error)) {
        set_outlets_state(src, GST_STATE_PAUSED);
        result = parent->change_state(element, GST_STATE_CHANGE_READY_TO_PAUSED);
    } else {
        gst_tw_post_error(element, error);
    }
    if (result == GST_STATE_CHANGE_FAILURE) {
        stop_running(src);
        set_outlets_state(src, GST_STATE_READY);
        close_board(src);
    } else {
        announce_caps(src);
        gst_tw_monitor_start(src);
    }
    return result;
}

static GstStateChangeReturn gst_tw_src_change_state(GstElement *element, GstStateChange transition)
{
    GstTwSrc *src = GST_TW_SRC(element);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING ||
        transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED)
        note_playing(src, transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING);
    else if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        stop_running(src);

    const GstStateChangeReturn result =
        transition == GST_STATE_CHANGE_READY_TO_PAUSED
            ? start_running(src)
            : GST_ELEMENT_CLASS(gst_tw_src_parent_class)->change_state(element, transition);

    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        close_board(src);
    /* Also with no pad yet, and so no live child to say it. */
    if (result == GST_STATE_CHANGE_SUCCESS &&
        GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PAUSED && gst_tw_src_is_live(src))
        return GST_STATE_CHANGE_NO_PREROLL;
    return result;
}

static gboolean gst_tw_src_send_event(GstElement *element, GstEvent *event)
{
    const gboolean is_eos = GST_EVENT_TYPE(event) == GST_EVENT_EOS;

    /* The outlets end by themselves, so a silent or stuck capture cannot hold the end up. */
    if (is_eos)
        gst_tw_slots_end_all(GST_TW_SRC(element));
    gst_event_unref(event);
    return is_eos;
}

static void gst_tw_src_handle_message(GstBin *bin, GstMessage *message)
{
    message = gst_tw_monitor_filter_message(GST_TW_SRC(bin), message);
    if (message)
        GST_BIN_CLASS(gst_tw_src_parent_class)->handle_message(bin, message);
}

static void gst_tw_src_finalize(GObject *object)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(GST_TW_SRC(object));

    tw_settings_free(self->settings);
    gst_clear_structure(&self->options.demux_properties);
    gst_clear_structure(&self->options.v4l2_properties);
    g_ptr_array_unref(self->captures);
    g_ptr_array_unref(self->children);
    g_ptr_array_unref(self->slots);
    g_rec_mutex_clear(&self->setup_lock);
    g_rec_mutex_clear(&self->slot_lock);
    g_mutex_clear(&self->monitor_lock);
    g_cond_clear(&self->monitor_wake);
    G_OBJECT_CLASS(gst_tw_src_parent_class)->finalize(object);
}

static void gst_tw_src_init(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);

    g_rec_mutex_init(&self->setup_lock);
    g_rec_mutex_init(&self->slot_lock);
    g_mutex_init(&self->monitor_lock);
    g_cond_init(&self->monitor_wake);
    self->settings = tw_settings_new();
    self->options = (GstTwOptions){-1, DEFAULT_TIMEOUT_MS, DEFAULT_QUEUE_MS, DEFAULT_READ_SIZE};
    self->captures = g_ptr_array_new_with_free_func(gst_tw_capture_free);
    self->children = g_ptr_array_new_with_free_func(gst_object_unref);
    self->slots = g_ptr_array_new_with_free_func(gst_tw_slot_free);
    gst_bin_set_suppressed_flags(GST_BIN(src), GST_ELEMENT_FLAG_SOURCE | GST_ELEMENT_FLAG_SINK |
                                                   GST_ELEMENT_FLAG_REQUIRE_CLOCK);
    GST_OBJECT_FLAG_SET(src, GST_ELEMENT_FLAG_SOURCE | GST_ELEMENT_FLAG_REQUIRE_CLOCK);
}

static GType live_get_type(void)
{
    static const GEnumValue values[] = {
        {GST_TW_LIVE_AUTO, "Live unless every capture is a plain file", "auto"},
        {GST_TW_LIVE_YES, "Follow the clock, and drop what a slow pad cannot take", "true"},
        {GST_TW_LIVE_NO, "Count time by the stream, and wait for a slow pad", "false"},
        {0},
    };

    return g_enum_register_static("GstTwLive", values);
}

static void gst_tw_src_class_init(GstTwSrcClass *klass)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    GstElementClass *element_class = GST_ELEMENT_CLASS(klass);
    const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
    GParamSpec *specs[] = {
        [PROP_NUM_FRAMES] = g_param_spec_int("num-frames", "Frames",
                                             "End after this many frames per camera; -1 for never",
                                             -1, G_MAXINT, -1, flags),
        [PROP_TIMEOUT] = g_param_spec_uint(
            "timeout", "Timeout",
            "Milliseconds without bytes before a live capture is an error; 0 for never", 0,
            G_MAXUINT, DEFAULT_TIMEOUT_MS, flags),
        [PROP_QUEUE_TIME] = g_param_spec_uint(
            "queue-time", "Queue time", "Milliseconds that each pad holds for a slow consumer", 1,
            10000, DEFAULT_QUEUE_MS, flags),
        [PROP_READ_SIZE] = g_param_spec_uint(
            "read-size", "Read size", "Bytes to ask a file, FIFO or character device for at a time",
            1, 64 << 20, DEFAULT_READ_SIZE, flags),
        [PROP_LIVE] = g_param_spec_enum(
            "live", "Live", "Whether files, FIFOs and character devices run in real time",
            live_get_type(), GST_TW_LIVE_AUTO, flags),
        [PROP_DEMUX_PROPERTIES] =
            g_param_spec_boxed("demux-properties", "Demuxer properties",
                               "Properties for each bt656demux, such as \"p,packing=low-byte\"",
                               GST_TYPE_STRUCTURE, flags),
        [PROP_V4L2_PROPERTIES] = g_param_spec_boxed(
            "v4l2-properties", "V4L2 properties",
            "Properties for each v4l2src, such as \"p,io-mode=dmabuf\"", GST_TYPE_STRUCTURE, flags),
        [PROP_STATS] = g_param_spec_boxed(
            "stats", "Statistics", "Counters for the bus, each capture and each pad",
            GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS),
    };

    object_class->set_property = gst_tw_src_set_property;
    object_class->get_property = gst_tw_src_get_property;
    object_class->finalize = gst_tw_src_finalize;
    g_object_class_install_properties(object_class, G_N_ELEMENTS(specs), specs);
    element_class->change_state = gst_tw_src_change_state;
    element_class->send_event = gst_tw_src_send_event;
    element_class->request_new_pad = gst_tw_slots_request;
    element_class->release_pad = gst_tw_slots_release;
    GST_BIN_CLASS(klass)->handle_message = gst_tw_src_handle_message;
    klass->serve = gst_tw_src_start_capture;
    klass->route = gst_tw_src_feed;
}

void gst_tw_src_class_set_chip(GstTwSrcClass *klass, const char *chip, const GstTwPadSpec *pads,
                               gsize n_pads)
{
    GObjectClass *object_class = G_OBJECT_CLASS(klass);
    g_autofree char *upper = g_ascii_strup(chip, -1);
    g_autofree char *title = g_strdup_printf("Techwell %s source", upper);
    const TwControl *control;

    klass->chip = tw_chip_find(chip, NULL);
    klass->pads = pads;
    klass->n_pads = n_pads;
    object_class->set_property = set_control_property;
    object_class->get_property = get_control_property;
    for (guint i = 0; (control = tw_chip_get_control(klass->chip, i)); i++) {
        if (strcmp(control->name, "chip") != 0)
            g_object_class_install_property(object_class, i + 1,
                                            gst_tw_control_make_spec(klass->chip, control));
    }
    gst_tw_pad_add_templates(klass);
    gst_element_class_set_metadata(GST_ELEMENT_CLASS(klass), title,
                                   tw_chip_get_features(klass->chip) & TW_FEATURE_AUDIO
                                       ? "Source/Video/Audio/Hardware"
                                       : "Source/Video/Hardware",
                                   tw_chip_get_description(klass->chip), "The techwell project");
}
