"""The pairs whose labels have changed, lightest label first."""

from tgd.kernel.columns import column

_WEIGHTS = 64  # more than any label weighs


class Agenda:
    """A ring of cells for each weight, through a head that lies beyond the cells. Cell 0 is never listed.

    `links[2 * cell]` is the next in its ring, or 0 if it is in none; `links[2 * cell + 1]` is the previous.
    """

    def __init__(self, cells: int) -> None:
        self.links: memoryview = column("i", 2 * (cells + _WEIGHTS))
        self.heads = cells
        self.lightest = _WEIGHTS
        for head in range(self.heads, self.heads + _WEIGHTS):
            self.links[2 * head] = self.links[2 * head + 1] = head

    def add(self, cell: int, weight: int) -> None:
        if self.links[2 * cell]:
            self._unlink(cell)
        head = self.heads + weight
        last = self.links[2 * head + 1]
        self.links[2 * cell] = head
        self.links[2 * cell + 1] = last
        self.links[2 * last] = cell
        self.links[2 * head + 1] = cell
        self.lightest = min(self.lightest, weight)

    def take(self) -> int:
        """The next cell, or 0 if there is none."""
        while self.lightest < _WEIGHTS:
            head = self.heads + self.lightest
            cell = self.links[2 * head]
            if cell != head:
                self._unlink(cell)
                self.links[2 * cell] = 0
                return cell
            self.lightest += 1
        return 0

    def discard(self, cell: int) -> None:
        if self.links[2 * cell]:
            self._unlink(cell)
            self.links[2 * cell] = 0

    def _unlink(self, cell: int) -> None:
        following = self.links[2 * cell]
        previous = self.links[2 * cell + 1]
        self.links[2 * previous] = following
        self.links[2 * following + 1] = previous
