"""Shared resources against CP-SAT with one worker, which is timed without building its model."""

import heapq
import random
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

import tgd
from tests.benchmarks.disjunctions import assertions
from tests.benchmarks.report import Row, figure
from tests.projects import LEAST_MAKESPANS, SPELLINGS, jobshop, overfull, psplib_projects
from tgd.local import verdict
from tgd_protocol.limits import DEFAULT_BUDGET, DEFAULT_LIMITS

DATA = Path(__file__).parents[3] / "shared" / "data"
PLENTY = 60
RESOLVED = 40  # CP-SAT solves the live shop again after one report in so many


def timed(work, *arguments, **options):
    start = time.process_time()
    outcome = work(*arguments, **options)
    return outcome, time.process_time() - start


def ms(seconds):
    return f"{figure(1000 * seconds)} ms"


def shop(name, factor=1.0, less=0):
    makespan = int(factor * LEAST_MAKESPANS[name]) - less
    return f"{name} at {makespan}", jobshop(DATA / "jobshop" / name).due(makespan)


def overload_row(spelling, size, must=None):
    """The whole plan arrives at once, in as few writes as the limit on changes allows."""
    rng = random.Random(size)
    dock = overfull([rng.randint(300, 900) for _ in range(size)])
    changes, graph, seconds = assertions(dock.facts(spelling)), tgd.Graph(), 0
    for first in range(0, len(changes), DEFAULT_LIMITS.changes):
        result, taken = timed(
            graph.apply, changes[first : first + DEFAULT_LIMITS.changes], budget=10 * PLENTY
        )
        seconds += taken
    (violation,) = result.violations
    assert violation.minimal and len(violation.conflict) == len(changes)
    detail = f"{ms(seconds)} for {len(changes):,} facts, all in the conflict"
    if size <= 1000:  # beyond that CP-SAT takes minutes, whatever its time limit
        rival, theirs = timed(dock.cp_sat())
        assert rival == "inconsistent"
        detail += f"; CP-SAT's verdict alone {ms(theirs)}"
    measure = f"{size:,} steps overfill a machine, by {spelling}: to the minimal conflict, against the default budget"
    return Row(measure, seconds / DEFAULT_BUDGET, detail, must, at_most=True)


def verdicts_row(measure, cases, spelling, must=None, goal=None):
    ours, theirs, wins = 0, 0, []
    for name, project in cases:
        status, taken = timed(verdict, assertions(project.facts(spelling)), budget=PLENTY)
        rival, its = timed(project.cp_sat())
        assert status == rival != "unknown", name
        ours, theirs = ours + taken, theirs + its
        if its < taken:
            wins.append(f"{name} ({ms(its)} against {figure(1000 * taken)})")
    detail = f"{ms(ours)} against {figure(1000 * theirs)}. CP-SAT wins {', '.join(wins) or 'none'}"
    return Row(f"{measure}, by {spelling}, against CP-SAT", ours / theirs, detail, must, goal, at_most=True)


def large_shop_row(spelling):
    name, project = shop("swv11", 1.5)
    result, ours = timed(tgd.Graph().apply, assertions(project.facts(spelling)), budget=PLENTY)
    rival, theirs = timed(project.cp_sat())
    assert result.status == rival == "consistent"
    return Row(
        f"Placing every fact of {name} (500 steps), by {spelling}, against the default budget",
        ours / DEFAULT_BUDGET,
        f"{ms(ours)}; CP-SAT {ms(theirs)}",
        1,
        float(f"{theirs / DEFAULT_BUDGET:.2g}"),
        at_most=True,
    )


