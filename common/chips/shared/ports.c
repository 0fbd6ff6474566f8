/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The `ports` list, which gives each video output a format. */
#include "chips/shared/ports.h"

gboolean tw_ports_parse(TwRegs *regs, const char *list, const char *const *names,
                        gint formats[TW_CHIP_CHANNELS], GError **error)
{
    const guint n_ports = tw_regs_get_chip(regs)->n_ports;
    const TwControl choice = {"An entry of ports", .type = TW_CONTROL_CHOICE, .choices = names,
                              .maximum = (gint)g_strv_length((char **)names) - 1};
    g_auto(GStrv) entries = tw_split_list(list);
    const guint count = g_strv_length(entries);
    const guint first = count > n_ports ? tw_regs_get_position(regs) * n_ports : 0;
    const gint n_captures = tw_regs_count_captures(regs);

    if (count > n_ports * tw_regs_get_n_chips(regs)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "ports lists %u formats, but the board has %u ports", count,
                       n_ports * tw_regs_get_n_chips(regs));
    }
    for (guint port = 0; port < n_ports; port++) {
        const gboolean is_implied = count == 0 && (n_captures < 0 || (gint)port < n_captures);

        formats[port] = is_implied ? TW_PORT_DEFAULT : TW_PORT_OFF;
        if (first + port < count &&
            !tw_control_parse(&choice, entries[first + port], &formats[port], error))
            return FALSE;
    }
    return TRUE;
}

char *tw_ports_format(const TwRegs *regs, const char *const *names,
                      const gint formats[TW_CHIP_CHANNELS])
{
    GString *list = g_string_new(NULL);

    for (guint port = 0; port < tw_regs_get_chip(regs)->n_ports; port++)
        g_string_append_printf(list, "%s%s", port ? "," : "", names[formats[port]]);
    return g_string_free(list, FALSE);
}
