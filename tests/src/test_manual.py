"""The general pages of the manual, and the demo."""

import re
import sys

from harness import SOURCE, Case, manual_blocks

# What stands in for the board and the screen.
STAND_INS = {
    r"--bus 1": "--bus sim:board",
    r"bus=1 ": "bus=sim ",
    r"capture=/dev/video0": "",
    r"tw2815src ": "tw2815src num-frames=3 ",
    r"autovideosink": "fakesink",
    # The ALSA tests run this command, from docs/alsa.md.
    r"(?m)^arecord.*": "",
}


class Manual(Case):
    def test_commands(self):
        dump = "videotestsrc num-buffers=4 ! bt656enc ! filesink location=dump.bin"
        self.succeed("gst-launch-1.0", *dump.split())
        pages = ["elements", "tw2815", "twctl", "simulator", "bring-up"]
        for page in ["README.md", *(f"docs/{name}.md" for name in pages)]:
            for block in manual_blocks(page):
                for pattern, stand_in in STAND_INS.items():
                    block = re.sub(pattern, stand_in, block)
                with self.subTest(block):
                    self.succeed("sh", "-ec", block)

    def test_the_sample_profile(self):
        text = re.search(r"```ini\n(.*?)```", (SOURCE / "docs/twctl.md").read_text(), re.S)[1]
        (self.tmp / "board.ini").write_text(text)
        twctl = "twctl --board board.ini --bus sim:board".split()
        self.succeed(*twctl, "init")
        self.assertEqual(self.succeed(*twctl, "get", "-c", "2", "brightness"), "140\n")

    def test_control_tables_are_current(self):
        self.succeed(sys.executable, SOURCE / "docs/controls/generate", self.tmp)
        for page in (SOURCE / "docs/controls").glob("*.md"):
            made = (self.tmp / page.name).read_text()
            self.assertTrue(made == page.read_text(), "run docs/controls/generate")

    def test_links_lead_somewhere(self):
        for page in [SOURCE / "README.md", *(SOURCE / "docs").rglob("*.md")]:
            for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
                with self.subTest(f"{page.name}: {target}"):
                    self.assertTrue((page.parent / target).exists())

    def test_the_demo_has_four_cameras_and_sound(self):
        said = self.succeed(SOURCE / "examples/demo", "an odd ! folder")
        folder = self.tmp.resolve() / "an odd ! folder"
        self.assertIn(str(folder / "demo.png"), said)
        streams = self.succeed("ffprobe", "-show_entries", "stream=codec_type", folder / "demo.mkv")
        self.assertEqual(re.findall(r"codec_type=(\w+)", streams), ["video", "audio"])

        # Camera N has N + 1 white blocks near its bottom edge, 22 pixels apart.
        to_gray = ["-f", "rawvideo", "-pix_fmt", "gray", "picture"]
        self.succeed("ffmpeg", "-i", folder / "demo.png", *to_gray)
        picture = (self.tmp / "picture").read_bytes()
        for camera in range(4):
            start = (224 + camera // 2 * 240) * 720 + camera % 2 * 360 + 15
            blocks = sum(value > 200 for value in picture[start:start + 22 * 8:22])
            self.assertEqual(blocks, camera + 1)
