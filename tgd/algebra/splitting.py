"""How a search splits labels into pieces for which path consistency decides."""

from array import array
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

from tgd.algebra.clauses import horn_hull
from tgd.algebra.composition import BITS, weights
from tgd.algebra.endpoints import from_endpoints, to_endpoints
from tgd_protocol.relations import ANY_INTERVAL

# Gives the least relation of a class that includes its argument. The class lies within ORD-Horn.
Hull: TypeAlias = Callable[[int], int]

ORD_HORN: Hull = horn_hull


def pointisable_hull(relation: int) -> int:
    return from_endpoints(to_endpoints(relation))


def singleton_hull(relation: int) -> int:
    return relation if relation.bit_count() <= 1 else ANY_INTERVAL


class Split(NamedTuple):
    """Two tables, indexed by relation."""

    hulls: "array[int]"
    pieces: "array[int]"  # the loosest relation of the class within it


@cache
def split(hull: Hull) -> Split:
    weight = weights()
    hulls = [0]
    for bit in BITS:
        # The hull of a union is the hull of the hulls, and of those there are few.
        widened = {known: hull(known | 1 << bit) for known in set(hulls)}
        hulls += [widened[known] for known in hulls]
    ranked = [weight[r] << len(BITS) | r if r == hulls[r] else 0 for r in range(ANY_INTERVAL + 1)]
    for _ in BITS:
        # Each round hands the best on to the supersets by the lowest bit, then rotates the index.
        without, having = ranked[::2], ranked[1::2]
        ranked = without + list(map(max, without, having))
    pieces = [entry & ANY_INTERVAL for entry in ranked]
    return Split(array("H", hulls), array("H", pieces))
