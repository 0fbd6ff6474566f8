/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The control plugin: alsa-lib's ctl_ext callbacks, on top of the mixer elements. */
#include "arguments.h"
#include "elements.h"
#include "waiter.h"

#include <alsa/control_external.h>

/* Nothing tells of what other processes write, so a subscriber's registers are read this often. */
#define SCAN_INTERVAL (500 * TW_ALSA_MILLISECOND)

/* What a subscriber knows of an element. */
typedef struct {
    long value;
    gboolean has_changed;
} Known;

typedef struct {
    snd_ctl_ext_t ext;
    TwDevice *device;
    GArray *elements;
    TwAlsaWaiter *waiter;
    Known *known;
    gint64 next_scan;
} Ctl;

/* Returns: (nullable): alsa-lib passes on whatever number the application gave */
static const TwAlsaElement *get_element(const snd_ctl_ext_t *ext, snd_ctl_ext_key_t key)
{
    const GArray *elements = ((const Ctl *)ext->private_data)->elements;

    return key < elements->len ? &g_array_index(elements, TwAlsaElement, key) : NULL;
}

static int ctl_elem_count(snd_ctl_ext_t *ext)
{
    return (int)((const Ctl *)ext->private_data)->elements->len;
}

static int ctl_elem_list(snd_ctl_ext_t *ext, unsigned int offset, snd_ctl_elem_id_t *id)
{
    const TwAlsaElement *element = get_element(ext, offset);

    if (!element)
        return -EINVAL;
    snd_ctl_elem_id_set_numid(id, offset + 1);
    snd_ctl_elem_id_set_interface(id, SND_CTL_ELEM_IFACE_MIXER);
    snd_ctl_elem_id_set_name(id, element->name);
    snd_ctl_elem_id_set_index(id, MAX(element->channel, 0));
    return 0;
}

static snd_ctl_ext_key_t ctl_find_elem(snd_ctl_ext_t *ext, const snd_ctl_elem_id_t *id)
{
    const TwAlsaElement *element;

    for (snd_ctl_ext_key_t key = 0; (element = get_element(ext, key)); key++) {
        if (snd_ctl_elem_id_get_interface(id) == SND_CTL_ELEM_IFACE_MIXER &&
            strncmp(snd_ctl_elem_id_get_name(id), element->name, sizeof element->name) == 0 &&
            snd_ctl_elem_id_get_index(id) == (guint)MAX(element->channel, 0)) {
            /* The kernel completes the caller's ID, and a scale in dB is read by its number. */
            ctl_elem_list(ext, key, (snd_ctl_elem_id_t *)id);
            return key;
        }
    }
    return SND_CTL_EXT_KEY_NOT_FOUND;
}

static int ctl_get_attribute(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int *type,
                             unsigned int *access, unsigned int *count)
{
    static const int types[] = {
        [TW_CONTROL_INTEGER] = SND_CTL_ELEM_TYPE_INTEGER,
        [TW_CONTROL_BOOLEAN] = SND_CTL_ELEM_TYPE_BOOLEAN,
        [TW_CONTROL_CHOICE] = SND_CTL_ELEM_TYPE_ENUMERATED,
    };
    const TwControl *control = get_element(ext, key)->control;

    *type = types[control->type];
    *access = SND_CTL_EXT_ACCESS_READWRITE;
    if (control->gains)
        *access |= SND_CTL_EXT_ACCESS_TLV_READ | SND_CTL_EXT_ACCESS_TLV_CALLBACK;
    *count = 1;
    return 0;
}

static int ctl_get_integer_info(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *minimum,
                                long *maximum, long *step)
{
    const TwControl *control = get_element(ext, key)->control;

    *minimum = control->minimum;
    *maximum = control->maximum;
    *step = 0;
    return 0;
}

static int ctl_get_enumerated_info(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned int *items)
{
    *items = get_element(ext, key)->control->maximum + 1;
    return 0;
}

static int ctl_get_enumerated_name(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned int item,
                                   char *name, size_t size)
{
    tw_alsa_element_name_choice(get_element(ext, key), item, name, size);
    return 0;
}

