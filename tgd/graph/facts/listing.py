"""Lists a graph's facts."""

from collections.abc import Iterable, Iterator
from typing import Any

from msgpack import Packer

from tgd.graph.facts.allowance import Allowance
from tgd.graph.facts.codes import ACTIVE, HELD, OPEN, QUIET, RAISED, UNDECIDED
from tgd.graph.facts.ledger import Ledger
from tgd.kernel.pace import Pace
from tgd_protocol.errors import BadRequest, excerpt

_STATES = {
    ACTIVE: "active",
    HELD: "held",
    UNDECIDED: "undecided",
    QUIET: "quiet",
    RAISED: "raised",
    OPEN: "undecided",
}


def slots_from(ledger: Ledger, arrival: int, pace: Pace) -> Iterator[int]:
    """The live facts from an arrival number on."""
    arrivals = ledger.arrivals
    slots = memoryview(arrivals.slot)
    for place in range(arrivals.seek(arrival), arrivals.size):
        pace.spend(2)
        if slots[place]:
            yield slots[place]


def _flags(ledger: Ledger, wanted: list[int]) -> memoryview:
    """By name. An interval stands for its endpoints too, and the reverse."""
    names = ledger.names
    flags = memoryview(bytearray(names.texts.highest + 1))
    for name in wanted:
        for alias in (name, names.interval[name], names.endpoint[2 * name], names.endpoint[2 * name + 1]):
            flags[alias] = alias != 0
    return flags


def _about(ledger: Ledger, flags: memoryview, arrival: int, pace: Pace) -> Iterator[int]:
    """As `slots_from`, for the facts that mention a flagged name."""
    place = ledger.arrivals.seek(arrival)
    while (place := ledger.next_about(place, flags, pace)) < ledger.arrivals.size:
        yield ledger.arrivals.slot[place]
        place += 1


def page(
    slots: Iterable[int], ledger: Ledger, limit: int | None, allowance: Allowance, pace: Pace
) -> dict[str, Any]:
    facts: list[dict[str, Any]] = []
    pack = Packer(datetime=True).pack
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
        if slot in ledger.alerts:
            facts[-1]["alert"] = True
        allowance.spend(len(pack(facts[-1])))
        pace.spend(32)
    return {"facts": facts, "cursor": None}


def select(
    ledger: Ledger, ids: list[str] | None, names: list[int] | None, cursor: Any, pace: Pace
) -> Iterable[int]:
    """The live facts from a cursor on, that have one of `ids` and are about one of `names`."""
    if cursor is not None and not (type(cursor) is str and cursor.isdecimal() and len(cursor) < 19):
        raise BadRequest(f"{excerpt(cursor)} is not a cursor that `facts` gave")
    first = int(cursor or 0)
    flags = None if names is None else _flags(ledger, names)
    if ids is None:
        return slots_from(ledger, first, pace) if flags is None else _about(ledger, flags, first, pace)
    arrivals = sorted((ledger.arrival[slot], slot) for slot in set(map(ledger.ids.find, ids)) if slot)
    return [
        slot
        for arrival, slot in arrivals
        if arrival >= first and (flags is None or ledger.is_about(slot, flags))
    ]
