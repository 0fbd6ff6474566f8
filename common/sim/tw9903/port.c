/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The TW9903's video port. A 16-bit port is taken as little-endian words, which makes the same
 * bytes as an 8-bit one.
 */
#include "sim/tw9903/tw9903.h"

#include <string.h>

#define INFORM_FC27 0x40
#define OPFORM_MODE 0x80
#define OPFORM_VSCTL 0x08
#define OPFORM_OEN 0x04
#define ACNTL_CLK_PDN 0x08
#define VBICNTL_EN 0x80
#define VBICNTL_IN_ORDER 0x40
#define VBICNTL_FRAME 0x20
#define VBICNTL_HA_EN 0x10
#define VBICNTL_CNTL656 0x08
#define MISC3_FCS 0x08
#define MISC3_LCS 0x04
#define MISC3_CCS 0x02
#define VBI_CNTL2_NODTEN 0x80
#define MISC4_ANCEN 0x80
#define MISC4_TOUTHA 0x40
#define MISC4_VIPCFG 0x20

#define CODE_BYTES 4
#define UNSCALED 256
#define MIN_PIXELS 16
#define MAX_LINE_BYTES 1888

/* These reset values make up for the analogue path, which the model leaves out. */
#define NEUTRAL_CONTRAST 96.0
#define NEUTRAL_SAT_U 127.0
#define NEUTRAL_SAT_V 90.0

typedef struct {
    guint pixels; /* in a whole line */
    gint full_hdelay;
    guint full_hactive;
} Sampling;

typedef struct {
    guint vsync;       /* the line from which VDELAY counts */
    guint full_vdelay; /* the one that shows a camera's whole picture */
    guint first_vbi;
    guint last_active; /* the latest that keeps both fields inside the frame */
} Scanning;

/* By FC27, then by field rate. */
static const Sampling samplings[2][2] = {{{780, 117, 640}, {944, 141, 768}},
                                         {{858, 129, 720}, {864, 129, 720}}};
static const Scanning scannings[] = {{3, 20, 10, 262}, {0, 24, 6, 312}};

/* What one frame is made from. */
typedef struct {
    TwSimChip *chip;
    TwSimLane *lane;
    Tw9903Decoded decoded;
    const Sampling *sampling;
    const Scanning *scanning;
    guint hdelay;
    guint vdelay;
} Frame;

guint tw9903_model_count_lanes(TwSimChip *chip, guint port)
{
    return port == 0 && !(chip->regs[OPFORM] & OPFORM_OEN) && !(chip->regs[ACNTL] & ACNTL_CLK_PDN);
}

static guint read_crop(const Frame *frame, guint reg, guint shift)
{
    const guint8 high = tw9903_model_read_shadowed(frame->chip, CROP_HI, frame->decoded.code);

    return tw9903_model_read_shadowed(frame->chip, reg, frame->decoded.code) | (high >> shift & 3)
                                                                                   << 8;
}

static guint shrink(guint size, guint scale)
{
    return MAX(size * UNSCALED / MAX(scale, UNSCALED), 1);
}

static void shape_lane(Frame *frame)
{
    const guint8 *regs = frame->chip->regs;
    const Scanning *scanning = frame->scanning;
    TwLaneFormat *format = &frame->lane->format;
    const guint hactive = read_crop(frame, HACTIVE_LO, 0);
    const guint vactive = read_crop(frame, VACTIVE_LO, 4);
    const guint earliest = scanning->vsync + 2;

    frame->hdelay = read_crop(frame, HDELAY_LO, 2);
    frame->vdelay = read_crop(frame, VDELAY_LO, 6);
    tw_lane_format_init(format, frame->decoded.is_50hz);
    format->line_bytes = 2 * frame->sampling->pixels;
    format->active_bytes = 2 * CLAMP(hactive, MIN_PIXELS, frame->sampling->pixels - 8);
    format->active_lines = CLAMP(vactive, 1, scanning->last_active - earliest + 1);
    format->first_active[0] = CLAMP(scanning->vsync + frame->vdelay, earliest,
                                    scanning->last_active - format->active_lines + 1);
    format->first_active[1] = format->first_active[0] + (format->lines + 1) / 2;
    format->width = shrink(format->active_bytes / 2, (regs[SCALE_HI] & 15) << 8 | regs[HSCALE_LO]);
    format->height[0] = shrink(format->active_lines, (regs[SCALE_HI] >> 4) << 8 | regs[VSCALE_LO]);
    format->height[1] = format->height[0];
    format->skip_invalid_codes = !(regs[OPFORM] & OPFORM_VSCTL);
    format->clear_top_bit = !(regs[MISC4] & MISC4_VIPCFG) ||
                            (!frame->decoded.present && regs[VBI_CNTL2] & VBI_CNTL2_NODTEN);
}

