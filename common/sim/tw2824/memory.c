/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the SDRAM holds for each window: live, frozen, strobed and saved pictures. */
#include "sim/tw2824/chip.h"

#include <string.h>

#define DEC_PLAYBACK 0x04
#define DEC_INPUT 0x03
#define RECALL_EN 0x80
#define ADDRESS_BITS (SAVE_ADDRESSES - 1)
#define RESERVED_ADDRESSES 4
#define RECALL_FLD 0x80
#define SAVE_FLD 0x20
#define DUAL_PAGE 0x10

typedef enum {
    STROBE_ODD,
    STROBE_EVEN,
    STROBE_ANY,
    STROBE_FRAME
} StrobeField;
typedef enum {
    LOSS_BYPASS,
    LOSS_LAST,
    LOSS_BLANK,
    LOSS_LAST_BLINK
} LossMode;

static const guint8 full_vdelay[2] = {6, 5};

static const guint8 *regs_of(const Tw2824Region *region)
{
    return tw2824_window_regs(region->chip, region->path, region->window);
}

static Tw2824Picture *picture_of(const Tw2824Region *region)
{
    return &tw2824_local(region->chip)->regions[region->path][region->window][region->dummy];
}

static Tw2824Shot *held_by(const Tw2824Region *region)
{
    return &tw2824_state(region->chip)->held[region->path][region->window][region->dummy];
}

/* The region that the window's input goes to. */
static guint target_of(const guint8 *window)
{
    return window[CONTROL] & DMCH_EN && window[CONTROL] & DMCH_PATH;
}

static gboolean is_strobed(const guint8 *window)
{
    return (window[CONTROL] & (CH_EN | FUNC_SWITCH | FUNC_STROBE)) == (CH_EN | FUNC_STROBE);
}

static gboolean is_live(const guint8 *window, guint dummy)
{
    return window[CONTROL] & CH_EN && !(window[ATTRIBUTES] & FREEZE) && !is_strobed(window) &&
           target_of(window) == dummy;
}

static LossMode get_loss(const Tw2824Region *region, gint64 time)
{
    const guint8 control = regs_of(region)[CONTROL];

    if (control & DEC_PLAYBACK ||
        tw_sim_scaler_decode(region->chip, control & DEC_INPUT, time).present)
        return LOSS_BYPASS;
    return (LossMode)(tw2824_path_reg(region->chip, region->path, QUE_POS) >> 6);
}

static void resize(TwSimImage *image, guint width, guint height)
{
    if (image->width != width || image->height != height)
        *image = (TwSimImage){g_realloc(image->data, 2 * width * height), width, height, 2 * width};
}

static void mirror(const TwSimImage *image)
{
    for (guint y = 0; y < image->height; y++) {
        guint8 *left = image->data + y * image->stride;

        for (guint8 *right = left + 2 * image->width - 4; left <= right; left += 4, right -= 4) {
            const guint8 to_left[] = {right[0], right[3], right[2], right[1]};
            const guint8 to_right[] = {left[0], left[3], left[2], left[1]};

            memcpy(left, to_left, sizeof to_left);
            memcpy(right, to_right, sizeof to_right);
        }
    }
}

/* The playback input has no scaler. */
static gboolean draw_playback(TwSimChip *chip, Tw2824Picture *picture)
{
    const TwSimImage *frame = tw2824_playback_get(chip);

    if (!frame) {
        g_free(picture->image.data);
        *picture = (Tw2824Picture){0};
        return FALSE;
    }
    resize(&picture->image, frame->width, frame->height);
    for (guint y = 0; y < frame->height; y++)
        memcpy(picture->image.data + y * picture->image.stride, frame->data + y * frame->stride,
               2 * frame->width);
    picture->field = FIELD_BOTH;
    return TRUE;
}

static void draw_camera(const Tw2824Region *region, Tw2824Picture *picture, gint64 time)
{
    const TwSimPath path = tw_sim_scaler_get_path(
        region->chip, regs_of(region)[CONTROL] & DEC_INPUT, region->path, full_vdelay, time);

    resize(&picture->image, path.width, 2 * path.lines);
    tw_sim_scaler_draw(region->chip, &path, &picture->image);
    if (!path.has_field[FIELD_ODD] && !path.has_field[FIELD_EVEN])
        tw_sim_fill(&picture->image, TW_SIM_BLACK);
    picture->field = FIELD_BOTH;
    if (path.has_field[FIELD_ODD] != path.has_field[FIELD_EVEN])
        picture->field = path.has_field[FIELD_ODD] ? FIELD_ODD : FIELD_EVEN;
}

