"""The facts that make up a plan, whether the plan helper declares it or a file does.

Their ids are sentences, such as `drive has not started`, so that a conflict reads as an explanation. Their notes
hold all of a plan's structure, so nothing else has to be remembered.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

from tgd_protocol.errors import BadFact, BadRequest, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import parse_name, parse_resource_name, require_interval_name
from tgd_protocol.plain import scalar
from tgd_protocol.results import LiveFact
from tgd_protocol.steps import Duration, End, Lag, Milestone, Names, Step, When
from tgd_protocol.terms import quote
from tgd_protocol.times import parse_duration, parse_time, spell_duration, spell_time

Live: TypeAlias = Mapping[str, LiveFact]  # by id

# A fact of this id stands in for all of a loaded plan's `@now <= point`, until the plan helper first uses that plan.
DORMANT = "the plan does not follow the clock yet"


class Priority(IntEnum):
    """Of facts that conflict, the lowest is held: a deadline gives way first, and an observation last."""

    DEADLINE = 0
    ORDER = 1  # also lags, uses of resources and earliest starts
    DURATION = 2
    PENDING = 3  # an endpoint that has not been reported lies at or after @now
    OBSERVED = 4  # also capacities: a resource whose capacity was held would be unlimited


class Endpoint(NamedTuple):
    """The start or the end of a step, and the ids of the facts that place it before and after it is reported."""

    point: str
    pending: str  # `@now <= point`
    observed: str  # `point = time`


def endpoint_of(step: str, end: End, is_milestone: bool) -> Endpoint:
    name = quote(step)
    if is_milestone:
        return Endpoint(step, f"{name} has not been reached", f"{name} reached")
    return Endpoint(f"{step}.{end}", f"{name} has not {end}ed", f"{name} {end}ed")


def marker_id(step: str, is_milestone: bool) -> str:
    """The id of the fact that declares a step. It states only what holds of any interval, or of any point."""
    return f"{quote(step)} is a {'milestone' if is_milestone else 'step'}"


def capacity_id(resource: str) -> str:
    return f"capacity of {quote(resource)}"


def deadline_id(step: str) -> str:
    return f"deadline of {quote(step)}"


def step_name(name: str) -> str:
    normal = parse_name(name, DEFAULT_LIMITS)
    require_interval_name(normal)
    return normal


def capacity_fact(resource: str, capacity: int) -> LiveFact:
    fact = {"capacity": resource, "max": capacity}
    return LiveFact(capacity_id(resource), fact, "active", Priority.OBSERVED.value, None)


def observation(endpoint: Endpoint, at: When) -> LiveFact:
    fact = [endpoint.point, "=", spelled(at)]
    return LiveFact(endpoint.observed, fact, "active", Priority.OBSERVED.value, None)


@dataclass(slots=True)
class Outline:
    """What a step's marker says: all that bears on when it is ready."""

    name: str
    is_milestone: bool = False
    after: list[str] = field(default_factory=list)
    uses: dict[str, int] = field(default_factory=dict)
    awaits: list[list[Any]] = field(
        default_factory=list
    )  # [step, end] for each lag that its start cannot precede

    @property
    def start(self) -> Endpoint:
        return endpoint_of(self.name, "start", self.is_milestone)

    @property
    def end(self) -> Endpoint:
        return endpoint_of(self.name, "end", self.is_milestone)

    def marker(self) -> LiveFact:
        claim = [self.start.point, "<=" if self.is_milestone else "<", self.end.point]
        marker = self.fact(marker_id(self.name, self.is_milestone), claim, Priority.OBSERVED)
        marker.note |= {"after": self.after, "uses": list(self.uses)}
        if amounts := {name: amount for name, amount in self.uses.items() if amount != 1}:
            marker.note["amounts"] = amounts
        if self.awaits:
            marker.note["awaits"] = self.awaits
        return marker

    def pending(self, live: Container[str]) -> Iterator[LiveFact]:
        """That its ends which have not been reported are still to come."""
        if self.end.observed not in live:
            for endpoint in dict.fromkeys([self.start, self.end]):
                if endpoint.observed not in live:
                    yield self.fact(endpoint.pending, ["@now", "<=", endpoint.point], Priority.PENDING)

    def without(self, gone: Container[str]) -> "Outline":
        after = [other for other in self.after if other not in gone]
        return replace(self, after=after, awaits=[pair for pair in self.awaits if pair[0] not in gone])

    def fact(self, id: str, fact: Any, priority: Priority, if_held: str | None = None) -> LiveFact:
        note = {"steps": [self.name]} | ({"if_held": if_held} if if_held else {})
        return LiveFact(id, fact, "active", priority.value, note)


