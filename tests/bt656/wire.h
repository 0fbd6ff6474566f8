/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Captures of free-running cameras whose every picture is known. */
#pragma once

#include <techwell/techwell.h>

enum {
    WIRE_STRIDE = 1536,
    NTSC_LINE = 1716,
    NTSC_FRAME = 525 * NTSC_LINE,
    PAL_FRAME = 625 * 1728,
};

/* Returns a camera's picture: UYVY noise, in rows WIRE_STRIDE apart. */
const guint8 *wire_picture(guint channel, guint frame);

/* Describes a lane of a port with so many: full size for one or two, CIF for four. */
TwLaneFormat wire_format(guint lanes, guint channel, gboolean is_50hz, TwChannelIds ids);

/* Returns the line of picture 0 at which a capture starts in that lane. */
guint wire_first_line(guint lane);

/* Returns a capture with each camera's pictures 1 to `frames` whole, and parts of two more. */
GByteArray *wire_capture(const TwLaneFormat *formats, guint lanes, guint frames);

/* The same for 525-line cameras 0, 1, ... in their usual format. */
GByteArray *wire_ntsc(guint lanes, TwChannelIds ids, guint frames);

/* Returns the capture as a port with that fault would store it. */
GByteArray *wire_miswire(const GByteArray *wire, TwWiring wiring);

/* Returns seeded random bytes. */
GByteArray *wire_noise(gsize length);
