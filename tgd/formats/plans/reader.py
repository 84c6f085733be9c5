"""Temporal plans. Steps keep their durations; their order comes from the domain, or else is guessed."""

import re
from collections import Counter

from tgd.formats.document import Document, FormatError, Source
from tgd.formats.plans import plan_entries, plan_guess, planlog
from tgd.formats.plans.plan_order import Event, Order, Planned
from tgd.formats.plans.planlog import Step
from tgd_protocol.errors import TgdError
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import parse_name

_PLANNER = re.compile(
    r"^(?:Number of literals:|Constructing lookup tables:|Parsing domain|;+ *(?:Solution Found|Problem unsolvable)"
    r"|\(define\s*\((?:domain|problem))",
    re.I | re.M,
)


def recognises(source: Source) -> bool:
    """Also accepts a planner's output with no plan in it, so that the error can say that there is none."""
    return (
        planlog.has_steps(source)
        or bool(planlog.sequence_in(source))
        or _PLANNER.search(source.text, 0, 1 << 16) is not None
    )


def read(source: Source) -> list[Document]:
    """One graph, named by the file's stem, for the last plan in the file."""
    sequence = planlog.sequence_in(source)
    plans = [sequence] if sequence else planlog.plans_in(source)
    if not plans:
        cause = "there is no plan in the file: no line is a step such as 0.000: (move a b) [5.000]"
        raise FormatError(source.file, None, cause)
    plan = plans[-1]
    document = Document(source.file, source.stem)
    if plans[1:]:
        document.warnings.append(
            f"line {plan[0].line}: the last of {len(plans)} plans begins here; it counts"
        )
    if plan[-1].duration is None and any(step.duration for step in plan) and source.options.domain is None:
        document.warnings.append(
            f"line {plan[-1].line}: the last step has no duration: is the file cut short?"
        )
    document.plan = _order(source, _name(source, plan), bool(sequence), document.warnings)
    try:
        document.entries = list(plan_entries.entries(document.plan, source.options.start or 0))
    except TgdError as error:
        raise FormatError(source.file, None, error.message) from None
    return [document]


def _order(source: Source, steps: list[Planned], is_sequence: bool, warnings: list[str]) -> Order:
    options = source.options
    if is_sequence and options.keep_times:
        raise FormatError(source.file, None, "the plan has no times to keep")
    if options.domain is not None and options.problem is not None:
        from tgd.formats.plans import pddl_order, pddl_task

        task = pddl_task.read(options.domain, options.problem, warnings)
        if is_sequence and task.timed_effects:
            raise FormatError(source.file, None, "the problem has timed literals, but the plan has no times")
        order = pddl_order.derive(source.file, steps, task)
    else:
        order = plan_guess.guess(source.file, steps, is_sequence)
        if not is_sequence:
            advice = "" if options.keep_times else ", or --keep-times to start no step before its own time"
            warnings.append(
                f"the order is a guess from the steps' arguments: give --domain and --problem to derive it{advice}"
            )
    if options.keep_times:  # the plan's own times keep every other bound, so they are the tighter
        order.earliest |= {Event(place, "start"): step.start for place, step in enumerate(order.steps)}
    order.tolerance = options.tolerance
    return order


def _name(source: Source, plan: list[Step]) -> list[Planned]:
    """In order of time. An action that comes again is `move a b #2`."""
    named: list[Planned] = []
    uses = Counter[tuple[str, ...]]()
    lines: dict[tuple[int, tuple[str, ...]], int] = {}
    for step in sorted(plan, key=lambda step: (step.start, step.end)):
        if (first := lines.setdefault((step.start, step.action), step.line)) != step.line:
            cause = f"line {first} has the same step at the same time: if these are two plans, put '; plan' between"
            raise FormatError(source.file, step.line, cause)
        uses[step.action] += 1
        name = " ".join(step.action) + (f" #{uses[step.action]}" if uses[step.action] > 1 else "")
        try:
            name = parse_name(name, DEFAULT_LIMITS)
        except TgdError as error:
            raise FormatError(source.file, step.line, error.message) from None
        named.append(Planned(name, step.action, step.line, step.start, step.duration or 0))
    return named