static int ctl_read_tlv(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, int operation,
                        unsigned int numid, unsigned int *tlv, unsigned int size)
{
    return tw_alsa_element_describe_gain(get_element(ext, key), tlv, size) ? 0 : -ENOMEM;
}

static int ctl_read_integer(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value)
{
    const Ctl *self = ext->private_data;
    g_autoptr(GError) error = NULL;

    if (!tw_alsa_element_read(get_element(ext, key), self->device, value, &error))
        return tw_alsa_report(error);
    return 0;
}

static int ctl_read_enumerated(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned int *item)
{
    long value = 0;
    const int result = ctl_read_integer(ext, key, &value);

    *item = value;
    return result;
}

/*
 * A chip that is fresh from reset gets its defaults and its profile now, or the first stream would
 * write them over the mixer's work. A chip in use is left as it is.
 */
static gboolean configure_if_fresh(Ctl *self, GError **error)
{
    return tw_device_init(self->device, TW_INIT_AUDIO | TW_INIT_IF_FRESH, error);
}

/* Returns: the first element that the subscriber has yet to hear of, or -1 */
static int find_change(const Ctl *self)
{
    for (guint key = 0; self->ext.subscribed && key < self->elements->len; key++) {
        if (self->known[key].has_changed)
            return (int)key;
    }
    return -1;
}

static void set_waiter(Ctl *self)
{
    const TwAlsaWake wake = {.deadline = self->ext.subscribed ? self->next_scan : TW_ALSA_NEVER};

    if (find_change(self) >= 0)
        tw_alsa_waiter_raise(self->waiter);
    else
        tw_alsa_waiter_sleep(self->waiter, &wake);
}

static void note_value(Ctl *self, snd_ctl_ext_key_t key, long value)
{
    self->known[key].has_changed |= value != self->known[key].value;
    self->known[key].value = value;
}

static int ctl_write_integer(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, long *value)
{
    Ctl *self = ext->private_data;
    const TwAlsaElement *element = get_element(ext, key);
    g_autoptr(GError) error = NULL;
    long before;

    if (!configure_if_fresh(self, &error) ||
        !tw_alsa_element_read(element, self->device, &before, &error) ||
        !tw_alsa_element_write(element, self->device, *value, &error))
        return tw_alsa_report(error);
    note_value(self, key, *value);
    set_waiter(self);
    return *value != before;
}

static int ctl_write_enumerated(snd_ctl_ext_t *ext, snd_ctl_ext_key_t key, unsigned int *item)
{
    long value = *item;

    return ctl_write_integer(ext, key, &value);
}

/* A bus that fails is reported by the reads that the application asks for, not by each scan. */
static void scan(Ctl *self)
{
    long value;

    for (guint key = 0; key < self->elements->len; key++) {
        if (!tw_alsa_element_read(get_element(&self->ext, key), self->device, &value, NULL))
            break;
        note_value(self, key, value);
    }
    self->next_scan = tw_alsa_now() + SCAN_INTERVAL;
}

static void scan_if_due(Ctl *self)
{
    if (self->ext.subscribed && tw_alsa_now() >= self->next_scan)
        scan(self);
    set_waiter(self);
}

static void ctl_subscribe_events(snd_ctl_ext_t *ext, int subscribe)
{
    Ctl *self = ext->private_data;

    if (subscribe)
        scan(self);
    for (guint key = 0; key < self->elements->len; key++)
        self->known[key].has_changed = FALSE;
    set_waiter(self);
}

static int ctl_read_event(snd_ctl_ext_t *ext, snd_ctl_elem_id_t *id, unsigned int *mask)
{
    Ctl *self = ext->private_data;

    if (!ext->subscribed)
        return -EBADFD;
    for (scan_if_due(self); find_change(self) < 0; scan_if_due(self)) {
        const int result = ext->nonblock ? -EAGAIN : tw_alsa_waiter_block(self->waiter);

        if (result < 0)
            return result;
    }

    const int key = find_change(self);
    self->known[key].has_changed = FALSE;
    set_waiter(self);
    ctl_elem_list(ext, key, id);
    *mask = SND_CTL_EVENT_MASK_VALUE;
    return 1;
}

