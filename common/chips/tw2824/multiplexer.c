/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The TW2824's switch mode: the queue and its triggers. In a cascade the last chip runs the queue
 * and the first reports its camera, so every chip gets the same settings.
 */
#include "chips/tw2824/tw2824.h"

#define FIELD(which) (&tw2824_multiplexer_table.fields[which])
#define PATH TW2824_PATH_BITS

#define LONGEST_PERIOD 1024
#define SHORTEST_QUAD_PERIOD 13
#define TRIGGER_INTERNAL 1
#define PICTURE_LIVE 1

enum {
    QUEUE,
    PERIOD,
    TRIGGER,
    PICTURE,
    RESTART,
    RESTART_PERIOD,
    WRITE,
    POSITION,
    LAST_FIELD,
    LAST_ENTRY,
    ENTRY,
    ENTRY_CAMERA,
    STEP,
    INTERRUPT,
    INTERRUPT_CAMERA,
};

static gboolean check_camera(TwRegs *regs, const char *name, gint camera, GError **error)
{
    return (camera >= 0 && camera < (gint)tw2824_count_cameras(regs)) ||
           tw_fail(error, TW_ERROR_INVALID, "%s cannot name camera %d; this board has 0 to %u",
                   name, camera, tw2824_count_cameras(regs) - 1);
}

static gboolean set_queue(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = &tw2824_work(regs)->paths[at.path];
    const char *text = tw2824_is_off(value->text) ? "" : value->text;
    g_auto(GStrv) entries = tw_split_list(text);
    const guint length = g_strv_length(entries);
    gint cameras[TW2824_QUEUE_SIZE];
    guint listed = 0;

    if (length > TW2824_QUEUE_SIZE) {
        return tw_fail(error, TW_ERROR_INVALID, "queue has %u entries; the chip holds at most %d",
                       length, TW2824_QUEUE_SIZE);
    }
    if (!tw2824_parse_list("queue", "off, or cameras such as 0,1,0,2", text, length, cameras, NULL,
                           error))
        return FALSE;
    for (guint i = 0; i < length; i++) {
        if (!check_camera(regs, "queue", cameras[i], error))
            return FALSE;
        request->queue[i] = (guint8)cameras[i];
        listed |= 1U << cameras[i];
    }
    request->queue_length = length;

    if (length)
        tw_regs_suggest(regs, FIELD(TRIGGER), at, TRIGGER_INTERNAL);
    for (at.channel = 0; at.channel < TW_CHIP_CHANNELS; at.channel++) {
        if (listed & 1U << tw_regs_get_channel_number(regs, at.channel))
            tw2824_set_window_mode(regs, at, TW2824_SWITCH);
        else if (tw2824_get_window_mode(regs, at) == TW2824_SWITCH)
            tw2824_set_window_mode(regs, at, TW2824_LIVE);
    }
    return TRUE;
}

static char *get_queue(TwRegs *regs, TwAt at)
{
    Tw2824Plan plan;

    tw2824_read_plan(regs, at.path, &plan);
    if (!tw2824_is_switching(&plan))
        return g_strdup("off");

    GString *list = g_string_new(NULL);
    const gint last = tw_regs_get(regs, FIELD(LAST_ENTRY), at);
    for (gint entry = 0; entry <= last; entry++) {
        tw_regs_set(regs, FIELD(ENTRY), at, entry);
        tw_regs_flush(regs);
        g_string_append_printf(list, "%s%d", entry ? "," : "",
                               tw_regs_get(regs, FIELD(ENTRY_CAMERA), at));
    }
    return g_string_free(list, FALSE);
}

static void load_queue(TwRegs *regs, TwAt at, const Tw2824Request *request)
{
    for (guint entry = 0; entry < request->queue_length; entry++) {
        tw_regs_set(regs, FIELD(ENTRY_CAMERA), at, request->queue[entry]);
        tw_regs_set(regs, FIELD(ENTRY), at, (gint)entry);
        tw_regs_set(regs, FIELD(WRITE), at, TRUE);
        tw_regs_wait(regs, FIELD(WRITE), at, FALSE, TW2824_BUSY_TIMEOUT_US);
    }
    tw_regs_set(regs, FIELD(LAST_ENTRY), at, (gint)request->queue_length - 1);
    tw_regs_set(regs, FIELD(RESTART), at, TRUE);
    tw_regs_set(regs, FIELD(RESTART_PERIOD), at, TRUE);
    tw_regs_barrier(regs);
}

static gboolean set_period(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    if (!tw2824_has_multiplexer(regs) && value->number < SHORTEST_QUAD_PERIOD) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "queue-period cannot be %d; the %s switches no faster than every %d fields",
                       value->number, tw2824_get_variant_name(regs), SHORTEST_QUAD_PERIOD);
    }
    tw_regs_set(regs, FIELD(LAST_FIELD), at, value->number - 1);
    return TRUE;
}

static char *get_period(TwRegs *regs, TwAt at)
{
    return g_strdup_printf("%d", tw_regs_get(regs, FIELD(LAST_FIELD), at) + 1);
}

static gboolean set_next(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    tw2824_work(regs)->paths[at.path].steps_queue = value->number;
    return TRUE;
}

static gboolean set_interrupt(TwRegs *regs, TwAt at, const TwValue *value, GError **error)
{
    Tw2824Request *request = &tw2824_work(regs)->paths[at.path];

    request->interrupts_queue = TRUE;
    request->interrupting_camera = value->number;
    return check_camera(regs, "queue-interrupt", value->number, error);
}

