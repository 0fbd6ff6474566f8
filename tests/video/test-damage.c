/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Streams that are damaged, or whose cameras change, come and go. */
#include "video/sink.h"

#include <string.h>

#define NTSC_LINE 1716
#define EAV_OFFSET (4 + 1440)

static Wire *capture(const char *format, TwChannelIds ids)
{
    return wire_capture_format(format, camera_new("ntsc", 0, ids), 6);
}

static const guint8 *row_of(const Seen *seen, guint y)
{
    return seen->pixels + y * seen->stride;
}

static void test_one_wrong_bit(void)
{
    static const guint lines[] = {20, 100, 259, 283, 522};
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);

    for (guint bit = 0; bit < 64; bit++) {
        const gsize offset = bit / 32 * EAV_OFFSET + bit % 32 / 8;

        wire->data[wire_locate_sav(wire, 0, 1 + bit % 4, lines[bit / 4 % 5] - bit / 20 * 2) +
                   offset] ^= 1 << bit % 8;
    }

    g_autoptr(Sink) sink = sink_decode(wire);

    sink_assert_all(sink);
    /* The top bit has no protection. An SAV's is outvoted, and an EAV's does no harm. */
    g_assert_cmpuint(sink->counters.total.corrected_codes, ==, 63);
}

static void test_wrong_bit_without_protection(void)
{
    g_autoptr(Wire) wire = capture("dual", TW_CHANNEL_IDS_SYNC);

    wire->data[wire_locate_sav(wire, 0, 2, 100) + 6] ^= 0x40;
    wire->data[wire_locate_sav(wire, 1, 2, 400) + 6] ^= 0x20;

    g_autoptr(Sink) sink = sink_decode(wire);

    sink_assert_all(sink);
}

static void test_destroyed_codes(void)
{
    for (gsize offset = 0; offset <= EAV_OFFSET; offset += EAV_OFFSET) {
        g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);

        for (guint line = 1; line <= 525; line++)
            memset(wire->data + wire_locate_sav(wire, 0, 2, line) + offset, 0x55, 4);

        g_autoptr(Sink) sink = sink_decode(wire);

        assert_frames(sink, 0, "1 2! 3 4");
        g_assert_cmpuint(sink->counters.total.damaged_codes, ==, 525);
    }
}

static void test_lost_row_is_concealed(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    g_autoptr(Sink) sink = sink_new(wire);
    const Shot *shot = wire_get_shot(wire, 0, 2);

    wire_splice(wire, wire_locate_sav(wire, 0, 2, 120) + 500, 1, 0);
    sink->keep_pixels = TRUE;
    sink_play(sink);
    assert_frames(sink, 0, "1 ?! 3 4");
    for (guint y = 0; y < 480; y++) {
        const guint row = y == 200 ? 99 : y / 2;

        g_assert_cmpmem(row_of(sink_get(sink, 0, 1), y), 1440, shot_get_row(shot, y % 2, row),
                        1440);
    }
    g_assert_cmpuint(sink->counters.channel[0].concealed_lines, ==, 1);
    g_assert_cmpuint(sink->counters.channel[0].corrupted_frames, ==, 1);
    g_assert_cmpuint(sink->counters.channel[0].frames, ==, 4);
}

static void test_rows_after_a_loss_keep_their_place(void)
{
    for (TwPixelFormat format = TW_PIXEL_FORMAT_UYVY; format <= TW_PIXEL_FORMAT_NV12; format++) {
        g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
        g_autoptr(Sink) whole = sink_new(wire);
        g_autoptr(Sink) sink = sink_new(wire);

        whole->keep_pixels = sink->keep_pixels = TRUE;
        whole->format = sink->format = format;
        sink_play(whole);
        wire_splice(wire, wire_locate_sav(wire, 0, 2, 384) + 500, 20 * NTSC_LINE + 333, 0);
        sink_play(sink);
        assert_frames(sink, 0, "1 ?! 3 4");
        for (guint y = 0; y < 480; y++) {
            const Seen *seen = sink_get(sink, 0, 1);

            if (y % 2 == 0 || y / 2 < 101 || y / 2 > 121)
                g_assert_cmpmem(row_of(seen, y), seen->stride, row_of(sink_get(whole, 0, 1), y),
                                seen->stride);
        }
    }
}

