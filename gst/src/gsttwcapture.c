/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source's captures: which entry of `capture` carries which lanes, and the elements for each. */
#include "../bt656/gstbt656caps.h"
#include "../v4l2/gsttwv4l2.h"
#include "gsttwbytesrc.h"
#include "gsttwsimsrc.h"
#include "gsttwsrc-private.h"

#include <string.h>

/* In a file, a camera that has not shown up this long after another is taken to be absent. */
#define ABSENCE (200 * GST_MSECOND)

GstCaps *gst_tw_caps_for_lane(const TwLane *lane)
{
    const TwFieldOrder order =
        lane->bottom_first ? TW_FIELD_ORDER_BOTTOM_FIRST : TW_FIELD_ORDER_TOP_FIRST;
    TwLaneFormat whole;

    /* For the aspect ratio: a picture that is smaller was more likely scaled than cropped. */
    tw_lane_format_init(&whole, lane->is_50hz);

    const TwFrameInfo info = {
        .width = lane->width,
        .height = lane->height,
        .lines = whole.lines,
        .field_order = lane->progressive ? TW_FIELD_ORDER_PROGRESSIVE : order,
        .line_bytes = whole.line_bytes,
        .active_bytes = whole.active_bytes,
        .active_lines = whole.active_lines,
        .picture_width = lane->width,
        .picture_height = lane->height,
    };
    return gst_bt656_caps_for_frame(&info);
}

void gst_tw_capture_free(gpointer data)
{
    g_free(((GstTwCapture *)data)->path);
    g_free(data);
}

static char *name_of(const TwLane *lane)
{
    if (lane->channel == TW_ALL)
        return g_strdup(lane->path ? "path_y" : "path_x");
    return g_strdup_printf("%s_%d", lane->path ? "sub" : "video", lane->channel);
}

char *gst_tw_capture_name_lane(const GstTwCapture *capture, guint id, gint *channel)
{
    const TwLane any = {.channel = (gint)id};
    const TwLane *found = capture->takes_any_lane ? &any : NULL;

    /* Whether a port with one camera carries an ID differs between chips, so any will do. */
    for (guint i = 0; !found && i < capture->port.n_lanes; i++) {
        if (capture->port.lanes[i].id == id || capture->port.n_lanes == 1)
            found = &capture->port.lanes[i];
    }
    if (found && channel)
        *channel = found->channel;
    return found ? name_of(found) : NULL;
}

static GstTwCapture *add_capture(GstTwSrc *src, const TwPort *port, const char *path)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    GstTwCapture *capture = g_new0(GstTwCapture, 1);

    capture->src = src;
    capture->port = *port;
    capture->path = g_strdup(path);
    g_rec_mutex_lock(&self->slot_lock);
    g_ptr_array_add(self->captures, capture);
    g_rec_mutex_unlock(&self->slot_lock);
    return capture;
}

GPtrArray *gst_tw_captures_list(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);
    GPtrArray *list = g_ptr_array_new();

    g_ptr_array_extend(list, self->captures, NULL, NULL);
    return list;
}

/* A port takes one entry, or one for each of its lanes if they are nodes that decode. */
static gboolean plan_port(GstTwSrc *src, const TwPort *port, char ***next, GError **error)
{
    gint format;

    if (!tw_device_get_number(gst_tw_src_get_device(src), "capture-format", TW_ALL, TW_ALL, &format,
                              error))
        return FALSE;
    for (guint lane = 0; lane < port->n_lanes && **next; lane++) {
        const char *path = *(*next)++;
        gboolean gives_frames = lane > 0;

        if (lane == 0 &&
            !gst_tw_v4l2_gives_frames(path, (GstTwCaptureFormat)format, &gives_frames, error))
            return FALSE;

        GstTwCapture *capture = add_capture(src, port, path);
        if (!gives_frames)
            break;
        capture->gives_frames = TRUE;
        capture->port.lanes[0] = port->lanes[lane];
        capture->port.n_lanes = 1;
    }
    return TRUE;
}

static gboolean decide_liveness(const GstTwSrcPrivate *self, char **paths)
{
    gboolean all_files = paths[0] != NULL;

    for (char **path = paths; *path; path++) {
        if (gst_tw_v4l2_is_node(*path))
            return TRUE;
        all_files &= g_file_test(*path, G_FILE_TEST_IS_REGULAR);
    }
    if (self->options.live == GST_TW_LIVE_AUTO || !paths[0])
        return !all_files;
    return self->options.live == GST_TW_LIVE_YES;
}

