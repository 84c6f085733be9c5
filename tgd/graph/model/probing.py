"""Asks whether something could hold together with the active facts, by trying it."""

from tgd.algebra.endpoints import relation_of
from tgd.graph.facts.codes import CLASHES, FITS, UNSURE
from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.problem import Problem
from tgd.graph.model.reasoner import Reasoner
from tgd.search.formulas import Formula, labelled, observed
from tgd.search.solving import as_needed

_PROBE = -1  # the key of the formula that is being tried


class Prober:
    """For one query, during which no fact comes or goes."""

    def __init__(self, reasoner: Reasoner, explain: bool = False) -> None:
        self.explain = explain
        self.reasoner = reasoner
        self.witness = reasoner.witness
        self.pace = reasoner.pace
        self.finder: ComponentFinder | None = None
        self.blamed: list[int] = []  # after a no, with `explain`: active facts that contradict the formula

    def possible(self, formula: Formula) -> bool | None:
        """None if the budget ends first. After a yes, the witness's choices allow the formula."""
        self.witness.renew_effort()
        outcome = self.witness.probe(formula)
        if outcome == CLASHES:
            self.blamed = self.witness.blamed()
        return self._search(formula) if outcome == UNSURE else outcome == FITS

    def narrow(
        self, ends: tuple[int, ...], relation: int, known: int = 0, offset: int = 0
    ) -> tuple[int, bool]:
        """The feasible members of a relation of two points or two spans, and whether that is exact.

        The members in `known` need no trying. `offset` is added to the first of two points.
        """
        feasible, exact = known, True
        for position in range(relation.bit_length()):
            basic = relation & 1 << position
            feasible |= self._observe(ends, offset)
            if basic & ~feasible:
                verdict = None if self.is_out_of_time() else self.possible(_relating(ends, basic, offset))
                feasible |= 0 if verdict is False else basic
                exact = exact and verdict is not None
                self.pace.spend(200)
        return feasible, exact

    def is_out_of_time(self) -> bool:
        """Questions that can need no search are answered whatever the budget."""
        return self.pace.expired and self.witness.has_alternatives()

    def _observe(self, ends: tuple[int, ...], offset: int) -> int:
        if len(ends) == 2:
            return observed((ends[0], 0, ends[1], offset), self.witness.value)
        a_start, a_end, b_start, b_end = map(self.witness.value, ends)
        return relation_of((a_start, a_end), (b_start, b_end))

    def _search(self, formula: Formula) -> bool | None:
        if self.finder is None:
            self.finder = ComponentFinder(self.reasoner.ledger, self.reasoner.constraints, self.witness)
        component = self.finder.new()
        self.finder.extend(component, formula.points([]), {})
        problem = Problem({_PROBE: formula}, component, self.reasoner)
        outcome = as_needed(problem.solve(self.explain), problem.needs_search, self.pace)
        if outcome is None:
            return None
        if isinstance(outcome, dict):
            problem.adopt(outcome)
            return True
        self.blamed = [slot for slot in outcome if slot != _PROBE]
        return False


def _relating(ends: tuple[int, ...], basic: int, offset: int) -> Formula:
    if len(ends) == 2:
        return Formula([(ends[0], basic, ends[1], offset)], [])
    return labelled((ends[0], ends[1], basic, ends[2], ends[3]))
