"""Turns what pruning has left into variables, clauses and arcs for the search."""

from typing import Any

from tgd.kernel.pace import Pace
from tgd.search.clause_learning import ClauseLearner
from tgd.search.formulas import Constraint, Formula, Model, bounds, either_way
from tgd.search.pruning import Pruner
from tgd.search.theories import Arcs, Theory
from tgd.timegraph.labels import STRICT, UNEQUAL
from tgd_protocol.relations import GREATER, LESS


class Encoder:
    """Choosing an option only ever adds constraints, so a clause of two needs one variable and no more."""

    def __init__(self, pruner: Pruner, guess: Model, pace: Pace) -> None:
        self.pruner = pruner
        self.value = guess.__getitem__
        self.pace = pace
        self.arcs = Arcs()
        self.phases = [0]
        self.clauses: list[tuple[list[int], int]] = []

    def encode(self) -> list[int]:
        """Fill `arcs`, and return a first guess for each of their points, as a theory takes it."""
        self._copy_timegraph()
        for item, constraint in self.pruner.gaps:
            self._constrain(constraint, 0, item)
        for item, clause in self.pruner.open:
            self._choose(clause, 0, item)
        return [0, *map(self.value, self.pruner.local)]

    def search(self, theory: Theory, items: int) -> ClauseLearner:
        search = ClauseLearner(theory, self.phases, items)
        for literals, item in self.clauses:
            search.require(literals, item)
        return search

    def _copy_timegraph(self) -> None:
        edges = self.pruner.timegraph.edges
        points = [0, *self.pruner.local]
        for edge in range(1, edges.highest + 1):
            p = edges.far[2 * edge + 1]
            q = edges.far[2 * edge]
            item = self.pruner.owners.owner_of(edge)
            if p and edges.label[edge] == UNEQUAL:
                self._constrain((points[p], LESS | GREATER, points[q], 0), 0, item)
            elif p:
                self.arcs.add(p, q, 1 if edges.label[edge] == STRICT else 0, 0, item)
            self.pace.spend(2)

    def _constrain(self, constraint: Constraint, guard: int, item: int) -> None:
        """Make the constraint hold whenever the literal `guard` does, or always if that is 0."""
        self.pace.spend(8)
        if constraint[1] == LESS | GREATER:
            self._choose(either_way(constraint), guard, item)
            return
        for p, q, weight in bounds(constraint):
            self.arcs.add(self.pruner.number(p), self.pruner.number(q), weight, guard, item)

    def _choose(self, clause: Any, guard: int, item: int) -> None:
        if len(clause) == 2 and not guard:
            first, second = clause
            literal = self._variable(first.holds(self.value) or not second.holds(self.value))
            self._adopt(first, literal, item)
            self._adopt(second, literal ^ 1, item)
            return
        literals = [guard ^ 1] if guard else []
        for option in clause:
            literals.append(self._variable(option.holds(self.value)))
            self._adopt(option, literals[len(literals) - 1], item)
        self.clauses.append((literals, item))

    def _adopt(self, option: Formula, guard: int, item: int) -> None:
        for constraint in option.unfold().constraints:
            self._constrain(constraint, guard, item)
        for clause in option.clauses:
            self._choose(clause, guard, item)

    def _variable(self, likely: bool) -> int:
        literal = 2 * len(self.phases)
        self.phases.append(literal if likely else literal ^ 1)
        return literal
