/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's three pages of registers, its busy bits and its clock. */
#include "sim/tw2824/chip.h"

#include <string.h>

#define IRQCLR 0x38
#define DET_NOVID 0x39
#define DET_BLIND 0x3a
#define OUTFMT 0x22
#define DEV_ID 0xfe
#define MEMORY 0x15f
#define ENC_TEST 0x179

#define OUTFMT_SW_RESET 0x08
#define MEM_INIT 0x80
#define ENC_VS_READ 0x08
#define ENC_FLD_READ 0x07
#define TW2824_ID 0x08

#define MEM_INIT_TIME 200000
#define RAMCLR_TIME 100000
#define VSYNC_TIME 190000

/* Far beyond any uptime, and safe to compute with. */
#define LAST_FIELD (G_GINT64_CONSTANT(1) << 36)

Tw2824Local *tw2824_local(TwSimChip *chip)
{
    if (!chip->local)
        chip->local = g_new0(Tw2824Local, 1);
    return chip->local;
}

static void free_local(gpointer data)
{
    Tw2824Local *local = data;

    tw2824_memory_clear(local);
    g_clear_pointer(&local->playback, tw2824_playback_free);
    g_free(local);
}

/* As a port's reader rounds it, so that fields are counted in step with the wire. */
static gint64 frame_duration(const TwSimChip *chip)
{
    return tw2824_is_50hz(chip) ? TW_SIM_SECOND / 25 : TW_SIM_SECOND * 1001 / 30000;
}

gint64 tw2824_field_at(const TwSimChip *chip, gint64 time)
{
    return CLAMP(time / (frame_duration(chip) / 2), 0, LAST_FIELD);
}

gint64 tw2824_time_of(const TwSimChip *chip, gint64 field)
{
    return CLAMP(field, 0, LAST_FIELD) * (frame_duration(chip) / 2);
}

/* The board wires each chip's output to the playback input of the one before it. */
Tw2824Chain tw2824_find_chain(TwSimChip *chip, guint path)
{
    Tw2824Chain chain = {1, {chip}};

    while (chip->regs[SYSTEM] & SYSTEM_LINK_EN(path) && !(chip->regs[SYSTEM] & SYSTEM_LINK_LAST)) {
        TwSimChip *slave = tw_sim_get_chip(chip->sim, chip->position + 1);

        if (!slave || !(slave->regs[SYSTEM] & SYSTEM_LINK_EN(path)) ||
            (slave->regs[SYSTEM] & SYSTEM_LINK_NUM) != (chip->regs[SYSTEM] & SYSTEM_LINK_NUM) + 1)
            break;
        chain.chips[chain.n_chips++] = chip = slave;
    }
    return chain;
}

static gboolean variant_has_letter(TwSimChip *chip, char letter)
{
    g_autofree char *variant = tw_sim_get_option(chip->sim, "sim-variant");

    return variant && (strchr(variant, letter) || strchr(variant, g_ascii_toupper(letter)));
}

gboolean tw2824_has_mux(TwSimChip *chip)
{
    return !variant_has_letter(chip, 'q');
}

gboolean tw2824_has_dual_output(TwSimChip *chip)
{
    return !variant_has_letter(chip, 's');
}

/* The values that the register descriptions mark as defaults. */
static void reset(TwSimChip *chip)
{
    static const guint8 encoder[] = {0x00, 0x00, 0x01, 0x00, 0x20, 0x20, 0x7c, 0x09, 0xaa};
    static const struct {
        guint16 reg;
        guint8 value;
        guint8 step;
        guint8 count;
    } defaults[] = {
        {0x23, 0x11, TW_SIM_BANK, N_INPUTS}, {0x3b, 0x80, 0, 1},
        {ZOOM, 0x20, PATH_STEP, N_PATHS},    {COLORS, 0xb7, PATH_STEP, N_PATHS},
        {0x266, 0xbf, 7, N_INPUTS},          {DETECTORS + 1, 0x08, DETECTOR_STEP, N_INPUTS},
    };

    tw_sim_scaler_reset(chip);
    tw2824_text_reset(chip);
    memcpy(chip->regs + 0x170, encoder, sizeof encoder);
    for (gsize i = 0; i < G_N_ELEMENTS(defaults); i++) {
        for (guint n = 0; n < defaults[i].count; n++)
            chip->regs[defaults[i].reg + n * defaults[i].step] = defaults[i].value;
    }
}

