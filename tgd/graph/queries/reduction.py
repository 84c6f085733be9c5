"""The active facts, less those that follow from the rest: each in turn is left out, and asked for."""

from itertools import accumulate
from typing import Any

from tgd.graph.facts.codes import ACTIVE, FITS
from tgd.graph.facts.forms import form_of
from tgd.graph.facts.listing import slots_from
from tgd.graph.model.probing import Prober
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.entails import follows
from tgd.metric.flow import Demand
from tgd.search.formulas import Formula
from tgd_protocol.relations import LESS
from tgd_protocol.terms import Time


def reduction(reasoner: Reasoner, now: int) -> dict[str, Any]:
    """One pass is enough: a fact that does not follow from the rest follows from no part of them."""
    ledger, witness, pace = reasoner.ledger, reasoner.witness, reasoner.pace
    clock, choices = reasoner.constraints.clock, witness.all_choices()
    active = [slot for slot in slots_from(ledger, 0, pace) if ledger.state[slot] == ACTIVE]
    dropped: dict[int, None] = {}
    minimal = True
    for slot in sorted(active, key=ledger.precedence, reverse=True):
        if pace.expired:
            minimal = False
            break
        witness.begin_batch()
        reasoner.deactivate(slot)
        is_spare = _is_spare(slot, reasoner, now)
        minimal = minimal and is_spare is not None
        if is_spare:
            dropped[slot] = None
        elif reasoner.activate(slot) != FITS:
            reasoner.reinstate([slot], witness.choices_before_batch(), clock)
        pace.spend(64)
    if dropped:
        reasoner.reinstate(list(reversed(dropped)), choices, clock)
    reasoner.constraints.stop_idle_network()
    return {"facts": [ledger.ids.text(slot) for slot in active if slot not in dropped], "minimal": minimal}


def _is_spare(slot: int, reasoner: Reasoner, now: int) -> bool | None:
    ledger, names = reasoner.ledger, reasoner.names
    formula = ledger.formula(slot)
    if formula.resource:
        overload = _can_overload(formula, reasoner)
        return None if overload is None else not overload
    if ledger.mentions_now(slot):  # as `entails` takes it
        formula = form_of(ledger.form(slot).fact(names).at(Time(now)), names).formula(names)
    return follows(formula, reasoner)


def _can_overload(formula: Formula, reasoner: Reasoner) -> bool | None:
    """Whether the other facts allow what a use or a capacity forbids: uses that all overlap, and need too much."""
    others = [reasoner.ledger.formula(slot) for slot in sorted(reasoner.witness.facts_at(formula.resource))]
    demands = sorted((each.demand for each in others if each.demand), key=lambda demand: -demand[2])
    capacities = [each.capacity for each in others if each.capacity is not None]
    if formula.capacity is not None:
        is_looser = any(capacity <= formula.capacity for capacity in capacities)
        return not is_looser and _can_overlap([], demands, formula.capacity, reasoner)
    assert formula.demand is not None
    return bool(capacities) and _can_overlap([formula.demand], demands, min(capacities), reasoner)


def _can_overlap(
    given: list[Demand], demands: list[Demand], capacity: int, reasoner: Reasoner
) -> bool | None:
    """Whether those given and some of the demands can take more than a capacity at once. Depth first."""
    prober = Prober(reasoner)
    left = [*accumulate((demand[2] for demand in reversed(demands)), initial=0)][::-1]
    pending = [(given, 0)]  # uses that can all overlap, and the first demand that may still join them
    while pending:
        together, first = pending.pop()
        load = sum(demand[2] for demand in together)
        if load > capacity:
            return True
        if load + left[first] > capacity:
            pending.append((together, first + 1))
            more = [*together, demands[first]]
            overlap = Formula([(a[0], LESS, b[1], 0) for a in more for b in more if a[0] != b[0]], [])
            possible = None if reasoner.pace.expired else prober.possible(overlap)
            if possible is None:
                return None
            if possible:
                pending.append((more, first + 1))
            reasoner.pace.spend(64)
    return False
