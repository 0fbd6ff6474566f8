"""The audio pads of tw2815src, and tw2815sink, under gst-launch-1.0."""

import fcntl
import json
import os
import random
import re
import select
import shutil
import struct
import termios
import time
import unittest
import wave

from harness import Case, manual_blocks
from sound import LAUNCH, Running, file_port, level, samples_of


class Pads(Running):
    def record(self, settings, *pads):
        branches = "".join(f" s.{pad} ! filesink async=false location={pad}" for pad in pads)
        line = f"tw2815src name=s num-frames=9 {settings}{branches}"
        self.succeed(*LAUNCH, *line.split())
        return [samples_of((self.tmp / pad).read_bytes()) for pad in pads]

    def test_each_pad_has_its_input_at_its_gain(self):
        one, last, both = self.record(
            "bus=sim address=0x28,0x29 audio-rate=16000 audio-word=s32le record_1::input-gain=4",
            *("record_1", "record_7", "record"),
        )
        self.assertAlmostEqual(level(one, 500, 16000), 0.5, 2)
        self.assertAlmostEqual(level(last, 1100, 16000), 1, 2)
        self.assertAlmostEqual(level(both[6::8], 1000, 16000), 1, 2)

    def test_mix_pad_is_the_mix_also_when_swapped(self):
        mix, playback = self.record("bus=sim mix-swap=true mix-gain=6", "mix", "playback")
        self.assertAlmostEqual(level(mix, 700), 0.75, 2)
        self.assertEqual(set(playback), {0})

    def test_two_stereo_ports_carry_four_microphones(self):
        pads = [f"record_{n}" for n in range(4)]
        got = self.record("bus=sim audio-port-channels=2 mix-line=record", *pads)
        for n, samples in enumerate(got):
            self.assertAlmostEqual(level(samples, 400 + 100 * n), 1, 2)

    def test_wav_file_comes_out_sample_for_sample(self):
        sound = random.Random(1).randbytes(1000)
        with wave.open(str(self.tmp / "in.wav"), "wb") as file:
            file.setparams((1, 2, 8000, 0, "NONE", ""))
            file.writeframes(sound)
        (got,) = self.record("bus=sim sim-audio=in.wav", "record_2")
        self.assertEqual(got[:1000], samples_of(sound) * 2)

    @unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is not installed")
    def test_wav_files_of_other_formats_keep_pitch_and_level(self):
        command = "ffmpeg -v error -f lavfi -i aevalsrc=sin(2*PI*300*t)/8:c=stereo:d=1".split()
        formats = {"u8": 8000, "s24le": 44100, "s32le": 16000, "f32le": 48000}
        for name, rate in formats.items():
            command += ["-c:a", f"pcm_{name}", "-ar", rate, f"{name}.wav"]
        self.succeed(*command)
        files = ",".join(f"{name}.wav" for name in formats)
        (got,) = self.record(f"bus=sim sim-audio={files}", "record")
        for n in range(4):
            self.assertAlmostEqual(level(got[n::4], 300), 1, delta=0.02)

    def test_wrong_settings_are_named(self):
        env = file_port(self.tmp)
        for settings, pad, cause in (
            ("bus=sim", "record_4", "no channel 4"),
            ("bus=sim sim-audio=tone:x", "mix", "tone:x"),
            ("bus=sim mix-line=record", "mix", "mix-line"),
            ("bus=sim audio-inputs=8 audio-port-channels=2", "record", "cannot carry 8"),
            ("bus=none", "mix", "mix-capture is not set"),
            ("bus=none audio-capture=absent", "record_0", "PCM absent"),
            ("bus=none audio-capture=stereo", "record_0", "stereo cannot carry 16 channels"),
        ):
            with self.subTest(settings):
                line = f"tw2815src name=s {settings} s.{pad} ! fakesink"
                self.assert_fails(self.launch(line, env), cause)


