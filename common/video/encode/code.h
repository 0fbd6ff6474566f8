/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The protection bits of a timing code, from table 2 of ITU-R BT.656. */
#pragma once

#include <glib.h>

static inline guint tw_code_protection(guint f, guint v, guint h)
{
    return (v ^ h) << 3 | (f ^ h) << 2 | (f ^ v) << 1 | (f ^ v ^ h);
}
