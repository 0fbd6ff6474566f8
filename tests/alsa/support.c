/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the ALSA tests share. It uses only alsa-lib's public interface. */
#include "support.h"

#include <pthread.h>

static pthread_mutex_t messages_mutex = PTHREAD_MUTEX_INITIALIZER;
static GPtrArray *messages;
static char *scratch;

void set_sw(snd_pcm_t *pcm, SwSetter setter, snd_pcm_uframes_t frames)
{
    snd_pcm_sw_params_t *params;
    snd_pcm_uframes_t boundary;

    snd_pcm_sw_params_alloca(&params);
    assert_ok(snd_pcm_sw_params_current(pcm, params));
    assert_ok(snd_pcm_sw_params_get_boundary(params, &boundary));
    assert_ok(setter(pcm, params, MIN(frames, boundary)));
    assert_ok(snd_pcm_sw_params(pcm, params));
}

int try_shape(snd_pcm_t *pcm, Shape shape)
{
    static const snd_pcm_access_t accesses[2][2] = {
        {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_RW_NONINTERLEAVED},
        {SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_MMAP_NONINTERLEAVED},
    };
    snd_pcm_hw_params_t *hw;

    snd_pcm_hw_params_alloca(&hw);
    g_assert_cmpint(snd_pcm_hw_params_any(pcm, hw), >=, 0);
    assert_ok(snd_pcm_hw_params_set_access(pcm, hw, accesses[shape.is_mapped][shape.is_planar]));
    assert_ok(snd_pcm_hw_params_set_format(pcm, hw, SND_PCM_FORMAT_S16_LE));
    assert_ok(snd_pcm_hw_params_set_channels(pcm, hw, shape.channels ? shape.channels : 2));
    assert_ok(snd_pcm_hw_params_set_rate(pcm, hw, RATE, 0));
    assert_ok(snd_pcm_hw_params_set_period_size(pcm, hw, shape.period ? shape.period : PERIOD, 0));
    assert_ok(
        snd_pcm_hw_params_set_buffer_size(pcm, hw, shape.buffer ? shape.buffer : LONG_BUFFER));

    const int result = snd_pcm_hw_params(pcm, hw);
    if (result == 0)
        set_sw(pcm, snd_pcm_sw_params_set_start_threshold, G_MAXULONG);
    return result;
}

snd_pcm_t *open_shaped(const char *name, snd_pcm_stream_t direction, Shape shape)
{
    snd_pcm_t *pcm;

    assert_ok(snd_pcm_open(&pcm, name, direction, 0));
    assert_ok(try_shape(pcm, shape));
    return pcm;
}

Poller new_poller(snd_pcm_t *pcm)
{
    Poller poller = {pcm};
    const int count = snd_pcm_poll_descriptors_count(pcm);

    g_assert_cmpint(count, >, 0);
    g_assert_cmpint(count, <=, G_N_ELEMENTS(poller.fds));
    g_assert_cmpint(snd_pcm_poll_descriptors(pcm, poller.fds, count), ==, count);
    poller.n_fds = count;
    return poller;
}

guint wait_for_events(Poller *poller, int timeout_ms)
{
    const gint64 deadline = g_get_monotonic_time() / 1000 + timeout_ms;
    unsigned short events = 0;
    gint64 left = timeout_ms;

    for (; !events && left >= 0; left = deadline - g_get_monotonic_time() / 1000) {
        if (poll(poller->fds, poller->n_fds, (int)left) == 0)
            break;
        poller->wakes++;
        assert_ok(
            snd_pcm_poll_descriptors_revents(poller->pcm, poller->fds, poller->n_fds, &events));
    }
    return events & (POLLIN | POLLOUT | POLLERR);
}

G_GNUC_PRINTF(5, 6)
static void keep_message(const char *file, int line, const char *function, int number,
                         const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    pthread_mutex_lock(&messages_mutex);
    g_ptr_array_add(messages, g_strdup_vprintf(format, arguments));
    pthread_mutex_unlock(&messages_mutex);
    va_end(arguments);
}

static void run_case(gconstpointer func)
{
    const char *name;

    scratch = g_dir_make_tmp("techwell-XXXXXX", NULL);
    messages = g_ptr_array_new_with_free_func(g_free);
    snd_lib_error_set_handler(keep_message);
    ((GTestFunc)func)();

    g_autoptr(GDir) dir = g_dir_open(scratch, 0, NULL);
    while ((name = g_dir_read_name(dir))) {
        g_autofree char *path = scratch_path(name);

        assert_ok(unlink(path));
    }
    assert_ok(rmdir(scratch));
    g_free(scratch);
    g_ptr_array_unref(messages);
}

void add_case(const char *path, GTestFunc func)
{
    g_test_add_data_func(path, func, run_case);
}

guint count_said(const char *text)
{
    guint count = 0;

    pthread_mutex_lock(&messages_mutex);
    for (guint i = 0; i < messages->len; i++)
        count += strstr(messages->pdata[i], text) != NULL;
    pthread_mutex_unlock(&messages_mutex);
    return count;
}

char *scratch_path(const char *name)
{
    return g_build_filename(scratch, name, NULL);
}
