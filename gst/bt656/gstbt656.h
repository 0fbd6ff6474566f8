/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the BT.656 elements share. */
#pragma once

#include <gst/gst.h>
#include <techwell/techwell.h>

#define GST_BT656_CAPS "video/x-bt656"
#define GST_BT656_AUTHOR "The techwell project"

/* The rows of a GEnumValue table for TwChannelIds. */
/* clang-format off */
#define GST_BT656_IDS_VALUES                                                                       \
    {TW_CHANNEL_IDS_NONE, "No channel IDs", "none"},                                               \
    {TW_CHANNEL_IDS_SYNC, "In the timing codes", "sync"},                                          \
    {TW_CHANNEL_IDS_BLANKING, "In the horizontal blanking", "blanking"},                           \
    {TW_CHANNEL_IDS_BOTH, "In the timing codes and the blanking", "both"}
/* clang-format on */
