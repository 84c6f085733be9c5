"""The schedule that a network's solution stands for: each point as early as its edges allow."""

from tgd.kernel.wide import WideHeap
from tgd.metric.kinds import ALL_EDGES, GIVEN
from tgd.metric.network import Network
from tgd.metric.units import MICROSECOND, NO_PATH, NOW, ORIGIN
from tgd.timegraph.labels import APART, EARLIER, LATER


def earliest_schedule(network: Network, points: list[int]) -> list[int]:
    """The time of each point in ticks: a whole microsecond for all, if the bounds leave room for that."""
    copy = _copy(network, points, MICROSECOND)
    if copy is None:
        copy = _copy(network, points, 1)
        assert copy is not None
    # A point with no earliest time gets that of the first point that has one, unless some point must be earlier.
    earliest = from_origin(copy, points, LATER)
    floor = min([time for time in earliest if time != NO_PATH], default=0)
    floor = min([floor] + [-time for time in from_origin(copy, points, EARLIER) if time != NO_PATH])
    return _with_floor(copy, [points[i] for i in range(len(points)) if earliest[i] == NO_PATH], floor, points)


def _copy(network: Network, points: list[int], strictness: int) -> Network | None:
    """The network with each != on its present side, and strict bounds worth `strictness`; or None if infeasible.

    Edges are added in the order of their sources' values, so that a repair seldom has more than one point to move.
    """
    graph = network.graph
    copy = Network(network.pace)
    copy.reserve(max(points, default=NOW))
    queue = WideHeap()
    for point in [ORIGIN, NOW, *points]:
        copy.assign(point, network.value(point))
        queue.push(network.value(point), point)
    while queue.size:
        point = queue.pop()
        arc = graph.first(point, LATER)
        while arc:
            weight = graph.weight(arc)
            if not copy.add(
                point, graph.end(arc), weight - 1 + strictness if weight & 1 else weight, 0, GIVEN
            ):
                return None
            arc = graph.following(arc)
            network.pace.spend(4)
        half = graph.orders.first[3 * point + APART]
        while half:
            other = graph.orders.far[half]
            if network.value(point) < network.value(other) and not copy.add(
                point, other, strictness, 0, GIVEN
            ):
                return None
            half = graph.orders.next[half]
    return copy


def from_origin(network: Network, points: list[int], side: int) -> list[int]:
    """The weight of the longest path between the origin and each point on that side of it, or NO_PATH."""
    walk = network.solution.search.explore_from(ORIGIN, side, ALL_EDGES)
    weights = []
    for point in points:
        apart = network.value(point) - network.value(ORIGIN)
        weights.append(
            (apart if side == LATER else -apart) - walk.distance(point) if walk.has(point) else NO_PATH
        )
    return weights


def path_from_origin(network: Network, point: int) -> list[int]:
    """The points of a longest path from the origin to one that it reaches, in order."""
    walk = network.solution.search.explore_from(ORIGIN, LATER, ALL_EDGES)
    path = []
    while point:
        path.append(point)
        point = walk.parent(point)
    path.reverse()
    return path


def _with_floor(network: Network, unbounded: list[int], floor: int, points: list[int]) -> list[int]:
    """The earliest times if the `unbounded` points are no earlier than `floor`, which leaves the origin at 0."""
    search = network.solution.search
    walk = search.forward
    walk.begin(ALL_EDGES)
    walk.start_at(ORIGIN, network.value(ORIGIN))
    for point in unbounded:
        walk.start_at(point, network.value(point) - floor)
    search.explore(walk)
    times = []
    for point in points:
        times.append(network.value(point) - walk.distance(point))
    return times
