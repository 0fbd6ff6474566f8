/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2815's video driver. */
#include "chips/shared/ports.h"
#include "chips/tw2815/audio/audio.h"
#include "chips/tw2815/tw2815.h"

#define N_CHANNELS 4
#define CHIP_ID 4
#define MULTIPLEXED_CLKP_DELAY 8

typedef enum {
    PORT_OFF,
    PORT_SINGLE,
    PORT_DUAL,
    PORT_CIF,
    PORT_QUAD,
} PortFormat;

static const char *const port_names[] = {"off", "single", "dual", "cif", "quad", NULL};

static const TwField *field(Tw2815Field which)
{
    return &tw2815_video_table.fields[which];
}

static gint get(TwRegs *regs, Tw2815Field which, guint channel)
{
    return tw_regs_get(regs, field(which), TW_AT(channel));
}

static gboolean identify(TwRegs *regs, GError **error)
{
    /* Register 0x58 is no help: it changed between revisions of the datasheet. */
    return get(regs, TW2815_ID, 0) == CHIP_ID ||
           tw_fail(error, TW_ERROR_WRONG_CHIP, "register 0x59 is 0x%02x, not 0x20 to 0x27",
                   tw_regs_read(regs, field(TW2815_ID)->place[0].reg));
}

/*
 * Opening the audio of a fresh chip also enables the outputs. So for video, look too at two fields
 * whose recommended values are not their reset values.
 */
static gboolean is_configured(TwRegs *regs, gboolean video)
{
    if (!get(regs, TW2815_OUTPUT_ENABLE, 0))
        return FALSE;
    return !video || tw_regs_is_given(regs, field(TW2815_FIELD_MODE), TW_AT(0)) ||
           get(regs, TW2815_FIELD_MODE, 0) != 0 || get(regs, TW2815_CB_OFFSET, 0) != 0x80;
}

static PortFormat read_format(TwRegs *regs, guint port)
{
    if (get(regs, TW2815_CIF, port))
        return get(regs, TW2815_QUAD, 0) ? PORT_QUAD : PORT_CIF;
    return get(regs, TW2815_DUAL, port) ? PORT_DUAL : PORT_SINGLE;
}

static gboolean has_multiplexed_port(TwRegs *regs)
{
    for (guint port = 0; port < N_CHANNELS; port++) {
        if (read_format(regs, port) != PORT_SINGLE)
            return TRUE;
    }
    return FALSE;
}

/*
 * The chip cannot switch one port off: that is the user's word that nothing captures it. Without
 * that word, a single port counts as off when neither clock pin has its 27 MHz.
 */
static void read_formats(TwRegs *regs, gint formats[N_CHANNELS])
{
    const char *given = tw_regs_option_text(regs, field(TW2815_PORTS), TW_AT(0));
    const gboolean has_no_singles = !given && get(regs, TW2815_CLKP_RATE, 0) &&
                                    get(regs, TW2815_CLKN_RATE, 0) && has_multiplexed_port(regs);

    tw_ports_parse(regs, given, port_names, formats, NULL);
    for (guint port = 0; port < N_CHANNELS; port++) {
        if (formats[port] != PORT_OFF)
            formats[port] = read_format(regs, port);
        if (formats[port] == PORT_SINGLE && has_no_singles)
            formats[port] = PORT_OFF;
    }
}

char *tw2815_get_ports(TwRegs *regs, TwAt at)
{
    gint formats[N_CHANNELS] = {0};

    read_formats(regs, formats);
    return tw_ports_format(regs, port_names, formats);
}

static void stage_port(TwRegs *regs, guint port, PortFormat format)
{
    tw_regs_set(regs, field(TW2815_DUAL), TW_AT(port), format == PORT_DUAL);
    tw_regs_set(regs, field(TW2815_CIF), TW_AT(port), format >= PORT_CIF);
    tw_regs_suggest(regs, field(TW2815_NEIGHBOUR), TW_AT(port),
                    format == PORT_DUAL ? (gint)port ^ 1 : 0);
}

static void stage_clocks(TwRegs *regs, gboolean any_single, gboolean any_multiplexed)
{
    const TwAt chip = {0};

    tw_regs_suggest(regs, field(TW2815_CHANNEL_IDS), chip,
                    any_multiplexed ? TW_CHANNEL_IDS_BOTH : TW_CHANNEL_IDS_NONE);
    tw_regs_suggest(regs, field(TW2815_CLKP_RATE), chip, any_multiplexed);
    tw_regs_suggest(regs, field(TW2815_CLKN_RATE), chip, any_multiplexed && !any_single);
    tw_regs_suggest(regs, field(TW2815_CLKP_DELAY), chip,
                    any_multiplexed ? MULTIPLEXED_CLKP_DELAY : 0);
}

