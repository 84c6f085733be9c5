"""A plan's logic, without I/O. A script yields calls to make on the graph, and is sent their results.

Nothing is remembered between scripts: any number of processes may attach to a plan, at any time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable
from operator import methodcaller as call
from typing import Any, TypeAlias, TypeVar

from tgd_client.plans import facts
from tgd_client.plans.facts import Declaration, Live, When, end_of, marker_id, start_of, step_name
from tgd_client.plans.reports import PlanViolation, Progress, ViolationReporter, Window, to_datetime
from tgd_client.plans.step import Step
from tgd_client.subscriptions.events import GraphState
from tgd_client.transport.calls import listed
from tgd_protocol.changes import Change
from tgd_protocol.errors import BadRequest, StaleRevision, excerpt
from tgd_protocol.results import Result, Status

T = TypeVar("T")
Script: TypeAlias = Generator[Callable[[Any], Any], Any, T]

_TRIES = 100  # a try fails only where another write got through


def declare(steps: Iterable[Step]) -> Script[Result]:
    new: dict[str, Declaration] = {}
    for step in map(_declaration, steps):
        if new.setdefault(step.name, step) is not step:
            raise BadRequest(f"the step {excerpt(step.name)} is given twice")
    earlier = sorted({other for step in new.values() for other in step.after} - new.keys())

    def changes(live: Live, now: float | None) -> list[Change]:
        for other in earlier:
            _require(other, live)
        users = defaultdict(list)
        for step in ({step.name: step for step in facts.steps_in(live.values())} | new).values():
            for resource in step.uses:
                users[resource].append(step)
        old = [fact for fact in live.values() if any(owner in new for owner in facts.owners(fact))]
        return facts.difference(old, [fact for step in new.values() for fact in step.facts(live, users)])

    return _write(None if any(step.uses for step in new.values()) else [*new, *earlier], changes)


def report(name: str, at: When | None, ended: bool) -> Script[Result]:
    step = step_name(name)
    return _write([step], lambda live, now: _observe(step, at, ended, live, now), ended and at is None)


def ready() -> Script[list[str]]:
    status = yield call("status")
    live = {fact.id: fact for fact in (yield call("export"))}
    steps = facts.steps_in(live.values())
    states = {step.name: _progress(step.name, live) for step in steps}
    busy = {resource for step in steps if states[step.name] == "running" for resource in step.uses}
    candidates = [
        step
        for step in steps
        if states[step.name] == "waiting"
        and busy.isdisjoint(step.uses)
        and all(states.get(other, "ended") == "ended" for other in step.after)
    ]
    found: set[str] = set()
    for group in _compatible_groups(candidates):
        found.update((yield from _safe_to_start(group, status, live)))
    return [step.name for step in candidates if step.name in found]


def windows() -> Script[dict[str, Window]]:
    live = {fact.id: fact for fact in (yield call("export"))}
    names = [step.name for step in facts.steps_in(live.values())]
    bounds = yield call(
        "bounds", [(0, endpoint(name).point) for name in names for endpoint in (start_of, end_of)]
    )
    inexact = {position // 2 for position in bounds.inexact}
    is_decided = all(fact.state != "undecided" for fact in live.values())  # or one may yet narrow a window
    found = {}
    for index, name in enumerate(names):
        start, end = bounds[2 * index : 2 * index + 2]
        times = to_datetime(start.min), to_datetime(start.max), to_datetime(end.min), to_datetime(end.max)
        found[name] = Window(_progress(name, live), *times, exact=is_decided and index not in inexact)
    return found


def current_violations(reporter: ViolationReporter, state: GraphState | None) -> Script[list[PlanViolation]]:
    """The violations that a subscription begins with."""
    live = yield call("facts")
    if state is None:
        return reporter.begin(live, [], 0, None)
    return reporter.begin(live, state.violations, state.revision, state.now)


def _declaration(step: Step) -> Declaration:
    after = sorted({step_name(other) for other in listed(step.after) or ()})
    uses = sorted(set(listed(step.uses) or ()))
    times = step.at_least, step.at_most, step.not_before, step.deadline
    return Declaration(step_name(step.name), after, uses, *times, step.if_late)


def _compatible_groups(steps: list[Declaration]) -> Iterable[list[str]]:
    """Groups in which no two steps use the same resource."""
    groups, next_free = defaultdict(list), Counter[str]()
    for step in steps:
        number = max((next_free[resource] for resource in step.uses), default=0)
        groups[number].append(step.name)
        for resource in step.uses:
            next_free[resource] = number + 1
    return groups.values()


def _safe_to_start(steps: list[str], status: Status, live: Live) -> Script[list[str]]:
    """The steps that can each start now with no new violation, found by dry runs.

    If all can start together then each can, so one dry run often suffices. Otherwise the steps are bisected.
    """
    if not steps:
        return []
    changes = [change for step in steps for change in _observe(step, None, False, live, status.now)]
    trial = yield call("apply", changes, dry_run=True)
    held = {violation.fact for violation in status.violations}
    conflicts = [violation.conflict for violation in trial.violations if violation.fact not in held]
    if not conflicts and not trial.undecided:
        return steps
    if len(steps) == 1:
        return []
    starts = {start_of(step).observed: step for step in steps}
    blamed = [[starts[id] for id in ids if id in starts] for ids in conflicts if held.isdisjoint(ids)]
    harmful = {names[0] for names in blamed if len(names) == 1}  # it clashes with active facts by itself
    rest = [step for step in steps if step not in harmful]
    first = yield from _safe_to_start(rest[: len(rest) // 2], status, live)
    return first + (yield from _safe_to_start(rest[len(rest) // 2 :], status, live))


def _write(
    steps: list[str] | None, changes: Callable[[Live, float | None], list[Change]], needs_clock: bool = False
) -> Script[Result]:
    """Read the facts about `steps` (None for all), and apply the changes that follow from them.

    Optimistic concurrency: the write is conditional on the revision that was read, and starts over if that is stale.
    """
    for _ in range(_TRIES):
        status, live = yield from _read(steps)
        if needs_clock and status.now is None:  # only a graph that mentions @now tells the time
            status.now = (yield call("add", ["@now", "<=", 0], dry_run=True)).now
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
    endpoint = end if ended else start
    if at is None:
        if not ended and start.observed in live:  # a repeated start must not move the time
            return []
        if now is None or (not ended and end.observed in live):
            raise BadRequest(f"{excerpt(step)} is no longer under way: give the time with at=")
        at = now
    facts.require_order(step, endpoint, at, live)
    old = [
        live[id] for id in dict.fromkeys([start.pending, endpoint.pending, endpoint.observed]) if id in live
    ]
    return facts.difference(old, [facts.observation(endpoint, at)])


def _progress(step: str, live: Live) -> Progress:
    if end_of(step).observed in live:
        return "ended"
    return "running" if start_of(step).observed in live else "waiting"


def _require(step: str, live: Live) -> None:
    if marker_id(step) not in live:
        raise BadRequest(f"the plan has no step {excerpt(step)}: declare it first")
