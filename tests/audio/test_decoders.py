"""twaudiodemux and i2sdec under gst-launch-1.0, also against outside references."""

import itertools
import re
import runpy
import shutil
import struct
import unittest
import zipfile

from harness import SHARED, needs_shared
from sound import LAUNCH, Running, file_port


class Demux(Running):
    def command(self, wire, caps, settings, pads):
        (self.tmp / "wire").write_bytes(wire)
        branches = "".join(f" d.{pad} ! filesink async=false location={pad}" for pad in pads)
        return (
            f"filesrc location=wire blocksize=1000 ! audio/x-raw,rate=8000,{caps} "
            f"! twaudiodemux name=d {settings}{branches}"
        )

    def split(self, wire, caps, settings, pads):
        self.succeed(*LAUNCH, *self.command(wire, caps, settings, pads).split())
        return [(self.tmp / pad).read_bytes() for pad in pads]

    @needs_shared
    def test_every_layout_of_the_reference_generator(self):
        generate = runpy.run_path(str(SHARED / "tools/wiregen.py"))["audio"]
        layouts = itertools.product((2, 4, 8, 16), ("i2s", "dsp"), (16, 8), (256, 384), (16, 32))
        for inputs, framing, bits, clocks, word in layouts:
            with self.subTest(inputs=inputs, framing=framing, bits=bits, clocks=clocks, word=word):
                wire, pcm = generate(inputs, 300, framing, bits, clocks, word)
                samples = memoryview(pcm).cast("H" if bits == 16 else "B")
                got = self.split(
                    wire,
                    f"format=S{word}LE,channels={clocks // word}",
                    f"inputs={inputs} framing={framing} interleaved=true "
                    f"sample-format={'S16LE' if bits == 16 else 'S8'}",
                    [f"record_{n}" for n in range(inputs)] + ["record"],
                )
                self.assertEqual(got, [samples[n::inputs].tobytes() for n in range(inputs)] + [pcm])

    def test_recording_that_ends_mid_frame_gives_its_whole_frames(self):
        wire = struct.pack("<16h", *range(16)) * 100
        got = self.split(wire[:-1], "format=S16LE,channels=16", "inputs=4", ["record_3"])
        self.assertEqual(got, [struct.pack("<h", 9) * 99])

    def test_mix_line_on_a_stereo_port(self):
        wire = struct.pack("<2h", 11, 22) * 50
        got = self.split(wire, "format=S16LE,channels=2", "stream=mix", ["mix", "playback"])
        self.assertEqual(got, [struct.pack("<h", value) * 50 for value in (11, 22)])

    def test_slot_map_puts_rotated_microphones_back(self):
        wire = struct.pack("<2h12x2h12x", 3, 4, 1, 2)
        pads = [f"record_{n}" for n in range(4)]
        got = self.split(wire, "format=S16LE,channels=16", "slot-map=2,3,0,1", pads)
        self.assertEqual(got, [struct.pack("<h", value) for value in (1, 2, 3, 4)])

    def test_alsasrc_does_not_shuffle_eight_words_into_speaker_order(self):
        (self.tmp / "wire").write_bytes(struct.pack("<16h", *range(100, 116)) * 80000)
        line = (
            "alsasrc device=port num-buffers=3 buffer-time=20000000 "
            "! audio/x-raw,format=S32LE,channels=8,rate=8000 "
            "! twaudiodemux name=d inputs=16 interleaved=true d.record ! filesink location=out"
        )
        self.succeed(*LAUNCH, *line.split(), env=file_port(self.tmp))
        expected = struct.pack("<16h", *(100 + (slot ^ 1) for slot in range(16)))
        self.assertIn(expected, (self.tmp / "out").read_bytes())

    def test_port_that_cannot_carry_the_inputs_is_named(self):
        command = self.command(bytes(64), "format=S16LE,channels=2", "inputs=8", ["record_0"])
        self.assert_fails(self.launch(command), "cannot carry 8 samples")

    def test_input_without_caps_is_explained(self):
        line = "fakesrc num-buffers=1 ! twaudiodemux ! fakesink"
        self.assert_fails(self.launch(line), "needs caps")


class BitDecoder(Running):
    def decode(self, logic, settings):
        (self.tmp / "logic").write_bytes(logic)
        line = f"filesrc location=logic ! i2sdec {settings} ! filesink location=out"
        self.succeed(*LAUNCH, *line.split())
        return (self.tmp / "out").read_bytes()

    def compare(self, name, reference, settings, channels, code):
        if not shutil.which("sigrok-cli"):
            raise unittest.SkipTest("sigrok-cli is not installed")
        path = SHARED / "captures" / name
        text = self.succeed("sigrok-cli", "-i", path, "-P", reference)
        words = [int(word, 16) for word in re.findall(r": ([0-9a-f]+)$", text, re.M)]
        # sigrok also prints the words of a frame that the end of the recording cut short.
        del words[len(words) - len(words) % channels:]
        with zipfile.ZipFile(path) as archive:
            logic = b"".join(archive.read(n) for n in archive.namelist() if n.startswith("logic"))
        got = self.decode(logic, f"{settings} channels={channels}")
        self.assertGreater(len(words), 16 * channels)
        self.assertEqual(got, struct.pack(f"<{len(words)}{code}", *words))

    @needs_shared
    def test_real_i2s_agrees_with_sigrok(self):
        self.compare("2ch-32bit-8khz.sr", "i2s:sck=CLOCK:ws=FRAME:sd=DATA", "slot-bits=32", 2, "I")

    @needs_shared
    def test_real_tdm_agrees_with_sigrok(self):
        for channels in (4, 8):
            self.compare(
                f"tdm-{channels}ch-16bit-cap1.sr",
                f"tdm_audio:clock=Bitclk:frame=Framesync:data=Data:channels={channels}",
                "unit-size=2 data-bit=1 sync-bit=2 clock-bit=3 framing=dsp",
                channels,
                "H",
            )

    def test_words_sit_in_the_top_bits_of_the_next_sample_size(self):
        for bits, expected in ((8, "a5"), (12, "f0a5"), (24, "00c3f0a5")):
            data = f"{0xA5F0C3:024b}"[:bits]
            frame = [int(bit) << 2 | (at == bits - 1) << 1 for at, bit in enumerate(data)]
            logic = bytes(level | clock for level in frame * 6 for clock in (0, 1))
            got = self.decode(logic, f"framing=dsp channels=1 slot-bits={bits}")
            self.assertEqual(got.hex(), expected * 5)

    def test_recording_without_a_clock_is_explained(self):
        line = "filesrc location=/dev/zero num-buffers=2 ! i2sdec ! fakesink"
        self.assert_fails(self.launch(line), "carries no clock")
