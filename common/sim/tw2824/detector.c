/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The motion and blind detectors, and the status registers that report them and video loss. */
#include "sim/tw2804/cells.h"
#include "sim/tw2824/chip.h"

#define IRQENA 0x37
#define IRQCLR 0x38
#define DET_NOVID 0x39
#define DET_BLIND 0x3a
#define MB_DIS 0x27e
#define BD_SENS 0x27f

/* An input's registers, from DETECTORS */
enum {
    MD_MODE,
    MD_LEVEL,
    MD_SPEED,
    MD_FILTERS,
    MD_MASK
};

#define MASK_MODE 0x80
#define MD_REFFLD 0x80

/* Each cell is two by two sub-cells, which are also the blind detector's cells. */
#define COLUMNS 16
#define SUB_COLUMNS (2 * COLUMNS)
#define SUB_CELLS (SUB_COLUMNS * 2 * TW_MOTION_ROWS)
#define GRID_WIDTH 704

/* The chip measures every field. The model does at this interval, to save time. */
#define INTERVAL (TW_SIM_SECOND / 10)

static const guint8 *regs_of(const TwSimChip *chip, guint input)
{
    return chip->regs + DETECTORS + input * DETECTOR_STEP;
}

guint16 tw2824_get_mask(const TwSimChip *chip, guint input, guint row)
{
    const guint8 *bytes = regs_of(chip, input) + MD_MASK + 2 * row;

    return bytes[0] << 8 | bytes[1];
}

/* Fills `cells`, and returns whether enough of them have motion. */
static gboolean find_motion(TwSimChip *chip, guint input, const TwSimGrid *grid, gint64 time,
                            guint16 cells[TW_MOTION_ROWS])
{
    const guint8 *regs = regs_of(chip, input);
    const gint64 field = tw_sim_field_duration(grid->is_50hz);
    const gint64 interval = (regs[MD_SPEED] & 0x3f) + 1;
    const gint64 age = regs[MD_SPEED] & MD_REFFLD ? time / field % interval + 1 : interval;
    const guint level = regs[MD_LEVEL] & 0x1f;
    guint8 differences[SUB_CELLS];
    guint count = 0;

    tw_sim_measure_motion(chip, grid, time, MAX(time - age * field, 0), differences);
    for (guint row = 0; row < TW_MOTION_ROWS; row++) {
        const guint mask = tw2824_get_mask(chip, input, row);

        cells[row] = 0;
        for (guint column = 0; column < COLUMNS; column++) {
            const guint8 *sub = differences + 2 * (row * SUB_COLUMNS + column);
            const gint moved = (sub[0] > level) + (sub[1] > level) + (sub[SUB_COLUMNS] > level) +
                               (sub[SUB_COLUMNS + 1] > level);

            if (moved > regs[MD_LEVEL] >> 6 && !(mask >> column & 1)) {
                cells[row] |= 1U << column;
                count++;
            }
        }
    }
    return count > (regs[MD_FILTERS] & 0x0fU);
}

/* The datasheet gives 60% for the lowest BD_CELSENS and no other figure. */
static gboolean is_blind(TwSimChip *chip, const TwSimGrid *grid, gint64 time)
{
    const gint tolerance = 16 - (chip->regs[BD_SENS] & 0x0f);
    const guint percent = 60 + 10 * (chip->regs[BD_SENS] >> 4 & 3);
    guint8 means[SUB_CELLS];
    gint sum = 0;
    guint flat = 0;

    tw_sim_measure_luma(chip, grid, time, means);
    for (guint cell = 0; cell < SUB_CELLS; cell++)
        sum += means[cell];
    for (guint cell = 0; cell < SUB_CELLS; cell++)
        flat += ABS(means[cell] - sum / SUB_CELLS) <= tolerance;
    return 100 * flat > percent * SUB_CELLS;
}

const Tw2824Detection *tw2824_detect(TwSimChip *chip, guint input, gint64 time)
{
    Tw2824Detection *detection = &tw2824_local(chip)->detections[input];
    const guint32 generation = tw_sim_get_generation(chip->sim);

    time -= time % INTERVAL;
    if (detection->time == time && detection->generation == generation)
        return detection;
    *detection = (Tw2824Detection){time, generation};

    const TwSimDecoded decoded = tw_sim_scaler_decode(chip, input, time);
    if (!decoded.locked || chip->regs[MB_DIS] >> (4 + input) & 1)
        return detection;

    const guint8 *regs = regs_of(chip, input);
    const TwSimGrid grid = {tw_sim_scaler_get_input(chip, input),
                            decoded.is_50hz,
                            regs[MD_MODE] & 0x0f,
                            GRID_WIDTH,
                            SUB_COLUMNS,
                            2 * TW_MOTION_ROWS};
    /* The temporal filter's first and last taps stand for all of them. */
    const gint64 span = (regs[MD_FILTERS] >> 4) * tw_sim_field_duration(decoded.is_50hz);
    guint16 earlier[TW_MOTION_ROWS];

    detection->motion = find_motion(chip, input, &grid, time, detection->cells);
    detection->blind = is_blind(chip, &grid, time);
    if (detection->motion && span > 0)
        detection->motion = find_motion(chip, input, &grid, MAX(time - span, 0), earlier);
    return detection;
}

static guint8 read_cells(TwSimChip *chip, guint reg, gint64 time)
{
    const guint input = (reg - DETECTORS) / DETECTOR_STEP;
    const guint byte = (reg - DETECTORS) % DETECTOR_STEP - MD_MASK;

    if (byte >= 2 * TW_MOTION_ROWS || regs_of(chip, input)[MD_MODE] & MASK_MODE)
        return chip->regs[reg];
    return tw2824_detect(chip, input, time)->cells[byte / 2] >> (byte % 2 ? 0 : 8) & 0xff;
}

guint8 tw2824_detector_read(TwSimChip *chip, guint reg, gint64 time)
{
    Tw2824State *state = tw2824_state(chip);
    const guint8 *regs = chip->regs;
    guint8 loss = 0;
    guint8 motion = 0;
    guint8 blind = 0;

    if (reg >= DETECTORS)
        return read_cells(chip, reg, time);
    for (guint input = 0; input < N_INPUTS; input++) {
        const Tw2824Detection *detection = tw2824_detect(chip, input, time);

        loss |= !tw_sim_scaler_decode(chip, input, time).present << input;
        motion |= detection->motion << input;
        blind |= detection->blind << input;
    }
    /* Requests are latched as the host reads, so one that came and went between reads is lost. */
    state->interrupts |=
        (((loss ^ state->seen_loss) << 4 | motion) & regs[IRQENA]) | (blind & regs[DET_BLIND] >> 4);
    state->seen_loss = loss;
    if (reg == IRQCLR)
        return state->interrupts;
    return reg == DET_NOVID ? loss << 4 | motion : (regs[DET_BLIND] & 0xf0) | blind;
}
