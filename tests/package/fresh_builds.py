"""The checks that need builds of their own, each from a clean copy of the tree."""

import os
import shutil
from pathlib import Path

from harness import SOURCE, Case
from project import block, introspect

LONG = 3600
NOT_SOURCE = shutil.ignore_patterns(".git", "build", "build-*", "obj-*", ".mypy_cache")
PACKAGES = {
    "gstreamer1.0-techwell",
    "libasound2-plugin-techwell",
    "libtechwell-dev",
    "libtechwell0",
    "techwell",
    "techwell-tools",
}


class Fresh(Case):
    def setUp(self):
        super().setUp()
        self.tree = shutil.copytree(SOURCE, self.tmp / "techwell", ignore=NOT_SOURCE, symlinks=True)

    def shell(self, commands, folder=".", **env):
        return self.succeed("sh", "-ec", f"cd {folder}\n{commands}", env=env, timeout=LONG)


class Debian(Fresh):
    def test_the_packages_build_pass_lintian_and_run(self):
        # The tests run elsewhere, and the packaging is the same without the slow optimiser.
        options = os.environ.get("DEB_BUILD_OPTIONS", "nocheck noopt noautodbgsym")
        self.shell(block("install.md", "sh", "buildpackage"), "techwell", DEB_BUILD_OPTIONS=options)
        debs = [deb for deb in self.tmp.glob("*.deb") if "-dbgsym_" not in deb.name]
        self.assertEqual({deb.name.split("_")[0] for deb in debs}, PACKAGES)

        for line in self.shell("lintian --fail-on error *.changes").splitlines():
            print("# lintian:", line)

        for deb in debs:
            self.succeed("dpkg-deb", "--extract", deb, "root")
        (lib,) = {path.parent for path in self.tmp.glob("root/usr/lib/*/libtechwell.so.*")}
        (self.tmp / "asoundrc").write_text(
            f"<confdir:alsa.conf>\n<{self.tmp}/root/usr/share/alsa/alsa.conf.d/50-techwell.conf>\n"
        )
        self.shell(
            block("install.md", "sh", "arecord"),
            PATH=f"{self.tmp}/root/usr/bin:{os.environ['PATH']}",
            LD_LIBRARY_PATH=str(lib),
            GST_PLUGIN_PATH=str(lib / "gstreamer-1.0"),
            GST_REGISTRY=str(self.tmp / "registry"),
            ALSA_PLUGIN_DIR=str(lib / "alsa-lib"),
            ALSA_CONFIG_PATH=str(self.tmp / "asoundrc"),
        )


class Subproject(Fresh):
    def test_a_program_builds_from_a_git_url_and_then_the_plugin_without_libzvbi(self):
        commit = "git -c user.name=test -c user.email=test@example.org commit -qm Snapshot"
        self.shell(f"git init -q; git add -A; {commit}", "techwell")
        app = self.tmp / "app"
        (app / "subprojects").mkdir(parents=True)
        wrap = block("embedding.md", "ini", "wrap-git").replace("URL", self.tree.as_uri())
        (app / "subprojects/techwell.wrap").write_text(wrap)
        (app / "meson.build").write_text(block("embedding.md", "meson", "project("))
        shutil.copy(SOURCE / "examples/grab.c", app)

        self.shell("meson setup build --force-fallback-for=techwell; ninja -C build", "app")
        self.assertIn("camera0.pgm: 720x480", self.succeed(app / "build/grab", "bus=sim"))
        self.assertEqual(introspect("tests", app / "build"), [])
        self.assertEqual(list(app.glob("build/**/libgsttechwell.so")), [])

        options = "-Dtechwell:gstreamer=enabled -Dtechwell:zvbi=disabled"
        self.shell(f"meson configure build {options}; ninja -C build", "app")
        (plugin,) = app.glob("build/**/libgsttechwell.so")
        self.assertNotIn("zvbi", self.succeed("readelf", "--dynamic", plugin))
        self.shell(
            "meson devenv -C build gst-launch-1.0 tw9903src bus=sim num-frames=2 ! fakesink",
            "app",
            GST_REGISTRY=str(self.tmp / "registry"),
        )


class Options(Fresh):
    def test_a_part_that_is_off_needs_no_library_and_leaves_nothing_behind(self):
        """Each configures, with its tests, where pkg-config does not know the library."""
        path = self.succeed("pkg-config", "--variable=pc_path", "pkg-config").strip()
        files = [file for folder in path.split(":") for file in Path(folder).glob("*.pc")]
        for option, traces in [
            ("gstreamer", ("gst", "bt656-", "src-", "provider", "rtsp", "launch")),
            ("alsa", ("alsa", "asound")),
            ("zvbi", ("zvbi", "replay")),
        ]:
            with self.subTest(option=option):
                known = self.tmp / f"without-{option}"
                known.mkdir()
                for file in reversed(files):
                    if file.exists() and not file.name.startswith(option):
                        shutil.copy(file, known)
                self.shell(
                    f"meson setup {option} techwell -D{option}=disabled",
                    PKG_CONFIG_LIBDIR=str(known),
                    PKG_CONFIG_PATH="",
                )
                names = [
                    entry["name"]
                    for topic in ("targets", "tests", "dependencies")
                    for entry in introspect(topic, self.tmp / option)
                ]
                self.assertIn("twctl", names)
                self.assertEqual([name for name in names if any(t in name for t in traces)], [])
