/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2815's audio registers and options. The defaults are the datasheet's recommended values. */
#include "chips/tw2815/audio/audio.h"

#define AUDIO TW_CONTROL_AUDIO
#define STREAM (TW_CONTROL_AUDIO | TW_FIELD_MANAGED)
#define BOARD (TW_CONTROL_AUDIO | TW_CONTROL_AT_OPEN)
#define BOARD_TEXT (BOARD | TW_FIELD_TEXT)
#define SIM_TEXT (TW_CONTROL_AUDIO | TW_CONTROL_SIM | TW_FIELD_TEXT)

static const guint16 gains[] = {25,  31,  38,  44,  50,  63,  75,  88,
                                100, 125, 150, 175, 200, 225, 250, 275};

/*
 * The datasheet prints the nibbles of 0x60 and 0x61 as inputs 2, 3, 4, 1. Drivers for this chip's
 * successors have them as 1, 2, 3, 4, which is the default here and unconfirmed on silicon.
 */
static TwAt locate_input_gain(TwRegs *regs, TwAt at)
{
    if (tw_regs_option(regs, tw2815_audio_field(TW2815_OPTION_GAIN_ORDER), TW_AT(0)))
        at.channel = (at.channel + TW_CHIP_CHANNELS - 1) % TW_CHIP_CHANNELS;
    return at;
}

