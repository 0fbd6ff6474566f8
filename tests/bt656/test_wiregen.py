"""bt656demux and bt656enc against wiregen, a separate reading of the datasheets."""

import dataclasses
import itertools
import os
import sys
import unittest

from harness import SHARED, Case, needs_shared

if SHARED:
    sys.path.insert(0, str(SHARED / "tools"))
    import wiregen

FOOTAGE = os.environ.get("TECHWELL_FOOTAGE")
FORMATS = ["single", "dual", "cif", "quad"]
RASTERS = ["ntsc", "ntsc-bff", "ntsc-487", "ntsc-507", "pal"]
IDS = ["none", "sync", "blanking", "both"]

# Bytes in a pushed buffer. With None the demuxer pulls.
CHUNKS = [None, 4096, 1_000_003, 997, 65_537, 1716]


def lanes_of(form, raster, ids="none", **options):
    return [
        wiregen.Lane(wiregen.RASTERS[raster], channel, form, ids, **options)
        for channel in range(wiregen.LANES[form])
    ]


def on_the_wire(lane, picture):
    """With 243 rows in a quad picture, wiregen sends 121 a field and leaves the last out."""
    width, height = lane.size
    return picture[: height // 2 * 2 * width * 2]


@needs_shared
class Wiregen(Case):
    def demux(self, lanes, chunk):
        """Returns each pad's bytes. The caps filter fails on another size or field order."""
        width, height = lanes[0].size
        order = "top" if lanes[0].raster.top_first else "bottom"
        caps = f"video/x-raw,width={width},height={height // 2 * 2},field-order={order}-field-first"
        pipeline = "filesrc location=wire " + (f"blocksize={chunk} ! queue" if chunk else "")
        pipeline += " ! bt656demux name=d"
        for pad in range(len(lanes)):
            pipeline += f" d.video_{pad} ! queue ! {caps} ! filesink location={pad}.uyvy"
        done = self.attempt("gst-launch-1.0", *pipeline.split(), timeout=60)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertNotIn("WARNING", done.stdout)
        return [(self.tmp / f"{pad}.uyvy").read_bytes() for pad in range(len(lanes))]

    def check(self, lanes, chunks, seed=1, rotate=0, pictures=None):
        pictures = pictures or [wiregen.noise(lane, 4, seed) for lane in lanes]
        wire, whole = wiregen.multiplex(lanes, pictures, seed, rotate)
        (self.tmp / "wire").write_bytes(wire)
        # Blanking IDs need blanking. Without IDs a pad is the lane's offset in the capture.
        has_ids = lanes[0].ids in ("sync", "both") or (
            lanes[0].ids == "blanking" and lanes[0].hblank
        )
        for chunk in chunks:
            outputs = self.demux(lanes, chunk)
            for channel, frames in enumerate(whole):
                got = outputs[channel if has_ids else (channel - rotate) % len(lanes)]
                expected = b"".join(on_the_wire(lanes[channel], frame) for frame in frames)
                self.assertTrue(frames)
                self.assertEqual(len(got), len(expected), f"{channel=} {chunk=}")
                self.assertTrue(got == expected, f"{channel=} {chunk=}")

    def check_every_format(self, chunks_each=1, rotate=False, **options):
        cases = itertools.product(FORMATS, RASTERS, IDS)
        for index, (form, raster, ids) in enumerate(cases):
            # Stepping on once more for each raster lets every kind of ID meet every value.
            turn = index + index // 4
            chunks = [CHUNKS[(turn + 3 * n) % len(CHUNKS)] for n in range(chunks_each)]
            with self.subTest(form=form, raster=raster, ids=ids):
                lanes = lanes_of(form, raster, ids, **options)
                self.check(lanes, chunks, index, 1 + turn % 3 if rotate else 0)

    def test_every_format_raster_and_kind_of_id(self):
        self.check_every_format(chunks_each=2)

    def test_captures_that_start_in_any_lane(self):
        self.check_every_format(rotate=True)

    def test_without_horizontal_blanking(self):
        self.check_every_format(hblank=False)

    def test_with_no_video_codes(self):
        self.check_every_format(top_bit=False)

    def test_rotated_without_blanking_and_with_no_video_codes(self):
        for index, (form, ids) in enumerate(itertools.product(FORMATS, ["none", "sync", "both"])):
            with self.subTest(form=form, ids=ids):
                lanes = lanes_of(form, RASTERS[index % 5], ids, hblank=False, top_bit=False)
                self.check(lanes, [CHUNKS[index % 6]], index, 1 + index % 3)

    def test_scaled_at_even_and_odd_ratios(self):
        sizes = [(360, 240), (180, 120), (640, 480), (500, 334), (352, 288), (46, 30), (720, 160)]
        cases = itertools.product(["single", "dual"], ["ntsc", "pal", "ntsc-bff"], sizes)
        for index, (form, raster, size) in enumerate(cases):
            with self.subTest(form=form, raster=raster, size=size):
                lanes = lanes_of(form, raster, scaled=size, top_bit=index % 4 != 3)
                self.check(lanes, [CHUNKS[index % 6]], index, index % 2)

    @unittest.skipUnless(FOOTAGE, "TECHWELL_FOOTAGE is not set")
    def test_real_footage_as_four_cif_cameras(self):
        self.succeed(
            *("ffmpeg", "-i", FOOTAGE, "-frames:v", 40, "-s", "360x480"),
            *("-pix_fmt", "uyvy422", "-f", "rawvideo", "footage"),
        )
        legal = bytes(min(max(value, 2), 254) for value in range(256))
        clip, step = (self.tmp / "footage").read_bytes().translate(legal), 360 * 480 * 2
        frames = [clip[at:][:step] for at in range(0, len(clip), step)]
        pictures = [frames[camera::4] for camera in range(4)]
        self.check(lanes_of("cif", "ntsc", "both"), [None, 4096], pictures=pictures)

    def test_bt656enc_writes_the_same_bytes(self):
        plain = wiregen.Lane(wiregen.RASTERS["ntsc"])
        cases = [dataclasses.replace(plain, ids=ids, channel=n) for n, ids in enumerate(IDS)]
        cases += [wiregen.Lane(wiregen.RASTERS[raster]) for raster in ("ntsc-bff", "pal")]
        cases += [dataclasses.replace(plain, scaled=size) for size in [(360, 240), (500, 334)]]
        for lane in cases:
            with self.subTest(lane=lane):
                pictures = wiregen.noise(lane, 2, 1)
                (self.tmp / "in").write_bytes(b"".join(pictures))
                self.succeed(
                    *("gst-launch-1.0", "filesrc", "location=in", "!", "rawvideoparse"),
                    *("format=uyvy", "width=%d" % lane.size[0], "height=%d" % lane.size[1]),
                    *("interlaced=true", f"top-field-first={lane.raster.top_first}"),
                    *("framerate=30000/1001", "!", "bt656enc", f"ids={lane.ids}"),
                    *(f"channel={lane.channel}", "!", "filesink", "location=out"),
                )
                # wiregen's frames start after the first EAV, and ours with it.
                expected = lane.code(1, 1) + b"".join(map(lane.frame, pictures))[:-4]
                self.assertTrue((self.tmp / "out").read_bytes() == expected)
