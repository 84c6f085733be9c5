"""The witness's choices for resources: a `Flow` for each, whose waits are the choices of its uses.

Only the waits are stored, or put back after a batch. When a flow is next needed it is rewound to agree with them, or
else worked out again from the network's values.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from tgd.graph.facts.codes import CLASHES, FITS, UNSURE
from tgd.metric.flow import STOCK, Demand, Flow, Place, transfers
from tgd.search.formulas import Bound, Formula
from tgd.search.scheduling.resources import waits_of

if TYPE_CHECKING:
    from tgd.graph.model.choices import Choices

_SHORT_FLOW = 256  # uses, among which the nearest place is looked for first
# A batch may spend so many steps on placing uses one by one, and so many more for each point of the graph. By then a
# list schedule would have placed them all.
_EFFORT, _EFFORT_A_POINT = 20_000, 32


class Sharing:
    def __init__(self, choices: "Choices") -> None:
        self.capacities: dict[int, dict[int, int]] = {}  # resource -> key -> units
        self.effort = 0  # steps since the batch or the question began
        self._choices = choices
        self._demands: dict[int, dict[int, Demand]] = {}  # resource -> key -> demand
        self._ending_at: dict[int, dict[int, None]] = {}  # point -> the uses of the interval that it ends
        self._flows: dict[int, Flow] = {}  # by resource
        self._bypassed: dict[int, set[int]] = {}  # resource -> uses whose choice has changed without its flow

    def enter(self, key: int, formula: Formula) -> None:
        if formula.demand is not None:
            self._demands.setdefault(formula.resource, {})[key] = formula.demand
            self._ending_at.setdefault(formula.demand[1], {})[key] = None
        elif formula.capacity is not None:
            self.capacities.setdefault(formula.resource, {})[key] = formula.capacity
            self.forget_flow(formula.resource)

    def withdraw(self, key: int, formula: Formula) -> None:
        """Of a fact that has no choice."""
        resource = formula.resource
        table = self.capacities if formula.demand is None else self._demands
        if resource in self._bypassed:
            self.forget_flow(resource)
        elif resource in self._flows:
            self._flows[resource].steps.clear()  # they may be about this use
        del table[resource][key]
        if formula.demand is not None:
            del self._ending_at[formula.demand[1]][key]
            if not self._ending_at[formula.demand[1]]:
                del self._ending_at[formula.demand[1]]
        if formula.demand is None or not table[resource]:
            self.forget_flow(resource)
        if not table[resource]:
            del table[resource]
            if formula.demand is None:
                self._wait_as(resource, [])

    def forget_flow(self, resource: int) -> None:
        self._flows.pop(resource, None)
        self._bypassed.pop(resource, None)

    def note_bypass(self, key: int, resource: int) -> None:
        """After a choice has changed by other means than the flow."""
        if resource in self._flows:
            self._bypassed.setdefault(resource, set()).add(key)

    def choose(self, key: int, formula: Formula) -> int:
        """Find a use its units, or keep the uses within a new capacity. If it CLASHES, the cause is blamed."""
        if formula.demand is None:
            return self._limit(key, formula.resource)
        capacities = self.capacities.get(formula.resource, {})
        for other, capacity in capacities.items():
            if formula.demand[2] > capacity:
                self._choices.blamed[other] = False
                return CLASHES
        if not capacities:
            self._choices.open(key)
            return FITS
        constraints = self._choices.constraints
        flow = self._flow(formula.resource)
        began = constraints.network.solution.search.work
        self._choices.open(key)
        fits = flow.insert(key, self._places(flow, key))
        self.effort += constraints.network.solution.search.work - began
        if not fits:
            self._choices.close(key)
        return FITS if fits else UNSURE

    def unchoose(self, key: int, formula: Formula) -> None:
        if key in self._choices.chosen:
            if formula.resource in self.capacities:
                self._flow(formula.resource).remove(key)
            self._choices.close(key)

    def use_concerned(self, taker: int, resource: int, awaited: int, bound: Bound) -> int:
        """Of a use and the one whose end it waits for, that which a bound is about; or 0."""
        demands = self._demands[resource]
        if bound[0] in demands[taker][:2] or bound[1] in demands[taker][:2]:
            return taker
        for key in self._ending_at.get(awaited, ()):
            if key in demands and key in self._choices.chosen and {bound[0], bound[1]} & {*demands[key][:2]}:
                return key
        return 0

    def keeps_apart(self, end: int, other_end: int) -> bool:
        """Whether the intervals with these ends need too much of some resource to overlap."""
        units: Counter[int] = Counter()
        for key in (*self._ending_at.get(end, ()), *self._ending_at.get(other_end, ())):
            resource = self._choices.formulas[key].resource
            units[resource] += self._demands[resource][key][2]
        return any(min(self.capacities.get(name, {0: n}).values()) < n for name, n in units.items())

    def _places(self, flow: Flow, key: int) -> Iterator[Place]:
        yield STOCK, STOCK
        if self.effort > _EFFORT + _EFFORT_A_POINT * self._choices.constraints.highest:
            return
        ends = [*flow.holes, *flow.last_places(), *flow.first_places()]
        if len(flow.takers) > _SHORT_FLOW:
            yield from flow.nearest_places(key, flow.around_holes())
            yield from ends
            ends = []
        self.effort += 4 * len(flow.takers)
        self._choices.pace.spend(4 * len(flow.takers))
        yield from dict.fromkeys(flow.nearest_places(key) + ends)

    def _limit(self, key: int, resource: int) -> int:
        capacities = self.capacities[resource]
        if any(other != key and capacity <= capacities[key] for other, capacity in capacities.items()):
            return FITS
        for other, demand in self._demands.get(resource, {}).items():
            if demand[2] > capacities[key]:
                self._choices.blamed[other] = False
                return CLASHES
        return UNSURE if self._follow_values(resource) is None else FITS

    def _flow(self, resource: int) -> Flow:
        self._choices.constraints.start_network()
        if resource in self._bypassed and not self._flows[resource].rewind(
            self._bypassed.pop(resource), partial(self._agrees, self._flows[resource])
        ):
            self.forget_flow(resource)
        if resource not in self._flows:
            passing = self._follow_values(resource)
            assert passing is not None  # the waits keep the values within the capacity
            self._flows[resource] = Flow(self._choices, self._demands[resource], passing)
        return self._flows[resource]

    def _agrees(self, flow: Flow, key: int) -> bool:
        return flow.waits(key) == (sorted(self._choices.choice(key)) if key in self._choices.chosen else None)

    def _follow_values(self, resource: int) -> list[tuple[int, int, int]] | None:
        """Choose the waits that the network's values suggest, if those keep to the capacity."""
        self._choices.constraints.start_network()
        demands = self._placed(resource)
        passing = transfers(demands, min(self.capacities[resource].values()), self._choices.value)
        if passing is not None:
            self._wait_as(resource, passing)
        return passing

    def _placed(self, resource: int) -> dict[int, Demand]:
        demands, chosen = self._demands.get(resource, {}), self._choices.chosen
        self._choices.pace.spend(16 * len(demands))
        return {key: demand for key, demand in demands.items() if key in chosen}

    def _wait_as(self, resource: int, passing: list[tuple[int, int, int]]) -> None:
        for key, waits in waits_of(self._placed(resource), passing).items():
            if waits != self._choices.choice(key):
                self._choices.unchoose(key)
                self._choices.impose(key, waits)
