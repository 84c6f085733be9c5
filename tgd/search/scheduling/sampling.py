"""Energy in whole turns, for capacities above 1. It is too slow for each step of a search, and runs before one.

Three cranes have the energy for ten lifts of 10 minutes in 35, but each has only three turns. To see that, sample a
window at instants one *grain* apart, counting back from its end. A task inside it takes its amount at one instant for
each whole grain that it lasts, and so does a task that is already running, until it can end. With a grain of one tick
this is the plain energy, together with the time-table's.
"""

from collections import Counter
from typing import Any

from tgd.kernel.stack import Stack
from tgd.search.scheduling.tasks import Tasks

_GRAINS = 3  # of the commonest durations
_EFFORT = 30_000  # windows times tasks, for each grain
_LEAST_WINDOWS = 2


class Sampler:
    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.running = Stack()  # the tasks that are sure to be, as the window begins
        self.begin = 0
        self.grain = 1

    def check(self) -> bool:
        """Whether the tasks fit, as they were at the last `look`, in the windows where the most of them can begin."""
        tasks = self.tasks
        tasks.lct.sort()
        begins: Counter[Any] = Counter()
        durations: Counter[Any] = Counter()
        for task in range(tasks.size):
            if tasks.has_est(task) and tasks.has_lct(task):
                begins[tasks.est.time.items[task]] += 1
                durations[tasks.duration.items[task]] += 1
        grains = {1, min(durations, default=1), *dict(durations.most_common(_GRAINS))}
        for begin, _ in begins.most_common(_LEAST_WINDOWS + _EFFORT // tasks.size):
            self.begin = begin
            self.running.size = 0
            for task in range(tasks.size):
                if self._is_running(task):
                    self.running.push(task)
            for grain in sorted(grains):
                self.grain = grain
                if not self._sweep():
                    return False
        return True

    def _sweep(self) -> bool:
        tasks = self.tasks
        demand = 0
        most_running = 0
        for i in range(self.running.size):
            task = self.running.items[i]
            most_running += ((tasks.ect.time.items[task] - self.begin) // self.grain + 1) * tasks.amount[task]
        for place in range(tasks.size):
            task = tasks.lct.order[place]
            if tasks.has_lct(task) and tasks.est.time.items[task] >= self.begin:
                demand += self._inside(task)
                end = tasks.lct.time.items[task]
                excess = demand - (end - self.begin) // self.grain * tasks.capacity
                if excess + most_running > 0:
                    for i in range(self.running.size):
                        excess += self._still_running(self.running.items[i], end)
                    if excess > 0:
                        return self._fail(place, end, excess)
        tasks.windows.pace.spend(4 * tasks.size)
        return True

    def _is_running(self, task: int) -> bool:
        tasks = self.tasks
        is_inside = tasks.est.time.items[task] >= self.begin
        return not is_inside and tasks.lst.time.items[task] <= self.begin < tasks.ect.time.items[task]

    def _inside(self, task: int) -> int:
        return self.tasks.duration.items[task] // self.grain * self.tasks.amount[task]

    def _still_running(self, task: int, end: int) -> int:
        left = max(0, end - self.tasks.ect.time.items[task])
        return ((end - self.begin) // self.grain - left // self.grain) * self.tasks.amount[task]

    def _fail(self, last: int, end: int, excess: int) -> bool:
        tasks = self.tasks
        for i in range(self.running.size):
            task = self.running.items[i]
            if self._still_running(task, end) < excess:
                excess -= self._still_running(task, end)
            else:
                tasks.need_covering(task, self.begin, min(end, tasks.ect.time.items[task]))
        for place in range(last + 1):
            task = tasks.lct.order[place]
            if tasks.est.time.items[task] >= self.begin:
                if self._inside(task) < excess:
                    excess -= self._inside(task)
                else:
                    tasks.need_within(task, self.begin, end)
        return tasks.windows.fail()
