/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns BT.656 bytes, from one camera or several interleaved, into frames. */
#pragma once

#include <techwell/base.h>
#include <techwell/encoder.h>

G_BEGIN_DECLS

/** The most cameras in one stream, each with one byte in turn. */
#define TW_MAX_LANES 4
/** Channel numbers are below this. */
#define TW_MAX_CHANNEL_IDS 16
/** The largest picture. A line, blanking included, has at most twice as many bytes as this width.
 */
#define TW_MAX_WIDTH 1024
#define TW_MAX_HEIGHT 640
/** For tw_decoder_skip(): nobody knows how much was lost. */
#define TW_GAP_UNKNOWN G_MAXUINT64
/** The default of #TwDecoderSettings.give_up_bytes: 0.3 s of a 54 MHz port. */
#define TW_DEFAULT_GIVE_UP_BYTES (16 * 1024 * 1024)

/**
 * TwPixelFormat:
 *
 * In I420 and NV12 a chroma row is the rounded mean of two rows of one field. In a woven frame the
 * chroma rows alternate between the fields, as the luma rows do.
 */
typedef enum {
    TW_PIXEL_FORMAT_UYVY,
    TW_PIXEL_FORMAT_YUY2,
    TW_PIXEL_FORMAT_I420,
    TW_PIXEL_FORMAT_NV12,
} TwPixelFormat;

/**
 * TwFieldOrder:
 * @TW_FIELD_ORDER_AUTO: measure it; in a description, not known yet
 * @TW_FIELD_ORDER_PROGRESSIVE: the stream carries only one field of each frame. Not a setting.
 */
typedef enum {
    TW_FIELD_ORDER_AUTO,
    TW_FIELD_ORDER_TOP_FIRST,
    TW_FIELD_ORDER_BOTTOM_FIRST,
    TW_FIELD_ORDER_PROGRESSIVE,
} TwFieldOrder;

/**
 * TwVbiMode:
 * @TW_VBI_OFF: vertical blanking is passed over
 * @TW_VBI_LINES: every line with V=1 goes to #TwDecoderCallbacks.vbi, beside the frames
 * @TW_VBI_WHOLE_FRAME: the input is bare samples with no timing codes, as the TW9903 sends in its
 *   VBI frame mode. It is cut into lines by length, and there are no frames.
 */
typedef enum {
    TW_VBI_OFF,
    TW_VBI_LINES,
    TW_VBI_WHOLE_FRAME,
} TwVbiMode;

/**
 * TwDecoderSettings:
 * @lanes: 1, 2 or 4; 0 to find out
 * @lines: 525 or 625; 0 to measure
 * @force_ids: take @ids as given
 * @field_order: overrides the measured order of two-field streams, and so how they are woven
 * @width: of the frames delivered; 0 to measure. The picture is cut or padded with black to fit.
 * @height: likewise, in rows of a whole frame
 * @give_up_bytes: fail if the stream starts with this much that has no timing codes; 0 for never.
 *   It is checked every 96 KiB. Once video has been found, no silence is an error.
 * @vbi_bytes: the length of a raw line; 0 for that of the picture lines, or with
 *   %TW_VBI_WHOLE_FRAME for a line at 27 MHz (1728 bytes if @lines is 625, else 1716)
 * @vbi_swapped: raw samples arrive as 2, 1, 4, 3 and are to be put in order
 *
 * Fill it with tw_decoder_settings_init(), then change what differs.
 */
typedef struct {
    guint lanes;
    guint lines;
    gboolean force_ids;
    TwChannelIds ids;
    TwFieldOrder field_order;
    guint width;
    guint height;
    guint64 give_up_bytes;
    TwVbiMode vbi;
    guint vbi_bytes;
    gboolean vbi_swapped;
    /*< private >*/
    guint reserved[8];
} TwDecoderSettings;

/**
 * TwFrameFlags:
 * @TW_FRAME_CORRUPTED: lines were damaged or missing, and are concealed from their neighbours
 * @TW_FRAME_NO_VIDEO: bit 7 of the timing codes is 0: no camera, or on the TW9903 VIP task B
 */
