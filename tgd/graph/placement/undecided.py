"""The undecided facts, and the scheduling of the searches that will decide them.

A fact is first *deferred*. At the end of a batch, the deferred facts of each connected component become one
`Subproblem`. A change that touches the component cancels it, and its facts are placed afresh.
"""

from collections import deque
from collections.abc import Iterable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from tgd.graph.model.components import Component, ComponentFinder
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.subproblem import Subproblem
from tgd.search.solving import SLICE


class Evidence(Enum):
    """Why the live facts are known to be inconsistent, while it is undecided which of them to hold."""

    NONE = auto()
    CORE = auto()  # a search found facts that cannot all hold
    RECORD = auto()  # the store says so, but not for which facts


class Checkpoint(NamedTuple):
    """The state before a batch, for taking that back."""

    slots: frozenset[int] = frozenset()
    evidence: Evidence = Evidence.NONE
    core: frozenset[int] = frozenset()


class UndecidedFacts:
    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner
        self._ledger = reasoner.ledger
        self._deferred: dict[int, list[int]] = {}  # fact -> its points
        self._deferred_component: Component | None = None  # all that is connected to those points
        self._subproblems: dict[Subproblem, None] = {}
        self._by_label: dict[int, Subproblem] = {}  # by the label of its component
        self._by_fact: dict[int, Subproblem] = {}
        self._ready: deque[Subproblem] = deque()  # those that get slices now; some may have been closed
        self._in_request = False  # whether those are the ones that a running write has opened
        self._group_sizes: dict[int, int] = {}  # fact -> how many of its component's facts to try at once
        self._evidence = Evidence.NONE
        self._core: frozenset[int] = frozenset()  # for Evidence.CORE

    @cached_property
    def _finder(self) -> ComponentFinder:
        return ComponentFinder(self._ledger, self._reasoner.constraints, self._reasoner.witness)

    def slots(self) -> list[int]:
        return [*self._deferred, *self._by_fact]

    def is_inconsistent(self) -> bool:
        return self._evidence is not Evidence.NONE

    def note_core(self, core: Iterable[int]) -> None:
        self._evidence, self._core = Evidence.CORE, frozenset(core)

    def note_recorded_inconsistency(self) -> None:
        self._evidence = Evidence.RECORD

    def note_retraction(self, slot: int) -> None:
        if self._evidence is Evidence.RECORD or (self._evidence is Evidence.CORE and slot in self._core):
            self._forget_findings()

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(frozenset(self.slots()), self._evidence, self._core)

    def revert(self, checkpoint: Checkpoint) -> None:
        """Drop what a batch has deferred or opened. The caller defers again what was undecided before it."""
        self.take_deferred()
        for subproblem in list(self._ready):
            if subproblem in self._subproblems:
                self.close(subproblem)
        self._evidence, self._core = checkpoint.evidence, checkpoint.core

    def defer(self, slot: int) -> None:
        self._deferred[slot] = self._ledger.formula(slot).points([])
        self._deferred_component = self._deferred_component or self._finder.new()
        self._finder.extend(self._deferred_component, self._deferred[slot], {})

    def take_deferred(self) -> list[int]:
        slots = list(self._deferred)
        self._deferred, self._deferred_component = {}, None
        return slots

    def set_group_size(self, slot: int, size: int) -> None:
        """Have a fact wait for the next subproblem of its component, and that try so many facts at once."""
        self._group_sizes[slot] = size

    def must_wait(self, slot: int) -> bool:
        """Whether a fact's place may depend on that of a deferred one."""
        if self._deferred_component is None:
            return False
        return slot in self._group_sizes or self._deferred_component.label in self._labels(slot)

    def cancel_touched(self, slot: int) -> list[int]:
        """Cancel the subproblems that a fact touches, and return their undecided facts."""
        freed: list[int] = []
        if self._subproblems:
            for subproblem in (self._by_fact.get(slot), *map(self._by_label.get, self._labels(slot))):
                if subproblem is not None and subproblem in self._subproblems:
                    freed += self.close(subproblem)
        return freed

    def cancel_all(self) -> list[int]:
        """Forget all that the searches have found, and return their undecided facts."""
        self._forget_findings()
        return [slot for subproblem in list(self._subproblems) for slot in self.close(subproblem)]

    def cancel_overtaken(self, at_once: bool) -> list[int]:
        """Cancel the subproblems that have become easy as the clock has moved on, and return their undecided facts."""
        overtaken = [
            each for each in self._subproblems if self._ledger.now_count and each.is_overtaken(at_once)
        ]
        return [slot for subproblem in overtaken for slot in self.close(subproblem)]

    def close(self, subproblem: Subproblem) -> list[int]:
        del self._subproblems[subproblem]
        subproblem.cancel()
        del self._by_label[subproblem.component.label]
        for slot in subproblem.pending:
            del self._by_fact[slot]
        return subproblem.pending

    def begin(self, background: bool) -> None:
        """A request runs only the subproblems that it opens. In the background all are run."""
        self._in_request = not background
        waiting = [*filter(self._subproblems.__contains__, self._ready), *self._subproblems]
        self._ready = deque(dict.fromkeys(waiting) if background else ())

    def next_answered(self) -> Subproblem | None:
        """Run the subproblems a slice each until one has something to act on, or the budget ends."""
        if self._deferred:
            self._open_subproblems()
        pace = self._reasoner.pace
        while self._ready and not pace.expired:
            subproblem = self._ready.popleft()
            if subproblem in self._subproblems:
                if not subproblem.advance(self._in_request):
                    return subproblem
                self._ready.append(subproblem)
                pace.spend(SLICE)
        for _ in range(len(self._ready)):
            self._ready.rotate(-1)
            subproblem = self._ready[-1]
            if subproblem in self._subproblems and subproblem.finish_past_budget(self._in_request):
                return self._ready.pop()
        return None

    def end(self) -> None:
        if not self._subproblems:
            self._evidence = Evidence.NONE
        self._group_sizes = {slot: size for slot, size in self._group_sizes.items() if slot in self._by_fact}

    def _labels(self, slot: int) -> list[int]:
        """Of the components that a fact's points are in."""
        points = self._ledger.formula(slot).points([])
        return list(map(self._finder.label, points))

    def _forget_findings(self) -> None:
        """The next search then takes all of its facts at once, which is the quickest way to the status."""
        self._evidence, self._group_sizes = Evidence.NONE, {}

    def _open_subproblems(self) -> None:
        for component, pending in self._components():
            subproblem = Subproblem(pending, self._group_sizes.get(pending[0]), component, self._reasoner)
            self._subproblems[subproblem] = None
            self._by_label[component.label] = subproblem
            self._by_fact |= dict.fromkeys(pending, subproblem)
            self._ready.append(subproblem)
        self.take_deferred()

    def _components(self) -> list[tuple[Component, list[int]]]:
        """Each component that has deferred facts, with those in order of precedence. They connect points too."""
        neighbours: dict[int, list[int]] = {}
        for points in self._deferred.values():
            for point in points[1:]:
                neighbours.setdefault(point, []).append(points[0])
                neighbours.setdefault(points[0], []).append(point)
            self._reasoner.pace.spend(16)
        found: dict[int, tuple[Component, list[int]]] = {}  # by label
        for slot in sorted(self._deferred, key=self._ledger.precedence):
            points = self._deferred[slot]
            label = self._finder.label(points[0]) if points else 0
            if label not in found:
                component = self._finder.new()
                self._finder.extend(component, points, neighbours)
                label = component.label
                found[label] = component, []
            found[label][1].append(slot)
        return list(found.values())
