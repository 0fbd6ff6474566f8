/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The list of chips, and the controls that derive from their tables. */
#include "chips/chip-list.h"
#include "core/private.h"

#include <string.h>

#define CHIP(name) extern const TwChip tw_chip_##name;
TW_CHIPS
#undef CHIP

#define CHIP(name) &tw_chip_##name,
static const TwChip *const chips[] = {TW_CHIPS};

#define PUBLIC_FLAGS 0xffff

const TwChip *tw_chip_get(guint index)
{
    return index < G_N_ELEMENTS(chips) ? chips[index] : NULL;
}

const TwChip *tw_chip_find(const char *name, GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);

    for (gsize i = 0; i < G_N_ELEMENTS(chips); i++) {
        if (g_ascii_strcasecmp(name, chips[i]->name) == 0)
            return chips[i];
        g_string_append_printf(names, "%s%s", i ? ", " : "", chips[i]->name);
    }
    tw_fail(error, TW_ERROR_INVALID, "Unknown chip '%s'; the chips are %s", name, names->str);
    return NULL;
}

const char *tw_chip_get_name(const TwChip *chip)
{
    return chip->name;
}

const char *tw_chip_get_description(const TwChip *chip)
{
    return chip->description;
}

TwFeatures tw_chip_get_features(const TwChip *chip)
{
    return chip->features;
}

guint tw_chip_get_n_channels(const TwChip *chip)
{
    return chip->n_channels;
}

guint tw_chip_get_n_paths(const TwChip *chip)
{
    return chip->n_paths;
}

gboolean tw_field_has_place(const TwField *field)
{
    return field->place[0].width != 0;
}

guint tw_field_get_flags(const TwField *field)
{
    guint flags = field->flags;

    if (field->place[0].channel_step)
        flags |= TW_CONTROL_PER_CHANNEL;
    if (field->place[0].path_step)
        flags |= TW_CONTROL_PER_PATH;
    if (flags & (TW_FIELD_STATUS | TW_FIELD_MANAGED))
        flags |= TW_CONTROL_READ_ONLY;
    if (flags & TW_FIELD_SELF_CLEARING)
        flags |= TW_CONTROL_ACTION;
    return flags;
}

guint tw_place_locate(const TwPlace *place, TwAt at, guint *low)
{
    const gint bit = place->reg * 8 + place->low + (gint)at.channel * place->channel_step +
                     (gint)at.path * place->path_step + (gint)at.index * place->index_step;

    *low = (guint)bit % 8;
    g_assert(bit >= 0 && bit < TW_MAX_REGS * 8 && *low + place->width <= 8);
    return (guint)bit / 8;
}

static void for_each_instance_of(const TwChip *chip, const TwField *field, TwInstanceFunc func,
                                 gpointer data)
{
    const guint flags = tw_field_get_flags(field);
    const guint n_channels = flags & TW_CONTROL_PER_CHANNEL ? chip->n_channels : 1;
    const guint n_paths = flags & TW_CONTROL_PER_PATH ? chip->n_paths : 1;

    for (guint channel = 0; channel < n_channels; channel++) {
        for (guint path = 0; path < n_paths; path++) {
            for (guint index = 0; index < MAX(field->count, 1); index++)
                func(field, TW_AT(channel, path, index), data);
        }
    }
}

void tw_chip_for_each_instance(const TwChip *chip, TwInstanceFunc func, gpointer data)
{
    for (const TwTable *const *table = chip->tables; *table; table++) {
        for (gsize i = 0; i < (*table)->n_fields; i++) {
            if (tw_field_has_place(&(*table)->fields[i]))
                for_each_instance_of(chip, &(*table)->fields[i], func, data);
        }
    }
}

static char *describe_place(const TwField *field, guint index)
{
    GString *text = g_string_new(NULL);

    for (gint part = TW_FIELD_PLACES - 1; part >= 0; part--) {
        const TwPlace *place = &field->place[part];
        guint low;

        if (!place->width)
            continue;
        g_string_append_printf(text, "%s0x%02x[", text->len ? " " : "",
                               tw_place_locate(place, TW_AT(.index = index), &low));
        if (place->width > 1)
            g_string_append_printf(text, "%u:", low + place->width - 1);
        g_string_append_printf(text, "%u]", low);
    }
    return g_string_free(text, FALSE);
}

static void derive_range(const TwField *field, TwControl *control)
{
    guint width = 0;

    for (guint part = 0; part < TW_FIELD_PLACES; part++)
        width += field->place[part].width;

    control->minimum = field->minimum;
    control->maximum = field->maximum;
    if (field->choices) {
        control->maximum = -1;
        while (field->choices[control->maximum + 1])
            control->maximum++;
    } else if (field->flags & TW_FIELD_SIGNED && width && !field->minimum && !field->maximum) {
        control->minimum = -(1 << (width - 1));
        control->maximum = (1 << (width - 1)) - 1;
    } else if (!field->maximum) {
        control->maximum = (gint)((1U << width) - 1);
    }
}

