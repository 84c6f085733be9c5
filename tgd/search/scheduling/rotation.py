"""Shows that most members of an overload are needed, from one model and with no search (model rotation).

A member is needed if the others can hold without it. Start from a model of all but one task's use. Putting that task
in another's place gives a model of all but the other's use. And while a task is out, dropping one of its own facts,
such as its deadline, makes room for it at one end of the queue or where it was. A network checks each such step,
which moves few points. A step that fails proves nothing, and leaves its member to a search.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from tgd.kernel.pace import Pace
from tgd.metric.flow import STOCK, Flow, Place, transfers
from tgd.metric.network import Network
from tgd.search.formulas import Bound, Formula, Model, implicant
from tgd.search.scheduling.resources import Resource, waits_in, waits_of
from tgd.search.scheduling.waiting import NetworkWaiting
from tgd_protocol.relations import GREATER

_HUB = 12  # facts at a point, from which they are no one task's own
_OWN_FACTS = 24  # that are tried for each end of a task
_SHORT_FLOW = 64  # tasks, among which the nearest places are tried too
_FAILURES = (
    16  # that may each cost a walk over everything, and one more for each four members shown to be needed
)


def smallest_first(resource: Resource, items: Sequence[Formula]) -> list[int]:
    """The tasks by energy, as far as single constraints give their durations."""
    least: dict[tuple[int, int], int] = {}
    for formula in items:
        for p, relation, q, offset in formula.constraints:
            if not relation & GREATER:
                least[p, q] = max(offset, least.get((p, q), 0))
    energies = [(least.get((start, end), 0) * amount, amount) for start, end, amount in resource.demands]
    return sorted(range(len(energies)), key=energies.__getitem__)


class Rotation:
    """Items are formulas, known by their position + 1. In the flow, a task goes by its number + 1."""

    def __init__(
        self,
        items: Sequence[Formula],
        spans: dict[int, int],
        resource: Resource,
        outsider: int,
        model: Model,
        pace: Pace,
    ) -> None:
        """The model satisfies the items, except those that make the task `outsider` take the resource."""
        self.resource = resource
        self.pace = pace
        self.outsider = outsider + 1
        self.needed: set[int] = set()
        local = {point: number for number, point in enumerate(model, 1)}
        network = Network(pace)
        network.reserve(len(model) + 1)
        for point, number in local.items():
            network.assign(number, model[point])
        network.recover()
        self.waiting = NetworkWaiting(network, local)  # an item owns its bounds there as minus its number
        self.bounds: dict[int, list[Bound]] = {}  # item -> bounds that entail it
        self.items_at: dict[int, list[int]] = {}  # by point
        self.demands = dict(enumerate(resource.demands, 1))
        self.task_points = {point for start, end, _ in resource.demands for point in (start, end)}
        self._impose(0, [(start, end, 1) for start, end in spans.items()])
        self._load(items, model)
        inside = {key: demand for key, demand in self.demands.items() if key != self.outsider}
        passing = transfers(inside, resource.capacity, model.__getitem__)
        assert passing is not None
        self.flow = Flow(self.waiting, self.demands, passing, resource.most_gap)
        self.is_sound = True  # whether the network has all that it should
        for key, waits in waits_of(inside, passing).items():
            for p, q, _ in waits:
                self.is_sound = self.is_sound and self.waiting.add_wait(key, (p, q, resource.most_gap))

    def run(self, order: list[int], wanted: set[int]) -> Iterator[None]:
        """Fill `needed` from the `wanted` items. The tasks take turns in this order, and then as they come in time."""
        visited: set[int] = set()
        for lap in range(2):
            keys = [task + 1 for task in order] if lap == 0 else sorted(self.demands, key=self._start)
            for key in keys:
                if not self.is_sound or self.waiting.long_refusals > _FAILURES + (len(self.needed) >> 2):
                    return
                if key not in visited and (key == self.outsider or self._swap(key)):
                    visited.add(key)
                    self._try_uses(wanted)
                    self._try_own_facts(wanted)
                    if len(visited) % 32 == 0:
                        yield

    def _start(self, key: int) -> Any:
        return self.waiting.value(self.demands[key][0])

    def _load(self, items: Sequence[Formula], model: Model) -> None:
        """Of the other resources and alternatives, the choices in the model stay as they are."""
        own = set(self.resource.premises(list(range(len(self.demands)))))
        name = items[self.resource.item - 1].resource if self.resource.item else 0
        others = {
            item: formula
            for item, formula in enumerate(items, 1)
            if formula.resource and formula.resource != name
        }
        self._impose(0, [bound for waits in waits_in(others, model, self.pace).values() for bound in waits])
        for item, formula in enumerate(items, 1):
            if item not in own and not formula.resource:
                self.bounds[item] = implicant(formula, model.__getitem__)
                self._impose(-item, self.bounds[item])
                for point in set(formula.points([])):
                    self.items_at.setdefault(point, []).append(item)

    def _impose(self, owner: int, bounds: list[Bound]) -> bool:
        for bound in bounds:
            if not self.waiting.add_wait(owner, bound):
                return False
        return True

    def _swap(self, key: int) -> bool:
        """Put the outsider in, and make this task the outsider."""
        former = self.flow.holes
        self.flow.remove(key)
        holes = self.flow.holes
        if self.flow.insert(self.outsider, self._places(self.outsider, holes + former)):
            self.outsider = key
            return True
        self.is_sound = self.flow.insert(key, self._places(key, holes))
        self.flow.holes = former
        return False

    def _places(self, key: int, likely: list[Place]) -> Iterator[Place]:
        yield STOCK, STOCK
        yield from dict.fromkeys(chain(likely, self.flow.first_places(), self.flow.last_places()))
        if len(self.demands) <= _SHORT_FLOW:
            yield from self.flow.nearest_places(key)

    def _try_uses(self, wanted: set[int]) -> None:
        """The outsider's use is needed. So is an exclusion, if the outsider can run alongside the other task."""
        if self.resource.exclusions is None:
            self.needed.add(self.resource.items[self.outsider - 1])
            return
        for key in self.demands:
            item = self.resource.pair_item(self.outsider - 1, key - 1) if key != self.outsider else 0
            if item in wanted and item not in self.needed and self.flow.fits_beside(self.outsider, key):
                self.needed.add(item)

    def _try_own_facts(self, wanted: set[int]) -> None:
        start, end, _ = self.demands[self.outsider]
        before, after = self._own_facts(start), self._own_facts(end)
        holes = self.flow.holes
        for item in before | after:
            if item in wanted and item not in self.needed and self.is_sound:
                if item in before and item in after:
                    likely = holes
                else:
                    likely = self.flow.first_places() if item in before else self.flow.last_places()
                for bound in self.bounds[item]:
                    self.waiting.remove_wait(-item, bound)
                if self.flow.insert(self.outsider, self._places(self.outsider, likely + holes)):
                    self.needed.add(item)
                    self.flow.remove(self.outsider)
                self.is_sound = self._impose(-item, self.bounds[item])
        self.flow.holes = holes

    def _own_facts(self, point: int) -> dict[int, None]:
        """The items near one end of a task, short of any other task and any hub."""
        found: dict[int, None] = {}
        points = [point]
        for near in points:
            items = self.items_at.get(near, [])
            for item in items if len(items) <= _HUB and len(found) < _OWN_FACTS else ():
                found[item] = None
                for p, q, _ in self.bounds[item]:
                    points += [far for far in (p, q) if far not in self.task_points and far not in points]
        return found
