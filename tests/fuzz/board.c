/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Fuzzes the simulator's state file. The input picks a configured board and lists changes to its
 * file. Then the board is opened, its registers are read, and it makes video and sound.
 */
#include "sim/board.h"
#include "core/private.h"
#include "fuzz.h"
#include "sim/model.h"

#include <glib/gstdio.h>
#include <string.h>

#define NOW (1000 * TW_SIM_SECOND)
#define TICK (TW_SIM_SECOND / 2000)
#define SEEDS_PER_BOARD 8
#define HEADER_NUMBERS 64
#define VIDEO_BYTES 4096
#define AUDIO_FRAMES 64

static const char *const profiles[] = {
    "chip=tw2815\nports=single,dual,cif",
    "chip=tw2815\naddress=0x28,0x29\nports=quad",
    "chip=tw2804\nports=single,dual",
    "chip=tw2802",
    "chip=tw9903",
    "chip=tw2824\nlayout=quad\ntitles=all\nbox-0=8,8,64,32,red\ngrid-0=8,8,16,16,4,3",
    "chip=tw2824\naddress=0x40,0x41\n[path y]\nlayout=full\nqueue=0,1,2",
};

static const char *const option_samples[] = {"pal:ball,none", "noise", "-900", "tone:50,beep", "q"};

/* A change is one of these, a 24-bit place, a length, and that many bytes. */
typedef enum {
    CHANGE_REGISTERS,
    CHANGE_STATE,
    CHANGE_OPTION,
    CHANGE_HEADER_NUMBERS,
    CHANGE_HEADER,
    CHANGE_LENGTH,
    CHANGE_SCRAMBLE_REGISTERS,
    CHANGE_SCRAMBLE_STATE,
    N_CHANGES,
} Change;

typedef struct {
    TwSettings *settings;
    GPtrArray *options; /* the names of the chip's sim- controls */
    guint8 *file;
    gsize size;
    guint n_chips;
    gsize state_size;
    gsize chip_size;
    gsize header_size;
} Board;

/* The linker sends the models here, so that an input does the same on every run. */
gint64 __wrap_tw_sim_now(void);

static gint64 board_time = NOW / 2;

gint64 __wrap_tw_sim_now(void)
{
    return board_time += TICK;
}

static void make_board(Board *board, const char *profile)
{
    g_autofree char *text = g_strconcat("[board]\n", profile, NULL);
    const char *path = fuzz_file((const guint8 *)"", 0);
    g_autofree char *bus = g_strconcat("sim:", path, NULL);
    g_autoptr(GError) error = NULL;

    board->settings = tw_settings_parse((guint8 *)text, strlen(text), "board", NULL);
    tw_settings_set(board->settings, "bus", bus);

    g_autoptr(TwDevice) device = tw_device_open(NULL, board->settings, &error);
    if (device && tw_device_init(device, TW_INIT_ALL, &error))
        g_file_get_contents(path, (char **)&board->file, &board->size, &error);
    g_assert_no_error(error);

    board->n_chips = tw_device_get_n_chips(device);
    board->state_size = tw_sim_get_chip(tw_device_get_sim(device), 0)->model->state_size;
    board->chip_size = (TW_SIM_REGS + board->state_size + 7) / 8 * 8;
    board->header_size = board->size - board->n_chips * board->chip_size;
    board->options = g_ptr_array_new();
    for (guint i = 0; tw_chip_get_control(device->chip, i); i++) {
        const TwControl *control = tw_chip_get_control(device->chip, i);

        if (control->flags & TW_CONTROL_SIM)
            g_ptr_array_add(board->options, (gpointer)control->name);
    }
}

/* Options name files. With no slash in them and no current folder, they can reach none. */
static void leave_the_file_system(void)
{
    g_autofree char *outer = g_dir_make_tmp("techwell-fuzz-XXXXXX", NULL);
    g_autofree char *inner = g_build_filename(outer, "inner", NULL);

    g_assert_no_errno(g_mkdir(inner, 0700));
    g_assert_no_errno(g_chdir(inner));
    g_assert_no_errno(g_rmdir(inner));
    g_assert_no_errno(g_rmdir(outer));
}

