"""Dates and times of day as ISO 8601 writes them, in any century. Times are microseconds from the Unix epoch."""

import re
from fractions import Fraction
from typing import NamedTuple

from tgd_protocol import gregorian

SECOND = 10**6
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND

_YEAR = r"(?P<year>[0-9]{4}|BC[0-9]{4,9}|[+-][0-9]{4,9})"
_SEVERAL_DAYS = re.compile(rf"{_YEAR}(?:(?P<whole>Y)?|-(?P<month>[0-9]{{2}})|-?Q(?P<quarter>[1-4]))")
_WEEK = r"(?P<dash>-?)W(?P<week>[0-9]{2})(?:(?P=dash)(?P<weekday>[0-9]))?"
_DAY = r"-(?P<month>[0-9]{2})-(?P<day>[0-9]{2})|-(?P<ordinal>[0-9]{3})"
_CLOCK = (
    r"(?P<hour>[0-9]{2})(?:(?P<colon>:?)(?P<minute>[0-9]{2})(?:(?P=colon)(?P<second>[0-9]{2}))?)?"
    r"(?:[.,](?P<fraction>[0-9]+))?"
)
_DATE = re.compile(rf"{_YEAR}(?:{_WEEK}|{_DAY})(?:[T _]{_CLOCK} ?)?(?P<zone>Z|[+-].*)?")
_BASIC_DAY = re.compile(r"\A([0-9]{4})([0-9]{2})([0-9]{2})(?=[T _Z+-])")
_ZONE = re.compile(r"([+-])([01][0-9]|2[0-3])(?:(:?)([0-5][0-9])(?:\3([0-5][0-9](?:\.[0-9]{1,6})?))?)?")


class Period(NamedTuple):
    start: int
    end: int  # the start of the next; for a time of day, the same as `start`


def read(text: str) -> Period | None:
    """None if it does not have the form of a date, and `ValueError` if there is no such date.

    >>> read("1970-01-01T10.5Z").start / HOUR, read("1970-02").end / DAY
    (10.5, 59.0)
    """
    text = _BASIC_DAY.sub(r"\1-\2-\3", text.upper())
    if match := _SEVERAL_DAYS.fullmatch(text):
        return _several_days(match)
    if not (match := _DATE.fullmatch(text)):
        return None
    start, length = _first_day(match) * DAY, 7 * DAY if match["week"] and not match["weekday"] else DAY
    zone = match["zone"] or "Z"
    if match["hour"]:
        start, length = start + _time_of_day(match), 0
    elif zone != "Z" and ":" not in zone:  # 2026-12-20-10 could as well be an hour
        return None
    start -= _offset(zone)
    return Period(start, start + length)


def year_of(text: str) -> int:
    """
    >>> year_of("BC0044"), year_of("-0043")
    (-43, -43)
    """
    if not text.startswith("BC"):
        return int(text)
    if not int(text[2:]):
        raise ValueError("1 BC is followed by year 1, with no year 0")
    return 1 - int(text[2:])


def spell_year(year: int) -> str:
    return f"BC{1 - year:04}" if year < 1 else f"{year:04}" if year <= 9999 else f"+{year}"


def spell(microseconds: int) -> str:
    """
    >>> spell(read("-0043-03-15T12:00:00.25").start)
    'BC0044-03-15T12:00:00.25Z'
    """
    days, rest = divmod(microseconds, DAY)
    year, month, day = gregorian.date_of(days)
    minutes, rest = divmod(rest, MINUTE)
    seconds = f":{rest // SECOND:02}.{rest % SECOND:06}".rstrip("0").rstrip(".") if rest else ""
    return f"{spell_year(year)}-{month:02}-{day:02}T{minutes // 60:02}:{minutes % 60:02}{seconds}Z"


def _several_days(match: re.Match[str]) -> Period | None:
    if match["month"]:
        month, count = int(match["month"]), 1
    elif match["quarter"]:
        month, count = 3 * int(match["quarter"]) - 2, 3
    elif match["whole"] or match["year"].startswith("BC"):
        month, count = 1, 12
    else:
        return None  # a number
    first, after = gregorian.months(year_of(match["year"]), month, count)
    return Period(first * DAY, after * DAY)


def _first_day(match: re.Match[str]) -> int:
    year = year_of(match["year"])
    if match["week"]:
        return gregorian.day_of_week(year, int(match["week"]), int(match["weekday"] or 1))
    if match["day"]:
        return gregorian.day_of(year, int(match["month"]), int(match["day"]))
    first, after = gregorian.months(year, 1, 12)
    if not 1 <= int(match["ordinal"]) <= after - first:
        raise ValueError("day is out of range for year")
    return first + int(match["ordinal"]) - 1


def _time_of_day(match: re.Match[str]) -> int:
    """A fraction is one of the last unit that is given."""
    hour, minute, second = (int(match[unit] or 0) for unit in ("hour", "minute", "second"))
    time = hour * HOUR + minute * MINUTE + second * SECOND
    if match["fraction"]:
        unit = SECOND if match["second"] else MINUTE if match["minute"] else HOUR
        time += round(Fraction(f"0.{match['fraction'][:40]}") * unit)
    if minute > 59 or second > 59:
        raise ValueError(f"{'minute' if minute > 59 else 'second'} must be in 0..59")
    if time > DAY:
        raise ValueError("hour must be in 0..23, but for 24:00")
    return time


def _offset(zone: str) -> int:
    if zone == "Z":
        return 0
    if not (match := _ZONE.fullmatch(zone)):
        raise ValueError("a zone is Z, or from -23:59 to +23:59")
    offset = int(match[2]) * HOUR + int(match[4] or 0) * MINUTE + round(Fraction(match[5] or 0) * SECOND)
    return -offset if match[1] == "-" else offset
