"""The TW2824's registers, as twctl leaves them, against the datasheet."""

from harness import SOURCE, Case


def block(first, text):
    return dict(enumerate(bytes.fromhex(text), first))


# The table of recommended values for one picture, from 0x01 of a decoder's bank.
BANK = {
    "ntsc": "C4 E5 20 D0 20 D0 88 20 06 F0 06 F0 40 D2 80 80 80 80 2F 00 00 00 00"
    " FF FF FF FF FF FF FF FF 07 07 00 11",
    "pal": "84 A5 20 D0 20 D0 88 20 05 20 05 20 4A D2 80 80 80 80 2F 00 00 40 40"
    " FF FF FF FF FF FF FF FF 0F 0F 00 11",
}
# Its other columns, which scale path X alone. The text has the cells of 0x14 once more in the row
# of 0x13, which serves both paths and so cannot depend on a layout.
SCALED = {
    ("ntsc", "quad"): {0x14: 0x10, 0x15: 0x21, 0x18: 0x7F, 0x1C: 0x7F},
    ("ntsc", "9"): {0x15: 0x22, 0x18: 0x55, 0x1C: 0x55, 0x20: 0x67},
    ("ntsc", "16"): {0x15: 0x33, 0x18: 0x3F, 0x1C: 0x3F, 0x20: 0x67},
    ("pal", "quad"): {0x14: 0x10, 0x15: 0x20, 0x16: 0xC0, 0x18: 0x7F, 0x1C: 0x7F, 0x20: 0x07},
    ("pal", "9"): {0x15: 0x22, 0x18: 0x55, 0x1C: 0x55, 0x20: 0x67},
    ("pal", "16"): {0x15: 0x33, 0x18: 0x3F, 0x1C: 0x3F, 0x20: 0x67},
}
# Left, right, top and bottom of the four windows.
WINDOWS = {
    ("ntsc", "full"): ["00 B4 00 78"] * 4,
    ("ntsc", "quad"): ["00 5A 00 3C", "5A B4 00 3C", "00 5A 3C 78", "5A B4 3C 78"],
    ("ntsc", "9"): ["00 3C 00 28", "3C 78 00 28", "78 B4 00 28", "00 3C 28 50"],
    ("ntsc", "16"): ["00 2D 00 1E", "2D 5A 00 1E", "5A 87 00 1E", "87 B4 00 1E"],
    ("pal", "full"): ["00 B4 00 90"] * 4,
    ("pal", "quad"): ["00 5A 00 48", "5A B4 00 48", "00 5A 48 90", "5A B4 48 90"],
    ("pal", "9"): ["00 3C 00 30", "3C 78 00 30", "78 B4 00 30", "00 3C 30 60"],
    ("pal", "16"): ["00 2D 00 24", "2D 5A 00 24", "5A 87 00 24", "87 B4 00 24"],
}
COMMON = {
    **block(0x37, "00 00 00 FF 82 80 80 82 82"),
    **block(0x78, "00 80 00 00 00 00"),
    **block(0xB8, "00"),
    **block(0xF8, "0A 42 3C 10 F0 00"),
    **block(0x101, "00 00 00 00 00 00 00 00 00 00 00 20 00 00 B7"),
    **block(0x12C, "00 00 00 00 AA"),
    **block(0x131, "00 80 00 00 00 00 00 00 00 00 00 20 00 00 B7"),
    **block(0x15C, "08 00 00 06"),
    **block(0x170, "77 00 01"),
    **block(0x27E, "00 17"),
    **{r + 0x20 * n: value for n in range(4) for r, value in block(0x280, "07 4A 07 24").items()},
}
OUTPUT = {
    "ntsc": {0x100: 0x00, 0x173: 0xC0, 0x174: 0x10, **block(0x176, "7C 09 AA")},
    "pal": {0x100: 0x80, **block(0x173, "80 16 41 7C 4C AA")},
}
# The bits that the chip sets.
STATUS = {
    **{0x40 * n: 0xFF for n in range(4)},
    **{0x40 * n + 1: 0x03 for n in range(4)},
    **{0x38: 0xFF, 0x39: 0xFF, 0x3A: 0x0F, 0x179: 0x0F},
    **{0x10A: 0x3F, 0x13A: 0x3F, 0x10B: 0x0F, 0x13B: 0x0F},
}


