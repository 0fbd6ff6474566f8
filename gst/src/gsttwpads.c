/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source's request pads: their properties, their outlets and what feeds them. */
#include "gsttwcontrols.h"
#include "gsttwsrc-private.h"

#include <string.h>

/* A 50 Hz frame, and a read's worth of bytes at 27 MHz. */
#define VIDEO_LATENCY (50 * GST_MSECOND)
/* A period of the sound device. */
#define AUDIO_LATENCY (20 * GST_MSECOND)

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

static gboolean has_channel(const GstTwPadSpec *spec)
{
    return spec->kind == GST_TW_PAD_CAMERA || spec->kind == GST_TW_PAD_MICROPHONE;
}

static gboolean is_audio(const GstTwPadSpec *spec)
{
    return spec->kind == GST_TW_PAD_MICROPHONE || spec->kind == GST_TW_PAD_AUDIO;
}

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

void gst_tw_pads_class_init(GstTwSrcClass *klass)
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

void gst_tw_pads_child_proxy_init(gpointer interface, gpointer data)
{
    GstChildProxyInterface *proxy = interface;

    proxy->get_child_by_index = get_pad_by_index;
    proxy->get_child_by_name = get_pad_by_name;
    proxy->get_children_count = count_pads;
}

void gst_tw_slot_free(gpointer data)
{
    GstTwSlot *slot = data;

    gst_clear_object(&slot->outlet);
    gst_clear_object(&slot->feed);
    gst_clear_object(&slot->pad);
    g_free(slot->name);
    g_free(slot);
}

GstTwSlot *gst_tw_pads_find(GstTwSrc *src, const char *name)
{
    const GPtrArray *slots = gst_tw_src_get_private(src)->slots;

    for (guint i = 0; i < slots->len; i++) {
        if (strcmp(((GstTwSlot *)slots->pdata[i])->name, name) == 0)
            return slots->pdata[i];
    }
    return NULL;
}

static GstTwSlot *ensure_slot(GstTwSrc *src, const char *name)
{
    GstTwSlot *slot = gst_tw_pads_find(src, name);

    if (!slot) {
        slot = g_new0(GstTwSlot, 1);
        slot->name = g_strdup(name);
        g_ptr_array_add(gst_tw_src_get_private(src)->slots, slot);
    }
    return slot;
}

GPtrArray *gst_tw_pads_list(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);
    GPtrArray *list = g_ptr_array_new_with_free_func(gst_tw_slot_free);

    for (guint i = 0; i < self->slots->len; i++) {
        const GstTwSlot *slot = self->slots->pdata[i];

        if (!slot->pad)
            continue;

        GstTwSlot *copy = g_new(GstTwSlot, 1);
        *copy = (GstTwSlot){g_strdup(slot->name),
                            slot->spec,
                            slot->channel,
                            gst_object_ref(slot->outlet),
                            slot->feed ? gst_object_ref(slot->feed) : NULL,
                            gst_object_ref(slot->pad)};
        g_ptr_array_add(list, copy);
    }
    return list;
}

/* Links the feed while the pad is requested, and only then: a demuxer skips an unlinked lane. */
static void update_link(const GstTwSlot *slot)
{
    if (!slot->feed || !slot->outlet)
        return;

    g_autoptr(GstPad) sink = gst_element_get_static_pad(GST_ELEMENT(slot->outlet), "sink");
    if (slot->pad && !gst_pad_is_linked(sink))
        gst_pad_link_full(slot->feed, sink, GST_PAD_LINK_CHECK_NOTHING);
    else if (!slot->pad && gst_pad_is_linked(sink))
        gst_pad_unlink(slot->feed, sink);
}

static void set_feed(GstTwSlot *slot, GstPad *feed)
{
    GstPad *pad = g_steal_pointer(&slot->pad);

    update_link(slot);
    gst_object_replace((GstObject **)&slot->feed, GST_OBJECT(feed));
    slot->pad = pad;
    update_link(slot);
}

