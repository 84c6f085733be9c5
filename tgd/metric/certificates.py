"""Sets of bounds that are checked against a network's values, without being edges of it."""

from tgd.kernel.columns import roomy
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn
from tgd.metric.network import Network

_FEW = 64


class Certificates:
    """Each has an owner, from 1. A check is one pass over flat columns, at a nanosecond or two a bound."""

    def __init__(self) -> None:
        self.bounds: dict[int, list[tuple[int, int, int]]] = {}  # by owner
        self.first: dict[int, int] = {}  # owner -> the row of its first bound
        self.rows = Stack()  # for each bound: its owner, or 0 once that has gone; its source; its target
        self.weights = WideColumn()  # by row
        self.spare = 0  # rows whose owner has gone

    def put(self, owner: int, bounds: list[tuple[int, int, int]]) -> None:
        self.discard(owner)
        self.bounds[owner] = bounds
        self._append(owner, bounds)

    def discard(self, owner: int) -> None:
        if owner in self.bounds:
            first, count = self.first.pop(owner), len(self.bounds.pop(owner))
            for row in range(first, first + count):
                self.rows.items[3 * row] = 0
            self.spare += count
        if self.spare > _FEW + self.rows.size // 6:
            self.rows.size = self.spare = 0
            for other, bounds in self.bounds.items():
                self._append(other, bounds)

    def broken(self, network: Network) -> list[int]:
        """The owners of the bounds that the values do not satisfy, some more than once."""
        found = []
        values = network.graph.values
        for row in range(self.rows.size // 3):
            apart = values.items[self.rows.items[3 * row + 2]] - values.items[self.rows.items[3 * row + 1]]
            if apart < self.weights.items[row] and self.rows.items[3 * row]:
                found.append(self.rows.items[3 * row])
        return found

    def _append(self, owner: int, bounds: list[tuple[int, int, int]]) -> None:
        self.first[owner] = self.rows.size // 3
        for p, q, weight in bounds:
            row = self.rows.size // 3
            if row >= self.weights.length:
                self.weights.grow(roomy(row))
            self.weights.items[row] = weight
            self.rows.push(owner)
            self.rows.push(p)
            self.rows.push(q)
