/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the board decides about a TW2824: its variant, its memory and its place in a cascade. */
#include "chips/tw2824/tw2824.h"

#define FIELD(which) (&tw2824_board_table.fields[which])

enum {
    VARIANT,
    MEMORY,
    LINKED,
    LINK_POSITION,
    LINK_LAST,
    MEMORY_INIT,
};

typedef enum {
    VARIANT_M,
    VARIANT_Q,
    VARIANT_MS,
    VARIANT_QS,
} Variant;

static Variant get_variant(TwRegs *regs)
{
    return tw_regs_option(regs, FIELD(VARIANT), TW_AT(0));
}

const char *tw2824_get_variant_name(TwRegs *regs)
{
    static const char *const names[] = {"TW2824M", "TW2824Q", "TW2824MS", "TW2824QS"};

    return names[get_variant(regs)];
}

gboolean tw2824_has_multiplexer(TwRegs *regs)
{
    return get_variant(regs) == VARIANT_M || get_variant(regs) == VARIANT_MS;
}

gboolean tw2824_has_two_paths(TwRegs *regs)
{
    return get_variant(regs) == VARIANT_M || get_variant(regs) == VARIANT_Q;
}

guint tw2824_get_memory_mbit(TwRegs *regs)
{
    static const guint sizes[] = {16, 64, 128, 256, 512};

    return sizes[tw_regs_option(regs, FIELD(MEMORY), TW_AT(0))];
}

gboolean tw2824_is_linked(TwRegs *regs, guint path)
{
    return tw_regs_get(regs, FIELD(LINKED), TW_AT(.path = path));
}

void tw2824_start_cascade(TwRegs *regs)
{
    const guint position = tw_regs_get_position(regs);
    const guint n_chips = tw_regs_get_n_chips(regs);

    tw_regs_set(regs, FIELD(LINK_POSITION), TW_AT(0), (gint)position);
    tw_regs_set(regs, FIELD(LINK_LAST), TW_AT(0), position > 0 && position == n_chips - 1);
    for (guint path = 0; path < TW2824_N_PATHS; path++)
        tw_regs_set(regs, FIELD(LINKED), TW_AT(.path = path), n_chips > 1);
}

void tw2824_initialise_memory(TwRegs *regs)
{
    tw_regs_barrier(regs);
    tw_regs_set(regs, FIELD(MEMORY_INIT), TW_AT(0), TRUE);
    tw_regs_wait(regs, FIELD(MEMORY_INIT), TW_AT(0), FALSE, TW2824_BUSY_TIMEOUT_US);
}

/* clang-format off */
static const TwField fields[] = {
    [VARIANT] = {"variant", .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("m", "q", "ms", "qs"),
     .description = "The letters after TW2824 on the package, which no register tells"},
    [MEMORY] = {"memory", .initial = 1, .flags = TW_CONTROL_AT_OPEN,
     TW_CHOICES("16mbit", "64mbit", "128mbit", "256mbit", "512mbit"),
     .description = "The size of path X's SDRAM, which bounds save and recall"},
    [LINKED] = {"cascade", {TW_BITS(0x100, 3, 3, 0, -1)}, 0,
     "The path runs through all the chips; on when address lists several"},
    [LINK_POSITION] = {"cascade-position", {TW_BITS(0x100, 1, 0)}, 0,
     "The chip's place in the address list; 0 is the master, which has the outputs",
     TW_FIELD_MANAGED},
    [LINK_LAST] = {"cascade-last", {TW_BITS(0x100, 4, 4)}, 0, "The chip ends a cascade",
     TW_FIELD_MANAGED},
    [MEMORY_INIT] = {"memory-busy", {TW_BITS(0x15f, 7, 7)}, 0, "The SDRAM is being initialised",
     TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    {"memory-clock-delay", {TW_BITS(0x130, 3, 0, 0, 4)}, 10, "The SDRAM clock's delay, in ns"},

    {"camera-mode", .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("grid", "switch"),
     .description = "Whether tw2824src cuts its cameras from a grid, or takes a full-width field "
                    "from each in turn"},
    {"camera-path", .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("auto", "x", "y"),
     .description = "The path that tw2824src lays out for its cameras; auto prefers Y"},
    {"camera-margin", .initial = 4, .maximum = 1000, .flags = TW_CONTROL_AT_OPEN,
     .description = "In switch mode, by how many milliseconds a frame's timestamp may differ from "
                    "its time on the wire"},

    {"sim-playback", .flags = TW_CONTROL_SIM | TW_FIELD_TEXT,
     .description = "A file or FIFO of BT.656 bytes for the simulated playback input"},
    {"sim-stuck", .flags = TW_CONTROL_SIM | TW_FIELD_TEXT,
     .description = "Registers of the simulated chip whose busy bits never clear, such as 0x15f"},
    {"sim-variant", .flags = TW_CONTROL_SIM | TW_FIELD_TEXT, .initial_text = "m",
     .description = "Which TW2824 is simulated: m, q, ms or qs"},

    /* Reserved. The 0x80 that the recommended values give for 0x15c at 50 Hz is a misprint. */
    {NULL, {TW_BITS(0x12c, 7, 0, 0, 0, TW_REGS(1))}, 0, .count = 4},
    {NULL, {TW_BITS(0x15c, 7, 0)}, 0x08},
    {NULL, {TW_BITS(0x15d, 7, 0, 0, 0, TW_REGS(1))}, 0, .count = 2},
};
/* clang-format on */

const TwTable tw2824_board_table = TW_TABLE(fields);
