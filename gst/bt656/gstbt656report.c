/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What bt656demux tells the application: why there is no video, and which cameras have any. */
#include "gstbt656demux.h"

/* What the inspector needs to tell the wiring. */
enum {
    WIRING_SAMPLE_BYTES = 256 * 1024
};

#define VANISH_TIME (4 * GST_BT656_LONGEST_FRAME)
#define SIGNAL_DEBOUNCE (2 * GST_BT656_LONGEST_FRAME)
#define NO_FRAME_PATIENCE GST_SECOND
#define DOUBT_SILENCE (10 * GST_SECOND)

static gboolean wiring_differs(const GstBt656Run *run, const TwReport *report)
{
    return report->wiring.packing != run->settings.wiring.packing ||
           report->wiring.reverse_bits != run->settings.wiring.reverse_bits;
}

void gst_bt656_report_failure(GstBt656Demux *self, const GError *error)
{
    GstBt656Run *run = &self->run;
    const TwReport *report = run->inspector ? tw_inspector_finish(run->inspector) : NULL;
    const char *cause = error ? error->message : "The input holds no whole frame.";
    const char *advice = "";

    if (!report || run->settings.vbi_whole_frame) {
        /* The inspector has nothing to add. */
    } else if (report->verdict == TW_VERDICT_VIDEO) {
        advice = " It does hold video when lanes, raster, ids, packing and reverse-bits are unset.";
    } else if (report->verdict == TW_VERDICT_MISWIRED) {
        cause = wiring_differs(run, report) ? report->diagnosis : cause;
    } else if (report->verdict == TW_VERDICT_STUCK_BITS || !error) {
        cause = report->diagnosis;
    }
    GST_ELEMENT_ERROR(self, STREAM, DEMUX, ("%s%s", cause, advice), (NULL));
    run->failed = TRUE;
    run->flow = GST_FLOW_ERROR;
}

/* The inspector is a second decoder. It rests while the first frames are on their way. */
static gboolean needs_inspection(const GstBt656Run *run)
{
    TwStreamInfo stream;

    if (!run->inspector)
        return FALSE;
    return run->offset < WIRING_SAMPLE_BYTES || !tw_decoder_describe(run->decoder, &stream) ||
           gst_bt656_clock_get_span(&run->clock, run->position - stream.first_code) >
               GST_BT656_FRAME_PATIENCE;
}

void gst_bt656_report_inspect(GstBt656Demux *self, const guint8 *input, gsize length)
{
    if (needs_inspection(&self->run))
        tw_inspector_push(self->run.inspector, input, length);
}

/* Some miswired ports still give frames: doubled bytes read as two cameras. */
void gst_bt656_report_wiring(GstBt656Demux *self)
{
    GstBt656Run *run = &self->run;
    g_autoptr(TwInspector) inspector = g_steal_pointer(&run->inspector);
    const TwReport *report = tw_inspector_finish(inspector);

    if (report->verdict == TW_VERDICT_MISWIRED && run->settings.decoder.lanes == 0 &&
        run->settings.wiring.packing == TW_PACKING_BYTES && wiring_differs(run, report))
        GST_ELEMENT_WARNING(self, STREAM, DEMUX, ("%s", report->diagnosis), (NULL));
}

void gst_bt656_report_doubt(GstBt656Demux *self, guint64 position)
{
    GstBt656Run *run = &self->run;
    const GstClockTime now = gst_bt656_clock_get_span(&run->clock, position);

    if (!GST_CLOCK_TIME_IS_VALID(run->last_doubt) ||
        GST_CLOCK_DIFF(run->last_doubt, now) > DOUBT_SILENCE)
        GST_ELEMENT_WARNING(self, STREAM, DEMUX,
                            ("Bytes were lost from a stream without channel IDs, and the cameras "
                             "may have changed pads. Turn the chip's channel IDs on."),
                            ("near byte %" G_GUINT64_FORMAT, position));
    run->last_doubt = now;
}

void gst_bt656_report_no_frames(GstBt656Demux *self, const TwStreamInfo *stream)
{
    GstBt656Run *run = &self->run;

    if (run->warned_of_no_frames || stream->lanes == 0 ||
        gst_bt656_clock_get_span(&run->clock, run->position - stream->first_code) <
            NO_FRAME_PATIENCE)
        return;
    run->warned_of_no_frames = TRUE;
    GST_ELEMENT_WARNING(self, STREAM, DEMUX,
                        ("The input has lines, but no whole frame so far. Run twctl inspect on a "
                         "dump of it."),
                        (NULL));
}

static GstBt656Signal signal_of(const GstBt656Pad *pad, const TwStreamInfo *stream,
                                GstClockTime now)
{
    if (now > pad->last_seen + VANISH_TIME)
        return GST_BT656_SIGNAL_VANISHED;
    for (const TwLaneInfo *lane = stream->lane; lane < stream->lane + stream->lanes; lane++)
        if (lane->present && lane->channel == pad->shape.channel && lane->no_video)
            return GST_BT656_SIGNAL_NO_VIDEO;
    return GST_BT656_SIGNAL_VIDEO;
}

static void report_signal(GstBt656Demux *self, GstBt656Pad *pad, GstBt656Signal signal,
                          GstClockTime now)
{
    static const char *const reasons[] = {
        [GST_BT656_SIGNAL_VIDEO] = "video",
        [GST_BT656_SIGNAL_NO_VIDEO] = "no-video",
        [GST_BT656_SIGNAL_VANISHED] = "vanished",
    };

    if (signal == pad->signal)
        pad->signal_confirmed = now;
    if (now < pad->signal_confirmed + SIGNAL_DEBOUNCE)
        return;
    pad->signal = signal;
    pad->signal_confirmed = now;

    GstStructure *news = gst_structure_new(
        "techwell-signal", "channel", G_TYPE_UINT, pad->shape.channel, "active", G_TYPE_BOOLEAN,
        signal == GST_BT656_SIGNAL_VIDEO, "reason", G_TYPE_STRING, reasons[signal], NULL);

    gst_element_post_message(GST_ELEMENT(self), gst_message_new_element(GST_OBJECT(self), news));
}

void gst_bt656_report_signals(GstBt656Demux *self, const TwStreamInfo *stream, GstClockTime now)
{
    for (guint channel = 0; channel < TW_MAX_CHANNEL_IDS; channel++) {
        GstBt656Pad *pad = self->run.pads[channel];

        if (pad)
            report_signal(self, pad, signal_of(pad, stream, now), now);
    }
}

void gst_bt656_report_not_linked(GstBt656Demux *self)
{
    g_autoptr(GString) names = g_string_new(NULL);

    for (GstBt656Pad *pad = self->run.first_pad; pad; pad = pad->next)
        g_string_append_printf(names, "%s%s", names->len ? ", " : "", GST_PAD_NAME(pad));
    GST_ELEMENT_ERROR(self, STREAM, FAILED,
                      ("No pad is linked. The input gives %s; check the pad names, and that what "
                       "follows takes raw video of their size and format.",
                       names->str),
                      (NULL));
}
