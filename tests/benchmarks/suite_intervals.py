"""Dense interval networks beside GQR, whose path comes from the environment variable GQR."""

import os
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from tests.benchmarks.networks import benzer, nebel, planted
from tests.benchmarks.report import Row
from tgd.algebra.endpoints import relation_of
from tgd.algebra.splitting import ORD_HORN, pointisable_hull, singleton_hull
from tgd.intervals.network import IntervalNetwork
from tgd.kernel.pace import Pace
from tgd.local import verdict
from tgd_protocol.relations import spell_interval_relation

GQR = os.environ.get("GQR")
GQR_NAMES = ("<", "m", "o", "s", "d", "f", "=", "fi", "di", "si", "oi", "mi", ">")
SPLITS = {"ORD-Horn": ORD_HORN, "pointisable": pointisable_hull, "singleton": singleton_hull}
PATIENCE = 1  # seconds for one network, where splits are compared


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def run_gqr(command, size, networks):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "networks.csp")
        with path.open("w") as file:
            for number, labels in enumerate(networks):
                print(size - 1, f"#n{number}", file=file)
                for i, relation, j in labels:
                    names = (name for bit, name in enumerate(GQR_NAMES) if relation >> bit & 1)
                    print(i, j, "(", *names, ")", file=file)
                print(".", file=file)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        output = subprocess.run([GQR, *command, "-C", "allen", path], capture_output=True, text=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    verdicts = [found == "1" for found in re.findall(r"^#n\d+: ([01])", output.stdout, re.MULTILINE)]
    assert len(verdicts) == len(networks), output
    return seconds, verdicts


def gqr(command, size, networks):
    """GQR's processor time, less what it takes to start and load its tables, and its verdicts."""
    start_up, _ = run_gqr(command, 2, [[(0, 1, 1)]])
    seconds, verdicts = run_gqr(command, size, networks)
    return seconds - start_up, verdicts


def build(size, labels, hull=ORD_HORN):
    network = IntervalNetwork(size, Pace(), hull)
    for i, relation, j in labels:
        network.constrain(i, relation, j)
    return network


def solve(size, labels, hull=ORD_HORN, patience=float("inf")):
    """The verdict, or None once patience runs out, and the number of backtracks."""
    deadline = time.process_time() + patience
    network = build(size, labels, hull)
    search = network.solve()
    try:
        while time.process_time() < deadline:
            next(search)
    except StopIteration as stop:
        spans = stop.value
        assert spans is None or all(relation_of(spans[i], spans[j]) & label for i, label, j in labels)
        return spans is not None, network.backtracks
    return None, network.backtracks


def as_changes(labels):
    return [
        ["assert", f"f{i}-{j}", [f"i{i}", spell_interval_relation(label), f"i{j}"]] for i, label, j in labels
    ]


def closure_row(size):
    labels = planted(size, 1 / 4)
    ours, consistent = timed(lambda: build(size, labels).close())
    theirs, verdicts = gqr(["pc"], size, [labels])
    assert [consistent] == verdicts
    detail = f"tgd {ours:.3f} s; GQR {theirs:.3f} s; both take in the labels too"
    return Row(f"Path consistency, S({size}, 1/4), against GQR", theirs / ours, detail, 3, 10)


def verdict_row(name, networks):
    batches = list(map(as_changes, networks))
    ours, statuses = timed(lambda: [verdict(changes, budget=600) for changes in batches])
    found = [{"consistent": True, "inconsistent": False}[status] for status in statuses]
    theirs, verdicts = gqr(["c", "-c", "horn"], 100, networks)
    assert found == verdicts
    detail = f"tgd {ours:.3f} s; GQR {theirs:.3f} s; {sum(found)} of {len(found)} consistent"
    return Row(f"Verdicts on {name}, against GQR", theirs / ours, detail, 1, 5)


def benzer_row():
    seconds, found = timed(lambda: [solve(250, benzer(250, seed), patience=60) for seed in range(5)])
    solved = sum(consistent is True for consistent, _ in found)
    detail = f"{seconds:.2f} s in all, with {sum(backtracks for _, backtracks in found):,} backtracks"
    return Row("B(250) solved", solved, detail, must=len(found), unit=f" of {len(found)}")


def compare_splits(name, networks):
    lines = [f"     Splits on {name}, {PATIENCE} s at most for each of {len(networks)} networks"]
    for split, hull in SPLITS.items():
        build(1, [], hull)
        seconds, found = timed(lambda hull=hull: [solve(100, labels, hull, PATIENCE) for labels in networks])
        verdicts, backtracks = zip(*found, strict=True)
        lines.append(
            f"       {split:12}{seconds:7.2f} s{sum(backtracks):10,} backtracks{verdicts.count(None):4} undecided"
        )
    return "\n".join(lines)


def rows():
    verdict(as_changes(planted(20, 1)))  # derives the tables, as GQR's start-up loads its own
    families = {
        "S(100, 1/4)": [planted(100, 1 / 4, seed) for seed in range(20)],
        "A(100, 9.5 to 10.5)": [nebel(100, 9.5 + seed / 19, seed) for seed in range(20)],
    }
    if GQR:
        yield from map(closure_row, (500, 1000))
        yield from map(verdict_row, families, families.values())
    else:
        yield "     Skipped: the rows against GQR. Set GQR to the path of its program."
    yield benzer_row()
    yield from map(compare_splits, families, families.values())
