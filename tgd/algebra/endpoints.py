"""Interval relations as relations between endpoints, and back."""

from functools import cache
from typing import TypeAlias

from tgd_protocol.relations import ANY_POINT, EQUAL, GREATER, LESS

Span: TypeAlias = tuple[int, int]
# How A.start and A.end relate to B.start and B.end, in the order of PAIRS.
Endpoints: TypeAlias = tuple[int, ...]
# An endpoint of A (0 for its start, 1 for its end), a point relation, and an endpoint of B.
Comparison: TypeAlias = tuple[int, int, int]

PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))

REFERENCE = (3, 6)
# For each of the 13 in order, an interval that stands so to REFERENCE.
EXAMPLES = (
    (1, 2), (1, 3), (1, 4), (3, 4), (4, 5), (4, 6), (3, 6), (1, 6), (1, 7), (3, 7), (4, 7), (6, 7), (7, 8),
)  # fmt: skip


def compare(a: int, b: int) -> int:
    return LESS if a < b else EQUAL if a == b else GREATER


def _endpoints(a: Span, b: Span) -> Endpoints:
    return tuple(compare(a[i], b[j]) for i, j in PAIRS)


BASIC = tuple(_endpoints(example, REFERENCE) for example in EXAMPLES)


def relation_of(a: Span, b: Span) -> int:
    """The basic relation in which one concrete interval stands to another."""
    return 1 << BASIC.index(_endpoints(a, b))


def converse_point(relation: int) -> int:
    return relation & EQUAL | (LESS if relation & GREATER else 0) | (GREATER if relation & LESS else 0)


@cache
def from_endpoints(endpoints: Endpoints) -> int:
    """The basic relations that the four point relations allow."""
    return sum(
        1 << i for i, basic in enumerate(BASIC) if all(x & y for x, y in zip(basic, endpoints, strict=True))
    )


@cache
def to_endpoints(relation: int) -> Endpoints:
    """The strongest point relations that `relation` entails."""
    members = [basic for i, basic in enumerate(BASIC) if relation >> i & 1]
    return tuple(sum({basic[pair] for basic in members}) for pair in range(len(PAIRS)))


def is_pointisable(relation: int) -> bool:
    return from_endpoints(to_endpoints(relation)) == relation


@cache
def comparisons(relation: int) -> tuple[Comparison, ...]:
    """All that `relation` says of pairs of endpoints, less what follows from the rest and start < end."""
    kept = list(to_endpoints(relation))
    whole = from_endpoints(tuple(kept))
    for pair in range(len(PAIRS)):
        if from_endpoints((*kept[:pair], ANY_POINT, *kept[pair + 1 :])) == whole:
            kept[pair] = ANY_POINT
    return tuple((i, bits, j) for (i, j), bits in zip(PAIRS, kept, strict=True) if bits != ANY_POINT)
