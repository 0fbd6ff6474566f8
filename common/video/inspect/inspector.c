/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a capture through the decoder, with any miswiring undone, and sums up what came out. */
#include <string.h>

#include "wiring.h"

enum {
    /* In 16-bit words, this is as much as tw_decoder_probe() reads. */
    WINDOW_BYTES = 256 * 1024,
    /* Trying every wiring is slow, so a long capture without video is only sampled. */
    WINDOWS_ALL_TRIED = 8,
    WINDOW_STRIDE = 16,
};

struct TwInspector {
    TwReport report;
    char *diagnosis; /* set once finished */

    TwDecoder *decoder;
    TwRewirer *rewirer;

    gboolean wiring_known;
    GByteArray *window;
    guint64 n_windows;
};

const char *tw_verdict_to_string(TwVerdict verdict)
{
    static const char *const names[] = {
        [TW_VERDICT_VIDEO] = "video",
        [TW_VERDICT_NO_WHOLE_FRAME] = "no-whole-frame",
        [TW_VERDICT_MISWIRED] = "miswired",
        [TW_VERDICT_STUCK_BITS] = "stuck-bits",
        [TW_VERDICT_NO_TIMING_CODES] = "no-timing-codes",
        [TW_VERDICT_EMPTY] = "empty",
    };

    return verdict < G_N_ELEMENTS(names) ? names[verdict] : "unknown";
}

static gboolean is_straight(const TwWiring *wiring)
{
    return wiring->packing == TW_PACKING_BYTES && !wiring->reverse_bits;
}

static void start_decoder(TwInspector *inspector, guint64 offset)
{
    TwDecoderSettings settings;

    tw_decoder_settings_init(&settings);
    settings.give_up_bytes = 0;
    g_clear_pointer(&inspector->decoder, tw_decoder_free);
    g_clear_pointer(&inspector->rewirer, tw_rewirer_free);
    inspector->decoder = tw_decoder_new(&settings, NULL, NULL, NULL);
    inspector->rewirer = tw_rewirer_new(&inspector->report.wiring);
    tw_decoder_reset(inspector->decoder, tw_rewirer_seek(inspector->rewirer, offset));
}

TwInspector *tw_inspector_new(void)
{
    TwInspector *inspector = g_new0(TwInspector, 1);

    inspector->window = g_byte_array_sized_new(WINDOW_BYTES);
    start_decoder(inspector, 0);
    return inspector;
}

void tw_inspector_free(TwInspector *inspector)
{
    if (!inspector)
        return;
    tw_decoder_free(inspector->decoder);
    tw_rewirer_free(inspector->rewirer);
    g_byte_array_unref(inspector->window);
    g_free(inspector->diagnosis);
    g_free(inspector);
}

static void decode(TwInspector *inspector, const guint8 *data, gsize length)
{
    const guint8 *wire = tw_rewirer_convert(inspector->rewirer, data, &length);

    /* It cannot fail, as it never gives up. */
    tw_decoder_push(inspector->decoder, wire, length, NULL);
}

static void drain_window(TwInspector *inspector)
{
    GByteArray *window = inspector->window;
    TwReport *report = &inspector->report;
    const guint64 index = inspector->n_windows++;

    if (index < WINDOWS_ALL_TRIED || index % WINDOW_STRIDE == 0) {
        inspector->wiring_known = tw_wiring_detect(window->data, window->len, &report->wiring);
        if (!inspector->wiring_known)
            tw_wiring_find_stuck_bits(window->data, window->len, &report->stuck_low,
                                      &report->stuck_high);
        else if (!is_straight(&report->wiring))
            start_decoder(inspector, index * WINDOW_BYTES);
    }
    decode(inspector, window->data, window->len);
    g_byte_array_set_size(window, 0);
}

void tw_inspector_push(TwInspector *inspector, const guint8 *data, gsize length)
{
    while (length > 0 && !inspector->diagnosis) {
        const gsize piece = MIN(length, WINDOW_BYTES - inspector->window->len);

        if (inspector->wiring_known)
            decode(inspector, data, piece);
        else if (g_byte_array_append(inspector->window, data, piece)->len == WINDOW_BYTES)
            drain_window(inspector);
        inspector->report.bytes += piece;
        data += piece;
        length -= piece;
    }
}

static const char *plural(guint64 count)
{
    return count == 1 ? "" : "s";
}

static char *describe_video(const TwReport *report)
{
    const TwChannelCounters *total = &report->counters.total;
    const guint64 damaged = total->corrupted_frames + total->dropped_frames;
    GString *text = g_string_new(NULL);
    guint cameras = 0;

    for (guint channel = 0; channel < TW_MAX_CHANNEL_IDS; channel++)
        cameras += report->counters.channel[channel].frames > 0;
    g_string_printf(text, "The input holds %" G_GUINT64_FORMAT " whole frame%s from %u camera%s",
                    total->frames, plural(total->frames), cameras, plural(cameras));
    if (total->no_video_frames > 0)
        g_string_append_printf(text, ", %" G_GUINT64_FORMAT " of them marked as having no video",
                               total->no_video_frames);

    if (damaged > 0)
        g_string_append_printf(text,
                               ", with %" G_GUINT64_FORMAT " frame%s damaged or lost; look for "
                               "overruns in the capture and noise on the port.",
                               damaged, plural(damaged));
    else if (total->corrected_codes + total->damaged_codes + total->sync_losses > 0)
        g_string_append(text, ", with faults in the timing codes; look for noise on the port.");
    else
        g_string_append(text, ", with no damage.");
    return g_string_free(text, FALSE);
}