void gst_tw_src_feed(GstTwSrc *src, const char *name, GstPad *pad)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);

    set_feed(ensure_slot(src, name), pad);
}

void gst_tw_pads_forget_feeds(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    for (guint i = 0; i < self->slots->len; i++)
        set_feed(self->slots->pdata[i], NULL);
}

gboolean gst_tw_src_is_requested(GstTwSrc *src, const char *name)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);
    const GstTwSlot *slot = gst_tw_pads_find(src, name);

    return slot && slot->pad;
}

void gst_tw_src_expect(GstTwSrc *src, const char *name, GstCaps *caps)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);
    const GstTwSlot *slot = gst_tw_pads_find(src, name);

    if (slot && slot->outlet)
        gst_tw_outlet_expect(slot->outlet, caps);
    else
        gst_caps_unref(caps);
}

void gst_tw_pads_end_all(GstTwSrc *src)
{
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->slot_lock);

    g_atomic_int_set(&self->has_ended, TRUE);
    for (guint i = 0; i < self->slots->len; i++) {
        const GstTwSlot *slot = self->slots->pdata[i];

        if (slot->pad)
            gst_tw_outlet_end(slot->outlet);
    }
}

static gint path_of(GstTwSrc *src, const GstTwPadSpec *spec)
{
    return tw_chip_get_n_paths(GST_TW_SRC_GET_CLASS(src)->chip) > 1 ? spec->path : TW_ALL;
}

static gboolean is_scalable(GstTwSrc *src, const GstTwPadSpec *spec)
{
    const TwControl *width = tw_chip_find_control(GST_TW_SRC_GET_CLASS(src)->chip, "width", NULL);

    return spec->kind == GST_TW_PAD_CAMERA && width && !(width->flags & TW_CONTROL_READ_ONLY) &&
           tw_device_has_bus(gst_tw_src_get_device(src));
}

static gboolean accepts_size(GstCaps *wanted, gint width, gint height)
{
    g_autoptr(GstCaps) caps = gst_caps_new_simple("video/x-raw", "width", G_TYPE_INT, width,
                                                  "height", G_TYPE_INT, height, NULL);

    return gst_caps_can_intersect(wanted, caps);
}

/* Whether downstream refuses woven frames, and the chip can drop a field that nobody chose. */
static gboolean needs_one_field(GstTwSrc *src, const GstTwSlot *slot, GstCaps *wanted)
{
    g_autoptr(GstCaps) woven = gst_caps_from_string("video/x-raw,interlace-mode=interleaved");
    g_autoptr(GstCaps) single = gst_caps_from_string("video/x-raw,interlace-mode=progressive");
    g_autofree char *given = tw_device_get_given(gst_tw_src_get_device(src), "fields",
                                                 slot->channel, path_of(src, slot->spec));

    return !given && tw_chip_find_control(GST_TW_SRC_GET_CLASS(src)->chip, "fields", NULL) &&
           !gst_caps_can_intersect(wanted, woven) && gst_caps_can_intersect(wanted, single);
}

