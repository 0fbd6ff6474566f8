"""Several programs on one simulated board: aplay, arecord, amixer and a video pipeline."""

import re
import signal
import subprocess
import time
import unittest

from harness import BUILD
from sound import RATIOS, ROOMY, TONE, AlsaCase, level, write_tone

BOARD = "techwell:BUS=sim:board"
MIX = f"{BOARD},STREAM=mix"
PITCH = 1000
LOUDNESS = 3000
PATIENCE = 60


class Board(AlsaCase):
    def start(self, *command, **options):
        process = subprocess.Popen(command, cwd=self.tmp, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def start_tone(self):
        write_tone(self.tmp / "tone.wav", PITCH, LOUDNESS, 2 * PATIENCE)
        player = self.start("aplay", "-q", "-D", BOARD, *ROOMY, "tone.wav")
        self.wait_until(lambda: level(self.listen(MIX)[1], PITCH) > LOUDNESS - 2)
        return player

    def mixer(self, *words, device=BOARD):
        return self.succeed("amixer", "-D", device, "--", *words)

    def assert_mix(self, hertz, expected):
        self.assert_level(self.listen(MIX)[0], hertz, expected)

    def turn_the_knobs(self):
        player = self.start_tone()
        self.assert_mix(PITCH, LOUDNESS)
        for step in 0, 5, 15:
            self.mixer("sset", "PCM", step)
            self.assert_mix(PITCH, LOUDNESS * RATIOS[step])
        self.mixer("sset", "PCM", "-6.02dB")
        self.assert_mix(PITCH, LOUDNESS / 2)
        self.mixer("sset", "PCM", "mute")
        mix, playback = self.listen(MIX)
        self.assert_level(mix, PITCH, 0)
        self.assert_level(mix, 400, TONE)
        self.assert_level(playback, PITCH, LOUDNESS)
        self.assertIsNone(player.poll())

    def test_playback_follows_its_gain_and_mute(self):
        self.turn_the_knobs()

    @unittest.skipUnless((BUILD / "gst/libgsttechwell.so").exists(), "no GStreamer plugin")
    def test_video_loses_no_frame_meanwhile(self):
        log = self.tmp / "video.log"
        with log.open("w") as file:
            video = self.start(
                "gst-launch-1.0", "-v", "-e", "tw2815src", "name=s", "bus=sim:board",
                "standard=pal", "sim-video=pal:bars", "s.video_0", "!",
                "fakesink", "silent=false", "sync=false", stdout=file, stderr=file)

        def frames():
            self.assertFalse(video.poll(), log.read_text()[-1000:])
            return re.findall(r"chain.*pts: \d+:(\d+):([\d.]+).*flags: \w+ (.*?), meta",
                              log.read_text())

        self.wait_until(lambda: len(frames()) > 2)
        self.turn_the_knobs()
        count = len(frames())
        self.wait_until(lambda: len(frames()) > count + 2)
        video.send_signal(signal.SIGINT)
        self.assertEqual(video.wait(PATIENCE), 0, log.read_text()[-1000:])

        times = [60 * int(minutes) + float(seconds) for minutes, seconds, _ in frames()]
        for before, after in zip(times, times[1:]):
            self.assertAlmostEqual(after - before, 1 / 25, delta=0.5 / 25)
        self.assertNotRegex(" ".join(flags for *_, flags in frames()[1:]), "discont|corrupt|gap")

    def test_each_input_has_its_own_controls(self):
        self.mixer("sset", "Mic,0", "playback", "mute")
        self.mixer("sset", "Mic,1", "playback", 2)
        self.mixer("sset", "Mic,2", "capture", 11)
        mix = self.listen(MIX)[0]
        inputs = self.listen(BOARD, 4)
        for number, in_mix, recorded in [
                (0, 0, 1), (1, RATIOS[2], 1), (2, RATIOS[11], RATIOS[11]), (3, 1, 1)]:
            self.assert_level(mix, 400 + 100 * number, TONE * in_mix)
            self.assert_level(inputs[number], 400 + 100 * number, TONE * recorded)

    def test_output_selection(self):
        self.mixer("sset", "Output", "Input 2")
        mix = self.listen(MIX)[0]
        self.assert_level(mix, 600, TONE)
        self.assert_level(mix, 400, 0)

    def test_controls_reach_the_datasheets_bits(self):
        for name, value, register in [
            ("Master Playback Volume", 3, "0x70=0x38"),
            ("PCM Playback Volume", 12, "0x70=0x3c"),
            ("PCM Playback Switch", "off", "0x6d=0x10"),
            ("Mix Unity Switch", "on", "0x6d=0x30"),
            ("Master Playback Switch", "off", "0x50=0x20"),
            ("Capture Switch", "off", "0x50=0x30"),
            ("Mix Swap Switch", "on", "0x62=0xe0"),
        ]:
            self.mixer("cset", f"name={name}", value)
            self.assertIn(register, self.succeed("twctl", "--bus", "sim:board", "dump"))

    def test_mixer_keeps_what_was_set_over_a_profiles_gain(self):
        (self.tmp / "board.ini").write_text("[board]\nbus=sim:board\nplayback-gain=2\n")
        device = "techwell:BOARD=board.ini"
        self.assertIn("Playback 2 ", self.mixer("sget", "PCM", device=device))
        self.mixer("sset", "PCM", 9, device=device)
        self.assertIn("Playback 9 ", self.mixer("sget", "PCM", device=device))

    def test_other_settings_are_busy_and_disturb_nothing(self):
        first = self.start("arecord", "-q", "-D", BOARD, "-c4", "-fS16_LE", *ROOMY, "-traw", "a")
        self.wait_until(lambda: (self.tmp / "a").exists() and (self.tmp / "a").stat().st_size)
        before = self.succeed("twctl", "--bus", "sim:board", "dump")
        said = self.refuse("arecord", "-D", MIX, "-c2", "-r16000", "-fS16_LE", "b")
        self.assertIn("Another stream", said)
        self.assertEqual(self.succeed("twctl", "--bus", "sim:board", "dump"), before)
        self.assertIsNone(first.poll())
