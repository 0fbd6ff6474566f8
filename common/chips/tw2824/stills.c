/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's still pictures: freeze, strobe, and on path X save and recall. */
#include "chips/tw2824/tw2824.h"

#define FIELD(which) (&tw2824_still_table.fields[which])
#define PATH TW2824_PATH_BITS

/* An address holds a field. The first ones hold the live pictures. */
#define MBIT_PER_ADDRESS 4
#define FIRST_ADDRESS 4
#define LAST_ADDRESS 127
#define UNIT_FRAME 0

/* A request waits for the next whole frame of its camera: four fields, or 80 ms, at most. */
#define PICTURE_TIMEOUT_US 250000

enum {
    FREEZE,
    STROBE_BUSY,
    SAVE_BUSY,
    SAVE_UNIT,
    RECALL_UNIT,
    RECALL,
    SAVE_ADDRESS,
    RECALLING,
    RECALL_ADDRESS,
};

static gboolean set_strobe(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    if (value->number)
        tw2824_work(regs)->paths[at.path].strobes |= 1U << at.channel;
    return TRUE;
}

static gboolean set_save(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Work *work = tw2824_work(regs);

    if (work->saves)
        return tw_fail(error, TW_ERROR_INVALID, "save takes one window at a time; name a channel");
    work->saves = TRUE;
    work->saved_window = at.channel;
    work->save_address = value->number;
    return TRUE;
}

static gboolean check_address(TwRegs *regs, const char *name, gint address, gboolean is_frame,
                              GError **error)
{
    const guint size = tw2824_get_memory_mbit(regs);
    const gint last = (gint)size / MBIT_PER_ADDRESS - (is_frame ? 2 : 1);

    if (last < FIRST_ADDRESS) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "%s needs a memory of 64mbit or more; live pictures fill the %umbit", name,
                       size);
    }
    return (address >= FIRST_ADDRESS && address <= last) ||
           tw_fail(error, TW_ERROR_INVALID,
                   "%s cannot be %d; with memory=%umbit a %s starts at an address from %d to %d, "
                   "and those below are reserved",
                   name, address, size, is_frame ? "frame" : "field", FIRST_ADDRESS, last);
}

static gboolean set_recall(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    const gboolean is_on = !tw2824_is_off(value->text);
    gint address = 0;

    if (is_on &&
        !(tw2824_parse_list("recall", "off or an address", value->text, 1, &address, NULL, error) &&
          check_address(regs, "recall", address, FALSE, error)))
        return FALSE;
    tw_regs_set(regs, FIELD(RECALLING), at, is_on);
    tw_regs_set(regs, FIELD(RECALL_ADDRESS), at, address);
    return TRUE;
}

static char *get_recall(TwRegs *regs, TwAt at)
{
    if (!tw_regs_get(regs, FIELD(RECALLING), at))
        return g_strdup("off");
    return g_strdup_printf("%d", tw_regs_get(regs, FIELD(RECALL_ADDRESS), at));
}

static gboolean is_frame(TwRegs *regs, guint unit)
{
    return tw_regs_get(regs, FIELD(unit), TW_AT(0)) == UNIT_FRAME;
}

gboolean tw2824_resolve_stills(TwRegs *regs, GError **error)
{
    const Tw2824Work *work = tw2824_work(regs);

    for (TwAt at = {0}; at.channel < TW_CHIP_CHANNELS; at.channel++) {
        const gboolean is_changed = tw_regs_is_changed(regs, FIELD(RECALL), at) ||
                                    tw_regs_is_changed(regs, FIELD(RECALL_UNIT), at);

        if (is_changed && tw_regs_get(regs, FIELD(RECALLING), at) &&
            !check_address(regs, "recall", tw_regs_get(regs, FIELD(RECALL_ADDRESS), at),
                           is_frame(regs, RECALL_UNIT), error))
            return FALSE;
    }
    if (!work->saves)
        return TRUE;
    if (tw_regs_get(regs, FIELD(FREEZE), TW_AT(work->saved_window))) {
        return tw_fail(error, TW_ERROR_INVALID, "Window %u cannot be saved while freeze is on",
                       tw_regs_get_channel_number(regs, work->saved_window));
    }
    return check_address(regs, "save", (gint)work->save_address, is_frame(regs, SAVE_UNIT), error);
}

