/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * soak SECONDS: records that much stream time from 16 simulated cameras and 16 microphones, as fast
 * as the machine goes, and reports in TAP.
 *
 * The board flashes every camera and beeps into every microphone at each second of its time, which
 * runs with the pipeline's clock. Each camera has a clock of its own, and so has the audio cascade.
 */
#include "clock.h"
#include "track.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define N_CAMERAS 16
#define N_TRACKS (2 * N_CAMERAS)
/* Four video ports and the record line. */
#define N_SOURCES 5
#define MAX_PPM 200
#define FRAME_RATE (30000.0 / 1001)
#define SAMPLE_RATE 16000

#define TICK (40 * GST_MSECOND)
/* A frame is stamped at its start, so the newest one can be two frames old, and a read more. */
#define MAX_LAG (90 * GST_MSECOND)
#define PATIENCE (60 * G_TIME_SPAN_SECOND)

#define WARM_UP_SECONDS 3
#define HELD_TICKS 5
#define MAX_SECONDS (366 * 24 * 3600)
#define MAX_GROWTH_KIB 1024

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define HAS_SANITIZER TRUE
#elif defined(__has_feature)
#define HAS_SANITIZER (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define HAS_SANITIZER FALSE
#endif

typedef struct {
    guint64 first;
    guint64 most;
} Level;

typedef struct {
    GstElement *pipeline;
    SoakClock *clock;
    GstClockTime now;
    Track *tracks[N_TRACKS]; /* cameras, then microphones */
    Level memory_kib;
    Level descriptors;
    GstClockTimeDiff worst_offset;
    guint n_checks;
    gboolean has_failed;
} Soak;

G_GNUC_NORETURN static void bail_out(const Soak *soak, const char *reason)
{
    g_print("Bail out! At %" GST_TIME_FORMAT ": %s\n", GST_TIME_ARGS(soak->now), reason);
    _Exit(EXIT_FAILURE);
}

static gboolean is_camera(guint track)
{
    return track < N_CAMERAS;
}

/* The cameras are spread from slowest to fastest. */
static gint ppm_of(guint track)
{
    return is_camera(track) ? -MAX_PPM + 2 * MAX_PPM * (gint)track / (N_CAMERAS - 1) : MAX_PPM;
}

static gdouble rate_of(guint track)
{
    return (is_camera(track) ? FRAME_RATE : SAMPLE_RATE) * (1 + ppm_of(track) / 1e6);
}

static void build(Soak *soak)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GError) error = NULL;

    /* The timeout counts the machine's time, not the stream's. */
    g_string_printf(text,
                    "tw2815src name=s bus=sim address=0x28,0x29,0x2a,0x2b ports=quad timeout=0 "
                    "queue-time=500 sim-video=flash sim-audio=beep audio-rate=%d sim-audio-ppm=%d "
                    "sim-video-ppm=%d",
                    SAMPLE_RATE, ppm_of(N_CAMERAS), ppm_of(0));
    for (guint i = 1; i < N_CAMERAS; i++)
        g_string_append_printf(text, ",%d", ppm_of(i));
    for (guint i = 0; i < N_TRACKS; i++) {
        g_string_append_printf(text, " s.%s_%u ! fakesink name=%u sync=false async=false",
                               is_camera(i) ? "video" : "record", i % N_CAMERAS, i);
    }
    soak->pipeline = gst_parse_launch(text->str, &error);
    if (error)
        bail_out(soak, error->message);

    for (guint i = 0; i < N_TRACKS; i++) {
        g_autofree char *name = g_strdup_printf("%u", i);
        g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(soak->pipeline), name);
        g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");

        soak->tracks[i] = track_new(pad, is_camera(i), rate_of(i));
    }
    soak->clock = soak_clock_new(N_SOURCES);
    gst_pipeline_use_clock(GST_PIPELINE(soak->pipeline), GST_CLOCK(soak->clock));
}

static void read_messages(const Soak *soak)
{
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(GST_ELEMENT_BUS(soak->pipeline),
                                                         GST_MESSAGE_ERROR | GST_MESSAGE_WARNING);
    g_autoptr(GError) error = NULL;

    if (!message)
        return;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
        gst_message_parse_error(message, &error, NULL);
    else
        gst_message_parse_warning(message, &error, NULL);
    bail_out(soak, error->message);
}

