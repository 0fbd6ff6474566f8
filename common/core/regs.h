/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A chip's registers, as a driver sees them inside a transaction.
 *
 * Writes are staged, and reads see them. Nothing reaches the chip until the whole transaction has
 * been accepted; then the writes go out as bursts, in rising order between barriers. A register
 * is read from the chip once, when first needed, and never remembered past the transaction,
 * because other processes write too.
 */
#pragma once

#include "core/table.h"

gint tw_regs_get(TwRegs *regs, const TwField *field, TwAt at);
void tw_regs_set(TwRegs *regs, const TwField *field, TwAt at, gint value);

/* As tw_regs_set(), but reads first and writes nothing if the value is there already. */
void tw_regs_update(TwRegs *regs, const TwField *field, TwAt at, gint value);

/* As tw_regs_set(), unless the user has given this field a value. */
void tw_regs_suggest(TwRegs *regs, const TwField *field, TwAt at, gint value);

/* Suggests the defaults of one channel's TW_FIELD_BY_RATE fields, or with TW_ALL those of the
 * fields that belong to no channel. */
void tw_regs_load_rate_defaults(TwRegs *regs, gint channel, gboolean is_50hz);

/* Whole registers, for bit maps. tw_regs_fetch() reads a range ahead, in one burst. */
guint8 tw_regs_read(TwRegs *regs, guint reg);
void tw_regs_write(TwRegs *regs, guint reg, guint8 value);
void tw_regs_fetch(TwRegs *regs, guint reg, guint count);

/* What is staged now goes out before what is staged later, even to the same register. */
void tw_regs_barrier(TwRegs *regs);

/* After what is staged now, waits until the field holds `value`; fails after `timeout_us`. */
void tw_regs_wait(TwRegs *regs, const TwField *field, TwAt at, gint value, guint timeout_us);

/* Writes what is staged and forgets what was read, for FIFOs and indirect reads. What it wrote
 * stays even if the transaction is refused later. */
void tw_regs_flush(TwRegs *regs);

/* Whether a transfer has failed, after which reads give 0. For leaving loops. */
gboolean tw_regs_failed(const TwRegs *regs);

/* The value that the user gave, in this transaction or earlier, or else the default. */
gint tw_regs_option(TwRegs *regs, const TwField *field, TwAt at);
const char *tw_regs_option_text(TwRegs *regs, const TwField *field, TwAt at);

/* Whether the user has given a value at all, and whether this transaction brings one. */
gboolean tw_regs_is_given(TwRegs *regs, const TwField *field, TwAt at);
gboolean tw_regs_is_changed(TwRegs *regs, const TwField *field, TwAt at);

/* Which defaults this transaction has staged: TW_INIT_VIDEO, TW_INIT_AUDIO_DEFAULTS or neither. */
TwInitFlags tw_regs_get_defaulted(const TwRegs *regs);

/* The driver's own data for this chip in this process. A failed transaction restores it. */
gpointer tw_regs_state(TwRegs *regs);

const TwChip *tw_regs_get_chip(const TwRegs *regs);
guint tw_regs_get_position(const TwRegs *regs);
guint tw_regs_get_n_chips(const TwRegs *regs);

/* Another chip of the cascade, in the same transaction. */
TwRegs *tw_regs_get_peer(TwRegs *regs, guint position);

/* The number by which users know a channel of this chip. */
guint tw_regs_get_channel_number(const TwRegs *regs, guint channel);

/* How many ports of this chip a `capture` list of single ports uses, or -1 without a list. */
gint tw_regs_count_captures(TwRegs *regs);

/* Claims, as in bus/bus.h. One that a failed transaction took is given back. */
gboolean tw_regs_claim(TwRegs *regs, guint slot, guint32 format);
void tw_regs_unclaim(TwRegs *regs, guint slot);
gboolean tw_regs_is_claimed(TwRegs *regs, guint slot, guint count);

typedef gboolean (*TwRegsFunc)(TwRegs *regs, gpointer data, GError **error);

/* One transaction: calls `func` for each chip in turn, then writes what they staged. */
gboolean tw_device_transact(TwDevice *device, TwRegsFunc func, gpointer data, GError **error);
