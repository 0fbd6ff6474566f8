/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The motion detectors of the TW2802 and TW2804: the mask, and the limits on their settings. */
#include "chips/tw2804/mask.h"
#include "chips/tw2804/tw2804.h"

#define SIZE TW2804_MASK_SIZE

/* The detector does not work with fewer. */
#define MIN_WATCHED 5

#define MAX_PERIOD 31

/*
 * The figure that shows the cells is missing from the datasheet's text. They are taken to lie as
 * on the TW2824: MDMASK1 is the top row, and bit 0 the left column.
 */
static const TwField *field_of_row(guint row)
{
    return tw2804_field(row % 2 ? TW2804_MASK_ODD_ROWS : TW2804_MASK_EVEN_ROWS);
}

gboolean tw2804_set_mask(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const char *name = tw2804_field(TW2804_MOTION_MASK)->name;
    guint16 rows[SIZE];

    if (!tw_mask_parse(name, value->text, SIZE, SIZE, rows, error))
        return FALSE;

    const guint n_watched = tw_mask_count_watched(SIZE, SIZE, rows);
    if (n_watched < MIN_WATCHED) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s must leave %d to %d cells watched (.) for the detector to work, not %u",
                       name, MIN_WATCHED, SIZE * SIZE, n_watched);
    }
    for (guint row = 0; row < SIZE; row++)
        tw_regs_set(regs, field_of_row(row), TW_AT(at.channel, 0, row / 2), rows[row]);
    return TRUE;
}

char *tw2804_get_mask(TwRegs *regs, TwAt at)
{
    guint16 rows[SIZE];

    for (guint row = 0; row < SIZE; row++)
        rows[row] = tw_regs_get(regs, field_of_row(row), TW_AT(at.channel, 0, row / 2));
    return tw_mask_format(SIZE, SIZE, rows);
}

gboolean tw2804_check_motion(TwRegs *regs, GError **error)
{
    const TwField *period_field = tw2804_field(TW2804_MOTION_PERIOD);
    const TwField *temporal_field = tw2804_field(TW2804_MOTION_TEMPORAL);

    for (guint channel = 0; channel < tw_regs_get_chip(regs)->n_channels; channel++) {
        const TwAt at = {channel};

        if (!tw_regs_is_changed(regs, period_field, at) &&
            !tw_regs_is_changed(regs, temporal_field, at))
            continue;

        const gint period = tw_regs_get(regs, period_field, at);
        const gint temporal = tw_regs_get(regs, temporal_field, at);
        if (period <= temporal) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "Channel %u cannot have motion-period %d with motion-temporal %d; the "
                           "period must be the larger, so it takes %d to %d",
                           tw_regs_get_channel_number(regs, channel), period, temporal,
                           temporal + 1, MAX_PERIOD);
        }
    }
    return TRUE;
}
