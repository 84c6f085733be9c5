"""The span of time that a TIMEX3's calendar value stands for."""

import re
from collections.abc import Container
from typing import NamedTuple

from tgd_protocol import gregorian, iso8601
from tgd_protocol.facts import AllOf, Atom, Fact, IntervalAtom, relate
from tgd_protocol.iso8601 import DAY, HOUR, MINUTE, SECOND
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import END, START
from tgd_protocol.relations import parse_interval_relation

_YEAR = r"([0-9]{4}|BC[0-9]{4,9}|[+-][0-9]{4,9})"
_YEARS = re.compile(r"(BC)?([0-9]{1,4})(X{0,3})")  # a millennium, a century, a decade or a year
_FAR_YEAR = re.compile(r"BC[0-9]{5,9}|[+-][0-9]{4,9}")
_MONTHS = re.compile(rf"{_YEAR}-([QH]?)([0-9]{{1,2}})")
_WEEK = re.compile(rf"{_YEAR}-?W([0-9]{{1,2}})(?:-([1-7]|WE))?")
_DATE = re.compile(rf"{_YEAR}-([0-9]{{2}})-([0-9]{{2}})")
_BASIC_DATE = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
# Dates by ISO 8601, but in a corpus they stand for "unknown" or "never".
_PLACEHOLDER = re.compile(r"0000.*|(?:0{2,3}|9{2,3})X{0,2}|9999(?:-12|-?12-?31)?")
_CLOCK = re.compile(r"([0-9]{1,2})(?::([0-9]{2}))?(?::([0-9]{2}))?(Z|[+-][0-9]{2}(?::?[0-9]{2})?)?")
_UNKNOWN_TAIL = re.compile(r"(?:-[WQH]?X+)+(?:-[0-9]+|-WE)?$")
_PARTS_OF_A_DAY = ("MO", "MI", "AF", "EV", "DT", "NI", "XX", "XX:XX", "XX:XX:XX")
_PARTS = ("START", "MID", "END")  # values of `mod`
_TOUCHING = {
    parse_interval_relation(strict): parse_interval_relation(loose)
    for strict, loose in {
        "before": "meets",
        "after": "met_by",
        "during": "starts|finishes|equals",
        "contains": "started_by|finished_by|equals",
    }.items()
}


class _Span(NamedTuple):
    start: int  # microseconds
    end: int
    exact: bool = True  # False if the time that is meant lies somewhere inside the span


def calendar_fact(name: str, attributes: dict[str, str]) -> Fact | None:
    """What a TIMEX3 says of its place in time, if anything. `ValueError` if there is no such date."""
    kind, value, modifier = (attributes.get(key, "").upper() for key in ("type", "value", "mod"))
    if kind in ("DURATION", "SET") or modifier not in ("", *_PARTS):
        return None
    span = _span(value)
    if span is None:
        return None
    first, last = ("=", "=") if span.exact and not modifier else (">=", "<=")
    start, end = ("@" + iso8601.spell(time) for time in (span.start, span.end))
    return AllOf(
        (relate(name + START, first, start, DEFAULT_LIMITS), relate(name + END, last, end, DEFAULT_LIMITS))
    )


def touching(link: Atom, dated: Container[str]) -> Atom:
    """A link between two of the `dated` times, whose ends may then touch. Any other link stays as it is.

    >>> touching(relate("t1", "before", "t2", DEFAULT_LIMITS), {"t1", "t2"}).text()
    't1 before|meets t2'
    """
    if not isinstance(link, IntervalAtom) or link.a not in dated or link.b not in dated or link.a == link.b:
        return link
    relation = link.relation
    for strict, loose in _TOUCHING.items():
        relation |= loose if link.relation & strict else 0
    return IntervalAtom(link.a, link.b, relation)


def _span(value: str) -> _Span | None:
    date, _, clock = value.partition("T")
    known = _UNKNOWN_TAIL.sub("", date)
    span = _days(known)
    if span is None:
        return None
    if clock == "NI":  # a night runs past midnight
        return _Span(span.start, span.end + DAY // 2, exact=False)
    if known != date or clock in _PARTS_OF_A_DAY:
        return span._replace(exact=False)
    if not clock:
        return span
    return _time_of_day(span.start, clock) if span.end - span.start == DAY else None


def _days(date: str) -> _Span | None:
    if _PLACEHOLDER.fullmatch(date):
        raise ValueError("this stands for an unknown date")
    if match := _DATE.fullmatch(date) or _BASIC_DATE.fullmatch(date):
        start = gregorian.day_of(iso8601.year_of(match[1]), int(match[2]), int(match[3])) * DAY
        return _Span(start, start + DAY)
    if match := _WEEK.fullmatch(date):
        first, days = {None: (1, 7), "WE": (6, 2)}.get(match[3]) or (int(match[3]), 1)
        start = gregorian.day_of_week(iso8601.year_of(match[1]), int(match[2]), first) * DAY
        return _Span(start, start + days * DAY)
    if match := _MONTHS.fullmatch(date):
        length = {"": 1, "Q": 3, "H": 6}[match[2]]
        return _months(iso8601.year_of(match[1]), (int(match[3]) - 1) * length + 1, length)
    if _FAR_YEAR.fullmatch(date):
        return _months(iso8601.year_of(date), 1, 12)
    match = _YEARS.fullmatch(date)
    return (
        _years(bool(match[1]), match[2], match[3]) if match and 2 <= len(match[2] + match[3]) <= 4 else None
    )


def _years(is_bc: bool, digits: str, unknown: str) -> _Span:
    """The years whose four digits begin so. Neither era has a year 0."""
    count = 10 ** (4 - len(digits))
    first, last = max(int(digits) * count, 1), (int(digits) + 1) * count - 1
    if last < first:
        raise ValueError("there is no year 0")
    return _months(1 - last if is_bc else first, 1, 12 * (last - first + 1))._replace(exact=not unknown)


def _months(year: int, month: int, length: int) -> _Span:
    first, after = gregorian.months(year, month, length)
    return _Span(first * DAY, after * DAY)


def _time_of_day(day: int, clock: str) -> _Span | None:
    if not (match := _CLOCK.fullmatch(clock)):
        return None
    hour, minute, second, zone = match.groups()
    time = iso8601.read(f"1970-01-01T{hour:0>2}:{minute or '00'}:{second or '00'}{zone or 'Z'}")
    assert time is not None
    return _Span(day + time.start, day + time.start + (SECOND if second else MINUTE if minute else HOUR))
