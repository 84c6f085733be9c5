"""Facts once they are parsed. `structured` and `text` read and write their two forms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

from msgpack import Timestamp

from tgd_protocol.errors import BadFact, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_name, require_interval_name
from tgd_protocol.relations import EQUAL, GREATER, LESS, POINT_RELATIONS, parse_interval_relation
from tgd_protocol.times import parse_duration, parse_time

_RISING, _FALLING = (LESS, LESS | EQUAL), (GREATER, GREATER | EQUAL)
_NOW_IS_A_LOWER_BOUND = (
    "@now can only be a lower bound (@now <= p, @now < p or p - @now >= 5m), since it keeps moving: "
    "give the actual time instead"
)


@dataclass(frozen=True, slots=True)
class Time:
    microseconds: int | None  # None stands for the graph's clock


NOW = Time(None)
Term: TypeAlias = str | Time  # a point's name, or a time


@dataclass(frozen=True, slots=True)
class PointAtom:
    a: Term
    relation: int  # a set of LESS, EQUAL and GREATER
    b: Term


@dataclass(frozen=True, slots=True)
class GapAtom:
    """min <= b - a <= max, in microseconds."""

    a: Term
    b: Term
    min: int | None
    max: int | None


@dataclass(frozen=True, slots=True)
class IntervalAtom:
    a: str
    relation: int  # a set of the 13
    b: str


Atom: TypeAlias = PointAtom | IntervalAtom | GapAtom


@dataclass(frozen=True, slots=True)
class AllOf:
    atoms: tuple[Atom, ...]  # two or more


@dataclass(frozen=True, slots=True)
class AnyOf:
    alternatives: tuple[Atom | AllOf, ...]  # two or more


Fact: TypeAlias = Atom | AllOf | AnyOf


def parse_term(value: object, limits: Limits) -> Term:
    if isinstance(value, str) and not value.startswith("@"):
        return parse_name(value, limits)
    if isinstance(value, str) and value.lower() == "@now":
        return NOW
    if not isinstance(value, str | int | float | datetime | Timestamp):
        raise BadFact(f"a point is a name or a time, not {excerpt(value)}")
    return Time(parse_time(value, limits))


def relate(a: object, relation: str, b: object, limits: Limits) -> Atom:
    """The atom `a relation b`. The relation's spelling says whether it is about points or intervals."""
    first, second = parse_term(a, limits), parse_term(b, limits)
    bits = POINT_RELATIONS.get(relation.strip())
    if bits is not None:
        if (first is NOW and bits not in _RISING) or (second is NOW and bits not in _FALLING):
            raise BadFact(_NOW_IS_A_LOWER_BOUND)
        return PointAtom(first, bits, second)
    bits = parse_interval_relation(relation)
    if isinstance(first, Time) or isinstance(second, Time):
        raise BadFact("a time is a point, not an interval: compare it with an endpoint (lunch.end <= @3600)")
    require_interval_name(first)
    require_interval_name(second)
    return IntervalAtom(first, bits, second)


def gap(a: object, b: object, least: object, most: object, limits: Limits) -> GapAtom:
    bounds = [None if bound is None else parse_duration(bound, limits) for bound in (least, most)]
    atom = GapAtom(parse_term(a, limits), parse_term(b, limits), *bounds)
    if atom.b is NOW or (atom.a is NOW and (atom.min is None or atom.max is not None)):
        raise BadFact(_NOW_IS_A_LOWER_BOUND)
    return atom


def all_of(atoms: Sequence[Atom]) -> Atom | AllOf:
    """A conjunction of one is that one, as the text form cannot tell them apart."""
    return atoms[0] if len(atoms) == 1 else AllOf(tuple(atoms))


def any_of(alternatives: Sequence[Atom | AllOf]) -> Fact:
    return alternatives[0] if len(alternatives) == 1 else AnyOf(tuple(alternatives))


def atoms_of(fact: Fact) -> Iterator[Atom]:
    if isinstance(fact, AnyOf):
        for alternative in fact.alternatives:
            yield from atoms_of(alternative)
    elif isinstance(fact, AllOf):
        yield from fact.atoms
    else:
        yield fact
