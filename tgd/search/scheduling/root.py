"""What can be done before a search makes any choice. Most overloads are found here, with an exact core."""

from heapq import nlargest

from tgd.kernel.columns import column
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideHeap
from tgd.metric.kinds import ALL_EDGES, GIVEN
from tgd.metric.units import FAR
from tgd.search.scheduling.tasks import Tasks
from tgd.search.scheduling.theory import ResourceTheory

_DURATION_STEPS = 128  # of the search for a task's least duration, where no one arc gives it
_HUBS = 2  # points to try as the reference, of each kind
_WIDE_BITS = 124


class Root:
    """A method that returns false has found that the items cannot all hold, and `core` then has those concerned."""

    def __init__(self, theory: ResourceTheory, origin: int, now: int) -> None:
        """`origin` and `now` are the anchors, as the theory numbers them."""
        self.theory = theory
        self.arcs = self.theory.arcs
        self.windows = self.theory.windows
        self.pace = self.windows.pace
        self.origin = origin
        self.now = now
        self.reference = origin  # the point from which the windows count
        self.floor = 0

    def core(self) -> list[int]:
        items = [self.arcs.item.items[arc] for arc in self.theory.path.listed()]
        return sorted({*items, *self.theory.premises.listed()} - {0})

    def load(self) -> bool:
        """Take in the arcs that always hold, and check each resource in windows from the best reference."""
        if not self._load_arcs():
            return False
        longest = self._longest_path()
        self.floor = -4 * longest
        for tasks in self.theory.resources:
            if not tasks.capacity:
                tasks.need_use(0, False)
                self.windows.fail()
                return self._fail()
            self._find_durations(tasks)
            units = tasks.capacity + sum([demand[2] for demand in tasks.resource.demands])
            tasks.has_energy = (8 * longest * units).bit_length() < _WIDE_BITS
        best = None
        for reference in self._references():
            self.windows.start(reference, self.floor)
            for propagator in self.theory.propagators:
                if not propagator.check():
                    return self._fail()
            tightness = self._tightness()
            if best is None or tightness >= best:
                best, self.reference = tightness, reference
        if reference != self.reference:
            self.windows.start(self.reference, self.floor)
        return True

    def tighten(self) -> bool:
        """Run every rule, until the windows stay as they are."""
        theory = self.theory
        theory.wake_all()
        while not theory.is_settled:
            if not theory.propagate():
                return False
            self.pace.spend(theory.work)
            theory.work = 0
        for propagator in theory.propagators:
            if not propagator.check_thoroughly():
                return self._fail()
        if not theory.sources.is_wanted:
            self.windows.given = self.windows.side.size - 1
        return True

    def _fail(self) -> bool:
        self.theory.explain_failure()
        return False

    def _load_arcs(self) -> bool:
        """In the order of their sources' values, a repair seldom has more than one point to move."""
        theory = self.theory
        network = theory.network
        queue = WideHeap()
        for arc in range(1, self.arcs.source.size):
            if not self.arcs.literal.items[arc]:
                queue.push(network.value(self.arcs.source.items[arc]), arc)
        while queue.size:
            arc = queue.pop()
            p = self.arcs.source.items[arc]
            if not network.add(p, self.arcs.target.items[arc], theory.weights.items[arc], arc, GIVEN):
                theory.path.push(arc)
                for i in range(network.cycle.size):
                    theory.path.push(network.tag[network.cycle.items[i] >> 1])
                return False
            self.pace.spend(4)
        return True

    def _longest_path(self) -> int:
        """More than any path can weigh, of these arcs and any that the search adds. It passes each anchor once."""
        inner = self.theory.points
        anchored = 0
        for arc in range(1, self.arcs.source.size):
            weight = self.theory.weights.items[arc]
            weight = max(weight, -weight)
            if self._is_anchor(self.arcs.source.items[arc]) or self._is_anchor(self.arcs.target.items[arc]):
                anchored = max(anchored, weight)
            else:
                inner += weight
        return inner + 4 * anchored

    def _is_anchor(self, point: int) -> bool:
        return point == self.origin or point == self.now

    def _find_durations(self, tasks: Tasks) -> None:
        weights = self.theory.weights
        for task in range(tasks.size):
            best = self._direct_arc(tasks.start[task], tasks.end[task])
            path = (
                [best]
                if weights.items[best] > 1
                else self._longer_path(tasks.start[task], tasks.end[task], best)
            )
            tasks.duration.items[task] = tasks.gap
            for arc in path:
                tasks.duration.items[task] += weights.items[arc]
            self.theory.sources.duration_items.append([self.arcs.item.items[arc] for arc in path])
            self.pace.spend(16)

    def _direct_arc(self, start: int, end: int) -> int:
        """The heaviest. Of those that weigh the same it takes the first made, as an interval's own needs no item."""
        best = 0
        half = self.windows.first[2 * start]
        while half:
            arc = half >> 1
            is_direct = self.windows.is_assumed.items[arc] and self.arcs.target.items[arc] == end
            if is_direct and self.theory.weights.items[arc] >= self.theory.weights.items[best]:
                best = arc
            half = self.windows.next.items[half]
        return best

    def _longer_path(self, start: int, end: int, direct: int) -> list[int]:
        """A path by other points, as when a step contains others, if a short search finds one that takes time."""
        network = self.theory.network
        search = network.solution.search
        limit = search.work + _DURATION_STEPS
        search.begin(start, end, ALL_EDGES)
        while not search.is_done() and search.work < limit:
            search.step()
        if (
            search.shortest == FAR
            or network.value(end) - network.value(start) - search.shortest <= self.theory.points
        ):
            return [direct]
        path = Stack()
        search.trace(path)
        return [network.tag[arc >> 1] for arc in path.listed()]

    def _references(self) -> list[int]:
        """Work may have to fit between two events that have no dates, or share an instant. Such points are hubs."""
        degree = column("i", self.theory.points)
        limited = []  # points that others may not be too long after
        for arc in range(1, self.arcs.source.size):
            p = self.arcs.source.items[arc]
            q = self.arcs.target.items[arc]
            if self.windows.is_assumed.items[arc] and not self._is_anchor(p) and not self._is_anchor(q):
                degree[p] += 1
                degree[q] += 1
                if self.theory.weights.items[arc] < 0 and not (
                    self.theory.first_reader[p] and self.theory.first_reader[q]
                ):
                    limited.append(q)
        hubs = [point for point in range(1, self.theory.points) if degree[point] > 4]
        key = degree.__getitem__
        return list(dict.fromkeys([*nlargest(_HUBS, hubs, key), *nlargest(_HUBS, limited, key), self.origin]))

    def _tightness(self) -> tuple[int, int]:
        """How many tasks have a window with two ends, and minus the total width of those."""
        count = 0
        width = 0
        for tasks in self.theory.resources:
            for task in range(tasks.size):
                if tasks.has_lct(task) and tasks.est.time.items[task] > self.floor >> 1:
                    count += 1
                    width += tasks.lct.time.items[task] - tasks.est.time.items[task]
        return count, -width
