"""The plugins' configuration: arguments, profiles, what is offered and what is refused."""

import re
import shlex

from harness import SOURCE
from sound import RATIOS, TONE, AlsaCase, write_tone

# A port that has just two channels of S16_LE, and the mix line's tones on them.
STEREO = 'SLAVE="techwell:BUS=sim,STREAM=mix"'


class Offers(AlsaCase):
    def offered(self, program, device, *options):
        said = self.attempt(program, "-D", device, "--dump-hw-params", "-traw", "-fS32_LE",
                            *options, "/dev/null").stderr
        return dict(re.findall(r"^([A-Z_]+): +(.*)$", said, re.MULTILINE))

    def test_listed(self):
        for program in "arecord", "aplay":
            self.assertRegex(self.succeed(program, "-L"), r"(?m)^techwell\n +Techwell TW2815")

    def test_only_what_the_chip_has(self):
        offered = self.offered("arecord", "techwell:BUS=sim")
        self.assertEqual(offered["FORMAT"].split(), ["S8", "U8", "S16_LE", "U16_LE"])
        self.assertEqual(offered["CHANNELS"], "[1 16]")
        self.assertEqual(offered["RATE"], "[8000 16000]")
        self.assertEqual(self.offered("aplay", "techwell:BUS=sim")["CHANNELS"], "[1 2]")
        self.assertEqual(self.offered("arecord", "techwell:BUS=sim,STREAM=mix")["CHANNELS"],
                         "[1 2]")

    def test_arecords_defaults_work(self):
        self.succeed("arecord", "-D", "techwell:BUS=sim", "-s", 800, "default.wav")
        self.assertEqual((self.tmp / "default.wav").stat().st_size, 44 + 800)

    def test_values_between_are_absent(self):
        for channels in 3, 6, 12:
            self.assertIn("Channels count non available",
                          self.refuse("arecord", "-D", "techwell:BUS=sim", "-c", channels, "x"))
        said = self.attempt("arecord", "-D", "techwell:BUS=sim", "-c2", "-r11025", "-s1", "x")
        self.assertRegex(said.stderr, r"requested = 11025Hz, got = (8000|16000)Hz")

    def test_only_the_slaves_rates(self):
        self.define("pcm.fast { type plug slave { pcm null rate 16000 } }")
        self.assertEqual(self.offered("arecord", "techwell:BUS=none,SLAVE=fast")["RATE"], "16000")


