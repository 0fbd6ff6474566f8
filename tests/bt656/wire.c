/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Captures of free-running cameras whose every picture is known. */
#include "wire.h"

#include <string.h>

static GByteArray *new_bytes(gsize length)
{
    return g_byte_array_set_size(g_byte_array_sized_new(length), length);
}

GByteArray *wire_noise(gsize length)
{
    GByteArray *noise = new_bytes(length);
    guint64 state = 1;

    for (gsize i = 0; i < length; i++) {
        state = state * G_GUINT64_CONSTANT(6364136223846793005) + 1;
        noise->data[i] = state >> 56;
    }
    return noise;
}

const guint8 *wire_picture(guint channel, guint frame)
{
    enum {
        VARIANTS = 65521
    };
    static GByteArray *samples;

    if (!samples) {
        samples = wire_noise(WIRE_STRIDE * 576 + VARIANTS);
        for (guint i = 0; i < samples->len; i++)
            samples->data[i] = CLAMP(samples->data[i], 2, 254);
    }
    return samples->data + (frame * TW_MAX_CHANNEL_IDS + channel) % VARIANTS;
}

TwLaneFormat wire_format(guint lanes, guint channel, gboolean is_50hz, TwChannelIds ids)
{
    TwLaneFormat format;

    tw_lane_format_init(&format, is_50hz);
    format.channel = channel;
    format.ids = ids;
    if (lanes == 4) {
        format.line_bytes /= 2;
        format.active_bytes /= 2;
        format.width /= 2;
    }
    return format;
}

guint wire_first_line(guint lane)
{
    return 100 + 110 * lane;
}

GByteArray *wire_capture(const TwLaneFormat *formats, guint lanes, guint frames)
{
    const gsize length = (gsize)(frames + 1) * formats[0].lines * formats[0].line_bytes;
    GByteArray *wire = new_bytes(length * lanes);
    guint8 *streams[TW_MAX_LANES];
    const guint8 *starts[TW_MAX_LANES];

    for (guint lane = 0; lane < lanes; lane++) {
        const TwLaneFormat *format = &formats[lane];
        const gsize frame_bytes = format->lines * format->line_bytes;
        const gsize count = length / frame_bytes + 2;

        g_assert_true(tw_lane_format_check(format, NULL));
        streams[lane] = g_malloc(count * frame_bytes);
        for (gsize n = 0; n < count; n++)
            tw_encode_frame(format, wire_picture(format->channel, n), WIRE_STRIDE,
                            streams[lane] + n * frame_bytes);
        starts[lane] = streams[lane] + (wire_first_line(lane) - 1) * format->line_bytes + 50 * lane;
    }
    tw_interleave(starts, lanes, length, wire->data);
    for (guint lane = 0; lane < lanes; lane++)
        g_free(streams[lane]);
    return wire;
}

GByteArray *wire_ntsc(guint lanes, TwChannelIds ids, guint frames)
{
    TwLaneFormat formats[TW_MAX_LANES];

    for (guint lane = 0; lane < lanes; lane++)
        formats[lane] = wire_format(lanes, lane, FALSE, ids);
    return wire_capture(formats, lanes, frames);
}

GByteArray *wire_miswire(const GByteArray *wire, TwWiring wiring)
{
    static const guint factors[] = {
        [TW_PACKING_DOUBLED] = 0x101, [TW_PACKING_LOW_BYTE] = 1, [TW_PACKING_HIGH_BYTE] = 0x100,
        [TW_PACKING_10_BIT] = 4,      [TW_PACKING_12_BIT] = 16,
    };
    static const guint flips[G_N_ELEMENTS(factors)] = {
        [TW_PACKING_SWAPPED_16] = 1, [TW_PACKING_SWAPPED_32] = 3};
    const guint factor = factors[wiring.packing];
    const gsize length = wire->len / 4 * 4;
    GByteArray *out = new_bytes(factor ? 2 * length : length);
    guint8 pins[256] = {0};

    for (guint value = 0; value < 256; value++)
        for (guint bit = 0; bit < 8; bit++)
            pins[value] |= (value >> bit & 1) << (wiring.reverse_bits ? 7 - bit : bit);

    for (gsize i = 0; i < length; i++) {
        const guint value = pins[wire->data[i]];

        if (factor) {
            out->data[2 * i] = value * factor & 0xff;
            out->data[2 * i + 1] = value * factor >> 8;
        } else {
            out->data[i ^ flips[wiring.packing]] = value;
        }
    }
    return out;
}