typedef enum {
    TW_FRAME_CORRUPTED = 1 << 0,
    TW_FRAME_NO_VIDEO = 1 << 1,
} TwFrameFlags;

/**
 * TwFrameInfo:
 * @channel: the in-band ID; without IDs, the lane's byte offset in the capture
 * @width: in pixels; may be odd
 * @height: rows of the whole frame, also when fields are delivered singly
 * @lines: 525 or 625
 * @field_order: never %TW_FIELD_ORDER_AUTO
 * @lanes: cameras in the stream
 * @line_bytes: of this lane. A frame lasts `lanes * line_bytes * lines` bytes of the stream.
 * @active_bytes: between SAV and EAV. More than `2 * width` in scaled video.
 * @active_lines: of one field before any scaling: those with V=0, with or without samples or codes
 * @picture_width: as measured, whatever #TwDecoderSettings.width is
 * @picture_height: likewise
 * @field: 1 for the later of two fields delivered singly, else 0
 * @start: stream position of the SAV of the first row
 * @end: stream position after the last row; set on delivery
 * @flags: set on delivery
 */
typedef struct {
    guint channel;
    guint width;
    guint height;
    guint lines;
    TwFieldOrder field_order;
    guint lanes;
    guint line_bytes;
    guint active_bytes;
    guint active_lines;
    guint picture_width;
    guint picture_height;
    guint field;
    guint64 start;
    guint64 end;
    TwFrameFlags flags;
} TwFrameInfo;

/**
 * TwFrameBuffer:
 * @planes: one for UYVY and YUY2, two for NV12, three for I420. No alignment is needed.
 * @strides: bytes from one row to the next. Rows hold the width rounded up to even, and 4:2:0
 *   chroma planes half the buffer's rows rounded up. No other byte is touched.
 * @single_field: the buffer takes one field, of `(height + 1) / 2` rows, and the later field is
 *   asked for separately. Ignored for progressive frames, and taken as set when `field` is 1.
 * @handle: the caller's own
 * @chroma_rows: set it if the 4:2:0 chroma planes have a row more than that, as GStreamer's do for
 *   486 interlaced rows: the bottom field's last row then gets chroma of its own
 *
 * Memory that the caller lends for one frame. The decoder reads it back only after damage or a
 * change of size.
 */
typedef struct {
    TwPixelFormat format;
    guint8 *planes[3];
    gsize strides[3];
    gboolean single_field;
    gpointer handle;
    guint chroma_rows;
} TwFrameBuffer;

/**
 * TwVbiLine:
 * @field: the F bit
 * @line: BT.656 line number in the frame, from 1; 0 until a change of field has been seen. With
 *   %TW_VBI_WHOLE_FRAME it counts from stream position 0, wherever in the picture that was.
 * @lines: 525 or 625; 0 if not known yet
 * @position: of the first sample in the stream
 * @samples: any byte values; valid during the call
 */
typedef struct {
    guint channel;
    guint field;
    guint line;
    guint lines;
    guint64 position;
    const guint8 *samples;
    gsize length;
} TwVbiLine;

/**
 * TwNotice:
 * @TW_NOTICE_LAYOUT: the lanes or their IDs were found, or have changed; see tw_decoder_describe().
 *   It comes before the first frame of that layout.
 * @TW_NOTICE_LANES_IN_DOUBT: bytes were lost from a stream without IDs, and line timing does not
 *   show for certain which camera is which now. At most one a frame time.
 */
typedef enum {
    TW_NOTICE_LAYOUT,
    TW_NOTICE_LANES_IN_DOUBT,
} TwNotice;

