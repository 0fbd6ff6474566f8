/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hands raw lines to the caller. */
#include "video/assembler.h"

static void send(const TwOutput *output, TwVbiLine *line, guint lanes)
{
    const gsize swap = output->settings.vbi_swapped ? 1 : 0;
    guint8 ordered[TW_MAX_LINE_BYTES];

    if (!output->callbacks.vbi)
        return;
    if (swap || lanes > 1) {
        for (gsize i = 0; i < line->length; i++)
            ordered[i] = line->samples[MIN(i ^ swap, line->length - 1) * lanes];
        line->samples = ordered;
    }
    output->callbacks.vbi(line, output->user_data);
}

/* Where BT.656 changes F. That the TW9903 does so on the same lines is an assumption. */
static guint first_line_of_field(guint lines, guint field)
{
    if (lines == 525)
        return field ? 266 : 4;
    return field ? 313 : 1;
}

void tw_vbi_send_line(const TwAssembler *assembler, const TwLine *line)
{
    const TwOutput *output = assembler->output;
    TwVbiLine raw = {
        .channel = MAX(assembler->channel, 0),
        .field = (line->bits & TW_CODE_F) != 0,
        .lines = output->settings.lines,
        .position = line->position + TW_CODE_BYTES * output->lanes,
        .samples = line->samples,
        .length = line->length,
    };

    if (raw.lines == 0)
        raw.lines = tw_lines_from_line_bytes(line->line_bytes);
    if (raw.lines == 0)
        raw.lines = assembler->shape.lines;
    if (raw.lines && assembler->field_change) {
        const gint64 since = line->time - assembler->field_change;

        raw.line = (first_line_of_field(raw.lines, raw.field) - 1 + since) % raw.lines + 1;
    }
    send(output, &raw, output->lanes);
}

guint tw_vbi_get_bare_length(const TwDecoderSettings *settings)
{
    if (settings->vbi_bytes)
        return settings->vbi_bytes;
    return settings->lines == 625 ? 1728 : 1716;
}

void tw_vbi_send_bare(const TwOutput *output, const guint8 *samples, gint64 position)
{
    TwVbiLine raw = {
        .lines = output->settings.lines ? output->settings.lines : 525,
        .position = position,
        .samples = samples,
        .length = tw_vbi_get_bare_length(&output->settings),
    };

    raw.line = position / (gint64)raw.length % raw.lines + 1;
    raw.field = raw.line < first_line_of_field(raw.lines, 0) ||
                raw.line >= first_line_of_field(raw.lines, 1);
    send(output, &raw, 1);
}
