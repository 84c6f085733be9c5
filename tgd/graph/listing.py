"""Queries that list what a graph has: its facts, its names in order, its closure."""

from collections.abc import Iterable, Iterator
from typing import Any

from tgd.graph.codes import ACTIVE, HELD
from tgd.graph.ledger import Ledger
from tgd.graph.names import Names
from tgd.graph.relating import Relater
from tgd.kernel.pace import Pace
from tgd.timegraph.timegraph import Timegraph
from tgd_protocol.errors import TooLarge
from tgd_protocol.limits import Limits

_STATES = {ACTIVE: "active", HELD: "held"}


def slots_from(ledger: Ledger, arrival: int, pace: Pace) -> Iterator[int]:
    """The live facts from an arrival number on."""
    arrivals = ledger.arrivals
    slots = memoryview(arrivals.slot)
    for place in range(arrivals.seek(arrival), arrivals.size):
        pace.tick(2)
        if slots[place]:
            yield slots[place]


def about(slots: Iterable[int], ledger: Ledger, wanted: list[int]) -> Iterator[int]:
    """The facts that mention one of the names. An interval stands for its endpoints too, and the reverse."""
    names = ledger.names
    flags = memoryview(bytearray(names.texts.highest + 1))
    for name in wanted:
        for alias in (name, names.interval[name], names.endpoint[2 * name], names.endpoint[2 * name + 1]):
            flags[alias] = alias != 0
    return (slot for slot in slots if ledger.is_about(slot, flags))


def page(slots: Iterable[int], ledger: Ledger, limit: int | None, pace: Pace) -> dict[str, Any]:
    facts: list[dict[str, Any]] = []
    for slot in slots:
        if len(facts) == limit:
            return {"facts": facts, "cursor": str(ledger.arrival[slot])}
        facts.append(
            {
                "id": ledger.ids.text(slot),
                "fact": ledger.structured(slot),
                "state": _STATES[ledger.state[slot]],
                "priority": ledger.priority_of(slot),
                "note": ledger.note(slot),
            }
        )
        pace.tick(32)
    return {"facts": facts, "cursor": None}


def scenario(names: Names, timegraph: Timegraph) -> list[list[str]]:
    """Distinct vertices at distinct times, in rank order, satisfy every edge (van Beek, 1990)."""
    groups = timegraph.groups()
    for name in range(1, names.texts.highest + 1):
        if names.is_point(name) and not timegraph.edges.vertex_of[name]:
            groups.append([name])
        timegraph.pace.tick(4)
    order = []
    for group in groups:
        order.append(sorted(map(names.texts.text, group)))
        timegraph.pace.tick(8 * len(group))
    return order


def closure_names(texts: list[Any] | None, names: Names, relater: Relater, limits: Limits) -> list[int]:
    count = names.point_count + names.interval_count if texts is None else len(texts)
    if count > limits.closure_names:
        raise TooLarge(
            f"a closure may cover {limits.closure_names} names, not {count}: give fewer as `names`"
        )
    if texts is not None:
        return [name for name in dict.fromkeys(map(relater.lookup, texts)) if name]
    numbers = range(1, names.texts.highest + 1)
    return sorted((n for n in numbers if names.is_interval(n) or names.point_uses[n]), key=names.texts.text)
