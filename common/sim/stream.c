/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A port's bytes: free-running lanes, each a frame at a time from the model, interleaved. */
#include "sim/model.h"

#include <string.h>

/* A tri-stated port: pulled-up data pins under a 27 MHz clock. */
#define IDLE_BYTE 0xff
#define IDLE_RATE 27e6

/* Keeps the cameras out of step with each other. */
#define PHASE_STEP 7300000
#define CODE_BYTES 4
#define SLIP_BYTES 4

typedef struct {
    TwSimLane frame;
    guint32 generation;
    gdouble next_time;
    guint8 *slipped; /* the frame with lines of uneven length, for a camera whose clock is off */
    gdouble owed_bytes;
    const guint8 *bytes;
    gsize size;
    gsize offset;
} Lane;

struct TwSimVideo {
    TwSim *sim;
    TwSimChip *chip;
    guint port;
    gint64 origin;
    gdouble elapsed; /* in nanoseconds, kept apart from the origin for precision */
    gdouble lane_rate;
    guint n_lanes;
    Lane lanes[TW_MAX_LANES];
};

TwSimVideo *tw_sim_video_new(TwSim *sim, const TwPort *port, gint64 time)
{
    TwSimVideo *video = g_new0(TwSimVideo, 1);

    video->sim = sim;
    video->chip = tw_sim_get_chip(sim, port->position);
    video->port = port->index;
    video->origin = time;
    tw_sim_lock(sim);
    tw_sim_start_files(sim, time);
    tw_sim_unlock(sim);
    return video;
}

void tw_sim_video_free(TwSimVideo *video)
{
    if (!video)
        return;
    for (Lane *lane = video->lanes; lane < video->lanes + TW_MAX_LANES; lane++) {
        g_free(lane->frame.wire);
        g_free(lane->frame.picture);
        g_free(lane->slipped);
    }
    g_free(video);
}

static gdouble period_of(const TwLaneFormat *format)
{
    return format->lines == 625 ? 1e9 / 25 : 1e9 * 1001 / 30000;
}

/* The chip's clock is fixed, so a fast camera shows as less blanking on some lines. */
static void slip_lines(Lane *lane, gint ppm)
{
    const TwLaneFormat *format = &lane->frame.format;
    const gsize blanking = format->line_bytes - format->active_bytes - 2 * CODE_BYTES;

    if (ppm == 0 || blanking < 2 * SLIP_BYTES)
        return;
    if (!lane->slipped)
        lane->slipped = g_malloc(TW_SIM_FRAME_BYTES + 625 * SLIP_BYTES);

    guint8 *out = lane->slipped;
    for (guint number = 0; number < format->lines; number++) {
        const guint8 *line = lane->frame.wire + number * format->line_bytes;
        const gsize head = CODE_BYTES + SLIP_BYTES;

        lane->owed_bytes -= ppm * 1e-6 * format->line_bytes;
        const gint slip =
            ABS(lane->owed_bytes) < SLIP_BYTES ? 0 : (ppm < 0 ? SLIP_BYTES : -SLIP_BYTES);
        lane->owed_bytes -= slip;
        out = mempcpy(out, line, head);
        out = mempcpy(out, line + head - slip, format->line_bytes - head + slip);
    }
    lane->bytes = lane->slipped;
    lane->size = out - lane->slipped;
}

/* With the board's lock held. */
static void render(TwSimVideo *video, Lane *lane)
{
    TwSimLane *frame = &lane->frame;

    frame->previous_time = frame->time;
    frame->time = video->origin + (gint64)lane->next_time;
    frame->changed = !lane->bytes || lane->generation != tw_sim_get_generation(video->sim);
    lane->generation = tw_sim_get_generation(video->sim);
    video->chip->model->render(video->chip, frame);

    const gsize nominal = frame->format.lines * frame->format.line_bytes;
    lane->bytes = frame->wire;
    lane->size = nominal;
    lane->offset = 0;
    if (frame->input >= 0)
        slip_lines(lane, tw_sim_get_ppm(video->chip, frame->input));
    lane->next_time += period_of(&frame->format) * (gdouble)lane->size / (gdouble)nominal;
    if (frame->index == 0)
        video->lane_rate = (gdouble)nominal / period_of(&frame->format) * 1e9;
}

/* Joins a camera in the middle of the frame that it is sending now. */
static void start_lane(TwSimVideo *video, guint index)
{
    Lane *lane = &video->lanes[index];
    TwSimLane *frame = &lane->frame;

    if (!frame->wire) {
        frame->wire = g_malloc(TW_SIM_FRAME_BYTES);
        frame->picture = g_malloc(TW_SIM_FRAME_BYTES);
    }
    frame->port = video->port;
    frame->index = index;
    frame->input = -1;
    lane->bytes = NULL;
    lane->next_time = video->elapsed;
    render(video, lane);

    const gint64 period = (gint64)period_of(&frame->format);
    const gint64 into = (ABS(frame->time) + (frame->input + 1) * PHASE_STEP) % period;
    lane->next_time = video->elapsed - (gdouble)into;
    render(video, lane);
    lane->offset = (gsize)((gint64)lane->size * into / period);
}

/* Returns how many bytes every lane has ready, or 0 for a tri-stated port. */
static gsize prepare_lanes(TwSimVideo *video)
{
    gsize ready = G_MAXSIZE;

    tw_sim_lock(video->sim);
    const guint n_lanes =
        video->chip ? video->chip->model->count_lanes(video->chip, video->port) : 0;
    for (guint index = 0; index < n_lanes; index++) {
        Lane *lane = &video->lanes[index];

        if (n_lanes != video->n_lanes)
            start_lane(video, index);
        else if (lane->offset == lane->size)
            render(video, lane);
        ready = MIN(ready, lane->size - lane->offset);
    }
    tw_sim_unlock(video->sim);
    video->n_lanes = n_lanes;
    return n_lanes ? ready : 0;
}

gint64 tw_sim_video_read(TwSimVideo *video, guint8 *wire, gsize size)
{
    while (size > 0) {
        const gsize ready = prepare_lanes(video);
        const gsize length = ready ? MIN(ready, size / video->n_lanes) : 0;
        const guint8 *sources[TW_MAX_LANES];

        if (length == 0) {
            memset(wire, IDLE_BYTE, size);
            video->elapsed += (gdouble)size * 1e9 / IDLE_RATE;
            break;
        }
        for (guint index = 0; index < video->n_lanes; index++) {
            sources[index] = video->lanes[index].bytes + video->lanes[index].offset;
            video->lanes[index].offset += length;
        }
        tw_interleave(sources, video->n_lanes, length, wire);
        wire += length * video->n_lanes;
        size -= length * video->n_lanes;
        video->elapsed += (gdouble)length * 1e9 / video->lane_rate;
    }
    return video->origin + (gint64)video->elapsed;
}
