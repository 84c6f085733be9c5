"""Times for some points, all of one schedule in which the active facts hold, for drawing."""

from typing import Any

from tgd.graph.facts.allowance import Allowance
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.scenario import scenario
from tgd.metric.schedule import from_origin
from tgd.metric.units import NO_PATH, split_ticks
from tgd.timegraph.labels import LATER
from tgd_protocol.times import SECOND, to_seconds

_MOST_NAMES = 50_000  # of a graph whose whole scenario is worked out for the sake of a few points

# A time in seconds, and a key that sorts the point among the others.
_Position = tuple[float, tuple[int, ...]]


def placed(points: dict[str, int], reasoner: Reasoner) -> dict[str, list[Any]]:
    """Each one's time and place under the present choices. Places tell apart what only a strict order does."""
    points = {name: point for name, point in points.items() if point and reasoner.names.is_point(point)}
    if not points or not reasoner.constraints.has_bounds():
        return {}
    reasoner.constraints.start_network()
    weights = from_origin(reasoner.constraints.network, list(points.values()), LATER)
    earliest = {name: split_ticks(w) for name, w in zip(points, weights, strict=True) if w != NO_PATH}
    positions: dict[str, _Position] = {name: (to_seconds(key[0]), key) for name, key in earliest.items()}
    has_unequal = reasoner.timegraph.edges.unequal_count > 0  # the earliest times may break a !=
    if has_unequal or len(earliest) < len(points):
        positions = _from_scenario(points, reasoner)
        if positions and not has_unequal:
            positions = _without_delay(positions, earliest)
    places = {key: place for place, key in enumerate(sorted({key for _, key in positions.values()}))}
    return {name: [time, places[key]] for name, (time, key) in positions.items()}


def _from_scenario(points: dict[str, int], reasoner: Reasoner) -> dict[str, _Position]:
    if reasoner.names.texts.highest > _MOST_NAMES or not reasoner.ledger.timed_count:
        return {}
    whole = scenario(reasoner, Allowance(1 << 62, ""))  # none of it is sent
    asked = {reasoner.names.texts.text(point): name for name, point in points.items()}
    return {
        asked[text]: (whole["times"][text], (place,))
        for place, group in enumerate(whole["order"])
        for text in group
        if text in asked
    }


def _without_delay(
    positions: dict[str, _Position], earliest: dict[str, tuple[int, int]]
) -> dict[str, _Position]:
    """A scenario lets points that have no earliest time put off those that have one. This moves the former back.

    Nothing bounds them from below but each other, so they can all move by as much as any point was put off.
    """
    times = {name: round(time * SECOND) for name, (time, _) in positions.items()}
    delay = max((times[name] - time for name, (time, _) in earliest.items()), default=0)
    if not delay:
        return positions
    keys = {name: (times[name] - delay, 0, *key) for name, (_, key) in positions.items()}
    keys |= {name: (time, 1, strict) for name, (time, strict) in earliest.items()}
    return {name: (to_seconds(key[0]), key) for name, key in keys.items()}
