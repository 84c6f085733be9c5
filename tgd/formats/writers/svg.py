"""An SVG timeline: the conflicts in words, and below them chains as lanes and intervals as bars."""

from collections.abc import Iterator, Mapping
from html import escape
from itertools import count, takewhile
from math import ceil

from tgd.formats import units
from tgd.formats.writers import contention
from tgd.formats.writers.layout import MARGIN, Layout, Shape, Timeline, text_width
from tgd.formats.writers.usage import Usage
from tgd.formats.writers.wording import Words, in_words, printable, subject_of
from tgd_protocol import gregorian, parse_fact
from tgd_protocol.facts import Fact
from tgd_protocol.times import SECOND, looks_like_a_date, show_time, spell_time

_LINE = 18
_MOST_CONFLICTS = 10  # that are spelled out
_MOST_MEMBERS = 12
_MOST_CAPACITIES = 12
_MOST_TICKS = 6
_DAY = 86400
_YEAR = 365.2425 * _DAY
_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, _DAY)
_STYLE = """<style>
text { font: 12px 'DejaVu Sans', Verdana, sans-serif; fill: #1f2933 }
.heading { font-size: 16px; font-weight: bold } .quiet { fill: #5f6b76 }
.lane { fill: #f1f4f7 } .grid { stroke: #cbd2d9 } .now { stroke: #2e7d32; stroke-width: 2 }
.shape { fill: #5b8fc7; stroke: #ffffff } .window { stroke: #5b8fc7; stroke-dasharray: 2 3 }
.conflict { fill: #e59400 } text.conflict { fill: #8a5200 }
.held, text.held { fill: #c62828 } text.badge { fill: #ffffff; font-size: 10px; text-anchor: middle }
.link { fill: none; stroke: #c62828; stroke-width: 2; stroke-dasharray: 6 4 }
</style>"""


def write(timeline: Timeline) -> str:
    layout = Layout(timeline)
    lines = list(_caption(timeline, layout.usage))
    top = MARGIN + _LINE * len(lines) + (36 if layout.is_timed else 8)
    width = ceil(max(layout.width, *(text_width(text) + 3 * MARGIN for text, _, _ in lines)))
    height = ceil(top + layout.height + MARGIN)
    size = f'width="{width}" height="{height}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" role="img">',
        f"<title>{_escaped(timeline.graph)}</title>",
        _STYLE,
        f'<rect {size} fill="#ffffff"/>',
        *(
            _text(MARGIN * (1 + indent), MARGIN + _LINE * n, text, kind)
            for n, (text, kind, indent) in enumerate(lines)
        ),
        f'<g transform="translate(0 {top})">',
        *(f'<rect class="lane" y="{y}" width="{width}" height="{tall}"/>' for y, tall in layout.lanes[::2]),
        *(_axis(layout, timeline.now, _is_dated(timeline)) if layout.is_timed else ()),
        *_shapes(timeline, layout),
        "</g></svg>\n",
    ]
    return "\n".join(parts)


def _caption(timeline: Timeline, usage: Usage) -> Iterator[tuple[str, str, int]]:
    """Lines of text, each with its class and indentation."""
    facts = {fact.id: fact for fact in timeline.facts}
    yield f"{timeline.graph}: {timeline.status}", "heading", 0
    if timeline.times:
        yield (
            "One schedule that the active facts allow. Dotted lines show how early or late each could be.",
            "quiet",
            0,
        )
    else:
        yield "One order that the active facts allow, earliest on the left. Lengths mean nothing.", "quiet", 0
    if timeline.is_loose:
        yield "The capacities may leave less room than the dotted lines show.", "quiet", 0
    if len(timeline.points) < timeline.total:
        yield f"Only {len(timeline.points):,} of {timeline.total:,} points are drawn.", "quiet", 0
    if undecided := sum(fact.state == "undecided" for fact in timeline.facts):
        yield f"Facts left out, as they were not decided in time: {undecided:,}", "quiet", 0
    capacities = list(usage.capacities())
    yield from ((text, "held" if is_held else "", 0) for text, is_held in capacities[:_MOST_CAPACITIES])
    if len(capacities) > _MOST_CAPACITIES:
        yield f"and {len(capacities) - _MOST_CAPACITIES:,} more lines about resources", "quiet", 0
    for number, violation in enumerate(timeline.violations[:_MOST_CONFLICTS], 1):
        members = {id: parse_fact(facts[id].fact) for id in violation.conflict}
        if contention.is_among(members.values()):
            members = {
                id: members[id] for id in facts if id in members
            }  # steps read best in order of arrival
        yield from _conflict(number, violation.fact, members, timeline.words)
    if len(timeline.violations) > _MOST_CONFLICTS:
        yield f"and {len(timeline.violations) - _MOST_CONFLICTS:,} more held: tgd check lists them", "held", 0


def _conflict(
    number: int, held: str, members: Mapping[str, Fact], words: Words
) -> Iterator[tuple[str, str, int]]:
    others = [id for id in contention.in_order(members) if id != held]
    first, *rest = (f"{id}: {in_words(members[id], words)}" for id in (held, *others[:_MOST_MEMBERS]))
    summary = contention.summary(list(members.values()), words)
    heading = f"{number}. {summary}." if summary else f"{number}."
    yield f"{heading} Held: {first}. {'It clashes with:' if others else 'It can never hold.'}", "held", 0
    yield from ((text, "conflict", 1) for text in rest)
    if len(others) > _MOST_MEMBERS:
        yield f"and {len(others) - _MOST_MEMBERS:,} more", "conflict", 1


