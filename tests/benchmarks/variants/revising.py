"""REVISE, the kernel of every path consistency algorithm, in three forms that count their table look-ups."""

from array import array

from tests.benchmarks.variants import tables
from tests.benchmarks.variants.choices import HOGGE, SKIP_ALL, SKIP_NONE, TABLE

UNIVERSAL = (1 << 13) - 1
BEFORE, DURING, CONTAINS, AFTER = 1 << 0, 1 << 4, 1 << 8, 1 << 12


class Reviser:
    def __init__(self, size: int, method: int, skipping: int) -> None:
        self.size = size
        self.method = method
        self.skipping = skipping
        self.lookups = 0  # in `transitivity` or the split tables
        self.labels = array("H", [UNIVERSAL]) * (size * size)  # size * i + j -> how i may stand to j
        self.transitivity = tables.TRANSITIVITY  # 13 * basic + basic -> their composition
        self.low_low = tables.LOW_LOW  # 128 * half a label + half a label -> their composition
        self.low_high = tables.LOW_HIGH
        self.high_low = tables.HIGH_LOW
        self.high_high = tables.HIGH_HIGH
        self.converse = tables.CONVERSE  # label -> label
        self.count = tables.COUNT  # label -> how many basic relations it has
        self.lowest = tables.LOWEST  # label -> the first of them

    def label(self, i: int, j: int) -> int:
        return self.labels[self.size * i + j]

    def constrain(self, i: int, label: int, j: int) -> None:
        label &= self.label(i, j)
        self.labels[self.size * i + j] = label
        self.labels[self.size * j + i] = self.converse[label]

    def revise(self, i: int, k: int, j: int) -> bool:
        """Narrow the label of (i, j) by the path through k, and say whether it changed."""
        first = self.label(i, k)
        second = self.label(k, j)
        if self._skips(first, second):
            return False
        old = self.label(i, j)
        if self.method == TABLE:
            narrowed = old & self._compose(first, second, old)
        elif self.method == HOGGE:
            narrowed = old & self._compose_halves(first, second, old)
        elif self.count[first] < self.count[second]:
            narrowed = self._supported(old, self.converse[first], second)
        else:  # REVISE3 walks the path backwards when that puts the smaller label first
            narrowed = self.converse[self._supported(self.converse[old], second, self.converse[first])]
        if narrowed == old:
            return False
        self.constrain(i, narrowed, j)
        return True

    def _skips(self, first: int, second: int) -> bool:
        """Rules (a) and (b): the composition is known to be universal."""
        if self.skipping == SKIP_NONE:
            return False
        if first == UNIVERSAL or second == UNIVERSAL:
            return True
        return self.skipping == SKIP_ALL and (
            (first & BEFORE != 0 and second & AFTER != 0)
            or (first & AFTER != 0 and second & BEFORE != 0)
            or (first & DURING != 0 and second & CONTAINS != 0)
        )

    def _covers(self, so_far: int, old: int) -> bool:
        """Rule (c): the rest of the composition cannot matter."""
        return self.skipping == SKIP_ALL and old & so_far == old

    def _compose(self, first: int, second: int, old: int) -> int:
        """Allen's method: a look-up for each pair of basic relations."""
        so_far = 0
        while first and not self._covers(so_far, old):
            row = 13 * self.lowest[first]
            rest = second
            while rest:
                so_far |= self.transitivity[row + self.lowest[rest]]
                rest &= rest - 1
            self.lookups += self.count[second]
            first &= first - 1
        return so_far

    def _compose_halves(self, first: int, second: int, old: int) -> int:
        """Hogge's method: a look-up for each pair of halves."""
        row = 128 * (first & 127)
        so_far = self.low_low[row + (second & 127)] | self.low_high[row + (second >> 7)]
        self.lookups += 2
        if self._covers(so_far, old):
            return so_far
        row = 128 * (first >> 7)
        self.lookups += 2
        return so_far | self.high_low[row + (second & 127)] | self.high_high[row + (second >> 7)]

    def _supported(self, old: int, first_conversed: int, second: int) -> int:
        """Bessière's REVISE2: the members of `old` that have one support on the path."""
        kept = 0
        while old:
            member = self.lowest[old]
            rest = first_conversed
            while rest:
                self.lookups += 1
                if self.transitivity[13 * self.lowest[rest] + member] & second:
                    kept |= 1 << member
                    break
                rest &= rest - 1
            old &= old - 1
        return kept
