/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes JSON to standard output, one document a line. A key is NULL inside an array. */
#pragma once

#include <glib.h>

/* `bracket` is { or [, and } or ]. */
void json_open(const char *key, char bracket);
void json_close(char bracket);

/* NULL is written as null. */
void json_text(const char *key, const char *text);
void json_number(const char *key, gint64 number);
void json_boolean(const char *key, gboolean truth);
