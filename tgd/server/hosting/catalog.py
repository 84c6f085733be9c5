"""What the daemon knows of every graph, in memory or not."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto

import msgpack

from tgd.server.hosting.wake import NO_WAKE, Wake
from tgd.server.wire.requests import Fields
from tgd.store import Head, Record
from tgd_protocol.errors import TooLarge
from tgd_protocol.results import Verdict


@dataclass(slots=True)
class Troubles:
    """A graph's held facts, its undecided ones, and its raised alerts."""

    violations: dict[str, Fields]  # by the held fact's id
    undecided: list[str]
    alerts: dict[str, Fields] = field(default_factory=dict)  # by id

    @staticmethod
    def from_wire(state: Fields) -> "Troubles":
        violations, alerts = (
            {each["fact"]: each for each in state.get(kind, ())} for kind in ("violations", "alerts")
        )
        return Troubles(violations, state["undecided"], alerts)

    def to_wire(self) -> Fields:
        fields = {"violations": list(self.violations.values()), "undecided": self.undecided}
        return {**fields, "alerts": list(self.alerts.values())} if self.alerts else fields

    def fold(self, record: Record) -> None:
        """Bring them up to date with the graph's next revision."""
        for id, _ in record.resolved:
            self.violations.pop(id, None)
        for violation in record.violations:
            self.violations[violation["fact"]] = violation
        for id in record.cleared:
            self.alerts.pop(id, None)
        for alert in record.alerts:
            self.alerts[alert["fact"]] = alert
        if record.undecided is not None:
            self.undecided = record.undecided

    def pack(self) -> bytes:
        return msgpack.packb([self.violations, self.undecided, self.alerts])

    @staticmethod
    def unpack(packed: bytes) -> "Troubles":
        return Troubles(*msgpack.unpackb(packed))


class _Absent(Enum):
    """Why a summary holds no `Troubles`."""

    CONSISTENT = auto()  # the graph has none
    UNREAD = auto()  # they are only in the store: the daemon has just started, or had no room for them


@dataclass(slots=True)
class Summary:
    """A graph as last published. It can be read at any moment, whatever the engine is in the middle of."""

    name: str
    revision: int = 0
    status: Verdict = "consistent"
    exists: bool = False  # written, and not dropped since
    stored_wake: Wake = NO_WAKE
    now: float | None = None  # the clock at that revision, if the graph mentions it
    _troubles: Troubles | bytes | _Absent = _Absent.CONSISTENT  # bytes: packed, while out of memory

    @staticmethod
    def of(head: Head) -> "Summary":
        troubles = _Absent.CONSISTENT if head.status == "consistent" else _Absent.UNREAD
        wake = Wake.from_stored(head.wake_at)
        return Summary(head.graph, head.revision, head.verdict, head.exists, wake, head.now, troubles)

    @property
    def complete(self) -> bool:
        """Whether its troubles are known. If not, they are read from the store when needed."""
        return self._troubles is not _Absent.UNREAD

    @property
    def is_troubled(self) -> bool:
        if isinstance(self._troubles, Troubles):
            return self.status != "consistent" or bool(self._troubles.alerts)
        return self._troubles is not _Absent.CONSISTENT

    def troubles(self) -> Troubles:
        if isinstance(self._troubles, Troubles):
            return self._troubles
        if isinstance(self._troubles, bytes):
            return Troubles.unpack(self._troubles)
        assert self.complete
        return Troubles({}, [])

    def set_troubles(self, troubles: Troubles) -> None:
        self._troubles = troubles

    def pack_troubles(self) -> None:
        """Save memory, for a graph that is being evicted."""
        if isinstance(self._troubles, Troubles):
            with suppress(MemoryError):  # they then stay as they are
                self._troubles = self._troubles.pack() if self.is_troubled else _Absent.CONSISTENT

    def fold(self, revision: int, record: Record) -> None:
        """The revision is durable, so this must not fail."""
        self.revision, self.status, self.now = revision, record.status, record.now
        self.exists = not record.dropped
        if self.complete:
            try:
                self._troubles = self.troubles()
                self._troubles.fold(record)
            except MemoryError:
                self._troubles = _Absent.UNREAD

    def to_wire(self) -> Fields:
        return {"revision": self.revision, "status": self.status, **self.troubles().to_wire()}


class Catalog:
    """The summaries of all graphs. One that was never written is here only from `enter` to `leave`."""

    def __init__(self, heads: Iterable[Head], most: int) -> None:
        self._summaries: dict[str, Summary] = {}
        self._names: list[str] = []  # sorted
        self.existing = 0
        self._most = most
        self._admitted: set[str] = set()  # count toward `most`, as a write under way may create them
        self.add(heads)

    def add(self, heads: Iterable[Head]) -> None:
        """Learn of graphs that are not here yet."""
        for head in heads:
            self._summaries[head.graph] = Summary.of(head)
            self._names.append(head.graph)
            self.existing += head.exists
        self._names.sort()

    def remove(self, unwanted: Callable[[str], bool]) -> list[str]:
        """Forget some graphs, and return their names."""
        names = list(filter(unwanted, self._names))
        for name in names:
            self.existing -= self._summaries.pop(name).exists
            self._admitted.discard(name)
        self._names = [name for name in self._names if name in self._summaries]
        return names

    def enter(self, name: str) -> Summary:
        if name not in self._summaries:
            self._summaries[name] = Summary(name)
            insort(self._names, name)
        return self._summaries[name]

    def leave(self, summary: Summary) -> None:
        summary.pack_troubles()
        if summary.revision == 0:
            del self._summaries[summary.name]
            del self._names[bisect_left(self._names, summary.name)]

    def admit(self, summary: Summary) -> None:
        """Count a graph that a write may create toward `max_graphs`, until `withdraw`."""
        if summary.exists or summary.name in self._admitted:
            return
        if self.existing + len(self._admitted) >= self._most:
            raise TooLarge(f"this daemon holds {self._most} graphs at most (max_graphs); drop one first")
        self._admitted.add(summary.name)

    def withdraw(self, summary: Summary) -> None:
        self._admitted.discard(summary.name)

    def fold(self, summary: Summary, revision: int, record: Record) -> None:
        """Take in a graph's next revision, which is durable."""
        self.existing += (not record.dropped) - summary.exists
        summary.fold(revision, record)
        self.withdraw(summary)

    def matching(self, prefix: str, after: str = "") -> Iterator[Summary]:
        """The graphs under `prefix` whose names sort after `after`, in order. Do not await meanwhile."""
        first = max(bisect_left(self._names, prefix), bisect_right(self._names, after))
        for index in range(first, len(self._names)):
            if not self._names[index].startswith(prefix):
                return
            yield self._summaries[self._names[index]]
