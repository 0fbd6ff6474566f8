/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Times the decoder beside memcpy and a byte-at-a-time state machine: bench-library [MEGABYTES]
 *
 * Each ratio is the median of rounds that run its two sides back to back, in thread CPU time.
 * A miss is printed and is no failure, since speed depends on the machine and its load.
 */
#include "video/wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MEGABYTE ((gsize)1024 * 1024)
#define DEFAULT_MEGABYTES 256
#define MIN_MEGABYTES 8
#define MAX_MEGABYTES 1024
#define CHUNK_BYTES MEGABYTE
#define ROUNDS 9
#define FRAME_BYTES ((gsize)720 * 576 * 2)
/* Frames that each camera cycles through, as in a small buffer pool. */
#define POOL_FRAMES 2
#define MAX_PORTS 4

typedef struct {
    guint8 *data;
    gsize length;
    guint lanes;
    gsize frame_bytes; /* of one camera's picture */
} Input;

typedef struct {
    guint8 *memory;
    guint next[TW_MAX_LANES];
    guint64 frames;
} Pool;

typedef struct Job Job;
struct Job {
    void (*run)(const Job *job);
    const Input *input;
    TwPixelFormat format;
    guint passes;
    guint ports;
    gboolean frameless;
};

static Pool pools[MAX_PORTS];
static gsize input_bytes;

static guint8 *take_frame(Pool *pool, guint channel)
{
    return pool->memory +
           (channel * POOL_FRAMES + pool->next[channel]++ % POOL_FRAMES) * FRAME_BYTES;
}

/* The decoder */

typedef struct {
    Pool *pool;
    TwPixelFormat format;
} Client;

static gboolean on_acquire(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer user_data)
{
    const Client *client = user_data;
    const gsize pixels = (gsize)info->width * info->height;

    buffer->format = client->format;
    buffer->planes[0] = take_frame(client->pool, info->channel);
    buffer->strides[0] = 2 * info->width;
    if (client->format == TW_PIXEL_FORMAT_I420) {
        buffer->planes[1] = buffer->planes[0] + pixels;
        buffer->planes[2] = buffer->planes[1] + pixels / 4;
        buffer->strides[0] = info->width;
        buffer->strides[1] = buffer->strides[2] = info->width / 2;
    }
    return TRUE;
}

static void on_deliver(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data)
{
    ((Client *)user_data)->pool->frames++;
}

/* So that nothing is timed which fails to do the work. */
static void check_frames(const Job *job, const Pool *pool)
{
    const guint64 least = job->input->length * job->passes / (1728 * 625 * 2);

    if (!job->frameless && pool->frames < least)
        g_error("Only %" G_GUINT64_FORMAT " frames came out", pool->frames);
}

static void run_decoder(const Job *job)
{
    static const TwDecoderCallbacks callbacks = {.acquire = on_acquire, .deliver = on_deliver};
    const TwDecoderSettings never_give_up = {0};
    const Input *input = job->input;
    TwDecoder *decoders[MAX_PORTS];
    Client clients[MAX_PORTS];

    for (guint port = 0; port < job->ports; port++) {
        pools[port].frames = 0;
        clients[port] = (Client){&pools[port], job->format};
        decoders[port] = tw_decoder_new(&never_give_up, &callbacks, &clients[port], NULL);
    }
    for (gsize at = 0; at < input->length * job->passes; at += CHUNK_BYTES) {
        for (guint port = 0; port < job->ports; port++) {
            /* The ports read far apart, so that none finds another's bytes in the cache. */
            const gsize from = (at + port * input->length / MAX_PORTS) % input->length;
            const gsize length = MIN(CHUNK_BYTES, input->length - from);

            tw_decoder_push(decoders[port], input->data + from, length, NULL);
            tw_decoder_push(decoders[port], input->data, CHUNK_BYTES - length, NULL);
        }
    }
    for (guint port = 0; port < job->ports; port++) {
        tw_decoder_free(decoders[port]);
        check_frames(job, &pools[port]);
    }
}

