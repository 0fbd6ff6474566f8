/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Fuzzes the BT.656 decoder. Each capture is decoded twice, in different pieces and into buffers
 * that start with different contents, and must give the same frames and counters both times.
 */
#include "capture.h"

#include <string.h>

#define N_SEEDS 30
#define N_SETTINGS_BYTES 12
#define BREAK_UNIT 32

/* What happens once, somewhere in the capture. */
typedef enum {
    BREAK_NONE,
    BREAK_GAP,
    BREAK_UNKNOWN_GAP,
    BREAK_HUGE_GAP,
    BREAK_RESET,
    N_BREAKS,
} Break;

typedef struct {
    TwDecoderSettings settings;
    TwPixelFormat format;
    gboolean single_fields;
    guint8 declined; /* a bit for each of eight buffers in turn */
    Break what;
    gsize where;
    guint gap;
} Plan;

typedef struct {
    const Plan *plan;
    guint8 filler;
    guint asked;
    guint lent;
    guint64 digest;
} Sink;

__attribute__((no_sanitize("address", "undefined"))) static void
digest(Sink *sink, const void *bytes, gsize size)
{
    guint64 sum = sink->digest;

    for (gsize i = 0; i < size; i++)
        sum = sum * 33 + ((const guint8 *)bytes)[i];
    sink->digest = sum;
}

/* Returns the plane's size, which is exact so that AddressSanitizer sees any stray byte. */
static gsize measure_plane(const TwFrameInfo *info, const TwFrameBuffer *buffer, guint plane,
                           gsize *stride)
{
    const gsize width = (info->width + 1) / 2 * 2;
    const gboolean is_field =
        buffer->single_field && info->field_order != TW_FIELD_ORDER_PROGRESSIVE;
    const gsize rows = is_field ? (info->height + 1) / 2 : info->height;
    const gsize strides[][3] = {
        [TW_PIXEL_FORMAT_UYVY] = {2 * width},
        [TW_PIXEL_FORMAT_YUY2] = {2 * width},
        [TW_PIXEL_FORMAT_I420] = {width, width / 2, width / 2},
        [TW_PIXEL_FORMAT_NV12] = {width, width},
    };

    *stride = strides[buffer->format][plane];
    return *stride * (plane ? (rows + 1) / 2 : rows);
}

static gboolean acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer data)
{
    Sink *sink = data;

    g_assert_cmpuint(info->channel, <, TW_MAX_CHANNEL_IDS);
    g_assert_true(info->width > 0 && info->width <= TW_MAX_WIDTH);
    g_assert_true(info->height > 0 && info->height <= TW_MAX_HEIGHT);
    if (sink->plan->declined >> sink->asked++ % 8 & 1)
        return FALSE;
    buffer->format = sink->plan->format;
    buffer->single_field = sink->plan->single_fields;
    for (guint plane = 0; plane < G_N_ELEMENTS(buffer->planes); plane++) {
        const gsize size = measure_plane(info, buffer, plane, &buffer->strides[plane]);

        if (size)
            buffer->planes[plane] = memset(g_malloc(size), sink->filler, size);
    }
    g_assert_cmpuint(sink->lent++, <, TW_MAX_LANES);
    return TRUE;
}

static void take_back(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    Sink *sink = data;

    g_assert_cmpuint(sink->lent--, >, 0);
    for (guint plane = 0; plane < G_N_ELEMENTS(buffer->planes); plane++)
        g_free(buffer->planes[plane]);
}

static void deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer data)
{
    const guint64 facts[] = {info->channel, info->width, info->height, info->field_order,
                             info->field,   info->start, info->end,    info->flags};
    gsize stride;

    digest(data, facts, sizeof facts);
    for (guint plane = 0; plane < G_N_ELEMENTS(buffer->planes); plane++)
        digest(data, buffer->planes[plane], measure_plane(info, buffer, plane, &stride));
    take_back(info, buffer, data);
}

static void take_notice(TwNotice notice, guint64 position, gpointer data)
{
    const guint64 facts[] = {notice, position};

    digest(data, facts, sizeof facts);
}

static void take_vbi(const TwVbiLine *line, gpointer data)
{
    const guint64 facts[] = {line->channel, line->field, line->line, line->position};

    digest(data, facts, sizeof facts);
    digest(data, line->samples, line->length);
}

/* Each piece is a block of its own, so that reading around it, or later, is seen. */
static void push(TwDecoder *decoder, const guint8 *bytes, gsize size, GRand *random)
{
    g_autoptr(GError) error = NULL;

    while (size > 0) {
        const gsize length = random ? fuzz_next_chunk(random, size) : size;
        g_autofree guint8 *piece = memcpy(g_malloc(length), bytes, length);

        fuzz_check_outcome(tw_decoder_push(decoder, piece, length, &error), &error);
        bytes += length;
        size -= length;
    }
}

