"""The parts of a plan, as a user or a plan file describes them."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date, timedelta
from typing import Literal, TypeAlias

When: TypeAlias = date | float | str
Duration: TypeAlias = timedelta | float | str
Names: TypeAlias = str | Iterable[str]
Uses: TypeAlias = Names | Mapping[str, int]
End: TypeAlias = Literal["start", "end"]


@dataclass(frozen=True, slots=True)
class Lag:
    """How long after one end of another `step` comes one end of this one. A negative lag comes before."""

    step: str
    at_least: Duration | None = 0
    at_most: Duration | None = None
    _: KW_ONLY
    since: End = "end"  # of the other step
    until: End = "start"  # of this one


Lags: TypeAlias = Lag | Iterable[Lag]


@dataclass(frozen=True, slots=True)
class Step:
    """The arguments of `Plan.step`, so that `Plan.steps` can declare many at once."""

    name: str
    _: KW_ONLY
    at_least: Duration | None = None
    at_most: Duration | None = None
    after: Names = ()
    uses: Uses = ()
    not_before: When | None = None
    deadline: When | None = None
    if_late: str | None = None
    lags: Lags = ()
    warn_before: Duration | None = None


@dataclass(frozen=True, slots=True)
class Milestone:
    """The arguments of `Plan.milestone`: a step that takes no time."""

    name: str
    _: KW_ONLY
    after: Names = ()
    not_before: When | None = None
    deadline: When | None = None
    if_late: str | None = None
    lags: Lags = ()
    warn_before: Duration | None = None
