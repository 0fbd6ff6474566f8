/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lists of settings, and the board profiles that store them. */
#pragma once

#include <techwell/chip.h>

G_BEGIN_DECLS

#define TW_PROFILE_VERSION 1
#define TW_PROFILE_MAX_BYTES (1024 * 1024)

/**
 * TwSettings:
 *
 * Controls' names and values as text, in order: a later one wins. Nothing is checked until a
 * device takes them. One thread at a time may use a list.
 */
typedef struct TwSettings TwSettings;

TW_API TwSettings *tw_settings_new(void);
TW_API void tw_settings_free(TwSettings *settings);

/**
 * tw_settings_set_at:
 * @channel: a channel, or %TW_ALL
 * @path: 0 for X, 1 for Y, or %TW_ALL
 * @value: (nullable): copied; %NULL only takes back the earlier values
 */
TW_API void tw_settings_set_at(TwSettings *settings, const char *name, gint channel, gint path,
                               const char *value);

/** As tw_settings_set_at(), for every channel and path. */
TW_API void tw_settings_set(TwSettings *settings, const char *name, const char *value);

/**
 * tw_settings_get:
 *
 * Returns: (nullable) (transfer none): the value in force at that place, until @settings changes
 */
TW_API const char *tw_settings_get(const TwSettings *settings, const char *name, gint channel,
                                   gint path);

/** Adds copies of everything in @other, which wins. */
TW_API void tw_settings_merge(TwSettings *settings, const TwSettings *other);

/**
 * tw_settings_load:
 *
 * Reads a board profile. Later errors about its settings name the file and the line.
 *
 * Returns: (transfer full) (nullable)
 */
TW_API TwSettings *tw_settings_load(const char *path, GError **error);

/** As tw_settings_load(), from memory. Errors call the profile @origin. */
TW_API TwSettings *tw_settings_parse(const guint8 *bytes, gsize size, const char *origin,
                                     GError **error);

/** Returns: (transfer full): the text of a board profile that holds @settings */
TW_API char *tw_settings_to_profile(const TwSettings *settings);

/** Writes a board profile. @path holds the old one or the new one, whatever happens. */
TW_API gboolean tw_settings_save(const TwSettings *settings, const char *path, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwSettings, tw_settings_free)

G_END_DECLS