/**
 * TwDecoderCallbacks:
 * @acquire: Fills the zeroed @buffer and returns %TRUE, or returns %FALSE to skip this frame, which
 *   then costs no pixel work. It is called at a frame's first row if the size can be foreseen, and
 *   else at its end. A lane holds one buffer at a time. %NULL skips every frame, but still
 *   measures each and counts its damage.
 * @deliver: Hands back a buffer with every row written. Size and order are as they were in
 * @acquire.
 * @abandon: Hands back a buffer with nothing to show. If the frame was only damaged, or not of the
 *   size foreseen, @acquire is called for it again.
 * @notice: (nullable): @position is where in the stream it happened
 * @vbi: (nullable): a raw line
 *
 * All run in the thread that called the decoder, in an order that depends on the bytes alone.
 * They may call tw_decoder_describe() and tw_decoder_get_counters(), and nothing else on it.
 */
typedef struct {
    gboolean (*acquire)(const TwFrameInfo *info, TwFrameBuffer *buffer, gpointer user_data);
    void (*deliver)(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data);
    void (*abandon)(const TwFrameInfo *info, const TwFrameBuffer *buffer, gpointer user_data);
    void (*notice)(TwNotice notice, guint64 position, gpointer user_data);
    void (*vbi)(const TwVbiLine *line, gpointer user_data);
    /*< private >*/
    gpointer reserved[3];
} TwDecoderCallbacks;

/**
 * TwLaneInfo:
 * @present: lines have been seen in this lane. If not, the rest is 0.
 * @line_bytes: from one EAV to the next
 * @lines: 525 or 625: measured, or before the first frame guessed from @line_bytes; else 0
 * @width: with @height and @field_order, 0 until a whole frame has passed
 * @no_video: bit 7 of the latest timing codes is 0
 * @frames: whole frames seen, skipped ones included
 */
typedef struct {
    gboolean present;
    guint channel;
    guint line_bytes;
    guint active_bytes;
    guint lines;
    guint width;
    guint height;
    TwFieldOrder field_order;
    gboolean no_video;
    guint64 frames;
    /*< private >*/
    guint reserved[4];
} TwLaneInfo;

/**
 * TwStreamInfo:
 * @lanes: 1, 2 or 4; 0 if no video has been found
 * @ids: blanking IDs show only once a lane has one other than 0
 * @first_code: stream position of the first timing code of this layout
 * @lane: by byte offset in the capture
 */
typedef struct {
    guint lanes;
    TwChannelIds ids;
    guint64 first_code;
    TwLaneInfo lane[TW_MAX_LANES];
} TwStreamInfo;

/**
 * TwChannelCounters:
 * @frames: delivered, corrupted ones included; two single fields count as one
 * @skipped_frames: declined by #TwDecoderCallbacks.acquire
 * @dropped_frames: too damaged to show. Partial frames at the start and end do not count.
 * @lines: with timing codes, blanking lines included
 * @corrected_codes: timing codes with one wrong bit
 * @damaged_codes: timing codes beyond correction, whose place was known from their neighbours
 * @sync_losses: times that the lane's next line was not where it was due
 */
typedef struct {
    guint64 frames;
    guint64 corrupted_frames;
    guint64 no_video_frames;
    guint64 skipped_frames;
    guint64 dropped_frames;
    guint64 lines;
    guint64 concealed_lines;
    guint64 corrected_codes;
    guint64 damaged_codes;
    guint64 sync_losses;
    /*< private >*/
    guint64 reserved[4];
} TwChannelCounters;

/**
 * TwDecoderCounters:
 * @bytes: pushed
 * @gaps: calls of tw_decoder_skip()
 * @slips: times that lost or added bytes moved the cameras to other lanes
 * @doubts: times that it was uncertain where they had moved
 * @layouts: times that a layout was found or changed
 * @total: the sum of @channel
 * @channel: by channel number
 */
typedef struct {
    guint64 bytes;
    guint64 gaps;
    guint64 slips;
    guint64 doubts;
    guint64 layouts;
    TwChannelCounters total;
    TwChannelCounters channel[TW_MAX_CHANNEL_IDS];
    /*< private >*/
    guint64 reserved[4];
} TwDecoderCounters;

