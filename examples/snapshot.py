#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Saves a JPEG from one camera of a TW2815, once the chip reports a signal on it."""

import argparse
import sys
import time
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst  # noqa: E402

PATIENCE_SECONDS = 30


def wait_for_signal(bus: Gst.Bus, channel: int) -> None:
    """The element reports each channel soon after it starts, and then each change."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR
        message = bus.timed_pop_filtered(Gst.SECOND, wanted)
        if message and message.type == Gst.MessageType.ERROR:
            sys.exit(message.parse_error()[0].message)
        event = message.get_structure() if message else None
        if event and event.has_name("techwell-signal") and event.get_value("channel") == channel:
            if not event.get_value("active"):
                sys.exit(f"Camera {channel} has no signal")
            print(f"Camera {channel} is {event.get_string('standard')}")
            return
    sys.exit(f"The chip said nothing of camera {channel}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channel", type=int, default=0, choices=range(16), metavar="N")
    parser.add_argument("--brightness", type=int, choices=range(256), metavar="0..255")
    parser.add_argument("picture", type=Path)
    parser.add_argument("settings", nargs="+", metavar="NAME=VALUE")
    arguments = parser.parse_args()

    Gst.init(None)
    pipeline = Gst.parse_launch(
        "tw2815src name=source  jpegenc name=encoder ! appsink name=sink max-buffers=1 drop=true"
    )
    source = pipeline.get_by_name("source")
    # As a property, a path may hold any character. In the string above it would be parsed.
    for name, _, value in (setting.partition("=") for setting in arguments.settings):
        if not source.find_property(name):
            parser.error(f"tw2815src has no property {name}")
        if source.find_property(name).value_type == GObject.TYPE_STRING:
            source.set_property(name, value)
        else:
            Gst.util_set_object_arg(source, name, value)

    pad = source.request_pad_simple(f"video_{arguments.channel}")
    pad.link(pipeline.get_by_name("encoder").get_static_pad("sink"))
    if arguments.brightness is not None:
        pad.set_property("brightness", arguments.brightness)

    pipeline.set_state(Gst.State.PLAYING)
    try:
        wait_for_signal(pipeline.get_bus(), arguments.channel)
        sample = pipeline.get_by_name("sink").emit("try-pull-sample", PATIENCE_SECONDS * Gst.SECOND)
        if not sample:
            sys.exit("No frame came; check capture and ports")
        jpeg = sample.get_buffer()
        arguments.picture.write_bytes(jpeg.extract_dup(0, jpeg.get_size()))
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
