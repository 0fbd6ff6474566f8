"""Lists the public interface of a build. As a program, it rewrites interface.txt."""

import re
import subprocess
import tempfile
from pathlib import Path

from harness import BUILD, SOURCE
from project import is_built

RECORD = SOURCE / "tests/package/interface.txt"
HEADING = """\
# The public interface, as "name: type | extras". A name, its type and its extras must stay.
# Layouts are those of 64-bit Linux. After an addition, run: ninja -C build update-interface
"""
INCLUDE = SOURCE / "common/include"
# The library allocates these, and their comments say that they may grow.
GROWING_STRUCTS = {"TwControl"}


def output_of(*command):
    return subprocess.check_output([str(word) for word in command], text=True, timeout=120)


def read_headers():
    text = "".join(path.read_text() for path in sorted(INCLUDE.glob("techwell/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def signature(result, parameters):
    """A function's type: its declaration without names."""
    types = [
        re.sub(r"(?<=[ *])\w+(?=(\[\w*\])*$)", "", " ".join(parameter.split())).strip()
        for parameter in parameters.split(",")
    ]
    return f"{' '.join(result.split())} ({', '.join(types)})"


def declared_functions(headers):
    declarations = re.findall(r"^TW_API ([^(;]*?)(\w+)\(([^)]*)\)", headers, re.M)
    return {name: signature(result, parameters) for result, name, parameters in declarations}


def exported_symbols(library):
    lines = output_of("nm", "--dynamic", "--defined-only", library).splitlines()
    linker_made = {"_init", "_fini", "_edata", "_end", "__bss_start"}
    return {line.split()[-1] for line in lines} - linker_made


def members_of(body):
    for member in filter(str.strip, body.split(";")):
        callback = re.fullmatch(r"(.*)\(\*(\w+)\)\((.*)\)", member.strip(), re.S)
        if callback:
            yield callback[2], signature(callback[1], callback[3])
        else:
            kind, name, size = re.fullmatch(r"(.*?)(\w+)((?:\[.*\])*)", member.strip()).groups()
            if name != "reserved":
                yield name, kind.strip() + size


def measure(numbers):
    """Has the compiler work out {name: expression}."""
    prints = "".join(f'printf("%lld\\n", (long long)({value}));\n' for value in numbers.values())
    flags = output_of("pkg-config", "--cflags", "glib-2.0").split()
    with tempfile.TemporaryDirectory(prefix="techwell-") as folder:
        source, program = Path(folder, "measure.c"), Path(folder, "measure")
        source.write_text(
            f"#include <stdio.h>\n#include <techwell/techwell.h>\nint main(void) {{{prints}}}\n"
        )
        output_of("cc", f"-I{INCLUDE}", *flags, source, "-o", program)
        return dict(zip(numbers, output_of(program).split()))


def list_c():
    headers = read_headers()
    exported = exported_symbols(BUILD / "common/libtechwell.so")
    parts = {
        f"c function {name}": kind
        for name, kind in declared_functions(headers).items()
        if name in exported
    }
    callbacks = re.findall(r"typedef ([\w *]+)\(\*(\w+)\)\((.*?)\)", headers, re.S)
    for result, name, parameters in callbacks:
        parts[f"c callback {name}"] = signature(result, parameters)
    for name in re.findall(r"typedef struct \w+ (\w+);", headers):
        parts[f"c struct {name}"] = "opaque"

    numbers = {}
    for name in re.findall(r"#define (TW_\w+) ", headers):
        if name in ("TW_API", "TW_ERROR", "TW_PROFILE_VERSION"):
            parts[f"c macro {name}"] = "defined"
        else:
            numbers[f"c macro {name}"] = name
    for body, name in re.findall(r"typedef enum {(.*?)} (\w+);", headers, re.S):
        for value in re.findall(r"^\s*(TW_\w+)", body, re.M):
            numbers[f"c enum {name}.{value}"] = value
    for body, name in re.findall(r"typedef struct {(.*?)} (\w+);", headers, re.S):
        if name not in GROWING_STRUCTS:
            numbers[f"layout {name} size"] = f"sizeof({name})"
        for member, kind in members_of(body):
            parts[f"c struct {name}.{member}"] = kind
            numbers[f"layout {name}.{member} offset"] = f"G_STRUCT_OFFSET({name}, {member})"

    parts.update(measure({**numbers, "pointer": "sizeof(void *)"}))
    if parts.pop("pointer") != "8":
        parts = {name: kind for name, kind in parts.items() if not name.startswith("layout ")}
    return parts


def list_twctl():
    text = output_of(BUILD / "common/twctl/twctl", "--help")
    commands = text.split("Commands:\n")[1].split("\n\n")[0]
    parts = {
        f"twctl command {name}": arguments.strip() or "no arguments"
        for name, arguments in re.findall(r"^  (\w+)((?: [^ a-z]+)*) ", commands, re.M)
    }
    for letter, name, value in re.findall(r"^  (?:(-\w), )?(--[\w-]+)(=?)", text, re.M):
        parts[f"twctl option {name}"] = ("value" if value else "flag") + (letter and f" | {letter}")
    return parts


def list_alsa():
    """ALSA takes arguments by position as well as by name."""
    parts = {}
    text = (BUILD / "alsa/50-techwell.conf").read_text()
    for kind, body in re.findall(r"^(pcm|ctl)\.techwell {(.*?)^}", text, re.M | re.S):
        for position, name in enumerate(re.search(r"@args \[(.*?)\]", body, re.S)[1].split()):
            value = re.search(rf"@args\.{name} {{\s*type (\w+)", body)[1]
            field = re.search(rf"(\w+) \${name}\b", body)[1]
            parts[f"alsa {kind} {name}"] = f"{value} at {position}, field {field}"
    return parts


def parse(text):
    return dict(line.split(": ", 1) for line in text.splitlines() if not line.startswith("#"))


def list_interface():
    parts = {**list_c(), **list_twctl()}
    if is_built("asound_module_pcm_techwell"):
        parts.update(list_alsa())
    if is_built("gsttechwell"):
        parts.update(parse(output_of(BUILD / "tests/package/list-features")))
    return parts


def area_of(name):
    return name.split()[0]


def areas_left_out(present):
    """What this build cannot show, because of its options or its word size."""
    return {"alsa", "gst", "layout"} - set(map(area_of, present))


def compare(recorded, present):
    """Returns what is broken and what is new, each as a list of sentences."""
    broken = []
    new = [name for name in present if name not in recorded]
    for name, old in recorded.items():
        old_type, _, old_extras = old.partition(" | ")
        new_type, _, new_extras = present.get(name, "").partition(" | ")
        if name not in present:
            broken.append(f"{name} is gone")
        elif new_type != old_type or not set(old_extras.split()) <= set(new_extras.split()):
            broken.append(f"{name} was '{old}' and is '{present[name]}'")
        elif present[name] != old:
            new.append(name)
    return broken, new


def main():
    present = list_interface()
    recorded = parse(RECORD.read_text())
    left_out = areas_left_out(present)
    present.update({name: kind for name, kind in recorded.items() if area_of(name) in left_out})
    RECORD.write_text(HEADING + "".join(f"{name}: {present[name]}\n" for name in sorted(present)))
    broken, new = compare(recorded, present)
    for sentence in broken:
        print(f"This breaks existing users: {sentence}")
    print(f"{RECORD.name} has {len(present)} parts, of which {len(new)} are new")


if __name__ == "__main__":
    main()
