/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts one camera's pictures into a BT.656 raster. */
#include <string.h>

#include <techwell/encoder.h>

enum {
    CODE_BYTES = 4,
    MAX_LINE_BYTES = 8192,
    MAX_CHANNEL = 15,
    BLANK_CHROMA = 0x80,
    BLANK_LUMA = 0x10,
};

/* The compiler turns these into SSE2 or NEON, and into plain code where there is neither. */
typedef guint8 Block __attribute__((vector_size(16)));

/* The lines with F=0, from table 1 of ITU-R BT.656. */
typedef struct {
    guint first;
    guint last;
} FirstField;

static FirstField first_field(const TwLaneFormat *format)
{
    return format->lines == 625 ? (FirstField){1, 312} : (FirstField){4, 265};
}

static guint top_field(const TwLaneFormat *format)
{
    return format->first_active[1] - format->first_active[0] == (format->lines + 1) / 2 ? 0 : 1;
}

void tw_lane_format_init(TwLaneFormat *format, gboolean is_50hz)
{
    const guint rows = is_50hz ? 288 : 240;

    *format = (TwLaneFormat){
        .lines = is_50hz ? 625 : 525,
        .line_bytes = is_50hz ? 1728 : 1716,
        .active_bytes = 1440,
        .first_active = {is_50hz ? 23 : 20, is_50hz ? 336 : 283},
        .active_lines = rows,
        .width = 720,
        .height = {rows, rows},
    };
}

static gboolean check_line(const TwLaneFormat *format, GError **error)
{
    if (format->line_bytes > MAX_LINE_BYTES || format->line_bytes % 2 || format->active_bytes % 2)
        return tw_fail(error, TW_ERROR_INVALID,
                       "A line of %u bytes, %u of them active, is not possible: both must be even, "
                       "and at most %d",
                       format->line_bytes, format->active_bytes, MAX_LINE_BYTES);
    if (format->line_bytes < 2 * CODE_BYTES ||
        format->active_bytes > format->line_bytes - 2 * CODE_BYTES)
        return tw_fail(error, TW_ERROR_INVALID,
                       "%u active bytes and two timing codes do not fit in a line of %u bytes",
                       format->active_bytes, format->line_bytes);
    if (format->width == 0 || format->width > format->active_bytes / 2)
        return tw_fail(error, TW_ERROR_INVALID, "The width is %u, and must be 1 to %u",
                       format->width, format->active_bytes / 2);
    if (format->ids > TW_CHANNEL_IDS_BOTH || format->channel > MAX_CHANNEL)
        return tw_fail(error, TW_ERROR_INVALID,
                       "Channel ID %u of kind %u is not possible: IDs are 0 to %d, kinds 0 to %d",
                       format->channel, format->ids, MAX_CHANNEL, TW_CHANNEL_IDS_BOTH);
    return TRUE;
}

static gboolean check_field(const TwLaneFormat *format, guint field, GError **error)
{
    const FirstField span = first_field(format);
    const guint low = field == 0 ? span.first : span.last + 1;
    const guint high = field == 0 ? span.last : format->lines;
    const guint first = format->first_active[field];

    if (first < low || first > high || format->active_lines > high - first + 1)
        return tw_fail(error, TW_ERROR_INVALID,
                       "%u active lines from line %u do not fit in field %u, which is lines %u "
                       "to %u",
                       format->active_lines, first, field + 1, low, high);
    if (format->height[field] > format->active_lines)
        return tw_fail(error, TW_ERROR_INVALID, "Field %u has %u rows, and room for %u", field + 1,
                       format->height[field], format->active_lines);
    return TRUE;
}

static gboolean check_weave(const TwLaneFormat *format, GError **error)
{
    const guint distance = format->first_active[1] - format->first_active[0];
    const guint top = format->height[top_field(format)];
    const guint bottom = format->height[1 - top_field(format)];

    if (distance != format->lines / 2 && distance != format->lines / 2 + 1)
        return tw_fail(error, TW_ERROR_INVALID,
                       "The fields start %u lines apart, and must start %u or %u apart", distance,
                       format->lines / 2, format->lines / 2 + 1);
    if (top != 0 && bottom != 0 && top != bottom && top != bottom + 1)
        return tw_fail(error, TW_ERROR_INVALID,
                       "Fields of %u and %u rows cannot be woven: give them the same number, the "
                       "top one a row more, or one of them none",
                       format->height[0], format->height[1]);
    return TRUE;
}

gboolean tw_lane_format_check(const TwLaneFormat *format, GError **error)
{
    if (format->lines != 525 && format->lines != 625)
        return tw_fail(error, TW_ERROR_INVALID, "A raster has 525 or 625 lines, not %u",
                       format->lines);
    return check_line(format, error) && check_field(format, 0, error) &&
           check_field(format, 1, error) && check_weave(format, error);
}

gsize tw_lane_format_get_offset(const TwLaneFormat *format, guint line)
{
    return (gsize)line * format->line_bytes - format->active_bytes;
}

