"""Warnings for numbers that are read as seconds or minutes, where years or months may be meant."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from tgd.formats.document import Document
from tgd_protocol.facts import Fact, GapAtom
from tgd_protocol.questions import months_in
from tgd_protocol.terms import NOW, Time
from tgd_protocol.times import SECOND

_MOST_WARNINGS = 10
_YEARS = range(1000, 3000)  # in a run of digits such as 20261220


def warnings(document: Document) -> list[str]:
    """One for each spelling, at its first line."""
    entries = [entry for entry in document.entries if entry.fact.is_metric()]
    among_dates = any(uses_the_calendar(entry.fact) for entry in entries)
    lines: dict[str, int] = {}
    for entry in entries:
        for doubt in doubts(entry.fact, among_dates):
            lines.setdefault(doubt, entry.line)
    found = [f"line {line}: {doubt}" for doubt, line in lines.items()]
    if len(found) > _MOST_WARNINGS:
        found[_MOST_WARNINGS:] = [f"and {len(found) - _MOST_WARNINGS:,} more that may be dates or months"]
    return found


def has_date(fact: Fact) -> bool:
    return any(time.is_date() for time in _times(fact))


def has_time(fact: Fact) -> bool:
    return any(time is not NOW for time in _times(fact))


def uses_the_calendar(fact: Fact) -> bool:
    """Whether it has a date, or a gap in months or years."""
    return has_date(fact) or bool(months_in(fact))


def doubts(fact: Fact, among_dates: bool) -> Iterator[str]:
    """What in a fact may not mean what it says. A number is in doubt only among dates."""
    for atom in fact.atoms():
        if isinstance(atom, GapAtom) and atom.like_months:
            count = atom.like_months.removesuffix("M")
            yield f"{count}M is read as minutes: write {count}mo for months, or {count}m for minutes"
    for time in _times(fact) if among_dates else ():
        seconds, fraction = divmod(time.microseconds or 0, SECOND)
        if time.given in ("number", "value") and not fraction and (meant := _as_a_date(seconds)):
            yield f"@{seconds} is read as seconds from 1970, among dates: write {meant}, or @{seconds}s for seconds"


def _times(fact: Fact) -> Iterator[Time]:
    return (term for atom in fact.atoms() for term in (atom.a, atom.b) if isinstance(term, Time))


def _as_a_date(number: int) -> str | None:
    if 0 < number <= 9999:
        return f"@{number:04}Y for the year"
    if -9999 <= number < 0:
        return f"@BC{-number:04} for the year {-number} BC"
    with suppress(ValueError):
        if number // 100 in _YEARS:
            return f"@{date(number // 100, number % 100, 1):%Y-%m} for the month"
        if number // 10000 in _YEARS:
            return f"@{date(number // 10000, number // 100 % 100, number % 100)} for the day"
    return None
