/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the libFuzzer targets share: taking an input apart, and making seeds. */
#pragma once

#include <techwell/techwell.h>

/* What is left of an input. Past its end it reads as zeros. */
typedef struct {
    const guint8 *bytes;
    gsize size;
} FuzzInput;

/* Each target defines these two. The second calls fuzz_add_seed(). */
void fuzz_one(FuzzInput *input);
void fuzz_make_seeds(GRand *random);

/* A little-endian number of 1 to 4 bytes. */
guint32 fuzz_take(FuzzInput *input, guint n_bytes);

/* Up to `size` bytes. */
FuzzInput fuzz_take_bytes(FuzzInput *input, gsize size);

/* The length of the next piece of a stream that has `left` bytes to go. */
gsize fuzz_next_chunk(GRand *random, gsize left);

/* A parser either succeeds or says why not. */
void fuzz_check_outcome(gboolean succeeded, GError **error);

/* The path of a file in memory that holds these bytes until the next call. */
const char *fuzz_file(const guint8 *bytes, gsize size);

void fuzz_put(GString *seed, guint32 number, guint n_bytes);
void fuzz_put_random(GString *seed, GRand *random, gsize size);

/* Takes `seed`. */
void fuzz_add_seed(GString *seed);
