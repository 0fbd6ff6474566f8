/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Keeps start-up out of LeakSanitizer's report. GLib abandons its quark table as that grows, and
 * stock plugins leak while the registry is built. Neither has the frames that a suppression needs.
 */
#include <gst/gst.h>
#include <sanitizer/lsan_interface.h>

static void before_the_libraries(void)
{
    __lsan_disable();
}

__attribute__((section(".preinit_array"),
               used)) static void (*const early)(void) = before_the_libraries;

__attribute__((constructor)) static void after_the_libraries(void)
{
    gst_init(NULL, NULL);
    __lsan_enable();
}
