/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Closed captions and wide-screen signalling (WSS), which the TW9903 decodes. */
#pragma once

#include <techwell/device.h>

G_BEGIN_DECLS

/** How often to call tw_device_read_captions(). With both fields the FIFO fills in 133 ms. */
#define TW_CAPTION_INTERVAL_MS 33

#define TW_MAX_CAPTION_PAIRS 16

/**
 * TwCaptionPair:
 * @field: 0 for the first field (CC1 and CC2), 1 for the second (CC3, CC4 and XDS)
 * @bytes: CEA-608 data in the order sent, with their parity bits
 */
typedef struct {
    guint8 field;
    guint8 bytes[2];
} TwCaptionPair;

/**
 * TwCaptions:
 * @pairs: oldest first
 * @parity_errors: pairs left out because a byte had even parity
 * @overflowed: pairs were lost after the last of @pairs, and the FIFO has been restarted
 */
typedef struct {
    guint n_pairs;
    TwCaptionPair pairs[TW_MAX_CAPTION_PAIRS];
    guint parity_errors;
    gboolean overflowed;
    /*< private >*/
    guint32 reserved[4];
} TwCaptions;

/**
 * tw_device_read_captions:
 * @captions: (out): what has come since the last call
 *
 * Empties the caption FIFO, which the `caption-fields` control fills. Each byte can be read only
 * once, so a chip has one reader at a time.
 *
 * Returns: %FALSE, with %TW_ERROR_UNSUPPORTED, on another chip and with `bus=none`
 */
TW_API gboolean tw_device_read_captions(TwDevice *device, TwCaptions *captions, GError **error);

/** Returns: whether both of a caption's @bytes have the odd parity that CEA-608 asks for */
TW_API gboolean tw_caption_is_valid(const guint8 bytes[2]);

/**
 * TwAspect:
 * @TW_ASPECT_NONE: no valid WSS
 * @TW_ASPECT_16_9: anamorphic: the only one whose frame is not 4:3
 * @TW_ASPECT_14_9: a full 4:3 frame that may be cut to 14:9
 *
 * The picture's shape as WSS gives it. These are also the values of the `aspect` control.
 */
typedef enum {
    TW_ASPECT_NONE,
    TW_ASPECT_4_3,
    TW_ASPECT_16_9,
    TW_ASPECT_14_9,
    TW_ASPECT_14_9_LETTERBOX,
    TW_ASPECT_14_9_LETTERBOX_TOP,
    TW_ASPECT_16_9_LETTERBOX,
    TW_ASPECT_16_9_LETTERBOX_TOP,
    TW_ASPECT_WIDER_LETTERBOX,
} TwAspect;

/**
 * tw_aspect_from_wss:
 * @bits: the 14 data bits, the first one sent in bit 0
 * @is_50hz: they follow EN 300 294, and not IEC 61880
 */
TW_API TwAspect tw_aspect_from_wss(guint bits, gboolean is_50hz);

/** Returns: (transfer none): the name that the `aspect` control uses, such as "16:9" */
TW_API const char *tw_aspect_to_string(TwAspect aspect);

G_END_DECLS
