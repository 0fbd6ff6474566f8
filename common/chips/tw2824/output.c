/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's outputs: their standard, the two BT.656 ports and the two analogue encoders. */
#include "chips/shared/ports.h"
#include "chips/tw2804/scaler.h"
#include "chips/tw2824/tw2824.h"

#define FIELD(which) (&tw2824_output_table.fields[which])

enum {
    PORTS,
    STANDARD,
    IS_50HZ,
    SUBCARRIER,
    PHASE_ALTERNATES,
    PEDESTAL,
    PORT_CONTENT,
    PORT_CLOCK,
    DIGITAL_PATH,
    ANALOG_PATH,
};

/* From PORT_X on, these are the values of `port-content` plus PORT_X. */
typedef enum {
    PORT_OFF,
    PORT_SINGLE,
    PORT_X,
    PORT_Y,
    PORT_DUAL,
    PORT_DUAL_YX,
} PortFormat;

static const char *const port_names[] = {"off", "single", "x", "y", "dual", "dual-yx", NULL};

#define AUTO 0
#define NTSC 1
static const char *const standard_names[] = {
    "auto",  "ntsc",  "ntsc-j", "ntsc-443", "ntsc-n", "pal",
    "pal-n", "pal-m", "pal-cn", "pal-60",   NULL,
};

/* Table 5 of the datasheet, in the order of the names. */
typedef struct {
    gboolean is_50hz;
    gint subcarrier;
    gboolean phase_alternates;
    gboolean pedestal;
} Encoding;

static const Encoding encodings[] = {
    [NTSC] = {FALSE, 0, FALSE, TRUE}, {FALSE, 0, FALSE, FALSE}, {FALSE, 1, FALSE, TRUE},
    {TRUE, 0, FALSE, FALSE},          {TRUE, 1, TRUE, FALSE},   {TRUE, 1, TRUE, TRUE},
    {FALSE, 2, TRUE, FALSE},          {TRUE, 3, TRUE, FALSE},   {FALSE, 1, TRUE, FALSE},
};

static gint get(TwRegs *regs, guint which, guint path)
{
    return tw_regs_get(regs, FIELD(which), TW_AT(.path = path));
}

gint tw2824_get_screen_height(TwRegs *regs)
{
    return get(regs, IS_50HZ, 0) ? TW2824_HEIGHT_50HZ : TW2824_HEIGHT_60HZ;
}

/* Returns AUTO if the registers hold none of the standards. */
static gint read_standard(TwRegs *regs)
{
    for (gint standard = NTSC; standard_names[standard]; standard++) {
        const Encoding *encoding = &encodings[standard];

        if (encoding->is_50hz == get(regs, IS_50HZ, 0) &&
            encoding->subcarrier == get(regs, SUBCARRIER, 0) &&
            encoding->phase_alternates == get(regs, PHASE_ALTERNATES, 0) &&
            encoding->pedestal == get(regs, PEDESTAL, 0))
            return standard;
    }
    return AUTO;
}

static void write_standard(TwRegs *regs, gint standard)
{
    const Encoding *encoding = &encodings[standard];

    if (encoding->is_50hz != get(regs, IS_50HZ, 0))
        tw_regs_load_rate_defaults(regs, TW_ALL, encoding->is_50hz);
    tw_regs_update(regs, FIELD(IS_50HZ), TW_AT(0), encoding->is_50hz);
    tw_regs_update(regs, FIELD(SUBCARRIER), TW_AT(0), encoding->subcarrier);
    tw_regs_update(regs, FIELD(PHASE_ALTERNATES), TW_AT(0), encoding->phase_alternates);
    tw_regs_update(regs, FIELD(PEDESTAL), TW_AT(0), encoding->pedestal);
    tw2824_state(regs)->memory.standard = standard;
}

static gint get_decoder(TwRegs *master, TwDecoderField which, guint camera)
{
    return tw_regs_get(tw_regs_get_peer(master, camera / TW_CHIP_CHANNELS),
                       &tw_scaler_table.fields[which], TW_AT(camera % TW_CHIP_CHANNELS));
}

static gint standard_of_camera(TwRegs *master, guint camera)
{
    const char *name = tw_decoder_formats[get_decoder(master, TW_DECODER_FORMAT, camera)];

    /* The decoder's "PAL-N" has the 3.58 MHz subcarrier: the encoder's PAL-N is plain PAL to it. */
    if (g_strcmp0(name, "pal-n") == 0)
        name = "pal-cn";
    return name ? tw2824_find_word(name, standard_names) : NTSC;
}

