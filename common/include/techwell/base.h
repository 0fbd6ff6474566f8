/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Errors and video standards: what every other header needs. */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

#define TW_API __attribute__((visibility("default")))

#define TW_ERROR (tw_error_quark())

/**
 * TwError:
 * @TW_ERROR_INVALID: a name or value is wrong; nothing was changed
 * @TW_ERROR_NOT_FOUND: a bus or file does not exist
 * @TW_ERROR_PERMISSION: a bus or file may not be opened
 * @TW_ERROR_BUSY: a kernel driver, or another user with other settings, has the chip
 * @TW_ERROR_NO_CHIP: nothing answers at the address
 * @TW_ERROR_WRONG_CHIP: another chip answers at the address
 * @TW_ERROR_IO: a transfer or a file operation failed
 * @TW_ERROR_TIMEOUT: a bounded wait ran out
 * @TW_ERROR_FORMAT: a file or stream does not hold what it should
 * @TW_ERROR_UNSUPPORTED: the chip, the adapter or this build lacks the feature
 *
 * The codes of the %TW_ERROR domain. Each message names the cause and what to try.
 */
typedef enum {
    TW_ERROR_INVALID,
    TW_ERROR_NOT_FOUND,
    TW_ERROR_PERMISSION,
    TW_ERROR_BUSY,
    TW_ERROR_NO_CHIP,
    TW_ERROR_WRONG_CHIP,
    TW_ERROR_IO,
    TW_ERROR_TIMEOUT,
    TW_ERROR_FORMAT,
    TW_ERROR_UNSUPPORTED,
} TwError;

TW_API GQuark tw_error_quark(void);

/**
 * tw_fail:
 *
 * Sets @error in the %TW_ERROR domain.
 *
 * Returns: %FALSE, for the caller to return in turn
 */
TW_API gboolean tw_fail(GError **error, TwError code, const char *format, ...) G_GNUC_PRINTF(3, 4);

/**
 * tw_fail_errno:
 *
 * As tw_fail(), with the code that fits the errno value @number, whose text ends the message.
 */
TW_API gboolean tw_fail_errno(GError **error, int number, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/**
 * TwStandard:
 *
 * An analogue colour standard. %TW_STANDARD_AUTO asks the chip to detect it; in a status it
 * means that none is known.
 */
typedef enum {
    TW_STANDARD_AUTO,
    TW_STANDARD_NTSC,
    TW_STANDARD_PAL,
    TW_STANDARD_PAL_M,
    TW_STANDARD_PAL_N,
    TW_STANDARD_PAL_60,
    TW_STANDARD_NTSC_443,
    TW_STANDARD_NTSC_N,
    TW_STANDARD_SECAM,
    TW_STANDARD_PAL_CN,
} TwStandard;

/** Returns: (transfer none): the name that the `standard` setting uses, such as "pal-m" */
TW_API const char *tw_standard_to_string(TwStandard standard);

/** Returns: whether @name, in any letter case, is a standard's name */
TW_API gboolean tw_standard_from_string(const char *name, TwStandard *standard);

/** Returns: %TRUE for 625 lines at 50 fields a second, %FALSE for 525 at 59.94 and for auto */
TW_API gboolean tw_standard_is_50hz(TwStandard standard);

/**
 * tw_split_list:
 * @text: (nullable): entries with commas between them; `\,` is a comma inside an entry
 *
 * Returns: (transfer full): the entries without the spaces around them; none for empty text
 */
TW_API char **tw_split_list(const char *text);

G_END_DECLS
