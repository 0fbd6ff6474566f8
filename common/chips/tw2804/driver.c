/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver of the TW2802 and TW2804. Each channel has a port of its own. */
#include "chips/shared/ports.h"
#include "chips/tw2804/tw2804.h"

typedef enum {
    PORT_OFF,
    PORT_SINGLE,
    PORT_BT601,
    PORT_DUAL,
} PortFormat;

/* From "single" on they are in the order of OUT_FMT's codes. */
static const char *const port_names[] = {"off", "single", "bt601", "dual", NULL};

static gint get(TwRegs *regs, Tw2804Field which, guint channel)
{
    return tw_regs_get(regs, tw2804_field(which), TW_AT(channel));
}

static guint count_channels(const TwRegs *regs)
{
    return tw_regs_get_chip(regs)->n_channels;
}

static gboolean is_configured(TwRegs *regs, gboolean video)
{
    return get(regs, TW2804_OUTPUT_ENABLE, 0);
}

/* The chip cannot switch one port off: that is only the user's word that nothing captures it. */
static void read_formats(TwRegs *regs, gint formats[TW_CHIP_CHANNELS])
{
    tw_ports_parse(regs, tw_regs_option_text(regs, tw2804_field(TW2804_PORTS), TW_AT(0)),
                   port_names, formats, NULL);
    for (guint port = 0; port < count_channels(regs); port++) {
        if (formats[port] == PORT_OFF)
            continue;

        const gint format = PORT_SINGLE + get(regs, TW2804_PORT_FORMAT, port);
        formats[port] = format <= PORT_DUAL ? format : PORT_OFF;
    }
}

char *tw2804_get_ports(TwRegs *regs, TwAt at)
{
    gint formats[TW_CHIP_CHANNELS] = {0};

    read_formats(regs, formats);
    return tw_ports_format(regs, port_names, formats);
}

gboolean tw2804_set_ports(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    gint formats[TW_CHIP_CHANNELS];

    if (!tw_ports_parse(regs, value->text, port_names, formats, error))
        return FALSE;
    for (guint port = 0; port < count_channels(regs); port++) {
        /* A port that is off for us keeps its format while another program captures it. */
        if (formats[port] != PORT_OFF || !tw_regs_is_claimed(regs, port, 1))
            tw_regs_set(regs, tw2804_field(TW2804_PORT_FORMAT), TW_AT(port),
                        MAX(formats[port] - PORT_SINGLE, 0));
    }
    return TRUE;
}

static gboolean resolve(TwRegs *regs, GError **error)
{
    return tw_scaler_check_crops(regs, error) && tw2804_resolve_sizes(regs, error) &&
           tw2804_check_motion(regs, error);
}

static void finish(TwRegs *regs)
{
    tw_regs_barrier(regs);
    tw_regs_update(regs, tw2804_field(TW2804_OUTPUT_ENABLE), TW_AT(0), TRUE);
}

static void describe_port(TwRegs *regs, guint index, TwPort *port)
{
    const guint first_path = tw_regs_option(regs, tw2804_field(TW2804_DUAL_ORDER), TW_AT(0));
    gint formats[TW_CHIP_CHANNELS] = {0};

    read_formats(regs, formats);
    port->n_lanes = formats[index] == PORT_DUAL ? 2 : formats[index] != PORT_OFF;
    for (guint lane = 0; lane < port->n_lanes; lane++) {
        const guint path = port->n_lanes == 2 ? lane ^ first_path : 0;

        tw2804_describe_lane(regs, TW_AT(index, path), &port->lanes[lane]);
        port->lanes[lane].id = lane;
    }
}

/*
 * The datasheet does not say whether the loss and motion flags stay set until they are cleared.
 * Clearing each one that is seen gives the right status either way.
 */
static void clear_interrupts(TwRegs *regs, TwStatus *status)
{
    gboolean any_stale = FALSE;

    for (guint channel = 0; channel < count_channels(regs); channel++) {
        if (status[channel].motion)
            tw_regs_set(regs, tw2804_field(TW2804_CLEAR_MOTION), TW_AT(channel), TRUE);
        if (!status[channel].signal)
            tw_regs_set(regs, tw2804_field(TW2804_CLEAR_LOSS), TW_AT(channel), TRUE);
        any_stale |= !status[channel].signal && status[channel].locked;
    }
    if (!any_stale)
        return;

    /* A decoder that is locked has a camera, so its flag may tell of a loss that is over. */
    tw_regs_flush(regs);
    for (guint channel = 0; channel < count_channels(regs); channel++) {
        if (status[channel].locked)
            status[channel].signal = !get(regs, TW2804_VIDEO_LOST, channel);
    }
}

static void read_status(TwRegs *regs, TwStatus *status)
{
    for (guint channel = 0; channel < count_channels(regs); channel++) {
        tw_decoder_read_status(regs, channel, &status[channel]);
        status[channel].signal = !get(regs, TW2804_VIDEO_LOST, channel);
        status[channel].motion = get(regs, TW2804_MOTION_DETECTED, channel);
    }
    if (tw_regs_option(regs, tw2804_field(TW2804_AUTO_CLEAR), TW_AT(0)))
        clear_interrupts(regs, status);
}

static const TwTable *const tw2802_tables[] = {&tw_scaler_table, &tw2804_table, &tw2802_table,
                                               NULL};
static const TwTable *const tw2804_tables[] = {&tw_scaler_table, &tw2804_table, NULL};

/* There is no ID register, and pins select any address. */
#define FAMILY(channels)                                                                           \
    .features = TW_FEATURE_MOTION, .n_channels = (channels), .n_paths = 2, .n_ports = (channels),  \
    .max_cascade = TW_MAX_CHIPS, .default_address = -1, .state_size = sizeof(Tw2804State),         \
    .state_kept = sizeof(Tw2804State), .is_configured = is_configured,                             \
    .start = tw_decoder_adopt_standards, .resolve = resolve, .finish = finish,                     \
    .describe_port = describe_port, .read_status = read_status,                                    \
    .follow_standard = tw2804_follow_standard

const TwChip tw_chip_tw2802 = {
    .name = "tw2802",
    .description = "Two video decoders, each with two scalers and a motion detector",
    .tables = tw2802_tables,
    FAMILY(2),
};

const TwChip tw_chip_tw2804 = {
    .name = "tw2804",
    .description = "Four video decoders, each with two scalers and a motion detector",
    .tables = tw2804_tables,
    FAMILY(4),
};
