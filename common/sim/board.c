/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulated board: its state file, its I2C bus and its settings. */
#include "sim/board.h"
#include "sim/camera.h"
#include "sim/model-list.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define MODEL(name) extern const TwModel tw_model_##name;
TW_MODELS
#undef MODEL

#define MODEL(name) &tw_model_##name,
static const TwModel *const models[] = {TW_MODELS};

#define MAGIC "techwell-sim 1\n"
#define MAX_OPTIONS 12
#define MAX_CAMERAS 32

typedef struct {
    char name[32];
    char folder[4096];
    char value[16384];
} Option;

/* The start of the file. Each chip's registers and state follow. */
typedef struct {
    char magic[16];
    char chip[16];
    guint32 n_chips;
    guint8 addresses[TW_MAX_CHIPS];
    guint32 generation;
    gint32 fault;
    guint32 fault_after;
    guint32 fault_count;
    Option options[MAX_OPTIONS];
} Header;

struct TwSim {
    TwBus bus;
    GRecMutex
        mutex; /* a pthread one, which ThreadSanitizer can see; the file's lock is for others */
    gboolean is_shared;
    Header *header;
    gsize size;
    gint64 file_start;
    guint n_chips;
    TwSimChip chips[TW_MAX_CHIPS];
    TwSimCamera *cameras[MAX_CAMERAS];
};

gint64 tw_sim_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * TW_SIM_SECOND + now.tv_nsec;
}

static void lock_file(const TwSim *sim, short type)
{
    struct flock range = {
        .l_type = type, .l_whence = SEEK_SET, .l_start = TW_BUS_BACKEND_LOCK, .l_len = 1};

    while (sim->is_shared && fcntl(sim->bus.fd, F_OFD_SETLKW, &range) < 0 && errno == EINTR)
        continue;
}

void tw_sim_lock(TwSim *sim)
{
    g_rec_mutex_lock(&sim->mutex);
    lock_file(sim, F_WRLCK);
}

void tw_sim_unlock(TwSim *sim)
{
    lock_file(sim, F_UNLCK);
    g_rec_mutex_unlock(&sim->mutex);
}

guint tw_sim_get_n_chips(const TwSim *sim)
{
    return sim->n_chips;
}

TwSimChip *tw_sim_get_chip(TwSim *sim, guint position)
{
    return position < sim->n_chips ? &sim->chips[position] : NULL;
}

guint32 tw_sim_get_generation(const TwSim *sim)
{
    return sim->header->generation;
}

gint64 tw_sim_start_files(TwSim *sim, gint64 time)
{
    if (sim->file_start == 0)
        sim->file_start = time;
    return sim->file_start;
}

TwSimCamera **tw_sim_get_camera_slot(TwSim *sim, guint number)
{
    g_assert(number < MAX_CAMERAS);
    return &sim->cameras[number];
}

static Option *find_option(TwSim *sim, const char *name)
{
    for (Option *option = sim->header->options; option < sim->header->options + MAX_OPTIONS;
         option++) {
        if (strncmp(option->name, name, sizeof option->name) == 0)
            return option;
    }
    return NULL;
}

char *tw_sim_get_option(TwSim *sim, const char *name)
{
    const Option *option = find_option(sim, name);

    return option ? g_strndup(option->value, strnlen(option->value, sizeof option->value)) : NULL;
}

char *tw_sim_get_option_entry(TwSim *sim, const char *name, guint index)
{
    g_autofree char *list = tw_sim_get_option(sim, name);
    g_auto(GStrv) entries = tw_split_list(list);
    const guint count = g_strv_length(entries);

    return g_strdup(entries[count == 1 ? 0 : MIN(index, count)]);
}

char *tw_sim_resolve_path(TwSim *sim, const char *name, const char *path)
{
    const Option *option = find_option(sim, name);

    if (!option || g_path_is_absolute(path))
        return g_strdup(path);

    g_autofree char *folder = g_strndup(option->folder, sizeof option->folder);
    return g_build_filename(folder, path, NULL);
}