class Declaration:
    """A step or a milestone whose names have been checked."""

    def __init__(self, step: Step | Milestone) -> None:
        if not isinstance(step, Step | Milestone):
            raise BadRequest(f"a plan is made of Steps and Milestones, not {excerpt(step)}")
        self.step = step
        self.lags = _lags(step)
        awaits = [
            [lag.step, lag.since]
            for lag in self.lags
            if (lag.until == "start" or isinstance(step, Milestone))
            and lag.at_least is not None
            and _duration(lag.at_least) >= 0
        ]
        after = sorted({step_name(other) for other in _listed(step.after)})
        self.outline = Outline(step_name(step.name), isinstance(step, Milestone), after, _uses(step), awaits)
        self.name = self.outline.name

    @property
    def others(self) -> list[str]:
        """The steps that it refers to."""
        return [*self.outline.after, *(lag.step for lag in self.lags)]

    def facts(self, live: Live, milestones: Container[str]) -> Iterator[LiveFact]:
        """All but its `sharing_facts`, given what was observed."""
        yield self.outline.marker()
        yield from self.outline.pending(live)
        if isinstance(self.step, Step):
            yield from self._durations(self.step)
        yield from self._order(milestones)
        yield from self._times()

    def _durations(self, step: Step) -> Iterator[LiveFact]:
        name, ends = quote(self.name), [self.outline.start.point, self.outline.end.point]
        least, most = (None if bound is None else _duration(bound) for bound in (step.at_least, step.at_most))
        if least is not None and least < 0:
            raise BadRequest(f"at_least of {name} must not be negative")
        if most is not None and (most <= 0 or most < (least or 0)):
            advice = ": a step that takes no time is a milestone" if most == 0 else ""
            raise BadRequest(f"at_most of {name} must be more than zero, and no less than at_least{advice}")
        for bound, key, id, side in ((least, "min", "least", "less"), (most, "max", "most", "more")):
            if bound is not None:
                length = spell_duration(bound)
                fact, broken = {"gap": ends, key: length}, f"{name} takes {side} than the planned {length}"
                yield self.outline.fact(f"{id} duration of {name}", fact, Priority.DURATION, broken)

    def _order(self, milestones: Container[str]) -> Iterator[LiveFact]:
        outline, name = self.outline, quote(self.name)
        for other in outline.after:
            fact = [endpoint_of(other, "end", other in milestones).point, "<=", outline.start.point]
            broken = f"{name} does not wait for {quote(other)}" + ("" if other in milestones else " to end")
            yield outline.fact(f"{name} follows {quote(other)}", fact, Priority.ORDER, broken)
        ids = set()
        for lag in self.lags:
            sides = (
                (lag.step, lag.since, lag.step in milestones),
                (self.name, lag.until, outline.is_milestone),
            )
            since, until = (
                quote(step) if is_point else f"{end} of {quote(step)}" for step, end, is_point in sides
            )
            if (id := f"lag from {since} to {until}") in ids:
                raise BadRequest(f"the {id} is given twice: give one, with both bounds")
            ids.add(id)
            bounds = {key: spell_duration(_duration(bound)) for key, bound in _bounds(lag).items()}
            gap = {"gap": [endpoint_of(*side).point for side in sides], **bounds}
            words = " and ".join(f"at {'least' if key == 'min' else 'most'} {bounds[key]}" for key in bounds)
            yield outline.fact(id, gap, Priority.ORDER, f"the {id} cannot be {words}")

    def _times(self) -> Iterator[LiveFact]:
        step, outline, name = self.step, self.outline, quote(self.name)
        start, end = outline.start.point, outline.end.point
        starts, to_end = ("is reached", "be reached") if outline.is_milestone else ("starts", "end")
        if step.not_before is not None:
            time = spelled(step.not_before)
            broken = f"{name} {starts} before {time[1:]}"
            yield outline.fact(f"earliest start of {name}", [start, ">=", time], Priority.ORDER, broken)
        if step.deadline is None:
            if step.warn_before is not None:
                raise BadRequest(f"warn_before of {name} needs a deadline")
            return
        time = spelled(step.deadline)
        broken = step.if_late or f"{name} can no longer {to_end} by {time[1:]}"
        yield outline.fact(deadline_id(self.name), [end, "<=", time], Priority.DEADLINE, broken)
        if step.warn_before is not None:
            if (margin := _duration(step.warn_before)) < 0:
                raise BadRequest(f"warn_before of {name} must not be negative")
            early = [end, "<=", spell_time(parse_time(time, DEFAULT_LIMITS) - margin)]
            raised = f"{name} can no longer {to_end} {spell_duration(margin)} before its deadline, {time[1:]}"
            yield replace(outline.fact(f"margin of {name}", early, Priority.DEADLINE, raised), alert=True)


