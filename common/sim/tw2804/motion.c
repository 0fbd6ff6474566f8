/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The motion detector in the models of the TW2802 and TW2804. The datasheet gives the sense of each
 * setting but no units, so those are the model's own. A block has changed if its mean luma differs
 * enough from MDPERIOD + 1 fields before. Motion is SPTSENS + 1 such blocks side by side, outside
 * the mask, in each of TMPSENS + 1 fields running.
 */
#include "sim/tw2804/motion.h"
#include "sim/tw2804/cells.h"
#include "sim/tw2804/scaler.h"

/* In each channel's bank */
#define SENSCTL 0x24
#define MPERIOD 0x25
#define MDMASK 0x26

#define MASK_SIZE 12
#define BLOCKS_A_CELL 4
#define BLOCKS (MASK_SIZE * BLOCKS_A_CELL)
#define CODES_A_LEVEL 4

/* The model works only when it is read. This bounds the work, and covers a poll's interval. */
#define MAX_FIELDS_BACK 8

static gboolean is_masked(const guint8 *bank, guint row, guint column)
{
    const guint8 *pair = bank + MDMASK + row / 2 * 3;
    const guint bits = row % 2 ? pair[2] | (pair[1] >> 4) << 8 : pair[0] | (pair[1] & 0x0f) << 8;

    return bits >> column & 1;
}

static gboolean has_wide_change(const guint8 *bank, const guint8 *differences)
{
    const guint threshold = CODES_A_LEVEL * ((bank[SENSCTL] >> 4) + 1);
    const guint spatial = bank[SENSCTL] & 3;

    for (guint y = 0; y < BLOCKS; y++) {
        guint run = 0;

        for (guint x = 0; x < BLOCKS; x++) {
            const gboolean has_changed = differences[y * BLOCKS + x] > threshold &&
                                         !is_masked(bank, y / BLOCKS_A_CELL, x / BLOCKS_A_CELL);

            run = has_changed ? run + 1 : 0;
            if (run > spatial)
                return TRUE;
        }
    }
    return FALSE;
}

static gboolean field_has_change(TwSimChip *chip, const guint8 *bank, const TwSimGrid *grid,
                                 gint64 time, gint64 interval)
{
    guint8 differences[BLOCKS * BLOCKS];

    return tw_sim_measure_motion(chip, grid, time, time - interval, differences) &&
           has_wide_change(bank, differences);
}

gboolean tw2804_sim_has_motion(TwSimChip *chip, guint channel, gint64 since, gint64 time)
{
    const guint8 *bank = chip->regs + channel * TW_SIM_BANK;
    const TwSimDecoded decoded = tw_sim_scaler_decode(chip, channel, time);
    const guint input = tw_sim_scaler_get_input(chip, channel);
    const TwSimGrid grid = {input, decoded.is_50hz, 0, TW_SIM_WIDTH, BLOCKS, BLOCKS};
    const gint64 field = tw_sim_field_duration(decoded.is_50hz);
    const gint64 interval = field * ((bank[MPERIOD] & 0x1f) + 1);
    const gint temporal = bank[SENSCTL] >> 2 & 3;
    const gint64 elapsed = time - CLAMP(since, time - MAX_FIELDS_BACK * field, time);
    gboolean has_change = FALSE;
    gint run = 0;

    for (gint64 back = 0; decoded.locked && back <= elapsed / field + temporal; back++) {
        const gint64 at = time - back * field;

        /* Footage repeats a picture for several fields, and the answer with it. */
        if (back == 0 || !tw_sim_shows_the_same(chip, input, at, at + field) ||
            !tw_sim_shows_the_same(chip, input, at - interval, at - interval + field))
            has_change = field_has_change(chip, bank, &grid, at, interval);
        run = has_change ? run + 1 : 0;
        if (run > temporal)
            return TRUE;
    }
    return FALSE;
}
