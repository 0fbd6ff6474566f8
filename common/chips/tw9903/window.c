/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's crop, its shadow registers and its scaler. */
#include "chips/shared/decoder.h"
#include "chips/tw9903/tw9903.h"

#define UNSCALED 256
#define MAX_RATIO 16
/* 16:1 would be 4096, which 12 bits cannot hold. One less gives the same size. */
#define MAX_SCALE 4095
/* Above 256, some sizes fall between two ratios. A crop this much shorter reaches them. */
#define MAX_TRIM 4

/* One direction of the scaler. */
typedef struct {
    Tw9903Field size;
    Tw9903Field crop;
    Tw9903Field scale;
    gint step; /* of `size`, for each pixel or line that `crop` counts */
} Axis;

static const Axis across = {TW9903_WIDTH, TW9903_CROP_WIDTH, TW9903_HSCALE, 1};
static const Axis down = {TW9903_HEIGHT, TW9903_CROP_HEIGHT, TW9903_VSCALE, 2};

/* By field rate. The datasheet gives no delay, so these are the same time as 129 at 13.5 MHz. */
static const struct {
    gint line_pixels;
    gint left;
    gint width;
} square_rasters[] = {{780, 117, 640}, {944, 141, 768}};

static gboolean is_square(TwRegs *regs)
{
    return !tw9903_get(regs, TW9903_RASTER);
}

/* That the scaler rounds down is an assumption. */
static gint shrink(gint crop, gint scale)
{
    return crop * UNSCALED / MAX(scale, UNSCALED);
}

static gint scale_for(gint crop, gint size)
{
    return CLAMP(crop * UNSCALED / MAX(size, 1), UNSCALED, MAX_SCALE);
}

static guint measure(TwRegs *regs, const Axis *axis)
{
    return shrink(tw9903_get(regs, axis->crop), tw9903_get(regs, axis->scale)) * axis->step;
}

void tw9903_measure(TwRegs *regs, guint *width, guint *height)
{
    *width = measure(regs, &across);
    *height = measure(regs, &down);
}

char *tw9903_get_width(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%u", measure(regs, &across));
}

char *tw9903_get_height(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%u", measure(regs, &down));
}

/* The ratio depends on the crop, which is staged later; tw9903_resolve_window() sets it. */
gboolean tw9903_set_size(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    return TRUE;
}

static gint whole_crop(TwRegs *regs, const Axis *axis)
{
    const TwField *crop = tw9903_field(axis->crop);
    const gboolean is_50hz = tw9903_is_50hz(regs);

    if (axis == &down)
        return is_50hz ? crop->initial_50hz : crop->initial;
    return is_square(regs) ? square_rasters[is_50hz].width : crop->initial;
}

/* Takes back what an earlier size may have trimmed. Returns whether the crop has changed. */
static gboolean untrim(TwRegs *regs, const Axis *axis)
{
    const TwField *crop = tw9903_field(axis->crop);
    const gint meant = tw_regs_is_given(regs, crop, TW_AT(0)) ? tw_regs_option(regs, crop, TW_AT(0))
                                                              : whole_crop(regs, axis);
    const gint trim = meant - tw9903_get(regs, axis->crop);

    if (trim <= 0 || trim > MAX_TRIM || !tw_regs_is_given(regs, tw9903_field(axis->size), TW_AT(0)))
        return FALSE;
    tw9903_set(regs, axis->crop, meant);
    return TRUE;
}

/* Returns a crop from which some ratio gives exactly `size`, or else all of it. */
static gint trim_crop(gint crop, gint size)
{
    /* Whole chroma pairs if possible. */
    static const gint trims[] = {0, 2, MAX_TRIM, 1, 3};

    for (gsize i = 0; i < G_N_ELEMENTS(trims); i++) {
        const gint trimmed = crop - trims[i];

        if (shrink(trimmed, scale_for(trimmed, size)) == size)
            return trimmed;
    }
    return crop;
}

/* A size that only a change of field rate has put out of reach becomes the nearest one. */
static gboolean resolve_axis(TwRegs *regs, const Axis *axis, GError **error)
{
    const TwField *field = tw9903_field(axis->size);

    if (!tw_regs_is_given(regs, field, TW_AT(0)))
        return TRUE;

    const gint most = tw9903_get(regs, axis->crop);
    const gint least = (most + MAX_RATIO - 1) / MAX_RATIO;
    const gint given = tw_regs_option(regs, field, TW_AT(0));
    const gint wanted = given ? given / axis->step : most;

    if ((wanted < least || wanted > most || given % axis->step) &&
        (tw9903_is_changed(regs, axis->size) || tw9903_is_changed(regs, axis->crop))) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s cannot be %d; with %s %d it takes %s%d to %d, as the scaler only "
                       "shrinks, to 1/%d at most",
                       field->name, given, tw9903_field(axis->crop)->name, most,
                       axis->step > 1 ? "even numbers from " : "", least * axis->step,
                       most * axis->step, MAX_RATIO);
    }

    const gint crop = trim_crop(most, wanted);
    tw_regs_update(regs, tw9903_field(axis->crop), TW_AT(0), crop);
    tw_regs_update(regs, tw9903_field(axis->scale), TW_AT(0), scale_for(crop, wanted));
    return TRUE;
}

