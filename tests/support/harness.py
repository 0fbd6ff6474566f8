"""What the Python tests share: scratch folders, running programs, outside material."""

import os
import re
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

SOURCE = Path(os.environ["TECHWELL_SOURCE"])
BUILD = Path(os.environ["TECHWELL_BUILD"])
SHARED = Path(os.environ["TECHWELL_SHARED"]) if os.environ.get("TECHWELL_SHARED") else None

needs_shared = unittest.skipUnless(SHARED, "TECHWELL_SHARED is not set")


class Case(unittest.TestCase):
    """A test that runs programs inside a scratch folder of its own, `self.tmp`."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="techwell-")
        self.addCleanup(scratch.cleanup)
        self.tmp = Path(scratch.name)

    def attempt(self, *command, env=None, timeout=120, **options):
        """Runs a command and returns the finished process, whatever its status."""
        return subprocess.run(
            [str(word) for word in command],
            cwd=self.tmp,
            env={**os.environ, **(env or {})},
            timeout=timeout,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            **options,
        )

    def succeed(self, *command, **options):
        """Runs a command that must succeed, and returns what it printed."""
        done = self.attempt(*command, **options)
        self.assertEqual(done.returncode, 0, f"{command}\n{done.stdout}\n{done.stderr}")
        return done.stdout

    def refuse(self, *command, **options):
        """Runs a command that must fail without crashing, and returns its complaint."""
        if command[0] == "gst-launch-1.0":
            return self.refuse_launch(command, **options)
        done = self.attempt(*command, **options)
        self.assertGreater(done.returncode, 0, f"{command}\n{done.stdout}\n{done.stderr}")
        return done.stderr

    def refuse_launch(self, command, env=None, timeout=120):
        """gst-launch-1.0 1.22 never exits if an error comes before its main loop runs."""
        with (
            tempfile.NamedTemporaryFile() as log,
            subprocess.Popen(
                [str(word) for word in command],
                cwd=self.tmp,
                env={**os.environ, **(env or {})},
                stdout=subprocess.DEVNULL,
                stderr=log,
            ) as process,
        ):
            deadline = time.monotonic() + timeout
            while process.poll() is None and time.monotonic() < deadline:
                if b"ERROR: from element" in Path(log.name).read_bytes():
                    deadline = min(deadline, time.monotonic() + 3)
                time.sleep(0.02)
            status = process.poll()
            process.kill()
            said = Path(log.name).read_text(errors="replace")
        self.assertTrue("ERROR" in said if status is None else status > 0, f"{command}\n{said}")
        return said


def manual_blocks(page):
    """The text of each sh block on a page of the manual, such as "docs/twctl.md"."""
    blocks = re.findall(r"```sh\n(.*?)```", (SOURCE / page).read_text(), re.S)
    assert blocks, f"{page} has no commands"
    return blocks