/* The standard of the first camera that is there or has one forced, preferring a field rate. */
static gint find_camera_standard(TwRegs *master, gint preferred)
{
    gint first = AUTO;

    for (guint camera = 0; camera < tw2824_count_cameras(master); camera++) {
        if (!get_decoder(master, TW_DECODER_FORCED, camera) &&
            !get_decoder(master, TW_DECODER_SYNC_LOCK, camera))
            continue;

        const gint standard = standard_of_camera(master, camera);
        if (preferred == AUTO || encodings[standard].is_50hz == encodings[preferred].is_50hz)
            return standard;
        if (first == AUTO)
            first = standard;
    }
    return first;
}

static gint choose_automatically(TwRegs *master)
{
    gboolean is_asked = FALSE;

    for (guint position = 0; position < tw_regs_get_n_chips(master); position++)
        is_asked |= tw2824_work(tw_regs_get_peer(master, position))->is_strict;
    if (is_asked) {
        const gint found = find_camera_standard(master, AUTO);

        return found != AUTO ? found : standard_of_camera(master, 0);
    }

    /* Unasked, the raster changes only when no camera is left that fits it. */
    const gint present =
        tw2824_is_fresh(master) ? tw2824_state(master)->memory.standard : read_standard(master);
    const gint found = find_camera_standard(master, present);
    if (present == AUTO)
        return MAX(found, NTSC);
    return found != AUTO && encodings[found].is_50hz != encodings[present].is_50hz ? found
                                                                                   : present;
}

void tw2824_choose_standard(TwRegs *master)
{
    const gint given = tw_regs_option(master, FIELD(STANDARD), TW_AT(0));
    const gint standard = given != AUTO ? given : choose_automatically(master);

    for (guint position = 0; position < tw_regs_get_n_chips(master); position++)
        write_standard(tw_regs_get_peer(master, position), standard);
}

static gboolean set_standard(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    tw2824_work(regs)->parts |= TW2824_STANDARD;
    return TRUE;
}

static char *get_standard(TwRegs *regs, TwAt at)
{
    return g_strdup(standard_names[read_standard(regs)]);
}

/* Parses a list of ports, and spells out what "single" means on each. */
static gboolean parse_ports(TwRegs *regs, const char *list, gint formats[TW_CHIP_CHANNELS],
                            GError **error)
{
    if (!tw_ports_parse(regs, list, port_names, formats, error))
        return FALSE;
    if ((!list || !*list) && !tw2824_has_two_paths(regs))
        formats[1] = PORT_OFF;
    for (guint port = 0; port < TW2824_N_PATHS; port++) {
        if (formats[port] == PORT_SINGLE)
            formats[port] = PORT_X + (gint)port;
    }
    return TRUE;
}

static gboolean choose_only_path(TwRegs *regs, const gint formats[TW_CHIP_CHANNELS], GError **error)
{
    const gint format = formats[0] != PORT_OFF ? formats[0] : formats[1];

    if (format >= PORT_DUAL || (formats[1] != PORT_OFF && formats[1] != format)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "The %s puts out only one path at a time; set ports to x or y",
                       tw2824_get_variant_name(regs));
    }
    if (format != PORT_OFF)
        tw_regs_set(regs, FIELD(ANALOG_PATH), TW_AT(0), format == PORT_Y);
    return TRUE;
}

static gboolean set_ports(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    gint formats[TW_CHIP_CHANNELS];

    if (!parse_ports(regs, value->text, formats, error) ||
        (!tw2824_has_two_paths(regs) && !choose_only_path(regs, formats, error)))
        return FALSE;
    for (guint port = 0; port < TW2824_N_PATHS; port++) {
        /* A slave's first port carries the link to the next chip. */
        if (formats[port] == PORT_OFF || (port == 0 && tw_regs_get_position(regs) > 0))
            continue;
        tw_regs_set(regs, FIELD(PORT_CONTENT), TW_AT(.path = port), formats[port] - PORT_X);
        tw_regs_set(regs, FIELD(PORT_CLOCK), TW_AT(.path = port), formats[port] >= PORT_DUAL);
    }
    return TRUE;
}

