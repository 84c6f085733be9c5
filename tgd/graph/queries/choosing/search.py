"""The best pick for the groups of one component: greedily at first, and then by cutting planes."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import TYPE_CHECKING

from tgd.graph.queries.choosing.options import Group, Option
from tgd.graph.queries.choosing.trials import Trials

if TYPE_CHECKING:
    from tgd.search.covering import Cut

_SHORT_CORE = 12  # options, up to which a core is shrunk and widened
_VIOLATED = 1e-4


class Search:
    def __init__(self, groups: list[Group], trials: Trials) -> None:
        self.groups = groups
        self.picks: list[Option] | None = None  # the best so far
        self.is_proved = False  # that there is none better; or with no `picks`, none at all
        self._trials = trials
        self._pace = trials.pace
        self._regret = math.inf  # of `picks`
        self._options = [option for group in groups for option in group.options]
        self._column = {option: column for column, option in enumerate(self._options)}
        self._by_slot = {option.slot: (option, group) for group in groups for option in group.options}

    def begin(self) -> None:
        """Find a pick with no solver. Most often the best options all hold, and that is the end of it."""
        self._build(lambda option: -option.regret)
        self.is_proved = self._regret == 0

    def finish(self) -> None:
        if self.is_proved or self._pace.expired:
            return
        # These bring in HiGHS and numpy, which take a moment to import.
        from tgd.search.covering import Program
        from tgd.search.triangles import Triangles

        formula = self._trials.reasoner.ledger.formula
        sizes = [len(group.options) for group in self.groups]
        program = Program(sizes, [option.regret for option in self._options], self._pace)
        triangles = Triangles(
            sizes, [formula(each.slot) if each.slot else None for each in self._options], self._pace
        )
        program.limit(self._regret)
        while not self.is_proved and not self._pace.expired:
            solution = program.solve()
            if solution is None:
                self.is_proved = program.is_infeasible and self.picks is None
                return
            shares = dict(zip(self._options, solution.shares, strict=True))
            cores = self._build(shares.__getitem__)
            if not solution.is_least or program.limit(self._regret):
                continue
            if program.is_as_good(self._regret):
                self.is_proved = True
            elif cuts := triangles.violated(solution.shares) or self._cuts(cores, shares):
                program.add(cuts)
            elif program.is_integral:  # rounding errors are all that is left
                return
            else:
                program.add(triangles.tight(solution.shares))
                program.require_integers()

    def _build(self, merit: Callable[[Option], float]) -> list[list[int]]:
        """Pick greedily, surest group first, and keep the result if it is the best. Returns the cores that it met."""
        ranked = [sorted(group.options, key=merit, reverse=True) for group in self.groups]
        order = sorted(range(len(ranked)), key=lambda place: _sureness(ranked[place], merit), reverse=True)
        picks: dict[int, Option] = {}
        cores = []
        with self._trials.afresh():
            for place in order:
                for option in ranked[place]:
                    if (refusal := self._trials.add(option.slot)) is None:
                        picks[place] = option
                        break
                    if refusal.core is not None:
                        cores.append(refusal.core)
            if len(picks) == len(order):
                self._improve(picks)
        regret = math.fsum(option.regret for option in picks.values())
        if len(picks) == len(order) and regret < self._regret:
            self.picks, self._regret = [picks[place] for place in range(len(order))], regret
        return cores

    def _improve(self, picks: dict[int, Option]) -> None:
        """Change each pick for a better one of its group, if that holds with all the others."""
        trials = self._trials
        for place, pick in picks.items():
            better = [option for option in self.groups[place].options if option.regret < pick.regret]
            if better and not self._pace.expired:
                trials.remove(pick.slot)
                found = next((option for option in (*better, pick) if trials.add(option.slot) is None), None)
                if found is None:  # the budget has ended, but the picks did hold
                    return
                picks[place] = found

    def _cuts(self, cores: list[list[int]], shares: Mapping[Option, float]) -> list["Cut"]:
        """Of those that the cores give, the ones that the shares break."""
        cuts = []
        for core in sorted(cores, key=len):
            groups = [self._by_slot[slot][1] for slot in core]
            lacking = sum(
                1 - sum(shares[option] for option in group.options if option.slot) for group in groups
            )
            if lacking < 1 and shares[self._by_slot[core[0]][0]] > _VIOLATED and not self._pace.expired:
                sets = self._widened(self._shrunk(core))
                if sum(shares[option] for each in sets for option in each) > len(sets) - 1 + _VIOLATED:
                    cuts.append(([self._column[option] for each in sets for option in each], len(sets) - 1))
        return cuts

    def _shrunk(self, core: list[int]) -> list[int]:
        for slot in list(core) if len(core) <= _SHORT_CORE else ():
            if slot in core:
                core = self._trials.core_of(other for other in core if other != slot) or core
        return core

    def _widened(self, core: list[int]) -> list[list[Option]]:
        """For each member, it and perhaps others of its group, such that no pick of one from each set can hold."""
        sets = [[self._by_slot[slot][0]] for slot in core]
        for place, slot in enumerate(core if len(core) <= _SHORT_CORE else ()):
            for option in self._by_slot[slot][1].options:
                others = [*sets[:place], [option], *sets[place + 1 :]]
                if not option.slot or option in sets[place] or math.prod(map(len, others)) > _SHORT_CORE:
                    continue
                if all(self._trials.core_of(each.slot for each in pick) for pick in product(*others)):
                    sets[place].append(option)
        return sets


def _sureness(options: list[Option], merit: Callable[[Option], float]) -> tuple[float, float]:
    if len(options) == 1:
        return math.inf, 0
    return merit(options[0]) - merit(options[1]), options[1].regret - options[0].regret
