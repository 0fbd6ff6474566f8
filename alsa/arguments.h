/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What both plugins share: the fields of an ALSA definition, the device and error reports. */
#pragma once

#include <alsa/asoundlib.h>
#include <techwell/techwell.h>

/* The fields of one definition, by name. */
typedef GHashTable TwAlsaArguments;

/*
 * Reads `bus`, `address`, `board` and the fields in @extra, and refuses any other. A field that is
 * empty counts as absent.
 */
TwAlsaArguments *tw_alsa_arguments_read(snd_config_t *definition, const char *const *extra,
                                        GError **error);

/* Returns: (nullable): the text of a field */
const char *tw_alsa_arguments_get(TwAlsaArguments *arguments, const char *field);

/* Finds a field's value in @choices, in any letter case. An absent field leaves @index alone. */
gboolean tw_alsa_arguments_choose(TwAlsaArguments *arguments, const char *field,
                                  const char *const *choices, guint *index, GError **error);

/* Reads a number from 0 to @maximum. An absent field leaves @number alone. */
gboolean tw_alsa_arguments_get_number(TwAlsaArguments *arguments, const char *field, double maximum,
                                      double *number, GError **error);

/* Reads yes or no, as ALSA spells them. An absent field leaves @flag alone. */
gboolean tw_alsa_arguments_get_flag(TwAlsaArguments *arguments, const char *field, gboolean *flag,
                                    GError **error);

/* Opens the TW2815 that the arguments name. They win over its profile. */
TwDevice *tw_alsa_arguments_open_device(TwAlsaArguments *arguments, GError **error);

/* Passes @error to alsa-lib's error handler. Returns: the negative errno value that fits it */
int tw_alsa_report(const GError *error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TwAlsaArguments, g_hash_table_unref)
