/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Explains why a stream holds no video. */
#include "video/survey.h"

#include <string.h>

#define MAX_OTHER_LANES 16
#define MIN_CODES 6
/* Video has two codes a line. Other files have look-alikes in their headers, much further apart. */
#define MAX_BYTES_PER_CODE 4096
/* Fewer bytes may lack a bit by chance. */
#define MIN_BYTES_FOR_STUCK_BIT 4096

/* Counts what looks like codes, and of those the SAVs and the EAVs. */
static guint count_codes(const guint8 *data, gsize length, gsize lanes, guint by_h[2])
{
    guint count = 0;

    for (gsize at = 0; at + 3 * lanes < length; at++) {
        const guint8 *next = memchr(data + at, 0xFF, length - 3 * lanes - at);

        if (!next)
            break;
        at = next - data;
        if (next[lanes] == 0 && next[2 * lanes] == 0 && next[3 * lanes] != 0) {
            count++;
            by_h[next[3 * lanes] >> 4 & 1]++;
        }
    }
    return count;
}

static void look_for_codes(TwDiagnosis *diagnosis, const guint8 *data, gsize length,
                           const TwDecoderSettings *settings)
{
    const TwDecoderSettings anything = {0};
    TwSurvey survey;
    guint most = 0;

    if (tw_survey(data, length, &anything, &survey)) {
        if (settings->lanes && survey.lanes != settings->lanes)
            diagnosis->other_lanes = survey.lanes;
        else
            diagnosis->lacks_ids = TRUE;
        return;
    }
    for (guint lanes = 1; lanes <= MAX_OTHER_LANES; lanes++) {
        const gboolean supported = lanes == 1 || lanes == 2 || lanes == 4;
        guint by_h[2] = {0};
        const guint count = count_codes(data, length, lanes, by_h);
        const guint paired = 2 * MIN(by_h[0], by_h[1]);

        if (count > most && (supported || paired >= MAX(MIN_CODES, length / MAX_BYTES_PER_CODE))) {
            most = count;
            diagnosis->has_codes = supported;
            diagnosis->other_lanes = supported ? 0 : lanes;
        }
    }
}

void tw_diagnosis_add(TwDiagnosis *diagnosis, const guint8 *data, gsize length,
                      const TwDecoderSettings *settings)
{
    const gboolean was_constant = (diagnosis->ever_set & diagnosis->ever_clear) == 0;
    guint64 any = 0;
    guint64 all = G_MAXUINT64;
    gsize at = 0;

    if ((diagnosis->ever_set & diagnosis->ever_clear) == 0xFF)
        return;
    for (; at + sizeof any <= length; at += sizeof any) {
        guint64 word;

        memcpy(&word, data + at, sizeof word);
        any |= word;
        all &= word;
    }
    for (guint shift = 0; shift < 64; shift += 8) {
        diagnosis->ever_set |= any >> shift;
        diagnosis->ever_clear |= ~all >> shift;
    }
    for (; at < length; at++) {
        diagnosis->ever_set |= data[at];
        diagnosis->ever_clear |= ~data[at];
    }
    /* This search is slow, so it gets only the first bytes that vary. */
    if (was_constant && (diagnosis->ever_set & diagnosis->ever_clear))
        look_for_codes(diagnosis, data, length, settings);
}

static char *explain(const TwDiagnosis *diagnosis, guint64 bytes, const TwDecoderSettings *settings)
{
    const guint8 stuck = ~(diagnosis->ever_set & diagnosis->ever_clear);

    if (stuck == 0xFF) {
        return g_strdup_printf("every byte is 0x%02X. Check that the chip's outputs and clock are "
                               "enabled (twctl init does that)",
                               diagnosis->ever_set);
    }
    if (diagnosis->other_lanes && settings->lanes && diagnosis->other_lanes <= TW_MAX_LANES) {
        return g_strdup_printf("the stream has another interleave, of %u lanes, but %u are set. "
                               "Leave the number of lanes automatic",
                               diagnosis->other_lanes, settings->lanes);
    }
    if (diagnosis->other_lanes) {
        return g_strdup_printf("the stream has another interleave, with a code's bytes %u apart; "
                               "1, 2 or 4 lanes can be decoded. Check the capture's word size",
                               diagnosis->other_lanes);
    }
    if (diagnosis->lacks_ids)
        return g_strdup("the codes carry no channel IDs. Leave the kind of ID automatic");
    /* Bit 7 is always 0 in text, which is likelier than a fault of that one line. */
    if (stuck == 0x80 && !(diagnosis->ever_set & stuck))
        return g_strdup("data bit 7 is always 0. Either this is text, or that line is stuck");
    if (stuck && (stuck & (stuck - 1)) == 0 && bytes >= MIN_BYTES_FOR_STUCK_BIT) {
        return g_strdup_printf("data bit %d is stuck at %d. Check that line's wiring and pin "
                               "function",
                               g_bit_nth_lsf(stuck, -1), (diagnosis->ever_set & stuck) != 0);
    }
    if (diagnosis->has_codes) {
        return g_strdup("the few there are do not form three lines of one length. Capture more, "
                        "and check the clock edge on which the port samples");
    }
    return g_strdup("check that the chip sends 8-bit BT.656, that the capture keeps the blanking, "
                    "and the order of the data lines");
}

gboolean tw_diagnosis_fail(const TwDiagnosis *diagnosis, guint64 bytes,
                           const TwDecoderSettings *settings, GError **error)
{
    if (bytes == 0) {
        return tw_fail(error, TW_ERROR_FORMAT,
                       "The stream is empty: no bytes arrived. Check the file, or that the capture "
                       "port has a clock");
    }

    g_autofree char *reason = explain(diagnosis, bytes, settings);

    return tw_fail(error, TW_ERROR_FORMAT,
                   "Found no timing codes of BT.656 video in %" G_GUINT64_FORMAT " bytes: %s",
                   bytes, reason);
}
