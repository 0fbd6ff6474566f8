/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libFuzzer's entry points, and what the targets share. */
#include "fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

#define SEEDS_VARIABLE "TECHWELL_FUZZ_SEEDS"
#define LARGEST_CHUNK_BITS 18

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const guint8 *bytes, size_t size);

/* Runs before libFuzzer reads its corpus. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);

    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    if (g_getenv(SEEDS_VARIABLE))
        fuzz_make_seeds(random);
    return 0;
}

int LLVMFuzzerTestOneInput(const guint8 *bytes, size_t size)
{
    fuzz_one(&(FuzzInput){bytes, size});
    return 0;
}

FuzzInput fuzz_take_bytes(FuzzInput *input, gsize size)
{
    const FuzzInput taken = {input->bytes, MIN(size, input->size)};

    input->bytes += taken.size;
    input->size -= taken.size;
    return taken;
}

guint32 fuzz_take(FuzzInput *input, guint n_bytes)
{
    const FuzzInput taken = fuzz_take_bytes(input, n_bytes);
    guint32 number = 0;

    for (gsize i = 0; i < taken.size; i++)
        number |= (guint32)taken.bytes[i] << 8 * i;
    return number;
}

/* Each order of magnitude is as likely as the next. */
gsize fuzz_next_chunk(GRand *random, gsize left)
{
    const gint limit = 2 << g_rand_int_range(random, 0, LARGEST_CHUNK_BITS);
    const gsize size = g_rand_int_range(random, 1, limit);

    return MIN(size, left);
}

void fuzz_check_outcome(gboolean succeeded, GError **error)
{
    if (succeeded) {
        g_assert_no_error(*error);
        return;
    }
    g_assert_nonnull(*error);
    g_assert_cmpuint((*error)->domain, ==, TW_ERROR);
    g_assert_cmpstr((*error)->message, !=, "");
    g_clear_error(error);
}

const char *fuzz_file(const guint8 *bytes, gsize size)
{
    static char path[32];
    static int fd = -1;

    if (fd < 0) {
        fd = memfd_create("fuzz", MFD_CLOEXEC);
        g_snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    }
    g_assert_no_errno(ftruncate(fd, (off_t)size));
    g_assert_cmpint(pwrite(fd, bytes, size, 0), ==, size);
    return path;
}

void fuzz_put(GString *seed, guint32 number, guint n_bytes)
{
    for (guint i = 0; i < n_bytes; i++)
        g_string_append_c(seed, (char)(number >> 8 * i));
}

void fuzz_put_random(GString *seed, GRand *random, gsize size)
{
    for (gsize i = 0; i < size; i++)
        fuzz_put(seed, g_rand_int(random), 1);
}

void fuzz_add_seed(GString *seed)
{
    static guint count;
    g_autofree char *path = g_strdup_printf("%s/seed-%04u", g_getenv(SEEDS_VARIABLE), count++);
    g_autoptr(GError) error = NULL;

    g_file_set_contents_full(path, seed->str, (gssize)seed->len, G_FILE_SET_CONTENTS_NONE, 0666,
                             &error);
    g_assert_no_error(error);
    g_string_free(seed, TRUE);
}
