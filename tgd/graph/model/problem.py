"""A search for a model of some new formulas together with the active facts of their component.

In a large component the search begins with the new formulas alone. Each model that it finds is tried on the network,
and the facts that refuse it join the next search (lazy constraint generation). So it costs what the facts concerned
cost, however much else is connected to them.
"""

from tgd.graph.model.components import Component
from tgd.graph.model.reasoner import Reasoner
from tgd.metric.kinds import TRIAL
from tgd.metric.units import NOW, ORIGIN
from tgd.search.formulas import Bound, Formula, Model, implicant
from tgd.search.scheduling.resources import Waits, waits_in
from tgd.search.solving import Solver, Steps

# A component with no more facts than the first of these, plus the second for each new formula, is taken whole.
_SMALL_COMPONENT, _FACTS_A_NEWCOMER = 1000, 16
_ROUND = 100  # what one more search costs, counted in facts
_MOST_GATHERED = 1 / 8  # of a component's facts
_CROWDED = 6  # alternatives at one point


class Problem:
    """It works on copies of the formulas, so other components may change while it waits. Its own may not."""

    def __init__(
        self, newcomers: dict[int, Formula], component: Component, reasoner: Reasoner, at: int | None = None
    ) -> None:
        """With `at`, a model has to hold when the clock shows that later time."""
        self.newcomers = newcomers  # by slot, or by a key that is no slot
        self.formulas: dict[int, Formula] = {}  # those and the active facts that the search has so far
        # The time of which a model is true.
        self.clock: int = reasoner.constraints.clock if at is None else at
        self._component = component
        self._reasoner = reasoner
        self._is_whole = False
        self._has_alternatives = False
        self._spent = 0  # facts in the searches so far
        self._gathered: set[int] = set()  # the points of which it has all the facts that leave a choice
        if at is not None or component.slots.size <= _SMALL_COMPONENT + _FACTS_A_NEWCOMER * len(newcomers):
            self._take_whole()
        self._take(newcomers)

    def needs_search(self) -> bool:
        """Whether alternatives are among the formulas so far. Without any, the work is polynomial."""
        return self._has_alternatives

    def solve(self, explain: bool) -> Steps[Model | list[int]]:
        """A model, to `adopt` before the graph next changes; or the keys of formulas that cannot all hold."""
        reasoner = self._reasoner
        while True:
            keys, items = list(self.formulas), list(self.formulas.values())
            points = self._component.points.listed() if self._is_whole else _points_of(items)
            spans = reasoner.names.spans(points)
            guess = reasoner.witness.model([*points, *spans, *spans.values()])
            items += reasoner.background(items, self.clock)
            outcome = yield from Solver(reasoner.pace, explain).solve(items, spans, guess)
            if not isinstance(outcome, dict):
                return [keys[position] for position in outcome if position < len(keys)]
            refusing = [] if self._is_whole else self._refusing(outcome)
            if not refusing:
                return outcome
            self._spent += _ROUND + len(keys) + len(refusing)
            if self._spent > self._component.slots.size:
                self._take_whole()
            else:
                self._take({slot: reasoner.ledger.formula(slot) for slot in refusing})
            yield

    def adopt(self, model: Model) -> Waits:
        """Change the choices so that they allow the newcomers, and return those that new uses have to make.

        The clock goes back to the time of the model.
        """
        constraints, witness = self._reasoner.constraints, self._reasoner.witness
        constraints.start_network()
        constraints.set_clock(min(self.clock, constraints.clock))
        waits = waits_in(self.formulas, model, self._reasoner.pace)
        broken = witness.unchoose_broken(self._active(), model, waits)
        if self._is_whole:  # taking the model's values spares the repairs
            network = constraints.network
            shift = network.value(ORIGIN) - model[ORIGIN] if ORIGIN in model else 0
            for point, value in model.items():
                if point > NOW:
                    network.assign(point, value + shift)
            network.recover()
        witness.impose(witness.choices_in(broken, model, waits))
        return waits

    def _active(self) -> list[int]:
        return [key for key in self.formulas if key not in self.newcomers]

    def _take(self, formulas: dict[int, Formula]) -> None:
        self.formulas |= formulas
        if not self._is_whole:
            self._gather(list(formulas.values()))
        self._has_alternatives = self._has_alternatives or any(
            each.has_alternatives() for each in formulas.values()
        )

    def _gather(self, pending: list[Formula]) -> None:
        """Take all the facts of a resource with any one of them, and all the exclusions of what may be a clique."""
        reasoner = self._reasoner
        while pending:
            if self._gathered and len(self.formulas) > _MOST_GATHERED * self._component.slots.size:
                self._take_whole()  # their durations and dates would follow, and be most of the rest
                return
            formula = pending.pop()
            for point in formula.points([]) if formula.has_alternatives() else ():
                slots = reasoner.witness.facts_at(point)
                is_shared = point == formula.resource or (
                    len(slots) >= _CROWDED and reasoner.ledger.timed_count
                )
                if is_shared and point not in self._gathered:
                    self._gathered.add(point)
                    for slot in sorted(slot for slot in slots if slot not in self.formulas):
                        self.formulas[slot] = reasoner.ledger.formula(slot)
                        pending.append(self.formulas[slot])
            reasoner.pace.spend(16)

    def _take_whole(self) -> None:
        self._is_whole = True
        formulas = {}
        for slot in sorted(self._component.slots.listed()):
            formulas[slot] = self.formulas.get(slot) or self._reasoner.ledger.formula(slot)
            self._reasoner.pace.spend(16)
        self._take(formulas)

    def _refusing(self, model: Model) -> list[int]:
        """Active facts outside the search that the model's choices contradict. Nothing changes."""
        constraints, witness = self._reasoner.constraints, self._reasoner.witness
        constraints.start_network()
        clock = constraints.clock
        constraints.set_clock(min(self.clock, clock))
        waits = waits_in(self.formulas, model, self._reasoner.pace)
        broken = witness.unchoose_broken(self._active(), model, waits)
        wanted = [bound for choice in witness.choices_in(broken, model, waits).values() for bound in choice]
        for key, formula in self.newcomers.items():
            wanted += waits.get(key) or implicant(formula, model.__getitem__)
        blamed = self._blame(wanted)
        witness.impose(broken)
        moved = constraints.set_clock(clock)
        assert moved
        return blamed

    def _blame(self, bounds: list[Bound]) -> list[int]:
        constraints, network = self._reasoner.constraints, self._reasoner.constraints.network
        added = []
        blamed: dict[int, None] = {}
        for p, q, weight in bounds:
            if bound := network.add(p, q, weight, 0, TRIAL):
                added.append(bound)
            else:
                constraints.blame_cycle(0)
                outside = [slot for slot in constraints.blamed if slot not in self.formulas]
                assert outside  # the model satisfies all the others
                blamed |= dict.fromkeys(outside)
            self._reasoner.pace.spend(16)
        for bound in added:
            network.remove(bound)
        return list(blamed)


def _points_of(formulas: list[Formula]) -> list[int]:
    points: list[int] = []
    for formula in formulas:
        formula.points(points)
    return points
