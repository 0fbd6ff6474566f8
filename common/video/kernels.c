/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses the kernels for this CPU. */
#include "video/kernels.h"

#include <string.h>
#include <techwell/decoder.h>

#if defined(TW_HAVE_NEON) && defined(__arm__)
#include <sys/auxv.h>
#endif

guint8 tw_compact_shuffles[256][8];

static void fill_compact_shuffles(void)
{
    for (guint mask = 0; mask < G_N_ELEMENTS(tw_compact_shuffles); mask++) {
        guint count = 0;

        for (guint bit = 0; bit < 8; bit++) {
            if (mask >> bit & 1)
                tw_compact_shuffles[mask][count++] = bit;
        }
    }
}

static void detect(const TwKernels **list)
{
    *list++ = &tw_kernels_c;
#ifdef TW_HAVE_SSE2
    if (__builtin_cpu_supports("sse2"))
        *list++ = &tw_kernels_sse2;
#endif
#ifdef TW_HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
        *list++ = &tw_kernels_avx2;
#endif
#ifdef TW_HAVE_AVX512
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi") &&
        __builtin_cpu_supports("avx512vbmi2"))
        *list++ = &tw_kernels_avx512;
#endif
#if defined(TW_HAVE_NEON) && defined(__arm__)
    if (getauxval(AT_HWCAP) & HWCAP_ARM_NEON)
        *list++ = &tw_kernels_neon;
#elif defined(TW_HAVE_NEON)
    *list++ = &tw_kernels_neon;
#endif
    *list = NULL;
}

const TwKernels *const *tw_kernels_list(void)
{
    static const TwKernels *list[5];
    static gsize ready;

    if (g_once_init_enter(&ready)) {
        fill_compact_shuffles();
        detect(list);
        g_once_init_leave(&ready, 1);
    }
    return list;
}

const TwKernels *tw_kernels_choose(const char *cap)
{
    static const char *const names[] = {"", "c", "sse2", "avx2", "avx512", "neon", NULL};
    const TwKernels *const *set = tw_kernels_list();

    if (cap && !g_strv_contains(names, cap))
        g_message("Ignoring TECHWELL_CPU=%s: use c, sse2, avx2, avx512 or neon", cap);
    /* A cap that is not in the list is above this CPU, or for another kind. */
    while (set[1] && g_strcmp0((*set)->name, cap) != 0)
        set++;
    return *set;
}

const TwKernels *tw_kernels_get(void)
{
    static const TwKernels *chosen;
    static gsize ready;

    if (g_once_init_enter(&ready)) {
        chosen = tw_kernels_choose(g_getenv("TECHWELL_CPU"));
        g_once_init_leave(&ready, 1);
    }
    return chosen;
}

const char *tw_decoder_get_cpu(void)
{
    return tw_kernels_get()->name;
}

void tw_interleave(const guint8 *const *lanes, guint n_lanes, gsize length, guint8 *wire)
{
    g_return_if_fail(n_lanes == 1 || n_lanes == 2 || n_lanes == 4);

    if (n_lanes == 4)
        tw_kernels_get()->interleave4(lanes, length, wire);
    else if (n_lanes == 2)
        tw_kernels_get()->interleave2(lanes, length, wire);
    else if (length > 0)
        memcpy(wire, lanes[0], length);
}
