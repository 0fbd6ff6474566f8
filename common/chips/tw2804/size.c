/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The frame size of the TW2802 and TW2804. A size that was given holds through changes of the crop
 * and the standard. Without one, the ratio that is in the chip holds.
 */
#include "chips/tw2804/tw2804.h"

static gint count_fields(TwRegs *regs, TwAt at)
{
    const gint fields = tw_regs_get(regs, tw_scaler_field(TW_SCALER_FIELDS), at);

    return fields == TW_SCALER_BOTH_FIELDS ? 2 : 1;
}

void tw2804_describe_lane(TwRegs *regs, TwAt at, TwLane *lane)
{
    const TwScale size = tw_scaler_get_size(regs, at);
    const gint n_fields = count_fields(regs, at);

    lane->channel = (gint)at.channel;
    lane->path = at.path;
    lane->width = size.horizontal;
    lane->height = size.vertical * n_fields;
    lane->is_50hz = tw_decoder_is_50hz(regs, at.channel);
    lane->progressive = n_fields == 1;
}

char *tw2804_get_width(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%d", tw_scaler_get_size(regs, at).horizontal);
}

char *tw2804_get_height(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%d", tw_scaler_get_size(regs, at).vertical * count_fields(regs, at));
}

/* Returns 0 if the user gave none. */
static gint get_given(TwRegs *regs, Tw2804Field which, TwAt at)
{
    const TwField *field = tw2804_field(which);

    return tw_regs_is_given(regs, field, at) ? tw_regs_option(regs, field, at) : 0;
}

static gboolean check_size(TwRegs *regs, TwAt at, GError **error)
{
    const guint number = tw_regs_get_channel_number(regs, at.channel);
    const char path = at.path ? 'y' : 'x';
    const TwCrop crop = tw_scaler_get_crop(regs, at);
    const gint n_fields = count_fields(regs, at);
    const gint width = get_given(regs, TW2804_WIDTH, at);
    const gint height = get_given(regs, TW2804_HEIGHT, at);

    if (width > crop.width || width % 2) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Path %c of channel %u cannot have width %d; it takes even numbers from %d "
                       "to %d, which is its crop-width",
                       path, number, width, TW2804_MIN_WIDTH, crop.width);
    }
    if (height > crop.height * n_fields || height % n_fields) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Path %c of channel %u cannot have height %d; at %d Hz with %s numbers from "
                       "%d to %d, which is %sits crop-height",
                       path, number, height, tw_decoder_is_50hz(regs, at.channel) ? 50 : 60,
                       n_fields == 2 ? "both fields it takes even" : "one field it takes",
                       TW2804_MIN_HEIGHT, crop.height * n_fields, n_fields == 2 ? "twice " : "");
    }
    return TRUE;
}

/* A size that is larger than the crop gets all of it. */
static void program_path(TwRegs *regs, TwAt at)
{
    const TwCrop crop = tw_scaler_get_crop(regs, at);
    const TwScale present = tw_scaler_get_size(regs, at);
    const gint n_fields = count_fields(regs, at);
    TwScale ratios = tw_scaler_get_ratios(regs, at);
    gint width = get_given(regs, TW2804_WIDTH, at);
    gint height = get_given(regs, TW2804_HEIGHT, at);

    /* The old ratio of a new crop may give too little, or half a chroma pair. */
    if (!width && (present.horizontal % 2 || present.horizontal < TW2804_MIN_WIDTH))
        width = MAX(present.horizontal & ~1, TW2804_MIN_WIDTH);
    if (!height && present.vertical * n_fields < TW2804_MIN_HEIGHT)
        height = TW2804_MIN_HEIGHT;

    if (width)
        ratios.horizontal = tw_scaler_ratio_for(width, crop.width);
    if (height)
        ratios.vertical = tw_scaler_ratio_for(height / n_fields, crop.height);
    tw_scaler_set_ratios(regs, at, ratios);
}

gboolean tw2804_resolve_sizes(TwRegs *regs, GError **error)
{
    const TwChip *chip = tw_regs_get_chip(regs);
    Tw2804State *state = tw_regs_state(regs);
    const gboolean is_init = tw_regs_get_defaulted(regs) & TW_INIT_VIDEO;
    /* After a reset, the 50 Hz camera for which a height was accepted may not be there. */
    const gboolean is_restoring = is_init && state->was_initialised;

    state->was_initialised |= is_init;
    for (guint channel = 0; channel < chip->n_channels; channel++) {
        for (guint path = 0; path < chip->n_paths; path++) {
            const TwAt at = {channel, path};

            if (!tw_scaler_is_disturbed(regs, at) &&
                !tw_regs_is_changed(regs, tw2804_field(TW2804_WIDTH), at) &&
                !tw_regs_is_changed(regs, tw2804_field(TW2804_HEIGHT), at))
                continue;
            if (!is_restoring && !check_size(regs, at, error))
                return FALSE;
            program_path(regs, at);
        }
    }
    return TRUE;
}

void tw2804_follow_standard(TwRegs *regs, guint channel, TwStandard standard)
{
    const gboolean was_50hz = tw_decoder_is_50hz(regs, channel);

    tw_decoder_follow_standard(regs, channel, standard);
    if (tw_decoder_is_50hz(regs, channel) == was_50hz)
        return;
    for (guint path = 0; path < tw_regs_get_chip(regs)->n_paths; path++)
        program_path(regs, TW_AT(channel, path));
}
