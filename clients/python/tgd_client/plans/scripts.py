"""A plan's logic, without I/O. A script yields calls to make on the graph, and is sent their results.

Nothing is remembered between scripts: any number of processes may attach to a plan, at any time.
"""

from collections.abc import Callable, Generator, Iterable
from operator import methodcaller as call
from typing import Any, TypeAlias, TypeVar

from tgd_client.calls import listed
from tgd_client.events import GraphState
from tgd_client.plans import terms
from tgd_client.plans.reports import Narrator, PlanViolation, Progress, Window, moment
from tgd_client.plans.terms import Live, Step, When, end_of, marker_id, start_of, step_name
from tgd_protocol.changes import Change
from tgd_protocol.errors import BadRequest, StaleRevision, excerpt
from tgd_protocol.results import Result, Status

T = TypeVar("T")
Script: TypeAlias = Generator[Callable[[Any], Any], Any, T]
Names: TypeAlias = str | Iterable[str]

_TRIES = 100  # a try fails only where another write got through


def declare(name: str, after: Names, uses: Names, **details: Any) -> Script[Result]:
    before = sorted({step_name(other) for other in listed(after) or ()})
    step = Step(step_name(name), before, sorted(set(listed(uses) or ())), **details)

    def changes(live: Live, now: float | None) -> list[Change]:
        for other in step.after:
            _require(other, live)
        old = [fact for fact in live.values() if step.name in terms.owners(fact)]
        return terms.difference(old, list(step.terms(live)))

    return _write(None if step.uses else [step.name, *step.after], changes)


def report(name: str, at: When | None, ended: bool) -> Script[Result]:
    step = step_name(name)
    return _write([step], lambda live, now: _observe(step, at, ended, live, now))


def ready() -> Script[list[str]]:
    status, live = yield from _read(None)
    steps = terms.steps_in(live.values())
    states = {step.name: _progress(step.name, live) for step in steps}
    busy = {resource for step in steps if states[step.name] == "running" for resource in step.uses}
    held = {violation.fact for violation in status.violations}
    found = []
    for step in steps:
        is_free = states[step.name] == "waiting" and busy.isdisjoint(step.uses)
        if is_free and all(states.get(other, "ended") == "ended" for other in step.after):
            trial = yield call("apply", _observe(step.name, None, False, live, status.now), dry_run=True)
            if not trial.undecided and all(violation.fact in held for violation in trial.violations):
                found.append(step.name)
    return found


def windows() -> Script[dict[str, Window]]:
    live = {fact.id: fact for fact in (yield call("export"))}
    names = [step.name for step in terms.steps_in(live.values())]
    bounds = yield call("bounds", [(0, edge(name).point) for name in names for edge in (start_of, end_of)])
    inexact = {position // 2 for position in bounds.inexact}
    found = {}
    for index, name in enumerate(names):
        start, end = bounds[2 * index : 2 * index + 2]
        times = moment(start.min), moment(start.max), moment(end.min), moment(end.max)
        found[name] = Window(_progress(name, live), *times, exact=index not in inexact)
    return found


def standing(narrator: Narrator, state: GraphState | None) -> Script[list[PlanViolation]]:
    """The violations that a subscription begins with."""
    facts = yield call("facts")
    if state is None:
        return narrator.begin(facts, [], 0, None)
    return narrator.begin(facts, state.violations, state.revision, state.now)


def _write(steps: list[str] | None, changes: Callable[[Live, float | None], list[Change]]) -> Script[Result]:
    """One batch that follows from the facts about `steps`, made only if nobody has written since."""
    for _ in range(_TRIES):
        status, live = yield from _read(steps)
        try:
            result: Result = yield call("apply", changes(live, status.now), if_revision=status.revision)
        except StaleRevision:
            continue
        return result
    raise StaleRevision(f"other writers changed the plan during each of {_TRIES} tries")


def _read(steps: list[str] | None) -> Script[tuple[Status, Live]]:
    about = steps and [name for step in steps for name in (step, start_of(step).point, end_of(step).point)]
    status = yield call("status")
    return status, {fact.id: fact for fact in (yield call("facts", about=about))}


def _observe(step: str, at: When | None, ended: bool, live: Live, now: float | None) -> list[Change]:
    _require(step, live)
    start, end = start_of(step), end_of(step)
    edge = end if ended else start
    if at is None:
        if edge.observed in live:  # a repeated report must not move the time
            return []
        if now is None or end.observed in live:
            raise BadRequest(f"{excerpt(step)} is no longer under way: give the time with at=")
        at = now
    old = [live[id] for id in dict.fromkeys([start.pending, edge.pending, edge.observed]) if id in live]
    return terms.difference(old, [terms.observation(edge, at)])


def _progress(step: str, live: Live) -> Progress:
    if end_of(step).observed in live:
        return "ended"
    return "running" if start_of(step).observed in live else "waiting"


def _require(step: str, live: Live) -> None:
    if marker_id(step) not in live:
        raise BadRequest(f"the plan has no step {excerpt(step)}: declare it first")
