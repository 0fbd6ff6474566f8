"""twctl on a simulated TW9903."""

from harness import SOURCE, Case

# Where drivers that ran on the chip differ from its reset values, and HSDLY as recommended.
CHOSEN = "03=92 04=05 06=40 0a=81 18=00 2c=37 1d=7f"
# The datasheet's reset values, which those drivers keep.
KEPT = (
    "02=40 05=00 0b=d0 0c=8c 0d=00 0e=11 0f=00 10=00 11=60 12=01 13=7f 14=5a 15=00 16=c3 19=58 "
    "1a=80 1e=00 1f=00 20=a0 21=22 22=f0 23=fe 24=3c 25=38 26=44 27=20 28=00 29=15 2a=a0 2b=44 "
    "2d=00 2e=a5 2f=e0 31=00 32=a0 33=22 34=11 35=35 36=72 3b=05"
)
AT_60HZ = "07=02 08=14 09=f0"
AT_50HZ = "07=12 08=18 09=20"


def parse(text):
    return {int(r, 16): int(v, 16) for r, v in (item.split("=") for item in text.split())}


class Twctl(Case):
    command = ("twctl", "--bus", "sim:board", "--chip", "tw9903")

    def twctl(self, *words, **options):
        return self.succeed(*self.command, *words, **options)

    def assert_registers(self, *lists):
        expected = parse(" ".join(lists))
        dump = parse(self.twctl("dump"))
        self.assertEqual({reg: dump[reg] for reg in expected}, expected)

    def test_init_for_ntsc(self):
        self.twctl("init", "--standard", "ntsc")
        self.assert_registers(CHOSEN, KEPT, AT_60HZ, "1c=08")

    def test_init_for_pal(self):
        self.twctl("init", "--standard", "pal")
        self.assert_registers(CHOSEN, KEPT, AT_50HZ, "1c=19")

    def test_init_for_auto(self):
        self.twctl("init")
        self.assert_registers(CHOSEN, KEPT, AT_60HZ, "1c=0f")

    def test_init_for_auto_finds_a_pal_camera(self):
        self.twctl("set", "sim-video=pal:bars")
        self.twctl("init")
        self.assert_registers(CHOSEN, KEPT, AT_50HZ, "1c=1f")

    def test_outputs_and_soft_reset_come_last(self):
        self.twctl("init", env={"TECHWELL_TRACE": "trace"})
        writes = [line for line in (self.tmp / "trace").read_text().splitlines() if line[0] == "W"]
        self.assertEqual(writes[-2:], ["W 44 03 : 92", "W 44 06 : c0"])

    def test_status_bits_have_the_sense_of_the_other_chips(self):
        for camera, is_60hz in ("ntsc:bars", "true"), ("pal:bars", "false"):
            self.twctl("init", f"sim-video={camera}")
            self.assertIn(is_60hz, self.twctl("get", "field-rate-60"))
            self.assertIn("true", self.twctl("get", "color-detected"))
            self.assertIn("false", self.twctl("get", "nonstandard"))

    def test_probe_names_it(self):
        self.twctl("init")
        self.assertIn("tw9903", self.succeed("twctl", "--bus", "sim:board", "probe"))

    def test_dump_skips_the_fifo(self):
        self.assertEqual(set(range(0x3C)) - set(parse(self.twctl("dump"))), {0x1B})

    def test_refusals_leave_the_registers(self):
        self.twctl("init")
        before = self.twctl("dump")
        for words, allowed in [
            (["set", "hue=5", "width=44"], "45 to 720"),
            (["set", "crop-left=200"], "at most 857"),
            (["--channel", "1", "set", "hue=5"], "0 to 0"),
        ]:
            self.assertIn(allowed, self.refuse(*self.command, *words))
        self.assertEqual(self.twctl("dump"), before)

    def test_example_profile(self):
        self.twctl("--board", SOURCE / "examples/boards/tw9903.ini", "init")
        self.assert_registers("02=54 12=02 1c=07 1d=07 2f=e6", AT_60HZ)
