/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Staged register access, and the transactions that carry it to the bus. */
#include "core/private.h"

#include <errno.h>
#include <string.h>

#define WAIT_PAUSE_US 200

typedef enum {
    STEP_WRITE,
    STEP_WAIT,
} StepKind;

/* Something to do to the chip once the transaction is accepted. */
typedef struct {
    StepKind kind;
    guint reg;
    guint size;
    guint8 data[TW_BUS_MAX_BURST]; /* for a wait: the mask and the bits to wait for */
    guint timeout_us;
    const char *name;
} Step;

void tw_regs_construct(TwRegs *regs, TwDevice *device, guint position, guint address)
{
    regs->device = device;
    regs->position = position;
    regs->address = address;
    regs->state = g_malloc0(device->chip->state_size);
    regs->saved_state = g_malloc0(device->chip->state_size);
    regs->steps = g_array_new(FALSE, FALSE, sizeof(Step));
}

void tw_regs_destruct(TwRegs *regs)
{
    g_free(regs->state);
    g_free(regs->saved_state);
    g_array_unref(regs->steps);
}

static void transfer(TwRegs *regs, gboolean is_read, guint reg, guint8 *data, gsize size)
{
    const TwDevice *device = regs->device;
    const TwTransfer request = {regs->address, device->chip->paged, reg, is_read, data, size};
    const int failure = regs->failure ? 0 : tw_bus_transfer(device->bus, &request);

    if (failure) {
        const gboolean is_nak = failure == ENXIO || failure == EREMOTEIO;
        const TwError other = failure == ETIMEDOUT ? TW_ERROR_TIMEOUT : TW_ERROR_IO;

        tw_fail(&regs->failure, is_nak ? TW_ERROR_NO_CHIP : other,
                "Cannot %s register 0x%02x of the %s at 0x%02x on %s: %s; check its power and "
                "the bus wiring",
                is_read ? "read" : "write", reg, device->chip->name, regs->address,
                device->bus->name, is_nak ? "no acknowledge" : g_strerror(failure));
    }
    if (regs->failure && is_read)
        memset(data, 0, size);
}

void tw_regs_fetch(TwRegs *regs, guint reg, guint count)
{
    guint8 data[TW_MAX_REGS];

    g_assert(reg + count <= TW_MAX_REGS);
    for (; count && regs->known[reg] == 0xff; count--)
        reg++;
    while (count && regs->known[reg + count - 1] == 0xff)
        count--;
    transfer(regs, TRUE, reg, data, count);
    for (guint i = 0; i < count; i++, reg++) {
        regs->value[reg] = (regs->value[reg] & regs->known[reg]) | (data[i] & ~regs->known[reg]);
        regs->known[reg] = 0xff;
    }
}

static guint8 read_bits(TwRegs *regs, guint reg, guint8 mask)
{
    if (mask & ~regs->known[reg])
        tw_regs_fetch(regs, reg, 1);
    return regs->value[reg] & mask;
}

static void stage_bits(TwRegs *regs, guint reg, guint8 mask, guint8 bits)
{
    regs->value[reg] = (regs->value[reg] & ~mask) | (bits & mask);
    regs->known[reg] |= mask;
    regs->staged[reg] |= mask;
}

guint8 tw_regs_read(TwRegs *regs, guint reg)
{
    g_assert(reg < TW_MAX_REGS);
    return read_bits(regs, reg, 0xff);
}

void tw_regs_write(TwRegs *regs, guint reg, guint8 value)
{
    g_assert(reg < TW_MAX_REGS);
    stage_bits(regs, reg, 0xff, value);
}

static guint8 mask_of(const TwPlace *place, guint low)
{
    return ((1U << place->width) - 1) << low;
}