static char *describe_lines(const TwReport *report)
{
    enum {
        MOST_LINES = 625
    };
    const TwStreamInfo *stream = &report->stream;
    guint line_bytes = 0;

    for (guint lane = 0; lane < stream->lanes; lane++)
        line_bytes = MAX(line_bytes, stream->lane[lane].line_bytes);

    /* A capture can start just after a frame does, so only two frames' worth is sure to hold one.
     */
    const guint enough = 2 * MOST_LINES * line_bytes * stream->lanes;
    g_autofree char *advice =
        report->bytes - stream->first_code < enough
            ? g_strdup_printf("capture at least %u bytes", enough)
            : g_strdup("check that the capture has no holes and that both fields are sent");

    return g_strdup_printf("The input has lines of %u bytes in %u lane%s, but no whole frame; %s.",
                           line_bytes, stream->lanes, plural(stream->lanes), advice);
}

static char *describe_wiring(const TwWiring *wiring)
{
    static const char *const faults[] = {
        [TW_PACKING_SWAPPED_16] = "the bytes of each pair swapped",
        [TW_PACKING_SWAPPED_32] = "the bytes of each 32-bit word swapped",
        [TW_PACKING_DOUBLED] = "every byte doubled (or one picture in two lanes)",
        [TW_PACKING_LOW_BYTE] = "8 bits in the low byte of 16-bit words (or idle odd lanes)",
        [TW_PACKING_HIGH_BYTE] = "8 bits in the high byte of 16-bit words (or idle even lanes)",
        [TW_PACKING_10_BIT] = "8 bits in bits 9:2 of 16-bit words",
        [TW_PACKING_12_BIT] = "8 bits in bits 11:4 of 16-bit words",
    };
    const gboolean packed = wiring->packing != TW_PACKING_BYTES;
    GString *text = g_string_new("The input is video with ");

    if (packed)
        g_string_append(text, faults[wiring->packing]);
    if (wiring->reverse_bits)
        g_string_append_printf(text, "%sthe bit order reversed", packed ? " and " : "");
    g_string_append(text, "; correct the port, or give bt656demux");
    if (packed)
        g_string_append_printf(text, " packing=%s", tw_packing_to_string(wiring->packing));
    g_string_append(text, wiring->reverse_bits ? " reverse-bits=true." : ".");
    return g_string_free(text, FALSE);
}

static char *describe_stuck_bits(const TwReport *report)
{
    GString *text = g_string_new("The input is video with");
    const char *joint = "";

    for (guint bit = 0; bit < 8; bit++) {
        if (!((report->stuck_low | report->stuck_high) >> bit & 1))
            continue;
        g_string_append_printf(text, "%s data bit %u stuck at %d", joint, bit,
                               report->stuck_high >> bit & 1);
        joint = " and";
    }
    g_string_append(text, "; check the wiring and the pin multiplexing of the port.");
    return g_string_free(text, FALSE);
}

static TwVerdict judge(const TwReport *report)
{
    if (report->bytes == 0)
        return TW_VERDICT_EMPTY;
    if (!is_straight(&report->wiring))
        return TW_VERDICT_MISWIRED;
    if (report->counters.total.frames > 0)
        return TW_VERDICT_VIDEO;
    if (report->stuck_low | report->stuck_high)
        return TW_VERDICT_STUCK_BITS;
    return report->stream.lanes > 0 ? TW_VERDICT_NO_WHOLE_FRAME : TW_VERDICT_NO_TIMING_CODES;
}

static char *describe(const TwReport *report, const GError *decoder_error)
{
    switch (report->verdict) {
    case TW_VERDICT_VIDEO:
        return describe_video(report);
    case TW_VERDICT_NO_WHOLE_FRAME:
        return describe_lines(report);
    case TW_VERDICT_MISWIRED:
        return describe_wiring(&report->wiring);
    case TW_VERDICT_STUCK_BITS:
        return describe_stuck_bits(report);
    default:
        return g_strdup(decoder_error ? decoder_error->message : "The input holds no video.");
    }
}

/* The decoder had nowhere to put the frames, and so counts them all as skipped. */
static void count_as_frames(TwChannelCounters *counters)
{
    counters->frames = counters->skipped_frames;
    counters->skipped_frames = 0;
}

const TwReport *tw_inspector_finish(TwInspector *inspector)
{
    TwReport *report = &inspector->report;
    g_autoptr(GError) error = NULL;

    if (inspector->diagnosis)
        return report;

    if (inspector->window->len > 0)
        drain_window(inspector);
    tw_decoder_finish(inspector->decoder, &error);
    tw_decoder_describe(inspector->decoder, &report->stream);
    tw_decoder_get_counters(inspector->decoder, &report->counters);
    count_as_frames(&report->counters.total);
    for (guint channel = 0; channel < TW_MAX_CHANNEL_IDS; channel++)
        count_as_frames(&report->counters.channel[channel]);

    report->verdict = judge(report);
    if (report->verdict != TW_VERDICT_STUCK_BITS)
        report->stuck_low = report->stuck_high = 0;
    report->diagnosis = inspector->diagnosis = describe(report, error);
    return report;
}
