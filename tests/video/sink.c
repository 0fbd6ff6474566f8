/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a decoder, and compares each frame that it delivers with what was put on the wire. */
#include "video/sink.h"

#include <string.h>

/* Odd, so that no row is aligned. The decoder must leave these bytes alone. */
#define ROW_PADDING 5
#define UNWRITTEN 0xFC

static void remember(Sink *sink, guint64 value)
{
    sink->history = (sink->history ^ value) * 16777619;
}

static gboolean is_planar(const Sink *sink)
{
    return sink->format == TW_PIXEL_FORMAT_I420 || sink->format == TW_PIXEL_FORMAT_NV12;
}

static gboolean holds_one_field(const Sink *sink, const TwFrameInfo *info)
{
    return sink->single_fields && info->field_order != TW_FIELD_ORDER_PROGRESSIVE;
}

static guint buffer_rows(const Sink *sink, const TwFrameInfo *info)
{
    return holds_one_field(sink, info) ? (info->height + 1) / 2 : info->height;
}

/* Returns the size of all planes together. */
static gsize allocate(const Sink *sink, const TwFrameInfo *info, TwFrameBuffer *buffer)
{
    const gsize pairs = (info->width + 1) / 2;
    const guint rows = buffer_rows(sink, info);
    const guint chroma_rows = (rows + 1) / 2 + sink->spare_chroma_row;

    *buffer = (TwFrameBuffer){
        .format = sink->format,
        .single_field = sink->single_fields,
        .chroma_rows = sink->spare_chroma_row ? chroma_rows : 0,
        .strides = {(is_planar(sink) ? 2 : 4) * pairs + ROW_PADDING},
    };
    if (sink->format == TW_PIXEL_FORMAT_NV12)
        buffer->strides[1] = 2 * pairs + ROW_PADDING;
    if (sink->format == TW_PIXEL_FORMAT_I420)
        buffer->strides[1] = buffer->strides[2] = pairs + ROW_PADDING;

    const gsize size =
        rows * buffer->strides[0] + chroma_rows * (buffer->strides[1] + buffer->strides[2]);

    buffer->planes[0] = memset(g_malloc(size), UNWRITTEN, size);
    buffer->planes[1] = buffer->planes[0] + rows * buffer->strides[0];
    buffer->planes[2] = buffer->planes[1] + chroma_rows * buffer->strides[1];
    return size;
}

/* Row `y` of what the buffer should hold, in UYVY. */
static void expect_row(const Sink *sink, const TwFrameInfo *info, const Shot *shot, guint y,
                       guint8 *to)
{
    const Camera *camera = &shot->camera;
    const gsize bytes = 2 * camera->width;
    guint field = camera->rows[0] == 0;

    if (holds_one_field(sink, info)) {
        field = info->field;
    } else if (info->field_order != TW_FIELD_ORDER_PROGRESSIVE) {
        field = y % 2 != (info->field_order == TW_FIELD_ORDER_BOTTOM_FIRST);
        y /= 2;
    }
    memcpy(to, shot_get_row(shot, field, MIN(y, camera->rows[field] - 1)), bytes);
    if (camera->width % 2) {
        to[bytes] = to[bytes - 4];
        to[bytes + 1] = to[bytes - 1];
    }
}

static void expect_chroma(const Sink *sink, const TwFrameInfo *info, const Shot *shot,
                          const TwFrameBuffer *buffer)
{
    const guint rows = buffer_rows(sink, info);
    const guint step =
        holds_one_field(sink, info) || info->field_order == TW_FIELD_ORDER_PROGRESSIVE ? 1 : 2;
    guint8 upper[2 * TW_MAX_WIDTH], lower[2 * TW_MAX_WIDTH];

    for (guint c = 0; c < (rows + 1) / 2 + sink->spare_chroma_row; c++) {
        const guint y = c / step * 2 * step + c % step;

        if (y >= rows)
            continue;
        expect_row(sink, info, shot, y, upper);
        expect_row(sink, info, shot, y + step < rows ? y + step : y, lower);
        for (guint i = 0; i < (info->width + 1) / 2 * 2; i++) {
            const guint8 mean = (upper[2 * i] + lower[2 * i] + 1) / 2;

            if (sink->format == TW_PIXEL_FORMAT_NV12)
                buffer->planes[1][c * buffer->strides[1] + i] = mean;
            else
                buffer->planes[1 + i % 2][c * buffer->strides[1] + i / 2] = mean;
        }
    }
}

