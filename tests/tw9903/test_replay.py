"""Slicing dumps whose signals hacktv and libzvbi have made, and the commands in the manual."""

import re
import shutil
import unittest

import dumps
from harness import Case, manual_blocks

needs_hacktv = unittest.skipUnless(shutil.which("hacktv"), "hacktv is not installed")

FIRST = [bytes.fromhex(pair) for pair in "9420 c8e9 942f 8080 1420 7f7f".split()]
SECOND = [bytes.fromhex(pair) for pair in "1520 d9ef 152f 0183 8080 fe01".split()]


class Replay(Case):
    def replay(self, dump, settings, rest):
        (self.tmp / "dump").write_bytes(dump)
        source = f"tw9903src name=s bus=none capture=dump {settings} {rest}"
        return self.succeed("gst-launch-1.0", "-vm", *source.split())

    def aspects(self, output):
        return re.findall(r"techwell-wss.*aspect=\(string\)\"?([\w:-]+)", output)

    @needs_hacktv
    def test_wss_from_hacktv_sets_the_caps(self):
        for mode, ratio in [("16:9", "16/11"), ("14:9-letterbox", "12/11")]:
            with self.subTest(mode):
                dump = dumps.on_the_wire(dumps.hacktv(mode), 625)
                output = self.replay(dump, "", "s.video_0 ! fakesink")
                ratios = re.findall(r"fakesink0.*pixel-aspect-ratio=\(fraction\)([\d/]+)", output)
                self.assertEqual(self.aspects(output), [mode])
                self.assertEqual(ratios[-1], ratio)

    @needs_hacktv
    def test_whole_frames_from_hacktv_may_start_anywhere(self):
        samples = dumps.hacktv("16:9")
        # In the broad pulses, in the WSS line itself, and in each field's picture.
        for start in [0, 2000, 22 * 1728 + 600, 200 * 1728 + 78, 500 * 1728 + 1000]:
            with self.subTest(start=start):
                output = self.replay(
                    samples[start:], "standard=pal vbi-whole-frame=true", "s.vbi ! fakesink"
                )
                self.assertEqual(self.aspects(output), ["16:9"])

    def test_captions_from_libzvbi_come_out_of_ccconverter(self):
        # The first frame only shows where the fields change, and 1420 has even parity.
        expected = b"".join(
            (b"" if first == b"\x14\x20" else b"\xfc" + first) + b"\xfd" + second
            for first, second in zip(FIRST, SECOND)
        )
        for lines, order in [(525, "normal"), (525, "swapped"), (625, "normal")]:
            with self.subTest(lines=lines, order=order):
                samples = dumps.captioned(lines, FIRST[:1] + FIRST, SECOND[:1] + SECOND)
                samples = dumps.swapped(samples) if order == "swapped" else samples
                self.replay(
                    dumps.on_the_wire(samples, lines)[100 * dumps.LINE_BYTES[lines]:],
                    f"vbi-order={order}",
                    "s.captions ! ccconverter ! closedcaption/x-cea-708,format=cc_data "
                    "! filesink location=out",
                )
                self.assertEqual((self.tmp / "out").read_bytes().hex(" ", 3), expected.hex(" ", 3))

    def test_num_frames_ends_the_captions(self):
        dump = dumps.on_the_wire(dumps.captioned(525, FIRST[:1] * 6, SECOND[:1] * 6), 525)
        self.replay(dump, "num-frames=2", "s.captions ! filesink location=out")
        self.assertEqual((self.tmp / "out").read_bytes().hex(), "8c94200c1520" * 2)

    def test_square_pixel_lines_are_sliced_at_their_own_rate(self):
        settings = "standard=pal sampling=square vbi-whole-frame=true"
        record = f"tw9903src name=s bus=sim {settings} sim-wss=7 sim-captions=9420, num-frames=3"
        self.succeed("gst-launch-1.0", *f"{record} s.vbi ! filesink location=raw".split())
        dump = (self.tmp / "raw").read_bytes()
        output = self.replay(dump, settings, "s.captions ! filesink location=out")
        self.assertEqual(len(dump), 3 * 625 * 1888)
        self.assertEqual(self.aspects(output), ["16:9"])
        self.assertIn(b"\x91\x94\x20", (self.tmp / "out").read_bytes())

    def test_whole_frames_without_a_standard_bring_a_warning(self):
        output = self.replay(bytes(2 * 525 * 1716), "vbi-whole-frame=true", "s.vbi ! fakesink")
        self.assertIn("set standard", output)

    def test_lines_without_data_give_nothing(self):
        for level in [b"\x3c\x3c", dumps.BLANKING, b"\xff\x00"]:
            with self.subTest(level):
                dump = dumps.on_the_wire(level * (3 * 625 * 864), 625)
                output = self.replay(dump, "", "s.captions ! filesink location=out")
                self.assertEqual((self.tmp / "out").read_bytes(), b"")
                self.assertEqual(self.aspects(output), [])

    def test_commands_in_the_manual(self):
        script = "".join(manual_blocks("docs/tw9903.md"))
        output = self.succeed("sh", "-ec", script)
        self.assertEqual(self.aspects(output), ["16:9", "16:9"])
        self.assertRegex(output, r"(?m)^(aspect ?= ?)?16:9$")
        self.assertEqual((self.tmp / "cif.uyvy").stat().st_size, 10 * 360 * 240 * 2)
        self.assertIn(b"\xfc\xc8\xe9", (self.tmp / "cc.bin").read_bytes())
        self.assertIn(b"\x91\x94\x2f", (self.tmp / "cc.s334").read_bytes())
