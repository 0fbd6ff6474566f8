/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* BT.656 captures from recipes. */
#include "capture.h"

#include <string.h>

#define MAX_BYTES (2 << 20)
#define MAX_CHANGES 8
#define CODE_BYTES 4
#define CAMERA_BYTES 8
#define STEP_BYTES 4
#define RUN_UNIT 16

/* A step is one of these, a byte and a 16-bit count. */
typedef enum {
    STEP_RUN,
    STEP_LOSE,
    STEP_LITERAL,
    STEP_FILL,
    STEP_REPEAT,
    STEP_FLIP,
    STEP_FLIP_IN_CODE,
    STEP_JUMP_CAMERA,
    STEP_CHANGE_CAMERA,
    N_STEPS,
} Step;

enum {
    CAMERA_50HZ = 1 << 0,
    CAMERA_BOTTOM_FIRST = 1 << 1,
    CAMERA_ONE_FIELD = 1 << 2,
    CAMERA_ZERO_BLANKING = 1 << 3,
    CAMERA_SKIPS_CODES = 1 << 4,
    CAMERA_NO_VIDEO = 1 << 5,
    CAMERA_WIDE = 3 << 6,
};

typedef struct {
    guint8 *frame;
    gsize size;
    gsize offset;
} Camera;

typedef struct {
    GByteArray *bytes;
    TwChannelIds ids;
    guint n_lanes;
    guint next_lane;
    guint n_changes;
    Camera cameras[TW_MAX_LANES];
} Wire;

/* Zeros give a narrow picture of the usual height. */
static void take_format(FuzzInput *recipe, TwLaneFormat *format)
{
    const guint flags = fuzz_take(recipe, 1);
    const guint scale = (flags & CAMERA_WIDE) == CAMERA_WIDE ? 4 : 1;

    tw_lane_format_init(format, flags & CAMERA_50HZ);
    format->active_bytes = 2 * scale * ((fuzz_take(recipe, 1) + 32) % 256 + 1);
    format->line_bytes = format->active_bytes + 2 * CODE_BYTES + 2 * (fuzz_take(recipe, 1) ^ 8);
    format->width = format->active_bytes / 2 - fuzz_take(recipe, 1) % (format->active_bytes / 2);
    format->active_lines -= fuzz_take(recipe, 1) % format->active_lines;
    format->height[0] = format->active_lines - fuzz_take(recipe, 1) % format->active_lines;
    format->height[1] = flags & CAMERA_ONE_FIELD ? 0 : format->height[0];
    format->first_active[0] += (flags & CAMERA_BOTTOM_FIRST) != 0;
    format->zero_blanking = (flags & CAMERA_ZERO_BLANKING) != 0;
    format->skip_invalid_codes = (flags & CAMERA_SKIPS_CODES) != 0;
    format->clear_top_bit = (flags & CAMERA_NO_VIDEO) != 0;
}

static void plug_camera(Wire *wire, guint lane, FuzzInput *recipe)
{
    static guint8 picture[TW_MAX_HEIGHT + 2 * TW_MAX_WIDTH];
    Camera *camera = &wire->cameras[lane];
    TwLaneFormat format;

    take_format(recipe, &format);
    format.ids = wire->ids;
    format.channel = (lane + fuzz_take(recipe, 1)) % TW_MAX_CHANNEL_IDS;

    const guint phase = fuzz_take(recipe, 1);
    const gboolean is_possible = tw_lane_format_check(&format, NULL);

    g_free(camera->frame);
    camera->size = is_possible ? format.lines * format.line_bytes : 1;
    camera->frame = g_malloc0(camera->size);
    camera->offset = camera->size * phase / 256;
    for (gsize i = 0; i < sizeof picture; i++)
        picture[i] = (guint8)(i * 7 + lane);
    /* With a stride of 1, each row is the one above it moved along. */
    if (is_possible)
        tw_encode_frame(&format, picture, 1, camera->frame);
}

/* Lengthens the capture by `size`, or by as much as fits. */
static guint8 *extend(Wire *wire, gsize *size)
{
    const guint before = wire->bytes->len;

    *size = MIN(*size, MAX_BYTES - before);
    g_byte_array_set_size(wire->bytes, before + *size);
    return wire->bytes->data + before;
}

