/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a simulated microphone hears, as a function of time. */
#include "audio/sound.h"

#include <math.h>

#include "audio/wav.h"

#define TONE_PREFIX "tone:"
#define TONE_PEAK 0.125
#define MAX_TONE_HZ 8000
#define BEEP_HZ 1000
#define BEEP_SECONDS 0.1

struct TwSound {
    double hz; /* 0 for silence and for a file */
    gboolean is_beep;
    GMappedFile *file;
    TwWav wav;
};

static gboolean parse_tone(TwSound *sound, const char *name, GError **error)
{
    char *end;

    sound->hz = g_ascii_strtod(name + sizeof TONE_PREFIX - 1, &end);
    if (*end == '\0' && sound->hz > 0 && sound->hz <= MAX_TONE_HZ)
        return TRUE;
    return tw_fail(error, TW_ERROR_INVALID,
                   "\"%s\" is no tone: give a frequency up to %d Hz, as in tone:440", name,
                   MAX_TONE_HZ);
}

static gboolean open_file(TwSound *sound, const char *path, GError **error)
{
    g_autoptr(GError) cause = NULL;

    /* Opening a FIFO would block, and a sound must be able to repeat. */
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return tw_fail(error, TW_ERROR_NOT_FOUND,
                       "\"%s\" is not a sound: give tone:HZ, beep, none or a WAV file", path);
    sound->file = g_mapped_file_new(path, FALSE, &cause);
    if (!sound->file)
        return tw_fail(error, TW_ERROR_IO, "%s", cause->message);
    if (tw_wav_parse(&sound->wav, (const guint8 *)g_mapped_file_get_contents(sound->file),
                     g_mapped_file_get_length(sound->file), error))
        return TRUE;
    g_prefix_error(error, "Cannot play %s: ", path);
    return FALSE;
}

gboolean tw_sound_is_file(const char *name)
{
    return !g_str_equal(name, "none") && !g_str_equal(name, "beep") &&
           !g_str_has_prefix(name, TONE_PREFIX);
}

TwSound *tw_sound_new(const char *name, GError **error)
{
    g_autoptr(TwSound) sound = g_new0(TwSound, 1);
    gboolean valid = TRUE;

    if (g_str_equal(name, "beep"))
        *sound = (TwSound){.hz = BEEP_HZ, .is_beep = TRUE};
    else if (g_str_has_prefix(name, TONE_PREFIX))
        valid = parse_tone(sound, name, error);
    else if (tw_sound_is_file(name))
        valid = open_file(sound, name, error);
    return valid ? g_steal_pointer(&sound) : NULL;
}

void tw_sound_free(TwSound *sound)
{
    if (sound && sound->file)
        g_mapped_file_unref(sound->file);
    g_free(sound);
}

/* A converter samples the sound between the file's own samples too. */
static double interpolate(const TwWav *wav, double position)
{
    guint64 whole = (guint64)position;
    double before = tw_wav_get_level(wav, whole % wav->frames);
    double after = tw_wav_get_level(wav, (whole + 1) % wav->frames);

    return before + (after - before) * (position - (double)whole);
}

double tw_sound_get_level(const TwSound *sound, const TwSoundClock *clock, guint64 index)
{
    double true_rate = clock->rate * (1 + clock->ppm / 1e6);
    double seconds = (double)index / true_rate;

    if (sound->file && index >= clock->file_start)
        return interpolate(&sound->wav,
                           (double)(index - clock->file_start) * (sound->wav.rate / true_rate));
    if (sound->hz == 0 || (sound->is_beep && seconds - floor(seconds) >= BEEP_SECONDS))
        return 0;

    double cycles = seconds * sound->hz;

    return TONE_PEAK * sin(2 * G_PI * (cycles - floor(cycles)));
}