static void remove_slashes(guint8 *bytes, gsize size)
{
    for (guint8 *slash = bytes; (slash = memchr(slash, '/', bytes + size - slash));)
        *slash = '_';
}

static const Board *get_board(guint number)
{
    static Board boards[G_N_ELEMENTS(profiles)];

    for (gsize i = 0; !boards[G_N_ELEMENTS(boards) - 1].file; i++)
        make_board(&boards[i], profiles[i]);
    return &boards[number % G_N_ELEMENTS(boards)];
}

static void patch(guint8 *part, gsize size, guint place, const FuzzInput *bytes)
{
    if (size > 0)
        memcpy(part + place % size, bytes->bytes, MIN(bytes->size, size - place % size));
}

/* Overwrites about one word in `2 ^ sparseness`, mostly with a number at the edge of its range. */
static void scramble(guint8 *part, gsize size, gsize word_size, guint seed, guint sparseness)
{
    static const guint64 edges[] = {0, 1, G_MAXUINT64, G_MAXINT64, (guint64)G_MININT64, G_MAXINT32};
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);

    for (gsize at = 0; at + word_size <= size;) {
        guint64 word = (guint64)g_rand_int(random) << 32;

        word |= g_rand_int(random);
        if (word % 4)
            word = edges[word / 4 % G_N_ELEMENTS(edges)];
        memcpy(part + at, &word, word_size);
        at += word_size * g_rand_int_range(random, 1, 2 << sparseness % 8);
    }
}

/* Options go into `options`, as only the simulator knows where the file has them. */
static void change_file(const Board *board, FuzzInput *input, GByteArray *file, GHashTable *options)
{
    gsize length = board->size;

    while (input->size > 0) {
        const Change change = (Change)(fuzz_take(input, 1) % N_CHANGES);
        const guint place = fuzz_take(input, 3);
        const FuzzInput bytes = fuzz_take_bytes(input, fuzz_take(input, 1));
        guint8 *regs =
            file->data + board->header_size + (place >> 23) % board->n_chips * board->chip_size;

        if (change == CHANGE_REGISTERS)
            patch(regs, TW_SIM_REGS, place, &bytes);
        else if (change == CHANGE_STATE)
            patch(regs + TW_SIM_REGS, board->state_size, place, &bytes);
        else if (change == CHANGE_OPTION)
            g_hash_table_insert(options, board->options->pdata[place % board->options->len],
                                g_strdelimit(g_strndup((char *)bytes.bytes, bytes.size), "/", '_'));
        else if (change == CHANGE_HEADER_NUMBERS)
            patch(file->data, HEADER_NUMBERS, place, &bytes);
        else if (change == CHANGE_HEADER)
            patch(file->data, board->header_size, place, &bytes);
        else if (change == CHANGE_SCRAMBLE_REGISTERS)
            scramble(regs, TW_SIM_REGS, 1, place, bytes.size);
        else if (change == CHANGE_SCRAMBLE_STATE)
            scramble(regs + TW_SIM_REGS, board->state_size, sizeof(guint64), place, bytes.size);
        else
            length = MIN(place, board->size);
    }
    remove_slashes(file->data, board->header_size);
    g_byte_array_set_size(file, length);
}

/* Without the check that a control's value gets. */
static void store_option(gpointer name, gpointer value, gpointer data)
{
    TwBus *bus = data;

    bus->ops->set_option(bus, name, value, TRUE, NULL);
}

static void ignore_register(guint reg, guint8 value, gpointer data)
{
}

static void read_registers(TwDevice *device)
{
    g_autoptr(GError) error = NULL;
    TwStatus status[TW_MAX_CHANNELS];
    TwPort ports[TW_MAX_PORTS];
    guint n_ports;

    for (guint chip = 0; chip < tw_device_get_n_chips(device); chip++)
        fuzz_check_outcome(tw_device_dump(device, chip, ignore_register, NULL, &error), &error);
    fuzz_check_outcome(tw_device_read_status(device, status, &error), &error);
    fuzz_check_outcome(tw_device_get_ports(device, ports, &n_ports, &error), &error);

    g_autoptr(TwSettings) snapshot = tw_device_snapshot(device, &error);
    fuzz_check_outcome(snapshot != NULL, &error);
}

