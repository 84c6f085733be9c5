"""Queries that list what a graph has: its facts, its names in order, its closure."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from tgd.graph.codes import ACTIVE, HELD, UNDECIDED
from tgd.graph.ledger import Ledger
from tgd.graph.reasoner import Reasoner
from tgd.kernel.pace import Pace

_STATES = {ACTIVE: "active", HELD: "held", UNDECIDED: "undecided"}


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


def scenario(reasoner: Reasoner) -> list[list[str]]:
    """Distinct vertices at distinct times, in rank order, satisfy every edge (van Beek, 1990).

    The parts that have a witness follow, in the order of its values.
    """
    names, timegraph, witness = reasoner.names, reasoner.timegraph, reasoner.witness
    covered = witness.facts_at if witness else {}
    groups = [group for group in timegraph.groups() if group[0] not in covered]
    for name in range(1, names.texts.highest + 1):
        if names.is_point(name) and not timegraph.edges.vertex_of[name] and name not in covered:
            groups.append([name])
        reasoner.pace.tick(4)
    if witness:
        model = witness.model(covered)
        groups += [list(group) for _, group in groupby(sorted(model, key=model.__getitem__), model.get)]
    order = []
    for group in groups:
        order.append(sorted(map(names.texts.text, group)))
        reasoner.pace.tick(8 * len(group))
    return order