/**
 * TwDecoder:
 *
 * Finds the lanes, raster, picture size and channel IDs of a stream from any starting byte, and
 * writes each camera's rows straight into the caller's buffers. It holds under 6 MB, takes no lock,
 * and is for one thread at a time.
 *
 * A frame is an F=0 field and the F=1 field after it. It is delivered within two lines of its last
 * byte, except that a lane's first frame, a damaged one and one of a new size wait for the end of
 * the field. A partial frame at the start or end of the stream is dropped.
 */
typedef struct TwDecoder TwDecoder;

/** Sets everything to be found from the stream. */
TW_API void tw_decoder_settings_init(TwDecoderSettings *settings);

/**
 * tw_decoder_new:
 * @settings: (nullable): copied; %NULL for the defaults
 * @callbacks: (nullable): copied; %NULL only to describe and count
 *
 * Returns: (transfer full): a decoder at stream position 0, or %NULL if a setting is out of range
 */
TW_API TwDecoder *tw_decoder_new(const TwDecoderSettings *settings,
                                 const TwDecoderCallbacks *callbacks, gpointer user_data,
                                 GError **error);

/** Abandons the buffers that it holds. */
TW_API void tw_decoder_free(TwDecoder *decoder);

/**
 * tw_decoder_push:
 * @data: the next bytes, in pieces of any size; not used after the call. Pieces of 64 KiB or more
 *   are fastest.
 *
 * Returns: %FALSE, with %TW_ERROR_FORMAT, from when #TwDecoderSettings.give_up_bytes have passed
 *   until tw_decoder_reset(). The message tells apart constant input, a stuck data bit, another
 *   interleave and plain absence of timing codes.
 */
TW_API gboolean tw_decoder_push(TwDecoder *decoder, const guint8 *data, gsize length,
                                GError **error);

/**
 * tw_decoder_skip:
 * @length: bytes missing before the next push, or %TW_GAP_UNKNOWN
 *
 * Reports a hole in the input. A known length moves the stream position on, and keeps cameras
 * without IDs in their lanes. Frames that the hole touches are concealed or dropped.
 */
TW_API void tw_decoder_skip(TwDecoder *decoder, guint64 length);

/**
 * tw_decoder_reset:
 * @position: stream position of the next byte pushed
 *
 * Starts afresh, as after a seek: abandons open frames, and delivers next the first frames that
 * lie wholly after @position. The counters stay, and so does the description until video is found.
 */
TW_API void tw_decoder_reset(TwDecoder *decoder, guint64 position);

/**
 * tw_decoder_finish:
 *
 * Ends the stream: decodes what is held back and abandons partial frames. Call tw_decoder_reset()
 * before pushing more.
 *
 * Returns: %FALSE, with %TW_ERROR_FORMAT and the reason, if the decoder has never seen a byte, or
 *   never timing codes. A stream with lines but no whole frame is no error here.
 */
TW_API gboolean tw_decoder_finish(TwDecoder *decoder, GError **error);

/**
 * tw_decoder_describe:
 * @info: (out): what is known so far. Lanes are looked for once 128 KiB have come, or at the end.
 *
 * Returns: whether video has been found
 */
TW_API gboolean tw_decoder_describe(const TwDecoder *decoder, TwStreamInfo *info);

/** Fills @counters with the totals since tw_decoder_new(). */
TW_API void tw_decoder_get_counters(const TwDecoder *decoder, TwDecoderCounters *counters);

/**
 * tw_decoder_probe:
 * @data: any part of a stream. 32 KiB are enough unless lines come without codes; at most 128 KiB
 *   are read.
 * @info: (out) (optional): the lanes, their IDs and their line lengths
 *
 * Looks for regular timing codes, without allocating.
 *
 * Returns: whether some lane has three lines of one length
 */
TW_API gboolean tw_decoder_probe(const guint8 *data, gsize length, TwStreamInfo *info);

/** Returns: (transfer none): the kernels in use: "c", "sse2", "avx2", "avx512" or "neon" */
TW_API const char *tw_decoder_get_cpu(void);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwDecoder, tw_decoder_free)

G_END_DECLS
