"""Whether the active facts entail a fact, and which of them do."""

from typing import Any

from tgd.graph.facts.forms import form_of
from tgd.graph.model.probing import Prober
from tgd.graph.model.reasoner import Reasoner
from tgd.search.formulas import Formula, denial, negation
from tgd_protocol.errors import BadFact
from tgd_protocol.facts import Fact
from tgd_protocol.questions import depends_on_months, narrowed
from tgd_protocol.resources import ResourceFact
from tgd_protocol.terms import Time


def entailment(fact: Fact, reasoner: Reasoner, now: int) -> dict[str, Any]:
    if isinstance(fact, ResourceFact):
        raise BadFact(
            "only facts about time can be entailed, not a use or a capacity: "
            "to learn whether one would fit, assert it with dry_run"
        )
    if (narrow := narrowed(fact)) == fact:
        return _entailment(fact, reasoner, now)
    reply = _entailment(narrow, reasoner, now)
    if reply["entailed"] is not False:
        return reply
    reply = _entailment(fact, reasoner, now)
    if reply["entailed"]:
        raise depends_on_months(fact)
    return reply


def _entailment(fact: Fact, reasoner: Reasoner, now: int) -> dict[str, Any]:
    names = reasoner.names
    claimed = None
    try:
        form = form_of(fact.at(Time(now)), names)
        form.claim_names(names)
        claimed = form
        claim = form.formula(names)
        entailed, slots, minimal = _by_timegraph(claim, reasoner) or _by_refutation(claim, reasoner)
        if not entailed:
            return {"entailed": entailed}
        reply = {"entailed": True, "because": [reasoner.ledger.ids.text(slot) for slot in slots]}
        return reply if minimal else {**reply, "minimal": False}
    finally:
        if claimed is not None:
            claimed.count_names(names, -1)
        names.sweep()
        reasoner.constraints.stop_idle_network()


def follows(claim: Formula, reasoner: Reasoner) -> bool | None:
    """Whether the active facts entail it, with no reasons. None if the budget ends first."""
    if claim.is_qualitative():
        if _is_ordered(claim, reasoner):
            return True
        if not reasoner.constraints.has_bounds():
            return False
    opposite = negation(claim)
    possible = opposite is not None and Prober(reasoner).possible(opposite)
    return None if possible is None else not possible


def _is_ordered(claim: Formula, reasoner: Reasoner) -> bool:
    return not any(reasoner.timegraph.relation(p, q) & ~relation for p, relation, q, _ in claim.constraints)


def _by_refutation(claim: Formula, reasoner: Reasoner) -> tuple[bool | None, list[int], bool]:
    opposite = negation(claim)
    if opposite is None:
        return True, [], True
    prober = Prober(reasoner, explain=True)
    possible = prober.possible(opposite)
    if possible is False:
        return True, *reasoner.minimise(opposite, prober.blamed)
    return None if possible is None else False, [], True


def _by_timegraph(claim: Formula, reasoner: Reasoner) -> tuple[bool | None, list[int], bool] | None:
    """The answer, if plain orderings settle it."""
    if not claim.is_qualitative():
        return None
    if not _is_ordered(claim, reasoner):
        return None if reasoner.constraints.has_bounds() else (False, [], True)
    denials = list(map(denial, claim.constraints))
    owners, unused_slot = reasoner.constraints.owners, reasoner.ledger.ids.highest + 1
    slots: dict[int, None] = {}
    minimal = True
    for one in denials:
        fits = owners.impose(unused_slot, one[0], one[1], one[2])
        assert not fits
        needed, proved = reasoner.minimise(Formula([one], []), owners.blamed)
        slots |= dict.fromkeys(needed)
        minimal = minimal and proved
    if len(denials) < 2:
        return True, list(slots), minimal
    if all(reasoner.ledger.formula(slot).is_qualitative() for slot in slots):
        return True, *reasoner.minimise_for_all(denials, list(slots))
    return None
