# SPDX-License-Identifier: LGPL-2.1-or-later
"""twctl and the sources on a real i2c-dev node, judged by i2c-tools and the kernel's trace."""

import fcntl
import os
import re
import signal
import subprocess
from pathlib import Path

from stub import BUS, TW2804, TW2815, TW9903, StubCase

# From linux/i2c.h.
SMBUS_BYTE, SMBUS_BYTE_DATA = 0x060000, 0x180000
NOBODY = {"user": 65534, "group": 65534, "extra_groups": []}
TRACING = Path("/sys/kernel/tracing")


def registers(text, *banks):
    pairs = [[int(number, 16) for number in pair.split("=")] for pair in text.split()]
    return {bank + register: value for bank in banks or [0] for register, value in pairs}


# The datasheets' recommended values.
TW2815_NTSC = {
    **registers("01=c8 02=20 03=d0 04=06 05=f0 06=08 07=80 08=80 09=80 0a=80 0b=02 0c=06 0d=00 "
                "0e=11", 0x00, 0x10, 0x20, 0x30),
    **registers("41=00 43=c0 44=45 45=a0 46=d0 47=2f 48=64 49=80 4a=80 4b=82 4c=82 4d=80 51=0f "
                "52=05 55=80 56=06 5b=ff 5c=af 60=88 61=88 62=c0 6e=88 6f=88 70=88 71=11 72=40 "
                "73=88 74=88"),
}
TW2804_PAL = {
    **registers("01=84 02=a5 03=20 04=d0 05=20 06=d0 07=88 08=20 09=04 0a=20 0b=04 0c=20 0d=4a "
                "0e=d2 0f=80 10=80 11=80 12=80 13=2f 16=40 17=40 18=ff 1c=ff 20=0f 21=0f 23=91 "
                "24=51 25=03", 0x00, 0x40, 0x80, 0xc0),
    **registers("3a=ff 3b=84 3c=80 3d=80 3e=82 3f=82 79=80 f8=0a f9=42 fa=3c fb=10"),
}
# What other drivers set for BT.656 at 50 Hz.
TW9903_PAL = registers("03=92 07=12 08=18 09=20 0a=81")


class I2cCase(StubCase):
    def twctl(self, *words, **options):
        return self.succeed("twctl", "--bus", 0, *words, **options)

    def complaint(self, *words, **options):
        return self.refuse("twctl", "--bus", 0, *words, **options)

    def dump(self, address):
        rows = self.succeed("i2cdump", "-y", 0, address, "b").splitlines()[1:]
        return bytes.fromhex("".join(row[4:52] for row in rows))

    def assert_registers(self, address, wanted):
        found = self.dump(address)
        self.assertEqual({f"{register:02x}={found[register]:02x}, not {value:02x}"
                          for register, value in wanted.items() if found[register] != value}, set())

    def calls_of(self, *words):
        """Runs twctl, and returns the kinds of SMBus call that the kernel saw."""
        if not (TRACING / "trace").exists():
            self.succeed("/busybox", "mount", "-t", "tracefs", "tracefs", TRACING)
        (TRACING / "trace").write_text("")
        (TRACING / "events/smbus/smbus_result/enable").write_text("1")
        self.twctl(*words)
        (TRACING / "events/smbus/smbus_result/enable").write_text("0")
        return set(re.findall(r"(\w+ (?:rd|wr)) res=", (TRACING / "trace").read_text()))


class Registers(I2cCase):
    def test_tw2815(self):
        self.twctl("init", "--standard", "ntsc")
        self.assert_registers(TW2815, TW2815_NTSC)
        self.twctl("--channel", 2, "set", "brightness=140")
        self.assertEqual(self.peek(TW2815, 0x2a), 140)
        self.poke(TW2815, 0x19, 99)
        self.assertRegex(self.twctl("--channel", 1, "get", "contrast"), r"\b99\b")

    def test_tw2804(self):
        chip = ["--chip", "tw2804", "--address", TW2804]
        self.twctl(*chip, "init", "--standard", "pal")
        self.assert_registers(TW2804, TW2804_PAL)
        self.twctl(*chip, "--channel", 3, "set", "brightness=140")
        self.assertEqual(self.peek(TW2804, 0xd2), 140)

    def test_tw9903(self):
        self.twctl("--chip", "tw9903", "init", "--standard", "pal")
        self.assert_registers(TW9903, TW9903_PAL)
        self.twctl("--chip", "tw9903", "set", "brightness=-2")
        self.assertEqual(self.peek(TW9903, 0x10), 0xfe)

    def test_probe_only_reads(self):
        self.assertIn("tw9903", self.twctl("--address", TW9903, "probe").lower())
        self.assertEqual(self.calls_of("probe"), {"BYTE_DATA rd"})

    def test_source_configures_the_chip_while_a_node_gives_frames(self):
        self.attempt("/busybox", "rmmod", "vivid")
        self.succeed("/load", "vivid", "num_inputs=1", "input_types=2")
        self.succeed("gst-launch-1.0", "tw2815src", "name=s", "bus=0", "standard=ntsc",
                     "capture=/dev/video0", "num-frames=3", "video_0::brightness=140",
                     "s.video_0", "!", "filesink", "location=frames")
        self.assert_registers(TW2815, {0x01: 0xc8, 0x0a: 140})
        self.assertEqual((self.tmp / "frames").stat().st_size, 3 * 720 * 480 * 2)


