/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* twctl's command line. */
#include "json.h"
#include "twctl.h"

#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 2
#define MANY G_MAXUINT

typedef struct {
    const char *name;
    const char *arguments;
    guint fewest;
    guint most;
    gboolean (*run)(const Request *request, GError **error);
    const char *summary;
} Command;

static const Command commands[] = {
    {"probe", "", 0, 0, run_probe, "Name the chip at an address, changing no register"},
    {"init", "[NAME=VALUE...]", 0, MANY, run_init, "Configure the chip and exit"},
    {"status", "", 0, 0, run_status, "Show each channel's signal, standard, motion and audio"},
    {"watch", "", 0, 0, run_watch, "Show those as they change"},
    {"list", "", 0, 0, run_list, "List the chip's controls; needs no bus"},
    {"get", "NAME...", 1, MANY, run_get, "Read controls"},
    {"set", "NAME=VALUE...", 1, MANY, run_set, "Change controls, all or none"},
    {"dump", "", 0, 0, run_dump, "Show every register that can be read without effect"},
    {"save", "FILE", 1, 1, run_save, "Write the present settings as a board profile"},
    {"inspect", "FILE", 1, 1, run_inspect, "Say what a capture holds, or why it holds no video"},
};

/* The options that are settings of the same name. */
static const struct {
    const char *name;
    char letter;
    const char *description;
    const char *placeholder;
} setting_options[] = {
    {"bus", 'b', "/dev/i2c-N, N, sim, sim:FILE or none", "BUS"},
    {"address", 'a', "The 7-bit address, or a comma list for a cascade", "ADDRESS"},
    {"chip", 0, "tw2815 (the default), tw2802, tw2804, tw2824 or tw9903", "CHIP"},
    {"board", 0, "A board profile; the other options win over it", "FILE"},
    {"standard", 0, "For init: auto, ntsc, pal and so on", "STANDARD"},
    {"ports", 0, "For init: a comma list of the video ports' formats", "PORTS"},
};

static char *describe_commands(void)
{
    GString *text = g_string_new("Configure and examine Techwell video decoders.\n\nCommands:");

    for (gsize i = 0; i < G_N_ELEMENTS(commands); i++) {
        g_autofree char *usage = g_strjoin(" ", commands[i].name, commands[i].arguments, NULL);

        g_string_append_printf(text, "\n  %-22s %s", usage, commands[i].summary);
    }
    return g_string_free(text, FALSE);
}

static gboolean take_setting(const char *option, const char *value, gpointer data, GError **error)
{
    Request *request = data;

    for (gsize i = 0; i < G_N_ELEMENTS(setting_options); i++) {
        if (option[1] == '-' ? strcmp(option + 2, setting_options[i].name) == 0
                             : option[1] == setting_options[i].letter)
            tw_settings_set(request->settings, setting_options[i].name, value);
    }
    return TRUE;
}

static gboolean take_channel(const char *option, const char *value, gpointer data, GError **error)
{
    guint64 channel;

    if (!g_ascii_string_to_unsigned(value, 10, 0, G_MAXINT, &channel, NULL))
        return tw_fail(error, TW_ERROR_INVALID, "--channel counts from 0, and cannot be '%s'",
                       value);
    ((Request *)data)->channel = (gint)channel;
    return TRUE;
}

static gboolean take_path(const char *option, const char *value, gpointer data, GError **error)
{
    if (g_ascii_strcasecmp(value, "x") != 0 && g_ascii_strcasecmp(value, "y") != 0)
        return tw_fail(error, TW_ERROR_INVALID, "--path is x or y, and cannot be '%s'", value);
    ((Request *)data)->path = g_ascii_tolower(*value) - 'x';
    return TRUE;
}

static gboolean print_version(const char *option, const char *value, gpointer data, GError **error)
{
    puts("twctl " TW_VERSION);
    exit(EXIT_SUCCESS);
}

