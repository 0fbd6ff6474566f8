/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fuzzes the reader of Y4M footage. */
#include "sim/y4m.h"
#include "fuzz.h"

#define WIDTH 22
#define HEIGHT 7

void fuzz_one(FuzzInput *input)
{
    static const gint64 times[] = {G_MININT64, 0, 50000000, G_MAXINT64};
    g_autoptr(GError) error = NULL;
    g_autoptr(TwY4m) y4m = tw_y4m_open(fuzz_file(input->bytes, input->size), &error);
    guint8 picture[2 * WIDTH * HEIGHT];

    fuzz_check_outcome(y4m != NULL, &error);
    if (!y4m)
        return;
    tw_y4m_is_50hz(y4m);
    g_assert_true(tw_y4m_read(y4m, 0, picture, WIDTH, HEIGHT));
    for (gsize i = 0; i < G_N_ELEMENTS(times); i++)
        tw_y4m_read(y4m, tw_y4m_get_frame_at(y4m, times[i]), picture, WIDTH, HEIGHT);
}

void fuzz_make_seeds(GRand *random)
{
    static const struct {
        const char *tags;
        gsize frame_bytes;
    } kinds[] = {
        {"W4 H2 F25:1", 12},     {"W5 H3 F30000:1001 It A10:11 C420jpeg XYSCSS=420JPEG", 27},
        {"W6 H4 F0:0 C422", 48}, {"W3 H3 F50:1 C444", 27},
        {"W1 H240 Cmono", 240},
    };

    for (gsize i = 0; i < G_N_ELEMENTS(kinds); i++) {
        GString *seed = g_string_new(NULL);

        g_string_printf(seed, "YUV4MPEG2 %s\n", kinds[i].tags);
        for (guint frame = 0; frame < 2; frame++) {
            g_string_append(seed, "FRAME\n");
            fuzz_put_random(seed, random, kinds[i].frame_bytes);
        }
        fuzz_add_seed(seed);
    }
}
