"""Converse and composition of interval relations, and how loose each relation is."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, product
from operator import add, or_

from tgd.algebra.endpoints import relation_of
from tgd_protocol.relations import INTERVAL_NAMES

BITS = range(len(INTERVAL_NAMES))


def over_subsets(values: Sequence[int], combine: Callable[[int, int], int] = or_) -> list[int]:
    """For each bit set, the `values` of its bits combined."""
    table = [0]
    for value in values:
        table += [combine(entry, value) for entry in table]
    return table


@cache
def basic_compositions() -> list[list[int]]:
    """[a][b]: how A may stand to C, if A stands to B as bit a says and B to C as bit b says."""
    spans = list(combinations(range(6), 2))  # six values let three intervals lie in every way
    bit = [[relation_of(a, b).bit_length() - 1 for b in spans] for a in spans]
    table = [[0 for _ in BITS] for _ in BITS]
    for a, b, c in product(range(len(spans)), repeat=3):
        table[bit[a][b]][bit[b][c]] |= 1 << bit[a][c]
    return table


def compose(first: int, second: int) -> int:
    result = 0
    for a, row in enumerate(basic_compositions()):
        if first >> a & 1:
            for b in BITS:
                if second >> b & 1:
                    result |= row[b]
    return result


@cache
def converses() -> list[int]:
    return over_subsets([1 << bit for bit in reversed(BITS)])


def converse(relation: int) -> int:
    return converses()[relation]


@cache
def weights() -> list[int]:
    """Van Beek and Manchak's weight of each relation: the lighter, the more it restricts its neighbours.

    A basic relation weighs as much as its compositions are large, where `equals` weighs 1.
    """
    table = basic_compositions()
    sizes = [sum(table[a][b].bit_count() + table[b][a].bit_count() for b in BITS) for a in BITS]
    return over_subsets([round(size / min(sizes)) for size in sizes], add)