def _is_dated(timeline: Timeline) -> bool:
    if timeline.now is not None and looks_like_a_date(round(timeline.now * SECOND)):
        return True
    return any(units.has_date(parse_fact(live.fact)) for live in timeline.facts)


def _ticks(first: float, last: float, is_dated: bool) -> Iterator[float]:
    """Round times between the two: over several years of the calendar, New Year's days."""
    span = last - first or 1
    if is_dated and span > 3 * _YEAR:
        years = next(
            step * 10**power
            for power in count()
            for step in (1, 2, 5)
            if span / _YEAR <= _MOST_TICKS * step * 10**power
        )
        start = gregorian.date_of(int(first // _DAY))[0] // years * years
        # Before year 1, a round number of years BC is one off from a round astronomical year.
        times: Iterator[float] = (
            gregorian.day_of(year + (year <= 0 and years > 1)) * _DAY for year in count(start - years, years)
        )
        return takewhile(lambda time: time <= last, (time for time in times if time >= first))
    steps = (*(10.0**power for power in range(-6, 0)), *_TICKS, *(_DAY * 2**power for power in range(1, 40)))
    step = next(step for step in steps if span / step <= _MOST_TICKS)
    return takewhile(lambda time: time <= last, (number * step for number in count(ceil(first / step))))


def _axis(layout: Layout, now: float | None, is_dated: bool) -> Iterator[str]:
    for time in _ticks(layout.first, layout.last, is_dated):
        microseconds = round(time * SECOND)
        x, label = (
            layout.x(time),
            (show_time(microseconds, True) if is_dated else spell_time(microseconds))[1:],
        )
        label = label.removesuffix("T00:00Z") if label.endswith("Z") else f"{label} s"
        yield _line(x, -6, x, layout.height, "grid")
        yield _text(
            min(max(2, x - text_width(label) / 2), layout.width - text_width(label)), -10, label, "quiet"
        )
    if now is not None:
        yield _line(layout.x(now), -6, layout.x(now), layout.height, "now")
        yield _text(layout.x(now) - 12, -26, "now", "")


def _shapes(timeline: Timeline, layout: Layout) -> Iterator[str]:
    facts = {fact.id: fact.fact for fact in timeline.facts}

    def shapes_of(id: str) -> list[Shape]:
        names = dict.fromkeys(map(subject_of, parse_fact(facts[id]).names()))
        return [layout.shapes[name] for name in names if name in layout.shapes]

    held = [shapes_of(violation.fact) for violation in timeline.violations]
    members = {id for violation in timeline.violations for id in violation.conflict}
    kinds = {shape.name: "conflict" for id in members for shape in shapes_of(id)}
    kinds |= {shape.name: "held" for shapes in held for shape in shapes}
    for shape in layout.shapes.values():
        if layout.is_timed:
            yield from _window(shape, timeline, layout)
        yield _shape(shape, kinds.get(shape.name, ""))
    for number, shapes in enumerate(held, 1):
        if shapes:
            yield from _link(number, shapes[0], shapes[-1])


def _window(shape: Shape, timeline: Timeline, layout: Layout) -> Iterator[str]:
    """From the earliest start to the latest end. A side with no bound is not drawn."""
    ends = [end for point in shape.points for end in timeline.windows.get(point, ()) if end is not None]
    if ends:
        left, right = min(shape.left, layout.x(min(ends))), max(shape.right, layout.x(max(ends)))
        yield _line(left, shape.y, right, shape.y, "window")


def _shape(shape: Shape, kind: str) -> str:
    if shape.points == [shape.name]:
        mark = f'<circle class="shape {kind}" cx="{shape.left:.1f}" cy="{shape.y}" r="5"/>'
    else:
        size = f'width="{max(3, shape.right - shape.left):.1f}" height="11" rx="3"'
        mark = f'<rect class="shape {kind}" x="{shape.left:.1f}" y="{shape.y - 5}" {size}/>'
    label = _text(shape.left, shape.y - 9, shape.label, kind, shape.uses)
    return f"<g><title>{_escaped(shape.name)}</title>{mark}{label}</g>"


def _link(number: int, a: Shape, b: Shape) -> Iterator[str]:
    """A held fact joins what it mentions, and bears its number in the caption."""
    start, end = (a.left + a.right) / 2, (b.left + b.right) / 2
    x, y = (start + end) / 2, (a.y + b.y) / 2
    yield f'<path class="link" d="M{start:.1f} {a.y} Q{x:.1f} {y + 28} {end:.1f} {b.y}"/>'
    yield f'<circle class="held" cx="{x:.1f}" cy="{y + 14}" r="8"/>' + _text(x, y + 18, str(number), "badge")


def _line(left: float, top: float, right: float, bottom: float, kind: str) -> str:
    return f'<line class="{kind}" x1="{left:.1f}" y1="{top}" x2="{right:.1f}" y2="{bottom}"/>'


def _text(x: float, y: float, text: str, kind: str, quiet: str = "") -> str:
    after = f' <tspan class="quiet">{_escaped(quiet)}</tspan>' if quiet else ""
    return f'<text class="{kind}" x="{x:.1f}" y="{y}">{_escaped(text)}{after}</text>'


def _escaped(text: str) -> str:
    return escape(printable(text))
