/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes a short capture for the benchmark, which can be repeated without a seam:
 * make-capture single|dual|cif|scaled > FILE */
#include <stdio.h>

#include "wire.h"

int main(int argc, char **argv)
{
    const char *kind = argc == 2 ? argv[1] : "";
    const gboolean scaled = g_str_equal(kind, "scaled");
    const guint lanes = g_str_equal(kind, "cif") ? 4 : g_str_equal(kind, "dual") ? 2 : 1;
    TwLaneFormat formats[TW_MAX_LANES];

    if (lanes == 1 && !scaled && !g_str_equal(kind, "single")) {
        g_printerr("Usage: make-capture single|dual|cif|scaled > FILE\n");
        return 2;
    }
    for (guint lane = 0; lane < lanes; lane++)
        formats[lane] =
            wire_format(lanes, lane, FALSE, lanes > 1 ? TW_CHANNEL_IDS_BOTH : TW_CHANNEL_IDS_NONE);
    if (scaled) {
        formats[0].width = 360;
        formats[0].height[0] = formats[0].height[1] = 120;
        formats[0].zero_blanking = TRUE;
    }

    g_autoptr(GByteArray) wire = wire_capture(formats, lanes, 4);

    return fwrite(wire->data, wire->len, 1, stdout) == 1 && fflush(stdout) == 0 ? 0 : 1;
}