/* Whether `reg` is in a video controller; if so, which path's, and its number on path X. */
static gboolean find_path(guint reg, guint *path, guint *on_x)
{
    *path = reg >= SYSTEM + PATH_STEP;
    *on_x = reg - *path * PATH_STEP;
    return *on_x >= DISPLAY && *on_x < WINDOWS + N_WINDOWS * WINDOW_REGS;
}

static guint8 self_clearing_bits(guint reg)
{
    static const guint8 bits[TW_SIM_REGS] = {
        [OUTFMT] = OUTFMT_SW_RESET,
        [SAVE] = WINDOW_BITS,
        [STROBE] = WINDOW_BITS,
        [MUX] = MUX_EXT_TRIG | MUX_INTR_REQ,
        [QUE_CH] = QUE_CNT_RST | QUE_POS_RST,
        [QUE_ADDR] = QUE_WR,
        [MEMORY] = MEM_INIT,
        [FONT_CONTROL] = FONT_REQ(0) | FONT_REQ(1),
        [TEXT_CONTROL] = RAMCLR(0) | RAMCLR(1),
    };
    guint path;
    guint on_x;

    if (reg < SYSTEM)
        return bits[reg % TW_SIM_BANK];
    return bits[find_path(reg, &path, &on_x) ? on_x : reg];
}

static gboolean parse_register(const char *text, guint64 *reg)
{
    return g_ascii_strncasecmp(text, "0x", 2) == 0 &&
           g_ascii_string_to_unsigned(text + 2, 16, 0, TW_SIM_REGS - 1, reg, NULL);
}

static gboolean is_stuck(TwSimChip *chip, guint reg)
{
    g_autofree char *list = tw_sim_get_option(chip->sim, "sim-stuck");
    g_auto(GStrv) entries = tw_split_list(list);
    guint64 listed;

    for (char **entry = entries; *entry; entry++) {
        if (parse_register(*entry, &listed) && listed == reg)
            return TRUE;
    }
    return FALSE;
}

/* Of `bits`, those that stay set in a register that `sim-stuck` lists. */
static guint8 stuck_bits(TwSimChip *chip, guint reg, guint8 bits)
{
    bits &= self_clearing_bits(reg);
    return bits && is_stuck(chip, reg) ? bits : 0;
}

/* Switching depends on the windows of every chip in a cascade. */
static void settle_switchers(TwSim *sim, gint64 now)
{
    for (guint position = 0; position < tw_sim_get_n_chips(sim); position++) {
        for (guint path = 0; path < N_PATHS; path++)
            tw2824_switcher_settle(tw_sim_get_chip(sim, position), path, now);
    }
}

/* Does what a write asks for, once the register holds the bits that stay. */
static void act(TwSimChip *chip, guint reg, guint8 value, gint64 now)
{
    Tw2824State *state = tw2824_state(chip);
    guint path;
    guint on_x;

    if (find_path(reg, &path, &on_x) && (on_x == SAVE || on_x == STROBE))
        tw2824_memory_request(chip, path, on_x, value & WINDOW_BITS, now);
    else if (find_path(reg, &path, &on_x))
        tw2824_switcher_write(chip, path, on_x, value, now);
    else if (reg == IRQCLR)
        state->interrupts &= ~value;
    else if (reg == MEMORY && value & MEM_INIT)
        state->memory_ready = now + MEM_INIT_TIME;
    else
        tw2824_text_write(chip, reg, value);

    for (path = 0; reg == TEXT_CONTROL && path < N_PATHS; path++) {
        if (value & RAMCLR(path))
            state->text_cleared[path] = now + RAMCLR_TIME;
    }
}