/* Writes the window's input into `picture`. Returns FALSE if there is none yet. */
static gboolean draw(const Tw2824Region *region, Tw2824Picture *picture, gint64 time)
{
    const guint8 *window = regs_of(region);
    const LossMode loss = get_loss(region, time);

    if (picture->image.data && (loss == LOSS_LAST || loss == LOSS_LAST_BLINK))
        return TRUE;
    if (!(window[CONTROL] & DEC_PLAYBACK))
        draw_camera(region, picture, time);
    else if (!draw_playback(region->chip, picture))
        return FALSE;
    if (window[ATTRIBUTES] & MIRROR)
        mirror(&picture->image);
    picture->time = time;
    picture->generation = tw_sim_get_generation(region->chip->sim);
    return TRUE;
}

/* Makes `picture` hold `shot`. */
static void develop(const Tw2824Region *region, Tw2824Picture *picture, const Tw2824Shot *shot)
{
    const gint64 time = tw2824_time_of(region->chip, tw2824_field_at(region->chip, shot->time));

    if (picture->shot != shot->asked && draw(region, picture, time))
        picture->shot = shot->asked;
}

static void hold(const Tw2824Region *region, const Tw2824Shot *shot)
{
    *held_by(region) = *shot;
    develop(region, picture_of(region), shot);
}

void tw2824_memory_hold(TwSimChip *chip, guint path, guint reg, guint8 value, gint64 time)
{
    if (reg < WINDOWS || (reg - WINDOWS) % WINDOW_REGS > ATTRIBUTES)
        return;

    const guint window = (reg - WINDOWS) / WINDOW_REGS;
    const guint8 *before = tw2824_window_regs(chip, path, window);
    const Tw2824Region region = {chip, path, window, target_of(before)};
    guint8 after[] = {before[CONTROL], before[ATTRIBUTES]};

    after[(reg - WINDOWS) % WINDOW_REGS] = value;
    if (!is_live(before, region.dummy) || is_live(after, region.dummy))
        return;

    /* FRZ_FLD picks one of the last four whole fields. */
    const gint64 age = after[ATTRIBUTES] & FREEZE ? tw2824_path_reg(chip, path, COLORS) >> 6 : 0;
    const gint64 field = tw2824_field_at(chip, time) - 1 - age;
    hold(&region, &(Tw2824Shot){time, tw2824_time_of(chip, field), time, field & 1});
}

/* The next whole field, or frame, of the kind wanted. */
static Tw2824Shot plan_shot(const TwSimChip *chip, StrobeField wanted, gint64 time)
{
    gint64 field = tw2824_field_at(chip, time) + 1;

    if (wanted != STROBE_ANY && field % 2 != (wanted == STROBE_EVEN))
        field++;
    return (Tw2824Shot){
        .asked = time,
        .time = tw2824_time_of(chip, field),
        .done = tw2824_time_of(chip, field + (wanted == STROBE_FRAME ? 2 : 1)),
        .field = wanted == STROBE_FRAME ? FIELD_BOTH : field % 2,
    };
}

void tw2824_memory_request(TwSimChip *chip, guint path, guint reg, guint8 windows, gint64 time)
{
    Tw2824State *state = tw2824_state(chip);
    const guint8 mode = tw2824_path_reg(chip, path, reg);

    windows &= ~tw2824_memory_get_busy(chip, path, reg, time);
    for (guint index = 0; index < N_WINDOWS; index++) {
        const guint8 *window = tw2824_window_regs(chip, path, index);

        if (!(windows >> index & 1) || !(window[CONTROL] & CH_EN) || window[ATTRIBUTES] & FREEZE)
            continue;
        if (reg == STROBE && is_strobed(window))
            state->strobing[path][index] = plan_shot(chip, (StrobeField)(mode >> 5 & 3), time);
        if (reg == SAVE && path == PATH_X) {
            state->saving[index] =
                plan_shot(chip, mode & SAVE_FLD ? STROBE_ANY : STROBE_FRAME, time);
            state->saving[index].address = chip->regs[SAVE_ADDR] & ADDRESS_BITS;
        }
    }
}

/* With two pages, pictures show only once every strobed window has its new one. */
static gboolean is_page_whole(const TwSimChip *chip, guint path, gint64 time)
{
    for (guint window = 0; window < N_WINDOWS; window++) {
        const Tw2824Shot *shot = &tw2824_state(chip)->strobing[path][window];

        if (is_strobed(tw2824_window_regs(chip, path, window)) &&
            (!shot->asked || shot->done > time))
            return FALSE;
    }
    return TRUE;
}

static void settle_strobes(TwSimChip *chip, guint path, gint64 time)
{
    if (tw2824_path_reg(chip, path, STROBE) & DUAL_PAGE && !is_page_whole(chip, path, time))
        return;
    for (guint window = 0; window < N_WINDOWS; window++) {
        Tw2824Shot *shot = &tw2824_state(chip)->strobing[path][window];
        const guint dummy = target_of(tw2824_window_regs(chip, path, window));

        if (shot->asked && shot->done <= time) {
            hold(&(Tw2824Region){chip, path, window, dummy}, shot);
            shot->asked = 0;
        }
    }
}

