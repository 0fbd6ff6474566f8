/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's detectors of motion and of covered cameras. */
#include "chips/tw2804/mask.h"
#include "chips/tw2824/tw2824.h"

#include <string.h>

#define FIELD(which) (&tw2824_motion_table.fields[which])

#define BANK_SIZE 0x20
#define CHANNEL(reg, high, low) TW_BITS(reg, high, low, TW_REGS(BANK_SIZE))
#define FIRST_CELL_REG 0x284
#define N_COLUMNS 16
#define N_CELL_REGS (TW_MOTION_ROWS * 2)

enum {
    PERIOD,
    TEMPORAL,
    READS_MASK,
};

/* The cells' registers take the mask. They give back the motion, or with READS_MASK the mask. */
static void read_cells(TwRegs *regs, guint channel, guint16 rows[TW_MOTION_ROWS])
{
    const guint first = FIRST_CELL_REG + channel * BANK_SIZE;

    tw_regs_fetch(regs, first, N_CELL_REGS);
    for (guint row = 0; row < TW_MOTION_ROWS; row++)
        rows[row] =
            tw_regs_read(regs, first + row * 2) << 8 | tw_regs_read(regs, first + row * 2 + 1);
}

/* The moving camera whose cells are the oldest and not from this poll, or -1. */
static gint find_stalest(const Tw2824State *state, const TwStatus *status)
{
    guint64 oldest = state->n_polls;
    gint stalest = -1;

    for (gint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
        if (status[channel].motion && state->motion[channel].poll < oldest) {
            oldest = state->motion[channel].poll;
            stalest = channel;
        }
    }
    return stalest;
}

/*
 * Cells are most of what a poll reads, so a cascade rations them to keep polling under 5% of the
 * bus. Each poll pays off some debt, and a quiet chip can afford all its cameras at once.
 */
void tw2824_read_motion_cells(TwRegs *regs, TwStatus *status)
{
    /* By the number of chips: with motion everywhere, the polls between a camera's readings. */
    static const guint prices[TW_MAX_CHIPS + 1] = {1, 1, 2, 3, 6};
    const guint price = prices[tw_regs_get_n_chips(regs)];
    Tw2824State *state = tw2824_state(regs);

    state->n_polls++;
    state->motion_debt -= MIN(state->motion_debt, TW_CHIP_CHANNELS);
    for (; state->motion_debt + price <= TW_CHIP_CHANNELS * price; state->motion_debt += price) {
        const gint channel = find_stalest(state, status);

        if (channel < 0)
            break;
        read_cells(regs, channel, state->motion[channel].rows);
        state->motion[channel].poll = state->n_polls;
    }
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
        if (!status[channel].motion)
            state->motion[channel] = (Tw2824Motion){0};
        memcpy(status[channel].motion_cells, state->motion[channel].rows,
               sizeof status->motion_cells);
    }
}

static gboolean set_mask(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const guint first = FIRST_CELL_REG + at.channel * BANK_SIZE;
    guint16 rows[TW_MOTION_ROWS];

    if (!tw_mask_parse("motion-mask", value->text, TW_MOTION_ROWS, N_COLUMNS, rows, error))
        return FALSE;
    for (guint row = 0; row < TW_MOTION_ROWS; row++) {
        tw_regs_write(regs, first + row * 2, rows[row] >> 8);
        tw_regs_write(regs, first + row * 2 + 1, rows[row] & 0xff);
    }
    return TRUE;
}

static char *get_mask(TwRegs *regs, TwAt at)
{
    guint16 rows[TW_MOTION_ROWS];

    tw_regs_set(regs, FIELD(READS_MASK), at, TRUE);
    tw_regs_flush(regs);
    read_cells(regs, at.channel, rows);
    tw_regs_set(regs, FIELD(READS_MASK), at, FALSE);
    tw_regs_flush(regs);
    return tw_mask_format(TW_MOTION_ROWS, N_COLUMNS, rows);
}

gboolean tw2824_resolve_motion(TwRegs *regs, GError **error)
{
    for (TwAt at = {0}; at.channel < TW_CHIP_CHANNELS; at.channel++) {
        if (!tw_regs_is_changed(regs, FIELD(PERIOD), at) &&
            !tw_regs_is_changed(regs, FIELD(TEMPORAL), at))
            continue;

        const gint period = tw_regs_get(regs, FIELD(PERIOD), at);
        const gint temporal = tw_regs_get(regs, FIELD(TEMPORAL), at);
        if (period <= temporal) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "Channel %u cannot have motion-period %d with motion-temporal %d; the "
                           "period must be the greater",
                           tw_regs_get_channel_number(regs, at.channel), period, temporal);
        }
    }
    return TRUE;
}

/* clang-format off */
static const TwField fields[] = {
    [PERIOD] = {"motion-period", {CHANNEL(0x282, 5, 0)}, 7,
     "Fields between the two that are compared; more finds slower motion", .minimum = 1,
     .maximum = 61},
    [TEMPORAL] = {"motion-temporal", {CHANNEL(0x283, 7, 4)}, 2,
     "For how long a change must last; 0 is the most sensitive"},
    [READS_MASK] = {NULL, {CHANNEL(0x280, 7, 7)}},
    {"motion-mask", .flags = TW_CONTROL_PER_CHANNEL | TW_FIELD_TEXT, .initial_text = "none",
     .set = set_mask, .get = get_mask,
     .description = "The cells to ignore: none, or 12 rows of 16 of x (masked) and . (watched) "
                    "with / between the rows"},
    {"motion-level", {CHANNEL(0x281, 4, 0)}, 10,
     "The change of luma that counts; 0 is the most sensitive", .maximum = 15},
    {"motion-spatial", {CHANNEL(0x283, 3, 0)}, 4,
     "How many cells must change; 0 is the most sensitive"},
    {"motion-quarters", {CHANNEL(0x281, 7, 6)}, 1, "How many quarters of a cell must change",
     TW_CHOICES("1", "2", "3", "4")},
    {"motion-field", {CHANNEL(0x280, 5, 4)}, 0, "The fields that are compared",
     TW_CHOICES("odd", "even", "both", "both")},
    {"motion-hold-reference", {CHANNEL(0x282, 7, 7)}, 0,
     "Keep one reference field for a whole motion-period"},
    {"motion-shift", {CHANNEL(0x280, 3, 0)}, 7, "Pixels from the left edge to the first cell"},
    {"motion-off", {TW_BITS(0x27e, 4, 4, 1)}, 0, "Switch motion and blind detection off"},
    {"blind-level", {TW_BITS(0x27f, 3, 0)}, 7,
     "The luma threshold for a covered camera; 0 is the most sensitive"},
    {"blind-area", {TW_BITS(0x27f, 5, 4)}, 1,
     "How much of the picture must be flat; 0 is 60%, the most sensitive"},
    {NULL, {TW_BITS(FIRST_CELL_REG, 7, 0, TW_REGS(BANK_SIZE), 0, TW_REGS(1))}, .count = N_CELL_REGS},
};
/* clang-format on */

const TwTable tw2824_motion_table = TW_TABLE(fields);