static void save(TwRegs *regs, const Tw2824Work *work)
{
    const TwAt at = {work->saved_window};

    /* All windows share the address, and the chip ignores a request while it has one. */
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++)
        tw_regs_wait(regs, FIELD(SAVE_BUSY), TW_AT(channel), FALSE, PICTURE_TIMEOUT_US);
    tw_regs_set(regs, FIELD(SAVE_ADDRESS), TW_AT(0), (gint)work->save_address);
    tw_regs_set(regs, FIELD(SAVE_BUSY), at, TRUE);

    /* In the other modes the picture comes with the next strobe or turn, whenever that is. */
    if (tw2824_get_window_mode(regs, at) == TW2824_LIVE)
        tw_regs_wait(regs, FIELD(SAVE_BUSY), at, FALSE, PICTURE_TIMEOUT_US);
}

static void strobe(TwRegs *regs, guint path, guint windows)
{
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
        if (windows & 1U << channel)
            tw_regs_wait(regs, FIELD(STROBE_BUSY), TW_AT(channel, path), FALSE, PICTURE_TIMEOUT_US);
    }
    /* One write, because dual-page wants all the requests together. */
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
        if (windows & 1U << channel)
            tw_regs_set(regs, FIELD(STROBE_BUSY), TW_AT(channel, path), TRUE);
    }
}

void tw2824_run_stills(TwRegs *regs)
{
    const Tw2824Work *work = tw2824_work(regs);

    if (work->saves)
        save(regs, work);
    for (guint path = 0; path < TW2824_N_PATHS; path++)
        strobe(regs, path, work->paths[path].strobes);
}

static const char *const units[] = {"frame", "field", NULL};

/* clang-format off */
static const TwField fields[] = {
    [FREEZE] = {"freeze", {TW2824_WINDOW_BITS(0x111, 6, 6)}, 0, "Hold the window's picture"},
    [STROBE_BUSY] = {"strobe-busy", {TW_BITS(0x104, 0, 0, 1, TW_REGS(TW2824_PATH_SIZE))}, 0,
     "The window still waits for the picture of a strobe",
     TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    [SAVE_BUSY] = {"save-busy", {TW_BITS(0x103, 0, 0, 1)}, 0,
     "The window still waits for the picture to save", TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    [SAVE_UNIT] = {"save-unit", {TW_BITS(0x103, 5, 5)}, UNIT_FRAME,
     "What save stores; a frame takes two addresses", .choices = units},
    [RECALL_UNIT] = {"recall-unit", {TW_BITS(0x103, 7, 7)}, UNIT_FRAME, "What recall shows",
     .choices = units},
    [RECALL] = {"recall", .flags = TW_CONTROL_PER_CHANNEL | TW_FIELD_TEXT, .initial_text = "off",
     .set = set_recall, .get = get_recall,
     .description = "The address of a saved picture to show in the window of path X, or off"},
    [SAVE_ADDRESS] = {NULL, {TW_BITS(0x102, 6, 0)}},
    [RECALLING] = {NULL, {TW2824_WINDOW_BITS(0x112, 7, 7)}},
    [RECALL_ADDRESS] = {NULL, {TW2824_WINDOW_BITS(0x112, 6, 0)}},
    {"save", .maximum = LAST_ADDRESS, .flags = TW_CONTROL_PER_CHANNEL | TW_CONTROL_ACTION,
     .set = set_save,
     .description = "Store the picture in the window of path X at this address, from 4"},
    {"save-hidden", {TW_BITS(0x103, 4, 4)}, 0, "Also save the parts that other windows cover"},
    {"strobe", .maximum = 1, .set = set_strobe,
     .flags = TW_CONTROL_PER_CHANNEL | TW_CONTROL_PER_PATH | TW_CONTROL_ACTION,
     .description = "Give a window in strobe mode a new picture"},
    {"strobe-field", {PATH(0x104, 6, 5)}, 0, "What a strobe takes",
     TW_CHOICES("odd", "even", "any", "frame")},
    {"dual-page", {PATH(0x104, 4, 4)}, 0, "Show the strobes of all windows at the same moment"},

    /* Path Y has these registers too, but no memory to save into. */
    {NULL, {TW_BITS(0x132, 7, 0)}, 0x80},
    {NULL, {TW_BITS(0x133, 7, 0)}, 0x00},
};
/* clang-format on */

const TwTable tw2824_still_table = TW_TABLE(fields);
