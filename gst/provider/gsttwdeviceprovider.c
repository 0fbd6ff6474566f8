/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * techwelldeviceprovider: lists the boards that have an installed profile.
 *
 *   gst-device-monitor-1.0 Video/Source
 *
 * It reads profiles and nothing else. Asking an unknown I2C address what it is can upset the chip
 * that lives there, and any program that looks for cameras runs this code.
 */
#include <gst/gst.h>
#include <techwell/techwell.h>

#include <string.h>

#define PROFILE_SUFFIX ".ini"

GST_DEBUG_CATEGORY_STATIC(provider_debug);
#define GST_CAT_DEFAULT provider_debug

G_DECLARE_FINAL_TYPE(GstTwDevice, gst_tw_device, GST, TW_DEVICE, GstDevice)

struct _GstTwDevice {
    GstDevice parent;
    char *factory;
    char *profile;
};

G_DEFINE_TYPE(GstTwDevice, gst_tw_device, GST_TYPE_DEVICE)

static GstElement *gst_tw_device_create_element(GstDevice *device, const char *name)
{
    const GstTwDevice *self = GST_TW_DEVICE(device);
    GstElement *element = gst_element_factory_make(self->factory, name);

    if (element)
        g_object_set(element, "board", self->profile, NULL);
    return element;
}

static void gst_tw_device_finalize(GObject *object)
{
    g_free(GST_TW_DEVICE(object)->factory);
    g_free(GST_TW_DEVICE(object)->profile);
    G_OBJECT_CLASS(gst_tw_device_parent_class)->finalize(object);
}

static void gst_tw_device_init(GstTwDevice *self)
{
}

static void gst_tw_device_class_init(GstTwDeviceClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = gst_tw_device_finalize;
    GST_DEVICE_CLASS(klass)->create_element = gst_tw_device_create_element;
}

static const char *look_up(const TwSettings *profile, const char *name)
{
    const char *value = tw_settings_get(profile, name, TW_ALL, TW_ALL);

    return value && *value ? value : NULL;
}

/* Configures a chip that exists only in memory, which finds a wrong name or value. */
static TwDevice *rehearse(const TwSettings *profile, GError **error)
{
    g_autoptr(TwSettings) settings = tw_settings_new();

    if (!look_up(profile, "bus")) {
        tw_fail(error, TW_ERROR_INVALID, "It names no bus");
        return NULL;
    }
    tw_settings_merge(settings, profile);
    tw_settings_set(settings, "bus", "none");

    g_autoptr(TwDevice) board = tw_device_open(NULL, settings, error);
    return board && tw_device_init(board, TW_INIT_ALL, error) ? g_steal_pointer(&board) : NULL;
}

static char *name_board(const TwSettings *profile, const char *path)
{
    if (look_up(profile, "label"))
        return g_strdup(look_up(profile, "label"));

    char *name = g_filename_display_basename(path);
    name[strlen(name) - strlen(PROFILE_SUFFIX)] = '\0';
    return name;
}

static GstDevice *read_device(const char *path, GError **error)
{
    /* Opening a FIFO would hang the program that asked. */
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        tw_fail(error, TW_ERROR_FORMAT, "It is not a regular file");
        return NULL;
    }

    g_autoptr(TwSettings) profile = tw_settings_load(path, error);
    g_autoptr(TwDevice) board = profile ? rehearse(profile, error) : NULL;
    if (!board)
        return NULL;

    const char *chip = tw_chip_get_name(tw_device_get_chip(board));
    g_autofree char *name = name_board(profile, path);
    g_autofree char *shown_path = g_filename_display_name(path);
    /* The size and the rate are the camera's, and only the bus could tell them. */
    g_autoptr(GstCaps) caps = gst_caps_new_empty_simple("video/x-raw");
    g_autoptr(GstStructure) properties = gst_structure_new_empty("techwell-board");

    gst_structure_set(properties, "device.api", G_TYPE_STRING, "techwell", NULL);
    gst_structure_set(properties, "techwell.board", G_TYPE_STRING, shown_path, NULL);
    gst_structure_set(properties, "techwell.chip", G_TYPE_STRING, chip, NULL);
    gst_structure_set(properties, "techwell.bus", G_TYPE_STRING, look_up(profile, "bus"), NULL);
    gst_structure_set(properties, "techwell.channels", G_TYPE_UINT, tw_device_get_n_channels(board),
                      NULL);

    GstTwDevice *device =
        g_object_new(gst_tw_device_get_type(), "display-name", name, "device-class", "Video/Source",
                     "caps", caps, "properties", properties, NULL);
    device->factory = g_strconcat(chip, "src", NULL);
    device->profile = g_strdup(path);
    return GST_DEVICE(device);
}

