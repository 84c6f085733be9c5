"""Where things go on a timeline, in pixels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from unicodedata import east_asian_width

from tgd.formats.writers.usage import Usage
from tgd.formats.writers.wording import Words, aside, printable, subject_of
from tgd_protocol import LiveFact, Violation

MARGIN = 24
ROW = 34
_PLACE = 22  # the least distance between neighbouring points, where there are no times
_LEAST_WIDTH = 900
_LETTER = 7
_LONGEST_LABEL = 60


@dataclass(slots=True)
class Timeline:
    graph: str
    status: str
    points: Sequence[Mapping[str, Any]]  # each with its `name`, `place` and `chain`, in order
    facts: Sequence[LiveFact]
    violations: Sequence[Violation]
    words: Words
    total: int  # how many points the graph has, drawn or not
    times: Mapping[str, float] | None = None  # one scenario
    windows: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    now: float | None = None
    is_loose: bool = False  # the capacities may narrow some windows further


@dataclass(slots=True)
class Shape:
    """An interval's bar, or a point's dot."""

    name: str
    label: str
    points: list[str]
    left: float
    right: float
    uses: str = ""  # written after the label
    y: float = 0  # from the top of the first lane


def text_width(text: str) -> int:
    return _LETTER * sum(2 if east_asian_width(char) in "WF" else 1 for char in text)


def _shortened(text: str) -> str:
    label = printable(text)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


class Layout:
    def __init__(self, timeline: Timeline) -> None:
        self.usage = Usage(timeline.facts)
        times = timeline.times or {}
        self.is_timed = bool(times) and all(point["name"] in times for point in timeline.points)
        self._values = {p["name"]: times[p["name"]] if self.is_timed else p["place"] for p in timeline.points}
        shown = list(self._values.values())
        if self.is_timed:
            shown += [end for window in timeline.windows.values() for end in window if end is not None]
            shown += [] if timeline.now is None else [timeline.now]
        self.first, self.last = min(shown, default=0), max(shown, default=0)
        span = self.last - self.first
        self.length = _LEAST_WIDTH if self.is_timed else max(_LEAST_WIDTH, span * _PLACE)
        self._scale = self.length / (span or 1)
        self.shapes: dict[str, Shape] = {}
        self.lanes: list[tuple[float, float]] = []  # top and height
        self.height = 0.0
        self.width = self.length + 2.0 * MARGIN
        for shapes in self._chains(timeline):
            self._add_lane(shapes)

    def x(self, value: float) -> float:
        return float(MARGIN + (value - self.first) * self._scale)

    def _chains(self, timeline: Timeline) -> list[list[Shape]]:
        """An interval lies on the chain of its start."""
        chains = defaultdict(list)
        for point in timeline.points:
            name, x = subject_of(point["name"]), self.x(self._values[point["name"]])
            if name not in self.shapes:
                label = _shortened(name + aside(point["name"], timeline.words))
                self.shapes[name] = Shape(name, label, [], x, x, _shortened(self.usage.of(name)))
                chains[point["chain"]].append(self.shapes[name])
            shape = self.shapes[name]
            shape.points.append(point["name"])
            shape.left, shape.right = min(shape.left, x), max(shape.right, x)
        return sorted(chains.values(), key=lambda shapes: min(shape.left for shape in shapes))

    def _add_lane(self, shapes: list[Shape]) -> None:
        """Each shape takes the first row in which it, and its label, have room."""
        taken: list[float] = []  # for each row, up to where
        for shape in sorted(shapes, key=lambda shape: shape.left):
            row = next((row for row, end in enumerate(taken) if end <= shape.left), len(taken))
            written = f"{shape.label} {shape.uses}" if shape.uses else shape.label
            taken[row : row + 1] = [max(shape.right, shape.left + text_width(written) + 8)]
            shape.y = self.height + row * ROW + 24
        self.lanes.append((self.height, len(taken) * ROW + 2))
        self.height += len(taken) * ROW + 2
        self.width = max(self.width, max(taken) + MARGIN)