/* The chip cannot switch a port off: that is only the user's word that nothing captures it. */
static PortFormat read_format(TwRegs *regs, guint port)
{
    gint formats[TW_CHIP_CHANNELS] = {0};

    parse_ports(regs, tw_regs_option_text(regs, FIELD(PORTS), TW_AT(0)), formats, NULL);
    if (formats[port] == PORT_OFF)
        return PORT_OFF;
    if (tw_regs_get_position(regs) > 0 &&
        (tw2824_is_linked(regs, 1) || (port == 0 && tw2824_is_linked(regs, 0))))
        return PORT_OFF;
    return PORT_X +
           (tw2824_has_two_paths(regs) ? get(regs, PORT_CONTENT, port) : get(regs, ANALOG_PATH, 0));
}

static char *get_ports(TwRegs *regs, TwAt at)
{
    const gint formats[TW_CHIP_CHANNELS] = {read_format(regs, 0), read_format(regs, 1)};

    return tw_ports_format(regs, port_names, formats);
}

void tw2824_describe_port(TwRegs *regs, guint index, TwPort *port)
{
    const PortFormat format = read_format(regs, index);
    const guint first_path = format == PORT_Y || format == PORT_DUAL_YX;

    if (format == PORT_OFF)
        return;
    port->n_lanes = format >= PORT_DUAL ? 2 : 1;
    for (guint lane = 0; lane < port->n_lanes; lane++) {
        port->lanes[lane] = (TwLane){
            .channel = TW_ALL,
            .path = first_path ^ lane,
            .id = lane,
            .width = TW2824_WIDTH,
            .height = tw2824_get_screen_height(regs),
            .is_50hz = get(regs, IS_50HZ, 0),
        };
    }
}

void tw2824_start_output(TwRegs *regs)
{
    tw_regs_set(regs, FIELD(PORT_CONTENT), TW_AT(.path = 1), 1);
    tw_regs_set(regs, FIELD(DIGITAL_PATH), TW_AT(.path = 1), 1);
    tw_regs_set(regs, FIELD(ANALOG_PATH), TW_AT(.path = 1), 1);
}

gboolean tw2824_resolve_output(TwRegs *regs, GError **error)
{
    if (!tw2824_has_two_paths(regs) &&
        tw_regs_is_changed(regs, FIELD(ANALOG_PATH), TW_AT(.path = 1)) &&
        get(regs, ANALOG_PATH, 1) != get(regs, ANALOG_PATH, 0)) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "The %s puts out only one path at a time; analog-path must be the same on "
                       "both encoders",
                       tw2824_get_variant_name(regs));
    }
    return TRUE;
}

static const char *const paths[] = {"x", "y", NULL};

