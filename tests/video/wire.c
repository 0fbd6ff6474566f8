/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes BT.656 streams for tests, sharing no code with the library's encoder. */
#include "video/wire.h"

#include <malloc.h>
#include <string.h>

#define NOISE_ROWS 65521
#define NOISE_BYTES (NOISE_ROWS + 2 * TW_MAX_WIDTH)

Camera camera_new(const char *raster, guint channel, TwChannelIds ids)
{
    static const struct {
        const char *name;
        guint lines, line_bytes, width, first[2], count[2], kept;
        TwFieldOrder order;
    } rasters[] = {
        {"ntsc", 525, 1716, 720, {20, 283}, {240, 240}, 240, TW_FIELD_ORDER_TOP_FIRST},
        {"ntsc-bff", 525, 1716, 720, {21, 283}, {240, 240}, 240, TW_FIELD_ORDER_BOTTOM_FIRST},
        {"ntsc-487", 525, 1716, 720, {20, 283}, {244, 243}, 243, TW_FIELD_ORDER_BOTTOM_FIRST},
        {"ntsc-507", 525, 1716, 720, {10, 273}, {254, 253}, 243, TW_FIELD_ORDER_BOTTOM_FIRST},
        {"pal", 625, 1728, 720, {23, 336}, {288, 288}, 288, TW_FIELD_ORDER_TOP_FIRST},
        {"ntsc-square", 525, 1560, 640, {20, 283}, {240, 240}, 240, TW_FIELD_ORDER_TOP_FIRST},
        {"pal-square", 625, 1888, 768, {23, 336}, {288, 288}, 288, TW_FIELD_ORDER_TOP_FIRST},
    };
    guint i = 0;

    while (!g_str_equal(rasters[i].name, raster))
        g_assert_cmpuint(++i, <, G_N_ELEMENTS(rasters));
    return (Camera){
        .channel = channel,
        .ids = ids,
        .lines = rasters[i].lines,
        .line_bytes = rasters[i].line_bytes,
        .active_bytes = 2 * rasters[i].width,
        .first = {rasters[i].first[0], rasters[i].first[1]},
        .count = {rasters[i].count[0], rasters[i].count[1]},
        .kept = rasters[i].kept,
        .width = rasters[i].width,
        .rows = {rasters[i].kept, rasters[i].kept},
        .order = rasters[i].order,
    };
}

void camera_halve_width(Camera *camera)
{
    const gboolean stripped = camera->line_bytes == camera->active_bytes + 8;

    camera->active_bytes /= 2;
    camera->width /= 2;
    camera->line_bytes = stripped ? camera->active_bytes + 8 : camera->line_bytes / 2;
}

void camera_halve_height(Camera *camera)
{
    camera->rows[0] = camera->rows[1] = camera->kept / 2;
    camera->invalid = INVALID_WITHOUT_CODES;
}

void camera_strip_blanking(Camera *camera)
{
    camera->line_bytes = camera->active_bytes + 8;
}

void camera_scale(Camera *camera, guint width, guint height)
{
    camera->width = width;
    camera->rows[0] = (height + 1) / 2;
    camera->rows[1] = height / 2;
    camera->zero_blanking = TRUE;
}

void camera_crop(Camera *camera, guint width, guint rows)
{
    camera->width = width;
    camera->active_bytes = 2 * width;
    camera->kept = camera->count[0] = camera->count[1] = camera->rows[0] = camera->rows[1] = rows;
}

void camera_keep_field(Camera *camera, guint field)
{
    camera->rows[!field] = 0;
    camera->order = TW_FIELD_ORDER_PROGRESSIVE;
    camera->zero_blanking = TRUE;
}

const guint8 *shot_get_row(const Shot *shot, guint field, guint row)
{
    static guint8 noise[TW_MAX_LANES][NOISE_BYTES];

    if (noise[0][0] == 0) {
        g_autoptr(GRand) dice = g_rand_new_with_seed(656);

        for (guint channel = 0; channel < TW_MAX_LANES; channel++) {
            for (guint i = 0; i < NOISE_BYTES; i++)
                noise[channel][i] = 4 * g_rand_int_range(dice, 1, 63) + channel;
        }
    }
    return noise[shot->camera.channel % TW_MAX_LANES] +
           (shot->serial * 641 + field * 320 + row) * 7 % NOISE_ROWS;
}

guint8 raw_sample(guint line, guint index)
{
    static const guint8 false_codes[] = {0xFF, 0, 0, 0xB6, 0xFF, 0, 0, 0x80, 0xFF, 0, 0, 0xDA};

    return index % 100 < sizeof false_codes ? false_codes[index % 100] : line * 31 + index;
}

