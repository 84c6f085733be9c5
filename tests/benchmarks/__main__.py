"""python -m tests.benchmarks [--json FILE] [SUITE...]: measure, print each row, and exit 1 if one misses."""

import argparse
import gc
import json
import subprocess
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from tgd.graph import COMPILED

SUITES = sorted(path.stem.removeprefix("suite_") for path in Path(__file__).parent.glob("suite_*.py"))


def run(suite, record):
    missed = False
    gc.disable()  # for tgd and its peers alike: collecting the workloads would swamp both
    print(f"\n== {suite}", flush=True)
    for row in import_module(f"tests.benchmarks.suite_{suite}").rows():
        print(row, flush=True)
        if not isinstance(row, str):
            missed = missed or not row.reaches(row.must)
            if record:
                with open(record, "a") as lines:
                    print(json.dumps({"suite": suite, **asdict(row)}), file=lines)
    return missed


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; default: all"
    )
    parser.add_argument("--json", metavar="FILE", help="also append each row to FILE as a line of JSON")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    if not COMPILED:
        parser.error("tgd is not compiled: run `make build`")
    if len(arguments.suites) == 1:
        return run(arguments.suites[0], arguments.json)
    # A process for each suite, so that none inherits another's heap.
    command = [
        sys.executable,
        "-m",
        "tests.benchmarks",
        *(["--json", arguments.json] if arguments.json else []),
    ]
    return any([subprocess.run([*command, suite]).returncode for suite in arguments.suites or SUITES])  # noqa: C419


sys.exit(int(main()))