/* clang-format off */
static const TwField fields[] = {
    [PORTS] = {"ports", .flags = TW_FIELD_TEXT, .set = set_ports, .get = get_ports,
     .description = "What VDOUTX and VDOUTY carry: off, single (its own path), x, y, or at 54 MHz "
                    "dual or dual-yx"},
    [STANDARD] = {"output-standard", .choices = standard_names, .set = set_standard,
     .get = get_standard,
     .description = "The standard of both paths and encoders; auto follows the cameras"},
    [IS_50HZ] = {"output-50hz", {TW_BITS(0x100, 7, 7)}, 0, "The screen has 576 lines, and not 480",
     TW_FIELD_MANAGED},
    [SUBCARRIER] = {"analog-subcarrier", {TW_BITS(0x177, 7, 6)}, 0, "The encoders' subcarrier",
     TW_FIELD_MANAGED, TW_CHOICES("3579545hz", "4433619hz", "3575611hz", "3582056hz")},
    [PHASE_ALTERNATES] = {"analog-pal", {TW_BITS(0x177, 2, 2)}, 0,
     "The encoders' phase alternates by line", TW_FIELD_MANAGED},
    [PEDESTAL] = {"analog-pedestal", {TW_BITS(0x177, 0, 0)}, 1,
     "The encoders put black at 7.5 IRE", TW_FIELD_MANAGED},
    [PORT_CONTENT] = {"port-content", {TW_BITS(0x172, 5, 4, 0, -4)}, 0,
     "The paths on the port of this name", TW_FIELD_MANAGED,
     TW_CHOICES("x", "y", "dual", "dual-yx")},
    [PORT_CLOCK] = {"port-clock", {TW_BITS(0x15f, 5, 5, 0, 1)}, 0,
     "The clock of the port of this name", TW_FIELD_MANAGED, TW_CHOICES("27mhz", "54mhz")},
    [DIGITAL_PATH] = {NULL, {TW_BITS(0x170, 3, 3, 0, -2)}},
    [ANALOG_PATH] = {"analog-path", {TW_BITS(0x170, 7, 7, 0, -2)}, 0,
     "The path that the encoder of this name shows; at first its own", .choices = paths},

    {"port-clock-inverted", {TW_BITS(0x15f, 1, 1, 0, 1)}, 1,
     "Invert the clock of the port of this name"},
    {"digital-overlays", {TW_BITS(0x170, 2, 2, 0, -2)}, 1,
     "The BT.656 output has the text and the pointer"},
    /* The table of recommended values lacks 0x173 to 0x175 at 60 Hz. This one is from firmware. */
    {"digital-limit-range", {TW_BITS(0x173, 6, 6)}, 1,
     "Limit BT.656 samples to 16..235 and not 1..254; off at 50 Hz", TW_AT_50HZ(0)},
    {"digital-field-inverted", {TW_BITS(0x173, 3, 3)}, 0, "Invert the BT.656 field flag"},

    {"analog-overlays", {TW_BITS(0x170, 6, 6, 0, -2)}, 1,
     "The encoder's picture has the text and the pointer"},
    {"analog-format", {TW_BITS(0x171, 4, 4, 0, -4)}, 0, "What the encoder's two pins carry",
     TW_CHOICES("s-video", "composite")},
    {"analog-power-down", {TW_BITS(0x171, 6, 5, 0, -4)}, 0,
     "The encoder's converters that are switched off", TW_CHOICES("none", "luma", "chroma", "both")},
    {"color-bars", {TW_BITS(0x179, 7, 7, 0, -2)}, 0, "The encoder shows 100% colour bars"},
    {"analog-color-kill", {TW_BITS(0x179, 6, 6, 0, -2)}, 0, "The encoder leaves out colour"},
    {"analog-chroma-bandwidth", {TW_BITS(0x178, 7, 6, 0, -4)}, 2, "The encoder's chroma filter",
     TW_CHOICES("800khz", "1150khz", "1350khz")},
    {"analog-luma-bandwidth", {TW_BITS(0x178, 5, 4, 0, -4)}, 2, "The encoder's luma filter",
     TW_CHOICES("narrow", "narrower", "wide")},
    {"analog-phase-reset", {TW_BITS(0x177, 1, 1)}, 0, "Reset the PAL phase every eight fields"},

    {"timing", {TW_BITS(0x173, 7, 7)}, 1,
     "Whether the outputs follow the HSENC, VSENC and FLDENC pins, or drive them",
     TW_CHOICES("slave", "master")},
    {"timing-vsync-derived", {TW_BITS(0x173, 5, 5)}, 0,
     "As a slave, find the field sync from HSENC and FLDENC"},
    {"timing-field-derived", {TW_BITS(0x173, 4, 4)}, 0,
     "As a slave, find the field from HSENC and VSENC"},
    {"timing-hsync-high", {TW_BITS(0x173, 2, 2)}, 0, "The pulse on HSENC is high"},
    {"timing-vsync-high", {TW_BITS(0x173, 1, 1)}, 0, "The pulse on VSENC is high"},
    {"timing-field-high", {TW_BITS(0x173, 0, 0)}, 0, "The field in which FLDENC is high",
     TW_CHOICES("even", "odd")},
    {"timing-vsync-delay", {TW_BITS(0x174, 5, 0)}, 16, "Lines from VSENC to the picture",
     TW_AT_50HZ(22)},
    {"timing-vsync-offset", {TW_BITS(0x174, 7, 6)}, 0, "Lines added to that in one of the fields",
     TW_CHOICES("none", "odd-1", "even-1", "even-2")},
    /* Assumption: the value for 50 Hz also suits 60 Hz. */
    {"timing-hsync-delay", {TW_BITS(0x175, 7, 0)}, 0x41, "Pairs of pixels from HSENC to the picture"},
    {"shift-right", {TW_BITS(0x176, 7, 3)}, 15, "Move the picture, 2 pixels a step from 15"},
    {"shift-down", {TW_BITS(0x176, 2, 0)}, 4, "Move the picture, a line of each field a step from 4"},
    {"output-vsync", {TW_BITS(0x179, 3, 3)}, 0, "The outputs' field sync now", TW_FIELD_STATUS},
    {"output-field-count", {TW_BITS(0x179, 2, 0)}, 0, "The outputs' field counter now",
     TW_FIELD_STATUS},

    {NULL, {TW_BITS(0x177, 3, 3)}, 1},
};
/* clang-format on */

const TwTable tw2824_output_table = TW_TABLE(fields);
