/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW9903's caption FIFO and its wide-screen signalling. */
#include "chips/tw9903/tw9903.h"

#include <techwell/vbi.h>

#define FIFO_BYTES 16
#define CAPTION_LINE_50HZ 22

const char *const tw9903_aspects[] = {
    [TW_ASPECT_NONE] = "none",
    [TW_ASPECT_4_3] = "4:3",
    [TW_ASPECT_16_9] = "16:9",
    [TW_ASPECT_14_9] = "14:9",
    [TW_ASPECT_14_9_LETTERBOX] = "14:9-letterbox",
    [TW_ASPECT_14_9_LETTERBOX_TOP] = "14:9-letterbox-top",
    [TW_ASPECT_16_9_LETTERBOX] = "16:9-letterbox",
    [TW_ASPECT_16_9_LETTERBOX_TOP] = "16:9-letterbox-top",
    [TW_ASPECT_WIDER_LETTERBOX] = "wider-letterbox",
    NULL,
};

const char *tw_aspect_to_string(TwAspect aspect)
{
    g_return_val_if_fail(aspect <= TW_ASPECT_WIDER_LETTERBOX, "none");
    return tw9903_aspects[aspect];
}

TwAspect tw_aspect_from_wss(guint bits, gboolean is_50hz)
{
    /* The fourth bit makes the parity odd; the codes left out fail that check. */
    static const TwAspect at_50hz[16] = {
        [0x8] = TW_ASPECT_4_3,
        [0x1] = TW_ASPECT_14_9_LETTERBOX,
        [0x2] = TW_ASPECT_14_9_LETTERBOX_TOP,
        [0xb] = TW_ASPECT_16_9_LETTERBOX,
        [0x4] = TW_ASPECT_16_9_LETTERBOX_TOP,
        [0xd] = TW_ASPECT_WIDER_LETTERBOX,
        [0xe] = TW_ASPECT_14_9,
        [0x7] = TW_ASPECT_16_9,
    };
    static const TwAspect at_60hz[4] = {TW_ASPECT_4_3, TW_ASPECT_16_9, TW_ASPECT_16_9_LETTERBOX};

    return is_50hz ? at_50hz[bits % G_N_ELEMENTS(at_50hz)] : at_60hz[bits % G_N_ELEMENTS(at_60hz)];
}

/* That the first bit sent is bit 0 of register 0x38 at 60 Hz too is an assumption. */
char *tw9903_get_aspect(TwRegs *regs, TwAt at)
{
    TwAspect aspect = TW_ASPECT_NONE;

    if (tw9903_get(regs, TW9903_WSS_DETECTED) && tw9903_get(regs, TW9903_WSS)) {
        const gboolean is_50hz = tw9903_decodes_50hz(regs);

        if (is_50hz || !tw9903_get(regs, TW9903_WSS_CRC_ERROR))
            aspect = tw_aspect_from_wss(tw9903_get(regs, TW9903_WSS_DATA), is_50hz);
    }
    return g_strdup(tw_aspect_to_string(aspect));
}

/* The second field's line also moves the VSYNC pin, so it changes only when captions need it. */
void tw9903_resolve_captions(TwRegs *regs)
{
    const Tw9903State *state = tw_regs_state(regs);

    if (!(state->new_rate || tw9903_is_changed(regs, TW9903_CAPTION_FIELDS)) ||
        !tw9903_get(regs, TW9903_CAPTION_FIELDS))
        return;

    const gint line =
        tw9903_is_50hz(regs) ? CAPTION_LINE_50HZ : tw9903_field(TW9903_CAPTION_LINE_1)->initial;
    tw9903_suggest(regs, TW9903_CAPTION_LINE_1, line);
    tw9903_suggest(regs, TW9903_CAPTION_LINE_2, line);
}

gboolean tw_caption_is_valid(const guint8 bytes[2])
{
    return __builtin_parity(bytes[0]) && __builtin_parity(bytes[1]);
}

