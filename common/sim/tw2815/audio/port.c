/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The model's serial audio pins, and a host's port on them.
 *
 * The frames are built here from the registers and the datasheet's table 5, without the slot
 * decoder. A port whose rate, framing or frame length is not the chip's finds no frames: it reads
 * zeros, and is not heard.
 */
#include <techwell/audio-stream.h>

#include <math.h>
#include <string.h>

#include "sim/tw2815/audio/codec.h"

#define MISC 0x43
#define RM_CON 0x62
#define R_MULTCH 0x63
#define R_SEQ 0x64
#define PB_CON 0x6c

#define MISC_OE 0x80
#define R_ADATM 0x04

/* In RM_CON and PB_CON alike */
#define CON_RIGHT_FIRST 0x20
#define CON_384 0x10
#define CON_STRAIGHT 0x08
#define CON_16_KHZ 0x04
#define CON_8_BIT 0x02
#define CON_DSP 0x01

#define MAX_FRAME_BYTES (384 / 8)
#define BLOCK_FRAMES 1024

struct TwSimAudio {
    TwSim *sim;
    TwAudioLine line;
    TwAudioLayout port;
    TwSoundClock clock;
    double period; /* of a frame, in nanoseconds */
    TwCodec *codec;
};

TwSimAudio *tw_sim_audio_new(TwSim *sim, TwAudioLine line, const TwAudioLayout *layout)
{
    TwSimAudio *audio = g_new(TwSimAudio, 1);

    tw_sim_lock(sim);
    const gint ppm = tw_codec_get_ppm(sim);
    tw_sim_unlock(sim);

    *audio = (TwSimAudio){sim, line, *layout, {layout->rate, ppm}, .codec = g_new0(TwCodec, 1)};
    audio->period = TW_SIM_SECOND / (layout->rate * (1 + ppm / 1e6));
    return audio;
}

void tw_sim_audio_free(TwSimAudio *audio)
{
    if (audio)
        tw_codec_free(audio->codec);
    g_free(audio);
}

gint64 tw_sim_audio_get_time(const TwSimAudio *audio, guint64 frame)
{
    return (gint64)ceil((double)frame * audio->period);
}

guint64 tw_sim_audio_get_frame(const TwSimAudio *audio, gint64 time)
{
    /* From one too far, so that rounding cannot make this disagree with the function above. */
    guint64 frame = (guint64)((double)MAX(time, 0) / audio->period) + 1;

    while (frame > 0 && tw_sim_audio_get_time(audio, frame) > time)
        frame--;
    return frame;
}

static gboolean is_in_step(const TwAudioLayout *port, guint8 control)
{
    return port->rate == (control & CON_16_KHZ ? 16000 : 8000) &&
           port->clocks == (control & CON_384 ? 384 : 256) &&
           (port->framing == TW_AUDIO_FRAMING_DSP) == ((control & CON_DSP) != 0);
}

/* The wire's byte, counted from the frame's start, that the port stores at `offset`. */
static gsize trace_to_wire(const TwAudioLayout *port, gsize offset)
{
    const gsize word_bytes = port->word_bits / 8;
    const gsize word = offset / word_bytes;
    const gboolean is_stereo = port->framing == TW_AUDIO_FRAMING_I2S && port->words == 2;

    return word * (is_stereo ? port->clocks / 16 : word_bytes) + word_bytes - 1 -
           offset % word_bytes;
}

/* The wire's byte at which word `index` of `count` starts. */
static gsize locate_word(guint8 control, guint index, guint count)
{
    const gsize width = control & CON_8_BIT ? 1 : 2;
    const gsize half_frame = (control & CON_384 ? 384 : 256) / 16;

    if (control & CON_DSP || index < count / 2)
        return index * width;
    return half_frame + (index - count / 2) * width;
}

static void send_word(guint8 *frame, guint8 control, guint index, guint count, gint16 sample)
{
    const guint16 bits = (guint16)sample ^ (control & CON_STRAIGHT ? 0x8000 : 0);
    guint8 *word = frame + locate_word(control, index, count);

    word[0] = bits >> 8;
    if (!(control & CON_8_BIT))
        word[1] = bits & 0xff;
}

static gint16 receive_word(const guint8 *frame, guint8 control)
{
    const guint8 *word = frame + locate_word(control, (control & CON_RIGHT_FIRST) != 0, 2);
    const guint16 bits = word[0] << 8 | (control & CON_8_BIT ? 0 : word[1]);

    return (gint16)(bits ^ (control & CON_STRAIGHT ? 0x8000 : 0));
}

static void send_record(const guint8 *regs, gboolean on_adatm, const gint16 *inputs, guint8 *frame)
{
    const guint count = 2U << (regs[R_MULTCH] & 3);

    for (guint index = 0; index < count; index++) {
        const gboolean is_right = !(regs[RM_CON] & CON_DSP) && index >= count / 2;
        const guint upwards = is_right ? 8 + index - count / 2 : index;
        const guint number = on_adatm ? 0xf - upwards : upwards;

        send_word(frame, regs[RM_CON], index, count,
                  inputs[regs[R_SEQ + number / 2] >> 4 * (number % 2) & 0xf]);
    }
}

