"""Minimal cores of formulas with alternatives."""

from tgd.kernel.pace import Pace
from tgd.search.formulas import Formula
from tgd.search.scheduling.resources import resources_in
from tgd.search.scheduling.rotation import Rotation, smallest_first
from tgd.search.solving import Core, Solver, Steps

_FEW = 8  # members, for which a search each costs no more than a rotation


class CoreMinimiser:
    """Finds a minimal core by deletion, in chunks that halve on failure and double on success.

    Where tasks share a resource, one model shows that most members are needed: see `Rotation`.

    `members` contradict `given`, and so does `kept` whenever the work pauses.
    """

    def __init__(
        self, given: list[Formula], members: dict[int, Formula], spans: dict[int, int], pace: Pace
    ) -> None:
        self.given = given
        self.members = members
        self.spans = spans
        self.pace = pace
        self.needed: list[int] = []
        self.untested = list(members)
        self.searches = 0
        self._has_resources = True  # until a look finds none
        self._rotated_size = 0  # of the core at the last rotation
        self._next_rotation = 0  # in searches
        self._patience = 1  # searches from one rotation to the next; it doubles while they gain little

    @property
    def kept(self) -> list[int]:
        return self.untested + self.needed[::-1]

    @property
    def minimal(self) -> bool:
        return not self.untested

    def run(self) -> Steps[None]:
        chunk = len(self.untested) // 2 if len(self.untested) > 16 else 1
        while self.untested:
            if self._rotation_is_due():
                yield from self._rotate()
                chunk = 1 if self._has_resources else chunk
                continue
            chunk = min(chunk, len(self.untested))
            rest = self.untested[:-chunk]
            items = self._items(rest)
            self.searches += 1
            outcome = yield from Solver(self.pace).solve(items, self._spans_of(items))
            if isinstance(outcome, list):
                self._narrow(rest, outcome)
                chunk *= 2
            elif chunk == 1:
                self.needed.append(self.untested.pop())
            else:
                chunk //= 2
            self.pace.spend(400 + 16 * len(items))
            if self.untested:
                yield

    def _items(self, untested: list[int]) -> list[Formula]:
        return [self.members[key] for key in untested + self.needed] + self.given

    def _spans_of(self, items: list[Formula]) -> dict[int, int]:
        points: list[int] = []
        for item in items:
            item.points(points)
        mentioned = set(points)
        return {start: end for start, end in self.spans.items() if start in mentioned or end in mentioned}

    def _narrow(self, untested: list[int], core: Core) -> None:
        self.untested = [untested[position] for position in sorted(core) if position < len(untested)]

    def _rotation_is_due(self) -> bool:
        has_shrunk = len(self.untested) + len(self.needed) != self._rotated_size
        is_worthwhile = self._has_resources and len(self.untested) > _FEW
        return is_worthwhile and has_shrunk and self.searches >= self._next_rotation

    def _rotate(self) -> Steps[None]:
        """Leave out the smallest task of the largest resource. Either that is spare, or a rotation starts there."""
        untested, items = self.untested, self._items(self.untested)
        spans = self._spans_of(items)
        resources = [
            each for each in resources_in(items, spans, self.pace)[0] if each.is_exact and each.demands
        ]
        self._has_resources = len(resources) > 0
        self._rotated_size = len(untested) + len(self.needed)
        if not resources:
            return
        resource = max(resources, key=lambda each: len(each.demands))
        order = smallest_first(resource, items)
        relaxed = list(items)
        for item in resource.items_of(order[0]):
            relaxed[item - 1] = Formula([], [])
        self.searches += 1
        outcome = yield from Solver(self.pace).solve(relaxed, spans)
        if isinstance(outcome, list):
            self._narrow(untested, [position for position in outcome if relaxed[position] is items[position]])
        else:
            rotation = Rotation(items, spans, resource, order[0], outcome, self.pace)
            yield from rotation.run(order, set(range(1, len(untested) + 1)))
            self.needed += [key for item, key in enumerate(untested, 1) if item in rotation.needed][::-1]
            self.untested = [key for item, key in enumerate(untested, 1) if item not in rotation.needed]
        self._patience = 1 if len(untested) - len(self.untested) > _FEW else 2 * self._patience
        self._next_rotation = self.searches + self._patience - 1
