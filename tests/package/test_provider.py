"""The device provider, through gst-device-monitor-1.0."""

import os
import re
import shlex
import shutil
import unittest

from harness import SOURCE, Case
from project import block

FOLDERS = ["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "XDG_DATA_HOME", "XDG_DATA_DIRS"]


@unittest.skipUnless(shutil.which("gst-device-monitor-1.0"), "gst-device-monitor-1.0 is missing")
class Provider(Case):
    def setUp(self):
        super().setUp()
        self.env = {name: str(self.tmp / name) for name in FOLDERS}
        # Our plugin alone, so that no other provider looks at this machine's devices.
        self.env["GST_PLUGIN_SYSTEM_PATH"] = ""
        self.env["GST_REGISTRY"] = str(self.tmp / "registry")
        self.env["GST_DEBUG"] = "techwelldeviceprovider:2"

    def place(self, name, folder=FOLDERS[0]):
        path = self.tmp / folder / "techwell/boards" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def install(self, name, settings, folder=FOLDERS[0]):
        self.place(name, folder).write_text("[board]\n" + settings.replace(" ", "\n"))

    def monitor(self):
        """{name: description} of the boards in the scratch folder; the machine may have more."""
        done = self.attempt("gst-device-monitor-1.0", "Video/Source", env=self.env)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.log = done.stderr
        ours = [text for text in done.stdout.split("Device found:") if str(self.tmp) in text]
        return {re.search(r"name *: (.*)", text)[1]: text for text in ours}

    def test_no_profile_is_no_device(self):
        self.assertEqual(self.monitor(), {})

    def test_each_shipped_profile_gives_its_chips_element(self):
        for profile in SOURCE.glob("examples/boards/*.ini"):
            shutil.copy(profile, self.place(profile.name))
        printed = "".join(self.monitor().values())
        found = re.findall(r"gst-launch-1.0 (\w+)src .*/(\w+)\.ini", printed)
        chips = ["tw2802", "tw2804", "tw2815", "tw2824", "tw9903"]
        self.assertEqual(found, list(zip(chips, chips)))

    def test_the_label_or_else_the_file_names_a_board(self):
        self.install("a.ini", "bus=sim label=Gate address=0x28,0x29")
        self.install("back yard.ini", "bus=sim")
        self.install("a.ini.orig", "bus=sim label=Old")
        boards = self.monitor()
        self.assertEqual(list(boards), ["Gate", "back yard"])
        self.assertIn("techwell.channels = 8", boards["Gate"])

    def test_each_folder_counts_and_an_earlier_one_wins(self):
        for rank, folder in enumerate(FOLDERS):
            for number in range(rank + 1):
                self.install(f"{number}.ini", f"bus=sim label={folder}", folder)
        self.assertEqual(list(self.monitor()), FOLDERS)

    def test_a_bad_profile_is_skipped_with_its_reason(self):
        self.install("good.ini", "bus=sim")
        self.install("key.ini", "bus=sim brihgtness=1")
        self.install("value.ini", "bus=sim ports=triple")
        self.install("chip.ini", "bus=sim chip=tw1")
        self.install("busless.ini", "chip=tw2815")
        self.place("binary.ini").write_bytes(b"\x7fELF\0\0\0")
        os.mkfifo(self.place("fifo.ini"))
        self.assertEqual(list(self.monitor()), ["good"])
        for name, reason in [
            ("key", "brightness"),
            ("value", "triple"),
            ("chip", "tw1"),
            ("busless", "no bus"),
            ("binary", "not a text file"),
            ("fifo", "not a regular file"),
        ]:
            self.assertRegex(self.log, rf"Skipping .*/{name}\.ini: .*{reason}")

    def test_no_bus_is_opened(self):
        # Opening the first would make its file, and opening the second would fail.
        self.install("sim.ini", "bus=sim:board")
        self.install("absent.ini", f"bus={self.tmp}/i2c-9 capture={self.tmp}/capture")
        self.assertEqual(list(self.monitor()), ["absent", "sim"])
        self.assertFalse((self.tmp / "board").exists())

    def test_the_suggested_pipeline_plays(self):
        self.install("small.ini", "bus=sim ports=quad standard=pal sim-video=pal:bars")
        source = shlex.split(re.search(r"gst-launch-1.0 (.*) ! \.\.\.", self.monitor()["small"])[1])
        printed = self.succeed("gst-launch-1.0", "-v", *source, "num-frames=2", "!", "fakesink")
        self.assertIn("height=(int)288", printed)

    def test_the_manuals_commands(self):
        (self.tmp / "examples").symlink_to(SOURCE / "examples")
        env = {**self.env, "HOME": str(self.tmp), "XDG_CONFIG_HOME": ""}
        printed = self.succeed("sh", "-ec", block("install.md", "sh", "device-monitor"), env=env)
        self.assertIn("TW2815 recorder", printed)
