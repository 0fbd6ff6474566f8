/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The supported chips and their controls. Everything here is static and lives for ever. */
#pragma once

#include <techwell/base.h>

G_BEGIN_DECLS

/** As a channel or a path: every one. Reading "every one" reads the first. */
#define TW_ALL (-1)

#define TW_MAX_CHIPS 4
#define TW_MAX_CHANNELS 16

typedef struct TwChip TwChip;

typedef enum {
    TW_CONTROL_INTEGER,
    TW_CONTROL_BOOLEAN,
    TW_CONTROL_CHOICE,
    TW_CONTROL_TEXT,
} TwControlType;

/**
 * TwControlFlags:
 * @TW_CONTROL_PER_CHANNEL: each channel has its own. Other controls exist once per chip, and a
 *   channel number then picks that channel's chip in a cascade.
 * @TW_CONTROL_PER_PATH: paths X (0) and Y (1) each have their own
 * @TW_CONTROL_READ_ONLY: a status, or a field that the driver derives from other controls
 * @TW_CONTROL_ACTION: setting it starts something; it is neither remembered nor saved
 * @TW_CONTROL_AUDIO: belongs to the audio function, and not to the video one
 * @TW_CONTROL_AT_OPEN: describes the board, and cannot change on an open device
 * @TW_CONTROL_SIM: goes to the simulated board, and means nothing on another bus
 */
typedef enum {
    TW_CONTROL_PER_CHANNEL = 1 << 0,
    TW_CONTROL_PER_PATH = 1 << 1,
    TW_CONTROL_READ_ONLY = 1 << 2,
    TW_CONTROL_ACTION = 1 << 3,
    TW_CONTROL_AUDIO = 1 << 4,
    TW_CONTROL_AT_OPEN = 1 << 5,
    TW_CONTROL_SIM = 1 << 6,
} TwControlFlags;

/**
 * TwControl:
 * @initial: the value after tw_device_init(), at 60 Hz where the field rate matters
 * @initial_text: (nullable): the same for a text
 * @choices: for a choice, the name of each value from 0 to @maximum; "" marks an unused value
 * @gains: (nullable): for an audio gain, the amplitude ratio of each value, in hundredths
 * @place: the register bits that hold the first channel's value, such as "0x06[1:0] 0x02[7:0]";
 *   "" if no single field does
 *
 * One named setting. The library owns every instance, and may add members at the end.
 */
typedef struct {
    const char *name;
    const char *description;
    TwControlType type;
    TwControlFlags flags;
    gint minimum;
    gint maximum;
    gint initial;
    const char *initial_text;
    const char *const *choices;
    const guint16 *gains;
    const char *place;
} TwControl;

/** What a chip reports in a #TwStatus, besides its video signal. */
typedef enum {
    TW_FEATURE_AUDIO = 1 << 0,
    TW_FEATURE_MOTION = 1 << 1,
    TW_FEATURE_MOTION_CELLS = 1 << 2,
    TW_FEATURE_BLIND = 1 << 3,
    TW_FEATURE_SIGNAL_QUALITY = 1 << 4,
} TwFeatures;

/** Returns: (nullable): the supported chip number @index, or %NULL after the last */
TW_API const TwChip *tw_chip_get(guint index);

/** Returns: (nullable): the chip called @name, such as "tw2815", in any letter case */
TW_API const TwChip *tw_chip_find(const char *name, GError **error);

TW_API const char *tw_chip_get_name(const TwChip *chip);
TW_API const char *tw_chip_get_description(const TwChip *chip);
TW_API TwFeatures tw_chip_get_features(const TwChip *chip);

/** Returns: the channels of one chip */
TW_API guint tw_chip_get_n_channels(const TwChip *chip);

/** Returns: 2 if some controls exist for paths X and Y, and 1 otherwise */
TW_API guint tw_chip_get_n_paths(const TwChip *chip);

/** Returns: (nullable): control number @index, or %NULL after the last */
TW_API const TwControl *tw_chip_get_control(const TwChip *chip, guint index);

/** Returns: (nullable): the control called @name. The error suggests the nearest name. */
TW_API const TwControl *tw_chip_find_control(const TwChip *chip, const char *name, GError **error);

/**
 * tw_control_parse:
 * @text: a decimal or 0x number; yes, on, true, 1 or their opposites; or a choice's name
 * @value: (out): 0 for a text control, which takes anything
 *
 * Returns: whether @text is a value of @control. The error gives the allowed ones.
 */
TW_API gboolean tw_control_parse(const TwControl *control, const char *text, gint *value,
                                 GError **error);

/** Returns: (transfer full): @value as tw_control_parse() reads it */
TW_API char *tw_control_format(const TwControl *control, gint value);

/** Returns: (transfer full): the allowed values in words, such as "0 to 255" */
TW_API char *tw_control_describe_values(const TwControl *control);

G_END_DECLS
