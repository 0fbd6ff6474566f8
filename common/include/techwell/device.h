/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chip, or a cascade of them, on a bus. */
#pragma once

#include <techwell/encoder.h>
#include <techwell/settings.h>

G_BEGIN_DECLS

/** How often to call tw_device_poll(). */
#define TW_POLL_INTERVAL_MS 100

#define TW_MAX_LANES 4
#define TW_MAX_PORTS 16
#define TW_MOTION_ROWS 12

/**
 * TwDevice:
 *
 * Any thread may call its functions. Each call is one transaction, under a lock that other
 * processes respect; one that is refused with %TW_ERROR_INVALID has written nothing.
 */
typedef struct TwDevice TwDevice;

/**
 * TwInitFlags:
 * @TW_INIT_VIDEO: write the video defaults, unless another process is capturing, and then the
 *   video settings
 * @TW_INIT_AUDIO: write the audio settings. Gains and mutes that were set earlier stay.
 * @TW_INIT_AUDIO_DEFAULTS: write the audio defaults first, unless a stream is open. A chip that
 *   is fresh from reset always gets them.
 * @TW_INIT_IF_FRESH: leave alone each chip that was configured since its last reset
 */
typedef enum {
    TW_INIT_VIDEO = 1 << 0,
    TW_INIT_AUDIO = 1 << 1,
    TW_INIT_AUDIO_DEFAULTS = 1 << 2,
    TW_INIT_ALL = 7,
    TW_INIT_IF_FRESH = 1 << 3,
} TwInitFlags;

/**
 * TwStatus:
 * @signal: something is on the input
 * @locked: the decoder follows it
 * @standard: what it detects; %TW_STANDARD_AUTO unless locked
 * @motion_cells: a row each from the top; bit N is column N from the left
 *
 * One channel's state. tw_chip_get_features() says which members after @color are reported.
 */
typedef struct {
    gboolean signal;
    gboolean locked;
    TwStandard standard;
    gboolean color;
    gboolean audio;
    gboolean motion;
    gboolean blind;
    gboolean weak;
    gboolean copy_protected;
    guint16 motion_cells[TW_MOTION_ROWS];
    /*< private >*/
    guint32 reserved[8];
} TwStatus;

/**
 * TwEventType:
 * @TW_EVENT_SIGNAL: a camera came, went or changed its standard
 * @TW_EVENT_MOTION: motion began or ended, or moved to other cells
 * @TW_EVENT_RESET: a chip had lost its registers, and was configured again
 */
typedef enum {
    TW_EVENT_SIGNAL,
    TW_EVENT_MOTION,
    TW_EVENT_BLIND,
    TW_EVENT_AUDIO,
    TW_EVENT_RESET,
} TwEventType;

/** A change on @channel. For a reset, that is the chip's first channel. */
typedef struct {
    TwEventType type;
    guint channel;
    gboolean active;
    TwStatus status;
} TwEvent;

/** Runs with no lock held. @event is valid during the call. */
typedef void (*TwEventFunc)(const TwEvent *event, gpointer user_data);

/**
 * TwLane:
 * @channel: the camera, or %TW_ALL for a picture composed from several
 * @path: 0 for a camera's main picture or path X; 1 for its second picture or path Y
 * @id: the number by which the decoder knows this lane: its channel ID, or else its offset
 * @width: the frame size that the registers ask for
 *
 * One stream on a port.
 */
typedef struct {
    gint channel;
    guint path;
    guint id;
    guint width;
    guint height;
    gboolean is_50hz;
    gboolean progressive;
    gboolean bottom_first;
    /*< private >*/
    guint32 reserved[4];
} TwLane;

/** A video output in use: port @index of chip @position in the cascade. */
typedef struct {
    guint position;
    guint index;
    guint n_lanes;
    TwLane lanes[TW_MAX_LANES];
    /*< private >*/
    guint32 reserved[4];
} TwPort;

/** Returns: (transfer none): "signal", "motion", "blind", "audio" or "reset" */
TW_API const char *tw_event_type_to_string(TwEventType type);

/**
 * tw_device_open:
 * @chip: (nullable): %NULL takes the `chip` setting, or else the TW2815
 * @settings: `bus` and any others. They win over the profile that `board` names.
 *
 * Checks every name and value, opens the bus and identifies each chip. It writes no register.
 *
 * Returns: (transfer full) (nullable)
 */
