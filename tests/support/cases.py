"""Prints the TAP line of every case in a meson test log: cases.py TESTLOG.JSON"""

import json
import sys

with open(sys.argv[1], encoding="utf-8") as log:
    for test in map(json.loads, log):
        lines = (test.get("stdout") or "").splitlines()
        cases = [line for line in lines if line.startswith(("ok", "not ok"))]
        if test["result"] not in ("OK", "SKIP") and not any(c.startswith("not") for c in cases):
            cases.append(f"not ok - {test['result']}")
        for case in cases:
            print(f"{case} ({test['name']})")
