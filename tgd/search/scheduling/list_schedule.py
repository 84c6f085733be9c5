"""List scheduling: go forward in time, and whenever a resource has room start the most urgent task that is ready.

It finds a schedule for an easy plan in O(n log n), with no search. It proves nothing when it fails.

The arcs that lead forward in time say when a point is ready. The others, such as a longest duration, are checked
after a pass; one that is broken holds its target back in the next pass.

A second scheduler works backwards from the deadlines. Each takes its priorities from the other's last pass, which
tightens a schedule quickly (forward-backward improvement; Li and Willis).
"""

from typing import Any

from tgd.kernel.columns import column
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn, WideHeap
from tgd.metric.units import FAR
from tgd.search.scheduling.appointments import Appointments
from tgd.search.scheduling.root import Root

_PASSES = 4  # with one list of priorities, while each holds some point back
_LOOK_BACK = 64  # tasks before a late one, among which to look for one that should have waited
_FRESH_START = 12  # attempts
_RETRIES = 32  # tasks that may find too few units, each time that some come free
_MODULUS = (1 << 31) - 1  # of Park and Miller's generator
_MULTIPLIER = 48271


class ListScheduler:
    """Tasks go by their numbers among those of all resources."""

    def __init__(self, root: Root, vertex: list[int], is_mirrored: bool) -> None:
        """`vertex` has a number for each point, that is the same for those that arcs of weight 0 hold together."""
        self.root = root
        self.theory = self.root.theory
        self.side = 1 if is_mirrored else 0
        self.floor = self.root.floor
        self.arcs = self.theory.arcs
        self.weights = self.theory.weights
        self.windows = self.theory.windows
        self.resources = self.theory.resources
        self.resource_of = self.theory.sources.resource_of
        self.points = points = self.theory.points
        count = self.resource_of.size
        self.attempts = 0
        self.seed = 1
        # By point:
        self.time = _wide_column(points)
        self.release = _wide_column(points)
        self.priority = _wide_column(points)  # the lower, the sooner
        self.ready_at = _wide_column(points)  # when it could have been, but for the resources
        self.first_starting: memoryview = column("i", points)  # 1 + a task that starts there
        self.first_ending: memoryview = column("i", points)
        self.predecessors: memoryview = column("i", points)  # by forward arcs
        self.awaited: memoryview = column("i", points)  # of those, how many are still to come
        self.blocker: memoryview = column("i", points)  # 1 + the task whose end let it start
        # By task:
        self.next_starting: memoryview = column("i", count + 1)
        self.next_ending: memoryview = column("i", count + 1)
        self.start: memoryview = column("i", count + 1)
        self.end: memoryview = column("i", count + 1)
        self.amount: memoryview = column("q", count + 1)
        # By resource:
        self.free: memoryview = column("q", len(self.resources) + 1)
        self.last: memoryview = column("i", len(self.resources) + 1)  # 1 + the task that ended last
        self.freed_at = _wide_column(len(self.resources))
        self.appointments: list[Appointments] = []
        self.is_freed: memoryview = column("B", len(self.resources) + 1)
        self.parked = [WideHeap() for _ in self.resources]  # starts that wait for it, by priority
        self.events = WideHeap()  # points whose predecessors have all come, by time
        self.candidates = WideHeap()  # starts that can be now, by priority
        self.freed = Stack()  # resources with units that have come free now
        self.passed_over = Stack()
        self.placed = 0  # points
        self.arc_count = self.arcs.source.size
        self.is_forward: memoryview = column("B", self.arc_count + 1)
        self.bound = _wide_column(2 * points)  # as the windows have it at the root
        self.read_windows()
        self._list_tasks()
        self._direct_arcs(vertex)

    def read_windows(self) -> None:
        """No choice may have been made. Attempts can go on while a search makes some."""
        for side in range(2 * self.points):
            self.bound.items[side] = self.windows.bound.items[side]
        self.appointments = [Appointments(tasks, self.side != 0) for tasks in self.resources]

    def attempt(self, guide: "ListScheduler | None") -> bool:
        """Try the next list of priorities, and say whether that gave a schedule."""
        self._prioritise(guide)
        self.attempts += 1
        for point in range(1, self.points):
            self.release.items[point] = self._earliest(point)
        for _ in range(_PASSES):
            self._pass()
            if self.placed < self.points - 1:
                return False  # a task holds what something before its own end needs
            if self._holds():
                return True
            if not self._hold_back():
                return False
        return False

    def value(self, point: int) -> Any:
        return -self.time.items[point] if self.side else self.time.items[point]

    def _list_tasks(self) -> None:
        for tasks in self.resources:
            for task in range(tasks.size):
                number = tasks.first + task
                start = self.start[number] = tasks.end[task] if self.side else tasks.start[task]
                end = self.end[number] = tasks.start[task] if self.side else tasks.end[task]
                self.amount[number] = tasks.amount[task]
                self.next_starting[number] = self.first_starting[start]
                self.first_starting[start] = 1 + number
                self.next_ending[number] = self.first_ending[end]
                self.first_ending[end] = 1 + number

    def _direct_arcs(self, vertex: list[int]) -> None:
        """Among simultaneous points, starts come last, so that the forward arcs have no cycle."""
        for arc in range(1, self.arc_count):
            p = self._source(arc)
            q = self._target(arc)
            if not self.arcs.literal.items[arc] and self.weights.items[arc] >= 0:
                is_tied = self.weights.items[arc] == 0 and vertex[p] == vertex[q]
                if not is_tied or (self.first_starting[p] != 0, p) < (self.first_starting[q] != 0, q):
                    self.is_forward[arc] = 1
                    self.predecessors[q] += 1

    def _prioritise(self, guide: "ListScheduler | None") -> None:
        """With no guide: by deadline, and next time by latest start. With one: by its last pass, give or take a little.

        That settles into one kind of schedule, so now and then it starts afresh, with the largest tasks first or not.
        """
        is_afresh = guide is not None and not self.side and self.attempts % _FRESH_START == 0
        for tasks in self.resources:
            for task in range(tasks.size):
                start = self.start[tasks.first + task]
                latest = self._latest(start if self.attempts == 1 else self.end[tasks.first + task])
                if guide is not None and not is_afresh:
                    latest = -guide.time.items[start]
                elif latest == FAR:
                    latest = (FAR >> 1) + self._earliest(start)
                elif is_afresh and tasks.has_energy and self.attempts // _FRESH_START & 1:
                    latest -= tasks.energy(task)
                if guide is not None:
                    # Up to 2, 1, 1/2 or 1/4 times some task's duration, by turns.
                    self.seed = self.seed * _MULTIPLIER % _MODULUS
                    step = tasks.duration.items[self.seed % tasks.size] >> (9 + self.attempts % 4)
                    latest += step * (self.seed >> 21)
                self.priority.items[start] = latest

    def _earliest(self, point: int) -> int:
        return max(self.bound.items[2 * point + self.side], self.floor)

    def _latest(self, point: int) -> int:
        return -self.bound.items[2 * point + 1 - self.side]

    def _source(self, arc: int) -> int:
        return self.arcs.target.items[arc] if self.side else self.arcs.source.items[arc]

    def _target(self, arc: int) -> int:
        return self.arcs.source.items[arc] if self.side else self.arcs.target.items[arc]

    def _pass(self) -> None:
        self.placed = 0
        for point in range(1, self.points):
            self.time.items[point] = self.release.items[point]
            self.awaited[point] = self.predecessors[point]
            self.blocker[point] = 0
            if not self.predecessors[point]:
                self.events.push(self.time.items[point], point)
        for tasks in self.resources:
            resource = self.resource_of.items[tasks.first]
            self.free[resource] = tasks.capacity
            self.last[resource] = 0
            self._parked(resource).size = 0
            self._appointments(resource).reopen()
        now = 0
        while self.events.size or self.candidates.size or self.freed.size:
            if not self.candidates.size and not self.freed.size:
                now = self.events.least()
            while self.events.size and self.events.least() <= now:
                self._arrive(self.events.pop())
            while self.freed.size:
                self._unpark(self.freed.pop(), now)
            if self.candidates.size:
                self._try_to_start(self.candidates.pop(), now)
            self.windows.pace.spend(8)

    def _parked(self, resource: int) -> WideHeap:
        return self.parked[resource]

    def _appointments(self, resource: int) -> Appointments:
        return self.appointments[resource]

    def _arrive(self, point: int) -> None:
        if self.first_starting[point]:
            self.ready_at.items[point] = self.time.items[point]
            self.candidates.push(self.priority.items[point], point)
            return
        task = self.first_ending[point]
        while task:
            resource = self.resource_of.items[task - 1]
            self.free[resource] += self.amount[task - 1]
            self.last[resource] = task
            self.freed_at.items[resource] = self.time.items[point]
            self._note_freed(resource)
            task = self.next_ending[task - 1]
        self._place(point)

    def _note_freed(self, resource: int) -> None:
        if not self.is_freed[resource] and self._parked(resource).size:
            self.is_freed[resource] = 1
            self.freed.push(resource)

    def _unpark(self, resource: int, now: int) -> None:
        """Give the most urgent start that has room on the resource another try."""
        self.is_freed[resource] = 0
        parked = self._parked(resource)
        while parked.size and self.free[resource] and self.passed_over.size < _RETRIES:
            point = parked.pop()
            if self._fits(point, resource, now):
                self.blocker[point] = self.last[resource]
                self.candidates.push(self.priority.items[point], point)
                break
            self.passed_over.push(point)
        while self.passed_over.size:
            point = self.passed_over.pop()
            parked.push(self.priority.items[point], point)

    def _fits(self, point: int, resource: int, now: int) -> bool:
        appointments = self._appointments(resource)
        units = 0
        task = self.first_starting[point]
        while task:
            if self.resource_of.items[task - 1] == resource:
                units += self.amount[task - 1]
                if not appointments.leave_room_for(task - 1 - appointments.tasks.first, now):
                    return False
            task = self.next_starting[task - 1]
        return units <= self.free[resource]

    def _try_to_start(self, point: int, now: int) -> None:
        lacking = -1
        task = self.first_starting[point]
        while task:
            resource = self.resource_of.items[task - 1]
            if not self._fits(point, resource, now):
                lacking = resource
            task = self.next_starting[task - 1]
        if lacking >= 0:
            self._parked(lacking).push(self.priority.items[point], point)
        time = now
        task = self.first_starting[point]
        while task:
            resource = self.resource_of.items[task - 1]
            if lacking < 0:
                self.free[resource] -= self.amount[task - 1]
                appointments = self._appointments(resource)
                appointments.note_start(task - 1 - appointments.tasks.first)
                time = max(time, self._after_last(resource, task - 1, now))
            if self.free[resource] and resource != lacking:
                self._note_freed(resource)  # the next in its queue may fit in what is left
            task = self.next_starting[task - 1]
        if lacking < 0:
            self.time.items[point] = time
            self._place(point)

    def _after_last(self, resource: int, task: int, now: int) -> int:
        """A task that may not meet the one before it starts a tick later."""
        if not self.last[resource] or self.freed_at.items[resource] < now:
            return now
        tasks = self.resources[resource]
        earlier, later = self.last[resource] - 1 - tasks.first, task - tasks.first
        return now + (tasks.resource.gap(later, earlier) if self.side else tasks.resource.gap(earlier, later))

    def _place(self, point: int) -> None:
        self.placed += 1
        half = self.windows.first[2 * point + self.side]
        while half:
            arc = half >> 1
            if arc < self.arc_count and self.is_forward[arc]:
                target = self._target(arc)
                self.time.items[target] = max(
                    self.time.items[target], self.time.items[point] + self.weights.items[arc]
                )
                self.awaited[target] -= 1
                if not self.awaited[target]:
                    self.events.push(self.time.items[target], target)
            half = self.windows.next.items[half]

    def _holds(self) -> bool:
        for arc in range(1, self.arc_count):
            if not self.arcs.literal.items[arc] and self._shortfall(arc) > 0:
                return False
        return True

    def _shortfall(self, arc: int) -> int:
        source = self.time.items[self._source(arc)]
        return source + self.weights.items[arc] - self.time.items[self._target(arc)]

    def _hold_back(self) -> bool:
        """Delay the target of each broken arc, and each task that made a more urgent one late (Potts)."""
        has_changed = False
        for arc in range(1, self.arc_count):
            target = self._target(arc)
            if not self.arcs.literal.items[arc] and self._shortfall(arc) > 0:
                has_changed |= self._delay(target, self.time.items[target] + self._shortfall(arc))
        for point in range(1, self.points):
            if self.blocker[point] and self.time.items[point] > self._latest(point):
                has_changed |= self._delay_intruder(point)
        return has_changed

    def _delay_intruder(self, late: int) -> bool:
        point = late
        for _ in range(_LOOK_BACK):
            if not self.blocker[point]:
                break
            point = self.start[self.blocker[point] - 1]
            if self.priority.items[point] > self.priority.items[late]:
                return self._delay(point, self.ready_at.items[late])
        return False

    def _delay(self, point: int, time: int) -> bool:
        if time <= self.release.items[point] or time > self._latest(point):
            return False
        self.release.items[point] = time
        return True


def _wide_column(length: int) -> WideColumn:
    values = WideColumn()
    values.grow(length + 4)
    return values
