"""The search that decides some of one connected component's undecided facts."""

import math
from enum import Enum, auto

from tgd.graph.model.components import Component
from tgd.graph.model.problem import Problem
from tgd.graph.model.reasoner import Reasoner
from tgd.search.formulas import Model
from tgd.search.minimising import CoreMinimiser
from tgd.search.solving import SLICE, Steps

# A search runs in slices of about a millisecond. Once the status is known, a group that takes more than this many
# gives way to a smaller one.
_GROUP_SLICES = 30
_FORMULAS_A_SLICE = 250  # the slices that it takes to read them do not count
_LOOK_SLICES = 4  # of a look at whether the clock has overtaken a search, beyond those for reading
_SLICES_A_LOOK_SLICE = 10
_MINIMISING_SLICES = 5000  # in the background, a conflict is reported as it stands after so many


class Stage(Enum):
    SOLVING = auto()  # no answer yet
    SATISFIED = auto()  # `model` satisfies the group and the active facts
    REFUTED = auto()  # `core` cannot hold, but does not show which fact to hold
    MINIMISING = auto()  # one fact of the group is to be held, and `minimiser` has its conflict so far


class Subproblem:
    """Asks whether `group`, the first of a component's undecided facts, can join its active facts."""

    def __init__(
        self, pending: list[int], group_size: int | None, component: Component, reasoner: Reasoner
    ) -> None:
        """`pending` is in order of precedence. The first try, with no `group_size`, takes all of it."""
        self.pending = pending
        self.component = component
        self.group = {slot: reasoner.ledger.formula(slot) for slot in pending[:group_size]}
        self.stage = Stage.SOLVING
        self.model: Model = {}
        self.core: list[int] = []  # in order of precedence
        self.minimiser: CoreMinimiser | None = None
        self._reasoner = reasoner
        self._problem = Problem(self.group, component, reasoner)
        self.clock = self._problem.clock  # the time of which its answer is true
        can_give_way = group_size is not None and len(self.group) > 1
        reading = len(self._problem.formulas) // _FORMULAS_A_SLICE
        self._slices_left = _GROUP_SLICES + reading if can_give_way else math.inf
        self._minimising_slices = 0
        self._steps = self._search()
        self._look_slices = _LOOK_SLICES + 2 * reading
        self._looked_at = self._problem.clock  # the time of the last look
        self._slices_since_look = 0

    def is_overtaken(self, at_once: bool) -> bool:
        """Whether a short search at the present time has an answer, where this one has none for an earlier time.

        A plan that is hard to decide while it only just fits is often easy a moment later. Unless `at_once`, looking
        takes only a small share of the search's time.
        """
        clock = self._reasoner.constraints.clock
        is_due = at_once or self._slices_since_look > _SLICES_A_LOOK_SLICE * self._look_slices
        if self.stage is not Stage.SOLVING or clock <= self._looked_at or not is_due:
            return False
        self._looked_at, self._slices_since_look = clock, 0
        steps = Problem(self.group, self.component, self._reasoner).solve(explain=False)
        for _ in range(self._look_slices):
            if next(steps, False) is not None:
                return True
            self._reasoner.pace.spend(SLICE)
        return False

    def advance(self, in_request: bool) -> bool:
        """Search a little, and say whether to go on. `in_request` is true while the write that opened it runs."""
        self._slices_left -= 1
        self._slices_since_look += 1
        if self.stage is Stage.MINIMISING:
            self._minimising_slices += 1
            go_on = in_request or self._minimising_slices < _MINIMISING_SLICES
        else:
            go_on = self._slices_left > 0
        return next(self._steps, False) is None and go_on

    def finish_past_budget(self, in_request: bool) -> bool:
        """Whether it has an answer to act on although the budget has ended.

        Facts with no alternatives are always decided in the reply, and a write reports a conflict that is not
        yet minimal sooner than none.
        """
        while self.stage is not Stage.MINIMISING and not self._problem.needs_search():
            if not self.advance(in_request):
                return True
            self._reasoner.pace.spend(SLICE)
        return self.stage is Stage.MINIMISING and (in_request or not self._problem.needs_search())

    def cancel(self) -> None:
        self._steps.close()

    def adopt(self) -> None:
        """Activate the group, once it is SATISFIED. The clock goes back to the time when the search began."""
        waits = self._problem.adopt(self.model)
        for slot, formula in self.group.items():
            self._reasoner.enter(slot, formula, self.model, waits)

    def _search(self) -> Steps[None]:
        outcome = yield from self._problem.solve(explain=True)
        if isinstance(outcome, dict):
            self.stage, self.model = Stage.SATISFIED, outcome
            return
        self.stage, self.core = Stage.REFUTED, sorted(outcome, key=self._reasoner.ledger.precedence)
        *above, lowest = self.core
        if lowest in self.group and self.group.keys().isdisjoint(above):
            members = {slot: self._problem.formulas[slot] for slot in above}
            self.minimiser = self._reasoner.minimiser([self._problem.formulas[lowest]], members)
            self.stage = Stage.MINIMISING
            yield from self.minimiser.run()