class AlsaPort(Running):
    """The stock ALSA elements, on a PCM whose other end is a FIFO that the test paces."""

    def open_capture(self, settings, tail):
        os.mkfifo(self.tmp / "wire")
        # Opened both ways, so that it never waits for the other end.
        wire = open(self.tmp / "wire", "r+b", buffering=0)
        self.addCleanup(wire.close)
        line = f"tw2815src name=s bus=none audio-capture=port {settings} {tail}"
        return wire, self.launch(line, file_port(self.tmp))

    def feed(self, wire, process, period, seconds):
        os.set_blocking(wire.fileno(), False)
        start = time.monotonic()
        for count in range(int(60 / seconds)):
            time.sleep(max(0, start + count * seconds - time.monotonic()))
            if process.poll() is not None:
                break
            # Whole periods only, as a real port gives whole frames.
            (waiting,) = struct.unpack("i", fcntl.ioctl(wire, termios.FIONREAD, bytes(4)))
            if waiting < 4 * len(period):
                wire.write(period)
        self.assertEqual(process.poll(), 0)

    def test_eight_words_reach_the_pads_in_wire_order(self):
        wire, process = self.open_capture(
            "audio-word=s32le num-frames=15", "s.record ! filesink location=out"
        )
        self.feed(wire, process, struct.pack("<2h12x2h12x", 11, 10, 13, 12) * 160, 0.02)
        self.assertIn(struct.pack("<4h", 10, 11, 12, 13) * 160, (self.tmp / "out").read_bytes())

    def test_timestamps_follow_the_pipeline_and_not_a_slow_port(self):
        wire, process = self.open_capture(
            "num-frames=75", "s.record_0 ! fakesink silent=false -v"
        )
        self.feed(wire, process, bytes(32 * 160), 0.04)
        times = [float(t) for t in re.findall(r"pts: 0:00:([\d.]+)", process.stdout.read())]
        self.assertEqual(times, sorted(times))
        self.assertGreater(times[-1] - times[0] - 0.02 * len(times), 0.2)
        steps = [round(b - a, 6) for a, b in zip(times, times[1:])]
        self.assertGreater(steps.count(0.02), len(steps) // 2)

    def test_silent_port_is_an_error(self):
        _, process = self.open_capture("timeout=300", "s.record_0 ! fakesink")
        self.assert_fails(process, "No sound has come from port")

    def first_frame_played(self, settings, size):
        (self.tmp / "in").write_bytes(struct.pack("<H", 0x9234) * 40000)
        os.mkfifo(self.tmp / "played")
        with open(self.tmp / "played", "r+b", buffering=0) as played:
            self.launch(
                "filesrc location=in ! rawaudioparse pcm-format=u16le num-channels=1 "
                f"sample-rate=8000 ! tw2815sink bus=none playback-device=port {settings}",
                file_port(self.tmp),
            )
            data = b""
            while len(data) < 10**7 and select.select([played], [], [], 30)[0]:
                data += played.read(4096)
                frame = data[:len(data) - len(data) % size][-size:]
                if any(frame):
                    return frame
        return None

    def test_sink_keeps_eight_words_in_wire_order(self):
        expected = struct.pack("<I12xI12x", 0x12340000, 0x12340000)
        self.assertEqual(self.first_frame_played("audio-word=s32le", 32), expected)

    def test_sink_fills_a_frame_of_24_words(self):
        expected = struct.pack("<H22xH22x", 0x1234, 0x1234)
        self.assertEqual(self.first_frame_played("audio-clocks=384", 48), expected)

    def test_sink_names_a_missing_pcm(self):
        line = "audiotestsrc num-buffers=1 ! tw2815sink bus=none"
        self.assert_fails(self.launch(line), "playback-device is not set")


class SharedBoard(Running):
    def test_what_one_process_plays_another_records(self):
        tone = "audiotestsrc freq=1000 volume=0.125 ! audio/x-raw,rate=16000"
        self.launch(f"{tone} ! tw2815sink bus=sim:board playback-gain=4")
        line = (
            "tw2815src name=s bus=sim:board num-frames=12 "
            "s.mix ! filesink location=mix s.playback ! filesink location=playback"
        )
        for _ in range(20):
            self.succeed(*LAUNCH, *line.split())
            mix, playback = (samples_of((self.tmp / n).read_bytes()) for n in ("mix", "playback"))
            if abs(level(playback, 1000) - 1) < 0.005:
                break
        self.assertAlmostEqual(level(playback, 1000), 1, 2)
        self.assertAlmostEqual(level(mix, 1000), 0.5, 2)
        second = f"{tone} ! tw2815sink bus=sim:board"
        self.assert_fails(self.launch(second), "one at a time")

    def test_audio_opens_beside_video_in_another_format(self):
        video = self.launch("tw2815src bus=sim:board ports=quad brightness=140 ! fakesink")
        self.assertTrue(any("New clock" in line for line in video.stdout))
        line = "tw2815src name=s bus=sim:board num-frames=1 s.record_0 ! fakesink"
        self.succeed(*LAUNCH, *line.split())
        self.assertIn("0x0a=0x8c", self.succeed("twctl", "--bus", "sim:board", "dump"))


class Recording(Case):
    @unittest.skipUnless(shutil.which("ffprobe"), "ffprobe is not installed")
    def test_four_cameras_and_microphones_are_in_step_in_matroska(self):
        line = (
            "tw2815src name=s bus=sim ports=quad sim-video=flash sim-audio=beep sim-audio-ppm=200 "
            "num-frames=45 queue-time=10000 matroskamux name=m ! filesink location=all.mkv"
        )
        for n in range(4):
            line += f" s.video_{n} ! m.video_{n} s.record_{n} ! m.audio_{n}"
        self.succeed(*LAUNCH, *line.split())
        listing = self.succeed("ffprobe", "-v", "error", "-show_streams", "-of", "json", "all.mkv")
        kinds = [stream["codec_type"] for stream in json.loads(listing)["streams"]]
        self.assertEqual(sorted(kinds), ["audio"] * 4 + ["video"] * 4)

        for n in range(4):
            log = self.attempt(
                *"ffmpeg -copyts -i all.mkv".split(),
                *f"-map 0:v:{n} -vf blackdetect=d=0:pic_th=0.4 -fps_mode passthrough".split(),
                *f"-map 0:a:{n} -af silencedetect=d=0.004 -f null -".split(),
            ).stderr
            flashes = [float(t) for t in re.findall(r"black_end: ?([\d.]+)", log)]
            beeps = [float(t) for t in re.findall(r"silence_end: ?([\d.]+)", log)]
            flash = next(t for t in flashes if t > 0.2)
            # The filters also take the end of the file for the end of darkness and silence.
            self.assertLess(flash, 1.3, log)
            self.assertLessEqual(min(abs(flash - beep) for beep in beeps), 1001 / 30000, log)


class Manual(Case):
    def test_every_command_of_the_page_runs(self):
        (self.tmp / "rec.wire").write_bytes(bytes(3200))
        frame = [((at + 1) % 32 >= 16) << 1 | (at % 3 == 0) << 2 for at in range(32)]
        (self.tmp / "bus.logic").write_bytes(bytes(v | c for v in frame * 20 for c in (0, 1)))
        for command in manual_blocks("docs/audio.md"):
            self.succeed("sh", "-ec", command)
        for name in ("door", "mix", "0", "3", "bus"):
            with wave.open(str(self.tmp / f"{name}.wav")) as file:
                self.assertGreater(file.getnframes(), 10, name)
