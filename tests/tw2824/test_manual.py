"""The commands on the TW2824's page, and its example."""

import shutil
import unittest

from harness import SOURCE, Case, manual_blocks

WIDTH, HEIGHT = 720, 480


class Manual(Case):
    def picture(self, name):
        """A PNG file's pixels, as a function from x and y to red, green and blue."""
        pipeline = f"filesrc location={name} ! pngdec ! videoconvert ! video/x-raw,format=RGB"
        self.succeed("gst-launch-1.0", *pipeline.split(), "!", "filesink", "location=rgb")
        data = (self.tmp / "rgb").read_bytes()
        self.assertEqual(len(data), WIDTH * HEIGHT * 3)
        pixels = list(zip(data[0::3], data[1::3], data[2::3]))
        return lambda x, y: pixels[y * WIDTH + x]

    def test_every_command_runs_and_the_example_has_its_overlays(self):
        blocks = manual_blocks("docs/tw2824.md")
        (self.tmp / "examples").symlink_to(SOURCE / "examples")
        for commands in blocks:
            self.succeed("sh", "-ec", commands)

        pixel = self.picture("quad.png")
        title = [pixel(x, y) for x in range(384, 512, 2) for y in range(260, 280, 2)]
        clock = [pixel(x, y) for x in range(400, 704, 2) for y in range(440, 460, 2)]
        self.assertGreater(sum(min(rgb) > 220 for rgb in title), 70)
        self.assertGreater(sum(r > 150 and g > 150 and b < 110 for r, g, b in clock), 150)
        # Lines of 25% gray, 22 pixels apart.
        for x in range(26, 356, 22):
            self.assertAlmostEqual(pixel(x, 110)[1], 64, delta=8)

    @unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is not installed")
    def test_the_example_shows_footage_of_any_name(self):
        name = "-a b!,c: 'd\".avi"
        red = "-f lavfi -i color=red:duration=1 -loglevel error"
        self.succeed("ffmpeg", *red.split(), f"file:{name}")
        self.succeed(SOURCE / "examples/tw2824-quad", "-o", "red.png", "--", name)
        red, green, blue = self.picture("red.png")(190, 110)
        self.assertGreater(red, 200)
        self.assertLess(max(green, blue), 40)

    def test_the_example_names_missing_footage(self):
        self.assertIn("no file gone.avi", self.refuse(SOURCE / "examples/tw2824-quad", "gone.avi"))
