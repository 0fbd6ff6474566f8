/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The settings that describe a board, whichever chip is on it. */
#include "core/table.h"

#define AT_OPEN_TEXT .flags = (TW_CONTROL_AT_OPEN | TW_FIELD_TEXT)
#define SIM_TEXT .flags = (TW_CONTROL_SIM | TW_FIELD_TEXT)

static const TwField fields[] = {
    {"chip", .description = "The chip that the board has", AT_OPEN_TEXT},
    {"board", .description = "A board profile to read; explicit settings win over it",
     AT_OPEN_TEXT},
    {"label", .description = "What to call the board in a list of devices", AT_OPEN_TEXT},
    {"bus", .description = "/dev/i2c-N, N, sim, sim:FILE, or none to configure nothing",
     AT_OPEN_TEXT},
    {"address", .description = "The 7-bit address, or a comma list for a cascade", AT_OPEN_TEXT},
    {"i2c-read", .description = "What comes between the index and the data of a read",
     .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("repeated-start", "stop-start")},
    {"capture",
     .description = "A file, FIFO, character device or V4L2 node for each video port in use",
     AT_OPEN_TEXT},
    {"capture-format", .description = "What a V4L2 node gives: decoded frames or the wire's bytes",
     .flags = TW_CONTROL_AT_OPEN, TW_CHOICES("auto", "frames", "bytes")},
    {"sim-video",
     .description =
         "What each simulated camera shows: bars, ball, flash, noise, gray:LUMA, none or "
         "a Y4M file, after an optional standard and colon",
     SIM_TEXT, .initial_text = "bars"},
    {"sim-video-ppm", .description = "How fast each simulated camera's clock is, in ppm", SIM_TEXT,
     .initial_text = "0"},
};

const TwTable tw_board_table = TW_TABLE(fields);

const char *const tw_standard_choices[] = {
    "auto", "ntsc", "pal", "pal-m", "pal-n", "pal-60", "ntsc-443", "ntsc-n", NULL,
};
