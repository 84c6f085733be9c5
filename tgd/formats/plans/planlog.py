"""Finds the plans in what a PDDL planner printed."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from tgd.formats.document import FormatError, Source
from tgd_protocol.errors import TgdError, excerpt
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.times import SECOND, parse_duration

_NUMBER = r"[0-9]++(?:[.,][0-9]*+)?+(?:e[+-]?[0-9]++)?+"
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_STEP = re.compile(
    rf"""(?P<prefix>[^"#;]*?[\s\])])??(?P<start>{_NUMBER})\s*+:\s*+\(\s*+(?P<action>[^()]++)\)\s*+
    (?:\[\s*+(?:D:\s*+)?(?P<duration>{_NUMBER})\s*+(?:;[^\]]*+)?\]\)?)?\s*+(?:;.*)?""",
    re.I | re.X,
)
# Other spellings, which are too like other output to be told from it behind a logger's prefix.
_END = r"\s*+(?:;.*)?"
_NAME = r"[^\W\d][\w-]*+"
_ACTION = rf"\(\s*+(?P<action>{_NAME}(?:\s++[\w-]++)*+)\s*+\)"
_DURATION = rf"\s*+(?P<bracket>\[\s*+)?(?P<duration>{_NUMBER})(?(bracket)\s*+\])"
_OTHER_STEPS = [
    re.compile(rf"(?P<start>{_NUMBER}){rest}{_END}", re.I)
    for rest in (
        rf"\s++{_ACTION}{_DURATION}",
        rf"\t++{_ACTION}(?P<duration>)",
        rf"\s*+:\s*+(?P<action>{_NAME}\([\w\s,-]*+\))(?:{_DURATION})?",
        rf"\s*+:\s*+(?P<action>{_NAME})(?=\s*+\[){_DURATION}",
    )
]
_LIKE_ANOTHER = re.compile(rf"-?{_NUMBER}(?:\t|\s++\(|\s*+:\s*+{_NAME}\()")  # in a file that has such steps
_UNTIMED_STEP = re.compile(_ACTION + _END)
_WAITING = re.compile(rf"{_NUMBER}\s*+:\s*+-++\s*+waiting\s*+-++\s*+\[[^\]]*+\]", re.I)
_LIKE_A_STEP = re.compile(rf"-?{_NUMBER}\s*+(?::\s*+(?:\(|$|.*\[\s*[0-9])|\(.*\)\s*\[)|\(.*\)\s*\[\s*[0-9]")
_HINT = re.compile(rf":\s*+(?:{_NAME})?\(|[0-9]\"?[ \t]++\"?\(")  # saves matching each line of other files
_HEADING = re.compile(r"\b(?:plan|solution|makespan|metric|cost)\b", re.I)
_LONGEST_STEP = 4096  # characters; a progress line may run to megabytes


@dataclass(frozen=True, slots=True)
class Step:
    line: int
    action: tuple[str, ...]  # its name and its objects, in lower case as PDDL knows no case
    start: int  # microseconds
    duration: int | None

    @property
    def end(self) -> int:
        return self.start + (self.duration or 0)


@dataclass(slots=True)
class _Block:
    """Steps on adjacent lines."""

    noise: list[str]  # the lines above it that are not blank
    steps: list[Step] = field(default_factory=list)


def has_steps(source: Source) -> bool:
    return _HINT.search(source.text) is not None and any(map(_match, _lines(source)))


def sequence_in(source: Source) -> list[Step]:
    """The steps of a file that has nothing but actions with no times, and comments. They are put a second apart."""
    steps: list[Step] = []
    if not source.text.lstrip().startswith(("(", ";")):
        return []
    for number, line in enumerate(_lines(source), 1):
        if match := _UNTIMED_STEP.fullmatch(line):
            steps.append(Step(number, _action(match), len(steps) * SECOND, None))
        elif line and not line.startswith(";"):
            return []
    return steps


def plans_in(source: Source) -> list[list[Step]]:
    plans: list[list[Step]] = []
    blocks = _blocks(source)
    double_spaced = all(len(block.steps) == 1 for block in blocks)
    for block in blocks:
        if not plans or _starts_new_plan(plans[-1], block, double_spaced):
            plans.append([])
        plans[-1] += block.steps
    return plans


def _starts_new_plan(plan: list[Step], block: _Block, double_spaced: bool) -> bool:
    """Whether the block is a new plan. An earlier time does not prove it: some planners do not sort steps."""
    first, last = block.steps[0], plan[-1]
    if first.start > last.start:
        return False
    if any(map(_HEADING.search, block.noise)) or (first.start, first.action) == (
        plan[0].start,
        plan[0].action,
    ):
        return True
    if first.start == last.start or (double_spaced and not block.noise):
        return False
    if _is_sorted(plan) and _is_sorted(block.steps):
        return bool(block.noise) or first.start <= plan[0].start
    return not {(step.start, step.action) for step in plan}.isdisjoint(
        (step.start, step.action) for step in block.steps
    )


def _is_sorted(steps: list[Step]) -> bool:
    return all(a.start <= b.start for a, b in pairwise(steps))


def _blocks(source: Source) -> list[_Block]:
    blocks: list[_Block] = []
    noise: list[str] = []
    lines = _lines(source)
    has_others = any(
        line[:1].isdigit() and not _STEP.match(line[:_LONGEST_STEP]) and _match(line) for line in lines
    )
    last = 0  # the line of the last step, or of the waiting just after it
    for number, line in enumerate(lines, 1):
        if _WAITING.fullmatch(line):
            last += last == number - 1
        elif match := _match(line):
            if not blocks or last != number - 1:
                blocks.append(_Block(noise))
                noise = []
            blocks[-1].steps.append(_step(source, number, match))
            last = number
        elif _LIKE_A_STEP.match(line[:_LONGEST_STEP]) or (has_others and _LIKE_ANOTHER.match(line)):
            cause = f"expected a step such as 0.000: (move a b) [5.000], not {excerpt(line)}"
            raise FormatError(source.file, number, cause)
        elif line:
            noise.append(line)
    return blocks


def _lines(source: Source) -> list[str]:
    """Without colours, and without the quotes that a spreadsheet may put around cells."""
    lines = (line.strip() for line in _COLOUR.sub("", source.text).split("\n"))
    return [line.replace('"', "") if '\t"(' in line and ')"' in line else line for line in lines]


def _match(line: str) -> re.Match[str] | None:
    """Behind a logger's prefix, only the duration tells a step from other output."""
    match = _STEP.fullmatch(line[-_LONGEST_STEP:]) if ":" in line else None
    if match and (match["duration"] or not match["prefix"]):
        return match
    if not line[:1].isdigit() or len(line) > _LONGEST_STEP:
        return None
    return next(filter(None, (spelling.fullmatch(line) for spelling in _OTHER_STEPS)), None)


def _action(match: re.Match[str]) -> tuple[str, ...]:
    action = match["action"].lower()
    return tuple((re.sub("[(),]", " ", action) if "(" in action else action).split())


def _step(source: Source, line: int, match: re.Match[str]) -> Step:
    def microseconds(number: str) -> int:
        return parse_duration(number.replace(",", "."), DEFAULT_LIMITS)

    try:
        duration = microseconds(match["duration"]) if match["duration"] else None
        return Step(line, _action(match), microseconds(match["start"]), duration)
    except TgdError as error:
        raise FormatError(source.file, line, error.message) from None