static void write_register(TwSimChip *chip, guint reg, guint8 value)
{
    const gint64 now = tw_sim_now();
    const guint8 stuck = stuck_bits(chip, reg, value | chip->regs[reg]);
    guint path;
    guint on_x;

    tw2824_memory_settle(chip, now);
    if (reg >= SYSTEM && reg < MEMORY)
        settle_switchers(chip->sim, now);
    if (find_path(reg, &path, &on_x))
        tw2824_memory_hold(chip, path, on_x, value, now);
    if (reg != CHAR_ATTR)
        chip->regs[reg] = (value & ~self_clearing_bits(reg)) | stuck;
    act(chip, reg, value & ~stuck, now);
}

static guint8 read_encoder_timing(const TwSimChip *chip, gint64 now)
{
    const gint64 field = tw2824_field_at(chip, now);
    const gboolean in_sync = now - tw2824_time_of(chip, field) < VSYNC_TIME;

    return (in_sync ? ENC_VS_READ : 0) | (field & ENC_FLD_READ);
}

static guint8 read_register(TwSimChip *chip, guint reg)
{
    const Tw2824State *state = tw2824_state(chip);
    const gint64 now = tw_sim_now();
    guint path;
    guint on_x;

    chip->regs[reg] &= ~self_clearing_bits(reg) | stuck_bits(chip, reg, chip->regs[reg]);
    const guint8 value = chip->regs[reg];

    if (reg == IRQCLR || reg == DET_NOVID || reg == DET_BLIND || reg >= DETECTORS)
        return tw2824_detector_read(chip, reg, now);
    if (reg < SYSTEM)
        return reg == DEV_ID ? TW2824_ID : tw_sim_scaler_read(chip, reg);
    if (find_path(reg, &path, &on_x) && (on_x == SAVE || on_x == STROBE))
        return value | tw2824_memory_get_busy(chip, path, on_x, now);
    if (find_path(reg, &path, &on_x))
        return tw2824_switcher_read(chip, path, on_x, now);

    switch (reg) {
    case MEMORY:
        return value | (now < state->memory_ready ? MEM_INIT : 0);
    case ENC_TEST:
        return (value & ~(ENC_VS_READ | ENC_FLD_READ)) | read_encoder_timing(chip, now);
    case TEXT_CONTROL:
        return value | (now < state->text_cleared[0] ? RAMCLR(0) : 0) |
               (now < state->text_cleared[1] ? RAMCLR(1) : 0);
    case CHAR_ATTR:
        return tw2824_text_read_attribute(chip);
    default:
        return value;
    }
}

static gboolean check_stuck(const char *list, GError **error)
{
    g_auto(GStrv) entries = tw_split_list(list);
    guint64 reg;

    for (char **entry = entries; *entry; entry++) {
        if (!parse_register(*entry, &reg) || !self_clearing_bits((guint)reg))
            return tw_fail(error, TW_ERROR_INVALID,
                           "sim-stuck takes registers that have a busy bit, such as 0x15f, not "
                           "'%s'",
                           *entry);
    }
    return TRUE;
}

static gboolean check_option(const char *name, const char *value, GError **error)
{
    static const char *const variants[] = {"", "m", "q", "ms", "qs", NULL};
    g_autofree char *lower = g_ascii_strdown(value, -1);

    if (strcmp(name, "sim-variant") == 0 && !g_strv_contains(variants, lower))
        return tw_fail(error, TW_ERROR_INVALID, "sim-variant is m, q, ms or qs, not '%s'", value);
    if (strcmp(name, "sim-playback") == 0 && *value)
        return tw2824_playback_check(value, error);
    return strcmp(name, "sim-stuck") != 0 || check_stuck(value, error);
}

const TwModel tw_model_tw2824 = {
    .chip = "tw2824",
    .paged = TRUE,
    .n_inputs = N_INPUTS,
    .state_size = sizeof(Tw2824State),
    .reset = reset,
    .write = write_register,
    .read = read_register,
    .count_lanes = tw2824_count_lanes,
    .render = tw2824_render,
    .check_option = check_option,
    .free_local = free_local,
};
