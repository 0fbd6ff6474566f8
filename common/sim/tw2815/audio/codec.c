/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The model of the TW2815's audio codec: converters, mixer and detector. */
#include "sim/tw2815/audio/codec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ADC_PWDN 0x50
#define AIGAIN 0x60
#define RM_CON 0x62
#define MIX_MUTE 0x6d
#define MIX_RATIO 0x6e
#define MIX_OUTSEL 0x71
#define ADET 0x72
#define ADET_TH 0x73

#define A_ADC_PWDN 0x10
#define MIX_DERATIO 0x20
#define ADET_DIFFERENTIAL 0x80
#define OUTSEL_PLAYBACK 16

/* In MIX_MUTE and MIX_RATIO, playback follows the four inputs. */
#define PLAYBACK TW_CODEC_INPUTS

enum {
    STAGE_MIDDLE,
    STAGE_FIRST,
    STAGE_LAST,
    STAGE_SINGLE
};

#define MAX_PPM 10000
#define FIRST_TONE_HZ 400
#define TONE_STEP_HZ 100

/* The datasheet gives the detector no units; these are the model's own. */
#define DETECT_RATE 8000
#define DETECT_SHORTEST_WINDOW 32
#define DETECT_THRESHOLD_STEP 64

static guint nibble(const guint8 *regs, guint first, guint index)
{
    return regs[first + index / 2] >> 4 * (index % 2) & 0xf;
}

static double ratio(guint code)
{
    static const double ratios[] = {0.25, 0.31, 0.38, 0.44, 0.50, 0.63, 0.75, 0.88,
                                    1.00, 1.25, 1.50, 1.75, 2.00, 2.25, 2.50, 2.75};

    return ratios[code];
}

static gint16 clip(double sample)
{
    return (gint16)lrint(CLAMP(sample, G_MININT16, G_MAXINT16));
}

static guint count_cascade(const TwCodec *codec, guint n_chips)
{
    guint count = 1;

    if (codec->regs[0][RM_CON] >> 6 != STAGE_FIRST)
        return count;
    while (count < n_chips && codec->regs[count][RM_CON] >> 6 == STAGE_MIDDLE)
        count++;
    return count < n_chips && codec->regs[count][RM_CON] >> 6 == STAGE_LAST ? count + 1 : 1;
}

static char *name_sound(TwSim *sim, guint input)
{
    g_autofree char *entry = tw_sim_get_option_entry(sim, "sim-audio", input);

    if (!entry || !*entry)
        return g_strdup_printf("tone:%u", FIRST_TONE_HZ + TONE_STEP_HZ * input);
    return tw_sound_is_file(entry) ? tw_sim_resolve_path(sim, "sim-audio", entry)
                                   : g_steal_pointer(&entry);
}

void tw_codec_refresh(TwCodec *codec, TwSim *sim)
{
    const guint n_chips = tw_sim_get_n_chips(sim);

    if (codec->has_sounds && codec->generation == tw_sim_get_generation(sim))
        return;
    codec->has_sounds = TRUE;
    codec->generation = tw_sim_get_generation(sim);
    for (guint chip = 0; chip < n_chips; chip++)
        memcpy(codec->regs[chip], tw_sim_get_chip(sim, chip)->regs, TW_CODEC_REGS);
    codec->n_chips = count_cascade(codec, n_chips);

    for (guint input = 0; input < n_chips * TW_CODEC_INPUTS; input++) {
        g_autofree char *name = name_sound(sim, input);

        if (g_strcmp0(name, codec->names[input]) == 0)
            continue;
        /* The name was checked when it was given. A file that has gone since is silence. */
        tw_sound_free(codec->sounds[input]);
        codec->sounds[input] = tw_sound_new(name, NULL);
        g_free(codec->names[input]);
        codec->names[input] = g_steal_pointer(&name);
    }
}

void tw_codec_free(gpointer codec)
{
    TwCodec *self = codec;

    for (guint input = 0; input < TW_AUDIO_MAX_CHANNELS; input++) {
        tw_sound_free(self->sounds[input]);
        g_free(self->names[input]);
    }
    g_free(self);
}

static gboolean parse_ppm(const char *text, gint64 *ppm)
{
    return g_ascii_string_to_signed(text, 10, -MAX_PPM, MAX_PPM, ppm, NULL);
}