static void assert_same_caps(const Sink *sink, guint height, TwFieldOrder order)
{
    for (guint i = 0; i < sink->seen->len; i++) {
        const TwFrameInfo *info = &g_array_index(sink->seen, Seen, i).info;

        g_assert_cmpuint(info->width, ==, 720);
        g_assert_cmpuint(info->height, ==, height);
        g_assert_cmpuint(info->lines, ==, 525);
        g_assert_cmpint(info->field_order, ==, order);
    }
}

static void test_missing_line_in_every_frame(void)
{
    static const char *const rasters[] = {"ntsc", "ntsc-487", "ntsc-507"};

    for (guint i = 0; i < 12; i++) {
        const Camera camera = camera_new(rasters[i / 4], 0, TW_CHANNEL_IDS_NONE);
        g_autoptr(Wire) wire = wire_capture(&camera, 1, 6);

        for (guint serial = 4; serial >= 1; serial--) {
            const gsize sav = wire_locate_sav(wire, 0, serial, i % 2 ? 100 : 400);

            if (i & 2)
                memset(wire->data + sav, 0x10, EAV_OFFSET + 4);
            else
                wire_splice(wire, sav, NTSC_LINE, 0);
        }

        g_autoptr(Sink) sink = sink_decode(wire);

        assert_frames(sink, 0, "?! ?! ?! ?!");
        assert_same_caps(sink, 2 * camera.kept, camera.order);
    }
}

static void test_missing_blanking_line(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);

    wire_splice(wire, wire_locate_sav(wire, 0, 2, 270), NTSC_LINE, 0);

    g_autoptr(Sink) sink = sink_decode(wire);

    assert_frames(sink, 0, "1 2! 3 4");
}

static void test_surplus_lines(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    const gsize sav = wire_locate_sav(wire, 0, 2, 100);

    wire_splice(wire, sav, 0, 30 * NTSC_LINE);
    memcpy(wire->data + sav, wire->data + sav - 30 * NTSC_LINE, 30 * NTSC_LINE);

    g_autoptr(Sink) sink = sink_decode(wire);

    assert_frames(sink, 0, "1 ?! 3 4");
    assert_same_caps(sink, 480, TW_FIELD_ORDER_TOP_FIRST);
}

static void assert_no_foreign_pixels(const Sink *sink, guint allowed)
{
    for (guint i = 0; i < sink->seen->len; i++) {
        const Seen *seen = &g_array_index(sink->seen, Seen, i);

        g_assert_cmpuint(seen->foreign, <=, allowed);
        if (seen->shot)
            g_assert_cmpuint(seen->shot->camera.channel, ==, seen->info.channel);
    }
}

static void test_slip_without_ids(void)
{
    g_autoptr(Wire) wire = capture("cif", TW_CHANNEL_IDS_NONE);

    wire_splice(wire, wire_locate_sav(wire, 0, 2, 400) + 100, 4097, 0);

    g_autoptr(Sink) sink = sink_decode(wire);

    assert_frames(sink, 0, "1 ?! 3 4");
    assert_no_foreign_pixels(sink, 0);
    g_assert_cmpuint(sink->counters.slips, ==, 1);
    g_assert_cmpuint(sink->doubts, ==, 0);
}

static Wire *new_lanes_in_step(TwChannelIds ids)
{
    Wire *wire = wire_new(2);

    for (guint lane = 0; lane < 2; lane++) {
        const Camera camera = camera_new("ntsc", lane, ids);

        wire_add_frames(wire, lane, &camera, 4);
    }
    wire_mux(wire);
    return wire;
}

/* After the slip each lane's codes are where the other's were due. */
static void test_slip_of_lanes_in_step(void)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_BOTH; ids++) {
        g_autoptr(Wire) wire = new_lanes_in_step(ids);

        wire_splice(wire, wire_locate_sav(wire, 0, 1, 100) + 100, 1, 0);

        g_autoptr(Sink) sink = sink_decode(wire);

        for (guint channel = 0; channel < 2; channel++) {
            assert_frames(sink, channel, "0 ?! 2 3");
            g_assert_true(sink_get(sink, channel, 3)->shot == wire_get_shot(wire, channel, 3));
        }
        g_assert_cmpuint(sink->doubts, ==, ids == TW_CHANNEL_IDS_NONE);
        if (ids != TW_CHANNEL_IDS_NONE)
            assert_no_foreign_pixels(sink, 0);
    }
}

