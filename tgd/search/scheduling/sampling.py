"""Energy in whole turns. It is too slow for each step of a search, and runs before one.

Three cranes have the energy for ten lifts of 10 minutes in 35, but each has only three turns. To see that, sample a
window at instants one *grain* apart, counting back from its end. A task inside it takes its amount at one instant for
each whole grain that it lasts, and so does a task that is already running, until it can end. With a grain of one tick
this is the plain energy, together with the time-table's.

A *wall* is a task that takes the whole resource at a fixed time, such as a night. The time between two is sampled
apart.

For a few tasks the grain may be the common divisor of their durations. Each unit of the resource then holds no more
than the greatest sum of some of those that fits, which settles most packings onto two machines.
"""

from collections import Counter
from math import gcd
from typing import Any

from tgd.kernel.stack import Stack
from tgd.metric.units import MICROSECOND
from tgd.search.scheduling.tasks import Tasks

_GRAINS = 3  # of the commonest durations
_EFFORT = 30_000  # windows times tasks, for each grain
_LEAST_WINDOWS = 2
_FEW_TASKS, _MOST_SUMS = 64, 20_000  # for which the sums of durations are worked out


class Sampler:
    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.running = Stack()  # the tasks that are sure to be, as the window begins
        self.begin = 0
        self.first_end = 0  # of the window, or of its part before the first wall
        self.grain = 1
        self.fill: list[int] = []  # if it is known: grains -> the greatest sum of durations that is no more

    def check(self) -> bool:
        """Whether the tasks fit, as they were at the last `look`, in the windows where the most of them can begin."""
        tasks = self.tasks
        tasks.lct.sort()
        begins: Counter[Any] = Counter()
        durations: Counter[Any] = Counter()
        for task in range(tasks.size):
            if tasks.has_est(task) and tasks.has_lct(task) and not self._is_wall(task):
                begins[tasks.est.time.items[task]] += 1
                durations[tasks.duration.items[task]] += 1
        common = {1, min(durations, default=1), *dict(durations.most_common(_GRAINS))}
        grains: list[tuple[int, list[int]]] = [(grain, []) for grain in sorted(common)]
        grains += _subset_sums(list(durations.elements()))
        for begin, _ in begins.most_common(_LEAST_WINDOWS + _EFFORT // tasks.size):
            self.begin = begin
            self.running.size = 0
            for task in range(tasks.size):
                if self._is_running(task):
                    self.running.push(task)
            for grain, fill in grains:
                self.grain, self.fill = grain, fill
                if not self._sweep():
                    return False
        return True

    def _sweep(self) -> bool:
        tasks = self.tasks
        demand = 0  # less the supply before the last wall
        stretch = self.begin  # where the time after that wall begins
        most_running = 0
        for i in range(self.running.size):
            task = self.running.items[i]
            most_running += ((tasks.ect.time.items[task] - self.begin) // self.grain + 1) * tasks.amount[task]
        for place in range(tasks.size):
            task = tasks.lct.order[place]
            if not tasks.has_lct(task) or tasks.est.time.items[task] < self.begin:
                continue
            is_wall = self._is_wall(task)
            end = tasks.lst.time.items[task] if is_wall else tasks.lct.time.items[task]
            demand += 0 if is_wall else self._inside(task)
            excess = demand - self._turns(max(0, end - stretch)) * tasks.capacity
            if stretch == self.begin and (is_wall or len(self.fill) > 0 or excess + most_running > 0):
                self.first_end = end
                for i in range(self.running.size):
                    excess += self._still_running(self.running.items[i])
            if excess > 0:
                return self._fail(place, tasks.lct.time.items[task], excess)
            if is_wall:
                demand = excess
                stretch = tasks.ect.time.items[task]
        tasks.windows.pace.spend(4 * tasks.size)
        return True

    def _turns(self, length: int) -> int:
        """How many grains the tasks can fill of one unit in so much time."""
        grains = length // self.grain
        return self.fill[grains] if grains < len(self.fill) else grains

    def _is_wall(self, task: int) -> bool:
        tasks = self.tasks
        compulsory = tasks.ect.time.items[task] - tasks.lst.time.items[task]
        is_fixed = (
            tasks.ect.time.items[task] == tasks.lct.time.items[task]
            and compulsory >= tasks.duration.items[task]
        )
        return is_fixed and tasks.amount[task] == tasks.capacity

    def _is_running(self, task: int) -> bool:
        tasks = self.tasks
        is_inside = tasks.est.time.items[task] >= self.begin
        return not is_inside and tasks.lst.time.items[task] <= self.begin < tasks.ect.time.items[task]

    def _inside(self, task: int) -> int:
        return self.tasks.duration.items[task] // self.grain * self.tasks.amount[task]

    def _still_running(self, task: int) -> int:
        left = max(0, self.first_end - self.tasks.ect.time.items[task])
        return (self._turns(self.first_end - self.begin) - self._turns(left)) * self.tasks.amount[task]

    def _fail(self, last: int, end: int, excess: int) -> bool:
        tasks = self.tasks
        for i in range(self.running.size):
            task = self.running.items[i]
            if self._still_running(task) < excess:
                excess -= self._still_running(task)
            else:
                tasks.need_covering(task, self.begin, min(self.first_end, tasks.ect.time.items[task]))
        for place in range(last + 1):
            task = tasks.lct.order[place]
            if tasks.est.time.items[task] < self.begin:
                continue
            if self._is_wall(task):
                tasks.need_covering(task, tasks.lst.time.items[task], tasks.ect.time.items[task])
            elif self._inside(task) < excess:
                excess -= self._inside(task)
            else:
                tasks.need_within(task, self.begin, end)
        return tasks.windows.fail()


def _subset_sums(durations: list[int]) -> list[tuple[int, list[int]]]:
    """A grain and its `fill`, unless that would take too long."""
    grain = gcd(*[duration // MICROSECOND for duration in durations]) * MICROSECOND
    if not grain or len(durations) > _FEW_TASKS or sum(durations) // grain > _MOST_SUMS:
        return []
    sums = 1  # a bit for each
    for duration in durations:
        sums |= sums << duration // grain
    fill = [0]
    for total, bit in enumerate(reversed(f"{sums >> 1:b}"), 1):
        fill.append(total if bit == "1" else fill[total - 1])
    return [(grain, fill)]
