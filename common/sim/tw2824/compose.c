/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A path's picture before overlays: windows in the four display modes, the cascade and the zoom. */
#include "sim/tw2824/chip.h"

#include <string.h>

#define DUMMY_PLACES 0x160

#define FRAME_OP 0x40
#define FRAME_FLD 0x20
#define DIS_MODE 0x10
#define TBLINK 0x80
#define ZMENA 0x80
#define ZMBNDEN 0x08
#define ZMAREAEN 0x04
#define ZMAREA_OUTSIDE 0x02
#define ZMAREA_STRONG 0x01

#define BLINK_FIELDS 30

/* Fields from when a camera's field is taken to when a switch shows it. */
#define STILL_AGE 2

/*
 * What windows are drawn on: one field, or in the frame modes both, one below the other. The DVR
 * modes send whole pictures one after another, wrapped into lines. Those are the same bytes as a
 * canvas one picture wide.
 */
typedef struct {
    TwSimChip *master;
    guint path;
    guint8 display;
    gint64 field;
    TwSimImage image;
} Canvas;

static guint count_columns(const Canvas *canvas)
{
    return canvas->display & DIS_MODE ? (canvas->display >> 2 & 3) + 1 : 1;
}

static TwSimColor border_color(guint code)
{
    static const guint percent[] = {0, 25, 75, 100};

    return tw2824_gray(percent[code & 3]);
}

static TwSimColor plane_color(guint code)
{
    static const guint percent[] = {0, 40, 75};

    return (code & 3) < G_N_ELEMENTS(percent) ? tw2824_gray(percent[code & 3]) : TW_SIM_BLUE;
}

static Tw2824Rect locate(const Canvas *canvas, const Tw2824Region *region)
{
    const guint8 *place =
        region->dummy ? region->chip->regs + DUMMY_PLACES + 4 * region->window
                      : tw2824_window_regs(region->chip, region->path, region->window) + PICHL;
    const gint left = place[0];
    const gint top = place[PICVT - PICHL];
    const gint step = canvas->display & FRAME_OP ? 4 : 2;

    if (!(canvas->display & DIS_MODE)) {
        return (Tw2824Rect){4 * left, step * top, 4 * (place[PICHR - PICHL] - left),
                            step * (place[PICVB - PICHL] - top)};
    }

    const gint columns = (gint)count_columns(canvas);
    const gint rows = (canvas->display & 3) + 1;
    const gint height = (gint)canvas->image.height / columns / rows;
    if (left >> 6 >= columns || top >> 6 >= rows)
        return (Tw2824Rect){0};
    return (Tw2824Rect){0, (columns * (top >> 6) + (left >> 6)) * height, (gint)canvas->image.width,
                        height};
}

/* With `between`, each line is the mean of two, which is where the other field's lines lie. */
static void copy_field(const TwSimImage *picture, guint field, gint between, const TwSimImage *to)
{
    const guint lines = picture->height / 2;
    const gsize length = 2 * MIN(picture->width, to->width);

    for (guint y = 0; y < MIN(lines, to->height); y++) {
        const guint next = CLAMP((gint)y + between, 0, (gint)lines - 1);
        const guint8 *from = picture->data + (2 * y + field) * picture->stride;
        const guint8 *other = picture->data + (2 * next + field) * picture->stride;
        guint8 *row = to->data + y * to->stride;

        memcpy(row, from, length);
        for (gsize i = 0; between && i < length; i++)
            row[i] = (from[i] + other[i] + 1) / 2;
    }
}

static void draw_picture(const Canvas *canvas, const Tw2824View *view, gboolean enhance,
                         const TwSimImage *to)
{
    const gboolean by_frame = canvas->display & FRAME_OP;
    const gint wanted = by_frame ? (canvas->display & FRAME_FLD) != 0 : (gint)(canvas->field % 2);
    const gint field = view->field == FIELD_BOTH ? wanted : (gint)view->field;
    const TwSimImage *picture = view->image;

    if (!picture || picture->width < to->width || picture->height / 2 < to->height)
        tw_sim_fill(to, TW_SIM_BLACK);
    if (picture)
        copy_field(picture, field, enhance && !by_frame ? wanted - field : 0, to);
}