gint tw_regs_get(TwRegs *regs, const TwField *field, TwAt at)
{
    guint value = 0;
    guint width = 0;

    if (field->relocate)
        at = field->relocate(regs, at);
    for (guint part = 0; part < TW_FIELD_PLACES && field->place[part].width; part++) {
        guint low;
        const guint reg = tw_place_locate(&field->place[part], at, &low);

        value |= (guint)read_bits(regs, reg, mask_of(&field->place[part], low)) >> low << width;
        width += field->place[part].width;
    }
    if (field->flags & TW_FIELD_INVERTED)
        value ^= (1U << width) - 1;
    if (field->flags & TW_FIELD_SIGNED && width && value >> (width - 1))
        return (gint)value - (1 << width);
    return (gint)value;
}

static guint bits_for(const TwField *field, gint value)
{
    return field->flags & TW_FIELD_INVERTED ? ~(guint)value : (guint)value;
}

void tw_regs_set(TwRegs *regs, const TwField *field, TwAt at, gint value)
{
    guint bits = bits_for(field, value);

    if (field->relocate)
        at = field->relocate(regs, at);
    for (guint part = 0; part < TW_FIELD_PLACES && field->place[part].width; part++) {
        guint low;
        const guint reg = tw_place_locate(&field->place[part], at, &low);
        const guint8 mask = mask_of(&field->place[part], low);

        stage_bits(regs, reg, mask, bits << low);
        if (field->flags & TW_FIELD_SELF_CLEARING)
            regs->pulses[reg] |= mask;
        bits >>= field->place[part].width;
    }
}

void tw_regs_update(TwRegs *regs, const TwField *field, TwAt at, gint value)
{
    if (tw_regs_get(regs, field, at) != value)
        tw_regs_set(regs, field, at, value);
}

/* Reads the bits that staged registers share with other fields, a run of registers at a time. */
static void fetch_neighbours(TwRegs *regs)
{
    const guint8 *kept = regs->device->catalog->kept;
    guint run = 0;

    for (guint reg = 0; reg <= TW_MAX_REGS; reg++) {
        if (reg < TW_MAX_REGS && regs->staged[reg] && kept[reg] & ~regs->known[reg]) {
            run++;
        } else if (run) {
            tw_regs_fetch(regs, reg - run, run);
            run = 0;
        }
    }
}

void tw_regs_barrier(TwRegs *regs)
{
    const guint8 *kept = regs->device->catalog->kept;
    Step *burst = NULL;

    fetch_neighbours(regs);
    for (guint reg = 0; reg < TW_MAX_REGS; reg++) {
        if (!regs->staged[reg])
            continue;
        if (!burst || burst->reg + burst->size != reg || burst->size == TW_BUS_MAX_BURST) {
            const Step step = {STEP_WRITE, reg};

            g_array_append_val(regs->steps, step);
            burst = &g_array_index(regs->steps, Step, regs->steps->len - 1);
        }
        burst->data[burst->size++] = regs->value[reg] & (kept[reg] | regs->staged[reg]);
        regs->value[reg] &= ~regs->pulses[reg];
        regs->staged[reg] = regs->pulses[reg] = 0;
    }
}

void tw_regs_wait(TwRegs *regs, const TwField *field, TwAt at, gint value, guint timeout_us)
{
    Step step = {STEP_WAIT, .timeout_us = timeout_us, .name = field->name};
    guint low;

    step.reg = tw_place_locate(&field->place[0], at, &low);
    step.data[0] = mask_of(&field->place[0], low);
    step.data[1] = bits_for(field, value) << low & step.data[0];
    tw_regs_barrier(regs);
    g_array_append_val(regs->steps, step);
}

static void run_wait(TwRegs *regs, const Step *step)
{
    const gint64 deadline = g_get_monotonic_time() + step->timeout_us;

    while (!regs->failure) {
        /* Taken before the read, so that being scheduled out does not count against the chip. */
        const gboolean is_late = g_get_monotonic_time() > deadline;
        guint8 value;

        transfer(regs, TRUE, step->reg, &value, 1);
        if (regs->failure || (value & step->data[0]) == step->data[1])
            return;
        if (is_late) {
            tw_fail(&regs->failure, TW_ERROR_TIMEOUT,
                    "The %s at 0x%02x on %s is still busy after %u us (%s, register 0x%02x); "
                    "check its clock",
                    regs->device->chip->name, regs->address, regs->device->bus->name,
                    step->timeout_us, step->name ? step->name : "a flag", step->reg);
        }
        g_usleep(WAIT_PAUSE_US);
    }
}

