"""Samples between the wire and the stock tools, through the PCM plugin."""

import importlib.util
import itertools
import os
import random
import struct
import threading
import time

from harness import SHARED, needs_shared
from sound import RATE, ROOMY, TONE, AlsaCase, level, split

FRAMES = 2345
FAST = "techwell:BUS=none,FILE=in.wire,PACE=no"

# ALSA's own file plugin stands in for the host's ports.
PORTS = """
pcm.port { type file slave.pcm null file "played.wire" format raw }
pcm.source { type file slave.pcm null file "/dev/null" infile "in.wire" }
"""


def noise(size):
    return random.Random(size).randbytes(size)


def pick(wire, frame_bytes, offsets):
    """The bytes at those offsets in each frame."""
    return bytes(wire[at + offset] for at in range(0, len(wire), frame_bytes) for offset in offsets)


class Capture(AlsaCase):
    def setUp(self):
        super().setUp()
        self.wire = noise(FRAMES * 32)
        (self.tmp / "in.wire").write_bytes(self.wire)
        # With I2S framing, four channels are the first two words of each half frame.
        self.four = pick(self.wire, 32, [0, 1, 2, 3, 16, 17, 18, 19])

    @needs_shared
    def test_every_layout_of_the_independent_generator(self):
        spec = importlib.util.spec_from_file_location("wiregen", SHARED / "tools/wiregen.py")
        wiregen = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(wiregen)
        for inputs, framing, bits, fs, word in itertools.product(
                [2, 4, 8, 16], ["i2s", "dsp"], [8, 16], [256, 384], [16, 32]):
            wire, pcm = wiregen.audio(inputs, 1100, framing, bits, fs, word)
            (self.tmp / "in.wire").write_bytes(wire)
            device = f"{FAST},FRAMING={framing},FS={fs},WORD=S{word}_LE"
            for access in [], ["-M"]:
                with self.subTest(device=device, inputs=inputs, bits=bits, access=access):
                    self.assertEqual(pcm, self.record(
                        device, inputs, 1100, "--buffer-size=500", "--period-size=200", *access,
                        sample_format="S16_LE" if bits == 16 else "S8"))

    def test_each_access_gives_the_same_samples(self):
        for options in [], ["-M"], ["-N"], ["-M", "-N"]:
            with self.subTest(options=options):
                self.assertEqual(self.record(FAST, 4, FRAMES, *options), self.four)

    def test_first_sample_is_the_top_half_of_a_32_bit_word(self):
        self.assertEqual(self.record(f"{FAST},WORD=S32_LE,FRAMING=dsp", 4, FRAMES),
                         pick(self.wire, 32, [2, 3, 0, 1, 6, 7, 4, 5]))

    def test_unsigned_samples_pass_unchanged(self):
        self.assertEqual(self.record(FAST, 4, FRAMES, sample_format="U16_LE"), self.four)
        self.assertEqual(self.record(FAST, 2, FRAMES, sample_format="U8"),
                         pick(self.wire, 32, [1, 17]))

    def test_slot_map_undoes_a_rotation(self):
        self.assertEqual(self.record(f'{FAST},SLOT_MAP="2,3,0,1"', 4, FRAMES),
                         pick(self.four, 8, [4, 5, 6, 7, 0, 1, 2, 3]))

    def test_plain_stereo_port(self):
        self.assertEqual(self.record(f"{FAST},PORT_CHANNELS=2,WORD=S32_LE", 4, FRAMES),
                         pick(self.wire[:FRAMES * 8], 8, [2, 3, 0, 1, 6, 7, 4, 5]))

    def test_slave_pcm(self):
        self.define(PORTS)
        for options in [], ["-M"]:
            self.assertEqual(self.record("techwell:BUS=none,SLAVE=source", 4, FRAMES, *options),
                             self.four)

    def test_file_passes_at_the_sample_rate(self):
        start = time.monotonic()
        self.assertEqual(self.record("techwell:BUS=none,FILE=in.wire", 4, FRAMES), self.four)
        self.assertGreater(time.monotonic() - start, FRAMES / RATE)

    def test_recording_that_ends_mid_frame_loses_no_whole_frame(self):
        (self.tmp / "in.wire").write_bytes(self.wire + b"\x55" * 31)
        for options in [], ["-M"], ["-N"]:
            said = self.refuse("arecord", "-D", FAST, "-c4", "-fS16_LE", "-traw",
                               "--period-size=1000", *options, "out.raw")
            self.assertIn(f"in.wire has ended, after {FRAMES} frames", said)
            self.assertEqual((self.tmp / "out.raw").read_bytes(), self.four.ljust(3000 * 8, b"\0"))

    def test_empty_recording_ends_at_once(self):
        (self.tmp / "in.wire").write_bytes(b"")
        said = self.refuse("arecord", "-D", FAST, "-c4", "-fS16_LE", "out.wav")
        self.assertIn("after 0 frames", said)

    def test_silent_source_does_not_hang_arecord(self):
        os.mkfifo(self.tmp / "fifo")
        said = self.refuse("arecord", "-D", "techwell:BUS=none,FILE=fifo,TIMEOUT=0.1", "-c4",
                           "-fS16_LE", "out.wav")
        self.assertIn("fifo has given no data", said)

    def test_standard_input(self):
        reader, writer = os.pipe()
        feeder = threading.Thread(target=lambda: (os.write(writer, self.wire), os.close(writer)))
        feeder.start()
        self.succeed("arecord", "-D", "techwell:BUS=none,FILE=/dev/stdin", "-c4", "-fS16_LE",
                     "-s", FRAMES, "-traw", "out.raw", stdin=reader)
        feeder.join()
        os.close(reader)
        self.assertEqual((self.tmp / "out.raw").read_bytes(), self.four)

    def test_plug_converts_the_format(self):
        wide = b"".join(b"\0\0" + self.four[at:at + 2] for at in range(0, len(self.four), 2))
        for options in [], ["-M"]:
            self.assertEqual(
                self.record(f'plug:"{FAST}"', 4, FRAMES, *options, sample_format="S32_LE"), wide)

    def test_plug_converts_rate_and_channels(self):
        data = self.record("plug:\"techwell:BUS=sim,SIM_AUDIO=tone:500\"", 1, 24000, *ROOMY,
                           rate=48000)
        self.assertAlmostEqual(level(split(data, 1)[0][12000::6], 500), TONE, delta=TONE / 50)

    def test_plug_loses_nothing_at_the_end(self):
        for options in [], ["-M"]:
            self.refuse("arecord", "-D", f'plug:"{FAST}"', "-c4", "-fS16_BE", "-traw",
                        "--period-size=1000", *options, "out.raw")
            self.assertEqual((self.tmp / "out.raw").read_bytes(),
                             pick(self.four, 2, [1, 0]).ljust(3000 * 8, b"\0"))

    def test_alsasrc(self):
        (self.tmp / "in.wire").write_bytes(self.wire * 100)
        self.succeed("gst-launch-1.0", "alsasrc", "device=techwell:BUS=none,FILE=in.wire",
                     "buffer-time=4000000", "slave-method=none", "num-buffers=20", "!",
                     "audio/x-raw,format=S16LE,rate=8000,channels=4", "!",
                     "filesink", "location=out.raw")
        self.assertEqual((self.tmp / "out.raw").read_bytes(), self.four[:20 * 80 * 8])