static void test_gaps(void)
{
    for (gboolean known = FALSE; known <= TRUE; known++) {
        g_autoptr(Wire) wire = capture("dual", TW_CHANNEL_IDS_NONE);
        g_autoptr(Sink) sink = sink_new(wire);
        const gsize from = wire_locate_sav(wire, 0, 2, 400) + 77;
        const gsize length = 10001;

        sink_push(sink, 0, from, 65536);
        tw_decoder_skip(sink->decoder, known ? length : TW_GAP_UNKNOWN);
        sink_push(sink, from + length, wire->length, 65536);
        sink_finish(sink);
        assert_frames(sink, 0, "1 ?! 3 4");
        assert_frames(sink, 1, "1 ?! 3");
        assert_no_foreign_pixels(sink, 0);
        g_assert_cmpuint(sink->counters.gaps, ==, 1);
        g_assert_cmpuint(sink->counters.slips, ==, !known);
        g_assert_cmpuint(sink_get(sink, 0, 2)->info.start, ==,
                         wire_locate_sav(wire, 0, 3, 20) - (known ? 0 : length));
    }
}

static void test_gap_of_a_whole_frame(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    g_autoptr(Sink) sink = sink_new(wire);
    const gsize from = wire_locate_sav(wire, 0, 2, 400) - 50;

    sink_push(sink, 0, from, 65536);
    tw_decoder_skip(sink->decoder, TW_GAP_UNKNOWN);
    sink_push(sink, from + 525 * NTSC_LINE, wire->length, 65536);
    sink_finish(sink);
    assert_frames(sink, 0, "1 ?! 4");
}

static void test_camera_returns(void)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_BLANKING; ids++) {
        const Camera steady = camera_new("ntsc", 0, ids);
        const Camera before = camera_new("ntsc", 1, ids);
        const Camera after = camera_new("pal", 1, ids);
        g_autoptr(Wire) wire = wire_new(2);
        GByteArray *bytes = wire->lane[1].bytes;

        wire_add_frames(wire, 0, &steady, 8);
        wire->lane[0].skip = 100000;
        wire_add_frames(wire, 1, &before, 2);
        g_byte_array_set_size(bytes, bytes->len - 100 * NTSC_LINE - 500);
        wire_add_silence(wire, 1, 1500001);
        wire_add_frames(wire, 1, &after, 3);
        memset(bytes->data + wire_get_shot(wire, 1, 2)->savs[1], 0x80, 400 * 1728);
        wire_mux(wire);

        g_autoptr(Sink) sink = sink_decode(wire);

        sink_assert_lane(sink, 0, 0);
        assert_frames(sink, 1, "0 ?! 3 4");
        g_assert_cmpuint(sink->doubts, ==, 0);
    }
}

static void test_camera_appears_late(void)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_NONE; ids <= TW_CHANNEL_IDS_BLANKING; ids++) {
        g_autoptr(Wire) wire = wire_new(2);

        wire_add_silence(wire, 0, 1234567);
        for (guint lane = 0; lane < 2; lane++) {
            const Camera camera = camera_new("ntsc", lane, ids);

            wire_add_frames(wire, lane, &camera, 4);
        }
        wire_mux(wire);

        g_autoptr(Sink) sink = sink_decode(wire);

        sink_assert_all(sink);
    }
}

/* The chip locks to a returning camera wherever in the frame that is. */
static void test_vertical_jump(void)
{
    g_autoptr(Wire) wire = capture("single", TW_CHANNEL_IDS_NONE);
    const gsize from = wire_locate_sav(wire, 0, 2, 400);

    wire_splice(wire, from, wire_locate_sav(wire, 0, 3, 150) - from, 0);

    g_autoptr(Sink) sink = sink_decode(wire);

    assert_frames(sink, 0, "1 ?! ?! 4");
    assert_same_caps(sink, 480, TW_FIELD_ORDER_TOP_FIRST);
}

