/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated TW2824 board whose outputs are decoded into pictures. */
#pragma once

#include <techwell/techwell.h>

#define X 0
#define Y 1
#define RIG_WIDTH 720

/* The luma of camera N, unless a test gives `sim-video`. No other colour in use has it. */
#define CAMERA(number) (30 + 12 * (number))

/* The datasheet's gray levels as BT.601 codes. */
#define BLACK 16
#define GRAY_25 71
#define GRAY_40 104
#define GRAY_50 126
#define GRAY_75 180
#define WHITE 235
#define BLUE 41

typedef struct {
    guint height;
    guint8 pixels[576][2 * RIG_WIDTH];
} Frame;

typedef struct {
    TwDevice *device;
    char *folder;
    Frame frame;
} Rig;

/* Each setting is NAME[.x|.y][@CHANNEL]=VALUE. Borders are off and the standard is NTSC. */
Rig *rig_open(guint n_chips, const char *const *texts);
#define rig_new(n_chips, ...) rig_open(n_chips, (const char *const[]){__VA_ARGS__, NULL})
void rig_free(Rig *rig);

void rig_apply(Rig *rig, const char *const *texts);
#define rig_set(rig, ...) rig_apply(rig, (const char *const[]){__VA_ARGS__, NULL})

/* Past the driver, for what it never does. */
void rig_write(Rig *rig, guint reg, guint8 value);
guint8 rig_read(Rig *rig, guint reg);
void rig_wait_until_clear(Rig *rig, guint reg, guint8 bits);

/* Makes camera 0 show looping footage, each pixel of which has the luma that `luma` gives. */
void rig_show(Rig *rig, guint8 (*luma)(guint x, guint y, guint frame), guint n_frames);

/* Decodes `count` successive frames of a path, from a moment when every change has taken hold. */
typedef void (*FrameFunc)(const Frame *frame, gpointer data);
void rig_watch(Rig *rig, guint path, guint count, FrameFunc func, gpointer data);

/* One frame, valid until the next call. */
const Frame *rig_grab(Rig *rig, guint path);

static inline guint luma_at(const Frame *frame, guint x, guint y)
{
    return frame->pixels[y][2 * x + 1];
}

/* The luma that every pixel of a rectangle has, or -1. */
gint luma_of(const Frame *frame, guint x, guint y, guint width, guint height);
guint count_luma(const Frame *frame, guint x, guint y, guint width, guint height, guint luma);

#define assert_area(frame, x, y, width, height, luma)                                              \
    g_assert_cmpint(luma_of(frame, x, y, width, height), ==, luma)

#define assert_color(frame, x, y, luma, cb, cr)                                                    \
    G_STMT_START                                                                                   \
    {                                                                                              \
        g_assert_cmpuint(luma_at(frame, x, y), ==, luma);                                          \
        g_assert_cmpuint((frame)->pixels[y][(x) / 2 * 4], ==, cb);                                 \
        g_assert_cmpuint((frame)->pixels[y][(x) / 2 * 4 + 2], ==, cr);                             \
    }                                                                                              \
    G_STMT_END

/* How many of `count` successive frames of path X have `luma` at a pixel. */
guint rig_count_frames(Rig *rig, guint count, guint x, guint y, guint luma);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)
