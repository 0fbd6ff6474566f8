/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The words of BT.656: timing codes, blanking levels and line lengths. */
#include "video/codes.h"

/* Any two of these differ in four bits, so one wrong bit can be put right. */
const guint8 tw_protected_codes[8] = {0x00, 0x1D, 0x2B, 0x36, 0x47, 0x5A, 0x6C, 0x71};

/* At 13.5 MHz, then with the TW9903's square pixels. A 4 x CIF lane has half as many bytes. */
static const struct {
    guint line_bytes;
    guint lines;
} rasters[] = {{1716, 525}, {1728, 625}, {1560, 525}, {1888, 625}};

#define RASTER_TOLERANCE 4

static gboolean at_most_one_bit(guint32 bits)
{
    return (bits & (bits - 1)) == 0;
}

TwCode tw_code_correct(guint32 wrong, guint8 last, gboolean nibble_ids)
{
    if (at_most_one_bit(wrong) && (nibble_ids || tw_code_is_protected(last)))
        return tw_code_from_byte(TW_CODE_CORRECTED, last, nibble_ids);
    for (guint i = 0; !wrong && i < G_N_ELEMENTS(tw_protected_codes); i++) {
        if (at_most_one_bit((last & ~TW_CODE_TOP) ^ tw_protected_codes[i]))
            return tw_code_from_byte(TW_CODE_CORRECTED, (last & TW_CODE_TOP) | i << 4, FALSE);
    }
    return (TwCode){.state = TW_CODE_ABSENT};
}

gboolean tw_code_is_omitted(const guint8 *wire, guint lanes)
{
    if (wire[0] != wire[2 * lanes] || wire[lanes] != wire[3 * lanes])
        return FALSE;
    return (wire[0] == 0 && wire[lanes] == 0) || tw_mark_read(wire, lanes) != TW_NO_ID;
}

guint tw_line_bytes_from_distance(gint64 distance, guint active_bytes, guint lanes)
{
    const guint shortest = active_bytes + 2 * TW_CODE_BYTES;

    if (distance < shortest)
        return 0;
    for (guint divisor = lanes == 4 ? 2 : 1; divisor > 0; divisor--) {
        for (guint i = 0; i < G_N_ELEMENTS(rasters); i++) {
            const guint line_bytes = rasters[i].line_bytes / divisor;
            const gint64 lines = (distance + line_bytes / 2) / line_bytes;
            const gint64 error = ABS(distance - lines * line_bytes);

            if (line_bytes >= shortest && error <= (lines > 1 ? RASTER_TOLERANCE : 0))
                return line_bytes;
        }
    }
    /* Without blanking. A short line would divide many distances by chance. */
    if (distance % shortest == 0 && shortest > TW_MAX_LINE_BYTES / 4)
        return shortest;
    return distance <= TW_MAX_LINE_BYTES ? distance : 0;
}

guint tw_lines_from_line_bytes(guint line_bytes)
{
    for (guint i = 0; i < G_N_ELEMENTS(rasters); i++) {
        const gint usual = rasters[i].line_bytes;

        if (ABS((gint)line_bytes - usual) <= RASTER_TOLERANCE ||
            ABS(2 * (gint)line_bytes - usual) <= RASTER_TOLERANCE)
            return rasters[i].lines;
    }
    return 0;
}