static gboolean set_option(TwBus *bus, const char *name, const char *value, gboolean commit,
                           GError **error)
{
    TwSim *sim = (TwSim *)bus;
    const TwModel *model = sim->chips[0].model;

    if (strlen(value) >= sizeof sim->header->options[0].value)
        return tw_fail(error, TW_ERROR_INVALID, "%s is over 16 KB long", name);
    if (!commit) {
        return tw_sim_camera_check_option(name, value, error) &&
               (!model->check_option || model->check_option(name, value, error));
    }

    g_autofree char *folder = g_get_current_dir();
    tw_sim_lock(sim);
    Option *option = find_option(sim, name);
    if (!option)
        option = find_option(sim, "");
    if (option) {
        g_strlcpy(option->name, name, sizeof option->name);
        g_strlcpy(option->folder, folder, sizeof option->folder);
        g_strlcpy(option->value, value, sizeof option->value);
        sim->header->generation++;
    }
    tw_sim_unlock(sim);
    return option || tw_fail(error, TW_ERROR_FORMAT, "%s is damaged; delete the file", bus->name);
}

static void reset_chip(TwSimChip *chip)
{
    memset(chip->regs, 0, TW_SIM_REGS + chip->model->state_size);
    chip->model->reset(chip);
    chip->sim->header->generation++;
}

void tw_sim_reset_chip(TwSim *sim, guint position)
{
    g_return_if_fail(position < sim->n_chips);
    tw_sim_lock(sim);
    reset_chip(&sim->chips[position]);
    tw_sim_unlock(sim);
}

void tw_sim_fail_transfers(TwSim *sim, int number, guint after, guint count)
{
    tw_sim_lock(sim);
    sim->header->fault = number;
    sim->header->fault_after = after;
    sim->header->fault_count = count;
    tw_sim_unlock(sim);
}

static int take_fault(Header *header)
{
    if (header->fault_count == 0)
        return 0;
    if (header->fault_after > 0) {
        header->fault_after--;
        return 0;
    }
    header->fault_count--;
    return header->fault > 0 ? header->fault : EIO;
}

/* The chip takes the bytes on the wire in its own way, whatever the host meant by them. */
static void exchange(TwSimChip *chip, const TwTransfer *transfer)
{
    guint8 sent[TW_BUS_MAX_BURST + 2] = {0};
    const gsize count = tw_transfer_get_request(transfer, sent);
    gsize next = 0;
    const guint page = chip->model->paged ? sent[next++] : 0;
    guint8 index = sent[next++];
    const gboolean exists = page < TW_SIM_REGS >> 8;

    for (; exists && next < count; next++) {
        chip->model->write(chip, page << 8 | index++, sent[next]);
        chip->sim->header->generation++;
    }
    for (gsize i = 0; transfer->is_read && i < transfer->size; i++)
        transfer->data[i] = exists ? chip->model->read(chip, page << 8 | index++) : 0;
}

static int sim_transfer(TwBus *bus, const TwTransfer *transfer)
{
    TwSim *sim = (TwSim *)bus;

    tw_sim_lock(sim);
    const guint8 *found = memchr(sim->header->addresses, (int)transfer->address, sim->n_chips);
    const int failure = found ? take_fault(sim->header) : ENXIO;
    if (!failure)
        exchange(&sim->chips[found - sim->header->addresses], transfer);
    tw_sim_unlock(sim);
    return failure;
}

static void sim_finalize(TwBus *bus)
{
    TwSim *sim = (TwSim *)bus;

    for (guint i = 0; i < sim->n_chips; i++) {
        if (sim->chips[i].local)
            sim->chips[i].model->free_local(sim->chips[i].local);
    }
    for (guint i = 0; i < MAX_CAMERAS; i++)
        g_clear_pointer(&sim->cameras[i], tw_sim_camera_free);
    if (sim->header)
        munmap(sim->header, sim->size);
    g_rec_mutex_clear(&sim->mutex);
}

static const TwBusOps sim_ops = {
    .transfer = sim_transfer, .set_option = set_option, .finalize = sim_finalize};

TwSim *tw_sim_from_bus(TwBus *bus)
{
    return bus->ops == &sim_ops ? (TwSim *)bus : NULL;
}

static const TwModel *find_model(const char *chip)
{
    for (gsize i = 0; i < G_N_ELEMENTS(models); i++) {
        if (strncmp(models[i]->chip, chip, sizeof((Header *)NULL)->chip) == 0)
            return models[i];
    }
    return NULL;
}

