"""The TW2802's and TW2804's registers, as twctl leaves them, against the datasheet."""

import json

from harness import SOURCE, Case

SIZES = {
    "ntsc": {"full": (720, 480), "cif": (360, 240), "qcif": (180, 120)},
    "pal": {"full": (720, 576), "cif": (360, 288), "qcif": (180, 144)},
}

# The table of recommended values: 0x01 to 0x25 of a bank at full size, then what differs.
BANK = {
    "ntsc": "C4 A5 20 D0 20 D0 88 20 07 F0 07 F0 40 D2 80 80 80 80 2F 00 00 00 00"
    " FF FF FF FF FF FF FF FF 07 07 00 91 51 03",
    "pal": "84 A5 20 D0 20 D0 88 20 04 20 04 20 4A D2 80 80 80 80 2F 00 00 40 40"
    " FF FF FF FF FF FF FF FF 0F 0F 00 91 51 03",
}
SCALED = {
    ("ntsc", "cif"): {0x14: 0x10, 0x15: 0x21, 0x18: 0x7F, 0x1C: 0x7F},
    ("ntsc", "qcif"): {0x15: 0x33, 0x18: 0x3F, 0x1C: 0x3F, 0x20: 0x67},
    ("pal", "cif"): {0x14: 0x10, 0x15: 0x20, 0x16: 0xC0, 0x18: 0x7F, 0x1C: 0x7F, 0x20: 0x07},
    ("pal", "qcif"): {0x15: 0x33, 0x18: 0x3F, 0x1C: 0x3F, 0x20: 0x67},
}
COMMON = {
    **dict(zip(range(0x38, 0x40), bytes.fromhex("00 00 FF 84 80 80 82 82"))),
    **dict(zip(range(0x78, 0x7E), bytes.fromhex("00 80 00 00 00 00"))),
    **dict(zip(range(0xF8, 0xFE), bytes.fromhex("0A 42 3C 10 00 00"))),
    0xB8: 0x00,
}
MASK_REGS = range(0x26, 0x38)


def recommended(standard, size, n_channels):
    bank = dict(enumerate(bytes.fromhex(BANK[standard]), 1))
    bank.update(dict.fromkeys(MASK_REGS, 0))
    bank.update(SCALED.get((standard, size), {}))
    banks = {0x40 * n + reg: value for n in range(n_channels) for reg, value in bank.items()}
    return {**banks, **COMMON}


def mask(*rows):
    """The given rows at the top of a mask that is otherwise open."""
    return "/".join([*rows, *["." * 12] * (12 - len(rows))])


class Board(Case):
    chip = "tw2804"

    def command(self, *words):
        return ["twctl", "--chip", self.chip, "--bus", f"sim:{self.chip}.sim", *words]

    def twctl(self, *words, **options):
        return self.succeed(*self.command(*words), **options)

    def get(self, name, channel=0, path="x"):
        return self.twctl("-c", channel, "--path", path, "get", name).strip().split("=")[-1]

    def dump(self):
        """The registers, without the decoders' status bits."""
        pairs = (line.split("=") for line in self.twctl("dump").split())
        regs = {int(reg, 16): int(value, 16) for reg, value in pairs}
        return {reg: v & ~3 if reg % 0x40 == 1 else v for reg, v in regs.items() if reg % 0x40}

    def words(self, *regs):
        dump = self.dump()
        return [dump[reg] << 8 | dump[reg + 1] for reg in regs]