/* What it is compared with */

/* Into as much memory as the decoder's frames take, so that both find the same caches. */
static void run_memcpy(const Job *job)
{
    const Input *input = job->input;
    const gsize pool_bytes = input->lanes * POOL_FRAMES * input->frame_bytes;

    for (gsize at = 0; at < input->length; at += CHUNK_BYTES) {
        const gsize length = MIN(CHUNK_BYTES, input->length - at);

        for (gsize done = 0; done < length;) {
            const gsize to = (at + done) % pool_bytes;
            const gsize piece = MIN(length - done, pool_bytes - to);

            memcpy(pools[0].memory + to, input->data + at + done, piece);
            done += piece;
        }
    }
}

typedef struct {
    guint matched; /* bytes of FF 00 00 */
    guint8 code;
    guint row;
    guint8 *frame;
    guint8 *out; /* NULL outside a picture row */
    guint8 *out_end;
} Machine;

static void take_code(Machine *machine, const Input *input, guint lane, guint8 code)
{
    const gsize row_bytes = input->frame_bytes / 480;
    const guint field = code >> 6 & 1;

    if (field != (machine->code >> 6 & 1U)) {
        machine->row = field;
        if (field == 0) {
            machine->frame = take_frame(&pools[0], lane);
            pools[0].frames++;
        }
    }
    machine->code = code;
    machine->out = NULL;
    if (!(code & 0x30) && machine->frame && machine->row < 480) {
        machine->out = machine->frame + machine->row * row_bytes;
        machine->out_end = machine->out + row_bytes;
        machine->row += 2;
    }
}

/* The usual way to write this decoder. It is told the layout, and handles no damage. */
static void run_state_machine(const Job *job)
{
    const Input *input = job->input;
    Machine machines[TW_MAX_LANES] = {0};

    pools[0].frames = 0;
    for (gsize at = 0; at < input->length; at++) {
        const guint lane = at & (input->lanes - 1);
        const guint8 byte = input->data[at];
        Machine *machine = &machines[lane];

        if (machine->matched == 3) {
            take_code(machine, input, lane, byte);
            machine->matched = 0;
        } else if (byte == 0xFF) {
            machine->matched = 1;
        } else if (byte == 0) {
            machine->matched += machine->matched > 0;
        } else {
            machine->matched = 0;
            if (machine->out && machine->out < machine->out_end)
                *machine->out++ = byte;
        }
    }
    check_frames(job, &pools[0]);
}

/* Measuring */

static double seconds_per_byte(const Job *job)
{
    struct timespec start, end;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    job->run(job);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return ((end.tv_sec - start.tv_sec) + (end.tv_nsec - start.tv_nsec) * 1e-9) /
           ((double)job->input->length * job->passes * job->ports);
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values)
{
    qsort(values, ROUNDS, sizeof *values, compare_doubles);
    return values[ROUNDS / 2];
}

typedef enum {
    SPEED_AT_LEAST,
    TIME_AT_MOST,
    NO_TARGET
} Target;

static void compare(const char *name, Job job, const char *against, Job base, Target kind,
                    double target)
{
    double speeds[2][ROUNDS], ratios[ROUNDS];

    for (guint i = 0; i < ROUNDS; i++) {
        speeds[0][i] = 1e-9 / seconds_per_byte(&job);
        speeds[1][i] = 1e-9 / seconds_per_byte(&base);
        ratios[i] = speeds[kind == TIME_AT_MOST][i] / speeds[kind != TIME_AT_MOST][i];
    }

    const double ratio = median(ratios);
    const gboolean met = kind == TIME_AT_MOST ? ratio <= target : ratio >= target;

    printf("%-28s %6.2f GB/s | %-14s %6.2f GB/s | %5.2f x the %s", name, median(speeds[0]), against,
           median(speeds[1]), ratio, kind == TIME_AT_MOST ? "time " : "speed");
    if (kind != NO_TARGET)
        printf(" | %s %.2f %s", kind == TIME_AT_MOST ? "<=" : ">=", target, met ? "met" : "MISSED");
    printf("\n");
    fflush(stdout);
}

