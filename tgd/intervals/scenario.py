"""Times for the endpoints of a path-consistent matrix, with ties only where the labels force them.

Ligozat shows that these satisfy the ORD-Horn hull of every label.
"""

from array import array
from functools import cache

from tgd.algebra.composition import over_subsets
from tgd.algebra.endpoints import BASIC
from tgd.intervals.matrix import Matrix
from tgd.kernel.columns import column
from tgd_protocol.relations import GREATER, LESS


@cache
def _tables() -> "tuple[array[int], array[int]]":
    """For each relation, which of the four pairs of endpoints may be < (bits 0 to 3) or > (4 to 7); and back."""
    signs = [
        sum((found == LESS) << n | (found == GREATER) << n + 4 for n, found in enumerate(basic))
        for basic in BASIC
    ]
    basics = array("H", [0] * 256)
    for bit, sign in enumerate(signs):
        basics[sign] = 1 << bit
    return array("B", over_subsets(signs)), basics


class Scenario:
    """Interval i runs from `times[2 * i]` to `times[2 * i + 1]`."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.signs, self.basics = _tables()
        self.times: memoryview = column("q", 2 * self.matrix.size + 1)

    def place(self, i: int) -> None:
        for side in range(2):
            self.times[2 * i + side] = self._time(i, side)
        self.matrix.spend(1 + (self.matrix.size >> 4))

    def _time(self, i: int, side: int) -> int:
        """Endpoints are ordered by how many cannot come later, then by the first that they are tied to."""
        earlier = 0
        tied = 0
        for j in range(self.matrix.size - 1, -1, -1):
            signs = self.signs[self.matrix.labels[i * self.matrix.stride + j]] >> 2 * side
            earlier += 2 - (signs & 1) - (signs >> 1 & 1)
            if not signs & 0x22:
                tied = 2 * j + 1
            if not signs & 0x11:
                tied = 2 * j
        return earlier * 2 * self.matrix.size + tied

    def relation(self, i: int, j: int) -> int:
        signs = 0
        for n in range(4):
            mine = self.times[2 * i + (n >> 1)]
            theirs = self.times[2 * j + (n & 1)]
            signs |= (mine < theirs) << n | (mine > theirs) << n + 4
        return self.basics[signs]

    def spans(self) -> list[tuple[int, int]]:
        """The start and end of each interval, numbered from 0 without gaps."""
        times = [self.times[n] for n in range(2 * self.matrix.size)]
        rank = {time: n for n, time in enumerate(sorted(set(times)))}
        return [(rank[start], rank[end]) for start, end in zip(times[::2], times[1::2], strict=True)]
