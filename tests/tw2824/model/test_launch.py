"""tw2824src in gst-launch-1.0: its cutting against stock videocrop, and its manual."""

from harness import Case, manual_blocks


class Recording(Case):
    def launch(self, text):
        return self.succeed("gst-launch-1.0", "-q", *text.split())

    def record(self, height, rate):
        self.launch(
            "videotestsrc num-buffers=3 pattern=smpte horizontal-speed=6"
            f" ! video/x-raw,format=UYVY,width=720,height={height},framerate={rate}"
            " ! bt656enc ! filesink location=wire"
        )

    def test_cells_equal_stock_videocrop(self):
        for height, rate, form in [(480, "30000/1001", "UYVY"), (576, "25/1", "I420")]:
            with self.subTest(form):
                self.record(height, rate)
                cameras = "".join(
                    f" s.video_{n} ! video/x-raw,format={form} ! filesink location=cut{n}"
                    for n in range(4)
                )
                self.launch("tw2824src name=s bus=none capture=wire" + cameras)
                for n in range(4):
                    across, down = ("right", "left")[n % 2], ("bottom", "top")[n // 2]
                    self.launch(
                        f"filesrc location=wire ! bt656demux ! video/x-raw,format=UYVY"
                        f" ! videocrop {across}=360 {down}={height // 2} ! videoconvert"
                        f" ! video/x-raw,format={form} ! filesink location=cropped"
                    )
                    cut = (self.tmp / f"cut{n}").read_bytes()
                    self.assertEqual(len(cut), 3 * 180 * height * (4 if form == "UYVY" else 3) // 2)
                    self.assertTrue(cut == (self.tmp / "cropped").read_bytes(), f"video_{n}")

    def test_switch_mode_is_refused(self):
        self.record(480, "30000/1001")
        command = "tw2824src name=s bus=none capture=wire camera-mode=switch s.video_0 ! fakesink"
        self.assertIn("needs a bus", self.refuse("gst-launch-1.0", *command.split()))


class Manual(Case):
    def test_each_command_runs(self):
        blocks = manual_blocks("docs/tw2824src.md")
        self.assertGreater(len(blocks), 3)
        self.succeed("sh", "-ec", "".join(blocks))
