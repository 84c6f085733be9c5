"""What a write did to a graph."""

from typing import Any

from tgd.graph.history.undo import Undo
from tgd_protocol.changes import Change
from tgd_protocol.results import Verdict, Violation


class Revision:
    """The net effect of a write. An id that was retracted and asserted anew is in both lists."""

    def __init__(
        self, number: int, status: Verdict, asserted: list[Change], undo: Undo, now: float | None
    ) -> None:
        self.number = number  # the graph's revision afterwards: the old one unless `changed`
        self.changed = False  # stays so for a dry run, and for a write with no effect
        self.status = status
        self.violations: list[Violation] = []  # newly held, or held for a new reason
        self.resolved: list[tuple[str, str]] = []  # id, and "active" or "retracted"
        self.undecided: list[str] = []  # all of them
        self.alerts: list[Violation] = []  # newly raised, or raised for a new reason
        self.cleared: list[str] = []
        self.undecided_alerts: list[str] = []  # all of them
        self.asserted = asserted  # `assert` changes, with the fact in structured form
        self.undo = undo
        self.dropped = False
        self.carry: dict[str, Any] = {}  # what else a `Restorer` needs to know of it; fit for msgpack
        self.now = now  # the clock, in a graph that mentions @now

    @property
    def retracted(self) -> list[str]:
        return [change[1] for _, change in self.undo.removed]

    def reply(self) -> dict[str, Any]:
        reply: dict[str, Any] = {
            "revision": self.number,
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations],
            "resolved": [id for id, _ in self.resolved],
            "undecided": self.undecided,
        }
        if self.alerts or self.cleared or self.undecided_alerts:
            news = {
                "alerts": [alert.to_wire() for alert in self.alerts],
                "cleared": self.cleared,
                "undecided_alerts": self.undecided_alerts,
            }
            reply |= {field: items for field, items in news.items() if items}
        return reply if self.now is None else {**reply, "now": self.now}
