"""Nothing in interface.txt disappears or changes its type."""

import unittest

import interface
from harness import BUILD
from project import is_built


class Interface(unittest.TestCase):
    def test_every_recorded_part_is_there(self):
        present = interface.list_interface()
        recorded = interface.parse(interface.RECORD.read_text())
        areas = set(map(interface.area_of, recorded))
        self.assertEqual(areas, {"alsa", "c", "gst", "layout", "twctl"})

        left_out = interface.areas_left_out(present)
        self.assertEqual("gst" in left_out, not is_built("gsttechwell"))
        self.assertEqual("alsa" in left_out, not is_built("asound_module_pcm_techwell"))
        due = {name: kind for name, kind in recorded.items() if name.split()[0] not in left_out}
        broken, new = interface.compare(due, present)
        if new:
            print(f"# {len(new)} additions, such as {new[0]}: run ninja -C build update-interface")
        self.assertFalse(broken, "\n".join(broken))

    def test_the_library_exports_what_its_headers_declare(self):
        self.assertEqual(
            interface.exported_symbols(BUILD / "common/libtechwell.so"),
            set(interface.declared_functions(interface.read_headers())),
        )

    def test_a_loss_or_a_change_breaks_and_an_addition_does_not(self):
        recorded = {"a": "GEnum | get x=0"}
        for present, expected in [
            (recorded, (0, 0)),
            ({}, (1, 0)),
            ({"a": "gint | get x=0"}, (1, 0)),
            ({"a": "GEnum | get"}, (1, 0)),
            ({"a": "GEnum | get x=1"}, (1, 0)),
            ({"a": "GEnum | get x=0 y=1"}, (0, 1)),
            ({**recorded, "b": "gint"}, (0, 1)),
        ]:
            with self.subTest(present=present):
                self.assertEqual(tuple(map(len, interface.compare(recorded, present))), expected)

    def test_a_signature_keeps_types_and_drops_names(self):
        self.assertEqual(
            interface.signature("const char *", "const TwChip *chip,\n guint8 pair[2], ..."),
            "const char * (const TwChip *, guint8 [2], ...)",
        )
