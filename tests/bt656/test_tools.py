"""The BT.656 elements in stock tools, against stock converters, and as the manual shows them."""

import re

from harness import SOURCE, Case

NTSC = "video/x-raw,format=UYVY,width=720,height=480,framerate=30000/1001"


class Elements(Case):
    def launch(self, pipeline, *options):
        return self.succeed("gst-launch-1.0", *options, *pipeline.split(), timeout=60)

    def fail_to_launch(self, pipeline):
        return self.refuse_launch(["gst-launch-1.0", *pipeline.split()])

    def encode(self, name, source="pattern=ball", caps=NTSC, frames=8, settings=""):
        self.launch(
            f"videotestsrc {source} num-buffers={frames} ! {caps} ! bt656enc {settings} "
            f"! filesink location={name}"
        )
        return (self.tmp / name).read_bytes()

    def write_dual(self, name, frames=8):
        """Two cameras out of step, of which each has `frames` - 2 whole frames."""
        length = (frames - 1) * 525 * 1716
        wire = bytearray(2 * length)
        for lane in range(2):
            stream = self.encode("lane", frames=frames, settings=f"ids=both channel={lane}")
            wire[lane::2] = stream[(100 + 200 * lane) * 1716:][:length]
        (self.tmp / name).write_bytes(wire)

    def size_of(self, name):
        return (self.tmp / name).stat().st_size


class Pipelines(Elements):
    def test_the_commands_in_the_manual_run(self):
        self.write_dual("dump.bin")
        wire = self.encode("swapped.bin")
        swapped = bytearray(len(wire))
        swapped[0::2], swapped[1::2] = wire[1::2], wire[0::2]
        (self.tmp / "swapped.bin").write_bytes(swapped)
        page = (SOURCE / "docs/bt656-elements.md").read_text().replace("\\\n", "")
        commands = re.findall(r"^    (gst-.*)$", page, re.MULTILINE)
        self.assertGreater(len(commands), 4)
        for command in commands:
            with self.subTest(command=command):
                self.succeed("sh", "-c", "exec " + command, timeout=60)
                for name in re.findall(r"filesink location=(\S+)", command):
                    self.assertGreater(self.size_of(name), 0)

    def test_the_discoverer_lists_each_camera(self):
        self.write_dual("no-telling-name")
        report = self.succeed("gst-discoverer-1.0", "no-telling-name")
        self.assertIn("Duration: 0:00:00.23356", report)
        self.assertIn("Seekable: yes", report)
        self.assertEqual(report.count("Width: 720"), 2)
        self.assertEqual(report.count("Interlaced: true"), 2)

    def test_decodebin_gives_every_frame_from_a_file_and_from_a_pipe(self):
        self.write_dual("dump")
        for source in ("filesrc location=dump", "pushfilesrc location=dump"):
            with self.subTest(source=source):
                self.launch(
                    f"{source} ! decodebin name=d d. ! queue ! filesink location=a "
                    "d. ! queue ! filesink location=b"
                )
                self.assertEqual([self.size_of("a"), self.size_of("b")], [6 * 691200] * 2)

    def test_noise_is_not_taken_for_video(self):
        self.launch("videotestsrc pattern=snow num-buffers=2 ! filesink location=snow.bin")
        self.assertNotIn("bt656", self.attempt("gst-typefind-1.0", "snow.bin").stdout)

    def test_a_compositor_outlives_a_vanished_camera(self):
        self.write_dual("dump", frames=40)
        wire = bytearray((self.tmp / "dump").read_bytes())
        gone = 8_000_001
        wire[gone::2] = bytes(len(wire[gone::2]))
        (self.tmp / "dump").write_bytes(wire)
        # Queues this short would deadlock if the silent pad sent no gaps.
        self.launch(
            "filesrc location=dump ! bt656demux name=d compositor name=c "
            "d.video_0 ! queue max-size-buffers=6 ! c. d.video_1 ! queue max-size-buffers=6 ! c. "
            f"c. ! {NTSC} ! filesink location=out"
        )
        self.assertGreaterEqual(self.size_of("out"), 38 * 691200)

    def test_a_bad_file_gives_one_error(self):
        for name, content, words in (
            ("empty", b"", "o bytes"),
            ("text", b"not video\n" * 50_000, "timing codes"),
        ):
            with self.subTest(name=name):
                (self.tmp / name).write_bytes(content)
                pipeline = f"filesrc location={name} ! bt656demux ! fakesink"
                complaint = self.fail_to_launch(pipeline)
                self.assertEqual(complaint.count("ERROR: from element"), 1, complaint)
                self.assertIn(words, complaint)

    def test_a_pad_that_the_file_lacks_is_an_error(self):
        self.write_dual("dump")
        pipeline = "filesrc location=dump ! bt656demux name=d d.video_3 ! fakesink"
        self.assertIn("gives video_1, video_0;", self.fail_to_launch(pipeline))

    def test_every_frame_survives_the_round_trip(self):
        for size in ("720,height=480", "720,height=486", "720,height=576", "320,height=240"):
            with self.subTest(size=size):
                self.launch(
                    "videotestsrc pattern=smpte75 horizontal-speed=2 num-buffers=3 "
                    f"! video/x-raw,format=UYVY,width={size} ! tee name=t "
                    "t. ! queue ! filesink location=in "
                    "t. ! queue ! bt656enc ! bt656demux ! filesink location=out"
                )
                legal = bytes([1, *range(1, 255), 254])
                expected = (self.tmp / "in").read_bytes().translate(legal)
                self.assertEqual(self.size_of("out"), len(expected))
                self.assertTrue((self.tmp / "out").read_bytes() == expected)

    def test_bt656enc_refuses_a_buffer_that_is_no_frame(self):
        (self.tmp / "raw").write_bytes(bytes(5000))
        pipeline = f"filesrc location=raw ! {NTSC} ! bt656enc ! fakesink"
        self.assertIn("rawvideoparse", self.fail_to_launch(pipeline))


