"""The searches that decide whether alerts can hold. One that outlasts its request goes on in the background."""

from collections.abc import Iterable
from functools import cached_property

from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.subproblem import Stage, Subproblem
from tgd.search.solving import SLICE

_MOST_KEPT = 4  # each has a copy of its component


class AlertSearches:
    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner
        # By alert, the next to run first; each with the points of its component.
        self._kept: dict[int, tuple[Subproblem, set[int]]] = {}

    @cached_property
    def _finder(self) -> ComponentFinder:
        return ComponentFinder(self._reasoner.ledger, self._reasoner.constraints, self._reasoner.witness)

    def __contains__(self, slot: int) -> bool:
        return slot in self._kept

    def run(self, slot: int, *, in_request: bool) -> Subproblem | None:
        """Begin a search, and return it if it has an answer within the budget. In the background it takes turns."""
        pace, has_room = self._reasoner.pace, len(self._kept) < _MOST_KEPT
        if not has_room and (not in_request or (pace.expired and self._reasoner.witness.has_alternatives())):
            return None
        subproblem = self._open(slot)
        if in_request and self._finish(subproblem):
            return subproblem
        if has_room:
            self._kept[slot] = subproblem, set(subproblem.component.points.listed())
        return None

    def activate(self, slot: int) -> bool:
        """Activate an alert that is known to fit, if a model is found within the budget."""
        subproblem = self._open(slot)
        return (
            self._finish(subproblem) and subproblem.stage is Stage.SATISFIED and self.adopt(slot, subproblem)
        )

    def next_answered(self) -> tuple[int, Subproblem] | None:
        """Run them a slice each until one has an answer, or the budget ends. Even then, one has had a slice."""
        pace = self._reasoner.pace
        while self._kept:
            slot = next(iter(self._kept))
            kept = self._kept.pop(slot)
            if not kept[0].advance(in_request=False):
                return slot, kept[0]
            self._kept[slot] = kept
            pace.spend(SLICE)
            if pace.expired:
                break
        return None

    def adopt(self, slot: int, subproblem: Subproblem) -> bool:
        """Activate an alert by the model that was found, unless the clock has since gone too far for that model."""
        reasoner, clock = self._reasoner, self._reasoner.constraints.clock
        former = reasoner.witness.all_choices() if subproblem.clock != clock else {}
        subproblem.adopt()
        if reasoner.set_clock(clock):
            return True
        reasoner.deactivate(slot)
        reasoner.reinstate([], former, clock)
        return False

    def cancel(self, slot: int) -> None:
        if kept := self._kept.pop(slot, None):
            kept[0].cancel()

    def cancel_all(self) -> None:
        for slot in list(self._kept):
            self.cancel(slot)

    def cancel_touched(self, facts: Iterable[int], at_once: bool) -> list[int]:
        """Cancel those that these facts touch, or that the clock has overtaken, and return their alerts."""
        if not self._kept:
            return []
        ledger, points = self._reasoner.ledger, list[int]()
        for fact in facts:
            ledger.formula(fact).points(points)
            self._reasoner.pace.spend(16)
        cancelled = [
            slot
            for slot, (subproblem, own) in self._kept.items()
            if not own.isdisjoint(points) or (ledger.now_count and subproblem.is_overtaken(at_once))
        ]
        for slot in cancelled:
            self.cancel(slot)
        return cancelled

    def _open(self, slot: int) -> Subproblem:
        component = self._finder.new()
        self._finder.extend(component, self._reasoner.ledger.formula(slot).points([]), {})
        return Subproblem([slot], None, component, self._reasoner)

    def _finish(self, subproblem: Subproblem) -> bool:
        pace = self._reasoner.pace
        while not pace.expired:
            if not subproblem.advance(in_request=True):
                return True
            pace.spend(SLICE)
        return subproblem.finish_past_budget(in_request=True)
