"""The pruning rules of Gerevini and Schubert §4.1: derivability, tautology and resolution.

They are iterated, with each resolvent added at once. That decides ORD-Horn input (their Theorem 4.5): each
clause that is left then has a != between distinct vertices, and the order of the ranks satisfies it.
"""

from typing import Any

from tgd.kernel.pace import Pace
from tgd.search.formulas import Constraint, Formula, Model
from tgd.timegraph.labels import STRICT
from tgd.timegraph.owners import Owners
from tgd.timegraph.timegraph import Timegraph
from tgd_protocol.relations import ANY_POINT, EQUAL, GREATER, LESS

_OPEN, _REFUTED, _DERIVED = 0, 1, 2
_SLICE = 1000  # formulas or clauses between two chances to pause
_SPACING = 1 << 20  # ticks between vertices in a model, so that a later repair finds room


class Pruner:
    """Items are the formulas to be decided, known here by their position + 1."""

    def __init__(
        self,
        items: list[Formula],
        spans: dict[int, int],
        explain: bool,
        pace: Pace,
        base: tuple[Timegraph, int] | None,
    ) -> None:
        """`base` is a timegraph of further constraints on the same points, to use up, and its last point."""
        self.items = items
        self.explain = explain
        self.pace = pace
        self.timegraph = Timegraph(pace) if base is None else base[0]
        self.owners = Owners(self.timegraph)
        self.local: dict[int, int] = {}  # point -> its number in the timegraph
        for point in range(1, 0 if base is None else base[1] + 1):
            self.local[point] = point
        self.loaded = 0
        self.gaps: list[tuple[int, Constraint]] = []  # item, and a constraint that no timegraph can hold
        self.ahead: list[tuple[int, Any]] = []  # item and clause: those still to be looked at in this pass
        self.open: list[tuple[int, Any]] = []  # and those that it has left standing
        self.progress = False  # whether this pass has added a resolvent
        self.support: dict[int, set[int]] = {}  # item -> items that ruled out some of its options
        self.core: list[int] | None = None  # items that cannot all hold, once that is known
        for start, end in spans.items():
            self.timegraph.add(self.number(start), STRICT, self.number(end))

    def number(self, point: Any) -> int:
        number = self.local.get(point, 0)
        if not number:
            number = self.local[point] = len(self.local) + 1
            self.timegraph.reserve(number)
        return number

    def advance(self) -> bool:
        """Do a little, and say whether more is to be done."""
        for _ in range(_SLICE):
            if self.core is not None:
                return False
            if self.loaded < len(self.items):
                self.loaded += 1
                self._adopt(self.loaded, self.items[self.loaded - 1])
                self.progress = False
            elif self.ahead:
                item, clause = self.ahead.pop()
                self._prune(item, clause)
            elif self.progress:
                self.ahead, self.open, self.progress = self.open, [], False
            else:
                return False
            self.pace.spend(8)
        return True

    def ranked(self) -> Model:
        """A model of the timegraph in which distinct vertices differ."""
        times = [0] * (len(self.local) + 1)
        time = 0
        for group in self.timegraph.groups():
            time += _SPACING
            for number in group:
                times[number] = time
        return {point: times[number] or -number * _SPACING for point, number in self.local.items()}

    def vertices(self) -> list[int]:
        """For each number here, one that is the same for the points that are forced to be equal."""
        vertex = list(range(len(self.local) + 1))
        for group in self.timegraph.groups():
            for number in group:
                vertex[number] = group[0]
        return vertex

    def premises(self, items: list[int]) -> list[int]:
        """The items, and all that their pruning rests on."""
        found = dict.fromkeys(items)
        pending = list(found)
        while pending:
            for other in self.support.get(pending.pop(), ()):
                if other not in found:
                    found[other] = None
                    pending.append(other)
        return list(found)

    def _adopt(self, item: int, formula: Formula) -> None:
        self.progress = True
        for constraint in formula.unfold().constraints:
            p = self.number(constraint[0])
            q = self.number(constraint[2])
            if constraint[3]:
                self.gaps.append((item, constraint))
            elif not self.owners.impose(item, p, constraint[1], q):
                self.core = self.premises([item, *self.owners.blamed])
                return
        for clause in formula.clauses:
            self.ahead.append((item, clause))

    def _prune(self, item: int, clause: tuple[Formula, ...]) -> None:
        standing = []
        refuted = []
        for option in clause:
            verdict = self._judge(option)
            if verdict == _DERIVED:
                return
            if verdict == _OPEN:
                standing.append(option)
            else:
                refuted.append(option)
        if self.explain:
            for option in refuted:
                self._note_refutation(item, option)
        if not standing:
            self.core = self.premises([item])
        elif len(standing) == 1:
            self._adopt(item, standing[0])
        elif len(standing) > 2 or not self._is_tautology(standing[0], standing[1]):
            self.open.append((item, tuple(standing)))

    def _judge(self, option: Formula) -> int:
        verdict = _OPEN if option.unfold().clauses else _DERIVED
        for constraint in option.constraints:
            known = self._relation(constraint[0], constraint[2])
            wanted = constraint[1]
            if not constraint[3] and not known & wanted:
                return _REFUTED
            if constraint[3] or known & ~wanted:
                verdict = _OPEN
        return verdict

    def _note_refutation(self, item: int, option: Formula) -> None:
        for p, relation, q, offset in option.constraints:
            if not offset and not self._relation(p, q) & relation:
                self.owners.impose(len(self.items) + 1, self.number(p), relation, self.number(q))
                self.support.setdefault(item, set()).update(self.owners.blamed)
                return

    def _is_tautology(self, first: Formula, second: Formula) -> bool:
        """The restricted rule: x < y or w < z holds if x <= z and w <= y, with a < or a <= to spare."""
        one = self._ordering(first)
        other = self._ordering(second) if one else None
        if one is None or other is None:
            return False
        left = self._relation(one[0], other[2])
        right = ANY_POINT if left & GREATER else self._relation(other[0], one[2])
        return not right & GREATER and bool((one[1] | other[1]) & EQUAL or not left & right & EQUAL)

    def _ordering(self, option: Formula) -> tuple[int, int, int] | None:
        """The option as (earlier, relation, later), if it is one plain ordering."""
        if option.clauses or len(option.constraints) != 1:
            return None
        p, relation, q, offset = option.constraints[0]
        if offset or bool(relation & LESS) == bool(relation & GREATER):
            return None
        return (p, relation, q) if relation & LESS else (q, relation, p)

    def _relation(self, p: Any, q: Any) -> int:
        return self.timegraph.relation(self.number(p), self.number(q))