class Refusals(AlsaCase):
    def assert_refused(self, device, *words, options=("-c2", "-fS16_LE")):
        with self.subTest(device=device):
            said = self.refuse("arecord", "-D", device, "-s1", *options, "out.wav")
            for word in words:
                self.assertIn(word, said)

    def test_unknown_argument(self):
        self.assert_refused("techwell:BUS=sim,FRAMEING=dsp", "FRAMEING")
        self.assertIn("SLAVE", self.refuse("amixer", "-D", "techwell:BUS=sim,SLAVE=null"))

    def test_unknown_field(self):
        self.define("pcm.typo { type techwell bus sim framin dsp }\n"
                    "ctl.typo { type techwell bus sim adress 0x29 }")
        self.assert_refused("typo", "'framin'", "framing")
        self.assertIn("'adress'", self.refuse("amixer", "-D", "typo"))

    def test_bad_values(self):
        for argument, *words in [
            ("STREAM=both", "STREAM", "'both'", "record or mix"),
            ("FRAMING=tdm", "FRAMING", "'tdm'", "i2s or dsp"),
            ("FS=512", "FS", "256 or 384"),
            ("WORD=S24_LE", "WORD", "S16_LE or S32_LE"),
            ("PORT_CHANNELS=many", "PORT_CHANNELS", "'many'"),
            ("PORT_CHANNELS=2.5", "PORT_CHANNELS", "whole"),
            ("PORT_CHANNELS=5", "5 channels"),
            ("SLOT_MAP=x", '"x"', "slot map"),
            ("SLOT_MAP=7", "slot 7"),
            ("SEQUENCE=99", "99"),
            ("SIM_AUDIO=missing.wav", "missing.wav"),
            ("TIMEOUT=-1", "TIMEOUT"),
            ("TIMEOUT=nan", "TIMEOUT"),
            ("PACE=maybe", "PACE", "yes or no"),
            ("PAD=maybe", "PAD", "yes or no"),
            ("ADDRESS=0x90", "0x90", "7-bit"),
            ("BOARD=missing.ini", "missing.ini"),
            ("FILE=missing.wire", "missing.wire", "No such file"),
            ("FILE=.", "folder"),
            ("SLAVE=missing", "slave missing"),
            ("SLAVE=null,FILE=x", "SLAVE or FILE"),
        ]:
            self.assert_refused(f"techwell:BUS=sim,{argument}", *words)

    def test_no_bus_is_never_the_simulator(self):
        self.assert_refused("techwell", "Give BUS or BOARD")
        self.assert_refused(f"techwell:BUS={self.tmp}/i2c-9,SLAVE=null", "i2c-9")
        self.assertIn("Give BUS or BOARD", self.refuse("amixer", "-D", "techwell"))

    def test_nothing_to_carry_the_samples(self):
        self.assert_refused("techwell:BUS=none", "SLAVE", "FILE")

    def test_mixer_needs_a_chip(self):
        self.assertIn("BUS=none", self.refuse("amixer", "-D", "techwell:BUS=none"))

    def test_slave_that_cannot_carry_the_frame(self):
        name = "slave techwell:BUS=sim,STREAM=mix cannot carry"
        self.assert_refused(f"techwell:BUS=none,{STEREO}", name, options=("-c4", "-fS16_LE"))
        self.assert_refused(f"techwell:BUS=none,{STEREO},WORD=S32_LE", name, "S32_LE")
        self.assert_refused(f"techwell:BUS=none,{STEREO},PORT_CHANNELS=16", name, "16 channels")

    def test_plug_below_may_not_convert_the_wire(self):
        self.define('pcm.loose { type plug slave { pcm null rate 48000 channels 16 } }')
        self.assert_refused("techwell:BUS=none,SLAVE=loose", "slave loose", "8000")

    def test_slave_that_is_itself(self):
        self.define("pcm.circle { type techwell bus none slave circle }")
        self.assert_refused("circle", "slave circle", "Too many levels")

    def test_bad_profile_names_its_line(self):
        (self.tmp / "board.ini").write_text("[board]\nbus=sim\naudio-framin=dsp\n")
        self.assert_refused("techwell:BOARD=board.ini", "board.ini:3", "audio-framing")


