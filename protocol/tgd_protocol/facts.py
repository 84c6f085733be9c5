"""The kinds of fact about time. Each answers for its own names, spellings and converse.

`structured` and `text` parse them, and the kinds in `resources`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from typing import Any, ClassVar, Self

from tgd_protocol.errors import BadFact, TooLarge
from tgd_protocol.limits import Limits
from tgd_protocol.names import require_interval_name
from tgd_protocol.relations import (
    ANY_INTERVAL,
    ANY_POINT,
    EQUAL,
    GREATER,
    LESS,
    POINT_RELATIONS,
    POINT_SYMBOLS,
    converse,
    parse_interval_relation,
    spell_interval_relation,
)
from tgd_protocol.terms import NOW, Term, Time, parse_term, spell_term, term_to_wire
from tgd_protocol.times import (
    Months,
    duration_to_wire,
    looks_like_months,
    parse_duration,
    parse_months,
    spell_duration,
)

_RISING, _FALLING = (LESS, LESS | EQUAL), (GREATER, GREATER | EQUAL)
_EARLIER_INTERVAL = parse_interval_relation("before|meets|overlaps")
_LATER_INTERVAL = converse(_EARLIER_INTERVAL, ANY_INTERVAL)
_NOW_IS_A_LOWER_BOUND = (
    "@now can only be a lower bound (@now <= p, @now < p or p - @now >= 5m), since it keeps moving: "
    "give the actual time instead"
)


class Fact(ABC):
    """A parsed fact. It is immutable, and equal to any other that is spelled the same."""

    __slots__ = ()

    @abstractmethod
    def structured(self) -> Any:
        """The fact as lists and maps, as replies and stores have it."""

    @abstractmethod
    def text(self) -> str:
        """Text that parses back to this fact."""

    @abstractmethod
    def atoms(self) -> Sequence[Atom]:
        """The statements about two terms that it is made of."""

    @abstractmethod
    def unordered(self) -> Hashable:
        """A key that is equal for facts that differ only in which name, atom or alternative comes first.

        >>> from tgd_protocol import parse_fact
        >>> one, other = parse_fact("A before|meets B and p <= q"), parse_fact("q >= p and B after|met_by A")
        >>> one.unordered() == other.unordered()
        True
        """

    @abstractmethod
    def at(self, now: Time) -> Self:
        """The same fact, with a fixed time in place of @now."""

    def names(self) -> list[str]:
        """The points and intervals that it mentions, in order and with repeats."""
        return [term for atom in self.atoms() for term in (atom.a, atom.b) if isinstance(term, str)]

    def is_disjunction(self) -> bool:
        """Whether only some of its atoms need hold."""
        return False

    def is_metric(self) -> bool:
        """Whether it has a time or an amount of time, and so says more than an order."""
        return any(atom.is_metric() for atom in self.atoms())


@dataclass(frozen=True, slots=True)
class Atom(Fact):
    """One statement about the terms `a` and `b`."""

    a: Term
    b: Term

    @abstractmethod
    def converse(self) -> Self:
        """The same statement with `b` first."""

    @abstractmethod
    def directions(self) -> tuple[bool, bool]:
        """Whether `a` may be the earlier of the two, and whether it may be the later."""

    def atoms(self) -> Sequence[Atom]:
        return (self,)

    def unordered(self) -> Hashable:
        return frozenset((self, self.converse()))

    def at(self, now: Time) -> Self:
        return replace(self, a=now if self.a is NOW else self.a, b=now if self.b is NOW else self.b)

    def is_metric(self) -> bool:
        return isinstance(self.a, Time) or isinstance(self.b, Time)


@dataclass(frozen=True, slots=True)
class RelationAtom(Atom):
    """`a relation b`, where the relation is a bit set of an algebra's basic relations."""

    relation: int
    UNIVERSAL: ClassVar[int]  # the relation that says nothing

    @abstractmethod
    def symbol(self) -> str:
        """The relation, as replies spell it."""

    def structured(self) -> Any:
        return [term_to_wire(self.a), self.symbol(), term_to_wire(self.b)]

    def text(self) -> str:
        return f"{spell_term(self.a)} {self.symbol()} {spell_term(self.b)}"

    def converse(self) -> Self:
        return type(self)(self.b, self.a, converse(self.relation, self.UNIVERSAL))


@dataclass(frozen=True, slots=True)
class PointAtom(RelationAtom):
    UNIVERSAL = ANY_POINT

    def symbol(self) -> str:
        return POINT_SYMBOLS[self.relation]

    def directions(self) -> tuple[bool, bool]:
        return bool(self.relation & LESS), bool(self.relation & GREATER)


@dataclass(frozen=True, slots=True)
class IntervalAtom(RelationAtom):
    a: str
    b: str
    UNIVERSAL = ANY_INTERVAL

    def symbol(self) -> str:
        return spell_interval_relation(self.relation)

    def directions(self) -> tuple[bool, bool]:
        return bool(self.relation & _EARLIER_INTERVAL), bool(self.relation & _LATER_INTERVAL)


