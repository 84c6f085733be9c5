"""Matches a plan's steps with the actions of its domain."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from tgd.formats.document import FormatError
from tgd.formats.plans.pddl_state import Bindings
from tgd.formats.plans.pddl_task import DURATION
from tgd.formats.plans.plan_order import Event, Order, Planned
from tgd_protocol.errors import excerpt
from tgd_protocol.times import SECOND


@dataclass(slots=True, eq=False)
class Snap:
    """What happens at one end of a step or, with no `event`, at the time of a timed literal."""

    event: Event | None
    time: int
    bound: Bindings
    effects: list[Any]
    conditions: list[Any] = field(default_factory=list)
    invariants: list[Any] = field(default_factory=list)  # at the start of a durative action, as is `duration`
    duration: Any = None


def snaps(file: str, order: Order, task: Any) -> Iterator[Snap]:
    """Also takes from an instantaneous action the token duration that some planners print."""
    actions = {action.name: action for action in task.actions}
    types = {each.name: each.type for each in task.all_objects}
    for timing, effects in task.timed_effects.items():
        yield Snap(None, round(timing.delay * SECOND), {}, effects)
    for place, step in enumerate(order.steps):
        if (action := actions.get(step.action[0])) is None:
            raise FormatError(file, step.line, f"the domain has no action {excerpt(step.action[0])}")
        bound = _arguments(file, step, action, types)
        if not hasattr(action, "duration"):
            order.steps[place] = step._replace(duration=0)
            yield Snap(Event(place, "start"), step.start, bound, action.effects, action.preconditions)
            continue
        if not step.duration:
            raise FormatError(file, step.line, f"{action.name} is durative, so it needs a duration above 0")
        bound[DURATION] = Fraction(step.duration, SECOND)
        start = Snap(Event(place, "start"), step.start, bound, [], duration=action.duration)
        end = Snap(Event(place, "end"), step.end, bound, [])
        for timing, effects in action.effects.items():
            (start if timing.is_from_start() else end).effects += effects
        for interval, conditions in action.conditions.items():
            if interval.lower != interval.upper:
                start.invariants += conditions
            else:
                (start if interval.lower.is_from_start() else end).conditions += conditions
        yield from (start, end)


def _arguments(file: str, step: Planned, action: Any, types: dict[str, Any]) -> dict[str, Any]:
    objects, parameters = step.action[1:], action.parameters
    if len(objects) != len(parameters):
        cause = f"the number of arguments of {action.name} is {len(parameters)}, not {len(objects)}"
        raise FormatError(file, step.line, cause)
    for name, parameter in zip(objects, parameters, strict=True):
        if name not in types:
            raise FormatError(file, step.line, f"the problem has no object {excerpt(name)}")
        if parameter.type.name != "object" and not types[name].is_subtype(parameter.type):
            raise FormatError(file, step.line, f"{name} is no {parameter.type.name}, as {action.name} needs")
    return {parameter.name: name for name, parameter in zip(objects, parameters, strict=True)}