class Settings(AlsaCase):
    def assert_inputs(self, device, inputs):
        for samples, number in zip(self.listen(device, len(inputs)), inputs):
            self.assert_level(samples, 400 + 100 * number, TONE)

    def test_channel_n_is_input_n(self):
        for arguments in "FRAMING=i2s", "FRAMING=DSP,FS=384,WORD=s32_le":
            for channels in 1, 2, 4:
                self.assert_inputs(f"techwell:BUS=sim,{arguments}", range(channels))

    def test_cascade(self):
        cascade = 'techwell:BUS=sim,ADDRESS="0x28,0x29,0x2a,0x2b"'
        self.assert_inputs(cascade, range(16))
        self.assertIn("'Mic',15", self.succeed("amixer", "-D", cascade, "scontrols"))

    def test_sequence(self):
        self.assert_inputs('techwell:BUS=sim,SEQUENCE="3,1"', [3, 1])

    def test_second_record_line(self):
        self.assert_inputs("techwell:BUS=sim,STREAM=record-2", [2, 3])

    def test_stereo_slave_is_recognised(self):
        mix, _ = self.listen(f"techwell:BUS=none,{STEREO}")
        self.assert_level(mix, 400, TONE)

    def test_definition_with_numbers_and_a_slave_block(self):
        self.define('pcm.mics { type techwell bus none address 0x29 fs 256 timeout 9.5 '
                    'slave.pcm "techwell:BUS=sim" comment "a comment" }')
        first, second = self.listen("mics")
        self.assert_level(first, 400, TONE)
        self.assert_level(second, 0, 0)

    def test_profile_gives_the_board_and_its_gains(self):
        (self.tmp / "board.ini").write_text("[board]\nbus=sim\n[channel 1]\ninput-gain=4\n")
        first, second = self.listen("techwell:BOARD=board.ini")
        self.assert_level(first, 400, TONE)
        self.assert_level(second, 500, TONE * RATIOS[4])
        self.assertIn("Capture 4 ", self.succeed(
            "amixer", "-D", "techwell:BOARD=board.ini", "sget", "Mic,1"))

    def test_profile_gives_the_port_and_arguments_win(self):
        (self.tmp / "in.wire").write_bytes(bytes(range(48)) * 4000)
        self.define('pcm.port { type file slave.pcm null file "/dev/null" infile "in.wire" }')
        (self.tmp / "board.ini").write_text(
            "[board]\nbus=none\naudio-capture=port\naudio-framing=dsp\naudio-clocks=384\n"
            "audio-word=s32le\nslot-map=1,0\n")
        for arguments, first_frame in [
            ("", [0, 1, 2, 3]),
            (',SLOT_MAP="0,1"', [2, 3, 0, 1]),
            (",WORD=S16_LE", [2, 3, 0, 1]),
            (",FRAMING=i2s", [26, 27, 2, 3]),
            (",FRAMING=i2s,FS=256", [18, 19, 2, 3]),
            (",FILE=/dev/zero", [0, 0, 0, 0]),
        ]:
            with self.subTest(arguments=arguments):
                self.assertEqual(list(self.record(f"techwell:BOARD=board.ini{arguments}", 2, 1)),
                                 first_frame)

    def test_bus_argument_wins(self):
        (self.tmp / "board.ini").write_text("[board]\nbus=/missing/i2c-1\nrecord-sequence=2,0\n")
        self.assert_inputs("techwell:BOARD=board.ini,BUS=sim", [2, 0])


class Manual(AlsaCase):
    """Runs the manual's commands, with the simulator and a null PCM in place of a board."""

    def blocks(self, language):
        text = (SOURCE / "docs/alsa.md").read_text()
        text = re.sub(r"(BUS=|bus )1\b", r"\1sim", text).replace("hw:1,0", "null")
        return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)

    def test_commands(self):
        self.define("".join(self.blocks("alsa")))
        (self.tmp / "board.ini").write_text(self.blocks("ini")[0].replace("bus = 1", "bus = sim"))
        (self.tmp / "rec.wire").write_bytes(bytes(8000 * 32))
        write_tone(self.tmp / "speech.wav", 1000, TONE, 1)
        commands = "".join(self.blocks("sh")).replace("\\\n", "").splitlines()
        self.assertGreater(len(commands), 10)
        for command in commands:
            with self.subTest(command=command):
                self.succeed(*shlex.split(command))

    def test_every_argument_is_described(self):
        definition = (SOURCE / "alsa/techwell.conf.in").read_text()
        manual = (SOURCE / "docs/alsa.md").read_text()
        for argument in re.findall(r"@args\.(\w+)", definition):
            self.assertRegex(manual, rf"(?m)^\| `{argument}` ")

    def test_every_control_is_described(self):
        manual = (SOURCE / "docs/alsa.md").read_text()
        for name in re.findall("name='(.*)'", self.succeed(
                "amixer", "-D", "techwell:BUS=sim", "controls")):
            self.assertIn(f"`{name}`", manual)
