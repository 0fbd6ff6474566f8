"""What arecord costs for 16 channels at 16 kHz, from a paced file and from a paced FIFO."""

import os
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

RATE = 16000
SECONDS = 10
FRAME_BYTES = 32
PERIODS = SECONDS * 8  # arecord's own period is 125 ms
WRITES_PER_SECOND = 500
MAX_LOAD = 0.01
MAX_WAKES_PER_PERIOD = 1.5


def feed(path, wire):
    """Writes as a DMA engine does: little and often."""
    size = RATE * FRAME_BYTES // WRITES_PER_SECOND
    with open(path, "wb", buffering=0) as fifo:
        start = time.monotonic()
        for count, at in enumerate(range(0, len(wire), size), 1):
            time.sleep(max(0, start + count / WRITES_PER_SECOND - time.monotonic()))
            fifo.write(wire[at:at + size])


def measure(title, arguments, wire, output):
    """Counts the whole process, with its start-up and its writing of the output."""
    start = time.monotonic()
    pid = os.posix_spawnp("arecord", [
        "arecord", "-q", "-D", f"techwell:{arguments}", "-c16", f"-r{RATE}", "-fS16_LE", "-traw",
        f"-d{SECONDS}", output], os.environ)
    _, status, usage = os.wait4(pid, 0)
    elapsed = time.monotonic() - start
    load = (usage.ru_utime + usage.ru_stime) / SECONDS
    wakes = usage.ru_nvcsw / PERIODS
    exact = status == 0 and output.read_bytes() == wire
    print(f"{title}: {load:.2%} of a core, {wakes:.2f} wakes a period, "
          f"{elapsed:.1f} s for {SECONDS} s of sound, {'exact' if exact else 'WRONG SAMPLES'}")
    return exact and load < MAX_LOAD and wakes < MAX_WAKES_PER_PERIOD


def main():
    wire = random.Random(1).randbytes(SECONDS * RATE * FRAME_BYTES)
    with tempfile.TemporaryDirectory() as folder:
        file, fifo, output = (Path(folder, name) for name in ("file", "fifo", "output"))
        file.write_bytes(wire)
        os.mkfifo(fifo)
        # The simulated bus stands in for the chip's, which is asked once a second for a reset.
        passed = measure("paced file", f"BUS=sim,FILE={file}", wire, output)
        threading.Thread(target=feed, args=(fifo, wire), daemon=True).start()
        passed &= measure("paced FIFO", f"BUS=sim,FILE={fifo}", wire, output)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
