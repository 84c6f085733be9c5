"""The held facts and why each is held, and what a batch has changed of that."""

from typing import NamedTuple

from tgd.graph.facts.ledger import Ledger
from tgd.kernel.pace import Pace
from tgd_protocol.results import Violation


class Hold(NamedTuple):
    """Why a fact is held."""

    blockers: list[int]  # the rest of its conflict; empty while the fact is undecided, as they may be gone
    violation: Violation


class Holds:
    def __init__(self, ledger: Ledger, pace: Pace) -> None:
        self.ledger = ledger
        self.pace = pace
        self.held: dict[int, Hold] = {}
        self.reported: dict[int, Hold] = {}  # facts that were held and are being searched again
        self.blocked: dict[int, set[int]] = {}  # active fact -> the held facts whose conflict it is in
        # Each fact that this batch has held, displaced or retried -> its hold before the batch, or None.
        self.before: dict[int, Hold | None] = {}

    def begin_batch(self) -> None:
        self.before = {}

    def describe(self, slot: int, slots: list[int], minimal: bool) -> Hold:
        conflict = [self.ledger.ids.text(member) for member in (slot, *slots)]
        self.pace.spend(16 + 4 * len(conflict))
        violation, old = Violation(conflict[0], conflict, minimal), self.before.get(slot)
        # The same members in another order make no event, so they keep the order that was told.
        return Hold(slots, violation if old is None or _differ(old.violation, violation) else old.violation)

    def add(self, slot: int, hold: Hold) -> None:
        self.held[slot] = hold
        for member in hold.blockers:
            self.blocked.setdefault(member, set()).add(slot)
        self.pace.spend(4 * len(hold.blockers))

    def keep_reporting(self, slot: int, hold: Hold | None) -> None:
        """An undecided fact that was a violation stays one until its search ends."""
        if hold is not None:
            self.reported[slot] = Hold([], hold.violation)

    def release(self, slot: int) -> None:
        """Forget why a fact is held, if it is, noting first how it stood before the batch."""
        hold = self.held.pop(slot, None) or self.reported.pop(slot, None)
        self.before.setdefault(slot, hold)
        for member in hold.blockers if hold else ():
            self.blocked[member].remove(slot)
            if not self.blocked[member]:
                del self.blocked[member]
            self.pace.spend(4)

    def all(self) -> list[Violation]:
        return self._in_order([*self.held, *self.reported])

    def has_new(self) -> bool:
        return any(old is None and slot in self.held for slot, old in self.before.items())

    def new_violations(self) -> list[Violation]:
        """The facts that this batch left newly held, or held for a new reason."""
        changed = []
        for slot, old in self.before.items():
            if slot in self.held and (old is None or _differ(old.violation, self.held[slot].violation)):
                changed.append(slot)
        return self._in_order(changed)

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

    def _in_order(self, slots: list[int]) -> list[Violation]:
        violations = []
        for slot in sorted(slots, key=self.ledger.precedence):
            kept = (self.held.get(slot) or self.reported[slot]).violation
            violations.append(Violation(kept.fact, list(kept.conflict), kept.minimal))
            self.pace.spend(16)
        return violations


def _differ(old: Violation, new: Violation) -> bool:
    return old.minimal != new.minimal or set(old.conflict) != set(new.conflict)