gboolean gst_tw_captures_plan(GstTwSrc *src, GError **error)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autofree char *list = tw_device_get_given(self->device, "capture", TW_ALL, TW_ALL);
    g_autofree char *formats = tw_device_get_given(self->device, "ports", TW_ALL, TW_ALL);
    g_auto(GStrv) paths = tw_split_list(list);
    char **next = paths;
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    if (self->has_video)
        return TRUE;
    if (!tw_device_init(self->device,
                        self->is_running ? TW_INIT_VIDEO : TW_INIT_VIDEO | TW_INIT_AUDIO, error) ||
        !tw_device_get_ports(self->device, ports, &n_ports, error))
        return FALSE;
    self->has_video = TRUE;
    if (!self->is_running)
        self->is_live = decide_liveness(self, paths);
    for (guint i = 0; i < n_ports; i++) {
        if (!paths[0] && tw_device_get_sim(self->device))
            add_capture(src, &ports[i], NULL);
        else if (!plan_port(src, &ports[i], &next, error))
            return FALSE;
    }
    if (*next) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "capture lists %u entries, but no port is left for %s; list more in ports",
                       g_strv_length(paths), *next);
    }
    if (self->captures->len == 1 && !formats && !tw_device_has_bus(self->device)) {
        GstTwCapture *capture = self->captures->pdata[0];

        capture->takes_any_lane = !capture->gives_frames && ports[0].lanes[0].channel != TW_ALL;
    }
    return TRUE;
}

static const char *describe(const GstTwCapture *capture)
{
    return capture->path ? capture->path : "the simulated port";
}

/* Calls `func` for each requested pad of this capture that nothing feeds. */
static void for_each_absent(GstTwCapture *capture,
                            void (*func)(GstTwCapture *, const GstTwSlot *, GstClockTime),
                            GstClockTime time)
{
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(capture->src);

    for (guint i = 0; i < slots->len; i++) {
        const GstTwSlot *slot = slots->pdata[i];

        if (!slot->feed && gst_tw_capture_find_lane(capture, slot->name))
            func(capture, slot, time);
    }
}

static void advance_absent(GstTwCapture *capture, const GstTwSlot *slot, GstClockTime time)
{
    gst_tw_outlet_advance(slot->outlet, time);
}

static void warn_of_absent(GstTwCapture *capture, const GstTwSlot *slot, GstClockTime time)
{
    GST_ELEMENT_WARNING(capture->src, STREAM, DEMUX,
                        ("%s ended without a frame for %s; see what it holds with twctl inspect",
                         describe(capture), slot->name),
                        (NULL));
    gst_tw_outlet_end(slot->outlet);
}

/* A file has no clock to tell that a camera is absent, so its other cameras tell. */
static GstPadProbeReturn on_frame(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    const GstClockTime time = GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info));

    if (GST_CLOCK_TIME_IS_VALID(time) && time > ABSENCE)
        for_each_absent(data, advance_absent, time - ABSENCE);
    return GST_PAD_PROBE_OK;
}

static gboolean all_have_ended(GstTwSrc *src)
{
    g_autoptr(GPtrArray) captures = gst_tw_captures_list(src);

    for (guint i = 0; i < captures->len; i++) {
        GstTwCapture *capture = captures->pdata[i];

        if (g_atomic_pointer_get(&capture->source) && !g_atomic_int_get(&capture->has_ended))
            return FALSE;
    }
    return TRUE;
}

static GstPadProbeReturn on_input(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    GstTwCapture *capture = data;
    GstTwSrcPrivate *self = gst_tw_src_get_private(capture->src);

    if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
        g_atomic_int_inc(&capture->buffers);
        if (!g_atomic_int_get(&self->has_ended))
            return GST_PAD_PROBE_OK;
        gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
        GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_FLUSHING;
        g_atomic_int_set(&capture->has_ended, TRUE);
        return GST_PAD_PROBE_HANDLED;
    }
    if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) != GST_EVENT_EOS)
        return GST_PAD_PROBE_OK;

    /* The demuxer goes first: the end of its input can still bring a frame, and a pad. */
    g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
    if (peer)
        gst_pad_send_event(peer, gst_event_ref(GST_PAD_PROBE_INFO_EVENT(info)));
    if (!g_atomic_int_get(&capture->has_failed))
        for_each_absent(capture, warn_of_absent, 0);
    g_atomic_int_set(&capture->has_ended, TRUE);
    if (all_have_ended(capture->src))
        gst_tw_slots_end_all(capture->src);
    return GST_PAD_PROBE_DROP;
}