static gsize offset_of_chip(const TwModel *model, guint position)
{
    return sizeof(Header) + position * ((TW_SIM_REGS + model->state_size + 7) / 8 * 8);
}

static gboolean map_file(TwSim *sim, gsize size, GError **error)
{
    gpointer memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, sim->bus.fd, 0);

    if (memory == MAP_FAILED)
        return tw_fail_errno(error, errno, "Cannot map %s", sim->bus.name);
    sim->header = memory;
    sim->size = size;
    return TRUE;
}

static void find_chips(TwSim *sim, const TwModel *model, guint n_chips)
{
    sim->n_chips = n_chips;
    for (guint i = 0; i < n_chips; i++) {
        guint8 *regs = (guint8 *)sim->header + offset_of_chip(model, i);

        sim->chips[i] = (TwSimChip){sim, model, i, regs, regs + TW_SIM_REGS};
    }
}

static gboolean create_board(TwSim *sim, const TwBoardPlan *plan, GError **error)
{
    const TwModel *model = find_model(plan->chip);

    if (!model)
        return tw_fail(error, TW_ERROR_UNSUPPORTED, "There is no model of the %s", plan->chip);

    /* Reserves the blocks, as a full disk would be a SIGBUS later. */
    const gsize size = offset_of_chip(model, plan->n_chips);
    const int failure = posix_fallocate(sim->bus.fd, 0, (off_t)size);
    if (failure)
        return tw_fail_errno(error, failure, "Cannot create %s", sim->bus.name);
    if (!map_file(sim, size, error))
        return FALSE;

    g_strlcpy(sim->header->chip, model->chip, sizeof sim->header->chip);
    sim->header->n_chips = plan->n_chips;
    memcpy(sim->header->addresses, plan->addresses, TW_MAX_CHIPS);
    find_chips(sim, model, plan->n_chips);
    for (guint i = 0; i < plan->n_chips; i++)
        reset_chip(&sim->chips[i]);
    memcpy(sim->header->magic, MAGIC, sizeof MAGIC);
    return TRUE;
}

static gboolean load_board(TwSim *sim, const TwBoardPlan *plan, GError **error)
{
    struct stat file;

    if (fstat(sim->bus.fd, &file) < 0)
        return tw_fail_errno(error, errno, "Cannot read %s", sim->bus.name);
    if (S_ISREG(file.st_mode) && file.st_size == 0)
        return create_board(sim, plan, error);

    g_autofree Header *header = g_new0(Header, 1);
    const gboolean has_header = S_ISREG(file.st_mode) &&
                                pread(sim->bus.fd, header, sizeof *header, 0) == sizeof *header &&
                                memcmp(header->magic, MAGIC, sizeof MAGIC) == 0;
    const TwModel *model = has_header ? find_model(header->chip) : NULL;

    if (!model || header->n_chips < 1 || header->n_chips > TW_MAX_CHIPS ||
        file.st_size != (off_t)offset_of_chip(model, header->n_chips)) {
        return tw_fail(error, TW_ERROR_FORMAT,
                       "%s is not a simulated board of this release; name a new or empty file",
                       sim->bus.name);
    }
    if (!map_file(sim, file.st_size, error))
        return FALSE;
    find_chips(sim, model, header->n_chips);
    return TRUE;
}

TwBus *tw_sim_open(const char *path, const TwBoardPlan *plan, GError **error)
{
    g_autofree char *name = path ? g_strconcat("sim:", path, NULL) : g_strdup("sim");
    const int fd = path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666)
                        : memfd_create("techwell-sim", MFD_CLOEXEC);

    if (fd < 0) {
        tw_fail_errno(error, errno, "Cannot open the simulated board %s", name);
        return NULL;
    }

    g_autoptr(TwBus) bus = tw_bus_new(sizeof(TwSim), &sim_ops, name, fd);
    TwSim *sim = (TwSim *)bus;

    g_rec_mutex_init(&sim->mutex);
    sim->is_shared = path != NULL;
    tw_sim_lock(sim);
    const gboolean loaded = load_board(sim, plan, error);
    tw_sim_unlock(sim);
    return loaded ? g_steal_pointer(&bus) : NULL;
}
