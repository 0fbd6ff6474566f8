/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The board's cameras: what `sim-video` says is on each input. */
#include "sim/camera.h"
#include "sim/y4m.h"

#include <string.h>

#define MAX_PPM 1000
#define NOISE_MOMENT (TW_SIM_SECOND / 25)

struct TwSimCamera {
    char *entry;
    guint32 generation;
    TwStandard standard; /* auto: the one that the chip expects */
    TwPattern pattern;
    guint gray;
    TwY4m *footage;
    gint ppm;

    guint8 *picture;
    guint drawn_rows;
    guint64 drawn_moment;
};

void tw_sim_camera_free(TwSimCamera *camera)
{
    g_clear_pointer(&camera->footage, tw_y4m_free);
    g_free(camera->entry);
    g_free(camera->picture);
    g_free(camera);
}

static const char *take_standard(const char *entry, TwStandard *standard)
{
    g_autofree char *prefix = g_strndup(entry, strcspn(entry, ":"));
    const gsize length = strlen(prefix);

    return entry[length] && tw_standard_from_string(prefix, standard) ? entry + length + 1 : entry;
}

static gboolean parse_pattern(TwSimCamera *camera, const char *name)
{
    static const char *const names[] = {"none", "bars", "ball", "flash", "noise"};
    guint64 luma;

    for (gsize i = 0; i < G_N_ELEMENTS(names); i++) {
        if (g_ascii_strcasecmp(name, names[i]) == 0) {
            camera->pattern = (TwPattern)i;
            return TRUE;
        }
    }
    if (g_ascii_strncasecmp(name, "gray:", 5) != 0 ||
        !g_ascii_string_to_unsigned(name + 5, 10, 0, 255, &luma, NULL))
        return FALSE;
    camera->pattern = TW_PATTERN_GRAY;
    camera->gray = (guint)luma;
    return TRUE;
}

/* A camera whose footage cannot be opened is unplugged. `sim` is NULL to check an entry. */
static TwSimCamera *new_camera(TwSim *sim, const char *entry, GError **error)
{
    TwSimCamera *camera = g_new0(TwSimCamera, 1);
    const char *source = take_standard(entry, &camera->standard);

    camera->entry = g_strdup(entry);
    if (parse_pattern(camera, source))
        return camera;

    g_autofree char *path = sim ? tw_sim_resolve_path(sim, "sim-video", source) : g_strdup(source);
    camera->footage = tw_y4m_open(path, error);
    if (camera->footage && camera->standard == TW_STANDARD_AUTO)
        camera->standard = tw_y4m_is_50hz(camera->footage) ? TW_STANDARD_PAL : TW_STANDARD_NTSC;
    return camera;
}

static gboolean parse_ppm(const char *text, gint *ppm)
{
    gint64 value = 0;
    const gboolean valid = g_ascii_string_to_signed(text, 10, -MAX_PPM, MAX_PPM, &value, NULL);

    *ppm = (gint)value;
    return valid;
}

static gboolean check_entry(const char *name, const char *entry, GError **error)
{
    g_autoptr(GError) failure = NULL;
    gint ppm;

    if (strcmp(name, "sim-video-ppm") == 0 && !parse_ppm(entry, &ppm))
        return tw_fail(error, TW_ERROR_INVALID, "%s takes numbers from -%d to %d, not '%s'", name,
                       MAX_PPM, MAX_PPM, entry);
    if (strcmp(name, "sim-video") == 0 && *entry)
        tw_sim_camera_free(new_camera(NULL, entry, &failure));
    return !failure || tw_fail(error, (TwError)failure->code,
                               "sim-video takes bars, ball, flash, noise, gray:LUMA, none or a Y4M "
                               "file. %s",
                               failure->message);
}

gboolean tw_sim_camera_check_option(const char *name, const char *value, GError **error)
{
    g_auto(GStrv) entries = tw_split_list(value);

    for (char **entry = entries; *entry; entry++) {
        if (!check_entry(name, *entry, error))
            return FALSE;
    }
    return TRUE;
}

