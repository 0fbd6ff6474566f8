"""CPU time and memory of bt656demux beside stock elements: benchmark.py MAKE_CAPTURE [MEGABYTES]

Each figure is the median of ratios between runs made back to back. A miss is printed as one, and
does not fail the run.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROUNDS = 7
CAMERAS = {"single": 1, "dual": 2, "cif": 4, "scaled": 1}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(pipeline: str) -> Cost:
    child = subprocess.Popen(["gst-launch-1.0", "-q", *pipeline.split()])
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"This pipeline failed: {pipeline}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def compare(ours: str, theirs: str, idle: float = 0) -> tuple[float, Cost, Cost]:
    """Returns the ratio of CPU times, each less `idle`, and both sides' median costs."""
    pairs = [(run(ours), run(theirs)) for _ in range(ROUNDS)]
    ratio = statistics.median((a.seconds - idle) / (b.seconds - idle) for a, b in pairs)
    first, second = (Cost(*map(statistics.median, zip(*side))) for side in zip(*pairs))
    return ratio, first, second


def report(work: str, ratio: float, limit: float, detail: str) -> None:
    verdict = "holds" if ratio <= limit else "MISSED"
    print(f"{work:52} {ratio:5.2f}  at most {limit:4.2f}  {verdict:6}  {detail}", flush=True)


def report_time(work: str, ours: str, theirs: str, limit: float) -> None:
    ratio, first, second = compare(ours, theirs)
    report(work, ratio, limit, f"{first.seconds:.3f} s / {second.seconds:.3f} s")


def write_capture(maker: str, kind: str, name: str, megabytes: int) -> int:
    """Returns the size. It copies in pieces, as our peak memory would count as our children's."""
    with open("loop", "w+b") as loop, open(name, "wb") as out:
        subprocess.run([maker, kind], stdout=loop, check=True)
        while out.tell() < megabytes * 1e6:
            loop.seek(0)
            shutil.copyfileobj(loop, out)
        out.flush()
        os.fsync(out.fileno())
        return out.tell()


def source(name: str) -> str:
    return f"filesrc location={name} blocksize=1048576"


def demux(name: str, cameras: int, label: str = "d") -> str:
    sinks = (f"{label}.video_{n} ! fakesink async=false" for n in range(cameras))
    return f"{source(name)} ! bt656demux name={label} {' '.join(sinks)} "


def against_a_copy(kind: str) -> None:
    parse = f"{source('long')} ! rawvideoparse format=uyvy width=720 height=480 ! fakesink"
    plain = f"{source('long')} ! bt656demux ! fakesink"
    report_time(f"{kind}: bt656demux ! fakesink / rawvideoparse", plain, parse, 1.25)
    if CAMERAS[kind] > 1:
        everything = demux("long", CAMERAS[kind])
        report_time(f"{kind}: every camera linked / rawvideoparse", everything, parse, 1.25)


def against_videoconvert() -> None:
    start, end = f"{source('long')} ! bt656demux", "video/x-raw,format=I420 ! fakesink"
    converted = f"{start} ! videoconvert ! {end}"
    report_time("I420 / videoconvert", f"{start} ! {end}", converted, 0.6)
    floor, _, _ = compare("filesrc location=long blocksize=262144 ! fakesink", converted)
    print(f"{'  reading the file and nothing else / videoconvert':52} {floor:5.2f}")


def growth(long_size: int, short_size: int) -> None:
    """Starting costs more than the short file does, so a run on a few frames is taken off."""
    runs = [[run(demux(name, 4)) for name in ("loop", "short", "long")] for _ in range(5 * ROUNDS)]
    start, short, long = (Cost(*map(statistics.median, zip(*side))) for side in zip(*runs))
    start_size = os.path.getsize("loop")
    ratio = (long.seconds - start.seconds) / (short.seconds - start.seconds)
    ratio *= (short_size - start_size) / (long_size - start_size)
    detail = f"{long.seconds:.3f} s / {short.seconds:.3f} s, less {start.seconds:.3f} s to start"
    report("ten times the length: time per byte", ratio, 1.15, detail)
    detail = f"{long.megabytes:.1f} MB / {short.megabytes:.1f} MB"
    report("ten times the length: peak memory", long.megabytes / short.megabytes, 1.05, detail)

    idle = statistics.median(run("fakesrc num-buffers=1 ! fakesink").seconds for _ in range(ROUNDS))
    sixteen = "".join(demux("long", 4, f"d{port}") for port in range(4))
    ratio, many, few = compare(sixteen, demux("long", 4), idle)
    detail = f"{many.seconds:.3f} s / {few.seconds:.3f} s, {many.megabytes:.1f} MB"
    report("16 cameras / four: time per camera", ratio / 4, 1.15, detail)


def cpu_name() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if "model name" in line), "unknown")


def main() -> None:
    maker = os.path.abspath(sys.argv[1])
    megabytes = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    print(f"CPU: {cpu_name()}; {megabytes} MB from the page cache; medians of {ROUNDS}")
    with tempfile.TemporaryDirectory(prefix="techwell-") as scratch:
        os.chdir(scratch)
        run("fakesrc num-buffers=1 ! fakesink")  # brings the plugin registry up to date
        for kind in CAMERAS:
            size = write_capture(maker, kind, "long", megabytes)
            against_a_copy(kind)
            if kind == "single":
                against_videoconvert()
            if kind == "cif":
                growth(size, write_capture(maker, kind, "short", megabytes // 10))


if __name__ == "__main__":
    main()
