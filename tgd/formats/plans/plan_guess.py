"""A plan's order with no domain to go by: steps that share an object keep their order."""

from collections.abc import Iterator
from itertools import product

from tgd.formats.document import FormatError
from tgd.formats.plans.plan_order import MOST_FACTS, Link, Order, Planned
from tgd_protocol.facts import AllOf, Fact, relate
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import END, START
from tgd_protocol.steps import End

_EVERYTHING = ""  # the object of a step that has no arguments, and so may bear on any other
# For two steps that overlap. Rows: the first starts earlier, with, later. Columns: it ends earlier, with, later.
_OVERLAP_RELATIONS = (
    ("overlaps", "finished_by", "contains"),
    ("starts", "equals", "started_by"),
    ("during", "finishes", "overlapped_by"),
)
# The pairs of ends, of the first step and the second, whose order settles that of two steps that overlap.
_OVERLAP_ENDS: tuple[tuple[End, End], ...] = (("start", "start"), ("end", "start"), ("end", "end"))


def guess(file: str, steps: list[Planned], is_sequence: bool) -> Order:
    """In a sequence, every step follows the one before."""
    order = Order(steps)
    frontiers: dict[str, list[int]] = {_EVERYTHING: []}  # the steps that a later one may have to follow
    for place, step in enumerate(steps):
        earlier: dict[int, None] = {}
        for thing in dict.fromkeys(step.action[1:] if step.action[1:] and not is_sequence else frontiers):
            frontier = _without_implied(steps, frontiers.get(thing, frontiers[_EVERYTHING]), step.start)
            earlier |= dict.fromkeys(frontier)
            frontiers[thing] = [*frontier, place]
        if not any(steps[other].end <= step.start for other in earlier):
            order.roots.add(place)
        for other in earlier:
            order.relations[other, place] = _relation(steps[other], step)
            order.links += _links(order, other, place)
        if len(order.relations) > MOST_FACTS:
            raise FormatError(file, step.line, f"the plan makes more than {MOST_FACTS:,} facts")
    return order


def _without_implied(steps: list[Planned], frontier: list[int], now: int) -> list[int]:
    """Drop the steps whose order follows by transitivity: those that ended before a finished step began."""
    last = next((each for each in reversed(frontier) if steps[each].end <= now), None)
    return [each for each in frontier if last is None or each == last or steps[each].end > steps[last].start]


def _relation(a: Planned, b: Planned) -> Fact:
    """The fact that orders two steps, of which `a` starts no later."""
    if a.duration and b.duration:
        if a.end <= b.start:
            relation = "before" if a.end < b.start else "before|meets"
        else:
            relation = "|".join(_OVERLAP_RELATIONS[i][j] for i, j in product(*_possible_orders(a, b)))
        return relate(a.name, relation, b.name, DEFAULT_LIMITS)
    if a.end <= b.start:
        return relate(a.point("end"), "<" if a.end < b.start else "<=", b.point("start"), DEFAULT_LIMITS)
    after_start = relate(a.name + START, "<", b.name, DEFAULT_LIMITS)
    return AllOf((after_start, relate(b.name, "<", a.name + END, DEFAULT_LIMITS)))


def _possible_orders(a: Planned, b: Planned) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Rows and columns of `_OVERLAP_RELATIONS`. Where two ends coincide, the shorter step stays within the other."""
    if a.start == b.start:  # then `a` ends no later
        return ((1,), (1,)) if a.end == b.end else ((1, 2), (0,))
    return (0,), (0,) if a.end < b.end else (2,) if a.end > b.end else (1, 2)


def _links(order: Order, first: int, second: int) -> Iterator[Link]:
    """What `_relation` says. A strict order is a gap of one microsecond, the least that there is."""
    a, b = order.steps[first], order.steps[second]
    if a.end <= b.start:
        yield Link(order.event(first, "end"), order.event(second, "start"), int(a.end < b.start))
        return
    for of_a, of_b in _OVERLAP_ENDS if b.duration else _OVERLAP_ENDS[:2]:
        x, y = order.event(first, of_a), order.event(second, of_b)
        if order.time(x) != order.time(y):
            yield Link(x, y, 1) if order.time(x) < order.time(y) else Link(y, x, 1)
        else:
            yield Link(y, x, 0)
            if a.duration == b.duration:
                yield Link(x, y, 0)
