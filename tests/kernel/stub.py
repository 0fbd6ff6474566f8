# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the guest's tests share: i2c-stub's chips, and programs in the background."""

import subprocess
import time

from harness import Case

BUS = "/dev/i2c-0"
TW2815, TW2804, TW9903 = 0x28, 0x40, 0x44
PATIENCE_S = 40


class StubCase(Case):
    """Each test has a new bus 0, whose three chips are zeros but for their IDs."""

    def setUp(self):
        super().setUp()
        self.succeed("/load", "i2c_dev")
        self.plug_bus()

    def plug_bus(self, *parameters):
        self.attempt("/busybox", "rmmod", "i2c_stub")
        self.succeed("/load", "i2c_stub", f"chip_addr={TW2815},{TW2804},{TW9903}", *parameters)
        self.poke(TW2815, 0x59, 4 << 3)
        self.poke(TW9903, 0x00, 3 << 3)

    def poke(self, address, register, value):
        self.succeed("i2cset", "-y", 0, address, register, value)

    def peek(self, address, register):
        return int(self.succeed("i2cget", "-y", 0, address, register), 16)

    def start(self, *command, **options):
        process = subprocess.Popen([str(word) for word in command], cwd=self.tmp, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)