static void suggest_crop(TwRegs *regs, gboolean is_50hz, gboolean new_rate)
{
    const gboolean new_raster = tw9903_is_changed(regs, TW9903_RASTER);

    if (new_rate)
        tw_regs_load_rate_defaults(regs, 0, is_50hz);
    if (is_square(regs) && (new_rate || new_raster)) {
        tw9903_suggest(regs, TW9903_CROP_LEFT, square_rasters[is_50hz].left);
        tw9903_suggest(regs, TW9903_CROP_WIDTH, square_rasters[is_50hz].width);
    } else if (new_raster) {
        tw9903_suggest(regs, TW9903_CROP_LEFT, tw9903_field(TW9903_CROP_LEFT)->initial);
        tw9903_suggest(regs, TW9903_CROP_WIDTH, tw9903_field(TW9903_CROP_WIDTH)->initial);
    }
}

/* Register 0x1c decides which copy of these two a write reaches, so it has to go out first. */
static void write_shadowed(TwRegs *regs, gint left, gint height)
{
    tw_regs_barrier(regs);
    tw9903_set(regs, TW9903_CROP_LEFT, left);
    tw9903_set(regs, TW9903_CROP_HEIGHT, height);
    tw_regs_barrier(regs);
}

/* The other field rate gets its whole picture. The present one comes last, and so stays in use. */
static void load_shadows(TwRegs *regs, const TwCrop *crop, gboolean is_50hz)
{
    static const Tw9903Code orders[2][3] = {{TW9903_PAL, TW9903_SECAM, TW9903_NTSC},
                                            {TW9903_NTSC, TW9903_SECAM, TW9903_PAL}};
    const TwField *height = tw9903_field(TW9903_CROP_HEIGHT);
    const gint other_height = is_50hz ? height->initial : height->initial_50hz;
    const gint selected = tw9903_get(regs, TW9903_STANDARD_CODE);

    for (gsize i = 0; i < G_N_ELEMENTS(orders[0]); i++) {
        const Tw9903Code code = orders[is_50hz][i];

        tw9903_set(regs, TW9903_STANDARD_CODE, code);
        write_shadowed(regs, crop->left,
                       (code != TW9903_NTSC) == is_50hz ? crop->height : other_height);
    }
    tw9903_set(regs, TW9903_STANDARD_CODE, selected);
}

static gboolean resolve_crop(TwRegs *regs, gboolean new_rate, GError **error)
{
    const gboolean is_50hz = tw9903_is_50hz(regs);

    suggest_crop(regs, is_50hz, new_rate);

    const TwCrop crop = {
        .left = tw9903_get(regs, TW9903_CROP_LEFT),
        .width = tw9903_get(regs, TW9903_CROP_WIDTH),
        .top = tw9903_get(regs, TW9903_CROP_TOP),
        .height = tw9903_get(regs, TW9903_CROP_HEIGHT),
        .line_pixels = is_square(regs) ? square_rasters[is_50hz].line_pixels : 0,
        .spare_lines = 1, /* drivers use 24 + 288, which is still under 312.5 */
    };

    /* Only a crop that has been trimmed for the scaler may be odd. */
    const gint width_step = tw9903_get(regs, TW9903_HSCALE) > UNSCALED ? 1 : 2;

    if (!tw_crop_check(&crop, 0, is_50hz, width_step, error))
        return FALSE;
    if (!tw9903_get(regs, TW9903_SHADOWS_OFF))
        load_shadows(regs, &crop, is_50hz);
    else if (tw_regs_get_defaulted(regs) || tw9903_is_changed(regs, TW9903_SHADOWS_OFF))
        write_shadowed(regs, crop.left, crop.height);
    return TRUE;
}

/* A crop that nobody touches is not judged: the camera may have changed since it was set. */
gboolean tw9903_resolve_window(TwRegs *regs, GError **error)
{
    static const Tw9903Field crop_fields[] = {TW9903_SHADOWS_OFF, TW9903_RASTER,
                                              TW9903_CROP_LEFT,   TW9903_CROP_WIDTH,
                                              TW9903_CROP_TOP,    TW9903_CROP_HEIGHT};
    const Tw9903State *state = tw_regs_state(regs);
    gboolean new_crop = state->new_rate;

    for (gsize i = 0; i < G_N_ELEMENTS(crop_fields); i++)
        new_crop |= tw9903_is_changed(regs, crop_fields[i]);

    const gboolean new_width = new_crop || tw9903_is_changed(regs, TW9903_WIDTH);
    const gboolean new_height = new_crop || tw9903_is_changed(regs, TW9903_HEIGHT);
    if (new_width && untrim(regs, &across))
        new_crop = TRUE;
    if (new_height && untrim(regs, &down))
        new_crop = TRUE;
    return (!new_crop || resolve_crop(regs, state->new_rate, error)) &&
           (!new_width || resolve_axis(regs, &across, error)) &&
           (!new_height || resolve_axis(regs, &down, error));
}
