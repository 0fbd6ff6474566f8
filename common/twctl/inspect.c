/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The inspect command. */
#include "json.h"
#include "twctl.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CHUNK_BYTES (1 << 20)
#define PROGRESS_INTERVAL (G_TIME_SPAN_SECOND / 4)
/* A device never ends. This is several seconds of the fastest port. */
#define DEVICE_BYTES ((guint64)256 << 20)

static const char *const id_names[] = {"none", "sync", "blanking", "both"};
static const char *const order_names[] = {NULL, "top-field-first", "bottom-field-first",
                                          "progressive"};

static void show_progress(guint64 done, guint64 total)
{
    fprintf(stderr, "\r%" G_GUINT64_FORMAT " MB", done / 1000000);
    if (total)
        fprintf(stderr, " (%" G_GUINT64_FORMAT "%%)", done * 100 / total);
}

static gboolean read_capture(int fd, const char *path, TwInspector *inspector, GError **error)
{
    g_autofree guint8 *chunk = g_malloc(CHUNK_BYTES);
    struct stat file = {0};
    const gboolean is_device = fstat(fd, &file) == 0 && S_ISCHR(file.st_mode);
    const gboolean on_terminal = isatty(STDERR_FILENO);
    const gint64 start = g_get_monotonic_time();
    gint64 shown = start;
    guint64 done = 0;
    gssize count = 0;

    while ((!is_device || done < DEVICE_BYTES) && (count = read(fd, chunk, CHUNK_BYTES)) > 0) {
        tw_inspector_push(inspector, chunk, count);
        done += count;
        if (on_terminal && g_get_monotonic_time() - shown > PROGRESS_INTERVAL) {
            show_progress(done, is_device ? DEVICE_BYTES : (guint64)file.st_size);
            shown = g_get_monotonic_time();
        }
    }

    const int failure = errno;
    if (shown != start)
        fputs("\r\033[K", stderr);
    return count >= 0 || tw_fail_errno(error, failure, "Cannot read %s", path);
}

static const TwChannelCounters *counters_of(const TwReport *report, const TwLaneInfo *lane)
{
    return &report->counters.channel[lane->channel % TW_MAX_CHANNEL_IDS];
}

static void json_lane(const TwReport *report, const TwLaneInfo *lane)
{
    const TwChannelCounters *counters = counters_of(report, lane);

    json_open(NULL, '{');
    json_number("channel", lane->channel);
    json_number("bytes-per-line", lane->line_bytes);
    json_number("active-bytes", lane->active_bytes);
    json_number("raster", lane->lines);
    json_number("width", lane->width);
    json_number("height", lane->height);
    json_text("field-order", order_names[lane->field_order]);
    json_boolean("no-video", lane->no_video);
    json_number("frames", (gint64)lane->frames);
    json_number("corrupted-frames", (gint64)counters->corrupted_frames);
    json_number("concealed-lines", (gint64)counters->concealed_lines);
    json_number("corrected-codes", (gint64)counters->corrected_codes);
    json_number("damaged-codes", (gint64)counters->damaged_codes);
    json_close('}');
}

static void json_report(const TwReport *report, const char *path)
{
    json_open(NULL, '{');
    json_text("file", path);
    json_text("verdict", tw_verdict_to_string(report->verdict));
    json_text("diagnosis", report->diagnosis);
    json_number("bytes", (gint64)report->bytes);
    json_text("packing", tw_packing_to_string(report->wiring.packing));
    json_boolean("reverse-bits", report->wiring.reverse_bits);
    json_number("stuck-low", report->stuck_low);
    json_number("stuck-high", report->stuck_high);
    json_number("lanes", report->stream.lanes);
    json_text("ids", id_names[report->stream.ids]);
    json_number("first-code", (gint64)report->stream.first_code);
    json_number("slips", (gint64)report->counters.slips);
    json_open("cameras", '[');
    for (guint i = 0; i < report->stream.lanes; i++) {
        if (report->stream.lane[i].present)
            json_lane(report, &report->stream.lane[i]);
    }
    json_close(']');
    json_close('}');
}

static void print_lane(const TwReport *report, const TwLaneInfo *lane)
{
    const TwChannelCounters *counters = counters_of(report, lane);

    printf("channel %u: %u bytes a line, %u of them active", lane->channel, lane->line_bytes,
           lane->active_bytes);
    if (lane->lines)
        printf(", %u lines", lane->lines);
    if (lane->no_video)
        fputs(", marked as no video", stdout);
    if (lane->frames == 0) {
        puts("\n    no whole frame");
        return;
    }
    printf("\n    %" G_GUINT64_FORMAT " whole frames of %ux%u, %s\n", lane->frames, lane->width,
           lane->height,
           lane->field_order ? order_names[lane->field_order] : "field order unknown");
    printf("    damage: %" G_GUINT64_FORMAT " frames, %" G_GUINT64_FORMAT
           " lines concealed, %" G_GUINT64_FORMAT " codes corrected, %" G_GUINT64_FORMAT
           " codes unreadable\n",
           counters->corrupted_frames, counters->concealed_lines, counters->corrected_codes,
           counters->damaged_codes);
}

static void print_report(const TwReport *report)
{
    puts(report->diagnosis);
    if (report->stream.lanes == 0)
        return;
    printf("bytes: %" G_GUINT64_FORMAT ", first timing code at %" G_GUINT64_FORMAT "\n",
           report->bytes, report->stream.first_code);
    printf("lanes: %u, channel IDs: %s, slips: %" G_GUINT64_FORMAT "\n", report->stream.lanes,
           id_names[report->stream.ids], report->counters.slips);
    for (guint i = 0; i < report->stream.lanes; i++) {
        if (report->stream.lane[i].present)
            print_lane(report, &report->stream.lane[i]);
    }
}

gboolean run_inspect(const Request *request, GError **error)
{
    const char *path = request->arguments[0];
    const int fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_NOCTTY);

    if (fd < 0)
        return tw_fail_errno(error, errno, "Cannot open %s", path);

    g_autoptr(TwInspector) inspector = tw_inspector_new();
    const gboolean was_read = read_capture(fd, path, inspector, error);
    close(fd);
    if (!was_read)
        return FALSE;

    const TwReport *report = tw_inspector_finish(inspector);
    if (request->json)
        json_report(report, path);
    else
        print_report(report);
    return report->verdict == TW_VERDICT_VIDEO || report->verdict == TW_VERDICT_NO_WHOLE_FRAME;
}
