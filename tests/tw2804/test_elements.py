"""tw2802src and tw2804src in gst-launch-1.0, on the simulated board."""

import os
import re
import shlex
import shutil
import sys
import unittest

from harness import SHARED, Case, manual_blocks, needs_shared

FOOTAGE = os.environ.get("TECHWELL_FOOTAGE")

# The luma of 75% bars, from BT.601.
BARS = [180, 162, 131, 112, 84, 65, 35, 16]


class Pipeline(Case):
    def launch(self, description, *options, **more):
        return self.succeed("gst-launch-1.0", *options, *shlex.split(description), **more)


class Pictures(Pipeline):
    def assert_frames(self, name, width, height, bars=BARS):
        """The file holds whole frames of this size, with the bars across their top row."""
        frames = (self.tmp / name).read_bytes()
        self.assertEqual(len(frames), 3 * 2 * width * height)
        centres = [(2 * n + 1) * width // (2 * len(bars)) for n in range(len(bars))]
        for start in range(0, len(frames), 2 * width * height):
            self.assertEqual([frames[start + 2 * x + 1] for x in centres], bars)

    def test_caps_program_the_scaler(self):
        for chip in "tw2802", "tw2804":
            with self.subTest(chip):
                self.launch(
                    f"{chip}src bus=sim:{chip} num-frames=3"
                    " ! video/x-raw,width=360,height=240 ! filesink location=cif"
                )
                self.assert_frames("cif", 360, 240)
                dump = self.succeed("twctl", "--chip", chip, "--bus", f"sim:{chip}", "dump")
                for line in "0x14=0x10", "0x15=0x21", "0x18=0x7f", "0x1c=0x7f", "0x5c=0xff":
                    self.assertIn(line, dump.split())

    def test_each_camera_has_its_own_size(self):
        self.launch(
            "tw2804src name=s bus=sim sim-video=ntsc:bars,none,none,pal:bars num-frames=3"
            " s.video_0 ! video/x-raw,width=500,height=334 ! filesink location=0"
            " s.video_3 ! video/x-raw,width=180,height=144 ! filesink location=3"
        )
        self.assert_frames("0", 500, 334)
        self.assert_frames("3", 180, 144)

    def test_one_field_gives_progressive_frames(self):
        log = self.launch(
            "tw2804src name=s bus=sim num-frames=3 video_0::fields=even"
            " s.video_0 ! filesink location=field",
            "-v",
        )
        self.assert_frames("field", 720, 240)
        self.assertRegex(log, r"filesink0.*caps = .*interlace-mode=\(string\)progressive")

    def test_progressive_caps_choose_one_field(self):
        self.launch(
            "tw2804src bus=sim num-frames=3"
            " ! video/x-raw,width=360,interlace-mode=progressive ! filesink location=field"
        )
        self.assert_frames("field", 360, 240)

    def test_a_dual_port_gives_video_and_sub(self):
        self.launch(
            "tw2804src name=s bus=sim ports=off,dual num-frames=3 sub_1::crop-width=360"
            " s.video_1 ! filesink location=x"
            " s.sub_1 ! video/x-raw,width=180,height=120 ! filesink location=y"
        )
        self.assert_frames("x", 720, 480)
        self.assert_frames("y", 180, 120, BARS[:4])

    def test_paths_of_one_size_keep_their_pads(self):
        self.launch(
            "tw2804src name=s bus=sim ports=dual width=360 num-frames=3 sub_0::crop-width=360"
            " s.video_0 ! filesink location=x s.sub_0 ! filesink location=y"
        )
        self.assert_frames("x", 360, 480)
        self.assert_frames("y", 360, 480, BARS[:4])

    def test_equal_paths_are_no_wiring_fault(self):
        done = self.attempt(
            *"gst-launch-1.0 tw2804src name=s bus=sim ports=dual num-frames=20"
            " s.video_0 ! fakesink s.sub_0 ! fakesink".split()
        )
        self.assertEqual(done.returncode, 0)
        self.assertNotIn("WARNING", done.stdout + done.stderr)

    def test_bad_input_names_what_is_allowed(self):
        cases = {
            "tw2804src bus=sim ! video/x-raw,width=800": "16 to 720",
            "tw2804src bus=sim ! video/x-raw,height=576": "8 to 480",
            "tw2802src name=s bus=sim s.video_2": "channels 0 to 1",
            "tw2804src name=s bus=sim s.sub_0": "ports",
            "tw2804src bus=sim crop-left=200": "at most 857",
            "tw2804src bus=sim motion-mask=xx/..": "12 rows of 12 cells",
            "tw2804src bus=sim motion-temporal=3": "4 to 31",
        }
        for start, complaint in cases.items():
            with self.subTest(start):
                words = shlex.split(start + " ! fakesink num-buffers=1")
                self.assertIn(complaint, self.refuse("gst-launch-1.0", *words))


@needs_shared
class Recordings(Pipeline):
    def generate(self, name, size):
        """Returns another generator's wire bytes for one path, and the frames that they hold."""
        self.succeed(
            sys.executable, SHARED / "tools/wiregen.py", "video", "--scaled", size,
            "--frames", 4, name,
        )
        return [(self.tmp / f"{name}.{kind}").read_bytes() for kind in ("bt656", "0.uyvy")]

    def test_sizes_tell_the_paths_apart_from_any_byte(self):
        x_wire, x_frames = self.generate("x", "360x240")
        y_wire, y_frames = self.generate("y", "180x120")
        wire = bytearray(2 * len(x_wire))
        wire[0::2], wire[1::2] = x_wire, y_wire
        for start in 0, 1:
            with self.subTest(start=start):
                (self.tmp / "dual").write_bytes(wire[start:])
                self.launch(
                    "tw2804src name=s bus=none ports=dual capture=dual width=360 height=240"
                    " sub_0::width=180 sub_0::height=120"
                    " s.video_0 ! filesink location=video s.sub_0 ! filesink location=sub"
                )
                self.assertTrue((self.tmp / "video").read_bytes() == x_frames)
                self.assertTrue((self.tmp / "sub").read_bytes() == y_frames)


class Motion(Pipeline):
    def motion(self, settings, frames):
        """The `active` of each motion message, by channel."""
        log = self.launch(
            f"tw2804src name=s bus=sim width=64 height=48 num-frames={frames} {settings}"
            " s.video_0 ! fakesink s.video_1 ! fakesink",
            "-m",
        )
        found = re.findall(r"techwell-motion, channel=\(uint\)(\d), active=\(boolean\)(\w+)", log)
        return [[active == "true" for at, active in found if int(at) == n] for n in range(4)]

    def test_a_ball_is_motion_and_bars_are_not(self):
        seen = self.motion("sim-video=bars,ball,none,bars", 15)
        self.assertEqual([any(messages) for messages in seen], [False, True, False, False])

    @unittest.skipUnless(FOOTAGE and shutil.which("ffmpeg"), "needs TECHWELL_FOOTAGE and ffmpeg")
    def test_people_walking(self):
        """In the first seconds of OpenCV's vtest.avi, people keep to rows 3 to 8 of the mask."""
        convert = "ffmpeg", "-v", "error", "-i", FOOTAGE, "-pix_fmt", "yuv420p", "-frames:v"
        self.succeed(*convert, 30, "walk.y4m")
        self.succeed(*convert, 1, "still.y4m")
        road = "/".join(("x" if 3 <= row <= 8 else ".") * 12 for row in range(12))
        rest = road.translate(str.maketrans("x.", ".x"))
        (self.tmp / "masks.ini").write_text(
            f"[channel 1]\nmotion-mask = {road}\n[channel 2]\nmotion-mask = {rest}\n"
        )
        seen = self.motion("board=masks.ini sim-video=walk.y4m,walk.y4m,walk.y4m,still.y4m", 75)
        self.assertEqual([any(messages) for messages in seen], [True, False, True, False])


class Manual(Case):
    def test_each_command_runs(self):
        blocks = manual_blocks("docs/tw2804.md")
        self.assertGreater(len(blocks), 3)
        for block in blocks:
            with self.subTest(block):
                self.succeed("sh", "-ec", block)
