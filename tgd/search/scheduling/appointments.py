"""The tasks of a resource that have a compulsory part, such as the nights in a calendar of working days.

A list schedule has to look ahead to these, or it would start work that runs into them.
"""

from tgd.kernel.columns import column
from tgd.search.scheduling.tasks import Ranking, Tasks

_MOST_AHEAD = 16  # appointments that one task is checked against


class Appointments:
    def __init__(self, tasks: Tasks, is_mirrored: bool) -> None:
        """As the windows are now, seen forwards or mirrored."""
        self.tasks = tasks
        self.due = Ranking(self.tasks.size)  # by latest start
        self.is_open: memoryview = column(
            "B", self.tasks.size + 1
        )  # task -> 1 if it is one, and has not started
        self.count = 0  # the first so many of `due` are the appointments
        self.first_open = 0
        self.tasks.look(is_mirrored)
        for task in range(self.tasks.size):
            self.due.time.items[task] = self.tasks.lst.time.items[task]
        self.due.sort()
        for place in range(self.tasks.size):
            task = self.due.order[place]
            if self.tasks.lst.time.items[task] < self.tasks.ect.time.items[task]:
                self.due.order[self.count] = task
                self.count += 1

    def reopen(self) -> None:
        self.first_open = 0
        for place in range(self.count):
            self.is_open[self.due.order[place]] = 1

    def note_start(self, task: int) -> None:
        self.is_open[task] = 0
        while self.first_open < self.count and not self.is_open[self.due.order[self.first_open]]:
            self.first_open += 1

    def leave_room_for(self, task: int, now: int) -> bool:
        """Whether a task that starts now is clear of the more urgent appointments, or fits beside them."""
        end = min(now + self.tasks.duration.items[task], self.due.time.items[task])
        room = self.tasks.capacity - self.tasks.amount[task]
        for place in range(self.first_open, min(self.count, self.first_open + _MOST_AHEAD)):
            if self.due.at(place) >= end:
                break
            if self.is_open[self.due.order[place]]:
                room -= self.tasks.amount[self.due.order[place]]
                if room < 0:
                    return False
        return True
