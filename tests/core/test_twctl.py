"""twctl's commands, their JSON and their errors."""

import json
import os
import pty
import subprocess
import sys
import time

from harness import SHARED, Case, needs_shared

BOARD = ("twctl", "--bus", "sim:board")


class Commands(Case):
    def json(self, *words):
        return json.loads(self.succeed(*BOARD, "--json", *words))

    def test_probe_names_the_chip_and_writes_nothing(self):
        said = self.succeed(*BOARD, "probe", env={"TECHWELL_TRACE": "trace"})
        self.assertIn("tw2815 at 0x28", said)
        self.assertEqual((self.tmp / "trace").read_text(), "R 28 59 : 20\n")

    def test_probe_finds_a_chip_that_was_not_named(self):
        self.succeed(*BOARD, "--chip", "tw9903", "init")
        self.assertEqual(self.json("probe"), {"chip": "tw9903", "address": 68, "identified": True})

    def test_set_and_get(self):
        self.succeed(*BOARD, "init", "--channel", "2", "hue=3")
        self.succeed(*BOARD, "set", "--channel", "1", "hue=0x10", "agc=off")
        self.assertEqual(self.succeed(*BOARD, "get", "hue", "--channel", "1"), "16\n")
        self.assertEqual([row["value"] for row in self.json("get", "hue")], [128, 16, 3, 128])
        self.assertEqual(
            self.json("get", "agc", "-c", "1"), [{"name": "agc", "channel": 1, "value": False}]
        )

    def test_channels_run_on_through_a_cascade(self):
        cascade = (*BOARD, "--address", "0x28,0x2b")
        self.succeed(*cascade, "init")
        self.succeed(*cascade, "set", "--channel", "5", "hue=1", "hsync-width=7")
        first, second = map(json.loads, self.succeed(*cascade, "--json", "dump").splitlines())
        self.assertEqual([first["registers"][reg] for reg in ("0x17", "0x45")], [0x80, 0xA0])
        self.assertEqual([second["registers"][reg] for reg in ("0x17", "0x45")], [0x01, 0x87])
        widths = self.succeed(*cascade, "get", "hsync-width")
        self.assertEqual(widths, "channel 0 hsync-width=32\nchannel 4 hsync-width=7\n")

    def test_standard_goes_to_the_named_channel(self):
        self.succeed(*BOARD, "--channel", "2", "init", "--standard", "pal")
        standards = [row["value"] for row in self.json("get", "standard")]
        self.assertEqual(standards, ["auto", "auto", "pal", "auto"])

    def test_status(self):
        self.succeed(*BOARD, "init", "sim-video=pal-m:bars,none")
        camera, nothing, *_ = self.json("status")
        self.assertEqual((camera["locked"], camera["standard"]), (True, "pal-m"))
        self.assertEqual((nothing["signal"], nothing["standard"]), (False, None))

    def test_watch_reports_an_unplugged_camera(self):
        self.succeed(*BOARD, "init", "sim-audio=none")
        command = [*BOARD, "--json", "--channel", "1", "--count", "2", "watch"]
        with subprocess.Popen(command, cwd=self.tmp, stdout=subprocess.PIPE) as watch:
            self.assertTrue(json.loads(watch.stdout.readline())["active"])
            self.succeed(*BOARD, "set", "sim-video=bars,none")
            event = json.loads(watch.communicate(timeout=60)[0])
        self.assertEqual((event["event"], event["channel"], event["active"]), ("signal", 1, False))

    def test_list_needs_no_bus(self):
        controls = {row["name"]: row for row in json.loads(self.succeed("twctl", "-j", "list"))}
        self.assertEqual(controls["crop-width"]["register"], "0x06[3:2] 0x03[7:0]")
        self.assertEqual(controls["color-kill"]["choices"], ["auto", "never", "always"])
        self.assertIn("brightness (channel; read-write): 0 to 255", self.succeed("twctl", "list"))

    def test_save_writes_what_differs_and_init_reads_it(self):
        self.succeed(*BOARD, "init", "--standard", "pal", "--ports", "cif")
        self.succeed(*BOARD, "set", "--channel", "2", "contrast=99")
        self.succeed(*BOARD, "save", "saved.ini")
        before = self.succeed(*BOARD, "dump")
        profile = (self.tmp / "saved.ini").read_text()
        self.assertEqual(
            profile,
            "[board]\nversion = 1\nchip = tw2815\nbus = sim:board\nstandard = pal\n"
            "ports = cif,off,off,off\n\n[channel 2]\ncontrast = 99\n",
        )
        (self.tmp / "board").unlink()
        self.succeed("twctl", "--board", "saved.ini", "init")
        self.assertEqual(self.succeed(*BOARD, "dump"), before)

    def test_json_escapes_the_users_text(self):
        name = 'a "b"\\\n%s%n\x01é'
        (self.tmp / name).touch()
        report = json.loads(self.attempt("twctl", "-j", "inspect", name).stdout)
        self.assertEqual(report["file"], name)
        self.assertIn(name, json.loads(self.attempt(*BOARD, "-j", "get", name).stdout)["error"])

    def test_each_error_is_one_line_that_names_the_cause(self):
        self.succeed("twctl", "--bus", "sim:other", "--chip", "tw9903", "init")
        self.succeed(*BOARD, "init")
        (self.tmp / "plain").touch()
        for line, words in {
            "status": "No bus is set",
            "--bus ./absent status": "There is no I2C bus ./absent; load the i2c-dev module",
            "--bus ./plain status": "is not an I2C bus",
            "--bus usb status": "it takes /dev/i2c-N",
            "--bus sim:board --address 0x29 init": "No chip answers at 0x29",
            "--bus sim:other --address 0x44 init": "is not a tw2815: it is a tw9903",
            "--bus sim --address 0x90 init": "7-bit addresses",
            "--bus sim --address 1,2,3,4,5 init": "allows 4",
            "--bus ./plain --chip tw2824 init": "no fixed address",
            "--bus sim --chip tw1 init": "the chips are tw2815",
            "--bus sim get brihgtness": "the nearest is 'brightness'",
            "--bus sim --channel 4 get hue": "channels 0 to 3",
            "--bus sim set hue": "Expected NAME=VALUE",
            "--bus sim set bus=1": "cannot change while the device is open",
            "--bus none watch": "no status with bus=none",
            "--bus sim status --ports cif": "go with init",
            "frobnicate": "Unknown command",
            "inspect absent": "Cannot open absent",
        }.items():
            with self.subTest(line):
                said = self.refuse("twctl", *line.split())
                self.assertIn(words, said)
                self.assertEqual(said.count("\n"), 1)