gboolean gst_tw_pads_fit_scaler(GstTwSrc *src, const GstTwSlot *slot, GError **error)
{
    static const char *const sides[] = {"width", "height"};
    TwDevice *device = gst_tw_src_get_device(src);
    const gint path = path_of(src, slot->spec);
    gint size[2];

    if (!is_scalable(src, slot->spec))
        return TRUE;
    for (guint i = 0; i < 2; i++) {
        if (!tw_device_get_number(device, sides[i], slot->channel, path, &size[i], error))
            return FALSE;
    }

    g_autoptr(GstCaps) any = gst_caps_new_empty_simple("video/x-raw");
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(slot->pad, any);
    const gboolean drops_field = needs_one_field(src, slot, wanted);
    if (gst_caps_is_empty(wanted) || (!drops_field && accepts_size(wanted, size[0], size[1])))
        return TRUE;

    g_autoptr(GstStructure) nearest = gst_structure_copy(gst_caps_get_structure(wanted, 0));
    g_autoptr(TwSettings) settings = tw_settings_new();
    if (drops_field) {
        tw_settings_set_at(settings, "fields", slot->channel, path, "odd");
        size[1] /= 2;
    }
    for (guint i = 0; i < 2; i++) {
        gint side = size[i];

        if (gst_structure_has_field(nearest, sides[i]))
            gst_structure_fixate_field_nearest_int(nearest, sides[i], side);
        gst_structure_get_int(nearest, sides[i], &side);
        /* The scalers make even sizes, and a range may end on an odd one. */
        if (side < size[i] &&
            !gst_structure_has_field_typed(gst_caps_get_structure(wanted, 0), sides[i], G_TYPE_INT))
            side -= side % 2;

        g_autofree char *text = g_strdup_printf("%d", side);
        if (side != size[i] || (drops_field && i == 1))
            tw_settings_set_at(settings, sides[i], slot->channel, path, text);
    }
    if (tw_device_apply(device, settings, error)) {
        g_atomic_int_set(&gst_tw_src_get_private(src)->lanes_are_stale, TRUE);
        return TRUE;
    }
    g_prefix_error(error,
                   "The caps after %s ask for a size that the scaler cannot make: ", slot->name);
    return FALSE;
}

/* With `setup_lock` held, and the device open. */
static gboolean serve(GstTwSrc *src, const GstTwSlot *slot, GError **error)
{
    const GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    const gboolean is_video =
        slot->spec->kind == GST_TW_PAD_CAMERA || slot->spec->kind == GST_TW_PAD_PATH;
    const GstTwOutletSetup setup = {
        .is_live = self->is_live,
        .max_time = self->options.queue_ms * GST_MSECOND,
        .min_latency = is_video ? VIDEO_LATENCY : AUDIO_LATENCY,
        .limit = is_video ? self->options.num_frames : -1,
        .is_scalable = is_scalable(src, slot->spec),
        .group_id = self->group_id,
    };

    gst_tw_outlet_set_up(slot->outlet, &setup);
    if (g_atomic_int_get(&self->has_ended))
        gst_tw_outlet_end(slot->outlet);
    if (slot->spec->kind == GST_TW_PAD_CAMERA &&
        slot->channel >= (gint)tw_device_get_n_channels(self->device)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "There is no channel %d for %s; this board has channels 0 to %u",
                       slot->channel, slot->name, tw_device_get_n_channels(self->device) - 1);
    }
    return (is_audio(slot->spec) || gst_tw_captures_plan(src, error)) &&
           gst_tw_pads_fit_scaler(src, slot, error) &&
           GST_TW_SRC_GET_CLASS(src)->serve(src, slot->name, error);
}

gboolean gst_tw_pads_are_audio_only(GstTwSrc *src)
{
    g_autoptr(GPtrArray) slots = gst_tw_pads_list(src);

    for (guint i = 0; i < slots->len; i++) {
        if (!is_audio(((GstTwSlot *)slots->pdata[i])->spec))
            return FALSE;
    }
    return slots->len > 0;
}

gboolean gst_tw_pads_serve_all(GstTwSrc *src, GError **error)
{
    g_autoptr(GPtrArray) slots = gst_tw_pads_list(src);

    for (guint i = 0; i < slots->len; i++) {
        if (!serve(src, slots->pdata[i], error))
            return FALSE;
    }
    return TRUE;
}

