/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Files that last for one test case. */
#pragma once

#include <glib/gstdio.h>
#include <unistd.h>

static inline void remove_scratch(gpointer variable)
{
    char **path = variable;

    g_unlink(*path);
    g_clear_pointer(path, g_free);
}

/* The path of a file that starts empty in each case. `path` is a static variable that keeps it. */
static inline const char *get_scratch(char **path)
{
    if (!*path) {
        g_assert_no_errno(close(g_file_open_tmp("techwell-XXXXXX", path, NULL)));
        g_test_queue_destroy(remove_scratch, path);
    }
    return *path;
}
