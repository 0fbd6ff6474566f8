/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes BT.656 streams for tests, sharing no code with the library's encoder. */
#pragma once

#include <techwell/decoder.h>

typedef enum {
    INVALID_AS_ZEROS,
    INVALID_WITHOUT_CODES,    /* no SAV, and no EAV after its samples */
    INVALID_WITHOUT_OWN_CODES /* no SAV, and no EAV before its blanking */
} InvalidLines;

typedef struct {
    guint channel;
    TwChannelIds ids;
    guint lines;
    guint line_bytes;
    guint active_bytes;
    guint first[2]; /* each field's first line with V=0 */
    guint count[2]; /* and how many there are */
    guint kept;     /* of those, how many at the bottom hold the picture */
    guint width;
    guint rows[2];
    TwFieldOrder order;
    InvalidLines invalid;
    gboolean zero_blanking;
    gboolean no_video;
    gboolean silent_vblank; /* no codes on lines with V=1 */
    gboolean ancillary;     /* a packet after each EAV */
    gboolean jitter;        /* the blanking varies in length */
    guint raw_bytes;        /* lines 10 to 19 of each field carry raw_sample() */
} Camera;

/* `raster` is ntsc, ntsc-bff, ntsc-487, ntsc-507, pal, ntsc-square or pal-square. */
Camera camera_new(const char *raster, guint channel, TwChannelIds ids);
void camera_halve_width(Camera *camera);
void camera_halve_height(Camera *camera);
void camera_strip_blanking(Camera *camera);
void camera_scale(Camera *camera, guint width, guint height);
void camera_crop(Camera *camera, guint width, guint rows);
void camera_keep_field(Camera *camera, guint field);

/* One frame of a camera. */
typedef struct {
    Camera camera;
    guint serial;
    gsize savs[626]; /* by line number: where in the lane its SAV is, or would be */
    gsize start;     /* the first row's SAV */
    gsize end;       /* after the last row */
} Shot;

/* A row in UYVY. No two are alike, and each sample modulo 4 is the channel. */
const guint8 *shot_get_row(const Shot *shot, guint field, guint row);

/* Any byte value, and false timing codes. */
guint8 raw_sample(guint line, guint index);

typedef struct {
    guint n_lanes;
    struct {
        GByteArray *bytes;
        GArray *shots;
        gsize skip; /* bytes before the capture began */
    } lane[TW_MAX_LANES];
    guint8 *data;
    gsize length;
} Wire;

Wire *wire_new(guint n_lanes);
void wire_free(Wire *wire);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Wire, wire_free)

void wire_add_frames(Wire *wire, guint lane, const Camera *camera, guint frames);
void wire_add_silence(Wire *wire, guint lane, gsize bytes);

/* Interleaves the lanes into `data`, for as long as all have bytes. */
void wire_mux(Wire *wire);

/* Cameras that are out of step, captured from inside frame 0 to inside the last frame. */
Wire *wire_capture(const Camera *cameras, guint n_lanes, guint frames);

/* The same for like cameras with channels from 0. `format` is single, dual, cif or quad. */
Wire *wire_capture_format(const char *format, Camera camera, guint frames);

const Shot *wire_get_shot(const Wire *wire, guint lane, guint serial);
gboolean wire_holds(const Wire *wire, guint lane, const Shot *shot);

/* The place in `data` of a lane's byte, and of a line's SAV. */
gsize wire_locate(const Wire *wire, guint lane, gsize offset);
gsize wire_locate_sav(const Wire *wire, guint lane, guint serial, guint line);

/* Replaces `removed` bytes of `data` with `added` bytes of noise. */
void wire_splice(Wire *wire, gsize position, gsize removed, gsize added);