static void test_changes_lose_no_frame(void)
{
    static const char *const rasters[] = {"ntsc", "ntsc-bff", "pal", "ntsc", "ntsc-507", "pal"};

    for (guint i = 0; i < 4; i++) {
        g_autoptr(Wire) wire = wire_new(1);
        g_autoptr(Sink) sink = sink_new(wire);
        Camera camera;

        for (guint k = 0; k < G_N_ELEMENTS(rasters); k++) {
            camera = camera_new(rasters[k], 0, TW_CHANNEL_IDS_NONE);
            if (i == 1)
                camera_strip_blanking(&camera);
            wire_add_frames(wire, 0, &camera, 2);
        }
        camera_crop(&camera, 600, 200);
        wire_add_frames(wire, 0, &camera, 2);
        camera_scale(&camera, 300, 200);
        wire_add_frames(wire, 0, &camera, 2);
        camera_scale(&camera, 300, 100);
        wire_add_frames(wire, 0, &camera, 2);
        camera_keep_field(&camera, 0);
        wire_add_frames(wire, 0, &camera, 2);
        wire_mux(wire);
        sink->format = i;
        sink_play(sink);
        sink_assert_all(sink);
    }
}

/* Before every lane has shown its ID. */
static void test_slip_in_the_first_line(void)
{
    for (guint i = 0; i < 24; i++) {
        const Camera camera =
            camera_new("ntsc", 0, i % 2 ? TW_CHANNEL_IDS_SYNC : TW_CHANNEL_IDS_BLANKING);
        g_autoptr(Wire) wire = wire_capture_format("cif", camera, 4);

        wire_splice(wire, 3000 + 150 * i, 1 + i % 3, 0);

        g_autoptr(Sink) sink = sink_decode(wire);

        sink_assert_all(sink);
    }
}

static void test_layout_changes(void)
{
    g_autoptr(Wire) dual = new_lanes_in_step(TW_CHANNEL_IDS_NONE);
    g_autoptr(Wire) with_ids = new_lanes_in_step(TW_CHANNEL_IDS_SYNC);
    g_autoptr(Wire) cif = capture("cif", TW_CHANNEL_IDS_BOTH);
    g_autoptr(Wire) single = capture("single", TW_CHANNEL_IDS_NONE);
    const Wire *const wires[] = {dual, with_ids, cif, single};
    g_autoptr(Sink) sink = sink_new(NULL);

    for (guint i = 0; i < G_N_ELEMENTS(wires); i++) {
        sink->wire = wires[i];
        g_array_set_size(sink->seen, 0);
        sink_push(sink, 0, wires[i]->length, 65536);
        sink_assert_all(sink);
        g_assert_cmpuint(sink->layouts, ==, i + 1);
    }
}

static void test_port_is_given_another_camera(void)
{
    for (TwChannelIds ids = TW_CHANNEL_IDS_SYNC; ids <= TW_CHANNEL_IDS_BLANKING; ids++) {
        const Camera cameras[] = {camera_new("ntsc", 0, ids), camera_new("ntsc", 1, ids),
                                  camera_new("ntsc", 3, ids)};
        g_autoptr(Wire) wire = wire_new(2);

        wire_add_frames(wire, 0, &cameras[0], 5);
        wire->lane[0].skip = 100000;
        wire_add_frames(wire, 1, &cameras[1], 2);
        wire_add_frames(wire, 1, &cameras[2], 2);
        wire_mux(wire);

        g_autoptr(Sink) sink = sink_decode(wire);

        sink_assert_lane(sink, 0, 0);
        assert_frames(sink, 1, "0 1");
        assert_frames(sink, 3, "2 3");
        g_assert_cmpuint(sink->layouts, ==, 2);
    }
}

/* Properties */

typedef enum {
    DROP,
    INSERT,
    FLIP,
    EVENT_KINDS
} EventKind;

typedef struct {
    const char *name;
    const char *format;
    const char *raster;
    TwChannelIds ids;
    gboolean stripped;
    guint scaled_width;
} Subject;

static const Subject subjects[] = {
    {"single", "single", "ntsc-487", TW_CHANNEL_IDS_NONE},
    {"single-scaled", "single", "pal", TW_CHANNEL_IDS_NONE, FALSE, 250},
    {"dual-sync", "dual", "ntsc", TW_CHANNEL_IDS_SYNC},
    {"dual-blanking", "dual", "ntsc-507", TW_CHANNEL_IDS_BLANKING},
    {"dual-no-ids", "dual", "ntsc-bff", TW_CHANNEL_IDS_NONE},
    {"dual-scaled", "dual", "ntsc", TW_CHANNEL_IDS_NONE, FALSE, 360},
    {"cif-both", "cif", "pal", TW_CHANNEL_IDS_BOTH},
    {"cif-no-ids", "cif", "ntsc", TW_CHANNEL_IDS_NONE},
    {"cif-blanking-stripped", "cif", "ntsc", TW_CHANNEL_IDS_BLANKING, TRUE},
    {"quad-sync", "quad", "ntsc", TW_CHANNEL_IDS_SYNC},
};

