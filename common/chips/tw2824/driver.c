/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's driver: the order in which its blocks run. */
#include "chips/tw2804/scaler.h"
#include "chips/tw2824/tw2824.h"

#define N_PORTS 2

static gboolean is_row_touched(TwRegs *regs, const TwField *field)
{
    for (guint index = 0; index < MAX(field->count, 1); index++) {
        for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
            for (guint path = 0; path < TW2824_N_PATHS; path++) {
                if (tw_regs_is_changed(regs, field, TW_AT(channel, path, index)))
                    return TRUE;
            }
        }
    }
    return FALSE;
}

gboolean tw2824_is_touched(TwRegs *regs, const TwTable *table)
{
    for (gsize i = 0; i < table->n_fields; i++) {
        if (table->fields[i].name && is_row_touched(regs, &table->fields[i]))
            return TRUE;
    }
    return FALSE;
}

static void start(TwRegs *regs)
{
    Tw2824State *state = tw2824_state(regs);

    state->work.is_init = TRUE;
    if (!tw2824_is_fresh(regs))
        return;
    state->work.is_replay = state->memory.standard != 0;
    state->work.parts |= TW2824_STANDARD | TW2824_WINDOWS | TW2824_CELLS;
    tw_decoder_adopt_standards(regs);
    tw2824_start_cascade(regs);
    tw2824_start_output(regs);
    tw2824_start_windows(regs);
    tw2824_start_layout(regs);
    tw2824_start_multiplexer(regs);
    tw2824_start_characters(regs);
}

static void follow_standard(TwRegs *regs, guint channel, TwStandard standard)
{
    Tw2824Work *work = tw2824_work(regs);
    const gboolean was_50hz = tw_decoder_is_50hz(regs, channel);

    tw_decoder_follow_standard(regs, channel, standard);
    work->follows_camera = TRUE;
    work->parts |= TW2824_STANDARD;
    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        if (tw_decoder_is_50hz(regs, channel) != was_50hz)
            work->paths[path].stale_scalers |= 1U << channel;
    }
}

/* Checks what one chip can tell alone, and notes which parts the settings disturb. */
static gboolean resolve(TwRegs *regs, GError **error)
{
    Tw2824Work *work = tw2824_work(regs);

    work->is_resolved = TRUE;
    work->is_strict = !work->is_replay && !work->follows_camera;
    tw2824_resolve_windows(regs);
    tw2824_resolve_characters(regs);
    if (tw2824_is_touched(regs, &tw2824_text_table))
        work->parts |= TW2824_TEXT;
    return tw2824_resolve_decoders(regs, error) && tw2824_resolve_output(regs, error) &&
           tw2824_resolve_multiplexer(regs, error) && tw2824_resolve_stills(regs, error) &&
           tw2824_resolve_motion(regs, error);
}

/* Sets the standard and the windows, and adds to `parts` what that disturbs. */
static gboolean arrange(TwRegs *master, Tw2824Parts *parts, GError **error)
{
    Tw2824Plan plans[TW2824_N_PATHS];

    for (guint path = 0; path < TW2824_N_PATHS; path++)
        tw2824_read_plan(master, path, &plans[path]);
    if (*parts & TW2824_STANDARD)
        tw2824_choose_standard(master);
    if (tw2824_get_screen_height(master) != plans[0].screen_height)
        *parts |= TW2824_WINDOWS;
    return tw2824_lay_out(master, plans, error);
}

/* What has to go out in order, after the plain registers. */
static void run_sequences(TwRegs *regs)
{
    if (tw2824_is_fresh(regs)) {
        tw2824_restart_decoders(regs);
        tw2824_initialise_memory(regs);
    }
    tw2824_run_multiplexer(regs);
    tw2824_run_stills(regs);
}

static gboolean do_work(TwRegs *master, Tw2824Parts parts, gboolean is_strict, GError **error)
{
    const guint n_chips = tw_regs_get_n_chips(master);

    if (parts & (TW2824_STANDARD | TW2824_WINDOWS) && !arrange(master, &parts, error))
        return FALSE;
    if (is_strict && !(tw2824_check_boxes(master, error) && tw2824_check_grids(master, error)))
        return FALSE;
    if (parts & (TW2824_WINDOWS | TW2824_GRIDS))
        tw2824_fit_motion_grids(master);
    for (guint position = 0; position < n_chips; position++)
        run_sequences(tw_regs_get_peer(master, position));

    /* The font lives in the memory, so it follows the memory's initialisation. */
    if (parts & (TW2824_WINDOWS | TW2824_CELLS | TW2824_TEXT) &&
        !tw2824_update_text(master, parts, is_strict, error))
        return FALSE;
    for (guint position = 0; position < n_chips; position++) {
        TwRegs *regs = tw_regs_get_peer(master, position);

        if (!tw2824_is_fresh(regs))
            continue;
        if (position > 0)
            tw2824_blank_characters(regs);
        tw2824_enable_characters(regs);
    }
    return TRUE;
}

static gboolean conclude(TwRegs *master, GError **error)
{
    const guint n_chips = tw_regs_get_n_chips(master);
    Tw2824Parts parts = 0;
    gboolean is_resolved = FALSE;
    gboolean is_strict = FALSE;

    for (guint position = 0; position < n_chips; position++) {
        const Tw2824Work *work = tw2824_work(tw_regs_get_peer(master, position));

        parts |= work->parts;
        is_resolved |= work->is_resolved;
        is_strict |= work->is_strict;
    }

    const gboolean done = !(parts || is_resolved) || do_work(master, parts, is_strict, error);
    for (guint position = 0; position < n_chips; position++)
        *tw2824_work(tw_regs_get_peer(master, position)) = (Tw2824Work){0};
    return done;
}

/* Initialisation switches the characters on last of all, and nothing but a reset undoes that. */
static gboolean is_configured(TwRegs *regs, gboolean video)
{
    return tw2824_are_characters_enabled(regs);
}

static const TwTable *const tables[] = {
    &tw_scaler_table,     &tw2824_decoder_table, &tw2824_board_table,     &tw2824_output_table,
    &tw2824_layout_table, &tw2824_window_table,  &tw2824_attribute_table, &tw2824_multiplexer_table,
    &tw2824_still_table,  &tw2824_text_table,    &tw2824_cell_table,      &tw2824_character_table,
    &tw2824_box_table,    &tw2824_grid_table,    &tw2824_motion_table,    NULL,
};

const TwChip tw_chip_tw2824 = {
    .name = "tw2824",
    .description = "Four video decoders with a quad, a multiplexer, overlays and encoders",
    .features = TW_FEATURE_MOTION | TW_FEATURE_MOTION_CELLS | TW_FEATURE_BLIND,
    .n_channels = TW_CHIP_CHANNELS,
    .n_paths = TW2824_N_PATHS,
    .n_ports = N_PORTS,
    .max_cascade = TW_MAX_CHIPS,
    .paged = TRUE,
    .default_address = -1,
    .tables = tables,
    .state_size = sizeof(Tw2824State),
    .state_kept = sizeof(Tw2824Memory),
    .identify = tw2824_identify,
    .is_configured = is_configured,
    .start = start,
    .resolve = resolve,
    .conclude = conclude,
    .tick = tw2824_tick,
    .describe_port = tw2824_describe_port,
    .read_status = tw2824_read_status,
    .follow_standard = follow_standard,
};