def without_status(registers):
    return {reg: value & ~STATUS.get(reg, 0) for reg, value in registers.items()}


def windows(standard, layout, first):
    return block(first, " ".join(f"8{n} 02 00 {WINDOWS[standard, layout][n]}" for n in range(4)))


def recommended(standard, layout):
    bank = {**block(1, BANK[standard]), **SCALED.get((standard, layout), {})}
    banks = {0x40 * n + reg: value for n in range(4) for reg, value in bank.items()}
    return {**banks, **COMMON, **OUTPUT[standard], **windows(standard, layout, 0x110)}


class Board(Case):
    board = "sim:board.sim"
    addresses = "0x42"

    def command(self, *words):
        return ["twctl", "--chip", "tw2824", "--bus", self.board, "-a", self.addresses, *words]

    def twctl(self, *words, **options):
        return self.succeed(*self.command(*words), **options)

    def get(self, name, channel=0, path="x"):
        return self.twctl("-c", channel, "--path", path, "get", name).strip().split("=")[-1]

    def dump(self, *options):
        lines = self.twctl(*options, "dump").split()
        pairs = [line.split("=") for line in lines if "=" in line]
        return without_status({int(reg, 16): int(value, 16) for reg, value in pairs})

    def assert_registers(self, expected, *options):
        dump = self.dump(*options)
        self.assertEqual(
            {f"{reg:#x}": f"{dump[reg]:#x}" for reg in expected},
            {f"{reg:#x}": f"{value:#x}" for reg, value in without_status(expected).items()},
        )

    def trace(self, *words, run=None):
        """The transfers that a command makes, and what it prints."""
        file = self.tmp / "trace"
        file.unlink(missing_ok=True)
        output = (run or self.succeed)(*self.command(*words), env={"TECHWELL_TRACE": str(file)})
        return file.read_text().splitlines() if file.exists() else [], output

    def assert_refused(self, words, *complaints):
        transfers, complaint = self.trace(*words, run=self.refuse)
        for expected in complaints:
            self.assertIn(expected, complaint)
        self.assertEqual([line for line in transfers if line.startswith("W")], [])


class RecommendedValues(Board):
    maxDiff = None

    def test_each_layout_in_each_standard(self):
        for standard, layout in WINDOWS:
            with self.subTest(standard=standard, layout=layout):
                self.twctl("--standard", standard, "init", "layout=full")
                self.twctl("--path", "x", "set", f"layout={layout}")
                self.assert_registers(recommended(standard, layout))

    def test_path_y_has_the_same_windows_and_ratios(self):
        for standard, layout in WINDOWS:
            with self.subTest(standard=standard, layout=layout):
                self.twctl("--standard", standard, "init", f"layout={layout}")
                ratio = SCALED.get((standard, layout), {0x18: 0xFF})[0x18]
                ratios = block(0x18, f"{ratio:02x} FF " * 4)
                self.assert_registers({**windows(standard, layout, 0x140), **ratios})

    def test_the_default_is_a_quad(self):
        self.twctl("--standard", "ntsc", "init")
        self.assert_registers({**windows("ntsc", "quad", 0x110), **windows("ntsc", "quad", 0x140)})

    def test_a_change_of_standard_equals_starting_in_it(self):
        self.twctl("--standard", "pal", "init", "layout=pip")
        expected = self.dump()
        self.twctl("--standard", "ntsc", "init", "layout=pip")
        self.twctl("set", "standard=pal")
        self.assert_registers(expected)

    def test_the_page_goes_before_the_index(self):
        transfers, _ = self.trace("init")
        self.assertEqual(transfers[0], "R 42 00 fe : 08")
        self.assertIn("W 42 01 5f : 86", transfers)
        self.assertTrue(any(line.startswith("W 42 02 7e : 00 17") for line in transfers))

    def test_start_up_restarts_the_decoders_and_then_the_memory(self):
        transfers, _ = self.trace("init", "text=A")
        resets = [f"W 42 00 {0x22 + 0x40 * n:02x} : 08" for n in range(4)]
        first_glyph = next(line for line in transfers if line.startswith("W 42 01 7a"))
        order = [transfers.index(line) for line in [*resets, "W 42 01 5f : 86", first_glyph]]
        self.assertEqual(order, sorted(order))


