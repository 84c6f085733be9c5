"""What facts say, in terms of numbered points."""

from collections.abc import Callable
from typing import Any, TypeAlias

from tgd.algebra.clauses import clauses as clauses_of
from tgd.algebra.endpoints import is_pointisable
from tgd.metric.flow import Demand
from tgd.metric.units import NOW, ORIGIN, TICK_BITS
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT, EQUAL, GREATER, LESS

# (p, relation, q, offset): p + offset, in microseconds, stands in a point relation to q.
Constraint: TypeAlias = tuple[int, int, int, int]
# (p, q, weight): q is at least `weight` ticks after p.
Bound: TypeAlias = tuple[int, int, int]
# (A.start, A.end, relation, B.start, B.end)
Label: TypeAlias = tuple[int, int, int, int, int]
# point -> its time in ticks
Model: TypeAlias = dict[int, int]

_NOTHING: list[Any] = []  # never changed


class Formula:
    """All of `constraints` hold, and so does one of the formulas in each of `clauses`.

    A use or a capacity has neither, but a `resource`. It means something only together with the others of that.
    """

    def __init__(self, constraints: list[Constraint], clauses: list[Any]) -> None:
        self.constraints = constraints
        self.clauses = clauses
        self.label: Label | None = None  # if it is one interval relation
        self.folded = False  # whether only `label` is filled in so far
        self.resource = 0  # the point that stands for it
        self.demand: Demand | None = None  # of a use
        self.capacity: int | None = None

    def unfold(self) -> "Formula":
        """Fill in what a label says of endpoints. A solver for interval networks never needs that."""
        if self.folded:
            assert self.label is not None
            self.folded = False
            ends = self.label
            for clause in clauses_of(ends[2]):
                literals = [(ends[i], bits, ends[3 + j], 0) for i, bits, j in clause]
                if len(literals) == 1:
                    self.constraints.append(literals[0])
                else:
                    self.clauses.append(tuple([Formula([literal], []) for literal in literals]))
        return self

    def conjoin(self, other: "Formula") -> None:
        self.constraints += other.unfold().constraints
        self.clauses += other.clauses

    def points(self, found: list[int]) -> list[int]:
        """`found`, with the points that this mentions appended: no anchors, and some more than once."""
        if self.label is not None:
            found += (self.label[0], self.label[1], self.label[3], self.label[4])
            return found
        if self.resource:
            found.append(self.resource)
            if self.demand is not None:
                found += (self.demand[0], self.demand[1])
        for constraint in self.constraints:
            if constraint[0] > NOW:
                found.append(constraint[0])
            if constraint[2] > NOW:
                found.append(constraint[2])
        for clause in self.clauses:
            for option in clause:
                option.points(found)
        return found

    def is_qualitative(self) -> bool:
        """Whether a timegraph can hold all of it."""
        for constraint in self.unfold().constraints:
            if is_timed(constraint):
                return False
        return not self.clauses and not self.resource

    def has_alternatives(self) -> bool:
        if self.label is not None:
            return not is_pointisable(self.label[2])
        return len(self.clauses) > 0 or self.resource != 0

    def holds(self, value: Callable[[int], int]) -> bool:
        for constraint in self.unfold().constraints:
            if not observed(constraint, value) & constraint[1]:
                return False
        for clause in self.clauses:
            for option in clause:
                if option.holds(value):
                    break
            else:
                return False
        return True


def ordering(p: int, relation: int, q: int) -> Formula:
    """A relation between two points."""
    return _frozen([] if relation == ANY_POINT else [(p, relation, q, 0)], _NOTHING)


def either(first: Formula, second: Formula) -> Formula:
    return _frozen(_NOTHING, [(first, second)])


def _frozen(constraints: list[Constraint], clauses: list[Any]) -> Formula:
    """A formula that nothing will be conjoined to, so it can share a list. This spares the constructor's call."""
    formula = Formula.__new__(Formula)
    formula.constraints, formula.clauses, formula.label, formula.folded = constraints, clauses, None, False
    formula.resource, formula.demand, formula.capacity = 0, None, None
    return formula


def using(resource: int, start: int, end: int, amount: int) -> Formula:
    formula = _frozen(_NOTHING, _NOTHING)
    formula.resource, formula.demand = resource, (start, end, amount)
    return formula


def limiting(resource: int, capacity: int) -> Formula:
    formula = _frozen(_NOTHING, _NOTHING)
    formula.resource, formula.capacity = resource, capacity
    return formula


def is_timed(constraint: Constraint) -> bool:
    return constraint[3] != 0 or constraint[0] <= NOW or constraint[2] <= NOW


def clock_at(microseconds: int) -> Formula:
    return Formula([(ORIGIN, LESS | EQUAL, NOW, microseconds)], [])


def labelled(label: Label) -> Formula:
    formula = Formula([], [])
    formula.label = label
    formula.folded = True
    return formula


def observed(constraint: Constraint, value: Callable[[int], int]) -> int:
    """The basic relation in which the two sides of a constraint stand."""
    left = value(constraint[0])
    right = value(constraint[2])
    if constraint[3]:
        left += constraint[3] << TICK_BITS
    return LESS if left < right else EQUAL if left == right else GREATER


def bounds(constraint: Constraint) -> list[Bound]:
    """The bounds that a constraint other than != amounts to."""
    p, relation, q, offset = constraint
    weight = offset << TICK_BITS
    strict = 0 if relation & EQUAL else 1
    found = []
    if not relation & GREATER:
        found.append((p, q, weight + strict))
    if not relation & LESS:
        found.append((q, p, strict - weight))
    return found


def implicant(formula: Formula, value: Callable[[int], int]) -> list[Bound]:
    """Bounds that the values satisfy and that entail the formula, which the values satisfy too."""
    found = []
    for constraint in formula.unfold().constraints:
        p, relation, q, offset = constraint
        found += bounds(
            (p, observed(constraint, value), q, offset) if relation == LESS | GREATER else constraint
        )
    for clause in formula.clauses:
        for option in clause:
            if option.holds(value):
                found += implicant(option, value)
                break
    return found


def either_way(constraint: Constraint) -> tuple[Formula, Formula]:
    """A != as a clause."""
    p, _, q, offset = constraint
    return Formula([(p, LESS, q, offset)], []), Formula([(p, GREATER, q, offset)], [])


def denial(constraint: Constraint) -> Constraint:
    return constraint[0], ANY_POINT ^ constraint[1], constraint[2], constraint[3]


def negation(formula: Formula) -> Formula | None:
    """The formula that holds just when this one does not, or None if that is plainly never."""
    if formula.label is not None:
        a_start, a_end, relation, b_start, b_end = formula.label
        return (
            None
            if relation == ANY_INTERVAL
            else labelled((a_start, a_end, ANY_INTERVAL ^ relation, b_start, b_end))
        )
    options = [Formula([denial(constraint)], []) for constraint in formula.constraints]
    for clause in formula.clauses:
        negations = [negation(option) for option in clause]
        if None not in negations:
            options.append(Formula([], []))
            for opposite in filter(None, negations):
                options[len(options) - 1].conjoin(opposite)
    if len(options) < 2:
        return options[0] if options else None
    return Formula([], [tuple(options)])
