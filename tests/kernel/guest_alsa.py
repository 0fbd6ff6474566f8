# SPDX-License-Identifier: LGPL-2.1-or-later
"""Samples through snd-aloop, whose far end plays the TW2815's lines."""

import subprocess
from array import array
from pathlib import Path

from stub import TW2815, StubCase

# What is played to the one is captured from the other.
PLAYBACK, CAPTURE = "hw:Loopback,0", "hw:Loopback,1"
CARD = Path("/proc/asound/Loopback")
# 256 clocks a frame. In I2S format each half of a frame starts with its channels.
SLOTS = 16
I2S_INPUTS = [0, 1, 8, 9]
I2S_SIDES = [0, 8]
CYCLE = 2048
FRAMES = 3000
RATE = 8000
RAW = ["-q", "-t", "raw", "-f", "S16_LE", "--buffer-time=2000000", "--period-time=50000",
       "--fatal-errors"]


def word(slot, frame):
    """Never 0, and says where it belongs."""
    return (slot * CYCLE + frame % CYCLE) * 2 + 1


def samples(slots, frames):
    return array("H", (word(slot, frame) for frame in range(frames) for slot in slots))


class Loopback(StubCase):
    def setUp(self):
        super().setUp()
        self.succeed("/load", "snd_aloop")

    def await_running(self, pcm):
        self.wait_for(lambda: "RUNNING" in (CARD / pcm / "sub0/status").read_text())

    def send_wire(self, rate=RATE):
        cycle = samples(range(SLOTS), CYCLE).tobytes()
        (self.tmp / "wire").write_bytes(cycle * (60 * rate // CYCLE))
        self.start("aplay", *RAW, "-D", PLAYBACK, "-c", SLOTS, "-r", rate, "wire",
                   stderr=subprocess.DEVNULL)
        self.await_running("pcm0p")

    def assert_slots(self, name, slots):
        """The file must be an unbroken piece of the wire, from its first sample to its last."""
        found = array("H", (self.tmp / name).read_bytes())
        frames = len(found) // len(slots)
        self.assertGreaterEqual(frames, FRAMES)
        first = found[0] // 2 % CYCLE
        for i, sample in enumerate(found):
            if sample != word(slots[i % len(slots)], first + i // len(slots)):
                self.fail(f"sample {i} of {name} is {sample:#x}, after {found[i - len(slots)]:#x}")

    def record(self, arguments, channels, rate=RATE):
        self.succeed("arecord", *RAW, "-D", f'techwell:BUS=0,SLAVE="{CAPTURE}"{arguments}',
                     "-c", channels, "-r", rate, "-s", FRAMES, "out")

    def check_playback(self, *player):
        # Silence follows, for the far end to stop in.
        (self.tmp / "in").write_bytes(samples([0, 1], FRAMES).tobytes() + bytes(RATE))
        recorder = self.start("arecord", *RAW, "-D", CAPTURE, "-c", SLOTS, "-r", RATE, "wire",
                              stderr=subprocess.DEVNULL)
        self.await_running("pcm1c")
        self.succeed(*player)
        recorder.terminate()
        recorder.wait()

        wire = array("H", (self.tmp / "wire").read_bytes())
        start = wire.index(word(0, 0))
        self.assertEqual(start % SLOTS, 0)
        wanted = array("H", bytes(2 * len(wire)))
        for side, slot in enumerate(I2S_SIDES):
            wanted[start + slot:start + FRAMES * SLOTS:SLOTS] = samples([side], FRAMES)
        self.assertTrue(wire == wanted, "the wire is not what was played")

    def test_arecord_record(self):
        self.send_wire()
        self.record("", 4)
        self.assert_slots("out", I2S_INPUTS)

    def test_arecord_record_in_dsp_format_at_16_khz(self):
        self.send_wire(16000)
        self.record(",FRAMING=dsp", 4, 16000)
        self.assert_slots("out", [0, 1, 2, 3])
        # A single chip, RM_SAMRATE and RM_SYNC.
        self.assertEqual(self.peek(TW2815, 0x62) & 0x3f, 0x05)

    def test_arecord_mix(self):
        self.send_wire()
        self.record(",STREAM=mix", 2)
        self.assert_slots("out", I2S_SIDES)

    def test_aplay(self):
        self.check_playback("aplay", *RAW, "-D", f'techwell:BUS=0,SLAVE="{PLAYBACK}"', "-c", 2,
                            "-r", RATE, "in")

    def capture(self, line, *pads):
        branches = [part for pad in pads
                    for part in (f"s.{pad}", "!", "filesink", f"location={pad}", "async=false")]
        self.succeed("gst-launch-1.0", "tw2815src", "name=s", "bus=0", f"{line}={CAPTURE}",
                     "num-frames=45", *branches)

    def test_tw2815src_record(self):
        self.send_wire()
        self.capture("audio-capture", "record", "record_2")
        self.assert_slots("record", I2S_INPUTS)
        self.assert_slots("record_2", I2S_INPUTS[2:3])

    def test_tw2815src_mix(self):
        self.send_wire()
        self.capture("mix-capture", "mix", "playback")
        self.assert_slots("mix", I2S_SIDES[:1])
        self.assert_slots("playback", I2S_SIDES[1:])

    def test_tw2815sink(self):
        self.check_playback("gst-launch-1.0", "filesrc", "location=in", "!", "rawaudioparse",
                            f"sample-rate={RATE}", "!", "tw2815sink", "bus=0",
                            f"playback-device={PLAYBACK}")

    def test_vanished_card_ends_arecord(self):
        recorder = self.start("arecord", *RAW, "-D", f'techwell:BUS=0,SLAVE="{CAPTURE}"', "-c", 4,
                              "-r", RATE, "out", stderr=subprocess.PIPE, text=True)
        self.await_running("pcm1c")
        driver = Path("/sys/bus/platform/drivers/snd_aloop")
        self.addCleanup((driver / "bind").write_text, "snd_aloop.0")
        (driver / "unbind").write_text("snd_aloop.0")
        self.assertGreater(recorder.wait(), 0)
        self.assertIn("No such device", recorder.stderr.read())
