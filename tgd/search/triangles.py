"""Cuts for `covering` from transitivity: what the options for two sides of a triangle leave for the third.

They apply to groups whose options all relate the same two points, or the same two intervals.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache, reduce
from itertools import permutations, product
from operator import or_
from typing import Any, TypeAlias

import numpy as np

from tgd.algebra.composition import compose
from tgd.kernel.pace import Pace
from tgd.search.covering import Cut
from tgd.search.formulas import Formula
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT, EQUAL, GREATER, LESS, converse

_MOST_TRIANGLES = 500_000  # the conflicts among any others are found by trying
_CUTS_A_GROUP = 3  # in one round, at most
_VIOLATED = 1e-4

Side: TypeAlias = tuple[
    int, ...
]  # the relation of each option of a group; the universal one if it says nothing
Box: TypeAlias = tuple[tuple[int, ...], ...]  # for each side, options; no pick of one from each can hold


class Triangles:
    def __init__(self, sizes: list[int], formulas: list[Formula | None], pace: Pace) -> None:
        """`formulas` has those of each group in turn."""
        self._pace = pace
        self._most_cuts = _CUTS_A_GROUP * len(sizes)
        sides: dict[Hashable, dict[Hashable, list[tuple[Side, list[int]]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        first = 0
        for size in sizes:
            if found := _side(formulas[first : first + size]):
                a, b, relations = found
                # In a fixed order, so that triangles with the same labels are alike whatever their scores.
                ordered = sorted(zip(relations, range(first, first + size), strict=True))
                sides[a][b].append((tuple(each for each, _ in ordered), [column for _, column in ordered]))
            first += size
            pace.spend(16 * size)
        alike: dict[tuple[Any, ...], list[list[int]]] = defaultdict(list)
        for count, (universal, three) in enumerate(self._triangles(sides)):
            alike[universal, *(relations for relations, _ in three)].append(
                three[0][1] + three[1][1] + three[2][1]
            )
            if count == _MOST_TRIANGLES or pace.expired:
                break
        self._families: list[Any] = []  # each has a row of columns for each cut
        for (universal, *three), columns in alike.items():
            table, starts = np.array(columns, np.int32), (0, len(three[0]), len(three[0]) + len(three[1]))
            for box in _boxes(universal, *three) if not pace.expired else ():
                self._families.append(
                    table[:, [start + at for start, some in zip(starts, box, strict=True) for at in some]]
                )
                pace.spend(64 + len(table))

    def violated(self, shares: list[float]) -> list[Cut]:
        """Those that the shares break most."""
        return self._above(shares, 2 + _VIOLATED, self._most_cuts)

    def tight(self, shares: list[float]) -> list[Cut]:
        """Those that fractional shares only just keep, and a whole solution near them may well break."""
        fractional = np.array([_VIOLATED < share < 1 - _VIOLATED for share in shares])
        return [cut for cut in self._above(shares, 1.5, 1 << 30) if fractional[cut[0]].any()]

    def _above(self, shares: list[float], least: float, most_cuts: int) -> list[Cut]:
        values = np.array(shares)
        found: list[tuple[float, list[int]]] = []
        for family in self._families:
            sums = values[family].sum(axis=1)
            rows = np.flatnonzero(sums > least)
            found += zip(sums[rows].tolist(), family[rows].tolist(), strict=True)
            self._pace.spend(64 + len(family) // 8)
        found.sort(key=lambda each: -each[0])
        return [(columns, 2) for _, columns in found[:most_cuts]]

    def _triangles(self, sides: Any) -> Iterator[tuple[int, Any]]:
        """The sides a-b, b-c and a-c of each, with the universal relation of their algebra."""
        for a, from_a in sides.items():
            for b, first in from_a.items():
                from_b = sides.get(b, {})
                for c in sorted(from_a.keys() & from_b.keys()):
                    for three in product(first, from_b[c], from_a[c]):
                        self._pace.spend(16)
                        yield a[0], three
                self._pace.spend(16)


def _side(formulas: list[Formula | None]) -> tuple[tuple[int, int], tuple[int, int], Side] | None:
    """What all of a group's options relate, the lesser first, each as its algebra's universal relation and a point."""
    pairs, relations = set(), []
    for formula in formulas:
        if formula is None:
            relations.append(0)
            continue
        if formula.label is not None:
            a, _, relation, b, _ = formula.label
        elif len(formula.constraints) == 1 and formula.is_qualitative():
            a, relation, b, _ = formula.constraints[0]
        else:
            return None
        universal = ANY_POINT if formula.label is None else ANY_INTERVAL
        pairs.add((universal, min(a, b), max(a, b)))
        relations.append(relation if a < b else converse(relation, universal))
    if len(pairs) != 1:
        return None
    universal, a, b = pairs.pop()
    return (
        None if a == b else ((universal, a), (universal, b), tuple(each or universal for each in relations))
    )


def _compose_points(first: int, second: int) -> int:
    rises, falls = (bool((first | second) & side) for side in (LESS, GREATER))
    can_cancel = (first & LESS and second & GREATER) or (first & GREATER and second & LESS)
    return LESS * rises | GREATER * falls | (EQUAL if can_cancel or first & second & EQUAL else 0)


@lru_cache(maxsize=4096)
def _boxes(universal: int, *sides: Side) -> list[Box]:
    """Each pick that cannot hold lies in one of these, and none of them can be widened."""
    composed: Callable[[int, int], int] = _compose_points if universal == ANY_POINT else compose

    def is_empty(box: list[list[int]]) -> bool:
        ab, bc, ac = (reduce(or_, (side[at] for at in some)) for side, some in zip(sides, box, strict=True))
        return not composed(ab, bc) & ac

    boxes: list[Box] = []
    for pick in product(*(range(len(side)) for side in sides)):
        is_covered = any(all(at in some for at, some in zip(pick, box, strict=True)) for box in boxes)
        if (is_covered and universal != ANY_POINT) or not is_empty([[at] for at in pick]):
            continue
        for order in permutations(range(3)):
            wide = [[at] for at in pick]
            for which in order:
                for at in range(len(sides[which])):
                    if at != pick[which] and is_empty([*wide[:which], [at], *wide[which + 1 :]]):
                        wide[which].append(at)
            if (box := tuple(tuple(sorted(some)) for some in wide)) not in boxes:
                boxes.append(box)
    return boxes
