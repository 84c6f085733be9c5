"""An interval network: its closure, a scenario, and its minimal network."""

from collections.abc import Generator

from tgd.algebra.splitting import ORD_HORN, Hull
from tgd.intervals.backtracking import Backtracker
from tgd.intervals.matrix import Matrix
from tgd.intervals.scenario import Scenario
from tgd.kernel.columns import column
from tgd.kernel.pace import Pace
from tgd_protocol.relations import ANY_INTERVAL

MOST_INTERVALS = 2000
_ANY = ANY_INTERVAL


class IntervalNetwork:
    """Intervals 0 to `size` - 1, with a label on each pair.

    `solve` and `minimise` yield about every millisecond, and may be left at any yield. `relation` and
    `is_exact` may be asked meanwhile; after any other call, a search that was left must not be resumed.
    """

    def __init__(self, size: int, pace: Pace, hull: Hull = ORD_HORN) -> None:
        if not 0 <= size <= MOST_INTERVALS:
            raise ValueError(f"a network holds up to {MOST_INTERVALS} intervals, not {size}")
        self.matrix = Matrix(size, pace)
        self.search = Backtracker(self.matrix, hull)
        self.scenario = Scenario(self.matrix)
        # Above the diagonal: the labels from before a search began to guess, and what scenarios have shown.
        self.known: memoryview = column("H", len(self.matrix.labels))
        self.shown: memoryview = column("H", len(self.matrix.labels))
        self.any_shown = False

    @property
    def backtracks(self) -> int:
        return self.search.backtracks

    def constrain(self, i: int, relation: int, j: int) -> None:
        cell = self._cell(i, j)
        if not 0 <= relation <= _ANY:
            raise ValueError(f"{relation} is not an interval relation")
        self._retreat()
        if self.any_shown:
            self.shown = column("H", len(self.matrix.labels))
            self.any_shown = False
        if i > j:
            relation = self.matrix.converse[relation]
        self.matrix.meet(cell, relation)
        if i != j and not self.matrix.failed:
            self.search.require(cell, relation)
        self.matrix.spend(1)

    def close(self) -> bool:
        """Make the network path-consistent. False if that shows it to be inconsistent."""
        self._retreat()
        while not self.matrix.propagate():
            self.matrix.should_pause()
        return not self.matrix.failed

    def relation(self, i: int, j: int) -> int:
        """A relation that holds from i to j in every scenario."""
        label = self._label(self._cell(i, j))
        return self.matrix.converse[label] if i > j else label

    def is_exact(self, i: int, j: int) -> bool:
        """Whether `minimise` has found a scenario for each member of `relation(i, j)`."""
        cell = self._cell(i, j)
        return i == j or self.shown[cell] == self._label(cell)

    def solve(self) -> Generator[None, None, list[tuple[int, int]] | None]:
        """The start and end of each interval in some scenario, or None if there is none."""
        return self.scenario.spans() if (yield from self._first_scenario()) else None

    def minimise(self) -> Generator[None, None, None]:
        """Narrow each label to the basic relations that hold in some scenario."""
        if not (yield from self._first_scenario()):
            return
        yield from self._credit()
        for i in range(self.matrix.size):
            for j in range(i + 1, self.matrix.size):
                cell = i * self.matrix.stride + j
                while self._doubtful(cell):
                    yield from self._try(cell)
            self.matrix.spend(1 + (self.matrix.size >> 5))
            if self.matrix.should_pause():
                yield

    def _first_scenario(self) -> Generator[None, None, bool]:
        yield from self._settle()
        if self.matrix.failed:
            return False
        self.known[:] = self.matrix.labels
        if (yield from self._search()):
            yield from self._place()
            return True
        yield from self._settle()
        self.matrix.failed = True
        return False

    def _try(self, cell: int) -> Generator[None, None, None]:
        """Find a scenario for one more member of a label, or strike that member out."""
        yield from self._settle()
        doubtful = self._doubtful(cell)
        if not doubtful:
            return
        member = doubtful & -doubtful
        self.matrix.tentative = True
        self.matrix.meet(cell, member)
        if (yield from self._search()):
            yield from self._vary(cell)
            yield from self._place()
            yield from self._credit()
        else:
            yield from self._settle()
            self.matrix.meet(cell, ~member)

    def _doubtful(self, cell: int) -> int:
        """The members of a label that no scenario has shown yet."""
        if not self.matrix.tentative:
            self.known[cell] = self.matrix.labels[cell]
        return self.known[cell] & ~self.shown[cell]

    def _settle(self) -> Generator[None, None, None]:
        """Take back every guess, and reach path consistency."""
        while self.matrix.tentative and not self.matrix.undo(0):
            self.matrix.should_pause()
            yield
        self.matrix.tentative = False
        while not self.matrix.propagate():
            self.matrix.should_pause()
            yield

    def _search(self) -> Generator[None, None, bool]:
        self.search.begin()
        while not self.search.advance():
            self.matrix.should_pause()
            yield
        return self.search.found

    def _vary(self, cell: int) -> Generator[None, None, None]:
        """Fit more doubtful members into the scenario. All pairs are settled, so path consistency decides."""
        while cell < len(self.known):
            mark = self.matrix.trail_size
            cell = self._guess_from(cell)
            while not self.matrix.propagate():
                self.matrix.should_pause()
                yield
            if self.matrix.failed:
                while not self.matrix.undo(mark):
                    self.matrix.should_pause()
                    yield
            if self.matrix.should_pause():
                yield

    def _guess_from(self, start: int) -> int:
        """Narrow the next label of this row that has a doubtful member to that, and say where to go on."""
        i = start // self.matrix.stride
        for cell in range(
            max(start, i * self.matrix.stride + i + 1), i * self.matrix.stride + self.matrix.size
        ):
            label = self.matrix.labels[cell]
            doubtful = label & ~self.shown[cell]
            if doubtful and label & (label - 1):
                self.matrix.meet(cell, doubtful & -doubtful)
                return cell + 1
        self.matrix.spend(self.matrix.size >> 6)
        return (i + 1) * self.matrix.stride

    def _place(self) -> Generator[None, None, None]:
        for i in range(self.matrix.size):
            self.scenario.place(i)
            if self.matrix.should_pause():
                yield

    def _credit(self) -> Generator[None, None, None]:
        """Note the relation of every pair in the scenario just found."""
        self.any_shown = True
        for i in range(self.matrix.size):
            self._credit_row(i)
            if self.matrix.should_pause():
                yield

    def _credit_row(self, i: int) -> None:
        for j in range(i + 1, self.matrix.size):
            cell = i * self.matrix.stride + j
            if self.shown[cell] != self.known[cell]:
                self.shown[cell] |= self.scenario.relation(i, j)
        self.matrix.spend(1 + (self.matrix.size >> 5))

    def _retreat(self) -> None:
        while self.matrix.tentative and not self.matrix.undo(0):
            self.matrix.should_pause()
        self.matrix.tentative = False

    def _label(self, cell: int) -> int:
        return self.known[cell] if self.matrix.tentative else self.matrix.labels[cell]

    def _cell(self, i: int, j: int) -> int:
        if not (0 <= i < self.matrix.size and 0 <= j < self.matrix.size):
            raise IndexError(f"({i}, {j}) is not a pair of {self.matrix.size} intervals")
        return min(i, j) * self.matrix.stride + max(i, j)
