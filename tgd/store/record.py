"""A revision as the log keeps it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from tgd.graph import Revision, Undo
from tgd.store import packing
from tgd_protocol.changes import Change
from tgd_protocol.results import Verdict

_FEW_CHANGES = 32  # are packed again sooner than a record is pieced together


class Record(NamedTuple):
    """Enough to tell a subscriber of a revision, and to take it back, with no other record at hand."""

    status: Verdict
    status_changed: bool
    violations: list[dict[str, Any]]  # as on the wire
    resolved: list[tuple[str, str]]
    undecided: list[str] | None  # None if the list is as it was
    asserted: list[Change]
    undo: Undo
    dropped: bool
    carry: dict[str, Any]  # see `Revision.carry`
    now: float | None = None  # None unless the graph mentions `@now`
    alerts: Sequence[dict[str, Any]] = ()  # as on the wire
    cleared: Sequence[str] = ()
    undecided_alerts: Sequence[str] = ()  # all of them

    @staticmethod
    def of(revision: Revision, status_before: Verdict, undecided_before: list[str]) -> Record:
        return Record(
            revision.status,
            revision.status != status_before,
            [violation.to_wire() for violation in revision.violations],
            revision.resolved,
            None if revision.undecided == undecided_before else revision.undecided,
            revision.asserted,
            revision.undo,
            revision.dropped,
            revision.carry,
            revision.now,
            [alert.to_wire() for alert in revision.alerts],
            revision.cleared,
            revision.undecided_alerts,
        )

    @property
    def weight(self) -> int:
        """How many facts it mentions: a measure of the work to encode or replay it."""
        # An id in a conflict is far less work than a fact.
        held = sum([1 + len(violation["conflict"]) // 16 for violation in (*self.violations, *self.alerts)])
        return len(self.asserted) + len(self.undo.removed) + held + len(self.resolved) + len(self.cleared)

    def pack(self, pause: packing.Pause = packing.no_pause, sent: packing.PackedList | None = None) -> bytes:
        """`sent` is the write's own list of changes. In a stream of plain facts, that is also `asserted`."""
        if sent is not None and len(self.asserted) > _FEW_CHANGES and sent.stands_for(self.asserted):
            return packing.pack(tuple(sent if field is self.asserted else field for field in self), pause)
        return packing.pack_at_once(self) if self.weight <= packing.STEP_ITEMS else packing.pack(self, pause)

    @staticmethod
    def unpack(packed: bytes, pause: packing.Pause = packing.no_pause, without: Iterable[str] = ()) -> Record:
        """To save memory, `asserted` or `undo` may be left empty if they are named in `without`."""
        record = Record(*packing.unpack(packed, pause, [*map(Record._fields.index, without)]))
        return record._replace(asserted=record.asserted or [], undo=Undo(*record.undo or (0, [], [])))
