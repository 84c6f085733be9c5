"""Shows in one walk that a conflict is minimal, if it is a simple loop. Most long conflicts are.

Say each fact relates two points, and each point is in two facts. Leaving out any fact then leaves a path, which always
has a solution. Two edges come from no fact: the clock's, and that from an interval's start to its end. Where a fact
lies alongside the second, as a duration does, it is needed only if the loop has no time to spare without it.
"""

from tgd.algebra.endpoints import comparisons, is_pointisable
from tgd.graph.facts.codes import COMPOUND, DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL
from tgd.graph.facts.ledger import Ledger
from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn
from tgd.metric.units import MICROSECOND, NO_PATH, NOW, ORIGIN
from tgd_protocol.relations import EQUAL, GREATER, LESS


class LoopCheck:
    """An edge has two *halves*, one for each direction: `half ^ 1` is the other. Half 0 is none."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.names = self.ledger.names
        self.source = Stack()  # half -> the point that it leaves
        self.weight = WideColumn()  # half -> the least that its target can be after that, or NO_PATH
        self.leaving: memoryview = column("i")  # 2 * point, and + 1 -> its two halves

    def is_minimal(self, slot: int, blamed: list[int], clock: int) -> bool:
        """Whether none of `blamed` is spare, given that they contradict the fact in `slot`. False if in doubt."""
        if 2 * self.names.texts.highest + 2 > len(self.leaving):
            self.leaving = grown(self.leaving, 2 * roomy(self.names.texts.highest + 1))
        self.source.size = 0
        self.source.push(0)
        self.source.push(0)
        is_loop = self._add_fact(slot)
        for member in blamed:
            is_loop = is_loop and self._add_fact(member)
        facts_end = self.source.size
        is_loop = is_loop and self._add_implied(clock) and self._needs_all(facts_end)
        for half in range(2, self.source.size):
            self.leaving[2 * self.source.items[half]] = self.leaving[2 * self.source.items[half] + 1] = 0
        return is_loop

    def _add_fact(self, slot: int) -> bool:
        code = self.ledger.code[slot]
        a = self.ledger.a[slot]
        b = self.ledger.b[slot]
        if code >= GAP:
            least = most = NO_PATH
            if code & HAS_MIN:
                least = self.ledger.least[slot] * MICROSECOND
            if code & HAS_MAX:
                most = -self.ledger.most[slot] * MICROSECOND
            return self._add_edge(a, b, least, most)
        if code >= DATE:
            least = self.ledger.least[slot] * MICROSECOND
            return self._add_relation(a, code ^ DATE, b, -least if b == ORIGIN else least)
        if code < INTERVAL:
            return self._add_relation(a, code, b, 0)
        if code == COMPOUND or not is_pointisable(code ^ INTERVAL) or len(comparisons(code ^ INTERVAL)) != 1:
            return False
        i, relation, j = comparisons(code ^ INTERVAL)[0]
        return self._add_relation(self.names.endpoint[2 * a + i], relation, self.names.endpoint[2 * b + j], 0)

    def _add_relation(self, p: int, relation: int, q: int, offset: int) -> bool:
        strict = 0 if relation & EQUAL else 1
        forward = NO_PATH if relation & GREATER else offset + strict
        backward = NO_PATH if relation & LESS else strict - offset
        return relation != LESS | GREATER and self._add_edge(p, q, forward, backward)

    def _add_edge(self, p: int, q: int, forward: int, backward: int) -> bool:
        """False if either point has two edges already, or the edge contradicts itself."""
        if p == q or self.leaving[2 * p + 1] or self.leaving[2 * q + 1]:
            return False
        half = self.source.size
        if half + 2 > self.weight.length:
            self.weight.grow(roomy(half + 2))
        self.weight.items[half] = forward
        self.weight.items[half + 1] = backward
        self.leaving[2 * p + (self.leaving[2 * p] != 0)] = half
        self.leaving[2 * q + (self.leaving[2 * q] != 0)] = half + 1
        self.source.push(p)
        self.source.push(q)
        if self._end_of(p) == q:
            forward = max(forward, 1)
        elif self._end_of(q) == p:
            backward = max(backward, 1)
        return forward == NO_PATH or backward == NO_PATH or forward + backward <= 0

    def _add_implied(self, clock: int) -> bool:
        if self.leaving[2 * NOW] and not self._add_edge(ORIGIN, NOW, clock * MICROSECOND, NO_PATH):
            return False
        for half in range(2, self.source.size):
            start = self.source.items[half]
            end = self._end_of(start)
            is_unjoined = end != 0 and self.leaving[2 * end] != 0 and not self._joins(start, end)
            if is_unjoined and not self._add_edge(start, end, 1, NO_PATH):
                return False
        return True

    def _end_of(self, point: int) -> int:
        """The end of the interval that starts at a point, or 0."""
        interval = self.names.interval[point]
        return self.names.endpoint[2 * interval + 1] if self.names.endpoint[2 * interval] == point else 0

    def _joins(self, p: int, q: int) -> bool:
        return (
            self.source.items[self.leaving[2 * p] ^ 1] == q
            or self.source.items[self.leaving[2 * p + 1] ^ 1] == q
        )

    def _needs_all(self, facts_end: int) -> bool:
        """Whether, one way round, the edges are one loop that leaves no room, and no duration on it is spare."""
        for first in range(2, 4):
            excess = 0
            shortest = 0  # of the durations that are passed from start to end, once there is one
            has_duration = False
            length = 0
            half = first
            while half and self.weight.items[half] != NO_PATH and (half != first or not length):
                excess += self.weight.items[half]
                length += 2
                target = self.source.items[half ^ 1]
                is_duration = 4 <= half < facts_end and self._end_of(self.source.items[half]) == target
                if is_duration and (not has_duration or self.weight.items[half] < shortest):
                    has_duration = True
                    shortest = self.weight.items[half]
                half = self.leaving[2 * target] + self.leaving[2 * target + 1] - (half ^ 1)
            if half == first and length == self.source.size - 2 and excess > 0:
                return not has_duration or excess - shortest + 1 <= 0
        return False