class Settings(Board):
    def setUp(self):
        super().setUp()
        self.twctl("--standard", "ntsc", "init")

    def test_every_standard_of_the_encoders(self):
        # Table 5: 50 Hz, subcarrier, phase alternation and pedestal.
        for name, (is_50hz, subcarrier, alternates, pedestal) in {
            "ntsc": (0, 0, 0, 1),
            "ntsc-j": (0, 0, 0, 0),
            "ntsc-443": (0, 1, 0, 1),
            "ntsc-n": (1, 0, 0, 0),
            "pal": (1, 1, 1, 0),
            "pal-n": (1, 1, 1, 1),
            "pal-m": (0, 2, 1, 0),
            "pal-cn": (1, 3, 1, 0),
            "pal-60": (0, 1, 1, 0),
        }.items():
            with self.subTest(name):
                self.twctl("set", f"output-standard={name}")
                encoder = subcarrier << 6 | 8 | alternates << 2 | pedestal
                self.assert_registers({0x100: is_50hz << 7, 0x177: encoder})
                self.assertEqual(self.get("output-standard"), name)

    def test_encoders_are_set_apart(self):
        self.twctl("--path", "y", "set", "analog-format=composite", "color-bars=on", "timing=slave")
        self.twctl("--path", "x", "set", "analog-power-down=chroma", "analog-path=y")
        self.assert_registers({0x170: 0xF7, 0x171: 0x41, 0x173: 0x40, 0x179: 0x20})

    def test_a_dual_port_has_the_fast_clock(self):
        self.twctl("set", "ports=dual,off")
        self.assert_registers({0x172: 0x21, 0x15F: 0x26})
        self.twctl("set", "ports=y,dual-yx")
        self.assert_registers({0x172: 0x13, 0x15F: 0x46})

    def test_a_free_window_gets_its_scaler(self):
        self.twctl("--path", "x", "set", "windows=1:40,20,540,360")
        # Three quarters of 65535 are 0xbfff.
        self.assert_registers({**block(0x117, "81 02 00 0A 91 05 5F"), **block(0x58, "BF FF")})
        self.assert_registers({0x110: 0x00, 0x11E: 0x02, 0x125: 0x03, **block(0x5C, "BF FF")})
        self.assertEqual(self.get("layout"), "custom")

    def test_a_window_that_pops_up_beside_a_layout_keeps_doing_so(self):
        self.twctl("-c", 2, "set", "pop-up=on", "layout=full")
        self.assertEqual(self.get("main-camera"), "2")

    def test_the_main_camera_outlasts_the_process(self):
        self.twctl("set", "layout=full", "main-camera=3")
        self.twctl("set", "layout=pip")
        self.assertEqual(self.get("window", 3), "0,0,720,480")

    def test_dvr_mode_numbers_the_cells(self):
        self.twctl("set", "layout=9", "display-mode=dvr")
        dump = self.dump()
        self.assertEqual(dump[0x101], 0x1A)
        cells = [(dump[0x113 + 7 * n] >> 6, dump[0x115 + 7 * n] >> 6) for n in range(4)]
        self.assertEqual(cells, [(0, 0), (1, 0), (2, 0), (0, 1)])
        self.twctl("set", "display-mode=monitor")
        self.assert_registers({0x101: 0, **windows("ntsc", "9", 0x110)})

    def test_frame_mode_doubles_the_vertical_ratio(self):
        self.twctl("--path", "x", "set", "display-mode=dvr-frame")
        self.assert_registers({0x101: 0x55, **block(0x18, "FF FF 7F FF 7F FF")})

    def test_a_full_queue_reads_back(self):
        queue = ",".join(str(n * n % 7 % 3) for n in range(64))
        self.twctl("--path", "y", "set", f"queue={queue}", "queue-period=1024")
        self.assertEqual(self.get("queue", path="y"), queue)
        self.assert_registers({**block(0x135, "40 FF FF"), 0x140: 0x90, 0x155: 0x83, 0x110: 0x80})
        self.twctl("set", "queue=off")
        self.assert_registers({0x140: 0x80})

    def test_a_queue_comes_to_the_top_of_a_full_screen(self):
        self.twctl("set", "layout=full")
        self.twctl("set", "queue=2,1")
        self.assert_registers({0x111: 0x02, 0x118: 0x0A, 0x11F: 0x0A, 0x126: 0x02})
        self.twctl("set", "queue=off")
        self.assert_registers(windows("ntsc", "full", 0x110))

    def test_a_mask_reads_back(self):
        mask = "/".join(["x" + "." * 14 + "x", "..x" + "." * 13, *["." * 16] * 10])
        transfers, _ = self.trace("-c", 1, "set", f"motion-mask={mask}")
        self.assertIn("W 42 02 a4 : 80 01 00 04" + " 00" * 20, transfers)
        self.assertEqual(self.get("motion-mask", 1), mask)
        self.assertEqual(self.get("motion-mask", 0), "none")
        self.assert_registers({0x2A0: 0x07})

    def test_the_mpp_pins_take_the_datasheets_codes(self):
        self.twctl("set", "mpp-0-output=valid-line", "mpp-1-output=strobe-x")
        self.assert_registers({0x7C: 0x63})

    def test_a_user_colour_is_converted_by_bt601(self):
        self.twctl("set", "user-1=ff0000", "user-3=#0000FF")
        self.assert_registers({**block(0x193, "51 5A F0"), **block(0x199, "29 F0 6E")})

    def test_a_box_and_the_pointer_count_pairs_of_pixels(self):
        self.twctl("set", "box-15=6,10,40,20,red,mix,double,path-y", "pointer-position=718,478")
        self.assert_registers({**block(0x252, "F3 01 0A 02 05"), 0x203: 0x01, 0x206: 0x05})
        self.assert_registers(block(0x200, "13 B3 77"))
        self.assertEqual(self.get("box-15"), "6,10,40,20,red,mix,double,path-y")

    def test_setting_what_is_there_writes_nothing(self):
        self.twctl("set", "box-0=0,0,40,40,red")
        transfers, _ = self.trace("set", "layout=quad", "box-0=0,0,40,40,red")
        self.assertEqual([line for line in transfers if line.startswith("W")], [])

    def test_a_saved_profile_brings_the_state_back(self):
        self.twctl("set", "standard=pal", "output-standard=pal-n", "zoom-position=80,280")
        self.twctl("--path", "x", "set", "layout=pip", "main-camera=1", "text-size=large")
        self.twctl("--path", "y", "set", "display-mode=dvr", "queue=2,0,2", "trigger=external")
        self.twctl("-c", 2, "--path", "x", "set", "window=0,400,200,176", "motion-grid=x")
        self.twctl("set", "box-0=2,2,40,500,red", "grid-0=0,0,20,20,3,4,fill", "user-0=123456")
        self.twctl("save", "saved.ini")
        # Reading the queue leaves its entry's address behind.
        expected = {reg: value for reg, value in self.dump().items() if reg not in (0x138, 0x139)}
        self.board = "sim:other.sim"
        self.twctl("--board", "saved.ini", "init")
        self.assertEqual(self.get("queue", path="y"), "2,0,2")
        self.assert_registers(expected)

    def test_the_example_profile(self):
        self.twctl("--board", SOURCE / "examples/boards/tw2824.ini", "init")
        self.assertEqual([self.get("layout"), self.get("layout", path="y")], ["quad", "full"])


