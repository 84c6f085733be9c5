"""What the verbs return, in-process and from a daemon alike. `from_wire` ignores fields it does not know."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

Verdict: TypeAlias = Literal["consistent", "inconsistent", "unknown"]
Wire: TypeAlias = Mapping[str, Any]
T = TypeVar("T")


@dataclass(slots=True)
class Violation:
    """A held fact, and the ids of the facts that cannot all hold: itself and active facts above it.

    Or a raised alert, likewise.
    """

    fact: str
    conflict: list[str]
    minimal: bool = True  # false if the budget ended before every member was shown to be needed
    # True if `conflict` has only the fact, as its revision had too much to spell out. The verb `conflict` has the rest.
    partial: bool = field(default=False, repr=False)

    def to_wire(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"fact": self.fact, "conflict": self.conflict}
        if self.partial:
            return {**fields, "minimal": False, "partial": True}
        return fields if self.minimal else {**fields, "minimal": False}

    @staticmethod
    def from_wire(fields: Wire) -> Violation:
        return Violation(
            fields["fact"], fields["conflict"], fields.get("minimal", True), fields.get("partial", False)
        )


def alerts_in(reply: Wire) -> list[Violation]:
    return [Violation.from_wire(alert) for alert in reply.get("alerts", ())]


@dataclass(slots=True)
class Result:
    """What a write did."""

    revision: int
    status: Verdict
    violations: list[Violation]  # newly held, or held for a new reason
    resolved: list[str]  # held before, now active or retracted
    undecided: list[str]
    ids: list[str]  # from `add`: the id of each fact, in order
    now: float | None = field(default=None, repr=False)  # the clock, in a graph that mentions @now
    alerts: list[Violation] = field(default_factory=list, repr=False)  # newly raised, or for a new reason
    cleared: list[str] = field(default_factory=list, repr=False)  # raised before, now quiet or retracted
    undecided_alerts: list[str] = field(default_factory=list, repr=False)

    @staticmethod
    def from_wire(reply: Wire, ids: Iterable[str] = ()) -> Result:
        violations = [Violation.from_wire(violation) for violation in reply["violations"]]
        return Result(
            reply["revision"],
            reply["status"],
            violations,
            reply["resolved"],
            reply["undecided"],
            list(ids),
            reply.get("now"),
            alerts_in(reply),
            reply.get("cleared", []),
            reply.get("undecided_alerts", []),
        )


@dataclass(slots=True)
class Status:
    revision: int
    status: Verdict
    violations: list[Violation]  # all of them
    undecided: list[str]
    counts: dict[str, int]
    now: float | None = field(default=None, repr=False)  # the clock, in a graph that mentions @now
    alerts: list[Violation] = field(default_factory=list, repr=False)  # all that are raised
    undecided_alerts: list[str] = field(default_factory=list, repr=False)

    @staticmethod
    def from_wire(reply: Wire) -> Status:
        violations = [Violation.from_wire(violation) for violation in reply["violations"]]
        return Status(
            reply["revision"],
            reply["status"],
            violations,
            reply["undecided"],
            reply["counts"],
            reply.get("now"),
            alerts_in(reply),
            reply.get("undecided_alerts", []),
        )


@dataclass(slots=True)
class Entailment:
    """True in a test only if the fact is entailed."""

    revision: int
    entailed: bool | None  # None if the budget ended first
    because: list[str]  # if entailed: ids of active facts that entail it, none of them redundant
    minimal: bool = True  # false if the budget ended before every reason was shown to be needed
    now: float | None = field(default=None, repr=False)  # the clock, in a graph that mentions @now

    def __bool__(self) -> bool:
        return self.entailed is True

    @staticmethod
    def from_wire(reply: Wire) -> Entailment:
        because = reply.get("because") or []
        return Entailment(
            reply["revision"], reply["entailed"], because, reply.get("minimal", True), reply.get("now")
        )


@dataclass(slots=True)
class Explanation:
    """The whole conflict of one held fact or raised alert."""

    revision: int
    conflict: list[str]
    minimal: bool = True  # false if the budget ended before every member was shown to be needed
    now: float | None = field(default=None, repr=False)  # the clock, in a graph that mentions @now

    @staticmethod
    def from_wire(reply: Wire) -> Explanation:
        return Explanation(reply["revision"], reply["conflict"], reply.get("minimal", True), reply.get("now"))


@dataclass(slots=True)
class Scenario:
    """One way in which all the active facts hold."""

    revision: int
    order: list[list[str]]  # groups of simultaneous points, earliest first
    times: dict[str, float] | None = None  # of each point in seconds, if the graph has times or gaps
    now: float | None = field(default=None, repr=False)  # the clock, in a graph that mentions @now

    @staticmethod
    def from_wire(reply: Wire) -> Scenario:
        return Scenario(reply["revision"], reply["order"], reply.get("times"), reply.get("now"))


@dataclass(slots=True)
class Frontier:
    """What is next among the points that wait for the clock, by a fact such as `@now <= p`."""

    revision: int
    next: list[str]  # all those that can be now, and perhaps a few that cannot
    under_way: list[str]  # the intervals whose end waits, and whose start does not
    now: float | None = field(default=None, repr=False)

    @staticmethod
    def from_wire(reply: Wire) -> Frontier:
        return Frontier(reply["revision"], reply["next"], reply["under_way"], reply.get("now"))


@dataclass(slots=True)
class Makespan:
    """The earliest time by which every point that waits for the clock can have passed. Times are in seconds."""

    revision: int
    end: float | None  # None if no point waits
    path: list[str]  # the points, in order, that fix it in one schedule that ends then
    slack: dict[str, float | None]  # of each point that was asked about, if all ends then
    times: dict[str, float | None]  # of each point that was asked about, in that schedule
    exact: bool  # if false, some schedule may end sooner, and a `slack` may be too large
    now: float | None = field(default=None, repr=False)

    @staticmethod
    def from_wire(reply: Wire) -> Makespan:
        fields = (reply[name] for name in ("revision", "end", "path", "slack", "times", "exact"))
        revision, end, path, slack, times, exact = fields
        return Makespan(revision, end, path, slack, times, exact, reply.get("now"))


@dataclass(slots=True)
class Choice:
    """One pick from each group of options, such that all hold together with the active facts."""

    revision: int
    chosen: list[int]  # for each group, the position of its pick
    score: float  # their sum
    optimal: bool  # false if the budget ended before a better choice was ruled out
    now: float | None = field(default=None, repr=False)

    @staticmethod
    def from_wire(reply: Wire) -> Choice:
        return Choice(reply["revision"], reply["chosen"], reply["score"], reply["optimal"], reply.get("now"))


@dataclass(slots=True)
class Reduction:
    revision: int
    facts: list[str]  # ids of active facts that entail all the active facts, in arrival order
    minimal: bool  # false if the budget ended first, so that some may follow from the rest
    now: float | None = field(default=None, repr=False)

    @staticmethod
    def from_wire(reply: Wire) -> Reduction:
        return Reduction(reply["revision"], reply["facts"], reply["minimal"], reply.get("now"))


@dataclass(slots=True)
class LiveFact:
    id: str
    fact: Any  # in structured form
    state: Literal["active", "held", "undecided", "quiet", "raised"]  # the last three for an alert
    priority: float
    note: Any
    alert: bool = field(default=False, repr=False)

    @staticmethod
    def from_wire(fields: Wire) -> LiveFact:
        return LiveFact(
            fields["id"],
            fields["fact"],
            fields["state"],
            fields["priority"],
            fields["note"],
            fields.get("alert", False),
        )


class Answers(list[T]):
    """A list of answers, with the revision that they are true of.

    `inexact` lists the positions where the budget ended first, so that the answer is true but may be weak.
    """

    def __init__(self, answers: Iterable[T], reply: Wire) -> None:
        super().__init__(answers)
        self.revision: int = reply["revision"]
        self.inexact: list[int] = reply.get("inexact", [])
        self.now: float | None = reply.get("now")


@dataclass(slots=True)
class Bounds:
    """How far apart two points can be, in seconds. None means no bound; a strict one cannot be reached."""

    min: float | None
    max: float | None
    min_strict: bool = False
    max_strict: bool = False

    @staticmethod
    def all_from_wire(reply: Wire) -> Answers[Bounds]:
        pairs = zip(reply["bounds"], reply["strict"], strict=True)
        return Answers((Bounds(least, most, *strict) for (least, most), strict in pairs), reply)
