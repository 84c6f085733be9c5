"""How far apart two points can be, and how a point stands to a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

from tgd.graph.model.probing import Prober
from tgd.graph.model.reasoner import Reasoner
from tgd.metric.schedule import from_origin
from tgd.metric.units import NO_PATH, ORIGIN, split_ticks
from tgd.search.formulas import Formula
from tgd.timegraph.labels import EARLIER, LATER
from tgd_protocol.errors import BadFact, BadRequest, KindMismatch, TgdError, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.relations import ANY_POINT, EQUAL, GREATER, LESS
from tgd_protocol.terms import parse_term
from tgd_protocol.times import to_seconds

# A point, or 0 for a name that is not in use; and how many microseconds after it.
Place = tuple[int, int]
# An infimum in microseconds, and whether it is excluded; or None if there is no bound.
Least = tuple[int, bool] | None

_SURVEY = 8  # pairs with a time, from which one walk from the origin is cheaper than a search for each


def check_pair(pair: Any) -> None:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise BadRequest(f"a pair is a list of two names or times, not {excerpt(pair)}")


class BoundsQuery:
    """For one query, in which `@now` is the time `now`."""

    def __init__(self, reasoner: Reasoner, limits: Limits, now: int) -> None:
        self.reasoner = reasoner
        self.constraints = reasoner.constraints
        self.limits = limits
        self.now = now
        self.exact = True  # false once the budget has made an answer weaker
        # Under the choices as they were when the query began.
        self.surveyed: dict[tuple[int, int], Least] = {}

    def bounds(self, pairs: list[Any]) -> dict[str, Any]:
        places = self._places(pairs)
        if self.constraints.has_choices():
            self.survey([a[0] + b[0] - ORIGIN for a, b in places if min(a[0], b[0]) == ORIGIN])
        reply: dict[str, Any] = {"bounds": [], "strict": []}
        for index, ((p, p_offset), (q, q_offset)) in enumerate(places):
            self.exact = True
            low, high, shift = self.least(p, q), self.least(q, p), q_offset - p_offset
            reply["bounds"].append([low and to_seconds(shift + low[0]), high and to_seconds(shift - high[0])])
            reply["strict"].append([bool(low and low[1]), bool(high and high[1])])
            if not self.exact:
                reply.setdefault("inexact", []).append(index)
            self.reasoner.pace.spend(64)
        return reply

    def relation(self, a: Any, b: Any) -> int:
        """The relation of two terms of which one is a time, or 0 if the other is not in use."""
        (p, p_offset), (q, q_offset) = self._place(a), self._place(b)
        if not p or not q:
            return 0
        if p == q:
            return LESS if p_offset < q_offset else EQUAL if p_offset == q_offset else GREATER
        offset = p_offset - q_offset
        relation = _allowed(self._definite(p, q), offset, LESS) & _allowed(
            self._definite(q, p), -offset, GREATER
        )
        if relation & (relation - 1) and self.constraints.has_bounds():
            known = (
                0
                if self.constraints.has_choices()
                else relation & ~EQUAL
                if self._has_unequal()
                else relation
            )
            if known != relation:
                relation, self.exact = Prober(self.reasoner).narrow((p, q), relation, known, offset)
        return relation

    def points(self, names: list[Any]) -> list[int]:
        """The number of each, or 0 if it is not in use."""
        for name in names:
            if not isinstance(name, str) or name.startswith("@"):
                raise BadRequest(f"a point is given by its name, not {excerpt(name)}")
        return [self._place(name)[0] for name in names]

    def _places(self, pairs: list[Any]) -> list[tuple[Place, Place]]:
        places: list[tuple[Place, Place]] = []
        try:
            for pair in pairs:
                check_pair(pair)
                places.append((self._place(pair[0]), self._place(pair[1])))
                self.reasoner.pace.spend(64)
        except TgdError as error:
            error.index = len(places)
            raise
        return places

    def _place(self, value: Any) -> Place:
        try:
            term = parse_term(value, self.limits)
        except BadFact as error:
            raise BadRequest(error.message) from None
        if not isinstance(term, str):
            return ORIGIN, self.now if term.microseconds is None else term.microseconds
        name = self.reasoner.names.find(term)
        if self.reasoner.names.is_interval(name):
            raise KindMismatch(
                f"{excerpt(term)} is an interval: ask about an endpoint, such as {excerpt(term + '.end')}"
            )
        return name, 0

    def _has_unequal(self) -> bool:
        return self.reasoner.timegraph.edges.unequal_count > 0

    def survey(self, points: list[int]) -> None:
        if len(points) >= _SURVEY:
            network = self.constraints.network
            for point, weight in zip(points, from_origin(network, points, LATER), strict=True):
                self.surveyed[ORIGIN, point] = least_of(weight)
            for point, weight in zip(points, from_origin(network, points, EARLIER), strict=True):
                self.surveyed[point, ORIGIN] = least_of(weight)

    def _definite(self, p: int, q: int) -> Least:
        """The least q - p that follows with no choice among alternatives, and with no thought for !=."""
        if self.constraints.has_given_bounds():
            return least_of(self.constraints.distances.least(p, q))
        relation = self.reasoner.timegraph.relation(p, q)
        return None if relation & GREATER else (0, not relation & EQUAL)

    def least(self, p: int, q: int) -> Least:
        """The infimum of q - p."""
        if not p or not q:
            return None
        least = self._definite(p, q)
        if p == q or not self.constraints.has_bounds():
            return least
        if self.constraints.has_choices():
            least = self._over_choices(p, q, least)
        if least is None or least[1] or not self._has_unequal():
            return least
        # A != may exclude the bound itself.
        return least[0], self.can_be_below(p, [q], (least[0], True)) is False

    def _over_choices(self, p: int, q: int, definite: Least) -> Least:
        least = self.surveyed[p, q] if (p, q) in self.surveyed else self._as_chosen(p, q)
        return descend(least, definite, partial(self._as_chosen, p, q), partial(self.can_be_below, p, [q]))

    def _as_chosen(self, p: int, q: int) -> Least:
        if ORIGIN in (p, q):
            return least_of(self.constraints.network.least(p, q))
        return least_of(self.constraints.distances.least_as_chosen(p, q))

    def can_be_below(self, p: int, others: list[int], least: tuple[int, bool]) -> bool | None:
        """Whether q - p can be less than `least` allows, for each q of the others at once. None if undecided."""
        prober = Prober(self.reasoner)
        lower = Formula([(p, GREATER | EQUAL if least[1] else GREATER, q, least[0]) for q in others], [])
        possible = None if prober.is_out_of_time() else prober.possible(lower)
        self.exact = self.exact and possible is not None
        self.reasoner.pace.spend(200)
        return possible


def descend(
    least: Least,
    definite: Least,
    as_chosen: Callable[[], Least],
    can_be_below: Callable[[tuple[int, bool]], bool | None],
) -> Least:
    """The `least` of the present choices, for as long as no others allow less. If the budget ends, a lower bound."""
    beyond = definite  # what is known not to be undercut
    is_leap = definite is not None
    while least is not None and (beyond is None or least > beyond):
        # One question in two is whether the rest of the way can be gone at once, or else half of it.
        target = least if not is_leap or beyond is None else min(least, _between(beyond, least, definite))
        possible = can_be_below(target)
        if possible is None:
            return beyond
        if possible:
            least = as_chosen()
        else:
            beyond = target
        is_leap = not is_leap
    return beyond


def least_of(weight: int) -> Least:
    if weight == NO_PATH:
        return None
    microseconds, strict = split_ticks(weight)
    return microseconds, strict > 0


def _between(low: tuple[int, bool], high: tuple[int, bool], definite: Least) -> tuple[int, bool]:
    """A bound above `low`: the very next one at first, and otherwise about half way to `high`."""
    if low == definite:
        return (low[0] + 1, False) if low[1] else (low[0], True)
    return (low[0] + high[0]) // 2 + 1, False


def _allowed(least: Least, offset: int, before: int) -> int:
    """How p + offset can stand to q, given the least q - p. `before` is the relation that puts p first."""
    if least is None or least[0] < offset:
        return ANY_POINT
    return before if least > (offset, False) else before | EQUAL
