"""The names that live facts mention, and whether each is a point, an interval or a resource."""

from collections.abc import Iterable

from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.interner import Interner
from tgd.kernel.stack import Stack
from tgd.metric.constraints import Constraints
from tgd.metric.units import NOW, ORIGIN
from tgd_protocol.errors import KindMismatch, excerpt
from tgd_protocol.names import END, START, interval_of


class Names:
    """A name's number is also its point in the timegraph. An interval has three: its own and its endpoints'.

    A resource's name is apart from all others. Its number is a point with no edges, which its uses and capacities
    mention, so that they fall in one component.

    A name outlives its last mention until `sweep`, so that a batch can be taken back.
    """

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.texts = Interner(constraints.pace)
        self.point_uses: memoryview = column("i")  # name -> its mentions as a free-standing point
        self.interval_uses: memoryview = column("i")  # name -> mentions of it as an interval, or of its ends
        self.endpoint: memoryview = column("i", 8)  # 2 * interval -> its start; + 1 -> its end
        self.interval: memoryview = column("i")  # endpoint -> its interval
        self.duration: memoryview = column("i")  # interval -> the edge start < end
        self.stored: memoryview = column("B")  # name -> 1 while its number is in use
        self.resources: dict[str, int] = {}  # text -> name
        self.resource_uses: dict[int, int] = {}  # the name of a resource -> its mentions
        self.alert_uses: dict[int, int] = {}  # an interval or a free-standing point -> its mentions by alerts
        self.idle = Stack()  # names that may have no mention left
        self.point_count = 0
        self.interval_count = 0
        for anchor, text in ((ORIGIN, "@0"), (NOW, "@now")):  # never stored, and so never swept
            number = self.texts.add(text)
            assert number == anchor

    def number(self, text: str) -> int:
        """The number of a valid name, which is stored if it is new."""
        name = self.texts.find(text)
        if name:
            return name
        interval = interval_of(text) if "." in text else None
        if interval is None:
            return self._store(text)
        self._give_endpoints(self.number(interval))
        return self.texts.find(text)

    def find(self, text: str) -> int:
        """The number of a name for a query, or 0 if it is not in use."""
        name = self.texts.find(text)
        return 0 if self.alert_uses and self.is_only_in_alerts(name) else name

    def is_only_in_alerts(self, name: int) -> bool:
        """If so, queries do not see it."""
        name = self.interval[name] or name
        return bool(self.alert_uses.get(name) == self.point_uses[name] + self.interval_uses[name])

    def count_in_alert(self, name: int, change: int) -> None:
        name = self.interval[name] or name
        self.alert_uses[name] = self.alert_uses.get(name, 0) + change
        if not self.alert_uses[name]:
            del self.alert_uses[name]

    def count_points(self) -> tuple[int, int]:
        """The points and the intervals that queries see."""
        points, intervals = self.point_count + 2 * self.interval_count, self.interval_count
        for name in self.alert_uses:
            if self.is_only_in_alerts(name):
                points -= 1 + self.is_interval(name)
                intervals -= self.is_interval(name)
        return points, intervals

    def resource(self, text: str) -> int:
        """As `number`, for a resource."""
        if text not in self.resources:
            name = self.resources[text] = self._take(self.texts.store(text))
            self.resource_uses[name] = 0
        return self.resources[text]

    def count_resource(self, name: int, change: int) -> None:
        self.resource_uses[name] += change
        if not self.resource_uses[name]:
            self.idle.push(name)

    def check_kind(self, name: int, as_interval: bool) -> None:
        """Raise `KindMismatch` unless a fact may mention the name in this way."""
        if as_interval or self.interval[name]:
            name = self.interval[name] or name
            if self.point_uses[name]:
                raise self._mismatch(name, "a point", "an interval")
        elif self.interval_uses[name]:
            raise self._mismatch(name, "an interval", "a point")

    def is_interval(self, name: int) -> bool:
        return self.interval_uses[name] > 0

    def is_point(self, name: int) -> bool:
        """Whether it is one that queries see."""
        if self.alert_uses and self.is_only_in_alerts(name):
            return False
        return self.point_uses[name] > 0 or self.interval_uses[self.interval[name]] > 0

    def span(self, point: int) -> tuple[int, int] | None:
        """The start and the end of the interval that a point is an end of."""
        at = 2 * self.interval[point]
        return (self.endpoint[at], self.endpoint[at + 1]) if at else None

    def spans(self, points: Iterable[int]) -> dict[int, int]:
        """Start -> end, for each interval that one of the points is an end of."""
        spans = {}
        for point in points:
            span = self.span(point)
            if span is not None:
                spans[span[0]] = span[1]
        return spans

    def sweep(self) -> None:
        """Forget the names that no fact mentions."""
        while self.idle.size:
            name = self.idle.pop()
            if self.resource_uses and name in self.resource_uses:
                if not self.resource_uses[name]:
                    del self.resource_uses[name], self.resources[self.texts.text(name)]
                    self._release(name)
            elif self.stored[name] and not self.interval_uses[name]:
                if self.endpoint[2 * name]:
                    self._take_endpoints(name)
                if not self.point_uses[name]:
                    self._forget(name)
            self.constraints.pace.spend(4)

    def count(self, name: int, as_interval: bool, change: int) -> None:
        """Add `change` to the mentions of a name, without looking at its kind."""
        if as_interval or self.interval[name]:
            name = self.interval[name] or name
            if not self.endpoint[2 * name]:
                self._give_endpoints(name)
            self.interval_count -= self.interval_uses[name] > 0
            self.interval_uses[name] += change
            self.interval_count += self.interval_uses[name] > 0
            left = self.interval_uses[name]
        else:
            self.point_count -= self.point_uses[name] > 0
            self.point_uses[name] += change
            self.point_count += self.point_uses[name] > 0
            left = self.point_uses[name]
        if not left:
            self.idle.push(name)

    def _store(self, text: str) -> int:
        return self._take(self.texts.add(text))

    def _take(self, name: int) -> int:
        if name >= len(self.stored):
            self.point_uses = grown(self.point_uses, roomy(name))
            self.interval_uses = grown(self.interval_uses, roomy(name))
            self.endpoint = grown(self.endpoint, 2 * roomy(name))
            self.interval = grown(self.interval, roomy(name))
            self.duration = grown(self.duration, roomy(name))
            self.stored = grown(self.stored, roomy(name))
        self.constraints.reserve(name)
        self.stored[name] = 1
        self.idle.push(name)
        return name

    def _forget(self, name: int) -> None:
        self.texts.unlist(name)
        self._release(name)

    def _release(self, name: int) -> None:
        self.constraints.forget(name)
        self.texts.release(name)
        self.stored[name] = 0

    def _give_endpoints(self, name: int) -> None:
        text = self.texts.text(name)
        start = self._store(text + START)
        end = self._store(text + END)
        self.idle.size -= 2  # they go with their interval
        self.idle.push(name)
        self.endpoint[2 * name] = start
        self.endpoint[2 * name + 1] = end
        self.interval[start] = self.interval[end] = name
        self.duration[name] = self.constraints.add_interval(start, end)

    def _take_endpoints(self, name: int) -> None:
        self.constraints.remove_interval(self.duration[name])
        for place in range(2 * name, 2 * name + 2):
            self._forget(self.endpoint[place])
            self.interval[self.endpoint[place]] = 0
            self.endpoint[place] = 0

    def _mismatch(self, name: int, kind: str, other_kind: str) -> KindMismatch:
        return KindMismatch(
            f"{excerpt(self.texts.text(name))} is {kind} in this graph, so it cannot be {other_kind}. "
            "Relate intervals by name (lunch before talk) and their endpoints as points "
            "(lunch.end < talk.start), or retract the facts that use it the other way"
        )
