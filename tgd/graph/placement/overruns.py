"""Shows that a date lies outside its point's window, without walking the whole of the path that sets that window.

When thousands of facts miss one deadline, their conflicts are the tails of one path. Those that will not be spelled out
need only to know that the path is long, and that every fact on it prevails over them.
"""

from typing import NamedTuple

from tgd.graph.facts.codes import DATE
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.placement.blockers import LONG, Blockers
from tgd.metric.path_tree import PathTree
from tgd.metric.units import MICROSECOND, NO_PATH, NOW, ORIGIN
from tgd.search.formulas import bounds
from tgd.timegraph.labels import EARLIER, LATER
from tgd_protocol.relations import GREATER, LESS


class _Path(NamedTuple):
    """From a point to an anchor."""

    weight: int
    facts: int  # how many
    lowest: int  # the one over which all the others prevail, or 0


class Overruns:
    def __init__(self, reasoner: Reasoner, blockers: Blockers) -> None:
        self._ledger = reasoner.ledger
        self._constraints = reasoner.constraints
        self._blockers = blockers
        self._paths: dict[tuple[PathTree, int], _Path] = {}  # all their facts are among the partial blockers

    def forget(self) -> None:
        """Once a fact is no longer active, or the partial blockers are forgotten."""
        self._paths = {}

    def is_held(self, slot: int) -> bool:
        """True only if a long path of active facts above it contradicts the fact. They become partial blockers."""
        if self._ledger.code[slot] < DATE or not self._constraints.is_metric:
            return False
        windows, clock = self._constraints.windows, self._constraints.clock * MICROSECOND
        for constraint in self._ledger.formula(slot).constraints:
            for p, q, weight in bounds(constraint) if constraint[1] != LESS | GREATER else ():
                if p <= NOW < q:
                    ways = [(windows.to_origin, q, weight + (clock if p == NOW else 0))]
                elif q == ORIGIN:
                    ways = [(windows.from_origin, p, weight), (windows.from_clock, p, weight + clock)]
                else:
                    ways = []
                if any(self._is_refuted(slot, *way) for way in ways):
                    return True
        return False

    def dated_facts(self) -> list[int]:
        """The active facts that bound a point by a date or by the clock."""
        graph = self._constraints.network.graph
        found: dict[int, None] = {}
        for anchor, side in ((ORIGIN, LATER), (ORIGIN, EARLIER), (NOW, LATER)):
            arc = graph.first(anchor, side)
            while arc:
                if graph.is_given(arc):
                    found[self._constraints.owner_of(arc)] = None
                arc = graph.following(arc)
                self._constraints.pace.spend(4)
        return list(filter(None, found))

    def _is_refuted(self, slot: int, tree: PathTree, point: int, weight: int) -> bool:
        longest = tree.longest(point)
        if longest == NO_PATH or longest + weight <= 0:
            return False
        path = self._path(tree, point)
        return path.facts >= LONG and self._ledger.prevails(path.lowest, slot)

    def _path(self, tree: PathTree, point: int) -> _Path:
        steps = []
        while point > NOW and self._paths.get((tree, point), (None,))[0] != tree.longest(point):
            steps.append((point, self._constraints.owner_of(tree.via[point])))
            point = self._constraints.network.graph.end(tree.via[point] ^ 1)
            self._constraints.pace.spend(8)
        path = self._paths[tree, point] if point > NOW else _Path(0, 0, 0)
        for point, owner in reversed(steps):
            is_lower = owner and (not path.lowest or self._ledger.prevails(path.lowest, owner))
            path = _Path(tree.longest(point), path.facts + (owner != 0), owner if is_lower else path.lowest)
            self._paths[tree, point] = path
        self._blockers.note_partial_blockers([owner for _, owner in steps])
        return path
