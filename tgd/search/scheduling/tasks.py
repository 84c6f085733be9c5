"""The tasks of one resource, as a propagator sees them: forwards in time, or mirrored.

As in the literature, `est` and `lst` are a task's earliest and latest start, and `ect` and `lct` its earliest and
latest completion. Where tasks may not meet, each is taken to last one tick more.
"""

from tgd.kernel.columns import column
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn, WideHeap
from tgd.metric.units import FAR
from tgd.search.scheduling.resources import Resource
from tgd.search.scheduling.windows import WindowTrail

_OPEN_ENDED = FAR >> 1  # a time this far from 0 stands for none at all


class Ranking:
    """The tasks in order of a time. That changes little between two looks, so each sort starts from the last."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.time = WideColumn()  # by task
        self.time.grow(size + 4)
        self.order: memoryview = column("i", size + 1)
        for task in range(self.size):
            self.order[task] = task

    def sort(self) -> None:
        moves = 0
        for sorted_size in range(1, self.size):
            task = self.order[sorted_size]
            place = sorted_size
            while place and self.time.items[self.order[place - 1]] > self.time.items[task]:
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = task
            moves += sorted_size - place
            if moves > 16 * self.size:
                self._heapsort()
                break

    def at(self, place: int) -> int:
        return self.time.items[self.order[place]]

    def reverse(self) -> None:
        for place in range(self.size >> 1):
            other = self.size - 1 - place
            self.order[place], self.order[other] = self.order[other], self.order[place]

    def _heapsort(self) -> None:
        heap = WideHeap()
        for task in range(self.size):
            heap.push(self.time.items[task], task)
        for place in range(self.size):
            self.order[place] = heap.pop()


class Tasks:
    def __init__(self, resource: Resource, first: int, local: dict[int, int], windows: WindowTrail) -> None:
        """`first` is the number of its first task among those of all resources; `local` has the search's points."""
        self.resource = resource
        self.first = first
        self.windows = windows
        self.size = size = len(resource.demands)
        self.capacity = resource.capacity
        self.gap = resource.least_gap
        self.start: memoryview = column("i", size + 1)  # task -> its point
        self.end: memoryview = column("i", size + 1)
        self.amount: memoryview = column("q", size + 1)
        self.duration = WideColumn()  # task -> the least that it can last
        self.duration.grow(size + 4)
        self.has_energy = False  # whether amounts times durations are sure to fit in a wide integer
        self.is_mirrored = False
        self.est, self.ect, self.lst, self.lct = Ranking(size), Ranking(size), Ranking(size), Ranking(size)
        self.members = Stack()  # scratch: tasks in an explanation
        for task in range(self.size):
            start, end, self.amount[task] = resource.demands[task]
            self.start[task], self.end[task] = local[start], local[end]

    def look(self, mirrored: bool) -> None:
        """Read the windows. The rankings are left unsorted."""
        if mirrored != self.is_mirrored:
            self.is_mirrored = mirrored
            self.est, self.lct = self.lct, self.est
            self.ect, self.lst = self.lst, self.ect
            self.est.reverse()
            self.ect.reverse()
            self.lst.reverse()
            self.lct.reverse()
        for task in range(self.size):
            self.look_at(task)
        self.windows.work += 4 * self.size

    def look_at(self, task: int) -> None:
        head = self.head(task)
        tail = self.tail(task)
        self.est.time.items[task] = self.windows.bound.items[head]
        self.ect.time.items[task] = self.windows.bound.items[tail] + self.gap
        self.lst.time.items[task] = -self.windows.bound.items[head ^ 1]
        self.lct.time.items[task] = self.gap - self.windows.bound.items[tail ^ 1]

    def head(self, task: int) -> int:
        """The side that is its earliest start."""
        return 2 * self.end[task] + 1 if self.is_mirrored else 2 * self.start[task]

    def tail(self, task: int) -> int:
        return 2 * self.start[task] + 1 if self.is_mirrored else 2 * self.end[task]

    def has_est(self, task: int) -> bool:
        return self.est.time.items[task] > -_OPEN_ENDED

    def has_lct(self, task: int) -> bool:
        return self.lct.time.items[task] < _OPEN_ENDED

    def energy(self, task: int) -> int:
        return self.duration.items[task] * self.amount[task]

    # The parts of a reason.

    def need_use(self, task: int, with_duration: bool) -> None:
        self.windows.note(2 * (self.first + task) + with_duration)

    def need_est(self, task: int, time: int) -> None:
        self.windows.need(self.head(task), time)

    def need_ect(self, task: int, time: int) -> None:
        self.windows.need(self.tail(task), time - self.gap)

    def need_lst(self, task: int, time: int) -> None:
        self.windows.need(self.head(task) ^ 1, -time)

    def need_lct(self, task: int, time: int) -> None:
        self.windows.need(self.tail(task) ^ 1, self.gap - time)

    def need_within(self, task: int, begin: int, end: int) -> None:
        self.need_use(task, True)
        self.need_est(task, begin)
        self.need_lct(task, end)

    def need_covering(self, task: int, begin: int, end: int) -> None:
        self.need_use(task, False)
        self.need_lst(task, begin)
        self.need_ect(task, end)