static guint number_of(const TwSimChip *chip, guint input)
{
    return chip->position * chip->model->n_inputs + input;
}

static TwSimCamera *get_camera(TwSimChip *chip, guint input)
{
    const guint number = number_of(chip, input);
    TwSimCamera **slot = tw_sim_get_camera_slot(chip->sim, number);

    if (*slot && (*slot)->generation == tw_sim_get_generation(chip->sim))
        return *slot;

    g_autofree char *given = tw_sim_get_option_entry(chip->sim, "sim-video", number);
    g_autofree char *ppm = tw_sim_get_option_entry(chip->sim, "sim-video-ppm", number);
    const char *entry = given && *given ? given : "bars";

    if (!*slot || strcmp((*slot)->entry, entry) != 0) {
        g_clear_pointer(slot, tw_sim_camera_free);
        *slot = new_camera(chip->sim, entry, NULL);
    }
    parse_ppm(ppm ? ppm : "0", &(*slot)->ppm);
    (*slot)->generation = tw_sim_get_generation(chip->sim);
    return *slot;
}

/* Pictures with the same moment are the same. */
static guint64 moment_of(TwSim *sim, const TwSimCamera *camera, gint64 time)
{
    if (camera->footage)
        return tw_y4m_get_frame_at(camera->footage, time - tw_sim_start_files(sim, 0));
    if (camera->pattern == TW_PATTERN_BALL || camera->pattern == TW_PATTERN_NOISE)
        return (guint64)time;
    return camera->pattern == TW_PATTERN_FLASH && tw_pattern_is_flashing(time);
}

TwSimSignal tw_sim_sense(TwSimChip *chip, guint input, TwStandard usual, gint64 time)
{
    const TwSimCamera *camera = get_camera(chip, input);
    TwSimSignal signal = {
        .present = camera->footage || camera->pattern != TW_PATTERN_NONE,
        .is_noise = camera->pattern == TW_PATTERN_NOISE,
        .standard = camera->standard == TW_STANDARD_AUTO ? usual : camera->standard,
    };

    if (signal.is_noise) {
        const guint64 moment = (guint64)time / NOISE_MOMENT;

        signal.present = moment % 7 == 0;
        signal.standard = (TwStandard)(TW_STANDARD_NTSC + moment / 7 % TW_STANDARD_NTSC_N);
    }
    return signal;
}

const guint8 *tw_sim_get_picture(TwSimChip *chip, guint input, gboolean is_50hz, gint64 time)
{
    TwSimCamera *camera = get_camera(chip, input);
    const guint rows = TW_SIM_ROWS(is_50hz);
    const guint64 moment = moment_of(chip->sim, camera, time);

    if (camera->drawn_rows == rows && camera->drawn_moment == moment)
        return camera->picture;
    if (!camera->picture)
        camera->picture = g_malloc(TW_SIM_ROWS(TRUE) * TW_SIM_STRIDE);
    if (!camera->footage ||
        !tw_y4m_read(camera->footage, moment, camera->picture, TW_SIM_WIDTH, rows)) {
        const guint number =
            camera->pattern == TW_PATTERN_GRAY ? camera->gray : number_of(chip, input);

        tw_pattern_draw(camera->pattern, number, time, camera->picture, rows);
    }
    camera->drawn_rows = rows;
    camera->drawn_moment = moment;
    return camera->picture;
}

gboolean tw_sim_shows_the_same(TwSimChip *chip, guint input, gint64 time, gint64 other_time)
{
    const TwSimCamera *camera = get_camera(chip, input);

    return moment_of(chip->sim, camera, time) == moment_of(chip->sim, camera, other_time);
}

gint tw_sim_get_ppm(TwSimChip *chip, guint input)
{
    return get_camera(chip, input)->ppm;
}