/* Inputs */

/* Repeats two frames' time of cameras that are out of step. */
static void fill_input(Input *input, const char *format, Camera camera)
{
    g_autoptr(Wire) wire = wire_capture_format(format, camera, 4);
    const Camera *first = &wire_get_shot(wire, 0, 0)->camera;
    const gsize period = (gsize)2 * first->lines * first->line_bytes * wire->n_lanes;

    input->lanes = wire->n_lanes;
    input->frame_bytes = (gsize)2 * first->width * (first->rows[0] + first->rows[1]);
    input->length = input_bytes / period * period;
    for (gsize at = 0; at < input->length; at += period)
        memcpy(input->data + at, wire->data, period);
}

static Job decoding(const Input *input)
{
    return (Job){run_decoder, input, TW_PIXEL_FORMAT_UYVY, .passes = 1, .ports = 1};
}

static Job running(void (*run)(const Job *), const Input *input)
{
    return (Job){run, input, .passes = 1, .ports = 1};
}

static void measure_lanes(Input *input, const char *name, const char *format, TwChannelIds ids)
{
    g_autofree char *planar_name = g_strconcat(name, ", to I420", NULL);
    Job planar = decoding(input);

    planar.format = TW_PIXEL_FORMAT_I420;
    fill_input(input, format, camera_new("ntsc", 0, ids));
    compare(name, decoding(input), "memcpy", running(run_memcpy, input), SPEED_AT_LEAST, 0.8);
    compare(name, decoding(input), "state machine", running(run_state_machine, input),
            SPEED_AT_LEAST, 8);
    compare(planar_name, planar, "memcpy", running(run_memcpy, input), NO_TARGET, 0);
}

static void measure_scaled(Input *input, const char *format, guint width, guint height)
{
    g_autofree char *name = g_strdup_printf("scaled %s, %ux%u", format, width, height);
    Camera camera = camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE);

    camera_scale(&camera, width, height);
    fill_input(input, format, camera);
    compare(name, decoding(input), "memcpy", running(run_memcpy, input), SPEED_AT_LEAST, 0.6);
}

static void measure_bad(const char *name, const Input *bad, const Input *clean, gboolean frameless)
{
    Job job = decoding(bad);

    job.frameless = frameless;
    compare(name, job, "clean stream", decoding(clean), TIME_AT_MOST, 5);
}

/* Damages the last byte of every SAV, or of every EAV. */
static void damage_codes(Input *bad, const Input *clean, guint8 h_bit, guint8 flipped)
{
    const gsize lanes = clean->lanes;

    *bad = (Input){bad->data, clean->length, clean->lanes, clean->frame_bytes};
    memcpy(bad->data, clean->data, clean->length);
    /* The first lines are left whole, or nothing would show that this is video. */
    for (gsize at = 16 * 1024; at + 3 * lanes < bad->length; at++) {
        if (clean->data[at] == 0xFF && (clean->data[at + 3 * lanes] & 0x10) == h_bit)
            bad->data[at + 3 * lanes] ^= flipped;
    }
}

static void measure_bad_input(Input *clean)
{
    g_autofree guint8 *memory = g_malloc(input_bytes);
    g_autoptr(GRand) dice = g_rand_new_with_seed(7);
    Input bad = {memory, input_bytes};

    fill_input(clean, "dual", camera_new("ntsc", 0, TW_CHANNEL_IDS_NONE));
    for (gsize at = 0; at < input_bytes; at += sizeof(guint32))
        memcpy(memory + at, &(guint32){g_rand_int(dice)}, sizeof(guint32));
    measure_bad("random bytes", &bad, clean, TRUE);
    memset(memory, 0xFF, input_bytes);
    measure_bad("all 0xFF", &bad, clean, TRUE);
    damage_codes(&bad, clean, 0, 0x01);
    measure_bad("a wrong bit in every SAV", &bad, clean, FALSE);
    damage_codes(&bad, clean, 0, 0x03);
    measure_bad("every SAV beyond repair", &bad, clean, FALSE);
    damage_codes(&bad, clean, 0x10, 0x03);
    measure_bad("every EAV beyond repair", &bad, clean, FALSE);
}

