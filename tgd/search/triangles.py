"""Cuts for `covering` from transitivity: what the options for two sides of a triangle leave for the third.

They apply to groups whose options all relate the same two points, or the same two intervals. A cut is a *box*: some
options of each side, such that no pick of one from each can hold, and so at most two of them are picked.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tgd.algebra.composition import compose
from tgd.kernel.pace import Pace
from tgd.search.covering import Cut
from tgd.search.formulas import Formula
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT, EQUAL, GREATER, LESS, converse

_MOST_TRIANGLES = 500_000  # the conflicts among any others are found by trying
_PICKS_A_TRIANGLE = 4  # that it pays to look at beforehand, for triangles with the same labels
_CUTS_A_GROUP = 3  # in one round, at most
_VIOLATED = 1e-4

Box: TypeAlias = tuple[tuple[int, ...], ...]  # for each side, places among its options


class Side(NamedTuple):
    """A group. Its options are in order of relation, so that groups with the same labels are alike."""

    universal: int  # the relation of its algebra that says nothing
    relations: tuple[int, ...]  # from the lesser point or interval to the greater
    columns: tuple[int, ...]


Triangle: TypeAlias = tuple[Side, Side, Side]  # a to b, b to c, and a to c


class Triangles:
    """Where many have the same labels, all their cuts are listed and checked at once. Others' are found as needed."""

    def __init__(self, sizes: list[int], formulas: list[Formula | None], pace: Pace) -> None:
        """`formulas` has those of each group in turn."""
        self._pace = pace
        self._most_cuts = _CUTS_A_GROUP * len(sizes)
        self._families: list[Any] = []  # each has a row of columns for each cut
        self._rare: list[Triangle] = []
        alike: dict[tuple[Any, ...], list[Triangle]] = defaultdict(list)
        for count, triangle in enumerate(_triangles(sizes, formulas, pace)):
            alike[tuple(side[:2] for side in triangle)].append(triangle)
            if count == _MOST_TRIANGLES or pace.expired:
                break
        for triangles in alike.values():
            first, second, third = (len(side.columns) for side in triangles[0])
            if first * second * third > _PICKS_A_TRIANGLE * len(triangles):
                self._rare += triangles
                continue
            table = np.array([ab.columns + bc.columns + ac.columns for ab, bc, ac in triangles], np.int32)
            for one, two, three in self._boxes(triangles[0]):
                places = [*one, *(first + at for at in two), *(first + second + at for at in three)]
                self._families.append(table[:, places])
                pace.spend(64 + len(table))

    def violated(self, shares: list[float]) -> list[Cut]:
        """Those that the shares break most."""
        found = sorted(self._above(shares, 2 + _VIOLATED), key=lambda each: -each[0])
        return [(columns, 2) for _, columns in found[: self._most_cuts]]

    def tight(self, shares: list[float]) -> list[Cut]:
        """Those that fractional shares only just keep, and that a whole solution near them may well break."""
        return [
            (columns, 2)
            for _, columns in self._above(shares, 1.5)
            if any(_VIOLATED < shares[column] < 1 - _VIOLATED for column in columns)
        ]

    def _above(self, shares: list[float], least: float) -> Iterator[tuple[float, list[int]]]:
        """Cuts whose shares add up to more than `least`, each with that sum."""
        values = np.array(shares)
        for family in self._families:
            sums = values[family].sum(axis=1)
            rows = np.flatnonzero(sums > least)
            yield from zip(sums[rows].tolist(), family[rows].tolist(), strict=True)
            self._pace.spend(64 + len(family) // 8 + 8 * len(rows))
        used: dict[
            int, list[int]
        ] = {}  # a side's first column -> the places of its options that have a share
        for triangle in self._rare:
            for _, _, columns in triangle:
                if columns[0] not in used:
                    used[columns[0]] = [at for at, column in enumerate(columns) if shares[column] > _VIOLATED]
            picks = product(*(used[side.columns[0]] for side in triangle))
            for box in {
                self._widened(triangle, pick, (2, 1, 0)) for pick in picks if self._clashes(triangle, pick)
            }:
                cut = [side.columns[at] for side, some in zip(triangle, box, strict=True) for at in some]
                if (total := sum(shares[column] for column in cut)) > least:
                    yield total, cut
            if self._pace.expired:
                return

    def _boxes(self, triangle: Triangle) -> list[Box]:
        boxes: dict[Box, None] = {}
        for pick in product(*(range(len(side.columns)) for side in triangle)):
            if self._pace.expired:
                break
            if self._clashes(triangle, pick):
                boxes |= dict.fromkeys(
                    self._widened(triangle, pick, order) for order in permutations(range(3))
                )
        return list(boxes)

    def _clashes(self, triangle: Triangle, pick: tuple[int, ...]) -> bool:
        self._pace.spend(16)
        ab, bc, ac = triangle
        return _is_empty(ab.universal, ab.relations[pick[0]], bc.relations[pick[1]], ac.relations[pick[2]])

    def _widened(self, triangle: Triangle, pick: tuple[int, ...], order: tuple[int, ...]) -> Box:
        """A box around a pick that cannot hold. Each side in turn takes all the options that it can."""
        unions = [side.relations[at] for side, at in zip(triangle, pick, strict=True)]
        box: list[tuple[int, ...]] = [(), (), ()]
        for which in order:
            universal, relations, _ = triangle[which]
            box[which] = tuple(
                at
                for at, relation in enumerate(relations)
                if _is_empty(universal, *unions[:which], relation, *unions[which + 1 :])
            )
            for at in box[which]:
                unions[which] |= relations[at]
            self._pace.spend(16 * len(relations))
        return tuple(box)


def _triangles(sizes: list[int], formulas: list[Formula | None], pace: Pace) -> Iterator[Triangle]:
    sides: dict[tuple[int, int], dict[tuple[int, int], list[Side]]] = defaultdict(dict)
    first = 0
    for size in sizes:
        if found := _side(formulas[first : first + size], first):
            a, b, side = found
            sides[side.universal, a].setdefault((side.universal, b), []).append(side)
        first += size
        pace.spend(16 * size)
    for from_a in sides.values():
        for middle, between in from_a.items():
            from_b = sides.get(middle, {})
            for last in sorted(from_a.keys() & from_b.keys()):
                for triangle in product(between, from_b[last], from_a[last]):
                    pace.spend(16)
                    yield triangle
            pace.spend(16)


def _side(formulas: list[Formula | None], first: int) -> tuple[int, int, Side] | None:
    """The two points that all of a group's options relate, if there are such; an interval goes by its start."""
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
    ordered, columns = zip(
        *sorted((each or universal, first + at) for at, each in enumerate(relations)), strict=True
    )
    return None if a == b else (a, b, Side(universal, ordered, columns))


@lru_cache(maxsize=1 << 16)
def _is_empty(universal: int, ab: int, bc: int, ac: int) -> bool:
    if universal == ANY_INTERVAL:
        return not compose(ab, bc) & ac
    can_cancel = (ab & LESS and bc & GREATER) or (ab & GREATER and bc & LESS)
    return not ((ab | bc) & (LESS | GREATER) | (EQUAL if can_cancel or ab & bc & EQUAL else 0)) & ac
