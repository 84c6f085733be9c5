"""Warns of numbers on the command line that are read as seconds or minutes, where years or months may be meant."""

from collections.abc import Iterable, Sequence

from tgd.cli.sources import AnyGraph, FileGraph
from tgd.cli.terminal import warn
from tgd.formats.units import doubts, has_date, uses_the_calendar
from tgd_protocol import Result, TgdError, parse_fact
from tgd_protocol.facts import Fact, PointAtom
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.relations import ANY_POINT
from tgd_protocol.terms import parse_term
from tgd_protocol.times import looks_like_months

_MOST_READ = 10_000  # of a larger graph, only the facts about the same names are searched for a date


def warn_of_units(graph: AnyGraph, facts: Sequence[Fact]) -> None:
    """For facts that are to be asserted in `graph`, or asked of it."""
    certain, possible = _doubts(facts, False), _doubts(facts, True)
    among_dates = possible != certain and (any(map(uses_the_calendar, facts)) or _has_dates(graph, facts))
    for doubt in possible if among_dates else certain:
        warn(graph.name, doubt)


def warn_of_times(graph: AnyGraph, terms: Sequence[str]) -> None:
    """For the one or two names or times that a question is about."""
    if any(term.startswith("@") for term in terms):
        a, b = (parse_term(term, DEFAULT_LIMITS) for term in (terms[0], terms[-1]))
        warn_of_units(graph, [PointAtom(a, b, ANY_POINT)])


def warn_of_earlier_numbers(graph: AnyGraph, added: Sequence[Fact], result: Result) -> None:
    """A number that came before any date is in doubt once it clashes with one."""
    members = {id for violation in result.violations for id in violation.conflict} - set(result.ids)
    if members and any(map(uses_the_calendar, added)):
        for live in graph.facts(ids=sorted(members)[:_MOST_READ]):
            for doubt in _doubts([parse_fact(live.fact)], True):
                warn(graph.name, f"in {live.id}, {doubt}")


def warn_of_minutes(graph: str, durations: Iterable[object]) -> None:
    """For a plan's durations, which take no months."""
    for text in dict.fromkeys(filter(looks_like_months, durations)):
        warn(graph, f"{text} is read as minutes: write {str(text).lower()} for that, or give months in days")


def _doubts(facts: Sequence[Fact], among_dates: bool) -> list[str]:
    return list(dict.fromkeys(doubt for fact in facts for doubt in doubts(fact, among_dates)))


def _has_dates(graph: AnyGraph, facts: Sequence[Fact]) -> bool:
    if isinstance(graph, FileGraph):
        return graph.uses_the_calendar
    try:
        is_small = graph.status().counts["facts"] <= _MOST_READ
        known = graph.facts(about=None if is_small else {name for fact in facts for name in fact.names()})
    except TgdError:  # the command's own request may still succeed, or will say what is wrong
        return False
    return any(has_date(parse_fact(live.fact)) for live in known)