static guint64 read_status_kilobytes(const char *key)
{
    g_autofree char *status = NULL;

    if (!g_file_get_contents("/proc/self/status", &status, NULL, NULL) || !strstr(status, key))
        return 0;
    return g_ascii_strtoull(strstr(status, key) + strlen(key), NULL, 10);
}

static void measure_growth(Input *input)
{
    Job longer = decoding(input);
    Job wider = decoding(input);

    longer.passes = 10;
    wider.ports = MAX_PORTS;
    fill_input(input, "cif", camera_new("ntsc", 0, TW_CHANNEL_IDS_SYNC));

    const Job usual = decoding(input);

    usual.run(&usual);

    const guint64 peak = read_status_kilobytes("VmHWM:");

    compare("ten times the length", longer, "usual length", usual, TIME_AT_MOST, 1.15);
    printf("%-28s peak memory grows by %" G_GUINT64_FORMAT " KiB\n", "ten times the length",
           read_status_kilobytes("VmHWM:") - peak);
    compare("16 cameras", wider, "4 cameras", usual, TIME_AT_MOST, 1.15);
}

static char *get_cpu_name(void)
{
    g_autofree char *text = NULL;
    const char *line = NULL;

    if (g_file_get_contents("/proc/cpuinfo", &text, NULL, NULL))
        line = strstr(text, "model name");
    if (!line || !(line = strstr(line, ": ")))
        return g_strdup("unknown");
    return g_strndup(line + 2, strcspn(line + 2, "\n"));
}

int main(int argc, char **argv)
{
    guint64 megabytes = DEFAULT_MEGABYTES;

    if (argc > 1 &&
        !g_ascii_string_to_unsigned(argv[1], 10, MIN_MEGABYTES, MAX_MEGABYTES, &megabytes, NULL)) {
        fprintf(stderr, "Usage: %s [MEGABYTES], from %d to %d\n", argv[0], MIN_MEGABYTES,
                MAX_MEGABYTES);
        return 2;
    }
    input_bytes = megabytes * MEGABYTE;

    g_autofree char *cpu = get_cpu_name();
    g_autofree guint8 *memory = g_malloc(input_bytes);
    const gsize pool_bytes = TW_MAX_LANES * POOL_FRAMES * FRAME_BYTES;
    Input input = {memory};

    for (guint port = 0; port < MAX_PORTS; port++)
        pools[port].memory = memset(aligned_alloc(64, pool_bytes), 0x80, pool_bytes);
    printf("CPU: %s; kernels: %s; %zu MiB in pieces of %zu KiB; medians of %d rounds\n", cpu,
           tw_decoder_get_cpu(), input_bytes / MEGABYTE, CHUNK_BYTES / 1024, ROUNDS);

    /* First, while nothing else has raised the peak of memory. */
    measure_growth(&input);
    measure_lanes(&input, "one lane", "single", TW_CHANNEL_IDS_NONE);
    measure_lanes(&input, "two lanes", "dual", TW_CHANNEL_IDS_SYNC);
    measure_lanes(&input, "four lanes", "cif", TW_CHANNEL_IDS_SYNC);
    measure_scaled(&input, "single", 360, 240);
    measure_scaled(&input, "single", 640, 480);
    measure_scaled(&input, "dual", 360, 240);
    measure_scaled(&input, "dual", 500, 340);
    measure_bad_input(&input);

    for (guint port = 0; port < MAX_PORTS; port++)
        free(pools[port].memory);
    return 0;
}