static gboolean parse_options(Request *request, char ***words, GError **error)
{
    const GOptionEntry entries[] = {
        {"channel", 'c', 0, G_OPTION_ARG_CALLBACK, take_channel, "One channel, from 0, and not all",
         "N"},
        {"path", 0, 0, G_OPTION_ARG_CALLBACK, take_path, "One path, x or y, and not both", "PATH"},
        {"count", 0, 0, G_OPTION_ARG_INT, &request->count, "For watch: exit after N events", "N"},
        {"json", 'j', 0, G_OPTION_ARG_NONE, &request->json, "Print JSON, one document a line"},
        {"version", 0, G_OPTION_FLAG_NO_ARG, G_OPTION_ARG_CALLBACK, print_version,
         "Print the version"},
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, words},
        {NULL},
    };
    GOptionGroup *group = g_option_group_new(NULL, NULL, NULL, request, NULL);
    g_autoptr(GOptionContext) context = g_option_context_new("COMMAND [ARGUMENT...]");
    g_autofree char *summary = describe_commands();
    g_auto(GStrv) line = g_strdupv(request->arguments);

    for (gsize i = 0; i < G_N_ELEMENTS(setting_options); i++) {
        /* As file names, so that their bytes pass whatever the locale. */
        const GOptionEntry entry[] = {
            {setting_options[i].name, setting_options[i].letter, G_OPTION_FLAG_FILENAME,
             G_OPTION_ARG_CALLBACK, take_setting, setting_options[i].description,
             setting_options[i].placeholder},
            {NULL},
        };
        g_option_group_add_entries(group, entry);
    }
    g_option_group_add_entries(group, entries);
    g_option_context_set_main_group(context, group);
    g_option_context_set_summary(context, summary);
    return g_option_context_parse_strv(context, &line, error);
}

static const Command *find_command(char **words, GError **error)
{
    for (gsize i = 0; words && words[0] && i < G_N_ELEMENTS(commands); i++) {
        const Command *command = &commands[i];
        const guint count = g_strv_length(words) - 1;

        if (strcmp(words[0], command->name) != 0)
            continue;
        if (count >= command->fewest && count <= command->most)
            return command;
        tw_fail(error, TW_ERROR_INVALID, "%s takes %s", command->name,
                command->most ? command->arguments : "no argument");
        return NULL;
    }
    if (words && words[0])
        tw_fail(error, TW_ERROR_INVALID, "Unknown command '%s'; try twctl --help", words[0]);
    else
        tw_fail(error, TW_ERROR_INVALID, "No command is given; try twctl --help");
    return NULL;
}

static gboolean check_request(Request *request, const Command *command, GError **error)
{
    const char *chip = tw_settings_get(request->settings, "chip", TW_ALL, TW_ALL);

    if (command->run != run_init &&
        (tw_settings_get(request->settings, "standard", TW_ALL, TW_ALL) ||
         tw_settings_get(request->settings, "ports", TW_ALL, TW_ALL))) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "--standard and --ports go with init; to change one alone, use set");
    }
    request->chip = chip ? tw_chip_find(chip, error) : NULL;
    return !chip || request->chip;
}

static int complain(const Request *request, const GError *error, int status)
{
    if (request->json) {
        json_open(NULL, '{');
        json_text("error", error->message);
        json_close('}');
    }
    fprintf(stderr, "twctl: %s\n", error->message);
    return status;
}

int main(int argc, char **argv)
{
    g_autoptr(TwSettings) settings = tw_settings_new();
    g_autoptr(GError) error = NULL;
    g_auto(GStrv) words = NULL;
    Request request = {.settings = settings, .channel = TW_ALL, .path = TW_ALL, .arguments = argv};

    setlocale(LC_CTYPE, "");
    const Command *command =
        parse_options(&request, &words, &error) ? find_command(words, &error) : NULL;
    if (!command || !check_request(&request, command, &error))
        return complain(&request, error, EXIT_USAGE);

    request.arguments = words + 1;
    if (!command->run(&request, &error)) {
        /* A command that has explained itself in its own output sets no error. */
        return error ? complain(&request, error, EXIT_FAILURE) : EXIT_FAILURE;
    }
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "twctl: Cannot write the output: %s\n", g_strerror(errno));
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