class Playback(AlsaCase):
    def setUp(self):
        super().setUp()
        self.samples = noise(2000 * 4)
        (self.tmp / "in.raw").write_bytes(self.samples)
        self.wire = b"".join(self.samples[at:at + 2].ljust(16, b"\0")
                             for at in range(0, len(self.samples), 2))

    def play(self, arguments, *options, channels=2):
        self.succeed("aplay", "-D", f"techwell:BUS=none,{arguments}", "-traw", "-fS16_LE",
                     "-c", channels, "--period-size=250", "--buffer-size=625", *options, "in.raw")
        return (self.tmp / "played.wire").read_bytes()

    def assert_played(self, got, expected, period_bytes=250 * 32):
        """aplay may end with a period of silence of its own."""
        self.assertEqual(got[:len(expected)], expected)
        self.assertIn(got[len(expected):], [b"", bytes(period_bytes)])

    def test_file_gets_every_frame_in_place_of_its_old_ones(self):
        (self.tmp / "played.wire").write_bytes(noise(100000))
        for options in [], ["-M"], ["-N"]:
            self.assert_played(self.play("FILE=played.wire", *options), self.wire)

    def test_asking_for_the_wrong_thing_keeps_the_old_file(self):
        (self.tmp / "played.wire").write_bytes(b"old")
        self.refuse("aplay", "-D", "techwell:BUS=none,FILE=played.wire", "-traw", "-c4", "in.raw")
        self.assertEqual((self.tmp / "played.wire").read_bytes(), b"old")

    def test_slave_pcm(self):
        self.define(PORTS)
        self.assert_played(self.play("SLAVE=port"), self.wire)

    def test_mono_goes_to_both_sides(self):
        words = struct.iter_unpack("2s", self.samples)
        self.assert_played(self.play("FILE=played.wire,PACE=no,FRAMING=dsp,FS=384", channels=1),
                           b"".join((2 * word).ljust(48, b"\0") for word, in words), 250 * 48)

    def test_fifo_gets_whole_frames_through_short_writes(self):
        os.mkfifo(self.tmp / "fifo")
        (self.tmp / "in.raw").write_bytes(self.samples * 10)
        got = []
        reader = threading.Thread(target=lambda: got.append((self.tmp / "fifo").read_bytes()),
                                  daemon=True)
        reader.start()
        self.succeed("aplay", "-D", "techwell:BUS=none,FILE=fifo,FRAMING=dsp,FS=384,TIMEOUT=60",
                     "-traw", "-fS16_LE", "-c2", "--period-size=1000", "in.raw")
        reader.join()
        frames = struct.iter_unpack("4s", self.samples * 10)
        self.assert_played(got[0], b"".join(frame.ljust(48, b"\0") for frame, in frames), 48000)

    def test_plug_converts_the_rate(self):
        self.succeed("gst-launch-1.0", "audiotestsrc", "freq=500", "volume=0.125", "num-buffers=1",
                     "samplesperbuffer=22050", "!", "audio/x-raw,format=S16LE,rate=44100", "!",
                     "wavenc", "!", "filesink", "location=in.wav")
        for options in [], ["-M"]:
            self.succeed("aplay", "-D", 'plug:"techwell:BUS=none,FILE=played.wire,PACE=no"',
                         *options, "in.wav")
            left = split((self.tmp / "played.wire").read_bytes(), 16)[0]
            self.assertGreaterEqual(len(left), 8000)
            self.assertAlmostEqual(level(left[800:7200:2], 500), TONE, delta=TONE / 50)

    def test_full_disk_is_an_error(self):
        said = self.refuse("aplay", "-D", "techwell:BUS=none,FILE=/dev/full", "-traw",
                           "-fS16_LE", "-c2", "/dev/zero")
        self.assertIn("No space left", said)
