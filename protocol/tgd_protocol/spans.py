"""An interval relation with a span of the calendar on one side, said as bounds on the other side's endpoints."""

from functools import cache
from itertools import combinations_with_replacement, product
from typing import TypeAlias

from tgd_protocol.errors import BadFact
from tgd_protocol.facts import Atom, Fact, PointAtom, all_of, any_of, relate
from tgd_protocol.limits import Limits
from tgd_protocol.names import END, START, require_interval_name
from tgd_protocol.relations import (
    ANY_INTERVAL,
    ANY_POINT,
    EQUAL,
    GREATER,
    LESS,
    POINT_RELATIONS,
    converse,
    parse_interval_relation,
)
from tgd_protocol.terms import Term, Time, parse_term

# A point lies in one of five zones: before a span, at its start, inside, at its end, or after it.
# These are the zones of an interval's start and end, for each of the 13 relations in the order of their bits.
_ZONES = (
    (0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 3), (1, 3), (0, 3), (0, 4), (1, 4), (2, 4), (3, 4), (4, 4),
)  # fmt: skip
_RANGES = tuple(combinations_with_replacement(range(5), 2))
_NOT_A_SPAN = (
    "a time is a point, not an interval: compare it with an endpoint (lunch.end <= @3600), or give a day, week, "
    "month, quarter or year (@1998-03-02, @1998-W09, @1998-03, @1998-Q1, @1998Y)"
)

_Range: TypeAlias = tuple[int, int]  # the first zone and the last
_Box: TypeAlias = tuple[_Range, _Range]  # for the start, and for the end


def statement(a: object, relation: str, b: object, limits: Limits) -> Fact:
    """As `relate`, but a side of an interval relation may be a span.

    >>> statement("trip", "within", "@1998-03", Limits()).text()
    'trip.start >= @1998-03-01T00:00Z and trip.end <= @1998-04-01T00:00Z'
    """
    are_names = isinstance(a, str) and isinstance(b, str) and a[:1] != "@" and b[:1] != "@"
    if are_names or relation.strip() in POINT_RELATIONS:
        return relate(a, relation, b, limits)
    first, second, bits = parse_term(a, limits), parse_term(b, limits), parse_interval_relation(relation)
    if isinstance(second, str):
        first, second, bits = second, first, converse(bits, ANY_INTERVAL)
    ends, span = _ends(first), _ends(second)
    return any_of([all_of(_bounds(box, ends, span)) for box in _cover(bits)])


def _ends(term: Term) -> tuple[Term, Term]:
    if isinstance(term, str):
        require_interval_name(term)
        return term + START, term + END
    if term.until is None:
        raise BadFact(_NOT_A_SPAN)
    return Time(term.microseconds, "date"), Time(term.until, "date")


def _bounds(box: _Box, ends: tuple[Term, Term], span: tuple[Term, Term]) -> list[Atom]:
    atoms: list[Atom] = []
    for point, (low, high) in zip(ends, box, strict=True):
        if low == high and low % 2:
            atoms.append(PointAtom(point, span[low // 2], EQUAL))
            continue
        if low > 0:
            atoms.append(PointAtom(point, span[(low - 1) // 2], GREATER | EQUAL * (low % 2)))
        if high < 4:
            atoms.append(PointAtom(point, span[high // 2], LESS | EQUAL * (high % 2)))
    return atoms or [PointAtom(ends[0], span[0], ANY_POINT)]


@cache
def _cover(bits: int) -> list[_Box]:
    """A few boxes that together allow just these relations: one, if one will do."""
    fitting = [(allowed, box) for allowed, box in _boxes().items() if not allowed & ~bits]
    boxes = []
    while bits:
        _, allowed, box = max(((allowed & bits).bit_count(), allowed, box) for allowed, box in fitting)
        boxes.append(box)
        bits &= ~allowed
    return sorted(boxes)


@cache
def _boxes() -> dict[int, _Box]:
    """For each set of relations that a box allows, the box that takes the fewest atoms to say."""

    def cost(box: _Box) -> int:
        return sum(1 if low == high and low % 2 else (low > 0) + (high < 4) for low, high in box)

    def allowed(starts: _Range, ends: _Range) -> int:
        return sum(
            1 << bit
            for bit, (start, end) in enumerate(_ZONES)
            if starts[0] <= start <= starts[1] and ends[0] <= end <= ends[1]
        )

    return {allowed(*box): box for box in sorted(product(_RANGES, _RANGES), key=cost, reverse=True)}
