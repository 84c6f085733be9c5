"""Time-tabling: a task must be running from its latest start to its earliest completion, its *compulsory part*.

Those parts add up to a profile, which may not exceed the capacity, and which other tasks have to keep clear of.
"""

from tgd.kernel.wide import WideColumn
from tgd.search.scheduling.tasks import Tasks


class Timetable:
    """Both checks return false if they leave a window empty, and take the tasks as they were at the last `look`."""

    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.steps = 0  # of the profile
        self.time = (
            WideColumn()
        )  # step -> when it begins; it ends as the next begins, and the last has height 0
        self.height = WideColumn()
        self.peak = 0
        self.time.grow(2 * tasks.size + 4)
        self.height.grow(2 * tasks.size + 4)

    def check_profile(self) -> bool:
        tasks = self.tasks
        tasks.lst.sort()
        tasks.ect.sort()
        self.steps = self.peak = 0
        height = 0
        begun = 0
        for ended in range(tasks.size):
            while begun < tasks.size and tasks.lst.at(begun) < tasks.ect.at(ended):
                task = tasks.lst.order[begun]
                begun += 1
                if self._is_compulsory(task):
                    height += tasks.amount[task]
                    self._step(tasks.lst.time.items[task], height)
                    if height > tasks.capacity:
                        time = tasks.lst.time.items[task]
                        self._need_over(tasks.capacity, time, time + 1, -1)
                        return tasks.windows.fail()
            task = tasks.ect.order[ended]
            if self._is_compulsory(task):
                height -= tasks.amount[task]
                self._step(tasks.ect.time.items[task], height)
        return True

    def push_starts(self) -> bool:
        """After `check_profile`: move each task past the last step that it would overlap, and has no room on."""
        tasks = self.tasks
        for task in range(tasks.size):
            room = tasks.capacity - tasks.amount[task]
            if self.peak > room and tasks.est.time.items[task] < tasks.lst.time.items[task]:
                step = self._last_step_before(tasks.ect.time.items[task])
                while step >= 0 and self.time.items[step + 1] > tasks.est.time.items[task]:
                    if self.height.items[step] > room and not self._has(step, task):
                        if not self._push(task, step):
                            return False
                        break
                    step -= 1
        return True

    def _is_compulsory(self, task: int) -> bool:
        return self.tasks.lst.time.items[task] < self.tasks.ect.time.items[task]

    def _has(self, step: int, task: int) -> bool:
        return self.tasks.lst.time.items[task] <= self.time.items[step] < self.tasks.ect.time.items[task]

    def _step(self, time: int, height: int) -> None:
        if not self.steps or self.time.items[self.steps - 1] != time:
            self.steps += 1
        self.time.items[self.steps - 1] = time
        self.height.items[self.steps - 1] = height
        self.peak = max(self.peak, height)

    def _last_step_before(self, time: int) -> int:
        """Or -1. The last step of all does not count."""
        low = -1
        high = self.steps - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if self.time.items[middle] < time:
                low = middle
            else:
                high = middle
        return low

    def _push(self, task: int, step: int) -> bool:
        tasks = self.tasks
        end = self.time.items[step + 1]
        begin = min(end, tasks.ect.time.items[task]) - 1
        self._need_over(tasks.capacity - tasks.amount[task], begin, end, task)
        tasks.need_use(task, False)
        tasks.need_ect(task, begin + 1)
        return tasks.windows.raise_to(tasks.head(task), end)

    def _need_over(self, room: int, begin: int, end: int, excepted: int) -> None:
        """Blame tasks that together take more than `room` all through a time, with none to spare."""
        tasks = self.tasks
        excess = -room
        tasks.members.size = 0
        for task in range(tasks.size):
            if task != excepted and tasks.lst.time.items[task] <= begin and tasks.ect.time.items[task] >= end:
                tasks.members.push(task)
                excess += tasks.amount[task]
        for i in range(tasks.members.size):
            task = tasks.members.items[i]
            if tasks.amount[task] < excess:
                excess -= tasks.amount[task]
            else:
                tasks.need_covering(task, begin, end)
        tasks.windows.work += tasks.size
