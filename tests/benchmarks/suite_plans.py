"""Times and gaps against z3: job shops, and one more gap in a live plan."""

from pathlib import Path
from statistics import mean, median

from tests.benchmarks.disjunctions import Plan, assertions
from tests.benchmarks.report import Row, Stopwatch, figure
from tests.benchmarks.suite_disjunctions import (
    BUDGET,
    FURTHER,
    FURTHER_FOR_Z3,
    ORDERINGS,
    STANDING,
    STEPS,
    tgd_further,
    z3_further,
    z3_live,
    z3_verdict,
)  # fmt: skip
from tests.projects import LEAST_MAKESPANS, jobshop
from tgd import local

JOBSHOPS = Path(__file__).parents[3] / "shared" / "data" / "jobshop"


def jobshop_row():
    ours, theirs, details = 0.0, 0.0, []
    for name in ("ft06", "la01", "la02", "la04"):
        least = LEAST_MAKESPANS[name]
        for makespan, expected in ((least, "consistent"), (least - 1, "inconsistent")):
            facts, watch = jobshop(JOBSHOPS / name).due(makespan).facts("exclusions"), Stopwatch()
            with watch.running():
                status = local.verdict(assertions(facts), budget=600)
            taken, rival = z3_verdict(facts)
            assert status == rival == expected
            ours, theirs = ours + watch.seconds, theirs + taken
            details.append(f"{name} at {makespan}: {figure(watch.seconds)} s against {figure(taken)}")
    return Row(
        "Verdicts on four job shops, at the least makespan and one below, against z3",
        theirs / ours,
        "; ".join(details),
        1,
    )


def gap_row():
    """Each further gap is true of the hidden schedule to within a minute either way."""
    plan = Plan(STEPS)
    standing = [["s0_0.start", ">=", 0]]
    for step in plan.steps:
        standing.append(
            {
                "gap": [f"{step.name}.start", f"{step.name}.end"],
                "min": step.end - step.start,
                "max": step.end - step.start + 60,
            }
        )
    standing += plan.standing(ORDERINGS, 0, STANDING)
    further = [
        {
            "gap": [f"{a.name}.end", f"{b.name}.start"],
            "min": b.start - a.end - 60,
            "max": b.start - a.end + 60,
        }
        for a, b in plan.nearby(FURTHER)
    ]
    graph = local.Graph()
    assert graph.apply(assertions(standing), budget=BUDGET).status == "consistent"
    ours, statuses = zip(*tgd_further(graph, further), strict=True)
    theirs = z3_further(z3_live(plan, standing), further[:FURTHER_FOR_Z3], statuses)
    detail = (
        f"tgd mean {figure(1e6 * mean(ours))} µs of {len(ours)} (median {figure(1e6 * median(ours))}, "
        f"max {figure(1e6 * max(ours))}), z3 mean {figure(1e3 * mean(theirs))} ms of the first {len(theirs)}; "
        f"every step has a duration, and {STANDING:,} exclusions stood"
    )
    return Row(
        "One more gap in a live 10,000-step plan, against z3 incremental",
        mean(theirs) / mean(ours),
        detail,
        100,
        1000,
    )


def rows():
    yield jobshop_row() if JOBSHOPS.is_dir() else f"No job shops: {JOBSHOPS} is absent."
    yield gap_row()
