/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The `ports` list, which gives each video output a format. */
#pragma once

#include "core/regs.h"

/* In every chip's list of format names, "off" is the first and the default is the second. */
#define TW_PORT_OFF 0
#define TW_PORT_DEFAULT 1

/*
 * Fills in this chip's ports with indexes into `names`. A list that is no longer than one chip's
 * ports is for every chip; a longer one runs on through the cascade. Ports left out are off.
 * Without a list every port has the default format, or as many as `capture` has entries.
 */
gboolean tw_ports_parse(TwRegs *regs, const char *list, const char *const *names,
                        gint formats[TW_CHIP_CHANNELS], GError **error);

/* Joins this chip's formats into a list. */
char *tw_ports_format(const TwRegs *regs, const char *const *names,
                      const gint formats[TW_CHIP_CHANNELS]);