class Inspect(Case):
    def test_an_empty_file_and_one_without_codes(self):
        for content, verdict in (b"", "empty"), (bytes(range(1, 250)) * 999, "no-timing-codes"):
            (self.tmp / "dump").write_bytes(content)
            done = self.attempt("twctl", "--json", "inspect", "dump")
            self.assertEqual((done.returncode, json.loads(done.stdout)["verdict"]), (1, verdict))

    def test_a_long_read_shows_progress_on_a_terminal(self):
        terminal, far_end = pty.openpty()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": far_end}
        with subprocess.Popen(["twctl", "inspect", "-"], **pipes) as inspect:
            for _ in range(2):
                inspect.stdin.write(bytes(2_000_000))
                time.sleep(0.3)
            inspect.communicate(timeout=60)
        self.assertIn(b" MB", os.read(terminal, 1000))

    @needs_shared
    def test_a_real_recording(self):
        said = self.succeed("twctl", "inspect", SHARED / "captures/de1soc_ntsc_21lines.bt656")
        self.assertIn("1716 bytes a line", said)
        self.assertIn("no whole frame", said)
        self.assertIn("first timing code at 379", said)

    @needs_shared
    def test_an_independent_dump(self):
        line = "video w --format dual --raster pal --ids blanking --frames 5"
        self.succeed(sys.executable, SHARED / "tools/wiregen.py", *line.split())
        report = json.loads(self.succeed("twctl", "--json", "inspect", "w.bt656"))
        self.assertEqual((report["lanes"], report["ids"]), (2, "blanking"))
        for camera in report["cameras"]:
            frames = (self.tmp / f"w.{camera['channel']}.uyvy").stat().st_size // (1440 * 576)
            found = [camera[key] for key in ("raster", "bytes-per-line", "frames", "height")]
            self.assertEqual(found, [625, 1728, frames, 576])
