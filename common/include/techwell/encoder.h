/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts pictures on a BT.656 wire. */
#pragma once

#include <techwell/base.h>

G_BEGIN_DECLS

/**
 * TwChannelIds:
 *
 * Where a multiplexed stream says which camera a lane carries: in the low nibble of each timing
 * code, in the horizontal blanking level, or in both.
 */
typedef enum {
    TW_CHANNEL_IDS_NONE = 0,
    TW_CHANNEL_IDS_SYNC = 1,
    TW_CHANNEL_IDS_BLANKING = 2,
    TW_CHANNEL_IDS_BOTH = 3,
} TwChannelIds;

/**
 * TwLaneFormat:
 * @lines: 525 or 625
 * @line_bytes: from one EAV to the next
 * @active_bytes: between SAV and EAV
 * @first_active: each field's first line with V=0, counted from 1. The first field is the top
 *   one when they are (@lines + 1) / 2 apart, and the bottom one when they are one line closer.
 * @active_lines: lines with V=0 in each field
 * @width: pixels in a picture row. Fewer than @active_bytes / 2 are spread among 0x00 pairs.
 * @height: picture rows in each field. Fewer than @active_lines are spread among invalid lines.
 * @channel: the ID that @ids carries
 * @zero_blanking: blanking and invalid lines are 0x00, not 0x80 0x10
 * @skip_invalid_codes: invalid lines have no timing codes
 * @clear_top_bit: bit 7 of each timing code is 0, for "no video" or VIP task B
 *
 * The shape of one camera's stream. Fill it with tw_lane_format_init(), then change what differs.
 */
typedef struct {
    guint lines;
    guint line_bytes;
    guint active_bytes;
    guint first_active[2];
    guint active_lines;
    guint width;
    guint height[2];
    TwChannelIds ids;
    guint channel;
    gboolean zero_blanking;
    gboolean skip_invalid_codes;
    gboolean clear_top_bit;
} TwLaneFormat;

/** Describes plain BT.656: 720 x 480 or 720 x 576, top field first. */
TW_API void tw_lane_format_init(TwLaneFormat *format, gboolean is_50hz);

/** Returns: whether the picture fits the raster. The functions below need a format that does. */
TW_API gboolean tw_lane_format_check(const TwLaneFormat *format, GError **error);

/**
 * tw_lane_format_get_offset:
 * @line: counted from 1
 *
 * Returns: where in an encoded frame the bytes after that line's SAV start
 */
TW_API gsize tw_lane_format_get_offset(const TwLaneFormat *format, guint line);

/**
 * tw_encode_frame:
 * @picture: UYVY. Both fields woven, or the rows of one field if the other has none.
 * @stride: bytes from one row of @picture to the next
 * @wire: (out): `lines * line_bytes` bytes, from the EAV that opens line 1
 *
 * Samples 0x00 and 0xFF, which the wire reserves, become 0x01 and 0xFE.
 */
TW_API void tw_encode_frame(const TwLaneFormat *format, const guint8 *picture, gsize stride,
                            guint8 *wire);

/**
 * tw_interleave:
 * @n_lanes: 1, 2 or 4
 * @wire: (out): `n_lanes * length` bytes, one from each lane in turn
 */
TW_API void tw_interleave(const guint8 *const *lanes, guint n_lanes, gsize length, guint8 *wire);

G_END_DECLS
