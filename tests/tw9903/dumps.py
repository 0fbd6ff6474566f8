"""Captures of a TW9903 with raw VBI lines, made from other programs' signals."""

import ctypes
import ctypes.util
import functools
import subprocess

RATE = 27000000
LINE_BYTES = {525: 1716, 625: 1728}
HDELAY_BYTES = 2 * 129
ACTIVE_BYTES = 1440
BLANKING = b"\x80\x10"
ZVBI = ctypes.util.find_library("zvbi")


@functools.lru_cache
def hacktv(wss):
    """Four frames of composite PAL as unsigned bytes, from the sync edge of line 1."""
    command = ["hacktv", "-o", "file:-", "-t", "uint8", "-m", "pal", "-s", str(RATE)]
    with subprocess.Popen(
        [*command, "--wss", wss, "test:colourbars"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        samples = process.stdout.read(4 * 625 * LINE_BYTES[625])
        process.kill()
    return samples


class Sampling(ctypes.Structure):
    """libzvbi's vbi_sampling_par."""

    _fields_ = [
        *[(name, ctypes.c_int) for name in ("scanning", "format", "rate", "length", "offset")],
        ("start", ctypes.c_int * 2),
        ("count", ctypes.c_int * 2),
        ("interlaced", ctypes.c_int),
        ("synchronous", ctypes.c_int),
        ("private", ctypes.c_uint64 * 256),
    ]


class Sliced(ctypes.Structure):
    """libzvbi's vbi_sliced."""

    _fields_ = [("id", ctypes.c_uint32), ("line", ctypes.c_uint32), ("data", ctypes.c_uint8 * 56)]


def captioned(lines, first, second):
    """Frames whose caption lines libzvbi's signal generator has drawn, a pair in each field."""
    numbers, service = {525: ((21, 284), 0x60), 625: ((22, 335), 0x18)}[lines]
    length = LINE_BYTES[lines]
    sampling = Sampling(lines, 1, RATE, length, 0, numbers, (1, 1), False, True)
    draw = ctypes.CDLL(ZVBI).vbi_raw_vbi_image
    samples = bytearray()
    for pairs in zip(first, second):
        sliced = (Sliced * 2)(*[(service, n, tuple(pair)) for n, pair in zip(numbers, pairs)])
        raw = ctypes.create_string_buffer(2 * length)
        size = ctypes.c_ulong(len(raw))
        if not draw(raw, size, ctypes.byref(sampling), 60, 200, False, sliced, 2):
            raise RuntimeError("libzvbi refused the sampling parameters")
        frame = [bytes([60]) * length] * lines
        frame[numbers[0] - 1], frame[numbers[1] - 1] = raw.raw[:length], raw.raw[length:]
        samples += b"".join(frame)
    return bytes(samples)


def timing_code(f, v, h):
    protection = (v ^ h) << 3 | (f ^ h) << 2 | (f ^ v) << 1 | (f ^ v ^ h)
    return bytes([0xFF, 0, 0, 0x80 | f << 6 | v << 5 | h << 4 | protection])


def on_the_wire(samples, lines):
    """BT.656 with a grey picture, and the signal's own samples on the lines above it."""
    first_raw, first_active, rows = {525: (10, 23, 240), 625: (6, 24, 288)}[lines]
    length = LINE_BYTES[lines]
    wire = bytearray()
    for index in range(len(samples) // length):
        line = index % lines + 1
        in_field = (line - 1) % ((lines + 1) // 2) + 1
        f = int(not 4 <= line <= 265 if lines == 525 else line > 312)
        v = int(not first_active <= in_field < first_active + rows)
        wire += timing_code(f, v, 1) + BLANKING * ((length - ACTIVE_BYTES - 8) // 2)
        wire += timing_code(f, v, 0)
        if first_raw <= in_field < first_active:
            start = index * length + HDELAY_BYTES
            wire += samples[start:start + ACTIVE_BYTES]
        else:
            wire += (BLANKING if v else b"\x80\x70") * (ACTIVE_BYTES // 2)
    return bytes(wire)


def swapped(samples):
    out = bytearray(samples)
    out[0::2], out[1::2] = samples[1::2], samples[0::2]
    return bytes(out)
