"""Turns the tasks in an explanation into the items that it rests on."""

from tgd.kernel.columns import column
from tgd.kernel.stack import Stack
from tgd.search.scheduling.tasks import Tasks

_DENIAL = -1
_USED, _TIMED = 1, 2


class Premises:
    """Tasks go by their numbers among those of all resources."""

    def __init__(self, resources: list[Tasks], is_wanted: bool) -> None:
        self.resources = resources
        self.is_wanted = is_wanted  # false if nobody will ask what a refutation rests on
        self.notes = Stack()  # of the explanation under way: 2 * task, + 1 if its duration counts
        self.resource_of = Stack()  # task -> its position in `resources`
        self.duration_items: list[list[int]] = []  # by task
        self.turn = (
            Stack()
        )  # 2 * arc, and + 1 -> 1 + each of two tasks that it has take turns; or 0, or _DENIAL
        for position in range(len(resources)):
            tasks = resources[position]
            for _ in range(tasks.size):
                self.resource_of.push(position)
        self.counted: memoryview = column("B", self.resource_of.size + 1)  # scratch, by task

    def note_turn(self, arc: int, first: int, second: int) -> None:
        """The arc is one of the two orders of tasks that cannot overlap. It holds only as they cannot."""
        self._note(arc, 1 + first, 1 + second)

    def note_denial(self, arc: int) -> None:
        self._note(arc, _DENIAL, 0)

    def is_denial(self, arc: int) -> bool:
        return 2 * arc < self.turn.size and self.turn.items[2 * arc] == _DENIAL

    def collect(self, path: Stack, premises: Stack) -> None:
        """Set `premises` to the items behind the notes, and behind the arcs that have no item of their own."""
        premises.size = 0
        if self.is_wanted:
            for i in range(path.size):
                self._collect_turn(path.items[i], premises)
            if self.notes.size:
                self._collect_notes(premises)
        self.notes.size = 0

    def _note(self, arc: int, first: int, second: int) -> None:
        while self.turn.size < 2 * arc:
            self.turn.push(0)
        self.turn.push(first)
        self.turn.push(second)

    def _collect_turn(self, arc: int, premises: Stack) -> None:
        if 2 * arc < self.turn.size and self.turn.items[2 * arc] > 0:
            tasks = self.resources[self.resource_of.items[self.turn.items[2 * arc] - 1]]
            first = self.turn.items[2 * arc] - 1 - tasks.first
            second = self.turn.items[2 * arc + 1] - 1 - tasks.first
            for item in tasks.resource.premises([first, second]):
                premises.push(item)

    def _collect_notes(self, premises: Stack) -> None:
        members: dict[int, list[int]] = {}  # by resource
        for i in range(self.notes.size):
            task = self.notes.items[i] >> 1
            if not self.counted[task]:
                self.counted[task] = _USED
                tasks = self.resources[self.resource_of.items[task]]
                members.setdefault(self.resource_of.items[task], []).append(task - tasks.first)
            if self.notes.items[i] & 1 and self.counted[task] != _TIMED:
                self.counted[task] = _TIMED
                for item in self.duration_items[task]:
                    premises.push(item)
        for i in range(self.notes.size):
            self.counted[self.notes.items[i] >> 1] = 0
        for position, sharing in members.items():
            tasks = self.resources[position]
            for item in tasks.resource.premises(sharing):
                premises.push(item)