static const guint8 *get_picture(const Frame *frame)
{
    return tw_sim_get_picture(frame->chip, frame->decoded.input, frame->decoded.is_50hz,
                              frame->lane->time);
}

static void draw_camera(const Frame *frame, const TwSimImage *image)
{
    const guint8 *regs = frame->chip->regs;
    const TwLaneFormat *format = &frame->lane->format;
    const gint full = (gint)frame->sampling->full_hactive;
    const gboolean is_ntsc = frame->decoded.code == 0 || frame->decoded.code == 3;
    const TwSimArea area = {
        .x = ((gint)frame->hdelay - frame->sampling->full_hdelay) * TW_SIM_WIDTH / full,
        .y = 2 * ((gint)frame->vdelay - (gint)frame->scanning->full_vdelay),
        .width = format->active_bytes / 2 * TW_SIM_WIDTH / full,
        .height = 2 * format->active_lines,
    };
    TwSimAdjustment adjustment = TW_SIM_NEUTRAL;

    adjustment.brightness = (gint8)regs[BRIGHT];
    adjustment.contrast = regs[CONTRAST] / NEUTRAL_CONTRAST;
    adjustment.hue = is_ntsc ? (gint8)regs[HUE] * 0.75 : 0;
    adjustment.cb_gain = frame->decoded.color ? regs[SAT_U] / NEUTRAL_SAT_U : 0;
    adjustment.cr_gain = frame->decoded.color ? regs[SAT_V] / NEUTRAL_SAT_V : 0;
    tw_sim_scale(get_picture(frame), TW_SIM_ROWS(frame->decoded.is_50hz), &area, image);
    tw_sim_adjust(image, &adjustment);
}

static void encode_picture(const Frame *frame)
{
    const guint8 misc = frame->chip->regs[MISC3];
    TwSimLane *lane = frame->lane;
    const guint width = (lane->format.width + 1) & ~1U;
    const TwSimImage image = {lane->picture, width, 2 * lane->format.height[0], 2 * width};

    if (misc & MISC3_FCS || (misc & MISC3_LCS && !frame->decoded.present))
        tw_sim_fill(&image, misc & MISC3_CCS ? TW_SIM_BLUE : TW_SIM_BLACK);
    else if (!frame->decoded.locked)
        tw_sim_fill(&image, TW_SIM_BLACK);
    else
        draw_camera(frame, &image);
    tw_encode_frame(&lane->format, image.data, image.stride, lane->wire);
}

static guint8 *samples_of(const TwSimLane *lane, guint line)
{
    return lane->wire + tw_lane_format_get_offset(&lane->format, line);
}

/* The line's number in the first field, or that of the line at the same height there. */
static guint line_in_field(const TwLaneFormat *format, guint line)
{
    return (line - 1) % ((format->lines + 1) / 2) + 1;
}

static gboolean is_raw(const Frame *frame, guint line)
{
    const guint number = line_in_field(&frame->lane->format, line);

    return frame->chip->regs[VBICNTL] & VBICNTL_EN && number >= frame->scanning->first_vbi &&
           number < frame->lane->format.first_active[0];
}

static void blank(guint8 *bytes, gsize length)
{
    const TwSimImage row = {bytes, length / 2, 1};

    tw_sim_fill(&row, TW_SIM_BLACK);
}

/* Row y of a field is on its active line y * active_lines / height, as the encoder places them. */
static void mark_invalid(const Frame *frame, guint8 *samples, guint index)
{
    const TwLaneFormat *format = &frame->lane->format;
    const guint y = (index * format->height[0] + format->active_lines - 1) / format->active_lines;

    if (!format->skip_invalid_codes && y * format->active_lines / format->height[0] != index)
        memset(samples, 0, format->active_bytes);
    if (frame->chip->regs[VBICNTL] & VBICNTL_CNTL656)
        return;
    for (guint i = 0; i < format->active_bytes; i += 2) {
        if (samples[i] == 0)
            blank(samples + i, 2);
    }
}

