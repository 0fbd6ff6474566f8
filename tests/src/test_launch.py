"""tw2815src from gst-launch-1.0."""

import random
import shlex
import signal
import subprocess
import sys
import time

from harness import SHARED, Case, needs_shared


def launch(text):
    return ["gst-launch-1.0", *shlex.split(text)]


class Launch(Case):
    def test_plays_into_a_converter(self):
        self.succeed(*launch("tw2815src bus=sim num-frames=5 ! videoconvert ! fakesink"))

    def test_ends_with_no_pad_at_all(self):
        self.assertIn("Got EOS", self.succeed(*launch("tw2815src bus=sim num-frames=3")))

    def test_a_short_run_does_not_hide_a_refused_format(self):
        line = "tw2815src name=s bus=sim num-frames=4 s.record_0 ! audio/x-raw,rate=16000"
        self.assertIn("set audio-rate", self.refuse(*launch(line + " ! fakesink")))

    def test_an_interrupt_finishes_the_file(self):
        line = "-e tw2815src bus=sim ! jpegenc ! matroskamux ! filesink location=out.mkv"
        with subprocess.Popen(launch(line), cwd=self.tmp, stdout=subprocess.PIPE) as run:
            out = self.tmp / "out.mkv"
            while not out.exists() or out.stat().st_size < 100_000:
                self.assertIsNone(run.poll())
                time.sleep(0.05)
            run.send_signal(signal.SIGINT)
            self.assertIn(b"Got EOS", run.communicate(timeout=60)[0])
        probed = self.succeed("ffprobe", "-show_entries", "format=duration", "out.mkv")
        self.assertRegex(probed, r"duration=\d")

    def test_footage_comes_through_the_model_exactly(self):
        legal = bytes(min(max(value, 2), 254) for value in range(256))
        planes = random.Random(1).randbytes(720 * 480 * 2).translate(legal)
        (self.tmp / "in.y4m").write_bytes(b"YUV4MPEG2 W720 H480 F30:1 C422\nFRAME\n" + planes)
        self.succeed(*shlex.split("ffmpeg -i in.y4m -f rawvideo -pix_fmt uyvy422 want.uyvy"))
        line = "tw2815src bus=sim sim-video=in.y4m num-frames=1 ! filesink location=got.uyvy"
        self.succeed(*launch(line))
        got, want = ((self.tmp / name).read_bytes() for name in ("got.uyvy", "want.uyvy"))
        self.assertTrue(got == want)

    @needs_shared
    def test_decodes_an_independent_dump_with_no_chip(self):
        wiregen = SHARED / "tools/wiregen.py"
        self.succeed(sys.executable, wiregen, *"video w --format cif --ids sync --rotate 3".split())
        sinks = " ".join(f"s.video_{n} ! filesink location={n}.uyvy" for n in range(4))
        self.succeed(*launch(f"tw2815src name=s bus=none capture=w.bt656 {sinks}"))
        for n in range(4):
            got, want = (self.tmp / f"{n}.uyvy", self.tmp / f"w.{n}.uyvy")
            self.assertTrue(got.read_bytes() == want.read_bytes(), n)

    def test_each_bad_input_is_one_error_that_names_it(self):
        (self.tmp / "empty").touch()
        (self.tmp / "zeros").write_bytes(bytes(3_000_000))
        for line, words in {
            "": "No bus is set",
            "bus=./no-bus": "no I2C bus ./no-bus",
            "bus=sim crop-top=30": "at most 261",
            "bus=sim ports=triple": "off, single, dual, cif, quad",
            "bus=sim sim-video=nothing.y4m": "Cannot open the footage nothing.y4m",
            "bus=none": "Nothing captures video_0",
            "bus=none capture=missing": "Cannot open the capture missing",
            "bus=none capture=empty": "(?i)no bytes|empty",
            "bus=none capture=zeros": "(?i)timing codes",
            "bus=none capture=zeros,zeros ports=cif": "no port is left",
            "bus=none capture=zeros demux-properties=p,lanez=2": "does not take lanez=2",
            "bus=sim ! video/x-raw,width=640": "put a converter or a scaler",
        }.items():
            with self.subTest(line):
                said = self.refuse(*launch(f"tw2815src {line} ! fakesink"))
                self.assertRegex(said, words)
                self.assertEqual(said.count("ERROR: from element"), 1, said)