static gboolean has_size_of(GstPad *pad, const TwLane *lane)
{
    g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, NULL);
    gint width = 0;
    gint height = 0;

    return gst_caps_get_size(caps) > 0 &&
           gst_structure_get(gst_caps_get_structure(caps, 0), "width", G_TYPE_INT, &width, "height",
                             G_TYPE_INT, &height, NULL) &&
           (guint)width == lane->width && (guint)height == lane->height;
}

/* Two pictures of one camera have no IDs, and a capture can start with a byte of either. */
static guint identify_lane(GstTwCapture *capture, GstPad *pad)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(capture->src)->slot_lock);
    const guint id = g_ascii_strtoull(GST_OBJECT_NAME(pad) + strlen("video_"), NULL, 10);
    const TwLane *lanes = capture->port.lanes;

    if (capture->port.n_lanes != 2 || lanes[0].channel != lanes[1].channel ||
        has_size_of(pad, &lanes[0]) == has_size_of(pad, &lanes[1]))
        return id;
    return lanes[has_size_of(pad, &lanes[1])].id;
}

static void on_pad_added(GstElement *demux, GstPad *pad, gpointer data)
{
    GstTwCapture *capture = data;
    const char *own_name = GST_OBJECT_NAME(pad);
    const gboolean is_lane = g_str_has_prefix(own_name, "video_");
    g_autofree char *name =
        is_lane ? gst_tw_capture_name_lane(capture, identify_lane(capture, pad), NULL)
                : g_strdup(own_name);

    capture->n_pads += is_lane;
    if (!name || (!capture->takes_any_lane && capture->n_pads > capture->port.n_lanes)) {
        GST_ELEMENT_ERROR(
            capture->src, STREAM, WRONG_TYPE,
            ("%s has another interleave than port %u, which should carry %u camera(s); "
             "set ports to its format, list capture in their order, and see what it holds with "
             "twctl inspect",
             describe(capture), capture->port.index, capture->port.n_lanes),
            ("the demuxer found %s", own_name));
        return;
    }
    if (!gst_tw_src_is_live(capture->src))
        gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, on_frame, capture, NULL);
    GST_TW_SRC_GET_CLASS(capture->src)->route(capture->src, name, pad);
}

static gboolean set_properties(GstElement *element, const GstStructure *properties, GError **error)
{
    for (gint i = 0; properties && i < gst_structure_n_fields(properties); i++) {
        const char *name = gst_structure_nth_field_name(properties, i);
        const GValue *given = gst_structure_get_value(properties, name);
        GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), name);
        g_autofree char *text =
            G_VALUE_HOLDS_STRING(given) ? g_value_dup_string(given) : gst_value_serialize(given);
        g_auto(GValue) value = G_VALUE_INIT;

        if (!spec || !(spec->flags & G_PARAM_WRITABLE) || !text ||
            !gst_value_deserialize_with_pspec(g_value_init(&value, spec->value_type), text, spec) ||
            g_param_value_validate(spec, &value)) {
            return tw_fail(error, TW_ERROR_INVALID, "%s does not take %s=%s; see gst-inspect-1.0",
                           GST_OBJECT_NAME(gst_element_get_factory(element)), name,
                           GST_STR_NULL(text));
        }
        g_object_set_property(G_OBJECT(element), name, &value);
    }
    return TRUE;
}

static gboolean add_demux(GstTwCapture *capture, GstElement *source, GError **error)
{
    GstTwSrc *src = capture->src;
    GstElement *demux = gst_element_factory_make("bt656demux", NULL);

    gst_tw_src_add_child(src, demux);
    g_object_set(demux, "allow-not-linked", TRUE, NULL);
    if (GST_TW_SRC_GET_CLASS(src)->setup_demux)
        GST_TW_SRC_GET_CLASS(src)->setup_demux(src, demux, &capture->port);
    if (!set_properties(demux, gst_tw_src_get_private(src)->options.demux_properties, error))
        return FALSE;
    g_signal_connect(demux, "pad-added", G_CALLBACK(on_pad_added), capture);
    gst_element_link_pads_full(source, "src", demux, "sink", GST_PAD_LINK_CHECK_NOTHING);
    g_atomic_pointer_set(&capture->demux, demux);
    gst_tw_src_start_child(src, demux);
    return TRUE;
}

/* With no chip to ask and no standard given, a node knows better than the lane. */
static gboolean knows_standard(TwDevice *device, const TwLane *lane)
{
    g_autofree char *given = tw_device_get_given(device, "standard", lane->channel, TW_ALL);

    return tw_device_has_bus(device) || (given && strcmp(given, "auto") != 0);
}

