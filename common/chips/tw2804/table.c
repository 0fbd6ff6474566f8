/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The registers of the TW2802 and TW2804 that the TW2824 lacks, with their recommended values. */
#include "chips/tw2804/tw2804.h"

#define CHANNEL(reg, high, low) TW_SCALER_BITS(reg, high, low, 0)

/* Two rows of the mask share three registers. */
#define MASK_BITS(reg, high, low) TW_SCALER_BITS(reg, high, low, 0, TW_REGS(3))

#define SIZE_FLAGS (TW_CONTROL_PER_CHANNEL | TW_CONTROL_PER_PATH | TW_FIELD_GEOMETRY)

/* Of the largest crop that fits a raster. */
#define MAX_WIDTH 862
#define MAX_HEIGHT 622

static const TwField fields[] = {
    TW_SCALER_CHIP_FIELDS(7, 4, 0),

    /* The ports */
    [TW2804_PORTS] = {"ports",
                      .description = "Each video port's format: off, single, dual or bt601",
                      .flags = TW_FIELD_TEXT, .set = tw2804_set_ports, .get = tw2804_get_ports},
    [TW2804_PORT_FORMAT] = {"port-format",
                            {CHANNEL(0x22, 1, 0)},
                            0,
                            "What the channel's port sends",
                            TW_FIELD_MANAGED,
                            TW_CHOICES("single", "bt601", "dual")},
    /* The figure that would settle it is missing from the datasheet's text. */
    [TW2804_DUAL_ORDER] = {"dual-order",
                           .description = "The path whose byte comes first on a dual port",
                           .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("x-first", "y-first")},
    [TW2804_OUTPUT_ENABLE] = {"output-enable",
                              {TW_BITS(0x3b, 7, 7)},
                              1,
                              "The data pins are driven",
                              TW_FIELD_MANAGED | TW_FIELD_NO_DEFAULT},

    /* The frame */
    [TW2804_WIDTH] = {"width", .initial = 720,
                      .description = "Pixels in a line after scaling: even, and at most crop-width",
                      .flags = SIZE_FLAGS, .minimum = TW2804_MIN_WIDTH, .maximum = MAX_WIDTH,
                      .get = tw2804_get_width},
    [TW2804_HEIGHT] = {"height", .initial = 480,
                       .description =
                           "Rows in a frame after scaling: at most crop-height for each field",
                       .flags = SIZE_FLAGS, .minimum = TW2804_MIN_HEIGHT, .maximum = MAX_HEIGHT,
                       .get = tw2804_get_height},

    /* Motion */
    [TW2804_MOTION_TEMPORAL] = {"motion-temporal",
                                {CHANNEL(0x24, 3, 2)},
                                0,
                                "How long a change must last to be motion; 0 is most sensitive"},
    [TW2804_MOTION_PERIOD] = {"motion-period",
                              {CHANNEL(0x25, 4, 0)},
                              3,
                              "Fields between the two that are compared; above motion-temporal"},
    [TW2804_MOTION_MASK] = {"motion-mask",
                            .description = "Where motion is ignored: none, or 12 rows of 12 cells "
                                           "with / between the rows; x is masked and . is watched",
                            .flags = TW_CONTROL_PER_CHANNEL | TW_FIELD_TEXT, .initial_text = "none",
                            .set = tw2804_set_mask, .get = tw2804_get_mask},
    [TW2804_MASK_EVEN_ROWS] = {NULL,
                               {MASK_BITS(0x26, 7, 0), MASK_BITS(0x27, 3, 0)},
                               .count = TW2804_MASK_SIZE / 2},
    [TW2804_MASK_ODD_ROWS] = {NULL,
                              {MASK_BITS(0x28, 7, 0), MASK_BITS(0x27, 7, 4)},
                              .count = TW2804_MASK_SIZE / 2},

    /* Status and interrupts */
    [TW2804_VIDEO_LOST] =
        {"video-lost", {TW_BITS(0x38, 4, 4, 1)}, 0, "There is no camera", TW_FIELD_STATUS},
    [TW2804_MOTION_DETECTED] =
        {"motion-detected", {TW_BITS(0x38, 0, 0, 1)}, 0, "Something moves", TW_FIELD_STATUS},
    [TW2804_CLEAR_LOSS] = {"irq-clear-loss",
                           {TW_BITS(0x39, 4, 4, 1)},
                           0,
                           "Clear the interrupt for a lost camera",
                           TW_FIELD_SELF_CLEARING},
    [TW2804_CLEAR_MOTION] = {"irq-clear-motion",
                             {TW_BITS(0x39, 0, 0, 1)},
                             0,
                             "Clear the interrupt for motion",
                             TW_FIELD_SELF_CLEARING},
    [TW2804_AUTO_CLEAR] = {"irq-auto-clear", .initial = 1, .maximum = 1,
                           .description = "Reading the status clears the interrupts that it finds"},
    {"irq-loss", {TW_BITS(0x3a, 4, 4, 1)}, 1, "Interrupt when the camera is lost"},
    {"irq-motion", {TW_BITS(0x3a, 0, 0, 1)}, 1, "Interrupt on motion"},
    {"irq-active-low", {TW_BITS(0x3b, 1, 1)}, 0, "An interrupt pulls the IRQ pin low"},
    {"irq-repeat", {TW_BITS(0x3b, 0, 0)}, 0, "The IRQ pin toggles until the interrupt is cleared"},
    {"motion-level",
     {CHANNEL(0x24, 7, 4)},
     5,
     "How far luma must change to be motion; 0 is most sensitive"},
    {"motion-spatial",
     {CHANNEL(0x24, 1, 0)},
     1,
     "How wide a change must be to be motion; 0 is most sensitive"},

    /* The wire and the pins */
    {"no-video-codes",
     {CHANNEL(0x22, 5, 5)},
     0,
     "Clear bit 7 of the timing codes when there is no camera"},
    {"align-fields",
     {TW_BITS(0x7b, 0, 0, 2, 1)},
     0,
     "Remove the offset between the odd and the even field (revision E)"},
    {"field-high-in-codes",
     {TW_BITS(0xf9, 2, 2)},
     0,
     "field-high also sets the field bit of the timing codes"},
    {"nvmd-output",
     {TW_BITS(0x3b, 6, 6)},
     0,
     "What the NVMD pins show",
     TW_CHOICES("no-video", "motion")},
    {"active-output",
     {TW_BITS(0x3b, 5, 4)},
     0,
     "What the ACTIVE pins show",
     TW_CHOICES("hactive", "vactive", "valid-pixel", "valid-line")},
    {"clock-edge",
     {TW_BITS(0x3b, 2, 2)},
     1,
     "The edge of the 27 MHz clock on which data comes out",
     TW_CHOICES("rising", "falling")},

    /* Reserved */
    {NULL, {CHANNEL(0x23, 7, 0)}, 0x91},
    {NULL, {TW_BITS(0x7c, 7, 0)}, 0x00},
    {NULL, {TW_BITS(0xfc, 7, 0)}, 0x00},
};

const TwTable tw2804_table = TW_TABLE(fields);

/* The recommended interrupt mask is the same for both chips, absent channels included. */
static const TwField tw2802_fields[] = {
    {NULL, {TW_BITS(0x3a, 3, 2)}, 3},
    {NULL, {TW_BITS(0x3a, 7, 6)}, 3},
};

const TwTable tw2802_table = TW_TABLE(tw2802_fields);