/* Moves time on, and waits for the sources and, unless they are held, the sinks to catch up. */
static void step(Soak *soak, GstClockTime length, gboolean are_sinks_held)
{
    const gint64 deadline = g_get_monotonic_time() + PATIENCE;

    soak->now += length;
    if (length > 0)
        soak_clock_advance(soak->clock, length);

    gboolean has_caught_up = soak_clock_await_sources(soak->clock, deadline);
    for (guint i = 0; i < N_TRACKS && !are_sinks_held && soak->now > 2 * MAX_LAG; i++)
        has_caught_up &= track_await(soak->tracks[i], soak->now - MAX_LAG, deadline);
    read_messages(soak);
    if (!has_caught_up)
        bail_out(soak, "a pad has stopped, or its timestamps lag behind the clock");
}

/* Buffer pools grow whenever a sink is slower than ever before. This is the slowest it will be. */
static void fill_pools(Soak *soak)
{
    for (guint i = 0; i < N_TRACKS; i++)
        track_hold(soak->tracks[i], TRUE);
    for (guint tick = 0; tick < HELD_TICKS; tick++)
        step(soak, TICK, TRUE);
    for (guint i = 0; i < N_TRACKS; i++)
        track_hold(soak->tracks[i], FALSE);
    step(soak, 0, FALSE);
}

static void run_until(Soak *soak, guint second)
{
    while (soak->now < second * GST_SECOND)
        step(soak, TICK, FALSE);
}

static guint64 read_memory_kib(void)
{
    static const char label[] = "RssAnon:";
    g_autofree char *status = NULL;

    g_assert_true(g_file_get_contents("/proc/self/status", &status, NULL, NULL));
    g_assert_nonnull(strstr(status, label));
    return g_ascii_strtoull(strstr(status, label) + strlen(label), NULL, 10);
}

static guint64 count_descriptors(void)
{
    g_autoptr(GDir) entries = g_dir_open("/proc/self/fd", 0, NULL);
    guint64 count = 0;

    while (g_dir_read_name(entries))
        count++;
    return count;
}

static void record(Level *level, guint64 value)
{
    level->first = level->first ? level->first : value;
    level->most = MAX(level->most, value);
}

/* One of the two may have had this second's pulse, and the other not yet. */
static void compare_pulses(Soak *soak)
{
    GstClockTime pulses[N_TRACKS];

    for (guint i = 0; i < N_TRACKS; i++) {
        pulses[i] = track_get_tally(soak->tracks[i]).last_pulse.time;
        if (pulses[i] + GST_SECOND + 2 * MAX_LAG < soak->now)
            bail_out(soak, "a flash or a beep is missing");
    }
    for (guint camera = 0; camera < N_CAMERAS; camera++) {
        for (guint microphone = N_CAMERAS; microphone < N_TRACKS; microphone++) {
            const GstClockTimeDiff offset = GST_CLOCK_DIFF(pulses[camera], pulses[microphone]);

            soak->worst_offset =
                MAX(soak->worst_offset, llround(fabs(remainder((gdouble)offset, GST_SECOND))));
        }
    }
}

G_GNUC_PRINTF(4, 5)
static void report(Soak *soak, gboolean is_ok, const char *name, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *figures = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_print("%s %u - %s\n# %s\n", is_ok ? "ok" : "not ok", ++soak->n_checks, name, figures);
    soak->has_failed |= !is_ok;
}

/* How many more units lie between two marks than the track's clock makes in that time. */
static gdouble count_surplus(guint track, const Mark *from, const Mark *to, gdouble seconds)
{
    return fabs((gdouble)(to->index - from->index) - seconds * rate_of(track));
}