static GstElement *make_source(const GstTwCapture *capture, GError **error)
{
    const GstTwSrcPrivate *self = gst_tw_src_get_private(capture->src);

    if (!capture->path)
        return gst_tw_sim_src_new(capture->src, &capture->port);
    if (!capture->gives_frames && !gst_tw_v4l2_is_node(capture->path))
        return gst_tw_byte_src_new(capture->path, self->is_live, self->options.read_size, error);

    const TwLane *lane = &capture->port.lanes[0];
    GstElement *v4l2src = NULL;
    GstElement *source =
        gst_tw_v4l2_new(capture->path, capture->gives_frames,
                        knows_standard(self->device, lane) ? lane : NULL, &v4l2src, error);
    if (source && !set_properties(v4l2src, self->options.v4l2_properties, error))
        gst_object_unref(gst_object_ref_sink(g_steal_pointer(&source)));
    return source;
}

static gboolean start(GstTwCapture *capture, GError **error)
{
    GstTwSrc *src = capture->src;
    GstElement *source = make_source(capture, error);

    if (!source)
        return FALSE;

    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
    gst_tw_src_add_child(src, source);
    if (capture->gives_frames) {
        g_autofree char *name = name_of(&capture->port.lanes[0]);

        GST_TW_SRC_GET_CLASS(src)->route(src, name, pad);
    } else if (!add_demux(capture, source, error)) {
        return FALSE;
    }
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                      on_input, capture, NULL);
    g_atomic_pointer_set(&capture->source, source);
    gst_tw_src_start_child(src, source);
    return TRUE;
}

static const TwLane *find_lane(const TwPort *port, const char *name)
{
    for (guint i = 0; i < port->n_lanes; i++) {
        g_autofree char *lane_name = name_of(&port->lanes[i]);

        if (strcmp(name, lane_name) == 0)
            return &port->lanes[i];
    }
    return NULL;
}

const TwLane *gst_tw_capture_find_lane(const GstTwCapture *capture, const char *name)
{
    if (capture->takes_any_lane && g_str_has_prefix(name, "video_"))
        return &capture->port.lanes[0];
    return find_lane(&capture->port, name);
}

gboolean gst_tw_captures_follow(GstTwSrc *src)
{
    TwDevice *device = gst_tw_src_get_device(src);
    g_autoptr(GPtrArray) captures = gst_tw_captures_list(src);
    TwPort ports[TW_MAX_PORTS];
    guint n_ports = 0;

    for (guint i = 0; i < captures->len && tw_device_has_bus(device); i++) {
        GstTwCapture *capture = captures->pdata[i];
        GstElement *source = g_atomic_pointer_get(&capture->source);

        if (!source || !capture->gives_frames || g_atomic_int_get(&capture->has_ended))
            continue;
        /* A bus that fails is for the poll to report. */
        if (!n_ports && !tw_device_get_ports(device, ports, &n_ports, NULL))
            return FALSE;

        g_autofree char *name = name_of(&capture->port.lanes[0]);
        for (guint port = 0; port < n_ports; port++) {
            const TwLane *lane = find_lane(&ports[port], name);

            if (lane) {
                gst_tw_v4l2_follow(source, lane);
                break;
            }
        }
    }
    return TRUE;
}

gboolean gst_tw_src_start_capture(GstTwSrc *src, const char *name, GError **error)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);
    const TwLane *lane = NULL;
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    /* Read afresh, as a scaler may have been set since the plan. */
    if (!tw_device_get_ports(self->device, ports, &n_ports, error))
        return FALSE;
    for (guint i = 0; !lane && i < n_ports; i++)
        lane = find_lane(&ports[i], name);
    for (guint i = 0; i < self->captures->len; i++) {
        GstTwCapture *capture = self->captures->pdata[i];
        const TwLane *planned = gst_tw_capture_find_lane(capture, name);

        if (planned && lane) {
            g_rec_mutex_lock(&self->slot_lock);
            capture->port.lanes[planned - capture->port.lanes].width = lane->width;
            capture->port.lanes[planned - capture->port.lanes].height = lane->height;
            g_rec_mutex_unlock(&self->slot_lock);
        }
        if (planned) {
            gst_tw_src_expect(src, name, gst_tw_caps_for_lane(lane ? lane : planned));
            return capture->source || start(capture, error);
        }
    }
    if (lane) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Nothing captures %s; give capture a file, FIFO, character device or V4L2 "
                       "node for each port in use",
                       name);
    }

    g_autofree char *formats = tw_device_get(self->device, "ports", TW_ALL, TW_ALL, NULL);
    return tw_fail(error, TW_ERROR_INVALID,
                   "No port carries %s with ports=%s; change ports, or request another pad", name,
                   GST_STR_NULL(formats));
}
