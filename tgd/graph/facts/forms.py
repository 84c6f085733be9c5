"""Facts with numbers in place of names. Each kind of form knows its names, its fact, and what it says of points."""

from tgd.graph.facts.codes import COMPOUND, DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL
from tgd.graph.facts.names import Names
from tgd.metric.units import NOW, ORIGIN
from tgd.search.formulas import Formula, either, labelled, limiting, ordering, using
from tgd_protocol.errors import KindMismatch
from tgd_protocol.facts import AllOf, AnyOf, Fact, GapAtom, IntervalAtom, PointAtom
from tgd_protocol.relations import ANY_POINT, EQUAL, GREATER, LESS
from tgd_protocol.resources import Capacity, Use
from tgd_protocol.terms import NOW as CLOCK
from tgd_protocol.terms import Term, Time

_LONGEST = 1 << 62  # microseconds that fit the ledger's columns


class Form:
    def column_code(self) -> int:
        """Its code in the ledger. Unless that is COMPOUND, the ledger keeps only its numbers."""
        return COMPOUND

    def mentions(self, found: list[int]) -> list[int]:
        """`found`, with each use of a name appended: 2 * name, + 1 if it is used as an interval."""
        raise NotImplementedError

    def formula(self, names: Names) -> Formula:
        raise NotImplementedError

    def fact(self, names: Names) -> Fact:
        raise NotImplementedError

    def resource(self) -> int:
        """The name of the resource that it is about, or 0."""
        return 0

    def is_timed(self) -> bool:
        """Whether it has a time or a gap."""
        return False

    def mentions_now(self) -> bool:
        return False

    def claim_names(self, names: Names) -> None:
        """Count its names as in use, or raise `KindMismatch` and count none.

        They are checked and counted one by one, because a fact may use one name both ways.
        """
        uses = self.mentions([])
        counted = 0
        try:
            for use in uses:
                names.check_kind(use >> 1, use & 1 != 0)
                names.count(use >> 1, use & 1 != 0, 1)
                counted += 1
        except KindMismatch:
            for use in uses[:counted]:
                names.count(use >> 1, use & 1 != 0, -1)
            raise

    def count_names(self, names: Names, change: int) -> None:
        for use in self.mentions([]):
            names.count(use >> 1, use & 1 != 0, change)


class Relation(Form):
    """Two points or two intervals, and the code of their relation."""

    def __init__(self, a: int, code: int, b: int) -> None:
        self.a = a
        self.code = code
        self.b = b

    def column_code(self) -> int:
        return self.code

    def mentions(self, found: list[int]) -> list[int]:
        found.append(2 * self.a + (self.code >= INTERVAL))
        found.append(2 * self.b + (self.code >= INTERVAL))
        return found

    def formula(self, names: Names) -> Formula:
        if self.code < INTERVAL:
            return ordering(self.a, self.code, self.b)
        first = 2 * self.a
        second = 2 * self.b
        return labelled(
            (
                names.endpoint[first],
                names.endpoint[first + 1],
                self.code ^ INTERVAL,
                names.endpoint[second],
                names.endpoint[second + 1],
            )
        )

    def fact(self, names: Names) -> Fact:
        kind = IntervalAtom if self.code & INTERVAL else PointAtom
        return kind(names.texts.text(self.a), names.texts.text(self.b), self.code & ~INTERVAL)


class Timed(Form):
    """An atom with an amount of time. A time in it is the point ORIGIN, and so many microseconds after that."""

    def __init__(self, a: int, a_time: int, b: int, b_time: int) -> None:
        self.a = a
        self.a_time = a_time
        self.b = b
        self.b_time = b_time

    def mentions(self, found: list[int]) -> list[int]:
        if self.a > NOW:
            found.append(2 * self.a)
        if self.b > NOW:
            found.append(2 * self.b)
        return found

    def is_timed(self) -> bool:
        return True

    def mentions_now(self) -> bool:
        return self.a == NOW or self.b == NOW


class Date(Timed):
    """A point relation with a time on one side, or on both."""

    def __init__(self, a: int, a_time: int, b: int, b_time: int, relation: int) -> None:
        Timed.__init__(self, a, a_time, b, b_time)
        self.relation = relation

    def column_code(self) -> int:
        is_flat = max(self.a, self.b) > NOW and abs(self.a_time - self.b_time) < _LONGEST
        return DATE | self.relation if is_flat else COMPOUND

    def formula(self, names: Names) -> Formula:
        if self.relation == ANY_POINT:
            return Formula([], [])
        return Formula([(self.a, self.relation, self.b, self.a_time - self.b_time)], [])

    def fact(self, names: Names) -> Fact:
        return PointAtom(_term(self.a, self.a_time, names), _term(self.b, self.b_time, names), self.relation)


