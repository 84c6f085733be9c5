"""A graph as plain data.

A snapshot is a list of parts, each a msgpack array that begins with its kind:

    ["graph", {"revision", "next_arrival", "dropped", "status", "violations", "undecided", "carry"}]
                                                 and "alerts" and "undecided_alerts", where it has any
    ["order", [point, ...]]                      earliest first; a hint that spares reranking
    ["facts", [arrival, ...], [change, ...]]     in arrival order
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

import msgpack

from tgd.graph.facts.ledger import Ledger
from tgd.graph.facts.listing import slots_from
from tgd.metric.units import NOW
from tgd.timegraph.timegraph import Timegraph

T = TypeVar("T")
_PART = 2000  # facts or points


def snapshot(header: dict[str, Any], ledger: Ledger, timegraph: Timegraph) -> list[bytes]:
    """No parts, if the budget ends first."""
    pace = timegraph.pace
    parts = [msgpack.packb(["graph", header])]
    for points in _chunks(_points_in_order(timegraph)):
        parts.append(msgpack.packb(["order", [ledger.names.texts.text(point) for point in points]]))
        pace.spend(2 * len(points))
        if pace.expired:
            return []
    arrival = memoryview(ledger.arrival)
    for slots in _chunks(slots_from(ledger, 0, pace)):
        parts.append(
            msgpack.packb(["facts", [arrival[slot] for slot in slots], list(map(ledger.change, slots))])
        )
        pace.spend(2 * len(slots))
        if pace.expired:
            return []
    return parts


def _points_in_order(timegraph: Timegraph) -> Iterator[int]:
    timegraph.split_suspects()
    higher, next_member = memoryview(timegraph.ranks.higher), memoryview(timegraph.edges.next_member)
    vertex = 0
    while vertex := higher[vertex]:
        point = vertex
        while point:
            if point > NOW:
                yield point
            point = next_member[point]


def _chunks(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while chunk := list(islice(rest, _PART)):
        yield chunk
