/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <errno.h>

#include <techwell/base.h>

static const struct {
    const char *name;
    gboolean is_50hz;
} standards[] = {
    [TW_STANDARD_AUTO] = {"auto", FALSE},
    [TW_STANDARD_NTSC] = {"ntsc", FALSE},
    [TW_STANDARD_PAL] = {"pal", TRUE},
    [TW_STANDARD_PAL_M] = {"pal-m", FALSE},
    [TW_STANDARD_PAL_N] = {"pal-n", TRUE},
    [TW_STANDARD_PAL_60] = {"pal-60", FALSE},
    [TW_STANDARD_NTSC_443] = {"ntsc-443", FALSE},
    [TW_STANDARD_NTSC_N] = {"ntsc-n", TRUE},
    [TW_STANDARD_SECAM] = {"secam", TRUE},
    [TW_STANDARD_PAL_CN] = {"pal-cn", TRUE},
};

GQuark tw_error_quark(void)
{
    return g_quark_from_static_string("techwell-error");
}

gboolean tw_fail(GError **error, TwError code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(TW_ERROR, code, format, arguments));
    va_end(arguments);
    return FALSE;
}

static TwError code_of_errno(int number)
{
    switch (number) {
    case ENOENT:
    case ENODEV:
        return TW_ERROR_NOT_FOUND;
    case EACCES:
    case EPERM:
        return TW_ERROR_PERMISSION;
    case EBUSY:
        return TW_ERROR_BUSY;
    case ETIMEDOUT:
        return TW_ERROR_TIMEOUT;
    default:
        return TW_ERROR_IO;
    }
}

gboolean tw_fail_errno(GError **error, int number, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *what = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return tw_fail(error, code_of_errno(number), "%s: %s", what, g_strerror(number));
}

const char *tw_standard_to_string(TwStandard standard)
{
    g_return_val_if_fail((gsize)standard < G_N_ELEMENTS(standards), "auto");
    return standards[standard].name;
}

gboolean tw_standard_from_string(const char *name, TwStandard *standard)
{
    for (gsize i = 0; i < G_N_ELEMENTS(standards); i++) {
        if (g_ascii_strcasecmp(name, standards[i].name) == 0) {
            *standard = (TwStandard)i;
            return TRUE;
        }
    }
    return FALSE;
}

gboolean tw_standard_is_50hz(TwStandard standard)
{
    return (gsize)standard < G_N_ELEMENTS(standards) && standards[standard].is_50hz;
}

char **tw_split_list(const char *text)
{
    GPtrArray *entries = g_ptr_array_new();
    gboolean more = text && *text;

    while (more) {
        GString *entry = g_string_new(NULL);

        for (; *text && *text != ','; text++) {
            if (text[0] == '\\' && text[1] == ',')
                text++;
            g_string_append_c(entry, *text);
        }
        g_ptr_array_add(entries, g_strstrip(g_string_free(entry, FALSE)));
        more = *text++ == ',';
    }
    g_ptr_array_add(entries, NULL);
    return (char **)g_ptr_array_free(entries, FALSE);
}