static int ctl_poll_revents(snd_ctl_ext_t *ext, struct pollfd *fds, unsigned int n_fds,
                            unsigned short *events)
{
    Ctl *self = ext->private_data;

    scan_if_due(self);
    *events = find_change(self) >= 0 ? POLLIN : 0;
    return 0;
}

static void ctl_close(snd_ctl_ext_t *ext)
{
    Ctl *self = ext->private_data;

    g_clear_pointer(&self->waiter, tw_alsa_waiter_free);
    g_clear_pointer(&self->elements, g_array_unref);
    tw_device_free(self->device);
    g_free(self->known);
    g_free(self);
}

static const snd_ctl_ext_callback_t callbacks = {
    .close = ctl_close,
    .elem_count = ctl_elem_count,
    .elem_list = ctl_elem_list,
    .find_elem = ctl_find_elem,
    .get_attribute = ctl_get_attribute,
    .get_integer_info = ctl_get_integer_info,
    .get_enumerated_info = ctl_get_enumerated_info,
    .get_enumerated_name = ctl_get_enumerated_name,
    .read_integer = ctl_read_integer,
    .read_enumerated = ctl_read_enumerated,
    .write_integer = ctl_write_integer,
    .write_enumerated = ctl_write_enumerated,
    .subscribe_events = ctl_subscribe_events,
    .read_event = ctl_read_event,
    .poll_revents = ctl_poll_revents,
};

static gboolean open_mixer(Ctl *self, snd_config_t *definition, GError **error)
{
    static const char *const no_fields[] = {NULL};
    g_autoptr(TwAlsaArguments) arguments = tw_alsa_arguments_read(definition, no_fields, error);

    self->device = arguments ? tw_alsa_arguments_open_device(arguments, error) : NULL;
    if (!self->device)
        return FALSE;
    if (!tw_device_has_bus(self->device))
        return tw_fail(error, TW_ERROR_INVALID, "A mixer needs a chip, and BUS=none has none");
    if (!configure_if_fresh(self, error))
        return FALSE;
    self->elements = tw_alsa_list_elements(self->device);
    self->known = g_new0(Known, self->elements->len);
    self->waiter = tw_alsa_waiter_new(error);
    return self->waiter != NULL;
}

static void describe_card(Ctl *self)
{
    snd_ctl_ext_t *ext = &self->ext;
    g_autofree char *bus = tw_device_get_given(self->device, "bus", TW_ALL, TW_ALL);
    g_autofree char *longname = g_strdup_printf("Techwell TW2815 at 0x%02x on bus %s",
                                                tw_device_get_address(self->device, 0), bus);

    ext->card_idx = -1;
    g_strlcpy(ext->id, "techwell", sizeof ext->id);
    g_strlcpy(ext->driver, "techwell", sizeof ext->driver);
    g_strlcpy(ext->name, "Techwell TW2815", sizeof ext->name);
    g_strlcpy(ext->longname, longname, sizeof ext->longname);
    g_strlcpy(ext->mixername, "TW2815", sizeof ext->mixername);
}

#pragma GCC visibility push(default)

SND_CTL_PLUGIN_DEFINE_FUNC(techwell);

SND_CTL_PLUGIN_DEFINE_FUNC(techwell)
{
    g_autoptr(GError) error = NULL;
    Ctl *self = g_new0(Ctl, 1);

    self->ext.private_data = self;
    if (!open_mixer(self, conf, &error)) {
        ctl_close(&self->ext);
        return tw_alsa_report(error);
    }
    describe_card(self);
    self->ext.version = SND_CTL_EXT_VERSION;
    self->ext.callback = &callbacks;
    self->ext.poll_fd = tw_alsa_waiter_get_fd(self->waiter);
    self->ext.tlv.c = ctl_read_tlv;

    const int result = snd_ctl_ext_create(&self->ext, name, mode);
    if (result < 0) {
        ctl_close(&self->ext);
        return result;
    }
    *handlep = self->ext.handle;
    return 0;
}

SND_CTL_PLUGIN_SYMBOL(techwell)

#pragma GCC visibility pop
