"""Which held facts have to be tried again when an active fact goes: those whose conflict it is in."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

LONG = 100  # a conflict of more members than this is not indexed by each, and need not be spelled out


def compact(blockers: Sequence[int]) -> Sequence[int]:
    """As `Blockers.add` takes them."""
    return blockers if len(blockers) < LONG else array("i", sorted(blockers))


class Blockers:
    """Short conflicts are indexed by member. Long ones are searched. Of partial ones, only the union is known."""

    def __init__(self) -> None:
        self.in_use = False  # false while no fact is held
        self._short: dict[int, set[int]] = {}  # active fact -> held facts
        self._long: dict[int, Sequence[int]] = {}  # held fact -> its blockers, ascending
        self._in_long: set[int] = set()  # all of those, and perhaps some that have been
        self._partial: set[int] = set()  # held facts
        self._in_partial: set[int] | None = set()  # likewise; None if nothing is known, as after a load
        self._in_partial_before: list[set[int] | None] = []  # what this batch has forgotten of that

    def begin_batch(self) -> None:
        self._in_partial_before = []
        if not self._long:
            self._in_long = set()
        if not self._partial:
            self._in_partial = set()
        self.in_use = bool(self._short or self._long or self._partial)

    def revert(self) -> None:
        """Once a batch is taken back, know again what was known before it."""
        for known in self._in_partial_before:
            self._in_partial = None if known is None or self._in_partial is None else known | self._in_partial

    def add(self, slot: int, blockers: Sequence[int]) -> None:
        self.in_use = True
        if len(blockers) < LONG:
            for member in blockers:
                self._short.setdefault(member, set()).add(slot)
        else:
            self._long[slot] = blockers
            self._in_long.update(blockers)

    def remove(self, slot: int, blockers: Sequence[int]) -> None:
        self._partial.discard(slot)
        if self._long.pop(slot, None) is None:
            for member in blockers:
                self._short[member].remove(slot)
                if not self._short[member]:
                    del self._short[member]

    def add_partial(self, slot: int) -> None:
        self.in_use = True
        self._partial.add(slot)

    def note_partial_blockers(self, blockers: Sequence[int] | None) -> None:
        """Of a conflict that will not be kept; or None if they could be any facts."""
        if blockers is None:
            self._in_partial = None
        elif self._in_partial is not None:
            self._in_partial.update(blockers)

    def take_blocked_by(self, slot: int) -> list[int]:
        """The held facts whose conflict a fact may be in. The caller retries them all."""
        blocked = list(self._short.get(slot, ()))
        if slot in self._in_long:
            blocked += [held for held, blockers in self._long.items() if _has(blockers, slot)]
        if self._partial and (self._in_partial is None or slot in self._in_partial):
            blocked += self._partial
            self._in_partial_before.append(self._in_partial)
            self._in_partial = set()
        return blocked


def _has(ascending: Sequence[int], slot: int) -> bool:
    place = bisect_left(ascending, slot)
    return place < len(ascending) and ascending[place] == slot
