/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board behind `bus=sim` and `bus=sim:FILE`: its wires and its faults. */
#pragma once

#include <techwell/device.h>

G_BEGIN_DECLS

/**
 * TwSim:
 *
 * Any thread may call its functions. Its inputs are the device's `sim-` controls. Board time is
 * in nanoseconds, and what the inputs show is a function of it.
 */
typedef struct TwSim TwSim;

/** The bytes on one video port. One thread at a time may use it. */
typedef struct TwSimVideo TwSimVideo;

/** Returns: (nullable) (transfer none): the board, if @device is on a simulated one */
TW_API TwSim *tw_device_get_sim(TwDevice *device);

/** Returns: board time now, which is the system's monotonic clock */
TW_API gint64 tw_sim_now(void);

/**
 * tw_sim_video_new:
 * @time: the board time of the first byte
 *
 * Returns: (transfer full): a reader, to be freed before the device
 */
TW_API TwSimVideo *tw_sim_video_new(TwSim *sim, const TwPort *port, gint64 time);
TW_API void tw_sim_video_free(TwSimVideo *video);

/**
 * tw_sim_video_read:
 * @size: a multiple of 4
 *
 * Makes the next bytes at once; pacing them is up to the caller.
 *
 * Returns: the board time at which the last of them ends
 */
TW_API gint64 tw_sim_video_read(TwSimVideo *video, guint8 *wire, gsize size);

/**
 * tw_sim_fail_transfers:
 * @number: the errno value to fail with, such as ENXIO for a NAK
 *
 * Lets @after transfers pass and fails the next @count, for every user of the board.
 */
TW_API void tw_sim_fail_transfers(TwSim *sim, int number, guint after, guint count);

/** Pulls the reset pin of chip @position. */
TW_API void tw_sim_reset_chip(TwSim *sim, guint position);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwSimVideo, tw_sim_video_free)

G_END_DECLS
