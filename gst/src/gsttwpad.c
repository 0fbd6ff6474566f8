/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The types of a source's pads, which have its controls as properties. */
#include "gsttwcontrols.h"
#include "gsttwsrc-private.h"

/* Each pad template has a type of its own, derived from this, with its controls as properties. */
typedef struct {
    GstGhostPad parent;
    gint channel;
    gint path;
} GstTwPad;

typedef struct {
    const TwChip *chip;
    const GstTwPadSpec *spec;
} PadClassData;

static gboolean belongs_on(const TwControl *control, const GstTwPadSpec *spec)
{
    const guint scope = control->flags & (TW_CONTROL_PER_CHANNEL | TW_CONTROL_AUDIO);

    if (spec->kind == GST_TW_PAD_PATH)
        return scope == 0 && control->flags & TW_CONTROL_PER_PATH;
    if (spec->kind == GST_TW_PAD_MICROPHONE)
        return scope == (TW_CONTROL_PER_CHANNEL | TW_CONTROL_AUDIO);
    return spec->kind == GST_TW_PAD_CAMERA && scope == TW_CONTROL_PER_CHANNEL;
}

static void pad_set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
    const GstTwPad *pad = (GstTwPad *)object;
    g_autoptr(GstElement) src = gst_pad_get_parent_element(GST_PAD(object));

    if (src)
        gst_tw_src_set_control(GST_TW_SRC(src), spec, pad->channel, pad->path, value);
}

static void pad_get_property(GObject *object, guint id, GValue *value, GParamSpec *spec)
{
    const GstTwPad *pad = (GstTwPad *)object;
    g_autoptr(GstElement) src = gst_pad_get_parent_element(GST_PAD(object));

    if (src)
        gst_tw_src_get_control(GST_TW_SRC(src), spec, pad->channel, pad->path, value);
    else
        g_param_value_set_default(spec, value);
}

static void pad_class_init(gpointer klass, gpointer data)
{
    const PadClassData *about = data;
    const TwControl *control;

    G_OBJECT_CLASS(klass)->set_property = pad_set_property;
    G_OBJECT_CLASS(klass)->get_property = pad_get_property;
    for (guint i = 0; (control = tw_chip_get_control(about->chip, i)); i++) {
        if (belongs_on(control, about->spec))
            g_object_class_install_property(klass, i + 1,
                                            gst_tw_control_make_spec(about->chip, control));
    }
}

static GType register_pad_type(GstTwSrcClass *klass, const GstTwPadSpec *spec)
{
    static const char *const kinds[] = {"Camera", "Path", "Microphone", "", ""};
    g_autofree char *name = g_strconcat(G_OBJECT_CLASS_NAME(klass), kinds[spec->kind], "Pad", NULL);
    const PadClassData data = {klass->chip, spec};
    const GTypeInfo info = {
        .class_size = sizeof(GstGhostPadClass),
        .class_init = pad_class_init,
        .class_data = &data,
        .instance_size = sizeof(GstTwPad),
    };
    GType type = g_type_from_name(name);

    if (!type) {
        type = g_type_register_static(GST_TYPE_GHOST_PAD, name, &info, 0);
        /* Now, while `data` is there. A static type's class is never freed. */
        g_type_class_ref(type);
    }
    return type;
}

void gst_tw_pad_add_templates(GstTwSrcClass *klass)
{
    for (const GstTwPadSpec *spec = klass->pads; spec < klass->pads + klass->n_pads; spec++) {
        g_autoptr(GstCaps) caps = gst_caps_from_string(spec->caps);

        GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
        gst_element_class_add_pad_template(
            GST_ELEMENT_CLASS(klass),
            gst_pad_template_new_with_gtype(spec->name, GST_PAD_SRC, GST_PAD_REQUEST, caps,
                                            register_pad_type(klass, spec)));
    }
}

GstPad *gst_tw_pad_new(GstPadTemplate *template, const GstTwSlot *slot)
{
    GstTwPad *pad = g_object_new(GST_PAD_TEMPLATE_GTYPE(template), "name", slot->name, "direction",
                                 GST_PAD_SRC, "template", template, NULL);

    pad->channel = slot->channel;
    pad->path = slot->path;
    return GST_PAD(pad);
}

/* `video_0::brightness` names a pad, where a bin would look for a child element. */
static GObject *get_pad_by_index(GstChildProxy *proxy, guint index)
{
    GST_OBJECT_LOCK(proxy);
    GObject *pad = g_list_nth_data(GST_ELEMENT(proxy)->srcpads, index);
    if (pad)
        gst_object_ref(pad);
    GST_OBJECT_UNLOCK(proxy);
    return pad;
}

static GObject *get_pad_by_name(GstChildProxy *proxy, const char *name)
{
    return (GObject *)gst_element_get_static_pad(GST_ELEMENT(proxy), name);
}

static guint count_pads(GstChildProxy *proxy)
{
    GST_OBJECT_LOCK(proxy);
    const guint count = GST_ELEMENT(proxy)->numsrcpads;
    GST_OBJECT_UNLOCK(proxy);
    return count;
}

void gst_tw_pad_child_proxy_init(gpointer interface, gpointer data)
{
    GstChildProxyInterface *proxy = interface;

    proxy->get_child_by_index = get_pad_by_index;
    proxy->get_child_by_name = get_pad_by_name;
    proxy->get_children_count = count_pads;
}