/*
 * The status describes the byte that the data register gives next. They are two transfers: in one
 * burst, a byte that arrived just after an "empty" status would be taken and lost.
 */
static void take_byte(TwRegs *regs, TwCaptions *captions)
{
    Tw9903State *state = tw_regs_state(regs);
    const gboolean is_high = tw9903_get(regs, TW9903_FIFO_IS_HIGH);
    const gboolean is_bad = tw9903_get(regs, TW9903_FIFO_PARITY_ERROR);
    const guint8 field = tw9903_get(regs, TW9903_FIFO_FIELD);
    const guint8 byte = tw9903_get(regs, TW9903_FIFO_DATA);

    tw_regs_flush(regs);
    if (is_high && state->has_low_byte && state->low_byte_field == field) {
        const TwCaptionPair pair = {field, {state->low_byte, byte}};

        if (is_bad || state->low_byte_is_bad || !tw_caption_is_valid(pair.bytes))
            captions->parity_errors++;
        else
            captions->pairs[captions->n_pairs++] = pair;
    }
    state->has_low_byte = !is_high;
    state->low_byte_is_bad = is_bad;
    state->low_byte = byte;
    state->low_byte_field = field;
}

static void take_bytes(TwRegs *regs, TwCaptions *captions, guint count)
{
    while (count-- && captions->n_pairs < TW_MAX_CAPTION_PAIRS &&
           tw9903_get(regs, TW9903_FIFO_HAS_DATA))
        take_byte(regs, captions);
}

/* The datasheet's method (b): stop, read 16 bytes, start. Only the 17th was overwritten. */
static void recover(TwRegs *regs, TwCaptions *captions)
{
    Tw9903State *state = tw_regs_state(regs);
    const gint fields = tw9903_get(regs, TW9903_CAPTION_FIELDS);

    tw9903_set(regs, TW9903_CAPTION_FIELDS, 0);
    tw_regs_flush(regs);
    take_bytes(regs, captions, FIFO_BYTES);
    if (tw9903_get(regs, TW9903_FIFO_HAS_DATA))
        tw9903_get(regs, TW9903_FIFO_DATA);
    tw9903_set(regs, TW9903_CAPTION_FIELDS, fields);
    state->has_low_byte = FALSE;
    captions->overflowed = TRUE;
}

static gboolean read_fifo(TwRegs *regs, gpointer data, GError **error)
{
    const TwField *fields = tw9903_field(TW9903_CAPTION_FIELDS);
    const gint wanted = tw_regs_option(regs, fields, TW_AT(0));

    /* A bus failure in the middle of a recovery leaves the FIFO stopped. */
    if (wanted && !tw9903_get(regs, TW9903_CAPTION_FIELDS))
        tw9903_set(regs, TW9903_CAPTION_FIELDS, wanted);
    if (tw9903_get(regs, TW9903_FIFO_OVERFLOW))
        recover(regs, data);
    else
        take_bytes(regs, data, 2 * TW_MAX_CAPTION_PAIRS);
    return TRUE;
}

static gboolean forget_low_byte(TwRegs *regs, gpointer data, GError **error)
{
    ((Tw9903State *)tw_regs_state(regs))->has_low_byte = FALSE;
    return TRUE;
}

gboolean tw_device_read_captions(TwDevice *device, TwCaptions *captions, GError **error)
{
    const TwChip *chip = tw_device_get_chip(device);

    *captions = (TwCaptions){0};
    if (chip != &tw_chip_tw9903)
        return tw_fail(error, TW_ERROR_UNSUPPORTED, "The %s has no caption decoder", chip->name);
    if (!tw_device_has_bus(device)) {
        return tw_fail(error, TW_ERROR_UNSUPPORTED,
                       "There is no caption FIFO with bus=none; slice the raw VBI lines instead");
    }
    if (tw_device_transact(device, read_fifo, captions, error))
        return TRUE;
    /* The failure has restored a byte whose partner may have been taken since. */
    tw_device_transact(device, forget_low_byte, NULL, NULL);
    return FALSE;
}
