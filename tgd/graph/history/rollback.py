"""Works out, from the undo records of the revisions since, what a graph has to do to be as it was."""

from collections.abc import Sequence

from tgd.graph.facts.ledger import Ledger
from tgd.graph.facts.listing import slots_from
from tgd.graph.history.undo import NO_MARK, Undo
from tgd.kernel.pace import Pace
from tgd_protocol.changes import Change
from tgd_protocol.errors import Compacted


def check_reversible(undos: Sequence[Undo], revision: int) -> None:
    """`undos` are those of the latest revisions up to `revision`."""
    for age, undo in enumerate(reversed(undos)):
        if undo[0] == NO_MARK:
            raise Compacted(f"the drop at revision {revision - age} kept no facts, for want of memory")


def difference(undos: Sequence[Undo], ledger: Ledger, pace: Pace) -> tuple[list[int], dict[int, Change]]:
    """The slots to retract, and the facts to bring back by arrival number, ascending. `undos` is oldest first."""
    mark = undos[0][0] if undos else ledger.next_arrival
    then: dict[int, Change | None] = {}  # a fact was live then if it was next retracted, and not restored
    for _, removed, restored in undos:
        for arrival, change in removed:
            if arrival < mark:
                then.setdefault(arrival, change)
            pace.spend(4)
        for arrival in restored:
            if arrival < mark:
                then.setdefault(arrival, None)
            pace.spend(4)
    surplus = list(slots_from(ledger, mark, pace))
    missing = {}
    for arrival in sorted(then):
        wanted, slot = then[arrival], ledger.arrivals.find(arrival)
        if wanted is None and slot:
            surplus.append(slot)
        elif wanted is not None and not slot:
            missing[arrival] = wanted
        pace.spend(8)
    return surplus, missing
