"""Shrinks a set of facts that cannot all hold until none of them is spare."""

from collections.abc import Iterable, Sequence

from tgd.graph.names import Names
from tgd.kernel.pace import Pace
from tgd.search.formulas import Constraint
from tgd.timegraph.labels import STRICT
from tgd.timegraph.owners import Owners
from tgd.timegraph.timegraph import Timegraph


class Sandbox:
    """A timegraph of its own, on which to try out a few of a graph's facts."""

    def __init__(self, names: Names, pace: Pace) -> None:
        self.names = names
        self.pace = pace
        self.owners = Owners(Timegraph(pace))
        self.local: dict[int, int] = {}  # the graph's point -> its number here
        self.durations: list[int] = []
        self.groups: list[Sequence[Constraint]] = []  # owner - 1 -> its constraints

    def minimise(
        self, given: Sequence[Constraint], groups: Sequence[Sequence[Constraint]]
    ) -> tuple[list[int], bool]:
        """Positions of groups that contradict `given`, as all do together; and whether none is spare.

        All but one group stand in the timegraph at any time. Swapping the one left out for its neighbour on
        the loop moves few ranks, so a simple loop of any length is checked in linear time.
        """
        self.groups = [*groups, given]
        try:
            return self._minimise() if self._impose(len(self.groups)) else ([], True)
        finally:
            self._clear()

    def minimise_for_all(
        self, denials: Sequence[Constraint], groups: Sequence[Sequence[Constraint]]
    ) -> tuple[list[int], bool]:
        """As `minimise`, for consistent groups that must go on contradicting each of `denials`."""
        self.groups = list(groups)
        try:
            for owner in range(1, len(groups) + 1):
                self._impose(owner)
            asked = [(self._point(p), relation, self._point(q)) for p, relation, q, _ in denials]
            kept: list[int] = []
            for position in range(len(groups)):
                if self.pace.expired:
                    return [*kept, *range(position, len(groups))], False
                self.owners.withdraw(position + 1)
                if any(self.owners.timegraph.relation(p, q) & relation for p, relation, q in asked):
                    self._impose(position + 1)
                    kept.append(position)
            return kept, True
        finally:
            self._clear()

    def _minimise(self) -> tuple[list[int], bool]:
        outside = next(owner for owner in range(1, len(self.groups)) if not self._impose(owner))
        inside = self._narrow(range(1, outside))
        minimal = True
        for owner in sorted(inside):
            if self.pace.expired:
                minimal = False
                break
            if owner in inside:
                inside.remove(owner)
                self.owners.withdraw(owner)
                if self._impose(outside):
                    inside.add(outside)
                    outside = owner
                else:
                    inside = self._narrow(inside)
        return sorted(owner - 1 for owner in (*inside, outside)), minimal

    def _narrow(self, inside: Iterable[int]) -> set[int]:
        """Keep only the groups that the last refusal blamed."""
        culprits = set(self.owners.culprits) - {len(self.groups)}
        for owner in inside:
            if owner not in culprits:
                self.owners.withdraw(owner)
            self.pace.tick(4)
        return culprits

    def _impose(self, owner: int) -> bool:
        for p, relation, q, _ in self.groups[owner - 1]:
            self.pace.tick(16)
            if not self.owners.impose(owner, self._point(p), relation, self._point(q)):
                return False
        return True

    def _point(self, point: int) -> int:
        if point not in self.local:
            span = self.names.span(point)
            for new in span or (point,):
                self.local[new] = len(self.local) + 1
            self.owners.timegraph.reserve(len(self.local))
            if span:
                self.durations.append(self.owners.timegraph.add(len(self.local) - 1, STRICT, len(self.local)))
        return self.local[point]

    def _clear(self) -> None:
        if len(self.local) > 1000:  # give the memory back
            self.owners = Owners(Timegraph(self.pace))
        else:
            for owner in range(1, len(self.groups) + 1):
                self.owners.withdraw(owner)
            for edge in self.durations:
                self.owners.timegraph.remove(edge)
            for point in self.local.values():
                self.owners.timegraph.forget(point)
        self.local, self.durations, self.groups = {}, [], []
