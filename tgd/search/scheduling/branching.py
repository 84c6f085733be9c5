"""Finds where the earliest schedule overfills a resource, and which two tasks to put in order there.

This is precedence constraint posting (Smith and Cheng): the tightest pair first, in the order that leaves more room.
"""

from tgd.kernel.stack import Stack
from tgd.metric.units import FAR
from tgd.search.scheduling.tasks import Tasks
from tgd.search.scheduling.windows import WindowTrail


class Brancher:
    """After `inspect` has seen each resource, `tasks` is None if none is overfilled. Otherwise `first` and `second`
    are the tasks to try in that order; or there are none, as each order among `crowd` has been ruled out.
    """

    def __init__(self, windows: WindowTrail) -> None:
        self.windows = windows
        self.denials: dict[
            tuple[int, int], int
        ] = {}  # (end, start) -> the arc that lets them overlap, if there is one
        self.tasks: Tasks | None = None
        self.first = self.second = -1
        self.room = 0  # that this order leaves
        self.crowd = Stack()  # tasks that run at once and are too many, with none to spare

    def begin(self) -> None:
        self.tasks = None

    def inspect(self, tasks: Tasks) -> bool:
        """False if a `crowd` cannot be parted."""
        tasks.look(False)
        tasks.est.sort()
        if tasks.capacity == 1:
            self._inspect_queue(tasks)
            return True
        if not self._find_crowd(tasks):
            return True
        most = -1
        first = second = -1
        for i in range(self.crowd.size):
            for j in range(self.crowd.size):
                room = self._room(tasks, self.crowd.items[i], self.crowd.items[j])
                if (
                    i != j
                    and room > most
                    and not self._denial(tasks, self.crowd.items[i], self.crowd.items[j])
                ):
                    most, first, second = room, self.crowd.items[i], self.crowd.items[j]
            self.windows.pace.spend(self.crowd.size)
        if first < 0:
            self._blame_crowd(tasks)
            return self.windows.fail()
        self._offer(tasks, first, second, most)
        return True

    def _inspect_queue(self, tasks: Tasks) -> None:
        """If any two overlap, then so do two that start one after the other."""
        for place in range(1, tasks.size):
            first = tasks.est.order[place - 1]
            second = tasks.est.order[place]
            overlap = tasks.ect.time.items[first] - tasks.gap - tasks.est.time.items[second]
            if overlap > 0 or (overlap == 0 and tasks.resource.gap(first, second)):
                if self._room(tasks, second, first) > self._room(tasks, first, second):
                    first, second = second, first
                self._offer(tasks, first, second, self._room(tasks, first, second))

    def _find_crowd(self, tasks: Tasks) -> bool:
        """At the first moment at which the load is too high."""
        tasks.ect.sort()
        load = 0
        ended = 0
        for begun in range(tasks.size):
            time = tasks.est.at(begun)
            while tasks.ect.at(ended) <= time:
                load -= tasks.amount[tasks.ect.order[ended]]
                ended += 1
            load += tasks.amount[tasks.est.order[begun]]
            if load > tasks.capacity:
                self.crowd.size = 0
                for place in range(begun + 1):
                    task = tasks.est.order[place]
                    if tasks.ect.time.items[task] > time:
                        if load - tasks.amount[task] > tasks.capacity:
                            load -= tasks.amount[task]
                        else:
                            self.crowd.push(task)
                return True
        return False

    def _room(self, tasks: Tasks, first: int, second: int) -> int:
        return min(self.windows.room(tasks.end[first], tasks.start[second], tasks.gap), FAR >> 1)

    def _denial(self, tasks: Tasks, first: int, second: int) -> int:
        return self.denials.get((tasks.end[first], tasks.start[second]), 0)

    def _offer(self, tasks: Tasks, first: int, second: int, room: int) -> None:
        if self.tasks is None or room < self.room:
            self.tasks, self.first, self.second, self.room = tasks, first, second, room

    def _blame_crowd(self, tasks: Tasks) -> None:
        """Intervals of which every two overlap have an instant in common (Helly's theorem)."""
        for i in range(self.crowd.size):
            first = self.crowd.items[i]
            tasks.need_use(first, False)
            for j in range(self.crowd.size):
                second = self.crowd.items[j]
                if i != j and self._room(tasks, first, second) < 0:
                    tasks.need_ect(first, tasks.lst.time.items[second] + 1)
                    tasks.need_lst(second, tasks.lst.time.items[second])
                elif i != j:
                    self.windows.failed_arcs.push(self._denial(tasks, first, second))
