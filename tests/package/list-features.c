/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Prints the plugin's features, pads and properties, in the form of interface.txt. */
#include <gst/gst.h>

#include <stdio.h>

static void print_property(const char *owner, const GParamSpec *spec)
{
    const GType type = spec->value_type;

    /* Applications know an enum by its values, and never by the name of its type. */
    printf("gst %s property %s: %s |%s%s", owner, spec->name,
           g_type_name(G_TYPE_IS_ENUM(type) || G_TYPE_IS_FLAGS(type) ? G_TYPE_FUNDAMENTAL(type)
                                                                     : type),
           spec->flags & G_PARAM_READABLE ? " get" : "",
           spec->flags & G_PARAM_WRITABLE ? " set" : "");
    if (G_IS_PARAM_SPEC_ENUM(spec)) {
        for (const GEnumValue *v = G_PARAM_SPEC_ENUM(spec)->enum_class->values; v->value_nick; v++)
            printf(" %s=%d", v->value_nick, v->value);
    } else if (G_IS_PARAM_SPEC_FLAGS(spec)) {
        for (const GFlagsValue *v = G_PARAM_SPEC_FLAGS(spec)->flags_class->values; v->value_nick;
             v++)
            printf(" %s=%u", v->value_nick, v->value);
    }
    putchar('\n');
}

/* What a type inherits from GStreamer is GStreamer's to keep. */
static gboolean is_ours(GType type)
{
    g_autofree char *name = g_ascii_strdown(g_type_name(type), -1);

    return g_str_has_prefix(name, "gsttw") || g_str_has_prefix(name, "gstbt656") ||
           g_str_has_prefix(name, "gsti2s");
}

static void print_type(const char *owner, GType type)
{
    GObjectClass *klass = g_type_class_ref(type);
    guint count;
    g_autofree GParamSpec **specs = g_object_class_list_properties(klass, &count);

    for (guint i = 0; i < count; i++) {
        if (is_ours(specs[i]->owner_type))
            print_property(owner, specs[i]);
    }
    g_type_class_unref(klass);
}

static void print_pad(const char *element, GstPadTemplate *template)
{
    static const char *const presences[] = {"always", "sometimes", "request"};
    g_autofree char *owner = g_strdup_printf("%s pad %s", element, template->name_template);
    const GType type = GST_PAD_TEMPLATE_GTYPE(template);

    printf("gst %s: %s %s |", owner, presences[template->presence],
           template->direction == GST_PAD_SRC ? "source" : "sink");
    for (guint i = 0; i < gst_caps_get_size(template->caps); i++)
        printf(" %s", gst_structure_get_name(gst_caps_get_structure(template->caps, i)));
    putchar('\n');
    if (type != G_TYPE_NONE)
        print_type(owner, type);
}

static void print_element(const char *name)
{
    g_autoptr(GstElement) element = gst_object_ref_sink(gst_element_factory_make(name, NULL));

    print_type(name, G_OBJECT_TYPE(element));
    for (const GList *pad = gst_element_get_pad_template_list(element); pad; pad = pad->next)
        print_pad(name, pad->data);
}

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);

    GList *features = gst_registry_get_feature_list_by_plugin(gst_registry_get(), "techwell");
    const gboolean found = features != NULL;

    for (const GList *feature = features; feature; feature = feature->next) {
        const char *name = GST_OBJECT_NAME(feature->data);

        printf("gst %s: %s\n", name, G_OBJECT_TYPE_NAME(feature->data));
        if (GST_IS_ELEMENT_FACTORY(feature->data))
            print_element(name);
    }
    gst_plugin_feature_list_free(features);
    return !found;
}
