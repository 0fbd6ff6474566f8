/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the blocks of the TW2824's model share.
 *
 * Nothing runs between calls: each block works out from board time what has happened since the
 * last one. Vertical positions and sizes are in lines of a field, as in the chip's registers.
 */
#pragma once

#include "sim/tw2804/scaler.h"

#define N_INPUTS 4
#define N_PATHS 2
#define N_WINDOWS 4
#define PATH_X 0
#define MAX_FIELD_LINES 288

#define SYSTEM 0x100
#define SYSTEM_50HZ 0x80
#define SYSTEM_OVERLAY(path) (0x40 >> (path))
#define SYSTEM_LINK_LAST 0x10
#define SYSTEM_LINK_EN(path) (0x08 >> (path))
#define SYSTEM_LINK_NUM 0x03

/* Path X's video controller. Path Y's is PATH_STEP further on. */
#define PATH_STEP 0x30
#define DISPLAY 0x101
#define SAVE_ADDR 0x102
#define SAVE 0x103
#define STROBE 0x104
#define MUX 0x105
#define QUE_SIZE 0x106
#define QUE_PERIOD 0x107
#define QUE_CH 0x108
#define QUE_ADDR 0x109
#define QUE_POS 0x10a
#define MUX_OUT_CH 0x10b
#define ZOOM 0x10c
#define ZOOMH 0x10d
#define ZOOMV 0x10e
#define COLORS 0x10f
#define WINDOWS 0x110

#define WINDOW_BITS 0x0f /* of SAVE and STROBE */
#define MUX_EXT_TRIG 0x20
#define MUX_INTR_REQ 0x10
#define QUE_CNT_RST 0x20
#define QUE_POS_RST 0x10
#define QUE_WR 0x80

/* A window's registers, and the bits of the first two. */
enum {
    CONTROL,
    ATTRIBUTES,
    RECALL,
    PICHL,
    PICHR,
    PICVT,
    PICVB,
    WINDOW_REGS
};

#define CH_EN 0x80
#define DMCH_EN 0x40
#define DMCH_PATH 0x20
#define FUNC_SWITCH 0x10
#define FUNC_STROBE 0x08
#define FREEZE 0x40
#define MIRROR 0x20
#define ENHANCE 0x10
#define POP_UP 0x08
#define BLANK 0x04
#define BOUND 0x02
#define BLINK 0x01

#define FONT_CONTROL 0x17f
#define TEXT_CONTROL 0x181
#define CHAR_VLOC 0x19c
#define CHAR_HLOC 0x19d
#define CHAR_ATTR 0x19e
#define FONT_REQ(path) (0x80 >> (path))
#define RAMCLR(path) (0x10 << (path))

#define DETECTORS 0x280
#define DETECTOR_STEP 0x20

#define QUEUE_DEPTH 64
#define SWITCH_HISTORY 32
#define SAVE_ADDRESSES 128
#define FONT_GLYPHS 128
#define FONT_LINES 16
#define TEXT_COLUMNS 45
#define TEXT_ROWS 29

/* Which field of a picture is meant. The odd one is first, and on top. */
typedef enum {
    FIELD_ODD,
    FIELD_EVEN,
    FIELD_BOTH
} Tw2824Field;

/* A picture taken into the chip's memory. The pixels would not fit in the board's file, so each
 * process draws its own when it first meets the shot. */
typedef struct {
    gint64 asked; /* tells shots apart; 0 for none */
    gint64 time;  /* what it shows */
    gint64 done;  /* when the chip has it all */
    guint32 field;
    guint32 address; /* of a save */
} Tw2824Shot;

typedef struct {
    gint64 field; /* the first on the output */
    guint64 channel;
} Tw2824Switch;

typedef struct {
    guint8 queue[QUEUE_DEPTH];
    guint32 position;
    guint32 n_switches;
    gint64 due; /* the field of the next internal trigger */
    Tw2824Switch history[SWITCH_HISTORY];
} Tw2824Switcher;

/* What processes share. Windows have a main region, and then a dummy one. */
typedef struct {
    gint64 memory_ready; /* 0 until MEM_INIT */
    gint64 text_cleared[N_PATHS];
    Tw2824Shot held[N_PATHS][N_WINDOWS][2];
    Tw2824Shot strobing[N_PATHS][N_WINDOWS];
    Tw2824Shot saving[N_WINDOWS];
    Tw2824Shot saved[SAVE_ADDRESSES][N_WINDOWS];
    Tw2824Switcher switchers[N_PATHS];
    guint32 font[N_PATHS][2][2][FONT_GLYPHS][FONT_LINES]; /* by page and field */
    guint16 text[N_PATHS][TEXT_ROWS][TEXT_COLUMNS];
    guint8 in_attribute; /* its first byte has passed */
    guint8 seen_loss;
    guint8 interrupts;
} Tw2824State;

typedef struct {
    TwSimImage image; /* both fields woven; no data until it is drawn */
    Tw2824Field field;
    gint64 shot; /* the `asked` of the shot that it holds; 0 if live */
    gint64 time;
    guint32 generation;
} Tw2824Picture;

typedef struct {
    gint64 time;
    guint32 generation;
    gboolean motion;
    gboolean blind;
    guint16 cells[TW_MOTION_ROWS];
} Tw2824Detection;

typedef struct Tw2824Playback Tw2824Playback;