class Registers(Board):
    def test_init_gives_the_recommended_values(self):
        for self.chip, n_channels in ("tw2802", 2), ("tw2804", 4):
            for standard, sizes in SIZES.items():
                for size, (width, height) in sizes.items():
                    with self.subTest(chip=self.chip, standard=standard, size=size):
                        self.twctl("init", "--standard", standard)
                        if size != "full":
                            self.twctl("--path", "x", "set", f"width={width}", f"height={height}")
                        self.assertEqual(self.dump(), recommended(standard, size, n_channels))

    def test_a_profile_gives_them_in_one_init(self):
        (self.tmp / "cif.ini").write_text("[path x]\nwidth = 360\nheight = 288\n")
        self.twctl("--board", "cif.ini", "init", "--standard", "pal")
        self.assertEqual(self.dump(), recommended("pal", "cif", 4))

    def test_full_size_comes_back_whole(self):
        self.twctl("init", "--standard", "pal", "width=180", "height=144")
        self.twctl("set", "width=720", "height=576")
        self.assertEqual(self.dump(), recommended("pal", "full", 4))

    def test_path_y_has_its_own_scaler_and_filters(self):
        self.twctl("init", "--standard", "ntsc")
        self.twctl("-c", 3, "--path", "y", "set", "width=360", "height=120")
        changes = {0xD4: 0x40, 0xD5: 0xC4, 0xDA: 0x3F, 0xDE: 0x7F, 0xE1: 0x67}
        self.assertEqual(self.dump(), {**recommended("ntsc", "full", 4), **changes})

    def test_other_sizes_follow_the_formula(self):
        self.twctl("init", "--standard", "ntsc", "crop-width=704", "width=320", "height=200")
        self.assertEqual(self.words(0x1C, 0x18), [320 * 65535 // 704, 100 * 65535 // 240])

    def test_one_field_needs_no_vertical_scaling_for_cif(self):
        self.twctl("init", "--standard", "ntsc", "fields=odd", "width=360", "height=240")
        self.assertEqual(self.words(0x1C, 0x18, 0x20), [0x7FFF, 0xFFFF, 0x0505])

    def test_a_given_filter_wins_over_the_size(self):
        self.twctl("init", "--standard", "ntsc", "sharpness=3", "width=360")
        self.assertEqual(self.dump()[0x14], 0xF0)

    def test_another_control_leaves_the_filters_alone(self):
        self.twctl("init", "width=360")
        self.twctl("set", "sharpness=3")
        self.twctl("set", "brightness=140")
        self.assertEqual(self.get("sharpness"), "3")

    def test_a_later_crop_keeps_the_ratio_and_an_even_width(self):
        self.twctl("init", "width=180")
        self.twctl("set", "crop-width=640")
        self.assertEqual(self.get("width"), "160")
        self.twctl("set", "crop-width=700")
        self.assertEqual(self.get("width"), "174")

    def test_ports_set_the_output_format(self):
        self.twctl("init", "--ports", "single,bt601,dual,off")
        dump = self.dump()
        self.assertEqual([dump[reg] for reg in (0x22, 0x62, 0xA2, 0xE2)], [0, 1, 2, 0])

    def test_the_mask_is_packed_two_rows_to_three_registers(self):
        text = mask("x..........x", ".x......x...", *["." * 12] * 9, "xxxxxxxxxxx.")
        self.twctl("init")
        self.twctl("-c", 1, "set", f"motion-mask={text}")
        dump = self.dump()
        packed = bytes(dump[0x40 + reg] for reg in MASK_REGS)
        self.assertEqual(packed.hex(), "011802" + "00" * 12 + "0070ff")
        self.assertEqual(self.get("motion-mask", 1), text)
        self.assertEqual(self.get("motion-mask", 0), "none")

    def test_a_mask_may_be_lines_of_a_file(self):
        self.twctl("init", "motion-mask=" + "####00001111\r\n" * 12)
        self.assertEqual(self.get("motion-mask"), "/".join(["xxxx....xxxx"] * 12))

    def test_five_open_cells_are_enough(self):
        text = "/".join([".....xxxxxxx"] + ["x" * 12] * 11)
        self.twctl("init", f"motion-mask={text}")
        self.assertEqual(self.get("motion-mask"), text)

    def test_address_zero_is_accepted(self):
        self.twctl("--address", "0", "init", env={"TECHWELL_TRACE": "trace"})
        self.assertEqual((self.tmp / "trace").read_text().splitlines()[-1], "W 00 3b : 84")

    def test_a_saved_profile_brings_the_registers_back(self):
        states = [
            ["width=360", "height=240", "motion-mask=" + mask("x" * 12), "input=b"],
            ["fields=even", "height=121"],
            ["crop-left=0", "crop-width=800", "crop-height=250"],
            ["crop-width=360", "crop-height=120", "width=100", "sharpness=2"],
        ]
        for settings in states:
            with self.subTest(settings):
                self.twctl("init", "--standard", "ntsc", "--ports", "dual", *settings)
                before = self.dump()
                self.twctl("save", "saved.ini")
                self.twctl("init", "--standard", "pal")
                self.twctl("--board", "saved.ini", "init")
                self.assertEqual(self.dump(), before)

    def test_the_example_profiles_are_accepted(self):
        for self.chip, width in ("tw2802", "360"), ("tw2804", "720"):
            profile = SOURCE / f"examples/boards/{self.chip}.ini"
            self.twctl("--board", profile, "--address", "0x40", "init")
            self.assertEqual(self.get("width"), width)


class BadInput(Board):
    def assert_refused(self, cases):
        self.twctl("init", "--standard", "ntsc", "width=360")
        before = self.dump()
        for words, complaint in cases:
            with self.subTest(words):
                # The good setting beside the bad one must not reach the chip either.
                command = self.command("set", "brightness=1", *words.split())
                self.assertIn(complaint, self.refuse(*command))
                self.assertEqual(self.dump(), before)

    def test_a_size_outside_the_crop(self):
        self.assert_refused([
            ("width=722", "16 to 720"),
            ("width=361", "even numbers"),
            ("width=0", "16 to"),
            ("height=482", "8 to 480"),
            ("height=241", "even numbers"),
            ("height=2", "8 to"),
            ("fields=odd height=242", "8 to 240"),
            ("crop-width=320 width=360", "16 to 320"),
            ("fields=none", "even, odd, both"),
        ])

    def test_a_crop_outside_the_raster(self):
        self.assert_refused([
            ("crop-left=138", "at most 857"),
            ("--path y crop-top=22", "at most 261"),
            ("standard=pal crop-height=308", "at most 311"),
            ("crop-width=0", "from 16"),
            ("crop-height=0", "at least 8"),
        ])

    def test_a_bad_mask(self):
        shape = "12 rows of 12 cells"
        self.assert_refused([
            ("motion-mask=" + mask()[13:], shape),
            ("motion-mask=" + mask() + "/" + "." * 12, "rows is 13"),
            ("motion-mask=" + mask("." * 12, "." * 13), "row 2 has 13"),
            ("motion-mask=" + mask("..é........."), "cell 3 of row 1"),
            ("motion-mask=" + "/".join(["....xxxxxxxx"] + ["x" * 12] * 11), "5 to 144"),
        ])

    def test_a_period_not_above_the_temporal_sensitivity(self):
        self.assert_refused([
            ("motion-period=0", "1 to 31"),
            ("motion-temporal=3", "4 to 31"),
            ("motion-temporal=2 motion-period=2", "3 to 31"),
            ("motion-period=32", "to 31"),
        ])

    def test_what_a_tw2802_lacks(self):
        self.chip = "tw2802"
        self.assert_refused([
            ("--channel 2", "0 to 1"),
            ("ports=single,single,single", "2 ports"),
            ("ports=cif", "off, single, bt601, dual"),
        ])


class Status(Board):
    def status(self, key, *words):
        return [channel[key] for channel in json.loads(self.twctl("--json", *words, "status"))]

    def test_input_b_is_another_camera(self):
        self.chip = "tw2802"
        self.twctl("init", "sim-video=ntsc:bars,ntsc:bars,pal:bars,none")
        self.assertEqual(self.status("standard"), ["ntsc", "ntsc"])
        self.twctl("set", "input=b")
        self.assertEqual(self.status("signal"), [True, False])
        self.assertEqual(self.status("standard")[0], "pal")

    def test_a_loss_stays_flagged_until_it_is_cleared(self):
        self.twctl("init", "sim-video=bars,bars,none")
        self.assertEqual(self.dump()[0x38], 0x40)
        self.twctl("set", "sim-video=bars")
        self.assertEqual(self.get("video-lost", 2), "true")
        self.twctl("-c", 2, "set", "irq-clear-loss=true")
        self.assertEqual(self.dump()[0x38], 0x00)

    def test_status_sees_past_a_loss_that_is_over(self):
        self.twctl("init", "sim-video=none")
        self.assertEqual(self.dump()[0x38], 0xF0)
        self.twctl("set", "sim-video=bars")
        self.assertEqual(self.status("signal"), [True] * 4)

    def test_status_can_leave_the_interrupts_to_their_handler(self):
        (self.tmp / "irq.ini").write_text("[board]\nirq-auto-clear = false\n")
        self.twctl("init", "sim-video=none")
        self.twctl("--board", "irq.ini", "status", env={"TECHWELL_TRACE": "trace"})
        self.assertNotIn("W", (self.tmp / "trace").read_text())

    def test_each_interrupt_has_its_mask_bit(self):
        self.twctl("init")
        self.twctl("-c", 1, "set", "irq-loss=false")
        self.twctl("-c", 3, "set", "irq-motion=false")
        self.assertEqual(self.dump()[0x3A], 0xD7)