/* An address holds one field, so a frame takes two. SAVE_HID is taken as always set. */
static void save(TwSimChip *chip, guint window, const Tw2824Shot *shot)
{
    const gboolean is_frame = shot->field == FIELD_BOTH;

    for (guint part = 0; part <= (guint)is_frame; part++) {
        const guint address = (shot->address + part) & ADDRESS_BITS;
        Tw2824Shot *saved = &tw2824_state(chip)->saved[address][window];

        if (address < RESERVED_ADDRESSES)
            continue;
        *saved = *shot;
        saved->field = is_frame ? part : shot->field;
        develop(&(Tw2824Region){chip, PATH_X, window}, &tw2824_local(chip)->saved[address][window],
                saved);
    }
}

void tw2824_memory_settle(TwSimChip *chip, gint64 time)
{
    for (guint path = 0; path < N_PATHS; path++)
        settle_strobes(chip, path, time);
    for (guint window = 0; window < N_WINDOWS; window++) {
        Tw2824Shot *shot = &tw2824_state(chip)->saving[window];

        if (shot->asked && shot->done <= time) {
            save(chip, window, shot);
            shot->asked = 0;
        }
    }
}

guint8 tw2824_memory_get_busy(TwSimChip *chip, guint path, guint reg, gint64 time)
{
    const Tw2824State *state = tw2824_state(chip);
    const Tw2824Shot *shots = reg == STROBE ? state->strobing[path] : state->saving;
    guint8 busy = 0;

    tw2824_memory_settle(chip, time);
    for (guint window = 0; window < N_WINDOWS && (reg == STROBE || path == PATH_X); window++)
        busy |= (shots[window].asked && shots[window].done > time) << window;
    return busy;
}

static Tw2824View view_of(const Tw2824Picture *picture, guint32 field)
{
    return (Tw2824View){
        .image = picture->image.data ? &picture->image : NULL,
        .field = picture->field != FIELD_BOTH ? picture->field : MIN(field, FIELD_BOTH),
    };
}

/* A window recalls what it saved at the address, or else what another window last saved there. */
static Tw2824View recall(const Tw2824Region *region, gint64 time)
{
    TwSimChip *chip = region->chip;
    const guint part = chip->regs[SAVE] & RECALL_FLD ? 0 : tw2824_field_at(chip, time) % 2;
    const guint address = (regs_of(region)[RECALL] + part) & ADDRESS_BITS;
    const Tw2824Shot *shots = tw2824_state(chip)->saved[address];
    guint window = region->window;

    for (guint other = 0; !shots[region->window].asked && other < N_WINDOWS; other++)
        window = shots[other].asked > shots[window].asked ? other : window;
    if (!shots[window].asked)
        return (Tw2824View){0};

    Tw2824Picture *picture = &tw2824_local(chip)->saved[address][window];
    develop(&(Tw2824Region){chip, PATH_X, window}, picture, &shots[window]);
    return view_of(picture, shots[window].field);
}

static Tw2824View view_live(const Tw2824Region *region, gint64 time)
{
    TwSimChip *chip = region->chip;
    Tw2824Picture *picture = picture_of(region);
    const guint8 control = regs_of(region)[CONTROL];
    const guint input = tw_sim_scaler_get_input(chip, control & DEC_INPUT);
    /* A simulated camera shows one moment in both fields of a frame. */
    const gint64 moment = tw2824_time_of(chip, tw2824_field_at(chip, time) & ~1);

    if (!picture->image.data || picture->shot || control & DEC_PLAYBACK ||
        picture->generation != tw_sim_get_generation(chip->sim) ||
        !tw_sim_shows_the_same(chip, input, moment, picture->time))
        draw(region, picture, moment);
    picture->shot = 0;
    return view_of(picture, FIELD_BOTH);
}

Tw2824View tw2824_memory_view(const Tw2824Region *region, gint64 time)
{
    const guint8 *window = regs_of(region);
    const Tw2824Shot *held = held_by(region);

    if (!tw2824_state(region->chip)->memory_ready)
        return (Tw2824View){0};
    if (region->path == PATH_X && !region->dummy && window[RECALL] & RECALL_EN)
        return recall(region, time);
    if (!is_live(window, region->dummy)) {
        if (!held->asked)
            return (Tw2824View){0};
        develop(region, picture_of(region), held);
        return view_of(picture_of(region), held->field);
    }

    const LossMode loss = get_loss(region, time);
    Tw2824View view = view_live(region, time);
    view.blank = loss == LOSS_BLANK;
    view.blink = loss == LOSS_LAST_BLINK;
    return view;
}

void tw2824_memory_clear(Tw2824Local *local)
{
    for (guint window = 0; window < N_WINDOWS; window++) {
        for (guint path = 0; path < N_PATHS; path++) {
            g_free(local->regions[path][window][0].image.data);
            g_free(local->regions[path][window][1].image.data);
        }
        for (guint address = 0; address < SAVE_ADDRESSES; address++)
            g_free(local->saved[address][window].image.data);
    }
}
