/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Faults that the fuzzers found, as plain tests. */
#include "support/board.h"

#include <string.h>

#define WIDTH 64
#define HEIGHT 486
#define N_FRAMES 6
#define DAMAGED_FRAME 3
#define CHROMA 100

typedef struct {
    guint8 luma[HEIGHT][WIDTH];
    guint8 chroma[HEIGHT / 2][WIDTH];
    guint n_corrupted;
} Frame;

static gboolean lend_used_buffer(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Frame *frame = data;

    g_assert_true(info->width == WIDTH && info->height <= HEIGHT);
    memset(frame->chroma, CHROMA + 1, sizeof frame->chroma);
    *buffer =
        (TwFrameBuffer){TW_PIXEL_FORMAT_NV12, {frame->luma[0], frame->chroma[0]}, {WIDTH, WIDTH}};
    return TRUE;
}

static void check_chroma(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Frame *frame = data;

    g_assert_cmpuint(info->height, ==, HEIGHT);
    frame->n_corrupted += (info->flags & TW_FRAME_CORRUPTED) != 0;
    for (guint row = 0; row < HEIGHT / 2; row++)
        g_assert_cmpuint(frame->chroma[row][0], ==, CHROMA);
}

static void ignore_buffer(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
}

/* In 4:2:0 the last of 486 rows has no chroma row, and the one above belongs to the other field. */
static void concealment_shows_nothing_that_the_buffer_held_before(void)
{
    static const TwDecoderCallbacks callbacks = {lend_used_buffer, check_chroma, ignore_buffer};
    g_autofree Frame *frame = g_new0(Frame, 1);
    g_autoptr(TwDecoder) decoder = tw_decoder_new(NULL, &callbacks, frame, NULL);
    guint8 row[2 * WIDTH];
    TwLaneFormat format;

    tw_lane_format_init(&format, FALSE);
    format.width = WIDTH;
    format.active_bytes = sizeof row;
    format.line_bytes = 2 * sizeof row;
    format.first_active[0] = format.first_active[1] - format.lines / 2;
    format.active_lines = format.height[0] = format.height[1] = HEIGHT / 2;
    g_assert_true(tw_lane_format_check(&format, NULL));
    memset(row, CHROMA, sizeof row);

    const gsize size = format.lines * format.line_bytes;
    const gsize top_field = (format.first_active[1] - 1) * format.line_bytes;
    g_autofree guint8 *wire = g_malloc(size);

    for (guint number = 0; number < N_FRAMES; number++) {
        tw_encode_frame(&format, row, 0, wire);
        if (number == DAMAGED_FRAME)
            memset(wire + top_field, CHROMA, size - top_field);
        g_assert_true(tw_decoder_push(decoder, wire, size, NULL));
    }
    g_assert_true(tw_decoder_finish(decoder, NULL));
    g_assert_cmpuint(frame->n_corrupted, >, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(concealment_shows_nothing_that_the_buffer_held_before);
    return g_test_run();
}