/* A line without HACTIVE has neither its SAV nor the EAV after it. */
static void finish_line(const Frame *frame, guint line)
{
    const guint8 *regs = frame->chip->regs;
    const TwSimLane *lane = frame->lane;
    const guint index = line_in_field(&lane->format, line) - lane->format.first_active[0];
    const gboolean is_active = index < lane->format.active_lines;
    guint8 *samples = samples_of(lane, line);

    if (is_active)
        mark_invalid(frame, samples, index);
    if (!(regs[OPFORM] & OPFORM_MODE) ||
        !(is_active || is_raw(frame, line) || regs[VBICNTL] & VBICNTL_HA_EN)) {
        blank(samples - CODE_BYTES, CODE_BYTES);
        blank(lane->wire + line % lane->format.lines * lane->format.line_bytes, CODE_BYTES);
    }
}

static void put_raw(const Frame *frame, guint8 *out, const guint8 *samples, guint length)
{
    const guint swap = !(frame->chip->regs[VBICNTL] & VBICNTL_IN_ORDER);

    for (guint i = 0; i < length; i++)
        out[i] = samples[i ^ swap];
}

/* The datasheet gives no layout. This is BT.1364's, to give a decoder something to pass over. */
static void put_packet(const Frame *frame, guint line, const guint8 bytes[2])
{
    const guint8 *regs = frame->chip->regs;
    const TwLaneFormat *format = &frame->lane->format;
    const guint8 packet[] = {
        0x00, 0xff,     0xff,     regs[VBI_CNTL2] & 0x1f, regs[VBI_CNTL1] & 0x3f,
        1,    bytes[0], bytes[1], regs[FILLDATA],         regs[FILLDATA]};

    if (regs[MISC4] & MISC4_TOUTHA)
        memcpy(samples_of(frame->lane, line), packet, sizeof packet);
    else if (format->line_bytes - format->active_bytes >= 2 * CODE_BYTES + sizeof packet)
        memcpy(frame->lane->wire + (line - 1) * format->line_bytes + CODE_BYTES, packet,
               sizeof packet);
}

static void put_vbi(const Frame *frame, const Tw9903Vbi *vbi)
{
    const TwLaneFormat *format = &frame->lane->format;
    const guint start = MIN(2 * frame->hdelay, format->line_bytes - format->active_bytes);
    guint8 samples[MAX_LINE_BYTES];

    for (guint line = 1; line <= format->lines; line++) {
        const guint field = line != line_in_field(format, line);

        if (is_raw(frame, line)) {
            tw9903_signal_sample(vbi, line, NULL, samples, format->line_bytes);
            put_raw(frame, samples_of(frame->lane, line), samples + start, format->active_bytes);
        }
        if (frame->chip->regs[MISC4] & MISC4_ANCEN && vbi->has_caption[field] &&
            line_in_field(format, line) == tw9903_signal_get_caption_line(vbi->is_50hz))
            put_packet(frame, line, vbi->caption[field]);
    }
}

/* The composite signal, without its colour. */
static void put_whole_frame(const Frame *frame, const Tw9903Vbi *vbi)
{
    const TwLaneFormat *format = &frame->lane->format;
    const guint8 *picture = frame->decoded.locked ? get_picture(frame) : NULL;
    const guint first = frame->scanning->vsync + frame->scanning->full_vdelay;
    guint8 samples[MAX_LINE_BYTES];

    for (guint line = 1; line <= format->lines; line++) {
        const guint number = line_in_field(format, line);
        const guint row = 2 * (number - first) + (line != number);
        const gboolean has_row = picture && number >= first && number < format->lines / 2 - 1;

        tw9903_signal_sample(vbi, line, has_row ? picture + row * TW_SIM_STRIDE : NULL, samples,
                             format->line_bytes);
        put_raw(frame, frame->lane->wire + (line - 1) * format->line_bytes, samples,
                format->line_bytes);
    }
}

void tw9903_model_render(TwSimChip *chip, TwSimLane *lane)
{
    const Tw9903Decoded decoded = tw9903_model_decode(chip, lane->time);
    const Tw9903Vbi vbi = tw9903_signal_get_vbi(
        chip, &decoded, tw9903_signal_count_frames(lane->time, decoded.is_50hz));
    Frame frame = {chip, lane, decoded,
                   &samplings[(chip->regs[INFORM] & INFORM_FC27) != 0][decoded.is_50hz],
                   &scannings[decoded.is_50hz]};

    lane->input = (gint)decoded.input;
    shape_lane(&frame);
    if (chip->regs[VBICNTL] & VBICNTL_FRAME) {
        put_whole_frame(&frame, &vbi);
        return;
    }
    if (lane->changed ||
        !tw_sim_shows_the_same(chip, decoded.input, lane->time, lane->previous_time)) {
        encode_picture(&frame);
        for (guint line = 1; line <= lane->format.lines; line++)
            finish_line(&frame, line);
    }
    put_vbi(&frame, &vbi);
}