static void run_write(TwRegs *regs, Step *step)
{
    TwBurst *first = &regs->first_burst;

    if (first->size == 0)
        *first = (TwBurst){step->reg, step->size};
    for (guint i = 0; i < step->size; i++) {
        if (step->reg + i - first->reg < first->size)
            first->data[step->reg + i - first->reg] = step->data[i];
    }
    transfer(regs, FALSE, step->reg, step->data, step->size);
}

void tw_regs_flush(TwRegs *regs)
{
    tw_regs_barrier(regs);
    for (guint i = 0; i < regs->steps->len && !regs->failure; i++) {
        Step *step = &g_array_index(regs->steps, Step, i);

        if (step->kind == STEP_WRITE)
            run_write(regs, step);
        else if (tw_device_has_bus(regs->device))
            run_wait(regs, step);
    }
    g_array_set_size(regs->steps, 0);
    memset(regs->known, 0, sizeof regs->known);
}

gboolean tw_regs_failed(const TwRegs *regs)
{
    return regs->failure != NULL;
}

gboolean tw_regs_claim(TwRegs *regs, guint slot, guint32 format)
{
    if (!tw_bus_claim(regs->device->bus, regs->address, slot, format))
        return FALSE;
    regs->new_claims |= 1U << slot & ~regs->claims;
    regs->claims |= 1U << slot;
    return TRUE;
}

void tw_regs_unclaim(TwRegs *regs, guint slot)
{
    tw_bus_unclaim(regs->device->bus, regs->address, slot);
    regs->claims &= ~(1U << slot);
}

gboolean tw_regs_is_claimed(TwRegs *regs, guint slot, guint count)
{
    return tw_bus_is_claimed(regs->device->bus, regs->address, slot, count);
}

static void begin(TwRegs *regs)
{
    if (regs->state)
        memcpy(regs->saved_state, regs->state, regs->device->chip->state_size);
    regs->new_claims = 0;
    regs->first_burst.size = 0;
    regs->defaulted = 0;
    g_array_set_size(regs->steps, 0);
    memset(regs->known, 0, sizeof regs->known);
    memset(regs->staged, 0, sizeof regs->staged);
    memset(regs->pulses, 0, sizeof regs->pulses);
}

static void roll_back(TwRegs *regs)
{
    if (regs->state)
        memcpy(regs->state, regs->saved_state, regs->device->chip->state_size);
    for (guint slot = 0; slot < TW_CLAIM_SLOTS; slot++) {
        if (regs->new_claims & 1U << slot)
            tw_regs_unclaim(regs, slot);
    }
}

static gboolean take_failure(TwRegs *regs, GError **error)
{
    if (!regs->failure)
        return TRUE;
    /* Whatever the driver concluded, it concluded from zeros. */
    g_clear_error(error);
    g_propagate_error(error, g_steal_pointer(&regs->failure));
    return FALSE;
}

gboolean tw_device_transact(TwDevice *device, TwRegsFunc func, gpointer data, GError **error)
{
    g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&device->mutex);
    gboolean done = TRUE;

    if (!tw_bus_lock(device->bus, error))
        return FALSE;
    for (guint i = 0; i < device->n_chips; i++)
        begin(&device->regs[i]);
    for (guint i = 0; done && i < device->n_chips; i++)
        done = func(&device->regs[i], data, error) && !device->regs[i].failure;
    if (done && device->chip->conclude)
        done = device->chip->conclude(&device->regs[0], error);
    for (guint i = 0; i < device->n_chips; i++)
        done &= take_failure(&device->regs[i], error);
    for (guint i = 0; done && i < device->n_chips; i++) {
        tw_regs_flush(&device->regs[i]);
        done = take_failure(&device->regs[i], error);
    }
    for (guint i = 0; !done && i < device->n_chips; i++)
        roll_back(&device->regs[i]);
    tw_bus_unlock(device->bus);
    return done;
}
