/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the TW9903's cameras send besides a picture, and how its converter sees a line. */
#include "sim/tw9903/tw9903.h"

#include <math.h>
#include <string.h>

#define MAX_WSS 0x3fff
#define MAX_GPIO 15
#define PAIR_DIGITS 4

/* In converter codes. The first two follow from the reset values of CLMPL and SYNCT. */
#define BLANK 60
#define SYNC_TIP 4
#define WHITE 200
#define CAPTION_HIGH 130
#define WSS_HIGH 160

/* In microseconds, from ITU-R BT.470, CEA-608 and EN 300 294. */
#define LINE_SYNC 4.7
#define EQUALIZING_PULSE 2.35
#define PICTURE_START 9.6
#define PICTURE_LENGTH 53.33
#define CAPTION_START 10.0
#define WSS_START 11.0
#define WSS_ELEMENT 0.2

#define CAPTION_BITS_PER_LINE 32
#define CAPTION_RUN_IN_CYCLES 7
#define WSS_LINE 23

static const char *const qualities[] = {"weak", "pulses", "stripe-2", "stripe-3", NULL};

/* Returns NULL unless the text is groups of four hex digits. */
static GByteArray *parse_pairs(const char *text)
{
    g_autoptr(GByteArray) bytes = g_byte_array_new();

    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        for (guint i = 0; i < PAIR_DIGITS / 2; i++, text += 2) {
            if (!g_ascii_isxdigit(text[0]) || !g_ascii_isxdigit(text[1]))
                return NULL;

            const guint8 byte = g_ascii_xdigit_value(text[0]) << 4 | g_ascii_xdigit_value(text[1]);
            g_byte_array_append(bytes, &byte, 1);
        }
    }
    return g_steal_pointer(&bytes);
}

static gboolean parse_number(const char *text, guint most, guint *number)
{
    const gboolean is_hex = text && g_ascii_strncasecmp(text, "0x", 2) == 0;
    guint64 value;

    if (!text ||
        !g_ascii_string_to_unsigned(text + 2 * is_hex, is_hex ? 16 : 10, 0, most, &value, NULL))
        return FALSE;
    *number = (guint)value;
    return TRUE;
}

static gboolean check_captions(char **entries, GError **error)
{
    for (guint field = 0; entries[field]; field++) {
        g_autoptr(GByteArray) bytes = parse_pairs(entries[field]);

        if (!bytes || field > 1) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "sim-captions takes byte pairs in hex, such as 9420 c8e9, for one or "
                           "two fields with a comma between; not '%s'",
                           entries[field]);
        }
    }
    return TRUE;
}

gboolean tw9903_signal_check_option(const char *name, const char *value, GError **error)
{
    g_auto(GStrv) entries = tw_split_list(value);
    guint number;

    if (strcmp(name, "sim-captions") == 0)
        return check_captions(entries, error);
    if (strcmp(name, "sim-wss") == 0 && *value && strcmp(value, "none") != 0 &&
        !parse_number(value, MAX_WSS, &number))
        return tw_fail(error, TW_ERROR_INVALID, "sim-wss takes 0 to 0x%x or none, not '%s'",
                       MAX_WSS, value);
    if (strcmp(name, "sim-gpio") == 0 && *value && !parse_number(value, MAX_GPIO, &number))
        return tw_fail(error, TW_ERROR_INVALID, "sim-gpio takes 0 to %d, not '%s'", MAX_GPIO,
                       value);
    for (char **entry = entries; strcmp(name, "sim-signal") == 0 && *entry; entry++) {
        if (!g_strv_contains(qualities, *entry)) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "sim-signal takes weak, pulses, stripe-2 and stripe-3, not '%s'",
                           *entry);
        }
    }
    return TRUE;
}

gboolean tw9903_signal_has(TwSimChip *chip, const char *quality)
{
    g_autofree char *list = tw_sim_get_option(chip->sim, "sim-signal");
    g_auto(GStrv) entries = tw_split_list(list);

    return g_strv_contains((const char *const *)entries, quality);
}

guint tw9903_signal_get_gpio(TwSimChip *chip)
{
    g_autofree char *text = tw_sim_get_option(chip->sim, "sim-gpio");
    guint levels = 0;

    parse_number(text, MAX_GPIO, &levels);
    return levels;
}

guint64 tw9903_signal_count_frames(gint64 time, gboolean is_50hz)
{
    return (guint64)time / (is_50hz ? TW_SIM_SECOND / 25 : TW_SIM_SECOND * 1001 / 30000);
}

Tw9903Vbi tw9903_signal_get_vbi(TwSimChip *chip, const Tw9903Decoded *decoded, guint64 frame)
{
    g_autofree char *wss = tw_sim_get_option(chip->sim, "sim-wss");
    Tw9903Vbi vbi = {.is_50hz = decoded->is_50hz};

    if (!decoded->locked)
        return vbi;
    vbi.has_wss = parse_number(wss, MAX_WSS, &vbi.wss);
    for (guint field = 0; field < 2; field++) {
        g_autofree char *text = tw_sim_get_option_entry(chip->sim, "sim-captions", field);
        g_autoptr(GByteArray) bytes = parse_pairs(text ? text : "");

        vbi.has_caption[field] = bytes && bytes->len;
        if (vbi.has_caption[field])
            memcpy(vbi.caption[field], bytes->data + frame % (bytes->len / 2) * 2, 2);
    }
    return vbi;
}

