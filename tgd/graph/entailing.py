"""Whether the active facts entail a fact, and which of them do."""

from typing import Any

from tgd.graph.forms import Coded, Constraint, constraints, count_mentions, encode, mention
from tgd.graph.reasoner import Reasoner
from tgd_protocol.facts import Fact
from tgd_protocol.relations import ANY_POINT


def entailment(fact: Fact, reasoner: Reasoner) -> dict[str, Any]:
    names = reasoner.names
    mentioned: tuple[Coded, ...] = ()
    try:
        atoms = encode(fact, names)
        mention(atoms, names)
        mentioned = atoms
        claims = [claim for claim in constraints(atoms, names) if claim[1] != ANY_POINT]
        if any(reasoner.timegraph.relation(p, q) & ~relation for p, relation, q in claims):
            return {"entailed": False}
        slots, minimal = _reasons([(p, ANY_POINT ^ relation, q) for p, relation, q in claims], reasoner)
        reply = {"entailed": True, "because": [reasoner.ledger.ids.text(slot) for slot in slots]}
        return reply if minimal else {**reply, "minimal": False}
    finally:
        count_mentions(mentioned, names, -1)
        names.sweep()


def _reasons(denials: list[Constraint], reasoner: Reasoner) -> tuple[list[int], bool]:
    """Facts that contradict each of `denials`."""
    unused_slot = reasoner.ledger.ids.highest + 1
    slots: dict[int, None] = {}
    minimal = True
    for denial in denials:
        fits = reasoner.impose(unused_slot, [denial])
        assert not fits
        needed, proved = reasoner.minimise([denial], reasoner.owners.culprits)
        slots |= dict.fromkeys(needed)
        minimal = minimal and proved
    if len(denials) > 1:
        return reasoner.minimise_for_all(denials, list(slots))
    return list(slots), minimal
