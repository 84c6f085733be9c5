"""A small piece of a graph, laid out for drawing. Its cost does not depend on the size of the graph."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import Any

from tgd.graph.facts.allowance import Allowance
from tgd.graph.facts.listing import page
from tgd.graph.model.reasoner import Reasoner
from tgd.metric.units import NOW
from tgd.timegraph.edges import Edges
from tgd.timegraph.labels import APART, EARLIER, LATER
from tgd_protocol.errors import BadRequest, excerpt

_CURSOR = re.compile(r"[<>][0-9]{1,10}")
_FACTS_A_POINT = 5  # in a reply, at most
_EDGES_A_POINT = 64  # no more of a point's edges are looked at, on each side


def timeline(
    around: list[int] | None, cursor: Any, limit: int, allowance: Allowance, reasoner: Reasoner
) -> dict[str, Any]:
    view = _View(reasoner, limit)
    if around is not None:
        view.surround(around)
    else:
        view.slide(cursor)
    return view.to_wire(allowance)


class _View:
    def __init__(self, reasoner: Reasoner, limit: int) -> None:
        reasoner.timegraph.split_suspects()
        if reasoner.constraints.has_bounds():
            reasoner.constraints.start_network()
        self.reasoner = reasoner
        self.names = reasoner.names
        self.edges = reasoner.timegraph.edges
        self.limit = limit
        self.points: dict[int, None] = {}
        self.cursors: dict[str, str | None] = {"earlier": None, "later": None}

    def surround(self, names: list[int]) -> None:
        for name in filter(None, names):
            self._take(self.names.endpoint[2 * name] if self.names.is_interval(name) else name)
        done = 0
        while done < len(self.points) < self.limit:
            frontier, done = list(self.points)[done:], len(self.points)
            for slot in (slot for point in frontier for slot in self._facts_at(point)):
                for point in self._points_of(slot):
                    if len(self.points) < self.limit:
                        self._take(point)

    def slide(self, cursor: Any) -> None:
        """A cursor is a side, < or >, and the point at which the view begins."""
        if cursor is not None and not (isinstance(cursor, str) and _CURSOR.fullmatch(cursor)):
            raise BadRequest(f"{excerpt(cursor)} is not a cursor that `timeline` gave")
        first = int(cursor[1:]) if cursor else 0
        if first > self.names.texts.highest or not self.names.is_point(first):
            first, cursor = 0, None  # it has gone since
        side = EARLIER if cursor and cursor[0] == "<" else LATER
        ahead = self._walk(first, side)
        for point in islice(ahead, self.limit):
            self._take(point)
        behind = islice(self._walk(first, side ^ 1), 1, None) if first else iter(())
        for direction, rest in ((side, ahead), (side ^ 1, behind)):
            if following := next(rest, None):
                self.cursors["later" if direction == LATER else "earlier"] = f"{'><'[direction]}{following}"

    def to_wire(self, allowance: Allowance) -> dict[str, Any]:
        timegraph, ledger = self.reasoner.timegraph, self.reasoner.ledger
        chains: dict[int, int] = {}
        points = []
        for place, (_, group) in enumerate(groupby(sorted(self.points, key=self._position), self._position)):
            for point in group:
                vertex = self.edges.vertex_of[point]
                chain = chains.setdefault(timegraph.chains.chain(vertex) if vertex else point, len(chains))
                points.append({"name": self.names.texts.text(point), "place": place, "chain": chain})
        slots = {slot for point in self.points for slot in self._facts_at(point)}
        for resource in {ledger.form(slot).resource() for slot in slots} - {0}:
            slots.update(islice(self.reasoner.witness.capacities_of(resource), _EDGES_A_POINT))
        inside = (
            s for s in sorted(slots, key=ledger.precedence) if self.points.keys() >= set(self._points_of(s))
        )
        facts = page(inside, ledger, _FACTS_A_POINT * self.limit, allowance, self.reasoner.pace)["facts"]
        return {"points": points, "facts": facts, **self.cursors, "timed": ledger.timed_count > 0}

    def _points_of(self, slot: int) -> list[int]:
        points = self.reasoner.ledger.formula(slot).points([])
        return [point for point in points if point not in self.names.resource_uses]

    def _take(self, point: int) -> None:
        if not self.names.is_only_in_alerts(point):
            self.points |= dict.fromkeys(self.names.span(point) or (point,))

    def _position(self, point: int) -> tuple[int, int]:
        constraints = self.reasoner.constraints
        if constraints.has_bounds():
            return (
                (1, constraints.network.value(point))
                if constraints.network.solution.placed[point]
                else (2, point)
            )
        return (0, self.reasoner.timegraph.rank(point)) if self.edges.vertex_of[point] else (2, point)

    def _walk(self, first: int, side: int) -> Iterator[int]:
        """The points in rank order, and after them those that have no rank. From `first`, or the earliest."""
        ranks, vertex = self.reasoner.timegraph.ranks, self.edges.vertex_of[first]
        if side == EARLIER and not vertex:
            yield from self._unranked(range(first, 0, -1))
            vertex, first = ranks.lower[0], 0
        vertex = vertex if first or side == EARLIER else ranks.higher[0]
        start, step = (0 if vertex else first), ranks.higher if side == LATER else ranks.lower
        while vertex:
            members = list(self._members(vertex))[:: 1 if side == LATER else -1]
            yield from (
                point for point in members[members.index(first) if first in members else 0 :] if point > NOW
            )
            vertex = step[vertex]
        if side == LATER:
            yield from self._unranked(range(start, self.names.texts.highest + 1))

    def _members(self, point: int) -> Iterator[int]:
        while point:
            yield point
            point = self.edges.next_member[point]
            self.reasoner.pace.spend(2)

    def _unranked(self, numbers: Iterable[int]) -> Iterator[int]:
        vertex_of = memoryview(self.edges.vertex_of)
        for number in numbers:
            self.reasoner.pace.spend(1)
            if not vertex_of[number] and self.names.is_point(number):
                yield number

    def _facts_at(self, point: int) -> Iterator[int]:
        self.reasoner.pace.spend(200)
        constraints = self.reasoner.constraints
        yield from islice(self.reasoner.witness.facts_at(point), _EDGES_A_POINT)
        yield from filter(
            None, (constraints.owners.owner_of(half >> 1) for half in _halves(self.edges, point))
        )
        if constraints.is_metric:
            yield from map(constraints.owner_of, _halves(constraints.network.graph.bounds, point))


def _halves(edges: Edges, point: int) -> Iterator[int]:
    for side in (LATER, EARLIER, APART):
        half = edges.first[3 * point + side]
        for _ in range(_EDGES_A_POINT):
            if not half:
                break
            yield half
            half = edges.next[half]