def execution(project, rng):
    """(time, step, "start" or "end"), by a dispatcher that knows nothing of tgd's schedule.

    A free machine takes the ready step whose job has the most work left, and each step overruns by up to a tenth.
    """
    following = {a: b for a, b, _, _ in project.lags}
    machine = {step: resource for step, resource, _ in project.uses}
    work = {}
    for step in reversed(project.durations):
        work[step] = project.durations[step] + work.get(following.get(step), 0)
    ready, running, now = set(project.releases), [], 0
    while ready or running:
        for step in sorted(ready, key=lambda step: (-work[step], step)):
            if all(machine[other] != machine[step] for _, other in running):
                ready.remove(step)
                heapq.heappush(running, (now + rng.randint(10, 11) * project.durations[step] // 10, step))
                yield now, step, "start"
        now, step = heapq.heappop(running)
        yield now, step, "end"
        ready.update([following[step]] if step in following else [])


def what_is_left(project, times, now):
    """The problem for a solver that starts again: the steps that have not ended, with the running ones in place."""
    left = {step: d for step, d in project.durations.items() if (step, "end") not in times}
    running = {
        step: max(times[step, "start"] + d - now, 1) for step, d in left.items() if (step, "start") in times
    }
    return replace(
        project,
        durations=left | running,
        lags=[lag for lag in project.lags if lag[0] in left],
        uses=[use for use in project.uses if use[0] in left],
        capacities={resource: 1 for step, resource, _ in project.uses if step in left},
        releases=dict.fromkeys(left, now),
        deadlines={step: due for step, due in project.deadlines.items() if step in left}
        | {step: now + d for step, d in running.items()},
    )


def live_row(spelling):
    name, project = shop("swv11", 1.6)
    facts = [{"gap": f["gap"], "min": f["min"]} if "gap" in f else f for f in project.facts(spelling)]
    pending = [f"{step}.{end}" for step in project.durations for end in ("start", "end")]
    graph, times, ours, theirs = tgd.Graph(), {}, [], []
    changes = [
        ["clock", 0],
        *(["assert", point, ["@now", "<=", point]] for point in pending),
        *assertions(facts),
    ]
    assert graph.apply(changes, budget=PLENTY).status == "consistent"
    for now, step, end in execution(project, random.Random(0)):
        point, times[step, end] = f"{step}.{end}", now
        report = [["clock", now], ["retract", point], ["assert", point, [point, "=", now], {"priority": 1}]]
        result, taken = timed(graph.apply, report, budget=PLENTY)
        assert result.status == "consistent"
        if len(ours) % RESOLVED == 0:
            rival, its = timed(what_is_left(project, times, now).cp_sat())
            assert rival == "consistent"
            theirs.append(its)
        ours.append(taken)
    detail = (
        f"{name}, played to its end at {now}: tgd mean {ms(mean(ours))} of {len(ours):,} (median {ms(median(ours))}, "
        f"max {ms(max(ours))}); CP-SAT mean {ms(mean(theirs))} of {len(theirs)}"
    )
    measure = f"One report in a live 500-step shop, by {spelling}, against CP-SAT solving the rest again"
    return Row(measure, mean(theirs) / mean(ours), detail, 20, 500)


def rows():
    yield overload_row("resources", 1000, 1)
    yield overload_row("resources", 100_000)
    yield overload_row("exclusions", 100)
    yield overload_row("exclusions", 1000, 1)
    if not DATA.is_dir():
        yield f"No shops or projects: {DATA} is absent."
        return
    shops = [
        case
        for name in ("la06", "la11", "ft20", "la26", "la31")
        for case in (shop(name, less=1), shop(name, 1.1))
    ]
    for spelling in SPELLINGS:
        yield verdicts_row(
            "Verdicts on five shops, just too tight and with 10% to spare", shops, spelling, 3, 1
        )
        yield large_shop_row(spelling)
        yield live_row(spelling)
    projects = [
        (f"{name} at {makespan}", project.due(makespan))
        for name, project, least in psplib_projects(DATA / "projects")
        for makespan in (least, least - 1)
    ]
    yield verdicts_row("Verdicts on ten projects, at the optimum and one below", projects, "resources", 10, 1)
    tight = [shop(name, less=less) for name in ("la02", "la04", "la16", "ft10") for less in (0, 1)]
    yield verdicts_row(
        "Verdicts on shops at their limits", [*tight, shop("ft20"), shop("ft20", 1.05)], "resources"
    )
