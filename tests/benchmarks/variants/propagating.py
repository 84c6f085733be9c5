"""The orders in which the papers call REVISE: Bessière's Figures 1 and 2, and van Beek and Manchak's weights."""

from tests.benchmarks.variants import tables
from tests.benchmarks.variants.agenda import Agenda
from tests.benchmarks.variants.choices import PC_1, PC_2, PC_VB, SKIP_ALL, WEIGHTED
from tests.benchmarks.variants.revising import Reviser

UNIVERSAL = (1 << 13) - 1


class Propagator:
    def __init__(self, reviser: Reviser, order: int) -> None:
        self.reviser = reviser
        self.order = order
        self.size = reviser.size
        self.weight = tables.WEIGHT  # label -> less, the more it restricts others
        self.agenda = Agenda(0 if order == PC_1 else reviser.size ** (3 if order in (PC_VB, PC_2) else 2))

    def close(self) -> bool:
        """Make the network path consistent, or return False on emptying a label."""
        if self.order == PC_1:
            return self._sweep()
        if self.order == PC_VB or self.order == PC_2:
            return self._follow_paths()
        return self._follow_edges()

    def _sweep(self) -> bool:
        changed = True
        while changed:
            changed = False
            for k in range(self.size):
                for i in range(self.size):
                    for j in range(self.size):
                        if i != j and j != k and k != i and self.reviser.revise(i, k, j):
                            if not self.reviser.label(i, j):
                                return False
                            changed = True
        return True

    def _follow_edges(self) -> bool:
        for i in range(self.size):
            for j in range(i + 1, self.size):
                if self.reviser.skipping != SKIP_ALL or self.reviser.label(i, j) != UNIVERSAL:
                    self._put_edge(i, j)
        while self.agenda.size:
            edge = self.agenda.take()
            i = edge // self.size
            j = edge % self.size
            for k in range(self.size):
                if k != i and k != j and not (self._survives(i, j, k) and self._survives(k, i, j)):
                    return False
        return True

    def _survives(self, i: int, k: int, j: int) -> bool:
        """Revise (i, j) through k, and say whether anything is left of it."""
        if not self.reviser.revise(i, k, j):
            return True
        self._put_edge(min(i, j), max(i, j))
        return self.reviser.label(i, j) != 0

    def _put_edge(self, i: int, j: int) -> None:
        weight = self.weight[self.reviser.label(i, j)] if self.order == WEIGHTED else 0
        self.agenda.put(self.size * i + j, weight)

    def _follow_paths(self) -> bool:
        for i in range(self.size):
            for j in range(i + 1, self.size):
                if self.order == PC_2:
                    self._put_paths_between(i, j)
                else:
                    self._put_related_paths(i, j)
        while self.agenda.size:
            path = self.agenda.take()
            i = path // self.size // self.size
            j = path % self.size
            if self.reviser.revise(i, path // self.size % self.size, j):
                if not self.reviser.label(i, j):
                    return False
                self._put_related_paths(i, j)
        return True

    def _put_paths_between(self, i: int, j: int) -> None:
        """The start that Bessière gives PC-2. It tries all paths on one label in a row, so empties one sooner."""
        for k in range(self.size):
            if k != i and k != j:
                self._put_path(i, k, j)

    def _put_related_paths(self, i: int, j: int) -> None:
        for k in range(self.size):
            if k != i and k != j:
                self._put_path(i, j, k)
                self._put_path(k, i, j)

    def _put_path(self, i: int, k: int, j: int) -> None:
        """PC-2 differs from PC-vB only in taking a path and its reverse to be one."""
        if self.order == PC_2 and i > j:
            i, j = j, i
        self.agenda.put((self.size * i + k) * self.size + j, 0)
