/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The one header to include. */
#pragma once

#include <techwell/audio.h>
#include <techwell/base.h>
#include <techwell/chip.h>
#include <techwell/decoder.h>
#include <techwell/device.h>
#include <techwell/encoder.h>
#include <techwell/inspect.h>
#include <techwell/settings.h>
#include <techwell/sim.h>
#include <techwell/vbi.h>
