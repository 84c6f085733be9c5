"""One way in which all the active facts hold."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from tgd.graph.facts.allowance import Allowance, size_of
from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.reasoner import Reasoner
from tgd.metric.schedule import earliest_schedule
from tgd.metric.units import MICROSECOND, NOW, TICK_BITS
from tgd.search.formulas import Model
from tgd_protocol.times import to_seconds


def scenario(reasoner: Reasoner, allowance: Allowance) -> dict[str, Any]:
    """Distinct vertices at distinct times, in rank order, satisfy every edge of the timegraph (van Beek, 1990).

    Where there are further bounds, the network's solution takes the place of the ranks.
    """
    text, timed = reasoner.names.texts.text, reasoner.ledger.timed_count > 0
    model = _from_network(reasoner, timed) if reasoner.constraints.has_bounds() else {}
    time = max(model.values(), default=-MICROSECOND)
    for group in _groups(reasoner):
        if group[0] not in model:
            time += MICROSECOND
            model |= dict.fromkeys(group, time)
    order = []
    for _, points in groupby(sorted(model, key=model.__getitem__), model.get):
        order.append(sorted(map(text, points)))
        allowance.spend(size_of(order[-1]) * (2 if timed else 1))
        reasoner.pace.spend(16 * len(order[-1]))
    if not timed:
        return {"order": order}
    times = {text(point): to_seconds(ticks + MICROSECOND // 2 >> TICK_BITS) for point, ticks in model.items()}
    return {"order": order, "times": times}


def _from_network(reasoner: Reasoner, timed: bool) -> Model:
    """Each point of a component with bounds: as early as the choices allow, if there are times."""
    reasoner.constraints.start_network()
    finder = ComponentFinder(reasoner.ledger, reasoner.constraints, reasoner.witness)
    network, component = reasoner.constraints.network, finder.new()
    far = memoryview(network.graph.bounds.far)[: 2 * network.graph.bounds.highest + 2]
    finder.extend(component, far.tolist(), {})
    points = [point for point in component.points.listed() if point not in reasoner.names.resource_uses]
    return dict(
        zip(points, earliest_schedule(network, points) if timed else map(network.value, points), strict=True)
    )


def _groups(reasoner: Reasoner) -> Iterator[list[int]]:
    """The points of each vertex in rank order, then each point that is in none."""
    names, timegraph = reasoner.names, reasoner.timegraph
    for group in timegraph.groups():
        if names.is_point(group[0]):  # a name that has become an interval keeps its vertex
            yield group
        reasoner.pace.spend(8)
    for name in range(NOW + 1, names.texts.highest + 1):
        if names.is_point(name) and not timegraph.edges.vertex_of[name]:
            yield [name]
        reasoner.pace.spend(4)
