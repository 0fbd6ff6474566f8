"""meson install into a DESTDIR, and the programs run from there."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import interface
from harness import BUILD, SOURCE, Case
from project import block, introspect, needs

OPTIONS = {option["name"]: option["value"] for option in introspect("buildoptions")}
PREFIX = Path(OPTIONS["prefix"])
VERSION = introspect("projectinfo")["version"]
needs_usual_prefix = unittest.skipUnless(str(PREFIX) in ("/usr", "/usr/local"), "unusual prefix")


class Install(Case):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="techwell-")
        cls.addClassCleanup(scratch.cleanup)
        cls.root = Path(scratch.name)

        # `ninja uninstall` goes by this log, which must stay that of the real installation.
        log = BUILD / "meson-logs/install-log.txt"
        earlier = log.read_bytes() if log.exists() else None
        try:
            command = ["meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", cls.root]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=120)
        finally:
            log.unlink(missing_ok=True)
            if earlier is not None:
                log.write_bytes(earlier)

    def setUp(self):
        super().setUp()
        self.lib = self.staged(PREFIX / OPTIONS["libdir"])
        self.env = {"LD_LIBRARY_PATH": str(self.lib)}

    def staged(self, path):
        """Where a file went, following links as they will lead once installed."""
        place = self.root / Path(path).relative_to("/")
        if place.is_symlink() and os.path.isabs(os.readlink(place)):
            return self.staged(os.readlink(place))
        return place

    def test_the_library_has_a_versioned_name(self):
        soname = f"libtechwell.so.{VERSION.split('.')[0]}"
        self.assertIn(f"[{soname}]", self.succeed("readelf", "-d", self.lib / "libtechwell.so"))
        self.assertEqual((self.lib / soname).resolve().name, f"libtechwell.so.{VERSION}")

    def test_twctl_runs(self):
        twctl = self.staged(PREFIX / OPTIONS["bindir"] / "twctl")
        self.assertIn("tw2815", self.succeed(twctl, "--bus", "sim", "probe", env=self.env))

    def test_the_manuals_are_there_and_their_links_to_examples_lead_somewhere(self):
        data = self.staged(PREFIX / OPTIONS["datadir"])
        self.assertTrue(self.staged(PREFIX / OPTIONS["mandir"] / "man1/twctl.1").is_file())
        self.assertTrue((data / "bash-completion/completions/twctl").is_file())
        pages = data / "doc/techwell/docs"
        text = "".join(page.read_text() for page in pages.glob("*.md"))
        links = re.findall(r"\]\((\.\./examples/.*?)\)", text)
        self.assertIn("../examples/boards/tw2815.ini", links)
        self.assertEqual([link for link in links if not (pages / link).exists()], [])

    def test_a_program_builds_with_pkg_config(self):
        ours = (self.lib / "pkgconfig/techwell.pc").read_text()
        (self.tmp / "techwell.pc").write_text(ours.replace("prefix=", f"prefix={self.root}", 1))
        (self.tmp / "grab.c").symlink_to(SOURCE / "examples/grab.c")
        env = {**self.env, "PKG_CONFIG_PATH": f"{self.tmp}:{os.environ.get('PKG_CONFIG_PATH', '')}"}
        self.succeed("sh", "-ec", block("embedding.md", "sh", "pkg-config"), env=env)
        self.assertTrue((self.tmp / "camera0.pgm").is_file())

    @needs("gsttechwell")
    @needs_usual_prefix
    def test_gstreamer_finds_the_plugin_in_its_own_folder(self):
        folder = self.succeed("pkg-config", "--variable=pluginsdir", "gstreamer-1.0").strip()
        plugin = self.staged(f"{folder}/libgsttechwell.so")
        env = {
            **self.env,
            "GST_PLUGIN_PATH": str(plugin.parent),
            "GST_PLUGIN_SYSTEM_PATH": "",
            "GST_REGISTRY": str(self.tmp / "registry"),
        }
        self.assertIn(str(plugin), self.succeed("gst-inspect-1.0", "tw2815src", env=env))
        self.assertEqual(
            interface.exported_symbols(plugin),
            {"gst_plugin_techwell_get_desc", "gst_plugin_techwell_register"},
        )

    @needs("asound_module_pcm_techwell")
    @needs_usual_prefix
    def test_alsa_finds_its_configuration_and_the_plugins(self):
        text = self.staged("/etc/alsa/conf.d/50-techwell.conf").read_text()
        libdir = self.succeed("pkg-config", "--variable=libdir", "alsa").strip()
        for kind in ("pcm", "ctl"):
            named = re.search(rf'{kind}_type.techwell.lib "(.*)"', text)
            usual = f"{libdir}/alsa-lib/libasound_module_{kind}_techwell.so"
            symbols = interface.exported_symbols(self.staged(named[1] if named else usual))
            self.assertIn(f"_snd_{kind}_techwell_open", symbols)

    def test_debian_has_the_same_version(self):
        self.assertIn(f"({VERSION})", (SOURCE / "debian/changelog").read_text().splitlines()[0])
