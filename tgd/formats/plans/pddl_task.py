"""Reads a PDDL domain and problem with unified-planning, and refuses what a plan's order cannot allow for."""

import re
import warnings as python_warnings
from pathlib import Path
from typing import Any

from tgd.formats import FormatError, read_text

DURATION = (
    "tgd--duration"  # a function that stands for `?duration`, which the parser does not know in an effect
)

_UNSUPPORTED = {
    "derived predicates": r"\(\s*:(?:derived|axiom)\s",
    "processes": r"\(\s*:process\s",
    "events": r"\(\s*:event\s",
    "continuous effects": r"#t\b",
    "trajectory constraints": r"\(\s*:constraints\b",
    "preferences": r"\(\s*preference\s+[^\s()?]*\s*\(",
    "hierarchical tasks": r"\(\s*:(?:task|method|htn)\s",
    "sensing and uncertainty": r":observe\b|\(\s*(?:oneof|unknown|probabilistic\s+[\d.]+)\s*\(",
    "'either' types": r"-\s*\(\s*either\s",
    "scale-up and scale-down effects": r"\(\s*scale-(?:up|down)\s*\(",
}
_NO_BOUND = 10**15  # seconds


def read(domain: str | Path, problem: str | Path, warnings: list[str]) -> Any:
    """The task, as a `unified_planning.model.Problem`."""
    domain_text, problem_text = _text(domain, "domain", warnings), _text(problem, "problem", warnings)
    domain_text = _with_plain_durations(domain_text)
    try:
        return _parse(domain_text, problem_text)
    except ImportError as error:
        cause = f"reading PDDL needs unified-planning: pip install 'tgd[pddl]' ({error})"
        raise FormatError(str(domain), None, cause) from None
    except Exception as error:  # the parser raises errors of many kinds, which do not name the file
        try:
            _parse(domain_text, None)
        except Exception as domain_error:
            raise _unreadable(domain, domain_error) from None
        raise _unreadable(problem, error) from None


def _parse(domain: str, problem: str | None) -> Any:
    with python_warnings.catch_warnings(action="ignore"):
        from unified_planning.environment import get_environment
        from unified_planning.io import PDDLReader

        environment = (
            get_environment()
        )  # the reader makes some of its objects in this one, whichever it is given
        was_strict, environment.error_used_name = environment.error_used_name, False
        try:  # in PDDL a type, a predicate, an action and an object may share a name
            return PDDLReader(environment).parse_problem_string(domain, problem)
        finally:
            environment.error_used_name = was_strict


def _unreadable(path: str | Path, error: Exception) -> FormatError:
    detail = " ".join(str(error).split())[:300]
    cause = f"{detail} is not declared" if isinstance(error, KeyError) else detail or type(error).__name__
    return FormatError(str(path), None, f"unified-planning cannot read it: {cause}")


def _text(path: str | Path, kind: str, warnings: list[str]) -> str:
    """In lower case, with its lines in place, and without the parts that do not bear on a plan's validity."""
    text, cautions = read_text(path, str(path))
    warnings += (f"{path}: {caution}" for caution in cautions)
    text = re.sub(r"[^\S\n]", " ", re.sub(r";.*", "", text.lower()))
    if not re.search(rf"\(\s*define\s*\(\s*{kind}\b", text):
        raise FormatError(str(path), None, f"this is no PDDL {kind}: it has no (define ({kind} ...))")
    for feature, pattern in _UNSUPPORTED.items():
        if match := re.search(pattern, text):
            line = text.count("\n", 0, match.start()) + 1
            raise FormatError(str(path), line, f"a plan's order cannot be derived with {feature}")
    for section in ("requirements", "metric"):
        if match := re.search(rf"\(\s*:{section}\b", text):
            end = _end_of_list(text, match.start())
            text = text[: match.start()] + "\n" * text.count("\n", match.start(), end) + text[end:]
    return text


def _with_plain_durations(domain: str) -> str:
    """The parser takes a duration's bounds only in pairs, and `?duration` nowhere else."""
    for match in reversed(list(re.finditer(r":duration\s*(?=\(\s*([<>]))", domain))):
        end = _end_of_list(domain, match.end())
        other = f"(<= ?duration {_NO_BOUND})" if match[1] == ">" else "(>= ?duration 0)"
        domain = f"{domain[: match.end()]}(and {other} {domain[match.end() : end]}){domain[end:]}"
    # Within `:duration` the parser passes over this operand, so it may be replaced there too.
    domain = re.sub(r"\?duration(?![\w-])", f"({DURATION})", domain)
    declared, count = re.subn(r"\(\s*:functions\b", f"(:functions ({DURATION}) ", domain, count=1)
    if count:
        return declared
    return re.sub(r"(?=\(\s*:(?:durative-)?action\s)", f"(:functions ({DURATION}))", domain, count=1)


def _end_of_list(text: str, start: int) -> int:
    depth = 0
    for bracket in re.compile(r"[()]").finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end()
    return start