/* Counts against the timestamps, which is exact, and against the pulses, which needs none. */
static void report_loss(Soak *soak, guint first_track, const char *name)
{
    /* A pulse shows in the next unit, and a beep takes a moment to get loud. */
    const gdouble pulse_precision = 1.1;
    gdouble by_time = 0;
    gdouble by_pulses = 0;
    GstClockTime latest_start = 0;
    guint64 units = 0;
    guint64 faults = 0;

    for (guint i = first_track; i < first_track + N_CAMERAS; i++) {
        const Tally tally = track_get_tally(soak->tracks[i]);
        const gdouble span = (gdouble)(tally.last_buffer.time - tally.first_buffer.time);

        by_time = fmax(
            by_time, count_surplus(i, &tally.first_buffer, &tally.last_buffer, span / GST_SECOND));
        by_pulses = fmax(by_pulses, count_surplus(i, &tally.first_pulse, &tally.last_pulse,
                                                  (gdouble)tally.pulses - 1));
        latest_start = MAX(latest_start, tally.first_buffer.time);
        units += tally.units;
        faults += tally.faults;
    }
    report(soak, !faults && by_time < 0.5 && by_pulses < pulse_precision && latest_start < MAX_LAG,
           name,
           "%" G_GUINT64_FORMAT " in all, from %.1f ms on; %" G_GUINT64_FORMAT
           " breaks; the worst count is off by %.3f against timestamps, %.3f against pulses",
           units, (gdouble)latest_start / GST_MSECOND, faults, by_time, by_pulses);
}

static void report_all(Soak *soak)
{
    const Level *memory = &soak->memory_kib;
    const Level *descriptors = &soak->descriptors;

    report_loss(soak, 0, "no frame is lost");
    report_loss(soak, N_CAMERAS, "no sample is lost");
    report(soak, (gdouble)soak->worst_offset < GST_SECOND / FRAME_RATE,
           "audio stays within a frame of video", "at most %.1f ms between a flash and its beep",
           (gdouble)soak->worst_offset / GST_MSECOND);
    report(soak, HAS_SANITIZER || memory->most <= memory->first + MAX_GROWTH_KIB,
           HAS_SANITIZER ? "memory # SKIP the sanitizer keeps freed blocks" : "memory stays flat",
           "%" G_GUINT64_FORMAT " KiB after %d s, and at most %" G_GUINT64_FORMAT, memory->first,
           WARM_UP_SECONDS, memory->most);
    report(soak, descriptors->most == descriptors->first, "descriptors stay flat",
           "%" G_GUINT64_FORMAT " after %d s, and at most %" G_GUINT64_FORMAT, descriptors->first,
           WARM_UP_SECONDS, descriptors->most);
    g_print("1..%u\n", soak->n_checks);
}

int main(int argc, char **argv)
{
    const gint64 start = g_get_monotonic_time();
    Soak soak = {0};
    guint64 seconds;

    if (argc != 2 || !g_ascii_string_to_unsigned(argv[1], 10, WARM_UP_SECONDS + 1, MAX_SECONDS,
                                                 &seconds, NULL)) {
        g_printerr("Usage: %s SECONDS, from %d up to a year\n", argv[0], WARM_UP_SECONDS + 1);
        return 2;
    }
    gst_init(NULL, NULL);
    build(&soak);
    gst_element_set_state(soak.pipeline, GST_STATE_PLAYING);
    read_messages(&soak);
    step(&soak, 0, FALSE);
    run_until(&soak, 1);
    fill_pools(&soak);
    for (guint second = 2; second <= seconds; second++) {
        run_until(&soak, second);
        compare_pulses(&soak);
        if (second >= WARM_UP_SECONDS) {
            record(&soak.memory_kib, read_memory_kib());
            record(&soak.descriptors, count_descriptors());
        }
        if (second % 300 == 0)
            g_print("# %u s: %" G_GUINT64_FORMAT " KiB\n", second, read_memory_kib());
    }
    report_all(&soak);
    g_print("# %" G_GUINT64_FORMAT " s of stream took %.1f s, and %.1f s of CPU\n", seconds,
            (gdouble)(g_get_monotonic_time() - start) / G_TIME_SPAN_SECOND,
            (gdouble)clock() / CLOCKS_PER_SEC);

    gst_element_set_state(soak.pipeline, GST_STATE_NULL);
    gst_object_unref(soak.pipeline);
    gst_object_unref(soak.clock);
    for (guint i = 0; i < N_TRACKS; i++)
        track_free(soak.tracks[i]);
    return soak.has_failed;
}
