"""A plan's order as the `Step`s and `Milestone`s that the plan helper takes."""

from collections.abc import Iterable
from datetime import timedelta

from tgd.formats.plans.plan_order import Event, Link, Order
from tgd_protocol.steps import End, Lag, Milestone, Step
from tgd_protocol.times import spell_time


class PlanSteps(list[Step | Milestone]):
    """A plan's steps in order of time, and the `warnings` from reading it."""

    def __init__(self, steps: Iterable[Step | Milestone] = (), warnings: Iterable[str] = ()) -> None:
        super().__init__(steps)
        self.warnings = list(warnings)


def steps_of(order: Order, zero: int | None) -> list[Step | Milestone]:
    return [step_of(order, place, links, zero) for place, links in enumerate(order.links_by_step())]


def step_of(order: Order, place: int, links: dict[int, list[Link]], zero: int | None) -> Step | Milestone:
    """With no `zero`, it has no times."""
    step = order.steps[place]
    after, lags = _lags(order, place, links)
    not_before, deadline = (
        None if zero is None or offset is None else spell_time(zero + offset)
        for offset in _window(order, place)
    )
    if not step.duration:
        return Milestone(step.name, after=after, not_before=not_before, deadline=deadline, lags=lags)
    least, most = (timedelta(microseconds=length) for length in order.lengths(place))
    return Step(
        step.name, at_least=least, at_most=most, after=after, not_before=not_before, deadline=deadline,
        lags=lags,
    )  # fmt: skip


def _window(order: Order, place: int) -> tuple[int | None, int | None]:
    """The earliest start and the latest end. A bound on the other end is moved by the step's least duration."""
    duration, start, end = order.lengths(place)[0], Event(place, "start"), Event(place, "end")
    lows = [order.earliest[at] - shift for at, shift in ((start, 0), (end, duration)) if at in order.earliest]
    highs = [order.latest[at] + shift for at, shift in ((start, duration), (end, 0)) if at in order.latest]
    return max([*lows, *[0] * (place in order.roots)], default=None), min(highs, default=None)


def _lags(order: Order, place: int, links: dict[int, list[Link]]) -> tuple[tuple[str, ...], tuple[Lag, ...]]:
    after, lags = [], []
    for other, between in links.items():
        name = order.steps[other].name
        least: dict[tuple[End, End], timedelta] = {}  # by the other's end and this one's
        most: dict[tuple[End, End], timedelta] = {}
        for first, then, gap in between:
            if first == order.event(other, "end") and then == Event(place, "start") and not gap:
                after.append(name)
            elif then.step == place:
                least[first.end, then.end] = timedelta(microseconds=gap)
            else:
                most[then.end, first.end] = timedelta(microseconds=-gap)
        for ends in least | most:
            lags.append(Lag(name, least.get(ends), most.get(ends), since=ends[0], until=ends[1]))
    return tuple(after), tuple(lags)