class Gap(Timed):
    def __init__(self, a: int, a_time: int, b: int, b_time: int, least: int | None, most: int | None) -> None:
        Timed.__init__(self, a, a_time, b, b_time)
        self.least = least
        self.most = most

    def column_code(self) -> int:
        if self.a == ORIGIN or self.b <= NOW or max(abs(self.least or 0), abs(self.most or 0)) >= _LONGEST:
            return COMPOUND
        return GAP | (0 if self.least is None else HAS_MIN) | (0 if self.most is None else HAS_MAX)

    def formula(self, names: Names) -> Formula:
        offset = self.a_time - self.b_time
        if self.least is not None and self.least == self.most:
            return Formula([(self.a, EQUAL, self.b, offset + self.least)], [])
        constraints = []
        if self.least is not None:
            constraints.append((self.a, LESS | EQUAL, self.b, offset + self.least))
        if self.most is not None:
            constraints.append((self.a, GREATER | EQUAL, self.b, offset + self.most))
        return Formula(constraints, [])

    def fact(self, names: Names) -> Fact:
        return GapAtom(
            _term(self.a, self.a_time, names), _term(self.b, self.b_time, names), self.least, self.most
        )


class Combination(Form):
    def __init__(self, members: list[Form]) -> None:
        self.members = members

    def mentions(self, found: list[int]) -> list[int]:
        for member in self.members:
            member.mentions(found)
        return found

    def is_timed(self) -> bool:
        for member in self.members:
            if member.is_timed():
                return True
        return False

    def mentions_now(self) -> bool:
        for member in self.members:
            if member.mentions_now():
                return True
        return False


class Conjunction(Combination):
    def formula(self, names: Names) -> Formula:
        whole = Formula([], [])
        for member in self.members:
            whole.conjoin(member.formula(names))
        return whole

    def fact(self, names: Names) -> Fact:
        return AllOf(tuple([member.fact(names) for member in self.members]))


class Disjunction(Combination):
    def formula(self, names: Names) -> Formula:
        options = []
        for member in self.members:
            options.append(member.formula(names))
        return Formula([], [tuple(options)])

    def fact(self, names: Names) -> Fact:
        return AnyOf(tuple([member.fact(names) for member in self.members]))


class EitherOrder(Form):
    """A `Disjunction` of two relations between points, which is the commonest kind, as one object in place of four."""

    def __init__(self) -> None:
        self.a = self.first = self.b = 0
        self.c = self.second = self.d = 0

    def mentions(self, found: list[int]) -> list[int]:
        found.append(2 * self.a)
        found.append(2 * self.b)
        found.append(2 * self.c)
        found.append(2 * self.d)
        return found

    def formula(self, names: Names) -> Formula:
        return either(ordering(self.a, self.first, self.b), ordering(self.c, self.second, self.d))

    def fact(self, names: Names) -> Fact:
        return Disjunction(
            [Relation(self.a, self.first, self.b), Relation(self.c, self.second, self.d)]
        ).fact(names)


class OfResource(Form):
    """A use or a capacity."""

    def __init__(self, name: int, units: int) -> None:
        self.name = name
        self.units = units

    def resource(self) -> int:
        return self.name

    def claim_names(self, names: Names) -> None:
        Form.claim_names(self, names)
        names.count_resource(self.name, 1)

    def count_names(self, names: Names, change: int) -> None:
        Form.count_names(self, names, change)
        names.count_resource(self.name, change)


class UseForm(OfResource):
    def __init__(self, interval: int, name: int, units: int) -> None:
        OfResource.__init__(self, name, units)
        self.interval = interval

    def mentions(self, found: list[int]) -> list[int]:
        found.append(2 * self.interval + 1)
        return found

    def formula(self, names: Names) -> Formula:
        return using(
            self.name, names.endpoint[2 * self.interval], names.endpoint[2 * self.interval + 1], self.units
        )

    def fact(self, names: Names) -> Fact:
        return Use(names.texts.text(self.interval), names.texts.text(self.name), self.units)


class CapacityForm(OfResource):
    def mentions(self, found: list[int]) -> list[int]:
        return found

    def formula(self, names: Names) -> Formula:
        return limiting(self.name, self.units)

    def fact(self, names: Names) -> Fact:
        return Capacity(names.texts.text(self.name), self.units)


def form_of(fact: Fact, names: Names) -> Form:
    """The form of a fact. Its names get numbers, which last only if the form then claims them."""
    if isinstance(fact, IntervalAtom):
        return Relation(names.number(fact.a), INTERVAL | fact.relation, names.number(fact.b))
    if isinstance(fact, PointAtom):
        if isinstance(fact.a, str) and isinstance(fact.b, str):
            return Relation(names.number(fact.a), fact.relation, names.number(fact.b))
        return Date(*_place(fact.a, names), *_place(fact.b, names), fact.relation)
    if isinstance(fact, GapAtom):
        return Gap(*_place(fact.a, names), *_place(fact.b, names), fact.min, fact.max)
    if isinstance(fact, Use):
        return UseForm(names.number(fact.interval), names.resource(fact.resource), fact.amount)
    if isinstance(fact, Capacity):
        return CapacityForm(names.resource(fact.resource), fact.max)
    if isinstance(fact, AllOf):
        return Conjunction([form_of(member, names) for member in fact.members])
    assert isinstance(fact, AnyOf)
    return Disjunction([form_of(member, names) for member in fact.members])


def _place(term: Term, names: Names) -> tuple[int, int]:
    if isinstance(term, str):
        return names.number(term), 0
    return (NOW, 0) if term.microseconds is None else (ORIGIN, term.microseconds)


def _term(point: int, microseconds: int, names: Names) -> Term:
    return names.texts.text(point) if point > NOW else CLOCK if point == NOW else Time(microseconds)
