"""What a plan tells its monitor."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import methodcaller as call

from tgd_client.plans.reading import Script
from tgd_client.plans.timing import to_datetime
from tgd_client.subscriptions.events import (
    AlertEvent,
    AssertedEvent,
    ClearedEvent,
    DroppedEvent,
    Event,
    GraphState,
    ResetEvent,
    ResolvedEvent,
    RetractedEvent,
    ViolationEvent,
)
from tgd_protocol.errors import BadRequest, Undecided, UnknownFact
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plan_facts import deadline_id, note_field, owners
from tgd_protocol.results import LiveFact, Violation
from tgd_protocol.structured import parse_fact
from tgd_protocol.text import to_text
from tgd_protocol.times import parse_time


@dataclass(slots=True)
class PlanViolation:
    """A held fact or a raised alert, in words. `str` gives the message, and below it the facts."""

    fact: str  # its id
    message: str
    conflict: dict[str, str]  # id to text, of the facts that cannot all hold
    revision: int
    now: datetime | None
    late_by: timedelta | None = (
        None  # for a missed deadline: the least lateness, unless the budget ended first
    )

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"  {id}: {text}" for id, text in self.conflict.items())])


class Reporter:
    """Follows a plan's facts through its events, to word each violation as the facts stood at its revision.

    With `of_alerts` it does so for the alerts instead.
    """

    def __init__(self, graph: str, budget: float, *, of_alerts: bool) -> None:
        self._graph = graph
        self._budget = budget
        self._of_alerts = of_alerts
        self._facts: dict[str, LiveFact] = {}
        self._reported: dict[str, str] = {}  # id to text, of those that were reported and still stand

    def begin(self, states: dict[str, GraphState]) -> Script[list[PlanViolation]]:
        """Start from a subscription's state, at first or after events were missed."""
        self._facts = {fact.id: fact for fact in (yield call("facts"))}
        state = states.get(self._graph)
        standing = [] if state is None else state.alerts if self._of_alerts else state.violations
        ids = {violation.fact for violation in standing}
        self._reported = {id: text for id, text in self._reported.items() if id in ids}
        return [] if state is None else (yield from self._report(standing, state.revision, state.now))

    def on_event(self, event: Event) -> Script[list[PlanViolation]]:
        match event:
            case ResetEvent():
                return (yield from self.begin(event.graphs))
            case AssertedEvent():
                self._facts[event.fact] = LiveFact(
                    event.fact, event.content, "active", event.priority, event.note
                )
            case RetractedEvent():
                self._facts.pop(event.fact, None)
            case ResolvedEvent() | ClearedEvent() if isinstance(event, ClearedEvent) == self._of_alerts:
                self._reported.pop(event.fact, None)
            case ViolationEvent() | AlertEvent() if isinstance(event, AlertEvent) == self._of_alerts:
                violation = Violation(event.fact, event.conflict, event.minimal, event.partial)
                return (yield from self._report([violation], event.revision, event.now))
            case DroppedEvent():
                self._facts, self._reported = {}, {}
        return []

    def _report(
        self, violations: Iterable[Violation], revision: int, now: float | None
    ) -> Script[list[PlanViolation]]:
        """Those that have not been reported already.

        A missed deadline gets a new conflict whenever a step starts or ends, which is no news to a monitor.
        """
        news = []
        for violation in violations:
            id, text = violation.fact, self._text(violation.fact)
            if self._reported.get(id) != text:
                self._reported[id] = text
                message = note_field(self._facts[id], "if_held") if id in self._facts else None
                message = message if isinstance(message, str) else f"{id} cannot hold: {text}"
                texts = {member: self._text(member) for member in (yield from self._whole(violation))}
                news.append(
                    PlanViolation(
                        id, message, texts, revision, to_datetime(now), (yield from self._lateness(id))
                    )
                )
        return news

    def _whole(self, violation: Violation) -> Script[list[str]]:
        if violation.partial:
            try:
                return list((yield call("conflict", violation.fact, budget=self._budget)).conflict)
            except (BadRequest, Undecided, UnknownFact):  # the budget has ended, or the plan has moved on
                pass
        return violation.conflict

    def _lateness(self, id: str) -> Script[timedelta | None]:
        fact = self._facts.get(id)
        if fact is None or id not in map(deadline_id, owners(fact)):
            return None
        end, _, deadline = fact.fact
        bounds = yield call("bounds", [(0, end)], budget=self._budget)
        if bounds.inexact or bounds[0].min is None:
            return None
        late = parse_time(bounds[0].min, DEFAULT_LIMITS) - parse_time(deadline, DEFAULT_LIMITS)
        return timedelta(microseconds=late) if late >= 0 else None

    def _text(self, id: str) -> str:
        return to_text(parse_fact(self._facts[id].fact)) if id in self._facts else "(retracted since)"