@dataclass(frozen=True, slots=True)
class GapAtom(Atom):
    """min <= b - a <= max, in microseconds."""

    min: int | None
    max: int | None
    like_months: str = field(default="", compare=False, repr=False)  # a bound that was given as in `3M`
    # For `min` and for `max`, the months or years that it was given as.
    months: tuple[Months | None, Months | None] = field(default=(None, None), compare=False, repr=False)

    def structured(self) -> Any:
        fields: dict[str, Any] = {"gap": [term_to_wire(self.a), term_to_wire(self.b)]}
        if self.min is not None:
            fields["min"] = duration_to_wire(self.min)
        if self.max is not None:
            fields["max"] = duration_to_wire(self.max)
        return fields

    def text(self) -> str:
        return f"{spell_term(self.b)} - {spell_term(self.a)} {self._spell_bounds()}"

    def converse(self) -> Self:
        return type(self)(self.b, self.a, self.max and -self.max, self.min and -self.min)

    def directions(self) -> tuple[bool, bool]:
        return self.max is None or self.max > 0, self.min is None or self.min < 0

    def is_metric(self) -> bool:
        return True

    def _spell_bounds(self) -> str:
        if self.min is None:
            return "in [-inf, inf]" if self.max is None else f"<= {spell_duration(self.max)}"
        if self.max is None or self.max == self.min:
            return f"{'>=' if self.max is None else '='} {spell_duration(self.min)}"
        return f"in [{spell_duration(self.min)}, {spell_duration(self.max)}]"


@dataclass(frozen=True, slots=True)
class Combination(Fact):
    members: tuple[Fact, ...]  # two or more
    FIELD: ClassVar[str]  # its key in structured form
    WORD: ClassVar[str]  # and what joins its members in text

    def structured(self) -> Any:
        return {self.FIELD: [member.structured() for member in self.members]}

    def text(self) -> str:
        return f" {self.WORD} ".join(member.text() for member in self.members)

    def atoms(self) -> Sequence[Atom]:
        return [atom for member in self.members for atom in member.atoms()]

    def unordered(self) -> Hashable:
        return self.FIELD, frozenset(member.unordered() for member in self.members)

    def at(self, now: Time) -> Self:
        return type(self)(tuple(member.at(now) for member in self.members))


@dataclass(frozen=True, slots=True)
class AllOf(Combination):
    """A conjunction of atoms."""

    FIELD = "all"
    WORD = "and"


@dataclass(frozen=True, slots=True)
class AnyOf(Combination):
    """A disjunction of atoms and conjunctions."""

    FIELD = "any"
    WORD = "or"

    def is_disjunction(self) -> bool:
        return True


def relate(a: object, relation: str, b: object, limits: Limits) -> Atom:
    """The atom `a relation b`. The relation's spelling says whether it is about points or intervals."""
    first, second = parse_term(a, limits), parse_term(b, limits)
    bits = POINT_RELATIONS.get(relation.strip())
    if bits is not None:
        if (first is NOW and bits not in _RISING) or (second is NOW and bits not in _FALLING):
            raise BadFact(_NOW_IS_A_LOWER_BOUND)
        return PointAtom(first, second, bits)
    bits = parse_interval_relation(relation)
    if isinstance(first, Time) or isinstance(second, Time):
        raise BadFact("a time is a point, not an interval: compare it with an endpoint (lunch.end <= @3600)")
    require_interval_name(first)
    require_interval_name(second)
    return IntervalAtom(first, second, bits)


def gap(a: object, b: object, least: object, most: object, limits: Limits) -> GapAtom:
    """Months and years are widened, so that no reading of them is ruled out."""
    first, last = months = parse_months(least, limits), parse_months(most, limits)
    low = first.shortest if first else None if least is None else parse_duration(least, limits)
    high = last.longest if last else None if most is None else parse_duration(most, limits)
    like_months = str(least) if looks_like_months(least) else str(most) if looks_like_months(most) else ""
    atom = GapAtom(parse_term(a, limits), parse_term(b, limits), low, high, like_months, months)
    if atom.b is NOW or (atom.a is NOW and (atom.min is None or atom.max is not None)):
        raise BadFact(_NOW_IS_A_LOWER_BOUND)
    return atom


def all_of(atoms: Sequence[Atom]) -> Atom | AllOf:
    """A conjunction of one is that one, as the text form cannot tell them apart."""
    return atoms[0] if len(atoms) == 1 else AllOf(tuple(atoms))


def conjoin(parts: Sequence[Fact], limits: Limits) -> Fact:
    """All of `parts`, with any alternatives among them multiplied out. Only a relation to a span has those."""
    if len(parts) == 1:
        return parts[0]
    choices = [alternatives_of(part) for part in parts]
    count = prod(map(len, choices))
    check_atoms(
        sum(len(each.atoms()) * count // len(choice) for choice in choices for each in choice), limits
    )
    return any_of([all_of([atom for part in picks for atom in part.atoms()]) for picks in product(*choices)])


def disjoin(parts: Sequence[Fact], limits: Limits) -> Fact:
    """Any of `parts`, or of their own alternatives."""
    check_atoms(sum(len(part.atoms()) for part in parts), limits)
    return any_of([alternative for part in parts for alternative in alternatives_of(part)])


def alternatives_of(fact: Fact) -> Sequence[Fact]:
    return fact.members if isinstance(fact, AnyOf) else (fact,)


def check_atoms(count: int, limits: Limits) -> None:
    if count > limits.atoms:
        raise TooLarge(f"a fact may have {limits.atoms} atoms at most")


def any_of(alternatives: Sequence[Fact]) -> Fact:
    return alternatives[0] if len(alternatives) == 1 else AnyOf(tuple(alternatives))
