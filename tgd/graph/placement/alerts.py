"""Which alerts are raised: those that cannot hold together with the active facts.

An alert is tried by activating it for a moment. If it fits, the bounds by which the network's values satisfy it are
kept as its *certificate*. Values move little, so after most batches every certificate still holds and nothing is
tried. A raised alert is tried again when a member of its conflict goes, as a held fact is.
"""

from collections.abc import Iterable

from tgd.graph.facts.batch import Batch
from tgd.graph.facts.codes import ACTIVE, CLASHES, FITS, OPEN, QUIET, RAISED, UNDECIDED
from tgd.graph.model.horizon import latest_horizon
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.alert_searches import AlertSearches
from tgd.graph.placement.holds import Hold, Holds
from tgd.graph.placement.placer import Placer
from tgd.graph.placement.subproblem import Subproblem
from tgd.metric.certificates import Certificates
from tgd.metric.units import ORIGIN
from tgd.search.formulas import bounds, implicant
from tgd_protocol.relations import GREATER, LESS
from tgd_protocol.results import Violation

_FOR_EVER = 1 << 100  # microseconds


class Alerts:
    """`review` follows each `Placer.place`, and `take_back` each of the placer's."""

    def __init__(self, reasoner: Reasoner, placer: Placer, most_spelled: int) -> None:
        self.holds = Holds(reasoner.ledger, reasoner.pace, most_spelled)  # of the raised alerts
        self.open: dict[int, None] = {}  # the undecided ones
        self._reasoner = reasoner
        self._ledger = reasoner.ledger
        self._constraints = reasoner.constraints
        self._placer = placer
        self._searches = AlertSearches(reasoner)
        self._certificates = Certificates()
        self._uncertified: dict[int, None] = {}  # quiet, as a use or a capacity, or since a load
        self._clock = 0  # at the last review
        self._quiet_until = 0  # the quiet ones stay so up to this time, unless a fact becomes active
        self._woke_early = False  # whether that has passed, and none was raised
        # From before the batch:
        self._states: dict[int, int] = {}  # of the alerts that it has looked at; 0 for a new one
        self._times = 0, 0  # `_clock` and `_quiet_until`

    def undecided_ids(self) -> list[str]:
        return [self._ledger.ids.text(slot) for slot in sorted(self.open, key=self._ledger.precedence)]

    def review(self, batch: Batch, background: bool) -> None:
        """Bring every alert up to date with the active facts and the clock, as far as the budget goes."""
        self._begin()
        alerts, clock = self._ledger.alerts, self._constraints.clock
        removed, added = batch.removed.listed(), batch.added.listed()
        for place, slot in enumerate(removed):
            if slot in alerts:
                self._states[slot] = batch.former.items[place]
                self._lift(slot)
        new = [slot for slot in added if slot in alerts]
        self._states |= dict.fromkeys(new, 0)
        moved = [slot for slot in (*removed, *added, *self._placer.touched()) if slot not in alerts]
        if clock < self._clock:
            self._searches.cancel_all()
        cancelled = self._searches.cancel_touched(moved, batch.clock is not None)
        due = [*new, *self._unblocked(moved, clock), *cancelled]
        if background or moved or clock < self._clock:
            due += [slot for slot in self.open if slot not in self._searches]
        grew = any(self._ledger.state[slot] == ACTIVE for slot in moved)
        if grew or (self._ledger.now_count and clock > self._quiet_until):
            self._woke_early = not grew
            self._constraints.start_network()
            due += [*self._certificates.broken(self._constraints.network), *self._uncertified]
        if grew or due or clock > self._quiet_until:
            self._quiet_until = clock
        if batch.clock is not None and clock > self._clock:
            self._trim_conflicts(set(due))
        self._clock = clock
        self._decide(due, background)
        if first := self.holds.first_if_partial():
            self._insist(first, background)

    def spell_out(self, slot: int) -> Violation | None:
        """As `Placer.spell_out`."""
        self._begin()
        self._insist(slot, False)
        found = self.holds.held.get(slot)
        self.take_back()
        return None if found is None or found.violation.partial else found.violation

    def take_back(self) -> None:
        self.holds.blockers.revert()
        before = dict(self.holds.before)
        for slot, state in self._states.items():
            self._lift(slot)
            hold = before.get(slot)
            if state == OPEN:
                self._leave_open(slot)
            elif hold is not None:
                self._raise(slot, hold)
            elif state:
                self._ledger.state[slot], self._uncertified[slot] = QUIET, None
        self._clock, self._quiet_until = self._times

    def resume(self, raised: list[Violation], undecided: list[str], clock: int) -> None:
        """Give every alert the state that was recorded for it."""
        find = self._ledger.ids.find
        self._clock = self._quiet_until = clock
        for slot in self._ledger.alerts:
            self._ledger.state[slot], self._uncertified[slot] = QUIET, None
        for slot in map(find, undecided):
            del self._uncertified[slot]
            self._ledger.state[slot], self.open[slot] = OPEN, None
        for violation in raised:
            slot = find(violation.fact)
            if slot in self.open:
                self.holds.keep_reporting(slot, Hold([], violation))
            else:
                del self._uncertified[slot]
                self._raise(slot, self.holds.recorded(list(map(find, violation.conflict[1:])), violation))

    def horizon(self) -> int | None:
        """As `Constraints.horizon`, for the quiet alerts: no later than the last time at which all stay so.

        As many as fit are activated together, and then the rest likewise.
        """
        reasoner, last = self._reasoner, _FOR_EVER
        waiting = [slot for slot in self._ledger.alerts if self._ledger.state[slot] == QUIET]
        while waiting and last > self._constraints.clock:
            reasoner.witness.renew_effort()
            together = {slot: None for slot in waiting if reasoner.activate(slot) == FITS}
            if not together and self._searches.activate(waiting[0]):
                together[waiting[0]] = None
            horizon = latest_horizon(reasoner) if self._woke_early else self._constraints.horizon()
            last = min(last, _FOR_EVER if horizon is None else horizon)
            for slot in together:
                reasoner.deactivate(slot)
                reasoner.pace.spend(32)
            waiting = [slot for slot in waiting if slot not in together]
            if waiting and (not together or reasoner.pace.expired):
                last = self._constraints.clock
        self._quiet_until, self._woke_early = max(self._quiet_until, last), False
        return None if self._quiet_until == _FOR_EVER else self._quiet_until

    def _begin(self) -> None:
        self.holds.begin_batch(self._placer.holds.spelled_count if self._placer.holds_touched else 0)
        self._states, self._times = {}, (self._clock, self._quiet_until)

    def _unblocked(self, moved: list[int], clock: int) -> list[int]:
        """The raised alerts whose conflict may no longer stand."""
        if clock < self._clock:
            return [
                slot
                for slot, hold in self.holds.held.items()
                if hold.violation.partial or self._involves_now(slot)
            ]
        gone = (slot for slot in moved if self._ledger.state[slot] != ACTIVE) if self.holds.held else ()
        return [alert for slot in gone for alert in self.holds.blockers.take_blocked_by(slot)]

    def _involves_now(self, slot: int) -> bool:
        return any(map(self._ledger.mentions_now, (slot, *self.holds.held[slot].blockers)))

    def _trim_conflicts(self, spared: set[int]) -> None:
        """At a later time, a conflict with @now in it may have members to spare."""
        for slot, hold in list(self.holds.held.items()):
            if slot not in spared and not hold.violation.partial and self._involves_now(slot):
                self._lift(slot)
                self._raise(
                    slot, self.holds.describe(slot, *self._reasoner.conflict(slot, list(hold.blockers)))
                )

    def _insist(self, slot: int, background: bool) -> None:
        self.holds.insisted = slot
        self._decide([slot], background)

    def _decide(self, slots: Iterable[int], background: bool) -> None:
        ordered = sorted(set(slots), key=self._ledger.precedence)
        for slot in ordered:
            self._lift(slot)
        hard = [slot for slot in ordered if not self._try(slot)]
        for slot in hard:  # an earlier one's model may do for it too
            if not (self._is_satisfied(slot) or self._search(slot, background)):
                self._leave_open(slot)
        while background and (answered := self._searches.next_answered()):
            self._lift(answered[0])
            if not self._act_on(*answered):
                self._leave_open(answered[0])

    def _try(self, slot: int) -> bool:
        """Decide an alert, if that takes no search."""
        self._reasoner.pace.spend(32)
        if self._is_satisfied(slot):
            return True
        if self.holds.is_untold(slot) and self._is_past_its_date(slot):
            self.holds.blockers.note_partial_blockers(None)
            self._raise(slot, self.holds.partial(slot))
            return True
        outcome = self._reasoner.activate(slot)
        if outcome == FITS:
            self._quieten(slot)
            self._reasoner.deactivate(slot)
        elif outcome == CLASHES:
            self._raise(slot, self._explain(slot, self._reasoner.blamed))
        return outcome in (FITS, CLASHES)

    def _is_satisfied(self, slot: int) -> bool:
        formula = self._ledger.formula(slot)
        if formula.resource or not formula.holds(self._reasoner.witness.value):
            return False
        self._quieten(slot)
        return True

    def _is_past_its_date(self, slot: int) -> bool:
        """Whether it still has a long conflict, shown by the windows with no walk along it."""
        old = self.holds.before.get(slot)
        return (old is not None and old.violation.partial) and any(
            q == ORIGIN and self._constraints.distances.least(ORIGIN, p) + weight > 0
            for constraint in self._ledger.formula(slot).unfold().constraints
            if constraint[1] != LESS | GREATER
            for p, q, weight in bounds(constraint)
        )

    def _search(self, slot: int, background: bool) -> bool:
        subproblem = self._searches.run(slot, in_request=not background)
        return subproblem is not None and self._act_on(slot, subproblem)

    def _act_on(self, slot: int, subproblem: Subproblem) -> bool:
        if subproblem.minimiser is not None:
            minimiser = subproblem.minimiser
            self._raise(
                slot, self._standing(slot) or self.holds.describe(slot, minimiser.kept, minimiser.minimal)
            )
            return True
        if not self._searches.adopt(slot, subproblem):
            return False
        self._quieten(slot)
        self._reasoner.deactivate(slot)
        self._quiet_until = self._constraints.clock
        return True

    def _explain(self, slot: int, blamed: list[int]) -> Hold:
        if standing := self._standing(slot):
            return standing
        if self.holds.stays_partial(slot, blamed):
            return self.holds.describe(slot, blamed, False)
        return self.holds.describe(slot, *self._reasoner.conflict(slot, blamed))

    def _standing(self, slot: int) -> Hold | None:
        """The conflict that it had before the batch, if that still stands, so that no event is sent."""
        old = self.holds.before.get(slot)
        stands = old is not None and {self._ledger.state[member] for member in old.blockers} == {ACTIVE}
        return old if stands and self._clock == self._times[0] else None

    def _quieten(self, slot: int) -> None:
        """Of an alert that the values satisfy."""
        old, ledger = self.holds.before.get(slot), self._ledger
        if old is not None and any(
            ledger.state[ledger.ids.find(id)] == UNDECIDED for id in old.violation.conflict
        ):
            self._leave_open(slot)  # or it would be cleared, and raised again once that fact is active
            return
        ledger.state[slot], formula = QUIET, ledger.formula(slot)
        if formula.resource:
            self._uncertified[slot] = None
        else:
            self._certificates.put(slot, implicant(formula, self._reasoner.witness.value))

    def _raise(self, slot: int, hold: Hold) -> None:
        self._ledger.state[slot] = RAISED
        self.holds.add(slot, hold)

    def _leave_open(self, slot: int) -> None:
        self._ledger.state[slot], self.open[slot] = OPEN, None
        self.holds.keep_reporting(slot, self.holds.before.get(slot))

    def _lift(self, slot: int) -> None:
        """Forget all that is known of an alert, noting first how it stood before the batch."""
        self._states.setdefault(slot, self._ledger.state[slot])
        self.holds.release(slot)
        self._certificates.discard(slot)
        self._uncertified.pop(slot, None)
        self.open.pop(slot, None)
        self._searches.cancel(slot)
