/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads board profiles. The syntax is GKeyFile's and more: GKeyFile tells no line numbers, and
 * refuses much of what editors save.
 */
#include "core/private.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Several times what the largest cascade has. It bounds the time that a profile can take. */
#define MAX_SETTINGS 20000
#define NO_BREAK_SPACE "\xc2\xa0"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

typedef struct {
    gboolean in_section;
    gint channel;
    gint path;
    guint n_settings;
    /* By how many of channel and path a section names: the narrower wins wherever it stands. */
    TwSettings *by_depth[3];
} Parser;

static const char *detect_wide_encoding(const guint8 *bytes, gsize size)
{
    if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (size >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (size >= 2 && ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

/* Returns text that is UTF-8 unless the file is in some 8-bit code page. */
static char *decode(const guint8 *bytes, gsize size, const char *origin, GError **error)
{
    const char *encoding = detect_wide_encoding(bytes, size);
    gsize length = size;
    char *text = encoding ? g_convert((const char *)bytes, (gssize)size, "UTF-8", encoding, NULL,
                                      &length, NULL)
                          : g_strndup(size ? (const char *)bytes : "", size);

    if (text && strlen(text) == length)
        return text;
    g_free(text);
    tw_fail(error, TW_ERROR_FORMAT, "%s is not a text file; save the profile as UTF-8", origin);
    return NULL;
}

static char *trim(char *text)
{
    for (gsize before = G_MAXSIZE; before != strlen(text);) {
        before = strlen(text);
        g_strstrip(text);
        while (g_str_has_prefix(text, NO_BREAK_SPACE))
            text += 2;
        for (gsize end = strlen(text); end >= 2 && strcmp(text + end - 2, NO_BREAK_SPACE) == 0;)
            text[end -= 2] = '\0';
    }
    return text;
}

static gboolean is_comment(const char *text)
{
    return *text == '\0' || *text == '#' || *text == ';';
}

static gboolean parse_section(Parser *parser, char *line, GError **error)
{
    char *end = strchr(line, ']');

    if (!end || !is_comment(trim(end + 1)))
        return tw_fail(error, TW_ERROR_FORMAT, "A section's name must end with ]");
    *end = '\0';

    g_autofree char *name = g_utf8_make_valid(trim(line + 1), -1);
    g_autoptr(GRegex) pattern = g_regex_new(
        "^(?:board|(?=.)(?:channel[ \t_-]*([0-9]{1,4}))?[ \t,]*(?:path[ \t_-]*([xy]))?)$",
        G_REGEX_CASELESS, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;

    if (!g_regex_match(pattern, name, 0, &match)) {
        static const char *const names[] = {"board", "channel N", "path x", "channel N path x"};

        return tw_fail(error, TW_ERROR_INVALID, "Unknown section [%s]; the nearest is [%s]", name,
                       tw_nearest_name(name, names, G_N_ELEMENTS(names)));
    }

    g_autofree char *channel = g_match_info_fetch(match, 1);
    g_autofree char *path = g_match_info_fetch(match, 2);
    parser->in_section = TRUE;
    parser->channel = channel && *channel ? (gint)g_ascii_strtoll(channel, NULL, 10) : TW_ALL;
    parser->path = path && *path ? g_ascii_tolower(*path) - 'x' : TW_ALL;
    return TRUE;
}

/* Removes the quotes in place. Between double quotes \" \\ \n \r and \t are escapes. */
static gboolean unquote(char *value, GError **error)
{
    static const char escapes[] = "\"\\nrt";
    static const char meanings[] = "\"\\\n\r\t";
    const char quote = *value;
    char *from = value + 1;

    for (; *from && *from != quote; from++) {
        const char *escape =
            quote == '"' && *from == '\\' && from[1] ? strchr(escapes, from[1]) : NULL;

        *value++ = escape ? meanings[escape - escapes] : *from;
        from += escape != NULL;
    }
    if (!*from || !is_comment(trim(from + 1)))
        return tw_fail(error, TW_ERROR_FORMAT, "A quoted value must end with its closing quote");
    *value = '\0';
    return TRUE;
}

/* A comment after a value needs a space before it, so that `a#b` stays whole. */
static void cut_comment(char *value)
{
    for (char *at = value; *at; at++) {
        if (g_ascii_isspace(at[0]) && (at[1] == '#' || at[1] == ';')) {
            *at = '\0';
            return;
        }
    }
}

static gboolean check_version(const char *text, GError **error)
{
    gint64 version;

    if (!tw_parse_integer(text, &version) || version < 1)
        return tw_fail(error, TW_ERROR_INVALID, "version cannot be '%s'; it counts from 1", text);
    if (version > TW_PROFILE_VERSION) {
        return tw_fail(error, TW_ERROR_UNSUPPORTED,
                       "The profile has version %s and this release reads up to %d; upgrade it",
                       text, TW_PROFILE_VERSION);
    }
    return TRUE;
}

static gboolean parse_setting(Parser *parser, char *line, char *origin, GError **error)
{
    char *equals = strchr(line, '=');

    if (!equals || equals == line)
        return tw_fail(error, TW_ERROR_FORMAT, "Expected name = value, a [section] or a comment");
    if (!parser->in_section)
        return tw_fail(error, TW_ERROR_FORMAT, "Put [board] above the first setting");
    if (++parser->n_settings > MAX_SETTINGS)
        return tw_fail(error, TW_ERROR_FORMAT, "A profile holds at most %d settings", MAX_SETTINGS);
    *equals = '\0';

    char *value = equals + 1;
    /* Trimming comes later, as the space before a comment is what marks it. */
    g_autofree char *copy = g_strdup(value);
    const gboolean is_quoted = strspn(trim(copy), "\"'") > 0;
    if (!is_quoted)
        cut_comment(value);
    value = trim(value);
    if (is_quoted && !unquote(value, error))
        return FALSE;
    if (!g_utf8_validate(line, -1, NULL) || !g_utf8_validate(value, -1, NULL))
        return tw_fail(error, TW_ERROR_FORMAT, "This setting is not UTF-8; save the file as UTF-8");

    const TwSetting setting = {trim(line), parser->channel, parser->path, value, origin};
    if (g_ascii_strcasecmp(setting.name, "version") == 0)
        return check_version(value, error);
    if (g_ascii_strcasecmp(setting.name, "board") == 0)
        return tw_fail(error, TW_ERROR_INVALID, "A profile cannot name another with board");
    tw_settings_add(parser->by_depth[(parser->channel != TW_ALL) + (parser->path != TW_ALL)],
                    &setting);
    return TRUE;
}

static gboolean parse_lines(Parser *parser, char *text, const char *file, GError **error)
{
    for (guint number = 1; *text; number++) {
        char *line = text;

        text += strcspn(text, "\r\n");
        const gsize ending = text[0] == '\r' && text[1] == '\n' ? 2 : *text != '\0';
        *text = '\0';
        text += ending;

        /* A mark can stand on any line of files that were joined. ^Z ends old DOS files. */
        line = trim(g_str_has_prefix(line, BYTE_ORDER_MARK) ? line + 3 : line);
        if (is_comment(line) || strcmp(line, "\x1a") == 0)
            continue;

        g_autofree char *origin = g_strdup_printf("%s:%u", file, number);
        if (*line == '[' ? !parse_section(parser, line, error)
                         : !parse_setting(parser, line, origin, error)) {
            g_prefix_error(error, "%s: ", origin);
            return FALSE;
        }
    }
    return parser->in_section ||
           tw_fail(error, TW_ERROR_FORMAT, "%s holds no [board] section: it is no profile", file);
}

TwSettings *tw_settings_parse(const guint8 *bytes, gsize size, const char *origin, GError **error)
{
    if (size > TW_PROFILE_MAX_BYTES) {
        tw_fail(error, TW_ERROR_FORMAT, "%s is over 1 MB, too large for a board profile", origin);
        return NULL;
    }

    g_autofree char *text = decode(bytes, size, origin, error);
    g_autoptr(TwSettings) broad = tw_settings_new();
    g_autoptr(TwSettings) middle = tw_settings_new();
    g_autoptr(TwSettings) narrow = tw_settings_new();
    Parser parser = {.by_depth = {broad, middle, narrow}};

    if (!text || !parse_lines(&parser, text, origin, error))
        return NULL;
    tw_settings_merge(broad, middle);
    tw_settings_merge(broad, narrow);
    return g_steal_pointer(&broad);
}

TwSettings *tw_settings_load(const char *path, GError **error)
{
    g_autofree char *shown = g_filename_display_name(path);
    FILE *file = fopen(path, "rbe");

    if (!file) {
        tw_fail_errno(error, errno, "Cannot open the board profile %s", shown);
        return NULL;
    }

    g_autofree guint8 *bytes = g_malloc(TW_PROFILE_MAX_BYTES + 1);
    const gsize size = fread(bytes, 1, TW_PROFILE_MAX_BYTES + 1, file);
    const int failure = ferror(file) ? errno : 0;

    fclose(file);
    if (failure) {
        tw_fail_errno(error, failure, "Cannot read the board profile %s", shown);
        return NULL;
    }
    return tw_settings_parse(bytes, size, shown, error);
}
