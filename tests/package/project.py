"""What the packaging tests ask about a build folder and about the manual."""

import json
import re
import unittest

from harness import BUILD, SOURCE


def introspect(topic, build=BUILD):
    return json.loads((build / f"meson-info/intro-{topic}.json").read_text())


def is_built(target):
    return any(entry["name"] == target for entry in introspect("targets"))


def needs(target):
    return unittest.skipUnless(is_built(target), f"{target} is not in this build")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (SOURCE / "docs" / page).read_text(), re.S)


def block(page, language, word):
    """The one code block on a page that has this word."""
    (found,) = [text for text in blocks(page, language) if word in text]
    return found