/* Anywhere, but half of the time at a timing code, and often where a field starts or ends. */
static gsize pick_position(const Wire *wire, GRand *dice)
{
    const guint lane = g_rand_int_range(dice, 0, wire->n_lanes);
    const Camera *camera = &wire_get_shot(wire, lane, 0)->camera;
    const guint f = g_rand_boolean(dice);
    const guint edge = camera->first[f] + g_rand_boolean(dice) * (camera->count[f] - 2);
    const guint line = g_rand_boolean(dice) ? edge + g_rand_int_range(dice, -2, 2)
                                            : (guint)g_rand_int_range(dice, 1, camera->lines);
    const gsize code = wire_locate_sav(wire, lane, g_rand_int_range(dice, 1, 4), line) +
                       g_rand_boolean(dice) * (4 + camera->active_bytes) * wire->n_lanes;

    if (g_rand_boolean(dice))
        return g_rand_int_range(dice, 0, wire->length);
    return code + (gsize)g_rand_int_range(dice, 0, 8) * wire->n_lanes - 2 * wire->n_lanes;
}

static void play_with_event(Sink *sink, GRand *dice, EventKind kind, gsize position)
{
    static const guint most_bytes[] = {1, 8, 5000, 100000};
    /* No camera's samples, and rich in false codes. */
    static const guint8 junk[] = {0x00, 0x01, 0x02, 0x03, 0x10, 0x80, 0xFD, 0xFE, 0xFF};
    const Wire *wire = sink->wire;
    const gsize count =
        kind == FLIP ? 1 : g_rand_int_range(dice, 0, most_bytes[g_rand_int_range(dice, 0, 4)]) + 1;
    g_autofree guint8 *added = g_malloc(count);

    for (gsize i = 0; i < count; i++)
        added[i] = kind == FLIP ? g_rand_int(dice) : junk[g_rand_int(dice) % sizeof junk];
    if (kind == FLIP && g_rand_boolean(dice))
        added[0] = wire->data[position] ^ 1 << g_rand_int_range(dice, 0, 8);
    g_test_message("event %d of %zu bytes at %zu", kind, count, position);

    const gsize resume = MIN(position + (kind == INSERT ? 0 : count), wire->length);

    sink_push_bytes(sink, wire->data, position);
    sink_push_bytes(sink, added, kind == DROP ? 0 : count);
    sink_push_bytes(sink, wire->data + resume, wire->length - resume);
    sink_finish(sink);
}

static void assert_costs_two_frames(const Sink *sink, guint lane, EventKind kind)
{
    const Camera *camera = &wire_get_shot(sink->wire, lane, 0)->camera;
    g_autofree char *frames = sink_summarise(sink, lane);
    guint whole = 0;
    guint exact = 0;
    guint inexact = 0;

    g_test_message("channel %u has %s", lane, frames);

    for (guint i = 0; i < sink->wire->lane[lane].shots->len; i++)
        whole += wire_holds(sink->wire, lane, wire_get_shot(sink->wire, lane, i));
    for (guint i = 0; i < sink->seen->len; i++) {
        const Seen *seen = &g_array_index(sink->seen, Seen, i);
        const gboolean flagged = seen->info.flags & TW_FRAME_CORRUPTED;

        if (seen->info.channel != lane)
            continue;
        exact += seen->shot && !flagged;
        inexact += !seen->shot || flagged;
        /* Nothing on the wire shows that a sample's value has changed. */
        g_assert_true(seen->shot || flagged || kind == FLIP);
        g_assert_cmpuint(seen->info.height, ==, camera->rows[0] + camera->rows[1]);
    }
    g_assert_cmpuint(exact + 2, >=, whole);
    g_assert_cmpuint(inexact, <=, 2);
}

static Wire *capture_subject(const Subject *subject)
{
    Camera camera = camera_new(subject->raster, 0, subject->ids);

    if (subject->stripped)
        camera_strip_blanking(&camera);
    if (subject->scaled_width)
        camera_scale(&camera, subject->scaled_width, subject->scaled_width * 2 / 3);
    return wire_capture_format(subject->format, camera, 7);
}