G_DECLARE_FINAL_TYPE(GstTwDeviceProvider, gst_tw_device_provider, GST, TW_DEVICE_PROVIDER,
                     GstDeviceProvider)

struct _GstTwDeviceProvider {
    GstDeviceProvider parent;
};

G_DEFINE_TYPE(GstTwDeviceProvider, gst_tw_device_provider, GST_TYPE_DEVICE_PROVIDER)
GST_DEVICE_PROVIDER_REGISTER_DECLARE(techwelldeviceprovider);
GST_DEVICE_PROVIDER_REGISTER_DEFINE(techwelldeviceprovider, "techwelldeviceprovider",
                                    GST_RANK_SECONDARY, gst_tw_device_provider_get_type());

/* Adds a folder's profiles to `paths`, by file name, unless an earlier folder had that name. */
static void find_profiles(const char *base, GHashTable *paths)
{
    g_autofree char *folder = g_build_filename(base, "techwell", "boards", NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(GDir) dir = g_dir_open(folder, 0, &error);
    const char *name;

    if (!dir && !g_error_matches(error, G_FILE_ERROR, G_FILE_ERROR_NOENT))
        GST_WARNING("%s", error->message);
    while (dir && (name = g_dir_read_name(dir))) {
        if (*name != '.' && g_str_has_suffix(name, PROFILE_SUFFIX) &&
            !g_hash_table_contains(paths, name))
            g_hash_table_insert(paths, g_strdup(name), g_build_filename(folder, name, NULL));
    }
}

static GHashTable *find_all_profiles(void)
{
    GHashTable *paths = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);

    find_profiles(g_get_user_config_dir(), paths);
    for (const char *const *base = g_get_system_config_dirs(); *base; base++)
        find_profiles(*base, paths);
    find_profiles("/etc", paths);
    find_profiles(g_get_user_data_dir(), paths);
    for (const char *const *base = g_get_system_data_dirs(); *base; base++)
        find_profiles(*base, paths);
    return paths;
}

static GList *gst_tw_device_provider_probe(GstDeviceProvider *provider)
{
    g_autoptr(GHashTable) paths = find_all_profiles();
    g_autoptr(GList) names = g_list_sort(g_hash_table_get_keys(paths), (GCompareFunc)g_strcmp0);
    GList *devices = NULL;

    for (const GList *name = names; name; name = name->next) {
        const char *path = g_hash_table_lookup(paths, name->data);
        g_autoptr(GError) error = NULL;
        GstDevice *device = read_device(path, &error);

        if (device)
            devices = g_list_prepend(devices, device);
        else
            GST_WARNING_OBJECT(provider, "Skipping %s: %s", path, error->message);
    }
    return g_list_reverse(devices);
}

static void gst_tw_device_provider_init(GstTwDeviceProvider *self)
{
}

static void gst_tw_device_provider_class_init(GstTwDeviceProviderClass *klass)
{
    GstDeviceProviderClass *provider_class = GST_DEVICE_PROVIDER_CLASS(klass);

    GST_DEBUG_CATEGORY_INIT(provider_debug, "techwelldeviceprovider", 0, "Techwell board profiles");
    provider_class->probe = gst_tw_device_provider_probe;
    gst_device_provider_class_set_static_metadata(
        provider_class, "Techwell board provider", "Source/Video",
        "Lists the Techwell boards that have an installed profile", "The techwell project");
}
