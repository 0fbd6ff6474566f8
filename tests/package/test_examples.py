"""The example programs, on the simulator."""

import contextlib
import json
import re
import shlex
import shutil
import signal
import subprocess
import threading
import time
import unittest
from pathlib import Path

from harness import BUILD, SOURCE, Case
from project import block, needs

AWKWARD = "a b!,c='d\" %s"
PATIENCE = 90
needs_ffmpeg = unittest.skipUnless(shutil.which("ffprobe"), "ffmpeg is not installed")


def has_pygobject():
    check = "import gi; gi.require_version('Gst', '1.0')"
    python = shutil.which("/usr/bin/python3")
    return python and subprocess.run([python, "-c", check], capture_output=True).returncode == 0


class Example(Case):
    def setUp(self):
        super().setUp()
        (self.tmp / "build").symlink_to(BUILD)
        (self.tmp / "examples").symlink_to(SOURCE / "examples")

    def shown(self, program):
        """The command that the manual shows for an example."""
        return shlex.split(block("embedding.md", "sh", f"examples/{program} "))

    @contextlib.contextmanager
    def running(self, *command):
        """Runs a program for the length of the block, and then presses Ctrl-C."""
        with subprocess.Popen(command, cwd=self.tmp, stdout=subprocess.PIPE, text=True) as program:
            watchdog = threading.Timer(PATIENCE, program.kill)
            watchdog.start()
            self.program, self.printed = program, ""
            try:
                yield
            finally:
                program.send_signal(signal.SIGINT)
                self.printed += program.stdout.read()
                watchdog.cancel()
        self.assertEqual(program.returncode, 0, self.printed)

    def expect(self, pattern):
        while not re.search(pattern, self.printed):
            line = self.program.stdout.readline()
            self.assertTrue(line, f"it ended without {pattern}:\n{self.printed}")
            self.printed += line
        return re.search(pattern, self.printed)

    def probe(self, *what):
        command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", *what]
        return json.loads(self.succeed(*command))["streams"]


