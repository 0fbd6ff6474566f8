/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a chip is made of: a table of fields, and a driver for what a table cannot say. */
#pragma once

#include <techwell/device.h>

#define TW_MAX_REGS 0x300
#define TW_CHIP_CHANNELS 4
#define TW_FIELD_PLACES 3

typedef struct TwRegs TwRegs;
typedef struct TwField TwField;

/* One instance of a field. The channel counts within its chip. */
typedef struct {
    guint channel;
    guint path;
    guint index;
} TwAt;

#define TW_AT(...) ((TwAt){__VA_ARGS__})

/*
 * Bits `high` down to `low` of a register. The steps lead from one channel, path or array element
 * to the next, in bits: 4 is the next nibble, and TW_REGS(0x10) the same bits 16 registers on.
 */
typedef struct {
    guint16 reg;
    guint8 low;
    guint8 width;
    gint16 channel_step;
    gint16 path_step;
    gint16 index_step;
} TwPlace;

#define TW_REGS(count) ((count)*8)
#define TW_BITS(reg, high, low, ...)                                                               \
    {                                                                                              \
        (reg), (low), (high) - (low) + 1, __VA_ARGS__                                              \
    }

/* The public TwControlFlags also go in a field's flags. A step implies the matching PER_ flag. */
typedef enum {
    /* Two's complement. */
    TW_FIELD_SIGNED = 1 << 16,
    /* The chip alone sets it: read-only, and ignored in a write. */
    TW_FIELD_STATUS = 1 << 17,
    /* The driver alone sets it: read-only to users. */
    TW_FIELD_MANAGED = 1 << 18,
    /* An action, written as 0 whenever its register is written for another field. */
    TW_FIELD_SELF_CLEARING = 1 << 19,
    /* Reading its register changes the chip, so a dump skips it. */
    TW_FIELD_READ_CHANGES = 1 << 20,
    /* Initialisation leaves it to the driver. */
    TW_FIELD_NO_DEFAULT = 1 << 21,
    /* `initial_50hz` replaces `initial` in tw_regs_load_rate_defaults(). */
    TW_FIELD_BY_RATE = 1 << 22,
    /* The value of a field without a place is any text. */
    TW_FIELD_TEXT = 1 << 23,
    /* A snapshot leaves it out, because other controls hold the same state. */
    TW_FIELD_NOT_SAVED = 1 << 24,
    /* A crop, or a compound size that must fit one. A snapshot settles the crop first. */
    TW_FIELD_GEOMETRY = 1 << 26,
    /* The chip holds the complement, so that one name can serve chips of either sense. */
    TW_FIELD_INVERTED = 1 << 27,
} TwFieldFlags;

#define TW_AT_50HZ(value) .flags = TW_FIELD_BY_RATE, .initial_50hz = (value)
#define TW_CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

/* A checked value: the text as given and, unless the field is a text, its number. */
typedef struct {
    gint number;
    const char *text;
} TwValue;

/*
 * One row of a table. There are three kinds.
 *
 *   A register field has a place, least significant part first. Without a name it stands for
 *   reserved bits, which initialisation writes and users do not see. Bits that no row covers are
 *   written as 0.
 *   A compound has `set`, and usually `get`, and stands for several register fields.
 *   An option has neither. The driver reads it with tw_regs_option().
 *
 * A row is a choice if it has choices, a boolean if its range is 0 to 1, and else an integer.
 */
struct TwField {
    const char *name; /* with `count`, a # in it stands for the index */
    TwPlace place[TW_FIELD_PLACES];
    gint initial;
    const char *description;
    guint flags;
    gint initial_50hz;
    gint minimum; /* with `maximum`, 0 for all that the place can hold */
    gint maximum;
    guint count;
    const char *const *choices;
    const guint16 *gains;
    const char *initial_text;
    /* Stages the value. Initialisation does not call it unless the user gave one. */
    gboolean (*set)(TwRegs *regs, TwAt at, const TwValue *value, GError **error);
    /* Returns the present value as new text. Without it that is the last one given. */
    char *(*get)(TwRegs *regs, TwAt at);
    /* Optional: the instance whose bits hold this one, on a board that is wired unusually. */
    TwAt (*relocate)(TwRegs *regs, TwAt at);
};

typedef struct {
    const TwField *fields;
    gsize n_fields;
} TwTable;

#define TW_TABLE(fields)                                                                           \
    {                                                                                              \
        (fields), G_N_ELEMENTS(fields)                                                             \
    }

/*
 * A driver works on one chip through core/regs.h, inside a transaction. Its functions need not
 * check bus results: the first failure sticks, and fails the transaction. All but `describe_port`
 * and `read_status` are optional.
 */
struct TwChip {
    const char *name;
    const char *description;
    TwFeatures features;
    guint n_channels;
    guint n_paths;
    guint n_ports;
    guint max_cascade;
    gboolean paged;
    gint default_address;         /* -1 if it has none */
    const TwTable *const *tables; /* ends with NULL */
    gsize state_size;             /* of plain data for tw_regs_state(), which starts as zeros */
    gsize state_kept;             /* how many of its first bytes outlast a reset of the chip */

    /* Reads only. Fails with TW_ERROR_WRONG_CHIP and what it read, such as "its ID is 0x28". */
    gboolean (*identify)(TwRegs *regs, GError **error);
    /* Whether the video, or else the audio, still holds what initialisation wrote. */
    gboolean (*is_configured)(TwRegs *regs, gboolean video);

    /* Initialisation stages the defaults, then calls `start`, stages the settings, calls
     * `resolve` and lastly `finish`. Any other change stages its settings and calls `resolve`. */
    void (*start)(TwRegs *regs);
    /* Derives the managed fields, and refuses what the datasheet forbids. */
    gboolean (*resolve)(TwRegs *regs, GError **error);
    void (*finish)(TwRegs *regs);
    /* Ends every transaction, once, for what spans the cascade. */
    gboolean (*conclude)(TwRegs *first, GError **error);

    /* Fills the lanes, with channels counted within the chip. Leaves n_lanes 0 if it is unused. */
    void (*describe_port)(TwRegs *regs, guint index, TwPort *port);
    void (*read_status)(TwRegs *regs, TwStatus *status);
    /* Runs at each poll, for what changes with time. */
    void (*tick)(TwRegs *regs);
    /* A channel has shown a standard steadily. `resolve` follows. */
    void (*follow_standard)(TwRegs *regs, guint channel, TwStandard standard);
};

/* The options that every chip has: `bus`, `address`, `capture` and so on. */
extern const TwTable tw_board_table;

/* For a field with a TwStandard as its value: the standards that the four-channel chips have. */
extern const char *const tw_standard_choices[];
