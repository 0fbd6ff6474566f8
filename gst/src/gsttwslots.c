/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source's request pads: their outlets, and what feeds them. */
#include "gsttwsrc-private.h"

#include <string.h>

/* A 50 Hz frame, and a read's worth of bytes at 27 MHz. */
#define VIDEO_LATENCY (50 * GST_MSECOND)
/* A period of the sound device. */
#define AUDIO_LATENCY (20 * GST_MSECOND)

static gboolean has_channel(const GstTwPadSpec *spec)
{
    return spec->kind == GST_TW_PAD_CAMERA || spec->kind == GST_TW_PAD_MICROPHONE;
}

static gboolean is_audio(const GstTwPadSpec *spec)
{
    return spec->kind == GST_TW_PAD_MICROPHONE || spec->kind == GST_TW_PAD_AUDIO;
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

GstTwSlot *gst_tw_slots_find(GstTwSrc *src, const char *name)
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
    GstTwSlot *slot = gst_tw_slots_find(src, name);

    if (!slot) {
        slot = g_new0(GstTwSlot, 1);
        slot->name = g_strdup(name);
        g_ptr_array_add(gst_tw_src_get_private(src)->slots, slot);
    }
    return slot;
}

GPtrArray *gst_tw_slots_list(GstTwSrc *src)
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
                            slot->path,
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

void gst_tw_slots_forget_feeds(GstTwSrc *src)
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
    const GstTwSlot *slot = gst_tw_slots_find(src, name);

    return slot && slot->pad;
}

void gst_tw_src_expect(GstTwSrc *src, const char *name, GstCaps *caps)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);
    const GstTwSlot *slot = gst_tw_slots_find(src, name);

    if (slot && slot->outlet)
        gst_tw_outlet_expect(slot->outlet, caps);
    else
        gst_caps_unref(caps);
}

void gst_tw_slots_end_all(GstTwSrc *src)
{
    const gboolean is_first =
        g_atomic_int_compare_and_exchange(&gst_tw_src_get_private(src)->has_ended, FALSE, TRUE);
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    for (guint i = 0; i < slots->len; i++)
        gst_tw_outlet_end(((GstTwSlot *)slots->pdata[i])->outlet);

    /* With no pad, the element is the end of its own stream. A bin waits for sinks alone. */
    if (is_first && slots->len == 0) {
        GST_OBJECT_FLAG_SET(src, GST_ELEMENT_FLAG_SINK);
        gst_element_post_message(GST_ELEMENT(src), gst_message_new_eos(GST_OBJECT(src)));
    }
}

/* With `setup_lock` held, and the device open. */
static gboolean serve(GstTwSrc *src, const GstTwSlot *slot, GError **error)
{
    const GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    const gboolean is_video =
        slot->spec->kind == GST_TW_PAD_CAMERA || slot->spec->kind == GST_TW_PAD_PATH;
    const GstClockTime now = self->is_running && self->is_live
                                 ? gst_element_get_current_running_time(GST_ELEMENT(src))
                                 : GST_CLOCK_TIME_NONE;
    const GstTwOutletSetup setup = {
        .start_time = GST_CLOCK_TIME_IS_VALID(now) && GST_STATE(src) == GST_STATE_PLAYING ? now : 0,
        .is_live = self->is_live,
        .max_time = self->options.queue_ms * GST_MSECOND,
        .min_latency = is_video ? VIDEO_LATENCY : AUDIO_LATENCY,
        .limit = is_video ? self->options.num_frames : -1,
        .is_scalable = gst_tw_scaler_exists(src, slot),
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
           gst_tw_scaler_fit(src, slot, error) &&
           GST_TW_SRC_GET_CLASS(src)->serve(src, slot->name, error);
}

gboolean gst_tw_slots_are_audio_only(GstTwSrc *src)
{
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

    for (guint i = 0; i < slots->len; i++) {
        if (!is_audio(((GstTwSlot *)slots->pdata[i])->spec))
            return FALSE;
    }
    return slots->len > 0;
}

gboolean gst_tw_slots_serve_all(GstTwSrc *src, GError **error)
{
    g_autoptr(GPtrArray) slots = gst_tw_slots_list(src);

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

static gint path_of(GstTwSrc *src, const GstTwPadSpec *spec)
{
    return tw_chip_get_n_paths(GST_TW_SRC_GET_CLASS(src)->chip) > 1 ? spec->path : TW_ALL;
}

static GstTwSlot *open_slot(GstTwSrc *src, GstPadTemplate *template, const char *name, gint channel)
{
    g_autoptr(GRecMutexLocker) locker =
        g_rec_mutex_locker_new(&gst_tw_src_get_private(src)->slot_lock);
    GstTwSlot *slot = ensure_slot(src, name);

    slot->spec = spec_of(src, template);
    slot->channel = channel;
    slot->path = path_of(src, slot->spec);
    if (!slot->outlet)
        slot->outlet = gst_object_ref_sink(gst_tw_outlet_new(name, template->caps));
    slot->pad = gst_object_ref_sink(gst_tw_pad_new(template, slot));
    return slot;
}

GstPad *gst_tw_slots_request(GstElement *element, GstPadTemplate *template, const char *asked,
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
            gst_tw_slots_release(element, pad);
            return NULL;
        }
    }
    g_rec_mutex_lock(&self->slot_lock);
    update_link(slot);
    g_rec_mutex_unlock(&self->slot_lock);
    gst_child_proxy_child_added(GST_CHILD_PROXY(src), G_OBJECT(pad), name);
    return pad;
}

void gst_tw_slots_release(GstElement *element, GstPad *released)
{
    GstTwSrc *src = GST_TW_SRC(element);
    GstTwSrcPrivate *self = gst_tw_src_get_private(src);
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&self->setup_lock);

    g_rec_mutex_lock(&self->slot_lock);
    GstTwSlot *slot = gst_tw_slots_find(src, GST_OBJECT_NAME(released));
    g_autoptr(GstPad) pad = g_steal_pointer(&slot->pad);
    update_link(slot);
    gst_tw_outlet_close(slot->outlet);
    g_rec_mutex_unlock(&self->slot_lock);

    /* The pad is not deactivated, because that would wait for a consumer that is stuck. */
    gst_child_proxy_child_removed(GST_CHILD_PROXY(src), G_OBJECT(pad), slot->name);
    gst_ghost_pad_set_target(GST_GHOST_PAD(pad), NULL);
    gst_element_remove_pad(element, pad);
}
