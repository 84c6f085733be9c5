"""The points that wait for the clock, by a fact `@now <= p`, and which of them may come next."""

from typing import Any

from tgd.graph.facts.codes import ACTIVE, DATE, HELD, UNDECIDED
from tgd.graph.facts.ledger import Ledger
from tgd.kernel.columns import column
from tgd.kernel.stack import Stack
from tgd.metric.constraints import Constraints
from tgd.metric.units import NOW, ORIGIN, TICK_BITS
from tgd.timegraph.labels import EARLIER, LATER

_STATED, _BOUND, _LATE = (
    1,
    2,
    3,
)  # a fact says that it waits; an active one does; and it has to be later than now


class Frontier:
    """For one query. It takes a pass over the facts, at a few nanoseconds each."""

    def __init__(self, ledger: Ledger, constraints: Constraints) -> None:
        self.ledger = ledger
        self.constraints = constraints
        self.points = Stack()
        self.marks: memoryview = column("B", self.constraints.highest + 1)  # by point
        self._find()

    def to_wire(self) -> dict[str, Any]:
        """`next` leaves out a point that a date, or a path of two edges from another, keeps from being now."""
        names = self.ledger.names
        if self.constraints.is_metric:
            clock = self.constraints.clock << TICK_BITS
            for _ in range(2):
                for i in range(self.points.size):
                    if self.marks[self.points.items[i]] == _BOUND and self._is_late(
                        self.points.items[i], clock
                    ):
                        self.marks[self.points.items[i]] = _LATE
        coming, under_way = [], []
        for i in range(self.points.size):
            point = self.points.items[i]
            if self.marks[point] != _LATE:
                coming.append(names.texts.text(point))
            interval = names.interval[point]
            if interval and not self.marks[names.endpoint[2 * interval]]:
                under_way.append(names.texts.text(interval))
        self.constraints.pace.spend(self.points.size)
        return {"next": coming, "under_way": under_way}

    def last(self) -> list[int]:
        """Points that wait by active facts, such that each of the others is ordered before one of them."""
        timegraph = self.constraints.timegraph
        timegraph.split_suspects()
        edges, found = timegraph.edges, []
        for i in range(self.points.size):
            point = self.points.items[i]
            half = edges.first[3 * point + LATER]
            while half and not (
                self.marks[edges.far[half]] >= _BOUND
                and edges.vertex_of[edges.far[half]] != edges.vertex_of[point]
            ):
                half = edges.next[half]
            if not half and self.marks[point] >= _BOUND:
                found.append(point)
        return found

    def _find(self) -> None:
        ledger = self.ledger
        for slot in range(1, ledger.ids.highest + 1 if ledger.now_count else 0):
            if ledger.code[slot] >= DATE and (ledger.a[slot] == NOW or ledger.b[slot] == NOW):
                state = ledger.state[slot]
                point = ledger.a[slot] + ledger.b[slot] - NOW
                if state == ACTIVE or state == HELD or state == UNDECIDED:
                    if not self.marks[point]:
                        self.points.push(point)
                    if self.marks[point] != _BOUND:
                        self.marks[point] = _BOUND if state == ACTIVE and ledger.least[slot] >= 0 else _STATED
        self.constraints.pace.spend(ledger.ids.highest >> 4)

    def _is_late(self, point: int, clock: int) -> bool:
        graph = self.constraints.network.graph
        arc = graph.first(point, EARLIER)
        while arc:
            source, weight = graph.end(arc), graph.weight(arc)
            if graph.is_given(arc):
                if source == ORIGIN:
                    if weight > clock:
                        return True
                elif (source == NOW or self.marks[source] >= _BOUND) and weight + (
                    self.marks[source] == _LATE
                ) > 0:
                    return True
            arc = graph.following(arc)
        return False
