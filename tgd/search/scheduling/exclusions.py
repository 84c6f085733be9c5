"""Recognises formulas that keep two intervals from overlapping, and finds cliques of them."""

from typing import Any, TypeAlias

from tgd.kernel.pace import Pace
from tgd.search.formulas import Formula
from tgd_protocol.relations import EQUAL, GREATER, LESS, parse_interval_relation

# The start of one interval -> the start of another -> the item that keeps them apart << SHIFT, with flags.
Exclusions: TypeAlias = dict[int, dict[int, int]]
STRICT = 1  # the first may not end just as the second starts
LOOSE = 2  # the item says more than that they do not overlap, such as how long a changeover takes
SHIFT = 2

_BEFORE, _MEETS = parse_interval_relation("before"), parse_interval_relation("meets")
_AFTER, _MET_BY = parse_interval_relation("after"), parse_interval_relation("met_by")
_SMALLEST_CLIQUE = 4  # among fewer, clause learning does as well as counting


def exclusions_in(items: list[Formula], spans: dict[int, int], pace: Pace) -> Exclusions:
    """There are none unless some item has an amount of time, as there would be nothing to count."""
    found: Exclusions = {}
    if len(spans) >= _SMALLEST_CLIQUE and _has_amounts(items):
        reader = _Reader(spans)
        for position in range(len(items)):
            if reader.read(items[position]) and reader.second not in found.setdefault(reader.first, {}):
                flags = (position + 1) << SHIFT | (LOOSE if reader.is_loose else 0)
                found[reader.first][reader.second] = flags | (0 if reader.relation & _MEETS else STRICT)
                found.setdefault(reader.second, {})[reader.first] = flags | (
                    0 if reader.relation & _MET_BY else STRICT
                )
            pace.spend(4)
    return found


def cliques(exclusions: Exclusions, pace: Pace) -> list[list[int]]:
    """A greedy cover by maximal cliques, each as the starts of its intervals. Small ones are left out."""
    found = []
    uncovered = {start: dict(partners) for start, partners in exclusions.items()}
    for start, waiting in uncovered.items():
        while waiting and len(exclusions[start]) >= _SMALLEST_CLIQUE - 1:
            # With the uncovered partners first, a machine's clique is not mixed up with a neighbouring one.
            candidates = [*waiting, *[other for other in exclusions[start] if other not in waiting]]
            clique = [start]
            while candidates:
                clique.append(candidates[0])
                partners = exclusions[candidates[0]]
                candidates = [other for other in candidates if other in partners]
                pace.spend(4 + len(candidates))
            for member in clique:
                partners = uncovered[member]
                for other in clique:
                    partners.pop(other, None)
            if len(clique) >= _SMALLEST_CLIQUE:
                found.append(clique)
    return found


def _has_amounts(items: list[Formula]) -> bool:
    for formula in items:
        for constraint in formula.constraints:
            if constraint[3]:
                return True
    return False


class _Reader:
    """After `read`, the formula lets the intervals that start at `first` and `second` stand only in `relation`."""

    def __init__(self, spans: dict[int, int]) -> None:
        self.spans = spans
        self.start_of = {end: start for start, end in spans.items()}
        self.first = self.second = self.relation = 0
        self.is_loose = False

    def read(self, formula: Formula) -> bool:
        self.first = self.second = self.relation = 0
        self.is_loose = False
        if formula.label is not None:
            if not self._read_option(formula):
                return False
        elif formula.constraints or len(formula.clauses) != 1:
            return False
        else:
            for option in formula.clauses[0]:
                if not self._read_option(option):
                    return False
        return self.relation & _BEFORE != 0 and self.relation & _AFTER != 0 and self.first != self.second

    def _read_option(self, option: Formula) -> bool:
        if option.label is not None:
            relation = option.label[2]
            is_apart = not relation & ~(_BEFORE | _MEETS | _MET_BY | _AFTER)
            return is_apart and self._allow(option.label[0], relation, option.label[3])
        if option.clauses or len(option.constraints) != 1:
            return False
        end, relation, start, offset = option.constraints[0]
        if relation & GREATER:
            end, start, offset = start, end, -offset
        if offset < 0 or (relation & LESS != 0) == (relation & GREATER != 0):
            return False
        self.is_loose = self.is_loose or offset > 0
        apart = _BEFORE | _MEETS if relation & EQUAL and not offset else _BEFORE
        return end in self.start_of and start in self.spans and self._allow(self.start_of[end], apart, start)

    def _allow(self, first: Any, relation: int, second: Any) -> bool:
        if not self.first:
            self.first, self.second = first, second
        if first == self.first and second == self.second:
            self.relation |= relation
        elif first == self.second and second == self.first:
            self.relation |= (_AFTER if relation & _BEFORE else 0) | (_MET_BY if relation & _MEETS else 0)
            self.relation |= (_BEFORE if relation & _AFTER else 0) | (_MEETS if relation & _MET_BY else 0)
        else:
            return False
        return True
