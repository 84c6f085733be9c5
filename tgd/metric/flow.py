"""A resource flow (Artigues, Michelon and Reusser): each use takes its units from uses that have ended, or from stock.

Where units pass from one use to another, the taker *waits* for the giver: that is a bound in a network. Then every
solution of the network keeps to the capacity, so most changes of times need no thought for the resource. With a
capacity of 1 the flow is a queue.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush, nsmallest
from itertools import islice
from typing import Any, Protocol, TypeAlias

STOCK = 0  # in place of a giver or a taker
_STEPS_KEPT = 256  # insertions and removals that can be undone
_NEIGHBOURS = 48  # uses around a hole
_OPENINGS = 64  # of each kind, that are tried for one use

# (start, end, amount): an interval that takes so many units of a resource
Demand: TypeAlias = tuple[int, int, int]
# (giver, taker), between which a use may be put
Place: TypeAlias = tuple[int, int]


class Waiting(Protocol):
    """The network in which a flow keeps its bounds."""

    def add_wait(self, taker: int, bound: tuple[int, int, int], /) -> bool: ...
    def remove_wait(self, taker: int, bound: tuple[int, int, int], /) -> None: ...
    def value(self, point: int, /) -> Any: ...


def transfers(
    demands: Mapping[int, Demand], capacity: int, value: Callable[[int], int]
) -> list[tuple[int, int, int]] | None:
    """(giver, taker, units) of a flow that agrees with the values; or None if those exceed the capacity.

    Units are taken in the order in which they came free, so that each wait has as much slack as it can.
    """
    found = []
    free = deque([[STOCK, capacity]] if capacity else [])
    running: list[tuple[int, int]] = []
    for began, taker in sorted([(value(demand[0]), key) for key, demand in demands.items()]):
        while running and running[0][0] <= began:
            giver = heappop(running)[1]
            free.append([giver, demands[giver][2]])
        needed = demands[taker][2]
        while needed:
            if not free:
                return None
            units = min(needed, free[0][1])
            found.append((free[0][0], taker, units))
            needed -= units
            free[0][1] -= units
            if not free[0][1]:
                free.popleft()
        heappush(running, (value(demands[taker][1]), taker))
    found += [(giver, STOCK, units) for giver, units in free]
    return found + [(giver, STOCK, demands[giver][2]) for _, giver in running]


class Flow:
    """Uses go by keys that are not 0."""

    def __init__(
        self,
        waiting: Waiting,
        demands: Mapping[int, Demand],
        passing: Iterable[tuple[int, int, int]],
        gap: int = 0,
    ) -> None:
        """`passing` is as from `transfers`, and its bounds are in the network. A wait lasts at least `gap` ticks."""
        self.waiting = waiting
        self.demands = demands  # of the uses in the flow, and of any that may be put in
        self.gap = gap
        self.givers: dict[int, dict[int, int]] = {STOCK: {}}  # taker -> giver -> units
        self.takers: dict[int, dict[int, int]] = {STOCK: {}}  # giver -> taker -> units
        self.holes: list[Place] = []  # where the last use to be removed was
        # The latest insertions and removals: the use, whether it was in the flow, and each `_pass` that it made.
        self.steps: deque[tuple[int, bool, list[tuple[int, int, int]]]] = deque(maxlen=_STEPS_KEPT)
        for giver, taker, units in passing:
            self.givers.setdefault(taker, {})[giver] = units
            self.takers.setdefault(giver, {})[taker] = units

    def bound(self, giver: int, taker: int) -> tuple[int, int, int]:
        return self.demands[giver][1], self.demands[taker][0], self.gap

    def insert(self, key: int, places: Iterable[Place]) -> bool:
        """Route units through a use, from those of the places that the network allows. Otherwise leave it out."""
        self.steps.append((key, False, []))
        self.givers[key], self.takers[key] = {}, {}
        needed = self.demands[key][2]
        for giver, taker in places:
            units = min(needed, self.takers[giver].get(taker, 0)) if giver in self.takers else 0
            if units and key != giver and key != taker and self._pass(giver, key, units):
                if self._pass(key, taker, units):
                    self._pass(giver, taker, -units)
                    needed -= units
                    if not needed:
                        return True
                else:
                    self._pass(giver, key, -units)
        self._bypass(key)
        return False

    def remove(self, key: int) -> None:
        self.steps.append((key, True, []))
        self.holes = self._bypass(key)

    def rewind(self, changed: set[int], agrees: Callable[[int], bool]) -> bool:
        """After the waits of some uses have been put back by other means: undo steps until the flow `agrees` again.

        If that fails, the flow is of no more use.
        """
        differing = {key for key in changed if not agrees(key)}
        while differing and self.steps:
            key, was_in, passes = self.steps.pop()
            self.givers.setdefault(key, {})
            self.takers.setdefault(key, {})
            for giver, taker, change in reversed(passes):
                self._count(giver, taker, -change)
            if not was_in:
                del self.givers[key], self.takers[key]
            touched = {key, *[taker for _, taker, _ in passes]} - {STOCK}
            differing = (differing - touched) | {other for other in touched if not agrees(other)}
        self.holes = []
        return not differing

    def waits(self, key: int) -> list[tuple[int, int, int]] | None:
        """None if the use is not in the flow."""
        return (
            sorted([self.bound(giver, key) for giver in self.givers[key] if giver])
            if key in self.givers
            else None
        )

    def fits_beside(self, key: int, other: int) -> bool:
        """In a queue: whether a use that is not in it could share the turn of one that is."""
        (giver,), (taker,) = self.givers[other], self.takers[other]
        if giver and not self.waiting.add_wait(key, self.bound(giver, key)):
            return False
        fits = not taker or self.waiting.add_wait(taker, self.bound(key, taker))
        if fits and taker:
            self.waiting.remove_wait(taker, self.bound(key, taker))
        if giver:
            self.waiting.remove_wait(key, self.bound(giver, key))
        return fits

    def first_places(self) -> list[Place]:
        return [(STOCK, taker) for taker in islice(self.takers[STOCK], _OPENINGS)]

    def last_places(self) -> list[Place]:
        return [(giver, STOCK) for giver in islice(self.givers[STOCK], _OPENINGS)]

    def around_holes(self) -> list[int]:
        """The uses that are a few transfers away from the last removal."""
        found = list(
            dict.fromkeys([key for hole in self.holes for key in hole if key and key in self.takers])
        )
        for key in found:
            if len(found) < _NEIGHBOURS:
                found += [
                    other
                    for other in {**self.givers[key], **self.takers[key]}
                    if other and other not in found
                ]
        return found

    def nearest_places(self, key: int, among: Iterable[int] | None = None) -> list[Place]:
        """A few places after those uses or any, first those in which the use would have to move least."""
        value = self.waiting.value
        start, end, amount = self.demands[key]
        began, ended = value(start), value(end)
        misfits = []
        for giver in self.takers if among is None else among:
            late = max(0, value(self.demands[giver][1]) - began) if giver else 0
            for taker in self.takers[giver]:
                early = max(0, ended - value(self.demands[taker][0])) if taker else 0
                misfits.append((late + early, giver, taker))
        return [(giver, taker) for _, giver, taker in nsmallest(3 + min(amount, _OPENINGS), misfits)]

    def _bypass(self, key: int) -> list[Place]:
        """Have a use's givers give to its takers, which its own bounds entail, and forget it."""
        places = []
        givers, takers = self.givers[key], self.takers[key]
        while givers:
            giver, taker = next(iter(givers)), next(iter(takers))
            units = min(givers[giver], takers[taker])
            fits = self._pass(giver, taker, units)
            assert fits
            self._pass(giver, key, -units)
            self._pass(key, taker, -units)
            places.append((giver, taker))
        del self.givers[key], self.takers[key]
        return places

    def _pass(self, giver: int, taker: int, change: int) -> bool:
        """Change how many units pass between two uses, unless the network refuses the wait."""
        before = self.takers[giver].get(taker, 0)
        if not before and giver and taker and not self.waiting.add_wait(taker, self.bound(giver, taker)):
            return False
        if not before + change and giver and taker:
            self.waiting.remove_wait(taker, self.bound(giver, taker))
        self._count(giver, taker, change)
        self.steps[len(self.steps) - 1][2].append((giver, taker, change))
        return True

    def _count(self, giver: int, taker: int, change: int) -> None:
        if units := self.takers[giver].get(taker, 0) + change:
            self.takers[giver][taker] = self.givers[taker][giver] = units
        else:
            del self.takers[giver][taker], self.givers[taker][giver]