/* clang-format off */
static const TwField fields[] = {
    [TW2815_INPUT_GAIN] = {"input-gain", {TW_BITS(0x60, 3, 0, 4)}, 8,
        "The input amplifier; 8 is unity", AUDIO, .gains = gains, .relocate = locate_input_gain},
    [TW2815_MIX_GAIN] = {"mix-gain", {TW_BITS(0x6e, 3, 0, 4)}, 8,
        "The input's share of the mix; 8 is unity", AUDIO, .gains = gains},
    [TW2815_MIX_MUTE] = {"mix-mute", {TW_BITS(0x6d, 0, 0, 1)}, 0,
        "Leave the input out of the mix", AUDIO},
    [TW2815_PLAYBACK_GAIN] = {"playback-gain", {TW_BITS(0x70, 3, 0)}, 8,
        "Playback's share of the mix; 8 is unity", AUDIO, .gains = gains},
    [TW2815_PLAYBACK_MUTE] = {"playback-mute", {TW_BITS(0x6d, 4, 4)}, 0,
        "Leave playback out of the mix", AUDIO},
    [TW2815_PLAYBACK_SIDE] = {"playback-side", {TW_BITS(0x6c, 5, 5)}, 0,
        "Which channel of the playback line the chip takes", AUDIO, TW_CHOICES("left", "right")},
    [TW2815_MIX_UNITY] = {"mix-unity", {TW_BITS(0x6d, 5, 5)}, 0,
        "Mix everything at unity, whatever its gain", AUDIO},
    [TW2815_MIX_OUTPUT] = {"mix-output", {TW_BITS(0x71, 4, 0)}, 17,
        "What the analogue output and the mix line carry", AUDIO,
        TW_CHOICES("input-0", "input-1", "input-2", "input-3", "input-4", "input-5", "input-6",
                   "input-7", "input-8", "input-9", "input-10", "input-11", "input-12", "input-13",
                   "input-14", "input-15", "playback", "mix")},
    [TW2815_MIX_SWAP] = {"mix-swap", {TW_BITS(0x62, 5, 5)}, 0,
        "The mix line has playback on the left", AUDIO},
    [TW2815_OUTPUT_GAIN] = {"output-gain", {TW_BITS(0x70, 7, 4)}, 8,
        "The analogue output amplifier; 8 is unity", AUDIO, .gains = gains},
    [TW2815_DETECT_METHOD] = {"audio-detect-method", {TW_BITS(0x72, 7, 7)}, 0,
        "What audio detection measures", AUDIO, TW_CHOICES("absolute", "differential")},
    [TW2815_DETECT_FILTER] = {"audio-detect-filter", {TW_BITS(0x72, 6, 4)}, 4,
        "Audio detection's filter; 7 is the narrowest", AUDIO},
    [TW2815_DETECT_THRESHOLD] = {"audio-detect-threshold",
        {TW_BITS(0x73, 3, 0, 4), TW_BITS(0x72, 0, 0, 1)}, 8,
        "The level that counts as audio", AUDIO},
    [TW2815_INPUT_POWER_DOWN] = {"audio-input-power-down", {TW_BITS(0x50, 4, 4)}, 0,
        "Switch the audio inputs off", AUDIO},
    [TW2815_OUTPUT_POWER_DOWN] = {"audio-output-power-down", {TW_BITS(0x50, 5, 5)}, 0,
        "Switch the analogue output off", AUDIO},

    [TW2815_STAGE] = {"chip-stage", {TW_BITS(0x62, 7, 6)}, 3,
        "The chip's place in the audio cascade", STREAM,
        TW_CHOICES("middle", "first", "last", "single")},
    [TW2815_RECORD_FORMAT] = {"record-format", {TW_BITS(0x62, 4, 0)}, 0,
        "The record and mix lines' format bits", STREAM},
    [TW2815_RECORD_SIZE] = {"record-channels", {TW_BITS(0x63, 1, 0)}, 0,
        "The channels on a record line", STREAM, TW_CHOICES("2", "4", "8", "16")},
    [TW2815_SECOND_RECORD] = {"mix-pin", {TW_BITS(0x63, 2, 2)}, 0,
        "What pin ADATM carries", STREAM, TW_CHOICES("mix", "record")},
    [TW2815_SEQUENCE] = {"record-slot-#", {TW_BITS(0x64, 3, 0, .index_step = 4)}, 0,
        "The input that has this sequence number", STREAM | TW_FIELD_NO_DEFAULT,
        .count = TW_AUDIO_MAX_CHANNELS},
    [TW2815_PLAYBACK_FORMAT] = {"playback-format", {TW_BITS(0x6c, 4, 0)}, 0,
        "The playback line's format bits", STREAM},
    [TW2815_PLAYBACK_CLOCK] = {"playback-clock", {TW_BITS(0x6c, 6, 6)}, 0,
        "The chip's part in clocking the playback line", STREAM, TW_CHOICES("slave", "master")},

    [TW2815_OPTION_RATE] = {"audio-rate", .flags = BOARD, TW_CHOICES("8000", "16000"),
        .description = "Samples a second, where the application does not choose"},
    [TW2815_OPTION_FORMAT] = {"audio-format", .flags = BOARD,
        TW_CHOICES("s16le", "u16le", "s8", "u8"),
        .description = "The sample format, where the application does not choose"},
    [TW2815_OPTION_INPUTS] = {"audio-inputs", .flags = BOARD,
        TW_CHOICES("auto", "2", "4", "8", "16"),
        .description = "Record channels, where the application does not choose; auto is all"},
    [TW2815_OPTION_FRAMING] = {"audio-framing", .flags = BOARD, TW_CHOICES("i2s", "dsp"),
        .description = "The framing of the host's audio ports"},
    [TW2815_OPTION_CLOCKS] = {"audio-clocks", .flags = BOARD, TW_CHOICES("256", "384"),
        .description = "Bit clocks in an audio frame"},
    [TW2815_OPTION_WORD] = {"audio-word", .flags = BOARD, TW_CHOICES("s16le", "s32le"),
        .description = "The word that the host's audio ports store"},
    [TW2815_OPTION_PORT_CHANNELS] = {"audio-port-channels", .flags = BOARD, .maximum = 24,
        .description = "Words that the ports store for a frame: 0 for all, 2 for plain stereo"},
    [TW2815_OPTION_SLOT_MAP] = {"slot-map", .flags = BOARD_TEXT,
        .description = "For each record channel, its place in what the port stores, as in 2,3,0,1"},
    [TW2815_OPTION_SEQUENCE] = {"record-sequence", .flags = BOARD_TEXT,
        .description = "For each record channel, the input that the chip sends, as in 3,1"},
    [TW2815_OPTION_PLAYBACK_MASTER] = {"playback-master", .flags = BOARD, .maximum = 1,
        .description = "The chip clocks the playback line, and the host follows"},
    [TW2815_OPTION_GAIN_ORDER] = {"input-gain-order", .flags = BOARD,
        TW_CHOICES("usual", "datasheet"),
        .description = "Which nibble holds each input's gain"},

    {"audio-detect", {TW_BITS(0x5b, 4, 4, 1)}, 1, "Report the sound's coming and going", STREAM},
    {"audio-detect-mode", {TW_BITS(0x5c, 3, 2)}, 3,
        "Which changes of audio are reported; 3 is both", STREAM},
    {"record-setup", .flags = AUDIO, .maximum = 1, .set = tw2815_set_record_setup,
        .description = "Program the record line, for a program that captures the port itself"},
    {"audio-capture", .flags = BOARD_TEXT,
        .description = "The ALSA PCM that captures the record line"},
    {"mix-capture", .flags = BOARD_TEXT, .description = "The ALSA PCM that captures the mix line"},
    {"playback-device", .flags = BOARD_TEXT,
        .description = "The ALSA PCM that feeds the playback line"},
    {"mix-line", .flags = BOARD, TW_CHOICES("mix", "record"),
        .description = "Whether mix-capture has the mix, or the inputs that audio-capture lacks"},
    {"sim-audio", .flags = SIM_TEXT,
        .description = "What each simulated microphone hears: tone:HZ, beep, none or a WAV file. "
                       "Without it, input N hears 400 + 100 N Hz"},
    {"sim-audio-ppm", .flags = SIM_TEXT, .initial_text = "0",
        .description = "How fast the simulated audio clock is, in ppm, for streams opened later"},
};
/* clang-format on */

const TwTable tw2815_audio_table = TW_TABLE(fields);
