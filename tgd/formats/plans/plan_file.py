"""`tgd.read_plan`."""

from datetime import UTC, datetime
from pathlib import Path

from tgd import formats
from tgd.formats.plans.plan_steps import PlanSteps, steps_of
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.steps import When
from tgd_protocol.times import parse_time, spell_time


def read_plan(
    path: str | Path,
    *,
    domain: str | Path | None = None,
    problem: str | Path | None = None,
    start: When | None = None,
    keep_times: bool = False,
    tolerance: float = 0,
) -> PlanSteps:
    """The steps of a planner's output, for `Plan.steps`, as a list with `warnings`.

    With the PDDL files `domain` and `problem` their order is derived, and otherwise guessed. `start` is the time of
    the plan's zero. By default that is the wall clock's present, if the plan has timed literals or `keep_times`,
    which starts no step before its own time. With a `tolerance` of 0.2, a step may take a fifth more or less than
    planned. Raises `FormatError` if a file or the plan is at fault.
    """
    zero = None if start is None else parse_time(start, DEFAULT_LIMITS)
    options = formats.Options(
        "plan", domain=domain, problem=problem, start=zero, keep_times=keep_times, tolerance=tolerance
    )
    (document,) = formats.read(path, options)
    assert document.plan is not None
    if zero is None and document.plan.has_times:
        zero = parse_time(datetime.now(UTC), DEFAULT_LIMITS)
        document.warnings.append(f"the plan's time 0 is now, {spell_time(zero)[1:]}: give start= for another")
    return PlanSteps(steps_of(document.plan, zero), document.warnings)
