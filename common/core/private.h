/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of core/ share. Drivers use core/regs.h instead. */
#pragma once

#include "bus/bus.h"
#include "core/regs.h"

/* A control, and the row and array element that it came from. */
typedef struct {
    TwControl control;
    const TwField *field;
    guint index;
} TwEntry;

/* What is derived once from a chip's tables. */
typedef struct {
    GArray *entries;
    GHashTable *by_name;
    GHashTable *by_field;     /* to the first entry of a row */
    guint8 kept[TW_MAX_REGS]; /* the bits that a write must preserve */
    gboolean dumped[TW_MAX_REGS];
} TwCatalog;

const TwCatalog *tw_chip_get_catalog(const TwChip *chip);

/* The row's flags, with those that they and its places imply. */
guint tw_field_get_flags(const TwField *field);
gboolean tw_field_has_place(const TwField *field);

/* The register of one part of an instance, and in `low` its first bit. */
guint tw_place_locate(const TwPlace *place, TwAt at, guint *low);

/* Calls `func` for each instance of each register field. */
typedef void (*TwInstanceFunc)(const TwField *field, TwAt at, gpointer data);
void tw_chip_for_each_instance(const TwChip *chip, TwInstanceFunc func, gpointer data);

/* Lower case, with - for _ and spaces. */
char *tw_normalize_name(const char *name);

/* Of `count` names, the one with the least edit distance. */
const char *tw_nearest_name(const char *name, const char *const *names, gsize count);

/* A decimal or 0x number, with an optional sign. */
gboolean tw_parse_integer(const char *text, gint64 *value);

typedef struct {
    char *name;
    gint channel;
    gint path;
    char *value;
    char *origin; /* "file:line", or NULL */
} TwSetting;

struct TwSettings {
    GPtrArray *items;
};

/* Copies `setting` to the end, and drops the earlier ones that it covers. */
void tw_settings_add(TwSettings *settings, const TwSetting *setting);
const TwSetting *tw_settings_find(const TwSettings *settings, const char *name, gint channel,
                                  gint path);

/* Puts the setting's origin before the message. Returns FALSE. */
gboolean tw_setting_blame(const TwSetting *setting, GError **error);

typedef struct {
    guint reg;
    guint size;
    guint8 data[TW_BUS_MAX_BURST];
} TwBurst;

struct TwRegs {
    TwDevice *device;
    guint position;
    guint address;
    gpointer state;
    guint32 resets; /* as in tw_bus_share_resets() */
    gboolean owes_repair;
    gboolean is_half_repaired; /* it looks configured, and is not */
    TwBurst first_burst; /* of the latest transaction, with what that left in those registers */
    guint claims;        /* a bit for each slot held */

    /* The rest lasts for one transaction. */
    gpointer saved_state;
    GArray *steps;
    GError *failure;
    guint new_claims;
    TwInitFlags defaulted;
    guint8 value[TW_MAX_REGS];
    guint8 known[TW_MAX_REGS]; /* the bits of `value` that were read or staged */
    guint8 staged[TW_MAX_REGS];
    guint8 pulses[TW_MAX_REGS]; /* the staged bits that clear themselves */
};

typedef struct {
    TwStatus latest;
    TwStatus reported;
    TwStandard last_standard; /* outlasts the camera */
    guint steady_polls;
    gboolean has_reported;
} TwWatch;

/* Lock order: `mutex`, then the bus's lock between processes, then the simulator's. */
struct TwDevice {
    const TwChip *chip;
    const TwCatalog *catalog;
    TwBus *bus;
    guint n_chips;

    GRecMutex mutex;
    TwRegs regs[TW_MAX_CHIPS];
    TwSettings *given;
    const TwSettings *incoming; /* what the open transaction adds to `given` */
    gboolean overrule_user;     /* tw_regs_suggest() always writes the suggestion */
    gboolean restore_user;      /* tw_regs_suggest() writes back what was overruled earlier */
    TwInitFlags initialised;
    TwWatch watches[TW_MAX_CHANNELS];
};

void tw_regs_construct(TwRegs *regs, TwDevice *device, guint position, guint address);
void tw_regs_destruct(TwRegs *regs);

/* Opens the bus that `settings` names. It neither checks the controls nor identifies a chip. */
TwDevice *tw_device_connect(const TwChip *chip, const TwSettings *settings, GError **error);
gboolean tw_device_identify(TwDevice *device, GError **error);

gboolean tw_bus_name_is_sim(const char *bus);

/* `settings` on top of the profile that its `board` names. */
TwSettings *tw_settings_with_profile(const TwSettings *settings, GError **error);

/* The control of a setting that has been checked. */
const TwEntry *tw_device_get_entry(const TwDevice *device, const TwSetting *setting);

/* Checks names, places and values, and returns the settings in the order in which to stage them. */
TwSettings *tw_device_check(const TwDevice *device, const TwSettings *settings, GError **error);
gboolean tw_device_check_place(const TwDevice *device, const TwControl *control, gint channel,
                               gint path, GError **error);

/* Checks, and with `commit` hands over, the settings that go to a simulated board. */
gboolean tw_device_forward(TwDevice *device, const TwSettings *settings, gboolean commit,
                           GError **error);

/* Stages one chip's initialisation. `after_reset` makes do where it would otherwise refuse. */
gboolean tw_regs_stage_init(TwRegs *regs, TwInitFlags flags, gboolean after_reset, GError **error);
gboolean tw_regs_resolve(TwRegs *regs, GError **error);

/* Checks what needs no board: that each setting exists, can be set and has a valid value. */
gboolean tw_settings_check_names(const TwSettings *settings, const TwChip *chip, GError **error);

/* Reads every register that can be read without effect, a run at a time. */
void tw_regs_fetch_all(TwRegs *regs);

/* A control's present value, as new text. */
char *tw_regs_read_control(TwRegs *regs, const TwEntry *entry, TwAt at);
