"""Scripts, and the reads that they share.

A script is a plan's logic without I/O: it yields calls to make on the graph, and is sent their results. Nothing is
remembered between scripts, so any number of processes may attach to a plan, at any time.
"""

from collections.abc import Callable, Generator, Iterable
from operator import methodcaller as call
from time import monotonic
from typing import Any, Literal, TypeAlias, TypeVar

from tgd_protocol.changes import is_number
from tgd_protocol.errors import BadRequest, TooLarge, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import interval_of
from tgd_protocol.plain import scalar
from tgd_protocol.plan_facts import DORMANT, Live, Outline, marker_id, no_such_step, outlines_in
from tgd_protocol.results import LiveFact

T = TypeVar("T")
Script: TypeAlias = Generator[Callable[[Any], Any], Any, T]
Progress: TypeAlias = Literal["waiting", "running", "ended"]

_IDS_A_READ = 10_000


class Dormant(Exception):
    """A script has found a plan that `tgd load` left `DORMANT`. It is run again after `wake`."""


class Budget:
    """One that several calls share."""

    def __init__(self, seconds: float) -> None:
        if not is_number(seconds := scalar(seconds)) or seconds < 0:
            raise BadRequest(f"a budget is a number of seconds, not {excerpt(seconds)}")
        self._ends = monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._ends - monotonic(), 0)


def by_id(ids: Iterable[str]) -> Script[dict[str, LiveFact]]:
    """Those of them that are live. Raises `Dormant` if that id is one."""
    wanted = list(dict.fromkeys(ids))
    live: dict[str, LiveFact] = {}
    for first in range(0, len(wanted), _IDS_A_READ):
        some = wanted[first : first + _IDS_A_READ]
        try:
            found = yield call("facts", ids=some)
        except TooLarge:  # a name can be too long to be part of some of the ids
            found = yield call(
                "facts", ids=[id for id in some if len(id.encode()) <= DEFAULT_LIMITS.name_bytes]
            )
        live |= {fact.id: fact for fact in found}
    return unless_dormant(live)


def unless_dormant(live: dict[str, LiveFact]) -> dict[str, LiveFact]:
    if DORMANT in live:
        raise Dormant
    return live


def state_ids(names: Iterable[str]) -> list[str]:
    """Of the facts that say whether each name is a step or a milestone, and how far it has got."""
    ids = [DORMANT]
    for outline in (Outline(name, is_milestone) for name in names for is_milestone in (False, True)):
        ids += [marker_id(outline.name, outline.is_milestone), *outline.start[1:], *outline.end[1:]]
    return ids


def outlines_of(names: Iterable[str], live: Live) -> list[Outline]:
    known = {outline.name: outline for outline in outlines_in(live.values())}
    try:
        return [known[name] for name in names]
    except KeyError as error:
        raise no_such_step(error.args[0]) from None


def progress(step: Outline, live: Live) -> Progress:
    if step.end.observed in live:
        return "ended"
    return "running" if step.start.observed in live else "waiting"


def step_of(point: str) -> str:
    """The step or milestone that a point would belong to."""
    return interval_of(point) or point