TW_API TwDevice *tw_device_open(const TwChip *chip, const TwSettings *settings, GError **error);

/** Closes the bus. The chips run on as they are. */
TW_API void tw_device_free(TwDevice *device);

/**
 * tw_device_probe:
 * @chip: (nullable): what to look for; %NULL tries each chip that can be asked without risk
 * @address: (out): where it answered
 *
 * Names the chip at the `address` in @settings, or at a chip's usual one, changing no register.
 *
 * Returns: (nullable)
 */
TW_API const TwChip *tw_device_probe(const TwChip *chip, const TwSettings *settings, guint *address,
                                     GError **error);

TW_API const TwChip *tw_device_get_chip(const TwDevice *device);
TW_API guint tw_device_get_n_chips(const TwDevice *device);
TW_API guint tw_device_get_n_channels(const TwDevice *device);
TW_API guint tw_device_get_address(const TwDevice *device, guint position);

/** Returns: %FALSE with `bus=none`, where controls go nowhere and there is no status */
TW_API gboolean tw_device_has_bus(const TwDevice *device);

/**
 * tw_device_init:
 *
 * Configures the chips with the settings given so far. With %TW_INIT_VIDEO it fails with
 * %TW_ERROR_BUSY if another open device uses one of the same ports in another format.
 */
TW_API gboolean tw_device_init(TwDevice *device, TwInitFlags flags, GError **error);

/** Changes several controls, all or none, and remembers them in case a chip resets. */
TW_API gboolean tw_device_apply(TwDevice *device, const TwSettings *settings, GError **error);

/** As tw_device_apply(), for one control. */
TW_API gboolean tw_device_set(TwDevice *device, const char *name, gint channel, gint path,
                              const char *value, GError **error);

/** Returns: (transfer full) (nullable): a control's present value, from the chip if it is there */
TW_API char *tw_device_get(TwDevice *device, const char *name, gint channel, gint path,
                           GError **error);

/** As tw_device_get(), for any control but a text. */
TW_API gboolean tw_device_get_number(TwDevice *device, const char *name, gint channel, gint path,
                                     gint *value, GError **error);

/** Returns: (transfer full) (nullable): what the user gave for a control, if anything */
TW_API char *tw_device_get_given(TwDevice *device, const char *name, gint channel, gint path);

/**
 * tw_device_snapshot:
 *
 * Returns: (transfer full) (nullable): the board's description, and every control that is not at
 *   its default: what tw_device_init() needs to bring the present state back
 */
TW_API TwSettings *tw_device_snapshot(TwDevice *device, GError **error);

/**
 * tw_device_get_ports:
 * @ports: (out): the ports in use, in the order of the `capture` list
 */
TW_API gboolean tw_device_get_ports(TwDevice *device, TwPort ports[TW_MAX_PORTS], guint *n_ports,
                                    GError **error);

/**
 * tw_device_read_status:
 * @status: (out): an entry for each channel
 */
TW_API gboolean tw_device_read_status(TwDevice *device, TwStatus status[TW_MAX_CHANNELS],
                                      GError **error);

/**
 * tw_device_poll:
 * @func: (nullable) (scope call): gets each change. A signal or standard counts once it has held
 *   for three calls, and each channel's first one is reported whether it is active or not.
 *
 * Reads the status. After tw_device_init() with %TW_INIT_VIDEO it also fits the crop to the
 * standard that `auto` detects, and configures a chip again that has been reset.
 */
TW_API gboolean tw_device_poll(TwDevice *device, TwEventFunc func, gpointer user_data,
                               GError **error);

/** Copies what tw_device_poll() last read for @channel, without using the bus. */
TW_API void tw_device_get_polled_status(TwDevice *device, guint channel, TwStatus *status);

/** Gets one register. On a paged chip the page is in the bits of @reg above the low eight. */
typedef void (*TwDumpFunc)(guint reg, guint8 value, gpointer user_data);

/** Reads each register of one chip in order, except those that a read changes. */
TW_API gboolean tw_device_dump(TwDevice *device, guint position, TwDumpFunc func,
                               gpointer user_data, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwDevice, tw_device_free)

G_END_DECLS
