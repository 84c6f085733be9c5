"""Brings a graph back from a snapshot and the revisions since.

It decides nothing: which facts are held, and why, is taken from what was recorded.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import msgpack

from tgd.graph.engine import Engine
from tgd.graph.history.revision import Revision
from tgd.graph.history.undo import NO_MARK, Undo
from tgd_protocol.changes import Change
from tgd_protocol.limits import Limits
from tgd_protocol.results import Violation


class Recorded(Protocol):
    """What a log keeps of a revision."""

    @property
    def status(self) -> str: ...
    @property
    def violations(self) -> Sequence[dict[str, Any]]: ...
    @property
    def resolved(self) -> Sequence[tuple[str, str]]: ...
    @property
    def undecided(self) -> list[str] | None: ...  # None if as before
    @property
    def alerts(self) -> Sequence[dict[str, Any]]: ...
    @property
    def cleared(self) -> Sequence[str]: ...
    @property
    def undecided_alerts(self) -> Sequence[str]: ...
    @property
    def asserted(self) -> list[Change]: ...
    @property
    def undo(self) -> Undo: ...
    @property
    def dropped(self) -> bool: ...
    @property
    def carry(self) -> dict[str, Any]: ...


class Restorer:
    """Fills a new engine: `load` each part of a snapshot, `replay` each later record, then `finish`."""

    def __init__(self, limits: Limits, overdue: Callable[[], bool]) -> None:
        self._limits = limits
        self._overdue = overdue
        self.start_empty(0)

    def start_empty(self, revision: int) -> None:
        """Forget what has been read: the graph is new, or was dropped at this revision."""
        self._engine = Engine(self._limits)
        self._header: dict[str, Any] = {
            "revision": revision, "next_arrival": 1, "dropped": revision > 0, "status": "consistent", "undecided": [],
            "carry": {},
        }  # fmt: skip
        self._chosen: dict[str, Any] = {}
        self._violations: dict[str, Violation] = {}
        self._alerts: dict[str, Violation] = {}
        self._engine.pace.begin(self._overdue)

    def load(self, part: bytes) -> None:
        kind, *fields = msgpack.unpackb(part, strict_map_key=False)
        if kind == "graph":
            self._header |= fields[0]
            self._chosen = self._header["carry"].get("chosen", {})
            self._violations = _by_fact(self._header["violations"])
            self._alerts = _by_fact(self._header.get("alerts", ()))
            self._engine.ledger.next_arrival = self._header["next_arrival"]
        elif kind == "order":
            for text in fields[0]:
                self._engine.timegraph.put_last(self._engine.names.number(text))
            self._engine.pace.spend(2 * len(fields[0]))
        else:
            self._engine.batch.enter_recorded([], fields[1], fields[0], self._header["next_arrival"])

    def replay(self, record: Recorded) -> None:
        mark, removed, restored = record.undo
        if mark == NO_MARK:
            self.start_empty(self._header["revision"] + 1)
            return
        arrivals = list(restored) or list(range(mark, mark + len(record.asserted)))
        next_arrival = mark if restored else mark + len(record.asserted)
        self._engine.batch.enter_recorded(
            [entry[0] for entry in removed], record.asserted, arrivals, next_arrival
        )
        self._engine.names.sweep()
        for id, _ in record.resolved:
            del self._violations[id]
        self._violations |= _by_fact(record.violations)
        for id in record.cleared:
            del self._alerts[id]
        self._alerts |= _by_fact(record.alerts)
        self._header["undecided_alerts"] = list(record.undecided_alerts)
        for _, change in removed:
            self._chosen.pop(change[1], None)
        self._chosen |= record.carry.get("chosen", {})
        self._header.update(
            revision=self._header["revision"] + 1, dropped=record.dropped, status=record.status
        )
        self._header["carry"] = record.carry
        if record.undecided is not None:
            self._header["undecided"] = record.undecided

    def finish(self) -> Engine:
        self._engine.resume(
            self._header, list(self._violations.values()), list(self._alerts.values()), self._chosen
        )
        return self._engine


def _by_fact(violations: Iterable[dict[str, Any]]) -> dict[str, Violation]:
    return {fields["fact"]: Violation.from_wire(fields) for fields in violations}


def final_drop(number: int, held: Iterable[str], raised: Iterable[str]) -> Revision:
    """A drop that needs only to know what is held or raised, and cannot be rolled back."""
    revision = Revision(number, "consistent", [], Undo(NO_MARK, [], []), None)
    revision.resolved = [(id, "retracted") for id in held]
    revision.cleared = list(raised)
    revision.changed = revision.dropped = True
    return revision


def dropped_graph(limits: Limits, revision: int) -> Engine:
    """What a `final_drop` leaves."""
    restorer = Restorer(limits, lambda: False)
    restorer.start_empty(revision)
    return restorer.finish()
