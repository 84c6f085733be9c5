"""The choices that prove that the active facts with alternatives can all hold.

The network's solution is a model of every definite constraint. This adds to the network one option of each clause, and
enough orders among the uses of each resource, so that the solution is a model of everything. Most changes leave the
choices standing or need a few of them made again, and so need no search.
"""

from collections.abc import Collection, Iterable, Mapping

from tgd.graph.facts.codes import FITS
from tgd.graph.model.choices import Choices
from tgd.metric.constraints import Constraints
from tgd.metric.units import NOW, ORIGIN
from tgd.search.formulas import Bound, Formula, Model, implicant, is_timed
from tgd.search.scheduling.resources import Waits
from tgd_protocol.relations import GREATER, LESS

_PROBE = -1  # the key of a formula that is only being tried


def indefinite_part(formula: Formula) -> Formula | None:
    """What a formula leaves to choose: its clauses, and each != that the timegraph cannot hold; or who waits for whom.

    A formula with clauses has a side chosen for its other != too, since records of format 1 give those sides.
    """
    if formula.resource:
        return formula
    unequal = [
        constraint
        for constraint in formula.unfold().constraints
        if constraint[1] == LESS | GREATER and (formula.clauses or is_timed(constraint))
    ]
    return Formula(unequal, formula.clauses) if unequal or formula.clauses else None


class Witness:
    """It has the active facts that have an `indefinite_part`, by slot, and nothing of any other."""

    def __init__(self, constraints: Constraints) -> None:
        self.in_use = False  # false while it has no facts, and nothing to remember of a batch
        self._constraints = constraints
        self._choices = Choices(constraints)
        self._facts_at: dict[int, set[int]] = {}  # by point
        self._disjunctive: set[int] = set()  # the facts that have clauses, and the uses
        self._unchosen: list[int] = []  # facts that wait for `after_reinstating`

    def facts_at(self, point: int) -> Collection[int]:
        return self._facts_at.get(point, ())

    def capacities_of(self, resource: int) -> Iterable[int]:
        return self._choices.sharing.capacities.get(resource, ())

    def keeps_apart(self, end: int, other_end: int) -> bool:
        return self._choices.sharing.keeps_apart(end, other_end)

    def value(self, point: int) -> int:
        """The time of a point in the model, in ticks."""
        self._constraints.start_network()
        return self._constraints.network.value(point)

    def model(self, points: Iterable[int]) -> Model:
        self._constraints.start_network()
        value = self._constraints.network.value
        return {point: value(point) for point in (ORIGIN, NOW, *points)}

    def has_alternatives(self) -> bool:
        return len(self._disjunctive) > 0

    def blamed(self) -> list[int]:
        """After a formula CLASHES: active facts that contradict it whatever is chosen."""
        return list(self._choices.blamed)

    # Changes.

    def admit(self, slot: int, part: Formula) -> int:
        """Choose for the indefinite part of a fact, as `Choices.admit` does."""
        self.in_use = True
        outcome = self._choices.admit(slot, part)
        if outcome == FITS:
            self._register(slot, part)
        return outcome

    def probe(self, formula: Formula) -> int:
        """As `admit`, for a whole formula that does not stay. If it FITS, the choices now allow it."""
        outcome = self._choices.admit(_PROBE, formula)
        if outcome == FITS:
            self._choices.withdraw(_PROBE)
        return outcome

    def withdraw(self, slot: int) -> None:
        part = self._choices.formulas.get(slot)
        if part is not None:
            self._choices.withdraw(slot)
            self._disjunctive.discard(slot)
            for point in set(part.points([])):
                self._facts_at[point].remove(slot)
                if not self._facts_at[point]:
                    del self._facts_at[point]

    def enter(self, slot: int, part: Formula, model: Model, waits: Waits) -> None:
        """Add the indefinite part of a fact, with the choice that it has in a model that is known to fit."""
        self._choices.enter(slot, part)
        self._register(slot, part)
        if part.capacity is None:
            self.impose(self.choices_in([slot], model, waits))

    def unchoose_broken(self, slots: Iterable[int], model: Model, waits: Waits) -> dict[int, list[Bound]]:
        """Take back those of the facts' choices that a model does not keep, and return them."""
        broken = {}
        for slot in filter(self._choices.chosen.__contains__, slots):
            choice = self._choices.choice(slot)
            if choice != waits[slot] if slot in waits else any(model[q] - model[p] < w for p, q, w in choice):
                self._choices.unchoose(slot)
                broken[slot] = choice
            self._constraints.pace.spend(16)
        return broken

    def choices_in(self, slots: Iterable[int], model: Model, waits: Waits) -> dict[int, list[Bound]]:
        formulas = self._choices.formulas
        return {
            slot: waits[slot] if slot in waits else implicant(formulas[slot], model.__getitem__)
            for slot in slots
        }

    def impose(self, choices: Mapping[int, list[Bound]]) -> None:
        """Make choices that are known to fit, for facts that have none."""
        for slot, choice in choices.items():
            self._choices.impose(slot, choice)

    # Bringing facts back with the choices that they had, for a load or to take a batch back.

    def before_reinstating(self, recorded: Mapping[int, list[Bound]]) -> None:
        """Take back every choice that could be in their way."""
        for slot in [
            slot for slot in self._choices.chosen if slot in recorded or slot not in self._disjunctive
        ]:
            self._choices.unchoose(slot)
            self._unchosen.append(slot)

    def reinstate(self, slot: int, part: Formula) -> None:
        self._choices.enter(slot, part)
        self._register(slot, part)
        if part.capacity is None:
            self._unchosen.append(slot)

    def after_reinstating(self, recorded: Mapping[int, list[Bound]]) -> None:
        """The side of a != is not recorded, since one never fails for the sake of another."""
        self.impose({slot: recorded[slot] for slot in self._unchosen if slot in self._disjunctive})
        for slot in self._unchosen:
            if slot not in self._disjunctive:
                outcome = self._choices.choose(slot)
                assert outcome == FITS
        self._unchosen = []

    def renew_effort(self) -> None:
        """Each batch, and each question of a query, may spend only so much on moving uses about."""
        self._choices.sharing.effort = 0

    def begin_batch(self) -> None:
        self._choices.journal.clear()
        self.renew_effort()
        self.in_use = len(self._choices.formulas) > 0

    def choices_before_batch(self) -> dict[int, list[Bound]]:
        return dict(self._choices.journal)

    def all_choices(self) -> dict[int, list[Bound]]:
        return {slot: self._choices.choice(slot) for slot in self._disjunctive}

    def take_new_choices(self) -> dict[int, list[Bound]]:
        """The choices that have changed since this was last called."""
        changed = self._choices.changed & self._disjunctive
        self._choices.changed.clear()
        return {slot: self._choices.choice(slot) for slot in changed}

    def _register(self, slot: int, part: Formula) -> None:
        self.in_use = True
        for point in part.points([]):
            self._facts_at.setdefault(point, set()).add(slot)
        if part.clauses or part.demand:
            self._disjunctive.add(slot)
