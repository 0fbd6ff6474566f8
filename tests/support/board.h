/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opening simulated boards in tests, and looking at them. */
#pragma once

#include <techwell/techwell.h>

#define ADD_TEST(function) g_test_add_func("/" #function, function)

/* Asserts that `error` has this code and that its message holds `words`, and clears it. */
void assert_refused(GError **error, TwError code, const char *words);

/* A new path in a folder that is removed when the test case ends. The case owns the text. */
const char *scratch_path(const char *name);

/* A value for `bus` that names a new shared board. The case owns the text. */
const char *scratch_bus(void);

/* Settings from words such as "bus=sim standard=pal". */
TwSettings *settings_from(const char *words);

/* These assert success. `bus` may be NULL for a private board. */
TwDevice *open_board(const char *bus, const char *words);
TwDevice *start_board(const char *bus, const char *words);
void set_controls(TwDevice *device, const char *words);
gint get_number(TwDevice *device, const char *name, gint channel);

/* Every register of the first chip, as "01=c8 02=20 ...". */
char *dump_board(TwDevice *device);
