"""Conflict-driven clause learning (CDCL) over a theory of difference constraints, as in an SMT solver.

This is the selective backtracking of Gerevini and Schubert §4.2 in its modern form. A conflict is resolved back to
its first unique implication point (UIP), which gives a learned clause; the search then jumps back to the latest
other decision in that clause, the paper's culprit. As in MiniSat, there are two watched literals a clause, decisions
by activity with saved phases, and Luby restarts.

Variable `v` has the literals `2v` and `2v + 1`. A true literal brings its arcs into the theory. The theory may make
variables as the search goes, and explain what it concludes only when a conflict needs that (lazy clause generation).
"""

from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.stack import Stack
from tgd.search.activity import Activity
from tgd.search.clause_database import ClauseDatabase
from tgd.search.clause_layout import LITERALS, NEXT_WATCHERS, ORIGINAL, REASON, SIZE
from tgd.search.theories import Theory

_SLICE = 20_000  # steps between two chances to pause: about a millisecond
_RESTART = 64  # conflicts, times a term of Luby's sequence
_FIRST_KEPT, _MORE_KEPT, _MOST_KEPT = 2000, 200, 30_000  # learned clauses
_GARBAGE = 1 << 20  # words that the arena may grow by between two reductions


class ClauseLearner:
    def __init__(self, theory: Theory, phases: list[int], items: int, is_lazy: bool = False) -> None:
        """`phases` has the literal to try first for each variable, and one unused place in front.

        If it `is_lazy`, it decides no variable while the theory's values satisfy one of its literals. That is a
        solution only if no clause is `require`d.
        """
        variables = len(phases) - 1
        self.variables = variables
        self.theory = theory
        self.arcs = theory.arcs
        self.clauses = ClauseDatabase(variables, items)
        self.activity = Activity(variables)
        self.truth: memoryview = column("b", 2 * variables + 2)  # literal -> 1, -1, or 0 if open
        self.level: memoryview = column("i", variables + 1)  # variable -> how many decisions led to it
        # Variable -> the clause that forced it, or 0; or minus an arc whose refutation is yet to be made a clause.
        self.reason: memoryview = column("i", variables + 1)
        self.phase: memoryview = column("i", variables + 1)  # variable -> the literal that it had last
        self.seen: memoryview = column("B", variables + 2)  # scratch, by variable or by level
        self.first_arc: memoryview = column("i", 2 * variables + 2)  # by literal
        self.next_arc: memoryview = column("i", len(self.arcs.weights))
        self.linked = 1  # arcs from this one on are not in those lists yet
        self.trail = Stack()  # the true literals, in order
        self.decisions = Stack()  # for each level: the sizes of this trail and of the theory's before it
        self.propagated = 0  # how much of the trail unit propagation has seen
        self.assumed = 0  # and how much the theory has
        self.literals = Stack()  # the clause being made
        self.lemma = Stack()  # and one from the theory, which that may need
        self.marked = Stack()  # the variables that are set in `seen`
        self.is_lazy = is_lazy
        self.postponed = Stack()  # open variables that had such a literal when their turn came
        self.refuted = False
        self.solved = False
        self.backtracks = 0
        self.restarts = 0
        self.next_restart = _RESTART
        self.most_kept = _FIRST_KEPT
        self.next_reduction = 0
        for variable in range(1, variables + 1):
            self.phase[variable] = phases[variable]
            self.activity.insert(variable)
        self._link_arcs()

    def require(self, literals: list[int], item: int) -> None:
        """Add a clause of two or more literals, before the search begins."""
        self.literals.size = 0
        for literal in literals:
            self.literals.push(literal)
        self.clauses.clear_premises()
        self.clauses.add_item_premise(item)
        self.clauses.add(self.literals, ORIGINAL)
        self.next_reduction = self.clauses.arena.size + _GARBAGE

    def advance(self) -> bool:
        """Search a little, and say whether more is to be done. If not, it is `solved` or `refuted`."""
        self.theory.work = 0
        while self.theory.work < _SLICE and not self.solved and not self.refuted:
            self.theory.work += 2
            if self.propagated < self.trail.size:
                self.propagated += 1
                conflict = self._propagate(self.trail.items[self.propagated - 1] ^ 1)
            elif self.first_arc[0]:  # the arcs that always hold
                arc = self.first_arc[0]
                self.first_arc[0] = self.next_arc[arc]
                conflict = self._assume(arc)
            elif self.assumed < self.trail.size:
                self.assumed += 1
                conflict = self._assume_all(self.trail.items[self.assumed - 1])
            elif not self.theory.is_settled:
                conflict = self._follow_theory(self.theory.propagate())
            elif self._decide():
                conflict = 0
            else:
                conflict = self._complete()
            if conflict:
                self._learn_and_backjump(conflict)
        return not self.solved and not self.refuted

    def _link_arcs(self) -> None:
        for arc in range(self.arcs.literal.size - 1, self.linked - 1, -1):
            self.next_arc[arc] = self.first_arc[self.arcs.literal.items[arc]]
            self.first_arc[self.arcs.literal.items[arc]] = arc
        self.linked = self.arcs.literal.size

    def _complete(self) -> int:
        """With no variable open, the search is over unless the theory has more. Returns a conflicting clause, or 0."""
        if not self.theory.complete():
            return self._theory_lemma(0)
        self.solved = self.theory.new_phases.size == 0
        self.variables += self.theory.new_phases.size
        if self.variables >= len(self.phase):
            self._reserve(roomy(self.variables))
        if self.arcs.literal.size > len(self.next_arc):
            self.next_arc = grown(self.next_arc, roomy(self.arcs.literal.size))
        self._link_arcs()
        while self.theory.new_phases.size:
            literal = self.theory.new_phases.pop()
            self.phase[literal >> 1] = literal
            self.activity.insert(literal >> 1)
        return self._follow_theory(True)

    def _reserve(self, variables: int) -> None:
        self.clauses.reserve(variables)
        self.activity.reserve(variables)
        self.truth = grown(self.truth, 2 * variables + 2)
        self.level = grown(self.level, variables + 1)
        self.reason = grown(self.reason, variables + 1)
        self.phase = grown(self.phase, variables + 1)
        self.seen = grown(self.seen, variables + 2)
        self.first_arc = grown(self.first_arc, 2 * variables + 2)

    def _decide(self) -> bool:
        """Take the most active open variable, if any, in its saved phase unless only the other needs no repair."""
        wasteful = self.clauses.arena.size > self.next_reduction and self.backtracks > self.restarts
        if wasteful or self.backtracks >= self.next_restart:
            self._restart(wasteful)
        while self.activity.size or self._recall_postponed():
            literal = self.phase[self.activity.pop()]
            if self.is_lazy and not self.truth[literal] and self._is_satisfied(literal >> 1):
                self.postponed.push(literal >> 1)
            elif not self.truth[literal]:
                if not self._is_free(literal) and self._is_free(literal ^ 1):
                    literal ^= 1
                self.decisions.push(self.trail.size)
                self.decisions.push(self.theory.trail.size)
                self._assign(literal, 0)
                return True
        return False

    def _recall_postponed(self) -> bool:
        """Give another turn to those that the values no longer satisfy, and say whether there are any."""
        kept = 0
        for i in range(self.postponed.size):
            variable = self.postponed.items[i]
            if self.truth[2 * variable]:
                continue  # a backjump puts it in the heap again
            if self._is_satisfied(variable):
                self.postponed.items[kept] = variable
                kept += 1
            else:
                self.activity.insert(variable)
        self.theory.work += self.postponed.size
        self.postponed.size = kept
        return self.activity.size > 0

    def _is_satisfied(self, variable: int) -> bool:
        return self._is_free(2 * variable) or self._is_free(2 * variable + 1)

    def _is_free(self, literal: int) -> bool:
        arc = self.first_arc[literal]
        while arc:
            if not self.theory.is_free(arc):
                return False
            arc = self.next_arc[arc]
        return self.first_arc[literal] != 0

    def _assign(self, literal: int, reason: int) -> None:
        self.truth[literal] = 1
        self.truth[literal ^ 1] = -1
        self.level[literal >> 1] = self.decisions.size >> 1
        self.reason[literal >> 1] = reason
        self.trail.push(literal)
        if not self.decisions.size:
            self._gather_premises(self._reason_of(literal >> 1))
            self.clauses.keep_unit_premises(literal >> 1)

    def _gather_premises(self, clause: int) -> None:
        self.clauses.clear_premises()
        self.clauses.add_clause_premises(clause)
        for i in range(self.clauses.arena.items[clause + SIZE]):
            self.clauses.add_unit_premises(self.clauses.arena.items[clause + LITERALS + i] >> 1)

    def _propagate(self, failed: int) -> int:
        """Unit propagation for a literal that has become false. Returns a conflicting clause, or 0."""
        arena = self.clauses.arena
        watcher = self.clauses.watcher[failed]
        self.clauses.watcher[failed] = 0
        conflict = 0
        while watcher:
            clause = watcher >> 1
            which = watcher & 1
            watcher = arena.items[clause + NEXT_WATCHERS + which]
            other = arena.items[clause + LITERALS + 1 - which]
            if not conflict and self.truth[other] <= 0:
                for at in range(clause + LITERALS + 2, clause + LITERALS + arena.items[clause + SIZE]):
                    if self.truth[arena.items[at]] >= 0:
                        arena.items[clause + LITERALS + which] = arena.items[at]
                        arena.items[at] = failed
                        break
                else:
                    if self.truth[other]:
                        conflict = clause
                    else:
                        self._assign(other, clause)
            self.clauses.watch(clause, which)
            self.theory.work += 1
        return conflict

    def _assume_all(self, literal: int) -> int:
        conflict = 0
        arc = self.first_arc[literal]
        while arc and not conflict:
            conflict = self._assume(arc)
            arc = self.next_arc[arc]
        return conflict

    def _assume(self, arc: int) -> int:
        if not self.theory.assume(arc):
            return self._theory_lemma(arc)
        return self._follow_theory(True)

    def _follow_theory(self, is_consistent: bool) -> int:
        """Act on what the theory has just found. Returns a conflicting clause, or 0."""
        if not is_consistent:
            return self._theory_lemma(0)
        for i in range(self.theory.refuted.size):
            arc = self.theory.refuted.items[i]
            literal = self.arcs.literal.items[arc]
            if not self.truth[literal]:
                self.theory.note_refuted(arc)
                self._assign(literal ^ 1, -arc)
                if not self.theory.explains_late:
                    self._reason_of(literal >> 1)
        return 0

    def _reason_of(self, variable: int) -> int:
        if self.reason[variable] < 0:
            self.clauses.swap_premises()
            self.theory.explain(-self.reason[variable])
            self.reason[variable] = self._theory_lemma(-self.reason[variable])
            self.clauses.swap_premises()
        return self.reason[variable]

    def _theory_lemma(self, arc: int) -> int:
        """The clause that forbids the theory's path, together with `arc` unless that is 0."""
        self.lemma.size = 0
        self.clauses.clear_premises()
        for i in range(self.theory.premises.size):
            self.clauses.add_item_premise(self.theory.premises.items[i])
        self.theory.path.push(arc)
        for i in range(self.theory.path.size):
            member = self.theory.path.items[i]
            self.clauses.add_item_premise(self.arcs.item.items[member])
            if self.arcs.literal.items[member]:
                self.lemma.push(self.arcs.literal.items[member] ^ 1)
        self.theory.work += self.theory.path.size + self.theory.premises.size
        return self.clauses.add(self.lemma, REASON)

    def _learn_and_backjump(self, conflict: int) -> None:
        level = 0  # a theory may find a conflict some decisions late
        for i in range(self.clauses.arena.items[conflict + SIZE]):
            level = max(level, self.level[self.clauses.arena.items[conflict + LITERALS + i] >> 1])
        self._backjump(level)
        if not self.decisions.size:
            self._gather_premises(conflict)
            self.refuted = True
            return
        self.backtracks += 1
        self._analyse(conflict)
        self._minimise_learned()
        culprit = 1
        for i in range(2, self.literals.size):
            if self.level[self.literals.items[i] >> 1] > self.level[self.literals.items[culprit] >> 1]:
                culprit = i
        if self.literals.size > 1:
            literal = self.literals.items[culprit]
            self.literals.items[culprit] = self.literals.items[1]
            self.literals.items[1] = literal
            learned = self.clauses.add(self.literals, self._glue())
            self._backjump(self.level[literal >> 1])
        else:
            learned = self.clauses.add(self.literals, REASON)
            self._backjump(0)
        self._assign(self.literals.items[0], learned)
        self.activity.decay()

    def _analyse(self, clause: int) -> None:
        """Derive the first-UIP clause: resolve until one literal of the latest level is left. That goes first."""
        self.clauses.clear_premises()
        self.literals.size = 0
        self.literals.push(0)
        place = self.trail.size
        latest = 0  # how many marked variables of the latest level are yet to be resolved
        while True:
            self.clauses.add_clause_premises(clause)
            for i in range(self.clauses.arena.items[clause + SIZE]):
                latest += self._resolve_in(self.clauses.arena.items[clause + LITERALS + i])
            place -= 1
            while not self.seen[self.trail.items[place] >> 1]:
                place -= 1
            latest -= 1
            if not latest:
                self.literals.items[0] = self.trail.items[place] ^ 1
                return
            clause = self._reason_of(self.trail.items[place] >> 1)

    def _resolve_in(self, literal: int) -> bool:
        """Take a false literal into the resolvent. Returns whether it is a new one of the latest level."""
        variable = literal >> 1
        if self.seen[variable]:
            return False
        self.seen[variable] = 1
        self.marked.push(variable)
        if not self.level[variable]:
            self.clauses.add_unit_premises(variable)
            return False
        self.activity.bump(variable)
        if self.level[variable] == self.decisions.size >> 1:
            return True
        self.literals.push(literal)
        return False

    def _minimise_learned(self) -> None:
        """Local minimisation: drop each literal whose reason has only literals that the clause has already."""
        kept = 1
        for i in range(1, self.literals.size):
            if not self._is_redundant(self.reason[self.literals.items[i] >> 1]):
                self.literals.items[kept] = self.literals.items[i]
                kept += 1
        self.literals.size = kept
        self.theory.work += self.marked.size
        while self.marked.size:
            self.seen[self.marked.pop()] = 0

    def _is_redundant(self, reason: int) -> bool:
        if reason <= 0:
            return False
        first = reason + LITERALS
        for at in range(first, first + self.clauses.arena.items[reason + SIZE]):
            variable = self.clauses.arena.items[at] >> 1
            if self.level[variable] and not self.seen[variable]:
                return False
        self.clauses.add_clause_premises(reason)
        for at in range(first, first + self.clauses.arena.items[reason + SIZE]):
            self.clauses.add_unit_premises(self.clauses.arena.items[at] >> 1)
        return True

    def _glue(self) -> int:
        """The number of decision levels in the learned clause: its literal block distance (LBD)."""
        count = 0
        for i in range(self.literals.size):
            level = self.level[self.literals.items[i] >> 1]
            count += 1 - self.seen[level]
            self.seen[level] = 1
        for i in range(self.literals.size):
            self.seen[self.level[self.literals.items[i] >> 1]] = 0
        return count

    def _backjump(self, level: int) -> None:
        if 2 * level < self.decisions.size:
            self.theory.undo(self.decisions.items[2 * level + 1])
            while self.trail.size > self.decisions.items[2 * level]:
                literal = self.trail.pop()
                self.truth[literal] = self.truth[literal ^ 1] = 0
                self.phase[literal >> 1] = literal
                self.activity.insert(literal >> 1)
            self.propagated = self.assumed = self.trail.size
            self.decisions.size = 2 * level

    def _restart(self, wasteful: bool) -> None:
        self._backjump(0)
        self.restarts += 1
        self.next_restart = self.backtracks + _RESTART * _luby(self.restarts)
        if self.clauses.learned > 2 * self.most_kept:
            self.clauses.reduce(self.most_kept)
            self.most_kept = min(self.most_kept + _MORE_KEPT, _MOST_KEPT)
        elif wasteful:
            self.clauses.reduce(2 * self.most_kept)
        else:
            return
        self.next_reduction = self.clauses.arena.size + _GARBAGE


def _luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... for an index from 1."""
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) >> 1