class Grab(Example):
    def center(self, name):
        _, size, _, pixels = (self.tmp / name).read_bytes().split(b"\n", 3)
        width, height = map(int, size.split())
        self.assertEqual(len(pixels), width * height)
        return pixels[height // 2 * width + width // 2]

    def test_each_camera_gets_its_own_picture(self):
        self.succeed(*self.shown("grab"), "sim-video=gray:40,gray:80,gray:120,gray:160")
        self.assertEqual([self.center(f"camera{n}.pgm") for n in range(4)], [40, 80, 120, 160])

    @needs("gsttechwell")
    def test_it_reads_a_capture(self):
        pipeline = (
            "videotestsrc pattern=white num-buffers=3 ! "
            "video/x-raw,format=UYVY,width=720,height=480 ! bt656enc ! filesink location=dump"
        )
        self.succeed("gst-launch-1.0", *pipeline.split())
        self.succeed("build/examples/grab", "bus=none", "capture=dump")
        self.assertEqual(self.center("camera0.pgm"), 235)

    def test_mistakes_are_named(self):
        self.assertIn("brightness", self.refuse("build/examples/grab", "bus=sim", "brihgtness=1"))
        self.assertIn("Set capture", self.refuse("build/examples/grab", "bus=none"))


@needs("auto-brightness")
class AutoBrightness(Example):
    def test_it_steers_to_mid_gray_and_reports_an_absent_camera(self):
        with self.running(*self.shown("auto-brightness")):
            self.expect(r"720x480, luma 100 at brightness 128\n")
            self.expect(r"luma 12[7-9] at brightness")
            self.expect("techwell-signal present on channel 0")
            self.expect("techwell-signal absent on channel 3")

    def test_a_path_may_hold_any_character(self):
        (self.tmp / AWKWARD).write_text("[board]\nbus=sim\nbrightness=99\n")
        printed = self.succeed("build/examples/auto-brightness", f"board={AWKWARD}", "num-frames=2")
        self.assertIn("at brightness 99", printed)

    def test_mistakes_are_named(self):
        for setting, complaint in [
            ("buss=sim", "buss=sim"),
            ("brightness=999", "brightness cannot be '999'"),
            ("board=gone.ini", "gone.ini"),
        ]:
            self.assertIn(complaint, self.refuse("build/examples/auto-brightness", setting))


@needs("motion-recorder")
class MotionRecorder(Example):
    @needs_ffmpeg
    def test_only_cameras_with_motion_get_a_clip(self):
        with self.running(*self.shown("motion-recorder"), "--folder", AWKWARD):
            for camera in (0, 3):
                clip = self.tmp / self.expect(rf"recording (.*/camera{camera}-.*)\n")[1]
                while self.program.poll() is None and clip.stat().st_size < 20000:
                    time.sleep(0.1)
        clips = sorted((self.tmp / AWKWARD).iterdir())
        self.assertEqual({clip.name.split("-")[0] for clip in clips}, {"camera0", "camera3"})
        self.assertEqual(self.printed.count("finished"), len(clips))
        (video,) = self.probe("-count_frames", f"file:{clips[0]}")
        self.assertEqual((video["codec_name"], video["width"]), ("mjpeg", 352))
        self.assertGreater(int(video["nb_read_frames"]), 1)

    def test_a_clip_ends_with_the_motion_and_the_next_motion_starts_another(self):
        twctl = "twctl --chip tw2804 --bus sim:board set".split()
        arguments = "--cameras 1 --hold 0 bus=sim:board sim-video=ball".split()
        with self.running("build/examples/motion-recorder", *arguments):
            self.expect("recording")
            self.succeed(*twctl, "sim-video=bars")
            self.expect("finished")
            self.succeed(*twctl, "sim-video=ball")
            self.expect("finished.*\nrecording")
        self.assertGreaterEqual(len(list(self.tmp.glob("camera0-*.mkv"))), 2)


@needs("rtsp-server")
class RtspServer(Example):
    def serving(self, *settings):
        return self.running(*self.shown("rtsp-server"), "--port", "0", "--cameras", "2", *settings)

    def receive(self, url):
        """A camera's mean luma and its microphone's pitch."""
        outputs = (
            "-map 0:v -frames:v 1 -s 1x1 -pix_fmt yuv444p -f rawvideo -y picture "
            "-map 0:a -frames:a 50 -f s8 -y sound"
        )
        self.succeed("ffmpeg", "-nostdin", "-v", "error", "-i", url, *outputs.split())
        signs = [byte >> 7 for byte in (self.tmp / "sound").read_bytes()]
        cycles = sum(before < after for before, after in zip(signs, signs[1:]))
        return (self.tmp / "picture").read_bytes()[0], cycles * 8000 / len(signs)

    @needs_ffmpeg
    def test_each_url_has_its_camera_and_its_microphone(self):
        with self.serving("sim-video=gray:60,gray:200,none,none"):
            urls = [self.expect(rf"rtsp://127.0.0.1:\d+/camera{n}")[0] for n in range(2)]
            video, audio = self.probe(urls[0])
            self.assertEqual((video["codec_name"], video["height"]), ("mjpeg", 240))
            self.assertEqual((audio["codec_name"], audio["sample_rate"]), ("pcm_alaw", "8000"))
            for url, luma, hertz in zip(urls, (60, 200), (400, 500)):
                seen, heard = self.receive(url)
                self.assertAlmostEqual(seen, luma, delta=16)
                self.assertAlmostEqual(heard, hertz, delta=30)

    def test_it_listens_on_loopback_alone(self):
        with self.serving():
            port = int(self.expect(r":(\d+)/camera1")[1])
            rows = [
                line.split()
                for table in Path("/proc/net").glob("tcp*")
                for line in table.read_text().splitlines()
            ]
        listening = [row[1] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"]
        self.assertIn(listening, ([f"0100007F:{port:04X}"], [f"7F000001:{port:04X}"]))


class Snapshot(Example):
    @needs("gsttechwell")
    @needs_ffmpeg
    @unittest.skipUnless(has_pygobject(), "PyGObject with GStreamer is not installed")
    def test_it_saves_the_chosen_camera_or_says_that_it_is_absent(self):
        self.assertIn("Camera 1 is ntsc", self.succeed(*self.shown("snapshot.py")))
        (picture,) = self.probe("door.jpg")
        self.assertEqual((picture["codec_name"], picture["width"]), ("mjpeg", 720))
        absent = self.refuse("examples/snapshot.py", "none.jpg", "bus=sim", "sim-video=none")
        self.assertIn("Camera 0 has no signal", absent)
