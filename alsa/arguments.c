/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What both plugins share: the fields of an ALSA definition, the device and error reports. */
#include "arguments.h"

/* alsa-lib's own fields, which every definition may have. */
static const char *const generic_fields[] = {"comment", "type", "hint", NULL};
static const char *const device_fields[] = {"bus", "address", "board", NULL};

/* The fields that are settings of the device. */
static const struct {
    const char *field;
    const char *setting;
} settings_by_field[] = {
    {"bus", "bus"},
    {"address", "address"},
    {"board", "board"},
    {"sequence", "record-sequence"},
    {"sim_audio", "sim-audio"},
};

static gboolean refuse_field(const char *field, const char *const *extra, GError **error)
{
    g_autoptr(GString) known = g_string_new("bus, address, board");

    for (; *extra; extra++)
        g_string_append_printf(known, ", %s", *extra);
    return tw_fail(error, TW_ERROR_INVALID, "There is no field '%s'; the fields are %s", field,
                   known->str);
}

/* Other plugins write their slave as `slave.pcm NAME`, so that is understood too. */
static snd_config_t *unwrap_slave(snd_config_t *node)
{
    snd_config_t *name;

    if (snd_config_get_type(node) != SND_CONFIG_TYPE_COMPOUND ||
        snd_config_search(node, "pcm", &name) < 0)
        return node;
    /* Anything beside the name would be ignored, so the node is left to be refused. */
    if (snd_config_iterator_next(snd_config_iterator_first(node)) != snd_config_iterator_end(node))
        return node;
    return name;
}

static gboolean read_field(TwAlsaArguments *arguments, const char *field, snd_config_t *node,
                           GError **error)
{
    const gboolean is_slave = g_str_equal(field, "slave");
    char *text = NULL;

    if (snd_config_get_ascii(is_slave ? unwrap_slave(node) : node, &text) < 0) {
        return tw_fail(error, TW_ERROR_INVALID, "The field '%s' takes %s", field,
                       is_slave ? "only the name of a PCM; define that PCM on its own"
                                : "one value; put a list in quotes");
    }
    if (text && *text)
        g_hash_table_insert(arguments, g_strdup(field), g_strdup(text));
    free(text);
    return TRUE;
}

TwAlsaArguments *tw_alsa_arguments_read(snd_config_t *definition, const char *const *extra,
                                        GError **error)
{
    g_autoptr(TwAlsaArguments) arguments =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);

    for (snd_config_iterator_t i = snd_config_iterator_first(definition);
         i != snd_config_iterator_end(definition); i = snd_config_iterator_next(i)) {
        snd_config_t *node = snd_config_iterator_entry(i);
        const char *field;

        if (snd_config_get_id(node, &field) < 0 || g_strv_contains(generic_fields, field))
            continue;
        if (!g_strv_contains(device_fields, field) && !g_strv_contains(extra, field)) {
            refuse_field(field, extra, error);
            return NULL;
        }
        if (!read_field(arguments, field, node, error))
            return NULL;
    }
    return g_steal_pointer(&arguments);
}

const char *tw_alsa_arguments_get(TwAlsaArguments *arguments, const char *field)
{
    return g_hash_table_lookup(arguments, field);
}

static gboolean refuse_value(const char *field, const char *text, const char *allowed,
                             GError **error)
{
    g_autofree char *argument = g_ascii_strup(field, -1);

    return tw_fail(error, TW_ERROR_INVALID, "%s cannot be '%s'; it takes %s", argument, text,
                   allowed);
}

gboolean tw_alsa_arguments_choose(TwAlsaArguments *arguments, const char *field,
                                  const char *const *choices, guint *index, GError **error)
{
    const char *text = tw_alsa_arguments_get(arguments, field);

    if (!text)
        return TRUE;
    for (guint i = 0; choices[i]; i++) {
        if (g_ascii_strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return TRUE;
        }
    }

    g_autofree char *allowed = g_strjoinv(" or ", (char **)choices);
    return refuse_value(field, text, allowed, error);
}

gboolean tw_alsa_arguments_get_number(TwAlsaArguments *arguments, const char *field, double maximum,
                                      double *number, GError **error)
{
    const char *text = tw_alsa_arguments_get(arguments, field);
    char *end;

    if (!text)
        return TRUE;
    *number = g_ascii_strtod(text, &end);
    if (!*end && *number >= 0 && *number <= maximum)
        return TRUE;

    g_autofree char *allowed = g_strdup_printf("a number from 0 to %.0f", maximum);
    return refuse_value(field, text, allowed, error);
}

gboolean tw_alsa_arguments_get_flag(TwAlsaArguments *arguments, const char *field, gboolean *flag,
                                    GError **error)
{
    const char *text = tw_alsa_arguments_get(arguments, field);

    if (!text)
        return TRUE;
    *flag = snd_config_get_bool_ascii(text);
    return *flag >= 0 || refuse_value(field, text, "yes or no", error);
}

TwDevice *tw_alsa_arguments_open_device(TwAlsaArguments *arguments, GError **error)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    const TwChip *chip = tw_chip_find("tw2815", error);

    if (!tw_alsa_arguments_get(arguments, "bus") && !tw_alsa_arguments_get(arguments, "board")) {
        tw_fail(error, TW_ERROR_INVALID,
                "Give BUS or BOARD: techwell:BUS=1 is the chip on /dev/i2c-1, and techwell:BUS=sim "
                "a simulated one");
        return NULL;
    }
    for (gsize i = 0; i < G_N_ELEMENTS(settings_by_field); i++) {
        tw_settings_set(settings, settings_by_field[i].setting,
                        tw_alsa_arguments_get(arguments, settings_by_field[i].field));
    }
    return chip ? tw_device_open(chip, settings, error) : NULL;
}

int tw_alsa_report(const GError *error)
{
    static const int numbers[] = {
        [TW_ERROR_INVALID] = EINVAL,
        [TW_ERROR_NOT_FOUND] = ENOENT,
        [TW_ERROR_PERMISSION] = EACCES,
        [TW_ERROR_BUSY] = EBUSY,
        [TW_ERROR_NO_CHIP] = ENODEV,
        [TW_ERROR_WRONG_CHIP] = ENODEV,
        [TW_ERROR_IO] = EIO,
        [TW_ERROR_TIMEOUT] = ETIMEDOUT,
        [TW_ERROR_FORMAT] = EINVAL,
        [TW_ERROR_UNSUPPORTED] = ENOTSUP,
    };

    SNDERR("techwell: %s", error->message);
    if (error->domain != TW_ERROR || (gsize)error->code >= G_N_ELEMENTS(numbers))
        return -EIO;
    return -numbers[error->code];
}
