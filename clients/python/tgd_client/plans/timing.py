"""The scripts that ask when steps can happen."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from operator import methodcaller as call

from tgd_client.plans.reading import (
    Budget,
    Progress,
    Script,
    by_id,
    outlines_of,
    progress,
    state_ids,
    step_of,
    unless_dormant,
)
from tgd_client.plans.writes import awake
from tgd_client.transport.calls import listed
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plan_facts import outlines_in, step_name
from tgd_protocol.steps import Names
from tgd_protocol.times import parse_time

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(slots=True)
class Window:
    """When a step can happen, by the active facts. None is no bound."""

    state: Progress
    earliest_start: datetime | None
    latest_start: datetime | None
    earliest_end: datetime | None
    latest_end: datetime | None
    exact: bool = True  # false if the budget ended first, so that the true window may be narrower
    # With no latest time: by how much it can slip among the schedules in which the plan ends soonest.
    float: timedelta | None = field(default=None, repr=False)

    @property
    def slack(self) -> timedelta | None:
        """How long the start can still slip, or once the step has started, its end."""
        earliest, latest = (
            (self.earliest_start, self.latest_start)
            if self.state == "waiting"
            else (self.earliest_end, self.latest_end)
        )
        return self.float if earliest is None or latest is None else latest - earliest


class CriticalPath(list[str]):
    """The steps that fix the plan's earliest `end`. Unless it is `exact`, a better order of steps may end sooner."""

    def __init__(self, steps: Iterable[str] = (), end: datetime | None = None, exact: bool = True) -> None:
        super().__init__(steps)
        self.end = end
        self.exact = exact


def windows(names: Names | None, seconds: float) -> Script[dict[str, Window]]:
    return awake(partial(_windows, listed(names), Budget(seconds)))


def _windows(wanted: list[str] | None, budget: Budget) -> Script[dict[str, Window]]:
    if wanted is None:
        live = unless_dormant({fact.id: fact for fact in (yield call("export"))})
        steps = list(outlines_in(live.values()))
    else:
        wanted = list(dict.fromkeys(map(step_name, wanted)))
        live = yield from by_id(state_ids(wanted))
        steps = outlines_of(wanted, live)
    pairs = [(0, endpoint.point) for step in steps for endpoint in (step.start, step.end)]
    bounds = yield call("bounds", pairs, budget=budget.left)
    inexact = {position // 2 for position in bounds.inexact}
    found, unbounded = {}, {}
    for index, step in enumerate(steps):
        start, end = bounds[2 * index : 2 * index + 2]
        times = to_datetime(start.min), to_datetime(start.max), to_datetime(end.min), to_datetime(end.max)
        window = found[step.name] = Window(progress(step, live), *times, exact=index not in inexact)
        if window.slack is None and window.state != "ended":
            unbounded[step.start.point if window.state == "waiting" else step.end.point] = window
    if unbounded:
        makespan = yield call("makespan", slack=list(unbounded), budget=budget.left)
        for point, window in unbounded.items():
            window.float = None if makespan.slack[point] is None else timedelta(seconds=makespan.slack[point])
            window.exact = window.exact and makespan.exact
    if (yield call("status")).undecided:  # one of those may yet narrow any window
        for window in found.values():
            window.exact = False
    return found


def critical_path(budget: float) -> Script[CriticalPath]:
    return awake(partial(_critical_path, budget))


def _critical_path(budget: float) -> Script[CriticalPath]:
    makespan = yield call("makespan", budget=budget)
    names = list(dict.fromkeys(map(step_of, makespan.path)))
    live = yield from by_id(state_ids(names))
    unfinished = {step.name for step in outlines_in(live.values()) if progress(step, live) != "ended"}
    return CriticalPath(filter(unfinished.__contains__, names), to_datetime(makespan.end), makespan.exact)


def to_datetime(seconds: float | str | None) -> datetime | None:
    return None if seconds is None else _EPOCH + timedelta(microseconds=parse_time(seconds, DEFAULT_LIMITS))
