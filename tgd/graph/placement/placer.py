"""Decides which live facts are active and which are held.

In order of precedence (priority, then arrival), a fact is active if it can hold with the active facts before it.
Just one set of facts has that property, and two invariants pin it down: the active facts are consistent, and each
held fact has a conflict made of active facts that prevail over it. So a change need only restore those, in any order.
"""

from collections.abc import Mapping
from heapq import heappop, heappush
from typing import Any

from tgd.graph.facts.batch import Batch
from tgd.graph.facts.codes import ACTIVE, CLASHES, FITS, HELD, PENDING, RETRACTED, UNDECIDED
from tgd.graph.facts.ledger import Ledger
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.holds import Hold, Holds
from tgd.graph.placement.overruns import Overruns
from tgd.graph.placement.subproblem import Stage, Subproblem
from tgd.graph.placement.undecided import Checkpoint, UndecidedFacts
from tgd.kernel.pace import Pace
from tgd.search.formulas import Bound
from tgd_protocol.results import Verdict, Violation

_FEW_CLASHES = 3
_SHORT_WALK = 1000  # facts
_ALL_DECIDED = Checkpoint()


class Placer:
    def __init__(self, ledger: Ledger, reasoner: Reasoner, pace: Pace, most_spelled: int) -> None:
        self.ledger = ledger
        self.reasoner = reasoner
        self.witness = reasoner.witness
        self.pace = pace
        self.holds = Holds(ledger, pace, most_spelled)
        self.blockers = self.holds.blockers
        self.overruns = Overruns(reasoner, self.blockers)
        self.undecided = UndecidedFacts(reasoner)
        self.searching = False  # whether any fact is undecided; during a batch, whether one may be
        # Of the batch that is being placed:
        self.queue: list[tuple[float, int, int]] = []  # a heap of the PENDING facts, by precedence
        self.holds_touched = False  # whether it has touched a held or undecided fact; most batches have not
        self.undecided_before = _ALL_DECIDED
        self.horizon: int | None = None  # while its new facts are searched: that of the facts placed so far
        self.clock_before = 0
        self.clock_was_set = False  # if so, conflicts with @now need another look
        self.clock_clashed = False  # whether the clock has displaced a fact since `take_clock_clash`

    def take_clock_clash(self) -> bool:
        clashed, self.clock_clashed = self.clock_clashed, False
        return clashed

    def status(self) -> Verdict:
        if self.holds.held or (self.searching and self.undecided.is_inconsistent()):
            return "inconsistent"
        return "unknown" if self.searching else "consistent"

    def undecided_ids(self) -> list[str]:
        if not self.searching:
            return []
        keys = sorted([self.ledger.precedence(slot) for slot in self.undecided.slots()])
        return [self.ledger.ids.text(key[2]) for key in keys]

    def leaves_undecided(self) -> bool:
        """Whether the batch has left a fact undecided that was not so before."""
        return self.searching and not self.undecided_before.slots.issuperset(self.undecided.slots())

    def touched(self) -> list[int]:
        """Facts from before the batch whose place it may have changed, and some of its own."""
        return list(self.holds.before) if self.holds_touched else []

    def place(self, batch: Batch, clock: Any, background: bool) -> None:
        """Take out what the batch retracted, and give every other fact its place, as far as the budget goes."""
        self._begin(background)
        for i in range(batch.removed.size):
            if not self._is_alert(batch.removed.items[i]):
                self._retract(batch.removed.items[i], batch.former.items[i])
        if clock != self.clock_before:
            if batch.clock is not None or clock < self.clock_before:
                self._recheck_clock_conflicts(clock < self.clock_before)
            self._move_clock(clock)
            if self.searching:
                self._retry(self.undecided.cancel_overtaken(batch.clock is not None))
        for i in range(batch.added.size):
            slot = batch.added.items[i]
            if self._is_alert(slot):
                continue
            if self.queue or self.ledger.priority[slot] != self.ledger.priority[batch.added.items[0]]:
                heappush(self.queue, self.ledger.precedence(slot))
            else:
                self._place(slot)
            self.pace.spend(8)
        if batch.added.size and self.ledger.now_count:
            self._drain()
            self.horizon = self.reasoner.constraints.horizon() if self.searching else None
        self._finish(background)
        self.horizon = None
        if self.holds_touched and (first := self.holds.first_if_partial()):
            self._insist(first, background)

    def spell_out(self, slot: int, batch: Batch) -> Violation | None:
        """The whole conflict of a held fact, unless the budget ends first. The batch is empty, and nothing changes."""
        self._begin(False)
        self._insist(slot, False)
        found = self.holds.held.get(slot)
        self.take_back(batch)
        return None if found is None or found.violation.partial else found.violation

    def take_back(self, batch: Batch) -> None:
        """Undo `place`, with no search."""
        before = self.holds.before
        self.blockers.revert()
        self.undecided.revert(self.undecided_before)
        for i in range(batch.added.size):
            if not self._is_alert(batch.added.items[i]):
                self._lift(batch.added.items[i])
                del before[batch.added.items[i]]
        returning = [
            batch.removed.items[i] for i in range(batch.removed.size) if batch.former.items[i] == ACTIVE
        ]
        for slot in before:
            self._lift(slot)
        for slot, hold in before.items():
            if slot in self.undecided_before.slots:
                self._defer(slot)
                self.holds.keep_reporting(slot, hold)
            elif hold is not None:
                self._hold(slot, hold)
            else:
                returning.append(slot)
        if returning or self.reasoner.constraints.clock != self.clock_before:
            self._reinstate(returning, self.witness.choices_before_batch(), self.clock_before)
        self.searching = len(self.undecided_before.slots) > 0

    def resume(
        self,
        violations: list[Violation],
        undecided: list[str],
        status: Verdict,
        recorded: Mapping[int, list[Bound]],
        clock: int,
    ) -> None:
        """Give every fact the place that was recorded for it."""
        for id in undecided:
            self._defer(self.ledger.ids.find(id))
        for violation in violations:
            slots = [self.ledger.ids.find(id) for id in violation.conflict]
            slot = slots[0]
            if self.ledger.state[slot] == UNDECIDED:
                self.holds.keep_reporting(slot, Hold([], violation))
            else:
                self._hold(slot, self.holds.recorded(slots[1:], violation))
        if self.searching and status == "inconsistent":
            self.undecided.note_recorded_inconsistency()
        active = []
        for place in range(self.ledger.arrivals.size):
            slot = self.ledger.arrivals.slot[place]
            if slot and self.ledger.state[slot] == PENDING:
                active.append(slot)
            self.pace.spend(1)
        self._reinstate(active, recorded, clock)

    def _is_alert(self, slot: int) -> bool:
        return len(self.ledger.alerts) > 0 and slot in self.ledger.alerts

    def _begin(self, background: bool) -> None:
        if self.holds_touched:
            self.holds.begin_batch(0)
            self.overruns.forget()
            self.undecided_before = _ALL_DECIDED
        self.holds_touched = self.searching
        self.clock_before = self.reasoner.constraints.clock
        self.clock_was_set = False
        if self.witness.in_use:
            self.witness.begin_batch()
        if self.searching:
            self.undecided_before = self.undecided.checkpoint()
            self._retry(self.undecided.take_deferred())

    def _retract(self, slot: int, former: int) -> None:
        if self.searching:
            self.undecided.note_retraction(slot)
            if former != HELD:
                self._retry(self.undecided.cancel_touched(slot))
        if former == ACTIVE:
            self.reasoner.deactivate(slot)
            self._retry_blocked(slot)
        else:
            self._release(slot)
        self.pace.spend(8)

    def _recheck_clock_conflicts(self, backward: bool) -> None:
        """A conflict with @now in it may be none at an earlier time, and have members to spare at a later."""
        self.clock_was_set = True
        if backward and self.searching:
            self._retry(self.undecided.cancel_all())
        for slot, hold in list(self.holds.held.items()):
            if backward if hold.violation.partial else self._involves_now(slot, hold):
                self._retry([slot])

    def _involves_now(self, slot: int, hold: Hold) -> bool:
        for member in (slot, *hold.blockers):
            if self.ledger.mentions_now(member):
                return True
        return False

    def _move_clock(self, clock: Any) -> None:
        """The clock is never held: whatever is in its way has to find its place again."""
        walked = 0
        while not self.reasoner.set_clock(clock):
            self.clock_clashed = True
            self._displace_anywhere(self._lowest(self.reasoner.blamed[0], self.reasoner.blamed))
            walked = self._lift_dates_if_due(0, walked + len(self.reasoner.blamed))

    def _lift_dates_if_due(self, slot: int, walked: int) -> int:
        """Many dates can each be in the way by one long path. Once walking it has cost as much as it would, displace
        all those that are below a fact, or below the clock if that is 0. Returns what has been walked since.
        """
        constraints = self.reasoner.constraints
        if not constraints.is_metric or walked < _SHORT_WALK + 8 * constraints.network.graph.bounds.count:
            return walked
        for other in self.overruns.dated_facts():
            if not slot or self.ledger.prevails(slot, other):
                self._displace_anywhere(other)
        return 0

    def _lowest(self, slot: int, others: list[int]) -> int:
        for other in others:
            if self.ledger.prevails(slot, other):
                slot = other
        return slot

    def _finish(self, background: bool) -> None:
        self._drain()
        if self.searching:
            self._search(background)

    def _insist(self, slot: int, background: bool) -> None:
        """Find a held fact's conflict again, and this time keep all of it."""
        self.holds.insisted = slot
        self._retry([slot])
        self._finish(background)

    def _drain(self) -> None:
        while self.queue:
            self._place(heappop(self.queue)[2])
            self.pace.spend(16)

    def _place(self, slot: int) -> None:
        if self.searching and self._must_wait(slot):
            return
        if self.blockers.in_use and self.holds.is_untold(slot) and self.overruns.is_held(slot):
            self._release(slot)
            self._hold(slot, self.holds.partial(slot))
            self._retry_blocked(slot)
            return
        outcome = self.reasoner.activate(slot)
        clashes = walked = 0
        while outcome == CLASHES:
            blamed = self.reasoner.blamed
            lowest = self._lowest(slot, blamed)
            if lowest == slot:
                self._release(slot)
                self._hold(slot, self._explain(slot, blamed))
                self._retry_blocked(slot)
                return
            clashes += 1
            if clashes < _FEW_CLASHES:
                self._displace(lowest)
            else:  # many cycles may share a long path: displacing one fact of each would walk it each time
                for other in blamed:
                    if self.ledger.prevails(slot, other):
                        self._displace(other)
            walked = self._lift_dates_if_due(slot, walked + len(blamed))
            outcome = self.reasoner.activate(slot)
        if outcome == FITS:
            self.ledger.state[slot] = ACTIVE
        else:
            self._defer(slot)
            self._retry_blocked(slot)

    def _must_wait(self, slot: int) -> bool:
        """Make a fact wait if there are undecided ones that may have to go first."""
        freed = self.undecided.cancel_touched(slot)
        if freed:
            self._retry(freed)
            self._enqueue(slot)
        elif self.undecided.must_wait(slot):
            self._defer(slot)
            self._retry_blocked(slot)
        else:
            return False
        return True

    def _search(self, background: bool) -> None:
        self.undecided.begin(background)
        while (subproblem := self.undecided.next_answered()) is not None:
            self._act_on(subproblem)
            self._drain()
        self.undecided.end()
        left = self.undecided.slots()
        self.searching = len(left) > 0
        for slot in left:
            if slot in self.holds.before:
                self.holds.keep_reporting(slot, self.holds.before[slot])

    def _act_on(self, subproblem: Subproblem) -> None:
        """Use a subproblem's answer, and size the next group of its facts by galloping search.

        The group doubles after a success. After a failure it ends just short of the core's last fact; or halves,
        if it had been cut short already and is all in the core.
        """
        pending = self.undecided.close(subproblem)
        for slot in pending:
            self._release(slot)
        size = len(subproblem.group)
        blamed = [slot for slot in subproblem.core if slot in subproblem.group]
        if subproblem.stage is Stage.SATISFIED:
            self._adopt(subproblem)
            size *= 2
        elif subproblem.minimiser is not None:
            minimiser = subproblem.minimiser
            self._hold(blamed[0], self.holds.describe(blamed[0], minimiser.kept, minimiser.minimal))
            self._retry_blocked(blamed[0])
        elif len(blamed) == 1:  # the core has active facts over which the new one prevails
            for slot in subproblem.core[subproblem.core.index(blamed[0]) + 1 :]:
                self._displace(slot)
                self.undecided.set_group_size(slot, size)  # or it would fit again before the new one's turn
        elif not blamed or len(pending) > len(blamed) == size:
            size //= 2
        else:
            size = pending.index(blamed[len(blamed) - 1])
        if subproblem.core:
            self.undecided.note_core(subproblem.core)
        for slot in pending:
            if self.ledger.state[slot] == UNDECIDED:
                self.undecided.set_group_size(slot, size)
                self._enqueue(slot)

    def _adopt(self, subproblem: Subproblem) -> None:
        """The model holds at the time when the search began, so the clock goes back there and then on again."""
        clock = self.reasoner.constraints.clock
        subproblem.adopt()
        for slot in subproblem.group:
            self.ledger.state[slot] = ACTIVE
        self._move_clock(clock)

    def _explain(self, slot: int, blamed: list[int]) -> Hold:
        """A fact keeps the conflict that it had before the batch if that still stands, so no event is sent."""
        old = self.holds.before[slot]
        if (
            old is not None
            and {self.ledger.state[member] for member in old.blockers} == {ACTIVE}
            and not (self.clock_was_set and self._involves_now(slot, old))
        ):
            return old
        if self.holds.stays_partial(slot, blamed):
            return self.holds.describe(slot, blamed, False)
        slots, minimal = self.reasoner.conflict(slot, blamed)
        return self.holds.describe(slot, slots, minimal)

    def _hold(self, slot: int, hold: Hold) -> None:
        self.ledger.state[slot] = HELD
        self.holds.add(slot, hold)

    def _defer(self, slot: int) -> None:
        self.ledger.state[slot] = UNDECIDED
        self.undecided.defer(slot)
        self.searching = self.holds_touched = True

    def _displace(self, slot: int) -> None:
        """Make an active fact wait for its own turn, when it may find room again."""
        self.reasoner.deactivate(slot)
        self.overruns.forget()
        self._release(slot)
        self._enqueue(slot)

    def _displace_anywhere(self, slot: int) -> None:
        """As `_displace`, for a fact whose component may still have a search under way."""
        if self.searching:
            self._retry(self.undecided.cancel_touched(slot))
        self._displace(slot)

    def _retry_blocked(self, slot: int) -> None:
        """Retry the facts that were held on account of one that is no longer active."""
        if self.blockers.in_use and (blocked := self.blockers.take_blocked_by(slot)):
            self.overruns.forget()
            self._retry(blocked)

    def _retry(self, slots: Any) -> None:
        for slot in slots:
            self._release(slot)
            if self.ledger.state[slot] != RETRACTED:
                self._enqueue(slot)

    def _release(self, slot: int) -> None:
        self.holds_touched = True
        self.holds.release(slot)

    def _lift(self, slot: int) -> None:
        """Take a fact out of whichever place it has."""
        self.reasoner.deactivate(slot)
        self._release(slot)
        self.pace.spend(16)

    def _enqueue(self, slot: int) -> None:
        self.ledger.state[slot] = PENDING
        heappush(self.queue, self.ledger.precedence(slot))

    def _reinstate(self, slots: list[int], recorded: Mapping[int, list[Bound]], clock: int) -> None:
        self.reasoner.reinstate(slots, recorded, clock)
        for slot in slots:
            self.ledger.state[slot] = ACTIVE