static gboolean equals(const Sink *sink, const TwFrameInfo *info, const TwFrameBuffer *buffer,
                       const Shot *shot)
{
    const Camera *camera = &shot->camera;
    const gsize bytes = (info->width + 1) / 2 * 4;
    const gboolean swapped = sink->format != TW_PIXEL_FORMAT_UYVY;
    guint8 row[2 * TW_MAX_WIDTH];
    TwFrameBuffer expected;

    if (info->width != camera->width || info->height != camera->rows[0] + camera->rows[1] ||
        info->field_order != camera->order || info->lines != camera->lines)
        return FALSE;
    expect_row(sink, info, shot, 0, row);
    if (buffer->planes[0][0] != row[swapped])
        return FALSE;

    const gsize size = allocate(sink, info, &expected);
    g_autofree guint8 *memory = expected.planes[0];

    for (guint y = 0; y < buffer_rows(sink, info); y++) {
        guint8 *to = memory + y * expected.strides[0];

        expect_row(sink, info, shot, y, swapped ? row : to);
        for (gsize i = 0; is_planar(sink) && i < bytes / 2; i++)
            to[i] = row[2 * i + 1];
        for (gsize i = 0; sink->format == TW_PIXEL_FORMAT_YUY2 && i < bytes; i++)
            to[i] = row[i ^ 1];
    }
    if (is_planar(sink))
        expect_chroma(sink, info, shot, &expected);
    return memcmp(memory, buffer->planes[0], size) == 0;
}

/* Not blanking, and within the range of shot_get_row(). */
static gboolean is_picture(guint8 sample)
{
    return sample >= 4 && sample < 252 && sample != 0x80 && sample != 0x10;
}

static guint count_foreign(const Sink *sink, const TwFrameInfo *info, const TwFrameBuffer *buffer)
{
    const gsize bytes = 2 * info->width;
    guint foreign = 0;

    for (guint y = 0; y < buffer_rows(sink, info); y++) {
        const guint8 *row = buffer->planes[0] + y * buffer->strides[0];

        for (gsize i = 0; i < bytes; i++)
            foreign += (is_picture(row[i]) && row[i] % 4 != info->channel) || row[i] == UNWRITTEN;
    }
    return foreign;
}

static gboolean on_acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer user_data)
{
    Sink *sink = user_data;

    g_assert_cmpuint(sink->layouts, >, 0);
    g_assert_cmpuint(info->channel, <, TW_MAX_CHANNEL_IDS);
    g_assert_true(info->width > 0 && info->width <= TW_MAX_WIDTH);
    g_assert_true(info->height > 0 && info->height <= TW_MAX_HEIGHT);
    remember(sink, info->start);
    if (sink->declined >> info->channel & 1)
        return FALSE;
    allocate(sink, info, buffer);
    g_assert_cmpint(++sink->lent, <=, info->lanes);
    return TRUE;
}

static void on_deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data)
{
    Sink *sink = user_data;
    Seen seen = {.info = *info, .pushed = sink->pushed, .stride = buffer->strides[0]};

    for (guint lane = 0; sink->wire && lane < sink->wire->n_lanes; lane++) {
        for (guint i = 0; !seen.shot && i < sink->wire->lane[lane].shots->len; i++) {
            if (equals(sink, info, buffer, wire_get_shot(sink->wire, lane, i)))
                seen.shot = wire_get_shot(sink->wire, lane, i);
        }
    }
    if (!seen.shot && sink->format == TW_PIXEL_FORMAT_UYVY)
        seen.foreign = count_foreign(sink, info, buffer);
    remember(sink, info->end);
    remember(sink, info->flags << 8 | info->channel << 1 | (seen.shot != NULL));
    if (sink->keep_pixels)
        seen.pixels = buffer->planes[0];
    else
        g_free(buffer->planes[0]);
    g_array_append_val(sink->seen, seen);
    sink->lent--;
}

static void on_abandon(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data)
{
    Sink *sink = user_data;

    remember(sink, info->channel);
    g_free(buffer->planes[0]);
    sink->abandoned++;
    sink->lent--;
}

static void on_notice(TwNotice notice, guint64 position, gpointer user_data)
{
    Sink *sink = user_data;

    remember(sink, position);
    sink->layouts += notice == TW_NOTICE_LAYOUT;
    sink->doubts += notice == TW_NOTICE_LANES_IN_DOUBT;
}

static void on_vbi(const TwVbiLine *line, gpointer user_data)
{
    Sink *sink = user_data;
    gboolean exact = TRUE;

    for (guint i = 0; i < line->length && exact; i++)
        exact = line->samples[i ^ sink->settings.vbi_swapped] == raw_sample(line->line, i);
    sink->exact_raw_lines += exact;
    g_array_append_val(sink->raw_lines, *line);
}

Sink *sink_new(const Wire *wire)
{
    Sink *sink = g_new0(Sink, 1);

    tw_decoder_settings_init(&sink->settings);
    sink->wire = wire;
    sink->seen = g_array_new(FALSE, FALSE, sizeof(Seen));
    sink->raw_lines = g_array_new(FALSE, FALSE, sizeof(TwVbiLine));
    return sink;
}

