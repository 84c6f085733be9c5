"""Vilím's Θ-Λ-tree: how soon a set of tasks, Θ, can be done; and how late one more from another set, Λ, can make that.

Its leaves are the tasks in order of earliest start. The *envelope* of a set is the greatest, over its leaves, of
capacity * est + the energy from that leaf on. With a capacity of 1 that is its earliest completion time.
"""

from tgd.kernel.columns import column
from tgd.kernel.wide import WideColumn
from tgd.metric.units import NO_PATH
from tgd.search.scheduling.tasks import Tasks


class ThetaTree:
    """Node 1 is the root, and node n has the children 2n and 2n + 1. What counts one task of Λ too is *gray*."""

    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.base = 1  # the first leaf
        while self.base < self.tasks.size:
            self.base *= 2
        self.leaf: memoryview = column("i", tasks.size + 1)  # by task
        self.energy, self.envelope = WideColumn(), WideColumn()
        self.gray_energy, self.gray_envelope = WideColumn(), WideColumn()
        self.energy.grow(2 * self.base + 4)
        self.envelope.grow(2 * self.base + 4)
        self.gray_energy.grow(2 * self.base + 4)
        self.gray_envelope.grow(2 * self.base + 4)
        self.gray = 0  # after `first_gray_critical`: the task of Λ that the gray envelope counts

    def clear(self) -> None:
        """The tasks must be sorted by earliest start."""
        for node in range(1, 2 * self.base):
            self.energy.items[node] = self.gray_energy.items[node] = 0
            self.envelope.items[node] = self.gray_envelope.items[node] = NO_PATH
        for place in range(self.tasks.size):
            self.leaf[self.tasks.est.order[place]] = self.base + place
        self.tasks.windows.work += 8 * self.tasks.size

    def has(self, task: int) -> bool:
        return self.energy.items[self.leaf[task]] > 0

    def put(self, task: int, is_in: bool) -> None:
        """Put a task in Θ or take it out, with no thought for Λ."""
        node = self.leaf[task]
        self.set_leaf(task, is_in, is_in)
        while node > 1:
            node >>= 1
            self._combine(node)

    def set_leaf(self, task: int, is_white: bool, is_gray: bool) -> None:
        """A task in Θ is both white and gray. `update` or `update_all` comes next."""
        node = self.leaf[task]
        energy = 0
        envelope = NO_PATH
        if is_gray and self.tasks.has_est(task):
            energy = self.tasks.energy(task)
            envelope = self.tasks.est.time.items[task] * self.tasks.capacity + energy
        self.gray_energy.items[node] = energy
        self.gray_envelope.items[node] = envelope
        self.energy.items[node] = energy if is_white else 0
        self.envelope.items[node] = envelope if is_white else NO_PATH

    def update(self, task: int) -> None:
        node = self.leaf[task]
        while node > 1:
            node >>= 1
            self._combine_gray(node)

    def update_all(self) -> None:
        for node in range(self.base - 1, 0, -1):
            self._combine_gray(node)

    def first_critical(self, node: int) -> int:
        """The place, by earliest start, of the leaf that gives a node its envelope."""
        while node < self.base:
            node = 2 * node + (self.envelope.items[node] == self.envelope.items[2 * node + 1])
        return node - self.base

    def first_gray_critical(self) -> int:
        """Likewise for the root's gray envelope, which must be greater than its envelope."""
        node = 1
        while node < self.base:
            left = 2 * node
            envelope = self.gray_envelope.items[node]
            if envelope == self.gray_envelope.items[left + 1]:
                node = left + 1
            elif envelope == self.gray_envelope.items[left] + self.energy.items[left + 1]:
                node = left
            else:
                self._find_gray(left + 1)
                return self.first_critical(left)
        self._find_gray(node)
        return node - self.base

    def _find_gray(self, node: int) -> None:
        while node < self.base:
            left = 2 * node
            is_left = (
                self.gray_energy.items[node] == self.gray_energy.items[left] + self.energy.items[left + 1]
            )
            node = left if is_left else left + 1
        self.gray = self.tasks.est.order[node - self.base]

    def _combine(self, node: int) -> None:
        left = 2 * node
        self.energy.items[node] = self.energy.items[left] + self.energy.items[left + 1]
        self.envelope.items[node] = max(
            self.envelope.items[left + 1], self.envelope.items[left] + self.energy.items[left + 1]
        )

    def _combine_gray(self, node: int) -> None:
        self._combine(node)
        left = 2 * node
        self.gray_energy.items[node] = max(
            self.gray_energy.items[left] + self.energy.items[left + 1],
            self.energy.items[left] + self.gray_energy.items[left + 1],
        )
        self.gray_envelope.items[node] = max(
            self.gray_envelope.items[left + 1],
            self.gray_envelope.items[left] + self.energy.items[left + 1],
            self.envelope.items[left] + self.gray_energy.items[left + 1],
        )