/* The first bytes of a port take a whole frame from each of its lanes. */
static void make_video(TwSim *sim, const TwPort *port, gint64 time)
{
    g_autoptr(TwSimVideo) video = tw_sim_video_new(sim, port, time);
    guint8 wire[VIDEO_BYTES];

    g_assert_cmpint(tw_sim_video_read(video, wire, sizeof wire), >, time);
}

static void make_sound(TwSim *sim, TwAudioLine line, gint64 time)
{
    TwAudioLayout layout;

    tw_audio_layout_init(&layout);

    g_autoptr(TwSimAudio) audio = tw_sim_audio_new(sim, line, &layout);
    g_autofree guint8 *wire = g_malloc0(AUDIO_FRAMES * tw_audio_layout_get_wire_bytes(&layout));
    const guint64 first = tw_sim_audio_get_frame(audio, time);

    if (line == TW_AUDIO_LINE_PLAYBACK)
        tw_sim_audio_write(audio, first, AUDIO_FRAMES, wire);
    else
        tw_sim_audio_read(audio, first, AUDIO_FRAMES, wire);
}

void fuzz_one(FuzzInput *input)
{
    static gboolean has_left;
    const Board *board = get_board(fuzz_take(input, 1));
    const guint outputs = fuzz_take(input, 1);
    const TwPort port = {.position = (outputs >> 2) % board->n_chips, .index = outputs % 4};
    const gint64 time = NOW + fuzz_take(input, 1) * TW_SIM_SECOND / 50;
    g_autoptr(GByteArray) file = g_byte_array_append(g_byte_array_new(), board->file, board->size);
    g_autoptr(GHashTable) options = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    g_autoptr(GError) error = NULL;

    if (!has_left)
        leave_the_file_system();
    has_left = TRUE;
    board_time = NOW;
    change_file(board, input, file, options);
    fuzz_file(file->data, file->len);

    g_autoptr(TwDevice) device = tw_device_open(NULL, board->settings, &error);
    fuzz_check_outcome(device != NULL, &error);
    if (!device)
        return;
    g_hash_table_foreach(options, store_option, device->bus);
    read_registers(device);
    make_video(tw_device_get_sim(device), &port, time);
    if (!(tw_chip_get_features(device->chip) & TW_FEATURE_AUDIO))
        return;
    for (TwAudioLine line = TW_AUDIO_LINE_RECORD; line <= TW_AUDIO_LINE_PLAYBACK; line++)
        make_sound(tw_device_get_sim(device), line, time);
}

static void put_change(GString *seed, Change change, guint place, guint length)
{
    fuzz_put(seed, change, 1);
    fuzz_put(seed, place, 3);
    fuzz_put(seed, length, 1);
}

void fuzz_make_seeds(GRand *random)
{
    for (guint number = 0; number < SEEDS_PER_BOARD * G_N_ELEMENTS(profiles); number++) {
        const guint round = number / G_N_ELEMENTS(profiles);
        const char *option = option_samples[number % G_N_ELEMENTS(option_samples)];
        GString *seed = g_string_new(NULL);

        fuzz_put(seed, number, 1);
        fuzz_put(seed, round % 2, 2);
        put_change(seed, CHANGE_OPTION, round, strlen(option));
        g_string_append(seed, option);
        put_change(seed, CHANGE_REGISTERS, g_rand_int_range(random, 0, 0x80), round);
        fuzz_put_random(seed, random, round);
        if (round > 1) {
            put_change(seed, round / 2 % 2 ? CHANGE_SCRAMBLE_STATE : CHANGE_SCRAMBLE_REGISTERS,
                       g_rand_int(random), round / 3);
            fuzz_put_random(seed, random, round / 3);
        }
        fuzz_add_seed(seed);
    }
}
