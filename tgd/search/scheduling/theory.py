"""Difference logic with resources, as a theory for the clause-learning search (lazy clause generation).

The network decides the arcs, exactly. The windows and the propagators only hasten that. What makes the search complete
is that it ends only when the earliest schedule overfills nothing: until then an order between two tasks that overlap
there becomes a new variable.
"""

from typing import Any

from tgd.kernel.columns import column, roomy
from tgd.kernel.pace import Pace
from tgd.kernel.stack import Stack
from tgd.metric.network import Network
from tgd.search.scheduling.branching import Brancher
from tgd.search.scheduling.premises import Premises
from tgd.search.scheduling.propagation import Propagator
from tgd.search.scheduling.resources import Resource
from tgd.search.scheduling.tasks import Tasks
from tgd.search.scheduling.windows import WindowTrail
from tgd.search.theories import Arcs, Theory

# How often each propagator may run between two arcs. With strict orders they could go on raising bounds by a tick.
_RUNS = 24


class ResourceTheory(Theory):
    """A `Root` takes in the arcs that always hold, before the search begins."""

    def __init__(
        self,
        arcs: Arcs,
        values: list[Any],
        pace: Pace,
        resources: list[Resource],
        local: dict[int, int],
        variables: int,
        explain: bool,
    ) -> None:
        """`local` has the number here of each point of the resources. The arcs have so many variables so far."""
        Theory.__init__(self, arcs, values, pace)
        self.explains_late = True
        self.variables = variables
        self.windows = WindowTrail(arcs, self.weights, self.network, self.points, pace)
        self.refuted = self.windows.refuted
        self.brancher = Brancher(self.windows)
        self.resources: list[Tasks] = []
        self.propagators: list[Propagator] = []
        self.first_reader: memoryview = column(
            "i", self.points
        )  # point -> the first of its entries in `readers`
        self.readers = Stack()  # pairs of a propagator that reads a point, and the next such entry
        self.readers.push(0)
        self.due = Stack()  # propagators, a queue from `served` on
        self.served = 0
        self.noticed = 1  # events from this one on have not made propagators due yet
        self.runs = 0  # since the last arc
        self.marks = Stack()  # as `trail`: the arc, and how many events and entries the windows had before it
        self.refuted_at = Stack()  # arc -> the windows' events when the search acted on its refutation
        count = 0
        for resource in resources:
            self._add(Tasks(resource, count, local, self.windows))
            count += len(resource.demands)
        self.sources = Premises(self.resources, explain)
        self._cover_arcs()

    def solved_network(self) -> Network:
        """That of the arcs, for trying orders on before the search begins."""
        return self.network

    def wake_all(self) -> None:
        self.noticed = self.windows.side.size
        for index in range(len(self.propagators)):
            self._wake(index)

    def assume(self, arc: int) -> bool:
        self.refuted.size = 0
        if not self.arcs.literal.items[arc]:
            return True
        if not Theory.assume(self, arc):
            self.path.push(arc)
            self.sources.collect(self.path, self.premises)
            return False
        self.marks.push(arc)
        self.marks.push(self.windows.side.size)
        self.marks.push(self.windows.entries.size)
        self.runs = 0
        return self._conclude(self.windows.assume(arc))

    def propagate(self) -> bool:
        self.refuted.size = 0
        propagator = self.propagators[self.due.items[self.served]]
        self.served += 1
        self.runs += 1
        propagator.is_due = False
        return self._conclude(propagator.run())

    def complete(self) -> bool:
        self.refuted.size = 0
        self.brancher.begin()
        for tasks in self.resources:
            if not self.brancher.inspect(tasks):
                return self._conclude(False)
        if self.brancher.tasks is not None:
            self._order(self.brancher.tasks, self.brancher.first, self.brancher.second)
        return self._conclude(True)

    def note_refuted(self, arc: int) -> None:
        self.refuted_at.items[arc] = self.windows.side.size

    def explain(self, arc: int) -> None:
        self.path.size = 0
        self.windows.explain_arc(arc, self.refuted_at.items[arc], self.path, self.sources.notes)
        self.path.push(arc)
        self.sources.collect(self.path, self.premises)

    def explain_failure(self) -> None:
        self.path.size = 0
        self.windows.explain_failure(self.path, self.sources.notes)
        self.sources.collect(self.path, self.premises)

    def undo(self, mark: int) -> None:
        if self.trail.size > mark:
            for i in range(mark, self.trail.size):
                self.windows.is_assumed.items[self.marks.items[3 * i]] = 0
            self.windows.undo(self.marks.items[3 * mark + 1], self.marks.items[3 * mark + 2])
            self.marks.size = 3 * mark
            self.noticed = self.windows.side.size
            self._rest()
            Theory.undo(self, mark)

    def is_free(self, arc: int) -> bool:
        """Whether the earliest schedule has it. To let two tasks overlap is never preferred on that account."""
        bound = self.windows.bound
        apart = bound.items[2 * self.arcs.target.items[arc]] - bound.items[2 * self.arcs.source.items[arc]]
        return apart >= self.weights.items[arc] and not self.sources.is_denial(arc)

    def value(self, point: int) -> Any:
        return self.windows.bound.items[2 * point]

    def _add(self, tasks: Tasks) -> None:
        for task in range(tasks.size):
            self._read(tasks.start[task], len(self.propagators))
            self._read(tasks.end[task], len(self.propagators))
        self.resources.append(tasks)
        self.propagators.append(Propagator(tasks))

    def _read(self, point: int, propagator: int) -> None:
        self.readers.push(propagator)
        self.readers.push(self.first_reader[point])
        self.first_reader[point] = self.readers.size - 2

    def _conclude(self, fits: bool) -> bool:
        if not fits:
            self.explain_failure()
        elif self.runs > _RUNS * len(self.propagators):
            self._rest()
        else:
            for event in range(self.noticed, self.windows.side.size):
                entry = self.first_reader[self.windows.side.items[event] >> 1]
                while entry:
                    self._wake(self.readers.items[entry])
                    entry = self.readers.items[entry + 1]
            if self.served == self.due.size:
                self._rest()
        self.noticed = self.windows.side.size
        self.work += self.windows.work
        self.windows.work = 0
        return fits

    def _wake(self, index: int) -> None:
        propagator = self.propagators[index]
        if not propagator.is_due:
            propagator.is_due = True
            self.due.push(index)
            self.is_settled = False

    def _rest(self) -> None:
        for i in range(self.served, self.due.size):
            propagator = self.propagators[self.due.items[i]]
            propagator.is_due = False
        self.due.size = self.served = 0
        self.is_settled = True

    def _order(self, tasks: Tasks, first: int, second: int) -> None:
        """Make a variable for `first` ending before `second` starts.

        With a capacity of 1 its negation is the other order. Otherwise it is only that `second` starts sooner.
        """
        self.variables += 1
        literal = 2 * self.variables
        end = tasks.end[first]
        start = tasks.start[second]
        self._add_arc(end, start, tasks.resource.gap(first, second), literal)
        if tasks.capacity == 1:
            self._add_arc(
                tasks.end[second], tasks.start[first], tasks.resource.gap(second, first), literal + 1
            )
            self.sources.note_turn(self.arcs.source.size - 1, tasks.first + first, tasks.first + second)
        else:
            self._add_arc(start, end, 1, literal + 1)
            self.sources.note_denial(self.arcs.source.size - 1)
            self.brancher.denials[end, start] = self.arcs.source.size - 1
        self.new_phases.push(literal)

    def _add_arc(self, source: int, target: int, weight: int, literal: int) -> None:
        arc = self.arcs.source.size
        self.arcs.add(source, target, weight, literal, 0)
        if arc >= self.weights.length:
            self.weights.grow(roomy(arc))
        self.weights.items[arc] = weight
        self.windows.link_arcs()
        self._cover_arcs()
        if self.windows.room(source, target, weight) < 0:
            self.refuted.push(arc)

    def _cover_arcs(self) -> None:
        while self.refuted_at.size < self.arcs.source.size:
            self.refuted_at.push(0)