static void draw_border(const Canvas *canvas, const Tw2824Region *region, Tw2824Rect rect,
                        gboolean blink)
{
    const guint code = tw2824_path_reg(region->chip, region->path, COLORS) >> 4 & 3;
    const gboolean slow = tw2824_path_reg(region->chip, region->path, STROBE) & TBLINK;
    TwSimColor color = border_color(code);

    if (blink && canvas->field / (slow ? 2 * BLINK_FIELDS : BLINK_FIELDS) % 2)
        color = code < 2 ? TW_SIM_WHITE : TW_SIM_BLACK;
    tw2824_outline(&canvas->image, rect, color, color);
}

/* Of the windows in switch mode only the current one shows. Returns FALSE for the others. */
static gboolean find_view(const Canvas *canvas, const Tw2824Region *region, Tw2824View *view)
{
    TwSimChip *master = canvas->master;
    const guint channel = (region->chip->position - master->position) * N_WINDOWS + region->window;

    if (!(tw2824_window_regs(region->chip, region->path, region->window)[CONTROL] & FUNC_SWITCH)) {
        *view = tw2824_memory_view(region, tw2824_time_of(master, canvas->field));
        return TRUE;
    }

    const Tw2824Switch current = tw2824_switcher_get(master, region->path, canvas->field);
    if (region->dummy || current.channel != channel)
        return FALSE;

    const gboolean is_live = tw2824_switcher_is_live(master, region->path);
    const gint64 field = is_live ? canvas->field : MAX(current.field, STILL_AGE) - STILL_AGE;
    *view = tw2824_memory_view(region, tw2824_time_of(master, field));
    if (!is_live && view->field == FIELD_BOTH)
        view->field = tw2824_switcher_get_field(master, region->path);
    return TRUE;
}

static void draw_region(const Canvas *canvas, const Tw2824Region *region)
{
    const guint8 attributes =
        tw2824_window_regs(region->chip, region->path, region->window)[ATTRIBUTES];
    const Tw2824Rect rect = locate(canvas, region);
    const TwSimImage part = tw2824_clip(&canvas->image, rect);
    Tw2824View view;

    if (!part.data || !find_view(canvas, region, &view))
        return;
    if (attributes & BLANK || view.blank)
        tw_sim_fill(&part, plane_color(tw2824_path_reg(region->chip, region->path, COLORS)));
    else
        draw_picture(canvas, &view, attributes & ENHANCE, &part);
    if (!(canvas->display & DIS_MODE) && (attributes & BOUND || view.blink))
        draw_border(canvas, region, rect, attributes & BLINK || view.blink);
}

/* From the bottom up: slaves lie below their master, and window 3 below window 0. */
static void draw_layer(const Canvas *canvas, guint path, guint8 pop_up)
{
    const Tw2824Chain chain = tw2824_find_chain(canvas->master, path);

    for (guint index = chain.n_chips * N_WINDOWS; index-- > 0;) {
        Tw2824Region region = {chain.chips[index / N_WINDOWS], path, index % N_WINDOWS};
        const guint8 *window = tw2824_window_regs(region.chip, path, region.window);

        if (!(window[CONTROL] & CH_EN) || (window[ATTRIBUTES] & POP_UP) != pop_up)
            continue;
        if (window[CONTROL] & DMCH_EN)
            draw_region(canvas, &(Tw2824Region){region.chip, path, region.window, 1});
        draw_region(canvas, &region);
    }
}

static void draw_canvas(const Canvas *canvas)
{
    const TwSimChip *master = canvas->master;

    tw_sim_fill(&canvas->image, plane_color(tw2824_path_reg(master, canvas->path, COLORS) >> 2));
    for (guint8 pop_up = 0; pop_up <= POP_UP; pop_up += POP_UP) {
        if (master->regs[SYSTEM] & SYSTEM_OVERLAY(canvas->path))
            draw_layer(canvas, !canvas->path, pop_up);
        draw_layer(canvas, canvas->path, pop_up);
    }
}

