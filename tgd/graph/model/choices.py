"""One chosen option for each clause, and for each use the uses that it waits for, as bounds in the network.

A formula that does not fit is tried by local search, which takes back a few of the other choices.
"""

from typing import Any
from weakref import proxy

from tgd.graph.facts.codes import CLASHES, FITS, UNSURE
from tgd.graph.model.sharing import Sharing
from tgd.metric.constraints import Constraints
from tgd.metric.kinds import CHOSEN, TRIAL
from tgd.search.formulas import Bound, Formula, bounds, either_way
from tgd_protocol.relations import GREATER, LESS

_BACKTRACKS = 32  # among the clauses of one formula
_DISPLACEMENTS = 32  # of other formulas' choices, before a repair gives up
_LONGEST_QUEUE = 256


class Choices:
    """Formulas go by a key that is not 0. A != counts as a clause here: one side of it is chosen."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.pace = constraints.pace
        self.formulas: dict[int, Formula] = {}
        # Key -> the bounds of its definite constraints, if it has any here.
        self.tried: dict[int, list[int]] = {}
        self.chosen: dict[int, list[tuple[int, Bound]]] = {}  # key -> the edges of its options, if it has any
        self.changed: set[int] = set()  # keys whose choice has changed since the owner last cleared this
        self.journal: dict[int, list[Bound]] = {}  # key -> its choice before the owner last cleared this
        self.blamed: dict[int, bool] = {}  # keys on the cycles of failed tries; true if by a chosen edge
        self.nearest = 0  # on the last of those cycles: a choice next to the refused edge, or 0
        self.displaced: dict[int, list[Bound]] = {}  # key -> its choice before the last `admit`
        # With no cycle, a graph's memory is freed as soon as it is let go.
        self.sharing = Sharing(proxy(self))

    def admit(self, key: int, formula: Formula) -> int:
        """Add a formula, changing a few other choices if need be. Unless it FITS, nothing changes.

        If it CLASHES, `blamed` has formulas that contradict it whatever is chosen.
        """
        self.enter(key, formula)
        self.displaced = {}
        outcome = self._repair(key)
        if outcome != FITS:
            self.withdraw(key)
            self.displaced.pop(key, None)
            self._restore(self.displaced)
            self.blamed.pop(key, None)
        self.displaced = {}
        return outcome

    def enter(self, key: int, formula: Formula) -> None:
        """Add a formula, and choose nothing yet."""
        self.constraints.start_network()
        self.formulas[key] = formula
        if formula.resource:
            self.sharing.enter(key, formula)

    def withdraw(self, key: int) -> None:
        formula = self.formulas[key]
        self._vacate(key, formula)
        if formula.resource:
            self.sharing.withdraw(key, formula)
        for edge in self.tried.pop(key, ()):
            self.constraints.network.remove(edge)
        del self.formulas[key]

    def choose(self, key: int) -> int:
        """Choose an option of each clause, leaving all other choices as they are."""
        formula = self.formulas[key]
        if formula.resource:
            outcome: int = self.sharing.choose(key, formula)
            return outcome
        agenda = self._clauses(formula)
        if not agenda:
            return FITS
        self.constraints.start_network()
        self.changed.add(key)
        edges: list[tuple[int, Bound]] = []
        frames: list[tuple[list[Formula], int, int]] = []  # options left; sizes of agenda and edges before
        backtracks = 0
        depth = 0
        while 0 <= depth < len(agenda) and backtracks < _BACKTRACKS:
            if depth == len(frames):
                frames.append((self._best_last(agenda[depth]), len(agenda), len(edges)))
            options, agenda_size, edge_count = frames[depth]
            del agenda[agenda_size:]
            self._truncate(edges, edge_count)
            if not options:
                frames.pop()
                depth -= 1
                backtracks += 1
            elif self._try(key, options[len(options) - 1], edges):
                agenda += self._clauses(options.pop())
                depth += 1
            else:
                options.pop()
        if depth == len(agenda):
            self.chosen[key] = edges
            return FITS
        self._truncate(edges, 0)
        return CLASHES if depth < 0 else UNSURE

    def choice(self, key: int) -> list[Bound]:
        return [bound for _, bound in self.chosen.get(key, ())]

    def unchoose(self, key: int) -> None:
        """For a use this leaves its resource unprotected, until the caller imposes choices that protect it."""
        if key in self.chosen:
            self._note(key)
            self._truncate(self.chosen.pop(key), 0)
            self._note_bypass(key)

    def impose(self, key: int, choice: list[Bound]) -> None:
        """Make a choice that is known to fit."""
        self.constraints.start_network()
        self.changed.add(key)
        edges = self.chosen[key] = []
        for bound in choice:
            edge = self._add(key, bound, CHOSEN)
            assert edge
            edges.append((edge, bound))
        self._note_bypass(key)

    def open(self, key: int) -> None:
        """Begin the choice of a use, which waits for nothing so far."""
        self.changed.add(key)
        self.chosen[key] = []

    def close(self, key: int) -> None:
        """End the choice of a use that waits for nothing."""
        self._note(key)
        del self.chosen[key]

    def add_wait(self, key: int, bound: Bound) -> bool:
        self._note(key)
        self.changed.add(key)
        edge = self._add(key, bound, CHOSEN)
        if edge:
            self.chosen[key].append((edge, bound))
        return edge != 0

    def remove_wait(self, key: int, bound: Bound) -> None:
        self._note(key)
        self.changed.add(key)
        self.constraints.network.remove(self.chosen[key].pop(self.choice(key).index(bound))[0])

    def value(self, point: int) -> Any:
        return self.constraints.network.value(point)

    def _note(self, key: int) -> None:
        """Before a choice changes."""
        if key not in self.journal or key not in self.displaced:
            choice = self.choice(key)
            self.journal.setdefault(key, choice)
            self.displaced.setdefault(key, choice)

    def _note_bypass(self, key: int) -> None:
        formula = self.formulas[key]
        if formula.resource:
            self.sharing.note_bypass(key, formula.resource)

    def _vacate(self, key: int, formula: Formula) -> None:
        """Take back a choice, and leave all the other formulas satisfied."""
        if formula.resource:
            self.sharing.unchoose(key, formula)
        else:
            self.unchoose(key)

    def _restore(self, former: dict[int, list[Bound]]) -> None:
        stale = [key for key in former if key not in self.chosen or self.choice(key) != former[key]]
        for key in stale:
            self.unchoose(key)
        for key in stale:
            self.impose(key, former[key])

    def _repair(self, key: int) -> int:
        queue: list[int] = []
        turns = {key: 0}  # key -> how often it has been displaced
        effort = 0
        for bound in self._given_bounds(self.formulas[key]):
            self.blamed = {}
            while not self._give(key, bound):
                # A step that jumps a queue has to pass each of those in it, however many they are.
                effort += self.nearest == 0 or self.nearest in turns
                if not self._displace(key, turns, queue):
                    return CLASHES
                if effort > _DISPLACEMENTS or len(queue) > _LONGEST_QUEUE:
                    return UNSURE
        queue.append(key)
        effort = 0
        while queue:
            chooser = queue.pop()
            self.blamed = {chooser: False}
            outcome = self.choose(chooser)
            if outcome != FITS:
                if not self._displace(chooser, turns, queue):
                    return outcome
                queue.append(chooser)
                effort += 1
                if effort > _DISPLACEMENTS:
                    return UNSURE
        return FITS

    def _displace(self, chooser: int, turns: dict[int, int], queue: list[int]) -> bool:
        """Take back the blamed choice that has been taken back least, if any choice is to blame."""
        victim = self.nearest if self.nearest != chooser and self.blamed.get(self.nearest) else 0
        for other, by_choice in self.blamed.items():
            if by_choice and other != chooser and (not victim or turns.get(other, 0) < turns.get(victim, 0)):
                victim = other
        if victim:
            turns[victim] = turns.get(victim, 0) + 1
            self._vacate(victim, self.formulas[victim])
            queue.append(victim)
            self.blamed = {}
        return victim != 0

    def _give(self, key: int, bound: Bound) -> bool:
        edge = self._add(key, bound, TRIAL)
        if edge:
            self.tried.setdefault(key, []).append(edge)
        return edge != 0

    def _try(self, key: int, option: Formula, edges: list[tuple[int, Bound]]) -> bool:
        for bound in self._given_bounds(option):
            edge = self._add(key, bound, CHOSEN)
            if not edge:
                return False
            edges.append((edge, bound))
        return True

    def _add(self, key: int, bound: Bound, kind: int) -> int:
        self.pace.spend(8)
        network = self.constraints.network
        edge = network.add(bound[0], bound[1], bound[2], key, kind)
        self.nearest = 0
        for i in range(0 if edge else network.cycle.size):
            other = self.constraints.owner_of(network.cycle.items[i])
            if other:
                is_chosen = self.constraints.is_chosen(network.cycle.items[i])
                self.blamed[other] = is_chosen or self.blamed.get(other, False)
                if is_chosen and (i < 2 or i >= network.cycle.size - 2):  # a duration may lie between
                    self._note_nearest(other, network.cycle.items[i], bound)
        return edge

    def _note_nearest(self, key: int, arc: int, refused: Bound) -> None:
        formula = self.formulas[key]
        if formula.resource:
            source = self.constraints.network.graph.end(arc | 1)
            key = self.sharing.use_concerned(key, formula.resource, source, refused)
        if key:
            self.nearest = key
            self.blamed[key] = True

    def _truncate(self, edges: list[tuple[int, Bound]], size: int) -> None:
        while len(edges) > size:
            self.constraints.network.remove(edges.pop()[0])

    def _best_last(self, clause: Any) -> list[Formula]:
        """The options, ending with one that the values already satisfy if there is one."""
        options = list(clause)
        options.reverse()
        for i in range(len(options) - 1, -1, -1):
            if options[i].holds(self.value):
                options.append(options.pop(i))
                break
        return options

    def _given_bounds(self, formula: Formula) -> list[Bound]:
        found = []
        for constraint in formula.unfold().constraints:
            if constraint[1] != LESS | GREATER:
                found += bounds(constraint)
        return found

    def _clauses(self, formula: Formula) -> list[Any]:
        found = list(formula.unfold().clauses)
        for constraint in formula.constraints:
            if constraint[1] == LESS | GREATER:
                found.append(either_way(constraint))
        return found