/* Under the sanitizers this loop would take longer than the decoder. */
__attribute__((no_sanitize("address", "undefined"))) static void run(Wire *wire, gsize size)
{
    guint8 *out = extend(wire, &size);

    for (gsize i = 0; i < size; i++) {
        Camera *camera = &wire->cameras[wire->next_lane];

        out[i] = camera->frame[camera->offset++];
        if (camera->offset == camera->size)
            camera->offset = 0;
        wire->next_lane = (wire->next_lane + 1) & (wire->n_lanes - 1);
    }
}

static void repeat(Wire *wire, gsize distance, gsize size)
{
    if (distance > wire->bytes->len)
        return;

    guint8 *out = extend(wire, &size);
    for (const guint8 *from = out - distance; size > 0; size--)
        *out++ = *from++;
}

static void flip(const Wire *wire, gsize distance, guint8 bits)
{
    if (distance > 0 && distance <= wire->bytes->len)
        wire->bytes->data[wire->bytes->len - distance] ^= bits;
}

static void flip_in_code(const Wire *wire, guint index, guint8 bits)
{
    const guint8 *start = wire->bytes->data;
    const guint8 *code = memrchr(start, 0xff, wire->bytes->len);

    if (code)
        flip(wire, wire->bytes->len - (code - start) - index % CODE_BYTES * wire->n_lanes, bits);
}

static void take_step(Wire *wire, FuzzInput *recipe)
{
    const Step step = (Step)(fuzz_take(recipe, 1) % N_STEPS);
    const guint8 byte = fuzz_take(recipe, 1);
    gsize count = fuzz_take(recipe, 2);
    Camera *camera = &wire->cameras[byte % wire->n_lanes];
    const guint length = wire->bytes->len;

    if (step == STEP_RUN) {
        run(wire, count * RUN_UNIT + byte);
    } else if (step == STEP_LOSE) {
        run(wire, count);
        g_byte_array_set_size(wire->bytes, length);
    } else if (step == STEP_LITERAL) {
        const FuzzInput literal = fuzz_take_bytes(recipe, MIN(byte, MAX_BYTES - length));

        g_byte_array_append(wire->bytes, literal.bytes, literal.size);
    } else if (step == STEP_FILL) {
        guint8 *out = extend(wire, &count);

        memset(out, byte, count);
    } else if (step == STEP_REPEAT) {
        repeat(wire, count + 1, (count + 1) * byte);
    } else if (step == STEP_FLIP) {
        flip(wire, count, byte);
    } else if (step == STEP_FLIP_IN_CODE) {
        flip_in_code(wire, count, byte);
    } else if (step == STEP_JUMP_CAMERA) {
        camera->offset = (camera->offset + count) % camera->size;
    } else if (wire->n_changes++ < MAX_CHANGES) {
        plug_camera(wire, byte % wire->n_lanes, recipe);
    }
}

GByteArray *fuzz_make_capture(FuzzInput *recipe)
{
    Wire wire = {.bytes = g_byte_array_sized_new(1)};

    wire.n_lanes = 1 << fuzz_take(recipe, 1) % 3;
    wire.ids = (TwChannelIds)(fuzz_take(recipe, 1) & TW_CHANNEL_IDS_BOTH);
    for (guint lane = 0; lane < wire.n_lanes; lane++)
        plug_camera(&wire, lane, recipe);
    while (recipe->size > 0)
        take_step(&wire, recipe);
    for (guint lane = 0; lane < wire.n_lanes; lane++)
        g_free(wire.cameras[lane].frame);
    return wire.bytes;
}

void fuzz_put_recipe(GString *seed, GRand *random, guint number)
{
    const guint n_lanes = 1 << number % 3;
    const guint frame_bytes = 625 * 90 * n_lanes;

    fuzz_put(seed, number % 3, 1);
    fuzz_put(seed, number, 1);
    for (guint i = 0; i < n_lanes * CAMERA_BYTES; i++) {
        const gboolean is_phase = i % CAMERA_BYTES == CAMERA_BYTES - 1;
        const gboolean is_odd = (guint)g_rand_int_range(random, 0, 100) < number;

        fuzz_put(seed, is_phase || is_odd ? g_rand_int(random) : 0, 1);
    }
    for (guint frame = 0; frame < 4; frame++) {
        fuzz_put(seed, STEP_RUN, 2);
        fuzz_put(seed, frame_bytes / RUN_UNIT, 2);
        if (frame == 1 && number >= 6) {
            fuzz_put(seed, STEP_LOSE + number % (N_STEPS - 1), 1);
            fuzz_put_random(seed, random, STEP_BYTES - 2);
            fuzz_put(seed, 0, 1);
        }
    }
}
