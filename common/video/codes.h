/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The words of BT.656: timing codes, blanking levels and line lengths. */
#pragma once

#include <techwell/decoder.h>

#define TW_CODE_BYTES 4
#define TW_MARK_BYTES 2
#define TW_MAX_LINE_BYTES (2 * TW_MAX_WIDTH)
#define TW_NO_ID (-1)

/* The bits of a code's last byte. */
enum {
    TW_CODE_TOP = 0x80,
    TW_CODE_F = 0x40,
    TW_CODE_V = 0x20,
    TW_CODE_H = 0x10,
    TW_CODE_NIBBLE = 0x0F,
};

typedef enum {
    TW_CODE_ABSENT,
    TW_CODE_EXACT,
    TW_CODE_CORRECTED,
} TwCodeState;

/* One word, so that it is passed and returned in a register. */
typedef struct {
    guint state : 8;   /* a TwCodeState */
    guint bits : 8;    /* top, F, V and H */
    guint nibble : 16; /* 0 where it holds protection bits */
} TwCode;

/* The low seven bits of a code's last byte, by F, V and H. */
extern const guint8 tw_protected_codes[8];

/* Whether a code's last byte has the right protection bits. */
static inline gboolean tw_code_is_protected(guint8 last)
{
    return (last & ~TW_CODE_TOP) == tw_protected_codes[last >> 4 & 7];
}

static inline TwCode tw_code_from_byte(TwCodeState state, guint8 last, gboolean nibble_ids)
{
    return (TwCode){state, last & ~TW_CODE_NIBBLE, nibble_ids ? last & TW_CODE_NIBBLE : 0};
}

/* Mends one wrong bit: of the preamble, where `wrong` has a 1, or else of the last byte. */
TwCode tw_code_correct(guint32 wrong, guint8 last, gboolean nibble_ids);

/* Reads a code that is due at `wire`, correcting one wrong bit where that can be done. */
static inline TwCode tw_code_read(const guint8 *wire, gsize lanes, gboolean nibble_ids)
{
    const guint32 wrong = (wire[0] ^ 0xFF) | wire[lanes] << 8 | wire[2 * lanes] << 16;
    const guint8 last = wire[3 * lanes];

    if (G_LIKELY(!wrong && (nibble_ids || tw_code_is_protected(last))))
        return tw_code_from_byte(TW_CODE_EXACT, last, nibble_ids);
    return tw_code_correct(wrong, last, nibble_ids);
}

static inline gboolean tw_code_is_sav(TwCode code)
{
    return code.state != TW_CODE_ABSENT && !(code.bits & TW_CODE_H);
}

static inline gboolean tw_code_is_eav(TwCode code)
{
    return code.state != TW_CODE_ABSENT && (code.bits & TW_CODE_H);
}

/* The channel that a pair of blanking samples names: 0 for the usual 80 10, or TW_NO_ID. */
static inline gint tw_mark_read(const guint8 *wire, guint lanes)
{
    const guint id = wire[0] - 0x80U;

    return id < TW_MAX_LANES && wire[lanes] == 0x10 + id ? (gint)id : TW_NO_ID;
}

/* Whether the place of a code holds blanking, as on a line that is sent without codes. */
gboolean tw_code_is_omitted(const guint8 *wire, guint lanes);

/* The line length, given the distance of two SAVs that may be several lines apart; or 0. */
guint tw_line_bytes_from_distance(gint64 distance, guint active_bytes, guint lanes);

/* 525 or 625 if the line length is a usual one, else 0. */
guint tw_lines_from_line_bytes(guint line_bytes);