class Adapters(I2cCase):
    def stop_start(self):
        (self.tmp / "board.ini").write_text("[board]\ni2c-read = stop-start\n")
        return ["--board", "board.ini"]

    def test_blocks_are_used_where_there_are_some(self):
        self.assertIn("I2C_BLOCK_DATA wr", self.calls_of("init"))

    def test_byte_calls_are_enough(self):
        self.plug_bus(f"functionality={SMBUS_BYTE_DATA}")
        self.assertEqual(self.calls_of("init", "--standard", "ntsc"),
                         {"BYTE_DATA rd", "BYTE_DATA wr"})
        self.assert_registers(TW2815, TW2815_NTSC)
        self.assertIn("cannot read after a stop", self.complaint(*self.stop_start(), "init"))

    def test_stop_start_reads_apart_from_the_index(self):
        self.plug_bus(f"functionality={SMBUS_BYTE | SMBUS_BYTE_DATA}")
        self.assertEqual(self.calls_of(*self.stop_start(), "init", "--standard", "ntsc"),
                         {"BYTE wr", "BYTE rd", "BYTE_DATA wr"})
        self.assert_registers(TW2815, TW2815_NTSC)


class Refusals(I2cCase):
    def test_no_bus(self):
        self.assertIn("no I2C bus /dev/i2c-7", self.refuse("twctl", "--bus", 7, "init"))
        self.assertIn("not an I2C bus", self.refuse("twctl", "--bus", "/dev/null", "init"))

    def test_no_chip(self):
        self.assertIn("No chip answers at 0x29",
                      self.complaint("--chip", "tw2815", "--address", 0x29, "init"))

    def test_another_chip_is_named_and_left_alone(self):
        before = self.dump(TW9903)
        self.assertIn("it is a tw9903",
                      self.complaint("--chip", "tw2815", "--address", TW9903, "init"))
        self.assertEqual(self.dump(TW9903), before)

    def test_kernel_driver_holds_the_address(self):
        self.succeed("/load", "at24")
        Path("/sys/bus/i2c/devices/i2c-0/new_device").write_text(f"24c02 {TW2815}")
        self.assertIn("A kernel driver holds address 0x28", self.complaint("init"))
        Path("/sys/bus/i2c/drivers/at24/unbind").write_text("0-0028")
        self.twctl("init")

    def test_no_permission(self):
        self.tmp.chmod(0o755)
        self.assertIn(f"No permission to open {BUS}", self.complaint("init", **NOBODY))
        os.chown(BUS, 0, NOBODY["group"])
        os.chmod(BUS, 0o660)
        self.twctl("init", **NOBODY)


class Lock(I2cCase):
    def is_locked(self):
        return f":{os.stat(BUS).st_ino} 0 0" in Path("/proc/locks").read_text()

    def stop_inside_the_lock(self):
        """Returns a twctl that is held up by its own trace, a FIFO that is full."""
        os.mkfifo(self.tmp / "trace")
        fifo = os.open(self.tmp / "trace", os.O_RDWR)
        self.addCleanup(os.close, fifo)
        os.write(fifo, bytes(fcntl.fcntl(fifo, fcntl.F_GETPIPE_SZ)))
        holder = self.start("twctl", "--bus", 0, "init",
                            env={**os.environ, "TECHWELL_TRACE": "trace"})
        self.wait_for(self.is_locked)
        return holder

    def test_others_wait_until_the_holder_is_killed(self):
        self.twctl("init")
        holder = self.stop_inside_the_lock()
        waiter = self.start("twctl", "--bus", 0, "--channel", 0, "set", "brightness=140")
        self.wait_for(lambda: "nanosleep" in Path(f"/proc/{waiter.pid}/wchan").read_text())
        self.assertRaises(subprocess.TimeoutExpired, waiter.wait, 0.3)
        self.assertEqual(self.peek(TW2815, 0x0a), 0x80)
        holder.send_signal(signal.SIGKILL)
        self.assertEqual(waiter.wait(), 0)
        self.assertEqual(self.peek(TW2815, 0x0a), 140)

    def test_it_is_the_only_lock_and_needs_an_open_bus(self):
        self.stop_inside_the_lock()
        inodes = re.findall(r":(\d+) ", Path("/proc/locks").read_text().replace(": ", " "))
        self.assertEqual(set(inodes), {str(os.stat(BUS).st_ino)})

        os.seteuid(NOBODY["user"])
        self.addCleanup(os.seteuid, 0)
        for mode in (os.O_RDONLY, os.O_WRONLY):
            self.assertRaises(PermissionError, os.open, BUS, mode)
        # The one kind of descriptor that needs no permission.
        path_only = os.open(BUS, os.O_PATH)
        self.addCleanup(os.close, path_only)
        with self.assertRaisesRegex(OSError, "Bad file descriptor"):
            fcntl.lockf(path_only, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