void sink_free(Sink *sink)
{
    tw_decoder_free(sink->decoder);
    g_assert_cmpint(sink->lent, ==, 0);
    for (guint i = 0; i < sink->seen->len; i++)
        g_free(g_array_index(sink->seen, Seen, i).pixels);
    g_array_unref(sink->seen);
    g_array_unref(sink->raw_lines);
    g_free(sink);
}

void sink_push_bytes(Sink *sink, const guint8 *data, gsize length)
{
    static const TwDecoderCallbacks callbacks = {on_acquire, on_deliver, on_abandon, on_notice,
                                                 on_vbi};
    GError *error = NULL;

    if (!sink->decoder)
        sink->decoder = tw_decoder_new(&sink->settings, &callbacks, sink, &error);
    g_assert_no_error(error);
    sink->pushed += length;
    tw_decoder_push(sink->decoder, data, length, &error);
    g_assert_no_error(error);
}

void sink_push(Sink *sink, gsize from, gsize to, gsize chunk)
{
    /* A copy, so that a sanitizer sees any read outside the piece. */
    g_autofree guint8 *copy = g_malloc(chunk);

    for (gsize at = from; at < to; at += chunk) {
        const gsize length = MIN(chunk, to - at);

        sink_push_bytes(sink, memcpy(copy + chunk - length, sink->wire->data + at, length), length);
    }
}

void sink_finish(Sink *sink)
{
    g_autoptr(GError) error = NULL;

    tw_decoder_finish(sink->decoder, &error);
    g_assert_no_error(error);
    g_assert_cmpint(sink->lent, ==, 0);
    tw_decoder_get_counters(sink->decoder, &sink->counters);
    tw_decoder_describe(sink->decoder, &sink->stream);
}

void sink_play(Sink *sink)
{
    sink_push(sink, 0, sink->wire->length, 100003);
    sink_finish(sink);
}

Sink *sink_decode(const Wire *wire)
{
    Sink *sink = sink_new(wire);

    sink_play(sink);
    return sink;
}

const Seen *sink_get(const Sink *sink, guint channel, guint index)
{
    for (guint i = 0; i < sink->seen->len; i++) {
        const Seen *seen = &g_array_index(sink->seen, Seen, i);

        if (seen->info.channel == channel && index-- == 0)
            return seen;
    }
    g_error("Channel %u has too few frames", channel);
}

char *sink_summarise(const Sink *sink, guint channel)
{
    GString *text = g_string_new(NULL);

    for (guint i = 0; i < sink->seen->len; i++) {
        const Seen *seen = &g_array_index(sink->seen, Seen, i);

        if (seen->info.channel != channel)
            continue;
        g_test_message("channel %u: %ux%u of %u lines, order %d, from %" G_GUINT64_FORMAT, channel,
                       seen->info.width, seen->info.height, seen->info.lines,
                       seen->info.field_order, seen->info.start);
        if (seen->shot)
            g_string_append_printf(text, "%u", seen->shot->serial);
        else
            g_string_append_c(text, '?');
        g_string_append(text, seen->info.flags & TW_FRAME_CORRUPTED ? "! " : " ");
    }
    return g_strchomp(g_string_free(text, FALSE));
}

void sink_assert_lane(const Sink *sink, guint lane, guint channel)
{
    g_autoptr(GString) expected = g_string_new(NULL);
    g_autoptr(GPtrArray) shots = g_ptr_array_new();

    for (guint i = 0; i < sink->wire->lane[lane].shots->len; i++) {
        const Shot *shot = wire_get_shot(sink->wire, lane, i);
        const gboolean split =
            sink->single_fields && shot->camera.order != TW_FIELD_ORDER_PROGRESSIVE;

        for (guint f = 0; f < 1U + split && wire_holds(sink->wire, lane, shot); f++) {
            g_string_append_printf(expected, "%u ", i);
            g_ptr_array_add(shots, (gpointer)shot);
        }
    }
    g_assert_cmpuint(shots->len, >, 0);
    assert_frames(sink, channel, g_strchomp(expected->str));
    for (guint i = 0; i < shots->len; i++) {
        const Seen *seen = sink_get(sink, channel, i);

        g_assert_true(seen->shot == shots->pdata[i]);
        g_assert_cmpuint(seen->info.flags, ==, seen->shot->camera.no_video ? TW_FRAME_NO_VIDEO : 0);
    }
}

void sink_assert_all(const Sink *sink)
{
    for (guint lane = 0; lane < sink->wire->n_lanes; lane++)
        sink_assert_lane(sink, lane, wire_get_shot(sink->wire, lane, 0)->camera.channel);
    g_assert_cmpuint(sink->doubts, ==, 0);
}
