"""What the ALSA tool tests share: ALSA definitions, tones and their levels."""

import cmath
import math
import os
import struct
import wave

from harness import Case

# The datasheet's amplitude ratio for each value of a gain.
RATIOS = [0.25, 0.31, 0.38, 0.44, 0.50, 0.63, 0.75, 0.88,
          1.00, 1.25, 1.50, 1.75, 2.00, 2.25, 2.50, 2.75]
RATE = 8000
# The simulator's tones peak at an eighth of full scale.
TONE = 4096
# A long buffer, so that a loaded machine causes no xrun.
ROOMY = ["--buffer-time=4000000", "--period-time=50000", "--fatal-errors"]


def split(data, channels):
    """Interleaved S16_LE bytes, as a list of samples for each channel."""
    samples = struct.unpack(f"<{len(data) // 2}h", data)
    return [samples[channel::channels] for channel in range(channels)]


def level(samples, hertz):
    """The amplitude at one frequency."""
    turn = -2j * math.pi * hertz / RATE
    return 2 * abs(sum(s * cmath.exp(turn * i) for i, s in enumerate(samples))) / len(samples)


def write_tone(path, hertz, amplitude, seconds):
    cycle = [round(amplitude * math.sin(2 * math.pi * hertz * i / RATE)) for i in range(RATE)]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{RATE}h", *cycle) * seconds)


class AlsaCase(Case):
    def define(self, text):
        """Adds ALSA definitions for the rest of the test."""
        before = os.environ["ALSA_CONFIG_PATH"]
        (self.tmp / "asoundrc").write_text(text)
        os.environ["ALSA_CONFIG_PATH"] = f"{before}:{self.tmp / 'asoundrc'}"
        self.addCleanup(os.environ.__setitem__, "ALSA_CONFIG_PATH", before)

    def record(self, device, channels, frames, *options, sample_format="S16_LE", rate=RATE):
        """Returns the bytes that arecord captures."""
        self.succeed("arecord", "-D", device, "-c", channels, "-r", rate, "-f", sample_format,
                     "-s", frames, "-t", "raw", *options, "out.raw")
        return (self.tmp / "out.raw").read_bytes()

    def listen(self, device, channels=2):
        """Returns a tenth of a second of each channel."""
        return split(self.record(device, channels, RATE // 10, *ROOMY), channels)

    def assert_level(self, samples, hertz, expected):
        self.assertAlmostEqual(level(samples, hertz), expected, delta=2)
