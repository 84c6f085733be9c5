"""python -m tests.benchmarks.publish FILE: put a run recorded with --json into docs/performance.md."""

import json
import re
import sys
from itertools import groupby
from pathlib import Path

from matplotlib.figure import Figure

from tests.benchmarks.report import Row, figure

DOCS = Path(__file__).parents[2] / "docs"

# The rows that lead the page, and stand only there: the measure, what it asks, and how its result reads.
HEADLINES = {
    "Assert, narrative 10^4 shuffled, against rustworkx": ("Adding orderings in any order", "{} rustworkx's speed"),
    "Assert, narrative 10^4 in order, against rustworkx": ("Adding them in time order", "{} rustworkx's speed"),
    "Relation, narrative 10^4 in order, against the best peer": (
        "Asking how two points relate", "{} the best peer's speed"),
    "Retract, query, assert, narrative 10^3 in order, against z3": (
        "Retracting a fact, asking, and adding it again", "{} z3's speed"),
    "Retract, query, assert, threads, 10^6 against 10^4": (
        "The same in a story of threads, 100 times as large", "{} the time"),
    "An assertion, dated against undated, threads 10^6 in order": (
        "Adding an ordering to a story that has dates", "{} the time with none"),
    "One more disjunction in a live 10,000-step plan, against z3 incremental": (
        "One more `or` in a live 10,000-step plan", "{} z3's speed"),
    "A report and the next step's window, one chain, 10^5 steps against 10^3": (
        "Reporting a step and asking for the next one's window, in a plan 100 times as large", "{} the time"),
    "Path consistency, S(500, 1/4), against GQR": ("Closing a network of 500 intervals", "{} GQR's speed"),
    "Daemon's memory a fact, 10^6 facts": ("The daemon's memory", "{} a fact"),
    "Durable ingest, 1,000 changes a frame, against bare": (
        "Storing facts durably over a socket", "{} the speed of a server that only acknowledges"),
    "Deadline to a subscriber's event, p99 of 1,000 live plans": (
        "From a missed deadline to its event, among 1,000 plans", "{} at the 99th percentile"),
}  # fmt: skip


def line(row, measure, result):
    sign = "≤" if row.at_most else "≥"
    targets = ", ".join(f"{sign} {target:,g}" for target in (row.must, row.goal) if target is not None)
    mark = "" if row.reaches(row.must) else " (missed)"
    return f"| {measure} | {result.format(f'**{figure(row.value)}{row.unit}**')}{mark} | {targets} | {row.detail} |"


def with_table(page, name, lines):
    """The page, with these lines as the table that is marked with `name`, if it has one."""
    before, opening, rest = page.partition(f"<!-- {name} -->\n")
    table = "\n".join(["| Measure | Result | Must, goal | Measured |", "|---|---|---|---|", *lines])
    return f"{before}{opening}{table}\n{rest[rest.index('<!-- end -->') :]}" if opening else page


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
        page = with_table(
            page, suite, [line(row, row.measure, "{}") for row in rows if row.measure not in HEADLINES]
        )
    by_measure = {row.measure: row for row in everything}
    standing = {text.split(" | ")[0].removeprefix("| "): text for text in page.splitlines()}
    headlines = [
        line(by_measure[name], *words) if name in by_measure else standing[words[0]]
        for name, words in HEADLINES.items()
    ]
    page = with_table(page, "headlines", headlines)
    if by_measure.keys() >= HEADLINES.keys():
        plot(everything)
    (DOCS / "performance.md").write_text(page)


if __name__ == "__main__":
    main(sys.argv[1])