def declarations(steps: Iterable[Step | Milestone]) -> dict[str, Declaration]:
    found: dict[str, Declaration] = {}
    for step in map(Declaration, steps):
        if found.setdefault(step.name, step) is not step:
            raise BadRequest(f"the step {excerpt(step.name)} is given twice")
    return found


def declared_facts(new: Mapping[str, Declaration], live: Live) -> list[LiveFact]:
    """The facts that these steps should have. With no `live` facts, they are a whole plan.

    `live` has the facts about them and the steps that they refer to, and the capacities of their resources. If they use
    a resource that has none, it has the whole plan.
    """
    known = {outline.name: outline for outline in outlines_in(live.values())}
    for name, step in new.items():
        if name in known and known[name].is_milestone != step.outline.is_milestone:
            raise BadRequest(
                f"a step cannot become a milestone, nor the reverse: remove {excerpt(name)} first"
            )
    known |= {name: step.outline for name, step in new.items()}
    for step in new.values():
        for other in step.others:
            if other not in known:
                raise no_such_step(other)
    milestones = {name for name, outline in known.items() if outline.is_milestone}
    sharing = Sharing(known.values(), live)
    return [
        fact
        for step in new.values()
        for fact in (*step.facts(live, milestones), *sharing.facts(step.outline))
    ]


class Sharing:
    """How steps share resources. One with a capacity has a use for each step; any other, a fact for each pair."""

    def __init__(self, outlines: Iterable[Outline], live: Container[str]) -> None:
        self._live = live
        self._users = defaultdict(list)  # of each resource with no capacity
        for outline in outlines:
            for resource in outline.uses:
                if capacity_id(resource) not in live:
                    self._users[resource].append(outline)

    def facts(self, step: Outline) -> Iterator[LiveFact]:
        name, undeclared = quote(step.name), []
        for resource, amount in step.uses.items():
            if capacity_id(resource) in self._live:
                use = {"use": [step.name, resource], "amount": amount}
                broken = f"there is not enough of {quote(resource)} for {name}"
                yield step.fact(f"{name} uses {quote(resource)}", use, Priority.ORDER, broken)
            elif amount > 1:
                raise BadRequest(
                    f"{name} uses {amount} of {quote(resource)}, which has no capacity: "
                    f"declare it first, with plan.resource({resource!r}, capacity=...)"
                )
            else:
                undeclared.append(resource)
        for other in {other.name: other for use in undeclared for other in self._users[use]}.values():
            if other.name != step.name:
                a, b = sorted([step, other], key=lambda each: each.name)  # so that either makes the same fact
                turns = [[x.end.point, "<=", y.start.point] for x, y in ((a, b), (b, a))]
                pair, shared = f"{quote(a.name)} and {quote(b.name)}", sorted(other.uses.keys() & undeclared)
                note = {"steps": [a.name, b.name], "if_held": f"{pair} both need {', '.join(shared)} at once"}
                yield LiveFact(f"{pair} take turns", {"any": turns}, "active", Priority.ORDER.value, note)