/* Returns the pad's new name, the first free one if none is asked for, or NULL if it is taken. */
static char *choose_name(GstTwSrc *src, const GstTwPadSpec *spec, const char *asked, gint *channel)
{
    const char *mark = strchr(spec->name, '%');

    *channel = has_channel(spec) ? 0 : TW_ALL;
    if (!mark)
        return gst_tw_src_is_requested(src, spec->name) ? NULL : g_strdup(spec->name);
    for (gint number = 0; number < TW_MAX_CHANNELS; number++) {
        g_autofree char *name =
            g_strdup_printf("%.*s%d", (int)(mark - spec->name), spec->name, number);

        *channel = number;
        if ((!asked || strchr(asked, '%') || strcmp(name, asked) == 0) &&
            !gst_tw_src_is_requested(src, name))
            return g_steal_pointer(&name);
    }
    return NULL;
}

static const GstTwPadSpec *spec_of(GstTwSrc *src, const GstPadTemplate *template)
{
    const GstTwPadSpec *spec = GST_TW_SRC_GET_CLASS(src)->pads;

    while (strcmp(spec->name, template->name_template) != 0)
        spec++;
    return spec;
}

static GstTwSlot *open_slot(GstTwSrc *src, GstPadTemplate *template, const char *name, gint channel)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);
    GstTwSlot *slot = ensure_slot(src, name);
    GstTwPad *pad = g_object_new(GST_PAD_TEMPLATE_GTYPE(template), "name", name, "direction",
                                 GST_PAD_SRC, "template", template, NULL);

    slot->spec = spec_of(src, template);
    slot->channel = pad->channel = channel;
    pad->path = path_of(src, slot->spec);
    if (!slot->outlet)
        slot->outlet = gst_object_ref_sink(gst_tw_outlet_new(name, template->caps));
    slot->pad = gst_object_ref_sink(pad);
    return slot;
}

GstPad *gst_tw_pads_request(GstElement *element, GstPadTemplate *template, const char *asked,
                            const GstCaps *caps)
{
    GstTwSrc *src = GST_TW_SRC(element);
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);
    g_autoptr(GError) error = NULL;
    gint channel;
    g_autofree char *name = choose_name(src, spec_of(src, template), asked, &channel);

    if (!name)
        return NULL;

    const GstTwSlot *slot = open_slot(src, template, name, channel);
    GstElement *outlet = GST_ELEMENT(slot->outlet);
    GstPad *pad = slot->pad;
    g_autoptr(GstPad) target = gst_element_get_static_pad(outlet, "src");

    if (!GST_OBJECT_PARENT(outlet))
        gst_bin_add(GST_BIN(src), outlet);
    gst_ghost_pad_set_target(GST_GHOST_PAD(pad), target);
    gst_element_add_pad(element, pad);
    if (self->is_running) {
        gst_element_sync_state_with_parent(outlet);
        if (!serve(src, slot, &error)) {
            gst_tw_post_warning(element, error);
            gst_tw_pads_release(element, pad);
            return NULL;
        }
    }
    g_rec_mutex_lock(&self->slot_lock);
    update_link(slot);
    g_rec_mutex_unlock(&self->slot_lock);
    gst_child_proxy_child_added(GST_CHILD_PROXY(src), G_OBJECT(pad), name);
    return pad;
}

void gst_tw_pads_release(GstElement *element, GstPad *released)
{
    GstTwSrc *src = GST_TW_SRC(element);
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);

    g_rec_mutex_lock(&self->slot_lock);
    GstTwSlot *slot = gst_tw_pads_find(src, GST_OBJECT_NAME(released));
    g_autoptr(GstPad) pad = g_steal_pointer(&slot->pad);
    update_link(slot);
    gst_tw_outlet_close(slot->outlet);
    g_rec_mutex_unlock(&self->slot_lock);

    /* The pad is not deactivated, because that would wait for a consumer that is stuck. */
    gst_child_proxy_child_removed(GST_CHILD_PROXY(src), G_OBJECT(pad), slot->name);
    gst_ghost_pad_set_target(GST_GHOST_PAD(pad), NULL);
    gst_element_remove_pad(element, pad);
}
