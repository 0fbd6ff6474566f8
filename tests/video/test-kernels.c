/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares each vector kernel that this CPU can run with its plain C twin. */
#include "video/kernels.h"

#include <string.h>
#include <techwell/decoder.h>

#define MAX_LENGTH 2048
#define OUT_BYTES (MAX_LENGTH + 2 * TW_COMPACT_SLACK)

/* Around every vector size, and the usual lines. */
static const gsize lengths[] = {0,   4,   12,  16,  20,  28,  32,  36,   60,   64,   68,  92,
                                124, 128, 132, 252, 256, 260, 720, 1280, 1440, 1536, 2048};

/* Of exactly this size, so that a sanitizer sees a read past it. */
static guint8 *new_noise(GRand *dice, gsize length)
{
    guint8 *bytes = g_malloc(MAX(length, 1));

    for (gsize i = 0; i < length; i++)
        bytes[i] = g_rand_int_range(dice, 1, 256);
    return bytes;
}

static void compare_row(const TwKernels *set, guint lanes, TwRowKind kind, const guint8 *wire,
                        gsize length, gboolean has_zero)
{
    guint8 out[2][4][OUT_BYTES];
    const TwKernels *const twins[] = {&tw_kernels_c, set};

    for (guint t = 0; t < 2; t++) {
        const TwRowTarget target = {
            {out[t][0] + 1, out[t][1] + 2, out[t][2] + 3}, out[t][3] + 5, 0, wire};

        memset(out[t], 0xA5, sizeof out[t]);
        for (gsize i = 0; i < length; i++)
            out[t][3][i] = i * 37;
        g_assert_cmpint(twins[t]->row[TW_LANES_INDEX(lanes)][kind](&target, wire, length), ==,
                        has_zero);
    }
    g_assert_cmpmem(out[1], sizeof out[1], out[0], sizeof out[0]);
}

static void test_rows(gconstpointer set)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);

    for (guint lanes = 1; lanes <= 4; lanes *= 2) {
        for (guint i = 1; i < G_N_ELEMENTS(lengths); i++) {
            for (TwRowKind kind = 0; kind < TW_ROW_KINDS; kind++) {
                const gsize length = lengths[i];
                const gsize spots[] = {0, g_rand_int_range(dice, 0, length), length - 1};
                const gsize skew = g_rand_int_range(dice, 0, 64);
                g_autofree guint8 *noise = new_noise(dice, skew + length * lanes);
                guint8 *wire = noise + skew;

                /* A zero in another lane is none of this one's. */
                wire[lanes - 1] = lanes == 1;
                compare_row(set, lanes, kind, wire, length, FALSE);
                for (guint k = 0; k < G_N_ELEMENTS(spots); k++) {
                    wire[spots[k] * lanes] = 0;
                    compare_row(set, lanes, kind, wire, length, TRUE);
                    wire[spots[k] * lanes] = 0xFF;
                }
            }
        }
    }
}

static void compare_compaction(const TwKernels *set, guint lanes, const guint8 *wire, gsize length)
{
    guint8 expected[OUT_BYTES], out[OUT_BYTES];

    memset(out, 0xA5, sizeof out);

    const gsize count = tw_kernels_c.compact[TW_LANES_INDEX(lanes)](expected, wire, length);

    g_assert_cmpuint(set->compact[TW_LANES_INDEX(lanes)](out, wire, length), ==, count);
    g_assert_cmpmem(out, count, expected, count);
    for (gsize i = count + TW_COMPACT_SLACK; i < sizeof out; i++)
        g_assert_cmpuint(out[i], ==, 0xA5);
}

static void test_compaction(gconstpointer set)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(2);

    for (guint lanes = 1; lanes <= 4; lanes *= 2) {
        for (guint i = 0; i < G_N_ELEMENTS(lengths); i++) {
            for (guint trial = 0; trial < 10; trial++) {
                const gsize length = lengths[i] - MIN(lengths[i], trial % 3);
                const guint group = 1 + trial % 2;
                g_autofree guint8 *wire = new_noise(dice, length * lanes);
                gboolean invalid = FALSE;

                for (gsize at = 0; at < length; at++) {
                    if (at % group == 0)
                        invalid = g_rand_int_range(dice, 0, 4) < (gint)trial / 2;
                    if (invalid)
                        wire[at * lanes] = 0;
                }
                compare_compaction(set, lanes, wire, length);
            }
        }
    }
}

static void test_find(gconstpointer data)
{
    const TwKernels *set = data;
    g_autoptr(GRand) dice = g_rand_new_with_seed(3);
    guint found = 0;

    for (guint trial = 0; trial < 6000; trial++) {
        const guint lanes = 1U << trial % 3;
        const gsize length = g_rand_int_range(dice, 1, 400);
        g_autofree guint8 *wire = new_noise(dice, length + 2 * lanes);

        /* Whole preambles and broken ones, some at the very end. */
        for (guint k = 0; k < 3; k++) {
            const gsize back = g_rand_int_range(dice, 0, k ? length : MIN(length, 5));

            for (guint byte = 0; byte < 3; byte++) {
                if (g_rand_int_range(dice, 0, 4) > 0)
                    wire[length - 1 - back + byte * lanes] = byte ? 0 : 0xFF;
            }
        }
        for (gboolean one_lane = FALSE; one_lane <= TRUE; one_lane++) {
            const gsize expected = tw_kernels_c.find(wire, length, lanes, one_lane);

            g_assert_cmpuint(set->find(wire, length, lanes, one_lane), ==, expected);
            found += expected < length;
        }
    }
    g_assert_cmpuint(found, >, 6000);
}

static void test_interleave(gconstpointer data)
{
    const TwKernels *set = data;
    g_autoptr(GRand) dice = g_rand_new_with_seed(4);

    for (gsize length = 0; length < 200; length++) {
        for (guint count = 2; count <= 4; count *= 2) {
            g_autofree guint8 *noise = new_noise(dice, length * count);
            const guint8 *lanes[4];
            guint8 wire[4 * 200];

            for (guint i = 0; i < count; i++)
                lanes[i] = noise + i * length;
            memset(wire, 0, sizeof wire);
            (count == 2 ? set->interleave2 : set->interleave4)(lanes, length, wire);
            for (gsize i = 0; i < sizeof wire; i++)
                g_assert_cmpuint(wire[i], ==, i < length * count ? lanes[i % count][i / count] : 0);
        }
    }
}

static void test_cap(void)
{
    const TwKernels *newest = NULL;

    for (const TwKernels *const *set = tw_kernels_list(); *set; set++) {
        g_assert_true(tw_kernels_choose((*set)->name) == *set);
        newest = *set;
    }
    g_assert_true(tw_kernels_choose(NULL) == newest);
    g_assert_true(tw_kernels_choose("avx512") == newest);
    g_assert_cmpstr(tw_decoder_get_cpu(), ==, tw_kernels_choose(g_getenv("TECHWELL_CPU"))->name);
}

static void add(const TwKernels *set, const char *name, GTestDataFunc test)
{
    g_autofree char *path = g_strdup_printf("/kernels/%s/%s", set->name, name);

    g_test_add_data_func(path, set, test);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (const TwKernels *const *set = tw_kernels_list(); *set; set++) {
        add(*set, "interleave-takes-each-lane-in-turn", test_interleave);
        if (*set == &tw_kernels_c)
            continue;
        add(*set, "rows-equal-c", test_rows);
        add(*set, "compaction-equals-c", test_compaction);
        add(*set, "find-equals-c", test_find);
    }
    g_test_add_func("/kernels/cap-chooses-the-set", test_cap);
    return g_test_run();
}
