/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a PCM's definition to the chip, the line and the port that it names. */
#include "pcm-setup.h"
#include "arguments.h"

#define DEFAULT_TIMEOUT_S 5
#define MAX_TIMEOUT_S (24 * 60 * 60)
/* A frame of 384 clocks, in 16-bit words. */
#define MAX_PORT_CHANNELS 24

static const char *const fields[] = {
    "stream",   "slave",    "file",      "framing", "fs",   "word", "port_channels",
    "slot_map", "sequence", "sim_audio", "timeout", "pace", "pad",  NULL,
};

/* The setting by which a profile names each line's PCM. */
static const char *const slave_settings[] = {
    [TW_AUDIO_LINE_RECORD] = "audio-capture",
    [TW_AUDIO_LINE_MIX] = "mix-capture",
    [TW_AUDIO_LINE_RECORD_2] = "mix-capture",
    [TW_AUDIO_LINE_PLAYBACK] = "playback-device",
};

static gboolean read_line(TwAlsaSetup *setup, TwAlsaArguments *arguments,
                          snd_pcm_stream_t direction, GError **error)
{
    static const char *const names[] = {
        [TW_AUDIO_LINE_RECORD] = "record",
        [TW_AUDIO_LINE_MIX] = "mix",
        [TW_AUDIO_LINE_RECORD_2] = "record-2",
        NULL,
    };
    guint line = TW_AUDIO_LINE_RECORD;

    if (!tw_alsa_arguments_choose(arguments, "stream", names, &line, error))
        return FALSE;
    setup->line = direction == SND_PCM_STREAM_PLAYBACK ? TW_AUDIO_LINE_PLAYBACK : line;
    return TRUE;
}

static gboolean read_ending(TwAlsaEnding *ending, TwAlsaArguments *arguments, GError **error)
{
    double seconds = DEFAULT_TIMEOUT_S;

    ending->pad_end = TRUE;
    if (!tw_alsa_arguments_get_number(arguments, "timeout", MAX_TIMEOUT_S, &seconds, error))
        return FALSE;
    ending->timeout = (gint64)(seconds * TW_ALSA_SECOND);
    return tw_alsa_arguments_get_flag(arguments, "pad", &ending->pad_end, error);
}

/* Lays the arguments over what the profile gave. */
static gboolean read_layout(TwAudioLayout *layout, TwAlsaArguments *arguments, GError **error)
{
    static const char *const framings[] = {
        [TW_AUDIO_FRAMING_I2S] = "i2s", [TW_AUDIO_FRAMING_DSP] = "dsp", NULL};
    static const char *const clock_names[] = {"256", "384", NULL};
    static const char *const word_names[] = {"S16_LE", "S32_LE", NULL};
    const char *slot_map = tw_alsa_arguments_get(arguments, "slot_map");
    guint framing = layout->framing;
    guint has_384_clocks = layout->clocks == 384;
    guint has_32_bits = layout->word_bits == 32;
    double words = layout->words;

    if (!tw_alsa_arguments_choose(arguments, "framing", framings, &framing, error) ||
        !tw_alsa_arguments_choose(arguments, "fs", clock_names, &has_384_clocks, error) ||
        !tw_alsa_arguments_choose(arguments, "word", word_names, &has_32_bits, error) ||
        !tw_alsa_arguments_get_number(arguments, "port_channels", MAX_PORT_CHANNELS, &words, error))
        return FALSE;
    layout->framing = framing;
    layout->clocks = has_384_clocks ? 384 : 256;
    layout->word_bits = has_32_bits ? 32 : 16;
    layout->words = (guint)words;
    if (layout->words != words)
        return tw_fail(error, TW_ERROR_INVALID, "PORT_CHANNELS takes a whole number");
    return !slot_map || tw_audio_layout_set_slot_map(layout, slot_map, error);
}

static gboolean open_slave(TwAlsaSetup *setup, const char *name, snd_config_t *root, GError **error)
{
    setup->port = tw_alsa_slave_port_new(name, root, setup->line != TW_AUDIO_LINE_PLAYBACK, error);
    return setup->port && tw_alsa_slave_port_fit(setup->port, &setup->layout, setup->rates,
                                                 &setup->n_rates, error);
}

static gboolean open_port(TwAlsaSetup *setup, TwAlsaArguments *arguments, snd_config_t *root,
                          GError **error)
{
    const char *slave = tw_alsa_arguments_get(arguments, "slave");
    const char *file = tw_alsa_arguments_get(arguments, "file");
    const char *setting = slave_settings[setup->line];
    g_autofree char *boards_slave = tw_device_get_given(setup->device, setting, TW_ALL, TW_ALL);
    TwSim *sim = tw_device_get_sim(setup->device);
    gboolean is_paced = TRUE;

    if (!tw_alsa_arguments_get_flag(arguments, "pace", &is_paced, error))
        return FALSE;
    if (slave && file)
        return tw_fail(error, TW_ERROR_INVALID, "Give SLAVE or FILE, not both");
    if (file) {
        setup->port =
            tw_alsa_file_port_new(file, setup->line != TW_AUDIO_LINE_PLAYBACK, is_paced, error);
        return setup->port != NULL;
    }
    if (slave || (boards_slave && *boards_slave))
        return open_slave(setup, slave ? slave : boards_slave, root, error);
    if (!sim) {
        return tw_fail(error, TW_ERROR_INVALID,
                       "Nothing carries the samples: give SLAVE (the PCM that is wired to the "
                       "chip) or FILE, or put %s in the board profile",
                       setting);
    }
    setup->port = tw_alsa_sim_port_new(sim, setup->line);
    return TRUE;
}

gboolean tw_alsa_setup_open(TwAlsaSetup *setup, snd_config_t *root, snd_config_t *definition,
                            snd_pcm_stream_t direction, GError **error)
{
    g_autoptr(TwAlsaArguments) arguments = tw_alsa_arguments_read(definition, fields, error);

    *setup = (TwAlsaSetup){.rates = {8000, 16000}, .n_rates = G_N_ELEMENTS(setup->rates)};
    if (!arguments || !read_line(setup, arguments, direction, error) ||
        !read_ending(&setup->ending, arguments, error))
        return FALSE;
    setup->device = tw_alsa_arguments_open_device(arguments, error);
    return setup->device &&
           tw_device_get_audio_layout(setup->device, setup->line, &setup->layout, error) &&
           read_layout(&setup->layout, arguments, error) &&
           open_port(setup, arguments, root, error);
}

void tw_alsa_setup_clear(TwAlsaSetup *setup)
{
    g_clear_pointer(&setup->port, tw_alsa_port_free);
    g_clear_pointer(&setup->device, tw_device_free);
}
