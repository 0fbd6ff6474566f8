"""The man page and the completion agree with twctl, and each shipped profile works."""

import re
import shutil
import unittest
from pathlib import Path

import interface
from harness import SOURCE, Case

PAGE = SOURCE / "common/twctl/twctl.1"
BASH_COMPLETION = Path("/usr/share/bash-completion/bash_completion")
CHIPS = ["tw2802", "tw2804", "tw2815", "tw2824", "tw9903"]


def in_help(kind):
    return {name.split()[2] for name in interface.list_twctl() if name.split()[1] == kind}


class ManPage(Case):
    def section(self, name):
        return PAGE.read_text().replace("\\-", "-").split(f".SH {name}\n")[1].split(".SH ")[0]

    def tags(self, name):
        return "\n".join(re.findall(r"^\.TP\n\.BR? (.*)", self.section(name), re.M))

    def test_it_has_each_command(self):
        self.assertEqual(set(re.findall(r"^\w+", self.tags("COMMANDS"), re.M)), in_help("command"))

    def test_it_has_each_option(self):
        self.assertEqual(set(re.findall(r"--[\w-]+", self.tags("OPTIONS"))), in_help("option"))

    def test_its_example_runs(self):
        self.succeed("sh", "-ec", re.search(r"\.EX\n(.*)\.EE", self.section("EXAMPLES"), re.S)[1])
        saved = (self.tmp / "board.ini").read_text()
        self.assertRegex(saved, r"\[channel 2\][^[]*brightness = 140")

    @unittest.skipUnless(shutil.which("groff"), "groff is not installed")
    def test_it_formats_without_a_warning(self):
        done = self.attempt("groff", "-man", "-ww", "-Tutf8", "-z", PAGE)
        self.assertEqual((done.returncode, done.stderr), (0, ""))


@unittest.skipUnless(BASH_COMPLETION.exists(), "bash-completion is not installed")
class Completion(Case):
    def offers(self, line):
        """What Tab offers at the end of a line, which is split as readline does it."""
        words = re.findall(r"=|[^ =]+", line) + [""] * line.endswith(" ")
        script = """
            source "$1"; source "$2"
            COMP_LINE=$3 COMP_POINT=${#3} COMP_WORDS=("${@:4}") COMP_CWORD=$(($# - 4))
            _twctl; printf '%s\\n' "${COMPREPLY[@]}"
        """
        ours = SOURCE / "common/twctl/twctl.bash"
        printed = self.succeed("bash", "-c", script, "bash", BASH_COMPLETION, ours, line, *words)
        return set(printed.split())

    def test_commands(self):
        self.assertEqual(self.offers("twctl --bus sim "), in_help("command"))

    def test_options(self):
        self.assertEqual(self.offers("twctl status --"), in_help("option"))

    def test_values_of_options(self):
        self.assertEqual(self.offers("twctl --chip="), set(CHIPS))
        self.assertEqual(self.offers("twctl --bus s"), {"sim"})
        self.assertEqual(self.offers("twctl --chip tw9903 --standard s"), {"secam"})

    def test_controls_of_the_chosen_chip(self):
        self.assertEqual(self.offers("twctl set brightn"), {"brightness="})
        self.assertEqual(self.offers("twctl get motion-ma"), set())
        self.assertIn("motion-mask", self.offers("twctl --chip=tw2804 get motion-ma"))

    def test_values_of_controls(self):
        self.assertEqual(self.offers("twctl set standard=ntsc-"), {"ntsc-443", "ntsc-n"})
        self.assertEqual(self.offers("twctl set mix-mute="), {"true", "false"})
        self.assertEqual(self.offers("twctl set brightness="), set())


class Profiles(Case):
    def test_each_chip_has_one(self):
        self.assertEqual(sorted(path.stem for path in SOURCE.glob("examples/boards/*.ini")), CHIPS)

    def test_each_initialises_its_chip(self):
        for chip, place, control, value in [
            ("tw2802", "--channel 1 --path x", "width", "360"),
            ("tw2804", "--channel 3", "input", "b"),
            ("tw2815", "--channel 2", "brightness", "140"),
            ("tw2824", "--channel 3 --path x", "mirror", "true"),
            ("tw9903", "--channel 0", "sharpness", "2"),
        ]:
            with self.subTest(chip=chip):
                profile = SOURCE / f"examples/boards/{chip}.ini"
                address = re.search(r"^address ?= ?(\w+)", profile.read_text(), re.M)[1]
                # Without the profile, so that the answer comes from the registers.
                read = f"twctl --bus sim:{chip} --chip {chip} -a {address} {place} get {control}"
                self.assertNotEqual(self.succeed(*read.split()).strip(), value)
                self.succeed("twctl", "--board", profile, "--bus", f"sim:{chip}", "init")
                self.assertEqual(self.succeed(*read.split()).strip(), value)
