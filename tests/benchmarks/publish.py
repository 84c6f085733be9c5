"""python -m tests.benchmarks.publish FILE: put a run recorded with --json into docs/performance.md."""

import json
import re
import sys
from itertools import groupby
from pathlib import Path

from matplotlib.figure import Figure

from tests.benchmarks.report import Row, figure

DOCS = Path(__file__).parents[2] / "docs"


def table(rows):
    lines = ["| Measure | Result | Must, goal | Measured |", "|---|---|---|---|"]
    for row in rows:
        sign = "≤" if row.at_most else "≥"
        targets = ", ".join(f"{sign} {target:,g}" for target in (row.must, row.goal) if target is not None)
        mark = "" if row.reaches(row.must) else " (missed)"
        lines.append(
            f"| {row.measure} | **{figure(row.value)}{row.unit}**{mark} | {targets} | {row.detail} |"
        )
    return "\n".join(lines)


def plot(rows):
    """Each row that has a goal, as a share of it. Rows that differ only in arrival order give their worst."""
    shares = {}
    for row in rows:
        if row.goal is not None:
            name = re.sub(
                r" (in order|reversed|shuffled)(?=, (10\^6|against the|against z3))", "", row.measure
            )
            share, must = (row.goal / x if row.at_most else x / row.goal for x in (row.value, row.must))
            shares[name] = min(shares.get(name, (share, must)), (share, must))
    picture = Figure(figsize=(11, 0.28 * len(shares) + 1), layout="constrained")
    axes = picture.subplots()
    results, musts = zip(*shares.values(), strict=True)
    axes.scatter(musts, list(shares), marker="|", s=90, color="#b3261e", label="must reach")
    axes.scatter(results, list(shares), color="#1f57c3", label="measured")
    axes.axvline(1, color="grey", linewidth=1, label="goal")
    axes.set(xscale="log", xlabel="result against the goal; further right is better")
    axes.invert_yaxis()
    axes.tick_params(axis="y", labelsize=8)
    axes.grid(axis="y", alpha=0.2)
    axes.legend(loc="lower right", fontsize=8)
    picture.savefig(DOCS / "images" / "performance.png", dpi=100)


def main(record):
    runs = [json.loads(line) for line in Path(record).read_text().splitlines()]
    page, everything = (DOCS / "performance.md").read_text(), []
    for suite, fields in groupby(runs, lambda run: run.pop("suite")):
        rows = [Row(**one) for one in fields]
        everything += rows if suite != "growth" else []
        before, opening, rest = page.partition(f"<!-- {suite} -->\n")
        if opening:
            page = f"{before}{opening}{table(rows)}\n{rest[rest.index('<!-- end -->') :]}"
    (DOCS / "performance.md").write_text(page)
    plot(everything)


if __name__ == "__main__":
    main(sys.argv[1])