class Formats(Elements):
    def decode(self, tail):
        self.launch(f"filesrc location=wire ! bt656demux ! {tail} ! filesink location=out")
        return (self.tmp / "out").read_bytes()

    def ffmpeg(self, size, *options):
        self.succeed(
            *("ffmpeg", "-y", "-f", "rawvideo", "-pix_fmt", "uyvy422", "-s", size, "-i", "uyvy"),
            *options,
            *("-f", "rawvideo", "converted"),
        )
        return (self.tmp / "converted").read_bytes()

    def encode_noise(self, width, height):
        """Random samples, so that chroma taken from a wrong row cannot pass."""
        source = "audiotestsrc wave=white-noise volume=1 num-buffers=2 "
        self.launch(
            f"{source} samplesperbuffer={width * height} ! audio/x-raw,format=S16LE,channels=1 "
            "! filesink location=noise"
        )
        self.launch(
            f"filesrc location=noise ! rawvideoparse format=uyvy width={width} height={height} "
            "framerate=30000/1001 ! bt656enc ! filesink location=wire"
        )
        (self.tmp / "uyvy").write_bytes(self.decode("video/x-raw,format=UYVY"))
        self.assertEqual(self.size_of("uyvy"), 4 * width * height)

    def test_yuy2_is_ffmpegs(self):
        self.encode_noise(720, 576)
        ours = self.decode("video/x-raw,format=YUY2")
        self.assertTrue(ours == self.ffmpeg("720x576", "-pix_fmt", "yuyv422"))

    def test_420_is_ffmpegs_on_each_field(self):
        for width, height in ((720, 480), (360, 240)):
            self.encode_noise(width, height)
            for name, pix_fmt in (("I420", "yuv420p"), ("NV12", "nv12")):
                with self.subTest(width=width, name=name):
                    by_field = "il=l=d:c=d,format=uyvy422,format=yuv420p,il=l=i:c=i"
                    theirs = self.ffmpeg(f"{width}x{height}", "-vf", by_field, "-pix_fmt", pix_fmt)
                    ours = self.decode(f"video/x-raw,format={name}")
                    self.assertEqual(len(ours), len(theirs))
                    luma = width * height
                    self.assertTrue(ours[:luma] == theirs[:luma])
                    # ffmpeg rounds the mean of two rows up or down, depending on the CPU.
                    self.assertLessEqual(max(abs(a - b) for a, b in zip(ours, theirs)), 1)

    def test_videoconvert_reads_each_fields_own_colour_from_420(self):
        rows = [bytes([0x40, 0x50, 0xC0, 0x50]) * 360, bytes([0xB0, 0x90, 0x30, 0x90]) * 360]
        for height in (480, 486):
            frame = b"".join(rows) * (height // 2)
            (self.tmp / "in").write_bytes(frame * 2)
            self.launch(
                f"filesrc location=in ! rawvideoparse format=uyvy width=720 height={height} "
                "! bt656enc ! filesink location=wire"
            )
            for name in ("I420", "NV12"):
                with self.subTest(height=height, name=name):
                    back = "videoconvert chroma-mode=none dither=none ! video/x-raw,format=UYVY"
                    self.assertTrue(self.decode(f"video/x-raw,format={name} ! {back}") == frame * 2)
