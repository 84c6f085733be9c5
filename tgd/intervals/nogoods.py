"""What a search keeps of the branches that it leaves at a restart (Lee, Schulte and Zhu's increasing nogoods)."""

from tgd.intervals.matrix import Matrix
from tgd.kernel.stack import Stack


class Nogoods:
    """A branch is a run of steps, each a cell and a piece: chosen if that is positive, else refuted.

    A refuted piece is impossible wherever the pieces chosen before it in its branch hold.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.steps = Stack()
        self.ends = Stack()

    def clear(self) -> None:
        self.steps.size = self.ends.size = 0

    def add_step(self, cell: int, piece: int) -> None:
        self.steps.push(cell)
        self.steps.push(piece)

    def end_branch(self) -> None:
        self.ends.push(self.steps.size)

    def enforce(self) -> bool:
        """Narrow labels by the nogoods, and say whether that did anything."""
        start = 0
        for n in range(self.ends.size):
            if self._enforce(start, self.ends.items[n]):
                return True
            start = self.ends.items[n]
        self.matrix.spend(self.ends.size >> 2)
        return False

    def _enforce(self, start: int, end: int) -> bool:
        acted = False
        open_step = -1  # the one chosen piece so far that may or may not hold
        for step in range(start, end, 2):
            cell = self.steps.items[step]
            piece = self.steps.items[step + 1]
            label = self.matrix.labels[cell]
            if piece > 0:
                if label & ~piece:
                    if open_step >= 0 or not label & piece:
                        break
                    open_step = step
            elif open_step < 0:
                if label & -piece:
                    self.matrix.meet(cell, ~-piece)
                    acted = True
            elif not label & ~-piece:
                self.matrix.meet(self.steps.items[open_step], ~self.steps.items[open_step + 1])
                return True
        return acted
