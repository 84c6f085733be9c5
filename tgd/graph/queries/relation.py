"""The strongest relation between two names."""

from collections.abc import Callable
from typing import Any

from tgd.algebra.endpoints import from_endpoints
from tgd.graph.model.probing import Prober
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.bounds import BoundsQuery, check_pair
from tgd.metric.interval_pairs import feasible_relations
from tgd.metric.units import NOW
from tgd_protocol.errors import BadFact, BadRequest, KindMismatch, TgdError, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_name
from tgd_protocol.relations import (
    EQUAL,
    GREATER,
    LESS,
    POINT_SYMBOLS,
    parse_interval_relation,
    spell_interval_relation,
)

_AHEAD = 32  # pairs whose names are read ahead together
_BEFORE = 1
_AFTER = 1 << 12
_APART = parse_interval_relation("before|meets|met_by|after")
_WITH_NO_EQUALITY = parse_interval_relation("before|overlaps|during|contains|overlapped_by|after")


class RelationQuery:
    def __init__(self, reasoner: Reasoner, limits: Limits) -> None:
        self.reasoner = reasoner
        self.names = reasoner.names
        self.constraints = reasoner.constraints
        self.timegraph = reasoner.timegraph
        self.limits = limits
        self.exact = True  # whether the last answer of `strongest` was, or the budget ended first
        self.inexact: list[int] = []  # where in the last answer of `spell_pairs` it was not

    def lookup(self, text: Any) -> int:
        """The number of a name in a query, or 0 if no live fact but an alert mentions it."""
        name = self.lookup_any(text)
        return 0 if self.names.alert_uses and self.names.is_only_in_alerts(name) else name

    def lookup_any(self, text: Any) -> int:
        name = self.names.texts.find(text) if type(text) is str else 0
        if name > NOW:
            return name
        try:
            return self.names.texts.find(parse_name(text, self.limits))
        except BadFact as error:
            raise BadRequest(error.message) from None

    def spell_pairs(self, pairs: list[Any], lenient: bool, now: Callable[[], int]) -> list[str | None]:
        """The relation of each pair. A point with an interval is None if `lenient`, else an error."""
        answers: list[str | None] = []
        self.inexact = []
        try:
            for pair in pairs:
                if len(answers) % _AHEAD == 0 and len(pairs) > 1:
                    self._prefetch(pairs[len(answers) : len(answers) + _AHEAD])
                answers.append(self._spell_pair(pair, lenient, now))
                if not self.exact:
                    self.inexact.append(len(answers) - 1)
                self.timegraph.pace.spend(4)
        except TgdError as error:
            error.index = len(answers)
            raise
        return answers

    def _spell_pair(self, pair: Any, lenient: bool, now: Callable[[], int]) -> str | None:
        if (type(pair) is not list and type(pair) is not tuple) or len(pair) != 2:
            check_pair(pair)
        self.exact = True
        try:
            if self._is_time(pair[0]) or self._is_time(pair[1]):
                query = BoundsQuery(self.reasoner, self.limits, now())
                relation = query.relation(pair[0], pair[1])
                self.exact = query.exact
                return POINT_SYMBOLS[relation] or None
            a = self.lookup(pair[0])
            b = self.lookup(pair[1])
            if not a or not b:
                return None
            if self.names.is_interval(a) != self.names.is_interval(b):
                raise self._mismatch(a, b)
        except KindMismatch:
            if lenient:
                return None
            raise
        return self.spell(self.strongest(a, b), self.names.is_interval(a))

    def _is_time(self, term: Any) -> bool:
        if type(term) is not str:
            return not isinstance(term, str)
        text = term
        return len(text) > 0 and text[0] == "@"

    def spell(self, relation: int, is_interval: bool) -> str:
        return spell_interval_relation(relation) if is_interval else POINT_SYMBOLS[relation]

    def definite(self, a: int, b: int) -> int:
        """The relation of two names of like kind that follows with no choice among alternatives."""
        if self.names.is_interval(a):
            relation = self.between_intervals(a, b)
            if relation & (relation - 1) and self.constraints.has_given_bounds():
                return feasible_relations(self.constraints.distances, self._ends(a, b), relation)
            return relation
        relation = self.timegraph.relation(a, b)
        if relation & (relation - 1) and self.constraints.has_given_bounds():
            return self.constraints.distances.relation(a, b, relation)
        return relation

    def without_search(self, a: int, b: int) -> int:
        """`definite`, less an equality of points that the given bounds and a != rule out between them."""
        relation = self.definite(a, b)
        if self.names.is_interval(a) or relation == EQUAL or not relation & EQUAL:
            return relation
        if not self.timegraph.edges.unequal_count or not self.constraints.has_given_bounds():
            return relation
        may_tie = self.constraints.permits_equal(a, b) or self.constraints.blames_choice
        return relation if may_tie else relation ^ EQUAL

    def strongest(self, a: int, b: int) -> int:
        self.exact = True
        relation = self.definite(a, b)
        if not relation & (relation - 1) or not self.constraints.has_bounds():
            return relation
        if self.names.is_interval(a):
            return self._narrow_intervals(a, b, relation)
        return self._narrow_points(a, b, relation)

    def _narrow_points(self, a: int, b: int, relation: int) -> int:
        """Take out what choices or a != forbid. A != can forbid only equality, since the rest leaves it room."""
        constraints = self.constraints
        if constraints.has_choices() and constraints.distances.choices_may_narrow(a, b, relation):
            return self._try((a, b), relation, 0)
        if not relation & EQUAL or not self.timegraph.edges.unequal_count:
            return relation
        if constraints.permits_equal(a, b):
            return relation
        return (
            self._try((a, b), relation, relation ^ EQUAL) if constraints.blames_choice else relation ^ EQUAL
        )

    def _narrow_intervals(self, a: int, b: int, relation: int) -> int:
        known = 0
        ends = self._ends(a, b)
        if self.names.resources and self.reasoner.witness.keeps_apart(ends[1], ends[3]):
            relation &= _APART
        if not self.constraints.has_choices():
            known = relation & _WITH_NO_EQUALITY if self.timegraph.edges.unequal_count else relation
        return relation if known == relation else self._try(tuple(ends), relation, known)

    def _try(self, ends: tuple[int, ...], relation: int, known: int) -> int:
        if self.timegraph.pace.expired and self.reasoner.witness.has_alternatives():
            self.exact = False  # even seeing what the witness has would make a closure overrun many times
            return relation
        relation, self.exact = Prober(self.reasoner).narrow(ends, relation, known)
        return relation

    def _ends(self, a: int, b: int) -> list[int]:
        endpoint = self.names.endpoint
        return [endpoint[2 * a], endpoint[2 * a + 1], endpoint[2 * b], endpoint[2 * b + 1]]

    def between_intervals(self, a: int, b: int) -> int:
        """From the relations of their endpoints. Each order of the four that those allow is feasible."""
        a_start = self.names.endpoint[2 * a]
        a_end = self.names.endpoint[2 * a + 1]
        b_start = self.names.endpoint[2 * b]
        b_end = self.names.endpoint[2 * b + 1]
        end_to_start = self.timegraph.relation(a_end, b_start)
        if end_to_start == LESS:
            return _BEFORE
        start_to_end = self.timegraph.relation(a_start, b_end)
        if start_to_end == GREATER:
            return _AFTER
        starts = self.timegraph.relation(a_start, b_start)
        return from_endpoints((starts, start_to_end, end_to_start, self.timegraph.relation(a_end, b_end)))

    def _prefetch(self, pairs: list[Any]) -> None:
        for pair in pairs:
            if type(pair) is list and len(pair) == 2:
                self.names.texts.expect(pair[0])
                self.names.texts.expect(pair[1])
        self.names.texts.read_ahead()

    def _mismatch(self, a: int, b: int) -> KindMismatch:
        interval = self.names.texts.text(a if self.names.is_interval(a) else b)
        point = self.names.texts.text(b if self.names.is_interval(a) else a)
        return KindMismatch(
            f"{excerpt(interval)} is an interval and {excerpt(point)} is a point: "
            f"ask about an endpoint, such as {excerpt(interval + '.start')}"
        )
