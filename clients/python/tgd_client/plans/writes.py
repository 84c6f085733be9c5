"""The scripts that change a plan."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from operator import methodcaller as call
from typing import TypeAlias

from tgd_client.plans.reading import Dormant, Script, T, by_id, outlines_of, state_ids
from tgd_protocol import plan_facts
from tgd_protocol.changes import Change, assertion
from tgd_protocol.errors import BadRequest, StaleRevision, excerpt
from tgd_protocol.limits import DEFAULT_BUDGET, DEFAULT_LIMITS
from tgd_protocol.names import parse_resource_name
from tgd_protocol.plan_facts import (
    DORMANT,
    Endpoint,
    Live,
    Outline,
    capacity_id,
    outlines_in,
    owners,
    spelled,
    step_name,
)
from tgd_protocol.results import LiveFact, Result
from tgd_protocol.steps import End, Milestone, Step, When
from tgd_protocol.structured import parse_fact
from tgd_protocol.terms import quote
from tgd_protocol.times import parse_time

_Changes: TypeAlias = Callable[[float | None], Script[list[Change]]]

_TRIES = 100  # a try fails only where another write got through


def declare(steps: Iterable[Step | Milestone], budget: float) -> Script[Result]:
    new = plan_facts.declarations(steps)
    others = {other for step in new.values() for other in step.others} - new.keys()
    capacities = {capacity_id(resource) for step in new.values() for resource in step.outline.uses}

    def changes(now: float | None) -> Script[list[Change]]:
        live = yield from by_id([*capacities, *state_ids(others)])
        live |= yield from _about(list(new) if capacities <= live.keys() else None)
        old = [fact for fact in live.values() if any(owner in new for owner in owners(fact))]
        return _difference(old, plan_facts.declared_facts(new, live))

    return _write(changes, budget)


def declare_resource(name: str, capacity: int, budget: float) -> Script[Result]:
    resource = parse_resource_name(name, DEFAULT_LIMITS)
    fact = plan_facts.capacity_fact(resource, capacity)

    def changes(now: float | None) -> Script[list[Change]]:
        if old := (yield from by_id([fact.id])):
            return _difference(old.values(), [fact])
        # Steps that already take turns at it come under its capacity.
        live = yield from _about(None)
        outlines = list(outlines_in(live.values()))
        users = {outline.name: outline for outline in outlines if resource in outline.uses}
        sharing = plan_facts.Sharing(outlines, {*live, fact.id})
        former = [
            each for each in live.values() if plan_facts.is_sharing(each) and users.keys() & owners(each)
        ]
        return _difference(former, [fact, *(each for user in users.values() for each in sharing.facts(user))])

    return _write(changes, budget)


def remove(names: Iterable[str], budget: float) -> Script[Result]:
    gone = dict.fromkeys(map(step_name, names))

    def changes(now: float | None) -> Script[list[Change]]:
        live = yield from _about(list(gone))
        outlines_of(gone, live)
        neighbours = {owner for fact in live.values() for owner in owners(fact)} - gone.keys()
        theirs = yield from by_id(state_ids(neighbours))
        markers = [outline.without(gone).marker() for outline in outlines_in(theirs.values())]
        return _difference([*live.values(), *(theirs[marker.id] for marker in markers)], markers)

    return _write(changes, budget)


def report(name: str, end: End | None, at: When | None, budget: float) -> Script[Result]:
    """With no `end`, of a milestone."""
    step = step_name(name)

    def changes(now: float | None) -> Script[list[Change]]:
        live = yield from by_id(state_ids([step]))
        (outline,) = outlines_of([step], live)
        if end is None and not outline.is_milestone:
            raise BadRequest(f"{excerpt(step)} is no milestone: report it with started and ended")
        if end == "end" and at is None and now is None:  # only a graph that mentions @now tells the time
            now = (yield call("add", ["@now", "<=", 0], dry_run=True)).now
        return observe(outline, outline.end if end == "end" else outline.start, at, live, now)

    return _write(changes, budget)


def observe(
    step: Outline, endpoint: Endpoint, at: When | None, live: Live, now: float | None
) -> list[Change]:
    """The changes that report an endpoint."""
    if at is None:
        is_start = endpoint == step.start
        if is_start and endpoint.observed in live:  # a repeated start must not move the time
            return []
        if now is None or (is_start and step.end.observed in live):
            raise BadRequest(f"{excerpt(step.name)} is no longer under way: give the time with at=")
        at = now
    if not step.is_milestone:
        _require_order(step, endpoint, at, live)
    old = [
        live[id]
        for id in dict.fromkeys([step.start.pending, endpoint.pending, endpoint.observed])
        if id in live
    ]
    return _difference(old, [plan_facts.observation(endpoint, at)])


def awake(script: Callable[[], Script[T]]) -> Script[T]:
    """Run a script, first tying the plan to the clock if it finds that dormant."""
    while True:
        with suppress(Dormant):
            return (yield from script())
        yield from _write_as_read(_waking, DEFAULT_BUDGET)


def _waking(now: float | None) -> Script[list[Change]]:
    live = yield from _about(None)
    if DORMANT not in live:
        return []
    pending = [
        fact for step in outlines_in(live.values()) for fact in step.pending(live) if fact.id not in live
    ]
    return _difference([live[DORMANT]], pending)


def _require_order(step: Outline, endpoint: Endpoint, at: When, live: Live) -> None:
    """Refuse a report by which the step would not end after it starts."""
    start, end = (
        at if each == endpoint else live[each.observed].fact[2] if each.observed in live else None
        for each in (step.start, step.end)
    )
    if start is None or end is None or parse_time(start, DEFAULT_LIMITS) < parse_time(end, DEFAULT_LIMITS):
        return
    raise BadRequest(
        f"a step must end after it starts, but {quote(step.name)} would start at {spelled(start)[1:]} and end at "
        f"{spelled(end)[1:]}: move the clock, or give the time with at="
    )


def _write(changes: _Changes, budget: float) -> Script[Result]:
    return awake(partial(_write_as_read, changes, budget))


def _write_as_read(changes: _Changes, budget: float) -> Script[Result]:
    """Apply the changes that follow from what `changes` reads, given the graph's clock.

    Optimistic concurrency: the write is conditional on the revision that was read, and starts over if that is stale.
    """
    for _ in range(_TRIES):
        present = yield call("bounds", [])  # the cheapest query that has the revision and the clock
        batch = yield from changes(present.now)
        try:
            result: Result = yield call("apply", batch, if_revision=present.revision, budget=budget)
        except StaleRevision:
            continue
        return result
    raise StaleRevision(f"other writers changed the plan during each of {_TRIES} tries")


def _about(steps: list[str] | None) -> Script[dict[str, LiveFact]]:
    """The facts that mention these steps; with None, all. Not those of a resource that only shares a step's name."""
    facts = yield call("facts", about=steps)
    names = {name for step in steps or () for name in (step, f"{step}.start", f"{step}.end")}
    return {
        fact.id: fact
        for fact in facts
        if steps is None or isinstance(fact.fact, list) or not names.isdisjoint(parse_fact(fact.fact).names())
    }


def _difference(old: Iterable[LiveFact], new: Sequence[LiveFact]) -> list[Change]:
    """The changes that replace `old` by `new`. A fact that stays the same keeps its rank."""
    wanted = {fact.id: fact for fact in new}
    changes: list[Change] = []
    for fact in old:
        if fact.id in wanted and _content(fact) == _content(wanted[fact.id]):
            del wanted[fact.id]
        else:
            changes.append(["retract", fact.id])
    return changes + [
        assertion(each.id, each.fact, each.priority, each.note, each.alert) for each in wanted.values()
    ]


def _content(fact: LiveFact) -> object:
    return parse_fact(fact.fact), fact.priority, fact.note, fact.alert