static guint field_of(const Camera *camera, guint line)
{
    return camera->lines == 525 ? line < 4 || line >= 266 : line >= 313;
}

static gboolean is_active(const Camera *camera, guint line)
{
    const guint f = field_of(camera, line);

    return line >= camera->first[f] && line < camera->first[f] + camera->count[f];
}

static gboolean is_raw(const Camera *camera, guint line)
{
    const guint in_field = line > camera->lines / 2 ? line - (camera->lines + 1) / 2 : line;

    return camera->raw_bytes > 0 && in_field >= 10 && in_field <= 19;
}

static void put_code(guint8 *to, const Camera *camera, guint line, guint h)
{
    const guint f = field_of(camera, line);
    const guint v = !is_active(camera, line);
    const guint protection = (v ^ h) << 3 | (f ^ h) << 2 | (f ^ v) << 1 | (f ^ v ^ h);

    to[0] = 0xFF;
    to[1] = to[2] = 0;
    to[3] = !camera->no_video << 7 | f << 6 | v << 5 | h << 4 |
            (camera->ids & TW_CHANNEL_IDS_SYNC ? camera->channel : protection);
}

static void put_row(guint8 *to, const Camera *camera, const guint8 *row)
{
    if (2 * camera->width == camera->active_bytes) {
        memcpy(to, row, camera->active_bytes);
        return;
    }
    for (guint x = 0; x < camera->width; x++)
        memcpy(to + x * (camera->active_bytes / 2) / camera->width * 2, row + 2 * x, 2);
}

/* The picture row on each line, or NULL. */
static void assign_rows(const Shot *shot, const guint8 **rows)
{
    const Camera *camera = &shot->camera;

    for (guint f = 0; f < 2; f++) {
        const guint top = camera->first[f] + camera->count[f] - camera->kept;

        for (guint line = camera->first[f]; line < top && camera->rows[f] == camera->kept; line++)
            rows[line] = shot_get_row(shot, f, camera->kept + line - camera->first[f]);
        for (guint row = 0; row < camera->rows[f]; row++)
            rows[top + row * camera->kept / camera->rows[f]] = shot_get_row(shot, f, row);
    }
}

static gboolean has_sav(const Camera *camera, const guint8 *const *rows, guint line)
{
    if (!is_active(camera, line))
        return !camera->silent_vblank;
    return rows[line] || camera->invalid == INVALID_AS_ZEROS;
}

static void add_frame(GByteArray *bytes, Shot *shot)
{
    static const guint8 packet[] = {0x00, 0xFF, 0xFF, 0x91, 0x62, 0x41, 0x80, 0x10, 0x12, 0x34};
    static const gint wobble[] = {0, 2, -2, 0, 4, -2, -2};
    const Camera *camera = &shot->camera;
    const guint mark = camera->ids & TW_CHANNEL_IDS_BLANKING ? camera->channel : 0;
    const guint8 *rows[626] = {0};
    guint8 blank[2 * TW_MAX_WIDTH] = {0};

    for (guint i = 0; i < sizeof blank && !camera->zero_blanking; i++)
        blank[i] = (i % 2 ? 0x10 : 0x80) + mark;
    assign_rows(shot, rows);

    for (guint line = 1; line <= camera->lines; line++) {
        const guint previous = line == 1 ? camera->lines : line - 1;
        const guint samples = is_raw(camera, line) ? camera->raw_bytes : camera->active_bytes;
        const guint length = camera->line_bytes + (camera->jitter ? wobble[line % 7] : 0);
        const guint f = field_of(camera, line);

        g_byte_array_append(bytes, blank, length);

        guint8 *to = bytes->data + bytes->len - length;
        guint8 *active = to + length - samples;

        if (has_sav(camera, rows, camera->invalid == INVALID_WITHOUT_OWN_CODES ? line : previous))
            put_code(to, camera, line, 1);
        if (camera->ancillary)
            memcpy(to + 4, packet, sizeof packet);
        if (has_sav(camera, rows, line))
            put_code(active - 4, camera, line, 0);
        for (guint i = 0; is_raw(camera, line) && i < samples; i++)
            active[i] = raw_sample(line, i);
        shot->savs[line] = active - 4 - bytes->data;
        if (!rows[line])
            continue;
        put_row(active, camera, rows[line]);
        if (shot->end == 0 && line >= camera->first[f] + camera->count[f] - camera->kept)
            shot->start = shot->savs[line];
        if (shot->start > 0)
            shot->end = bytes->len;
    }
}

