"""The held facts and why each is held, and what a batch has changed of that."""

from collections.abc import Sequence
from sys import intern
from typing import NamedTuple

from tgd.graph.facts.ledger import Ledger
from tgd.graph.placement.blockers import LONG, Blockers, compact
from tgd.kernel.pace import Pace
from tgd_protocol.results import Violation


class Hold(NamedTuple):
    """Why a fact is held."""

    # The rest of its conflict. Empty if that is partial, and while the fact is undecided, as they may be gone.
    blockers: Sequence[int]
    violation: Violation


class Holds:
    def __init__(self, ledger: Ledger, pace: Pace, most_spelled: int) -> None:
        self.ledger = ledger
        self.pace = pace
        self.most_spelled = most_spelled  # the limit `conflict_ids`
        self.held: dict[int, Hold] = {}
        self.reported: dict[int, Hold] = {}  # facts that were held and are being searched again
        self.blockers = Blockers()
        # Of this batch:
        # Each fact that it has held, displaced or retried -> its hold before the batch, or None.
        self.before: dict[int, Hold | None] = {}
        self.insisted = 0  # a fact whose conflict is spelled out whatever the limit
        self._spelled: dict[int, int] = {}  # fact -> the size of its new conflict
        self.spelled_count = 0  # their sum
        self.is_past_limit = False
        self._ids: dict[int, str] = {}  # so that conflicts share their members' ids

    def begin_batch(self, spelled: int) -> None:
        """`spelled` is how many members the revision has spelled out elsewhere."""
        self.before = {}
        self.blockers.begin_batch()
        self.insisted, self.spelled_count = 0, spelled
        self.is_past_limit = False
        self._spelled, self._ids = {}, {}

    def stays_partial(self, slot: int, blamed: list[int]) -> bool:
        """Whether a conflict among these facts would not be spelled out, so that it need not be made minimal."""
        return len(blamed) >= LONG and self.is_untold(slot)

    def is_untold(self, slot: int) -> bool:
        """Whether a long conflict of this fact would be partial."""
        old = self.before.get(slot)
        return (self.is_past_limit or (old is not None and old.violation.partial)) and slot != self.insisted

    def partial(self, slot: int) -> Hold:
        return Hold([], Violation(self._id(slot), [self._id(slot)], minimal=False, partial=True))

    def describe(self, slot: int, slots: list[int], minimal: bool) -> Hold:
        self.pace.spend(16 + 4 * len(slots))
        if not self.stays_partial(slot, slots):
            conflict = [self._ids.get(member) or self._id(member) for member in (slot, *slots)]
            violation, old = Violation(conflict[0], conflict, minimal), self.before.get(slot)
            if old is not None and not _differ(old.violation, violation):
                return Hold(compact(slots), old.violation)  # no event, so it keeps the order that was told
            self.is_past_limit |= self.spelled_count + len(conflict) > self.most_spelled
            if not self.stays_partial(slot, slots):
                self._spelled[slot] = len(conflict)
                self.spelled_count += len(conflict)
                return Hold(compact(slots), violation)
        self.blockers.note_partial_blockers(slots)
        return self.partial(slot)

    def recorded(self, slots: list[int], violation: Violation) -> Hold:
        """From a store, which has the members of a conflict only if it was spelled out."""
        if violation.partial:
            self.blockers.note_partial_blockers(None)
        return Hold(compact(slots), violation)

    def first_if_partial(self) -> int:
        """The fact of the batch's first violation, if that has not been spelled out; or 0."""
        first = min(self._newly_held(), key=self.ledger.precedence, default=0) if self.is_past_limit else 0
        return first if first and self.held[first].violation.partial else 0

    def add(self, slot: int, hold: Hold) -> None:
        self.held[slot] = hold
        if hold.violation.partial:
            self.blockers.add_partial(slot)
        else:
            self.blockers.add(slot, hold.blockers)
        self.pace.spend(4 * len(hold.blockers))

    def keep_reporting(self, slot: int, hold: Hold | None) -> None:
        """An undecided fact that was a violation stays one until its search ends."""
        if hold is not None:
            self.reported[slot] = Hold([], hold.violation)

    def release(self, slot: int) -> None:
        """Forget why a fact is held, if it is, noting first how it stood before the batch."""
        hold = self.held.pop(slot, None) or self.reported.pop(slot, None)
        self.before.setdefault(slot, hold)
        if hold is not None:
            self.blockers.remove(slot, hold.blockers)
            self.spelled_count -= self._spelled.pop(slot, 0)
            self.pace.spend(16)

    def violation(self, slot: int) -> Violation | None:
        return self._in_order([slot])[0] if slot in self.held or slot in self.reported else None

    def told(self) -> list[Violation]:
        """All the violations, in no order, and not to be changed."""
        return [hold.violation for holds in (self.held, self.reported) for hold in holds.values()]

    def all(self) -> list[Violation]:
        return self._in_order([*self.held, *self.reported])

    def has_new(self) -> bool:
        return any(old is None and slot in self.held for slot, old in self.before.items())

    def new_violations(self) -> list[Violation]:
        """The facts that this batch left newly held, or held for a new reason."""
        return self._in_order(self._newly_held())

    def resolved(self) -> list[tuple[str, str]]:
        """The ids that were violations before this batch and are not now, with the reason."""
        resolved = []
        for slot, old in self.before.items():
            if old is not None:
                successor = self.ledger.ids.find(old.violation.fact)  # the id may have been asserted anew
                if successor not in self.held and successor not in self.reported:
                    resolved.append((old.violation.fact, "active" if successor == slot else "retracted"))
                self.pace.spend(8)
        return resolved

    def _newly_held(self) -> list[int]:
        return [
            slot
            for slot, old in self.before.items()
            if slot in self.held and (old is None or _differ(old.violation, self.held[slot].violation))
        ]

    def _id(self, slot: int) -> str:
        id = self._ids[slot] = intern(self.ledger.ids.text(slot))
        return id

    def _in_order(self, slots: list[int]) -> list[Violation]:
        violations = []
        for slot in sorted(slots, key=self.ledger.precedence):
            kept = (self.held.get(slot) or self.reported[slot]).violation
            violations.append(Violation(kept.fact, list(kept.conflict), kept.minimal, kept.partial))
            self.pace.spend(16 + (len(kept.conflict) >> 4))
        return violations


def _differ(old: Violation, new: Violation) -> bool:
    return old is not new and (old.minimal != new.minimal or set(old.conflict) != set(new.conflict))