static void test_events(gconstpointer data)
{
    const Subject *subject = data;
    g_autoptr(Wire) wire = capture_subject(subject);
    const guint trials = g_test_thorough() ? 5000 : 45;

    for (guint seed = 0; seed < trials; seed++) {
        g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
        g_autoptr(Sink) sink = sink_new(wire);
        const EventKind kind = seed % EVENT_KINDS;
        const gsize position = pick_position(wire, dice);

        play_with_event(sink, dice, kind, position);
        /* Without IDs, the first lines are all that says which camera is which. */
        if (subject->ids == TW_CHANNEL_IDS_NONE && wire->n_lanes > 1 &&
            (sink->doubts > 0 || position < 8 * NTSC_LINE))
            continue;
        for (guint lane = 0; lane < wire->n_lanes; lane++)
            assert_costs_two_frames(sink, lane, kind);
        /* A changed sample may take any value. */
        assert_no_foreign_pixels(sink, kind == FLIP);
    }
}

/* Slips every few lines, each in a line of its own: two in one line can undo each other unseen. */
static void test_hail(gconstpointer data)
{
    const Subject *subject = data;

    for (guint seed = 0; seed < (g_test_thorough() ? 200 : 2); seed++) {
        g_autoptr(Wire) wire = capture_subject(subject);
        g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
        g_autoptr(Sink) sink = sink_new(wire);
        const gsize calm = wire->length / 2;
        gsize at = 0;

        while (at < calm) {
            const gsize length = g_rand_int_range(dice, 4000, seed % 2 ? 20000 : 200000);

            sink_push_bytes(sink, wire->data + at, length);
            at += length + g_rand_int_range(dice, 1, 8);
        }
        sink_push_bytes(sink, wire->data + at, wire->length - at);
        sink_finish(sink);
        assert_no_foreign_pixels(sink, 0);
        for (guint lane = 0; lane < wire->n_lanes; lane++) {
            const guint frames = sink->counters.channel[lane].frames;

            g_assert_nonnull(sink_get(sink, lane, frames - 1)->shot);
        }
    }
}

static void test_chunking(void)
{
    static const gsize chunks[] = {1, 7, 1716, 4096, 65537, 16 << 20};
    g_autoptr(Wire) wire = wire_capture_format("quad", camera_new("ntsc", 0, 0), 4);
    g_autoptr(Sink) reference = NULL;

    wire_splice(wire, 4000000, 0, 300001);
    wire_splice(wire, 3000000, 5003, 0);
    wire_splice(wire, 2500000, 1, 1);
    wire_splice(wire, 0, 0, 200000);
    reference = sink_decode(wire);
    g_assert_cmpuint(reference->counters.total.corrupted_frames, >, 0);
    for (guint i = 0; i < G_N_ELEMENTS(chunks); i++) {
        g_autoptr(Sink) sink = sink_new(wire);

        sink_push(sink, 0, wire->length, chunks[i]);
        sink_finish(sink);
        g_assert_cmpuint(sink->history, ==, reference->history);
        g_assert_cmpmem(&sink->counters, sizeof sink->counters, &reference->counters,
                        sizeof sink->counters);
    }
}

/* Lines of any length, order and ID, in runs, so that the decoder takes them for video. */
static void add_nonsense(GByteArray *bytes, GRand *dice, gboolean with_ids, gsize length)
{
    static const guint8 protection[] = {0x0, 0xD, 0xB, 0x6, 0x7, 0xA, 0xC, 0x1};
    static const guint usual[] = {4, 6, 64, 2048};
    const guint active = usual[g_rand_int_range(dice, 0, 4)];
    guint8 line[2200];

    while (bytes->len < length) {
        const gboolean odd = g_rand_int_range(dice, 0, 8) == 0;
        const guint samples = odd ? (guint)g_rand_int_range(dice, 0, 2100) : active;
        const guint bits = g_rand_int_range(dice, 0, 4) << 1;
        const guint id = odd ? g_rand_int_range(dice, 0, 16) : 1;
        const guint count = g_rand_int_range(dice, 1, g_rand_boolean(dice) ? 4 : 400);

        memset(line, g_rand_int_range(dice, 0, 4) ? 0x42 : 0, sizeof line);
        for (guint h = 0; h < 2; h++) {
            const guint8 last = 0x80 | (bits | h) << 4 | (with_ids ? id : protection[bits | h]);

            memcpy(line + h * (4 + samples), (guint8[]){0xFF, 0, 0, last}, 4);
        }
        for (guint i = 0; i < count; i++)
            g_byte_array_append(bytes, line, samples + 8 + (odd ? i % 3 : 0));
    }
}

