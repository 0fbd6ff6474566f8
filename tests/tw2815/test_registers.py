"""The TW2815's registers after twctl, against the datasheet's values."""

from harness import Case

BANK_NTSC = bytes.fromhex("c8 20 d0 06 f0 08 80 80 80 80 02 06 00 11")
BANK_PAL = bytes.fromhex("88 20 d0 05 20 28 80 80 80 80 82 06 00 11")
SHARED_RUNS = {
    0x41: "00 00 c0 45 a0 d0 2f 64 80 80 82 82 80 00 00 00 0f 05 00 00 80 06 00",
    0x5B: "ff af",
    0x60: "88 88 c0 00 10 32 54 76 98 ba dc fe 00 00 88 88 88 11 40 88 88 00",
}


def recommended(bank):
    runs = {0x10 * channel + 1: bank for channel in range(4)}
    runs.update({first: bytes.fromhex(text) for first, text in SHARED_RUNS.items()})
    return {first + i: value for first, run in runs.items() for i, value in enumerate(run)}


class Registers(Case):
    def twctl(self, line, **options):
        return self.succeed("twctl", "--bus", "sim:board", *line.split(), **options)

    def registers(self):
        pairs = (line.split("=") for line in self.twctl("dump").split())
        values = {int(reg, 16): int(value, 16) for reg, value in pairs}
        for reg in range(0x01, 0x40, 0x10):
            values[reg] &= 0xFC  # bits 1:0 are status
        return values

    def assert_registers(self, expected):
        values = self.registers()
        self.assertEqual({reg: values[reg] for reg in expected}, expected)

    def test_recommended_values(self):
        for standard, bank in ("pal", BANK_PAL), ("ntsc", BANK_NTSC):
            self.twctl(f"init --standard {standard}")
            self.assert_registers(recommended(bank))

    def test_standards(self):
        names = "pal pal-m pal-n pal-60 ntsc ntsc-443 ntsc-n".split()
        for code, name in enumerate(names):
            self.twctl(f"init --standard {name}")
            self.assert_registers({0x21: 0x88 | code << 4})

    def test_auto_fits_the_crop_to_each_camera(self):
        self.twctl("init --standard ntsc sim-video=ntsc:bars,pal:bars")
        self.twctl("init")
        self.assert_registers({0x01: 0x48, 0x05: 0xF0, 0x11: 0x08, 0x15: 0x20, 0x16: 0x28})

    def test_port_formats(self):
        fast = {0x42: 0xC0, 0x43: 0xC3, 0x4D: 0x88}
        for ports, expected in {
            "dual,off,off,dual": {**fast, 0x0D: 0x05, 0x1D: 0, 0x3D: 0x06, 0x71: 0x11, 0x75: 0},
            "off,cif": {**fast, 0x0D: 0, 0x71: 0x91, 0x75: 0x02},
            "quad": {**fast, 0x71: 0xF1, 0x75: 0x01},
            "single,off,cif": {0x43: 0xC1, 0x75: 0x04},
        }.items():
            with self.subTest(ports):
                self.twctl(f"init --ports {ports}")
                self.assert_registers(expected)

    def test_controls_reach_their_bits(self):
        self.twctl("init --standard ntsc")
        self.twctl(
            "set --channel 3 white-peak=both mpp-output=level mpp-level=1 power-down=1 "
            "crop-left=300 crop-width=520 background=1 sharpness=9 soft-reset=1"
        )
        self.twctl("set clkn-off=1 no-video-codes=1 white-peak-reference=130ire irq-active-low=0")
        self.assert_registers(
            {0x41: 0xC0, 0x4F: 0xF0, 0x50: 0x08, 0x32: 0x2C, 0x33: 0x08, 0x36: 0x09, 0x3D: 0x40}
        )
        self.assert_registers({0x3B: 0x09, 0x43: 0xD8, 0x42: 0x20, 0x5C: 0xEF, 0x22: 0x20})

    def test_outputs_are_enabled_last_and_writes_are_bursts(self):
        self.twctl("init", env={"TECHWELL_TRACE": "trace"})
        writes = [line for line in (self.tmp / "trace").read_text().splitlines() if line[0] == "W"]
        self.assertEqual(writes[-1], "W 28 43 : c0")
        self.assertLessEqual(len(writes), 8)

    def test_video_lost_has_the_sense_of_the_other_chips(self):
        self.twctl("init sim-video=bars,none")
        self.assertIn("false", self.twctl("get --channel 0 video-lost"))
        self.assertIn("true", self.twctl("get --channel 1 video-lost"))

    def test_dump_does_not_clear_the_interrupt(self):
        self.assertNotIn(0x5A, self.registers())

    def test_refusals_change_nothing(self):
        self.twctl("init --standard ntsc")
        before = self.registers()
        for line, words in {
            "set hue=3 crop-left=138": "at most 857",
            "set crop-top=22": "at most 261",
            "set crop-width=701": "multiple of 2",
            "init --ports cif crop-width=702": "multiple of 4",
            "init --ports cif,quad": "share a scaler",
            "init --ports dual port-neighbor=0": "other three cameras",
            "init --ports off,off,off,off,cif": "has 4 ports",
            "init --standard secam": "ntsc-443",
        }.items():
            with self.subTest(line):
                self.assertIn(words, self.refuse("twctl", "--bus", "sim:board", *line.split()))
                self.assertEqual(self.registers(), before)