/* What each process has for itself. */
typedef struct {
    Tw2824Picture regions[N_PATHS][N_WINDOWS][2];
    Tw2824Picture saved[SAVE_ADDRESSES][N_WINDOWS];
    Tw2824Detection detections[N_INPUTS];
    Tw2824Playback *playback;
    guint8 canvas[2][2 * MAX_FIELD_LINES * TW_SIM_STRIDE];
} Tw2824Local;

typedef struct {
    gint x; /* even, as is the width */
    gint y;
    gint width;
    gint height;
} Tw2824Rect;

/* The chips whose windows reach one chip's path: itself, and then its slaves. */
typedef struct {
    guint n_chips;
    TwSimChip *chips[TW_MAX_CHIPS];
} Tw2824Chain;

/* One region of one window. */
typedef struct {
    TwSimChip *chip;
    guint path;
    guint window;
    guint dummy;
} Tw2824Region;

/* What a region shows. */
typedef struct {
    const TwSimImage *image;
    Tw2824Field field;
    gboolean blank;
    gboolean blink;
} Tw2824View;

static inline Tw2824State *tw2824_state(const TwSimChip *chip)
{
    return chip->state;
}

static inline guint8 tw2824_path_reg(const TwSimChip *chip, guint path, guint reg)
{
    return chip->regs[reg + path * PATH_STEP];
}

static inline const guint8 *tw2824_window_regs(const TwSimChip *chip, guint path, guint window)
{
    return chip->regs + WINDOWS + path * PATH_STEP + window * WINDOW_REGS;
}

static inline gboolean tw2824_is_50hz(const TwSimChip *chip)
{
    return (chip->regs[SYSTEM] & SYSTEM_50HZ) != 0;
}

/* model.c */
Tw2824Local *tw2824_local(TwSimChip *chip);
Tw2824Chain tw2824_find_chain(TwSimChip *chip, guint path);
gboolean tw2824_has_mux(TwSimChip *chip);
gboolean tw2824_has_dual_output(TwSimChip *chip);
/* Output fields count from board time 0, the odd field of each frame having an even number. */
gint64 tw2824_field_at(const TwSimChip *chip, gint64 time);
gint64 tw2824_time_of(const TwSimChip *chip, gint64 field);

/* switcher.c. Call tw2824_switcher_settle() before changing a register that switching obeys. */
void tw2824_switcher_settle(TwSimChip *chip, guint path, gint64 time);
void tw2824_switcher_write(TwSimChip *chip, guint path, guint reg, guint8 value, gint64 time);
guint8 tw2824_switcher_read(TwSimChip *chip, guint path, guint reg, gint64 time);
Tw2824Switch tw2824_switcher_get(TwSimChip *chip, guint path, gint64 field);
/* The camera's field that a switch takes. */
Tw2824Field tw2824_switcher_get_field(TwSimChip *chip, guint path);
gboolean tw2824_switcher_is_live(TwSimChip *chip, guint path);

/* memory.c */
void tw2824_memory_settle(TwSimChip *chip, gint64 time);
/* Keeps the last picture of each region that stops being live when `value` is written. */
void tw2824_memory_hold(TwSimChip *chip, guint path, guint reg, guint8 value, gint64 time);
void tw2824_memory_request(TwSimChip *chip, guint path, guint reg, guint8 windows, gint64 time);
guint8 tw2824_memory_get_busy(TwSimChip *chip, guint path, guint reg, gint64 time);
Tw2824View tw2824_memory_view(const Tw2824Region *region, gint64 time);
void tw2824_memory_clear(Tw2824Local *local);

/* playback.c */
void tw2824_playback_advance(TwSimChip *chip, gint64 frame);
/* The latest frame; NULL if there is none. */
const TwSimImage *tw2824_playback_get(TwSimChip *chip);
gboolean tw2824_playback_check(const char *path, GError **error);
void tw2824_playback_free(Tw2824Playback *playback);

/* compose.c. Returns the frame that starts with `field`, one field after the other. */
guint8 *tw2824_compose(TwSimChip *chip, guint path, gint64 field);

/* paint.c */
TwSimColor tw2824_gray(guint percent);
TwSimColor tw2824_table_color(const TwSimChip *chip, guint index);
TwSimColor tw2824_brighten(TwSimColor color, gint ire);
/* The part of `rect` that lies in the image; no data if none does. */
TwSimImage tw2824_clip(const TwSimImage *image, Tw2824Rect rect);
void tw2824_paint(const TwSimImage *image, Tw2824Rect rect, TwSimColor color, gboolean mix);
/* Paints the outermost dot of `rect`: two pixels wide and one line high. */
void tw2824_outline(const TwSimImage *image, Tw2824Rect rect, TwSimColor top_left,
                    TwSimColor bottom_right);

/* text.c */
void tw2824_text_write(TwSimChip *chip, guint reg, guint8 value);
void tw2824_text_reset(TwSimChip *chip);
guint8 tw2824_text_read_attribute(TwSimChip *chip);
void tw2824_draw_text(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image);
void tw2824_draw_pointer(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image);

/* boxes.c */
void tw2824_draw_boxes(TwSimChip *chip, guint path, gint64 field, const TwSimImage *image);

/* detector.c */
const Tw2824Detection *tw2824_detect(TwSimChip *chip, guint input, gint64 time);
guint16 tw2824_get_mask(const TwSimChip *chip, guint input, guint row);
guint8 tw2824_detector_read(TwSimChip *chip, guint reg, gint64 time);

/* output.c */
guint tw2824_count_lanes(TwSimChip *chip, guint port);
void tw2824_render(TwSimChip *chip, TwSimLane *lane);
