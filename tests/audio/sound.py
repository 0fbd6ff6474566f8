"""What the audio tests share."""

import cmath
import os
import struct
import subprocess
import threading

from harness import Case

LAUNCH = ["gst-launch-1.0", "-q"]
TONE_PEAK = 4096


class Running(Case):
    """For tests with a pipeline in the background."""

    def launch(self, line, env=None):
        process = subprocess.Popen(
            ["gst-launch-1.0", *line.split()],
            cwd=self.tmp,
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        deadline = threading.Timer(60, process.kill)
        deadline.start()
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        self.addCleanup(deadline.cancel)
        return process

    def assert_fails(self, process, cause):
        """Reads the first error. gst-launch-1.0 may never exit after one that comes at once."""
        self.assertIn(cause, next((line for line in process.stdout if "ERROR" in line), ""))


def file_port(folder):
    """The environment for a stock PCM `port` that captures file `wire` and plays to `played`."""
    config = folder / "asound.conf"
    config.write_text(
        'pcm.port { type file  slave.pcm { type null }  infile "wire"  file "played" }\n'
        "pcm.stereo { type multi  slaves.a { pcm { type null }  channels 2 }\n"
        "  bindings { 0 { slave a  channel 0 }  1 { slave a  channel 1 } } }\n"
    )
    return {"ALSA_CONFIG_PATH": str(config)}


def samples_of(data):
    return struct.unpack(f"<{len(data) // 2}h", data)


def level(samples, hz, rate=8000):
    """How strongly the last 100 ms hold a tone; 1 is a simulated microphone at unity gain."""
    part = samples[-rate // 10:]
    total = sum(value * cmath.exp(2j * cmath.pi * hz * n / rate) for n, value in enumerate(part))
    return 2 * abs(total) / len(part) / TONE_PEAK