gint tw_codec_get_ppm(TwSim *sim)
{
    g_autofree char *text = tw_sim_get_option(sim, "sim-audio-ppm");
    gint64 ppm;

    return text && parse_ppm(text, &ppm) ? (gint)ppm : 0;
}

gboolean tw_codec_check_option(const char *name, const char *value, GError **error)
{
    g_auto(GStrv) entries = tw_split_list(strcmp(name, "sim-audio") == 0 ? value : NULL);
    gint64 ppm;

    if (strcmp(name, "sim-audio-ppm") == 0 && !parse_ppm(value, &ppm)) {
        return tw_fail(error, TW_ERROR_INVALID, "%s takes a number from -%d to %d, not '%s'", name,
                       MAX_PPM, MAX_PPM, value);
    }
    for (char **entry = entries; *entry; entry++) {
        g_autoptr(TwSound) sound = tw_sound_new(**entry ? *entry : "none", error);

        if (!sound) {
            g_prefix_error(error, "%s: ", name);
            return FALSE;
        }
    }
    return TRUE;
}

gint16 tw_codec_convert(const TwCodec *codec, guint input, const TwSoundClock *clock, guint64 frame)
{
    const guint8 *regs = codec->regs[input / TW_CODEC_INPUTS];

    if (!codec->sounds[input] || regs[ADC_PWDN] & A_ADC_PWDN)
        return 0;
    return clip(tw_sound_get_level(codec->sounds[input], clock, frame) * -G_MININT16 *
                ratio(nibble(regs, AIGAIN, input % TW_CODEC_INPUTS)));
}

static double weigh(const guint8 *regs, guint source, gint16 sample)
{
    if (regs[MIX_MUTE] >> source & 1)
        return 0;
    return regs[MIX_MUTE] & MIX_DERATIO ? sample : sample * ratio(nibble(regs, MIX_RATIO, source));
}

/* AOGAIN is left out: that amplifier comes after the converter, on the analogue pin alone. */
gint16 tw_codec_mix(const TwCodec *codec, const gint16 inputs[TW_AUDIO_MAX_CHANNELS],
                    gint16 playback)
{
    const guint selected = codec->regs[0][MIX_OUTSEL] & 0x1f;

    if (selected < OUTSEL_PLAYBACK)
        return inputs[selected];
    if (selected == OUTSEL_PLAYBACK)
        return playback;

    double sum = weigh(codec->regs[codec->n_chips - 1], PLAYBACK, playback);

    for (guint input = 0; input < codec->n_chips * TW_CODEC_INPUTS; input++)
        sum += weigh(codec->regs[input / TW_CODEC_INPUTS], input % TW_CODEC_INPUTS, inputs[input]);
    return clip(sum);
}

/* Compares the mean amplitude, or the mean step between samples, with the threshold. */
static gboolean has_sound(const TwCodec *codec, guint input, const TwSoundClock *clock, guint64 now)
{
    const guint8 *regs = codec->regs[input / TW_CODEC_INPUTS];
    const guint own = input % TW_CODEC_INPUTS;
    const guint threshold = (regs[ADET] >> own & 1) << 4 | nibble(regs, ADET_TH, own);
    const guint window = DETECT_SHORTEST_WINDOW << (regs[ADET] >> 4 & 7);
    gint previous = tw_codec_convert(codec, input, clock, now - window);
    guint sum = 0;

    for (guint age = window; age > 0; age--) {
        const gint sample = tw_codec_convert(codec, input, clock, now - age + 1);

        sum += abs(regs[ADET] & ADET_DIFFERENTIAL ? sample - previous : sample);
        previous = sample;
    }
    return sum / window > (threshold + 1) * DETECT_THRESHOLD_STEP;
}

guint8 tw_codec_detect(TwSimChip *chip)
{
    const gint64 period = TW_SIM_SECOND / DETECT_RATE;
    const TwSoundClock clock = {DETECT_RATE, 0, tw_sim_start_files(chip->sim, 0) / period};
    const guint64 now = tw_sim_now() / period;
    guint8 detected = 0;

    if (!chip->local)
        chip->local = g_new0(TwCodec, 1);
    tw_codec_refresh(chip->local, chip->sim);
    for (guint own = 0; own < TW_CODEC_INPUTS; own++)
        detected |= has_sound(chip->local, chip->position * TW_CODEC_INPUTS + own, &clock, now)
                    << own;
    return detected;
}
