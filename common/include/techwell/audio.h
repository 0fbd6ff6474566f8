/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Everything about sound. */
#pragma once

#include <techwell/audio-layout.h>
#include <techwell/audio-stream.h>
#include <techwell/i2s.h>
