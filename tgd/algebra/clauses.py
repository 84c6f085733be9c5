"""Interval relations as clauses over their endpoints, and the ORD-Horn class of Nebel and Bürckert.

A clause rules out one pointisable relation: it says that one of that relation's comparisons fails. It is
Horn if all of its literals but one are !=.
"""

from functools import cache
from itertools import product
from typing import TypeAlias

from tgd.algebra.endpoints import PAIRS, Comparison, comparisons, from_endpoints, is_pointisable, to_endpoints
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT, EQUAL, GREATER, LESS

Clause: TypeAlias = tuple[Comparison, ...]


@cache
def _candidates() -> dict[int, Clause]:
    """Each relation that one clause can rule out, and that clause; short clauses first."""
    pointisable = {from_endpoints(endpoints) for endpoints in product(range(1, 8), repeat=len(PAIRS))}
    denials = {r: tuple((i, ANY_POINT ^ bits, j) for i, bits, j in comparisons(r)) for r in pointisable if r}
    return dict(sorted(denials.items(), key=lambda item: (len(item[1]), item[0])))


@cache
def _horn_candidates() -> list[int]:
    return [
        r for r, clause in _candidates().items() if sum(bits != LESS | GREATER for _, bits, _ in clause) <= 1
    ]


@cache
def horn_hull(relation: int) -> int:
    """The least ORD-Horn relation that includes `relation`."""
    hull = ANY_INTERVAL
    for excluded in _horn_candidates():
        if not excluded & relation:
            hull &= ~excluded
    return hull


def is_ord_horn(relation: int) -> bool:
    return horn_hull(relation) == relation


@cache
def clauses(relation: int) -> tuple[Clause, ...]:
    """A few clauses that together say just what `relation` does. All are Horn if it is ORD-Horn."""
    if is_pointisable(relation):
        return tuple((comparison,) for comparison in comparisons(relation))
    # The orderings that it entails come first, since a timegraph can hold those.
    ordered = from_endpoints(
        tuple(ANY_POINT if bits == ANY_POINT ^ EQUAL else bits for bits in to_endpoints(relation))
    )
    found: list[Clause] = [(comparison,) for comparison in comparisons(ordered)]
    usable = [r for r in (_horn_candidates() if is_ord_horn(relation) else _candidates()) if not r & relation]
    unwanted = ordered & ~relation
    while unwanted:
        counts = [(excluded & unwanted).bit_count() for excluded in usable]
        best = usable[counts.index(max(counts))]
        found.append(_candidates()[best])
        unwanted &= ~best
    return tuple(found)
