/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Programs a path's scaler, and the filters that the datasheets recommend for its ratio. */
#include "chips/tw2804/scaler.h"

/* A line holds whole chroma pairs. */
#define WIDTH_STEP 2

/* The standard and the crops of both paths, which one burst reads. */
#define FIRST_CROP_REG 0x01
#define N_CROP_REGS 13

/* One column of the tables of recommended values. Pairs are for 60 Hz and 50 Hz. */
typedef struct {
    gint lowest_ratio;
    guint8 horizontal_filter[2];
    guint8 sharpness;
    guint8 trap_width[2];
    guint8 vertical_filter;
    guint8 extra_filter;
} Filters;

#define PERCENT(share) (TW_SCALER_UNITY * (share) / 100)

/* Full, half, third and quarter size. A ratio between two columns takes the nearer one. */
static const Filters columns[] = {
    {PERCENT(71), {0, 0}, 0, {0, 0}, 0, 0},
    {PERCENT(41), {1, 0}, 1, {0, 1}, 2, 0},
    {PERCENT(29), {2, 2}, 0, {0, 0}, 2, 6},
    {0, {3, 3}, 0, {0, 0}, 3, 6},
};

const TwField *tw_scaler_field(TwScalerField which)
{
    return &tw_scaler_table.fields[which];
}

static const TwField *crop_top_field(const TwRegs *regs)
{
    return &tw_regs_get_chip(regs)->tables[1]->fields[0];
}

static gint get(TwRegs *regs, TwScalerField which, TwAt at)
{
    return tw_regs_get(regs, tw_scaler_field(which), at);
}

static void suggest(TwRegs *regs, TwScalerField which, TwAt at, gint value)
{
    tw_regs_suggest(regs, tw_scaler_field(which), at, value);
}

TwCrop tw_scaler_get_crop(TwRegs *regs, TwAt at)
{
    return (TwCrop){
        .left = get(regs, TW_SCALER_CROP_LEFT, at),
        .width = get(regs, TW_SCALER_CROP_WIDTH, at),
        .top = tw_regs_get(regs, crop_top_field(regs), at),
        .height = get(regs, TW_SCALER_CROP_HEIGHT, at),
    };
}

gboolean tw_scaler_check_crops(TwRegs *regs, GError **error)
{
    const TwChip *chip = tw_regs_get_chip(regs);

    for (guint channel = 0; channel < chip->n_channels; channel++) {
        if (!(tw_regs_get_defaulted(regs) & TW_INIT_VIDEO))
            tw_regs_fetch(regs, channel * TW_SCALER_BANK_SIZE + FIRST_CROP_REG, N_CROP_REGS);
        for (guint path = 0; path < chip->n_paths; path++) {
            const TwCrop crop = tw_scaler_get_crop(regs, TW_AT(channel, path));

            if (!tw_crop_check(&crop, tw_regs_get_channel_number(regs, channel),
                               tw_decoder_is_50hz(regs, channel), WIDTH_STEP, error))
                return FALSE;
        }
    }
    return TRUE;
}

gint tw_scaler_ratio_for(gint size, gint cropped)
{
    return size < cropped ? size * TW_SCALER_UNITY / cropped : TW_SCALER_UNITY;
}

static const Filters *filters_for(gint ratio)
{
    const Filters *column = columns;

    while (column->lowest_ratio && ratio < column->lowest_ratio)
        column++;
    return column;
}

void tw_scaler_set_ratios(TwRegs *regs, TwAt at, TwScale ratios)
{
    const gboolean is_50hz = tw_decoder_is_50hz(regs, at.channel);
    const Filters *across = filters_for(ratios.horizontal);
    const Filters *down = filters_for(ratios.vertical);

    tw_regs_set(regs, tw_scaler_field(TW_SCALER_HORIZONTAL_RATIO), at, ratios.horizontal);
    suggest(regs, TW_SCALER_HORIZONTAL_FILTER, at, across->horizontal_filter[is_50hz]);
    suggest(regs, TW_SCALER_SHARPNESS, at, across->sharpness);
    suggest(regs, TW_SCALER_TRAP_WIDTH, at, across->trap_width[is_50hz]);

    tw_regs_set(regs, tw_scaler_field(TW_SCALER_VERTICAL_RATIO), at, ratios.vertical);
    suggest(regs, TW_SCALER_VERTICAL_FILTER, at, down->vertical_filter);
    suggest(regs, TW_SCALER_EXTRA_FILTER, at, down->extra_filter);
    /* The PAL delay line takes the place of the chroma's vertical scaler. */
    suggest(regs, TW_SCALER_PAL_DELAY, at, is_50hz && ratios.vertical == TW_SCALER_UNITY);
}

TwScale tw_scaler_get_ratios(TwRegs *regs, TwAt at)
{
    return (TwScale){get(regs, TW_SCALER_HORIZONTAL_RATIO, at),
                     get(regs, TW_SCALER_VERTICAL_RATIO, at)};
}

/* The datasheets do not say how the chip rounds. The nearest count undoes their formula. */
static gint apply_ratio(gint cropped, gint ratio)
{
    return (cropped * ratio + TW_SCALER_UNITY / 2) / TW_SCALER_UNITY;
}

TwScale tw_scaler_get_size(TwRegs *regs, TwAt at)
{
    const TwScale ratios = tw_scaler_get_ratios(regs, at);

    return (TwScale){apply_ratio(get(regs, TW_SCALER_CROP_WIDTH, at), ratios.horizontal),
                     apply_ratio(get(regs, TW_SCALER_CROP_HEIGHT, at), ratios.vertical)};
}

gboolean tw_scaler_is_disturbed(TwRegs *regs, TwAt at)
{
    static const guint causes[] = {TW_DECODER_STANDARD, TW_DECODER_FREE_RUN, TW_SCALER_CROP_WIDTH,
                                   TW_SCALER_CROP_HEIGHT, TW_SCALER_FIELDS};

    for (gsize i = 0; i < G_N_ELEMENTS(causes); i++) {
        if (tw_regs_is_changed(regs, &tw_scaler_table.fields[causes[i]], at))
            return TRUE;
    }
    return (tw_regs_get_defaulted(regs) & TW_INIT_VIDEO) != 0;
}
