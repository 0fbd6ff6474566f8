/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Following a switching queue by timed reads: a field is given its true entry, or none. */
#include "../../../gst/tw2824/gsttw2824phase.h"

#define MS G_GINT64_CONSTANT(1000000)
#define FIELD G_GINT64_CONSTANT(16683333)
#define MARGIN (4 * MS)
#define N_FIELDS 3000

typedef struct {
    guint n_entries;
    guint period;
    gint ppm;
    gint64 slowest_read;
    gint64 stamp_error;
    gboolean restarts; /* the queue jumps by an entry now and then */
} Board;

typedef struct {
    guint right;
    guint wrong;
} Score;

static guint entry_of(const Board *board, gint64 field)
{
    return (field / board->period + (board->restarts ? field / 500 : 0)) % board->n_entries;
}

static gint64 up_to(GRand *random, gint64 limit)
{
    return (gint64)(g_rand_double(random) * limit);
}

static Score follow(const Board *board, guint32 seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    const gdouble length = FIELD * (1 + board->ppm * 1e-6);
    const gint64 origin = up_to(random, 1000 * MS);
    gint64 now = origin + up_to(random, FIELD);
    GstTw2824Phase phase;
    Score score = {0};

    gst_tw2824_phase_init(&phase, board->n_entries, (gint64)board->period * FIELD);
    for (gint64 field = 0; field < N_FIELDS; field++) {
        const gint64 middle = origin + (gint64)((field + 0.5) * length);
        const gint64 stamp = middle + up_to(random, 2 * board->stamp_error) - board->stamp_error;

        while (now < middle + 2 * FIELD) {
            const gint64 took = up_to(random, board->slowest_read);
            const gint64 sampled = now + up_to(random, took);

            gst_tw2824_phase_observe(&phase, entry_of(board, (gint64)((sampled - origin) / length)),
                                     now, now + took);
            now += took + FIELD * 618 / 1000;
        }

        const gint entry = gst_tw2824_phase_get_entry(&phase, stamp, MARGIN);
        score.right += entry == (gint)entry_of(board, field);
        score.wrong += entry >= 0 && entry != (gint)entry_of(board, field);
    }
    return score;
}

static void assert_follows(const Board *board, guint least_percent)
{
    for (guint32 seed = 0; seed < 20; seed++) {
        const Score score = follow(board, seed);

        g_assert_cmpuint(score.wrong, ==, 0);
        g_assert_cmpuint(score.right, >=, N_FIELDS * least_percent / 100);
    }
}

static void test_sizes(void)
{
    static const guint sizes[] = {1, 2, 3, 4, 16};

    for (gsize i = 0; i < G_N_ELEMENTS(sizes); i++) {
        assert_follows(&(Board){sizes[i], 1, 0, MS / 2, MS}, 98);
        assert_follows(&(Board){sizes[i], 14, 0, MS / 2, MS}, 95);
    }
}

static void test_drift(void)
{
    assert_follows(&(Board){4, 1, 150, MS / 2, MS}, 98);
    assert_follows(&(Board){4, 1, -150, MS / 2, MS}, 98);
}

static void test_slow_reads(void)
{
    assert_follows(&(Board){4, 1, 50, 10 * MS, MARGIN}, 30);
    assert_follows(&(Board){2, 1, 50, 100 * MS, MARGIN}, 0);
}

static void test_restart(void)
{
    assert_follows(&(Board){4, 1, 50, MS / 2, MS, TRUE}, 95);
}

static void test_stopped_queue(void)
{
    GstTw2824Phase phase;

    gst_tw2824_phase_init(&phase, 2, 13 * FIELD);
    for (gint64 read = 1, now = 1000 * MS; read < 2000; read++) {
        now += read % 97 ? 10 * MS : read * MS / 4;
        gst_tw2824_phase_observe(&phase, 0, now, now + MS / 10);
        for (gint64 time = now - 300 * MS; time < now; time += FIELD)
            g_assert_cmpint(gst_tw2824_phase_get_entry(&phase, time, MARGIN), !=, 1);
    }
}

static void test_needs_a_later_read(void)
{
    GstTw2824Phase phase;

    gst_tw2824_phase_init(&phase, 2, 100 * MS);
    g_assert_cmpint(gst_tw2824_phase_get_entry(&phase, 0, 0), ==, -1);
    gst_tw2824_phase_observe(&phase, 0, 95 * MS, 95 * MS);
    gst_tw2824_phase_observe(&phase, 1, 105 * MS, 105 * MS);
    g_assert_cmpint(gst_tw2824_phase_get_entry(&phase, 150 * MS, MARGIN), ==, -1);
    gst_tw2824_phase_observe(&phase, 1, 160 * MS, 160 * MS);
    g_assert_cmpint(gst_tw2824_phase_get_entry(&phase, 150 * MS, MARGIN), ==, 1);
    g_assert_cmpint(gst_tw2824_phase_get_entry(&phase, 101 * MS, MARGIN), ==, -1);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/phase/any-queue-size", test_sizes);
    g_test_add_func("/phase/drifting-clock", test_drift);
    g_test_add_func("/phase/slow-reads-cost-fields-only", test_slow_reads);
    g_test_add_func("/phase/restarted-queue", test_restart);
    g_test_add_func("/phase/stopped-queue-names-no-other", test_stopped_queue);
    g_test_add_func("/phase/needs-a-later-read", test_needs_a_later_read);
    return g_test_run();
}
