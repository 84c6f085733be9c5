"""Two theory solvers for difference logic: each checks the bounds that a search assumes, and explains a clash."""

from typing import Any

from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.pace import Pace
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn
from tgd.metric.kinds import GIVEN
from tgd.metric.network import Network

_NO_PATH = -(1 << 62)
_MATRIX_POINTS = 128


class Arcs:
    """Every bound that the search may assume. Arcs and points count from 1."""

    def __init__(self) -> None:
        self.source = Stack()
        self.target = Stack()
        self.literal = Stack()  # arc -> the literal that brings it in, or 0 if it always holds
        self.item = Stack()  # arc -> the item that it comes from, or 0
        self.weights: list[Any] = []
        self.add(0, 0, 0, 0, 0)

    def add(self, source: int, target: int, weight: Any, literal: int, item: int) -> None:
        self.source.push(source)
        self.target.push(target)
        self.literal.push(literal)
        self.item.push(item)
        self.weights.append(weight)


class Theory:
    """For any size: a simple temporal network, whose solution is repaired as bounds come."""

    def __init__(self, arcs: Arcs, values: list[Any], pace: Pace) -> None:
        """`values` has a first guess for each point, and one unused place in front."""
        self.arcs = arcs
        self.points = len(values)
        self.path = Stack()  # after a refusal or `explain`: the assumed arcs that rule the arc out
        self.refuted = Stack()  # after `assume`: other arcs that are now ruled out
        self.trail = Stack()  # what `undo` takes back
        self.work = 0
        # For a theory that knows more than its arcs say:
        self.premises = Stack()  # with `path`: further items on which the refusal rests
        self.is_settled = True  # false while `propagate` has something to do
        self.explains_late = (
            False  # whether a refuted arc can be explained until it is undone, given `note_refuted`
        )
        self.new_phases = (
            Stack()
        )  # after `complete`: for each variable that it has made, the literal to try first
        self.prepare(values, pace)

    def prepare(self, values: list[Any], pace: Pace) -> None:
        self.network = Network(pace)
        self.network.reserve(self.points)
        for point in range(1, self.points):
            self.network.assign(point, values[point])
        self.network.recover()
        self.weights = WideColumn()
        self.weights.grow(len(self.arcs.weights) + 4)
        for arc in range(len(self.arcs.weights)):
            self.weights.items[arc] = self.arcs.weights[arc]

    def assume(self, arc: int) -> bool:
        p = self.arcs.source.items[arc]
        q = self.arcs.target.items[arc]
        self.work -= self.network.solution.search.work
        bound = self.network.add(p, q, self.weights.items[arc], arc, GIVEN)
        self.work += self.network.solution.search.work + 2
        if bound:
            self.trail.push(bound)
            return True
        self.path.size = 0
        for i in range(self.network.cycle.size):
            self.path.push(self.network.tag[self.network.cycle.items[i] >> 1])
        return False

    def explain(self, arc: int) -> None:
        raise NotImplementedError("this theory rules nothing out ahead of time")

    def note_refuted(self, arc: int) -> None:
        """The search has acted on the refutation of an arc."""

    def propagate(self) -> bool:
        """Draw further conclusions. As `assume`, it may refute arcs or find that those in `path` cannot all hold."""
        return True

    def complete(self) -> bool:
        """With every variable decided: make new ones unless the values are a model; or refuse, as `propagate`."""
        return True

    def undo(self, mark: int) -> None:
        while self.trail.size > mark:
            self.network.remove(self.trail.pop())

    def is_free(self, arc: int) -> bool:
        """Whether the arc can be assumed at no cost."""
        return self.network.holds(
            self.arcs.source.items[arc], self.arcs.target.items[arc], self.weights.items[arc]
        )

    def value(self, point: int) -> Any:
        return self.network.value(point)


