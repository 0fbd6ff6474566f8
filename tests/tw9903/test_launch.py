"""tw9903src on the simulator, among stock elements."""

import re

from harness import Case

FIELDS = [["9420", "c8e9", "942f"], ["1520", "d9ef", "152f", "8080"]]
CAPTIONS = "sim-captions=" + ",".join(" ".join(field) for field in FIELDS)


class Launch(Case):
    def command(self, settings, rest):
        return ["gst-launch-1.0", "-vm", "tw9903src", "name=s", "bus=sim", *settings, *rest.split()]

    def launch(self, settings, rest, **options):
        return self.succeed(*self.command(settings, rest), **options)

    def last_aspect(self, output):
        return re.findall(r"fakesink0.*pixel-aspect-ratio=\(fraction\)(\d+/\d+)", output)[-1]

    def assert_captions(self, markers, gaps):
        """Each field is its cycle of pairs, broken at most `gaps` times."""
        data = (self.tmp / "out").read_bytes()
        triplets = [data[i:i + 3] for i in range(0, len(data), 3)]
        self.assertEqual({triplet[0] for triplet in triplets}, set(markers))
        for marker, cycle in zip(markers, FIELDS):
            places = [cycle.index(t[1:].hex()) for t in triplets if t[0] == marker]
            breaks = [1 for a, b in zip(places, places[1:]) if b != (a + 1) % len(cycle)]
            self.assertEqual(set(places), set(range(len(cycle))))
            self.assertLessEqual(len(breaks), gaps)

    def test_caps_drive_the_scaler(self):
        for standard, width, height, written in [
            ("ntsc", 360, 240, "0e : 22"),
            ("pal", 180, 144, "0e : 44"),
            ("ntsc", 45, 30, "ff ff ff"),
            ("pal", 704, 576, "0e : 11 05"),
        ]:
            with self.subTest(width=width):
                caps = f"video/x-raw,width={width},height={height}"
                self.launch(
                    [f"standard={standard}", "num-frames=3"],
                    f"s.video_0 ! {caps} ! filesink location=out",
                    env={"TECHWELL_TRACE": f"trace{width}"},
                )
                stride = (width + 1) // 2 * 4
                self.assertEqual((self.tmp / "out").stat().st_size, 3 * stride * height)
                self.assertIn(written, (self.tmp / f"trace{width}").read_text())

    def test_refusals_say_what_is_allowed(self):
        for settings, rest, words in [
            ([], "s.video_0 ! video/x-raw,width=44 ! fakesink", "45 to 720"),
            ([], "s.video_0 ! video/x-raw,height=576 ! fakesink", "30 to 480"),
            (["crop-top=100"], "s.video_0 ! fakesink", "at most 262"),
            ([], "s.video_1 ! fakesink", "channels 0 to 0"),
            (["vbi-whole-frame=true"], "s.video_0 ! fakesink", "request the vbi pad"),
            (["output-format=bt601"], "s.video_0 ! fakesink", "output-format=bt656"),
        ]:
            with self.subTest(words):
                self.assertIn(words, self.refuse(*self.command(settings, rest)))

    def launch_captions(self, rest):
        """Returns how often the FIFO overflowed, which a starved machine can make it do."""
        self.launch([CAPTIONS, "num-frames=20"], rest, env={"TECHWELL_TRACE": "trace"})
        return (self.tmp / "trace").read_text().count("W 44 1a : 80")

    def test_captions_come_out_of_ccconverter(self):
        overflows = self.launch_captions(
            "s.captions ! ccconverter ! closedcaption/x-cea-708,format=cc_data "
            "! filesink location=out"
        )
        self.assert_captions([0xFC, 0xFD], overflows)

    def test_cccombiner_attaches_the_captions(self):
        overflows = self.launch_captions(
            "s.video_0 ! cccombiner name=c schedule=false latency=2000000000 ! ccextractor name=e "
            "! fakesink s.captions ! c.caption e.caption ! filesink async=false location=out"
        )
        self.assert_captions([0x8C, 0x0C], overflows)

    def test_wss_sets_the_pixel_aspect_ratio(self):
        for settings, caps, ratio in [
            ("standard=pal sim-wss=7", "", "16/11"),
            ("standard=pal sim-wss=7", ",width=360", "32/11"),
            ("standard=pal sim-wss=7 sampling=square", "", "4/3"),
            ("standard=ntsc sim-wss=1", "", "40/33"),
            ("standard=pal sim-wss=11", "", "12/11"),
            ("standard=pal sim-wss=7 wss=false", "", "12/11"),
        ]:
            with self.subTest(settings):
                output = self.launch(
                    [*settings.split(), "num-frames=3"], f"s.video_0 ! video/x-raw{caps} ! fakesink"
                )
                self.assertEqual(self.last_aspect(output), ratio)

    def test_raw_lines_are_in_order_however_the_chip_sends_them(self):
        frames = {}
        for order in ["normal", "swapped"]:
            self.launch(
                ["standard=pal", "sim-wss=7", f"vbi-order={order}", "num-frames=2"],
                "s.vbi ! filesink location=out s.video_0 ! fakesink",
            )
            frames[order] = (self.tmp / "out").read_bytes()
        self.assertEqual(len(frames["normal"]), 2 * 36 * 1440)
        self.assertEqual(frames["swapped"], frames["normal"])
        self.assertGreater(max(frames["normal"][17 * 1440:18 * 1440]), 150)
        self.assertLess(max(frames["normal"][16 * 1440:17 * 1440]), 70)

    def test_polling_takes_under_a_twentieth_of_the_bus(self):
        self.launch(
            [CAPTIONS, "sim-wss=1", "num-frames=30"],
            "s.captions ! fakesink",
            env={"TECHWELL_TRACE": "trace"},
        )
        lines = (self.tmp / "trace").read_text().splitlines()
        polls = [i for i, line in enumerate(lines) if line.startswith("R 44 30")]
        reads = [line.split()[2] for line in lines[polls[1]:polls[-1]]]
        # Counted per poll and per caption byte, so that a slow machine changes nothing.
        n_polls = len(polls) - 2
        caption_reads = reads.count("1a") + reads.count("1b")
        per_poll = (len(reads) - caption_reads) / n_polls
        per_byte = caption_reads / reads.count("1b")
        bits_per_read = 4 * 9 + 3
        self.assertLess((10 * per_poll + 120 * per_byte) * bits_per_read, 0.05 * 400000)
