"""Facts once they are parsed. `structured` and `text` read and write their two forms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_name, require_interval_name
from tgd_protocol.relations import POINT_RELATIONS, parse_interval_relation


@dataclass(frozen=True, slots=True)
class PointAtom:
    a: str
    relation: int  # a set of LESS, EQUAL and GREATER
    b: str


@dataclass(frozen=True, slots=True)
class IntervalAtom:
    a: str
    relation: int  # a set of the 13
    b: str


Atom: TypeAlias = PointAtom | IntervalAtom


@dataclass(frozen=True, slots=True)
class AllOf:
    atoms: tuple[Atom, ...]  # two or more


@dataclass(frozen=True, slots=True)
class AnyOf:
    alternatives: tuple[Atom | AllOf, ...]  # two or more


Fact: TypeAlias = Atom | AllOf | AnyOf


def relate(a: object, relation: str, b: object, limits: Limits) -> Atom:
    """The atom `a relation b`. The relation's spelling says whether it is about points or intervals."""
    bits = POINT_RELATIONS.get(relation.strip())
    if bits is not None:
        return PointAtom(parse_name(a, limits), bits, parse_name(b, limits))
    atom = IntervalAtom(parse_name(a, limits), parse_interval_relation(relation), parse_name(b, limits))
    require_interval_name(atom.a)
    require_interval_name(atom.b)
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