static TwControlType derive_type(const TwField *field, const TwControl *control)
{
    if (field->flags & TW_FIELD_TEXT)
        return TW_CONTROL_TEXT;
    if (field->choices)
        return TW_CONTROL_CHOICE;
    return control->minimum == 0 && control->maximum == 1 ? TW_CONTROL_BOOLEAN : TW_CONTROL_INTEGER;
}

static const char *name_element(const TwField *field, guint index)
{
    const char *mark = field->count ? strchr(field->name, '#') : NULL;

    if (!mark)
        return field->name;
    return g_strdup_printf("%.*s%u%s", (int)(mark - field->name), field->name, index, mark + 1);
}

static void add_entries(GArray *entries, const TwTable *table)
{
    for (const TwField *field = table->fields; field < table->fields + table->n_fields; field++) {
        for (guint index = 0; field->name && index < MAX(field->count, 1); index++) {
            TwEntry entry = {.field = field, .index = index};

            entry.control = (TwControl){
                .name = name_element(field, index),
                .description = field->description,
                .flags = tw_field_get_flags(field) & PUBLIC_FLAGS,
                .initial = field->initial,
                .initial_text = field->initial_text,
                .choices = field->choices,
                .gains = field->gains,
                .place = describe_place(field, index),
            };
            derive_range(field, &entry.control);
            entry.control.type = derive_type(field, &entry.control);
            g_array_append_val(entries, entry);
        }
    }
}

static void map_instance(const TwField *field, TwAt at, gpointer data)
{
    TwCatalog *catalog = data;

    for (guint part = 0; part < TW_FIELD_PLACES && field->place[part].width; part++) {
        guint low;
        const guint reg = tw_place_locate(&field->place[part], at, &low);

        catalog->dumped[reg] = TRUE;
        if (!(field->flags & (TW_FIELD_STATUS | TW_FIELD_SELF_CLEARING)))
            catalog->kept[reg] |= ((1U << field->place[part].width) - 1) << low;
    }
}

static void hide_changing(const TwField *field, TwAt at, gpointer data)
{
    TwCatalog *catalog = data;
    guint low;

    if (field->flags & TW_FIELD_READ_CHANGES)
        catalog->dumped[tw_place_locate(&field->place[0], at, &low)] = FALSE;
}

static TwCatalog *build_catalog(const TwChip *chip)
{
    TwCatalog *catalog = g_new0(TwCatalog, 1);

    catalog->entries = g_array_new(FALSE, FALSE, sizeof(TwEntry));
    add_entries(catalog->entries, &tw_board_table);
    for (const TwTable *const *table = chip->tables; *table; table++)
        add_entries(catalog->entries, *table);

    catalog->by_name = g_hash_table_new(g_str_hash, g_str_equal);
    catalog->by_field = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < catalog->entries->len; i++) {
        TwEntry *entry = &g_array_index(catalog->entries, TwEntry, i);

        g_hash_table_insert(catalog->by_name, (gpointer)entry->control.name, entry);
        if (entry->index == 0)
            g_hash_table_insert(catalog->by_field, (gpointer)entry->field, entry);
    }
    tw_chip_for_each_instance(chip, map_instance, catalog);
    tw_chip_for_each_instance(chip, hide_changing, catalog);
    return catalog;
}

const TwCatalog *tw_chip_get_catalog(const TwChip *chip)
{
    static TwCatalog *catalogs[G_N_ELEMENTS(chips)];
    gsize i = 0;

    while (chips[i] != chip)
        i++;
    if (g_once_init_enter(&catalogs[i]))
        g_once_init_leave(&catalogs[i], build_catalog(chip));
    return catalogs[i];
}

const TwControl *tw_chip_get_control(const TwChip *chip, guint index)
{
    const GArray *entries = tw_chip_get_catalog(chip)->entries;

    return index < entries->len ? &g_array_index(entries, TwEntry, index).control : NULL;
}

const TwControl *tw_chip_find_control(const TwChip *chip, const char *name, GError **error)
{
    const TwCatalog *catalog = tw_chip_get_catalog(chip);
    g_autofree char *wanted = tw_normalize_name(name);
    const TwControl *control = g_hash_table_lookup(catalog->by_name, wanted);

    if (control || !error)
        return control;

    g_autofree const char **names = g_new(const char *, catalog->entries->len);
    for (guint i = 0; i < catalog->entries->len; i++)
        names[i] = tw_chip_get_control(chip, i)->name;
    tw_fail(error, TW_ERROR_INVALID, "The %s has no setting '%s'; the nearest is '%s'", chip->name,
            name, tw_nearest_name(wanted, names, catalog->entries->len));
    return NULL;
}