guint tw9903_signal_get_caption_line(gboolean is_50hz)
{
    return is_50hz ? 22 : 21;
}

/* One line's samples, and how many of them a microsecond has. */
typedef struct {
    guint8 *samples;
    guint length;
    gdouble rate;
} Line;

static void draw_level(const Line *line, gdouble start, gdouble duration, guint8 level)
{
    const guint from = lround(start * line->rate);
    const guint to = lround((start + duration) * line->rate);

    memset(line->samples + from, level, MIN(to, line->length) - from);
}

/* Three runs of half lines start each field: equalizing pulses, broad ones, equalizing ones. */
static void draw_sync(const Line *line, guint number, gboolean is_50hz)
{
    const guint field_halves = is_50hz ? 625 : 525;
    const guint run = is_50hz ? 5 : 6;
    const gdouble half_line = line->length / line->rate / 2;

    for (guint half = 0; half < 2; half++) {
        /* Line 1 starts at the broad pulses with 625 lines, and one run earlier with 525. */
        const guint index = (2 * (number - 1) + half + (is_50hz ? run : 0)) % field_halves;

        if (index / run == 1)
            draw_level(line, half * half_line, half_line - LINE_SYNC, SYNC_TIP);
        else if (index < 3 * run)
            draw_level(line, half * half_line, EQUALIZING_PULSE, SYNC_TIP);
        else if (half == 0)
            draw_level(line, 0, LINE_SYNC, SYNC_TIP);
    }
}

/* A run-in of sine cycles, the start bits 0, 0, 1, and two bytes from their lowest bits. */
static void draw_caption(const Line *line, const guint8 bytes[2])
{
    const gdouble bit = line->length / line->rate / CAPTION_BITS_PER_LINE;
    /* The first start bit begins where the last cycle falls through half its height. */
    const gdouble start = CAPTION_START + (CAPTION_RUN_IN_CYCLES - 0.25) * bit;
    const guint32 bits = (bytes[1] << 8 | bytes[0]) << 3 | 4;

    for (guint i = ceil(CAPTION_START * line->rate);; i++) {
        const gdouble cycles = (i / line->rate - CAPTION_START) / bit;

        if (cycles >= CAPTION_RUN_IN_CYCLES)
            break;
        line->samples[i] =
            lround(BLANK + (CAPTION_HIGH - BLANK) * (1 - cos(2 * G_PI * cycles)) / 2);
    }
    for (guint i = 0; bits >> i; i++) {
        if (bits >> i & 1)
            draw_level(line, start + i * bit, bit, CAPTION_HIGH);
    }
}

/* A run-in and a start code, then each bit as three elements of itself and three of its inverse. */
static void draw_wss(const Line *line, guint bits)
{
    const guint64 preamble = G_GUINT64_CONSTANT(0x1f1c71c7) << 24 | 0x1e3c1f;
    gdouble time = WSS_START;

    for (gint element = 52; element >= 0; element--) {
        if (preamble >> element & 1)
            draw_level(line, time, WSS_ELEMENT, WSS_HIGH);
        time += WSS_ELEMENT;
    }
    for (guint i = 0; MAX_WSS >> i; i++) {
        const guint high_half = !(bits >> i & 1);

        draw_level(line, time + (2 * i + high_half) * 3 * WSS_ELEMENT, 3 * WSS_ELEMENT, WSS_HIGH);
    }
}

static void draw_luma(const Line *line, const guint8 *row)
{
    const guint from = lround(PICTURE_START * line->rate);
    const guint count = lround(PICTURE_LENGTH * line->rate);

    for (guint i = 0; i < count; i++) {
        const gint luma = MAX(row[i * TW_SIM_WIDTH / count * 2 + 1] - TW_SIM_BLACK.y, 0);

        line->samples[from + i] =
            BLANK + luma * (WHITE - BLANK) / (TW_SIM_WHITE.y - TW_SIM_BLACK.y);
    }
}

void tw9903_signal_sample(const Tw9903Vbi *vbi, guint line, const guint8 *row, guint8 *samples,
                          guint length)
{
    const Line out = {samples, length, length / (vbi->is_50hz ? 64 : 1001 / 15.75)};
    const guint field_lines = vbi->is_50hz ? 313 : 263;
    const guint field = line > field_lines;

    memset(samples, BLANK, length);
    draw_sync(&out, line, vbi->is_50hz);
    if (vbi->has_caption[field] &&
        line - field * field_lines == tw9903_signal_get_caption_line(vbi->is_50hz))
        draw_caption(&out, vbi->caption[field]);
    else if (vbi->has_wss && vbi->is_50hz && line == WSS_LINE)
        draw_wss(&out, vbi->wss);
    else if (row)
        draw_luma(&out, row);
}