class DenseTheory(Theory):
    """For few points and orderings alone: a matrix of the longest path between each two.

    That gives theory propagation, the forward propagation of Gerevini and Schubert §4.2.4: an alternative is
    ruled out as soon as it would close a cycle.
    """

    def prepare(self, values: list[Any], pace: Pace) -> None:
        size = self.points
        weights = self.arcs.weights
        self.words: memoryview = column("q", len(weights))
        self.longest: memoryview = column("q", size * size)  # cell p * size + q -> least q - p, or _NO_PATH
        self.last: memoryview = column("i", size * size)  # cell -> the newest arc on that path
        self.watcher: memoryview = column("i", size * size)  # cell -> an arc from q to p that has a literal
        self.next_watcher: memoryview = column("i", len(weights))
        self.former: memoryview = column("q")  # as `trail`, which has cell and `last`: the old `longest`
        self.columns = Stack()
        self.pending = Stack()
        for cell in range(size * size):
            self.longest[cell] = _NO_PATH if cell % (size + 1) else 0
        for arc in range(len(weights)):
            self.words[arc] = weights[arc]
            if self.arcs.literal.items[arc]:
                cell = self.arcs.target.items[arc] * size + self.arcs.source.items[arc]
                self.next_watcher[arc] = self.watcher[cell]
                self.watcher[cell] = arc

    def assume(self, arc: int) -> bool:
        size = self.points
        p = self.arcs.source.items[arc]
        q = self.arcs.target.items[arc]
        weight = self.words[arc]
        self.refuted.size = self.columns.size = 0
        if self.longest[q * size + p] + weight > 0:
            self.explain(arc)
            return False
        if self.longest[p * size + q] >= weight:
            return True
        for j in range(1, size):
            onward = self.longest[q * size + j]
            if onward + weight > self.longest[p * size + j] and onward != _NO_PATH:
                self.columns.push(j)
        for i in range(1, size):
            inward = self.longest[i * size + p]
            if inward + weight > self.longest[i * size + q] and inward != _NO_PATH:
                self._extend(i * size, inward + weight, q * size, arc)
        self.work += size >> 3
        return True

    def _extend(self, row: int, length: int, onward_row: int, arc: int) -> None:
        self.work += 1 + (self.columns.size >> 3)
        for k in range(self.columns.size):
            cell = row + self.columns.items[k]
            through = length + self.longest[onward_row + self.columns.items[k]]
            if through > self.longest[cell]:
                if self.arcs.literal.items[arc]:
                    self._remember(cell)
                self.longest[cell] = through
                self.last[cell] = arc
                watcher = self.watcher[cell]
                while watcher:
                    if through + self.words[watcher] > 0:
                        self.refuted.push(watcher)
                    watcher = self.next_watcher[watcher]

    def _remember(self, cell: int) -> None:
        if self.trail.size >> 1 == len(self.former):
            self.former = grown(self.former, roomy(len(self.former)))
        self.former[self.trail.size >> 1] = self.longest[cell]
        self.trail.push(cell)
        self.trail.push(self.last[cell])

    def explain(self, arc: int) -> None:
        """Collect the path from the arc's target back to its source."""
        self.path.size = 0
        self.pending.push(self.arcs.target.items[arc])
        self.pending.push(self.arcs.source.items[arc])
        while self.pending.size:
            q = self.pending.pop()
            p = self.pending.pop()
            if p != q:
                last = self.last[p * self.points + q]
                self.path.push(last)
                self.pending.push(p)
                self.pending.push(self.arcs.source.items[last])
                self.pending.push(self.arcs.target.items[last])
                self.pending.push(q)

    def undo(self, mark: int) -> None:
        while self.trail.size > mark:
            self.trail.size -= 2
            cell = self.trail.items[self.trail.size]
            self.last[cell] = self.trail.items[self.trail.size + 1]
            self.longest[cell] = self.former[self.trail.size >> 1]

    def is_free(self, arc: int) -> bool:
        return (
            self.longest[self.arcs.source.items[arc] * self.points + self.arcs.target.items[arc]]
            >= self.words[arc]
        )

    def value(self, point: int) -> Any:
        earliest = 0
        for p in range(1, self.points):
            earliest = max(earliest, self.longest[p * self.points + point])
        return earliest


def theory_for(arcs: Arcs, values: list[Any], pace: Pace) -> Theory:
    """With amounts of time most paths lengthen at each step, and the matrix costs more than it saves."""
    if len(values) <= _MATRIX_POINTS and set(arcs.weights) <= {0, 1} and any(arcs.literal.listed()):
        return DenseTheory(arcs, values, pace)
    return Theory(arcs, values, pace)