void tw2824_start_multiplexer(TwRegs *regs)
{
    for (guint path = 0; !tw2824_has_multiplexer(regs) && path < TW2824_N_PATHS; path++) {
        tw_regs_set(regs, FIELD(PICTURE), TW_AT(.path = path), PICTURE_LIVE);
        tw_regs_set(regs, FIELD(LAST_FIELD), TW_AT(.path = path), SHORTEST_QUAD_PERIOD - 1);
    }
}

gboolean tw2824_resolve_multiplexer(TwRegs *regs, GError **error)
{
    for (TwAt at = {0}; at.path < TW2824_N_PATHS; at.path++) {
        if (!tw2824_has_multiplexer(regs) && tw_regs_is_changed(regs, FIELD(PICTURE), at) &&
            tw_regs_get(regs, FIELD(PICTURE), at) != PICTURE_LIVE) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "switch-picture cannot be still; the %s has only live",
                           tw2824_get_variant_name(regs));
        }
        if (tw2824_work(regs)->paths[at.path].steps_queue &&
            tw_regs_get(regs, FIELD(TRIGGER), at) == TRIGGER_INTERNAL) {
            return tw_fail(error, TW_ERROR_INVALID,
                           "queue-next does nothing while the queue runs by itself; set trigger "
                           "to external");
        }
    }
    return TRUE;
}

void tw2824_run_multiplexer(TwRegs *regs)
{
    for (TwAt at = {0}; at.path < TW2824_N_PATHS; at.path++) {
        const Tw2824Request *request = &tw2824_work(regs)->paths[at.path];

        if (request->queue_length)
            load_queue(regs, at, request);
        if (request->steps_queue)
            tw_regs_set(regs, FIELD(STEP), at, TRUE);
        if (request->interrupts_queue) {
            tw_regs_set(regs, FIELD(INTERRUPT_CAMERA), at, (gint)request->interrupting_camera);
            tw_regs_set(regs, FIELD(INTERRUPT), at, TRUE);
        }
    }
}

#define PATH_ACTION (TW_CONTROL_PER_PATH | TW_CONTROL_ACTION)

/* clang-format off */
static const TwField fields[] = {
    [QUEUE] = {"queue", .flags = TW_CONTROL_PER_PATH | TW_FIELD_TEXT, .initial_text = "off",
     .set = set_queue, .get = get_queue,
     .description = "Up to 64 cameras to switch between, such as 0,1,0,2, or off; it sets their "
                    "windows' mode"},
    [PERIOD] = {"queue-period", .initial = 1, .minimum = 1, .maximum = LONGEST_PERIOD,
     .flags = TW_CONTROL_PER_PATH, .set = set_period, .get = get_period,
     .description = "Fields for each entry of the queue, with the internal trigger"},
    [TRIGGER] = {"trigger", {PATH(0x105, 6, 6)}, 0,
     "Whether queue-next or queue-period moves the queue on; a queue selects internal",
     TW_CHOICES("external", "internal")},
    [PICTURE] = {"switch-picture", {PATH(0x105, 7, 7)}, 0,
     "Whether a camera gives one picture in its turn, or keeps moving", TW_CHOICES("still", "live")},
    [RESTART] = {"queue-restart", {PATH(0x108, 4, 4)}, 0, "Go back to the queue's first entry",
     TW_FIELD_SELF_CLEARING},
    [RESTART_PERIOD] = {"queue-restart-period", {PATH(0x108, 5, 5)}, 0,
     "Count the period of the present entry from now", TW_FIELD_SELF_CLEARING},
    [WRITE] = {"queue-busy", {PATH(0x109, 7, 7)}, 0, "An entry of the queue is being written",
     TW_FIELD_SELF_CLEARING | TW_FIELD_MANAGED},
    [POSITION] = {"queue-position", {PATH(0x10a, 5, 0)}, 0, "The queue's next entry",
     TW_FIELD_STATUS},
    [LAST_FIELD] = {NULL, {PATH(0x107, 7, 0), PATH(0x106, 7, 6)}},
    [LAST_ENTRY] = {NULL, {PATH(0x106, 5, 0)}},
    [ENTRY] = {NULL, {PATH(0x109, 5, 0)}},
    [ENTRY_CAMERA] = {NULL, {PATH(0x108, 3, 0)}},
    [STEP] = {NULL, {PATH(0x105, 5, 5)}, 0, NULL, TW_FIELD_SELF_CLEARING},
    [INTERRUPT] = {NULL, {PATH(0x105, 4, 4)}, 0, NULL, TW_FIELD_SELF_CLEARING},
    [INTERRUPT_CAMERA] = {NULL, {PATH(0x105, 3, 0)}},
    {"queue-camera", {PATH(0x10b, 3, 0)}, 0, "The camera whose turn it is", TW_FIELD_STATUS},
    {"queue-next", .maximum = 1, .flags = PATH_ACTION, .set = set_next,
     .description = "Move the queue on by one entry, with the external trigger"},
    {"queue-interrupt", .maximum = TW_MAX_CHANNELS - 1, .flags = PATH_ACTION, .set = set_interrupt,
     .description = "Give this camera a turn at once, as for an alarm"},
    {"switch-field", {PATH(0x108, 7, 6)}, 0, "What a camera gives in its turn",
     TW_CHOICES("odd", "even", "frame", "frame")},
};
/* clang-format on */

const TwTable tw2824_multiplexer_table = TW_TABLE(fields);
