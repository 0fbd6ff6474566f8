/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the blocks of the TW2824's driver share. Each block has its rows and its logic in one file.
 *
 * The blocks depend on each other: the field rate gives the screen's height, that the windows, and
 * those the scalers, grids and titles, across a whole cascade. So most compounds only note what
 * is wanted in Tw2824Work, and driver.c runs the blocks in that order when a transaction concludes.
 */
#pragma once

#include "chips/tw2824/characters.h"
#include "chips/tw2824/windows.h"

/* Places. Path Y's controller repeats path X's, and each of its four windows has seven bytes. */
#define TW2824_PATH_SIZE 0x30
#define TW2824_PATH_BITS(reg, high, low) TW_BITS(reg, high, low, 0, TW_REGS(TW2824_PATH_SIZE))
#define TW2824_WINDOW_BITS(reg, high, low)                                                         \
    TW_BITS(reg, high, low, TW_REGS(7), TW_REGS(TW2824_PATH_SIZE))

#define TW2824_QUEUE_SIZE 64

/* For bits that the datasheet says clear within 200 us or "a few clocks". */
#define TW2824_BUSY_TIMEOUT_US 20000

/* The parts of the chip that a transaction disturbs. */
typedef enum {
    TW2824_STANDARD = 1 << 0,
    TW2824_WINDOWS = 1 << 1,
    TW2824_GRIDS = 1 << 2,
    TW2824_CELLS = 1 << 3,
    TW2824_TEXT = 1 << 4,
} Tw2824Parts;

/* What a transaction asks of one chip's path. Masks have a bit for each of its four windows. */
typedef struct {
    gboolean has_layout;
    gint layout;
    gboolean has_main_camera;
    gboolean
        has_other_turns; /* on the master: the queue has put windows in or out of switch mode */
    gboolean has_mode;
    Tw2824DisplayMode mode;
    guint given_windows;
    guint given_dummies;
    guint given_pop_ups;
    Tw2824Rect windows[TW_CHIP_CHANNELS];
    Tw2824Rect dummies[TW_CHIP_CHANNELS];
    guint stale_scalers;
    gboolean moves_zoom;

    guint queue_length;
    guint8 queue[TW2824_QUEUE_SIZE];
    gboolean steps_queue;
    gboolean interrupts_queue;
    guint interrupting_camera;
    guint strobes;

    gboolean clears_text;
    gboolean moves_cells;
} Tw2824Request;

/* What one transaction has still to do to one chip. */
typedef struct {
    Tw2824Parts parts;
    gboolean is_resolved;
    /* A user waits for the answer, so what does not fit is refused. Else it is cut. */
    gboolean is_strict;
    gboolean is_init;
    gboolean is_replay;
    gboolean follows_camera;
    Tw2824Request paths[TW2824_N_PATHS];
    gboolean saves;
    guint saved_window;
    guint save_address;
    guint given_boxes;
    guint given_grids;
    gboolean moves_pointer;
} Tw2824Work;

/* What outlives a reset of the chip, when the decoders cannot yet say what the cameras are. */
typedef struct {
    gint standard;                      /* of the output; 0 before initialisation */
    gint window_height[TW2824_N_PATHS]; /* of the screen on which the user placed windows */
} Tw2824Memory;

/* A camera's cells, and the poll that read them: 0 if none has since the motion began. */
typedef struct {
    guint64 poll;
    guint16 rows[TW_MOTION_ROWS];
} Tw2824Motion;

typedef struct {
    Tw2824Memory memory; /* must be first */
    Tw2824Work work;
    guint64 n_polls;
    guint motion_debt;
    Tw2824Motion motion[TW_CHIP_CHANNELS];
    /* Only the first chip of a cascade shows overlays. */
    gint64 clock_second;
    Tw2824Screen screens[TW2824_N_PATHS];
} Tw2824State;

static inline Tw2824State *tw2824_state(TwRegs *regs)
{
    return tw_regs_state(regs);
}

static inline Tw2824Work *tw2824_work(TwRegs *regs)
{
    return &tw2824_state(regs)->work;
}

static inline TwRegs *tw2824_master(TwRegs *regs)
{
    return tw_regs_get_peer(regs, 0);
}

static inline guint tw2824_count_cameras(const TwRegs *regs)
{
    return tw_regs_get_n_chips(regs) * TW_CHIP_CHANNELS;
}

static inline gboolean tw2824_is_fresh(const TwRegs *regs)
{
    return (tw_regs_get_defaulted(regs) & TW_INIT_VIDEO) != 0;
}

/* driver.c: whether this transaction sets any instance of any row. Not for use in `conclude`. */
gboolean tw2824_is_touched(TwRegs *regs, const TwTable *table);

/* board.c */
extern const TwTable tw2824_board_table;
const char *tw2824_get_variant_name(TwRegs *regs);
gboolean tw2824_has_multiplexer(TwRegs *regs);
gboolean tw2824_has_two_paths(TwRegs *regs);
guint tw2824_get_memory_mbit(TwRegs *regs);
gboolean tw2824_is_linked(TwRegs *regs, guint path);
void tw2824_start_cascade(TwRegs *regs);
void tw2824_initialise_memory(TwRegs *regs);

/* decoders.c */
extern const TwTable tw2824_decoder_table;
gboolean tw2824_identify(TwRegs *regs, GError **error);
gboolean tw2824_resolve_decoders(TwRegs *regs, GError **error);
void tw2824_restart_decoders(TwRegs *regs);
void tw2824_read_status(TwRegs *regs, TwStatus *status);

/* output.c */
extern const TwTable tw2824_output_table;
gint tw2824_get_screen_height(TwRegs *regs);
void tw2824_start_output(TwRegs *regs);
gboolean tw2824_resolve_output(TwRegs *regs, GError **error);
void tw2824_choose_standard(TwRegs *master);
void tw2824_describe_port(TwRegs *regs, guint index, TwPort *port);

/* layout.c. `plans` hold both paths as they were before the standard was chosen. */
extern const TwTable tw2824_layout_table;
void tw2824_start_layout(TwRegs *regs);
gboolean tw2824_lay_out(TwRegs *master, Tw2824Plan plans[TW2824_N_PATHS], GError **error);

/* attributes.c */
extern const TwTable tw2824_attribute_table;

/* multiplexer.c */
extern const TwTable tw2824_multiplexer_table;
void tw2824_start_multiplexer(TwRegs *regs);
gboolean tw2824_resolve_multiplexer(TwRegs *regs, GError **error);
void tw2824_run_multiplexer(TwRegs *regs);

/* stills.c */
extern const TwTable tw2824_still_table;
gboolean tw2824_resolve_stills(TwRegs *regs, GError **error);
void tw2824_run_stills(TwRegs *regs);

/* motion.c */
extern const TwTable tw2824_motion_table;
gboolean tw2824_resolve_motion(TwRegs *regs, GError **error);
void tw2824_read_motion_cells(TwRegs *regs, TwStatus *status);

/* boxes.c */
extern const TwTable tw2824_box_table;
extern const char *const tw2824_colors[];
gboolean tw2824_check_boxes(TwRegs *master, GError **error);

/* grids.c */
extern const TwTable tw2824_grid_table;
gboolean tw2824_check_grids(TwRegs *master, GError **error);
void tw2824_fit_motion_grids(TwRegs *master);

/* text.c */
extern const TwTable tw2824_text_table;
void tw2824_tick(TwRegs *regs);
gboolean tw2824_update_text(TwRegs *master, Tw2824Parts parts, gboolean is_strict, GError **error);