def is_sharing(fact: LiveFact) -> bool:
    """Whether it is of the kinds that `Sharing` makes."""
    return bool(owners(fact)) and isinstance(fact.fact, dict) and ("use" in fact.fact or "any" in fact.fact)


def note_field(fact: LiveFact, key: str) -> Any:
    """A field of the note. Other writers' facts may have any note, or none."""
    return fact.note.get(key) if isinstance(fact.note, dict) else None


def owners(fact: LiveFact) -> list[str]:
    """The steps whose declaration made this fact."""
    steps = note_field(fact, "steps")
    return steps if isinstance(steps, list) and all(isinstance(step, str) for step in steps) else []


def outlines_in(facts: Iterable[LiveFact]) -> Iterator[Outline]:
    """The steps that the markers among these facts declare."""
    for fact in facts:
        is_milestone = fact.id.endswith(" is a milestone")
        for name in owners(fact) if is_milestone or fact.id.endswith(" is a step") else ():
            if fact.id == marker_id(name, is_milestone):
                uses = dict.fromkeys(note_field(fact, "uses") or [], 1) | (note_field(fact, "amounts") or {})
                after, awaits = note_field(fact, "after") or [], note_field(fact, "awaits") or []
                yield Outline(name, is_milestone, after, uses, awaits)


def no_such_step(name: str) -> BadRequest:
    return BadRequest(f"the plan has no step {excerpt(name)}: declare it first")


def spelled(when: When) -> str:
    return spell_time(parse_time(when, DEFAULT_LIMITS))


def _duration(length: Duration) -> int:
    return parse_duration(length, DEFAULT_LIMITS)


def _listed(names: Names | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _bounds(lag: Lag) -> dict[str, Duration]:
    return {key: bound for key, bound in (("min", lag.at_least), ("max", lag.at_most)) if bound is not None}


def _lags(step: Step | Milestone) -> list[Lag]:
    lags, name = [], excerpt(step.name)
    for lag in [step.lags] if isinstance(step.lags, Lag | str) else step.lags:
        if not isinstance(lag, Lag):
            raise BadRequest(
                f"the lags of {name} are Lag objects, such as Lag('pour', '30s', '1m'), not {excerpt(lag)}"
            )
        if lag.since not in ("start", "end") or lag.until not in ("start", "end"):
            raise BadRequest(f"in a lag of {name}, since and until are each 'start' or 'end'")
        bounds = list(map(_duration, _bounds(lag).values()))
        if not bounds or bounds != sorted(bounds):
            raise BadRequest(
                f"a lag of {name} needs a bound, and at_most no less than at_least, which is 0 by default"
            )
        lags.append(replace(lag, step=step_name(lag.step)))
    return lags


def _uses(step: Step | Milestone) -> dict[str, int]:
    if isinstance(step, Milestone):
        return {}
    amounts = step.uses if isinstance(step.uses, Mapping) else dict.fromkeys(_listed(step.uses), 1)
    for resource, amount in amounts.items():
        if not isinstance(scalar(amount), int) or amount < 1:
            raise BadRequest(
                f"{excerpt(step.name)} can use a whole number of {excerpt(resource)} from 1, not {excerpt(amount)}"
            )
    return {resource_name(resource): int(amounts[resource]) for resource in sorted(amounts)}


def resource_name(name: str) -> str:
    """In the form that facts give it. One that facts could not have will do for a resource with no capacity."""
    try:
        return parse_resource_name(name, DEFAULT_LIMITS)
    except BadFact:
        return name
