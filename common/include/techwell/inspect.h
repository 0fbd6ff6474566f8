/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Says what a capture holds or why it holds no video, and reads miswired ports. */
#pragma once

#include <techwell/decoder.h>

G_BEGIN_DECLS

/**
 * TwPacking:
 * @TW_PACKING_BYTES: one byte of the capture for each byte of the wire, in order
 * @TW_PACKING_SWAPPED_16: each pair of bytes is in reverse order
 * @TW_PACKING_SWAPPED_32: each four bytes are in reverse order
 * @TW_PACKING_DOUBLED: each byte comes twice, as when the port samples on both clock edges
 * @TW_PACKING_LOW_BYTE: bits 7:0 of little-endian 16-bit words
 * @TW_PACKING_HIGH_BYTE: bits 15:8 of such words
 * @TW_PACKING_10_BIT: bits 9:2, as from the top pins of a 10-bit port
 * @TW_PACKING_12_BIT: bits 11:4, as from the top pins of a 12-bit port
 *
 * How a capture stores the bytes of the wire.
 */
typedef enum {
    TW_PACKING_BYTES,
    TW_PACKING_SWAPPED_16,
    TW_PACKING_SWAPPED_32,
    TW_PACKING_DOUBLED,
    TW_PACKING_LOW_BYTE,
    TW_PACKING_HIGH_BYTE,
    TW_PACKING_10_BIT,
    TW_PACKING_12_BIT,
} TwPacking;

/** Returns: (transfer none): the value of bt656demux's `packing` property, such as "low-byte" */
TW_API const char *tw_packing_to_string(TwPacking packing);

/**
 * TwWiring:
 * @reverse_bits: data pin 0 arrives as bit 7, and so on
 *
 * What happened between the chip's pins and the capture. All zero for a straight port.
 */
typedef struct {
    TwPacking packing;
    gboolean reverse_bits;
} TwWiring;

/**
 * TwRewirer:
 *
 * Turns a miswired capture back into the bytes of the wire.
 */
typedef struct TwRewirer TwRewirer;

/** Returns: (transfer full): a rewirer at the start of a capture */
TW_API TwRewirer *tw_rewirer_new(const TwWiring *wiring);

TW_API void tw_rewirer_free(TwRewirer *rewirer);

/** Returns: how many bytes of the capture hold one byte of the wire: 1 or 2 */
TW_API guint tw_rewirer_get_ratio(const TwRewirer *rewirer);

/**
 * tw_rewirer_seek:
 * @offset: where in the capture the next input comes from
 *
 * Returns: where on the wire the next output belongs
 */
TW_API guint64 tw_rewirer_seek(TwRewirer *rewirer, guint64 offset);

/**
 * tw_rewirer_convert:
 * @length: (inout): of @data, which may end inside a word; then of the result
 *
 * Returns: (transfer none): wire bytes, valid until the next call. For a straight port, @data.
 */
TW_API const guint8 *tw_rewirer_convert(TwRewirer *rewirer, const guint8 *data, gsize *length);

/**
 * TwVerdict:
 * @TW_VERDICT_VIDEO: at least one whole frame, damaged or not
 * @TW_VERDICT_NO_WHOLE_FRAME: lines, but too few
 * @TW_VERDICT_MISWIRED: video that is read by undoing #TwReport.wiring
 * @TW_VERDICT_STUCK_BITS: timing codes, of which some data bits never change
 * @TW_VERDICT_NO_TIMING_CODES: nothing that the decoder can follow
 * @TW_VERDICT_EMPTY: no bytes
 */
typedef enum {
    TW_VERDICT_VIDEO,
    TW_VERDICT_NO_WHOLE_FRAME,
    TW_VERDICT_MISWIRED,
    TW_VERDICT_STUCK_BITS,
    TW_VERDICT_NO_TIMING_CODES,
    TW_VERDICT_EMPTY,
} TwVerdict;

/** Returns: (transfer none): a name for programs to read, such as "no-whole-frame" */
TW_API const char *tw_verdict_to_string(TwVerdict verdict);

/**
 * TwReport:
 * @diagnosis: for people: what the capture holds, or the cause and what to try
 * @bytes: the length of the capture
 * @stuck_low: with %TW_VERDICT_STUCK_BITS, a mask of the data bits that are always 0
 * @stuck_high: likewise, always 1
 * @stream: the lanes and each one's camera, as at the end of the capture and with @wiring undone.
 *   `lanes` is 0 if there is no video.
 * @counters: whole frames and damage, in total and by each lane's `channel`
 *
 * Later versions may add fields at the end.
 */
typedef struct {
    TwVerdict verdict;
    const char *diagnosis;
    guint64 bytes;
    TwWiring wiring;
    guint8 stuck_low;
    guint8 stuck_high;
    TwStreamInfo stream;
    TwDecoderCounters counters;
} TwReport;

/**
 * TwInspector:
 *
 * Reads a capture of any length, in under 10 MB of memory.
 */
typedef struct TwInspector TwInspector;

/** Returns: (transfer full): an inspector at the start of a capture */
TW_API TwInspector *tw_inspector_new(void);

TW_API void tw_inspector_free(TwInspector *inspector);

/** Takes the next bytes, in pieces of any size. They are ignored after tw_inspector_finish(). */
TW_API void tw_inspector_push(TwInspector *inspector, const guint8 *data, gsize length);

/** Returns: (transfer none): the report on all that was pushed; it lives as long as @inspector */
TW_API const TwReport *tw_inspector_finish(TwInspector *inspector);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwRewirer, tw_rewirer_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwInspector, tw_inspector_free)

G_END_DECLS
