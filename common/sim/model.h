/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What a chip's model is made of, and what the board offers it.
 *
 * A model uses register numbers from the datasheet and never the driver's table, so that it is a
 * second reading. Its registers and state live in a file that anybody may have written: no value
 * in them may lead to a bad access. The board holds its lock around every call of a model.
 */
#pragma once

#include <techwell/sim.h>

#define TW_SIM_REGS 0x300
#define TW_SIM_SECOND G_GINT64_CONSTANT(1000000000)

/* A camera's picture is UYVY of this width, and 480 or 576 rows. */
#define TW_SIM_WIDTH 720
#define TW_SIM_STRIDE (2 * TW_SIM_WIDTH)
#define TW_SIM_ROWS(is_50hz) ((is_50hz) ? 576U : 480U)

/* The room in a lane's `wire` and `picture`: 625 lines of up to 1,024 pixels. */
#define TW_SIM_FRAME_BYTES (625 * 2048)

typedef struct TwModel TwModel;

typedef struct {
    TwSim *sim;
    const TwModel *model;
    guint position;
    guint8 *regs;   /* TW_SIM_REGS of them, the page in the upper bits of the index */
    gpointer state; /* `state_size` bytes that processes share; zeros after a reset */
    gpointer local; /* the model's own, in this process; freed with `free_local` */
} TwSimChip;

/* One lane of a port, for which the model makes one frame at a time. */
typedef struct {
    guint port;
    guint index;
    gint64 time; /* the board time at which this frame starts */
    gint64 previous_time;
    /* FALSE if no register or option was written since the last call. Then the model may leave
     * `format` and `wire` as they are, to repeat a still frame. */
    gboolean changed;
    gint input;          /* out: the camera whose phase and clock the lane follows, or -1 */
    TwLaneFormat format; /* out */
    guint8 *wire;        /* out: as tw_encode_frame() makes it */
    guint8 *picture;     /* scratch */
} TwSimLane;

struct TwModel {
    const char *chip;
    gboolean paged;
    guint n_inputs; /* entries of `sim-video` that each chip takes */
    gsize state_size;
    void (*reset)(TwSimChip *chip);
    void (*write)(TwSimChip *chip, guint reg, guint8 value);
    guint8 (*read)(TwSimChip *chip, guint reg);
    /* 1, 2 or 4; or 0 while the port is tri-stated. */
    guint (*count_lanes)(TwSimChip *chip, guint port);
    void (*render)(TwSimChip *chip, TwSimLane *lane);
    /* Optional: refuses a bad value of one of the model's own `sim-` settings. */
    gboolean (*check_option)(const char *name, const char *value, GError **error);
    GDestroyNotify free_local;
};

/* For code that reaches a model from outside those calls. The lock is not recursive. */
void tw_sim_lock(TwSim *sim);
void tw_sim_unlock(TwSim *sim);

guint tw_sim_get_n_chips(const TwSim *sim);

/* NULL past the last chip. */
TwSimChip *tw_sim_get_chip(TwSim *sim, guint position);

/* Changes whenever a register or an option is written. */
guint32 tw_sim_get_generation(const TwSim *sim);

/* A `sim-` setting as new text, or NULL if nobody gave it. */
char *tw_sim_get_option(TwSim *sim, const char *name);

/* One entry of a list. A list of one stands for every entry; a longer one ends in NULLs. */
char *tw_sim_get_option_entry(TwSim *sim, const char *name, guint index);

/* A path in that setting, as the process that gave it meant it. */
char *tw_sim_resolve_path(TwSim *sim, const char *name, const char *path);

/* The board time at which footage and sound files start: the first `time` that is not 0 in this
 * process. So files that were made together play together. */
gint64 tw_sim_start_files(TwSim *sim, gint64 time);

/* What is on one of a chip's video inputs. */
typedef struct {
    gboolean present;
    gboolean is_noise; /* it looks like a camera for a moment, now and then */
    TwStandard standard;
} TwSimSignal;

/* A pattern that names no standard has `usual`, so that it suits a chip that is forced to one. */
TwSimSignal tw_sim_sense(TwSimChip *chip, guint input, TwStandard usual, gint64 time);

/* The input's picture, valid until the next call for that input. Black if there is no camera. */
const guint8 *tw_sim_get_picture(TwSimChip *chip, guint input, gboolean is_50hz, gint64 time);

gboolean tw_sim_shows_the_same(TwSimChip *chip, guint input, gint64 time, gint64 other_time);

/* How fast a camera's clock is. */
gint tw_sim_get_ppm(TwSimChip *chip, guint input);