gboolean tw2815_set_ports(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    gint formats[N_CHANNELS];
    gboolean uses[PORT_QUAD + 1] = {FALSE};

    if (!tw_ports_parse(regs, value->text, port_names, formats, error))
        return FALSE;
    for (guint port = 0; port < N_CHANNELS; port++) {
        /* A port that is off for us keeps its format while another program captures it. */
        if (formats[port] != PORT_OFF || !tw_regs_is_claimed(regs, port, 1))
            stage_port(regs, port, formats[port]);
        else
            formats[port] = read_format(regs, port);
        uses[formats[port]] = TRUE;
    }
    if (uses[PORT_CIF] && uses[PORT_QUAD]) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "One chip cannot have both cif and quad ports: they share a scaler");
    }
    tw_regs_set(regs, field(TW2815_QUAD), at, uses[PORT_QUAD]);
    tw_regs_set(regs, field(TW2815_QUAD_SKIP), at, uses[PORT_QUAD]);
    tw_regs_suggest(regs, field(TW2815_CIF_FILTER), at, uses[PORT_CIF] || uses[PORT_QUAD]);
    stage_clocks(regs, uses[PORT_SINGLE], uses[PORT_DUAL] || uses[PORT_CIF] || uses[PORT_QUAD]);
    return TRUE;
}

static void start(TwRegs *regs)
{
    tw_decoder_adopt_standards(regs);
    tw2815_audio_start(regs);
}

static gboolean resolve(TwRegs *regs, GError **error)
{
    gboolean any_cif = FALSE;

    for (guint port = 0; port < N_CHANNELS; port++) {
        any_cif |= get(regs, TW2815_CIF, port);
        if (get(regs, TW2815_DUAL, port) && get(regs, TW2815_NEIGHBOUR, port) == (gint)port) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "port-neighbor of dual port %u must be one of the other three cameras",
                           tw_regs_get_channel_number(regs, port));
        }
    }
    for (guint channel = 0; channel < N_CHANNELS; channel++) {
        const TwCrop crop = {
            get(regs, TW2815_CROP_LEFT, channel), get(regs, TW2815_CROP_WIDTH, channel),
            get(regs, TW2815_CROP_TOP, channel), get(regs, TW2815_CROP_HEIGHT, channel)};

        /* A line holds whole chroma pairs, also after CIF has halved it. */
        if (!tw_crop_check(&crop, tw_regs_get_channel_number(regs, channel),
                           tw_decoder_is_50hz(regs, channel), any_cif ? 4 : 2, error))
            return FALSE;
    }
    return TRUE;
}

static void finish(TwRegs *regs)
{
    tw_regs_barrier(regs);
    tw_regs_update(regs, field(TW2815_OUTPUT_ENABLE), TW_AT(0), TRUE);
}

static gboolean has_full_size(TwRegs *regs, const gint formats[N_CHANNELS], guint channel)
{
    for (guint port = 0; port < N_CHANNELS; port++) {
        if (port == channel && (formats[port] == PORT_SINGLE || formats[port] == PORT_DUAL))
            return TRUE;
        if (formats[port] == PORT_DUAL && get(regs, TW2815_NEIGHBOUR, port) == (gint)channel)
            return TRUE;
    }
    return FALSE;
}

static void describe_port(TwRegs *regs, guint index, TwPort *port)
{
    static const guint lanes_of[] = {0, 1, 2, 4, 4};
    gint formats[N_CHANNELS] = {0};

    read_formats(regs, formats);
    port->n_lanes = lanes_of[formats[index]];

    const gboolean is_small = formats[index] >= PORT_CIF;
    const gboolean has_ids = port->n_lanes > 1 && get(regs, TW2815_CHANNEL_IDS, 0);
    for (guint lane = 0; lane < port->n_lanes; lane++) {
        const guint partner = lane ? (guint)get(regs, TW2815_NEIGHBOUR, index) : index;
        const guint channel = is_small ? lane : partner;
        const guint lines = get(regs, TW2815_CROP_HEIGHT, channel);

        port->lanes[lane] = (TwLane){
            .channel = (gint)channel,
            .path = is_small && has_full_size(regs, formats, channel),
            .id = has_ids ? channel : lane,
            .width = get(regs, TW2815_CROP_WIDTH, channel) / (is_small ? 2 : 1),
            .height = formats[index] == PORT_QUAD ? lines / 2 * 2 : lines * 2,
            .is_50hz = tw_decoder_is_50hz(regs, channel),
        };
    }
}

static void read_status(TwRegs *regs, TwStatus *status)
{
    for (guint channel = 0; channel < N_CHANNELS; channel++) {
        tw_decoder_read_status(regs, channel, &status[channel]);
        status[channel].signal = !get(regs, TW2815_VIDEO_LOST, channel);
        status[channel].audio = get(regs, TW2815_AUDIO_DETECTED, channel);
    }
}

static const TwTable *const tables[] = {&tw2815_video_table, &tw2815_audio_table, NULL};

const TwChip tw_chip_tw2815 = {
    .name = "tw2815",
    .description = "Four video decoders with audio",
    .features = TW_FEATURE_AUDIO,
    .n_channels = N_CHANNELS,
    .n_paths = 1,
    .n_ports = N_CHANNELS,
    .max_cascade = TW_MAX_CHIPS,
    .default_address = 0x28,
    .tables = tables,
    .identify = identify,
    .is_configured = is_configured,
    .start = start,
    .resolve = resolve,
    .finish = finish,
    .describe_port = describe_port,
    .read_status = read_status,
    .follow_standard = tw_decoder_follow_standard,
};