/* The interpolation filter is left out. What lies past the screen is black. */
static void magnify(const TwSimImage *from, Tw2824Rect area, const TwSimImage *to)
{
    const TwSimImage part = tw2824_clip(from, area);

    tw_sim_fill(to, TW_SIM_BLACK);
    for (guint y = 0; y < 2 * part.height; y++) {
        const guint8 *in = part.data + y / 2 * part.stride;
        guint8 *out = to->data + y * to->stride;

        for (guint x = 0; x < part.width; x += 2, in += 4, out += 8) {
            const guint8 doubled[] = {in[0], in[1], in[2], in[1], in[0], in[3], in[2], in[3]};

            memcpy(out, doubled, sizeof doubled);
        }
    }
}

static void mark_zoom_area(const TwSimImage *image, Tw2824Rect area, guint8 zoom)
{
    const gint ire = zoom & ZMAREA_STRONG ? 20 : 10;

    for (gint y = 0; zoom & ZMAREAEN && y < (gint)image->height; y++) {
        const gboolean in_lines = y >= area.y && y < area.y + area.height;

        for (gint x = 0; x < (gint)image->width; x++) {
            const gboolean inside = in_lines && x >= area.x && x < area.x + area.width;
            guint8 *luma = image->data + y * image->stride + 2 * x + 1;

            if (inside == !(zoom & ZMAREA_OUTSIDE))
                *luma = tw2824_brighten((TwSimColor){*luma}, ire).y;
        }
    }
    if (zoom & ZMBNDEN)
        tw2824_outline(image, area, border_color(zoom >> 4), border_color(zoom >> 4));
}

static void draw_monitor_field(const Canvas *canvas)
{
    const Tw2824Chain chain = tw2824_find_chain(canvas->master, canvas->path);
    const TwSimChip *leader = chain.chips[chain.n_chips - 1];
    const guint8 zoom = tw2824_path_reg(leader, canvas->path, ZOOM);
    const Tw2824Rect area = {4 * tw2824_path_reg(leader, canvas->path, ZOOMH),
                             2 * tw2824_path_reg(leader, canvas->path, ZOOMV), TW_SIM_WIDTH / 2,
                             (gint)canvas->image.height / 2};
    Canvas whole = *canvas;

    if (zoom & ZMENA)
        whole.image.data = tw2824_local(canvas->master)->canvas[1];
    draw_canvas(&whole);
    if (zoom & ZMENA)
        magnify(&whole.image, area, &canvas->image);
    else
        mark_zoom_area(&canvas->image, area, zoom);
}

guint8 *tw2824_compose(TwSimChip *chip, guint path, gint64 field)
{
    Canvas canvas = {chip, path, tw2824_path_reg(chip, path, DISPLAY)};
    const Tw2824Chain chain = tw2824_find_chain(chip, path);
    const guint columns = count_columns(&canvas);
    const guint n_fields = canvas.display & FRAME_OP ? 2 : 1;
    const guint lines = TW_SIM_ROWS(tw2824_is_50hz(chip)) / 2;
    guint8 *frame = tw2824_local(chip)->canvas[0];

    for (guint index = 0; index < chain.n_chips; index++) {
        tw2824_playback_advance(chain.chips[index], field / 2);
        tw2824_memory_settle(chain.chips[index], tw2824_time_of(chip, field));
    }
    for (guint first = 0; first < 2; first += n_fields) {
        canvas.field = field + first;
        canvas.image = (TwSimImage){frame + first * lines * TW_SIM_STRIDE, TW_SIM_WIDTH / columns,
                                    n_fields * lines * columns, TW_SIM_STRIDE / columns};
        if (canvas.display & (FRAME_OP | DIS_MODE))
            draw_canvas(&canvas);
        else
            draw_monitor_field(&canvas);
    }
    return frame;
}