/* Returns the fourth byte of a timing code. */
static guint8 code_word(const TwLaneFormat *format, guint f, guint v, guint h)
{
    const guint protection = (v ^ h) << 3 | (f ^ h) << 2 | (f ^ v) << 1 | (f ^ v ^ h);
    const guint low = format->ids & TW_CHANNEL_IDS_SYNC ? format->channel : protection;

    return (format->clear_top_bit ? 0 : 0x80) | f << 6 | v << 5 | h << 4 | low;
}

static void put_code(guint8 *out, guint8 word)
{
    const guint8 code[CODE_BYTES] = {0xff, 0x00, 0x00, word};

    memcpy(out, code, sizeof code);
}

static Block blanking_level(const TwLaneFormat *format)
{
    const guint mark = format->ids & TW_CHANNEL_IDS_BLANKING ? format->channel : 0;
    Block level = {0};

    for (gsize i = 0; i < sizeof level && !format->zero_blanking; i++)
        level[i] = (i % 2 ? BLANK_LUMA : BLANK_CHROMA) + mark;
    return level;
}

static void put_blanking(guint8 *out, gsize length, Block level)
{
    for (; length >= sizeof level; length -= sizeof level, out += sizeof level)
        memcpy(out, &level, sizeof level);
    for (gsize i = 0; i < length; i++)
        out[i] = level[i];
}

static guint8 legal(guint8 sample)
{
    return CLAMP(sample, 0x01, 0xfe);
}

static void put_full_row(guint8 *out, const guint8 *row, gsize length)
{
    gsize at = 0;

    for (; at + sizeof(Block) <= length; at += sizeof(Block)) {
        Block samples;

        memcpy(&samples, row + at, sizeof samples);
        /* A vector comparison gives -1 where it holds. */
        samples += (Block)(samples == 0xff) - (Block)(samples == 0x00);
        memcpy(out + at, &samples, sizeof samples);
    }
    for (; at < length; at++)
        out[at] = legal(row[at]);
}

/* Pixel x goes to slot x * slots / width, which is stepped here without dividing. */
static void put_scaled_row(guint8 *out, const guint8 *row, guint width, guint slots)
{
    const guint step = slots / width;
    const guint rest = slots % width;
    guint8 samples[MAX_LINE_BYTES];
    guint owed = 0;

    put_full_row(samples, row, 2 * width);
    memset(out, 0, 2 * slots);
    for (guint x = 0; x < width; x++) {
        memcpy(out, samples + 2 * x, 2);
        owed += rest;
        const guint carry = owed >= width;
        owed -= carry * width;
        out += 2 * (step + carry);
    }
}

static gboolean is_active(const TwLaneFormat *format, guint field, guint line)
{
    return line >= format->first_active[field] &&
           line - format->first_active[field] < format->active_lines;
}

static guint field_of(const TwLaneFormat *format, guint line)
{
    const FirstField span = first_field(format);

    return line < span.first || line > span.last;
}

/* Returns the picture row that a line carries, or -1. A field's row y is on its active line
 * y * active_lines / height. */
static int row_of(const TwLaneFormat *format, guint line)
{
    const guint field = field_of(format, line);
    const guint height = format->height[field];

    if (height == 0 || !is_active(format, field, line))
        return -1;

    const guint index = line - format->first_active[field];
    const guint y = (index * height + format->active_lines - 1) / format->active_lines;

    if (y * format->active_lines / height != index)
        return -1;
    if (format->height[1 - field] == 0)
        return y;
    return 2 * y + (field != top_field(format));
}

static gboolean has_codes(const TwLaneFormat *format, guint line)
{
    return !format->skip_invalid_codes || !is_active(format, field_of(format, line), line) ||
           row_of(format, line) >= 0;
}

void tw_encode_frame(const TwLaneFormat *format, const guint8 *picture, gsize stride, guint8 *wire)
{
    const Block level = blanking_level(format);
    const gsize lead = format->line_bytes - format->active_bytes;
    /* The codes that a line can lose are the two around its samples: its SAV and the next EAV. */
    gboolean previous_has_codes = has_codes(format, format->lines);

    for (guint line = 1; line <= format->lines; line++, wire += format->line_bytes) {
        const guint f = field_of(format, line);
        const guint v = !is_active(format, f, line);
        const int row = row_of(format, line);

        put_blanking(wire, row < 0 ? format->line_bytes : lead, level);
        if (previous_has_codes)
            put_code(wire, code_word(format, f, v, 1));
        previous_has_codes = has_codes(format, line);
        if (previous_has_codes)
            put_code(wire + lead - CODE_BYTES, code_word(format, f, v, 0));

        if (row >= 0 && 2 * format->width == format->active_bytes)
            put_full_row(wire + lead, picture + row * stride, format->active_bytes);
        else if (row >= 0)
            put_scaled_row(wire + lead, picture + row * stride, format->width,
                           format->active_bytes / 2);
    }
}
