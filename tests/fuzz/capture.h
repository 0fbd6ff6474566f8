/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * BT.656 captures from recipes. A frame has hundreds of lines, which changes to single bytes would
 * never assemble; so the input says which cameras are on the wire and what befalls it. It can also
 * give any bytes as they are.
 */
#pragma once

#include "fuzz.h"

/* Takes the rest of `recipe`. */
GByteArray *fuzz_make_capture(FuzzInput *recipe);

/* Appends the recipe for a few frames. The higher `number` is, the odder they are. */
void fuzz_put_recipe(GString *seed, GRand *random, guint number);
