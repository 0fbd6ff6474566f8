/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which channel each lane is, and what is counted for it. */
#include "video/lane.h"

void tw_port_notify(const TwPort *port, TwNotice notice, gint64 position)
{
    if (port->output.callbacks.notice)
        port->output.callbacks.notice(notice, position, port->output.user_data);
}

guint tw_lane_get_channel(const TwPort *port, const TwLane *lane)
{
    return lane->assembler.channel == TW_NO_ID ? lane - port->lane : lane->assembler.channel;
}

static void add_counters(TwChannelCounters *sum, const TwChannelCounters *part)
{
    sum->frames += part->frames;
    sum->corrupted_frames += part->corrupted_frames;
    sum->no_video_frames += part->no_video_frames;
    sum->skipped_frames += part->skipped_frames;
    sum->dropped_frames += part->dropped_frames;
    sum->lines += part->lines;
    sum->concealed_lines += part->concealed_lines;
    sum->corrected_codes += part->corrected_codes;
    sum->damaged_codes += part->damaged_codes;
    sum->sync_losses += part->sync_losses;
}

void tw_lane_add_counters(const TwPort *port, const TwLane *lane, TwDecoderCounters *counters)
{
    add_counters(&counters->channel[tw_lane_get_channel(port, lane)], &lane->assembler.counters);
    add_counters(&counters->total, &lane->assembler.counters);
}

void tw_port_assign_channels(TwPort *port)
{
    guint known = 0;

    for (guint i = 0; i < port->output.lanes; i++)
        known += port->lane[i].id != TW_NO_ID;

    /* A lone 0 is an ID if there is reason to expect one. Zeros in several lanes are none. */
    const gboolean expected = port->id_source == TW_CHANNEL_IDS_SYNC ||
                              (port->id_source && port->output.settings.force_ids);

    port->ids_usable = port->ids_differ || (expected && known <= 1);
    if (port->id_source == TW_CHANNEL_IDS_BLANKING)
        port->marks_seen = port->ids_differ;
    for (guint i = 0; i < port->output.lanes; i++) {
        TwAssembler *assembler = &port->lane[i].assembler;
        const gint channel = port->ids_usable ? port->lane[i].id : (gint)i;

        port->lane[i].repeatable = FALSE;
        if (channel != assembler->channel && assembler->has_buffer)
            tw_assembler_discard(assembler);
        assembler->channel = channel;
    }
}

static guint count_owners(const TwPort *port, gint id)
{
    guint owners = 0;

    for (guint i = 0; i < port->output.lanes; i++)
        owners += port->lane[i].id == id;
    return owners;
}

void tw_port_forget_id(TwPort *port, TwLane *lane)
{
    tw_lane_add_counters(port, lane, &port->counters);
    lane->assembler.counters = (TwChannelCounters){0};
    tw_assembler_discard(&lane->assembler);
    lane->assembler.steady = FALSE;
    lane->id = TW_NO_ID;
    lane->stranger_lines = 0;
    tw_port_assign_channels(port);
}

static void forget_id_everywhere(TwPort *port, gint id)
{
    for (guint i = 0; i < port->output.lanes; i++) {
        if (port->lane[i].id == id)
            tw_port_forget_id(port, &port->lane[i]);
    }
}

void tw_port_claim_id(TwPort *port, TwLane *lane, gint id)
{
    /* Every lane of a stream without IDs reads as 0, so that alone may be shared. */
    if (count_owners(port, id) > 0 && port->ids_differ)
        return;
    if (id != 0 && count_owners(port, 0) > 1)
        forget_id_everywhere(port, 0);
    port->ids_differ |= id != 0;
    lane->id = id;
    tw_port_assign_channels(port);
}

void tw_port_change_id(TwPort *port, TwLane *lane, gint id, gint64 position)
{
    if (count_owners(port, id) == 0) {
        tw_port_forget_id(port, lane);
    } else if (id == 0 && port->id_source == TW_CHANNEL_IDS_BLANKING) {
        /* A second lane with the usual blanking level: the IDs have been switched off. */
        for (guint i = 0; i < port->output.lanes; i++)
            tw_port_forget_id(port, &port->lane[i]);
        port->ids_differ = FALSE;
    } else {
        return;
    }
    tw_port_claim_id(port, lane, id);
    port->counters.layouts++;
    tw_port_notify(port, TW_NOTICE_LAYOUT, position);
}
