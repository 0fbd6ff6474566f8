/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Describes the decoder's frames as caps. */
#include "gstbt656caps.h"

typedef struct {
    gint n;
    gint d;
} Fraction;

typedef struct {
    Fraction rate;
    Fraction pixel_aspect; /* of BT.601 samples in a 4:3 picture */
    guint square_line_bytes;
    guint square_width;
} Raster;

static const GstVideoFormat formats[] = {
    [TW_PIXEL_FORMAT_UYVY] = GST_VIDEO_FORMAT_UYVY,
    [TW_PIXEL_FORMAT_YUY2] = GST_VIDEO_FORMAT_YUY2,
    [TW_PIXEL_FORMAT_I420] = GST_VIDEO_FORMAT_I420,
    [TW_PIXEL_FORMAT_NV12] = GST_VIDEO_FORMAT_NV12,
};

static const Raster *raster_of(guint lines)
{
    static const Raster ntsc = {{30000, 1001}, {10, 11}, 1560, 640};
    static const Raster pal = {{25, 1}, {12, 11}, 1888, 768};

    return lines == 625 ? &pal : &ntsc;
}

GstClockTime gst_bt656_frame_duration(guint lines)
{
    const Fraction rate = raster_of(lines)->rate;

    return gst_util_uint64_scale_int_round(GST_SECOND, rate.d, rate.n);
}

gdouble gst_bt656_byte_rate(guint lines, guint line_bytes)
{
    const Fraction rate = raster_of(lines)->rate;

    return (gdouble)line_bytes * lines * rate.n / rate.d;
}

static gboolean has_square_pixels(const TwFrameInfo *info)
{
    enum {
        LINE_JITTER = 16,
        CODE_BYTES = 8
    };
    const Raster *raster = raster_of(info->lines);

    if (info->line_bytes == info->active_bytes + CODE_BYTES)
        return info->active_bytes == 2 * raster->square_width;
    return ABS((gint)info->line_bytes - (gint)raster->square_line_bytes) <= LINE_JITTER;
}

static void multiply(Fraction *value, guint n, guint d)
{
    if (n > 0 && d > 0)
        gst_util_fraction_multiply(value->n, value->d, n, d, &value->n, &value->d);
}

/* Scaling makes a pixel cover more of the scene. Cropping does not. */
static Fraction pixel_aspect(const TwFrameInfo *info)
{
    enum {
        MAX_HALF_RATE_LINE_BYTES = 1000,
        MAX_525_HEIGHT = 486,
        ODD_ROWS = 2
    };
    /* The rasters with 487 and 507 lines lose rows without being scaled. */
    const guint unscaled =
        MIN(2 * info->active_lines, info->lines == 525 ? MAX_525_HEIGHT : G_MAXUINT);
    Fraction aspect =
        has_square_pixels(info) ? (Fraction){1, 1} : raster_of(info->lines)->pixel_aspect;

    if (info->line_bytes <= MAX_HALF_RATE_LINE_BYTES)
        multiply(&aspect, 2, 1);
    multiply(&aspect, info->active_bytes / 2, info->picture_width);
    if (info->picture_height + ODD_ROWS < unscaled)
        multiply(&aspect, info->picture_height, unscaled);
    return aspect;
}

gboolean gst_bt656_same_shape(const TwFrameInfo *a, const TwFrameInfo *b)
{
    return a->width == b->width && a->height == b->height && a->lines == b->lines &&
           a->field_order == b->field_order && a->picture_width == b->picture_width &&
           a->picture_height == b->picture_height && a->lanes == b->lanes;
}

GstCaps *gst_bt656_caps_new(const char *format, guint width, guint height, guint lines)
{
    const Fraction rate = raster_of(lines)->rate;

    return gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING, format, "width", G_TYPE_INT,
                               width, "height", G_TYPE_INT, height, "framerate", GST_TYPE_FRACTION,
                               rate.n, rate.d, NULL);
}

static void append_formats(GstCaps *all, const TwFrameInfo *info, const char *interlace_mode)
{
    const Fraction aspect = pixel_aspect(info);

    for (gsize i = 0; i < G_N_ELEMENTS(formats); i++) {
        GstCaps *caps = gst_bt656_caps_new(gst_video_format_to_string(formats[i]), info->width,
                                           info->height, info->lines);

        gst_caps_set_simple(caps, "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect.n, aspect.d,
                            "colorimetry", G_TYPE_STRING, GST_VIDEO_COLORIMETRY_BT601,
                            "chroma-site", G_TYPE_STRING, "mpeg2", "interlace-mode", G_TYPE_STRING,
                            interlace_mode, NULL);
        if (info->field_order != TW_FIELD_ORDER_PROGRESSIVE)
            gst_caps_set_simple(caps, "field-order", G_TYPE_STRING,
                                info->field_order == TW_FIELD_ORDER_TOP_FIRST
                                    ? "top-field-first"
                                    : "bottom-field-first",
                                NULL);
        if (g_str_equal(interlace_mode, "alternate"))
            gst_caps_set_features(caps, 0,
                                  gst_caps_features_new(GST_CAPS_FEATURE_FORMAT_INTERLACED, NULL));
        gst_caps_append(all, caps);
    }
}

GstCaps *gst_bt656_caps_for_frame(const TwFrameInfo *info)
{
    GstCaps *all = gst_caps_new_empty();

    if (info->field_order == TW_FIELD_ORDER_PROGRESSIVE) {
        append_formats(all, info, "progressive");
        return all;
    }
    append_formats(all, info, "interleaved");
    append_formats(all, info, "alternate");
    return all;
}

TwPixelFormat gst_bt656_pixel_format(GstVideoFormat format)
{
    for (gsize i = 0; i < G_N_ELEMENTS(formats); i++)
        if (formats[i] == format)
            return i;
    g_return_val_if_reached(TW_PIXEL_FORMAT_UYVY);
}
