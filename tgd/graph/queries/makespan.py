"""The earliest time by which every point that waits for the clock can have passed, and what fixes it."""

from itertools import count
from typing import Any

from tgd.graph.facts.batch import NO_LIMITS, Batch
from tgd.graph.facts.codes import FITS
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.bounds import BoundsQuery, Least, descend, least_of
from tgd.graph.queries.frontier import Frontier
from tgd.graph.queries.placing import placed
from tgd.metric.schedule import from_origin, path_from_origin
from tgd.metric.units import NOW, ORIGIN
from tgd.timegraph.labels import LATER
from tgd_protocol.times import spell_time, to_seconds


def makespan(slack: list[Any], times: list[Any], query: BoundsQuery, batch: Batch) -> dict[str, Any]:
    """It leaves the witness with the choices of the best schedule found, unless it is asked for `slack`."""
    reasoner = query.reasoner
    points, _ = query.points(times), query.points(slack)
    ends = Frontier(reasoner.ledger, reasoner.constraints).last()
    reply: dict[str, Any] = {"end": None, "path": [], "exact": True}
    end = _least_end(ends, query) if ends else None
    if times:
        reply["schedule"] = placed(dict(zip(times, points, strict=True)), reasoner)
    if end is None:
        return {**reply, "slack": dict.fromkeys(slack), "times": _times(times, points, reasoner)}
    network = reasoner.constraints.network
    _, last = max(zip(from_origin(network, ends, LATER), ends, strict=True))
    reply["path"] = [
        reasoner.names.texts.text(point) for point in path_from_origin(network, last) if point > NOW
    ]
    reply["end"], reply["times"] = to_seconds(end[0]), _times(times, points, reasoner)
    is_least = query.exact
    reply["slack"], is_exact = _slack(slack, ends, end, query, batch) if slack else ({}, True)
    return {**reply, "exact": is_least and is_exact}


def _least_end(ends: list[int], query: BoundsQuery) -> tuple[int, bool]:
    constraints = query.constraints

    def as_chosen() -> Least:
        return least_of(max(from_origin(constraints.network, ends, LATER)))

    constraints.start_network()
    if constraints.has_choices():
        definite = least_of(max(constraints.distances.least(ORIGIN, end) for end in ends))
        descend(as_chosen(), definite, as_chosen, lambda least: query.can_be_below(ORIGIN, ends, least))
    end = as_chosen()
    assert end is not None  # each is at or after the clock
    return end


def _times(names: list[str], points: list[int], reasoner: Reasoner) -> dict[str, Any]:
    if not reasoner.constraints.has_bounds():
        return dict.fromkeys(names)
    reasoner.constraints.start_network()
    leasts = map(least_of, from_origin(reasoner.constraints.network, points, LATER))
    return {name: least and to_seconds(least[0]) for name, least in zip(names, leasts, strict=True)}


def _slack(
    names: list[str], ends: list[int], end: tuple[int, bool], query: BoundsQuery, batch: Batch
) -> tuple[dict[str, Any], bool]:
    """Each window's width, under a passing fact that all is over by `end`, or a microsecond later if it must."""
    reasoner, ledger = query.reasoner, query.reasoner.ledger
    id = next(id for id in map(str, count()) if not ledger.ids.find(id))
    time = spell_time(sum(end))
    batch.begin(NO_LIMITS)
    try:
        batch.read(
            [["assert", id, {"all": [[ledger.names.texts.text(point), "<=", time] for point in ends]}]]
        )
        slot = ledger.ids.find(id)
        if reasoner.activate(slot) != FITS:
            return dict.fromkeys(names), False
        if reasoner.constraints.has_choices():
            query.survey(query.points(names))
        found, is_exact = {}, True
        for name, point in zip(names, query.points(names), strict=True):
            query.exact = True
            early, late = query.least(ORIGIN, point), query.least(point, ORIGIN)
            found[name] = early and late and to_seconds(max(-late[0] - end[1] - early[0], 0))
            is_exact = is_exact and query.exact
            reasoner.pace.spend(64)
        reasoner.deactivate(slot)
        return found, is_exact
    finally:
        batch.abandon()