static void interrupt(TwDecoder *decoder, const Plan *plan)
{
    if (plan->what == BREAK_GAP)
        tw_decoder_skip(decoder, plan->gap);
    else if (plan->what == BREAK_UNKNOWN_GAP)
        tw_decoder_skip(decoder, TW_GAP_UNKNOWN);
    else if (plan->what == BREAK_HUGE_GAP)
        tw_decoder_skip(decoder, (guint64)plan->gap << 48);
    else if (plan->what == BREAK_RESET)
        tw_decoder_reset(decoder, (guint64)plan->gap << plan->gap % 49);
}

static guint64 decode(const Plan *plan, const GByteArray *capture, GRand *random)
{
    static const TwDecoderCallbacks callbacks = {acquire, deliver, take_back, take_notice,
                                                 take_vbi};
    Sink sink = {plan, .filler = random ? 0x55 : 0xaa};
    g_autoptr(GError) error = NULL;
    TwDecoder *decoder = tw_decoder_new(&plan->settings, &callbacks, &sink, &error);
    const gsize head = MIN(plan->where, capture->len);
    TwDecoderCounters counters;
    TwStreamInfo stream;

    fuzz_check_outcome(decoder != NULL, &error);
    if (!decoder)
        return 0;
    push(decoder, capture->data, head, random);
    interrupt(decoder, plan);
    push(decoder, capture->data + head, capture->len - head, random);
    fuzz_check_outcome(tw_decoder_finish(decoder, &error), &error);
    tw_decoder_describe(decoder, &stream);
    tw_decoder_get_counters(decoder, &counters);
    digest(&sink, counters.channel, sizeof counters.channel);
    tw_decoder_free(decoder);
    g_assert_cmpuint(sink.lent, ==, 0);
    return sink.digest;
}

/* Zeros leave everything to be found. Some values are out of range. */
static void take_settings(FuzzInput *input, TwDecoderSettings *settings)
{
    static const guint rasters[] = {0, 525, 625, 600};
    const guint ids = fuzz_take(input, 1) % 5;
    const guint vbi = fuzz_take(input, 1);

    tw_decoder_settings_init(settings);
    settings->force_ids = ids > 0;
    settings->ids = (TwChannelIds)(ids % 4);
    settings->vbi = (TwVbiMode)(vbi % 3);
    settings->vbi_swapped = vbi >> 7;
    settings->lanes = fuzz_take(input, 1) % 5;
    settings->lines = rasters[fuzz_take(input, 1) % G_N_ELEMENTS(rasters)];
    settings->field_order = (TwFieldOrder)(fuzz_take(input, 1) % 4);
    settings->width = fuzz_take(input, 2) % (TW_MAX_WIDTH + 2);
    settings->height = fuzz_take(input, 2) % (TW_MAX_HEIGHT + 2);
    settings->vbi_bytes = fuzz_take(input, 2) % (2 * TW_MAX_WIDTH + 2);
    settings->give_up_bytes = fuzz_take(input, 1) * 4096;
}

void fuzz_one(FuzzInput *input)
{
    Plan plan;

    take_settings(input, &plan.settings);
    plan.format = (TwPixelFormat)(fuzz_take(input, 1) % 4);
    plan.single_fields = fuzz_take(input, 1) % 2;
    plan.declined = fuzz_take(input, 1);
    plan.what = (Break)(fuzz_take(input, 1) % N_BREAKS);
    plan.where = fuzz_take(input, 2) * BREAK_UNIT;
    plan.gap = fuzz_take(input, 2);

    g_autoptr(GRand) random = g_rand_new_with_seed(fuzz_take(input, 1));
    g_autoptr(GByteArray) capture = fuzz_make_capture(input);

    tw_decoder_probe(capture->data, capture->len, &(TwStreamInfo){0});
    g_assert_cmphex(decode(&plan, capture, NULL), ==, decode(&plan, capture, random));
}

void fuzz_make_seeds(GRand *random)
{
    for (guint number = 0; number < N_SEEDS; number++) {
        GString *seed = g_string_new(NULL);

        for (guint i = 0; i < N_SETTINGS_BYTES; i++)
            fuzz_put(seed, i + N_SETTINGS_BYTES == number ? 1 : 0, 1);
        fuzz_put_random(seed, random, 2);
        fuzz_put(seed, 0, 1);
        fuzz_put(seed, number, 1);
        fuzz_put(seed, 4000, 2);
        fuzz_put_random(seed, random, 3);
        fuzz_put_recipe(seed, random, number);
        fuzz_add_seed(seed);
    }
}