static void send_frame(const TwSimAudio *audio, guint64 number, gint16 playback, guint8 *frame)
{
    const TwCodec *codec = audio->codec;
    const guint8 *regs = codec->regs[0];
    const gboolean on_adatm = audio->line != TW_AUDIO_LINE_RECORD;
    const guint mix_side = (regs[RM_CON] & CON_RIGHT_FIRST) != 0;
    gint16 inputs[TW_AUDIO_MAX_CHANNELS] = {0};

    for (guint input = 0; input < codec->n_chips * TW_CODEC_INPUTS; input++)
        inputs[input] = tw_codec_convert(codec, input, &audio->clock, number);
    if (!on_adatm || regs[R_MULTCH] & R_ADATM) {
        send_record(regs, on_adatm, inputs, frame);
        return;
    }
    send_word(frame, regs[RM_CON], mix_side, 2, tw_codec_mix(codec, inputs, playback));
    send_word(frame, regs[RM_CON], 1 - mix_side, 2, playback);
}

/* With the lock held. Only the last chip of a cascade has a playback input. */
static TwCodecTape *find_tape(TwSimAudio *audio)
{
    tw_codec_refresh(audio->codec, audio->sim);
    return tw_sim_get_chip(audio->sim, audio->codec->n_chips - 1)->state;
}

static void read_block(TwSimAudio *audio, guint64 first, gsize frames, guint8 *wire)
{
    const gsize wire_bytes = tw_audio_layout_get_wire_bytes(&audio->port);
    gint16 playback[BLOCK_FRAMES];

    tw_sim_lock(audio->sim);
    const TwCodecTape *tape = find_tape(audio);
    for (gsize i = 0; i < frames; i++) {
        const guint64 at = (first + i) * (TW_CODEC_TAPE_RATE / audio->port.rate);
        const gboolean is_kept = at < tape->end && tape->end - at <= TW_CODEC_TAPE_LENGTH;

        playback[i] = is_kept ? tape->samples[at % TW_CODEC_TAPE_LENGTH] : 0;
    }
    audio->clock.file_start = tw_sim_audio_get_frame(
        audio, tw_sim_start_files(audio->sim, tw_sim_audio_get_time(audio, first)));
    tw_sim_unlock(audio->sim);

    const guint8 *regs = audio->codec->regs[0];
    gsize origins[MAX_FRAME_BYTES];

    if (!(regs[MISC] & MISC_OE) || !is_in_step(&audio->port, regs[RM_CON])) {
        memset(wire, 0, frames * wire_bytes);
        return;
    }
    for (gsize offset = 0; offset < wire_bytes; offset++)
        origins[offset] = trace_to_wire(&audio->port, offset);
    for (gsize i = 0; i < frames; i++) {
        guint8 frame[MAX_FRAME_BYTES] = {0};

        send_frame(audio, first + i, playback[i], frame);
        for (gsize offset = 0; offset < wire_bytes; offset++)
            *wire++ = frame[origins[offset]];
    }
}

void tw_sim_audio_read(TwSimAudio *audio, guint64 first, gsize frames, guint8 *wire)
{
    const gsize wire_bytes = tw_audio_layout_get_wire_bytes(&audio->port);

    for (gsize done = 0; done < frames; done += BLOCK_FRAMES)
        read_block(audio, first + done, MIN(frames - done, BLOCK_FRAMES), wire + done * wire_bytes);
}

/* Makes `at` the end of the tape: silence fills a gap, and takes the place of what is cut off. */
static void wind(TwCodecTape *tape, guint64 at)
{
    const guint64 from = MIN(tape->end, at);
    const guint64 length = MIN(MAX(tape->end, at) - from, TW_CODEC_TAPE_LENGTH);

    for (guint64 i = 0; i < length; i++)
        tape->samples[(from + i) % TW_CODEC_TAPE_LENGTH] = 0;
    tape->end = at;
}

void tw_sim_audio_write(TwSimAudio *audio, guint64 first, gsize frames, const guint8 *wire)
{
    const gsize wire_bytes = tw_audio_layout_get_wire_bytes(&audio->port);
    const guint repeats = TW_CODEC_TAPE_RATE / audio->port.rate;

    tw_sim_lock(audio->sim);
    TwCodecTape *tape = find_tape(audio);
    const guint8 control = audio->codec->regs[audio->codec->n_chips - 1][PB_CON];

    wind(tape, first * repeats);
    for (gsize i = 0; i < frames && is_in_step(&audio->port, control); i++) {
        guint8 frame[MAX_FRAME_BYTES] = {0};

        for (gsize offset = 0; offset < wire_bytes; offset++)
            frame[trace_to_wire(&audio->port, offset)] = *wire++;
        for (guint repeat = 0; repeat < repeats; repeat++)
            tape->samples[tape->end++ % TW_CODEC_TAPE_LENGTH] = receive_word(frame, control);
    }
    tw_sim_unlock(audio->sim);
}
