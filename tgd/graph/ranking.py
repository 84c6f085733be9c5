"""Decides which live facts are active and which are held.

Going down the ranking, a fact is active if it can hold with the active facts above it. One set of facts
has that property, and two invariants pin it down: the active facts are consistent, and each held fact has a
conflict made of active facts that outrank it. So a change need only mend those, in any order.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from tgd.graph.batch import Batch
from tgd.graph.codes import ACTIVE, HELD, PENDING, RETRACTED
from tgd.graph.ledger import Ledger
from tgd.graph.reasoner import Reasoner
from tgd.kernel.pace import Pace
from tgd_protocol.results import Violation


class Obstacle(NamedTuple):
    """Why a fact is held."""

    slots: list[int]  # the rest of its conflict
    minimal: bool


class Ranking:
    def __init__(self, ledger: Ledger, reasoner: Reasoner, pace: Pace) -> None:
        self.ledger = ledger
        self.reasoner = reasoner
        self.pace = pace
        self.obstacles: dict[int, Obstacle] = {}  # by held fact
        self.blocked: dict[int, set[int]] = {}  # active fact -> the held facts whose obstacle it is in
        self.waiting: list[tuple[float, int, int]] = []  # a heap of the ranks of PENDING facts
        # For this batch: each fact that was held or displaced -> its obstacle before the batch, or None.
        self.before: dict[int, Obstacle | None] = {}

    def settle(self, batch: Batch) -> None:
        """Take out what the batch retracted, and give every other fact its place."""
        if self.before:
            self.before = {}
        for i in range(batch.removed.size):
            slot = batch.removed.items[i]
            if batch.former.items[i] == ACTIVE:
                self.reasoner.deactivate(slot)
                self._wake(slot)
            else:
                self._release(slot)
            self.pace.tick(8)
        for i in range(batch.added.size):
            slot = batch.added.items[i]
            if self.waiting or self.ledger.priority[slot] != self.ledger.priority[batch.added.items[0]]:
                heappush(self.waiting, self.ledger.rank(slot))
            else:
                self._place(slot)
            self.pace.tick(8)
        while self.waiting:
            self._place(heappop(self.waiting)[2])
            self.pace.tick(16)

    def unsettle(self, batch: Batch) -> None:
        """Undo `settle`."""
        for i in range(batch.added.size):
            self._lift(batch.added.items[i])
            self.before.pop(batch.added.items[i], None)
        returning = [slot for slot, obstacle in self.before.items() if obstacle is None]
        for slot in self.before:
            self._lift(slot)
        for slot, obstacle in self.before.items():
            if obstacle is not None:
                self._hold(slot, obstacle)
        for i in range(batch.removed.size):
            if batch.former.items[i] == ACTIVE:
                returning.append(batch.removed.items[i])
        for slot in returning:
            fits = self.reasoner.activate(slot)
            assert fits
            self.ledger.state[slot] = ACTIVE
            self.pace.tick(16)

    def resume(self, violations: list[Violation]) -> None:
        """Hold these facts, and activate all the others, which are known to be consistent."""
        for violation in violations:
            slots = [self.ledger.ids.find(id) for id in violation.conflict]
            self._hold(slots[0], Obstacle(slots[1:], violation.minimal))
        for place in range(self.ledger.arrivals.size):
            slot = self.ledger.arrivals.slot[place]
            if slot and self.ledger.state[slot] != HELD:
                fits = self.reasoner.activate(slot)
                assert fits
                self.ledger.state[slot] = ACTIVE
            self.pace.tick(4)

    def spell(self, held: list[int]) -> list[Violation]:
        """The violations of held facts, highest first."""
        violations = []
        for _, _, slot in sorted([self.ledger.rank(slot) for slot in held]):
            obstacle = self.obstacles[slot]
            conflict = [self.ledger.ids.text(member) for member in (slot, *obstacle.slots)]
            violations.append(Violation(conflict[0], conflict, obstacle.minimal))
            self.pace.tick(16 + 4 * len(conflict))
        return violations

    def holds_anew(self) -> bool:
        return any(old is None and slot in self.obstacles for slot, old in self.before.items())

    def violations(self) -> list[Violation]:
        """The facts that this batch left newly held, or held for a new reason."""
        changed = []
        for slot, old in self.before.items():
            if slot in self.obstacles and (old is None or set(old.slots) != set(self.obstacles[slot].slots)):
                changed.append(slot)
        return self.spell(changed)

    def resolved(self) -> list[tuple[str, str]]:
        """The ids that were held before this batch and are not now, with the reason."""
        resolved = []
        for slot, old in self.before.items():
            if old is not None:
                id = self.ledger.ids.text(slot)
                successor = self.ledger.ids.find(id)  # the batch may have asserted the id anew
                if successor not in self.obstacles:
                    resolved.append((id, "active" if successor == slot else "retracted"))
                self.pace.tick(8)
        return resolved

    def _place(self, slot: int) -> None:
        while not self.reasoner.activate(slot):
            culprits = self.reasoner.owners.culprits
            lowest = slot
            for culprit in culprits:
                if self.ledger.outranks(lowest, culprit):
                    lowest = culprit
            if lowest == slot:
                self.before.setdefault(slot, None)
                self._hold(slot, self._obstacle(slot, culprits))
                self._wake(slot)
                return
            # It waits for its own turn, when it may find room again: `slot` may yet be held.
            self.reasoner.deactivate(lowest)
            self.before.setdefault(lowest, None)
            self._enqueue(lowest)
        self.ledger.state[slot] = ACTIVE

    def _obstacle(self, slot: int, culprits: list[int]) -> Obstacle:
        old = self.before[slot]
        if old is not None and {self.ledger.state[member] for member in old.slots} == {ACTIVE}:
            return old  # it was back in time, and subscribers need not hear of another
        slots, minimal = self.reasoner.conflict(slot, culprits)
        return Obstacle(slots, minimal)

    def _wake(self, slot: int) -> None:
        """Retry the facts that were held on account of one that is no longer active."""
        if self.blocked and slot in self.blocked:
            for held in list(self.blocked[slot]):
                self._release(held)
                if self.ledger.state[held] != RETRACTED:
                    self._enqueue(held)

    def _lift(self, slot: int) -> None:
        self.reasoner.deactivate(slot)
        self._unhold(slot)
        self.pace.tick(16)

    def _enqueue(self, slot: int) -> None:
        self.ledger.state[slot] = PENDING
        heappush(self.waiting, self.ledger.rank(slot))

    def _release(self, slot: int) -> None:
        self.before.setdefault(slot, self._unhold(slot))

    def _hold(self, slot: int, obstacle: Obstacle) -> None:
        self.ledger.state[slot] = HELD
        self.obstacles[slot] = obstacle
        for member in obstacle.slots:
            self.blocked.setdefault(member, set()).add(slot)
            self.pace.tick(4)

    def _unhold(self, slot: int) -> Obstacle | None:
        obstacle = self.obstacles.pop(slot, None)
        for member in obstacle.slots if obstacle else ():
            self.blocked[member].remove(slot)
            if not self.blocked[member]:
                del self.blocked[member]
            self.pace.tick(4)
        return obstacle