class BadInput(Board):
    def setUp(self):
        super().setUp()
        self.twctl("--standard", "ntsc", "init")

    def test_is_refused_with_the_limit_and_changes_nothing(self):
        # 128 cells of 8 by 10 dots, each with its own number in every line.
        bands = ["".join(f"{n:08b}" for n in range(first, first + 32)) for first in (1, 33, 65, 97)]
        tiles = "/".join(line for line in bands for _ in range(10))
        five_fills = ["red", "green", "blue", "cyan", "white"]
        for settings, limit in [
            (["window=400,0,324,240"], "720 by 480"),
            (["window=0,244,360,240"], "576 lines with a 50 Hz"),
            (["window=-4,0,360,240"], "720 by 480"),
            (["window=2,0,360,240"], "multiple of 4"),
            (["window=0,0,0,0"], "from 4"),
            (["window=0,0,360"], "x,y,width,height"),
            (["window=0,0,99999999999,4"], "x,y,width,height"),
            (["windows=4:0,0,360,240"], "0 to 3"),
            (["windows=1:0,0,8,8;1:8,8,8,8"], "twice"),
            (["dummy-window=700,0,40,40"], "720 by 480"),
            (["dummy-window=0,0,40,40", "mode=switch"], "live or strobe"),
            (["main-camera=4"], "0 to 3"),
            (["layout=pip", "source=0"], "one scaler"),
            (["layout=pip", "display-mode=dvr"], "1 to 4 columns"),
            (["layout=full", "display-mode=frame"], "at most 240"),
            (["display-mode=dvr", "zoom=on"], "needs monitor"),
            (["zoom-position=364,0"], "360,240"),
            (["zoom-position=0,244"], "720 by 480"),
            (["queue=" + ",".join("0" * 65)], "at most 64"),
            (["queue=0,4"], "0 to 3"),
            (["queue=0,,1"], "0,1,0,2"),
            (["queue=0,1", "layout=pip"], "one size"),
            (["queue=0,1", "queue-next=on"], "external"),
            (["queue-period=1025"], "1 to 1024"),
            (["queue-interrupt=4"], "0 to 3"),
            (["save=3"], "4 to 14"),
            (["save=15"], "4 to 14"),
            (["save=16", "save-unit=field"], "4 to 15"),
            (["save=4", "freeze=on"], "freeze"),
            (["recall=0"], "reserved"),
            (["recall=15"], "4 to 14"),
            (["text=" + "x" * 46], "45 columns and 24 rows"),
            (["text=" + "x\n" * 25], "45 columns and 24 rows"),
            (["text=ab", "text-position=44,0"], "45 columns and 24 rows"),
            (["text=" + "x" * 31, "text-size=large"], "30 columns and 15 rows"),
            (["text-7=0,24:x"], "45 columns and 24 rows"),
            (["text-0=no colon"], "a colon"),
            (["title=" + "x" * 46], "45 columns"),
            (["text-style=cyan"], "white, yellow, red and green"),
            (["text-position=middle"], "top-left"),
            (["clock=true"], "%H:%M:%S"),
            (["clock=%T", "clock-position=40,0"], "45 columns"),
            (["clock-time=noon"], "2030-01-31"),
            (["bitmap-0=44,0:" + "#" * 9], "45 columns"),
            (["bitmap-0=0,0:#x"], "Dot 2 of line 1"),
            (["bitmap-0=0,0:" + tiles], "at most 127"),
            (["font=x:" + "#" * 9], "8 by 10"),
            (["font=xy"], "a colon"),
            (["box-0=700,0,24,4"], "720 by 480"),
            (["box-0=0,400,24,100"], "720 by 480"),
            (["box-0=0,0,24,24,mauve"], "mauve"),
            ([f"box-{n}=0,0,8,8,{color}" for n, color in enumerate(five_fills)], "at most 4"),
            (["grid-0=0,0,46,10,16,2"], "720 by 480"),
            (["grid-0=0,0,10,32,1,16"], "720 by 480"),
            (["grid-0=0,0,10,10,17,2"], "1 to 16"),
            (["grid-0-cursor=16,0"], "0 to 15"),
            (["pointer-position=0,480"], "720 by 480"),
            (["user-0=orange"], "six hex digits"),
            (["motion-period=2"], "motion-temporal 2"),
            (["crop-left=200"], "857"),
        ]:
            with self.subTest(settings[0][:40]):
                one = ["-c", "0"] if settings[0].startswith(("save", "recall")) else []
                self.assert_refused([*one, "set", "brightness=1", *settings], limit)

    def test_the_largest_of_each_is_accepted(self):
        self.twctl("set", "text=" + ("x" * 45 + "\n") * 24, "title=" + "x" * 45)
        self.twctl("set", "box-0=0,0,720,480")
        self.twctl("-c", 0, "set", "window=716,476,4,4", "zoom-position=360,240")
        self.twctl("-c", 1, "set", "save=14", "recall=14")

    def test_the_screen_grows_with_a_standard_that_is_given_later(self):
        tall = ["box-0=0,0,720,576", "window=0,0,720,576", "text-0=0,27:x"]
        self.twctl("set", *tall, "standard=pal")
        self.assertEqual(self.get("window"), "0,0,720,576")

    def test_saving_every_window_to_one_address(self):
        self.assert_refused(["set", "save=4"], "name a channel")

    def test_paths_cannot_put_one_dummy_window_in_two_places(self):
        self.twctl("--path", "x", "set", "dummy-window=0,0,40,40")
        self.assert_refused(["--path", "y", "set", "dummy-window=40,0,40,40"], "share")

    def test_what_a_variant_lacks(self):
        for settings, limit in [
            (["variant=q", "queue-period=12"], "every 13 fields"),
            (["variant=qs", "switch-picture=still"], "TW2824QS has only live"),
            (["variant=ms", "ports=dual"], "TW2824MS puts out only one path"),
            (["variant=qs", "ports=x,y"], "only one path"),
            (["memory=16mbit", "recall=4"], "64mbit or more"),
            (["memory=512mbit", "recall=127"], "4 to 126"),
        ]:
            with self.subTest(settings):
                self.assert_refused(["init", *settings], limit)

    def test_what_a_variant_has(self):
        self.twctl("init", "variant=qs", "ports=y")
        self.assert_registers({0x105: 0x80, 0x107: 12, 0x170: 0xF7})


class Cascade(Board):
    addresses = "0x42,0x43,0x44,0x45"

    def setUp(self):
        super().setUp()
        self.twctl("--standard", "pal", "init", "layout=16")

    def test_chips_know_their_places(self):
        chips = [self.dump("-a", address)[0x100] for address in self.addresses.split(",")]
        self.assertEqual(chips, [0x8C, 0x8D, 0x8E, 0x9F])

    def test_windows_count_on(self):
        self.assertEqual(self.get("window", 14), "360,432,180,144")
        self.twctl("set", "layout=quad", "main-camera=9")
        self.assertEqual([self.get("window", 9), self.get("window", 1)], ["360,0,360,288", "off"])

    def test_only_the_last_chip_has_playback(self):
        self.assert_refused(["-c", 11, "set", "source=playback"], "12 to 15")
        self.twctl("-c", 12, "set", "source=playback")

    def test_only_the_first_chip_has_motion_grids(self):
        self.assert_refused(["-c", 4, "set", "motion-grid=x"], "0 to 3")
        self.twctl("set", "motion-grid=x")
