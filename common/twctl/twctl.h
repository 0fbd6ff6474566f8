/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands of twctl. */
#pragma once

#include <techwell/techwell.h>

typedef struct {
    const TwChip *chip;   /* NULL unless --chip names one */
    TwSettings *settings; /* from the options */
    gint channel;
    gint path;
    gint count;
    gboolean json;
    char **arguments; /* what follows the command's name */
} Request;

gboolean run_probe(const Request *request, GError **error);
gboolean run_init(const Request *request, GError **error);
gboolean run_dump(const Request *request, GError **error);
gboolean run_save(const Request *request, GError **error);
gboolean run_status(const Request *request, GError **error);
gboolean run_watch(const Request *request, GError **error);
gboolean run_list(const Request *request, GError **error);
gboolean run_get(const Request *request, GError **error);
gboolean run_set(const Request *request, GError **error);
gboolean run_inspect(const Request *request, GError **error);

/* Opens the request's board, and checks that it has the request's channel. */
TwDevice *open_device(const Request *request, GError **error);

/* Adds the request's NAME=VALUE arguments, at its channel and path. */
gboolean parse_assignments(const Request *request, TwSettings *settings, GError **error);
