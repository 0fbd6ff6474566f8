/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes JSON to standard output. */
#include "json.h"

#include <stdio.h>

static guint depth;
static gboolean needs_comma;

static void put_string(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);

    putchar('"');
    for (const char *at = valid; *at; at++) {
        if (*at == '"' || *at == '\\')
            printf("\\%c", *at);
        else if (g_ascii_iscntrl(*at))
            printf("\\u%04x", *at);
        else
            putchar(*at);
    }
    putchar('"');
}

static void begin_value(const char *key)
{
    if (needs_comma)
        fputs(", ", stdout);
    if (key) {
        put_string(key);
        fputs(": ", stdout);
    }
    needs_comma = TRUE;
}

void json_open(const char *key, char bracket)
{
    begin_value(key);
    putchar(bracket);
    needs_comma = FALSE;
    depth++;
}

void json_close(char bracket)
{
    putchar(bracket);
    needs_comma = --depth > 0;
    if (depth == 0)
        putchar('\n');
}

void json_text(const char *key, const char *text)
{
    begin_value(key);
    if (text)
        put_string(text);
    else
        fputs("null", stdout);
}

void json_number(const char *key, gint64 number)
{
    begin_value(key);
    printf("%" G_GINT64_FORMAT, number);
}

void json_boolean(const char *key, gboolean truth)
{
    begin_value(key);
    fputs(truth ? "true" : "false", stdout);
}
