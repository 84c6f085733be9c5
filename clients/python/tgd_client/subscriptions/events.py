"""What a subscriber hears. Each event says which revision of which graph it belongs to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

from tgd_protocol.results import Verdict, Violation, Wire, alerts_in


@dataclass(slots=True)
class Event:
    type: ClassVar[str]
    graph: str
    revision: int
    now: float | None = field(default=None, kw_only=True)  # the clock, in a graph that mentions `@now`


@dataclass(slots=True)
class RetractedEvent(Event):
    type = "retracted"
    fact: str


@dataclass(slots=True)
class AssertedEvent(Event):
    type = "asserted"
    fact: str
    content: Any  # in structured form
    priority: float = 0
    note: Any = None
    alert: bool = field(default=False, repr=False)


@dataclass(slots=True)
class ResolvedEvent(Event):
    type = "resolved"
    fact: str
    reason: Literal["active", "retracted"]


@dataclass(slots=True)
class ViolationEvent(Event):
    type = "violation"
    fact: str
    conflict: list[str]
    minimal: bool = True
    partial: bool = field(default=False, repr=False)  # as in `Violation`


@dataclass(slots=True)
class ClearedEvent(Event):
    type = "cleared"
    fact: str


@dataclass(slots=True)
class AlertEvent(Event):
    type = "alert"
    fact: str
    conflict: list[str]
    minimal: bool = True
    partial: bool = field(default=False, repr=False)  # as in `Violation`


@dataclass(slots=True)
class UndecidedEvent(Event):
    type = "undecided"
    facts: list[str]


@dataclass(slots=True)
class WatchEvent(Event):
    type = "watch"
    name: str
    relation: str | None


@dataclass(slots=True)
class StatusEvent(Event):
    type = "status"
    status: Verdict


@dataclass(slots=True)
class DroppedEvent(Event):
    type = "dropped"


@dataclass(slots=True)
class GraphState:
    """A graph as it stood when a subscription began, or was reset."""

    revision: int
    status: Verdict
    violations: list[Violation]
    undecided: list[str]
    watches: dict[str, str | None]
    now: float | None = None
    alerts: list[Violation] = field(default_factory=list, repr=False)  # those that are raised

    @staticmethod
    def from_wire(state: Wire) -> GraphState:
        violations = [Violation.from_wire(violation) for violation in state["violations"]]
        watches = state.get("watches") or {}
        return GraphState(
            state["revision"],
            state["status"],
            violations,
            state["undecided"],
            watches,
            state.get("now"),
            alerts_in(state),
        )


@dataclass(slots=True)
class ResetEvent(Event):
    """Events were missed, as their history is gone. Forget what you knew, and go on from `graphs`.

    For a prefix, `graph` is the prefix with its `*`, and `revision` is 0.
    """

    type = "reset"
    reason: str
    graphs: dict[str, GraphState]  # for a prefix, those not consistent or with an alert raised


def states_of(graphs: Wire) -> dict[str, GraphState]:
    return {name: GraphState.from_wire(state) for name, state in graphs.items()}


_KINDS: tuple[type[Event], ...] = (
    RetractedEvent, AssertedEvent, ResolvedEvent, ViolationEvent, ClearedEvent, AlertEvent,
    UndecidedEvent, WatchEvent, StatusEvent, DroppedEvent,
)  # fmt: skip
_SHAPES = {kind.type: (kind, [each.name for each in fields(kind)[len(fields(Event)) :]]) for kind in _KINDS}


def events_of(frame: Wire) -> Iterator[Event]:
    """The events in a frame, without the types and fields that only a newer daemon knows."""
    for event in frame.get("events", ()):
        if event["type"] == ResetEvent.type:
            yield ResetEvent(frame["graph"], frame["revision"], event["reason"], states_of(event["graphs"]))
        elif event["type"] in _SHAPES:
            kind, names = _SHAPES[event["type"]]
            known = {name: event[name] for name in names if name in event}
            yield kind(frame["graph"], frame["revision"], now=frame.get("now"), **known)