Wire *wire_new(guint n_lanes)
{
    Wire *wire = g_new0(Wire, 1);

#ifdef M_MMAP_THRESHOLD
    /* Keeping freed memory saves a third of the tests' time, which would go in page faults. */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif

    wire->n_lanes = n_lanes;
    for (guint i = 0; i < n_lanes; i++) {
        wire->lane[i].bytes = g_byte_array_new();
        wire->lane[i].shots = g_array_new(FALSE, FALSE, sizeof(Shot));
    }
    return wire;
}

void wire_free(Wire *wire)
{
    for (guint i = 0; i < wire->n_lanes; i++) {
        g_byte_array_unref(wire->lane[i].bytes);
        g_array_unref(wire->lane[i].shots);
    }
    g_free(wire->data);
    g_free(wire);
}

void wire_add_frames(Wire *wire, guint lane, const Camera *camera, guint frames)
{
    for (guint i = 0; i < frames; i++) {
        Shot shot = {.camera = *camera, .serial = wire->lane[lane].shots->len};

        add_frame(wire->lane[lane].bytes, &shot);
        g_array_append_val(wire->lane[lane].shots, shot);
    }
}

void wire_add_silence(Wire *wire, guint lane, gsize bytes)
{
    GByteArray *array = wire->lane[lane].bytes;

    g_byte_array_set_size(array, array->len + bytes);
    memset(array->data + array->len - bytes, 0x80, bytes);
}

void wire_mux(Wire *wire)
{
    const guint n_lanes = wire->n_lanes;
    gsize length = G_MAXUINT;

    for (guint i = 0; i < n_lanes; i++)
        length = MIN(length, wire->lane[i].bytes->len - wire->lane[i].skip);
    wire->length = length * n_lanes;
    wire->data = g_realloc(wire->data, wire->length);
    for (guint i = 0; i < n_lanes; i++) {
        const guint8 *from = wire->lane[i].bytes->data + wire->lane[i].skip;
        guint8 *to = wire->data + i;

        if (n_lanes == 1)
            memcpy(to, from, length);
        for (gsize at = 0; n_lanes > 1 && at < length; at++)
            to[at * n_lanes] = from[at];
    }
}

Wire *wire_capture(const Camera *cameras, guint n_lanes, guint frames)
{
    /* In thousandths of a line. No two are a half or a quarter of a line apart. */
    static const guint phases[TW_MAX_LANES] = {310100, 60270, 405690, 170930};
    Wire *wire = wire_new(n_lanes);

    for (guint i = 0; i < n_lanes; i++) {
        GByteArray *bytes = wire->lane[i].bytes;

        wire_add_frames(wire, i, &cameras[i], frames);
        wire->lane[i].skip = (gsize)phases[i] * cameras[i].line_bytes / 1000;
        g_byte_array_set_size(bytes, bytes->len - 300 * cameras[i].line_bytes);
    }
    wire_mux(wire);
    return wire;
}

Wire *wire_capture_format(const char *format, Camera camera, guint frames)
{
    const guint n_lanes = g_str_equal(format, "single") ? 1 : g_str_equal(format, "dual") ? 2 : 4;
    Camera cameras[TW_MAX_LANES];

    if (n_lanes == 4)
        camera_halve_width(&camera);
    if (g_str_equal(format, "quad"))
        camera_halve_height(&camera);
    for (guint i = 0; i < n_lanes; i++) {
        cameras[i] = camera;
        cameras[i].channel = i;
    }
    return wire_capture(cameras, n_lanes, frames);
}

const Shot *wire_get_shot(const Wire *wire, guint lane, guint serial)
{
    g_assert_cmpuint(serial, <, wire->lane[lane].shots->len);
    return &g_array_index(wire->lane[lane].shots, Shot, serial);
}

gsize wire_locate(const Wire *wire, guint lane, gsize offset)
{
    return (offset - wire->lane[lane].skip) * wire->n_lanes + lane;
}

gsize wire_locate_sav(const Wire *wire, guint lane, guint serial, guint line)
{
    return wire_locate(wire, lane, wire_get_shot(wire, lane, serial)->savs[line]);
}

gboolean wire_holds(const Wire *wire, guint lane, const Shot *shot)
{
    return shot->savs[shot->camera.first[0]] >= wire->lane[lane].skip &&
           wire_locate(wire, lane, shot->end - 1) < wire->length;
}

void wire_splice(Wire *wire, gsize position, gsize removed, gsize added)
{
    g_assert_cmpuint(position + removed, <=, wire->length);
    if (added > removed)
        wire->data = g_realloc(wire->data, wire->length + added - removed);
    memmove(wire->data + position + added, wire->data + position + removed,
            wire->length - position - removed);
    for (gsize i = 0; i < added; i++)
        wire->data[position + i] = (position + i) * 2654435761U >> 13;
    wire->length += added - removed;
}
