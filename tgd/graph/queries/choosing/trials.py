"""Trying options by activating them for a while."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from tgd.graph.facts.codes import CLASHES, FITS
from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.problem import Problem
from tgd.graph.model.reasoner import Reasoner
from tgd.search.solving import as_needed


class Refusal(NamedTuple):
    core: (
        list[int] | None
    )  # options that cannot all hold with the active facts; None if the budget ended first


class Trials:
    def __init__(self, reasoner: Reasoner) -> None:
        self.reasoner = reasoner
        self.pace = reasoner.pace
        self._active: dict[int, None] = {}  # slots of options
        self._finder = ComponentFinder(reasoner.ledger, reasoner.constraints, reasoner.witness)

    @contextmanager
    def afresh(self) -> Iterator[None]:
        """The options that are added within this are taken out after it."""
        self.reasoner.witness.renew_effort()
        yield
        for slot in list(reversed(self._active)):
            self.remove(slot)

    def add(self, slot: int) -> Refusal | None:
        """Activate an option, unless it is refused. One that says nothing is slot 0."""
        self.pace.spend(32)
        outcome = self.reasoner.activate(slot) if slot else FITS
        if outcome == CLASHES:
            return Refusal([slot, *self._options_among(self.reasoner.blamed)])
        if outcome != FITS and (refusal := self._search(slot)):
            return refusal
        if slot:
            self._active[slot] = None
        return None

    def remove(self, slot: int) -> None:
        if slot:
            del self._active[slot]
            self.reasoner.deactivate(slot)
            self.pace.spend(16)

    def core_of(self, slots: Iterable[int]) -> list[int] | None:
        """Some of these options that cannot all hold, if that is found."""
        with self.afresh():
            refusal = next(filter(None, map(self.add, slots)), None)
        return refusal.core if refusal else None

    def _options_among(self, slots: Iterable[int]) -> list[int]:
        return [slot for slot in slots if slot in self._active]

    def _search(self, slot: int) -> Refusal | None:
        formula, component = self.reasoner.ledger.formula(slot), self._finder.new()
        if self.pace.expired and (formula.has_alternatives() or self.reasoner.witness.has_alternatives()):
            return Refusal(None)
        self._finder.extend(component, formula.points([]), {})
        problem = Problem({slot: formula}, component, self.reasoner)
        outcome = as_needed(problem.solve(explain=True), problem.needs_search, self.pace)
        if isinstance(outcome, dict):
            self.reasoner.enter(slot, formula, outcome, problem.adopt(outcome))
            return None
        return Refusal(None if outcome is None else [slot, *self._options_among(outcome)])
