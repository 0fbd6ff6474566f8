# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fetches Debian's kernel, and keeps the few parts of it that the guest needs."""

import lzma
import os
import re
import shutil
import subprocess
import tempfile
import zlib
from pathlib import Path

MODULES = [
    "virtio_pci", "9pnet_virtio", "9p", "i2c_dev", "i2c_stub", "at24", "vivid", "snd_aloop",
]
XZ_MAGIC = b"\xfd7zXZ\x00"


def output_of(*command, **options):
    env = {**os.environ, "LC_ALL": "C", "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
    done = subprocess.run(command, env=env, capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(f"Bail out! {command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def find_package():
    found = re.search(r"Depends: (linux-image-\S+)",
                      output_of("apt-cache", "depends", "linux-image-amd64"))
    if not found:
        raise SystemExit("Bail out! apt does not know linux-image-amd64; run apt-get update")
    return found[1]


def copy_kernel(image, target):
    """Unpacks it if it can, which takes the emulator several seconds at each boot."""
    packed = image.read_bytes()
    start = packed.find(XZ_MAGIC)
    try:
        target.write_bytes(lzma.LZMADecompressor().decompress(packed[start:]) or packed)
    except lzma.LZMAError:
        target.write_bytes(packed)


def copy_modules(root, version, target):
    """Writes NAME.ko for each module, and NAME.needs with those to load before it."""
    target.mkdir()
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    output_of("depmod", "-b", root, version)
    for module in MODULES:
        plan = output_of("modprobe", "-C", os.devnull, "-d", root, "-S", version,
                         "--show-depends", module)
        names = []
        for path in map(Path, re.findall(r"^insmod (.*\.ko\S*)", plan, re.M)):
            names.append(path.name.split(".")[0].replace("-", "_"))
            code = path.read_bytes()
            (target / f"{names[-1]}.ko").write_bytes(
                lzma.decompress(code) if path.suffix == ".xz" else code)
        (target / f"{module}.needs").write_text("".join(f"{name}\n" for name in names[:-1]))


def fetch():
    """Returns a folder with `kernel` and `modules`."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "techwell"
    package = find_package()
    folder = cache / f"{package}-{zlib.crc32(' '.join(MODULES).encode()):08x}"
    if folder.exists():
        return folder

    print(f"# fetching {package}", flush=True)
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as name:
        root, parts = Path(name, "root"), Path(name, "parts")
        output_of("apt-get", "download", package, cwd=name)
        output_of("dpkg-deb", "-x", next(Path(name).glob("*.deb")), root)
        image = next(root.glob("boot/vmlinuz-*"))
        parts.mkdir()
        copy_kernel(image, parts / "kernel")
        copy_modules(root, image.name.removeprefix("vmlinuz-"), parts / "modules")
        # Whole or not at all, and another run may have been faster.
        if not folder.exists():
            shutil.move(parts, folder)
    return folder
