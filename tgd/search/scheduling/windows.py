"""The window of each point during a search, and why each of its ends is where it is.

A point `p` has two *sides*: `2p` for its earliest time, and `2p + 1` for minus its latest. So every bound is a lower
bound, and what is written for starts serves for ends too. Times are relative to a reference point. Each rise of a bound
is an *event* on a trail, with its cause. An explanation follows causes back to arcs, and asks of each bound no more
than it needs (Schutt, Feydy, Stuckey and Wallace), which often spares the later events.
"""

from tgd.kernel.columns import column, roomy
from tgd.kernel.heap import Heap
from tgd.kernel.pace import Pace
from tgd.kernel.stack import Stack
from tgd.kernel.wide import WideColumn, WideHeap
from tgd.metric.network import Network
from tgd.metric.units import NO_PATH
from tgd.search.theories import Arcs


class WindowTrail:
    """An arc has two *halves*: `2 * arc` passes earliest times forward, and `2 * arc + 1` latest times back."""

    def __init__(self, arcs: Arcs, weights: WideColumn, network: Network, points: int, pace: Pace) -> None:
        """The network has the arcs that are assumed, so that they form no cycle that would raise bounds for ever."""
        self.arcs = arcs
        self.weights = weights
        self.network = network
        self.points = points
        self.pace = pace
        self.work = 0
        self.bound = WideColumn()  # by side
        self.bound.grow(2 * points + 4)
        self.newest: memoryview = column("i", 2 * points)  # side -> its last event, or 0
        self.first: memoryview = column("i", 2 * points)  # side -> a half that leaves it
        self.is_queued: memoryview = column("B", 2 * points)
        self.queue = WideHeap()
        self.next = Stack()  # half -> another that leaves the same side
        self.target = Stack()  # half -> the side that it leads to
        self.is_assumed = Stack()  # by arc
        self.refuted = Stack()  # arcs that the windows have come to rule out
        # By event, from 1:
        self.side = Stack()
        self.previous = Stack()  # the event before it on that side, or 0
        self.cause = Stack()  # a half; or ~ where its reason begins
        self.former = WideColumn()  # the bound before it
        self.needed = (
            WideColumn()
        )  # while it is being explained: the bound that is asked of it; or else NO_PATH
        # A reason is a run of entries that ends with 0. Each is a side, with a bound that it had reached; or is
        # negative, and for the caller to make sense of.
        self.entries = Stack()
        self.entry_bounds = WideColumn()
        self.reason = 0  # where the reason that is being written begins
        self.failed_arcs = Stack()  # before `fail`: assumed arcs that belong with that reason
        self.unexplained = Heap()  # events, latest first
        self.given = 0  # events up to this one are not explained
        self._record(0, 0, 0)
        self.link_arcs()

    def link_arcs(self) -> None:
        """Take in the arcs that have been added."""
        for arc in range(self.is_assumed.size, self.arcs.source.size):
            self.is_assumed.push(arc != 0 and self.arcs.literal.items[arc] == 0)
            self._link(2 * self.arcs.source.items[arc], 2 * self.arcs.target.items[arc])
            self._link(2 * self.arcs.target.items[arc] + 1, 2 * self.arcs.source.items[arc] + 1)

    def start(self, reference: int, floor: int) -> None:
        """Begin afresh. No point is earlier than `floor`, which is so early that it excludes no choice."""
        self.side.size = self.previous.size = self.cause.size = 1
        self.entries.size = self.reason = 0
        for point in range(1, self.points):
            self.bound.items[2 * point] = 0 if point == reference else floor
            self.bound.items[2 * point + 1] = 0 if point == reference else NO_PATH
            self.newest[2 * point] = self.newest[2 * point + 1] = 0
            self._enqueue(2 * point)
        self._enqueue(2 * reference + 1)
        fits = self.propagate()
        assert fits

    def assume(self, arc: int) -> bool:
        """As `propagate`, after an arc that the network has taken."""
        self.is_assumed.items[arc] = 1
        return self._follow(2 * arc) and self._follow(2 * arc + 1) and self.propagate()

    def propagate(self) -> bool:
        """Pass raised bounds along the arcs. If a window is left empty, `explain` says why."""
        while self.queue.size:
            side = self.queue.pop()
            if self.is_queued[side]:
                self.is_queued[side] = 0
                half = self.first[side]
                steps = 1
                while half:
                    if not self._follow(half):
                        return False
                    half = self.next.items[half]
                    steps += 1
                self.work += steps
                self.pace.spend(steps)
        return True

    def room(self, p: int, q: int, weight: int) -> int:
        """By how much the windows allow q to be more than `weight` after p."""
        return -self.bound.items[2 * q + 1] - self.bound.items[2 * p] - weight

    def undo(self, events: int, entries: int) -> None:
        for event in range(self.side.size - 1, events - 1, -1):
            self.bound.items[self.side.items[event]] = self.former.items[event]
            self.newest[self.side.items[event]] = self.previous.items[event]
        self.side.size = self.previous.size = self.cause.size = events
        self.entries.size = self.reason = entries

    # A propagator writes a reason with `need` and `note`, and ends it with `raise_to` or `fail`.

    def need(self, side: int, bound: int) -> None:
        if self.entries.size == self.entry_bounds.length:
            self.entry_bounds.grow(roomy(self.entries.size))
        self.entry_bounds.items[self.entries.size] = bound
        self.entries.push(side)

    def note(self, number: int) -> None:
        self.need(~number, 0)

    def raise_to(self, side: int, bound: int) -> bool:
        if bound + self.bound.items[side ^ 1] > 0:
            self.need(side ^ 1, 1 - bound)
            return self.fail()
        self.need(0, 0)
        if bound > self.bound.items[side]:
            self._record(side, bound, ~self.reason)
            self._enqueue(side)
            self.reason = self.entries.size
        self.entries.size = self.reason
        return True

    def fail(self) -> bool:
        self.need(0, 0)
        while self.queue.size:
            self.is_queued[self.queue.pop()] = 0
        return False

    # Explanations.

    def explain_failure(self, path: Stack, notes: Stack) -> None:
        """Add the arcs and the notes on which the last reason rests, and forget that."""
        while self.failed_arcs.size:
            path.push(self.failed_arcs.pop())
        self._require_reason(self.reason, notes)
        self.entries.size = self.reason
        self._explain(path, notes)

    def explain_arc(self, arc: int, events: int, path: Stack, notes: Stack) -> None:
        """Likewise for an arc that was ruled out when the trail had so many events."""
        side = 2 * self.arcs.source.items[arc]
        bound = self.bound.items[side]
        event = self.newest[side]
        while event >= events:
            bound = self.former.items[event]
            event = self.previous.items[event]
        self._require(side, bound)
        self._require(2 * self.arcs.target.items[arc] + 1, 1 - self.weights.items[arc] - bound)
        self._explain(path, notes)

    def _explain(self, path: Stack, notes: Stack) -> None:
        while self.unexplained.size:
            event = self.unexplained.pop()
            cause = self.cause.items[event]
            if cause > 0:
                path.push(cause >> 1)
                source = self.target.items[cause ^ 1] ^ 1
                self._require(source, self.needed.items[event] - self.weights.items[cause >> 1])
            else:
                self._require_reason(~cause, notes)
            self.needed.items[event] = NO_PATH
            self.work += 2

    def _require_reason(self, at: int, notes: Stack) -> None:
        while self.entries.items[at]:
            if self.entries.items[at] > 0:
                self._require(self.entries.items[at], self.entry_bounds.items[at])
            else:
                notes.push(~self.entries.items[at])
            at += 1

    def _require(self, side: int, bound: int) -> None:
        """Have the first event by which a side reached a bound explained."""
        event = self.newest[side]
        while event and self.former.items[event] >= bound:
            event = self.previous.items[event]
        if event > self.given and bound > self.needed.items[event]:
            if self.needed.items[event] == NO_PATH:
                self.unexplained.push(-event, event)
            self.needed.items[event] = bound

    def _follow(self, half: int) -> bool:
        source = self.target.items[half ^ 1] ^ 1
        target = self.target.items[half]
        if self.bound.items[source] == NO_PATH:
            return True
        bound = self.bound.items[source] + self.weights.items[half >> 1]
        if bound + self.bound.items[target ^ 1] > 0:
            if not self.is_assumed.items[half >> 1]:
                self.refuted.push(half >> 1)
                return True
            self.need(source, 1 - self.weights.items[half >> 1] - self.bound.items[target ^ 1])
            self.need(target ^ 1, self.bound.items[target ^ 1])
            self.failed_arcs.push(half >> 1)
            return self.fail()
        if bound > self.bound.items[target] and self.is_assumed.items[half >> 1]:
            self._record(target, bound, half)
            self._enqueue(target)
        return True

    def _record(self, side: int, bound: int, cause: int) -> None:
        event = self.side.size
        if event == self.former.length:
            self.former.grow(roomy(event))
            self.needed.grow(roomy(event))
        self.former.items[event] = self.bound.items[side]
        self.needed.items[event] = NO_PATH
        self.bound.items[side] = bound
        self.side.push(side)
        self.previous.push(self.newest[side])
        self.cause.push(cause)
        self.newest[side] = event

    def _enqueue(self, side: int) -> None:
        """In order of slack in the network's solution, as in Dijkstra's algorithm, each side is passed on once."""
        value = self.network.graph.values.items[side >> 1]
        self.is_queued[side] = 1
        self.queue.push((-value if side & 1 else value) - self.bound.items[side], side)

    def _link(self, source: int, target: int) -> None:
        self.next.push(self.first[source])
        self.first[source] = self.target.size
        self.target.push(target)
