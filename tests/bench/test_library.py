"""The library benchmark runs, and reports what its page lists. Its figures are not judged here."""

import re

from harness import BUILD, SOURCE, Case


class LibraryBenchmark(Case):
    def test_it_prints_every_row_of_the_performance_page(self):
        output = self.succeed(BUILD / "tests/bench/bench-library", 8, env={"TECHWELL_CPU": "c"})
        self.assertRegex(output, r"CPU: .+; kernels: c;")
        page = (SOURCE / "docs/performance.md").read_text()
        section = page.split("## The library")[1].split("\n## ")[0]
        rows = re.findall(r"^\| ([^|]+) \| [\d.]+ \| ([^|]+) \|", section, re.MULTILINE)
        self.assertGreater(len(rows), 15)
        for work, against in rows:
            self.assertRegex(output, rf"(?m)^{work} +[\d.]+ GB/s \| {against} ")

    def test_it_refuses_a_size_too_small_for_whole_frames(self):
        self.assertIn("Usage", self.refuse(BUILD / "tests/bench/bench-library", 1))