static void test_nonsense(void)
{
    for (guint seed = 0; seed < (g_test_thorough() ? 5000 : 48); seed++) {
        g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
        g_autoptr(Wire) wire = wire_new(1U << seed % 3);
        guint32 history[2];

        for (guint lane = 0; lane < wire->n_lanes; lane++)
            add_nonsense(wire->lane[lane].bytes, dice, seed % 2, 1000000 / wire->n_lanes);
        wire_mux(wire);
        for (guint run = 0; run < 2; run++) {
            g_autoptr(Sink) sink = sink_new(wire);

            sink->format = seed / 2 % 4;
            sink->single_fields = seed / 8 % 2;
            sink->settings.height = seed % 7 == 0 ? 1 + seed % 9 : 0;
            sink->settings.vbi = seed % 5 == 0 ? TW_VBI_LINES : TW_VBI_OFF;
            sink_push(sink, 0, wire->length / 2, run ? 501 : 300000);
            tw_decoder_skip(sink->decoder, seed % 4 ? seed * 1000 : TW_GAP_UNKNOWN - seed);
            sink_push(sink, wire->length / 2, wire->length, run ? 501 : 300000);
            tw_decoder_finish(sink->decoder, NULL);
            history[run] = sink->history;
        }
        g_assert_cmpuint(history[0], ==, history[1]);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/codes/one-wrong-bit-is-corrected", test_one_wrong_bit);
    g_test_add_func("/codes/neighbours-outvote-a-wrong-bit", test_wrong_bit_without_protection);
    g_test_add_func("/codes/one-of-two-places-a-line", test_destroyed_codes);
    g_test_add_func("/lines/lost-row-is-concealed-and-counted", test_lost_row_is_concealed);
    g_test_add_func("/lines/rows-after-a-loss-keep-their-place",
                    test_rows_after_a_loss_keep_their_place);
    g_test_add_func("/lines/one-missing-in-every-frame-keeps-caps",
                    test_missing_line_in_every_frame);
    g_test_add_func("/lines/missing-blanking-keeps-field-order", test_missing_blanking_line);
    g_test_add_func("/lines/surplus-stays-inside-the-frame", test_surplus_lines);
    g_test_add_func("/slips/timing-follows-cameras-without-ids", test_slip_without_ids);
    g_test_add_func("/slips/lanes-in-step-need-ids-to-be-sure", test_slip_of_lanes_in_step);
    g_test_add_func("/slips/in-the-first-line-costs-nothing", test_slip_in_the_first_line);
    g_test_add_func("/gaps/known-length-keeps-position", test_gaps);
    g_test_add_func("/gaps/halves-of-two-frames-are-flagged", test_gap_of_a_whole_frame);
    g_test_add_func("/cameras/one-returns-with-another-standard", test_camera_returns);
    g_test_add_func("/cameras/one-appears-late", test_camera_appears_late);
    g_test_add_func("/cameras/picture-does-not-roll-after-a-jump", test_vertical_jump);
    g_test_add_func("/changes/standard-and-size-lose-no-frame", test_changes_lose_no_frame);
    g_test_add_func("/changes/layout-is-found-again", test_layout_changes);
    g_test_add_func("/changes/new-id-is-a-new-channel", test_port_is_given_another_camera);
    g_test_add_func("/property/chunking-changes-nothing", test_chunking);
    g_test_add_func("/property/nonsense-is-survived-alike-in-any-chunks", test_nonsense);
    for (guint i = 0; i < G_N_ELEMENTS(subjects); i++) {
        const Subject *subject = &subjects[i];
        g_autofree char *event =
            g_strconcat("/property/event-costs-two-frames/", subject->name, NULL);
        g_autofree char *hail = g_strconcat("/property/ids-stop-leaks/", subject->name, NULL);

        g_test_add_data_func(event, subject, test_events);
        if (subject->ids != TW_CHANNEL_IDS_NONE && !subject->stripped)
            g_test_add_data_func(hail, subject, test_hail);
    }
    return g_test_run();
}
