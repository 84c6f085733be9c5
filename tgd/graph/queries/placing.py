"""Times for some points, all of one schedule in which the active facts hold, for drawing."""

from typing import Any

from tgd.graph.facts.allowance import Allowance
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.scenario import scenario
from tgd.metric.kinds import ALL_EDGES
from tgd.metric.network import Network
from tgd.metric.schedule import from_origin
from tgd.metric.units import MICROSECOND, NO_PATH, ORIGIN, TICK_BITS
from tgd.timegraph.labels import LATER
from tgd_protocol.times import to_seconds


def placed(points: dict[str, int], ends: list[int], reasoner: Reasoner) -> dict[str, list[Any]]:
    """Each one's time and place under the present choices. Places tell apart what only a strict order does.

    Points that have an earliest time are at it, as are the `ends`, unless a != parts them.
    """
    points = {name: point for name, point in points.items() if point and reasoner.names.is_point(point)}
    if not points or not reasoner.constraints.has_bounds():
        return {}
    if reasoner.timegraph.edges.unequal_count:
        return _from_scenario(points, reasoner)
    reasoner.constraints.start_network()
    ticks = _earliest(reasoner.constraints.network, [*points.values(), *ends, ORIGIN])[: len(points)]
    places = {tick: place for place, tick in enumerate(sorted(set(ticks)))}
    return {
        name: [to_seconds(tick + MICROSECOND // 2 >> TICK_BITS), places[tick]]
        for name, tick in zip(points, ticks, strict=True)
    }


def _from_scenario(points: dict[str, int], reasoner: Reasoner) -> dict[str, list[Any]]:
    """Slower, as it copies the network, but a walk of the network alone would not see a !=."""
    whole = scenario(reasoner, Allowance(1 << 62, ""))  # none of it is sent
    if "times" not in whole:
        return {}
    asked = {reasoner.names.texts.text(point): name for name, point in points.items()}
    groups = filter(None, ([text for text in group if text in asked] for group in whole["order"]))
    return {asked[text]: [whole["times"][text], place] for place, group in enumerate(groups) for text in group}


def _earliest(network: Network, points: list[int]) -> list[int]:
    """In ticks. Those with no earliest time begin with the first that has one, or sooner if they would put one off."""
    earliest = from_origin(network, points, LATER)
    free = [point for point, time in zip(points, earliest, strict=True) if time == NO_PATH]
    if not free:
        return earliest
    floor = min((time for time in earliest[:-1] if time != NO_PATH), default=0)
    times = _above(network, free, floor, points)
    delay = max(time - least for time, least in zip(times, earliest, strict=True) if least != NO_PATH)
    return _above(network, free, floor - delay, points) if delay else times


def _above(network: Network, free: list[int], floor: int, points: list[int]) -> list[int]:
    """The earliest times if the `free` points are no earlier than `floor`."""
    search = network.solution.search
    walk = search.forward
    walk.begin(ALL_EDGES)
    walk.start_at(ORIGIN, network.value(ORIGIN))
    for point in set(free):
        walk.start_at(point, network.value(point) - floor)
    search.explore(walk)
    return [network.value(point) - walk.distance(point) for point in points]
