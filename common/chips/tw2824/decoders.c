/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Page 0 of the TW2824, as far as it differs from the TW2804's: identity, status and interrupts. */
#include "chips/tw2804/scaler.h"
#include "chips/tw2824/tw2824.h"

#define FIELD(which) (&tw2824_decoder_table.fields[which])

#define ID_TW2824 1
#define ID_TW2835 5
#define ID_TW2837 6
#define FIRST_STATUS_REG 0x39
#define N_STATUS_REGS 2

enum {
    CROP_TOP,
    ID = TW_SCALER_N_CHIP_FIELDS,
    VIDEO_LOST,
    MOTION,
    BLIND,
};

gboolean tw2824_identify(TwRegs *regs, GError **error)
{
    const gint id = tw_regs_get(regs, FIELD(ID), TW_AT(0));

    if (id == ID_TW2835 || id == ID_TW2837) {
        return tw_fail(error, TW_ERROR_WRONG_CHIP, "its ID is that of a %s, whose registers differ",
                       id == ID_TW2835 ? "TW2835" : "TW2837");
    }
    return id == ID_TW2824 ||
           tw_fail(error, TW_ERROR_WRONG_CHIP, "register 0xfe is 0x%02x, not 0x08 to 0x0f",
                   tw_regs_read(regs, FIELD(ID)->place[0].reg));
}

gboolean tw2824_resolve_decoders(TwRegs *regs, GError **error)
{
    Tw2824Work *work = tw2824_work(regs);
    gboolean moves_crop = FALSE;

    for (guint path = 0; path < TW2824_N_PATHS; path++) {
        for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
            const TwAt at = {channel, path};

            if (tw_scaler_is_disturbed(regs, at))
                work->paths[path].stale_scalers |= 1U << channel;
            if (tw_regs_is_changed(regs, &tw_scaler_table.fields[TW_DECODER_STANDARD], at) ||
                tw_regs_is_changed(regs, &tw_scaler_table.fields[TW_DECODER_FREE_RUN], at))
                work->parts |= TW2824_STANDARD;
            moves_crop |= tw_regs_is_changed(regs, FIELD(CROP_TOP), at) ||
                          tw_regs_is_changed(regs, tw_scaler_field(TW_SCALER_CROP_LEFT), at);
        }
        if (work->paths[path].stale_scalers) {
            work->parts |= TW2824_WINDOWS;
            moves_crop = TRUE;
        }
    }
    return !moves_crop || tw_scaler_check_crops(regs, error);
}

void tw2824_restart_decoders(TwRegs *regs)
{
    const TwField *reset = tw_scaler_field(TW_SCALER_SOFT_RESET);

    tw_regs_barrier(regs);
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++)
        tw_regs_set(regs, reset, TW_AT(channel), TRUE);
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++)
        tw_regs_wait(regs, reset, TW_AT(channel), FALSE, TW2824_BUSY_TIMEOUT_US);
}

void tw2824_read_status(TwRegs *regs, TwStatus *status)
{
    tw_regs_fetch(regs, FIRST_STATUS_REG, N_STATUS_REGS);
    for (guint channel = 0; channel < TW_CHIP_CHANNELS; channel++) {
        tw_decoder_read_status(regs, channel, &status[channel]);
        status[channel].signal = !tw_regs_get(regs, FIELD(VIDEO_LOST), TW_AT(channel));
        status[channel].motion = tw_regs_get(regs, FIELD(MOTION), TW_AT(channel));
        status[channel].blind = tw_regs_get(regs, FIELD(BLIND), TW_AT(channel));
    }
    tw2824_read_motion_cells(regs, status);
}

static const char *const pin_signals[] = {
    "vsync", "field", "hsync", "valid-line", "no-video", "motion", "strobe-x", "strobe-y", NULL,
};

/* clang-format off */
static const TwField fields[] = {
    TW_SCALER_CHIP_FIELDS(6, 5, 1),
    [ID] = {"chip-id", {TW_BITS(0xfe, 7, 3)}, ID_TW2824, "The product's code", TW_FIELD_STATUS},
    [VIDEO_LOST] = {"video-lost", {TW_BITS(0x39, 4, 4, 1)}, 0, "There is no camera",
     TW_FIELD_STATUS},
    [MOTION] = {"motion-detected", {TW_BITS(0x39, 0, 0, 1)}, 0, "Something moves", TW_FIELD_STATUS},
    [BLIND] = {"blind-detected", {TW_BITS(0x3a, 0, 0, 1)}, 0, "The camera is covered",
     TW_FIELD_STATUS},
    {"chip-revision", {TW_BITS(0xfe, 2, 0)}, 0, "The revision", TW_FIELD_STATUS},

    {"comb-needs-color", {TW_BITS(0xf8, 6, 6)}, 0, "Bypass the comb filter when colour is killed"},
    {"align-fields", {TW_BITS(0x7b, 0, 0, 2, 1)}, 0,
     "Remove the vertical offset between the odd and the even field"},

    {"irq-loss", {TW_BITS(0x37, 4, 4, 1)}, 0, "Interrupt when the camera comes or goes"},
    {"irq-motion", {TW_BITS(0x37, 0, 0, 1)}, 0, "Interrupt on motion"},
    {"irq-blind", {TW_BITS(0x3a, 4, 4, 1)}, 1, "Interrupt when the camera is covered"},
    {"irq-clear-loss", {TW_BITS(0x38, 4, 4, 1)}, 0,
     "Clear the interrupt for a camera that came or went; reads as pending",
     TW_FIELD_SELF_CLEARING},
    {"irq-clear-motion", {TW_BITS(0x38, 0, 0, 1)}, 0,
     "Clear the interrupt for motion or a covered camera; reads as pending",
     TW_FIELD_SELF_CLEARING},
    {"irq-active-low", {TW_BITS(0x3b, 1, 1)}, 1, "An interrupt pulls the IRQ pin low"},
    {"irq-repeat", {TW_BITS(0x3b, 0, 0)}, 0, "Repeat an interrupt every 5 ms until it is cleared"},
    {"mpp-#-output", {TW_BITS(0x7c, 2, 0, 0, 0, 4)}, 0,
     "What this one of each channel's two MPPDEC pins carries", .count = 2, .choices = pin_signals},

    /* Reserved */
    {NULL, {TW_SCALER_BITS(0x23, 7, 0, 0)}, 0x11},
    {NULL, {TW_BITS(0x3b, 7, 7)}, 1},
    {NULL, {TW_BITS(0xfc, 7, 0)}, 0xf0},
};
/* clang-format on */

const TwTable tw2824_decoder_table = TW_TABLE(fields);
