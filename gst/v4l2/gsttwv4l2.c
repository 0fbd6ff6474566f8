/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* V4L2 nodes as captures: a bin around stock v4l2src, whose errors it explains. */
#include "gsttwv4l2-private.h"

G_DEFINE_TYPE(GstTwV4l2, gst_tw_v4l2, GST_TYPE_BIN)

GstTwV4l2 *gst_tw_v4l2_of(GstPad *pad)
{
    return gst_pad_get_element_private(pad);
}

int gst_tw_v4l2_get_fd(GstTwV4l2 *self)
{
    int fd = -1;

    g_object_get(self->v4l2src, "device-fd", &fd, NULL);
    return fd;
}

void gst_tw_v4l2_answer_caps(GstQuery *query, GstCaps *caps)
{
    GstCaps *filter;

    gst_query_parse_caps(query, &filter);

    g_autoptr(GstCaps) result =
        gst_caps_intersect_full(caps, filter ? filter : GST_CAPS_ANY, GST_CAPS_INTERSECT_FIRST);
    gst_query_set_caps_result(query, result);
}

/* A missing node must not pass for a file of bytes, which would shift the entries after it. */
static gboolean is_missing_node(const char *path)
{
    return (g_str_has_prefix(path, "/dev/video") || g_str_has_prefix(path, "/dev/v4l/")) &&
           !g_file_test(path, G_FILE_TEST_EXISTS);
}

gboolean gst_tw_v4l2_gives_frames(const char *path, GstTwCaptureFormat format,
                                  gboolean *gives_frames, GError **error)
{
    GstTwNode node;

    *gives_frames = format == GST_TW_CAPTURE_FRAMES;
    if (!*gives_frames && !gst_tw_v4l2_is_node(path) && !is_missing_node(path))
        return TRUE;
    if (!gst_tw_node_probe(path, &node, error))
        return FALSE;
    if (format == GST_TW_CAPTURE_AUTO)
        *gives_frames = node.gives_frames;
    return TRUE;
}

static GstElement *make_v4l2src(const char *path, GError **error)
{
    GstElement *v4l2src = gst_element_factory_make_full("v4l2src", "device", path, NULL);

    if (!v4l2src) {
        tw_fail(error, TW_ERROR_UNSUPPORTED,
                "There is no v4l2src to read %s; install GStreamer's video4linux2 plugin, from "
                "gst-plugins-good",
                path);
    }
    return v4l2src;
}

GstElement *gst_tw_v4l2_new(const char *path, gboolean gives_frames, const TwLane *lane,
                            GstElement **v4l2src, GError **error)
{
    GstTwNode node;

    if (!gst_tw_node_probe(path, &node, error) || !gst_tw_node_check_free(path, &node, error))
        return NULL;
    if (!gives_frames && !node.container) {
        tw_fail(error, TW_ERROR_UNSUPPORTED,
                "The V4L2 node %s has no format that can hold the wire's bytes, such as GREY; try "
                "capture-format=frames",
                path);
        return NULL;
    }
    *v4l2src = make_v4l2src(path, error);
    if (!*v4l2src)
        return NULL;

    GstTwV4l2 *self = g_object_new(GST_TYPE_TW_V4L2, NULL);
    g_autoptr(GstPad) target = gst_element_get_static_pad(*v4l2src, "src");

    self->path = g_strdup(path);
    self->node = node;
    self->v4l2src = *v4l2src;
    gst_bin_add(GST_BIN(self), self->v4l2src);
    gst_ghost_pad_set_target(GST_GHOST_PAD(self->src), target);
    if (gives_frames)
        gst_tw_v4l2_set_up_frames(self, lane);
    else
        gst_tw_v4l2_set_up_bytes(self);
    return GST_ELEMENT(self);
}

static gboolean is_not_negotiated(GstMessage *message)
{
    const GstStructure *details = NULL;
    gint flow = GST_FLOW_OK;

    gst_message_parse_error_details(message, &details);
    return details && gst_structure_get_int(details, "flow-return", &flow) &&
           flow == GST_FLOW_NOT_NEGOTIATED;
}

/* Most of v4l2src's errors name neither the node nor the cause. */
static GError *explain(GstTwV4l2 *self, GstMessage *message, const GError *error)
{
    if (gst_tw_node_has_vanished(gst_tw_v4l2_get_fd(self))) {
        return g_error_new(GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
                           "The V4L2 node %s has vanished; see the kernel's log", self->path);
    }
    if (is_not_negotiated(message)) {
        return g_error_new(GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION,
                           "The V4L2 node %s has no format that will do; put videoconvert after "
                           "the pad, and see what it has with 'v4l2-ctl --list-formats-ext'",
                           self->path);
    }
    return g_error_new(error->domain, error->code,
                       "Capturing from the V4L2 node %s failed; see the kernel's log: %s",
                       self->path, error->message);
}

static void gst_tw_v4l2_handle_message(GstBin *bin, GstMessage *message)
{
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
        g_autoptr(GstMessage) original = message;
        g_autoptr(GError) error = NULL;
        g_autofree char *debug = NULL;

        gst_message_parse_error(original, &error, &debug);

        g_autoptr(GError) explained = explain(GST_TW_V4L2(bin), original, error);
        message = gst_message_new_error(original->src, explained, debug);
    }
    GST_BIN_CLASS(gst_tw_v4l2_parent_class)->handle_message(bin, message);
}

static void gst_tw_v4l2_finalize(GObject *object)
{
    g_free(GST_TW_V4L2(object)->path);
    G_OBJECT_CLASS(gst_tw_v4l2_parent_class)->finalize(object);
}

static void gst_tw_v4l2_init(GstTwV4l2 *self)
{
    self->src = gst_ghost_pad_new_no_target("src", GST_PAD_SRC);

    g_autoptr(GstPad) inner = GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(self->src)));
    self->inner = inner;
    gst_pad_set_element_private(self->src, self);
    gst_pad_set_element_private(self->inner, self);
    gst_element_add_pad(GST_ELEMENT(self), self->src);
}

static void gst_tw_v4l2_class_init(GstTwV4l2Class *klass)
{
    G_OBJECT_CLASS(klass)->finalize = gst_tw_v4l2_finalize;
    GST_BIN_CLASS(klass)->handle_message = gst_tw_v4l2_handle_message;
    gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Techwell V4L2 capture",
                                          "Source/Video", "Takes frames or bytes from a V4L2 node",
                                          "The techwell project");
}
