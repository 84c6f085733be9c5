"""The resources that some formulas speak of: outright, or as a clique of pairwise exclusions.

Items are the formulas, known here by their position + 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import gcd
from typing import TypeAlias

from tgd.kernel.pace import Pace
from tgd.metric.flow import Demand, transfers
from tgd.search.formulas import Bound, Formula, Model
from tgd.search.scheduling.exclusions import LOOSE, SHIFT, STRICT, Exclusions, cliques, exclusions_in

# The key of a use -> the bounds by which it waits for others
Waits: TypeAlias = Mapping[int, list[Bound]]


class Resource:
    """Its *tasks* are the positions in `demands`."""

    def __init__(self, capacity: int, item: int) -> None:
        self.capacity = capacity
        self.item = item  # that gives the capacity, or 0
        self.demands: list[Demand] = []
        self.items: list[int] = []  # task -> its use, unless this is a clique
        self.exclusions: Exclusions | None = None  # if it is
        # The least and the most ticks that must part two tasks: 1 if they may not meet.
        self.least_gap = self.most_gap = 0
        self.is_exact = True  # whether it says all that its items say

    def gap(self, first: int, second: int) -> int:
        if self.least_gap == self.most_gap:
            return self.least_gap
        return self._exclusion(first, second) & STRICT

    def pair_item(self, first: int, second: int) -> int:
        return self._exclusion(first, second) >> SHIFT

    def items_of(self, task: int) -> list[int]:
        """The items that make a task take the resource."""
        if self.exclusions is None:
            return [self.items[task]]
        return [self.pair_item(task, other) for other in range(len(self.demands)) if other != task]

    def premises(self, tasks: list[int]) -> list[int]:
        """The items by which these tasks share the resource."""
        if self.exclusions is None:
            return [self.item, *[self.items[task] for task in tasks]]
        found = []
        starts = [self.demands[task][0] for task in tasks]
        for i in range(len(starts)):
            partners = self.exclusions[starts[i]]
            for j in range(i):
                found.append(partners[starts[j]] >> SHIFT)
        return found

    def waits(self, model: Model) -> list[Bound]:
        """Bounds that hold in a model, and that keep the tasks within the capacity."""
        if self.exclusions is not None:
            queue = sorted([(model[self.demands[task][0]], task) for task in range(len(self.demands))])
            turns = [(first[1], second[1]) for first, second in pairwise(queue)]
            return [(self.demands[a][1], self.demands[b][0], self.gap(a, b)) for a, b in turns]
        waits = _waits_by(dict(enumerate(self.demands, 1)), self.capacity, model)
        return [bound for bounds in waits.values() for bound in bounds]

    def strengthened(self) -> list["Resource"]:
        """What the search works with: the same in its lowest terms, and the tasks too large to overlap at all."""
        amounts = [demand[2] for demand in self.demands]
        if sum(amounts) <= self.capacity:
            return []
        if self.exclusions is not None:
            return [self]
        tasks = list(range(len(amounts)))
        if max(amounts) > self.capacity:
            return [self._part([amounts.index(max(amounts))], 0, 0)]
        if sum(sorted(amounts)[:2]) > self.capacity:
            return [self._part(tasks, 1, 0)]
        unit = gcd(*amounts)
        large = [task for task in tasks if 2 * amounts[task] > self.capacity]
        whole = self._part(tasks, self.capacity // unit, unit)
        return [self._part(large, 1, 0), whole] if len(large) > 2 else [whole]

    def _part(self, tasks: list[int], capacity: int, unit: int) -> "Resource":
        """Amounts are counted in `unit`s, or are all 1 if that is 0."""
        part = Resource(capacity, self.item)
        for task in tasks:
            start, end, amount = self.demands[task]
            part.demands.append((start, end, amount // unit if unit else 1))
            part.items.append(self.items[task])
        return part

    def _exclusion(self, first: int, second: int) -> int:
        assert self.exclusions is not None
        return self.exclusions[self.demands[first][0]][self.demands[second][0]]


def resources_in(
    items: Sequence[Formula], spans: dict[int, int], pace: Pace
) -> tuple[list[Resource], list[Formula]]:
    """The resources that have a capacity; and the items, with a blank for each that a clique stands for."""
    resources = list(_declared(enumerate(items, 1)).values())
    rest = list(items)
    blank = Formula([], [])
    exclusions = exclusions_in(rest, spans, pace)
    for starts in cliques(exclusions, pace):
        clique = Resource(1, 0)
        clique.exclusions = exclusions
        clique.demands = [(start, spans[start], 1) for start in starts]
        clique.least_gap = 1
        for start in starts:
            partners = exclusions[start]
            for other in starts:
                if other != start:
                    exclusion = partners[other]
                    clique.least_gap &= exclusion
                    clique.most_gap |= exclusion & STRICT
                    if exclusion & LOOSE:
                        clique.is_exact = False
                    else:
                        rest[(exclusion >> SHIFT) - 1] = blank
            pace.spend(len(starts))
        resources.append(clique)
    return resources, rest


def waits_in(formulas: Mapping[int, Formula], model: Model, pace: Pace) -> Waits:
    """The waits of each use, by its key, in a model of formulas that have all the facts of their resources."""
    waits: dict[int, list[Bound]] = {key: [] for key, formula in formulas.items() if formula.demand}
    for resource in _declared(formulas.items()).values() if waits else ():
        waits |= _waits_by(dict(zip(resource.items, resource.demands, strict=True)), resource.capacity, model)
        pace.spend(16 * len(resource.items))
    return waits


def waits_of(demands: Mapping[int, Demand], passing: list[tuple[int, int, int]]) -> dict[int, list[Bound]]:
    """The waits of each use in a flow."""
    waits: dict[int, list[Bound]] = {key: [] for key in demands}
    for giver, taker, _ in passing:
        if giver and taker:
            waits[taker].append((demands[giver][1], demands[taker][0], 0))
    return waits


def _waits_by(demands: Mapping[int, Demand], capacity: int, model: Model) -> dict[int, list[Bound]]:
    passing = transfers(demands, capacity, model.__getitem__)
    assert passing is not None
    return waits_of(demands, passing)


def _declared(formulas: Iterable[tuple[int, Formula]]) -> dict[int, Resource]:
    """Each resource that has a capacity, with the least of them."""
    resources: dict[int, Resource] = {}
    uses = []
    for item, formula in formulas:
        if formula.demand is not None:
            uses.append((item, formula.resource, formula.demand))
        elif formula.capacity is not None and (
            formula.resource not in resources or formula.capacity < resources[formula.resource].capacity
        ):
            resources[formula.resource] = Resource(formula.capacity, item)
    for item, name, demand in uses:
        if name in resources:
            resources[name].demands.append(demand)
            resources[name].items.append(item)
    return resources
