"""What a write did to a graph."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tgd_protocol.changes import Change
from tgd_protocol.results import Verdict, Violation


class Undo(NamedTuple):
    """What `rollback` needs in order to take a revision back. Plain data, fit for msgpack.

    Facts are known here by arrival number, which a graph never gives out twice and a rollback preserves.
    """

    mark: int  # facts that first arrived in this revision or later have this arrival number or a higher one
    removed: list[tuple[int, Change]]  # each fact that it retracted: arrival number, `assert` change
    restored: list[int]  # for a rollback: the arrival number of each fact in `Revision.asserted`


@dataclass(slots=True)
class Revision:
    """The net effect of a write. An id that was retracted and asserted anew is in both lists."""

    number: int  # the graph's revision afterwards: the old one unless `changed`
    changed: bool  # false for a dry run, and for a write with no effect
    status: Verdict
    violations: list[Violation]  # newly held, or held for a new reason
    resolved: list[tuple[str, str]]  # id, and "active" or "retracted"
    undecided: list[str]  # all of them
    asserted: list[Change]  # `assert` changes, with the fact in structured form
    undo: Undo
    dropped: bool
    carry: dict[str, Any]  # what else a `Restorer` needs to know of this revision; fit for msgpack
    now: float | None  # the clock, in a graph that mentions @now

    @property
    def retracted(self) -> list[str]:
        return [change[1] for _, change in self.undo.removed]

    def reply(self) -> dict[str, Any]:
        reply = {
            "revision": self.number,
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations],
            "resolved": [id for id, _ in self.resolved],
            "undecided": self.undecided,
        }
        return reply if self.now is None else {**reply, "now": self.now}
