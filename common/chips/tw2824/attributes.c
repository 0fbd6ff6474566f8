/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How the TW2824's windows and paths look: the rows that nothing else depends on. */
#include "chips/tw2824/tw2824.h"

#define PATH TW2824_PATH_BITS
#define WINDOW TW2824_WINDOW_BITS

static const char *const line_colors[] = {"black", "dark-gray", "light-gray", "white", NULL};
static const char *const area_colors[] = {"black", "gray", "light-gray", "blue", NULL};

/* clang-format off */
static const TwField fields[] = {
    {"border", {WINDOW(0x111, 1, 1)}, 1, "Draw a line around the window; not in the DVR modes"},
    {"border-blink", {WINDOW(0x111, 0, 0)}, 0, "The window's border blinks"},
    {"blank", {WINDOW(0x111, 2, 2)}, 0, "Fill the window with blank-color"},
    {"enhance", {WINDOW(0x111, 4, 4)}, 0, "Filter the line flicker out of a still picture"},
    {"mirror", {WINDOW(0x111, 5, 5)}, 0, "Swap the window's left and right"},

    {"border-color", {PATH(0x10f, 5, 4)}, 3, "The colour of the borders", .choices = line_colors},
    {"blink-period", {PATH(0x104, 7, 7)}, 0, "Fields from one blink of a border to the next",
     TW_CHOICES("30", "60")},
    {"screen-color", {PATH(0x10f, 3, 2)}, 1, "The background, where there is no window",
     .choices = area_colors},
    {"blank-color", {PATH(0x10f, 1, 0)}, 3, "The colour of a blanked window",
     .choices = area_colors},
    {"freeze-field", {PATH(0x10f, 7, 6)}, 2, "How many fields old a frozen or last picture is"},
    {"video-loss", {PATH(0x10a, 7, 6)}, 0, "What a window shows when its camera goes",
     TW_CHOICES("bypass", "last", "blank", "last-blink")},
    {"frame-field", {PATH(0x101, 5, 5)}, 0, "The cameras' field that the frame display modes show",
     TW_CHOICES("odd", "even")},
    {"overlay-other-path", {TW_BITS(0x100, 6, 6, 0, -1)}, 0,
     "Show the other path's windows too: under this path's, unless only they pop up"},

    {"zoom-border", {PATH(0x10c, 3, 3)}, 0, "Draw a line around the area that zoom enlarges"},
    {"zoom-border-color", {PATH(0x10c, 5, 4)}, 2, "The colour of that line", .choices = line_colors},
    {"zoom-highlight", {PATH(0x10c, 2, 2)}, 0, "Mark that area by brightness"},
    {"zoom-highlight-style", {PATH(0x10c, 1, 0)}, 0, "Which side is brighter, and by how many IRE",
     TW_CHOICES("inside-10", "inside-20", "outside-10", "outside-20")},
};
/* clang-format on */

const TwTable tw2824_attribute_table = TW_TABLE(fields);
